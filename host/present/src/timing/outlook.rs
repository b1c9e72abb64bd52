//! When the frames that have no result yet are expected to appear.

use super::{Due, Ledger};
use crate::{Forecast, Status, Time};

/// A frame that has been presented, and whose fate is not in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coming {
    pub due: Due,
    pub handed: Option<Time>,
}

impl Ledger {
    pub fn forecast(&self, frame: u64, now: Time) -> Forecast {
        match self.result(frame) {
            Err(_) if frame >= self.counters.presented => Forecast::Unplanned,
            Err(_) => Forecast::Unknown,
            Ok(Some(result)) => match (result.onset, result.status) {
                (Some(onset), _) => Forecast::Known(onset, result.uncertainty),
                (None, Status::Discarded) => Forecast::Never,
                (None, _) => Forecast::Unknown,
            },
            Ok(None) => {
                let count = (frame - self.oldest_unsettled()) as usize + 1;
                let time = self.expect_last(self.coming.iter().take(count).copied(), now);
                let is_handed = self.coming.get(count - 1).is_some_and(|coming| coming.handed.is_some());
                // With no grid, nothing says how long the display will take over it.
                if is_handed && self.rhythm.has_grid() { Forecast::Committed(time) } else { Forecast::Expected(time) }
            }
        }
    }

    /// When a frame that is presented now is expected to appear.
    pub fn expect_next(&self, due: Due, now: Time) -> Time {
        self.expect_last(self.coming.iter().copied().chain([Coming { due, handed: None }]), now)
    }

    fn oldest_unsettled(&self) -> u64 {
        self.counters.presented - self.unsettled()
    }

    /// `frames` follow those that have their results.
    fn expect_last(&self, frames: impl Iterator<Item = Coming>, now: Time) -> Time {
        let (rhythm, first) = (&self.rhythm, self.oldest_unsettled());
        let interval = rhythm.interval();
        let lead = rhythm.lead.shortest.unwrap_or(0.0).min(4.0 * interval);
        let mut onsets: Vec<Time> = Vec::new();
        for (id, Coming { due, handed }) in (first..).zip(frames) {
            let mut not_before = match due {
                Due::After { frame, refreshes, .. } if frame >= first => {
                    let early = if rhythm.has_grid() { 0.5 } else { 0.0 };
                    let anchor = onsets.get((frame - first) as usize).copied().unwrap_or(now);
                    anchor.plus_ns((f64::from(refreshes) - early) * interval)
                }
                _ => self.not_before(id, due).unwrap_or_default(),
            };
            let is_counted_from_a_forecast = matches!(due, Due::After { frame, .. } if frame >= first);
            if !rhythm.locked && !is_counted_from_a_forecast {
                // It is handed over at its time, and not ahead of it.
                not_before = not_before.plus_ns(lead);
            }
            let soonest = handed.unwrap_or(now).plus_ns(lead + 1.0).max(not_before);
            let previous = onsets.last().copied().or(rhythm.steadied).or(rhythm.last.map(|last| last.onset));
            onsets.push(match previous {
                Some(previous) if rhythm.has_grid() => {
                    previous.plus_ns((soonest.ns_from(previous) / interval).ceil().max(1.0) * interval)
                }
                Some(previous) if rhythm.locked => soonest.max(previous.plus_ns(interval)),
                _ => soonest.max(previous.unwrap_or_default()),
            });
        }
        onsets.last().copied().unwrap_or(now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::timing::{Fate, Journey, Rhythm, Sighting};
    use crate::{Source, When};

    fn ms(count: u64) -> Time {
        Time(count * 1_000_000)
    }

    /// A 100 Hz display that needs a frame 3 ms ahead, and has shown one at 10 ms.
    fn ledger() -> Ledger {
        let mut ledger = Ledger::new(Source::Wayland, Rhythm::new(Some(1e7), true, false));
        ledger.note_presented(Due::Asap);
        let journey = Journey { due: Due::Asap, queued: ms(7), not_before: Time(0), handed: ms(7) };
        ledger.settle(journey, Fate::Shown(Sighting { onset: ms(10), ..Default::default() }));
        ledger
    }

    fn present(ledger: &mut Ledger, when: When) {
        let due = ledger.due(when).unwrap();
        ledger.note_presented(due);
    }

    #[test]
    fn queued_frames_count_from_each_other() {
        let ledger = &mut ledger();
        for when in [When::Next, When::After { frame: 1, refreshes: 30 }, When::Asap, When::At(ms(401))] {
            present(ledger, when);
        }
        let expected = [20, 320, 330, 410].map(|time| Forecast::Expected(ms(time)));
        assert_eq!([1, 2, 3, 4].map(|frame| ledger.forecast(frame, ms(11))), expected);
        assert_eq!(ledger.forecast(5, ms(11)), Forecast::Unplanned);
        assert_eq!(ledger.forecast(0, ms(11)).time(), Some(ms(10)));
    }

    #[test]
    fn one_late_stamp_hardly_moves_the_next_forecast() {
        let ledger = &mut ledger();
        present(ledger, When::Asap);
        let journey = Journey { due: Due::Asap, queued: ms(17), not_before: Time(0), handed: ms(17) };
        ledger.settle(journey, Fate::Shown(Sighting { onset: ms(21), ..Default::default() }));
        let expected = ledger.expect_next(Due::Asap, ms(22));
        assert!((ms(30)..Time(30_300_000)).contains(&expected), "{expected:?}");
    }

    #[test]
    fn a_frame_slips_until_it_is_handed_over() {
        let ledger = &mut ledger();
        present(ledger, When::Next);
        assert_eq!(ledger.forecast(1, ms(18)), Forecast::Expected(ms(30)));
        ledger.note_handed(1, ms(24));
        assert_eq!(ledger.forecast(1, ms(29)), Forecast::Committed(ms(30)));
    }
}
