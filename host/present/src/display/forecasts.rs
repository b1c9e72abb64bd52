//! A copy of the scheduler's forecasts, for the threads that keep time with a window. They ask every 150 µs near an
//! onset, so they must not wait for the presenter's lock, nor hold it up.

use std::collections::VecDeque;

use onset_timing::internal::{HISTORY, Scheduler, Timeline};
use parking_lot::Mutex;

use crate::{Forecast, FrameResult, Status, Time};

/// Its lock is held only to copy or to add up a few numbers.
pub(crate) struct Forecasts(Mutex<Snapshot>);

struct Snapshot {
    timeline: Timeline,
    /// What became of the latest frames that have results, with their ids.
    settled: VecDeque<(u64, Forecast)>,
    is_closed: bool,
}

impl Forecasts {
    pub fn new(scheduler: &Scheduler) -> Self {
        let (timeline, settled) = (scheduler.timeline().clone(), VecDeque::with_capacity(HISTORY as usize));
        Self(Mutex::new(Snapshot { timeline, settled, is_closed: false }))
    }

    /// Takes the scheduler's state after an input, and the result that the input gave.
    pub fn publish(&self, scheduler: &Scheduler, result: Option<FrameResult>) {
        let mut snapshot = self.0.lock();
        snapshot.timeline.copy_from(scheduler.timeline());
        let Some(result) = result else { return };
        if snapshot.settled.len() == HISTORY as usize {
            snapshot.settled.pop_front();
        }
        let known = match (result.onset, result.status) {
            (Some(onset), _) => Forecast::Known(onset, result.uncertainty),
            (None, Status::Discarded) => Forecast::Never,
            (None, _) => Forecast::Unknown,
        };
        snapshot.settled.push_back((result.frame, known));
    }

    /// Takes note that no more frames will be presented.
    pub fn close(&self) {
        self.0.lock().is_closed = true;
    }

    pub fn of(&self, frame: u64, now: Time) -> Forecast {
        let Snapshot { timeline, settled, is_closed } = &*self.0.lock();
        match timeline.forecast(frame, now) {
            Some(Forecast::Unplanned) if *is_closed => Forecast::Never,
            Some(forecast) => forecast,
            None => settled.binary_search_by_key(&frame, |entry| entry.0).map_or(Forecast::Unknown, |at| settled[at].1),
        }
    }
}
