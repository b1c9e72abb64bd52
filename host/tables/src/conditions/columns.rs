//! What holds for a whole column: whether it is left out, what its commas mean, and whether its types look intended.

use std::collections::BTreeMap;

use onset_core::Result;

use crate::notes::{Level, Notes, excerpt, listed};
use crate::numbers::{any_number, is_number, is_placeholder};
use crate::row::{Kind, Row, column_letters};
use crate::values::{self, Cell, Marks};

/// A column with no name holds only remarks if no more than one row in this many has something in it.
const ROWS_FOR_A_REMARK: usize = 6;

/// Notes the columns that hold something and have no name.
pub(super) fn note_unnamed(header: &Row, rows: &[Row], notes: &mut Notes) {
    let mut unnamed: BTreeMap<usize, Vec<&str>> = BTreeMap::new();
    for row in rows {
        for column in row.filled().filter(|&column| header.cell(column).is_empty()) {
            unnamed.entry(column).or_default().push(row.cell(column));
        }
    }
    let level = |column: usize, cells: &[&str]| {
        // pandas and R number the rows in a first column with no name.
        let is_index = column == 0 && cells.len() == rows.len() && cells.iter().all(|cell| cell.parse::<u64>().is_ok());
        if is_index || cells.len() * ROWS_FOR_A_REMARK <= rows.len() { Level::Omission } else { Level::Doubt }
    };
    for wanted in [Level::Omission, Level::Doubt] {
        let found = unnamed.iter().filter(|&(&column, cells)| level(column, cells) == wanted);
        let names = listed(found.map(|(&column, cells)| format!("{} ({})", column_letters(column), excerpt(cells[0]))));
        if !names.is_empty() {
            let header = header.place();
            notes.add(
                wanted,
                format!("column {names}: left out, since it has no name in {header}; name it, or delete it"),
            );
        }
    }
}

fn about(header: &Row, column: usize, problem: &str) -> String {
    format!("column {} ({}): {problem}", column_letters(column), excerpt(header.cell(column)))
}

/// The cells that are numbers if a comma marks decimals.
fn with_commas(rows: &[Row], column: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter().map(move |row| row.cell(column)).filter(|cell| cell.contains(',') && is_number(cell))
}

/// Whether a cell such as `0,-50` or `255,0,0` shows that the column's commas part numbers.
fn has_several_numbers(rows: &[Row], column: usize) -> bool {
    let is_several = |cell: &str| !is_number(cell) && cell.split(',').all(|part| is_number(part.trim()));
    rows.iter().any(|row| is_several(row.cell(column)))
}

/// Whether the cells are as `0,5` and `1,25`, which a spreadsheet would write, and not as `0,50` or `-200,0`.
fn are_plain_fractions(rows: &[Row], column: usize) -> bool {
    let mut cells = with_commas(rows, column);
    cells.clone().any(|cell| cell.trim_start_matches('-').starts_with("0,")) && !cells.any(|cell| cell.ends_with('0'))
}

/// Whether the cells are as `-200,0` and `0,50`: large, and with needless zeros that no format of numbers explains.
fn are_like_positions(rows: &[Row], column: usize) -> bool {
    let cells = with_commas(rows, column);
    let mut decimals = cells.clone().map(|cell| cell.rsplit(',').next().map(str::len));
    let first = decimals.next();
    decimals.any(|count| Some(count) != first)
        && cells.clone().any(|cell| cell.ends_with('0'))
        && cells.filter_map(any_number).any(|value| value.abs() >= 10.0)
}

/// Settles what the commas and points of each column of a text file mean.
fn marks(header: &Row, named: &[usize], rows: &[Row], separator: u8, notes: &mut Notes) -> Result<Vec<Marks>> {
    let mut all = Vec::new();
    for &column in named {
        let commas_are_text = has_several_numbers(rows, column);
        all.push(Marks { own: values::decimal_mark(rows, column, commas_are_text)?, commas_are_text, files: None });
    }
    let has_points = all.iter().any(|marks| marks.own == Some('.'));
    let has_fractions = named.iter().any(|&column| are_plain_fractions(rows, column));
    for (&column, marks) in named.iter().zip(&mut all).filter(|(_, marks)| marks.own == Some(',')) {
        let example = excerpt(with_commas(rows, column).next().unwrap_or_default());
        let advice = "write a number with a point, and a pair as a list such as [100, 200]";
        // Semicolons are the separator where commas mark decimals.
        if has_points && separator != b';' {
            *marks = Marks { commas_are_text: true, ..Marks::default() };
            let is_plain = separator == b',' && !are_plain_fractions(rows, column);
            let problem = format!("{example} is read as text, since the file's decimal mark is the point; {advice}");
            notes.add(if is_plain { Level::Detail } else { Level::Doubt }, about(header, column, &problem));
        } else {
            let is_doubtful = has_points || (separator == b',' && !has_fractions) || are_like_positions(rows, column);
            let problem = format!("the comma in {example} is read as a decimal mark; {advice}");
            notes.add(if is_doubtful { Level::Doubt } else { Level::Detail }, about(header, column, &problem));
        }
    }
    let mut proven = all.iter().filter_map(|marks| marks.own);
    let files = proven.next().filter(|&first| proven.all(|mark| mark == first));
    Ok(all.into_iter().map(|marks| Marks { files, ..marks }).collect())
}

/// Doubts cells of a text file that are read as they are written, but may well mean something else.
fn doubt_written_types(header: &Row, column: usize, rows: &[Row], may_group: bool, notes: &mut Notes) {
    let cells = || rows.iter().map(|row| row.cell(column));
    let is_wide_number = |cell: &&str| {
        let is_wide = |c: char| ('０'..='９').contains(&c);
        cell.ends_with(is_wide) && cell.chars().all(|c| is_wide(c) || ".-．－".contains(c))
    };
    let has = |wanted: &str| cells().any(|cell| cell == wanted);
    let problem = if let Some(cell) = cells().find(|cell| may_group && cell.contains('.') && is_number(cell)) {
        format!("the point in {} is read as a decimal mark; if it marks thousands, take it out", excerpt(cell))
    } else if ["1.1", "1.2", "1.10"].into_iter().all(has) {
        "1.1 and 1.10 are read as the same number; if they are labels, put a letter before each".into()
    } else if let Some(cell) = cells().find(is_wide_number).filter(|_| cells().any(is_number)) {
        format!(
            "{} is read as text, since its digits are wide (full-width) characters; type it again with ordinary digits",
            excerpt(cell)
        )
    } else if has("NA") && has("FALSE") && cells().all(|cell| ["TRUE", "FALSE", "NA", ""].contains(&cell)) {
        "TRUE and FALSE are read as text, since NA is among them; leave those cells empty".into()
    } else {
        return;
    };
    notes.add(Level::Doubt, about(header, column, &problem));
}

/// Doubts the types that a spreadsheet gave to a column's cells, where its user is unlikely to have meant them.
fn doubt_stored_types(header: &Row, column: usize, rows: &[Row], notes: &mut Notes) {
    let stored_as = |kind| {
        let rows = rows.iter().filter(move |row| row.kind(column) == Some(kind));
        rows.map(move |row| row.cell(column)).filter(|cell| !is_placeholder(cell))
    };
    let Some(first) = stored_as(Kind::Text).next() else { return };
    let [has_numbers, has_booleans] = [Kind::Number, Kind::Boolean].map(|kind| stored_as(kind).next().is_some());
    let is_date = |cell: &&str| cell.len() == 10 && cell.split('-').filter(|part| is_number(part)).count() == 3;
    // As numbers, prices such as `4.50` would lose the zeros that they are to be shown with.
    let is_price =
        |cell: &str| !cell.starts_with('0') && cell.rsplit_once('.').is_some_and(|(_, cents)| cents.len() == 2);
    let are_prices = stored_as(Kind::Text).all(is_price) && stored_as(Kind::Text).any(|cell| cell.ends_with('0'));
    let is_doubtful = has_numbers || (stored_as(Kind::Text).all(values::is_numeric) && !are_prices);
    let problem = if let Some(cell) = stored_as(Kind::Text).find(|cell| is_doubtful && values::is_numeric(cell)) {
        format!("numbers such as {} are stored as text, and are read as text; convert them to numbers", excerpt(cell))
    } else if has_booleans && stored_as(Kind::Text).all(|cell| values::boolean(cell).is_some()) {
        format!("{} is stored as text among TRUE and FALSE values, and is read as text; type it again", excerpt(first))
    } else if let Some(date) = stored_as(Kind::Text).find(is_date).filter(|_| has_numbers) {
        format!(
            "the date {date} is among numbers; if the spreadsheet turned a number into this date, type the number \
             again"
        )
    } else {
        return;
    };
    notes.add(Level::Doubt, about(header, column, &problem));
}

/// The cells of each named column. A workbook has no `separator`.
pub(super) fn read(
    header: &Row,
    named: &[usize],
    rows: &[Row],
    separator: Option<u8>,
    notes: &mut Notes,
) -> Result<Vec<Vec<Cell>>> {
    let marks = match separator {
        Some(separator) => {
            let marks = marks(header, named, rows, separator, notes)?;
            // Where semicolons are the separator, `1.500` is usually a whole number.
            let may_group = separator == b';' && marks.iter().all(|marks| marks.own.is_none());
            named.iter().for_each(|&column| doubt_written_types(header, column, rows, may_group, notes));
            marks
        }
        None => {
            named.iter().for_each(|&column| doubt_stored_types(header, column, rows, notes));
            vec![Marks::default(); named.len()]
        }
    };
    named.iter().zip(marks).map(|(&column, marks)| values::column(rows, column, marks)).collect()
}
