//! Excel's workbooks. They are read a cell at a time, since calamine's ranges take memory for every empty one.

use std::collections::HashSet;
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use onset_core::Result;
use onset_core::internal::ensure;
use quick_xml::events::Event;
use zip::ZipArchive;

use super::worksheets::{NO_SAVED_RESULT, Worksheets, damaged};
use crate::row::Kind;

/// The parts that calamine reads as it opens a workbook, but for its strings.
const OPENED: [&str; 3] = ["styles.xml", "workbook.xml", "workbook.xml.rels"];
const MAX_COPIED_BYTES: usize = 256 << 20;

/// Checks one of those parts, and tells whether it asks for the formulas to be worked out as it is opened.
///
/// calamine copies a format or a path for each element that names it, and reads a sheet as often as it is listed.
fn check_part(part: &str) -> Result<bool> {
    let mut reader = quick_xml::Reader::from_str(part);
    let (mut elements, mut longest, mut sheets, mut is_stale) = (0usize, 0, HashSet::new(), false);
    loop {
        let element = match reader.read_event().map_err(damaged)? {
            Event::Start(element) | Event::Empty(element) => element,
            Event::Eof => return Ok(is_stale),
            _ => continue,
        };
        elements += 1;
        for attribute in element.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            longest = attribute.value.len().max(longest);
            let value = attribute.value.to_lowercase();
            let sheet = match (element.local_name().into_inner(), attribute.key.local_name().into_inner()) {
                ("sheet", "id") => Some(&*value),
                ("Relationship", "Target") => value.rsplit_once("worksheets/").map(|(_, file)| file),
                ("calcPr", "fullCalcOnLoad") => {
                    is_stale = value == "1" || value == "true";
                    None
                }
                _ => None,
            };
            if sheet.is_some_and(|sheet| !sheets.insert(sheet.to_owned())) {
                return Err(damaged("it lists a sheet twice"));
            }
        }
        ensure!(
            elements.saturating_mul(longest) <= MAX_COPIED_BYTES,
            Limit,
            "it has too many styles; keep the table in a file of its own"
        );
    }
}

/// As ISO 8601 has it. Excel counts in days.
fn date_text(date: &ExcelDateTime) -> String {
    if date.is_duration() || date.as_f64() < 1.0 {
        return format!("PT{}S", (date.as_f64() * 86_400e3).round() / 1e3);
    }
    match date.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
        }
    }
}

pub(super) fn read(mut archive: ZipArchive<Cursor<&[u8]>>, sheets: &mut Worksheets) -> Result<()> {
    let mut is_stale = false;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        if OPENED.iter().any(|name| part.name_raw().to_ascii_lowercase().ends_with(name.as_bytes())) {
            is_stale |= check_part(&std::io::read_to_string(part).map_err(damaged)?)?;
        }
    }
    let mut workbook = Xlsx::new(Cursor::new(archive.into_inner().into_inner())).map_err(damaged)?;
    let listed = workbook.sheets_metadata().to_vec();
    for sheet in listed.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        sheets.begin(&sheet.name, sheet.visible != SheetVisible::Visible)?;
        // The cells' reader reports any damage that matters.
        for block in workbook.merge_cells_by_sheet_name(&sheet.name).unwrap_or_default() {
            sheets.merge(block.start.0.into(), block.start.1 as usize);
        }
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let (kind, text) = match cell.value {
                DataRef::Empty if cell.formula.is_some() => (Kind::FormulaError, NO_SAVED_RESULT.into()),
                // XlsxWriter, and so pandas, saves 0 for a result that it does not know.
                DataRef::Float(0.0) if is_stale && cell.formula.is_some() => {
                    (Kind::FormulaError, NO_SAVED_RESULT.into())
                }
                DataRef::Empty => continue,
                DataRef::Int(number) => (Kind::Number, number.to_string()),
                DataRef::Float(number) => (Kind::Number, number.to_string()),
                DataRef::Bool(truth) => (Kind::Boolean, truth.to_string()),
                DataRef::SharedString(text) => (Kind::Text, text.into()),
                DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => (Kind::Text, text),
                DataRef::DateTime(date) => (Kind::Text, date_text(&date)),
                DataRef::Error(failure) => (Kind::FormulaError, failure.to_string()),
            };
            sheets.add(cell.pos.0.into(), cell.pos.1 as usize, kind, &text)?;
        }
    }
    Ok(())
}
