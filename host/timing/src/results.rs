//! What is reported of frames.

use std::time::Duration;

use onset_core::Time;
use onset_core::internal::named_enum;
use serde::{Deserialize, Serialize};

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

/// A frame's result: `frame-result` of `wit/timing.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FrameResult {
    /// The frame's number in its window, from 0.
    pub frame: u64,
    /// Whether the frame was shown.
    pub status: Status,
    /// The time before which the frame was not to appear, or 0 if there was none. A frame that was due on a refresh of
    /// a fixed-rate display has a time half a refresh before that one. An onset before this time is an early frame.
    pub requested: Time,
    /// When the frame reached the display. There is an onset exactly when the status is [`Status::Shown`].
    pub onset: Option<Time>,
    /// Where the onset came from.
    pub source: Source,
    /// How far the true onset may be from the reported one, either way. The panel's own lag is not included.
    pub uncertainty: Duration,
    /// The display's count of refreshes at the onset, if the source has one.
    pub refresh: Option<u64>,
    /// How many refreshes late the frame was. On a fixed-rate display with a count of refreshes this is exact. Elsewhere
    /// it is a lower bound: when timestamps are uncertain, a missed refresh may go uncounted.
    pub missed: u32,
}

/// A window's totals: `counters` of `wit/timing.wit`, which describes each.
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
    /// Counts a frame's result.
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
