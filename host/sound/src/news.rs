//! What is told of sounds and their devices.

use std::time::Duration;

use onset_core::Time;
use serde::{Deserialize, Serialize};

use crate::stream::TimeSource;

/// What became of a sound: `outcome` of `wit/sound.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[allow(missing_docs)]
pub enum Outcome {
    Played,
    Late,
    Early,
    Unconfirmed,
    Broken,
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
#[allow(missing_docs)]
pub struct SoundResult {
    pub sound: u64,
    pub status: Outcome,
    pub requested: Time,
    pub onset: Option<Time>,
    pub source: TimeSource,
    pub uncertainty: Duration,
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
