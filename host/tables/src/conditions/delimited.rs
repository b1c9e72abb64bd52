//! The rows of a table that is text: which encoding it has, and which separator.

use std::cmp::Reverse;

use onset_core::Result;
use onset_core::internal::ensure;

use super::header::{self, has_name_over_numbers, is_all_numbers};
use super::quotes;
use crate::notes::{Level, Notes, excerpt, listed};
use crate::numbers::is_number;
use crate::row::Row;
use crate::text;
use crate::workbook::worksheets::{MAX_CELLS, too_many_cells};

/// A separator that no file has, for one that is a single column.
const NO_SEPARATOR: u8 = 0x1f;
/// A last line that is ours. If it is not a row of its own, a quote was left open.
const END: &str = "\u{1e}";

/// One way to split a text file.
struct Split {
    separator: u8,
    /// From the header on.
    rows: Vec<Row>,
    titles: Vec<Row>,
    /// The row in which a quote is left open.
    unclosed: Option<Row>,
    notes: Notes,
}

impl Split {
    fn new(text: &str, separator: u8) -> Result<Self> {
        let (mut rows, mut cells, mut notes) = (Vec::new(), 0, Notes::default());
        for row in text::split(text, separator) {
            cells += row.cells.len();
            if cells > MAX_CELLS + 1 {
                return Err(too_many_cells());
            }
            rows.push(row);
        }
        let unclosed = if rows.pop_if(|row| row.cells == [END]).is_some() { None } else { rows.last().cloned() };
        take_out_borders(&mut rows, separator, &mut notes);
        let titles = header::move_to_top(&mut rows, &mut notes);
        Ok(Self { separator, rows, titles, unclosed, notes })
    }

    /// Where commas are no separator, a spreadsheet leaves them bare. The name over such a column is no title.
    fn is_one_column(&self, text: &str) -> bool {
        let (Some(title), Some(first)) = (self.titles.last(), self.rows.first()) else { return false };
        let could_be_name = title.width == 1 && first.line == title.line + 1 && !has_name_over_numbers(&self.rows);
        could_be_name && (self.rows.iter().any(|row| row.width == 1) || is_punctuation(text, self.separator))
    }
}

/// Whether a separator is used as in a sentence, with a space after it and none before.
fn is_punctuation(text: &str, separator: u8) -> bool {
    let is_in_prose = |three: &[u8]| three[0] != b' ' && (three[2] == b' ' || three[0].is_ascii_digit());
    let mut uses = text.as_bytes().windows(3).filter(|three| three[1] == separator);
    b",;".contains(&separator) && uses.clone().any(|three| three[2] == b' ') && uses.all(is_in_prose)
}

/// Takes out the lines of dashes that Markdown and other programs draw under a header, and round a table of bars.
fn take_out_borders(rows: &mut Vec<Row>, separator: u8, notes: &mut Notes) {
    let is_dashes = |cell: &String| cell.chars().all(|c| "-=+: ".contains(c));
    let is_border = |row: &Row| {
        row.cells.iter().all(is_dashes) && row.cells.iter().any(|cell| cell.contains("--") || cell.contains("=="))
    };
    // Without bars, signs such as `--` or `+`, and masks that are also in the next row, are stimuli.
    let is_long = |cell: &String| cell.contains("---") || cell.contains("===");
    let is_underline = |row: &Row, next: &Row| row.cells.iter().all(is_long) && !next.cells.iter().any(is_long);
    let borders: Vec<_> = if separator == b'|' {
        rows.extract_if(.., |row| is_border(row)).collect()
    } else if rows.len() > 2 && rows[0].cells.len() > 1 && is_border(&rows[1]) && is_underline(&rows[1], &rows[2]) {
        vec![rows.remove(1)]
    } else {
        return;
    };
    notes.about(Level::Doubt, &borders, "left out, since it is only a table's border line; delete it");
}

/// Empties Markdown's fences and all the lines outside them, so that the other lines keep their numbers.
fn inside_fence(text: &str, notes: &mut Notes) -> Option<String> {
    let is_fence = |line: &&str| {
        let language = line.trim().trim_end_matches(text::SEPARATORS.map(char::from)).strip_prefix("```");
        language.is_some_and(|language| language.chars().all(|c| c.is_ascii_alphabetic()))
    };
    let opening = text.lines().position(|line| is_fence(&line))?;
    let closing = text.lines().skip(opening + 1).position(|line| is_fence(&line)).map(|length| opening + 1 + length);
    let quotes_before: usize = text.lines().take(opening).map(|line| line.matches('"').count()).sum();
    if quotes_before % 2 == 1 {
        return None;
    }
    // A fence on its own may be the last line, as well as the first.
    let is_inside = |index: usize| match closing {
        Some(closing) => opening < index && index < closing,
        None => index != opening,
    };
    let lines = || text.lines().enumerate();
    let outside = lines().filter(|&(index, line)| !is_inside(index) && !line.trim().is_empty());
    let outside = listed(outside.map(|(index, line)| format!("{} ({})", index + 1, excerpt(line))));
    notes.add(Level::Doubt, format!("line {outside}: left out as Markdown round the table; delete it"));
    Some(lines().flat_map(|(index, line)| [if is_inside(index) { line } else { "" }, "\n"]).collect())
}

/// Notes the separators that are in a table that is read as one column.
fn note_bare_separators(text: &str, single: &mut Split) {
    let Some(header) = single.rows.first() else { return };
    for separator in text::SEPARATORS.into_iter().filter(|&separator| text.contains(char::from(separator))) {
        let parted = text::split(text, separator).filter(|row| row.line > header.line && row.width > 1);
        let is_value = |row: &Row| row.cell(0).starts_with('[') || is_number(&row.cells.join(","));
        let count = parted.filter(|row| separator != b',' || !is_value(row)).count();
        if 2 * count >= single.rows.len() {
            // Unlike the parts of a sentence, the names under a title all begin in the same case.
            let first = single.rows.get(1).map_or("", |row| row.cell(0));
            let capitals = first.split(char::from(separator)).map(|part| part.trim().starts_with(char::is_uppercase));
            let could_be_names = capitals.clone().count() > 1 && capitals.clone().min() == capitals.max();
            let could_be_title = could_be_names && !header::is_identifier(header.cell(0));
            let is_plain = is_punctuation(text, separator) && !header.cell(0).contains(' ') && !could_be_title;
            let message = format!(
                "taken as the name of the only column, so each {:?} below it is part of a cell; if that is right, \
                 put quotes round each cell, and if not, begin with a row that names every column",
                char::from(separator)
            );
            single.notes.about(if is_plain { Level::Detail } else { Level::Doubt }, [header], &message);
        }
    }
}

/// The separator is the one that is in every row, then the one with the earliest header, then with the most columns.
fn likeliest_split(text: &str) -> Result<Split> {
    // Excel's way to state it.
    let (first_line, rest) = text.split_at(text.find('\n').unwrap_or_default());
    if let Some(&[separator]) = first_line.trim_matches('"').strip_prefix("sep=").map(str::as_bytes) {
        return Split::new(rest, separator);
    }
    let mut splits = Vec::new();
    for separator in text::SEPARATORS.into_iter().filter(|&separator| text.contains(char::from(separator))) {
        let split = Split::new(text, separator)?;
        let has_header = split.rows.first().is_some_and(|header| header.width > 1 && !is_all_numbers(header));
        if has_header && !split.is_one_column(text) {
            splits.push(split);
        }
    }
    let rank =
        |Split { rows, .. }: &Split| (rows.iter().any(|row| row.width == 1), rows[0].line, Reverse(rows[0].width));
    if let Some(split) = splits.into_iter().min_by_key(rank) {
        return Ok(split);
    }
    let mut single = Split::new(text, NO_SEPARATOR)?;
    note_bare_separators(text, &mut single);
    Ok(single)
}

/// The file's text. A file that is not Unicode is taken for Windows-1252, if it could be.
fn decode(bytes: &[u8], notes: &mut Notes) -> String {
    let unicode = text::decode(bytes);
    let Some(western) = unicode.contains('\u{fffd}').then(|| text::windows_1252(bytes)).flatten() else {
        return unicode;
    };
    let mut words = western.split(|c: char| c.is_whitespace() || c.is_ascii_punctuation());
    let example = excerpt(words.find(|word| !word.is_ascii()).unwrap_or_default());
    let advice = "save it as CSV UTF-8, or as .xlsx";
    let guess = format!("it is not UTF-8, so its encoding was guessed to be Windows-1252, which gives {example}");
    notes.add(Level::Doubt, format!("{guess}; {advice}"));
    western
}

/// Gives the rows from the header on, and their separator.
pub(super) fn rows(bytes: &[u8], notes: &mut Notes) -> Result<(Vec<Row>, Option<u8>)> {
    let text = decode(bytes, notes);
    ensure!(!text.contains('\0'), BadData, "this is not a table; save it as .xlsx, .ods or CSV");
    // A row's empty cells take memory too, while it is read.
    if text.bytes().filter(|byte| text::SEPARATORS.contains(byte)).count() > 4 * MAX_CELLS {
        return Err(too_many_cells());
    }
    let text = inside_fence(&text, notes).unwrap_or(text);
    let Split { separator, rows, unclosed, notes: found, .. } = likeliest_split(&format!("{text}\n{END}"))?;
    notes.extend(found);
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
    quotes::doubt(&text, separator, &rows, notes);
    if let [header, _, .., last] = &rows[..]
        && last.width > 1
        && rows.iter().find(|row| row.width < header.cells.len()).is_some_and(|short| short.line == last.line)
    {
        let message =
            "kept, though it alone has fewer cells than the header, as if the file were cut short; fill it in";
        notes.about(Level::Doubt, [last], message);
    }
    Ok((rows, Some(separator)))
}
