//! Sums voices into blocks. It owns all that it needs, and takes no lock, so a device's thread can run it.

use std::time::Duration;

use onset_core::Time;

use crate::voice::{Gains, Material, Slope, Voice};

/// Voices that can wait or play at once.
pub(crate) const VOICES: usize = 256;

pub(crate) enum Command {
    Add(Box<Voice>),
    Aim(u64, Time),
    /// With the samples in its ramp.
    Stop(u64, Time, u64),
    Change(u64, Time, u64, Gains),
}

pub(crate) enum Report {
    Began(u64, Time),
    /// The voice is handed back, so that its memory is freed on another thread.
    Ended(Box<Voice>, Time),
}

/// Samples that follow each other.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    /// That of the first, in nanoseconds.
    pub time: f64,
    pub length: u64,
    /// Whether that time is in doubt, so that nothing should start in it.
    pub is_in_doubt: bool,
}

pub(crate) struct Mixer {
    // Boxes, since that is how they come and go.
    #[allow(clippy::vec_box)]
    voices: Vec<Box<Voice>>,
    channels: usize,
    period: f64,
    /// How long a feed is waited for.
    patience: Duration,
}

impl Mixer {
    pub fn new(channels: usize, period: f64, patience: Duration) -> Self {
        Self { voices: Vec::with_capacity(VOICES), channels, period, patience }
    }

    pub fn has_feed(&self) -> bool {
        self.voices.iter().any(|voice| matches!(voice.material, Material::Feed(_)))
    }

    pub fn obey(&mut self, command: Command) {
        let id = match command {
            Command::Add(voice) => return self.voices.push(voice),
            Command::Aim(id, ..) | Command::Stop(id, ..) | Command::Change(id, ..) => id,
        };
        let Some(voice) = self.voices.iter_mut().find(|voice| voice.id == id) else { return };
        match command {
            Command::Aim(_, time) => voice.aim = Some(time),
            Command::Stop(_, time, ramp) => voice.stop = Some((time, ramp)),
            Command::Change(_, time, ramp, gains) => voice.change = Some((time, ramp, gains)),
            Command::Add(_) => {}
        }
    }

    /// Fills `mix` with a block, or with none lets it pass unheard.
    pub fn run(&mut self, block: Block, mut mix: Option<&mut [f32]>, mut report: impl FnMut(Report)) {
        if let Some(mix) = &mut mix {
            mix.fill(0.0);
        }
        let mut ends = [None; VOICES];
        for (index, end) in ends.iter_mut().enumerate().take(self.voices.len()) {
            *end = self.play(index, block, mix.as_deref_mut(), &mut report);
        }
        if let Some(mix) = mix.filter(|mix| mix.iter().any(|sample| sample.abs() > 1.0)) {
            mix.iter_mut().for_each(|sample| *sample = sample.clamp(-1.0, 1.0));
            self.voices.iter_mut().for_each(|voice| voice.is_clipped |= voice.position.is_some());
        }
        for index in (0..self.voices.len().min(VOICES)).rev() {
            if let Some(end) = ends[index] {
                report(Report::Ended(self.voices.remove(index), end));
            }
        }
    }

    /// Gives the voice's end, if it has come.
    fn play(
        &mut self,
        index: usize,
        block: Block,
        mix: Option<&mut [f32]>,
        report: &mut impl FnMut(Report),
    ) -> Option<Time> {
        let (voice, period) = (&mut *self.voices[index], self.period);
        let place_of = |time: Time| {
            // The cast takes a time that has passed to the block's start.
            Some(((time.0 as f64 - block.time) / period).round() as u64).filter(|&place| place < block.length)
        };
        let time_of = |place: u64| Time((block.time + place as f64 * period).round() as u64);
        let stop = voice.stop.and_then(|(time, ramp)| Some((place_of(time)?, ramp)));

        let (first, position) = match voice.position {
            Some(position) => (0, position),
            None => {
                let first = voice.aim.and_then(place_of).filter(|_| !block.is_in_doubt);
                if let Some((place, _)) = stop.filter(|&(place, _)| first.is_none_or(|first| place <= first)) {
                    return Some(time_of(place));
                }
                report(Report::Began(voice.id, time_of(first?)));
                (first?, 0)
            }
        };
        let slope = |place: u64, length| Slope { start: position + place.saturating_sub(first), length, passed: 0 };
        if let Some((place, ramp)) = stop {
            voice.envelope.fade_out(slope(place, ramp));
            voice.stop = None;
        }
        let change = voice.change.and_then(|(time, ramp, gains)| {
            let waited = if position == 0 { time_of(first).since(time) } else { Duration::ZERO };
            let passed = (waited.as_nanos() as f64 / period).round() as u64;
            Some((Slope { passed, ..slope(place_of(time)?, ramp) }, gains))
        });

        // A change of gains starts from wherever the one before it has got to, so the block is played in two parts.
        let left = voice.envelope.end().map_or(u64::MAX, |end| end.saturating_sub(position));
        let count = (block.length - first).min(left);
        let before = change.map_or(count, |(slope, _)| (slope.start - position).min(count));
        let mut mix = mix.map(|mix| &mut mix[first as usize * self.channels..]);
        let (mut played, mut has_run_out) =
            voice.play(position, before, mix.as_deref_mut(), self.channels, self.patience);
        if let Some(change) = change.filter(|_| played == before) {
            voice.envelope.gains = std::array::from_fn(|channel| voice.envelope.gain(channel, position + played));
            (voice.envelope.towards, voice.change) = (Some(change), None);
            let rest = mix.map(|mix| &mut mix[played as usize * self.channels..]);
            let more;
            (more, has_run_out) = voice.play(position + played, count - played, rest, self.channels, self.patience);
            played += more;
        }
        voice.position = Some(position + played);
        let reached = if has_run_out || played == left { first + played } else { block.length };
        voice.note_origin(block.time + (reached as f64 - (position + played) as f64) * period);
        (has_run_out || played == left).then(|| time_of(reached))
    }
}
