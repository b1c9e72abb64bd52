//! `wit/tables.wit`.

use onset_present::{Table, TableNote, TableNoteLevel};

use super::log::Log;
use super::types::adapter;
use crate::assets::{Assets, naming};
use crate::bindings::wit::{log, tables};
use crate::console::Stdio;
use crate::convert::{convert, each};
use crate::failure::Call;
use crate::printable::printable;
use crate::tape::wire::{self, Cell, TableCell};
use crate::warnings::Code;

/// `run.json` has notes on at most this many tables, since a guest can spell one path in any number of ways.
const MAX_NOTED_TABLES: usize = 256;

adapter!(TablesView { assets: Assets, log: Log, stdio: Stdio });

convert!(enum Cell [=>] log::Value { Missing, Integer(number), Number(number), Text(text) });
convert!(enum Cell [=>] tables::Cell { Missing, Integer(number), Number(number), Text(text) });

impl From<TableCell> for tables::Cell {
    fn from(cell: TableCell) -> Self {
        match cell {
            TableCell::Plain(cell) => cell.into(),
            TableCell::Truth(truth) => Self::Truth(truth),
            TableCell::List(items) => Self::Items(each(items)),
        }
    }
}

impl TablesView<'_> {
    /// Says what was left out of a table or guessed about it, and keeps that in `run.json`.
    fn tell(&self, name: String, notes: Vec<TableNote>) {
        for TableNote { level, message } in &notes {
            match level {
                TableNoteLevel::Detail => {}
                TableNoteLevel::Omission => self.stdio.say(&printable(&format!("note: {name}: {message}"))),
                TableNoteLevel::Doubt => {
                    self.gate.warnings.warn(Code::DoubtfulTable, "", &format!("{name}: {message}"))
                }
            }
        }
        if let Some(folder) = self.log.folder().filter(|_| !notes.is_empty()) {
            folder.amend(|summary| {
                if summary.tables.len() < MAX_NOTED_TABLES {
                    summary.tables.insert(name, notes.into_iter().map(|note| note.message).collect());
                }
            });
        }
    }
}

impl tables::Host for TablesView<'_> {
    fn read(&mut self, path: String, sheet: Option<String>) -> Call<tables::Table> {
        let bytes = self.assets.read(self.gate, &path)?;
        // The table itself is recorded, so that a later release can read files better and still replay this run.
        let mut notes = Vec::new();
        let table: wire::Table = self.gate.ask("tables.read", || {
            let table;
            (table, notes) = Table::read_with_notes(&bytes, sheet.as_deref()).map_err(|cause| naming(&path, cause))?;
            Ok(table.into())
        })?;
        self.tell(sheet.map_or(path.clone(), |sheet| format!("{path} ({sheet})")), notes);
        Ok(tables::Table { columns: table.columns, rows: table.rows.into_iter().map(each).collect() })
    }
}
