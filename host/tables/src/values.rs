//! What the cells of a table of conditions mean. Nothing is evaluated.

use onset_core::Result;

use crate::numbers::{is_placeholder, number, proven_decimal_mark};
use crate::row::{Kind, Row};
use crate::text::file_ending;

/// Up to here, every whole number is a float.
const MAX_EXACT_INTEGER: f64 = (1u64 << 53) as f64;

/// A cell of a [`Table`](crate::Table): `cell` of `wit/tables.wit`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// An empty cell.
    Missing,
    /// A boolean. In a text file it is `true` or `false`, in either case, in a column that holds nothing else.
    Truth(bool),
    /// A whole number. In a text file, digits that begin with a needless 0, such as `007`, are text.
    Integer(i64),
    /// Any other finite number.
    Number(f64),
    /// Text, without the spaces round it.
    Text(String),
    /// A list of numbers and text, written between square brackets.
    List(Vec<Cell>),
}

/// None for what is more likely a name than a number: `007`, `10 200`, `255,255,255`, or more digits than a number holds.
fn numeric(text: &str, mark: char) -> Option<Cell> {
    let digits = text.strip_prefix(['-', '+', '−']).unwrap_or(text);
    let is_padded = digits.starts_with('0') && digits[1..].starts_with(|c: char| c.is_ascii_digit());
    let is_whole = !digits.contains([mark, 'e', 'E']);
    let is_several = is_whole && (text.contains(' ') || text.matches([',', '.']).count() > 1);
    if is_padded || is_several || digits.ends_with(mark) {
        return None;
    }
    let value = number(text, mark)?;
    if !is_whole {
        return Some(Cell::Number(value));
    }
    text.parse().ok().or((value.abs() < MAX_EXACT_INTEGER).then_some(value as i64)).map(Cell::Integer)
}

/// Whether a text file would give a number for it, with one decimal mark or the other.
pub(crate) fn is_numeric(text: &str) -> bool {
    numeric(text, proven_decimal_mark(text).unwrap_or('.')).is_some()
}

/// Whether it is as `2E4`, which may be a number or a code.
fn could_be_code(text: &str) -> bool {
    text.contains(['e', 'E']) && text.chars().all(|c| c.is_ascii_alphanumeric())
}

/// Whether a column has codes such as `7K3` or `KLM`, and no number that is plainly a measure.
fn is_column_of_codes(rows: &[Row], column: usize) -> bool {
    let mut cells = rows.iter().map(|row| row.cell(column)).filter(|cell| !is_placeholder(cell));
    let is_word = |cell: &str| cell.contains(char::is_lowercase) && !cell.contains(|c: char| c.is_ascii_digit());
    cells.clone().any(could_be_code)
        && cells.clone().any(|cell| !is_numeric(cell) && !is_word(cell))
        && !cells.any(|cell| cell.contains(['.', ',', '-', '+']) && is_numeric(cell))
}

/// Numbers and quoted text, between square brackets.
fn list(text: &str) -> Option<Vec<Cell>> {
    // A spreadsheet curls the quotes as they are typed.
    let text = text.strip_prefix('[')?.strip_suffix(']')?.replace(['‘', '’'], "'").replace(['“', '”'], "\"");
    let (mut rest, mut items) = (text.trim(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let after = if matches!(first, '\'' | '"') {
            let (quoted, after) = rest[1..].split_once(first)?;
            items.push(Cell::Text(quoted.into()));
            after.trim_start()
        } else {
            let (written, after) = rest.split_at(rest.find(',').unwrap_or(rest.len()));
            items.push(numeric(written.trim(), '.')?);
            after
        };
        rest = if after.is_empty() { after } else { after.strip_prefix(',')?.trim_start() };
    }
    Some(items)
}

/// `\n` is a line break, as in PsychoPy, but for in a file's name such as `faces\neutral.png`.
fn text_cell(text: &str) -> Cell {
    let is_file = file_ending(text).is_some();
    list(text).map_or_else(|| Cell::Text(if is_file { text.into() } else { text.replace("\\n", "\n") }), Cell::List)
}

/// Whether it is what a spreadsheet, in any language, writes into a text file for a formula that failed.
fn is_formula_error(text: &str) -> bool {
    let is_named = text.strip_prefix('#').and_then(|rest| rest.strip_suffix(['!', '?'])).is_some_and(|name| {
        name.contains(char::is_uppercase) && !name.contains(|c: char| c.is_lowercase() || c == ' ')
    });
    let is_numbered = text.strip_prefix("Err:").is_some_and(|number| number.parse::<u16>().is_ok());
    is_named || is_numbered || ["#N/A", "#NV", "#N/D", "#N/B"].contains(&text)
}

pub(crate) fn boolean(text: &str) -> Option<bool> {
    [true, false].into_iter().find(|truth| text.eq_ignore_ascii_case(&truth.to_string()))
}

/// The decimal mark that the numbers in a column of a text file prove, if any.
pub(crate) fn decimal_mark(rows: &[Row], column: usize, commas_are_text: bool) -> Result<Option<char>> {
    let mut proof: Option<(char, &str)> = None;
    for row in rows.iter().filter(|row| !(commas_are_text && row.cell(column).contains(','))) {
        let cell = row.cell(column);
        let Some(mark) = proven_decimal_mark(cell).filter(|&mark| numeric(cell, mark).is_some()) else { continue };
        match proof {
            Some((other, earlier)) if other != mark => {
                return Err(
                    row.error_at(column, format!("{earlier:?} and {cell:?} have different decimal marks; use one"))
                );
            }
            _ => proof = Some((mark, cell)),
        }
    }
    Ok(proof.map(|(mark, _)| mark))
}

/// What the points and commas in a column of a text file mean.
#[derive(Clone, Copy, Default)]
pub(crate) struct Marks {
    /// The decimal marks that the column and the whole file prove. The file's can make `1,234` a fraction, but only
    /// the column's own can make it a thousand times that.
    pub own: Option<char>,
    pub files: Option<char>,
    /// No cell that has a comma is a number.
    pub commas_are_text: bool,
}

/// A column's cells.
pub(crate) fn column(rows: &[Row], column: usize, marks: Marks) -> Result<Vec<Cell>> {
    let mark = marks.own.or(marks.files).unwrap_or('.');
    let has_codes = is_column_of_codes(rows, column);
    let grouping = if mark == '.' { ',' } else { '.' };
    // In a list of words, "true" is one of them.
    let is_boolean_column =
        rows.iter().map(|row| row.cell(column)).all(|text| text.is_empty() || boolean(text).is_some());
    let cell = |row: &Row| {
        let (text, kind) = (row.cell(column), row.kind(column));
        if kind == Some(Kind::FormulaError) || (kind.is_none() && is_formula_error(text)) {
            let advice = "mend the formula in a spreadsheet, and save the file from there";
            return Err(row.error_at(column, format!("it holds {text}; {advice}")));
        }
        Ok(match kind {
            _ if text.is_empty() => Cell::Missing,
            Some(Kind::Boolean) => Cell::Truth(text == "true"),
            Some(Kind::Number) => match text.parse::<f64>() {
                Ok(value) if value.fract() == 0.0 && value.abs() < MAX_EXACT_INTEGER => Cell::Integer(value as i64),
                Ok(value) if value.is_finite() => Cell::Number(value),
                _ => return Err(row.error_at(column, format!("{text} is not a finite number"))),
            },
            Some(_) => text_cell(text),
            None if is_boolean_column => Cell::Truth(boolean(text) == Some(true)),
            None if (has_codes && could_be_code(text)) || (marks.commas_are_text && text.contains(',')) => {
                text_cell(text)
            }
            None if marks.own.is_none() && text.contains(grouping) && numeric(text, mark).is_some() => {
                let advice = "write it with no thousands separator, or as a list such as [100, 200]";
                return Err(
                    row.error_at(column, format!("the mark in {text:?} could be for decimals or thousands; {advice}"))
                );
            }
            None => numeric(text, mark).unwrap_or_else(|| text_cell(text)),
        })
    };
    rows.iter().map(cell).collect()
}
