//! Finds the row that names the columns, among titles, comments and the names of groups of columns.

use std::collections::{HashMap, HashSet};

use onset_core::Result;

use crate::notes::{Level, Notes, excerpt};
use crate::numbers::{any_number, are_numbers, is_number, number};
use crate::row::Row;
use crate::text;

/// How many of the rows below it a row is judged by.
const SAMPLE_ROWS: usize = 50;

fn is_comment(row: &Row) -> bool {
    row.cells.len() == 1 && row.cell(0).starts_with("# ")
}

pub(super) fn is_all_numbers(row: &Row) -> bool {
    let mut parts = row.cells.iter().flat_map(|cell| cell.split(text::SEPARATORS.map(char::from)));
    parts.all(|part| part.is_empty() || number(part.trim(), '.').is_some())
}

/// Whether a cell is written as a column's name often is, and as a title seldom is.
pub(super) fn is_identifier(cell: &str) -> bool {
    cell.starts_with(char::is_lowercase) && !cell.contains([' ', ':'])
}

fn sample(below: &[Row]) -> &[Row] {
    &below[..below.len().min(SAMPLE_ROWS)]
}

/// Whether the first row has a word over a column of numbers, which is the best sign of a header.
pub(super) fn has_name_over_numbers(rows: &[Row]) -> bool {
    let Some((row, below)) = rows.split_first() else { return false };
    // The first of several may hold units.
    let below = sample(&below[usize::from(below.len() > 2)..]);
    row.filled().any(|column| !is_number(row.cell(column)) && are_numbers(below.iter().map(|row| row.cell(column))))
}

/// Whether the first row could be a header: it has rows below it and no numbers, and none of its cells is also a value
/// in its own column.
fn could_be_names(rows: &[Row]) -> bool {
    let Some((row, below)) = rows.split_first() else { return false };
    let others: Vec<_> = sample(below).iter().filter(|other| other.cells != row.cells).collect();
    let recurs = |column| others.iter().any(|other| other.cell(column) == row.cell(column));
    !below.is_empty() && row.filled().all(|column| !is_number(row.cell(column)) && !recurs(column))
}

/// Whether a row of one cell, which could be a title, is the header of a table that has remarks beside it.
fn is_lone_name(rows: &[Row]) -> bool {
    let [row, next, ..] = rows else { return false };
    let column = row.cells.len() - 1;
    let is_over_it = row.filled().count() == 1 && next.line == row.line + 1 && !next.cell(column).is_empty();
    is_over_it
        && !row.cell(0).starts_with("# ")
        && !has_name_over_numbers(&rows[1..])
        && (is_identifier(row.cell(column)) || next.cell(column + 1).is_empty() || !could_be_names(&rows[1..]))
}

/// How many rows above the header are titles. The last row never is.
fn count_titles(rows: &[Row]) -> usize {
    let mut lengths: Vec<_> = rows.iter().map(|row| row.cells.len()).collect();
    lengths.sort();
    let usual = lengths.get(lengths.len() / 2).copied().unwrap_or_default();
    let is_title = |&index: &usize| {
        let (row, next) = (&rows[index], &rows[index + 1]);
        let is_one_cell = row.filled().count() == 1;
        let is_parted_comment = row.cell(0).starts_with("# ") && row.cells.len() != usual;
        is_parted_comment || (row.cells.len() < usual && (is_one_cell || next.line > row.line + 1))
    };
    let titles = (0..rows.len().saturating_sub(1)).take_while(is_title).count();
    // Lines such as `Author: | Kim` have several cells. An empty row then parts them from a wider table.
    let is_table_after_preamble = |&index: &usize| {
        let (row, table) = (&rows[index], &rows[index..]);
        row.empty_rows_before > 0
            && row.cells.len() >= usual
            && rows[..index].iter().all(|above| above.filled().count() < row.filled().count())
            && could_be_names(table)
            && (has_name_over_numbers(table) || table[1].cells.len() == row.cells.len())
    };
    match (titles + 1..rows.len().min(SAMPLE_ROWS)).find(is_table_after_preamble) {
        Some(header) => header,
        None if titles > 0 && is_lone_name(&rows[titles - 1..]) => titles - 1,
        None => titles,
    }
}

/// Whether the first row names groups of columns, and the second names the columns.
fn is_row_of_groups(rows: &[Row]) -> bool {
    let [groups, names, ..] = rows else { return false };
    let is_spanned = |column: usize| {
        let (group, next) = (groups.cell(column), groups.cell(column + 1));
        !names.cell(column).is_empty() && !names.cell(column + 1).is_empty() && (next.is_empty() || next == group)
    };
    let spans = groups.filled().filter(|&column| is_spanned(column)).count();
    spans > 0
        && could_be_names(&rows[1..])
        && (has_name_over_numbers(&rows[1..]) || (spans > 1 && spans == groups.filled().count()))
}

/// A column that has no name takes its group's, and one that shares its name gets its group's before it.
fn complete_names(groups: &Row, names: &mut Row) {
    let mut uses: HashMap<String, usize> = HashMap::new();
    names.cells.iter().for_each(|name| *uses.entry(name.clone()).or_default() += 1);
    names.cells.resize(names.cells.len().max(groups.cells.len()), String::new());
    names.width = names.width.max(groups.width);
    let mut group = "";
    for (column, name) in names.cells.iter_mut().enumerate() {
        let above = groups.cell(column);
        group = if above.is_empty() { group } else { above };
        if name.is_empty() {
            *name = above.into();
        } else if uses[name.as_str()] > 1 && !group.is_empty() {
            // A group's name is copied for each of its columns, so its length is bounded.
            *name = format!("{group:.40} {name}");
        }
    }
}

/// Takes away all comments, and whatever is above the header. Gives the titles.
pub(super) fn move_to_top(rows: &mut Vec<Row>, notes: &mut Notes) -> Vec<Row> {
    let comments: Vec<_> = rows.extract_if(.., |row| is_comment(row)).collect();
    let titles: Vec<_> = rows.drain(..count_titles(rows)).collect();
    // In a single column, a comment can't be told from a condition that begins with a hash sign.
    let is_single_column = rows.first().is_some_and(|header| header.cells.len() == 1);
    let is_among_words = is_single_column && comments.last().is_some_and(|comment| comment.line > rows[0].line);
    notes.about(if is_among_words { Level::Doubt } else { Level::Omission }, &comments, "left out as a comment");
    let (parted_comments, proper): (Vec<_>, Vec<_>) = titles.iter().partition(|row| row.cell(0).starts_with("# "));
    notes.about(Level::Omission, parted_comments, "left out as a comment");
    notes.about(
        Level::Doubt,
        proper,
        "left out as a title; delete it, or make it a comment by beginning it with \"# \"",
    );
    if is_row_of_groups(rows) {
        let groups = rows.remove(0);
        complete_names(&groups, &mut rows[0]);
        let message = "left out, since it seems to name groups of columns; keep one row of names, which all differ";
        notes.about(Level::Doubt, [&groups], message);
    }
    titles
}

/// The places of the columns that have names.
pub(super) fn named_columns(header: &Row) -> Result<Vec<usize>> {
    if is_all_numbers(header) {
        return Err(header.error("it has numbers where the header should be; add a row that names the columns"));
    }
    let mut names = HashSet::new();
    match header.filled().find(|&column| !names.insert(header.cell(column))) {
        Some(column) => {
            Err(header.error_at(column, format!("{:?} names two columns; rename one", header.cell(column))))
        }
        None => Ok(header.filled().collect()),
    }
}

/// Doubts a header that looks like the rows below it, since a file with no header loses its first condition, and one
/// that looks like a title.
pub(super) fn doubt_names(header: &Row, named: &[usize], rows: &[Row], notes: &mut Notes) {
    let below = |column: usize| sample(rows).iter().map(move |row| row.cell(column));
    let has_word_over_numbers =
        named.iter().any(|&column| !is_number(header.cell(column)) && are_numbers(below(column)));
    let numbered: Vec<_> = named.iter().filter_map(|&column| header.cell(column).parse::<i64>().ok()).collect();
    // Names such as 250, 500 and 1000 rise, and are far from the values below them.
    let is_far_above = |&column: &usize| {
        any_number(header.cell(column)).is_none_or(|name| below(column).filter_map(any_number).all(|n| 2.0 * n < name))
    };
    let are_numbers_names = numbered.len() > 1
        && (numbered.is_sorted_by(|one, next| one.checked_add(1) == Some(*next))
            || (numbered.is_sorted_by(|one, next| one < next) && named.iter().all(is_far_above)));
    let is_like_its_values = |&&column: &&usize| match text::file_ending(header.cell(column)) {
        Some(ending) => below(column).all(|cell| text::file_ending(cell) == Some(ending)),
        None => is_number(header.cell(column)) && !are_numbers_names && are_numbers(below(column)),
    };
    if let Some(&column) = named.iter().find(is_like_its_values).filter(|_| !has_word_over_numbers) {
        let name = excerpt(header.cell(column));
        let message = format!("taken as the header, though {name} is like the values below it; add a row of names");
        notes.about(Level::Doubt, [header], &message);
    }
    let is_set_apart = rows[0].empty_rows_before > 0 && rows[1..].iter().all(|row| row.empty_rows_before == 0);
    let is_like_a_title = (named.len() == 1 && !is_identifier(header.cell(named[0])))
        || header.cells.iter().any(|cell| cell.ends_with(':'));
    if is_set_apart && is_like_a_title && could_be_names(rows) {
        let message = "taken as the header, though the empty row below it makes it look like a title; delete it, or \
                       the empty row below it";
        notes.about(Level::Doubt, [header], message);
    }
}
