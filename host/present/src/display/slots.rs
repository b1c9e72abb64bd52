//! For a display that must be given a picture on every refresh, whether or not there is a new frame: which queued frame
//! goes into which slot, and what became of it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use onset_core::internal::error;
use onset_timing::internal::{Input, Outcome};

use super::Link;
use crate::compose::Frame;
use crate::{Error, ErrorCode, FrameResult, Result, Time};

/// How far, as a part of a slot, a predicted onset may be later than the real one.
const DOUBT: f64 = 0.01;
/// The part of a slot that a guest is allowed for making a frame, in telling which slot it can have.
const ALLOWANCE: f64 = 0.25;

pub(crate) struct Slots {
    pub link: Arc<Link>,
    /// The frames that have left the queue, and have no outcome.
    taken: VecDeque<u64>,
}

impl Slots {
    /// Runs `serve` on a presenter's thread until it ends, and leaves no frame without a result. Whatever `serve` owns has
    /// gone by the time that the window is told so.
    pub fn spawn(link: Arc<Link>, serve: impl FnOnce(&mut Self) -> Result<()> + Send + 'static) -> Result<()> {
        link.state.lock().pulse = Some(Instant::now());
        let mut slots = Self { link: link.clone(), taken: VecDeque::new() };
        let thread = std::thread::Builder::new().name("presenter".into()).spawn(move || {
            crate::ask_for_realtime();
            match serve(&mut slots) {
                Ok(()) => {}
                Err(cause) if cause.code == ErrorCode::Stopped => {}
                Err(cause) if cause.is_loss() => slots.link.fail(cause),
                Err(cause) => slots.link.fail(Error::new(ErrorCode::SurfaceLost, cause.message)),
            }
            while !slots.taken.is_empty() {
                slots.settle(Outcome::Unknown);
            }
            slots.link.abandon_queue();
            slots.link.state.lock().pulse = None;
            slots.link.news.notify_all();
        });
        thread.map(drop).map_err(|cause| {
            link.state.lock().pulse = None;
            error!(Other, "the thread that presents frames could not start: {cause}")
        })
    }

    /// False once the window has closed and every frame has its result.
    pub fn goes_on(&self) -> Result<bool> {
        self.link.clock.check()?;
        let mut state = self.link.state.lock();
        state.pulse = Some(Instant::now());
        Ok(!(state.closing && state.queue.is_empty() && self.taken.is_empty()))
    }

    /// The next frame, if it is due by the slot of this number, which is expected to appear at `onset`, and can't
    /// appear before `earliest`.
    pub fn take(&mut self, slot: u64, onset: Time, earliest: Time) -> Option<Frame> {
        let mut state = self.link.state.lock();
        // A frame that is queued after this moment has a later slot.
        let period = state.scheduler.model().period();
        let latency = (onset.ns_from(self.link.clock.peek()) + ALLOWANCE * period).max(0.0);
        self.link.handle(&mut state, Input::Slot { onset, counter: Some(slot), latency });
        let target = state.scheduler.submission(state.queue.front()?.id)?.target;
        let frame = state.queue.pop_front_if(|_| target <= Some(earliest.minus_ns(DOUBT * period)))?;
        state.unsent -= 1;
        self.link.handle(&mut state, Input::Submitting(frame.id));
        drop(state);
        self.link.news.notify_all();
        self.taken.push_back(frame.id);
        Some(frame)
    }

    /// The oldest frame that has been taken and has no outcome.
    pub fn oldest(&self) -> Option<u64> {
        self.taken.front().copied()
    }

    /// Enters that frame's outcome.
    pub fn settle(&mut self, outcome: Outcome) {
        self.settle_with(outcome, |_| None);
    }

    /// The same, with the right eye's result, which `right` makes from the left's.
    pub fn settle_with(&mut self, outcome: Outcome, right: impl FnOnce(FrameResult) -> Option<FrameResult>) {
        if self.taken.pop_front().is_some() {
            self.link.settle_pair(outcome, right);
        }
    }
}
