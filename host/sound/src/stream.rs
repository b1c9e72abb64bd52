//! What the operator asks of a device, what it turns out to be, and what it has to tell.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// What the operator asks of an output or a microphone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// Its name, or [`Self::VIRTUAL`]. None is the system's default. On a simulated clock every device is virtual.
    pub device: Option<String>,
    /// None is the device's own, or 48,000.
    pub rate: Option<u32>,
    /// None is two, if the device has them.
    pub channels: Option<u32>,
    /// The samples that are passed at a time. None is the fewest from 512 up that run with no dropout.
    pub block: Option<u32>,
    /// How much later a sample really is than the device says.
    pub bias_ns: i64,
}

impl Settings {
    /// The name of a device that is not there.
    pub const VIRTUAL: &str = "virtual";

    pub(crate) fn is_virtual(&self) -> bool {
        self.device.as_deref() == Some(Self::VIRTUAL)
    }
}

/// A device that the system offers.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// What [`Settings::device`] takes.
    pub name: String,
    /// For a person.
    pub description: String,
    /// Whether it may play.
    pub is_output: bool,
    /// Whether it may record.
    pub is_input: bool,
}

/// Where the time of a sample came from: `time-source` of `wit/sound.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TimeSource {
    /// The sound system's timestamps for its converter, with the bias that the operator has measured.
    Driver,
    /// The timestamps of a sound system that is unfit for timing. They are not measurements.
    Estimate,
    /// The simulated times of a virtual device.
    Simulated,
}

impl TimeSource {
    /// Its name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Driver => "driver",
            Self::Estimate => "estimate",
            Self::Simulated => "simulated",
        }
    }
}

/// An open device, as it was when it opened.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stream {
    /// The device's name.
    pub device: String,
    /// The sound system's, such as `alsa`.
    pub backend: String,
    /// Samples a second, in each channel.
    pub rate: u32,
    /// How many channels it has.
    pub channels: u32,
    /// The samples that are passed at a time.
    pub block: u32,
    /// How far ahead a sound must be asked for.
    pub latency: Duration,
    /// Where its times come from.
    pub source: TimeSource,
    /// How far they may be out.
    pub uncertainty: Duration,
    /// Why it is unfit for timing, if it is.
    pub unfit: Option<String>,
}

impl Stream {
    pub(crate) fn simulated(settings: &Settings) -> Self {
        Self {
            device: Settings::VIRTUAL.into(),
            backend: Settings::VIRTUAL.into(),
            rate: settings.rate.unwrap_or(48_000).clamp(*RATES.start(), *RATES.end()),
            channels: settings.channels.unwrap_or(2).clamp(1, MOST_CHANNELS as u32),
            block: 1,
            latency: Duration::ZERO,
            source: TimeSource::Simulated,
            uncertainty: Duration::ZERO,
            unfit: None,
        }
    }

    /// Nanoseconds from one sample to the next.
    pub(crate) fn period(&self) -> f64 {
        1e9 / f64::from(self.rate)
    }
}

pub(crate) const RATES: std::ops::RangeInclusive<u32> = 1000..=768_000;
pub(crate) const MOST_CHANNELS: usize = 32;

/// The whole number of samples that is nearest to a length of time.
pub(crate) fn samples_in(length: Duration, rate: u32) -> u64 {
    ((length.as_nanos() * u128::from(rate) + 500_000_000) / 1_000_000_000).min(1 << 62) as u64
}

pub(crate) fn length_of(samples: u64, rate: u32) -> Duration {
    let nanoseconds = (u128::from(samples) * 1_000_000_000 + u128::from(rate / 2)) / u128::from(rate);
    Duration::from_nanos(nanoseconds.try_into().unwrap_or(u64::MAX))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Output,
    Input,
}
