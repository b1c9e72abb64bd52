//! Input events, and the queue in which they wait to be read.

mod script;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};
use serde::{Deserialize, Serialize};

pub use script::Script;

use crate::clock::SPIN;
use crate::error::{Result, ensure, error};
use crate::pixels::named_enum;
use crate::{Clock, Observer, Point, Size, Time};

const CAPACITY: usize = 4096;

named_enum! {
    /// Where an event's time came from.
    TimeSource { Arrival = "arrival", Script = "script" }
}

/// A key: its physical code as the W3C names it, and what it types.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Key {
    pub code: String,
    pub text: String,
    pub repeat: bool,
}

/// A pointer button. 1 is left, 2 middle and 3 right.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Button {
    pub number: u32,
    pub position: Point,
}

/// What happened: `event-kind` of `wit/input.wit`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum EventKind {
    KeyDown(Key),
    KeyUp(Key),
    PointerMove(Point),
    ButtonDown(Button),
    ButtonUp(Button),
    Wheel(Point),
    Focus(bool),
    Resize(Size),
    Close,
    Overflow(u32),
}

/// Something that happened, and when.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Event {
    pub time: Time,
    pub source: TimeSource,
    pub window: u32,
    pub kind: EventKind,
}

#[derive(Default)]
struct Queue {
    arrived: VecDeque<Event>,
    script: VecDeque<Event>,
}

pub(crate) struct Inbox {
    queue: Mutex<Queue>,
    arrival: Condvar,
    clock: Clock,
    observer: Arc<dyn Observer>,
}

impl Inbox {
    pub fn new(clock: Clock, observer: Arc<dyn Observer>, script: Script) -> Arc<Self> {
        let queue = Mutex::new(Queue { arrived: VecDeque::new(), script: script.events.into() });
        Arc::new(Self { queue, arrival: Condvar::new(), clock, observer })
    }

    /// Stamps an event and queues it.
    pub fn send(&self, window: u32, kind: EventKind) {
        let time = self.clock.peek();
        let queue = &mut *self.queue.lock();
        self.play_script(queue, time);
        self.enqueue(queue, Event { time, source: TimeSource::Arrival, window, kind });
        self.arrival.notify_all();
    }

    /// Queues the scripted events whose time has come.
    pub fn catch_up(&self) {
        self.play_script(&mut self.queue.lock(), self.clock.peek());
    }

    fn play_script(&self, queue: &mut Queue, now: Time) {
        while let Some(event) = queue.script.pop_front_if(|event| event.time <= now) {
            self.enqueue(queue, event);
        }
    }

    fn enqueue(&self, queue: &mut Queue, event: Event) {
        self.observer.input(&event);
        if event.kind == EventKind::Close {
            self.observer.quit(None);
        }
        let full = queue.arrived.len() >= CAPACITY;
        match queue.arrived.back_mut() {
            Some(Event { kind: EventKind::Overflow(lost), .. }) if full => *lost = lost.saturating_add(1),
            _ if full => queue.arrived.push_back(Event { kind: EventKind::Overflow(1), ..event }),
            _ => queue.arrived.push_back(event),
        }
    }

    /// Takes the oldest event, waiting for one until the deadline.
    pub fn wait(&self, deadline: Time) -> Result<Option<Event>> {
        let mut queue = self.queue.lock();
        loop {
            let now = self.clock.peek();
            self.play_script(&mut queue, now);
            if let Some(event) = queue.arrived.pop_front() {
                return Ok(Some(event));
            }
            self.clock.check()?;
            if now >= deadline {
                // As with reading the clock, a loop of these must not hold a simulated one still.
                self.clock.now();
                return Ok(None);
            }
            let next = queue.script.front().map_or(deadline, |event| event.time.min(deadline));
            if self.clock.is_simulated() || next.since(now) <= SPIN {
                ensure!(
                    next != Time::NEVER,
                    WrongState,
                    "the guest waits for input, but none can come on a virtual display; give it some with --input SCRIPT"
                );
                parking_lot::MutexGuard::unlocked(&mut queue, || self.clock.wait_until(next))?;
            } else {
                self.arrival.wait_for(&mut queue, (next - SPIN).since(now).min(Duration::from_millis(20)));
            }
        }
    }
}

/// Where one native window's events go.
#[derive(Clone)]
pub(crate) struct Listener {
    pub inbox: Arc<Inbox>,
    pub window: u32,
    /// The experimenter's mirror passes on keys, since it may have the focus, and nothing else.
    pub is_onlooker: bool,
    /// Set when the user closes the mirror.
    pub dismissed: Arc<AtomicBool>,
}

impl Listener {
    pub fn send(&self, kind: EventKind) {
        if !self.is_onlooker || matches!(kind, EventKind::KeyDown(_) | EventKind::KeyUp(_)) {
            self.inbox.send(self.window, kind);
        } else if kind == EventKind::Close {
            self.dismissed.store(true, SeqCst);
        }
    }

    pub fn quit(&self) {
        self.inbox.send(self.window, EventKind::Close);
    }

    pub fn disconnect(&self) {
        self.inbox.observer.quit(Some(&error!(SurfaceLost, "the connection to the display server was lost")));
    }
}
