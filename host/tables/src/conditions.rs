//! A table of conditions: any names in a header, and then a row for each.

use std::cmp::Reverse;
use std::collections::HashSet;

use onset_core::Result;
use onset_core::internal::{ensure, error};

use crate::numbers::number;
use crate::row::Row;
use crate::values::{self, Cell};
use crate::workbook::worksheets::{MAX_CELLS, Worksheet, too_many_cells};
use crate::{text, workbook};

const MAX_FILE_BYTES: usize = 16 << 20;
/// A separator that no file has, for one that is a single column.
const NO_SEPARATOR: u8 = 0x1f;
/// A last line that is ours. If it is not a row of its own, a quote was left open.
const END: &str = "\u{1e}";

/// `table` of `wit/tables.wit`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The columns' names, which all differ.
    pub columns: Vec<String>,
    /// Each has a cell for each column.
    pub rows: Vec<Vec<Cell>>,
}

fn is_comment(row: &Row) -> bool {
    row.cells.len() == 1 && row.cell(0).starts_with("# ")
}

/// Takes away any titles and comments above the header. The last row always stays.
fn skip_titles(rows: &mut Vec<Row>) {
    let mut lengths: Vec<_> = rows.iter().map(|row| row.cells.len()).collect();
    lengths.sort();
    let usual = lengths.get(lengths.len() / 2).copied().unwrap_or_default();
    let is_title = |pair: &&[Row]| {
        let (row, next) = (&pair[0], &pair[1]);
        let is_one_cell = row.cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
        let is_parted_comment = row.cell(0).starts_with("# ") && row.cells.len() != usual;
        is_parted_comment || (row.cells.len() < usual && (is_one_cell || next.line > row.line + 1))
    };
    let titles = rows.windows(2).take_while(is_title).count();
    rows.drain(..titles);
}

fn is_all_numbers(row: &Row) -> bool {
    let mut parts = row.cells.iter().flat_map(|cell| cell.split(text::SEPARATORS.map(char::from)));
    parts.all(|part| part.is_empty() || number(part.trim(), '.').is_some())
}

/// A text file's rows from the header on, and the one in which a quote is left open, if any.
struct Split {
    rows: Vec<Row>,
    has_titles: bool,
    unclosed: Option<Row>,
}

fn split(text: &str, separator: u8) -> Result<Split> {
    let (mut rows, mut cells) = (Vec::new(), 0);
    for row in text::split(text, separator) {
        cells += row.cells.len();
        if cells > MAX_CELLS + 1 {
            return Err(too_many_cells());
        }
        rows.push(row);
    }
    let unclosed = if rows.pop_if(|row| row.cells == [END]).is_some() { None } else { rows.last().cloned() };
    rows.retain(|row| !is_comment(row));
    let all = rows.len();
    skip_titles(&mut rows);
    Ok(Split { has_titles: rows.len() < all, rows, unclosed })
}

/// The separator is the one that is in every row, then the one with the earliest header, then with the most columns.
fn likeliest_split(text: &str) -> Result<Split> {
    // Excel's way to state it.
    let (first_line, rest) = text.split_at(text.find('\n').unwrap_or_default());
    if let Some(&[separator]) = first_line.trim_matches('"').strip_prefix("sep=").map(str::as_bytes) {
        return split(rest, separator);
    }
    let mut splits = Vec::new();
    for separator in text::SEPARATORS.into_iter().filter(|&separator| text.contains(char::from(separator))) {
        let split = split(text, separator)?;
        // Where commas are no separator, a spreadsheet leaves them bare. The name over such a column is no title.
        let is_one_column = split.has_titles && split.rows.iter().any(|row| row.width == 1);
        if !is_one_column && split.rows.first().is_some_and(|header| header.width > 1 && !is_all_numbers(header)) {
            splits.push(split);
        }
    }
    let rank =
        |Split { rows, .. }: &Split| (rows.iter().any(|row| row.width == 1), rows[0].line, Reverse(rows[0].width));
    splits.into_iter().min_by_key(rank).map_or_else(|| split(text, NO_SEPARATOR), Ok)
}

fn rows_of_text(bytes: &[u8]) -> Result<Vec<Row>> {
    let text = text::decode(bytes);
    ensure!(!text.contains('\0'), BadData, "this is not a table; save it as .xlsx, .ods or CSV");
    // A row's empty cells take memory too, while it is read.
    if text.bytes().filter(|byte| text::SEPARATORS.contains(byte)).count() > 4 * MAX_CELLS {
        return Err(too_many_cells());
    }
    let Split { rows, unclosed, .. } = likeliest_split(&format!("{text}\n{END}"))?;
    if let Some(row) = unclosed {
        return Err(row.error_at(row.cells.len() - 1, "its quote is never closed; write a quote within a cell as \"\""));
    }
    for row in &rows {
        if let Some(column) = row.cells.iter().position(|cell| cell.contains('\u{fffd}')) {
            let problem =
                "it has letters in a code page that the file does not name; save it as CSV UTF-8, or as .xlsx";
            return Err(row.error_at(column, problem));
        }
        if row.cells.len() > rows[0].width {
            return Err(row.too_wide(rows[0].width));
        }
    }
    Ok(rows)
}

/// The sheet with that name, or else the first that is shown and holds something.
fn rows_of_sheet(sheets: Vec<Worksheet>, name: Option<&str>) -> Result<Vec<Row>> {
    let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    let mut sheets = sheets.into_iter();
    let mut rows = match name {
        Some(name) => {
            let sheet = sheets.find(|sheet| &*sheet.name == name);
            sheet.ok_or_else(|| error!(NotFound, "there is no sheet {name:?}; there are {names:?}"))?.rows
        }
        None => sheets.find(|sheet| !sheet.is_hidden && !sheet.rows.is_empty()).map_or(Vec::new(), |sheet| sheet.rows),
    };
    rows.retain(|row| !is_comment(row));
    skip_titles(&mut rows);
    Ok(rows)
}

/// The places of the columns that have names.
fn named_columns(header: &Row) -> Result<Vec<usize>> {
    if is_all_numbers(header) {
        return Err(header.error("it has numbers where the header should be; add a row that names the columns"));
    }
    let columns: Vec<_> = (0..header.cells.len()).filter(|&column| !header.cell(column).is_empty()).collect();
    let mut names = HashSet::new();
    match columns.iter().find(|&&column| !names.insert(header.cell(column))) {
        Some(&column) => {
            Err(header.error_at(column, format!("{:?} names two columns; rename one", header.cell(column))))
        }
        None => Ok(columns),
    }
}

/// Whether the first row has only dashes and words in brackets, and one of them is over a number.
fn is_units(rows: &[Row], columns: &[usize]) -> bool {
    let [first, second, ..] = rows else { return false };
    let is_unit = |cell: &str| cell == "-" || (cell.starts_with('(') && cell.ends_with(')'));
    let mut filled = columns.iter().filter(|&&column| !first.cell(column).is_empty());
    filled.clone().all(|&column| is_unit(first.cell(column)))
        && filled.any(|&column| number(&second.cell(column).replace(',', "."), '.').is_some())
}

impl Table {
    /// Reads the bytes of an .xlsx, .ods, CSV or TSV file. `sheet` names one of a workbook's.
    pub fn read(bytes: &[u8], sheet: Option<&str>) -> Result<Self> {
        ensure!(bytes.len() <= MAX_FILE_BYTES, Limit, "it is over 16 MiB; keep the table in a file of its own");
        let mut rows = match (workbook::read(bytes)?, sheet) {
            (Some(sheets), _) => rows_of_sheet(sheets, sheet)?,
            (None, None) => rows_of_text(bytes)?,
            (None, Some(name)) => return Err(error!(NotFound, "it is no workbook, so it has no sheet {name:?}")),
        };
        ensure!(
            !rows.is_empty(),
            BadData,
            "it is empty; it should have a row of names, and then a row for each condition"
        );
        let header = rows.remove(0);
        let columns = named_columns(&header)?;
        let lists = rows.iter().flat_map(|row| &row.cells).filter(|cell| cell.starts_with('['));
        let items: usize = lists.map(|list| list.matches(',').count()).sum();
        if rows.len().saturating_mul(columns.len()).saturating_add(items) > MAX_CELLS {
            return Err(too_many_cells());
        }
        // Files that were joined end to end repeat their header. In a single column, that may be a condition.
        rows.retain(|row| columns.len() == 1 || row.cells != header.cells);
        rows.retain(|row| columns.iter().any(|&column| !row.cell(column).is_empty()));
        if rows.is_empty() {
            return Err(header.error("there are no conditions under this header"));
        }
        if is_units(&rows, &columns) {
            return Err(rows[0].error("it looks like a row of units; take it out, or put the units in the names"));
        }

        let marks = columns.iter().map(|&column| values::decimal_mark(&rows, column)).collect::<Result<Vec<_>>>()?;
        let mut proven = marks.iter().flatten().copied();
        let files_mark = proven.next().filter(|&first| proven.all(|mark| mark == first));
        let mut table = Self { columns: Vec::new(), rows: vec![Vec::new(); rows.len()] };
        for (&column, mark) in columns.iter().zip(marks) {
            table.columns.push(header.cell(column).into());
            for (row, cell) in table.rows.iter_mut().zip(values::column(&rows, column, mark, files_mark)?) {
                row.push(cell);
            }
        }
        Ok(table)
    }
}

#[cfg(test)]
mod tests;
