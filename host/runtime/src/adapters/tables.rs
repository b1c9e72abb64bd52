//! `wit/tables.wit`.

use onset_present::Table;

use super::types::adapter;
use crate::assets::{Assets, naming};
use crate::bindings::wit::{log, tables};
use crate::convert::{convert, each};
use crate::failure::Call;
use crate::tape::wire::{self, Cell, TableCell};

adapter!(TablesView { assets: Assets });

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

impl tables::Host for TablesView<'_> {
    fn read(&mut self, path: String, sheet: Option<String>) -> Call<tables::Table> {
        let bytes = self.assets.read(self.gate, &path)?;
        // The table itself is recorded, so that a later release can read files better and still replay this run.
        let table: wire::Table = self.gate.ask("tables.read", || {
            let table = Table::read(&bytes, sheet.as_deref());
            Ok(table.map_err(|cause| naming(&path, cause))?.into())
        })?;
        Ok(tables::Table { columns: table.columns, rows: table.rows.into_iter().map(each).collect() })
    }
}
