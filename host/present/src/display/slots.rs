//! For a display that must be given a picture on every refresh, whether or not there is a new frame: which queued frame
//! goes into which slot, and what became of it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use onset_core::internal::error;

use super::{Link, Queued};
use crate::compose::Frame;
use crate::timing::{Due, Fate, Journey};
use crate::{Error, ErrorCode, FrameResult, Result, Time};

/// How far, as a part of a slot, a predicted onset may be later than the real one.
const DOUBT: f64 = 0.01;
/// The part of a slot that a guest is allowed for making a frame, in telling which slot it can have.
const ALLOWANCE: f64 = 0.25;

/// A frame that has left the queue, and whose fate has not been entered.
struct Taken {
    frame: u64,
    slot: u64,
    journey: Journey,
}

pub(crate) struct Slots {
    pub link: Arc<Link>,
    taken: VecDeque<Taken>,
}

impl Slots {
    /// Runs `serve` on a presenter's thread until it ends, and leaves no frame without a fate. Whatever `serve` owns has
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
                slots.settle(Fate::Unknown);
            }
            slots.link.abandon_queue();
            slots.link.state.lock().pulse = None;
            slots.link.news.notify_all();
        });
        thread.map(drop).map_err(|cause| {
            link.state.lock().pulse = None;
            error!(Other, "the presenter could not start: {cause}")
        })
    }

    /// False once the window has closed and every frame has its fate.
    pub fn goes_on(&self) -> Result<bool> {
        self.link.clock.check()?;
        let mut state = self.link.state.lock();
        state.pulse = Some(Instant::now());
        Ok(!(state.closing && state.queue.is_empty() && self.taken.is_empty()))
    }

    /// The next frame, if it is due by the slot of this number, which is expected to appear at `onset`.
    pub fn take(&mut self, slot: u64, onset: Time) -> Option<Frame> {
        let mut state = self.link.state.lock();
        // A frame that is queued after this moment has a later slot, however short the lead has been before.
        let handed = self.link.clock.peek().minus_ns(ALLOWANCE * state.ledger.rhythm.interval());
        state.ledger.rhythm.lead.shortest = Some(onset.ns_from(handed).max(0.0));
        let next = state.queue.front()?;
        let not_before = state.ledger.not_before(next.frame.id, next.due);
        let is_due = match (not_before, next.due) {
            (Some(Time(0)), _) => true,
            (Some(time), _) => onset.minus_ns(DOUBT * state.ledger.rhythm.interval()) >= time,
            // What it counts from is still on its way, so the slots are counted.
            (None, Due::After { frame, refreshes, .. }) => {
                let anchor = self.taken.iter().find(|taken| taken.frame == frame);
                anchor.is_none_or(|anchor| slot >= anchor.slot + u64::from(refreshes))
            }
            (None, _) => true,
        };
        let Queued { frame, due, at } = state.queue.pop_front_if(|_| is_due)?;
        state.unsent -= 1;
        state.ledger.note_handed(frame.id, handed);
        drop(state);
        self.link.news.notify_all();
        let journey = Journey { due, queued: at, not_before: not_before.unwrap_or_default(), handed };
        self.taken.push_back(Taken { frame: frame.id, slot, journey });
        Some(frame)
    }

    /// The oldest frame that has been taken and has no fate.
    pub fn oldest(&self) -> Option<u64> {
        self.taken.front().map(|taken| taken.frame)
    }

    /// Enters that frame's fate.
    pub fn settle(&mut self, fate: Fate) {
        self.settle_with(fate, |_| None);
    }

    /// The same, with the right eye's result, which `right` makes from the left's.
    pub fn settle_with(&mut self, fate: Fate, right: impl FnOnce(FrameResult) -> Option<FrameResult>) {
        if let Some(Taken { journey, .. }) = self.taken.pop_front() {
            self.link.settle_pair(journey, fate, right);
        }
    }

    pub fn interval(&self) -> Duration {
        Duration::from_nanos(self.link.state.lock().ledger.rhythm.interval() as u64)
    }
}
