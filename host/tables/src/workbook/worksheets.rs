//! A workbook's sheets as they are read, within bounds.

use std::sync::Arc;

use onset_core::internal::{ensure, error};
use onset_core::{Error, Result};

use crate::row::{Kind, Row};

/// In a table of conditions, or in all of a workbook. The gaps before a cell in its row count.
pub(crate) const MAX_CELLS: usize = 1_000_000;
/// What a workbook unpacks to, and the text of all its cells.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 64 << 20;
const MAX_SHEETS: usize = 256;
pub(crate) const NO_SAVED_RESULT: &str = "a formula with no saved result";

pub(crate) struct Worksheet {
    pub name: Arc<str>,
    pub is_hidden: bool,
    pub rows: Vec<Row>,
    /// The row, from 1, and the column of the first cell of each block that is merged.
    pub merged: Vec<(u64, usize)>,
}

/// A small file can repeat one cell without end, so each is counted as it is added.
#[derive(Default)]
pub(crate) struct Worksheets {
    pub all: Vec<Worksheet>,
    cells: usize,
    bytes: u64,
}

pub(crate) fn damaged(cause: impl std::fmt::Display) -> Error {
    error!(BadData, "the workbook is damaged ({cause}); open it in a spreadsheet, and save it again")
}

pub(crate) fn too_many_cells() -> Error {
    error!(Limit, "it has over a million cells; keep the table in a file of its own")
}

impl Worksheets {
    pub fn begin(&mut self, name: &str, is_hidden: bool) -> Result<()> {
        ensure!(
            self.all.len() < MAX_SHEETS,
            Limit,
            "it has over {MAX_SHEETS} sheets; keep the table in a file of its own"
        );
        self.all.push(Worksheet {
            name: name.chars().take(256).collect::<String>().into(),
            is_hidden,
            rows: Vec::new(),
            merged: Vec::new(),
        });
        Ok(())
    }

    /// Counts text that has been read.
    pub fn count(&mut self, text: &str) -> Result<()> {
        self.bytes += text.len() as u64;
        ensure!(
            self.bytes <= MAX_UNPACKED_BYTES,
            Limit,
            "its cells hold over 64 MiB; keep the table in a file of its own"
        );
        Ok(())
    }

    /// Notes that a cell of the latest sheet is merged with others. Both places count from 0.
    pub fn merge(&mut self, row: u64, column: usize) {
        if let Some(sheet) = self.all.last_mut() {
            sheet.merged.push((row.saturating_add(1), column));
        }
    }

    /// Adds a cell to the latest sheet. Rows come in order. Both places count from 0.
    pub fn add(&mut self, row: u64, column: usize, kind: Kind, text: &str) -> Result<()> {
        self.count(text)?;
        let text = text.trim();
        if text.is_empty() {
            return Ok(());
        }
        let (sheet, line) =
            (self.all.last_mut().ok_or_else(|| damaged("a cell is outside any sheet"))?, row.saturating_add(1));
        let empty_rows_before = row.saturating_sub(sheet.rows.last().map_or(0, |last| last.line));
        let row = match sheet.rows.last_mut() {
            Some(last) if last.line == line => last,
            Some(last) if last.line > line => return Err(damaged("its rows are out of order")),
            _ => {
                sheet.rows.push_mut(Row { sheet: Some(sheet.name.clone()), line, empty_rows_before, ..Row::default() })
            }
        };
        let length = row.cells.len().max(column.saturating_add(1));
        self.cells = self.cells.saturating_add((length - row.cells.len()).max(1));
        if self.cells > MAX_CELLS {
            return Err(too_many_cells());
        }
        row.cells.resize(length, String::new());
        row.kinds.resize(length, Kind::Text);
        (row.cells[column], row.kinds[column]) = (text.into(), kind);
        Ok(())
    }
}
