//! Sounds in memory, at an output's rate.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use onset_core::{Error, ErrorCode, Result};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use crate::stream::{MOST_CHANNELS, RATES, length_of, samples_in};

/// The resampler's filter spans about this many samples, which keeps it flat to within a few percent of half the rate.
const FILTER: usize = 2048;

/// Samples that never change: `clip` of `wit/sound.wit`. Clones share them.
#[derive(Clone)]
pub struct Clip(Arc<Stored>);

struct Stored {
    samples: Vec<f32>,
    channels: usize,
    rate: u32,
    peak: f32,
    used: Arc<AtomicU64>,
}

impl Drop for Stored {
    fn drop(&mut self) {
        self.used.fetch_sub(size_of_val(&*self.samples) as u64, Relaxed);
    }
}

impl Clip {
    /// How long it lasts.
    pub fn length(&self) -> Duration {
        length_of(self.frames(), self.0.rate)
    }

    /// How many channels it has.
    pub fn channels(&self) -> u32 {
        self.0.channels as u32
    }

    /// A sample for each channel in turn.
    pub fn samples(&self) -> &[f32] {
        &self.0.samples
    }

    pub(crate) fn frames(&self) -> u64 {
        (self.0.samples.len() / self.0.channels) as u64
    }

    pub(crate) fn rate(&self) -> u32 {
        self.0.rate
    }

    pub(crate) fn peak(&self) -> f32 {
        self.0.peak
    }
}

/// Makes clips at one rate, within a limit on their memory. Clones share the account.
#[derive(Clone)]
pub struct Library {
    rate: u32,
    most_bytes: u64,
    used: Arc<AtomicU64>,
}

fn invalid<T>(message: String) -> Result<T> {
    Err(Error::new(ErrorCode::InvalidArgument, message))
}

impl Library {
    pub(crate) fn new(rate: u32) -> Self {
        Self { rate, most_bytes: u64::MAX, used: Arc::default() }
    }

    /// The same, but one whose clips can't hold more than this between them.
    pub fn limited(self, most_bytes: u64) -> Self {
        Self { most_bytes, ..self }
    }

    pub(crate) fn require_room(&self, samples: u64) -> Result<()> {
        if samples.saturating_mul(4) <= self.most_bytes.saturating_sub(self.used.load(Relaxed)) {
            return Ok(());
        }
        let message = format!(
            "sounds would take over {:.1} MiB; drop those that are done with, or lift it with --max-sound-memory",
            self.most_bytes as f64 / f64::from(1 << 20)
        );
        Err(Error::new(ErrorCode::Limit, message))
    }

    fn keep(&self, mut samples: Vec<f32>, channels: usize) -> Clip {
        samples.shrink_to_fit();
        self.used.fetch_add(size_of_val(&*samples) as u64, Relaxed);
        let peak = samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        Clip(Arc::new(Stored { samples, channels, rate: self.rate, peak, used: self.used.clone() }))
    }

    fn generate(&self, length: Duration, sample: impl FnMut(u64) -> f32) -> Result<Clip> {
        let count = samples_in(length, self.rate);
        if count == 0 {
            return invalid(format!("{length:?} is shorter than a sample; a length is in nanoseconds"));
        }
        self.require_room(count)?;
        Ok(self.keep((0..count).map(sample).collect(), 1))
    }

    /// A sine that starts at 0, and rises first.
    pub fn tone(&self, hz: f64, length: Duration) -> Result<Clip> {
        let rate = f64::from(self.rate);
        if !(hz > 0.0 && hz < rate / 2.0) {
            return invalid(format!("a tone is above 0 Hz and below {} on this output, and not {hz}", rate / 2.0));
        }
        self.generate(length, |index| (std::f64::consts::TAU * (hz * index as f64 / rate).fract()).sin() as f32)
    }

    /// White noise, evenly spread.
    pub fn noise(&self, seed: u32, length: Duration) -> Result<Clip> {
        let mut state = u64::from(seed);
        self.generate(length, |_| {
            // SplitMix64 (Steele, Lea and Flood, 2014).
            state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
            let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            (((mixed ^ (mixed >> 31)) >> 41) as f32 + 0.5) / (1 << 22) as f32 - 1.0
        })
    }

    /// A sample for each channel in turn, at any rate.
    pub fn from_samples(&self, samples: Vec<f32>, channels: u32, rate: u32) -> Result<Clip> {
        let channels = channels as usize;
        if !(1..=MOST_CHANNELS).contains(&channels) {
            return invalid(format!("a sound has 1 to {MOST_CHANNELS} channels, not {channels}"));
        }
        if !RATES.contains(&rate) {
            return invalid(format!("a sound's rate is {} to {}, not {rate}", RATES.start(), RATES.end()));
        }
        if samples.is_empty() || !samples.len().is_multiple_of(channels) {
            return invalid(format!("{} samples can't be shared among {channels} channels", samples.len()));
        }
        // Whole codes, such as 16 bits', would be a square wave at full volume in the participant's ears.
        if let Some(wild) = samples.iter().find(|sample| !(-16.0..=16.0).contains(*sample)) {
            return invalid(format!("samples go from -1 to 1, and one is {wild}; divide codes by their full range"));
        }
        let frames = samples.len() / channels;
        self.require_room((frames as u64 * u64::from(self.rate)).div_ceil(rate.into()) * channels as u64)?;
        let samples = if rate == self.rate { samples } else { resampled(&samples, channels, rate, self.rate)? };
        Ok(self.keep(samples, channels))
    }

    /// The bytes of a WAV, FLAC, Vorbis or MP3 file.
    pub fn decode(&self, file: Vec<u8>) -> Result<Clip> {
        let decoded = crate::decode::decode(file, |samples| self.require_room(samples))?;
        self.from_samples(decoded.samples, decoded.channels, decoded.rate).map_err(|cause| match cause.code {
            ErrorCode::InvalidArgument => Error::new(ErrorCode::BadData, cause.message),
            _ => cause,
        })
    }
}

fn resampled(samples: &[f32], channels: usize, from: u32, to: u32) -> Result<Vec<f32>> {
    let failed = |cause: &dyn std::fmt::Display| Error::new(ErrorCode::Other, format!("resampling failed: {cause}"));
    let (mut divisor, mut rest) = (from as usize, to as usize);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    // The filter's delay is half of its length. Only an even number of the rates' common cycles makes that whole.
    let cycle = from as usize / divisor;
    let chunk = FILTER.next_multiple_of(2 * cycle);
    let window = WindowFunction::BlackmanHarris2;
    let mut resampler = Fft::<f32>::new_custom(from as usize, to as usize, chunk, 1, 1, window, FixedSync::Both)
        .map_err(|cause| failed(&cause))?;
    let frames = samples.len() / channels;
    let mut output = vec![0.0; (frames as u64 * u64::from(to)).div_ceil(from.into()) as usize * channels];
    // One channel at a time, since rates with no common factor need megabytes of work space for each.
    for channel in 0..channels {
        let own: Vec<f32> = samples.iter().skip(channel).step_by(channels).copied().collect();
        let input = InterleavedSlice::new(&own, 1, frames).map_err(|cause| failed(&cause))?;
        resampler.reset();
        let made = resampler.process_all(&input, frames, None).map_err(|cause| failed(&cause))?.take_data();
        output.iter_mut().skip(channel).step_by(channels).zip(made).for_each(|(sample, made)| *sample = made);
    }
    Ok(output)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resampling_keeps_the_time_and_the_size_of_every_sample() {
        let wave = |seconds: f64, channel: usize| (std::f64::consts::TAU * [400.0, 3100.0][channel] * seconds).sin();
        for rate in [8000, 11_025, 22_050, 44_100, 44_101, 96_000, 192_000] {
            let samples =
                (0..2 * rate as usize).map(|index| wave((index / 2) as f64 / f64::from(rate), index % 2) as f32);
            let clip = Library::new(48_000).from_samples(samples.collect(), 2, rate).unwrap();
            assert_eq!(clip.length(), Duration::from_secs(1), "{rate}");
            for (index, &found) in clip.samples().iter().enumerate().take(76_000).skip(20_000) {
                let expected = wave((index / 2) as f64 / 48_000.0, index % 2);
                assert!((f64::from(found) - expected).abs() < 1e-3, "{rate}: {index}: {found} for {expected}");
            }
        }
    }

    #[test]
    fn a_sound_shorter_than_the_filter_keeps_its_click() {
        let mut samples = vec![0.0; 441];
        samples[147] = 1.0;
        let clip = Library::new(48_000).from_samples(samples, 1, 44_100).unwrap();
        let loudest = (0..480).max_by(|&one, &other| clip.samples()[one].total_cmp(&clip.samples()[other]));
        assert_eq!((clip.samples().len(), loudest), (480, Some(160)));
    }

    #[test]
    fn memory_comes_back_when_a_clip_is_dropped() {
        let library = Library::new(1000).limited(6000);
        let first = library.noise(1, Duration::from_secs(1)).unwrap();
        assert_eq!(library.tone(100.0, Duration::from_secs(1)).err().map(|cause| cause.code), Some(ErrorCode::Limit));
        drop(first);
        library.tone(100.0, Duration::from_secs(1)).unwrap();
    }
}
