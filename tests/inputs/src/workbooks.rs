//! Small workbooks for the tests. Those in `tests/e2e` are written by other people's libraries.

use std::io::{Cursor, Write};

/// A zip archive of these names and contents.
pub fn zipped(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in parts {
        archive.start_file(*name, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(contents).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn xml(table: &str, row: &str, cell: impl Fn(&str, bool) -> String) -> String {
    let cells = |line: &str| line.split('|').map(|text| cell(text, text.parse::<f64>().is_ok())).collect::<String>();
    table.lines().map(|line| format!("<{row}>{}</{row}>", cells(line))).collect()
}

/// An .xlsx file whose one sheet has this XML for its rows.
pub fn xlsx_with(rows: &[u8]) -> Vec<u8> {
    let link = |kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(r#"<Relationships><Relationship Id="a" Type="{kind}" Target="{target}"/></Relationships>"#)
    };
    zipped(&[
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", br#"<workbook><sheets><sheet name="One" r:id="a"/></sheets></workbook>"#),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/1.xml").as_bytes()),
        ("xl/worksheets/1.xml", &[b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"].concat()),
    ])
}

/// An .xlsx file of a table that has a line for each row, and `|` between cells.
pub fn xlsx(table: &str) -> Vec<u8> {
    let cell = |text: &str, is_number| format!(r#"<c t="{}"><v>{text}</v></c>"#, if is_number { "n" } else { "str" });
    xlsx_with(xml(table, "row", cell).as_bytes())
}

/// An .ods file whose one sheet has this XML for its rows.
pub fn ods_with(rows: &[u8]) -> Vec<u8> {
    let content = [br#"<office:body><table:table table:name="One">"#, rows, b"</table:table></office:body>"].concat();
    zipped(&[("content.xml", &content)])
}

/// An .ods file of a table that has a line for each row, and `|` between cells.
pub fn ods(table: &str) -> Vec<u8> {
    let cell = |text: &str, is_number| {
        let value =
            if is_number { format!(r#" office:value-type="float" office:value="{text}""#) } else { String::new() };
        format!("<table:table-cell{value}><text:p>{text}</text:p></table:table-cell>")
    };
    ods_with(xml(table, "table:table-row", cell).as_bytes())
}
