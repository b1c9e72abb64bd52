//! When frames are due, and when they appeared.

mod lead;
mod ledger;
mod outlook;
mod phase;
mod rhythm;
mod spacing;

use std::time::Duration;

use onset_core::internal::named_enum;
use serde::{Deserialize, Serialize};

pub(crate) use ledger::{Due, Fate, HISTORY, Journey, Ledger, Sighting};
pub(crate) use rhythm::Rhythm;
pub use spacing::Spacing;

use crate::Time;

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
