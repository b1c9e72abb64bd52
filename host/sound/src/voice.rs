//! One sound in the mix: its samples, the channels that they go to, and its envelope.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use onset_core::Time;

use crate::clip::Clip;
use crate::stream::MOST_CHANNELS;

/// One for each of the output's channels.
pub(crate) type Gains = [f32; MOST_CHANNELS];

/// What the mixer, the book and a feed's maker all know of it.
#[derive(Default)]
pub(crate) struct FeedState {
    /// When its first sample would have been, had all of them gone at the pace of the latest. 0 until it starts.
    pub origin: AtomicU64,
    /// Whether samples have come late, or will never come.
    pub has_starved: AtomicBool,
}

/// Samples that another thread makes as they are needed. They end when it hangs up.
pub(crate) struct Feed {
    pub chunks: Receiver<Vec<f32>>,
    pub chunk: Vec<f32>,
    pub used: usize,
    pub state: Arc<FeedState>,
    pub _maker: Box<dyn Send>,
}

pub(crate) enum Material {
    Clip(Clip),
    Feed(Feed),
}

/// From one of a sound's channels to one of the output's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Route {
    pub from: usize,
    pub to: usize,
    pub weight: f32,
}

/// A single channel goes to all. Its gains say which of them are heard.
pub(crate) fn routes(own: usize, outputs: usize) -> Vec<Route> {
    const HALF_POWER: f32 = std::f32::consts::FRAC_1_SQRT_2;
    let route = |from, to, weight| Route { from, to, weight };
    match (own, outputs) {
        (1, _) => (0..outputs).map(|to| route(0, to, 1.0)).collect(),
        _ if own <= outputs => (0..own).map(|channel| route(channel, channel, 1.0)).collect(),
        // ITU-R BS.775, from left, right, centre, bass, and the two surrounds.
        (6, 2) => {
            let others = [(2, 0), (2, 1), (4, 0), (5, 1)].map(|(from, to)| route(from, to, HALF_POWER));
            [route(0, 0, 1.0), route(1, 1, 1.0)].into_iter().chain(others).collect()
        }
        _ => {
            let sharers = |to: usize| (own - to).div_ceil(outputs) as f32;
            (0..own).map(|from| route(from, from % outputs, 1.0 / sharers(from % outputs))).collect()
        }
    }
}

/// A raised cosine over some of a voice's samples.
#[derive(Clone, Copy)]
pub(crate) struct Slope {
    pub start: u64,
    pub length: u64,
    /// How much of it had passed before the voice began.
    pub passed: u64,
}

impl Slope {
    fn end(self) -> u64 {
        self.start.saturating_add(self.length)
    }

    /// 0 before it, and 1 after.
    fn at(self, position: u64) -> f32 {
        match position.checked_sub(self.start).map(|along| along.saturating_add(self.passed)) {
            None => 0.0,
            Some(along) if along >= self.length => 1.0,
            Some(along) => (0.5 - 0.5 * (std::f64::consts::PI * along as f64 / self.length as f64).cos()) as f32,
        }
    }
}

pub(crate) struct Envelope {
    /// Samples at each end.
    pub ramp: u64,
    /// Samples in all, unless it has no end of its own.
    pub length: Option<u64>,
    pub gains: Gains,
    pub towards: Option<(Slope, Gains)>,
    pub fade: Option<Slope>,
    /// The level that earlier fades had reached.
    pub faded: f32,
}

impl Envelope {
    /// The position after its last sample, if one is known.
    pub fn end(&self) -> Option<u64> {
        self.length.into_iter().chain(self.fade.map(Slope::end)).min()
    }

    /// Takes the place of a fade that has begun only if it ends sooner.
    pub fn fade_out(&mut self, fade: Slope) {
        if self.fade.is_none_or(|earlier| fade.end() < earlier.end()) {
            self.faded *= self.fade.replace(fade).map_or(1.0, |earlier| 1.0 - earlier.at(fade.start));
        }
    }

    fn level(&self, position: u64) -> f32 {
        let ramp = Slope { start: 0, length: self.ramp, passed: 0 };
        let fall = self.length.map_or(1.0, |length| ramp.at(length - 1 - position));
        ramp.at(position) * fall * self.faded * self.fade.map_or(1.0, |fade| 1.0 - fade.at(position))
    }

    pub fn gain(&self, channel: usize, position: u64) -> f32 {
        let from = self.gains[channel];
        self.towards.as_ref().map_or(from, |(slope, to)| from + (to[channel] - from) * slope.at(position))
    }
}

pub(crate) struct Voice {
    pub id: u64,
    pub material: Material,
    pub channels: usize,
    pub routes: Vec<Route>,
    pub envelope: Envelope,
    /// When it is to start, once that is known.
    pub aim: Option<Time>,
    /// The samples that it has played, once it has started.
    pub position: Option<u64>,
    /// What has been asked for and has not begun, each with the samples in its ramp.
    pub stop: Option<(Time, u64)>,
    pub change: Option<(Time, u64, Gains)>,
    pub is_clipped: bool,
}

impl Voice {
    /// Plays up to `count` samples from `position` into `mix`, or with none passes over them. It gives how many there
    /// were, and whether its feed has ended. A feed is waited for with `patience`.
    pub fn play(
        &mut self,
        position: u64,
        count: u64,
        mut mix: Option<&mut [f32]>,
        width: usize,
        patience: Duration,
    ) -> (u64, bool) {
        if mix.is_none() && matches!(self.material, Material::Clip(_)) {
            return (count, false);
        }
        let mut done = 0;
        while done < count {
            let samples = match &mut self.material {
                Material::Clip(clip) => &clip.samples()[((position + done) % clip.frames()) as usize * self.channels..],
                Material::Feed(feed) => {
                    if feed.used + self.channels > feed.chunk.len() {
                        match feed.chunks.recv_timeout(patience) {
                            Ok(chunk) => (feed.chunk, feed.used) = (chunk, 0),
                            Err(RecvTimeoutError::Disconnected) => return (done, true),
                            Err(RecvTimeoutError::Timeout) => {
                                feed.state.has_starved.store(true, Relaxed);
                                return (done, false);
                            }
                        }
                    }
                    &feed.chunk[feed.used..]
                }
            };
            let run = ((samples.len() / self.channels) as u64).min(count - done);
            if let Some(mix) = &mut mix {
                let outputs = mix[done as usize * width..].chunks_exact_mut(width);
                let places = position + done..position + done + run;
                for ((output, own), place) in outputs.zip(samples.chunks_exact(self.channels)).zip(places) {
                    let level = self.envelope.level(place);
                    for &Route { from, to, weight } in &self.routes {
                        output[to] += own[from] * weight * level * self.envelope.gain(to, place);
                    }
                }
            }
            if let Material::Feed(feed) = &mut self.material {
                feed.used += run as usize * self.channels;
            }
            done += run;
        }
        (done, false)
    }

    pub fn note_origin(&self, origin: f64) {
        if let Material::Feed(feed) = &self.material {
            feed.state.origin.store(origin.round().max(1.0) as u64, Relaxed);
        }
    }
}
