//! How evenly onsets are spaced.

use std::time::Duration;

/// Over a longer hold the count of refreshes is in doubt.
const LONGEST_HOLD: f64 = 120.0;

/// Running figures of the gaps between onsets, each taken for a whole number of refreshes.
#[derive(Clone, Copy, Debug)]
pub struct Spacing {
    unit: f64,
    gaps: f64,
    /// Sums over the gaps. An excess is what a gap has beyond its refreshes of `unit`, in seconds.
    refreshes: f64,
    excess: f64,
    refreshes_squared: f64,
    excess_squared: f64,
    products: f64,
}

impl Spacing {
    /// For counting in refreshes of about this length.
    pub fn new(unit: Duration) -> Self {
        let unit = unit.as_secs_f64();
        Self {
            unit,
            gaps: 0.0,
            refreshes: 0.0,
            excess: 0.0,
            refreshes_squared: 0.0,
            excess_squared: 0.0,
            products: 0.0,
        }
    }

    /// Takes the time from one onset to the next.
    pub fn add(&mut self, gap: Duration) {
        let refreshes = (gap.as_secs_f64() / self.unit).round().max(1.0);
        let excess = gap.as_secs_f64() - refreshes * self.unit;
        if refreshes <= LONGEST_HOLD {
            self.gaps += 1.0;
            self.refreshes += refreshes;
            self.excess += excess;
            self.refreshes_squared += refreshes * refreshes;
            self.excess_squared += excess * excess;
            self.products += excess * refreshes;
        }
    }

    /// The refresh interval that the gaps show.
    pub fn interval(&self) -> Option<Duration> {
        let interval = Duration::try_from_secs_f64(self.unit + self.excess / self.refreshes).ok();
        interval.filter(|interval| !interval.is_zero())
    }

    /// The root mean square distance of the gaps from whole refreshes of that interval.
    pub fn jitter(&self) -> Option<Duration> {
        let error = self.interval()?.as_secs_f64() - self.unit;
        let squares = self.excess_squared - 2.0 * error * self.products + error * error * self.refreshes_squared;
        Duration::try_from_secs_f64((squares.max(0.0) / self.gaps).sqrt()).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Refreshes of 10.1 ms, with errors of 0.3, -0.4 and 0.1 ms.
    #[test]
    fn the_rate_is_taken_out_of_the_jitter() {
        let mut spacing = Spacing::new(Duration::from_millis(10));
        assert_eq!((spacing.interval(), spacing.jitter()), (None, None));
        [10_400, 29_900, 20_300, 9_000_000].map(Duration::from_micros).into_iter().for_each(|gap| spacing.add(gap));
        assert_eq!(spacing.interval(), Some(Duration::from_micros(10_100)));
        let expected = ((0.09 + 0.16 + 0.01) / 3.0f64).sqrt() / 1e3;
        assert!((spacing.jitter().unwrap().as_secs_f64() - expected).abs() < 1e-8);
    }
}
