//! Markers and samples from other programs, or from an input script.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};
use std::time::Duration;

use onset_core::{Clock, Error, ErrorCode, Result, Time};
use onset_tables::{Script, Signal};
use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::native::Inlet;
use crate::news::{Message, News, Stamp, Tell};
use crate::ports::Ports;

const MARKERS: usize = 4096;
const SAMPLES: usize = 16_384;
const TEXT_BYTES: usize = 4096;
/// A sender's time that is further ahead of its arrival than this, or further behind, is from some other clock.
const AHEAD: Duration = Duration::from_secs(1);
const BEHIND: Duration = Duration::from_secs(60);
/// How long a wait goes on before it looks whether the run was stopped.
const SLICE: Duration = Duration::from_millis(20);

struct Waiting {
    markers: VecDeque<Message<String>>,
    samples: VecDeque<Message<Vec<f64>>>,
    script: VecDeque<(Time, Signal)>,
}

struct Shared {
    waiting: Mutex<Waiting>,
    arrival: Condvar,
    has_inlets: bool,
    has_scripted_samples: bool,
    clock: Clock,
    tell: Tell,
}

/// The messages that wait to be read. Dropping it closes their streams.
pub struct Streams(Arc<Shared>);

/// The oldest gives way, since it is the latest gaze that a guest needs.
fn push<T>(queue: &mut VecDeque<Message<T>>, most: usize, message: Message<T>) {
    queue.push_back(message);
    if queue.len() > most
        && let Some(dropped) = queue.pop_front()
    {
        queue[0].lost = queue[0].lost.saturating_add(dropped.lost).saturating_add(1);
    }
}

impl Shared {
    fn enqueue(&self, waiting: &mut Waiting, time: Time, source: Stamp, signal: Signal) {
        match signal {
            Signal::Marker(stream, mut content) => {
                content.truncate(content.floor_char_boundary(TEXT_BYTES));
                let message = Message { time, source, stream, content, lost: 0 };
                (self.tell)(News::Marker(message.clone()));
                push(&mut waiting.markers, MARKERS, message);
                self.arrival.notify_all();
            }
            Signal::Sample(stream, content) => {
                let message = Message { time, source, stream, content, lost: 0 };
                (self.tell)(News::Sample(message.clone()));
                push(&mut waiting.samples, SAMPLES, message);
            }
            _ => {}
        }
    }

    fn play_script(&self, waiting: &mut Waiting) {
        let now = self.clock.peek();
        while let Some((time, signal)) = waiting.script.pop_front_if(|(time, _)| *time <= now) {
            self.enqueue(waiting, time, Stamp::Script, signal);
        }
    }
}

/// Listens until the stream goes, and then looks for it again.
fn listen(shared: &Weak<Shared>, stream: u32, inlet: Inlet) {
    let (name, mut inlet, mut dropped) = (inlet.name.clone(), Some(inlet), 0);
    while let Some(shared) = shared.upgrade() {
        let Some(open) = &mut inlet else {
            drop(shared);
            std::thread::sleep(SLICE);
            (inlet, dropped) = (Inlet::open(&name, Duration::from_secs(1)).ok(), 0);
            continue;
        };
        let (pulled, now) = (open.pull(stream, &shared.clock), shared.clock.peek());
        if std::mem::replace(&mut dropped, open.dropped()) < dropped {
            (shared.tell)(News::Fault(now, format!("lsl:{name} came too fast, and some of it was lost")));
        }
        match pulled {
            Ok(None) => {}
            // It was sent before the run began.
            Ok(Some((time, _))) if time < 0.0 && now.0 as f64 - time < BEHIND.as_nanos() as f64 => {}
            Ok(Some((time, signal))) => {
                let own =
                    Some(Time(time as u64)).filter(|&own| time >= 0.0 && (now - BEHIND..now + AHEAD).contains(&own));
                let source = if own.is_some() { Stamp::Sender } else { Stamp::Arrival };
                shared.enqueue(&mut shared.waiting.lock(), own.unwrap_or(now), source, signal);
            }
            Err(cause) => {
                (shared.tell)(News::Fault(now, format!("lsl:{name} has gone ({cause})")));
                inlet = None;
            }
        }
    }
}

impl Streams {
    /// Takes the ports' streams, and the script's markers and samples.
    pub fn start(
        ports: &mut Ports,
        clock: Clock,
        script: &Script,
        tell: impl Fn(News) + Send + Sync + 'static,
    ) -> Result<Self> {
        let has_scripted_samples = script.signals().iter().any(|(_, signal)| matches!(signal, Signal::Sample(..)));
        let script = script.signals().iter().cloned().collect();
        let waiting = Mutex::new(Waiting { markers: VecDeque::new(), samples: VecDeque::new(), script });
        let has_inlets = !ports.inlets.is_empty();
        let shared = Arc::new(Shared {
            waiting,
            arrival: Condvar::new(),
            has_inlets,
            has_scripted_samples,
            clock,
            tell: Arc::new(tell),
        });
        for (stream, inlet) in (0..).zip(std::mem::take(&mut ports.inlets)) {
            let weak = Arc::downgrade(&shared);
            std::thread::Builder::new()
                .name("lsl inlet".into())
                .spawn(move || listen(&weak, stream, inlet))
                .map_err(|cause| Error::new(ErrorCode::Other, format!("a stream's thread could not start: {cause}")))?;
        }
        Ok(Self(shared))
    }

    /// Queues the script's messages whose time has come.
    pub fn catch_up(&self) {
        self.0.play_script(&mut self.0.waiting.lock());
    }

    /// Whether a stream was named, or the input script has samples.
    pub fn has_source_of_samples(&self) -> bool {
        self.0.has_inlets || self.0.has_scripted_samples
    }

    /// Takes the samples that have come, oldest first.
    pub fn take_samples(&self) -> Vec<Message<Vec<f64>>> {
        // As with reading the clock, a loop of these must not hold a simulated one still.
        self.0.clock.now();
        let mut waiting = self.0.waiting.lock();
        self.0.play_script(&mut waiting);
        waiting.samples.drain(..).collect()
    }

    /// Takes the oldest marker, waiting for one until the deadline. One in the past only polls.
    pub fn next_marker(&self, deadline: Time) -> Result<Option<Message<String>>> {
        let Shared { waiting, arrival, clock, has_inlets, .. } = &*self.0;
        let mut waiting = waiting.lock();
        loop {
            self.0.play_script(&mut waiting);
            if let Some(marker) = waiting.markers.pop_front() {
                return Ok(Some(marker));
            }
            clock.check()?;
            if clock.peek() >= deadline {
                clock.now();
                return Ok(None);
            }
            let scripted = waiting.script.iter().find(|(_, signal)| matches!(signal, Signal::Marker(..)));
            let next = scripted.map_or(deadline, |&(time, _)| time.min(deadline));
            if next == Time::NEVER && !has_inlets {
                let advice = "name a stream with --responses lsl:NAME, or give markers with --input SCRIPT";
                return Err(Error::new(
                    ErrorCode::WrongState,
                    format!("the experiment waits for a marker, but none can come; {advice}"),
                ));
            }
            if clock.is_simulated() {
                MutexGuard::unlocked(&mut waiting, || clock.wait_until(next))?;
            } else {
                onset_core::internal::wait_at_most(arrival, &mut waiting, next.since(clock.peek()).min(SLICE));
            }
        }
    }
}
