//! Tables that are text: CSV, TSV and their kin.

use crate::row::Row;

pub(crate) const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// With `\n` for every line's end. Bytes that only a legacy code page could explain become U+FFFD.
pub(crate) fn decode(bytes: &[u8]) -> String {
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
        String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| {
            bytes.iter().map(|&b| if b < 0x80 || b == 0xa0 { b.into() } else { '\u{fffd}' }).collect()
        })
    };
    text.replace(['\u{feff}', '\u{200b}', '\u{1a}'], "").replace("\r\n", "\n").replace('\r', "\n")
}

/// After a space, the reader takes quotes for part of the cell, as in `a, "b"`.
fn trimmed(field: &str) -> &str {
    let cell = field.trim();
    let unquoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unquoted.filter(|_| field.starts_with(' ')).unwrap_or(cell)
}

/// The rows that hold something.
pub(crate) fn split(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    reader.into_records().flatten().filter_map(|record| {
        // A record's position is before any blank lines that were skipped to reach it.
        let (start, line) = record.position().map_or((0, 1), |position| (position.byte() as usize, position.line()));
        let blank = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let mut cells: Vec<_> = record.iter().map(|field| trimmed(field).to_owned()).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        (!cells.is_empty()).then(|| Row { line: line + blank as u64, cells, width: record.len(), ..Row::default() })
    })
}

/// The same for columns with any number of spaces between them. A word in brackets, such as a unit, joins the one before.
pub(crate) fn split_at_spaces(text: &str) -> Vec<Row> {
    let mut rows: Vec<_> = split(&text.replace('\t', " "), b' ').collect();
    for row in &mut rows {
        let mut cells: Vec<String> = Vec::new();
        for word in row.cells.drain(..).filter(|word| !word.is_empty()) {
            match cells.last_mut() {
                Some(last) if word.starts_with(['(', '[']) => *last += &format!(" {word}"),
                _ => cells.push(word),
            }
        }
        row.cells = cells;
    }
    rows
}
