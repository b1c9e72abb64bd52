//! What a window says of its frames' times.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use onset_core::internal::{FrameSchedule, frame_cue};

use super::{Output, Window};
use crate::timing::Due;
use crate::{Counters, Cue, Forecast, FrameResult, Result, Source, Time, When};

pub(super) fn duration(ns: f64) -> Duration {
    Duration::from_nanos(ns.round() as u64)
}

impl Window {
    /// Waits for a frame's fate. The latest 4,096 are kept.
    pub fn wait_result(&self, frame: u64) -> Result<FrameResult> {
        self.link.wait_result(frame)
    }

    /// The same without waiting: none if it is not yet known.
    pub fn poll_result(&self, frame: u64) -> Result<Option<FrameResult>> {
        let result = self.link.state.lock().ledger.result(frame)?;
        Ok(result.filter(|result| !self.clock().is_simulated() || result.onset <= Some(self.clock().now())))
    }

    /// The refresh interval that the system claims.
    pub fn nominal_interval(&self) -> Option<Duration> {
        self.link.state.lock().ledger.rhythm.nominal.map(duration)
    }

    /// The refresh interval that the onsets so far show.
    pub fn measured_interval(&self) -> Option<Duration> {
        let ledger = &self.link.state.lock().ledger;
        ledger.rhythm.measured().filter(|_| ledger.source != Source::Estimate).map(duration)
    }

    /// When a frame presented now with [`When::Asap`](crate::When::Asap) is expected to appear.
    pub fn predict_onset(&self) -> Time {
        let ledger = &self.link.state.lock().ledger;
        ledger.rhythm.predict(self.clock().peek() + Duration::from_nanos(2), ledger.unsettled())
    }

    /// The next frame that is presented, as something for a sound or a trigger to go with.
    pub fn cue(&self) -> Cue {
        let (link, frame) = (self.link.clone(), self.link.state.lock().ledger.counters.presented);
        let forecast = move || {
            let state = link.state.lock();
            match state.ledger.forecast(frame, link.clock.peek()) {
                Forecast::Unplanned if state.closing => Forecast::Never,
                forecast => forecast,
            }
        };
        frame_cue(self.id(), frame, forecast)
    }

    /// How many frames have been presented and have no result yet.
    pub fn frames_in_flight(&self) -> u32 {
        (self.link.state.lock().ledger.unsettled() + self.simulated_ahead()) as u32
    }

    /// Its totals since it opened.
    pub fn counters(&self) -> Counters {
        let counters = self.link.state.lock().ledger.counters;
        let timed = self.open.as_ref().is_none_or(|open| open.gpu.has_timer());
        let gpu_time = timed.then(|| Duration::from_nanos(self.link.gpu_time.load(Relaxed)));
        Counters { shown: counters.shown - self.simulated_ahead(), gpu_time, ..counters }
    }

    /// Frames that a simulation has entered, and whose time has not come.
    fn simulated_ahead(&self) -> u64 {
        match self.open.as_ref().map(|open| &open.output) {
            Some(Output::Simulation(simulation)) => simulation.in_flight(self.clock().now()),
            _ => 0,
        }
    }
}

impl FrameSchedule for Window {
    fn expect_onset(&self, at: Option<Time>) -> Time {
        let ledger = &mut self.link.state.lock().ledger;
        let due = ledger.due(at.map_or(When::Next, When::At)).unwrap_or(Due::Asap);
        ledger.expect_next(due, self.clock().peek())
    }

    fn refresh_grid(&self) -> (Duration, bool) {
        let rhythm = &self.link.state.lock().ledger.rhythm;
        (duration(rhythm.interval()), rhythm.has_grid())
    }
}
