//! A microphone: a real one, or one that hears an input script's voices.

use std::sync::{Arc, Weak, mpsc};
use std::time::Duration;

use onset_core::{Clock, Error, ErrorCode, Result, Time};
use parking_lot::{Mutex, MutexGuard};

use crate::device::Device;
use crate::heard::{Heard, KEPT, SUSTAINED, Stretch, VoiceOnset};
use crate::news::{News, Tell};
use crate::stream::{Direction, Settings, Stream, length_of, samples_in};
use crate::timeline::Tick;
use crate::wav::Wav;

const TICK: Duration = Duration::from_millis(5);
/// A scripted voice is a cosine of this pitch and size, so its first sample is its loudest.
const VOICE_HZ: f64 = 200.0;
const VOICE_SIZE: f64 = 0.5;

enum Source {
    Simulated {
        /// When each begins, and how long it lasts.
        voices: Vec<(Time, Duration)>,
        /// The next sample, from time 0.
        position: u64,
    },
    Real {
        device: Box<Device>,
        blocks: mpsc::Receiver<(Vec<f32>, Tick)>,
        /// Those whose times may yet prove wrong.
        held: Vec<Stretch>,
    },
}

struct State {
    /// The reason, once it hears no more.
    source: Result<Source, String>,
    heard: Heard,
    file: Option<Wav>,
    /// The file's sample whose time was last told.
    told: Option<u64>,
    tell: Tell,
}

struct Shared {
    state: Mutex<State>,
    stream: Stream,
    clock: Clock,
    began: Time,
}

/// A microphone that is listening. Clones share it.
#[derive(Clone)]
pub struct Microphone(Arc<Shared>);

fn keep(shared: &Weak<Shared>) {
    while shared.upgrade().is_some_and(|shared| Microphone(shared).caught_up().source.is_ok()) {
        std::thread::sleep(TICK);
    }
}

fn simulate(stream: &Stream, voices: &[(Time, Duration)], position: &mut u64, now: Time) -> Vec<Stretch> {
    let at = |time: Time| samples_in(time.since(Time(0)), stream.rate);
    // Of a long wait, only what would be kept is made.
    let start = at(now - KEPT - Duration::from_secs(1)).max(*position);
    let (end, follows_gap) = (at(now).max(start), start > *position);
    *position = end;
    let mut samples = vec![0.0; (end - start) as usize];
    for &(onset, length) in voices {
        for index in at(onset).max(start)..at(onset + length).min(end) {
            let seconds = (index - at(onset)) as f64 / f64::from(stream.rate);
            samples[(index - start) as usize] =
                (VOICE_SIZE * (std::f64::consts::TAU * VOICE_HZ * seconds).cos()) as f32;
        }
    }
    let block = stream.rate as usize / 10;
    let stretch = |(first, samples): (u64, &[f32])| Stretch {
        time: Time(0) + length_of(first, stream.rate),
        source: stream.source,
        uncertainty: Duration::ZERO,
        follows_gap: follows_gap && first == start,
        samples: samples.into(),
    };
    (start..).step_by(block).zip(samples.chunks(block)).map(stretch).collect()
}

impl Source {
    fn real(settings: &Settings, clock: &Clock) -> Result<(Self, Stream)> {
        let device = Device::open(Direction::Input, settings, clock)?;
        let ((sender, blocks), stream) = (mpsc::channel(), device.stream.clone());
        let channels = stream.channels as usize;
        device.begin(Box::new(move |samples, tick| {
            let means = samples.chunks_exact(channels).map(|frame| frame.iter().sum::<f32>() / channels as f32);
            _ = sender.send((means.collect(), tick));
        }));
        Ok((Self::Real { device: Box::new(device), blocks, held: Vec::new() }, stream))
    }

    fn take(&mut self, stream: &Stream, now: Time, tell: &Tell) -> Result<Vec<Stretch>, String> {
        let (device, blocks, held) = match self {
            Self::Simulated { voices, position } => return Ok(simulate(stream, voices, position, now)),
            Self::Real { device, blocks, held } => (device, blocks, held),
        };
        let mut sure = Vec::new();
        for (samples, Tick { time, source, uncertainty, steady_at, dropout, .. }) in blocks.try_iter() {
            let mut block = Stretch { time: Time(time as u64), source, uncertainty, follows_gap: false, samples };
            if let Some((from, to)) = dropout {
                tell(News::Dropout(from, to));
                for doubtful in held.iter_mut() {
                    doubtful.uncertainty += to.since(from);
                    doubtful.follows_gap = true;
                }
                block.follows_gap = true;
            }
            held.push(block);
            if steady_at.is_some() {
                sure.append(held);
            }
        }
        // What it heard before it went is kept, and the next call tells of that.
        device.keep().or_else(|cause| if sure.is_empty() { Err(cause) } else { Ok(()) })?;
        Ok(sure)
    }
}

impl State {
    fn save(&mut self, block: &Stretch, rate: u32) {
        let Some(file) = &mut self.file else { return };
        let index = file.length();
        if let Err(cause) = file.append(&block.samples) {
            (self.tell)(News::Unwritable(cause.to_string()));
            self.file = None;
        } else if block.follows_gap || self.told.is_none_or(|told| index - told >= u64::from(rate)) {
            self.told = Some(index);
            (self.tell)(News::Taken(index, block.time, block.source, block.uncertainty));
        }
    }
}

impl Microphone {
    /// Starts listening, and adds all that it hears to `file`. A virtual one hears `voices`: each an onset and a length.
    pub fn start(
        settings: &Settings,
        clock: Clock,
        voices: Vec<(Time, Duration)>,
        file: &mut Option<Wav>,
        tell: impl Fn(News) + Send + Sync + 'static,
    ) -> Result<Self> {
        let (source, stream) = if settings.is_virtual() || clock.is_simulated() {
            let stream = Stream { channels: 1, ..Stream::simulated(settings) };
            (Source::Simulated { voices, position: samples_in(clock.peek().since(Time(0)), stream.rate) }, stream)
        } else {
            Source::real(settings, &clock)?
        };
        let begun = file.iter_mut().try_for_each(|file| file.begin(1, stream.rate));
        begun.map_err(|cause| Error::new(ErrorCode::Unsupported, cause.to_string()))?;
        let state = State {
            source: Ok(source),
            heard: Heard::new(stream.rate),
            file: file.take(),
            told: None,
            tell: Box::new(tell),
        };
        let shared = Arc::new(Shared { state: Mutex::new(state), stream, began: clock.peek(), clock });
        if !shared.clock.is_simulated() {
            let weak = Arc::downgrade(&shared);
            std::thread::Builder::new().name("microphone".into()).spawn(move || keep(&weak)).map_err(|cause| {
                Error::new(ErrorCode::Other, format!("the microphone's thread could not start: {cause}"))
            })?;
        }
        Ok(Self(shared))
    }

    /// What it is.
    pub fn stream(&self) -> &Stream {
        &self.0.stream
    }

    /// Brings it up to the clock.
    pub fn catch_up(&self) {
        drop(self.caught_up());
    }

    fn caught_up(&self) -> MutexGuard<'_, State> {
        let mut guard = self.0.state.lock();
        let (state, stream) = (&mut *guard, &self.0.stream);
        match state.source.as_mut().map(|source| source.take(stream, self.0.clock.peek(), &state.tell)) {
            Ok(Ok(blocks)) => {
                for block in blocks {
                    state.save(&block, stream.rate);
                    state.heard.add(block);
                }
            }
            Ok(Err(cause)) => {
                (state.tell)(News::Lost(cause.clone()));
                state.source = Err(cause);
            }
            Err(_) => {}
        }
        guard
    }

    fn listening(&self) -> Result<MutexGuard<'_, State>> {
        let state = self.caught_up();
        state.source.as_ref().map_err(|cause| Error::new(ErrorCode::Unsupported, cause.clone()))?;
        Ok(state)
    }

    /// Takes what has been heard since the last call.
    pub fn read(&self) -> Result<Vec<Stretch>> {
        Ok(self.listening()?.heard.read())
    }

    /// The voice key: `wait-voice` of `wit/microphone.wit`.
    pub fn wait_voice(&self, threshold: f32, since: Time, deadline: Time) -> Result<Option<VoiceOnset>> {
        if !(threshold > 0.0 && threshold <= 1.0) {
            return Err(Error::new(
                ErrorCode::InvalidArgument,
                format!("a voice key's threshold must be above 0 and at most 1, not {threshold}"),
            ));
        }
        let (clock, state) = (&self.0.clock, self.listening()?);
        if since < self.0.began {
            return Err(Error::new(ErrorCode::NotFound, "the microphone was not listening yet; give a later `since`"));
        }
        if state.heard.has_forgotten && state.heard.earliest().is_some_and(|earliest| since < earliest) {
            return Err(Error::new(ErrorCode::NotFound, "only the latest minute is kept; give a later `since`"));
        }
        drop(state);
        let mut from = since;
        loop {
            let state = self.listening()?;
            match state.heard.find_voice(threshold, since, from) {
                Ok(voice) => return Ok(Some(voice).filter(|voice| voice.onset <= deadline)),
                Err(reached) if reached >= deadline => return Ok(None),
                Err(reached) => from = reached,
            }
            let next_voice = match &state.source {
                Ok(Source::Simulated { voices, .. }) if clock.is_simulated() => {
                    let coming = voices.iter().filter(|&&(onset, length)| onset + length > from);
                    Some(coming.map(|&(onset, _)| onset.max(from)).min().unwrap_or(Time::NEVER))
                }
                _ => None,
            };
            drop(state);
            match next_voice.map(|voice| voice.min(deadline)) {
                Some(time) if time > Time::HORIZON => {
                    let message = "the experiment waits for a voice, but none can come on a virtual display; give it \
                                   a simulated voice with --input SCRIPT";
                    return Err(Error::new(ErrorCode::WrongState, message));
                }
                Some(time) => clock.wait_until((time + SUSTAINED).max(clock.peek()) + TICK)?,
                None => std::thread::sleep(TICK / 5),
            }
            clock.check()?;
        }
    }

    /// Stops listening, and gives its file back.
    pub fn stop(&self) -> Option<Wav> {
        let mut state = self.caught_up();
        state.source = Err("the microphone has been stopped".into());
        state.file.take()
    }
}
