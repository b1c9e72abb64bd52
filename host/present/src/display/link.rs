//! What a window and its presenter share: the queue of frames one way, and their fates the other.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use crate::compose::Frame;
use crate::error::{Error, Result, error};
use crate::timing::{Due, Fate, Journey, Ledger};
use crate::{Clock, Observer, Time};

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
        let state = Mutex::new(State { queue, unsent: 0, ledger, failure: None, closing: false, pulse: None });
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

    pub fn settle(&self, journey: Journey, fate: Fate) {
        // The observer hears first, so that it knows of every result that the window has seen.
        let mut state = self.state.lock();
        let result = state.ledger.settle(journey, fate);
        self.observer.frame(self.window, &result);
        drop(state);
        self.news.notify_all();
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
