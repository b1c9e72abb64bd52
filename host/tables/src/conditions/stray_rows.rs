//! Rows under the header that are no conditions: the header again, units, totals and footnotes.
//!
//! A row is left out only on good evidence. One that merely looks odd is kept, and doubted.

use std::collections::HashSet;

use super::totals;
use crate::notes::{Level, Notes, listed};
use crate::numbers::{are_numbers, is_number, is_placeholder};
use crate::row::Row;
use crate::text::is_among;

const UNITS: &str = "% ° arcmin arcsec c/deg cd/m2 cd/m^2 cd/m² cm count cpd cycles/deg db deg deg/s degree degrees \
                     dva frames hz khz m millisecond milliseconds min mm ms msec nits nm percent pix pixel pixels px \
                     rad radians s sec second seconds secs µs";
/// These units are also letters and words that a condition may have.
const UNITS_OR_STIMULI: &str = "% count degree m min percent s second";
/// A table with this many rows shows what its conditions look like.
const ENOUGH_ROWS: usize = 5;

fn cells(rows: &[Row], column: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter().map(move |row| row.cell(column))
}

/// Whether a row shares a word with another in the same column, as conditions do and descriptions don't.
fn shares_a_word(row: &Row, named: &[usize], others: &[Row]) -> bool {
    let mut words = named.iter().filter(|&&column| !is_placeholder(row.cell(column)));
    words.any(|&column| cells(others, column).any(|cell| cell == row.cell(column)))
}

/// Files that were joined end to end repeat their header. But under `left,right`, `left,right` may be a condition.
fn take_out_repeated_headers(header: &Row, named: &[usize], rows: &mut Vec<Row>, notes: &mut Notes) {
    let is_repeat = |row: &Row| row.cells == header.cells;
    let (repeats, others): (Vec<_>, Vec<_>) = rows.iter().partition(|row| is_repeat(row));
    let is_recased = |row: &&Row| {
        let is_same = |(cell, name): (&String, &String)| cell.eq_ignore_ascii_case(name);
        row.cells.len() == header.cells.len() && row.cells.iter().zip(&header.cells).all(is_same)
    };
    let (recased, unlike): (Vec<_>, Vec<_>) = others.iter().copied().partition(is_recased);
    let is_first_name = |cell: &String| cell.eq_ignore_ascii_case(header.cell(named[0]));
    if named.len() > 1 && !recased.is_empty() && !unlike.iter().any(|row| row.cells.iter().any(is_first_name)) {
        notes.about(Level::Doubt, recased, "kept, though it is like the header; delete it if it is no condition");
    }
    let Some(last_repeat) = repeats.last() else { return };
    let values: HashSet<_> = others.iter().flat_map(|row| &row.cells).map(String::as_str).collect();
    let names_as_values = named.iter().filter(|&&column| values.contains(header.cell(column))).count();
    let is_over_numbers =
        |&column: &usize| !is_number(header.cell(column)) && are_numbers(others.iter().map(|row| row.cell(column)));
    let has_numbers = named.iter().any(is_over_numbers);
    if !has_numbers && (named.len() == 1 || names_as_values == named.len()) {
        return;
    }
    let (is_first, is_last) = (last_repeat.line == rows[0].line, last_repeat.line == rows[rows.len() - 1].line);
    let is_unlike_the_rest = has_numbers || (names_as_values == 0 && others.len() >= ENOUGH_ROWS);
    if !is_unlike_the_rest && (is_first || is_last) {
        return notes.about(
            Level::Doubt,
            repeats,
            "kept, though it repeats the header; delete it if it is no condition",
        );
    }
    let level = if is_first && has_numbers { Level::Omission } else { Level::Doubt };
    notes.about(level, repeats, "left out, since it repeats the header; delete it");
    rows.retain(|row| !is_repeat(row));
}

/// Takes out a first row that has units over the columns of numbers.
fn take_out_units(named: &[usize], rows: &mut Vec<Row>, notes: &mut Notes) {
    let Some((first, below)) = rows.split_first() else { return };
    let filled = || named.iter().copied().filter(|&column| !first.cell(column).is_empty());
    let is_bracketed = |cell: &str| cell.starts_with('(') && cell.ends_with(')');
    let has_only_brackets = filled().all(|column| first.cell(column) == "-" || is_bracketed(first.cell(column)));
    let is_unit = |column: usize| {
        let cell = first.cell(column).to_lowercase();
        let unit = cell.trim_matches(['(', ')', '[', ']']).rsplit(' ').next().unwrap_or_default();
        let is_amount = cell.starts_with(|c: char| c.is_ascii_digit()) && cell.contains(' ');
        (has_only_brackets || is_among(UNITS, unit)) && !is_amount && are_numbers(cells(below, column))
    };
    let units: Vec<_> = filled().filter(|&column| is_unit(column)).collect();
    if units.is_empty() || filled().any(|column| is_number(first.cell(column))) {
        return;
    }
    let could_be_stimulus = units.len() == 1 && is_among(UNITS_OR_STIMULI, &first.cell(units[0]).to_lowercase());
    let has_other_words = filled().any(|column| column != units[0] && !is_placeholder(first.cell(column)));
    if !could_be_stimulus || (named.len() > 1 && !has_other_words) {
        let message = "left out as a row of units; delete it, or put the units in the names";
        notes.about(Level::Doubt, [&rows.remove(0)], message);
    } else if units[0] != named[0] && !shares_a_word(first, named, below) {
        notes.about(
            Level::Doubt,
            [first],
            "kept, though it looks like a row of units; delete it if it is no condition",
        );
    }
}

/// Doubts rows that have words where all the others have numbers, such as descriptions or a second table's header.
fn doubt_wordy_rows(named: &[usize], rows: &[Row], notes: &mut Notes) {
    let mut lone_words = vec![0; rows.len()];
    for &column in named {
        // Letters among digits are stimuli.
        let is_word = |&(index, cell): &(usize, &str)| {
            !is_number(cell) && !is_placeholder(cell) && (cell.len() > 1 || rows[index].empty_rows_before > 0)
        };
        let words: Vec<_> = cells(rows, column).enumerate().filter(is_word).take(2).collect();
        if let [(index, _)] = words[..]
            && cells(rows, column).any(is_number)
        {
            lone_words[index] += 1;
        } else if let Some(&(index, _)) = words.first()
            && rows[index].empty_rows_before > 0
            && are_numbers(cells(&rows[..index], column))
        {
            lone_words[index] += 1;
        }
    }
    let is_first_numeric = cells(rows, named[0]).any(is_number);
    let is_stray = |&(row, words): &(&Row, usize)| {
        // A word among the numbers of the first column is often a condition's name, such as `practice`.
        let is_only_a_name = is_first_numeric && !row.cell(named[0]).is_empty();
        let is_second_header = || row.line == rows[0].line && !shares_a_word(row, named, &rows[1..]);
        let is_odd = || (row.filled().count() < named.len() || is_second_header()) && !is_only_a_name;
        (words > 1 || (words == 1 && (row.empty_rows_before > 0 || is_odd())))
            && !row.cells.iter().any(|cell| is_number(cell))
    };
    let strays = rows.iter().zip(lone_words).filter(is_stray).map(|(row, _)| row);
    let message = "kept, though it has words where the other rows have numbers; delete it if it is no condition";
    notes.about(Level::Doubt, strays, message);
}

/// Doubts remarks: a comment that has several cells, and a heading or a footnote among rows that have more cells.
fn doubt_remarks(rows: &[Row], notes: &mut Notes) {
    let is_comment = |row: &&Row| {
        let words = row.cell(0).strip_prefix("# ").or(row.cell(0).strip_prefix("//"));
        words.is_some_and(|words| words.trim_start().starts_with(char::is_alphabetic))
    };
    notes.about(Level::Doubt, rows.iter().filter(is_comment), "kept, though it looks like a comment; delete it");

    let (lone, full): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.filled().count() == 1);
    let Some(last_full) = full.last().filter(|_| lone.len() <= full.len()) else { return };
    let has_prose = full.iter().any(|row| row.cell(0).contains(' '));
    let is_remark = |row: &&Row| {
        let is_footnote = row.line > last_full.line && row.cell(0).contains(' ') && !has_prose;
        // A spreadsheet writes a separator for each empty cell.
        row.empty_rows_before > 0 || row.width == 1 || is_footnote
    };
    let message = "kept, though it looks like a heading or a footnote; delete it if it is no condition";
    notes.about(Level::Doubt, lone.into_iter().filter(is_remark), message);
}

/// Leaves only the conditions in `rows`, and notes all else.
pub(super) fn sift(header: &Row, named: &[usize], rows: &mut Vec<Row>, notes: &mut Notes) {
    let gaps = listed(rows.iter().filter(|row| row.empty_rows_before > 0).map(|row| row.line.to_string()));
    if !gaps.is_empty() {
        notes.add(Level::Detail, format!("{} {gaps}: the empty rows above it were left out", header.noun()));
    }
    // Python's `csv` on Windows can put an empty line before every row, which then sets none apart.
    if rows.len() > 1 && rows.iter().all(|row| row.empty_rows_before > 0) {
        rows.iter_mut().for_each(|row| row.empty_rows_before = 0);
    }
    let is_beside_the_table = |row: &mut Row| row.filled().all(|column| header.cell(column).is_empty());
    let beside: Vec<_> = rows.extract_if(.., is_beside_the_table).collect();
    notes.about(Level::Omission, &beside, "left out, since it has nothing in the columns that have names");
    take_out_repeated_headers(header, named, rows, notes);
    take_out_units(named, rows, notes);
    totals::take_out(named, rows, notes);
    totals::doubt(named, rows, notes);
    doubt_wordy_rows(named, rows, notes);
    doubt_remarks(rows, notes);
}
