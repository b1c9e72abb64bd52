//! All that is believed of a display: its kind, its refresh period, its grid of vblanks and its latency.

mod learning;

use std::time::Duration;

use onset_core::Time;

pub(crate) use self::learning::Observation;
use crate::Source;
use crate::evidence::{Evidence, Recent};
use crate::grid::{GUESS_ERROR, Grid};
use crate::input::{Claim, Pacing, Setup, Timestamp};
use crate::latency::Latency;

/// Paces frames when nothing gives a rate. It is never reported.
const ASSUMED_PERIOD: f64 = 1e9 / 60.0;

/// How a display paces its frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// See [`Pacing::Unsynchronized`].
    #[default]
    Unsynchronized,
    /// See [`Claim::is_timer`].
    Timer,
    /// A frame appears when it is submitted, but at least a period after the one before.
    Variable,
    /// The evidence is not in. Frames are scheduled as for variable refresh, which is never early, and serve as probes.
    Undecided,
    /// Frames wait for a grid of vblanks. Only here is a frame submitted ahead of its time.
    Fixed,
}

/// The scheduler's model of a display, which is learnt from the timestamps of its frames.
#[derive(Clone, Copy, Debug, Default)]
pub struct DisplayModel {
    pub(crate) setup: Setup,
    claim: Claim,
    kind: Kind,
    /// The period that `after` counts in, how much longer it may really be, and whether timestamps have shown it.
    period: f64,
    period_error: f64,
    is_measured: bool,
    grid: Option<Grid>,
    /// A score of the recent timestamps that were off the grid.
    misfits: u32,
    /// The first frame that the grid's numbers hold for, and the first that the display's counter does.
    pub(crate) numbered_from: u64,
    pub(crate) counted_from: u64,
    evidence: Evidence,
    pub(crate) latency: Latency,
    /// The gaps between frames that were sent back to back.
    gaps: Recent<8>,
    /// The timestamp of the latest frame that was shown.
    pub(crate) last: Option<Timestamp>,
}

impl DisplayModel {
    pub(crate) fn new(setup: Setup) -> Self {
        let claimed = setup.claimed_period.unwrap_or(ASSUMED_PERIOD);
        let (kind, period) = match setup.pacing {
            Pacing::Unsynchronized => (Kind::Unsynchronized, claimed),
            Pacing::Learnt => (Kind::Undecided, claimed),
            Pacing::KnownFixed(period) => (Kind::Fixed, period),
            Pacing::KnownVariable(period) => (Kind::Variable, period),
        };
        let claim = Claim { period: setup.claimed_period, ..Default::default() };
        Self { setup, claim, kind, period, ..Default::default() }
    }

    /// The source of the display's timestamps.
    pub fn source(&self) -> Source {
        self.setup.source
    }

    /// The way in which the display is believed to pace its frames.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The latest claim of the driver or the window system about the display.
    pub fn claim(&self) -> Claim {
        self.claim
    }

    /// The refresh period that frames are scheduled by. With variable refresh it is the shortest.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// Whether timestamps have shown [`Self::period`].
    pub fn is_measured(&self) -> bool {
        self.is_measured
    }

    /// The period that a fixed-rate display's timestamps show, with no regard to the claim.
    pub fn measured_period(&self) -> Option<f64> {
        let grid = self.likely_grid()?;
        if grid.refreshes >= 8.0 { grid.measured() } else { self.is_measured.then_some(self.period) }
    }

    /// How far the true onset may be from a timestamp.
    pub fn uncertainty(&self, stamp: &Timestamp) -> Duration {
        let refreshes = (f64::from(stamp.error_refreshes) * self.longest_period()).round() as u64;
        Duration::from_nanos(stamp.width.saturating_add(stamp.error_ns).saturating_add(refreshes))
    }

    /// Whether `time` is known to be further than this part of a period from every vblank of a fixed-rate display.
    pub fn is_off_grid(&self, time: Time, tolerance: f64) -> bool {
        self.likely_grid().is_some_and(|grid| grid.is_off(&Timestamp::at(time), tolerance))
    }

    /// The grid, if frames are known to wait for it.
    pub(crate) fn grid(&self) -> Option<&Grid> {
        self.grid.as_ref().filter(|_| self.kind == Kind::Fixed)
    }

    /// That, or a grid that many onsets have kept to. Frames that only wait their turn never settle the display's kind,
    /// but this is enough for their forecasts.
    pub(crate) fn likely_grid(&self) -> Option<&Grid> {
        let has_held = |grid: &&Grid| grid.samples >= 16 && learning::is_same_rate(grid.period(), self.period);
        self.grid().or(self.grid.as_ref().filter(|_| self.kind == Kind::Undecided).filter(has_held))
    }

    /// Whether onsets can be expected to lie on a grid.
    pub fn has_grid(&self) -> bool {
        self.likely_grid().is_some()
    }

    pub(crate) fn is_learnt(&self) -> bool {
        self.setup.pacing == Pacing::Learnt
    }

    /// How far out the time of the vblank `number` may be.
    pub(crate) fn doubt(&self, number: f64) -> f64 {
        self.grid().filter(|_| self.is_learnt()).map_or(0.0, |grid| grid.doubt(number))
    }

    /// The longest that the period may really be.
    pub(crate) fn longest_period(&self) -> f64 {
        match self.kind {
            Kind::Undecided if !self.is_measured => self.period * (1.0 + GUESS_ERROR),
            // The stalls that have put the grid in doubt may have shortened its period.
            Kind::Undecided => {
                let claimed = self.claim.period.filter(|&claimed| learning::is_same_rate(claimed, self.period));
                (self.period + self.period_error).max(claimed.unwrap_or(0.0))
            }
            // With no grid, a refresh is what the claim says, unless that has proved wrong.
            Kind::Variable | Kind::Timer if self.claim.period == Some(self.period) => self.period,
            _ => self.period + self.period_error,
        }
    }

    /// The period that the phases of probes are spread over: the grid's, once it has held for a while.
    pub(crate) fn probe_period(&self) -> f64 {
        self.grid.filter(|grid| grid.samples >= 8).map_or(self.period, |grid| grid.period().max(self.period))
    }

    /// Whether the period is known well enough to hold a frame for a second or two.
    pub(crate) fn is_precise(&self) -> bool {
        self.period_error < 2e-3 * self.period
    }

    /// The lowest and the highest number that a timestamp's vblank can have, should the grid prove to be right.
    pub(crate) fn bounds(&self, stamp: &Timestamp) -> Option<(f64, f64)> {
        self.grid
            .map(|grid| if self.is_learnt() { grid.bounds(stamp) } else { (grid.nearest(stamp), grid.nearest(stamp)) })
    }

    /// Whether the driver is left to hold frames back until their times. Under variable refresh Mesa presents a
    /// millisecond before a target and reports the target as the onset, unless a compositor does both.
    pub(crate) fn gives_targets(&self) -> bool {
        let is_exact = self.source() == Source::Wayland || !self.is_learnt();
        self.setup.takes_targets
            && match self.kind {
                Kind::Fixed => is_exact || !self.claim.is_variable,
                Kind::Variable | Kind::Timer => is_exact,
                Kind::Undecided | Kind::Unsynchronized => false,
            }
    }
}
