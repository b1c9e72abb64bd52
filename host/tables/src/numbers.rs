//! Numbers as people write them, with either decimal mark and with their thousands in groups.

/// The decimal mark that a cell proves. `1,234` and `1.234` prove none.
pub(crate) fn proven_decimal_mark(cell: &str) -> Option<char> {
    let (at, last) = cell.char_indices().rfind(|(_, c)| matches!(c, '.' | ','))?;
    let other = if last == '.' { ',' } else { '.' };
    let (before, after) = (cell[..at].trim_start_matches(['-', '+', '−']), &cell[at + 1..]);
    if before.contains(last) {
        return Some(other);
    }
    let could_group = after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
    (before.contains(other) || !could_group).then_some(last)
}

pub(crate) fn number(cell: &str, mark: char) -> Option<f64> {
    let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
    let mut groups = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’']);
    let mut digits = groups.next()?.replace('−', "-");
    for group in groups {
        digits += (group.len() == 3 && !digits.is_empty()).then_some(group)?;
    }
    let text = if cell.contains(mark) { format!("{digits}.{fraction}") } else { digits };
    text.parse().ok().filter(|value: &f64| value.is_finite())
}
