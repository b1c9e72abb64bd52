//! Text from a guest or a file, on its way to a person.

/// Text with each control character but newline and tab made visible, so that a terminal only shows it.
pub fn printable(text: &str) -> String {
    let shown = |c: char| {
        if c.is_control() && !matches!(c, '\n' | '\t') {
            char::from_u32(0x2400 + c as u32).filter(|_| c < ' ')
        } else {
            Some(c)
        }
    };
    text.replace("\r\n", "\n").chars().map(|c| shown(c).unwrap_or('\u{fffd}')).collect()
}
