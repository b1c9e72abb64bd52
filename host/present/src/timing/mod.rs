//! When frames are due, and when they appeared.

mod lead;
mod ledger;
mod outlook;
mod phase;
mod rhythm;
mod spacing;
mod trust;

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub(crate) use ledger::{Due, Fate, HISTORY, Journey, Ledger, Sighting};
pub(crate) use rhythm::Rhythm;
pub use spacing::Spacing;
pub(crate) use trust::waits_for_flips;
pub use trust::{Evidence, Grade, Trust};

use crate::Time;
use crate::names::named_enum;

/// When a frame is due: `when` of `wit/types.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum When {
    /// As soon as possible. The time since the last frame is not counted as missed.
    Asap,
    /// On the refresh after the previous frame.
    Next,
    /// On the first refresh at or after this time.
    At(Time),
    /// Some refreshes after an earlier frame's onset.
    #[allow(missing_docs)]
    After { frame: u64, refreshes: u32 },
}

named_enum! {
    /// Where an onset came from: `source` of `wit/timing.wit`.
    Source {
        PresentTiming = "present-timing",
        DisplayTiming = "display-timing",
        Wayland = "wayland",
        X11Present = "x11-present",
        PresentWait = "present-wait",
        Estimate = "estimate",
        Simulated = "simulated",
    }
}

named_enum! {
    /// What became of a frame.
    Status { Shown = "shown", Discarded = "discarded", Unknown = "unknown" }
}

/// A frame's fate: `frame-result` of `wit/timing.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct FrameResult {
    pub frame: u64,
    pub status: Status,
    pub requested: Time,
    pub onset: Option<Time>,
    pub source: Source,
    pub uncertainty: Duration,
    pub refresh: Option<u64>,
    pub missed: u32,
}

/// A window's totals: `counters` of `wit/timing.wit`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Counters {
    pub presented: u64,
    pub shown: u64,
    pub discarded: u64,
    pub unknown: u64,
    pub late: u64,
    pub missed: u64,
    pub cpu_time: Duration,
    pub gpu_time: Option<Duration>,
}

impl Counters {
    /// Counts a frame's fate.
    pub fn add(&mut self, result: &FrameResult) {
        match result.status {
            Status::Shown => self.shown += 1,
            Status::Discarded => self.discarded += 1,
            Status::Unknown => self.unknown += 1,
        }
        self.late += u64::from(result.missed > 0);
        self.missed += u64::from(result.missed);
    }
}
