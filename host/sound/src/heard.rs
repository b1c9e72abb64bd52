//! The latest minute of a microphone's samples, and the voice key.

use std::collections::VecDeque;
use std::time::Duration;

use onset_core::Time;

use crate::stream::{TimeSource, length_of, samples_in};

pub(crate) const KEPT: Duration = Duration::from_secs(60);
/// A voice is loud for at least this long, and a click is not.
pub(crate) const SUSTAINED: Duration = Duration::from_millis(10);

/// Samples that follow each other: `stretch` of `wit/microphone.wit`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// The time at which the first sample was taken.
    pub time: Time,
    /// The source of `time`.
    pub source: TimeSource,
    /// The furthest that `time` may be from the event that the source reports.
    pub uncertainty: Duration,
    /// Whether samples were lost just before these.
    pub follows_gap: bool,
    /// The samples, from −1 to 1. Each is the mean of the device's channels.
    pub samples: Vec<f32>,
}

/// Where a voice begins: `voice` of `wit/microphone.wit`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VoiceOnset {
    /// The time at which the voice begins.
    pub onset: Time,
    /// The source of `onset`.
    pub source: TimeSource,
    /// The largest error of `onset`. After a gap in the samples, it is at least as long as the gap.
    pub uncertainty: Duration,
}

pub(crate) struct Heard {
    rate: u32,
    blocks: VecDeque<Stretch>,
    /// How many of the latest have not been read.
    unread: usize,
    /// Whether any have been dropped, and whether one was before it was read.
    pub has_forgotten: bool,
    has_lost_unread: bool,
}

impl Heard {
    pub fn new(rate: u32) -> Self {
        Self { rate, blocks: VecDeque::new(), unread: 0, has_forgotten: false, has_lost_unread: false }
    }

    fn end_of(&self, block: &Stretch) -> Time {
        block.time + length_of(block.samples.len() as u64, self.rate)
    }

    pub fn earliest(&self) -> Option<Time> {
        self.blocks.front().map(|block| block.time)
    }

    pub fn add(&mut self, block: Stretch) {
        let oldest = block.time - KEPT;
        self.blocks.push_back(block);
        self.unread += 1;
        while self.blocks.pop_front_if(|block| block.time < oldest).is_some() {
            self.has_forgotten = true;
        }
        self.has_lost_unread |= self.unread > self.blocks.len();
        self.unread = self.unread.min(self.blocks.len());
    }

    /// No stretch is much over a second long, since the device's clock is not quite ours.
    pub fn read(&mut self) -> Vec<Stretch> {
        let mut stretches: Vec<Stretch> = Vec::new();
        for block in self.blocks.range(self.blocks.len() - std::mem::take(&mut self.unread)..) {
            match stretches.last_mut() {
                Some(last)
                    if !block.follows_gap && last.source == block.source && last.samples.len() < self.rate as usize =>
                {
                    last.samples.extend(&block.samples);
                    last.uncertainty = last.uncertainty.max(block.uncertainty);
                }
                _ => stretches.push(block.clone()),
            }
        }
        if let Some(first) = stretches.first_mut() {
            first.follows_gap |= std::mem::take(&mut self.has_lost_unread);
        }
        stretches
    }

    /// Looks from `from` for a voice that began at or after `since`. Without one, it gives how far it could look.
    pub fn find_voice(&self, threshold: f32, since: Time, from: Time) -> Result<VoiceOnset, Time> {
        let after = |time: Time| self.blocks.partition_point(|block| self.end_of(block) <= time);
        let (first, span) = (after(from), samples_in(SUSTAINED, self.rate) as usize);
        let samples: Vec<f32> = self.blocks.range(first..).flat_map(|block| &block.samples).copied().collect();
        let (mut windows, mut reached) = (samples.windows(span), from);
        for (place, block) in self.blocks.iter().enumerate().skip(first) {
            for index in 0..block.samples.len() {
                let Some(window) = windows.next() else { return Err(reached) };
                let time = block.time + length_of(index as u64, self.rate);
                let power = || window.iter().map(|sample| sample * sample).sum::<f32>() / span as f32;
                if time >= from && window[0].abs() >= threshold && power().sqrt() >= threshold / 2.0 {
                    let doubts = self.blocks.range(after(since).min(place)..=place).map(|block| block.uncertainty);
                    return Ok(VoiceOnset {
                        onset: time,
                        source: block.source,
                        uncertainty: doubts.max().unwrap_or_default(),
                    });
                }
                reached = reached.max(time);
            }
        }
        Err(reached)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At 1,000 Hz, in blocks of 7.
    fn heard(samples: &[f32]) -> Heard {
        let mut heard = Heard::new(1000);
        for (index, block) in (0..).zip(samples.chunks(7)) {
            let (time, source) = (Time(index * 7_000_000), TimeSource::Simulated);
            heard.add(Stretch { time, source, uncertainty: Duration::ZERO, follows_gap: false, samples: block.into() });
        }
        heard
    }

    #[test]
    fn a_click_is_no_voice_and_a_voice_is_found_on_its_sample() {
        let mut samples = vec![0.01; 200];
        samples[30] = 0.3;
        samples[103..160].fill(-0.25);
        let onset = |samples: &[f32], from| heard(samples).find_voice(0.2, from, from).map(|voice| voice.onset);
        assert_eq!(onset(&samples, Time(0)), Ok(Time(103_000_000)));
        assert_eq!(onset(&samples, Time(120_500_000)), Ok(Time(121_000_000)));
        assert_eq!(onset(&samples[..110], Time(0)), Err(Time(100_000_000)));
    }

    #[test]
    fn samples_that_were_never_read_leave_a_gap() {
        let stretches = heard(&vec![0.0; 70_000]).read();
        assert!(stretches[0].follows_gap && stretches[1..].iter().all(|stretch| !stretch.follows_gap));
        assert!((60_000..60_020).contains(&stretches.iter().map(|stretch| stretch.samples.len()).sum::<usize>()));
    }
}
