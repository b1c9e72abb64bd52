//! The frames of a diagnosis: black and white in turn, first back to back, then by `after`, then by `at`.

use std::ops::Range;
use std::time::Duration;

use onset_present::{EventKind, Result, Session, Time, When, Window};
use onset_runtime::{Ending, FrameRow};

use crate::supervise::is_interrupted;

/// Results are collected this far behind, so that the queue stays full.
const LAG: u64 = 16;
/// The refreshes from one scheduled frame to the next, in turn.
const HOLDS: [u32; 5] = [2, 7, 3, 5, 4];
/// How far between two refreshes the times of `at` fall, in turn.
const PHASES: [f64; 4] = [0.2, 0.4, 0.6, 0.8];

/// Which frames are scheduled in which way. Each way gets a tenth.
pub struct Plan {
    pub after: Range<u64>,
    pub at: Range<u64>,
}

impl Plan {
    pub fn new(frames: u64) -> Self {
        let tenth = frames / 10;
        Self { after: frames - 2 * tenth..frames - tenth, at: frames - tenth..frames }
    }

    fn when(&self, window: &Window, frame: u64) -> Result<When> {
        let hold = HOLDS[frame as usize % HOLDS.len()];
        if self.after.contains(&frame) {
            return Ok(When::After { frame: frame - 1, refreshes: hold });
        }
        if !self.at.contains(&frame) {
            return Ok(When::Asap);
        }
        let before = window.wait_result(frame - 1)?.onset.unwrap_or_else(|| window.predict_onset());
        let interval = window.measured_interval().or(window.nominal_interval()).unwrap_or(Duration::from_secs(1) / 60);
        Ok(When::At(before + interval.mul_f64(f64::from(hold) + PHASES[frame as usize % PHASES.len()])))
    }
}

/// Frames with no time are sent as fast as they are taken, so only the display can give them a rhythm.
pub fn flash(session: &Session, window: &mut Window, plan: &Plan) -> Result<(Vec<FrameRow>, Ending)> {
    let (mut rows, mut sent, mut ending) = (Vec::new(), 0, Ending::Done);
    while sent < plan.at.end && ending == Ending::Done {
        let (when, whole) = (plan.when(window, sent)?, window.size().into());
        window.photodiode(whole, (sent % 2) as f32)?;
        sent = window.present(&[], when)? + 1;
        if sent > LAG {
            rows.push(FrameRow::of(0, &window.wait_result(rows.len() as u64)?));
        }
        while let Some(event) = session.wait_event(Time(0))? {
            if event.kind == EventKind::Close {
                ending = Ending::Closed;
            }
        }
        if is_interrupted() {
            ending = Ending::Interrupted;
        }
    }
    for frame in rows.len() as u64..sent {
        rows.push(FrameRow::of(0, &window.wait_result(frame)?));
    }
    Ok((rows, ending))
}
