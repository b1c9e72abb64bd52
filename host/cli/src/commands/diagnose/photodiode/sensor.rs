//! Where a photodiode is plugged in: a sound card's input, or a response box.

use std::str::FromStr;
use std::sync::mpsc;

use anyhow::bail;
use onset_present::internal::error;
use onset_present::{Clock, Error, EventKind, EventQueue, Result, Time};
use onset_runtime::sound::{self, Microphone, TimeSource};
use onset_runtime::triggers::{self, Address, Boxes, News, Ports};
use onset_timing::internal::{Doubt, Edges, Trace, edges_of_keys, find_edges};

use crate::exit::say;

/// The value of `--photodiode`.
#[derive(Clone)]
pub enum Socket {
    /// An input's name, or none for the system's default.
    Sound(Option<String>),
    ResponseBox(Address),
}

impl FromStr for Socket {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        Ok(match text.split_once(':') {
            None if text == "sound" => Self::Sound(None),
            Some(("sound", device)) if !device.is_empty() => Self::Sound(Some(device.into())),
            Some(("serial" | "xid", path)) if !path.is_empty() => Self::ResponseBox(text.parse()?),
            _ => bail!("write sound, sound:DEVICE, serial:PATH[@BAUD] or xid:PATH[@BAUD]"),
        })
    }
}

impl std::fmt::Display for Socket {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Sound(device) => write!(f, "sound:{}", device.as_deref().unwrap_or("default")),
            Self::ResponseBox(address) => address.fmt(f),
        }
    }
}

impl Socket {
    /// What this way of listening adds to the lag.
    pub fn own_delay(&self) -> &'static str {
        match self {
            Self::Sound(_) => "whatever part of the sound input's delay its driver does not state",
            Self::ResponseBox(_) => "the box's own delay, and that of USB",
        }
    }

    /// The error for a signal that gives no figure.
    pub fn refusal(&self, doubt: Doubt) -> Error {
        let advice = match (doubt, self) {
            (Doubt::TooFewWatched, Self::Sound(_)) => {
                "Keep the window visible. To avoid dropouts in the sound input, close other programs, or use another \
                 input."
            }
            (Doubt::TooFewWatched, Self::ResponseBox(_)) => "Keep the window in sight, and turn off the screen saver.",
            (_, Self::Sound(_)) => {
                "Name the input that the photodiode is plugged into, from `onset devices`, with --photodiode \
                 sound:DEVICE.\n- Unmute that input, raise its level, and turn off its noise suppression and automatic \
                 gain."
            }
            (_, Self::ResponseBox(_)) => {
                "Have the box send its light sensor's events, set its threshold between black and white, and leave \
                 its buttons alone."
            }
        };
        let placing = match doubt {
            Doubt::TooFewWatched => "",
            _ => "\n- Fix the diode flat on the patch, shaded from the room. --patch-position moves the patch.",
        };
        error!(Unsupported, "nothing was measured: {doubt}{placing}\n- {advice}")
    }
}

/// A photodiode that is being listened to, with what it has given so far.
pub enum Sensor {
    Sound {
        input: Microphone,
        trace: Trace,
    },
    ResponseBox {
        /// The box has a queue of its own, so that the keyboard's keys are not taken for light.
        queue: EventQueue,
        faults: mpsc::Receiver<String>,
        /// Each with its key's code, and whether that went down.
        events: Vec<(Time, (String, bool))>,
        _listener: Boxes,
    },
}

/// The sound library's advice names flags that `onset diagnose` does not have.
fn with_own_advice(cause: Error) -> Error {
    let clauses = cause.message.split("; ").map(|clause| clause.trim_end_matches(", or use --sound virtual"));
    let kept: Vec<_> = clauses.filter(|clause| !clause.contains(" --")).collect();
    let advice = "name the photodiode's input, from `onset devices`, with --photodiode sound:DEVICE";
    Error::new(cause.code, format!("{}; {advice}", kept.join("; ")))
}

impl Sensor {
    pub fn open(socket: &Socket, clock: &Clock) -> Result<Self> {
        match socket {
            Socket::Sound(device) => Self::open_input(device.clone(), clock),
            Socket::ResponseBox(address) => Self::open_box(address.clone(), clock),
        }
    }

    fn open_input(device: Option<String>, clock: &Clock) -> Result<Self> {
        let mut settings = sound::Settings::default();
        settings.device = device;
        let input =
            Microphone::start(&settings, clock.clone(), Vec::new(), &mut None, |_| ()).map_err(with_own_advice)?;
        if let Some(reason) = &input.stream().unfit {
            return Err(with_own_advice(error!(Unsupported, "{reason}, so this input can't time a photodiode")));
        }
        Ok(Self::Sound { trace: Trace::new(input.stream().rate), input })
    }

    fn open_box(address: Address, clock: &Clock) -> Result<Self> {
        let mut settings = triggers::Settings::default();
        // A box of a lab's own making is likely an Arduino, which restarts as its port is opened.
        if matches!(address, Address::Serial(..)) {
            settings.serial_wait = std::time::Duration::from_secs(2);
        }
        settings.responses = vec![address];
        let (queue, (sender, faults)) = (EventQueue::new(clock.clone()), mpsc::channel());
        let tell = move |news| {
            if let News::Fault(_, fault) = news {
                _ = sender.send(fault);
            }
        };
        let _listener = Boxes::start(&mut Ports::open(&settings, say)?, clock, &queue, tell)?;
        Ok(Self::ResponseBox { queue, faults, events: Vec::new(), _listener })
    }

    /// Takes in what has come since the last call. It fails if the device has gone.
    pub fn collect(&mut self) -> Result<()> {
        match self {
            Self::Sound { input, trace } => {
                // Samples whose times are in doubt are left out, and so become a gap.
                let is_timed = |stretch: &sound::Stretch| {
                    stretch.source != TimeSource::Estimate && stretch.uncertainty.as_micros() <= 1000
                };
                for stretch in input.read()?.into_iter().filter(is_timed) {
                    trace.add(stretch.time, &stretch.samples, stretch.follows_gap);
                }
            }
            Self::ResponseBox { queue, faults, events, .. } => {
                if let Ok(fault) = faults.try_recv() {
                    return Err(error!(Unsupported, "{fault}; check its cable and its baud rate"));
                }
                while let Some(event) = queue.wait(Time(0))? {
                    match event.kind {
                        EventKind::KeyDown(key) => events.push((event.time, (key.code, true))),
                        EventKind::KeyUp(key) => events.push((event.time, (key.code, false))),
                        _ => {}
                    }
                }
            }
        }
        Ok(())
    }

    /// Drops all that has come so far.
    pub fn forget(&mut self) -> Result<()> {
        self.collect()?;
        match self {
            Self::Sound { input, trace } => *trace = Trace::new(input.stream().rate),
            Self::ResponseBox { events, .. } => events.clear(),
        }
        Ok(())
    }

    pub fn is_clipped(&self) -> bool {
        matches!(self, Self::Sound { trace, .. } if trace.is_clipped())
    }

    pub fn edges(&self) -> Result<Edges, Doubt> {
        match self {
            Self::Sound { trace, .. } => find_edges(trace),
            Self::ResponseBox { events, .. } => Ok(edges_of_keys(events)),
        }
    }
}
