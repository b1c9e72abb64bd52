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
    tidied(&text)
}

fn tidied(text: &str) -> String {
    text.replace(['\u{feff}', '\u{200b}', '\u{1a}'], "").replace("\r\n", "\n").replace('\r', "\n")
}

/// The same for what Excel saves as plain CSV in Western Europe and the Americas. None if the bytes are more likely in
/// another code page, or are damaged Unicode.
pub(crate) fn windows_1252(bytes: &[u8]) -> Option<String> {
    /// The bytes from 0x80 to 0x9f, with a space for each that has no meaning. All others are their own code points.
    const UNLIKE_LATIN_1: &str = "€ ‚ƒ„…†‡ˆ‰Š‹Œ Ž  ‘’“”•–—˜™š›œ žŸ";
    let character = |&byte: &u8| match byte {
        0x80..=0x9f => UNLIKE_LATIN_1.chars().nth(usize::from(byte - 0x80)).filter(|&c| c != ' '),
        _ => Some(char::from(byte)),
    };
    // A pair such as `ß“` is UTF-8 by chance, but not many are.
    let as_utf8 = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    let flaws = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let is_damaged_utf8 = bytes.starts_with("\u{feff}".as_bytes()) || as_utf8 >= flaws;
    let text: String = bytes.iter().map(character).collect::<Option<_>>()?;
    // In other scripts whole words are beyond ASCII.
    let is_foreign = |run: &str| run.chars().filter(|c| c.is_alphabetic()).count() > 2 || run.chars().count() > 3;
    let has_foreign_words = text.split(|c: char| c.is_ascii() || c.is_whitespace()).any(is_foreign);
    // Other Latin code pages have letters where this has symbols or capitals.
    let is_out_of_place = |(letter, (next, after)): (char, (char, char))| {
        let is_symbol_in_word = "£¥³¹¼¾¿±¶ˆ‡†".contains(next) && after.is_alphabetic();
        letter.is_ascii_lowercase() && !next.is_ascii() && (next.is_uppercase() || is_symbol_in_word)
    };
    let after_next = text.chars().skip(2).chain([' ']);
    let has_odd_letters = text.chars().zip(text.chars().skip(1).zip(after_next)).any(is_out_of_place);
    (!(is_damaged_utf8 || has_foreign_words || has_odd_letters || bytes.contains(&0))).then(|| tidied(&text))
}

/// Whether `word` is one of `words`, which have spaces between them.
pub(crate) fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// The ending of what looks like a file's name, such as `png`.
pub(crate) fn file_ending(text: &str) -> Option<&str> {
    text.rsplit_once('.').map(|(_, ending)| ending).filter(|ending| {
        (2..=4).contains(&ending.len())
            && ending.chars().all(|c| c.is_ascii_alphanumeric())
            && ending.starts_with(|c: char| c.is_ascii_alphabetic())
    })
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
    let mut empty_rows = 0;
    reader.into_records().flatten().filter_map(move |record| {
        // A record's position is before any blank lines that were skipped to reach it.
        let (start, line) = record.position().map_or((0, 1), |position| (position.byte() as usize, position.line()));
        let blank = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let mut cells: Vec<_> = record.iter().map(|field| trimmed(field).to_owned()).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        empty_rows += blank as u64 + u64::from(cells.is_empty());
        (!cells.is_empty()).then(|| {
            let empty_rows_before = std::mem::take(&mut empty_rows);
            Row { line: line + blank as u64, empty_rows_before, cells, width: record.len(), ..Row::default() }
        })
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
