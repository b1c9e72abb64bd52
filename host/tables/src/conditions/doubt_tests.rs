//! Tables that could be read in more than one way. Each is read rightly, or a note says what was left out or guessed.

use onset_test_inputs::workbooks::*;

use crate::notes::Level::{self, Detail, Doubt, Omission};
use crate::{Cell, Table};

/// The table with `|` between cells and ` / ` between rows. Text is in quotes if it could be taken for a number.
fn shown(table: &Table) -> String {
    let cell = |cell: &Cell| match cell {
        Cell::Missing => String::new(),
        Cell::Integer(number) => number.to_string(),
        Cell::Number(number) => format!("{number:?}"),
        Cell::Text(text) if text.starts_with(|c: char| c.is_ascii_digit() || c == '-') => format!("'{text}'"),
        Cell::Text(text) => text.clone(),
        other => format!("{other:?}"),
    };
    let rows = table.rows.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join("|"));
    [table.columns.join("|")].into_iter().chain(rows).collect::<Vec<_>>().join(" / ")
}

/// The gravest note must be of this level, and hold these words. No note at all counts as a detail.
#[track_caller]
fn check(file: impl AsRef<[u8]>, expected: &str, level: Level, words: &str) {
    let (table, notes) = Table::read_with_notes(file.as_ref(), None).unwrap();
    assert_eq!(shown(&table), expected, "{notes:?}");
    assert_eq!(notes.iter().map(|note| note.level).max().unwrap_or(Detail), level, "{expected}: {notes:?}");
    let is_said = notes.iter().any(|note| note.level == level && note.message.contains(words));
    assert!(words.is_empty() || is_said, "{expected}: {notes:?}");
}

/// The same for a table with `|` between its cells, in each format.
#[track_caller]
fn check_all(table: &str, expected: &str, level: Level, words: &str) {
    for separator in [",", ";", "\t"] {
        check(table.replace('|', separator), expected, level, words);
    }
    for workbook in [xlsx(table), ods(table)] {
        check(workbook, expected, level, &words.replace("line", "row"));
    }
}

#[test]
fn a_comma_marks_decimals_only_in_a_table_that_bears_it_out() {
    check(
        "pos,contrast\n\"-200,0\",0.5\n\"0,50\",0.25",
        "pos|contrast / '-200,0'|0.5 / '0,50'|0.25",
        Detail,
        "column A",
    );
    check("pos,c\n\"100,200\",0.5\n\"0,50\",1", "pos|c / '100,200'|0.5 / '0,50'|1", Detail, "");
    check("pos\tc\n-200,0\t0.5", "pos|c / '-200,0'|0.5", Doubt, "column A");
    check("pos;c\n-200,0;0.5", "pos|c / -200.0|0.5", Doubt, "column A");
    check("pos;w\n0,50;a\n0,-50;b", "pos|w / '0,50'|a / '0,-50'|b", Detail, "");
    check("pos,w\n\"1,2\",a\n\"3,4\",b", "pos|w / 1.2|a / 3.4|b", Doubt, "column A");
    check("pos\n-200,0\n0,50", "pos / -200.0 / 0.5", Doubt, "column A");
    check("c,w\n\"0,5\",a\n\"1,25\",b", "c|w / 0.5|a / 1.25|b", Detail, "decimal mark");
    check("c;d\n0,50;12,5\n1,00;20", "c|d / 0.5|12.5 / 1.0|20", Detail, "decimal mark");
}

#[test]
fn a_code_in_a_table_is_no_power_of_ten() {
    check("code\n7K3\n2E4\n1e5", "code / '7K3' / '2E4' / '1e5'", Detail, "");
    check("hex\nFF00AA\n12E034", "hex / FF00AA / '12E034'", Detail, "");
    check("hz\n1e3\nsilence", "hz / 1000.0 / silence", Detail, "");
    check("hz\n2E4\n500\nNA", "hz / 20000.0 / 500 / NA", Detail, "");
    check("hz\n2E4\n1e-3\nauto", "hz / 20000.0 / 0.001 / auto", Detail, "");
}

#[test]
fn a_tables_header_is_told_from_its_titles() {
    check_all("word||\ncat||checked\ndog||checked", "word / cat / dog", Doubt, "column C (\"checked\")");
    check_all("Word|\ncat|ok\ndog|ok", "Word / cat / dog", Doubt, "column B");
    check_all("word|\ncat|ok\ndog|redo", "word / cat / dog", Doubt, "column B");
    check_all("Stroop|\nword|ink\nred|blue", "word|ink / red|blue", Doubt, "line 1 (\"Stroop\")");
    check_all("stroop\nword|size\nred|2", "word|size / red|2", Doubt, "line 1");
    check_all("By:|Kim\nOn:|Monday\n\na|b|c\nx|y|1", "a|b|c / x|y|1", Doubt, "line 1 (\"By: Kim\"), 2");
    check_all("# by Kim\na|b\nx|1\n# hard\ny|2", "a|b / x|1 / y|2", Omission, "line 1 (\"# by Kim\"), 4");
    check_all("word\ncat\n# of legs", "word / cat", Doubt, "line 3");
    check_all("cat|1\ndog|2\nhen|3", "cat|1 / dog|2 / hen|3", Doubt, "line 1");
    check_all("a.png\nb.png", "a.png / b.png", Doubt, "line 1");
    check_all("word|1|2\ncat|5|6", "word|1|2 / cat|5|6", Detail, "");
}

#[test]
fn a_table_with_two_rows_of_names_keeps_all_its_columns() {
    let (names, row) = ("word|ink|size|key|hand|limit", "red|blue|2|f|left|900");
    check_all(&format!("Stimulus|||Response||\n{names}\n{row}"), &format!("{names} / {row}"), Doubt, "line 1");
    check_all("A||B|\na|b|c|d\nw|x|y|z", "a|b|c|d / w|x|y|z", Doubt, "line 1");
    check_all("id|cue||probe|\n|x|y|x|y\n1|2|3|4|5", "id|cue x|cue y|probe x|probe y / 1|2|3|4|5", Doubt, "line 1");
    check_all("s|s|r|r\na|b|c|d\n1|2|3|4", "a|b|c|d / 1|2|3|4", Doubt, "line 1");
}

#[test]
fn a_tables_unnamed_columns_are_named_as_left_out() {
    check_all("|word\n0|cat\n1|dog", "word / cat / dog", Omission, "column A");
    check_all("a||b\n1|x|2\n3|y|4", "a|b / 1|2 / 3|4", Doubt, "column B (\"x\")");
    check_all(
        "a|b|\n1|1|hm\n2|1|\n3|1|\n4|1|\n5|1|\n6|1|",
        "a|b / 1|1 / 2|1 / 3|1 / 4|1 / 5|1 / 6|1",
        Omission,
        "column C",
    );
}

#[test]
fn a_tables_row_that_repeats_the_header_may_be_a_condition() {
    check_all("left|right\nleft|right\nright|left", "left|right / left|right / right|left", Detail, "");
    check_all("left|right\nleft|right\nup|down", "left|right / left|right / up|down", Doubt, "line 2");
    check_all("word|ink\nred|blue\nword|ink\ntan|red", "word|ink / red|blue / tan|red", Doubt, "line 3");
    check_all("n\n1\nn\n2", "n / 1 / 2", Doubt, "line 3");
    check_all("word|n\nword|n\ncat|1", "word|n / cat|1", Omission, "line 2");
}

#[test]
fn a_table_of_sentences_is_one_column() {
    check("sentence\nWell, yes\nNo, thanks", "sentence / Well, yes / No, thanks", Detail, "line 1");
    check("Sentence\nWell, yes\nNo, thanks, Kim", "Sentence / Well, yes / No, thanks, Kim", Detail, "line 1");
    check("Satz\nHallo\nJa; gut\nNein; nie\nOh; so", "Satz / Hallo / Ja; gut / Nein; nie / Oh; so", Detail, "");
    check("the item\nWell, yes\nNo, thanks", "the item / Well, yes / No, thanks", Doubt, "line 1");
    check("keys\na,b\nc,d", "keys / a,b / c,d", Doubt, "line 1");
    check("Stroop\nword, size\nred, 2", "word|size / red|2", Doubt, "line 1");
    check("Stroop\nword, ink\nred, blue", "Stroop / word, ink / red, blue", Doubt, "line 1");
    check("word, ink\nred, blue", "word|ink / red|blue", Detail, "");
}

#[test]
fn a_tables_units_totals_and_footnotes_are_left_out_or_doubted() {
    let table = "word|time / a|10 / b|30";
    for units in ["|ms", "text|[ms]", "-|Seconds", "-|(jiffies)", "units|whole seconds"] {
        check_all(&format!("word|time\n{units}\na|10\nb|30"), table, Doubt, "line 2");
    }
    for totals in ["Total|40", "Grand total:|40", "\nSumme|40", "Mean|20", "Total|40\nSD|14.1"] {
        check_all(&format!("word|time\na|10\nb|30\n{totals}"), table, Doubt, "left out as a row of totals");
    }
    for last in ["|40", "Total|41", "mean|20", "All|40", "Total|100%", "Made by Kim|"] {
        check_all(
            &format!("word|time\na|10\nb|30\n{last}"),
            &format!("{table} / {}", last.replace("100%", "'100%'")),
            Doubt,
            "line 4",
        );
    }
    check_all("word|time\ntext|s\na|1", "word|time / text|s / a|1", Doubt, "line 2");
    check_all("Cue|Timing\nword|soa\nred|100", "Cue|Timing / word|soa / red|100", Doubt, "line 2");
    check_all("a|b\nhow long|how big\n1|2", "a|b / how long|how big / 1|2", Doubt, "line 2");
    check_all("a|b\nx|1\n\nc|d\ny|2", "a|b / x|1 / c|d / y|2", Doubt, "line 4");
    check("a,b,c\n1,2,3\n4,5", "a|b|c / 1|2|3 / 4|5|", Doubt, "line 3");
}

#[test]
fn odd_rows_anywhere_in_a_table_are_kept_and_doubted() {
    for (table, words) in [
        ("word|n\na|1\nb|2\nTOTAL|", "line 4"),
        ("word|n\na|1\nb|2\nSubtotal|3\nc|4", "line 4"),
        ("word|n\nTotal|3\na|1\nb|2", "line 2"),
        ("word|ink\nred|blue\nWord|Ink\ntan|red", "line 3"),
        ("word|ink\nred|blue\n\nBlock two|\ntan|red", "line 4"),
        ("word|n\nred|1\n\nshape|ink\nbox|red", "line 4"),
        ("Animals\n\nword\ncat", "line 1"),
    ] {
        check_all(table, &table.replace("\n\n", "\n").replace('\n', " / "), Doubt, words);
    }
}

#[test]
fn a_tables_cells_that_may_mean_something_else_are_doubted() {
    check("a,b\n1,\"x\n2,y\"\n3,z", "a|b / 1|x\n2,y / 3|z", Doubt, "line 2");
    check("a\tb\n\"Hi\" she said\t1", "a|b / Hi she said|1", Doubt, "line 2");
    check(
        "a,b\n1,\"Ready?\nPress f, or j\"\n2,\"\"\"Hi\"\" she said\"",
        "a|b / 1|Ready?\nPress f, or j / 2|\"Hi\" she said",
        Detail,
        "",
    );
    check("a;b\n1.500;2", "a|b / 1.5|2", Doubt, "thousands");
    check("a;b\n1.500;0.5", "a|b / 1.5|0.5", Detail, "");
    check("item\n1.1\n1.2\n1.10", "item / 1.1 / 1.2 / 1.1", Doubt, "the same number");
    check("a\n1\n０．５", "a / 1 / ０．５", Doubt, "wide");
    check("a\nFALSE\nNA", "a / FALSE / NA", Doubt, "read as text");
}

#[test]
fn a_sound_table_that_only_looks_odd_is_not_doubted() {
    for table in [
        "word|count\nnice|3\nkind|4\nmean|9",
        "word|count\npart|3\nhalf|4\ntotal|2",
        "n\n1\n2\n3",
        "word|trial\nHOUSE|2\nTABLE|3\nTOTAL|4",
        "Left|Right\nleft|right\nright|left",
        "a|b\n1|1\n2|2\n3|3",
        "block|file\npractice|a.csv\n1|b.csv\n2|c.csv",
        "cue|delay|gap\nnothing|none|NA\nleft|1|2",
        "item\ns\n1\n2",
        "word|key\ncat|f\ndog|\nhen|",
        "side|size\nmin|1\nmid|2\nmax|3",
        "word|letters\nkind|4\nnice|4\nmean|4",
        "task|size|seconds\nsingle|4|0.5\nmember|8|0.5\naverage|4|0.5",
        "face|morph\na.png|0\nb.png|100\naverage.png|50",
        "task|a|b\ndifference|1|5\nproduct|2|7\nsum|3|9",
        "word|prime|soa\ncat|dog|100\nhen|egg|200\ntotal||100",
        "name|soa|cue\na|100|l\nb|200|r\nc|300|",
        "target|kind\nS|letter\n5|digit\n7|digit",
        "one|two\n3|4\n5|6\nA|B",
        "block|trials\npractice|\n1|10\n2|10",
        "ear|250|500\nleft|10|15\nright|20|25",
    ] {
        check_all(table, &table.replace('\n', " / "), Detail, "");
    }
    check("prime,mask\n+,----\ncat,----", "prime|mask / +|'----' / cat|'----'", Detail, "");
    check("cue,target\n==,==\n<<,>>", "cue|target / ==|== / <<|>>", Detail, "");
    check("word,key\r\r\ncat,f\r\r\ndog,\r\r\nhen,j", "word|key / cat|f / dog| / hen|j", Detail, "");
    check("word\n\ncat\ndog", "word / cat / dog", Detail, "");
}

#[test]
fn markdown_round_a_table_is_left_out() {
    check("```csv\na,b\nx,1\n```\n", "a|b / x|1", Doubt, "line 1 (\"```csv\"), 4");
    check("Here it is:\n\n```\nword\ncat\n```\nEnjoy, Kim!", "word / cat", Doubt, "7 (\"Enjoy, Kim!\")");
    check("| a | b |\n|:--|--:|\n| x | 1 |\n", "a|b / x|1", Doubt, "line 2");
    check("+---+---+\n| a | b |\n+===+===+\n| x | 1 |\n+---+---+", "a|b / x|1", Doubt, "line 1");
    check("a,b\n---,---\nx,1", "a|b / x|1", Doubt, "line 2");
    check("a,b\n\"x\n```\ny\",1", "a|b / x\n```\ny|1", Detail, "");
}

#[test]
fn a_workbooks_table_is_doubted_for_its_types_and_merged_cells() {
    let column = |cells: &[(&str, &str)]| {
        let rows = cells.iter().map(|(kind, text)| format!(r#"<row><c t="{kind}"><v>{text}</v></c></row>"#));
        xlsx_with(format!(r#"<row><c t="str"><v>a</v></c></row>{}"#, rows.collect::<String>()).as_bytes())
    };
    check(column(&[("str", "0.5"), ("str", "0.25")]), "a / '0.5' / '0.25'", Doubt, "stored as text");
    check(column(&[("n", "1"), ("str", "0,5")]), "a / 1 / '0,5'", Doubt, "stored as text");
    check(column(&[("n", "1"), ("str", "catch"), ("str", "2")]), "a / 1 / catch / '2'", Doubt, "stored as text");
    check(column(&[("b", "1"), ("str", "FALSE")]), "a / Truth(true) / FALSE", Doubt, "stored as text");
    check(column(&[("n", "0.5"), ("d", "2024-05-01")]), "a / 0.5 / '2024-05-01'", Doubt, "the date");
    for [one, other] in [["007", "120"], ["4.50", "3.75"], ["1", "2b"]] {
        check(column(&[("str", one), ("str", other)]), &format!("a / '{one}' / '{other}'"), Detail, "");
    }
    let cell = |span: u32, text: &str| {
        format!(r#"<table:table-cell table:number-rows-spanned="{span}"><text:p>{text}</text:p></table:table-cell>"#)
    };
    let rows = [cell(1, "a") + &cell(1, "b"), cell(2, "x") + &cell(1, "y"), cell(1, "") + &cell(1, "z")];
    let rows = rows.map(|row| format!("<table:table-row>{row}</table:table-row>")).concat();
    check(ods_with(rows.as_bytes()), "a|b / x|y / |z", Doubt, "cell A2");
}

/// The bytes are those of Python's codecs.
#[test]
fn a_table_in_windows_1252_is_read_and_other_code_pages_are_refused() {
    check(
        b"word\ncaf\xe9\n\x93\xc4pfel\x94\n5\x80\nc\x9cur",
        "word / café / “Äpfel” / '5€' / cœur",
        Doubt,
        "Windows-1252",
    );
    check(b"word\n\x84Fu\xdf\x93\ngr\xfcn\na\xe7\xe3o", "word / „Fuß“ / grün / ação", Doubt, "Windows-1252");
    let (russian, polish, mac, japanese) = (b"\xe4\xee\xec", b"ma\xb3y", b"caf\x8e", b"\x82\xb1\x82\xf1");
    for word in [&russian[..], polish, mac, japanese, b"gr\xc3\xbcn caf\xe9"] {
        let refusal = Table::read(&[&b"word\n"[..], word].concat(), None).unwrap_err();
        assert!(refusal.message.contains("code page"), "{refusal}");
    }
}
