//! A table's rows, with their cells by name.

use std::rc::Rc;

use crate::tables::{self, Cell, Table};
use crate::{Error, ErrorCode};

/// A row of a table of conditions. A clone is cheap.
#[derive(Clone, Debug)]
pub struct Condition {
    table: Rc<Table>,
    row: usize,
}

/// Reads an .xlsx, .ods, CSV or TSV file from the assets folder. [`Condition::all_in`] takes another sheet than the first.
pub fn conditions(path: &str) -> Result<Vec<Condition>, Error> {
    tables::read(path, None).map(Condition::all_in)
}

impl Condition {
    /// The rows of what [`tables::read`] gave.
    pub fn all_in(table: Table) -> Vec<Self> {
        let table = Rc::new(table);
        (0..table.rows.len()).map(|row| Self { table: table.clone(), row }).collect()
    }

    /// Its cell in a column.
    pub fn cell(&self, column: &str) -> Result<&Cell, Error> {
        let columns = &self.table.columns;
        match columns.iter().position(|name| name == column) {
            Some(place) => Ok(&self.table.rows[self.row][place]),
            None => Err(Error {
                code: ErrorCode::NotFound,
                message: format!("there is no column {column:?}; there are {columns:?}"),
            }),
        }
    }

    /// The same, if it is a number.
    pub fn number(&self, column: &str) -> Result<f64, Error> {
        match self.cell(column)? {
            Cell::Integer(number) => Ok(*number as f64),
            Cell::Number(number) => Ok(*number),
            other => Err(self.misfit(column, other, "a number")),
        }
    }

    /// The same as text, if it is text, a number or empty.
    pub fn text(&self, column: &str) -> Result<String, Error> {
        match self.cell(column)? {
            Cell::Missing => Ok(String::new()),
            Cell::Integer(number) => Ok(number.to_string()),
            Cell::Number(number) => Ok(number.to_string()),
            Cell::Text(text) => Ok(text.clone()),
            other => Err(self.misfit(column, other, "text")),
        }
    }

    fn misfit(&self, column: &str, cell: &Cell, wanted: &str) -> Error {
        let message = format!("condition {} has {cell:?} under {column:?}, which is not {wanted}", self.row + 1);
        Error { code: ErrorCode::BadData, message }
    }
}
