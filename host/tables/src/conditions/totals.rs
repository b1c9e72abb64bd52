//! Rows that sum up the others. "Total" and "mean" are also stimuli, and small numbers often add up by chance.

use crate::notes::{Level, Notes};
use crate::numbers::{any_number, is_number};
use crate::row::Row;
use crate::sheet::normalize_name;
use crate::text::{file_ending, is_among};

/// What spreadsheets and their users call a row that sums up the others.
const SUMS: &str = "gesamt gesamtergebnis overall soma somme subtotal sum suma summe totaal total totale totals \
                    итого 合計 合计 总计";
const MEANS: &str = "average avg durchschnitt mean mittelwert moyenne promedio 平均";
/// These often come with a row of sums or means, but prove nothing on their own.
const OTHER_SUMMARIES: &str = "count max media median min n sd std";
/// Only so many rows are compared with all the others.
const MAX_SUMMARY_ROWS: usize = 5;

/// How a row's numbers stand to the rows above it.
#[derive(Default)]
struct Arithmetic {
    numbers: usize,
    /// How many of them are their column's sum, and how many its mean. A column of one value has no telling mean.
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
            found.has_hole |= cell.is_empty() && above.iter().map(|row| row.cell(column)).all(|cell| !cell.is_empty());
            let Some(value) = any_number(cell) else { continue };
            found.numbers += 1;
            let values: Vec<_> = above.iter().map(|row| row.cell(column)).filter_map(any_number).collect();
            let sum: f64 = values.iter().sum();
            // A mean is often rounded to the decimals that are shown.
            let decimals = cell.rsplit_once(['.', ',']).map_or(9, |(_, decimals)| decimals.len().min(9));
            let is_near = |exact: f64| (value - exact).abs() <= 0.51 / 10f64.powi(decimals as i32);
            found.sums += usize::from(value != 0.0 && is_near(sum) && !values.contains(&value));
            found.is_largest |= values.iter().all(|other| value > other + 1.0);
            found.means +=
                usize::from(is_near(sum / values.len() as f64) && values.iter().any(|&other| other != value));
        }
        found
    }
}

fn first_word_column(row: &Row) -> Option<usize> {
    row.filled().find(|&column| !is_number(row.cell(column)))
}

/// A row's first word, if it begins a short label such as `Total` or `Grand total:`.
fn summary_label(row: &Row) -> Option<String> {
    let cell = row.cell(first_word_column(row)?);
    let label = normalize_name(cell);
    let word = label.trim_start_matches("grand ").split(' ').next()?;
    let is_known = [SUMS, MEANS, OTHER_SUMMARIES].iter().any(|words| is_among(words, word));
    (is_known && label.split(' ').count() <= 3 && file_ending(cell).is_none()).then(|| word.into())
}

/// Whether a row's label is unlike the cells above it: the only one with a capital, with a colon, or after a gap.
fn stands_out(row: &Row, above: &[Row]) -> bool {
    let Some(column) = first_word_column(row) else { return false };
    let is_only = |has: fn(&Row, &str) -> bool| {
        has(row, row.cell(column)) && !above.iter().any(|other| has(other, other.cell(column)))
    };
    is_only(|_, cell| cell.starts_with(char::is_uppercase))
        || is_only(|_, cell| cell.ends_with(':'))
        || is_only(|row, _| row.empty_rows_before > 0)
        || is_only(|_, cell| !is_number(cell))
}

/// How many of a row's numbers are the sums or the means that its label says. None if it says neither.
fn count_as_labelled(row: &Row, found: &Arithmetic) -> Option<usize> {
    let label = summary_label(row)?;
    is_among(SUMS, &label).then_some(found.sums).or(is_among(MEANS, &label).then_some(found.means))
}

/// Takes out the last rows if their labels, their numbers and their looks all say that they sum up the others.
pub(super) fn take_out(named: &[usize], rows: &mut Vec<Row>, notes: &mut Notes) {
    let labelled = rows.iter().rev().take(MAX_SUMMARY_ROWS).map_while(summary_label).count();
    let is_first_summary = |&index: &usize| {
        let (row, above) = (&rows[index], &rows[..index]);
        let found = Arithmetic::of(row, named, above);
        count_as_labelled(row, &found).is_some_and(|count| count > 0) && (found.has_hole || stands_out(row, above))
    };
    if let Some(first) = ((rows.len() - labelled).max(2)..rows.len()).find(is_first_summary) {
        notes.about(Level::Doubt, &rows[first..], "left out as a row of totals; delete it");
        rows.truncate(first);
    }
}

fn could_be_last_summary(last: &Row, named: &[usize], above: &[Row]) -> bool {
    let (found, is_odd) = (Arithmetic::of(last, named, above), stands_out(last, above));
    let is_all = |count: usize| count > 0 && count == found.numbers;
    match count_as_labelled(last, &found) {
        Some(count) => is_all(count) || (is_odd && named.len() > 1),
        None => {
            let has_no_label = found.has_hole && first_word_column(last).is_none();
            is_all(found.sums) && (is_odd || has_no_label || (found.sums > 1 && above.len() > 2))
        }
    }
}

/// Doubts other rows that may be totals: one that is called so, wherever it is, and a last one that looks so.
pub(super) fn doubt(named: &[usize], rows: &[Row], notes: &mut Notes) {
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
        (0..rows.len()).filter(is_called_total).take(MAX_SUMMARY_ROWS).filter(is_unlike_the_rest).collect();
    if let Some((last, above)) = rows.split_last() {
        doubted.extend((!above.is_empty() && could_be_last_summary(last, named, above)).then_some(above.len()));
    }
    doubted.dedup();
    let message = "kept, though it looks like a row of totals; delete it if it is no condition";
    notes.about(Level::Doubt, doubted.into_iter().map(|index| &rows[index]), message);
}
