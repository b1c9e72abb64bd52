//! A row of a text file or of a workbook, and how an error names its place.

use std::fmt::Display;
use std::sync::Arc;

use onset_core::Error;
use onset_core::internal::error;

/// What a workbook says that a cell holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Text,
    /// Its text is as Rust writes it.
    Number,
    /// Its text is `true` or `false`.
    Boolean,
    /// A formula that failed, or that was never worked out.
    FormulaError,
}

/// A row that holds something.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// None in a text file.
    pub(crate) sheet: Option<Arc<str>>,
    /// From 1.
    pub(crate) line: u64,
    /// Since the last row that holds something.
    pub(crate) empty_rows_before: u64,
    /// Up to the last that is not empty.
    pub cells: Vec<String>,
    /// In a workbook, one for each cell.
    pub(crate) kinds: Vec<Kind>,
    /// In a text file, how many cells it has with the empty ones at its end.
    pub(crate) width: usize,
}

/// A to Z, and then AA.
pub(crate) fn column_letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", column_letters(column / 26 - 1)) }
}

impl Row {
    /// The text in a column, which is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub(crate) fn kind(&self, column: usize) -> Option<Kind> {
        self.kinds.get(column).copied()
    }

    /// The columns in which it holds something.
    pub(crate) fn filled(&self) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(|&column| !self.cells[column].is_empty())
    }

    /// The words that go before its number in a message.
    pub(crate) fn noun(&self) -> String {
        self.sheet.as_ref().map_or("line".into(), |sheet| format!("sheet {sheet:?}, row"))
    }

    pub(crate) fn place(&self) -> String {
        format!("{} {}", self.noun(), self.line)
    }

    /// Makes an error that names the row.
    pub fn error(&self, problem: impl Display) -> Error {
        error!(BadData, "{}: {problem}", self.place())
    }

    /// Makes an error that names the row and a column.
    pub fn error_at(&self, column: usize, problem: impl Display) -> Error {
        error!(BadData, "{}, column {}: {problem}", self.place(), column_letters(column))
    }

    pub(crate) fn too_wide(&self, header_cells: usize) -> Error {
        self.error(format!(
            "it has {} cells but the header has {header_cells}; put quotes round text that has a separator in it, \
             and if commas are decimal marks, separate cells with semicolons",
            self.cells.len()
        ))
    }
}

#[test]
fn columns_are_lettered_as_in_a_spreadsheet() {
    assert_eq!([0, 25, 26, 701, 702, 16_383].map(column_letters), ["A", "Z", "AA", "ZZ", "AAA", "XFD"]);
}
