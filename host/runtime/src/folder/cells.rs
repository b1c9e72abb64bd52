//! Rows of CSV whose text stays text in a spreadsheet.

use crate::printable::printable;

/// A spreadsheet that is set to part cells at semicolons or tabs does not see our quotes as its own. For it, a new
/// cell begins after each of these.
const SEPARATORS: [char; 3] = [';', '\t', '\n'];
/// What a formula can begin with.
const SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

fn is_formula(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\'' || c == '"');
    start.starts_with(SIGNS) && !text.parse::<f64>().is_ok_and(f64::is_finite)
}

/// Changes each stretch of text that a spreadsheet could take for a cell.
fn each_stretch(text: &str, change: impl Fn(&str) -> String) -> String {
    let mut changed = String::with_capacity(text.len());
    for piece in text.split_inclusive(SEPARATORS) {
        let stretch = piece.strip_suffix(SEPARATORS).unwrap_or(piece);
        changed += &change(stretch);
        changed += &piece[stretch.len()..];
    }
    changed
}

/// Text for a cell. What a spreadsheet could take for a formula gets an apostrophe first. A number does not, and nor
/// does a cell of nothing but signs, such as `+` or `-->`, which has nothing to work out.
pub fn guarded(text: &str) -> String {
    if text.chars().all(|c| SIGNS.contains(&c) || "<> ".contains(c)) {
        return text.into();
    }
    each_stretch(&printable(text), |stretch| if is_formula(stretch) { format!("'{stretch}") } else { stretch.into() })
}

fn without_guard(text: &str) -> String {
    text.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(text).into()
}

/// Undoes the guards of a run folder of this format. Format 1 has them only at a cell's start.
#[doc(hidden)]
pub fn unguarded(text: &str, format: u32) -> String {
    if format == 1 { without_guard(text) } else { each_stretch(text, without_guard) }
}

/// Adds a line to a file's bytes. Text must have been [`guarded`].
pub(crate) fn write_row<T: AsRef<str>>(lines: &mut Vec<u8>, cells: &[T]) {
    // The usual style would leave bare what some spreadsheets part at, or trim.
    let is_fragile = |cell: &T| cell.as_ref().contains(SEPARATORS) || cell.as_ref().trim() != cell.as_ref();
    let style = if cells.iter().any(is_fragile) { csv::QuoteStyle::NonNumeric } else { csv::QuoteStyle::Necessary };
    let mut writer = csv::WriterBuilder::new().quote_style(style).buffer_capacity(256).from_writer(lines);
    // It writes to memory, and is flushed as it is dropped.
    _ = writer.write_record(cells.iter().map(AsRef::as_ref));
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn formulas_are_disarmed_and_numbers_are_not() {
        for (text, expected) in [
            ("=1+1", "'=1+1"),
            ("@SUM(A1)", "'@SUM(A1)"),
            ("-2+3", "'-2+3"),
            ("\t=cmd", "\"\t'=cmd\""),
            ("x;=1+1;", "\"x;'=1+1;\""),
            ("1;-2;3", "\"1;-2;3\""),
            ("-2.5", "-2.5"),
            ("+", "+"),
            ("-->", "-->"),
            ("=\n1+1", "\"'=\n1+1\""),
            ("=\"\"", "\"'=\"\"\"\"\""),
            ("", "\"\""),
            ("a \"b\", c", "\"a \"\"b\"\", c\""),
            ("\u{1b}[2J", "␛[2J"),
        ] {
            let mut line = Vec::new();
            write_row(&mut line, &[guarded(text)]);
            assert_eq!(String::from_utf8(line).unwrap(), format!("{expected}\n"));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]
        #[test]
        fn no_separator_yields_a_formula_and_the_text_comes_back(text in "[=@a;,\t\n\"' ]{0,12}") {
            let mut line = Vec::new();
            write_row(&mut line, &["1".into(), guarded(&text)]);
            for separator in [b',', b';', b'\t'] {
                let mut reader = csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(&*line);
                for row in reader.records() {
                    let has_operand = |cell: &&str| cell.contains(|c| !"=@ ".contains(c));
                    prop_assert!(row.unwrap().iter().filter(has_operand).all(|cell| !cell.trim_start().starts_with(['=', '@'])));
                }
            }
            prop_assert_eq!(unguarded(&guarded(&text), 2), text);
        }
    }
}
