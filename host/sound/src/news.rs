//! What is told of sounds and their devices.

use std::time::Duration;

use onset_core::Time;
use serde::{Deserialize, Serialize};

use crate::stream::TimeSource;

/// What became of a sound: `outcome` of `wit/sound.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// The sound started on its sample, or within a millisecond of its frame's onset and that onset's uncertainty.
    Played,
    /// The sound started later than it was due.
    Late,
    /// The sound started before its frame, since the frame came later than was expected.
    Early,
    /// The sound started, but its frame is not known to have been shown.
    Unconfirmed,
    /// The output had a dropout while the sound started or played.
    Broken,
    /// The sound never started: it was stopped first, its frame never came, or the output was lost.
    Cancelled,
}

impl Outcome {
    /// Its name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Played => "played",
            Self::Late => "late",
            Self::Early => "early",
            Self::Unconfirmed => "unconfirmed",
            Self::Broken => "broken",
            Self::Cancelled => "cancelled",
        }
    }
}

/// A sound's fate: `sound-result` of `wit/sound.wit`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SoundResult {
    /// The sound's number in the run, from 0.
    pub sound: u64,
    /// The outcome of the sound.
    pub status: Outcome,
    /// The time that was asked for, or the onset of the sound's frame. It is 0 if there was neither.
    pub requested: Time,
    /// The time at which the first sample was played, or `None` if the sound was cancelled.
    pub onset: Option<Time>,
    /// The source of `onset`.
    pub source: TimeSource,
    /// The furthest that `onset` may be from the event that the source reports.
    pub uncertainty: Duration,
    /// The time at which the sound ended, if it has.
    pub end: Option<Time>,
    /// The window and the frame that it went with.
    pub frame: Option<(u32, u64)>,
    /// Whether the mix went beyond −1 to 1 while it played.
    pub is_clipped: bool,
    /// The rate that its clip was made at, if that is not the output's.
    pub resampled_from: Option<u32>,
    /// Its peak at its gain, if that is beyond 1 only because it was resampled.
    #[doc(hidden)]
    pub overshoot: Option<f32>,
    /// Whether it is a feed whose samples did not come in time.
    #[doc(hidden)]
    pub has_starved: bool,
}

/// What an output or a microphone has to tell. It is told under the device's lock, so pass it on and return.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum News {
    /// A sound is known to have started.
    Began(SoundResult),
    /// Nothing more will become of a sound.
    Finished(SoundResult),
    /// Samples were lost or held up between these times.
    Dropout(Time, Time),
    /// In the microphone's file, the sample with this index was taken at this time. It is told each second, and after a gap.
    Taken(u64, Time, TimeSource, Duration),
    /// The device has gone, for this reason.
    Lost(String),
    /// Its file can't be written, for this reason.
    Unwritable(String),
}

pub(crate) type Tell = Box<dyn Fn(News) + Send + Sync>;
