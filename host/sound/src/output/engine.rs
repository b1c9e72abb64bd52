//! What runs the mixer: a device's thread, or a simulation on whichever thread catches it up.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;
use std::time::Duration;

use onset_core::{Clock, Error, ErrorCode, Result, Time};

use crate::book::Book;
use crate::device::Device;
use crate::mixer::{Block, Command, Mixer, Report};
use crate::news::News;
use crate::stream::{Direction, Settings, Stream, TimeSource, length_of, samples_in};
use crate::timeline::Tick;
use crate::wav::Wav;

/// How long a simulation waits for a feed's next samples.
const PATIENCE: Duration = Duration::from_secs(10);
/// Samples in a block that a simulation writes.
const WRITTEN_BLOCK: u64 = 8192;
/// Seconds in a block that it lets pass while a feed may be playing, so that it can be closed meanwhile.
const UNHEARD_BLOCK_S: u64 = 10;
/// Reports that can wait to be read: at the smallest blocks, those of several seconds.
const BACKLOG: usize = 1 << 14;

pub(super) enum Engine {
    Simulated(Simulation),
    Real(Real),
}

pub(super) struct Simulation {
    mixer: Mixer,
    stream: Stream,
    /// The samples that have been played.
    position: u64,
    capture: Option<Wav>,
    now: Time,
}

enum Message {
    Report(Report, Tick),
    Tick(Tick),
}

pub(super) struct Real {
    device: Device,
    commands: mpsc::Sender<Command>,
    messages: mpsc::Receiver<Message>,
    steady: Time,
}

impl Engine {
    pub fn open(settings: &Settings, clock: &Clock, mut capture: Option<Wav>) -> Result<(Self, Stream)> {
        if settings.is_virtual() || clock.is_simulated() {
            let stream = Stream::simulated(settings);
            let begun = capture.iter_mut().try_for_each(|wav| wav.begin(stream.channels, stream.rate));
            begun.map_err(|cause| Error::new(ErrorCode::Unsupported, cause.to_string()))?;
            let patience = if clock.is_simulated() { PATIENCE } else { Duration::ZERO };
            let mixer = Mixer::new(stream.channels as usize, stream.period(), patience);
            let simulation = Simulation { mixer, stream: stream.clone(), position: 0, capture, now: Time(0) };
            return Ok((Self::Simulated(simulation), stream));
        }
        let device = Device::open(Direction::Output, settings, clock)?;
        let stream = device.stream.clone();
        let ((commands, orders), (sender, messages)) = (mpsc::channel(), mpsc::sync_channel(BACKLOG));
        let channels = stream.channels as usize;
        let mut mixer = Mixer::new(channels, stream.period(), Duration::ZERO);
        device.begin(Box::new(move |mix, tick| {
            orders.try_iter().for_each(|command| mixer.obey(command));
            // What it says of the past goes first, so that a dropout is not held against what starts after it.
            _ = sender.try_send(Message::Tick(tick));
            let block = Block { time: tick.time, length: (mix.len() / channels) as u64, is_in_doubt: tick.is_in_doubt };
            mixer.run(block, Some(mix), |report| _ = sender.send(Message::Report(report, tick)));
        }));
        Ok((Self::Real(Real { device, commands, messages, steady: Time(0) }), stream))
    }

    pub fn obey(&mut self, command: Command) {
        match self {
            Self::Simulated(simulation) => simulation.mixer.obey(command),
            Self::Real(real) => _ = real.commands.send(command),
        }
    }

    /// Up to when all is known to have gone as the book has it.
    pub fn steady(&self) -> Time {
        match self {
            Self::Simulated(simulation) => simulation.now,
            Self::Real(real) => real.steady,
        }
    }

    /// Enters what has happened. It fails if the device has gone.
    pub fn advance(&mut self, now: Time, book: &mut Book, is_closing: &AtomicBool) -> Result<(), String> {
        match self {
            Self::Simulated(simulation) => {
                simulation.advance(now, book, is_closing);
                Ok(())
            }
            Self::Real(real) => real.advance(book),
        }
    }
}

impl Simulation {
    fn advance(&mut self, now: Time, book: &mut Book, is_closing: &AtomicBool) {
        let Stream { rate, channels, .. } = self.stream;
        let (end, mut mix) = (samples_in(now.since(Time(0)), rate), Vec::new());
        while self.position < end {
            let wanted = self.capture.as_ref().map_or(0..0, Wav::wanted_samples);
            let is_heard = wanted.contains(&self.position);
            let most = match is_heard {
                true => WRITTEN_BLOCK,
                false if self.mixer.has_feed() => UNHEARD_BLOCK_S * u64::from(rate),
                false => u64::MAX,
            };
            let edge = [wanted.start, wanted.end].into_iter().find(|&edge| edge > self.position).unwrap_or(end);
            let length = (end.min(edge) - self.position).min(most);
            let block = Block { time: length_of(self.position, rate).as_nanos() as f64, length, is_in_doubt: false };
            let heard = is_heard.then(|| {
                mix.resize((length * u64::from(channels)) as usize, 0.0);
                &mut mix[..]
            });
            self.mixer.run(block, heard, |report| book.take(report, TimeSource::Simulated, Duration::ZERO));
            if let Some(Err(cause)) = self.capture.as_mut().filter(|_| is_heard).map(|wav| wav.append(&mix)) {
                (book.tell)(News::Unwritable(cause.to_string()));
                self.capture = None;
            }
            self.position += length;
            if is_closing.load(Relaxed) {
                break;
            }
        }
        self.now = now;
    }
}

impl Real {
    fn advance(&mut self, book: &mut Book) -> Result<(), String> {
        for message in self.messages.try_iter() {
            match message {
                Message::Report(report, tick) => book.take(report, tick.source, tick.uncertainty),
                Message::Tick(Tick { steady_at, dropout, .. }) => {
                    if let Some((from, to)) = dropout {
                        book.note_dropout(from, to);
                    }
                    self.steady = steady_at.unwrap_or(self.steady);
                }
            }
        }
        self.device.keep()
    }
}
