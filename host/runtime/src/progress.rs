//! How far a run has come, in words for the experimenter's window.

use std::collections::VecDeque;

use onset_present::{Counters, Point, RunStatus, Tone, Warning};

const SHOWN_ROWS: usize = 4;
const SHOWN_WARNINGS: usize = 3;
/// A row or a warning is cut to about two lines.
const MOST_CHARACTERS: usize = 100;

#[derive(Default)]
pub(crate) struct Progress {
    /// Who the run is of.
    title: String,
    pub gaze: Option<Point>,
    trials: u64,
    /// The latest comes first.
    rows: VecDeque<String>,
}

fn shortened(text: &str) -> String {
    if text.chars().count() > MOST_CHARACTERS { format!("{text:.MOST_CHARACTERS$}…") } else { text.into() }
}

/// A number with a long fraction is rounded, so that more of its row fits.
fn brief(cell: &str) -> String {
    match cell.parse::<f64>() {
        Ok(number) if cell.contains('.') && cell.len() > 7 && number.abs() >= 1e-3 => format!("{number:.4}"),
        _ => format!("{cell:.MOST_CHARACTERS$}"),
    }
}

impl Progress {
    pub fn new(title: String) -> Self {
        Self { title, ..Self::default() }
    }

    pub fn add_row(&mut self, columns: &[String], cells: &[String]) {
        self.trials += 1;
        let filled = columns.iter().zip(cells).filter(|(_, cell)| !cell.is_empty()).take(MOST_CHARACTERS / 4);
        let pairs: Vec<_> = filled.map(|(name, cell)| format!("{name:.MOST_CHARACTERS$} {}", brief(cell))).collect();
        self.rows.push_front(shortened(&format!("{}:  {}", self.trials, pairs.join(", "))));
        self.rows.truncate(SHOWN_ROWS);
    }

    pub fn status(&self, frames: Counters, warnings: &[Warning], is_paused: bool) -> RunStatus {
        let mut lines = vec![(Tone::Heading, self.title.clone())];
        lines.extend(is_paused.then(|| (Tone::Warning, "Paused".into())));
        let (missed, unseen) = (frames.missed, frames.discarded + frames.unknown);
        let tone = if missed + unseen > 0 { Tone::Warning } else { Tone::Plain };
        lines.push((tone, format!("Frames: {} late, {missed} refreshes missed, {unseen} not seen", frames.late)));
        // It is in tens of pixels, so that a steady eye does not have the panel drawn again and again.
        let tens = |place: f32| (place / 10.0).round() * 10.0;
        lines.extend(self.gaze.map(|gaze| (Tone::Plain, format!("Gaze: near {}, {}", tens(gaze.x), tens(gaze.y)))));
        lines.push((Tone::Heading, format!("Trials: {}", self.trials)));
        lines.extend(self.rows.iter().map(|row| (Tone::Plain, row.clone())));
        lines.push((Tone::Heading, format!("Warnings: {}", warnings.len())));
        let latest = warnings.iter().rev().take(SHOWN_WARNINGS);
        lines.extend(latest.map(|warning| (Tone::Warning, shortened(&warning.message))));
        RunStatus { lines, gaze: self.gaze }
    }
}
