//! Where a grid's refreshes fall, from onsets that are stamped a little late or early.

use crate::Time;

/// The weight of the latest onset in each running figure.
const WEIGHT: f64 = 1.0 / 8.0;
/// No prediction is taken to be better than this, in nanoseconds.
const LEAST_DOUBT: f64 = 20e3;

/// A stamp is often late and seldom early, so this follows the earliest onsets, and gives way slowly to later ones.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Phase {
    /// The latest refresh that had a frame.
    refresh: Option<Time>,
    /// How far before their predicted times onsets have lately come.
    undershoot: f64,
    /// The mean distance of onsets from their predicted times.
    pub scatter: f64,
    /// The latest onset was nowhere near the grid. A second one moves the grid there.
    astray: bool,
}

impl Phase {
    /// How far `time` is from the nearest refresh, and how many refreshes on that is.
    pub fn offset(&self, time: Time, interval: f64) -> Option<(f64, f64)> {
        let gap = time.ns_from(self.refresh?);
        let count = (gap / interval).round();
        Some((gap - count * interval, count))
    }

    /// `drift` is how far out the interval may be, as a fraction of it.
    pub fn observe(&mut self, onset: Time, interval: f64, drift: f64) {
        let Some((offset, count)) = self.offset(onset, interval) else {
            self.refresh = Some(onset);
            return;
        };
        let drifted = count * interval * drift;
        if offset.abs() > interval / 4.0 + drifted {
            if self.astray {
                self.refresh = Some(onset);
            }
            self.astray = !self.astray;
            return;
        }
        let unexplained = (offset.abs() - drifted).max(0.0);
        let (early, late) = if offset < 0.0 { (unexplained, 0.0) } else { (0.0, unexplained) };
        self.undershoot = early.max(self.undershoot * (1.0 - WEIGHT / 4.0));
        self.scatter += (offset.abs() - self.scatter) * WEIGHT;
        self.refresh = Some(onset.minus_ns(late * (1.0 - WEIGHT)));
        self.astray = false;
    }

    /// The first refresh that is sure not to come before `time`, and how far out that may be. None if it is not known
    /// to within a quarter of a refresh.
    pub fn first_after(&self, time: Time, interval: f64, drift: f64) -> Option<(Time, f64)> {
        let known = self.refresh.filter(|_| !self.astray)?;
        let gap = time.ns_from(known).max(0.0);
        let doubt = LEAST_DOUBT + 1.5 * self.undershoot + self.scatter + (gap + interval) * drift;
        (doubt < interval / 4.0).then(|| (known.plus_ns(((gap + doubt) / interval).ceil() * interval), doubt))
    }
}
