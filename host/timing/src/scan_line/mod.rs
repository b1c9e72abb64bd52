//! Onsets from the line that a display is scanning out, which Windows's kernel gives for every maker's GPU.
//!
//! The scan line says when each refresh began, however late it is read. It does not say which frame that refresh showed.
//! Present wait says that, where the driver has it. Without it the refresh is inferred from when the frame was ready,
//! and the onset is only an estimate.

mod scans;

use onset_core::Time;

use self::scans::Scans;
use crate::input::{Outcome, Timestamp};

/// A present wait is taken to belong to a vblank if it ends no more than these parts of a period before or after it.
const WAKES_BEFORE: f64 = 0.25;
const WAKES_AFTER: f64 = 0.5;
/// A frame that is ready less than this part of a period before a vblank may have missed it.
const FLIP_MARGIN: f64 = 1.0 / 16.0;
/// The part of a refresh in which a frame is presented, when nothing will say which refresh showed it. The compositor is
/// assumed to take its frames before or after this, and not within it.
const PRESENTING_PHASES: std::ops::Range<f64> = 0.25..0.5;
/// The scan line is taken to have stopped once so many looks, over so many periods, have found no scan.
const FRUITLESS_LOOKS: u32 = 16;
const FRUITLESS_PERIODS: f64 = 4.0;
/// Nanoseconds between two attempts to open an adapter whose scan line has stopped.
const BETWEEN_OPENINGS: f64 = 250e6;

/// The timing of a display's video signal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VideoSignal {
    /// The nanoseconds that all of its lines take.
    pub period: f64,
    /// The number of lines in the picture.
    pub active_lines: u32,
    /// The number of lines in the picture and the vertical blanking together.
    pub total_lines: u32,
}

/// The part of the video signal that a display is scanning out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ScanPosition {
    /// A line of the picture, from 0 at the top.
    Line(u32),
    /// The vertical blanking. Some drivers do not count its lines.
    Blanking,
}

/// The system's calls. The scheduler's simulation plays them too.
pub trait DisplayAdapter {
    /// Opens the adapter that drives the window's monitor, in place of any that is open. None if that fails.
    fn open(&mut self) -> Option<VideoSignal>;

    /// None if the call fails, as when the adapter has been stopped, or if the window is now on another monitor.
    fn scan_position(&mut self) -> Option<ScanPosition>;

    /// The current time, on the clock of onsets.
    fn now(&self) -> Time;
}

/// All that the driver has said of a frame.
#[derive(Clone, Copy, Debug)]
pub enum Progress {
    /// Its present wait ended within this span.
    WokeUp(Timestamp),
    /// By this time it was drawn, and its present call had returned.
    Ready(Time),
}

/// Follows one window's monitor, and gives each of its frames an onset.
#[derive(Default)]
pub struct ScanLineTiming {
    /// None until an adapter has opened.
    scans: Option<Scans>,
    is_open: bool,
    last_opening: Option<Time>,
    /// The time of the first of the latest looks that have found no scan, and their count.
    fruitless_looks: Option<(Time, u32)>,
    has_stopped: bool,
    /// The earliest that the latest frame can have been shown.
    previous_onset: Option<Time>,
    /// Until this time, a frame whose outcome is unknown may still be waiting for its refresh.
    busy_until: Time,
}

impl ScanLineTiming {
    /// Reads the scan line once. While a frame is on its way, call this at least a few times in each refresh.
    pub fn look(&mut self, adapter: &mut impl DisplayAdapter) {
        if self.is_blind() {
            self.reopen(adapter);
        }
        let Some(scans) = self.scans.as_mut().filter(|_| self.is_open) else { return };
        let before = adapter.now();
        let position = adapter.scan_position();
        let after = adapter.now();
        self.is_open = position.is_some();
        let has_found_a_scan = match position {
            Some(ScanPosition::Line(line)) => scans.add_reading(line, before, after),
            Some(ScanPosition::Blanking) | None => false,
        };
        let (first, count) = self.fruitless_looks.unwrap_or((after, 0));
        self.fruitless_looks = (!has_found_a_scan).then_some((first, count.saturating_add(1)));
        self.has_stopped =
            !has_found_a_scan && count >= FRUITLESS_LOOKS && after.ns_from(first) > FRUITLESS_PERIODS * scans.period();
    }

    /// A new mode gives no error, but its lines no longer agree with the old signal, so it leads here too.
    fn reopen(&mut self, adapter: &mut impl DisplayAdapter) {
        let now = adapter.now();
        if self.last_opening.is_some_and(|last| now.ns_from(last) < BETWEEN_OPENINGS) {
            return;
        }
        self.last_opening = Some(now);
        let is_usable =
            |signal: &VideoSignal| signal.period > 0.0 && (1..=signal.total_lines).contains(&signal.active_lines);
        let signal = adapter.open().filter(is_usable);
        self.is_open = signal.is_some();
        match (signal, &mut self.scans) {
            (Some(signal), Some(scans)) => scans.set_signal(signal),
            (Some(signal), None) => self.scans = Some(Scans::new(signal)),
            (None, _) => {}
        }
    }

    /// Whether the scan line can't be read, or has stopped, as it does on a monitor that is asleep.
    pub fn is_blind(&self) -> bool {
        !self.is_open || self.has_stopped
    }

    /// Whether the scan line has been seen to move at the rate of the video signal.
    pub fn has_answered(&self) -> bool {
        self.scans.as_ref().is_some_and(|scans| scans.latest().is_some())
    }

    /// Whether to present a frame of which only [`Progress::Ready`] will be known. The compositor closes each refresh
    /// at a moment that it does not state, so frames take the same time to the display only if they all go at about
    /// the same phase.
    pub fn is_time_to_present(&self, now: Time) -> bool {
        let phase = self.scans.as_ref().and_then(|scans| Some(now.ns_from(scans.latest()?) / scans.period()));
        now >= self.busy_until && (self.is_blind() || phase.is_some_and(|phase| PRESENTING_PHASES.contains(&phase)))
    }

    /// The outcome of the oldest frame that has none, whose present call began at `called`. None while the scan that
    /// shows it has yet to be seen.
    pub fn outcome(&mut self, called: Time, progress: Progress) -> Option<Outcome> {
        let stamp = match self.scans.as_ref().filter(|_| !self.is_blind()) {
            Some(scans) => {
                // Each frame has a refresh to itself.
                let after_previous = self.previous_onset.map(|onset| onset.plus_ns(scans.period() / 2.0));
                let not_before = called.max(after_previous.unwrap_or_default());
                match progress {
                    Progress::WokeUp(wake_up) => match_wake_up(scans, not_before, wake_up)?,
                    Progress::Ready(ready) => infer_refresh(scans, not_before, ready)?,
                }
            }
            None => None,
        };
        self.previous_onset = stamp.map(|stamp| stamp.earliest());
        Some(match (stamp, progress) {
            (Some(stamp), _) => Outcome::Shown(stamp),
            // A wake-up that belongs to no vblank keeps its time, so that a faulty driver shows as jitter. Unlike the
            // other onsets it may be late, so neither a miss nor a photodiode's finding is claimed from it.
            (None, Progress::WokeUp(wake_up)) => {
                let lateness = self.scans.as_ref().map_or(0.0, Scans::period) * (1.0 - WAKES_BEFORE);
                Outcome::Shown(Timestamp { width: wake_up.width + lateness as u64, ..wake_up })
            }
            (None, Progress::Ready(ready)) => {
                self.busy_until = ready.plus_ns(self.scans.as_ref().map_or(0.0, Scans::period));
                Outcome::Unknown
            }
        })
    }
}

/// The outer `None` means that it is too soon to say, and the inner one that no known scan fits.
fn match_wake_up(scans: &Scans, not_before: Time, wake_up: Timestamp) -> Option<Option<Timestamp>> {
    // The driver hears of a flip as the blanking begins, which is before the scan does.
    let earliest = wake_up.earliest().plus_ns(scans.blanking()).minus_ns(WAKES_AFTER * scans.period());
    let latest = wake_up.onset.plus_ns(scans.blanking() + WAKES_BEFORE * scans.period());
    let is_complete = scans.latest()?.plus_ns(scans.period()) > latest;
    is_complete.then(|| scans.between(earliest.max(not_before), latest))
}

/// The two `None`s are as for [`match_wake_up`].
fn infer_refresh(scans: &Scans, not_before: Time, ready: Time) -> Option<Option<Timestamp>> {
    let surely_in_time = ready.plus_ns(scans.blanking() + FLIP_MARGIN * scans.period()).max(not_before);
    let is_complete = scans.latest()? > surely_in_time;
    is_complete.then(|| scans.between(not_before, surely_in_time.plus_ns(scans.period())))
}
