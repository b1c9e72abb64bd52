//! What is reported of frames.

use std::time::Duration;

use onset_core::Time;
use onset_core::internal::named_enum;
use serde::{Deserialize, Serialize};

named_enum! {
    /// Where an onset came from: `source` of `wit/timing.wit`.
    Source {
        /// The driver's timestamp, through `VK_EXT_present_timing`.
        PresentTiming = "present-timing",
        /// The driver's timestamp, through `VK_GOOGLE_display_timing`.
        DisplayTiming = "display-timing",
        /// The Wayland compositor's timestamp, through `wp_presentation`.
        Wayland = "wayland",
        /// The X server's timestamp, through its Present extension.
        X11Present = "x11-present",
        /// The host's clock, read around a wake-up from `VK_KHR_present_wait`.
        PresentWait = "present-wait",
        /// An estimate, such as the host's clock when the frame was submitted, or a headset's prediction.
        Estimate = "estimate",
        /// The simulated time of a virtual display.
        Simulated = "simulated",
    }
}

named_enum! {
    /// What became of a frame.
    Status {
        /// The frame was shown.
        Shown = "shown",
        /// The frame was never shown.
        Discarded = "discarded",
        /// Nothing reported whether the frame was shown.
        Unknown = "unknown",
    }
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

/// A window's totals since it opened: `counters` of `wit/timing.wit`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counters {
    /// The number of frames that were queued.
    pub presented: u64,
    /// The number of frames that were shown.
    pub shown: u64,
    /// The number of frames that were never shown.
    pub discarded: u64,
    /// The number of frames for which nothing reported whether they were shown.
    pub unknown: u64,
    /// The number of frames that were shown one refresh late or more.
    pub late: u64,
    /// The number of refreshes by which frames were late, summed over all frames.
    pub missed: u64,
    /// The time that the host has spent composing frames.
    pub cpu_time: Duration,
    /// The time that the GPU has spent composing frames, if it can be measured.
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
