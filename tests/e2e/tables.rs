//! Tables of conditions, as labs write them. The unit tests of `host/tables` have many more files.

use onset_tests::Lab;

use crate::python::{judge, script_in};

const PRINT: &str = "import sys, onset\nfor name in sys.argv[1:]:\n    print(onset.conditions(*name.split(':')))";

/// The messages of a run's warnings, which must all have this code.
#[track_caller]
pub fn warnings(lab: &Lab, run: &str, code: &str) -> Vec<String> {
    let all = lab.summary(run)["warnings"].as_array().unwrap().clone();
    assert!(all.iter().all(|warning| warning["code"] == code), "{all:?}");
    all.iter().map(|warning| warning["message"].as_str().unwrap().into()).collect()
}

/// Writes each file, and checks what Python gets of it.
#[track_caller]
fn read_all(lab: &Lab, files: &[(&[u8], &str)], flags: &str) -> String {
    let mut names = String::new();
    for (number, (bytes, _)) in files.iter().enumerate() {
        lab.write(&format!("assets/{number}.csv"), bytes);
        names += &format!(" {number}.csv");
    }
    let run = script_in(lab, PRINT, &format!("--out run {flags} --{names}")).ok();
    assert_eq!(Vec::from_iter(run.stdout.lines()), Vec::from_iter(files.iter().map(|(_, rows)| *rows)));
    run.stderr
}

#[test]
fn sound_tables_are_read_with_no_warning() {
    let lab = Lab::headless();
    let files: [(&[u8], &str); 5] = [
        (
            b"pos,contrast\n\"-200,0\",0.5\n\"0,50\",0.25",
            "[{'pos': '-200,0', 'contrast': 0.5}, {'pos': '0,50', 'contrast': 0.25}]",
        ),
        (b"code\n7K3\n2E4", "[{'code': '7K3'}, {'code': '2E4'}]"),
        (
            b"left,right\nleft,right\nright,left",
            "[{'left': 'left', 'right': 'right'}, {'left': 'right', 'right': 'left'}]",
        ),
        (b"sentence\nWell, yes\nNo, thanks", "[{'sentence': 'Well, yes'}, {'sentence': 'No, thanks'}]"),
        (b",word\n0,cat\n1,dog", "[{'word': 'cat'}, {'word': 'dog'}]"),
    ];
    let stderr = read_all(&lab, &files, "--strict");
    assert!(stderr.contains("note: 4.csv: column A (\"0\"): left out"), "{stderr}");
    assert!(lab.summary("run")["tables"]["0.csv"][0].as_str().unwrap().contains("read as text"));
}

#[test]
fn what_is_left_out_of_tables_or_guessed_is_a_warning() {
    let lab = Lab::headless();
    let files: [(&[u8], &str); 6] = [
        (b"word,,\ncat,,checked\ndog,,checked", "[{'word': 'cat'}, {'word': 'dog'}]"),
        (b"Cue,,Probe,\na,b,c,d\n1,2,3,4", "[{'a': 1, 'b': 2, 'c': 3, 'd': 4}]"),
        (b"a,n\nx,1\ny,2\nTotal,3", "[{'a': 'x', 'n': 1}, {'a': 'y', 'n': 2}]"),
        (b"size,time\ndeg,ms\n2,100", "[{'size': 2, 'time': 100}]"),
        (b"```csv\na,n\nx,1\n```", "[{'a': 'x', 'n': 1}]"),
        (b"word\r\ncaf\xe9\r\n", "[{'word': 'café'}]"),
    ];
    read_all(&lab, &files, "");
    let messages = warnings(&lab, "run", "doubtful-table");
    let starts = ["0.csv: column C", "1.csv: line 1", "2.csv: line 4", "3.csv: line 2", "4.csv: line 1", "5.csv: it"];
    assert!(
        messages.len() == 6 && messages.iter().zip(starts).all(|(all, start)| all.starts_with(start)),
        "{messages:#?}"
    );
    assert!(lab.summary("run")["tables"]["5.csv"][0].as_str().unwrap().contains("Windows-1252"));
    lab.onset("replay run --out again").ok();
    script_in(&lab, PRINT, "--strict -- 2.csv").expect(4, "doubtful-table");
}

#[test]
fn workbooks_with_covers_remarks_and_merged_cells_are_doubtful_tables() {
    let lab = Lab::headless();
    let write = r#"
import openpyxl, os
os.mkdir("assets")
def save(name, merge=None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows: sheet.append(row)
    if merge: sheet.merge_cells(merge)
    book.save(f"assets/{name}.xlsx")
trials = [["word", "n"], ["cat", 1]]
save("remarks", A=[["word"], ["cat", None, "checked"], ["dog", None, "checked"]])
save("title", A=[["Our study"]], B=trials)
save("cover", A=[["Our study"], ["By Kim"]], B=trials)
save("text", A=[["contrast"], ["0.5"]])
save("merged", "A2:A3", A=[*trials, [None, 2]])
save("practice", A=[["word"], ["cat"]], B=trials)
save("two", A=trials, B=[["word", "n"], ["dog", 2]], Notes=[["Made by"], ["Kim"]])
"#;
    judge(&lab, lab.write("write.py", write));
    let names = "remarks.xlsx title.xlsx cover.xlsx text.xlsx merged.xlsx two.xlsx cover.xlsx:B practice.xlsx";
    let table = "[{'word': 'cat', 'n': 1}]";
    let expected = [
        "[{'word': 'cat'}, {'word': 'dog'}]",
        table,
        "[{'Our study': 'By Kim'}]",
        "[{'contrast': '0.5'}]",
        "[{'word': 'cat', 'n': 1}, {'word': None, 'n': 2}]",
        table,
        table,
        "[{'word': 'cat'}]",
    ];
    assert_eq!(Vec::from_iter(script_in(&lab, PRINT, &format!("--out run -- {names}")).ok().stdout.lines()), expected);
    let messages = warnings(&lab, "run", "doubtful-table");
    let words = ["column C", "\"B\" was read, and not \"A\"", "only a cover", "stored as text", "cell A2: merged"];
    assert!(messages.len() == 5 && messages.iter().zip(words).all(|(all, words)| all.contains(words)), "{messages:#?}");
}
