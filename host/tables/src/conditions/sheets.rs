//! Which of a workbook's sheets holds the conditions.

use onset_core::Result;
use onset_core::internal::error;

use super::header;
use crate::notes::{Level, Notes, excerpt, listed};
use crate::numbers::are_numbers;
use crate::row::{Row, column_letters};
use crate::sheet::normalize_name;
use crate::workbook::worksheets::Worksheet;

/// The first words of names that people give to a sheet which describes the others.
const COVER_NAMES: [&str; 12] = [
    "about",
    "codebook",
    "contents",
    "cover",
    "description",
    "info",
    "instructions",
    "metadata",
    "notes",
    "read",
    "readme",
    "title",
];

/// A sheet's rows from its header on, and what was left out above it.
struct Candidate {
    sheet: Worksheet,
    notes: Notes,
}

impl Candidate {
    fn new(mut sheet: Worksheet) -> Self {
        let mut notes = Notes::default();
        header::move_to_top(&mut sheet.rows, &mut notes);
        Self { sheet, notes }
    }

    fn has_conditions(&self) -> bool {
        self.sheet.rows.len() > 1
    }

    fn width(&self) -> usize {
        self.sheet.rows[0].filled().count()
    }

    fn has_numbers(&self) -> bool {
        // Only so many rows and columns are looked at, since a header may be far wider than its rows.
        let cells = |column| self.sheet.rows[1..].iter().take(50).map(move |row| row.cell(column));
        self.sheet.rows[0].filled().take(50).any(|column| are_numbers(cells(column)))
    }

    fn has_prose_for_names(&self) -> bool {
        self.sheet.rows[0].cells.iter().any(|name| name.contains(' ') || name.ends_with(':'))
    }

    fn has_identifiers_for_names(&self) -> bool {
        self.sheet.rows[0].cells.iter().all(|name| name.is_empty() || header::is_identifier(name))
    }

    /// Whether this looks like a description of `table`. Both must have conditions.
    fn could_be_cover_of(&self, table: &Self) -> bool {
        let name = normalize_name(&self.sheet.name);
        let has_covers_name = COVER_NAMES.contains(&name.split(' ').next().unwrap_or_default());
        let is_less_of_a_table = table.width() > self.width()
            || table.has_numbers()
            || table.has_identifiers_for_names()
            || (self.has_prose_for_names() && !table.has_prose_for_names());
        let first_name = table.sheet.rows[0].cell(0);
        let lists_its_columns = self.sheet.rows[1].cell(0) == first_name;
        let has_own_table = self.sheet.rows[0].cell(0) == first_name || self.has_identifiers_for_names();
        let is_slight = self.width() <= 2 && !self.has_numbers() && is_less_of_a_table;
        self.sheet.rows[0].cells != table.sheet.rows[0].cells
            && (has_covers_name || (is_slight && (lists_its_columns || !has_own_table)))
    }

    fn into_rows(self, notes: &mut Notes) -> Vec<Row> {
        notes.extend(self.notes);
        let Worksheet { name, rows, merged, .. } = self.sheet;
        if let Some(header) = rows.first() {
            let in_table = |&&(line, column): &&(u64, usize)| line > header.line && !header.cell(column).is_empty();
            let cell_name = |&(line, column): &(u64, usize)| format!("{}{line}", column_letters(column));
            let cells = listed(merged.iter().filter(in_table).map(cell_name));
            if !cells.is_empty() {
                let problem = "merged with other cells, which are read as empty; unmerge them, and fill in each";
                notes.add(Level::Doubt, format!("sheet {name:?}, cell {cells}: {problem}"));
            }
        }
        rows
    }
}

/// The rows, from the header on, of the sheet with that name, or else of the first that is shown and has conditions.
pub(super) fn rows(sheets: Vec<Worksheet>, name: Option<&str>, notes: &mut Notes) -> Result<Vec<Row>> {
    if let Some(name) = name {
        let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
        let sheet = sheets.into_iter().find(|sheet| &*sheet.name == name);
        let sheet = sheet.ok_or_else(|| error!(NotFound, "there is no sheet {name:?}; there are {names:?}"))?;
        return Ok(Candidate::new(sheet).into_rows(notes));
    }
    let shown = sheets.into_iter().filter(|sheet| !sheet.is_hidden && !sheet.rows.is_empty());
    let mut candidates: Vec<_> = shown.map(Candidate::new).collect();
    if candidates.is_empty() {
        return Ok(Vec::new());
    }
    let index = candidates.iter().position(Candidate::has_conditions).unwrap_or(0);
    let chosen = candidates.remove(index);
    if !candidates.is_empty() {
        let mut later = candidates[index..].iter().filter(|other| other.has_conditions());
        let is_doubtful = index > 0 || later.any(|other| chosen.could_be_cover_of(other));
        let others = listed(candidates.iter().map(|other| excerpt(&other.sheet.name)));
        let message = format!("the sheet {:?} was read, and not {others}", chosen.sheet.name);
        if is_doubtful {
            let advice = "the first may be only a cover, so name the sheet that has the conditions, or put it first";
            notes.add(Level::Doubt, format!("{message}; {advice}"));
        } else {
            notes.add(Level::Omission, message);
        }
    }
    Ok(chosen.into_rows(notes))
}
