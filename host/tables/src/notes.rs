//! What was left out of a table, or guessed about it.

use crate::row::Row;

/// A file can have any number of flaws, and a person reads only so many.
const MAX_NOTES_OF_A_LEVEL: usize = 50;
const MAX_LISTED: usize = 20;
const EXCERPT_CHARACTERS: usize = 40;

/// How much a [`Note`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Nothing was lost, and there is no doubt.
    Detail,
    /// Something was left out that is plainly no condition, such as a comment.
    Omission,
    /// The table may not be what its author meant.
    Doubt,
}

/// One thing that was left out or guessed.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    /// The note's importance.
    pub level: Level,
    /// The text for the operator, which says what was left out or guessed.
    pub message: String,
}

#[derive(Default)]
pub(crate) struct Notes(Vec<Note>);

impl Notes {
    pub fn add(&mut self, level: Level, message: String) {
        if self.0.iter().filter(|note| note.level == level).count() < MAX_NOTES_OF_A_LEVEL {
            self.0.push(Note { level, message });
        }
    }

    /// Says something of some rows, if there are any.
    pub fn about<'a>(&mut self, level: Level, rows: impl IntoIterator<Item = &'a Row>, message: &str) {
        let mut rows = rows.into_iter().peekable();
        let Some(first) = rows.peek() else { return };
        let noun = first.noun();
        let lines = listed(rows.map(|row| {
            let words: Vec<_> = row.filled().take(EXCERPT_CHARACTERS).map(|column| row.cell(column)).collect();
            format!("{} ({})", row.line, excerpt(&words.join(" ")))
        }));
        self.add(level, format!("{noun} {lines}: {message}"));
    }

    pub fn extend(&mut self, others: Self) {
        others.0.into_iter().for_each(|note| self.add(note.level, note.message));
    }

    pub fn into_vec(self) -> Vec<Note> {
        self.0
    }
}

/// The start of some text, in quotes.
pub(crate) fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(EXCERPT_CHARACTERS).collect();
    format!("{:?}", if start.len() < text.len() { start + "…" } else { start })
}

/// The first of some things, and how many more there are.
pub(crate) fn listed(mut things: impl Iterator<Item = String>) -> String {
    let first = things.by_ref().take(MAX_LISTED).collect::<Vec<_>>().join(", ");
    match things.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}
