//! The queue in which input waits to be read. It needs no window and no GPU.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::{Event, EventKind, TimeSource};
use crate::clock::{Clock, Time};
use crate::error::{Result, ensure};
use crate::waiting::{SPIN, wait_at_most};

const CAPACITY: usize = 4096;
/// How long a wait goes on before it looks whether the run was stopped.
const STOP_POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Events in the order of their times. Clones share it, so that any device's thread can send to it.
#[derive(Clone)]
pub struct EventQueue(Arc<Shared>);

struct Shared {
    waiting: Mutex<Waiting>,
    arrival: Condvar,
    clock: Clock,
    on_event: Box<dyn Fn(&Event) + Send + Sync>,
}

struct Waiting {
    arrived: VecDeque<Event>,
    script: VecDeque<Event>,
}

impl EventQueue {
    /// An empty queue that stamps events with this clock.
    pub fn new(clock: Clock) -> Self {
        Self::scripted(clock, Vec::new(), |_| ())
    }

    /// Stamps an event and queues it for a window, or for [`Event::NO_WINDOW`].
    pub fn send(&self, window: u32, kind: EventKind) {
        let time = self.0.clock.peek();
        let waiting = &mut *self.0.waiting.lock();
        self.play_script(waiting, time);
        self.enqueue(waiting, Event { time, source: TimeSource::Arrival, window, kind });
        self.0.arrival.notify_all();
    }

    /// Takes the oldest event, waiting for one until the deadline. One in the past only polls.
    pub fn wait(&self, deadline: Time) -> Result<Option<Event>> {
        let clock = &self.0.clock;
        let mut waiting = self.0.waiting.lock();
        loop {
            let now = clock.peek();
            self.play_script(&mut waiting, now);
            if let Some(event) = waiting.arrived.pop_front() {
                return Ok(Some(event));
            }
            clock.check()?;
            if now >= deadline {
                // As with reading the clock, a loop of these must not hold a simulated one still.
                clock.now();
                return Ok(None);
            }
            let next = waiting.script.front().map_or(deadline, |event| event.time.min(deadline));
            if clock.is_simulated() && !clock.is_driven_by_this_thread() {
                self.0.arrival.wait_for(&mut waiting, STOP_POLL_INTERVAL);
            } else if clock.is_simulated() || next.since(now) <= SPIN {
                ensure!(
                    next != Time::NEVER,
                    WrongState,
                    "the guest waits for input, but none can come on a virtual display; give it some with --input SCRIPT"
                );
                MutexGuard::unlocked(&mut waiting, || clock.wait_until(next))?;
            } else {
                wait_at_most(&self.0.arrival, &mut waiting, (next - SPIN).since(now).min(STOP_POLL_INTERVAL));
            }
        }
    }

    fn play_script(&self, waiting: &mut Waiting, now: Time) {
        while let Some(event) = waiting.script.pop_front_if(|event| event.time <= now) {
            self.enqueue(waiting, event);
        }
    }

    fn enqueue(&self, waiting: &mut Waiting, event: Event) {
        (self.0.on_event)(&event);
        let full = waiting.arrived.len() >= CAPACITY;
        match waiting.arrived.back_mut() {
            Some(Event { kind: EventKind::Overflow(lost), .. }) if full => *lost = lost.saturating_add(1),
            _ if full => waiting.arrived.push_back(Event { kind: EventKind::Overflow(1), ..event }),
            _ => waiting.arrived.push_back(event),
        }
    }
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
        let waiting = Mutex::new(Waiting { arrived: VecDeque::new(), script: script.into() });
        Self(Arc::new(Shared { waiting, arrival: Condvar::new(), clock, on_event: Box::new(on_event) }))
    }

    fn deliver_due_events(&self) {
        self.play_script(&mut self.0.waiting.lock(), self.0.clock.peek());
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
