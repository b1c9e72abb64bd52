//! What is known of a display's refresh.

use super::Sighting;
use crate::Time;

/// Stands in for pacing when nothing gives a rate. It is never reported.
const ASSUMED: f64 = 1e9 / 60.0;
/// Refreshes that the onsets must span before their interval is reported, and before it is better than the system's.
const REPORTED: f64 = 8.0;
const TRUSTED: f64 = 120.0;

/// Intervals are nanoseconds in `f64`, so that an hour of them adds up without drift.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rhythm {
    /// What the system claims.
    pub nominal: Option<f64>,
    /// What frames sent back to back showed, where that is to be believed over the claim.
    pub probed: Option<f64>,
    /// Onsets lie on no grid.
    pub variable: bool,
    /// Onsets are measured, and each frame gets a refresh to itself.
    pub locked: bool,
    /// The shortest time yet from handing a frame over to its onset.
    pub lead: Option<f64>,
    pub last: Option<Sighting>,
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

    pub fn has_grid(&self) -> bool {
        self.locked && !self.variable
    }

    /// Takes the driver's or the compositor's word, which changes when a window moves to another screen.
    pub fn claim(&mut self, interval: f64) {
        if (interval / self.interval() - 1.0).abs() > 0.01 {
            (self.spanned, self.refreshes) = (0.0, 0.0);
        }
        (self.nominal, self.probed) = (Some(interval), None);
    }

    /// The refreshes between two frames by the display's own count. Each screen has its own, so a count that is far
    /// from the time that passed is not believed.
    pub fn counted(&self, earlier: Sighting, later: Sighting) -> Option<f64> {
        let (count, elapsed) =
            (later.refresh?.checked_sub(earlier.refresh?)? as f64, later.onset.ns_from(earlier.onset));
        (self.has_grid() && (count - elapsed / self.interval()).abs() < 0.5 + 0.03 * count).then_some(count)
    }

    /// Whether a frame that is handed over a quarter of a refresh after one is sure to miss that one, `refreshes` on.
    pub fn is_precise_over(&self, refreshes: f64) -> bool {
        let is_vouched = self.last.is_some_and(|last| (last.uncertainty.as_nanos() as f64) < self.interval() / 2.0);
        self.has_grid() && is_vouched && refreshes <= if self.refreshes >= TRUSTED { 1000.0 } else { 30.0 }
    }

    pub fn observe(&mut self, seen: Sighting, handed: Time) {
        let lead = seen.onset.ns_from(handed).max(0.0);
        self.lead = Some(self.lead.map_or(lead, |least| least.min(lead)));
        let Some(last) = self.last.replace(seen).filter(|_| self.has_grid()) else { return };
        let (gap, interval) = (seen.onset.ns_from(last.onset), self.interval());
        let counted = self.counted(last, seen);
        let count = counted.unwrap_or((gap / interval).round());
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
        let (interval, soonest) = (self.interval(), now.plus_ns(self.lead.unwrap_or(0.0).min(4.0 * self.interval())));
        match self.last.filter(|_| self.locked) {
            Some(last) if self.variable => soonest.max(last.onset.plus_ns((waiting + 1) as f64 * interval)),
            Some(last) => {
                let refreshes = (soonest.ns_from(last.onset) / interval).ceil().max((waiting + 1) as f64);
                last.onset.plus_ns(refreshes * interval)
            }
            None => soonest.plus_ns(waiting as f64 * interval),
        }
    }
}
