//! A film's sound, decoded ahead by a thread and its child, with sample 0 at a given place in the film.

use std::io::Read;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

use onset_core::{Clock, Cue, Error, Result, Time};
use onset_sound::{FeedClock, Output};

use crate::ffmpeg::{Children, Killer, Process, bad, receive, thread};
use crate::index::Index;

/// Samples of each channel in a chunk, the chunks that can wait, and those that there must be before it plays.
const CHUNK: u64 = 4096;
const AHEAD: usize = 32;
const READY: usize = 4;
/// A decoder needs some of what comes before the first sample that is wanted.
const RUN_UP_S: f64 = 0.5;
/// A loop that is no longer than this is decoded once, and kept.
const SHORT: Duration = Duration::from_secs(10);
/// A decoder that has got going, and then gives no chunk for this long, is stuck. The pictures keep to the sound, so
/// they stand still meanwhile. This is shorter than a simulated output waits.
const STALL_TIMEOUT: Duration = Duration::from_secs(5);

/// How a soundtrack has failed, for its film and for its sound.
#[derive(Default)]
struct Health {
    failure: OnceLock<Error>,
    feed: OnceLock<FeedClock>,
}

impl Health {
    fn fail(&self, cause: Error) {
        _ = self.failure.set(cause);
        self.feed.get().inspect(|feed| feed.note_failure());
    }
}

/// `reads` has a message as each read begins, and another as it ends.
fn watch_for_stall(reads: &mpsc::Receiver<()>, health: &Health, children: &Children) {
    while reads.recv().is_ok() {
        if reads.recv_timeout(STALL_TIMEOUT) == Err(mpsc::RecvTimeoutError::Timeout) {
            health.fail(bad(format!("the decoder of its sound has given nothing for {STALL_TIMEOUT:?}")));
            children.kill();
        }
    }
}

pub(crate) struct Soundtrack {
    /// Until the mixer takes them.
    unplayed: Option<(mpsc::Receiver<Vec<f32>>, Killer)>,
    channels: u32,
    /// Ends, with nothing said, once there is enough to start on.
    ready: mpsc::Receiver<()>,
    health: Arc<Health>,
}

struct Job {
    index: Arc<Index>,
    rate: u32,
    channels: u32,
    loops: bool,
    children: Children,
    chunks: mpsc::SyncSender<Vec<f32>>,
    ready: Option<mpsc::Sender<()>>,
    /// For [`watch_for_stall`].
    reads: mpsc::Sender<()>,
}

impl Job {
    fn spawn(&self, position: Duration) -> Result<Process> {
        let start = self.index.start + position.as_secs_f64();
        let seek = if position.as_secs_f64() > RUN_UP_S {
            format!("-seek_timestamp 1 -noaccurate_seek -ss {:.6}", start - RUN_UP_S)
        } else {
            String::new()
        };
        // The resampler cuts or pads the start to time 0, and fills any hole in the track, so that counts are times.
        let filter = format!(
            "asetpts=PTS-({start:.9})/TB,atrim=end={:.6},aresample={}:min_comp=0.00001:min_hard_comp=0.02:first_pts=0",
            (self.index.about.length - position).as_secs_f64() + RUN_UP_S,
            self.rate
        );
        let after = format!("-map 0:a:0 -af {filter} -ac {} -f f32le -", self.channels);
        self.index.source.spawn(
            "ffmpeg",
            &format!("-nostdin -nostats -v level+error -xerror -copyts {seek}"),
            &after,
            &self.children,
        )
    }

    /// A track that is shorter than its pictures is padded with silence.
    fn read(&self, process: &mut Option<Process>, length: u64) -> Result<Vec<f32>> {
        let (wanted, mut bytes) = (length * u64::from(self.channels) * 4, Vec::new());
        if let Some(running) = process
            && (&mut running.output).take(wanted).read_to_end(&mut bytes).ok() != Some(wanted as usize)
        {
            running.finish().map_err(|cause| bad(format!("its sound can't be decoded: {cause}")))?;
            *process = None;
        }
        bytes.resize(wanted as usize, 0);
        let samples = bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        Ok(samples.map(|sample| if sample.is_finite() { sample.clamp(-16.0, 16.0) } else { 0.0 }).collect())
    }

    fn samples_in(&self, time: Duration) -> u64 {
        ((time.as_nanos() * u128::from(self.rate) + 500_000_000) / 1_000_000_000) as u64
    }

    /// Loops from `within` its first pass, with no decoder after the first.
    fn repeat(&mut self, within: Duration) -> Result<()> {
        let (length, channels) = (self.index.about.length, self.channels as usize);
        let whole = self.read(&mut Some(self.spawn(Duration::ZERO)?), self.samples_in(length) + 2)?;
        let (mut from, mut left, mut taken, mut waiting) = (self.samples_in(within), length - within, 0, Vec::new());
        for chunks in 1.. {
            while waiting.len() < CHUNK as usize * channels {
                let end = self.samples_in(left);
                waiting.extend(&whole[from as usize * channels..][..(end - taken) as usize * channels]);
                (from, taken, left) = (0, end, left + length);
            }
            if self.chunks.send(waiting.drain(..CHUNK as usize * channels).collect()).is_err() {
                break;
            }
            self.ready.take_if(|_| chunks >= READY);
        }
        Ok(())
    }

    /// `position` counts on through each pass of a loop, and so do the samples, so that no rounding adds up.
    fn run(&mut self, position: Duration) -> Result<()> {
        let length = self.index.about.length;
        let (passes, within) = self.index.wrap(position);
        if passes > 0 && !self.loops {
            return Ok(());
        }
        if self.loops && length <= SHORT {
            return self.repeat(within);
        }
        let (mut process, mut left, mut sent, mut chunks) = (Some(self.spawn(within)?), length - within, 0, 0);
        loop {
            let (end, mut next) = (self.samples_in(left), None);
            while sent < end || (self.loops && next.is_none()) {
                if self.loops && next.is_none() && end - sent <= AHEAD as u64 * CHUNK {
                    next = Some(self.spawn(Duration::ZERO)?);
                }
                let (count, watcher) = ((end - sent).min(CHUNK), self.ready.is_none().then_some(&self.reads));
                watcher.inspect(|watcher| _ = watcher.send(()));
                let chunk = self.read(&mut process, count);
                watcher.inspect(|watcher| _ = watcher.send(()));
                if self.chunks.send(chunk?).is_err() {
                    return Ok(());
                }
                (sent, chunks) = (sent + count, chunks + 1);
                self.ready.take_if(|_| chunks >= READY);
            }
            if next.is_none() {
                return Ok(());
            }
            (process, left) = (next, left + length);
        }
    }
}

impl Soundtrack {
    /// A track with more channels than the output is mixed down to those.
    pub fn start(index: Arc<Index>, position: Duration, loops: bool, output: &onset_sound::Stream) -> Result<Self> {
        let ((sender, chunks), (is_ready, ready)) = (mpsc::sync_channel(AHEAD), mpsc::channel());
        let (killer, health, (reads, watched)) = (Killer::default(), Arc::<Health>::default(), mpsc::channel());
        let (theirs, children) = (health.clone(), killer.children());
        thread("film sound's watchdog", move || watch_for_stall(&watched, &theirs, &children))?;
        let (channels, theirs) = (index.about.sound_channels.min(output.channels), health.clone());
        let mut job = Job {
            index,
            rate: output.rate,
            channels,
            loops,
            children: killer.children(),
            chunks: sender,
            ready: Some(is_ready),
            reads,
        };
        thread("film sound", move || {
            // A decoder is killed when its sound has ended, and that is no failure.
            if let Some(cause) = job.run(position).err().filter(|_| !job.children.are_killed()) {
                theirs.fail(cause);
            }
        })?;
        Ok(Self { unplayed: Some((chunks, killer)), channels, ready, health })
    }

    /// From now on its decoder lasts as long as its sound does. It gives none if it has been played already.
    pub fn play(&mut self, output: &Output, start: Time, gain: f32) -> Result<Option<(u64, FeedClock)>> {
        let play = |(chunks, killer)| output.play_feed(chunks, Box::new(killer), self.channels, Cue::at(start), gain);
        let playing = self.unplayed.take().map(play).transpose()?;
        if let Some((_, feed)) = &playing {
            _ = self.health.feed.set(feed.clone());
            self.health.failure.get().inspect(|_| feed.note_failure());
        }
        Ok(playing)
    }

    pub fn wait_until_ready(&self, clock: &Clock) -> Result<()> {
        receive(&self.ready, clock).and_then(|_| self.check())
    }

    pub fn check(&self) -> Result<()> {
        self.health.failure.get().cloned().map_or(Ok(()), Err)
    }
}
