//! A table whose columns have names that we know, such as a calibration or an input script.

use onset_core::Result;

use crate::numbers::{number, proven_decimal_mark};
use crate::row::{Kind, Row};
use crate::{text, workbook};

/// A table whose columns have names that we know.
pub struct Sheet {
    /// The columns' names, as [`normalize_name`] gives them.
    pub header: Row,
    /// The rows under the header that hold something.
    pub rows: Vec<Row>,
}

/// A way to split a file into rows: a sheet of a workbook, or text with one of the separators.
struct Candidate {
    rows: Vec<Row>,
    is_space_separated: bool,
}

fn candidates(bytes: &[u8]) -> Result<Box<dyn Iterator<Item = Candidate>>> {
    if let Some(sheets) = workbook::read(bytes)? {
        let shown = sheets.into_iter().filter(|sheet| !sheet.is_hidden);
        return Ok(Box::new(shown.map(|sheet| Candidate { rows: sheet.rows, is_space_separated: false })));
    }
    let text = text::decode(bytes);
    Ok(Box::new(text::SEPARATORS.into_iter().chain([b' ']).map(move |separator| {
        let is_space_separated = separator == b' ';
        let mut rows =
            if is_space_separated { text::split_at_spaces(&text) } else { text::split(&text, separator).collect() };
        // Some programs quote a cell twice.
        for cell in rows.iter_mut().flat_map(|row| &mut row.cells).filter(|cell| cell.contains('"')) {
            *cell = cell.trim_matches('"').into();
        }
        Candidate { rows, is_space_separated }
    })))
}

/// A cell in lower case, with each run of other characters than letters and digits as one space.
pub fn normalize_name(cell: &str) -> String {
    let lower = cell.to_lowercase();
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// A spreadsheet's failed formula, such as `#DIV/0!`, `#N/A` or `####`, is no comment: its row would be lost in silence.
fn is_comment(first_cell: &str) -> bool {
    first_cell
        .strip_prefix('#')
        .is_some_and(|rest| rest.is_empty() || rest.contains(|c: char| c.is_lowercase() || c == ' '))
}

impl Sheet {
    /// The table under the first row for which `is_header` holds, if there is such a row.
    pub fn find(bytes: &[u8], is_header: impl Fn(&[String]) -> bool) -> Result<Option<Self>> {
        for Candidate { rows, is_space_separated } in candidates(bytes)? {
            let mut rows = rows.into_iter();
            let mut named =
                rows.by_ref().map(|row| Row { cells: row.cells.iter().map(|c| normalize_name(c)).collect(), ..row });
            let Some(header) = named.find(|row| is_header(&row.cells)) else { continue };
            // Files that were joined end to end repeat their header.
            let repeats =
                |row: &Row| row.cells.iter().map(|cell| normalize_name(cell)).eq(header.cells.iter().cloned());
            let rows: Vec<_> = rows.filter(|row| !is_comment(row.cell(0)) && !repeats(row)).collect();
            let mut sheet = Self { header, rows };
            if is_space_separated {
                sheet.align_columns()?;
            }
            let columns = sheet.header.cells.len();
            // A workbook's cells can't slip into the wrong column, so notes beside its table do no harm.
            if let Some(row) = sheet.rows.iter().find(|row| row.sheet.is_none() && row.cells.len() > columns) {
                return Err(row.too_wide(columns));
            }
            sheet.rows.retain(|row| row.cells.iter().take(columns).any(|cell| !cell.is_empty()));
            return Ok(Some(sheet));
        }
        Ok(None)
    }

    /// Where spaces part the cells, a last column `value` takes all that is left of its line. Without one, a name with a
    /// space in it would put the other names over the wrong columns.
    fn align_columns(&mut self) -> Result<()> {
        // NumPy writes a header after a `#`, of which `normalize_name` leaves nothing.
        if self.header.cell(0).is_empty() && self.rows.iter().all(|row| row.cells.len() < self.header.cells.len()) {
            self.header.cells.remove(0);
        }
        let columns = self.header.cells.len();
        if self.header.cells.last().is_some_and(|name| name == "value") {
            for row in self.rows.iter_mut().filter(|row| row.cells.len() > columns) {
                let value = row.cells.split_off(columns - 1).join(" ");
                row.cells.push(value);
            }
        } else if !self.rows.is_empty() && self.rows.iter().all(|row| row.cells.len() < columns) {
            let advice = "give each column a name of one word, with any unit in brackets";
            return Err(self.header.error(format!("it has more words than there are columns; {advice}")));
        }
        Ok(())
    }

    /// Each way to take a file that has no header for columns of one length.
    pub fn without_header(bytes: &[u8]) -> Result<Vec<Self>> {
        let sheet = |Candidate { mut rows, .. }| {
            rows.retain(|row| !is_comment(row.cell(0)));
            let columns = rows.first()?.cells.len();
            let header = Row { cells: vec![String::new(); columns], ..rows[0].clone() };
            rows.iter().all(|row| row.cells.len() == columns).then_some(Self { header, rows })
        };
        Ok(candidates(bytes)?.filter_map(sheet).collect())
    }

    /// Reads columns of numbers, a row at a time. The columns are read together because they share a decimal mark.
    pub fn numbers(&self, columns: &[usize]) -> Result<Vec<Vec<f64>>> {
        let is_typed = |row: &Row, column| row.kind(column) == Some(Kind::Number);
        let cells = || {
            let all = self.rows.iter().flat_map(|row| columns.iter().map(move |&column| (row, column)));
            all.filter(|&(row, column)| !is_typed(row, column)).map(|(row, column)| (row, row.cell(column)))
        };
        let shown = |mark: char| cells().find(|(_, cell)| proven_decimal_mark(cell) == Some(mark));
        let mark = match (shown('.'), shown(',')) {
            (Some((row, point)), Some((other, comma))) => {
                let row = if row.line > other.line { row } else { other };
                return Err(row.error(format!("{point:?} and {comma:?} have different decimal marks; use one")));
            }
            (Some(_), None) => '.',
            (None, Some(_)) => ',',
            (None, None) => match cells().find(|(_, cell)| cell.contains(',')) {
                Some((row, cell)) => {
                    return Err(
                        row.error(format!("the comma in {cell:?} could mark decimals or thousands; use a point"))
                    );
                }
                None => '.',
            },
        };
        let read = |row: &Row, column: usize| {
            let (cell, name) = (row.cell(column), self.header.cell(column));
            number(cell, if is_typed(row, column) { '.' } else { mark })
                .ok_or_else(|| row.error_at(column, format!("{cell:?} under {name:?} is not a number")))
        };
        self.rows.iter().map(|row| columns.iter().map(|&column| read(row, column)).collect()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(text: &str) -> Result<Vec<f64>> {
        Ok(Sheet::find(text.as_bytes(), |names| names == ["a", "b"])?.unwrap().numbers(&[1])?.concat())
    }

    #[test]
    fn one_plain_cell_settles_the_decimal_mark_for_the_rest() {
        assert_eq!(column("a;b\n1;0,5\n2;1,234\n3;1.234").unwrap(), [0.5, 1.234, 1234.0]);
        assert_eq!(column("a,b\n1,0.5\n2,\"1,234\"\n3,1.234\n4,2e3").unwrap(), [0.5, 1234.0, 1.234, 2000.0]);
        assert_eq!(column("a;b\n1;1 234,5").unwrap(), [1234.5]);
    }

    #[test]
    fn what_could_be_read_two_ways_is_refused_with_its_line() {
        assert!(column("a;b\n\n\n1;1,234").unwrap_err().message.starts_with("line 4: the comma"));
        assert!(column("a;b\r\n1;0,5\r\n2;0.7").unwrap_err().message.starts_with("line 3:"));
        assert!(column("a,b\n0,5,20").unwrap_err().message.starts_with("line 2: it has 3 cells"));
        assert!(column("a,b\n0,nan").is_err());
    }
}
