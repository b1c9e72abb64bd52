//! What a window and its presenter share: the queue of frames one way, and their results the other.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use onset_core::internal::error;
use onset_timing::internal::{DisplayModel, HISTORY, Input, Outcome, Scheduler};
use parking_lot::{Condvar, Mutex};

use super::forecasts::Forecasts;
use crate::compose::Frame;
use crate::{Clock, Error, FrameResult, Observer, Result, Time, When};

/// Every input that a window's scheduler has had, with its time.
pub type SchedulerLog = Arc<std::sync::Mutex<Vec<(Time, Input)>>>;

pub(crate) struct State {
    pub queue: VecDeque<Frame>,
    /// Frames that have been queued and not yet handed to the driver.
    pub unsent: u32,
    /// Its inputs go through [`Link::handle`].
    pub scheduler: Scheduler,
    /// The results of calibration frames are not the window's.
    pub is_calibrating: bool,
    pub cpu_time: Duration,
    /// Where the eyes take turns, the right eye's latest results, and the refreshes that showed the wrong view.
    pub right_results: VecDeque<FrameResult>,
    pub crossed_refreshes: u64,
    pub failure: Option<Error>,
    pub closing: bool,
    /// When the presenter last came round. None once it has ended.
    pub pulse: Option<Instant>,
}

pub(crate) struct Link {
    pub state: Mutex<State>,
    /// Wakes the window, and the presenter.
    pub news: Condvar,
    pub work: Condvar,
    pub window: u32,
    pub clock: Clock,
    pub observer: Arc<dyn Observer>,
    /// Nanoseconds that the GPU has spent on frames.
    pub gpu_time: Arc<AtomicU64>,
    pub forecasts: Forecasts,
    log: Option<SchedulerLog>,
    /// A presenter that is silent for this long is stuck in the driver.
    patience: Duration,
}

impl Link {
    pub fn new(
        window: u32,
        clock: Clock,
        observer: Arc<dyn Observer>,
        log: Option<SchedulerLog>,
        patience: Duration,
    ) -> Arc<Self> {
        let (queue, scheduler) = (VecDeque::with_capacity(2), Scheduler::default());
        let forecasts = Forecasts::new(&scheduler);
        let state = Mutex::new(State {
            queue,
            unsent: 0,
            scheduler,
            is_calibrating: false,
            cpu_time: Duration::ZERO,
            right_results: VecDeque::new(),
            crossed_refreshes: 0,
            failure: None,
            closing: false,
            pulse: None,
        });
        let (news, work, gpu_time) = Default::default();
        Arc::new(Self { state, news, work, window, clock, observer, gpu_time, forecasts, log, patience })
    }

    /// Waits until `look` finds something.
    pub fn wait<T>(&self, mut look: impl FnMut(&mut State) -> Result<Option<T>>) -> Result<T> {
        let mut state = self.state.lock();
        loop {
            if let Some(found) = look(&mut state)? {
                return Ok(found);
            }
            self.clock.check()?;
            if state.pulse.is_some_and(|pulse| pulse.elapsed() > self.patience) {
                return Err(error!(SurfaceLost, "the display's driver has not answered for {:?}", self.patience));
            }
            self.news.wait_for(&mut state, Duration::from_millis(20));
        }
    }

    /// Gives the scheduler an input, and passes on what comes of it.
    pub fn handle(&self, state: &mut State, input: Input) -> Option<FrameResult> {
        let now = self.clock.peek();
        if let Some(Ok(mut log)) = self.log.as_ref().map(|log| log.lock()) {
            log.push((now, input));
        }
        let result = state.scheduler.handle(now, input).filter(|_| !state.is_calibrating);
        // The observer hears first, so that it knows of every result that anyone else has seen.
        result.inspect(|result| self.observer.frame(self.window, result));
        self.forecasts.publish(&state.scheduler, result);
        result
    }

    /// The same, for a caller that does not hold the lock.
    pub fn input(&self, input: Input) {
        self.handle(&mut self.state.lock(), input);
    }

    pub fn model(&self) -> DisplayModel {
        *self.state.lock().scheduler.model()
    }

    /// The id of the next frame, if it can be due at `when`.
    pub fn next_frame(&self, when: When) -> Result<u64> {
        let scheduler = &self.state.lock().scheduler;
        scheduler.check(when).map(|()| scheduler.next_id())
    }

    pub fn wait_result(&self, frame: u64) -> Result<FrameResult> {
        let result = self.wait(|state| state.scheduler.result(frame))?;
        if let Some(onset) = result.onset.filter(|_| self.clock.is_simulated()) {
            self.clock.wait_until(onset)?;
        }
        Ok(result)
    }

    /// Enters the outcome of the oldest frame that has none.
    pub fn settle(&self, outcome: Outcome) {
        self.settle_pair(outcome, |_| None);
    }

    /// The same, with the right eye's own result if it has one, which `right` makes from the left's.
    pub fn settle_pair(&self, outcome: Outcome, right: impl FnOnce(FrameResult) -> Option<FrameResult>) {
        let mut state = self.state.lock();
        if let Some(right) = self.handle(&mut state, Input::Outcome(outcome)).and_then(right) {
            if state.right_results.len() == HISTORY as usize {
                state.right_results.pop_front();
            }
            state.right_results.push_back(right);
        }
        drop(state);
        self.news.notify_all();
    }

    /// Takes no more frames, and discards those that wait.
    pub fn abandon_queue(&self) {
        self.state.lock().closing = true;
        self.forecasts.close();
        while let Some(_frame) = { self.state.lock().queue.pop_front() } {
            self.settle(Outcome::Discarded);
        }
    }

    /// Passes on a frame's pixels, if they were asked for.
    pub fn deliver(&self, frame: &mut Frame) {
        if let Some(capture) = frame.capture.take() {
            self.observer.captured(self.window, frame.id, capture);
        }
    }

    /// Lets the presenter show what is queued, and waits for it to give the display back.
    pub fn close(&self) {
        self.state.lock().closing = true;
        self.forecasts.close();
        self.work.notify_all();
        if self.wait(|state| Ok(state.pulse.is_none().then_some(()))).is_err() {
            // After a stop the presenter has only to give the display back, unless it is stuck in the driver.
            let (mut state, deadline) = (self.state.lock(), Instant::now() + Duration::from_millis(400));
            while state.pulse.is_some() && !self.news.wait_until(&mut state, deadline).timed_out() {}
        }
    }

    /// Marks the window as dead, once.
    pub fn fail(&self, cause: Error) {
        let mut state = self.state.lock();
        if state.failure.is_none() {
            self.observer.lost(self.window, self.clock.peek(), &cause);
            state.failure = Some(cause);
        }
    }
}
