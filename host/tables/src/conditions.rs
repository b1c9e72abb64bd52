//! A table of conditions: any names in a header, and then a row for each.

mod columns;
mod delimited;
mod header;
mod quotes;
mod sheets;
mod stray_rows;
mod totals;

use onset_core::Result;
use onset_core::internal::{ensure, error};

use crate::notes::{Note, Notes};
use crate::values::Cell;
use crate::workbook;
use crate::workbook::worksheets::{MAX_CELLS, too_many_cells};

const MAX_FILE_BYTES: usize = 16 << 20;

/// `table` of `wit/tables.wit`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The columns' names, which all differ.
    pub columns: Vec<String>,
    /// Each has a cell for each column.
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    /// Reads the bytes of an .xlsx, .ods, CSV or TSV file. `sheet` names one of a workbook's.
    pub fn read(bytes: &[u8], sheet: Option<&str>) -> Result<Self> {
        Self::read_with_notes(bytes, sheet).map(|(table, _)| table)
    }

    /// The same, with all that was left out or guessed.
    #[doc(hidden)]
    pub fn read_with_notes(bytes: &[u8], sheet: Option<&str>) -> Result<(Self, Vec<Note>)> {
        ensure!(bytes.len() <= MAX_FILE_BYTES, Limit, "it is over 16 MiB; keep the table in a file of its own");
        let mut notes = Notes::default();
        let (mut rows, separator) = match (workbook::read(bytes)?, sheet) {
            (Some(all), _) => (sheets::rows(all, sheet, &mut notes)?, None),
            (None, None) => delimited::rows(bytes, &mut notes)?,
            (None, Some(name)) => {
                return Err(error!(
                    NotFound,
                    "it is a text file and not a workbook, so it has no sheet {name:?}; leave the sheet's name out"
                ));
            }
        };
        ensure!(
            !rows.is_empty(),
            BadData,
            "it is empty; it should have a row of names, and then a row for each condition"
        );
        let header = rows.remove(0);
        let named = header::named_columns(&header)?;
        let lists = rows.iter().flat_map(|row| &row.cells).filter(|cell| cell.starts_with('['));
        let items: usize = lists.map(|list| list.matches(',').count()).sum();
        if rows.len().saturating_mul(named.len()).saturating_add(items) > MAX_CELLS {
            return Err(too_many_cells());
        }
        columns::note_unnamed(&header, &rows, &mut notes);
        stray_rows::sift(&header, &named, &mut rows, &mut notes);
        if rows.is_empty() {
            return Err(header.error("there are no conditions under this header"));
        }
        header::doubt_names(&header, &named, &rows, &mut notes);

        let mut table = Self { columns: Vec::new(), rows: vec![Vec::new(); rows.len()] };
        for (&column, cells) in named.iter().zip(columns::read(&header, &named, &rows, separator, &mut notes)?) {
            table.columns.push(header.cell(column).into());
            for (row, cell) in table.rows.iter_mut().zip(cells) {
                row.push(cell);
            }
        }
        Ok((table, notes.into_vec()))
    }
}

#[cfg(test)]
mod doubt_tests;
#[cfg(test)]
mod tests;
