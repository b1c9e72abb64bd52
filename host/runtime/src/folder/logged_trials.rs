//! A run's `trials.csv`, read back as its guest logged it.

use std::path::Path;

use onset_present::Result;
use onset_present::internal::error;

use super::cells::unguarded;
use super::summary::Summary;
use super::trials::{DATA, TRIALS};
use crate::tape::wire::Cell;

/// The text in it has no guards against formulas.
#[derive(Default)]
pub struct LoggedTrials {
    /// Their names.
    pub columns: Vec<String>,
    /// Each has a cell for each column.
    pub rows: Vec<Vec<String>>,
}

/// The value of a cell that is written as Onset writes a finite number. Others, such as `007` and `2E4`, were logged as text.
pub fn logged_number(cell: &str) -> Option<f64> {
    let value: f64 = cell.parse().ok().filter(|value: &f64| value.is_finite())?;
    let is_whole = cell.parse::<i64>().is_ok_and(|whole| whole.to_string() == cell);
    (is_whole || format!("{value:?}") == cell).then_some(value)
}

pub(crate) fn logged_cell(text: String) -> Cell {
    let is_number = logged_number(&text).is_some() || ["NaN", "Inf", "-Inf"].contains(&&*text);
    match (text.parse(), text.parse()) {
        _ if text.is_empty() => Cell::Missing,
        (Ok(whole), _) if is_number => Cell::Integer(whole),
        (_, Ok(number)) if is_number => Cell::Number(number),
        _ => Cell::Text(text),
    }
}

/// The bytes up to the last line break that is outside of quotes. A kill can cut a row short, and half a number would read
/// as a number.
fn whole_rows(bytes: &[u8]) -> &[u8] {
    let (mut is_quoted, mut length) = (false, 0);
    for (index, &byte) in bytes.iter().enumerate() {
        is_quoted ^= byte == b'"';
        if byte == b'\n' && !is_quoted {
            length = index + 1;
        }
    }
    &bytes[..length]
}

impl LoggedTrials {
    /// Reads a run folder's, which has none if it logged none.
    pub fn read(folder: &Path) -> Result<Self> {
        let (summary, path) = (Summary::read(folder)?, folder.join(DATA).join(TRIALS));
        let unreadable = |cause: &dyn std::fmt::Display| error!(BadData, "{} can't be read: {cause}", path.display());
        let bytes = match std::fs::read(&path) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(Self::default()),
            read => read.map_err(|cause| unreadable(&cause))?,
        };
        // Any other run has closed its file, so a last line with no end is as someone saved it.
        let was_killed = summary.ended == crate::Ending::CutShort;
        let mut reader = csv::Reader::from_reader(if was_killed { whole_rows(&bytes) } else { &bytes });
        let texts = |row: &csv::StringRecord| row.iter().map(|cell| unguarded(cell, summary.format_version)).collect();
        let columns = texts(reader.headers().map_err(|cause| unreadable(&cause))?);
        let rows = reader.records().map(|row| Ok(texts(&row?))).collect::<csv::Result<_>>();
        Ok(Self { columns, rows: rows.map_err(|cause| unreadable(&cause))? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_that_was_cut_is_left_out() {
        assert_eq!(whole_rows(b"a,b\n1,2\n3,0.2"), b"a,b\n1,2\n");
        assert_eq!(whole_rows(b"a\n\"x\"\"\ny\"\n\"z\n"), b"a\n\"x\"\"\ny\"\n");
    }

    #[test]
    fn only_what_was_logged_as_a_number_is_read_as_one() {
        let cells = ["", "-3", "2.0", "1e-7", "-Inf", "007", "2E4", "inf"].map(|text| logged_cell(text.into()));
        let numbers = [Cell::Integer(-3), Cell::Number(2.0), Cell::Number(1e-7), Cell::Number(f64::NEG_INFINITY)];
        assert!(cells[0] == Cell::Missing && cells[1..5] == numbers);
        assert!(cells[5..].iter().all(|cell| matches!(cell, Cell::Text(_))));
    }
}
