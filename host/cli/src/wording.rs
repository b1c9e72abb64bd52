//! Small parts of sentences.

/// A number of things whose plural ends with an s.
pub fn count(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}
