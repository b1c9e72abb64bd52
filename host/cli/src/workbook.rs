//! A run's trial rows as a workbook.

use anyhow::{Context, Result};
use onset_runtime::internal::{LoggedTrials, logged_number};
use rust_xlsxwriter::Workbook;

/// A spreadsheet shows no more digits of a whole number than this.
const MAX_WHOLE_DIGITS: usize = 15;

fn number(cell: &str) -> Option<f64> {
    let is_too_long = cell.parse::<i64>().is_ok() && cell.trim_start_matches('-').len() > MAX_WHOLE_DIGITS;
    logged_number(cell).filter(|_| !is_too_long)
}

/// A workbook says which cells are text, so none needs a guard, and none is ever worked out as a formula.
pub fn to_xlsx(trials: &LoggedTrials) -> Result<Vec<u8>> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_name("trials")?;
    for (row, cells) in [&trials.columns].into_iter().chain(&trials.rows).enumerate() {
        for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            let (down, across) = (u32::try_from(row).unwrap_or(u32::MAX), u16::try_from(column).unwrap_or(u16::MAX));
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
