//! Sounds in memory, at an output's rate.

use std::io::{Cursor, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use onset_core::internal::{Damage, Limit};
use onset_core::{Error, ErrorCode, Result};

use crate::decode::{Decoded, Rules, decode};
use crate::resample::{resample, resampled_length};
use crate::stream::{MOST_CHANNELS, RATES, length_of, samples_in};

/// Samples that never change: `clip` of `wit/sound.wit`. Clones share them.
#[derive(Clone)]
pub struct Clip(Arc<Stored>);

struct Stored {
    samples: Vec<f32>,
    channels: usize,
    rate: u32,
    peak: f32,
    /// The rate and the peak that it had, if it has been resampled.
    original: Option<(u32, f32)>,
    damage: Option<Damage>,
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

    /// The rate that it was made at, if that is not its output's.
    pub fn resampled_from(&self) -> Option<u32> {
        self.0.original.map(|(rate, _)| rate)
    }

    /// The signs of damage that its file showed, though it could be decoded. This reads on from the file's name.
    pub fn damage(&self) -> Option<String> {
        self.0.damage.map(|damage| damage.to_string())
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

    /// A resampled wave goes between the old samples, where it can be higher than any of them.
    pub(crate) fn peak_before_resampling(&self) -> f32 {
        self.0.original.map_or(self.0.peak, |(_, peak)| peak)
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

fn peak_of(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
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
            "sounds would take over {:.1} MiB; drop those that are no longer needed, or {advice}",
            self.most_bytes as f64 / f64::from(1 << 20),
            advice = Limit::SOUND_MEMORY.advice()
        );
        Err(Error::new(ErrorCode::Limit, message))
    }

    fn keep(
        &self,
        mut samples: Vec<f32>,
        channels: usize,
        original: Option<(u32, f32)>,
        damage: Option<Damage>,
    ) -> Clip {
        samples.shrink_to_fit();
        self.used.fetch_add(size_of_val(&*samples) as u64, Relaxed);
        let peak = peak_of(&samples);
        Clip(Arc::new(Stored { samples, channels, rate: self.rate, peak, original, damage, used: self.used.clone() }))
    }

    fn generate(&self, length: Duration, sample: impl FnMut(u64) -> f32) -> Result<Clip> {
        let count = samples_in(length, self.rate);
        if count == 0 {
            return invalid(format!("{length:?} is shorter than a sample; a length is in nanoseconds"));
        }
        self.require_room(count)?;
        Ok(self.keep((0..count).map(sample).collect(), 1, None, None))
    }

    /// A sine that starts at 0, and rises first.
    pub fn tone(&self, hz: f64, length: Duration) -> Result<Clip> {
        let rate = f64::from(self.rate);
        if !(hz > 0.0 && hz < rate / 2.0) {
            return invalid(format!(
                "a tone must be above 0 Hz and below {} Hz, which is half of this output's sample rate, and not {hz}",
                rate / 2.0
            ));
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
        self.admit(Decoded { samples, channels, rate, damage: None })
    }

    fn admit(&self, Decoded { mut samples, channels, rate, damage }: Decoded) -> Result<Clip> {
        let channels = channels as usize;
        if !(1..=MOST_CHANNELS).contains(&channels) {
            return invalid(format!("a sound must have 1 to {MOST_CHANNELS} channels, not {channels}"));
        }
        if !RATES.contains(&rate) {
            return invalid(format!(
                "a sound's sample rate must be from {} to {} Hz, not {rate}",
                RATES.start(),
                RATES.end()
            ));
        }
        if samples.is_empty() || !samples.len().is_multiple_of(channels) {
            return invalid(format!(
                "{} samples can't be divided evenly among {channels} channels; give each channel the same number, and \
                 at least one",
                samples.len()
            ));
        }
        // Whole codes, such as 16 bits', would be a square wave at full volume in the participant's ears.
        if let Some(wild) = samples.iter().find(|sample| !(-16.0..=16.0).contains(*sample)) {
            return invalid(format!(
                "samples must be from -1 to 1, and one is {wild}; divide integer samples by their full range, such as \
                 32768 for 16 bits"
            ));
        }
        self.require_room(resampled_length((samples.len() / channels) as u64, rate, self.rate) * channels as u64)?;
        let original = (rate != self.rate).then(|| (rate, peak_of(&samples)));
        if original.is_some() {
            resample(&mut samples, channels, rate, self.rate)?;
        }
        Ok(self.keep(samples, channels, original, damage))
    }

    /// The bytes of a WAV, AIFF, FLAC, Vorbis or MP3 file. [`Clip::damage`] tells of damage that leaves a sound to play.
    pub fn decode(&self, file: Vec<u8>) -> Result<Clip> {
        self.read(Cursor::new(file), Rules::Current)
    }

    /// The same for an open file, by the rules of the release that made a recording of this format.
    #[doc(hidden)]
    pub fn load_as_recorded(&self, file: std::fs::File, format: u32) -> Result<Clip> {
        self.read(file, if format < 3 { Rules::SecondRelease } else { Rules::Current })
    }

    fn read(&self, file: impl Read + Seek + Send + Sync + 'static, rules: Rules) -> Result<Clip> {
        // The samples are held at the file's rate first, and then at the output's. A wild rate is refused later.
        let require_room = |frames: u64, channels: u32, rate: u32| {
            let resampled = if RATES.contains(&rate) { resampled_length(frames, rate, self.rate) } else { 0 };
            self.require_room(frames.max(resampled).saturating_mul(channels.into()))
        };
        let decoded = decode(file, rules, require_room)?;
        let damage = decoded.damage;
        self.admit(decoded).map_err(|cause| match (cause.code, damage) {
            (ErrorCode::InvalidArgument, Some(damage)) => Error::new(ErrorCode::BadData, format!("it {damage}")),
            (ErrorCode::InvalidArgument, None) => Error::new(ErrorCode::BadData, cause.message),
            _ => cause,
        })
    }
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

    /// Old recordings were mixed from what the library makes of a whole channel at once.
    #[test]
    fn resampling_in_place_gives_the_bits_that_the_library_gives() {
        use rubato::audioadapter_buffers::direct::InterleavedSlice;
        use rubato::{Fft, FixedSync, Resampler, WindowFunction};
        for (rate, chunk, frames) in [(44_100, 2058, 10_000), (8000, 2048, 4097), (96_000, 2048, 9001), (8000, 2048, 3)]
        {
            let noise = Library::new(1000).noise(1, Duration::from_millis(2 * frames as u64)).unwrap();
            let window = WindowFunction::BlackmanHarris2;
            let mut whole = Fft::<f32>::new_custom(rate, 48_000, chunk, 1, 2, window, FixedSync::Both).unwrap();
            let input = InterleavedSlice::new(noise.samples(), 2, frames).unwrap();
            let expected = whole.process_all(&input, frames, None).unwrap().take_data();
            let clip = Library::new(48_000).from_samples(noise.samples().into(), 2, rate as u32).unwrap();
            assert!(clip.samples() == expected, "{rate}");
        }
    }

    #[test]
    fn an_mp3_with_no_header_is_cut_to_a_guess_only_for_an_old_recording() {
        // Silent frames of 1,152 samples at 48 kHz: 20 at 320 kbit/s, and then 100 at 32.
        let frame = |rates: u8, length: usize| [vec![0xff, 0xfb, rates, 0xc0], vec![0; length - 4]].concat();
        let file = [frame(0xe4, 960).repeat(20), frame(0x14, 96).repeat(100)].concat();
        let frames = |rules| Library::new(48_000).read(Cursor::new(file.clone()), rules).unwrap().frames();
        // The guess is that all 28,800 bytes are frames like the first.
        assert_eq!([Rules::Current, Rules::SecondRelease].map(frames), [120 * 1152, 30 * 1152]);
    }

    /// A silent frame of 1,152 samples at 48 kHz and 128 kbit/s, with these bytes after its side information.
    fn mp3_frame(content: &[u8]) -> Vec<u8> {
        let mut frame = [&[0xff, 0xfb, 0x94, 0xc0][..], &[0; 17], content].concat();
        frame.resize(384, 0);
        frame
    }

    #[test]
    fn damage_that_leaves_a_sound_is_told_and_not_refused() {
        let (library, file) = (Library::new(48_000), mp3_frame(&[]).repeat(20));
        assert_eq!(library.decode(file.clone()).unwrap().damage(), None);
        let cut = library.decode(file[..file.len() - 100].into()).unwrap();
        assert_eq!((cut.frames(), cut.damage()), (19 * 1152, Some(Damage::CutShort.to_string())));
    }

    #[test]
    fn an_mp3_loses_its_encoders_delay_whatever_comes_before_its_header() {
        // It states 20 frames, a delay of 576 samples, and 1,000 of padding.
        let header = [&b"Info\0\0\0\x01\0\0\0\x14Lavf59.27"[..], &[0; 12], &[0x24, 0x03, 0xe8]].concat();
        let file = [mp3_frame(&header), mp3_frame(&[]).repeat(20)].concat();
        let tag = [&b"ID3\x03\0\0\0\0\0\x20"[..], &[0; 32]].concat();
        let padded_tags = [&tag[..], &[0; 50], &tag[..]].concat();
        for (before, is_damaged) in [(Vec::new(), false), (padded_tags, false), (vec![1; 50], true)] {
            let clip = Library::new(48_000).decode([&before[..], &file[..]].concat()).unwrap();
            assert_eq!((clip.frames(), clip.damage().is_some()), (20 * 1152 - 576 - 1000, is_damaged));
        }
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
