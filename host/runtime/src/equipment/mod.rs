//! A run's sound output, microphone, trigger outputs and response devices. They last through a reload of its guest.

mod journal;
mod score;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use onset_present::internal::Limit;
use onset_present::{Clock, Error, ErrorCode, Precision, Result, Script, Session, Signal, Time, Window};
use onset_sound::{Microphone, Output, Stream, Wav};
use onset_triggers::{Boxes, Ports, Streams, Triggers};
use parking_lot::Mutex;

pub(crate) use journal::{Journal, Statuses};

use self::score::Score;
use crate::folder::{Appendix, Settings};
use crate::limits::Limits;
use crate::warnings::Code;

/// When a guest has finished, what it has queued gets this long to sound and to be sent.
const LINGER: Duration = Duration::from_secs(1);

/// What equipment is started with, beside the operator's settings.
pub(crate) struct Wiring {
    pub ports: Ports,
    pub script: Script,
    pub capture: Option<PathBuf>,
    pub capture_span: Option<Range<Time>>,
    /// The folder of the run that is being replayed.
    pub replayed: Option<PathBuf>,
}

#[derive(Default)]
struct Listening {
    microphone: Option<Microphone>,
    /// While there is no microphone to hold it.
    file: Option<Wav>,
}

pub(crate) struct Equipment {
    pub journal: Arc<Journal>,
    pub triggers: Triggers,
    pub streams: Streams,
    pub clock: Clock,
    pub limits: Limits,
    boxes: Boxes,
    sound: onset_sound::Settings,
    output: OnceLock<Output>,
    score: OnceLock<Score>,
    capture: Option<PathBuf>,
    capture_span: Range<Time>,
    replayed: Option<PathBuf>,
    /// None unless it is granted.
    microphone: Option<onset_sound::Settings>,
    voices: Vec<(Time, Duration)>,
    listening: Mutex<Listening>,
    films_opened: AtomicU64,
    /// Each open film holds a clone.
    films_open: Arc<()>,
}

impl Equipment {
    /// Sound is left until a guest asks for it.
    pub fn start(settings: &Settings, wiring: Wiring, session: &Session, journal: Arc<Journal>) -> Result<Self> {
        let (Wiring { mut ports, script, capture, capture_span, replayed }, clock) = (wiring, session.clock().clone());
        // A replay's codes only reach its pixels.
        let theirs = replayed.is_none().then(|| journal.clone());
        let tell = move |news| theirs.iter().zip([news]).for_each(|(journal, news)| journal.hear_ports(news));
        if replayed.is_none() && !settings.triggers.outputs.is_empty() {
            journal.row(Appendix::Triggers, &[]);
        }
        let voice = |(time, signal): &(Time, Signal)| {
            if let Signal::Voice(length) = signal { Some((*time, *length)) } else { None }
        };
        let file = journal
            .folder
            .as_ref()
            .map(|folder| Wav::new(&folder.path().join("microphone.wav"), settings.limits.written_bytes));
        Ok(Self {
            triggers: Triggers::start(&mut ports, clock.clone(), tell.clone())?,
            streams: Streams::start(&mut ports, clock.clone(), &script, tell.clone())?,
            boxes: Boxes::start(&mut ports, &clock, session.events(), tell)?,
            journal,
            clock,
            limits: settings.limits.clone(),
            sound: settings.sound.clone(),
            output: OnceLock::new(),
            score: OnceLock::new(),
            capture,
            capture_span: capture_span.unwrap_or(Time(0)..Time::NEVER),
            replayed,
            microphone: settings.microphone.clone(),
            voices: script.signals().iter().filter_map(voice).collect(),
            listening: Mutex::new(Listening { microphone: None, file }),
            films_opened: AtomicU64::new(0),
            films_open: Arc::new(()),
        })
    }

    pub fn output(&self) -> Option<&Output> {
        self.output.get()
    }

    /// There is one in a replay, once its output is open.
    pub fn score(&self) -> Option<&Score> {
        self.score.get()
    }

    fn capture(&self) -> Option<Wav> {
        self.capture.as_deref().map(|path| Wav::new(path, self.limits.written_bytes).only(self.capture_span.clone()))
    }

    fn warn_if_unfit(&self, kind: &str, stream: &Stream) {
        if let Some(reason) = &stream.unfit {
            let advice = if cfg!(target_os = "linux") {
                "use a wired device through PipeWire, or name the card itself, as `onset devices` lists it"
            } else {
                "name a wired device, as `onset devices` lists it"
            };
            let problem = format!("the {kind} {:?} is unfit for timing: {reason}; {advice}", stream.device);
            self.journal.warnings.warn_at(None, Code::UnfitDevice, "", &problem);
        }
    }

    pub fn open_output(&self) -> Result<&Output> {
        let (journal, clock) = (self.journal.clone(), self.clock.clone());
        let tell = move |news| journal.hear_sound("output", clock.peek(), news);
        let output = Output::open(&self.sound, self.clock.clone(), self.capture(), tell)?;
        self.warn_if_unfit("sound output", output.stream());
        self.journal.amend(|summary| summary.sound_output = Some(output.stream().clone()));
        self.journal.row(Appendix::Sounds, &[]);
        Ok(self.output.get_or_init(|| output))
    }

    /// A replay's output, which is like the recorded one and is always virtual.
    pub fn open_stand_in(&self, rate: u32, channels: u32) -> Result<&Output> {
        let score = Score::read(&self.replayed.clone().unwrap_or_default())?;
        let (mut settings, journal) = (onset_sound::Settings::default(), self.journal.clone());
        (settings.rate, settings.channels) = (Some(rate), Some(channels));
        let output =
            Output::open(&settings, self.score.get_or_init(|| score).clock.clone(), self.capture(), move |news| {
                if let onset_sound::News::Unwritable(cause) = news {
                    journal.give_up(cause);
                }
            })?;
        Ok(self.output.get_or_init(|| output))
    }

    /// It gives the microphone's rate.
    pub fn start_microphone(&self) -> Result<u32> {
        let denied = || {
            Error::new(
                ErrorCode::Denied,
                "the experiment wants to record from the microphone; if you trust it, add --allow microphone",
            )
        };
        let (settings, listening) = (self.microphone.as_ref().ok_or_else(denied)?, &mut *self.listening.lock());
        if let Some(microphone) = &listening.microphone {
            return Ok(microphone.stream().rate);
        }
        let (journal, clock) = (self.journal.clone(), self.clock.clone());
        let tell = move |news| journal.hear_sound("input", clock.peek(), news);
        let microphone =
            Microphone::start(settings, self.clock.clone(), self.voices.clone(), &mut listening.file, tell)?;
        self.warn_if_unfit("microphone", microphone.stream());
        self.journal.amend(|summary| summary.sound_input = Some(microphone.stream().clone()));
        Ok(listening.microphone.insert(microphone).stream().rate)
    }

    pub fn microphone(&self) -> Result<Microphone> {
        let microphone = self.listening.lock().microphone.clone();
        microphone.ok_or_else(|| Error::new(ErrorCode::WrongState, "the microphone is not listening; start it first"))
    }

    pub fn stop_microphone(&self) {
        let listening = &mut *self.listening.lock();
        if let Some(microphone) = listening.microphone.take() {
            listening.file = microphone.stop();
        }
    }

    /// A place among the films that are open, and how many were opened before it.
    pub fn admit_film(&self) -> Result<(Arc<()>, u64)> {
        let most = self.limits.films;
        if Arc::strong_count(&self.films_open) > most as usize {
            let message = format!(
                "the limit of {most} open films is reached; release the films that are no longer needed, or {advice}",
                advice = Limit::FILMS.advice()
            );
            return Err(Error::new(ErrorCode::Limit, message));
        }
        Ok((self.films_open.clone(), self.films_opened.fetch_add(1, Relaxed)))
    }

    pub fn before_frame(&self, window: &mut Window, frame: u64) {
        let (corner, granted) = (self.triggers.corner(window.id(), frame), window.granted());
        if corner.is_some_and(|bytes| bytes != [0; 3]) && self.replayed.is_none() {
            if granted.precision == Precision::Float16 {
                self.journal.give_up(
                    "--trigger pixel needs integer pixel values, but this window's are floating-point; use \
                     --precision 8"
                        .into(),
                );
            } else if !granted.fullscreen && !self.clock.is_simulated() {
                let warning =
                    "is at the window's top left corner, which may not be the screen's corner; use --fullscreen";
                self.journal.warnings.warn(Code::MisplacedTriggerPixel, "the triggers' pixel", warning);
            }
        }
        window.set_corner(corner);
    }

    /// Brings all of it up to the clock and to the latest frame. Triggers come after the sounds that they may go with.
    pub fn catch_up(&self) {
        self.output().inspect(|output| output.catch_up());
        self.triggers.catch_up();
        self.streams.catch_up();
        if self.clock.is_simulated() {
            self.listening.lock().microphone.iter().for_each(Microphone::catch_up);
        }
    }

    /// For the guest's thread, once its windows have closed.
    pub fn linger(&self, is_complete: bool) {
        let deadline = self.clock.peek() + LINGER;
        match self.score() {
            Some(score) if is_complete && self.capture.is_some() => score.go_to(Time::NEVER),
            None if is_complete && self.replayed.is_none() => {
                if let Some(sound) = self.output().and_then(|output| output.linger(deadline)) {
                    let warning = "was cut off by the end of the run; wait for its end before the experiment finishes";
                    self.journal.warnings.warn(Code::CutOffSound, &format!("sound {sound}"), warning);
                }
                self.triggers.linger(deadline);
            }
            _ => {}
        }
        self.catch_up();
    }

    /// Leaves every sound and code with its row, and every line at zero. Any thread can call it, and more than once.
    pub fn close(&self) -> Statuses {
        self.output().inspect(|output| output.close());
        self.triggers.close();
        self.boxes.close();
        self.stop_microphone();
        self.journal.statuses()
    }
}
