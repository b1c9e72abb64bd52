//! What a window says of its frames' times.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use onset_core::internal::{FrameSchedule, frame_cue};

use super::{Output, Window};
use crate::{Counters, Cue, FrameResult, Result, Source, Time, When};

pub(super) fn duration(ns: f64) -> Duration {
    Duration::from_nanos(ns.round() as u64)
}

impl Window {
    /// Waits for a frame's result. The latest 4,096 are kept.
    pub fn wait_result(&self, frame: u64) -> Result<FrameResult> {
        self.link.wait_result(frame)
    }

    /// The same without waiting: none if it is not yet known.
    pub fn poll_result(&self, frame: u64) -> Result<Option<FrameResult>> {
        let result = self.link.state.lock().scheduler.result(frame)?;
        Ok(result.filter(|result| !self.clock().is_simulated() || result.onset <= Some(self.clock().now())))
    }

    /// The refresh interval that the system claims.
    pub fn nominal_interval(&self) -> Option<Duration> {
        self.link.model().claim().period.map(duration)
    }

    /// The refresh interval that the onsets so far show.
    pub fn measured_interval(&self) -> Option<Duration> {
        let model = self.link.model();
        model.measured_period().filter(|_| model.source() != Source::Estimate).map(duration)
    }

    /// The whole number of refreshes that is nearest to a duration, at the rate that [`When::After`] counts in. It is at
    /// least 1.
    pub fn refreshes_in(&self, duration: Duration) -> u32 {
        let (model, span) = (self.link.model(), duration.as_nanos());
        // A measured period wavers, and a duration halfway between two counts would waver with it. The claim does not.
        let is_as_good = |claimed: &f64| (span as f64 / claimed - span as f64 / model.period()).abs() < 0.1;
        let period = (model.claim().period.filter(is_as_good).unwrap_or(model.period()).round() as u128).max(1);
        u32::try_from((span + period / 2) / period).unwrap_or(u32::MAX).max(1)
    }

    /// When a frame presented now with [`When::Asap`] is expected to appear, behind those that are waiting.
    pub fn predict_onset(&self) -> Time {
        self.link.state.lock().scheduler.expect(When::Asap, self.clock().peek().plus_ns(1.0))
    }

    /// The next frame that is presented, as something for a sound or a trigger to go with.
    pub fn cue(&self) -> Cue {
        let (link, frame) = (self.link.clone(), self.link.state.lock().scheduler.next_id());
        frame_cue(self.id(), frame, move || link.forecasts.of(frame, link.clock.peek()))
    }

    /// How many frames have been presented and have no result yet.
    pub fn frames_in_flight(&self) -> u32 {
        (self.link.state.lock().scheduler.in_flight() + self.simulated_ahead()) as u32
    }

    /// Its totals since it opened.
    pub fn counters(&self) -> Counters {
        let state = self.link.state.lock();
        let (mut counters, cpu_time) = (state.scheduler.counters(), state.cpu_time);
        drop(state);
        let timed = self.open.as_ref().is_none_or(|open| open.gpu.has_timer());
        let gpu_time = timed.then(|| Duration::from_nanos(self.link.gpu_time.load(Relaxed)));
        (counters.shown, counters.cpu_time, counters.gpu_time) =
            (counters.shown - self.simulated_ahead(), cpu_time, gpu_time);
        counters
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
        self.link.state.lock().scheduler.expect(at.map_or(When::Next, When::At), self.clock().peek())
    }

    fn refresh_grid(&self) -> (Duration, bool) {
        let model = self.link.model();
        (duration(model.period()), model.has_grid())
    }
}
