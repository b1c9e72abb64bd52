//! Tables of conditions, and a participant's earlier runs.

use onset_present as present;

use super::{Cell, wire};

wire! {
    enum TableCell { Plain(Cell), Truth(bool), List(Vec<Cell>) }
    struct Table { pub columns: Vec<String>, pub rows: Vec<Vec<TableCell>> }
    struct EarlierRun { pub session: String, pub run: u32, pub is_same_guest: bool, pub is_finished: bool }
}

fn plain(cell: present::Cell) -> Cell {
    match cell {
        present::Cell::Integer(number) => Cell::Integer(number),
        present::Cell::Number(number) => Cell::Number(number),
        present::Cell::Text(text) => Cell::Text(text),
        _ => Cell::Missing,
    }
}

impl From<present::Cell> for TableCell {
    fn from(cell: present::Cell) -> Self {
        match cell {
            present::Cell::Truth(truth) => Self::Truth(truth),
            present::Cell::List(items) => Self::List(items.into_iter().map(plain).collect()),
            other => Self::Plain(plain(other)),
        }
    }
}

impl From<present::Table> for Table {
    fn from(table: present::Table) -> Self {
        Self { columns: table.columns, rows: table.rows.into_iter().map(crate::convert::each).collect() }
    }
}
