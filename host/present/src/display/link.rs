//! What a window and its presenter share: the queue of frames one way, and their fates the other.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use onset_core::internal::error;
use parking_lot::{Condvar, Mutex};

use crate::compose::Frame;
use crate::timing::{Due, Fate, HISTORY, Journey, Ledger};
use crate::{Clock, Error, FrameResult, Observer, Result, Time, When};

pub(crate) struct Queued {
    pub frame: Frame,
    pub due: Due,
    pub at: Time,
}

pub(crate) struct State {
    pub queue: VecDeque<Queued>,
    /// Frames that have been queued and not yet handed to the driver.
    pub unsent: u32,
    pub ledger: Ledger,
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
    /// A presenter that is silent for this long is stuck in the driver.
    patience: Duration,
}

impl Link {
    pub fn new(
        window: u32,
        clock: Clock,
        observer: Arc<dyn Observer>,
        ledger: Ledger,
        patience: Duration,
    ) -> Arc<Self> {
        let queue = VecDeque::with_capacity(2);
        let state = Mutex::new(State {
            queue,
            unsent: 0,
            ledger,
            right_results: VecDeque::new(),
            crossed_refreshes: 0,
            failure: None,
            closing: false,
            pulse: None,
        });
        let (news, work, gpu_time) = Default::default();
        Arc::new(Self { state, news, work, window, clock, observer, gpu_time, patience })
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

    /// The id of the next frame, and when it is due.
    pub fn next_frame(&self, when: When) -> Result<(u64, Due)> {
        let ledger = &mut self.state.lock().ledger;
        Ok((ledger.counters.presented, ledger.due(when)?))
    }

    pub fn wait_result(&self, frame: u64) -> Result<FrameResult> {
        let result = self.wait(|state| state.ledger.result(frame))?;
        if let Some(onset) = result.onset.filter(|_| self.clock.is_simulated()) {
            self.clock.wait_until(onset)?;
        }
        Ok(result)
    }

    pub fn settle(&self, journey: Journey, fate: Fate) {
        self.settle_pair(journey, fate, |_| None);
    }

    /// The same, with the right eye's own result if it has one, which `right` makes from the left's.
    pub fn settle_pair(&self, journey: Journey, fate: Fate, right: impl FnOnce(FrameResult) -> Option<FrameResult>) {
        // The observer hears first, so that it knows of every result that the window has seen.
        let mut state = self.state.lock();
        let result = state.ledger.settle(journey, fate);
        self.observer.frame(self.window, &result);
        if let Some(right) = right(result) {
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
        while let Some(Queued { due, at, .. }) = { self.state.lock().queue.pop_front() } {
            self.settle(Journey { due, queued: at, not_before: Time(0), handed: at }, Fate::Discarded);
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
