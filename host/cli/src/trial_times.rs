//! Joins a run's trial rows to its frames and its pauses.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use onset_runtime::internal::TrialTimes;
use onset_runtime::{Ending, EventRow, FrameRow, Summary};

use crate::exit::say;

/// The times of each of a run's `rows`, or none at all if they are not known.
pub fn read(folder: &Path, summary: &Summary, rows: usize) -> Result<Vec<TrialTimes>> {
    let mut times = TrialTimes::read_all(folder)?;
    // A row's times are written first, so a run that was killed, or could not write, may have some to spare.
    if matches!(summary.ended, Ending::CutShort | Ending::Unable(_)) {
        times.truncate(rows);
    }
    if !times.is_empty() && times.len() != rows {
        let (folder, logged) = (folder.display(), times.len());
        say(format!("warning: {folder} logged {logged} rows, but its trials.csv now has {rows}, so they get no times"));
        times.clear();
    }
    Ok(times)
}

/// A trial's frames, of `all` a run's, which are in the order of their windows and then of their numbers.
pub fn frames_of<'a>(times: &TrialTimes, all: &'a [FrameRow]) -> &'a [FrameRow] {
    let (Some(window), Some(first), Some(last)) = (times.window, times.first_frame, times.last_frame) else {
        return &[];
    };
    let start = all.partition_point(|row| (row.window, row.frame) < (window, first));
    let end = all.partition_point(|row| (row.window, row.frame) <= (window, last));
    all.get(start..end).unwrap_or_default()
}

/// When the run was paused. A pause from which it did not go on has no end.
pub fn pauses(events: &[EventRow]) -> Vec<Range<u64>> {
    let mut pauses: Vec<Range<u64>> = Vec::new();
    for event in events {
        match (&*event.kind, event.time_ns, pauses.last_mut()) {
            ("pause", Some(time), _) => pauses.push(time..u64::MAX),
            ("resume", Some(time), Some(pause)) => pause.end = time,
            _ => {}
        }
    }
    pauses
}
