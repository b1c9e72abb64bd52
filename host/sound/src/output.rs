//! The one open stream that sounds are played on.

mod engine;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak, mpsc};
use std::time::Duration;

use onset_core::{Clock, Cue, Error, ErrorCode, Result, Time};
use parking_lot::{Mutex, MutexGuard};

use self::engine::Engine;
use crate::book::{Book, Entry};
use crate::clip::{Clip, Library};
use crate::mixer::{Command, VOICES};
use crate::news::{News, SoundResult};
use crate::stream::{MOST_CHANNELS, Settings, Stream, length_of, samples_in};
use crate::voice::{Envelope, Feed, FeedState, Gains, Material, Voice, routes};
use crate::wav::Wav;

/// Feeds that can wait or play at once. Each has a decoder, which may outlast its film.
const FEEDS: usize = 32;
/// How often a real clock's sounds are looked after, while there are any, and while there are none.
const TICK: Duration = Duration::from_millis(1);
const IDLE_TICK: Duration = Duration::from_millis(10);

/// How a clip is played: `playing` of `wit/sound.wit`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Playing {
    /// The factors by which the samples are multiplied: one for all channels, or one for each of the output's.
    pub gains: Vec<f32>,
    /// The number of times that the clip is played, with no gap. With 0 it repeats until it is stopped.
    pub times: u32,
    /// The length of the raised-cosine ramps at the sound's start and end.
    pub ramp: Duration,
}

impl Default for Playing {
    fn default() -> Self {
        Self { gains: vec![1.0], times: 1, ramp: Duration::ZERO }
    }
}

/// Says where a feed has got to by the device's own clock, which is not quite ours.
#[derive(Clone)]
pub struct FeedClock(Arc<FeedState>);

impl FeedClock {
    /// When its first sample would have been, had all gone at the pace of the latest. None until it has started.
    pub fn origin(&self) -> Option<Time> {
        Some(Time(self.0.origin.load(Relaxed))).filter(|&origin| origin > Time(0))
    }

    /// Says that the rest of its samples will never come, so that its sound is broken.
    #[doc(hidden)]
    pub fn note_failure(&self) {
        self.0.has_starved.store(true, Relaxed);
    }
}

/// An open output. Clones share it.
///
/// On a simulated clock nothing happens between calls: each catches up with the clock.
#[derive(Clone)]
pub struct Output(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    stream: Stream,
    library: Library,
    clock: Clock,
    is_closing: AtomicBool,
    /// Each feed holds a clone.
    feeds: Arc<()>,
}

struct State {
    book: Book,
    /// The reason, once it plays no more.
    engine: Result<Engine, String>,
}

fn invalid<T>(message: String) -> Result<T> {
    Err(Error::new(ErrorCode::InvalidArgument, message))
}

fn keep(shared: &Weak<Shared>) {
    onset_core::internal::ask_for_realtime_without_waiting();
    while let Some(output) = shared.upgrade().map(Output) {
        let state = output.caught_up();
        let pause = if state.book.live.is_empty() { IDLE_TICK } else { TICK };
        if state.engine.is_err() {
            return;
        }
        drop(state);
        drop(output);
        std::thread::sleep(pause);
    }
}

impl Output {
    /// Opens a device and lets it settle. A virtual one writes its mix to `capture`, with sample 0 at time 0.
    pub fn open(
        settings: &Settings,
        clock: Clock,
        capture: Option<Wav>,
        tell: impl Fn(News) + Send + Sync + 'static,
    ) -> Result<Self> {
        let (engine, stream) = Engine::open(settings, &clock, capture)?;
        let book = Book::new(length_of(1, stream.rate), Box::new(tell));
        let (state, library) = (Mutex::new(State { book, engine: Ok(engine) }), Library::new(stream.rate));
        let shared =
            Arc::new(Shared { state, stream, library, clock, is_closing: AtomicBool::new(false), feeds: Arc::new(()) });
        if !shared.clock.is_simulated() {
            let weak = Arc::downgrade(&shared);
            std::thread::Builder::new().name("sound keeper".into()).spawn(move || keep(&weak)).map_err(|cause| {
                Error::new(ErrorCode::Other, format!("the sound's thread could not start: {cause}"))
            })?;
        }
        Ok(Self(shared))
    }

    /// What it is.
    pub fn stream(&self) -> &Stream {
        &self.0.stream
    }

    /// The number that the next sound will have.
    pub fn next_sound(&self) -> u64 {
        self.0.state.lock().book.count
    }

    /// What makes clips for it.
    pub fn library(&self) -> Library {
        self.0.library.clone()
    }

    /// Brings it up to the clock, and up to its sounds' cues. Call it when a frame has been presented.
    pub fn catch_up(&self) {
        drop(self.caught_up());
    }

    fn caught_up(&self) -> MutexGuard<'_, State> {
        let mut state = self.0.state.lock();
        let (State { book, engine }, now) = (&mut *state, self.0.clock.peek());
        if let Ok(running) = engine {
            book.follow_cues(now, |command| running.obey(command));
            match running.advance(now, book, &self.0.is_closing) {
                Ok(()) => book.settle(running.steady()),
                Err(cause) => {
                    (book.tell)(News::Lost(cause.clone()));
                    book.close(running.steady(), now, true);
                    *engine = Err(cause);
                }
            }
        }
        state
    }

    fn gains(&self, given: &[f32], own_channels: usize) -> Result<Gains> {
        let channels = self.0.stream.channels as usize;
        if let Some(wild) = given.iter().find(|gain| !(-1000.0..=1000.0).contains(*gain)) {
            return invalid(format!("a gain must be a factor of at most 1,000, and not {wild}"));
        }
        match *given {
            [gain] => Ok(std::array::from_fn(|channel| if own_channels > 1 || channel < 2 { gain } else { 0.0 })),
            _ if given.len() == channels => {
                Ok(std::array::from_fn(|channel| given.get(channel).copied().unwrap_or(0.0)))
            }
            _ => invalid(format!(
                "give one gain, or one for each of the output's {channels} channels; not {}",
                given.len()
            )),
        }
    }

    /// Queues a clip to start with its cue, or with none as soon as can be, and gives the sound's number.
    pub fn play(&self, clip: &Clip, cue: Option<Cue>, playing: &Playing) -> Result<u64> {
        if clip.rate() != self.0.stream.rate {
            return invalid("the clip was made for an output with another sample rate; make it again".into());
        }
        let length = (playing.times > 0).then(|| clip.frames().saturating_mul(playing.times.into()));
        self.add(Material::Clip(clip.clone()), clip.channels() as usize, length, cue, playing)
    }

    /// The same for chunks of samples at the output's rate, which end when their sender hangs up. `maker` is kept for
    /// as long as they are needed.
    pub fn play_feed(
        &self,
        chunks: mpsc::Receiver<Vec<f32>>,
        maker: Box<dyn Send>,
        channels: u32,
        cue: Cue,
        gain: f32,
    ) -> Result<(u64, FeedClock)> {
        if !(1..=MOST_CHANNELS).contains(&(channels as usize)) {
            return invalid(format!("a sound must have 1 to {MOST_CHANNELS} channels, not {channels}"));
        }
        self.catch_up();
        if Arc::strong_count(&self.0.feeds) > FEEDS {
            return Err(Error::new(
                ErrorCode::Limit,
                format!("{FEEDS} soundtracks are waiting or playing, which is the limit; let some end"),
            ));
        }
        let (clock, maker) = (FeedClock(Arc::default()), Box::new((maker, self.0.feeds.clone())));
        let feed = Feed { chunks, chunk: Vec::new(), used: 0, state: clock.0.clone(), _maker: maker };
        let playing = Playing { gains: vec![gain], ..Default::default() };
        Ok((self.add(Material::Feed(feed), channels as usize, None, Some(cue), &playing)?, clock))
    }

    fn add(
        &self,
        material: Material,
        channels: usize,
        length: Option<u64>,
        cue: Option<Cue>,
        playing: &Playing,
    ) -> Result<u64> {
        let Shared { stream, clock, .. } = &*self.0;
        let (gains, ramp) = (self.gains(&playing.gains, channels)?, samples_in(playing.ramp, stream.rate));
        if length.is_some_and(|length| ramp > length.div_ceil(2)) {
            return invalid(format!(
                "a ramp of {:?} is over half of the sound's length; shorten the ramp",
                playing.ramp
            ));
        }
        if cue.as_ref().and_then(|cue| cue.forecast().time()).is_some_and(|time| time > Time::HORIZON) {
            return invalid(
                "a sound's start time is over 30 years away; check the time's unit, which is nanoseconds".into(),
            );
        }
        let mut state = self.caught_up();
        let State { book, engine } = &mut *state;
        let engine = engine.as_mut().map_err(|cause| Error::new(ErrorCode::Unsupported, cause.clone()))?;
        if book.live.len() >= VOICES {
            return Err(Error::new(
                ErrorCode::Limit,
                format!("{VOICES} sounds are waiting or playing, which is the limit; stop some"),
            ));
        }
        let (id, now) = (book.count, clock.peek());
        // The nearest sample to this is not before now.
        let aim = cue.is_none().then(|| now.plus_ns(stream.period() / 2.0));
        let mut entry =
            Entry::new(id, cue, aim, length.map(|length| length_of(length, stream.rate)), channels, stream.source);
        match &material {
            Material::Clip(clip) => entry.note_clip(clip, gains.iter().fold(0.0, |most, gain| gain.abs().max(most))),
            Material::Feed(feed) => entry.feed = Some(feed.state.clone()),
        }
        engine.obey(Command::Add(Box::new(Voice {
            id,
            material,
            channels,
            routes: routes(channels, stream.channels as usize),
            envelope: Envelope { ramp, length, gains, towards: None, fade: None, faded: 1.0 },
            aim,
            position: None,
            stop: None,
            change: None,
            is_clipped: false,
        })));
        book.live.insert(id, entry);
        book.count += 1;
        book.follow_cues(now, |command| engine.obey(command));
        Ok(id)
    }

    /// Has `change` make a command for a sound that has not finished. It gives when that takes effect.
    fn amend(&self, sound: u64, at: Time, change: impl FnOnce(&mut Entry, Time) -> Result<Command>) -> Result<Time> {
        let mut state = self.caught_up();
        let State { book, engine } = &mut *state;
        book.result(sound)?;
        let at = at.max(self.0.clock.peek() + self.0.stream.latency);
        if let (Some(entry), Ok(engine)) = (book.live.get_mut(&sound), engine) {
            engine.obey(change(entry, at)?);
        }
        Ok(at)
    }

    /// Moves a sound to other gains, and gives when that begins.
    pub fn set_gains(&self, sound: u64, gains: &[f32], at: Time, ramp: Duration) -> Result<Time> {
        self.gains(gains, 1)?;
        let ramp = samples_in(ramp, self.0.stream.rate);
        self.amend(sound, at, |entry, at| Ok(Command::Change(sound, at, ramp, self.gains(gains, entry.channels)?)))
    }

    /// Fades a sound out, and gives when that begins.
    pub fn stop(&self, sound: u64, at: Time, ramp: Duration) -> Result<Time> {
        self.amend(sound, at, |entry, at| {
            entry.note_stop(at, ramp, self.0.clock.peek());
            Ok(Command::Stop(sound, at, samples_in(ramp, self.0.stream.rate)))
        })
    }

    /// Ends every sound at a time, or as soon after as can be, and gives when.
    pub fn stop_all(&self, at: Time) -> Time {
        let sounds: Vec<u64> = self.caught_up().book.live.keys().copied().collect();
        sounds.into_iter().flat_map(|sound| self.stop(sound, at, Duration::ZERO)).max().unwrap_or(at)
    }

    /// A sound's onset, as something for a trigger to go with.
    pub fn cue(&self, sound: u64) -> Result<Cue> {
        self.caught_up().book.result(sound)?;
        let output = self.clone();
        Ok(Cue::new(move || {
            let state = if output.0.clock.is_simulated() { output.caught_up() } else { output.0.state.lock() };
            state.book.forecast(sound)
        }))
    }

    /// What is known of a sound: none until its onset is.
    pub fn poll(&self, sound: u64) -> Result<Option<SoundResult>> {
        self.caught_up().book.result(sound)
    }

    /// Waits until a sound is known to have started, or never to start.
    pub fn wait_onset(&self, sound: u64) -> Result<SoundResult> {
        self.wait(sound, false)
    }

    /// Waits until nothing more will become of it.
    pub fn wait_end(&self, sound: u64) -> Result<SoundResult> {
        self.wait(sound, true)
    }

    fn wait(&self, sound: u64, for_end: bool) -> Result<SoundResult> {
        let endless =
            |why: &str| Error::new(ErrorCode::WrongState, format!("sound {sound} can't be waited for: {why}"));
        loop {
            let state = self.caught_up();
            let expected = match (state.book.result(sound)?, state.book.live.get(&sound)) {
                (Some(result), entry) if !for_end || entry.is_none() => return Ok(result),
                (_, Some(entry)) if entry.awaits_its_frame() => return Err(endless("present its frame first")),
                (_, entry) => entry.and_then(if for_end { Entry::expected_end } else { Entry::expected_onset }),
            };
            drop(state);
            self.pause(
                expected
                    .filter(|&time| time <= Time::HORIZON)
                    .ok_or_else(|| endless("it plays until it is stopped"))?,
            )?;
        }
    }

    /// Lets some time pass, and in a simulation all of it up to `expected`.
    fn pause(&self, expected: Time) -> Result<()> {
        let clock = &self.0.clock;
        if clock.is_simulated() {
            return clock.wait_until(expected.max(clock.peek()).plus_ns(self.0.stream.period()));
        }
        std::thread::sleep(TICK / 2);
        clock.check()
    }

    /// Lets the sounds that will end by the deadline do so. It gives the first of those that would have ended later.
    pub fn linger(&self, deadline: Time) -> Option<u64> {
        let next_end =
            || self.caught_up().book.live.values().filter_map(Entry::expected_end).filter(|&end| end <= deadline).max();
        while next_end().is_some_and(|end| self.0.clock.peek() < deadline + IDLE_TICK && self.pause(end).is_ok()) {}
        self.caught_up()
            .book
            .live
            .iter()
            .find(|(_, entry)| entry.expected_end() > Some(deadline))
            .map(|(&sound, _)| sound)
    }

    /// Cuts every sound short, settles their fates, and gives the device back.
    pub fn close(&self) {
        self.0.is_closing.store(true, Relaxed);
        let mut state = self.caught_up();
        if let Ok(engine) = std::mem::replace(&mut state.engine, Err("the sound output is closed".into())) {
            state.book.close(engine.steady(), self.0.clock.peek(), false);
        }
    }
}

#[cfg(test)]
mod tests;
