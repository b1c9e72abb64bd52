//! Plays sounds and hears a microphone on the clock of an Onset session, and says exactly when.
//!
//! The types here carry out `sound` and `microphone` of the `onset:present` WIT package, whose comments are their
//! specification. Real devices need the feature `devices`.
//!
//! ```
//! use onset_core::{Clock, Cue, Time};
//! use onset_sound::{Output, Playing, Settings};
//! use std::time::Duration;
//!
//! let output = Output::open(&Settings::default(), Clock::simulated(), None, |_| ())?;
//! let beep = output.library().tone(440.0, Duration::from_millis(100))?;
//! let sound = output.play(&beep, Some(Cue::at(Time(500_000_000))), &Playing::default())?;
//! assert_eq!(output.wait_end(sound)?.end, Some(Time(600_000_000)));
//! # Ok::<(), onset_core::Error>(())
//! ```

mod book;
mod clip;
mod decode;
#[cfg_attr(not(feature = "devices"), path = "device_absent.rs")]
mod device;
mod heard;
mod microphone;
mod mixer;
mod news;
mod output;
mod resample;
mod stream;
#[cfg_attr(not(feature = "devices"), allow(dead_code))]
mod timeline;
mod voice;
mod wav;

pub use clip::{Clip, Library};
pub use device::devices;
pub use heard::{Stretch, VoiceOnset};
pub use microphone::Microphone;
pub use news::{News, Outcome, SoundResult};
pub use output::{FeedClock, Output, Playing};
pub use stream::{DeviceInfo, Settings, Stream, TimeSource};
pub use wav::Wav;
