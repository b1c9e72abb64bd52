//! `onset export`, judged by the BIDS validator and by the times that an input script and a virtual display fix.

use onset_tests::{Lab, Row, Running, built};
use serde_json::Value;

const EVENTS: &str = "study/sub-01/beh/sub-01_task-faces_events";
const EXPORT: &str = "export run --bids study --subject 01 --task faces";

/// At 50 Hz, each face is up for 100 ms, from 3 s and from 4 s. The scanner's pulses are at 1.5 s and 3.5 s.
fn recorded() -> Lab {
    let lab = Lab::headless();
    crate::python::warm_up();
    let script = r#"
import onset
window = onset.Window()
window.mark(window.present(onset.at(1e9 - 1e6)), "=wait\tfor it")
for second, kind in [(3, "happy"), (4, "sad")]:
    face = window.present(onset.at(second * 1e9 - 1e6))
    window.mark(face, f"face {second}")
    window.present(onset.after(face, 5))
    answer = onset.wait_key(["f"], deadline=(second + 0.9) * 1e9)
    onset.trial(trial_type=kind, duration="long", response_time=answer and answer[1] / 1e9 - second)
"#;
    lab.write("faces.py", script);
    lab.write("keys.csv", "time,kind,value\n1.5,key,5\n3.25,key-down,f\n3.375,key-up,f\n3.5,key,5\n");
    lab.onset("run faces.py --display virtual:8x8@50 --input keys.csv --screen-width-cm 50 --distance-cm 57 --out run")
        .ok();
    lab
}

fn events(lab: &Lab, columns: &[&str]) -> Vec<String> {
    events_in(lab, EVENTS, columns)
}

pub fn events_in(lab: &Lab, stem: &str, columns: &[&str]) -> Vec<String> {
    let table = lab.read(&format!("{stem}.tsv"));
    let rows = csv::ReaderBuilder::new().delimiter(b'\t').from_reader(&*table).into_deserialize();
    let short = |cell: &str| cell.parse::<f64>().map_or(cell.into(), |number| number.to_string());
    let line = |row: Row| columns.iter().map(|column| short(&row[column])).collect::<Vec<_>>().join("|");
    rows.map(|row| line(Row(row.unwrap()))).collect()
}

pub fn assert_valid(lab: &Lab) {
    let mut validator = lab.command(built("tools/judges/bin/bids-validator-deno"), "study --json");
    let found = Running::start(validator.env("DENO_NO_UPDATE_CHECK", "1").env("DENO_DIR", lab.path("deno"))).finish();
    assert_eq!(found.status, 0, "{}{}", found.stdout, found.stderr);
    assert!(found.json()["summary"]["totalFiles"].as_u64() >= Some(3));
    for warning in ["TSV_ADDITIONAL_COLUMNS_UNDEFINED", "EVENT_ONSET_ORDER", "TSV_COLUMN_TYPE_REDEFINED"] {
        assert!(!found.stdout.contains(warning), "{}", found.stdout);
    }
}

#[test]
fn events_count_from_the_scanners_first_pulse_and_pass_the_validator() {
    let lab = recorded();
    let export = lab.onset(&format!("{EXPORT} --zero 5 --trials-at face")).ok();
    assert!(export.stderr.contains("not measured"), "{}", export.stderr);
    assert_eq!(
        events(&lab, &["onset", "duration", "trial_type", "value", "source", "trial_duration", "response_time"]),
        [
            "-0.5|2|'=wait for it|'=wait for it|simulated|n/a|n/a",
            "0|0.05|key|Digit5|script|n/a|n/a",
            "1.5|0.1|happy|face 3|simulated|long|0.25",
            "1.75|0.125|key|KeyF|script|n/a|n/a",
            "2|0.05|key|Digit5|script|n/a|n/a",
            "2.5|0.1|sad|face 4|simulated|long|n/a",
        ]
    );
    let sidecar: Value = serde_json::from_slice(&lab.read(&format!("{EVENTS}.json"))).unwrap();
    let screen = &sidecar["StimulusPresentation"];
    assert!(screen["ScreenRefreshRate"] == 50.0 && screen["ScreenDistance"] == 0.57, "{screen}");
    assert_valid(&lab);

    // A frame that was not seen has no onset, and the one before it has no known end.
    let frames = String::from_utf8(lab.read("run/frames.csv")).unwrap();
    lab.write("run/frames.csv", frames.replace(",3000000000,simulated,0,0,shown", ",,simulated,0,0,unknown"));
    let marks = String::from_utf8(lab.read("run/events.csv")).unwrap();
    lab.write("run/events.csv", marks.replace("3000000000,mark", ",mark"));
    lab.onset(&format!("{EXPORT} --overwrite")).ok();
    let rows = events(&lab, &["onset", "duration", "value"]);
    assert_eq!([&rows[0], &rows[5]], ["0|n/a|'=wait for it", "n/a|n/a|face 3"]);
    assert_valid(&lab);
}

#[test]
fn an_export_refuses_what_would_mislead_and_replaces_nothing_unasked() {
    let lab = recorded();
    for (flags, words) in [
        ("--zero t", "\"Digit5\", \"KeyF\""),
        ("--trials-at fac", "2 trial rows and 0 marks"),
        ("--datatype func", "--zero"),
        ("--session ../x", "letters and digits"),
    ] {
        let refused = lab.onset(&format!("{EXPORT} {flags}"));
        assert!(refused.status == 2 && refused.stderr.contains(words), "{}", refused.stderr);
    }
    lab.write("run/data/trials.csv", "response_time\n250\n310\n");
    assert!(lab.onset(&format!("{EXPORT} --trials-at face")).stderr.contains("not in seconds"));
    assert!(!lab.path("study").exists());
    lab.write("study/dataset_description.json", "theirs");
    lab.onset(&format!("{EXPORT} --until next-mark")).ok();
    assert_eq!(events(&lab, &["onset", "duration", "value"])[2], "2|1|face 3");
    let before = lab.files("study");
    assert_eq!(lab.onset(&format!("{EXPORT} --zero 5")).status, 2);
    assert!(lab.files("study") == before && before["dataset_description.json"] == b"theirs");
    lab.onset(&format!("{EXPORT} --session pre --run 02 --datatype func --zero digit5")).ok();
    assert!(lab.path("study/sub-01/ses-pre/func/sub-01_ses-pre_task-faces_run-02_events.tsv").exists());
}

#[test]
fn signs_letters_and_infinities_reach_pandas_excel_and_bids() {
    let lab = Lab::headless();
    let script = r#"
import onset
window = onset.Window()
for cue, word, x in [("+", "Äpfel", -float("inf")), ("=1+1", "Inf", float("inf")), ("-ing", "007", 0.5)]:
    window.mark(window.present(onset.NEXT), "cue")
    onset.trial(cue=cue, word=word, x=x, response_time=float("nan"))
"#;
    crate::python::script_in(&lab, script, "--out run").ok();
    lab.onset("export run --xlsx trials.xlsx").ok();
    lab.onset("export run --xlsx trials.xlsx").expect(2, "--overwrite");
    lab.onset("export run --subject 01 --task faces").expect(2, "--bids");
    let read = r#"
import openpyxl, pandas
for table in pandas.read_csv("run/data/trials.csv"), pandas.read_excel("trials.xlsx"):
    print(table.cue.tolist(), table.word.tolist(), table.x.tolist(), table.response_time.isna().all())
print(*("".join(cell.data_type for cell in row) for row in openpyxl.load_workbook("trials.xlsx").active))
"#;
    let rest = "['Äpfel', 'Inf', '007'] [-inf, inf, 0.5] True";
    assert_eq!(
        crate::python::judge(&lab, lab.write("read.py", read)),
        format!("['+', \"'=1+1\", \"'-ing\"] {rest}\n['+', '=1+1', '-ing'] {rest}\nssss ssss ssss ssns\n")
    );
    lab.onset(&format!("{EXPORT} --trials-at cue")).ok();
    let rows = events(&lab, &["cue", "word", "x", "response_time"]);
    assert_eq!(rows, ["+|Äpfel|n/a|n/a", "'=1+1|inf|n/a|n/a", "'-ing|7|0.5|n/a"]);
}
