//! A run's `trials.csv`, as its guest logged it, and the same as a workbook.

use std::path::Path;

use anyhow::{Context, Result};
use onset_runtime::unguarded;
use rust_xlsxwriter::Workbook;

/// A spreadsheet shows no more digits of a number than this.
const MAX_WHOLE_DIGITS: usize = 15;

/// The text in it has no guards against formulas.
pub struct TrialTable {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

/// The value of a cell that is written as Onset writes a number. Others, such as `007` and `2E4`, were logged as text.
fn number(cell: &str) -> Option<f64> {
    let value: f64 = cell.parse().ok().filter(|value: &f64| value.is_finite())?;
    let is_whole = cell.parse::<i64>().is_ok_and(|whole| whole.to_string() == cell);
    let fits = cell.trim_start_matches('-').len() <= MAX_WHOLE_DIGITS;
    ((is_whole && fits) || format!("{value:?}") == cell).then_some(value)
}

impl TrialTable {
    /// `format` is the run folder's.
    pub fn read(folder: &Path, format: u32) -> Result<Self> {
        let path = folder.join("data/trials.csv");
        let texts = |row: &csv::StringRecord| row.iter().map(|cell| unguarded(cell, format)).collect::<Vec<_>>();
        let read = || {
            let mut reader = csv::Reader::from_path(&path)?;
            let columns = texts(reader.headers()?);
            let rows = reader.records().map(|row| Ok(texts(&row?))).collect::<csv::Result<_>>()?;
            csv::Result::Ok(Self { columns, rows })
        };
        read().with_context(|| format!("{} can't be read", path.display()))
    }

    /// A workbook says which cells are text, so none needs a guard, and none is ever worked out as a formula.
    pub fn to_xlsx(&self) -> Result<Vec<u8>> {
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet().set_name("trials")?;
        for (row, cells) in [&self.columns].into_iter().chain(&self.rows).enumerate() {
            for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
                let (down, across) =
                    (u32::try_from(row).unwrap_or(u32::MAX), u16::try_from(column).unwrap_or(u16::MAX));
                let written = match number(cell).filter(|_| row > 0) {
                    Some(value) => sheet.write_number(down, across, value),
                    None => sheet.write_string(down, across, cell),
                };
                written.with_context(|| {
                    format!("row {}, column {} does not fit in a workbook; read trials.csv itself", row + 1, column + 1)
                })?;
            }
        }
        Ok(workbook.save_to_buffer()?)
    }
}
