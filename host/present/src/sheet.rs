//! Tables as spreadsheets save them: any Unicode encoding, any usual separator, decimal commas, titles, empty rows.

use crate::error::{Result, ensure, error};

/// A row that holds something.
pub(crate) struct Row {
    pub line: u64,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn fault(&self, problem: impl std::fmt::Display) -> crate::Error {
        error!(BadData, "line {}: {problem}", self.line)
    }
}

pub(crate) struct Sheet {
    /// The columns' names in lower case, with each run of other characters than letters and digits as one space.
    pub header: Row,
    pub rows: Vec<Row>,
}

/// A spreadsheet's failed formula, such as `#DIV/0!`, `#N/A` or `####`, is no comment: its row would be lost in silence.
fn is_comment(first_cell: &str) -> bool {
    first_cell
        .strip_prefix('#')
        .is_some_and(|rest| rest.is_empty() || rest.contains(|c: char| c.is_lowercase() || c == ' '))
}

impl Sheet {
    /// Reads the table under the first row for which `is_header` holds. `expected` describes that row.
    pub fn parse(bytes: &[u8], is_header: impl Fn(&[String]) -> bool, expected: &str) -> Result<Self> {
        let text = decode(bytes)?.replace("\r\n", "\n").replace('\r', "\n");
        for separator in [b',', b';', b'\t', b'|'] {
            let mut rows = split(&text, separator).into_iter();
            let mut named = rows.by_ref().map(|row| Row { cells: row.cells.iter().map(|c| words(c)).collect(), ..row });
            let Some(header) = named.find(|row| is_header(&row.cells)) else { continue };
            // Files that were joined end to end repeat their header.
            let repeats = |row: &Row| row.cells.iter().map(|cell| words(cell)).eq(header.cells.iter().cloned());
            let rows: Vec<_> = rows.filter(|row| !is_comment(row.cell(0)) && !repeats(row)).collect();
            if let Some(row) = rows.iter().find(|row| row.cells.len() > header.cells.len()) {
                return Err(row.fault(format!(
                    "it has {} cells but the header has {}; if commas are decimal marks, separate cells with semicolons",
                    row.cells.len(),
                    header.cells.len()
                )));
            }
            return Ok(Self { header, rows });
        }
        Err(error!(BadData, "there is no header row; it should be {expected}"))
    }

    /// Reads columns of numbers, a row at a time. The columns are read together because they share a decimal mark.
    pub fn numbers(&self, columns: &[usize]) -> Result<Vec<Vec<f64>>> {
        let cells = || self.rows.iter().flat_map(|row| columns.iter().map(move |&column| (row, row.cell(column))));
        let shown = |mark: char| cells().find(|(_, cell)| settles_mark(cell) == Some(mark));
        let mark = match (shown('.'), shown(',')) {
            (Some((row, point)), Some((other, comma))) => {
                let row = if row.line > other.line { row } else { other };
                return Err(row.fault(format!("{point:?} and {comma:?} have different decimal marks; use one")));
            }
            (Some(_), None) => '.',
            (None, Some(_)) => ',',
            (None, None) => match cells().find(|(_, cell)| cell.contains(',')) {
                Some((row, cell)) => {
                    return Err(
                        row.fault(format!("the comma in {cell:?} could mark decimals or thousands; use a point"))
                    );
                }
                None => '.',
            },
        };
        let read = |row: &Row, column: usize| {
            let (cell, name) = (row.cell(column), self.header.cell(column));
            number(cell, mark).ok_or_else(|| row.fault(format!("{cell:?} under {name:?} is not a number")))
        };
        self.rows.iter().map(|row| columns.iter().map(|&column| read(row, column)).collect()).collect()
    }
}

fn decode(bytes: &[u8]) -> Result<String> {
    ensure!(!bytes.starts_with(b"PK\x03\x04"), BadData, "this is a workbook; save the sheet as CSV");
    let zeros = |start: usize| bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    let wide = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        String::from_utf16_lossy(&units)
    };
    let text = if bytes.starts_with(&[0xff, 0xfe]) || zeros(1) > bytes.len() / 4 {
        wide(u16::from_le_bytes)
    } else if bytes.starts_with(&[0xfe, 0xff]) || zeros(0) > bytes.len() / 4 {
        wide(u16::from_be_bytes)
    } else {
        // In a legacy code page only titles and units are beyond ASCII, and of those only the no-break space counts.
        String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| {
            bytes.iter().map(|&b| if b < 0x80 || b == 0xa0 { b.into() } else { '\u{fffd}' }).collect()
        })
    };
    Ok(text.replace(['\u{feff}', '\u{200b}', '\u{1a}'], ""))
}

fn split(text: &str, separator: u8) -> Vec<Row> {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut rows = Vec::new();
    for record in reader.records().flatten() {
        // A record's position is before any blank lines that were skipped to reach it.
        let (start, line) = record.position().map_or((0, 1), |position| (position.byte() as usize, position.line()));
        let blank = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let mut cells: Vec<_> = record.iter().map(|cell| cell.trim().trim_matches('"').to_owned()).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if !cells.is_empty() {
            rows.push(Row { line: line + blank as u64, cells });
        }
    }
    rows
}

fn words(cell: &str) -> String {
    let lower = cell.to_lowercase();
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The decimal mark that a cell proves. `1,234` and `1.234` prove none.
fn settles_mark(cell: &str) -> Option<char> {
    let (at, last) = cell.char_indices().rfind(|(_, c)| matches!(c, '.' | ','))?;
    let other = if last == '.' { ',' } else { '.' };
    let (before, after) = (cell[..at].trim_start_matches(['-', '+', '−']), &cell[at + 1..]);
    if before.contains(last) {
        return Some(other);
    }
    let could_group = after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
    (before.contains(other) || !could_group).then_some(last)
}

fn number(cell: &str, mark: char) -> Option<f64> {
    let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
    let mut groups = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’']);
    let mut digits = groups.next()?.replace('−', "-");
    for group in groups {
        digits += (group.len() == 3 && !digits.is_empty()).then_some(group)?;
    }
    let text = if cell.contains(mark) { format!("{digits}.{fraction}") } else { digits };
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(text: &str) -> Result<Vec<f64>> {
        Ok(Sheet::parse(text.as_bytes(), |names| names == ["a", "b"], "")?.numbers(&[1])?.concat())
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
