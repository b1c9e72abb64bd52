//! What a run's times come to: figures, a verdict, and a page.

mod charts;
mod equipment;
mod figures;
mod methods;
mod page;
mod study;
mod thumbnails;
mod verdict;

use std::path::Path;

use onset_runtime::{Ending, EventRow, FrameRow, Summary, Warning};
use serde::Serialize;

pub use figures::{Figures, known};
pub use page::{date, page};
pub use study::StudyReport;
pub use thumbnails::{preview, thumbnails};
pub use verdict::Verdict;

/// A frame that was late or was not seen, and the latest mark at or before it.
#[derive(Serialize)]
pub struct Mishap {
    frame: u64,
    onset_ns: Option<u64>,
    status: onset_present::Status,
    missed: u32,
    mark: Option<String>,
}

#[derive(Serialize)]
pub struct WindowReport {
    window: u32,
    #[serde(flatten)]
    figures: Figures,
    verdict: Verdict,
    mishaps: Vec<Mishap>,
    #[serde(skip)]
    rows: Vec<FrameRow>,
    #[serde(skip)]
    granted: onset_present::Granted,
}

/// A pause of the operator's, and what they typed in it.
#[derive(Serialize)]
pub struct Pause {
    start_ns: u64,
    /// None if the run did not go on.
    end_ns: Option<u64>,
    note: String,
}

fn pauses(events: &[EventRow]) -> Vec<Pause> {
    let pause = |span: std::ops::Range<u64>| {
        let is_within = |note: &&EventRow| note.time_ns.is_some_and(|time| (span.start..=span.end).contains(&time));
        let note = events.iter().filter(|event| event.kind == "note").find(is_within).map(|note| note.value.clone());
        Pause {
            start_ns: span.start,
            end_ns: (span.end != u64::MAX).then_some(span.end),
            note: note.unwrap_or_default(),
        }
    };
    crate::trial_times::pauses(events).into_iter().map(pause).collect()
}

#[derive(Serialize)]
pub struct Report {
    ended: Ending,
    cut_short: bool,
    warnings: Vec<Warning>,
    frames: usize,
    missed: u64,
    marks: usize,
    input_events: usize,
    pauses: Vec<Pause>,
    windows: Vec<WindowReport>,
    #[serde(flatten)]
    equipment: equipment::Equipment,
    #[serde(skip)]
    summary: Summary,
    #[serde(skip)]
    events: Vec<EventRow>,
}

impl Report {
    pub fn read(folder: &Path) -> anyhow::Result<Self> {
        let (summary, rows, events) =
            (Summary::read(folder)?, FrameRow::read_all(folder)?, EventRow::read_all(folder)?);
        let report_on = |window: &onset_runtime::WindowSummary| {
            let rows: Vec<_> = rows.iter().filter(|row| row.window == window.window).copied().collect();
            let mut marks: Vec<_> =
                events.iter().filter(|event| event.kind == "mark" && event.window == window.window).collect();
            marks.sort_by_key(|mark| mark.frame);
            let mishap = |row: &FrameRow| {
                let mark = marks[..marks.partition_point(|mark| mark.frame <= Some(row.frame))]
                    .last()
                    .map(|mark| mark.value.clone());
                Mishap { frame: row.frame, onset_ns: row.onset_ns, status: row.status, missed: row.missed, mark }
            };
            let mishaps = rows.iter().filter(|row| row.missed > 0 || row.onset_ns.is_none()).map(mishap).collect();
            let figures = Figures::of_run(&summary, window, &rows, &events);
            let (verdict, granted) = (Verdict::of(&figures, &window.granted), window.granted.clone());
            WindowReport { window: window.window, figures, verdict, mishaps, rows, granted }
        };
        let windows = summary.windows.iter().map(report_on).collect();
        let marks = events.iter().filter(|event| event.kind == "mark").count();
        let others = ["mark", "lost", "eyes-crossed", "sound", "dropout", "fault", "pause", "resume", "note"];
        let input_events = events.iter().filter(|event| !others.contains(&&*event.kind)).count();
        let equipment = equipment::Equipment::read(folder, &rows, &events)?;
        let (ended, missed) = (summary.ended.clone(), rows.iter().map(|row| u64::from(row.missed)).sum());
        let cut_short = !ended.is_complete() && ended != Ending::Closed;
        Ok(Self {
            ended,
            cut_short,
            warnings: summary.warnings.clone(),
            frames: rows.len(),
            missed,
            marks,
            input_events,
            pauses: pauses(&events),
            windows,
            equipment,
            summary,
            events,
        })
    }
}
