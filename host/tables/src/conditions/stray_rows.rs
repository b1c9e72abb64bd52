//! Rows under the header that are no conditions: the header again, units, totals and footnotes.
//!
//! A row is left out only on good evidence. One that merely looks odd is kept, and doubted.

use std::collections::HashSet;

use crate::notes::{Level, Notes, listed};
use crate::numbers::{any_number, are_numbers, is_number, is_placeholder};
use crate::row::Row;
use crate::sheet::normalize_name;

const UNITS: &str = "% ° arcmin arcsec c/deg cd/m2 cd/m^2 cd/m² cm count cpd cycles/deg db deg deg/s degree degrees \
                     dva frames hz khz m millisecond milliseconds min mm ms msec nits nm percent pix pixel pixels px \
                     rad radians s sec second seconds secs µs";
/// What spreadsheets and their users call a row that sums up the others.
const SUMMARIES: &str = "average avg count durchschnitt gesamt gesamtergebnis max mean media median min mittelwert \
                         moyenne n promedio sd soma somme std subtotal sum suma summe totaal total totale totals \
                         итого 合計 合计 总计 平均";
/// A table with this many rows shows what its conditions look like.
const ENOUGH_ROWS: usize = 5;

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

fn cells(rows: &[Row], column: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter().map(move |row| row.cell(column))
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
    let level = if is_first { Level::Omission } else { Level::Doubt };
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
        // A letter among the digits of a single column is a stimulus.
        let could_be_stimulus = named.len() == 1 && cell.len() == 1;
        (has_only_brackets || is_among(UNITS, unit)) && !could_be_stimulus && are_numbers(cells(below, column))
    };
    if filled().any(is_unit) && !filled().any(|column| is_number(first.cell(column))) {
        let message = "left out as a row of units; delete it, or put the units in the names";
        notes.about(Level::Doubt, [&rows.remove(0)], message);
    }
}

/// How a row's numbers stand to the rows above it.
#[derive(Default)]
struct Arithmetic {
    numbers: usize,
    /// How many of them are their column's sum, and how many its mean.
    sums: usize,
    means: usize,
    /// Whether it leaves a column empty that all the rows above it fill.
    has_hole: bool,
    /// Whether one of them is greater than all above it, in a column that does not just count up.
    is_largest: bool,
}

impl Arithmetic {
    fn of(row: &Row, named: &[usize], above: &[Row]) -> Self {
        let mut found = Self::default();
        for &column in named {
            let cell = row.cell(column);
            found.has_hole |= cell.is_empty() && cells(above, column).all(|cell| !cell.is_empty());
            let Some(value) = any_number(cell) else { continue };
            found.numbers += 1;
            let values: Vec<_> = cells(above, column).filter_map(any_number).collect();
            let sum: f64 = values.iter().sum();
            // A mean is often rounded to the decimals that are shown.
            let decimals = cell.rsplit_once(['.', ',']).map_or(9, |(_, decimals)| decimals.len().min(9));
            let is_near = |exact: f64| (value - exact).abs() <= 0.51 / 10f64.powi(decimals as i32);
            found.sums += usize::from(value != 0.0 && is_near(sum) && !values.contains(&value));
            found.is_largest |= values.iter().all(|other| value > other + 1.0);
            found.means += usize::from(is_near(sum / values.len() as f64));
        }
        found
    }
}

/// A row's first word or two, if they are such as `Total` or `Grand total:`.
fn summary_label(row: &Row) -> Option<String> {
    let label = normalize_name(row.cell(row.filled().find(|&column| !is_number(row.cell(column)))?));
    let word = label.trim_start_matches("grand ").split(' ').next()?;
    (is_among(SUMMARIES, word) && label.split(' ').count() <= 3).then(|| word.into())
}

/// Takes out the last rows if they sum up the others.
fn take_out_totals(named: &[usize], rows: &mut Vec<Row>, notes: &mut Notes) {
    let labelled = rows.iter().rev().take(ENOUGH_ROWS).map_while(summary_label).count();
    let (above, summaries) = rows.split_at(rows.len() - labelled);
    let is_summary = |row: &Row| {
        let (found, label) = (Arithmetic::of(row, named, above), summary_label(row).unwrap_or_default());
        // Such a label as `n` or `max` may well be a condition's, so it proves nothing.
        let is_mean = found.means > 0 && is_among("average avg durchschnitt mean mittelwert moyenne promedio", &label);
        let is_telling = !is_among("count max media min n sd", &label);
        is_telling && found.numbers > 0 && (found.sums > 0 || is_mean || found.has_hole)
    };
    if above.len() > 1 && summaries.iter().any(is_summary) {
        notes.about(Level::Doubt, summaries, "left out as a row of totals; delete it");
        rows.truncate(rows.len() - labelled);
    }
}

/// Doubts other rows that may be totals: one that is called so, wherever it is, and a last one that is only sums.
fn doubt_totals(named: &[usize], rows: &[Row], notes: &mut Notes) {
    let is_called_total = |&index: &usize| {
        let is_capitalised = rows[index].cells.iter().any(|cell| cell.starts_with(['G', 'S', 'T']));
        is_capitalised && summary_label(&rows[index]).is_some_and(|label| is_among("subtotal sum total totals", &label))
    };
    // A list of words may have "TOTAL" in it, so the name alone is not enough.
    let is_unlike_the_rest = |&index: &usize| {
        let others = if index == 0 { &rows[1..] } else { &rows[..index] };
        let found = Arithmetic::of(&rows[index], named, others);
        !others.is_empty() && (found.has_hole || found.sums > 0 || (found.is_largest && index + 1 == rows.len()))
    };
    let mut doubted: Vec<_> =
        (0..rows.len()).filter(is_called_total).take(ENOUGH_ROWS).filter(is_unlike_the_rest).collect();
    if let Some((last, above)) = rows.split_last() {
        let found = Arithmetic::of(last, named, above);
        let has_only_sums = found.numbers > 0 && found.sums == found.numbers;
        doubted
            .extend((has_only_sums && (found.has_hole || (found.sums > 1 && above.len() > 2))).then_some(above.len()));
    }
    doubted.dedup();
    let message = "kept, though it looks like a row of totals; delete it if it is no condition";
    notes.about(Level::Doubt, doubted.into_iter().map(|index| &rows[index]), message);
}

/// Doubts rows that have words where all the others have numbers, such as descriptions or a second table's header.
fn doubt_wordy_rows(named: &[usize], rows: &[Row], notes: &mut Notes) {
    let mut lone_words = vec![0; rows.len()];
    for &column in named {
        let is_word = |(_, cell): &(usize, &str)| !is_number(cell) && !is_placeholder(cell);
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
    let is_stray = |&(row, words): &(&Row, usize)| {
        let is_set_apart = row.empty_rows_before > 0 || row.filled().count() < named.len();
        (words > 1 || (words == 1 && is_set_apart)) && !row.cells.iter().any(|cell| is_number(cell))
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
    let is_beside_the_table = |row: &mut Row| row.filled().all(|column| header.cell(column).is_empty());
    let beside: Vec<_> = rows.extract_if(.., is_beside_the_table).collect();
    notes.about(Level::Omission, &beside, "left out, since it has nothing in the columns that have names");
    take_out_repeated_headers(header, named, rows, notes);
    take_out_units(named, rows, notes);
    take_out_totals(named, rows, notes);
    doubt_totals(named, rows, notes);
    doubt_wordy_rows(named, rows, notes);
    doubt_remarks(rows, notes);
}
