//! The queue in which input waits to be read. It needs no window and no GPU.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::device_state::{Focus, FocusHolder, Keyboard, PointerState};
use super::gamepads::{GamepadChange, GamepadEvent, Gamepads, gamepad_of_code};
use super::unread::UnreadEvents;
use super::{Event, EventKind, EventTime, Key, Stamp};
use crate::clock::{Clock, Time};
use crate::error::{Result, ensure};
use crate::waiting::{SPIN, wait_at_most};

/// How long a wait goes on before it looks whether the run was stopped.
const STOP_POLL_INTERVAL: Duration = Duration::from_millis(20);
/// How long the sources may take to catch up.
const CATCH_UP_TIMEOUT: Duration = Duration::from_millis(250);

/// Scripted events that may wait, beyond which no more are scheduled.
const MOST_SCRIPTED: usize = 1 << 20;

/// Gives true for an event that it has taken, which then reaches nobody else.
type Interceptor = Box<dyn FnMut(&Event) -> bool + Send>;

/// Events in the order of their times. Clones share it, so that any device's thread can send to it.
#[derive(Clone)]
pub struct EventQueue(Arc<Shared>);

struct Shared {
    state: Mutex<QueueState>,
    arrival: Condvar,
    clock: Clock,
    on_input: Box<dyn Fn(&Input) + Send + Sync>,
    sources: Mutex<Vec<Weak<dyn InputSource>>>,
}

/// Anything that comes to the queue.
#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    /// An event, which waits to be read.
    Event(Event),
    /// A change of a gamepad, of which only the latest state can be read.
    Gamepad(GamepadEvent),
}

impl Input {
    /// When it came.
    pub fn time(&self) -> Time {
        match self {
            Self::Event(event) => event.time,
            Self::Gamepad(event) => event.time.time,
        }
    }
}

/// A reader of devices whose events can have times from before they reach the queue.
pub trait InputSource: Send + Sync {
    /// Returns once all that the system has for it by now is in the queue, or else at `limit`.
    fn catch_up(&self, limit: Instant);
}

#[derive(Default)]
pub(super) struct QueueState {
    pub unread: UnreadEvents,
    pub keyboard: Keyboard,
    pub pointer: PointerState,
    pub focus: Focus,
    pub gamepads: Gamepads,
    /// The time of the input that came last.
    previous_time: Time,
    /// The scripted input whose time has not come.
    script: VecDeque<Input>,
    interceptor: Option<Interceptor>,
}

impl QueueState {
    fn is_intercepted(&mut self, input: &Input) -> bool {
        match (input, &mut self.interceptor) {
            (Input::Event(event), Some(intercept)) => intercept(event),
            _ => false,
        }
    }
}

/// A reason why a participant's answers may not reach the guest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InputProblem {
    /// Another program has had the focus.
    FocusLost,
    /// A key or a click was lost because the queue was full.
    PressLost,
    /// A gamepad that was in use has gone.
    GamepadLost,
    /// The kernel has dropped some of a gamepad's events.
    GamepadOverflow,
    /// Only a gamepad that is not connected could answer a wait.
    GamepadMissing,
}

impl QueueState {
    fn take_problem(&mut self, now: Time) -> Option<InputProblem> {
        if std::mem::take(&mut self.unread.has_lost_press) {
            return Some(InputProblem::PressLost);
        }
        if std::mem::take(&mut self.gamepads.has_loss) {
            return Some(InputProblem::GamepadLost);
        }
        if std::mem::take(&mut self.gamepads.has_overflowed) {
            return Some(InputProblem::GamepadOverflow);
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
        self.send_stamped(window, kind, None);
    }

    /// `is_operators` says that it comes from a keyboard or a pointer, which a form may be using.
    fn receive(&self, stamp: Option<Stamp>, is_operators: bool, input_at: impl FnOnce(EventTime) -> Input) {
        let time = EventTime::arriving(&self.0.clock, stamp);
        let state = &mut *self.state();
        self.play_script(state, time.time);
        let input = input_at(time.following(state.previous_time));
        if !(is_operators && state.is_intercepted(&input)) {
            self.enqueue(state, input);
        }
        self.0.arrival.notify_all();
    }

    /// Has the sources deliver what they are holding. It is false if there are none.
    pub(super) fn catch_up(&self) -> bool {
        let sources: Vec<_> = self.0.sources.lock().iter().filter_map(Weak::upgrade).collect();
        let limit = Instant::now() + CATCH_UP_TIMEOUT;
        sources.iter().for_each(|source| source.catch_up(limit));
        !sources.is_empty()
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
            let scripted = state.script.front().map(Input::time);
            let next =
                [scripted, on_problem.and(state.focus.report_time())].into_iter().flatten().fold(deadline, Time::min);
            if clock.is_simulated() && !clock.is_driven_by_this_thread() {
                self.0.arrival.wait_for(&mut state, STOP_POLL_INTERVAL);
            } else if clock.is_simulated() || next.since(now) <= SPIN {
                ensure!(
                    next != Time::NEVER,
                    WrongState,
                    "the experiment waits for input, but none can come on a virtual display; give it simulated input \
                     with --input SCRIPT or with `simulate`, and check that the wait accepts the simulated key or click"
                );
                MutexGuard::unlocked(&mut state, || clock.wait_until(next))?;
            } else {
                wait_at_most(&self.0.arrival, &mut state, (next - SPIN).since(now).min(STOP_POLL_INTERVAL));
            }
        }
    }

    fn play_script(&self, state: &mut QueueState, now: Time) {
        while let Some(input) = state.script.pop_front_if(|input| input.time() <= now) {
            if !state.is_intercepted(&input) {
                self.enqueue(state, input);
            }
        }
    }

    fn enqueue(&self, state: &mut QueueState, input: Input) {
        if let Input::Gamepad(GamepadEvent { time, number, change: GamepadChange::Disconnected }) = input {
            let held = state.keyboard.held_keys().filter(|key| gamepad_of_code(&key.code) == Some(number));
            for key in held.cloned().collect::<Vec<Key>>() {
                self.enqueue(state, Input::Event(time.event(0, EventKind::KeyUp(key))));
            }
        }
        (self.0.on_input)(&input);
        state.previous_time = input.time();
        match input {
            Input::Gamepad(event) => state.gamepads.follow(event),
            Input::Event(event) => {
                if let EventKind::KeyDown(key) = &event.kind {
                    state.gamepads.follow_press(key);
                }
                state.keyboard.follow(&event);
                state.pointer.follow(&event);
                state.focus.follow(&event);
                state.unread.push(event);
            }
        }
    }
}

/// What the readers of Onset's own devices do with the queue.
pub trait DeviceQueue {
    /// Queues an event with the time of its stamp, or with no stamp, of its arrival.
    fn send_stamped(&self, window: u32, kind: EventKind, stamp: Option<Stamp>);

    /// The same for a response box's or a controller's key, which no form of the operator's may take.
    fn send_from_device(&self, window: u32, kind: EventKind, stamp: Option<Stamp>);

    /// The same for a change of a gamepad. One that goes lets go of its buttons.
    fn send_gamepad_change(&self, number: u32, change: GamepadChange, stamp: Option<Stamp>);

    /// Gives the reason why real gamepads can't be read, for whoever asks for them.
    fn set_gamepad_failure(&self, reason: String);

    /// Takes note that the system has dropped some of a gamepad's events.
    fn note_gamepad_overflow(&self);

    /// Adds a source that a wait for an answer asks to catch up, before it gives up.
    fn add_source(&self, source: Weak<dyn InputSource>);
}

impl DeviceQueue for EventQueue {
    fn send_stamped(&self, window: u32, kind: EventKind, stamp: Option<Stamp>) {
        self.receive(stamp, true, |time| Input::Event(time.event(window, kind)));
    }

    fn send_from_device(&self, window: u32, kind: EventKind, stamp: Option<Stamp>) {
        self.receive(stamp, false, |time| Input::Event(time.event(window, kind)));
    }

    fn send_gamepad_change(&self, number: u32, change: GamepadChange, stamp: Option<Stamp>) {
        self.receive(stamp, false, |time| Input::Gamepad(GamepadEvent { time, number, change }));
    }

    fn set_gamepad_failure(&self, reason: String) {
        self.state().gamepads.failure = Some(reason);
    }

    fn note_gamepad_overflow(&self) {
        self.state().gamepads.has_overflowed = true;
    }

    fn add_source(&self, source: Weak<dyn InputSource>) {
        self.0.sources.lock().push(source);
    }
}

/// Tells the queue that the experimenter's mirror has gained or lost the focus. That is no event, but keys come through it.
pub fn set_mirror_focus(queue: &EventQueue, gained: bool) {
    let time = queue.0.clock.peek();
    queue.state().focus.change(FocusHolder::Mirror, gained, time);
}

/// What a session does with its queue to play an input script.
pub trait ScriptedQueue {
    /// Makes a queue that delivers `script`, which is in the order of its times. `on_input` is called with all input as
    /// it arrives, under the queue's lock.
    fn scripted(clock: Clock, script: Vec<Input>, on_input: impl Fn(&Input) + Send + Sync + 'static) -> Self;

    /// Queues the scripted events whose time has come.
    fn deliver_due_events(&self);

    /// Adds events to the script. One whose time has passed comes now.
    fn schedule(&self, events: Vec<Event>);
}

impl ScriptedQueue for EventQueue {
    fn scripted(clock: Clock, script: Vec<Input>, on_input: impl Fn(&Input) + Send + Sync + 'static) -> Self {
        let state = Mutex::new(QueueState { script: script.into(), ..QueueState::default() });
        let (arrival, sources) = Default::default();
        Self(Arc::new(Shared { state, arrival, clock, on_input: Box::new(on_input), sources }))
    }

    fn deliver_due_events(&self) {
        self.play_script(&mut self.state(), self.0.clock.peek());
    }

    fn schedule(&self, events: Vec<Event>) {
        let (script, now) = (&mut self.state().script, self.0.clock.peek());
        for event in events.into_iter().take(MOST_SCRIPTED.saturating_sub(script.len())) {
            let time = event.time.max(now);
            script.insert(script.partition_point(|input| input.time() <= time), Input::Event(Event { time, ..event }));
        }
        self.0.arrival.notify_all();
    }
}

/// What the operator's forms do with the queue.
pub trait OperatorQueue {
    /// Shows each event to `take` before anyone else, under the queue's lock. If it gives true, the event is gone.
    fn intercept(&self, take: impl FnMut(&Event) -> bool + Send + 'static);

    /// Says that a form's window is opening, or has closed. The focus that it takes is not lost.
    fn set_form_open(&self, is_open: bool);

    /// Lets input come until `is_over` holds. On a simulated clock it is an error if none is left to come.
    fn wait_until(&self, is_over: impl Fn() -> bool) -> Result<()>;
}

impl OperatorQueue for EventQueue {
    fn intercept(&self, take: impl FnMut(&Event) -> bool + Send + 'static) {
        self.state().interceptor = Some(Box::new(take));
    }

    fn set_form_open(&self, is_open: bool) {
        self.state().focus.set_form_open(is_open, self.0.clock.peek());
    }

    fn wait_until(&self, is_over: impl Fn() -> bool) -> Result<()> {
        self.wait_for(Time::NEVER, None, |_| is_over().then_some(())).map(drop)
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
