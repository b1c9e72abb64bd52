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

/// A cell's value with either decimal mark, for judging a table's shape before its mark is known.
pub(crate) fn any_number(cell: &str) -> Option<f64> {
    // Most words are ruled out before anything is allocated.
    cell.ends_with(|c: char| c.is_ascii_digit()).then_some(())?;
    let mark = proven_decimal_mark(cell).unwrap_or('.');
    number(cell, mark)
}

pub(crate) fn is_number(cell: &str) -> bool {
    any_number(cell).is_some()
}

/// Whether a cell is empty, or has what people write in a column of numbers where there is none.
pub(crate) fn is_placeholder(cell: &str) -> bool {
    ["", "-", "--", "?", "na", "n/a", "nan", "none", "null", "inf", "-inf"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether a column has numbers, and nothing else but placeholders.
pub(crate) fn are_numbers<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let mut values = cells.filter(|cell| !is_placeholder(cell)).peekable();
    values.peek().is_some() && values.all(is_number)
}
