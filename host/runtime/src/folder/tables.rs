//! `frames.csv` and `events.csv`, and text that is safe in a cell.

use std::fmt::{Display, Write};
use std::path::Path;

use onset_present::{Event, EventKind, FrameResult, Source, Status};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{Error, ErrorCode, Result};

pub(super) const FRAMES: &str = "frames.csv";
pub(super) const EVENTS: &str = "events.csv";
pub(super) const FRAMES_HEADER: &str =
    "window,frame,requested_ns,onset_ns,source,uncertainty_ns,missed,status,refresh\n";
pub(super) const EVENTS_HEADER: &str = "time_ns,kind,value,window,frame,source,text,repeat\n";

fn needs_guard(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\'');
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !text.parse::<f64>().is_ok_and(f64::is_finite)
}

/// Text as a CSV cell. What a spreadsheet would take for a formula gets an apostrophe first; a number does not.
pub(crate) fn cell(text: &str) -> String {
    let guard = if needs_guard(text) { "'" } else { "" };
    let text = format!("{guard}{}", crate::printable(text));
    // Semicolons and tabs part cells in some spreadsheets.
    if text.contains([',', '"', '\n', ';', '\t']) || text.trim() != text {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// A number, or an empty cell.
struct Maybe(Option<u64>);

impl Display for Maybe {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.map_or(Ok(()), |number| number.fmt(f))
    }
}

pub(super) fn write_frame(lines: &mut String, window: u32, result: &FrameResult) {
    let FrameResult { frame, source, missed, status, .. } = result;
    let (requested, onset, refresh) =
        (result.requested.0, Maybe(result.onset.map(|time| time.0)), Maybe(result.refresh));
    _ = writeln!(
        lines,
        "{window},{frame},{requested},{onset},{source},{},{missed},{status},{refresh}",
        result.uncertainty.as_nanos()
    );
}

/// A row of `frames.csv`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct FrameRow {
    pub window: u32,
    pub frame: u64,
    pub requested_ns: u64,
    pub onset_ns: Option<u64>,
    pub source: Source,
    pub uncertainty_ns: u64,
    pub missed: u32,
    pub status: Status,
}

/// A row of `events.csv`.
#[derive(Clone, Debug, Default, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct EventRow {
    pub time_ns: Option<u64>,
    pub kind: String,
    pub value: String,
    pub window: u32,
    pub frame: Option<u64>,
    pub source: String,
    pub text: String,
    pub repeat: Option<u64>,
}

/// Reads the rows of a file whose last one may have been cut short.
fn read<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let bad =
        |problem: &dyn Display| Error::new(ErrorCode::BadData, format!("{} can't be read: {problem}", path.display()));
    let bytes = std::fs::read(path).map_err(|cause| bad(&cause))?;
    let whole = &bytes[..bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1)];
    let mut reader = csv::Reader::from_reader(whole);
    let mut rows = reader.deserialize().peekable();
    let mut all = Vec::new();
    while let Some(row) = rows.next() {
        match row {
            Ok(row) => all.push(row),
            Err(_) if rows.peek().is_none() && whole.len() < bytes.len() => {}
            Err(cause) => return Err(bad(&cause)),
        }
    }
    Ok(all)
}

impl FrameRow {
    /// The row for one of a window's frames.
    pub fn of(window: u32, result: &FrameResult) -> Self {
        let FrameResult { frame, source, missed, status, .. } = *result;
        let (requested_ns, onset_ns) = (result.requested.0, result.onset.map(|time| time.0));
        Self {
            window,
            frame,
            requested_ns,
            onset_ns,
            source,
            uncertainty_ns: result.uncertainty.as_nanos() as u64,
            missed,
            status,
        }
    }

    /// Reads a run folder's.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        read(&folder.join(FRAMES))
    }
}

impl EventRow {
    /// Reads a run folder's, with any apostrophe that guards against a formula taken off again.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        let mut rows: Vec<Self> = read(&folder.join(EVENTS))?;
        for text in rows.iter_mut().flat_map(|row| [&mut row.value, &mut row.text]) {
            if text.strip_prefix('\'').is_some_and(needs_guard) {
                text.remove(0);
            }
        }
        Ok(rows)
    }

    pub(super) fn of(event: &Event) -> Self {
        let (kind, value) = match &event.kind {
            EventKind::KeyDown(key) => ("key-down", key.code.clone()),
            EventKind::KeyUp(key) => ("key-up", key.code.clone()),
            EventKind::PointerMove(to) => ("pointer-move", format!("{} {}", to.x, to.y)),
            EventKind::ButtonDown(button) => ("button-down", button.number.to_string()),
            EventKind::ButtonUp(button) => ("button-up", button.number.to_string()),
            EventKind::Wheel(by) => ("wheel", format!("{} {}", by.x, by.y)),
            EventKind::Focus(gained) => ("focus", gained.to_string()),
            EventKind::Resize(size) => ("resize", size.to_string()),
            EventKind::Close => ("close", String::new()),
            EventKind::Overflow(lost) => ("overflow", lost.to_string()),
        };
        let (text, repeat) = match &event.kind {
            EventKind::KeyDown(key) | EventKind::KeyUp(key) => (key.text.clone(), Some(key.repeat.into())),
            _ => Default::default(),
        };
        Self {
            time_ns: Some(event.time.0),
            kind: kind.into(),
            value,
            window: event.window,
            frame: None,
            source: event.source.name().into(),
            text,
            repeat,
        }
    }

    pub(super) fn write(&self, lines: &mut String) {
        let Self { kind, window, source, .. } = self;
        let (time, frame, repeat) = (Maybe(self.time_ns), Maybe(self.frame), Maybe(self.repeat));
        _ = writeln!(
            lines,
            "{time},{kind},{},{window},{frame},{source},{},{repeat}",
            cell(&self.value),
            cell(&self.text)
        );
    }
}

#[cfg(test)]
mod tests {
    use super::cell;

    #[test]
    fn formulas_are_disarmed_and_numbers_are_not() {
        for (text, expected) in [
            ("=1+1", "'=1+1"),
            ("@SUM(A1)", "'@SUM(A1)"),
            ("-2+3", "'-2+3"),
            ("\t=cmd", "\"'\t=cmd\""),
            ("-2.5", "-2.5"),
            ("a \"b\", c", "\"a \"\"b\"\", c\""),
            ("\u{1b}[2J", "␛[2J"),
        ] {
            assert_eq!(cell(text), expected);
        }
    }
}
