//! How the model changes. The system's claim is only the first guess, and every frame is evidence, so what a bad moment
//! has spoilt is mended later.

use onset_core::Time;

use super::{DisplayModel, Kind};
use crate::Source;
use crate::grid::{Grid, TOLERANCE};
use crate::input::{Claim, Pacing, Timestamp};

/// Two periods that are closer than this part of either are taken for the same rate.
const SAME_RATE: f64 = 0.02;
/// No display refreshes faster than at 10 kHz.
const SHORTEST_PERIOD: f64 = 1e5;
/// Each timestamp off the grid adds 2 or 4 to a score, and each on it takes 1 off. At this score the grid is given up.
const MISFIT_LIMIT: u32 = 8;

/// A frame that was shown, as evidence.
pub(crate) struct Observation {
    pub frame: u64,
    pub stamp: Timestamp,
    /// When the present call began, and when it returned.
    pub call: (Time, Time),
    /// The frame was waiting when the one before it appeared, and nothing held it back.
    pub is_back_to_back: bool,
    pub is_probe: bool,
    pub has_target: bool,
    pub is_early: bool,
}

pub(super) fn is_same_rate(first: f64, second: f64) -> bool {
    (first / second - 1.0).abs() < SAME_RATE
}

impl DisplayModel {
    /// Forgets the display's kind and its latency. Nothing is submitted ahead of its time until they are known again.
    fn forget_kind(&mut self) {
        (self.evidence, self.latency) = Default::default();
    }

    /// `frame` is the oldest that has no result.
    pub(crate) fn set_claim(&mut self, claim: Claim, frame: u64) {
        let before = std::mem::replace(&mut self.claim, claim);
        if let Some(period) = claim.period {
            let is_new_mode = before.period.is_none_or(|before| !is_same_rate(period, before));
            if is_new_mode && !is_same_rate(period, self.period) {
                (self.grid, self.is_measured, self.period_error, self.gaps) = Default::default();
                self.counted_from = frame;
                self.forget_kind();
            }
            if !self.is_measured {
                self.period = period;
            }
        }
        if claim.is_timer != before.is_timer {
            self.forget_kind();
        }
        if claim.is_variable && !before.is_variable {
            self.evidence.since_claim = 0;
        }
        if self.is_learnt() {
            self.decide();
        }
    }

    /// Takes a vblank of a display whose kind is known.
    pub(crate) fn add_known_vblank(&mut self, frame: u64, stamp: Timestamp) {
        match &mut self.grid {
            Some(grid) if !grid.is_off(&stamp, TOLERANCE) => {
                grid.add(stamp);
                grid.is_proven = true;
            }
            _ => (self.grid, self.numbered_from) = (Some(Grid::new(self.period, stamp)), frame),
        }
        self.period = self.grid().map_or(self.period, Grid::period);
    }

    /// Takes a counter away from its timestamp if it can't be the one that the grid follows: each screen has its own.
    pub(crate) fn vet_counter(&mut self, frame: u64, stamp: &mut Timestamp) {
        let Some((last, counter)) = self.last.zip(stamp.counter).filter(|_| self.is_learnt()) else { return };
        // Xorg rounds its counter to the nearest vblank, so stalls can put it most of a period from the grid.
        let has_jumped = self.grid().is_some_and(|grid| grid.is_off(stamp, 1.25));
        // While the rate is in doubt, all that can be said is that no display counts faster than 1,000 Hz.
        let most = 2 + stamp.onset.since(last.earliest()).as_millis() as u64;
        if has_jumped || last.counter.is_some_and(|before| counter.wrapping_sub(before) > most) {
            (stamp.counter, self.counted_from, self.grid) = (None, frame + 1, None);
            self.forget_kind();
            self.decide();
        }
    }

    pub(crate) fn observe(&mut self, seen: &Observation) {
        let previous = self.last.replace(seen.stamp);
        match self.setup.pacing {
            Pacing::Learnt => self.learn(seen, previous),
            Pacing::Unsynchronized => self.latency.add_hit(seen.stamp.onset.ns_from(seen.call.0)),
            Pacing::KnownFixed(_) if self.source() == Source::Simulated => {
                self.add_known_vblank(seen.frame, seen.stamp)
            }
            // The others have given their vblanks as slots.
            Pacing::KnownFixed(_) | Pacing::KnownVariable(_) => {}
        }
    }

    fn learn(&mut self, seen: &Observation, previous: Option<Timestamp>) {
        let (stamp, period) = (seen.stamp, self.grid.map_or(self.period, |grid| grid.period()));
        // Only a sharp timestamp says where a vblank was.
        let is_sharp = |stamp: &Timestamp| (stamp.width as f64) < TOLERANCE * period.min(self.period);
        let (is_sharp, sharp_previous) = (is_sharp(&stamp), previous.filter(is_sharp));
        let counted = previous.and_then(|previous| stamp.counted_since(&previous));
        let periods_since_previous =
            |time: Time| previous.map_or(0.0, |previous| time.ns_from(previous.onset) / period);
        if seen.is_early {
            self.forget_kind();
        }
        if is_sharp {
            if let Some(previous) = sharp_previous.filter(|_| seen.is_back_to_back) {
                self.add_gap(stamp.middle().ns_from(previous.middle()) / counted.unwrap_or(1.0));
            }
            // A probe that had to wait for the one before says nothing of the display's kind.
            let is_free = periods_since_previous(seen.call.0) > 1.0;
            if let Some(grid) = self.grid.filter(|_| is_free || self.kind == Kind::Variable) {
                self.weigh(seen, grid.residual(&stamp).abs() / period.min(self.probe_period()), counted);
            }
            if let Some(guess) = self.fit(stamp, sharp_previous) {
                self.restart_grid(seen.frame, stamp, guess);
            }
        }
        self.latency.add_hit(stamp.onset.ns_from(seen.call.0));
        let missed_a_free_vblank = periods_since_previous(stamp.onset) > 1.5 && !seen.has_target;
        if missed_a_free_vblank && matches!(self.kind, Kind::Fixed | Kind::Undecided) {
            // A wide timestamp may hide a quick frame, so it counts as one that disagrees.
            let lead = if is_sharp { stamp.earliest().ns_from(seen.call.1) - period } else { f64::INFINITY };
            self.latency.add_miss(lead, period);
        }
        self.decide();
    }

    /// Without a grid, frames that are sent back to back show the period. A slow GPU spaces them evenly too, so a period
    /// that has been measured can only get shorter in this way.
    fn add_gap(&mut self, gap: f64) {
        self.gaps.push(gap);
        let gaps = self.gaps.sorted();
        let (mean, error) = (gaps.iter().sum::<f64>() / gaps.len() as f64, (gaps[gaps.len() - 1] - gaps[0]) / 2.0);
        let is_steady = self.gaps.is_full() && 2.0 * error < TOLERANCE * mean && mean > SHORTEST_PERIOD;
        let agrees = |period: &f64| (mean - period).abs() < SAME_RATE * mean + error;
        let is_longer = mean - error > self.period + self.period_error;
        let is_better = !self.is_measured || (!is_longer && (!agrees(&self.period) || error < self.period_error));
        if is_steady && is_better && self.kind != Kind::Fixed {
            if !agrees(&self.period) {
                self.forget_kind();
            }
            self.period = self.claim.period.filter(agrees).unwrap_or(mean);
            (self.period_error, self.is_measured) = ((mean - self.period).max(0.0) + error, true);
            self.grid.take_if(|grid| !agrees(&grid.period()));
        }
    }

    /// Takes a frame as evidence of the display's kind. Its `distance` from the grid is a part of a period.
    fn weigh(&mut self, seen: &Observation, distance: f64, counted: Option<f64>) {
        let lead = seen.stamp.middle().ns_from(seen.call.0) / self.period;
        let has_waited = lead > (self.latency.upper.unwrap_or(0.0) / self.period + 0.125).min(0.5);
        if self.kind == Kind::Undecided && seen.is_probe {
            self.evidence.add_probe(distance, lead, counted);
        }
        if self.kind == Kind::Variable && !seen.is_back_to_back && self.evidence.add_unprobed(distance, has_waited) {
            self.forget_kind();
        }
    }

    /// Fits a sharp timestamp to the grid. If the grid has failed, gives the period to try next.
    fn fit(&mut self, stamp: Timestamp, previous: Option<Timestamp>) -> Option<f64> {
        let is_confirmed = self.is_grid_confirmed();
        let median_gap = (self.gaps.count > 0).then(|| self.gaps.sorted()[(self.gaps.count - 1) / 2]);
        let median_gap = median_gap.filter(|&gap| gap > SHORTEST_PERIOD);
        if let Some(grid) = self.grid.as_mut().filter(|grid| !grid.is_off(&stamp, TOLERANCE)) {
            // Among stalls, a timestamp that fits may do so by chance, and must not drag a good grid away.
            if self.misfits == 0 || !grid.is_proven {
                grid.add(stamp);
            }
            self.misfits = self.misfits.saturating_sub(1);
            // A grid that is too fine fits for ever.
            let coarser = (!is_confirmed && grid.samples > 24).then_some(median_gap.unwrap_or(self.period));
            return grid.better_guess().filter(|_| self.kind != Kind::Fixed).or(coarser);
        }
        // Where there is a counter, a timestamp that is merely late does less harm.
        self.misfits += if stamp.counter.is_some() { 2 } else { 4 };
        if self.misfits < MISFIT_LIMIT && self.grid.is_some_and(|grid| grid.samples >= 4) {
            return None;
        }
        let Some(previous) = previous else { return Some(self.period) };
        let (gap, counted) = (stamp.middle().ns_from(previous.middle()), stamp.counted_since(&previous));
        let explains_gap =
            |guess: &f64| (gap / guess - counted.unwrap_or((gap / guess).round().max(1.0))).abs() < 0.125;
        let by_counter = counted.map(|count| gap / count).filter(|&period| period > SHORTEST_PERIOD);
        let guesses = [Some(self.period), self.claim.period, median_gap, by_counter];
        Some(guesses.into_iter().flatten().find(explains_gap).unwrap_or(self.period))
    }

    fn restart_grid(&mut self, frame: u64, stamp: Timestamp, guess: f64) {
        let is_same_display = self.grid.is_none_or(|grid| grid.is_proven && is_same_rate(grid.period(), guess));
        if !is_same_display && matches!(self.kind, Kind::Fixed | Kind::Undecided) {
            self.latency = Default::default();
        }
        (self.grid, self.misfits, self.numbered_from) = (Some(Grid::new(guess, stamp)), 0, frame);
        self.evidence.forget_grid();
    }

    /// Whether the true period can't be a multiple of the grid's.
    fn is_grid_confirmed(&self) -> bool {
        let Some(grid) = self.grid else { return false };
        // One stray timestamp can make the common gap 1, so frames that were sent back to back have a veto.
        let is_too_fine = self.gaps.count >= 2 && self.gaps.sorted()[1] > 1.5 * grid.period();
        (grid.common_gap == 1 && !is_too_fine) || (self.is_measured && is_same_rate(grid.period(), self.period))
    }

    /// Settles the kind and the period from the evidence so far.
    fn decide(&mut self) {
        let frames_wait_for = |grid: Grid| {
            // A few probes can all land on every second vblank by luck. It takes more, unless the rate is known.
            let is_claimed = self.claim.period.is_some_and(|claimed| is_same_rate(grid.period(), claimed));
            let is_counted = self.last.is_some_and(|last| last.counter.is_some());
            let fewest = match self.is_measured {
                _ if is_counted || grid.is_proven => 4,
                true if is_claimed => 4,
                true if self.claim.period.is_none() => 8,
                true => 16,
                false => 24,
            };
            self.evidence.shows_grid(fewest, self.claim.is_variable)
        };
        let has_grid = self.is_grid_confirmed() && self.grid.is_some_and(frames_wait_for);
        match &mut self.grid {
            _ if self.claim.is_timer => {
                (self.kind, self.period) = (Kind::Timer, self.claim.period.unwrap_or(self.period))
            }
            Some(grid) if has_grid => {
                (self.kind, self.period, self.period_error) = (Kind::Fixed, grid.period(), grid.period_error());
                (self.is_measured, grid.is_proven) = (true, true);
            }
            _ if self.evidence.is_variable => self.kind = Kind::Variable,
            _ => self.kind = Kind::Undecided,
        }
    }
}
