use onset_core::ErrorCode;
use onset_test_inputs::workbooks::*;
use onset_test_inputs::{damaged, seeded};
use proptest::prelude::*;

use crate::{Cell, Table};

const CLEAN: &str = "word,contrast,count\n\"red, or \"\"rot\"\"\",0.5,1200\n#00ff00,,-3\n";
const XLSX_ROWS: &str = r#"<row r="1"><c r="A1" t="str"><v>a</v></c><c r="C1" t="inlineStr"><is><t>b</t></is></c></row>
    <row r="3"><c r="A3"><f>1+1</f><v>2</v></c><c r="C3" t="b"><v>1</v></c></row>"#;
const ODS_ROWS: &str = r#"<table:table-row><table:table-cell><text:p>a</text:p></table:table-cell>
    <table:table-cell table:number-columns-repeated="2"/><table:table-cell><text:p>b</text:p></table:table-cell>
    </table:table-row><table:table-row table:number-rows-repeated="2">
    <table:table-cell table:number-columns-repeated="3" office:value-type="percentage" office:value="0.5"/>
    <table:table-cell><office:annotation><text:p>a comment</text:p></office:annotation>
    <text:p>x<text:s text:c="2"/><text:span>&lt;y</text:span></text:p><text:p>z</text:p></table:table-cell>
    </table:table-row><table:table-row table:number-rows-repeated="1048573">
    <table:table-cell table:number-columns-repeated="16384"/></table:table-row>"#;

fn text(text: &str) -> Cell {
    Cell::Text(text.into())
}

fn cells(file: impl AsRef<[u8]>) -> Vec<Cell> {
    Table::read(file.as_ref(), None).unwrap().rows.concat()
}

#[test]
fn the_forms_that_people_save_read_alike() {
    let expected = Table {
        columns: ["word", "contrast", "count"].map(String::from).into(),
        rows: vec![
            vec![text("red, or \"rot\""), Cell::Number(0.5), Cell::Integer(1200)],
            vec![text("#00ff00"), Cell::Missing, Cell::Integer(-3)],
        ],
    };
    let german = "Stroop, Teil 2\r\n\r\nword;contrast;count\r\nred, or \"rot\";0,5;1200\r\n;;\r\n#00ff00;;−3\r\n";
    let workbook = "|Stroop\n\n|word|contrast|count\n|red, or \"rot\"|0.5|1200|a note\n|#00ff00||-3\n||||another";
    for file in [
        CLEAN.into(),
        format!("\u{feff}sep=,\n# made by hand, today\n{}", CLEAN.replace('\n', "\r\r\n")).into(),
        german.into(),
        german.replace(';', "\t").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ",word , contrast,count\n0,\"red, or \"\"rot\"\"\",5e-1,+1200\n,word,contrast,count\n1, \"#00ff00\",,-3".into(),
        xlsx(workbook),
        ods(workbook),
    ] {
        assert_eq!(Table::read(&file, None).as_ref(), Ok(&expected), "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn a_single_column_is_not_parted_at_its_commas() {
    assert_eq!(cells("contrast\n0,5\n0,25"), [Cell::Number(0.5), Cell::Number(0.25)]);
    assert_eq!(cells("word\nword\n\"yes, no\""), [text("word"), text("yes, no")]);
    assert_eq!(cells("satz\nJa, gerne\nNein, danke\nEgal"), ["Ja, gerne", "Nein, danke", "Egal"].map(text));
    assert_eq!(cells("word,keys,note\nred,a;b\nblue,c;d")[1], text("a;b"));
}

#[test]
fn only_what_is_plainly_a_value_becomes_one() {
    let words = [
        "007",
        "10 200",
        "255,255,255",
        "nan",
        "inf",
        "1.2.3",
        "1.",
        "true",
        "=1+1",
        "[a]",
        "[[1], [2]]",
        "[1+1]",
        "12345678901234567890",
        r"a\new.png",
    ];
    assert_eq!(
        cells(format!("a\tb\n{}", words.map(|word| format!("{word}\t\n")).concat())),
        words.map(|word| [text(word), Cell::Missing]).concat()
    );
    let list = Cell::List(vec![Cell::Integer(1), Cell::Number(-0.5), text("a, b"), text("c")]);
    assert_eq!(
        cells("a;b;c;d;e\nTRUE;[1, -.5, 'a, b', “c”];[];one\\ntwo.;9007199254740993"),
        [Cell::Truth(true), list, Cell::List(Vec::new()), text("one\ntwo."), Cell::Integer(9_007_199_254_740_993)]
    );
}

#[test]
fn a_column_settles_its_own_thousands_and_the_file_its_fractions() {
    let rows = cells("a;b\n0,5;1,250\n# the hard ones\n1.200;You won\\n$0.50");
    assert_eq!(rows, [Cell::Number(0.5), Cell::Number(1.25), Cell::Integer(1200), text("You won\n$0.50")]);
}

#[test]
fn a_workbooks_cells_keep_their_types_and_repeats() {
    assert_eq!(cells(xlsx_with(XLSX_ROWS.as_bytes())), [Cell::Integer(2), Cell::Truth(true)]);
    assert_eq!(cells(ods_with(ODS_ROWS.as_bytes())), vec![[Cell::Number(0.5), text("x  <y\nz")]; 2].concat());
}

#[test]
fn refusals_name_the_place() {
    let failed = XLSX_ROWS.replace(r#"t="b"><v>1"#, r#"t="e"><v>#DIV/0!"#);
    let unsaved = XLSX_ROWS.replace("<v>2</v>", "");
    let files: [(&[u8], &str); 16] = [
        (b"a;b\n1;0,5\n2;0.7", "line 3, column B: \"0,5\" and \"0.7\""),
        (b"a;b\n\n1;1,234", "line 3, column B: the mark"),
        (b"a,b\n1,0,5", "line 2: it has 3 cells"),
        (b"a,b\n1,\"open\n2,3\n", "line 2, column B: its quote"),
        (b"a,b\n1,\xf1\xeb\xee\xe2\xee", "line 2, column B: it has letters"),
        (b"a,b,a\n1,2,3", "line 1, column C: \"a\" names two"),
        (b"1,2\n3,4", "line 1: it has numbers"),
        (b"a,b\n,\n", "line 1: there are no conditions"),
        (b"a,b\n#N/A,1", "line 2, column A: it holds #N/A"),
        (b"a;b\n1;#WERT!", "line 2, column B: it holds #WERT!"),
        (b"a;b\n1.1;1,500", "line 2, column B: the mark"),
        (b"a;b\n1,2;1.500", "line 2, column B: the mark"),
        (b"", "it is empty"),
        (b"\xd0\xcf\x11\xe0", "this is an old .xls"),
        (&xlsx_with(failed.as_bytes()), "sheet \"One\", row 3, column C: it holds #DIV/0!"),
        (&xlsx_with(unsaved.as_bytes()), "sheet \"One\", row 3, column A: it holds a formula"),
    ];
    for (file, start) in files {
        let message = Table::read(file, None).unwrap_err().message;
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn a_small_file_can_not_ask_for_much_memory() {
    let far_cell = |row| format!(r#"<row><c r="XFD{row}"><v>1</v></c></row>"#);
    for file in [
        ods_with(ODS_ROWS.replace(r#"rows-repeated="2""#, r#"rows-repeated="18446744073709551615""#).as_bytes()),
        ods_with(ODS_ROWS.replace(r#"columns-repeated="3""#, r#"columns-repeated="4000000000""#).as_bytes()),
        xlsx_with((1..100).map(far_cell).collect::<String>().as_bytes()),
        zipped(&[(
            "xl/styles.xml",
            format!(r#"<numFmt formatCode="{}"/>{}"#, "0".repeat(99_999), "<xf/>".repeat(9999)).as_bytes(),
        )]),
        xlsx_with(&vec![b' '; 65 << 20]),
        ((0..2000).map(|column| format!("c{column},")).collect::<String>() + &"\n1,1".repeat(2000)).into(),
    ] {
        assert_eq!(Table::read(&file, None).unwrap_err().code, ErrorCode::Limit);
    }
}

/// A panic within a workbook's reader is caught, and would come back as this.
fn is_refusal_or_table(file: &[u8]) -> bool {
    match Table::read(file, None) {
        Ok(table) => !table.rows.is_empty() && table.rows.iter().all(|row| row.len() == table.columns.len()),
        Err(cause) => !cause.message.contains("can't be followed"),
    }
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn any_damage_gives_a_refusal_or_a_table(
        csv in damaged(CLEAN),
        list in damaged("a;b\n[1, 'é', -2e3];1.234,5\n"),
        xlsx in damaged(XLSX_ROWS),
        ods in damaged(ODS_ROWS),
        (place, byte) in any::<(prop::sample::Index, u8)>(),
    ) {
        let mut archive = xlsx_with(XLSX_ROWS.as_bytes());
        *place.get_mut(&mut archive) = byte;
        for file in [csv, list, xlsx_with(&xlsx), ods_with(&ods), archive] {
            prop_assert!(is_refusal_or_table(&file));
        }
    }
}
