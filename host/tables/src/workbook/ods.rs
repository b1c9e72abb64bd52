//! OpenDocument's workbooks. calamine would write out every repeat of a cell before we could count them.

use std::collections::HashSet;

use onset_core::Result;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::worksheets::{MAX_CELLS, NO_SAVED_RESULT, Worksheets, damaged, too_many_cells};
use crate::row::Kind;

/// As in Excel.
const MAX_CELL_BYTES: usize = 4 * 32_767;

/// A cell that is not empty, with its repeats to the right.
struct Run {
    column: u64,
    repeats: u64,
    kind: Kind,
    text: String,
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Result<Option<String>> {
    let Some(found) = element.try_get_attribute(name).map_err(damaged)? else { return Ok(None) };
    Ok(Some(found.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?.into_owned()))
}

fn count(element: &BytesStart<'_>, name: &str) -> Result<u64> {
    attribute(element, name)?.map_or(Ok(1), |text| text.parse().map_err(damaged))
}

fn next<'a>(reader: &mut Reader<&'a [u8]>) -> Result<Event<'a>> {
    match reader.read_event().map_err(damaged)? {
        Event::Eof => Err(damaged("it is cut short")),
        event => Ok(event),
    }
}

/// What a cell shows, without its comments and drawings. None if it has no paragraph.
fn paragraphs(reader: &mut Reader<&[u8]>, cell: &BytesStart<'_>) -> Result<Option<String>> {
    let (mut text, mut paragraphs, mut depth) = (String::new(), 0, 0);
    loop {
        match next(reader)? {
            Event::Start(element) if !element.name().0.starts_with("text:") => {
                reader.read_to_end(element.name()).map_err(damaged)?;
            }
            Event::Start(element) => {
                depth += 1;
                match element.name().0 {
                    "text:p" => {
                        text.extend((paragraphs > 0).then_some('\n'));
                        paragraphs += 1;
                    }
                    "text:s" => text += &" ".repeat(count(&element, "text:c")?.min(MAX_CELL_BYTES as u64) as usize),
                    "text:tab" => text.push('\t'),
                    "text:line-break" => text.push('\n'),
                    _ => {}
                }
            }
            Event::End(element) if element.name() == cell.name() => return Ok((paragraphs > 0).then_some(text)),
            Event::End(_) => depth -= 1,
            Event::Text(words) if depth > 0 => text += &words.xml10_content(),
            Event::CData(words) if depth > 0 => text += &words.xml10_content(),
            Event::GeneralRef(name) => {
                text += &quick_xml::escape::unescape(&format!("&{};", name.xml10_content())).map_err(damaged)?;
            }
            _ => {}
        }
        if text.len() > MAX_CELL_BYTES {
            return Err(damaged("a cell is longer than a spreadsheet allows"));
        }
    }
}

fn cell(reader: &mut Reader<&[u8]>, element: &BytesStart<'_>) -> Result<(Kind, String)> {
    let shown = paragraphs(reader, element)?;
    let get = |name| attribute(element, name);
    let value_type = get("office:value-type")?;
    // LibreOffice calls a failure a string, and says what it really is in an attribute of its own.
    if [&value_type, &get("calcext:value-type")?].iter().any(|stated| stated.as_deref() == Some("error")) {
        return Ok((Kind::FormulaError, shown.filter(|text| !text.is_empty()).unwrap_or("an error".into())));
    }
    let value = |name| get(name)?.ok_or_else(|| damaged(format!("a cell has no {name}")));
    Ok(match value_type.as_deref() {
        Some("float" | "percentage" | "currency") => {
            (Kind::Number, value("office:value")?.trim().parse::<f64>().map_err(damaged)?.to_string())
        }
        Some("boolean") => (Kind::Boolean, value("office:boolean-value")?.eq_ignore_ascii_case("true").to_string()),
        Some("date") => (Kind::Text, value("office:date-value")?),
        Some("time") => (Kind::Text, value("office:time-value")?),
        None if shown.is_none() && get("table:formula")?.is_some() => (Kind::FormulaError, NO_SAVED_RESULT.into()),
        _ => (Kind::Text, get("office:string-value")?.or(shown).unwrap_or_default()),
    })
}

/// Reads a row, and adds it as often as it is repeated.
fn row(reader: &mut Reader<&[u8]>, rows: std::ops::Range<u64>, sheets: &mut Worksheets) -> Result<()> {
    let (mut runs, mut column) = (Vec::new(), 0u64);
    loop {
        match next(reader)? {
            Event::Start(element) if matches!(element.name().0, "table:table-cell" | "table:covered-table-cell") => {
                let (repeats, (kind, text)) =
                    (count(&element, "table:number-columns-repeated")?, cell(reader, &element)?);
                let end = column.saturating_add(repeats);
                sheets.count(&text)?;
                if !text.trim().is_empty() && repeats > 0 {
                    if end > MAX_CELLS as u64 {
                        return Err(too_many_cells());
                    }
                    if count(&element, "table:number-rows-spanned")? > 1
                        || count(&element, "table:number-columns-spanned")? > 1
                    {
                        sheets.merge(rows.start, column as usize);
                    }
                    runs.push(Run { column, repeats, kind, text });
                }
                column = end;
            }
            Event::End(element) if element.name().0 == "table:table-row" => break,
            _ => {}
        }
    }
    // A sheet ends with a million empty rows.
    if runs.is_empty() {
        return Ok(());
    }
    for row in rows {
        for run in &runs {
            for column in run.column..run.column + run.repeats {
                sheets.add(row, column as usize, run.kind, &run.text)?;
            }
        }
    }
    Ok(())
}

/// `content` is the archive's `content.xml`.
pub(super) fn read(content: &str, sheets: &mut Worksheets) -> Result<()> {
    let mut reader = Reader::from_str(content);
    reader.config_mut().expand_empty_elements = true;
    let (mut style, mut hidden_styles, mut next_row) = (None, HashSet::new(), 0u64);
    loop {
        let element = match next(&mut reader)? {
            Event::Start(element) => element,
            Event::End(element) if element.name().0 == "office:body" => return Ok(()),
            _ => continue,
        };
        match element.name().0 {
            "style:style" => style = attribute(&element, "style:name")?,
            "style:table-properties" if attribute(&element, "table:display")?.as_deref() == Some("false") => {
                hidden_styles.extend(style.take());
            }
            "table:table" => {
                let is_hidden =
                    attribute(&element, "table:style-name")?.is_some_and(|name| hidden_styles.contains(&name));
                sheets.begin(&attribute(&element, "table:name")?.unwrap_or_default(), is_hidden)?;
                next_row = 0;
            }
            "table:table-row" => {
                let end = next_row.saturating_add(count(&element, "table:number-rows-repeated")?);
                row(&mut reader, next_row..end, sheets)?;
                next_row = end;
            }
            _ => {}
        }
    }
}
