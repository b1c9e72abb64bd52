//! The queue in which input waits to be read. It needs no window and no GPU.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::device_state::{Focus, FocusHolder, Keyboard, PointerState};
use super::unread::UnreadEvents;
use super::{Event, EventKind, TimeSource};
use crate::clock::{Clock, Time};
use crate::error::{Result, ensure};
use crate::waiting::{SPIN, wait_at_most};

/// How long a wait goes on before it looks whether the run was stopped.
const STOP_POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Events in the order of their times. Clones share it, so that any device's thread can send to it.
#[derive(Clone)]
pub struct EventQueue(Arc<Shared>);

struct Shared {
    state: Mutex<QueueState>,
    arrival: Condvar,
    clock: Clock,
    on_event: Box<dyn Fn(&Event) + Send + Sync>,
}

#[derive(Default)]
pub(super) struct QueueState {
    pub unread: UnreadEvents,
    pub keyboard: Keyboard,
    pub pointer: PointerState,
    pub focus: Focus,
    /// The scripted events whose time has not come.
    script: VecDeque<Event>,
}

/// A reason why a participant's answers may not reach the guest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InputProblem {
    /// Another program has had the focus.
    FocusLost,
    /// A key or a click was lost because the queue was full.
    PressLost,
}

impl QueueState {
    fn take_problem(&mut self, now: Time) -> Option<InputProblem> {
        if std::mem::take(&mut self.unread.has_lost_press) {
            return Some(InputProblem::PressLost);
        }
        self.focus.take_loss(now).then_some(InputProblem::FocusLost)
    }
}

impl EventQueue {
    /// An empty queue that stamps events with this clock.
    pub fn new(clock: Clock) -> Self {
        Self::scripted(clock, Vec::new(), |_| ())
    }

    /// Stamps an event and queues it for a window, or for [`Event::NO_WINDOW`].
    pub fn send(&self, window: u32, kind: EventKind) {
        let time = self.0.clock.peek();
        let state = &mut *self.state();
        self.play_script(state, time);
        self.enqueue(state, Event { time, source: TimeSource::Arrival, window, kind });
        self.0.arrival.notify_all();
    }

    /// Takes the oldest event, waiting for one until the deadline. One in the past only polls.
    pub fn wait(&self, deadline: Time) -> Result<Option<Event>> {
        self.wait_for(deadline, None, |state| state.unread.take_oldest(Time::NEVER))
    }

    pub(super) fn clock(&self) -> &Clock {
        &self.0.clock
    }

    pub(super) fn state(&self) -> MutexGuard<'_, QueueState> {
        self.0.state.lock()
    }

    /// Calls `look` now and after each arrival, until it finds something or the deadline has passed.
    pub(super) fn wait_for<T>(
        &self,
        deadline: Time,
        on_problem: Option<&dyn Fn(InputProblem)>,
        mut look: impl FnMut(&mut QueueState) -> Option<T>,
    ) -> Result<Option<T>> {
        let clock = &self.0.clock;
        let mut state = self.state();
        loop {
            let now = clock.peek();
            self.play_script(&mut state, now);
            let found = look(&mut state);
            let mut was_unlocked = false;
            while let Some((report, problem)) = on_problem.and_then(|report| Some((report, state.take_problem(now)?))) {
                MutexGuard::unlocked(&mut state, || report(problem));
                was_unlocked = true;
            }
            if found.is_some() {
                return Ok(found);
            }
            clock.check()?;
            if now >= deadline {
                // As with reading the clock, a loop of these must not hold a simulated one still.
                clock.now();
                return Ok(None);
            }
            if was_unlocked {
                continue;
            }
            let scripted = state.script.front().map(|event| event.time);
            let next =
                [scripted, on_problem.and(state.focus.report_time())].into_iter().flatten().fold(deadline, Time::min);
            if clock.is_simulated() && !clock.is_driven_by_this_thread() {
                self.0.arrival.wait_for(&mut state, STOP_POLL_INTERVAL);
            } else if clock.is_simulated() || next.since(now) <= SPIN {
                ensure!(
                    next != Time::NEVER,
                    WrongState,
                    "the guest waits for input, but none can come on a virtual display; give it some with --input SCRIPT"
                );
                MutexGuard::unlocked(&mut state, || clock.wait_until(next))?;
            } else {
                wait_at_most(&self.0.arrival, &mut state, (next - SPIN).since(now).min(STOP_POLL_INTERVAL));
            }
        }
    }

    fn play_script(&self, state: &mut QueueState, now: Time) {
        while let Some(event) = state.script.pop_front_if(|event| event.time <= now) {
            self.enqueue(state, event);
        }
    }

    fn enqueue(&self, state: &mut QueueState, event: Event) {
        (self.0.on_event)(&event);
        state.keyboard.follow(&event);
        state.pointer.follow(&event);
        state.focus.follow(&event);
        state.unread.push(event);
    }
}

/// Tells the queue that the experimenter's mirror has gained or lost the focus. That is no event, but keys come through it.
pub fn set_mirror_focus(queue: &EventQueue, gained: bool) {
    let time = queue.0.clock.peek();
    queue.state().focus.change(FocusHolder::Mirror, gained, time);
}

/// What a session does with its queue to play an input script.
pub trait ScriptedQueue {
    /// Makes a queue that delivers `script`, which is in the order of its times. `on_event` is called with each event as
    /// it arrives, under the queue's lock.
    fn scripted(clock: Clock, script: Vec<Event>, on_event: impl Fn(&Event) + Send + Sync + 'static) -> Self;

    /// Queues the scripted events whose time has come.
    fn deliver_due_events(&self);
}

impl ScriptedQueue for EventQueue {
    fn scripted(clock: Clock, script: Vec<Event>, on_event: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        let state = Mutex::new(QueueState { script: script.into(), ..QueueState::default() });
        Self(Arc::new(Shared { state, arrival: Condvar::new(), clock, on_event: Box::new(on_event) }))
    }

    fn deliver_due_events(&self) {
        self.play_script(&mut self.state(), self.0.clock.peek());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_with_no_window_shares_the_clock_and_the_queue() {
        let clock = Clock::simulated();
        let queue = EventQueue::new(clock.clone());
        clock.drive();
        clock.wait_until(Time(5_000)).unwrap();
        let device = queue.clone();
        std::thread::spawn(move || device.send(Event::NO_WINDOW, EventKind::Focus(true))).join().unwrap();

        let event = queue.wait(Time(9_000)).unwrap().unwrap();
        assert_eq!((event.time, event.window, event.kind), (Time(5_000), Event::NO_WINDOW, EventKind::Focus(true)));
        assert_eq!(queue.wait(Time(9_000)), Ok(None));
        assert!(clock.peek() >= Time(9_000));
    }
}
