//! What replaying a recording of format 1 needs, and no later one does.

use super::wire::Cell;
use crate::printable::printable;

/// Format 1 checks a trial row by the text that release 0.1.0 wrote for it, after the header if it was the first.
pub(crate) fn trial_checksum(header: Option<&[String]>, cells: &[Cell]) -> u32 {
    let mut lines = header.map(|names| line(names.iter().map(|name| text(name)))).unwrap_or_default();
    lines += &line(cells.iter().map(|cell| match cell {
        Cell::Missing => String::new(),
        Cell::Integer(number) => number.to_string(),
        Cell::Number(number) => format!("{number:?}").replace("inf", "Inf"),
        Cell::Text(words) => text(words),
    }));
    crc32fast::hash(lines.as_bytes())
}

fn line(cells: impl Iterator<Item = String>) -> String {
    let line = cells.collect::<Vec<_>>().join(",");
    if line.is_empty() { "\"\"\n".into() } else { line + "\n" }
}

fn text(words: &str) -> String {
    let start = words.trim_start_matches(|c: char| c.is_whitespace() || c == '\'');
    let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        && !words.parse::<f64>().is_ok_and(f64::is_finite);
    let text = format!("{}{}", if is_formula { "'" } else { "" }, printable(words));
    if text.contains([',', '"', '\n', ';', '\t']) || text.trim() != text {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
