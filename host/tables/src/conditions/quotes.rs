//! Quotes in a text file that were meant as text, but are read as CSV's own.

use crate::notes::{Level, Notes, listed};
use crate::row::Row;

/// The lines on which a cell goes on after its closing quote, as `"Hi" she said` does. Such a cell loses its quotes.
fn lines_with_text_after_quotes(text: &str, separator: u8) -> Vec<u64> {
    #[derive(Clone, Copy)]
    enum Place {
        CellStart,
        Bare,
        Quoted,
        AfterQuote,
    }
    let (mut place, mut line, mut lines) = (Place::CellStart, 1, Vec::new());
    for byte in text.bytes() {
        place = match (place, byte) {
            (Place::Quoted, b'"') => Place::AfterQuote,
            (Place::Quoted, _) | (Place::CellStart | Place::AfterQuote, b'"') => Place::Quoted,
            _ if byte == separator || byte == b'\n' => Place::CellStart,
            (Place::AfterQuote, b' ' | b'\t') => Place::AfterQuote,
            (Place::AfterQuote, _) => {
                lines.push(line);
                Place::Bare
            }
            _ => Place::Bare,
        };
        line += u64::from(byte == b'\n');
    }
    lines.dedup();
    lines
}

/// Whether a cell has line breaks, and its lines would be whole rows without its quotes.
fn has_swallowed_rows(row: &Row, separator: u8) -> bool {
    let is_rows = |(column, cell): (usize, &String)| {
        let (separator, last) = (char::from(separator), cell.matches('\n').count());
        let is_whole = |(index, line): (usize, &str)| {
            let before = if index == 0 { column } else { 0 };
            let after = if index == last { row.width - 1 - column } else { 0 };
            let is_prose = line.split(separator).skip(1).any(|rest| rest.starts_with(' '));
            !is_prose && before + line.matches(separator).count() + after == row.width - 1
        };
        last > 0 && cell.split('\n').enumerate().all(is_whole)
    };
    row.width > 1 && row.cells.iter().enumerate().any(is_rows)
}

/// `rows` are from the header on.
pub(super) fn doubt(text: &str, separator: u8, rows: &[Row], notes: &mut Notes) {
    let advice = "to keep a quote, put quotes round its cell, and write it as \"\"";
    let first = rows.first().map_or(0, |header| header.line);
    let lines = lines_with_text_after_quotes(text, separator).into_iter().filter(|&line| line >= first);
    let lines = listed(lines.map(|line| line.to_string()));
    if !lines.is_empty() {
        notes.add(Level::Doubt, format!("line {lines}: the quotes round the start of a cell are left out; {advice}"));
    }
    let swallowing = rows.iter().filter(|row| has_swallowed_rows(row, separator));
    notes.about(Level::Doubt, swallowing, &format!("a quote makes the next rows part of one cell; {advice}"));
}
