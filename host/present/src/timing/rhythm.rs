//! What is known of a display's refresh.

use super::Sighting;
use super::lead::Lead;
use super::phase::Phase;
use crate::Time;

/// Stands in for pacing when nothing gives a rate. It is never reported.
const ASSUMED: f64 = 1e9 / 60.0;
/// Refreshes that the onsets must span before their interval is reported, and before it is better than the system's.
const REPORTED: f64 = 8.0;
const TRUSTED: f64 = 120.0;
/// How far out a claimed interval is taken to be until it is measured: twice the gap between 60 Hz and 59.94.
const CLAIM_ERROR: f64 = 2e-3;
/// The error of a crystal, which no measurement is taken to beat.
const CLOCK_ERROR: f64 = 2e-5;

/// What the source says of variable refresh. It is only a hint: Mesa says so after one uneven interval of a fixed
/// monitor, and a compositor says so whenever it can't predict the next refresh.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum VariableClaim {
    #[default]
    None,
    Untested,
    /// A frame that was handed over between two refreshes has waited for the second.
    Disproved,
    /// An onset has left the grid.
    Confirmed,
}

/// Intervals are nanoseconds in `f64`, so that an hour of them adds up without drift.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rhythm {
    /// What the system claims.
    pub nominal: Option<f64>,
    /// What frames sent back to back showed, where that is to be believed over the claim.
    pub probed: Option<f64>,
    /// Onsets have been seen to lie on no grid.
    pub variable: bool,
    /// The compositor waits for no refresh: it paints by a timer, which starts afresh after each pause.
    pub free_running: bool,
    /// Onsets are measured, and each frame gets a refresh to itself.
    pub locked: bool,
    pub lead: Lead,
    pub last: Option<Sighting>,
    /// The latest onset, less the scatter that it does not share with those just before it.
    pub steadied: Option<Time>,
    phase: Phase,
    variable_claim: VariableClaim,
    /// The latest frame that was held back came early.
    was_early: bool,
    /// A frame for a time has come before it, so no other is handed over ahead of its own.
    pub has_preceded_a_time: bool,
    spanned: f64,
    refreshes: f64,
}

impl Rhythm {
    pub fn new(nominal: Option<f64>, locked: bool, variable: bool) -> Self {
        Self { nominal, locked, variable, ..Default::default() }
    }

    /// The interval to schedule by.
    pub fn interval(&self) -> f64 {
        self.measured().filter(|_| self.refreshes >= TRUSTED).or(self.probed).or(self.nominal).unwrap_or(ASSUMED)
    }

    pub fn measured(&self) -> Option<f64> {
        (self.refreshes >= REPORTED && !self.variable).then(|| self.spanned / self.refreshes)
    }

    /// How far out [`Self::interval`] may be, as a fraction of it.
    fn drift(&self) -> f64 {
        self.measured().map_or(CLAIM_ERROR, |measured| {
            (measured / self.interval() - 1.0).abs() + 2.0 * self.phase.scatter / self.spanned + CLOCK_ERROR
        })
    }

    pub fn has_grid(&self) -> bool {
        self.locked && !self.variable && !self.free_running && self.variable_claim != VariableClaim::Confirmed
    }

    /// Whether nothing speaks against a fixed grid.
    pub fn is_surely_fixed(&self) -> bool {
        self.has_grid() && self.variable_claim == VariableClaim::None
    }

    /// Takes the driver's or the compositor's word, which changes when a window moves to another screen.
    pub fn claim(&mut self, interval: f64) {
        if (interval / self.interval() - 1.0).abs() > 0.01 {
            (self.spanned, self.refreshes) = (0.0, 0.0);
            self.phase = Phase::default();
            self.lead.too_short = 0.0;
        }
        (self.nominal, self.probed) = (Some(interval), None);
    }

    /// Takes note of whether the source says that the refresh is variable.
    pub fn claim_variable(&mut self, is_claimed: bool) {
        if !is_claimed {
            self.variable_claim = VariableClaim::None;
        } else if self.variable_claim == VariableClaim::None {
            self.variable_claim = VariableClaim::Untested;
        }
    }

    /// Takes the finding of frames that were handed over between refreshes, which outweighs all that came before.
    pub fn find_variable(&mut self, is_variable: bool) {
        self.variable = is_variable;
        if self.variable_claim != VariableClaim::None {
            self.variable_claim = VariableClaim::Disproved;
        }
    }

    /// The refreshes between two frames by the display's own count. Each screen has its own, so a count that is far
    /// from the time that passed is not believed.
    pub fn counted(&self, earlier: Sighting, later: Sighting) -> Option<f64> {
        let (count, elapsed) =
            (later.refresh?.checked_sub(earlier.refresh?)? as f64, later.onset.ns_from(earlier.onset));
        (self.has_grid() && (count - elapsed / self.interval()).abs() < 0.5 + 0.03 * count).then_some(count)
    }

    /// When to hand over a frame that is due `refreshes` after `onset`.
    pub fn release_after(&self, onset: Time, refreshes: f64) -> Time {
        let interval = self.interval();
        let span = refreshes * interval;
        let lead = if !self.has_grid() {
            self.lead.off_grid(interval)
        } else if self.variable_claim == VariableClaim::Untested {
            interval / 2.0
        } else {
            self.lead.on_grid(interval, span * self.drift())
        };
        onset.plus_ns(span).minus_ns(lead)
    }

    /// When to hand over a frame that is due at the first chance at or after `time`. That time itself is always safe.
    pub fn release_at(&self, time: Time) -> Time {
        let interval = self.interval();
        let is_predictable =
            self.has_grid() && self.variable_claim != VariableClaim::Untested && !self.has_preceded_a_time;
        match self.phase.first_after(time, interval, self.drift()) {
            Some((refresh, doubt)) if is_predictable => time.min(refresh.minus_ns(self.lead.on_grid(interval, doubt))),
            _ => time,
        }
    }

    /// Learns from whether a frame that was held back came before its refresh. Once, and the display needs less of a
    /// lead than it did. Twice running, and it does not wait for refreshes at all.
    pub fn note_held_frame(&mut self, is_early: bool) {
        if is_early {
            self.variable |= self.was_early && self.lead.too_short == 0.0;
            self.lead.too_short = 0.0;
        }
        self.was_early = is_early;
    }

    /// Whether `time` is further than `tolerance`, a fraction of the interval, from every refresh of the grid.
    pub fn is_off_grid(&self, time: Time, tolerance: f64) -> bool {
        let interval = self.interval();
        let offset = self.phase.offset(time, interval).filter(|_| self.has_grid());
        offset.is_some_and(|(offset, count)| offset.abs() > interval * (tolerance + count * self.drift()))
    }

    /// A longer gap, or a larger offset, may be the interval's error or a new grid, and is taken as it comes.
    fn steady(&self, onset: Time) -> Time {
        let Some(before) = self.steadied.filter(|_| self.has_grid()) else { return onset };
        let (gap, interval) = (onset.ns_from(before), self.interval());
        let count = (gap / interval).round();
        let offset = gap - count * interval;
        // A stamp is often very late, and never very early.
        let believed = offset * if offset > 0.0 { 0.1 } else { 0.3 };
        if count <= 4.0 && offset.abs() < interval / 4.0 { before.plus_ns(count * interval + believed) } else { onset }
    }

    pub fn observe(&mut self, seen: Sighting, handed: Time) {
        self.lead.observe(seen.onset.ns_from(handed));
        let interval = self.interval();
        let last = self.last.replace(seen);
        self.steadied = Some(self.steady(seen.onset));
        if self.variable_claim != VariableClaim::None && self.is_off_grid(seen.onset, 0.25) {
            self.variable_claim = VariableClaim::Confirmed;
        }
        if !self.has_grid() {
            self.phase = Phase::default();
            return;
        }
        // The earliest that it can have been: a prediction that errs early only makes a frame for a time wait longer.
        self.phase.observe(seen.onset - seen.slack, interval, self.drift());
        let Some(last) = last else { return };
        let gap = seen.onset.ns_from(last.onset);
        let counted = self.counted(last, seen);
        let count = counted.unwrap_or((gap / interval).round());
        if self.variable_claim == VariableClaim::Untested && handed > last.onset.plus_ns(interval) {
            self.variable_claim = VariableClaim::Disproved;
        }
        // A long gap can be counted only with an interval that is already right, or it would confirm a wrong one.
        // Errors at the joins of adjacent gaps cancel.
        let is_sure = counted.is_some() || count <= if self.refreshes >= TRUSTED { 200.0 } else { 4.0 };
        let is_sharp = (seen.slack.max(last.slack).as_nanos() as f64) < interval / 4.0;
        if is_sure && is_sharp && count >= 1.0 && (counted.is_some() || (gap - count * interval).abs() < interval / 4.0)
        {
            self.spanned += gap;
            self.refreshes += count;
        }
    }

    /// When a frame handed over now would appear, behind `waiting` others.
    pub fn predict(&self, now: Time, waiting: u64) -> Time {
        let interval = self.interval();
        let soonest = now.plus_ns(self.lead.shortest.unwrap_or(0.0).min(4.0 * interval));
        match self.last.filter(|_| self.locked) {
            Some(last) if !self.has_grid() => soonest.max(last.onset.plus_ns((waiting + 1) as f64 * interval)),
            Some(last) => {
                let refreshes = (soonest.ns_from(last.onset) / interval).ceil().max((waiting + 1) as f64);
                last.onset.plus_ns(refreshes * interval)
            }
            None => soonest.plus_ns(waiting as f64 * interval),
        }
    }
}
