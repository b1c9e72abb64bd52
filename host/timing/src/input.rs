//! All that the scheduler is told. A list of these, with their times, replays a run. Periods are in nanoseconds.

use onset_core::{Time, When};
use serde::{Deserialize, Serialize};

use crate::Source;

/// An event that the scheduler is told of.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Input {
    /// Forget everything, and begin with this display.
    Open(Setup),
    /// Queue the next calibration frames, if more are needed. All earlier frames must have their outcomes.
    Calibrate,
    /// Calibration is over. What it found is kept, and the next frame is frame 0.
    Start,
    /// The source of timestamps has fallen silent, and this one takes over. The display has to be learnt again.
    ChangeSource(Setup),
    /// The driver or the window system has made a new claim about the display.
    Claim(Claim),
    /// A display that needs a picture on every refresh offers this one, to frames that were queued `latency` before it.
    Slot {
        /// The time at which the offered refresh begins.
        onset: Time,
        /// The display's count of refreshes at that time, if it has one.
        counter: Option<u64>,
        /// The nanoseconds by which a frame must be queued ahead of the refresh.
        latency: f64,
    },
    /// A frame joins the queue. [`Scheduler::check`](crate::internal::Scheduler::check) says whether it may.
    Queued(When),
    /// The present call for this frame begins.
    Submitting(u64),
    /// The present call for this frame has returned.
    Submitted(u64),
    /// The outcome of the oldest frame that has none.
    Outcome(Outcome),
}

/// The facts about a display and its timestamps that are known before any frame is shown.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    /// The source of the timestamps.
    pub source: Source,
    /// The way in which the display paces frames.
    pub pacing: Pacing,
    /// The refresh period that the system claims, in nanoseconds.
    pub claimed_period: Option<f64>,
    /// Whether the driver can hold a frame back until a target time.
    pub takes_targets: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self { source: Source::Estimate, pacing: Pacing::Unsynchronized, claimed_period: None, takes_targets: false }
    }
}

/// What is known in advance of how a display paces frames.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pacing {
    /// Frames do not wait for a refresh, or nothing measures their onsets.
    Unsynchronized,
    /// Each frame gets a refresh to itself. All else has to be learnt from the timestamps.
    Learnt,
    /// A virtual display, a headset or the pairs of frame-sequential stereo, with this refresh period.
    KnownFixed(f64),
    /// A virtual display with variable refresh, and this shortest period.
    KnownVariable(f64),
}

/// What the driver or the window system says of the display. Any of it can be wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    /// The claimed refresh period, in nanoseconds.
    pub period: Option<f64>,
    /// Mesa says this after one uneven interval of a fixed-rate monitor, and a compositor whenever it can't predict.
    pub is_variable: bool,
    /// The compositor waits for no vblank. It paints by a timer, which starts afresh after each pause.
    pub is_timer: bool,
}

/// A source's report of what became of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    /// The frame was shown, at this timestamp.
    Shown(Timestamp),
    /// The frame was never shown.
    Discarded,
    /// The source did not report whether the frame was shown.
    Unknown,
}

/// A source's report of when a frame was shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Timestamp {
    /// The time at which the frame was shown. With a `width`, it is the latest such time.
    pub onset: Time,
    /// Where the onset is a wake-up, the nanoseconds since the last look that found the frame not yet shown. A stall
    /// widens this, so that the timestamp says less, but nothing false.
    #[serde(skip_serializing_if = "is_default")]
    pub width: u64,
    /// The part in nanoseconds of an error that is much the same for all frames, such as a compositor's delay.
    #[serde(skip_serializing_if = "is_default")]
    pub error_ns: u64,
    /// The part of that error that is in whole refreshes.
    #[serde(skip_serializing_if = "is_default")]
    pub error_refreshes: u32,
    /// The display's count of refreshes.
    #[serde(skip_serializing_if = "is_default")]
    pub counter: Option<u64>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Timestamp {
    /// A timestamp for this onset, with no error and no count of refreshes.
    pub fn at(onset: Time) -> Self {
        Self { onset, ..Default::default() }
    }

    pub(crate) fn earliest(&self) -> Time {
        Time(self.onset.0.saturating_sub(self.width))
    }

    pub(crate) fn middle(&self) -> Time {
        Time(self.onset.0.saturating_sub(self.width / 2))
    }

    /// The refreshes since `earlier` by the display's counter, unless it has none or has not moved on.
    pub(crate) fn counted_since(&self, earlier: &Self) -> Option<f64> {
        self.counter?.checked_sub(earlier.counter?).filter(|&count| count > 0).map(|count| count as f64)
    }
}
