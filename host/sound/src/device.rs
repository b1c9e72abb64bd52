//! A sound card's stream, through cpal, with its times on our clock.

mod choice;
mod clock_offset;
mod pipewire;
mod route;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{FromSample, Sample, SampleFormat, SizedSample, StreamInstant};
use onset_core::{Clock, Error, ErrorCode, Result, Time};

pub use self::choice::devices;
use self::choice::{Chosen, choose};
use self::clock_offset::{ClockOffset, Comparison};
use self::route::{known_flaw, may_use_plugin};
use crate::stream::{Direction, Settings, Stream, TimeSource, length_of};
use crate::timeline::{Tick, Timeline, WORST_UNCERTAINTY};

/// Tried in turn, unless the operator names one. A sound server whose own block is larger starves a smaller one.
const BLOCKS: [u32; 4] = [512, 1024, 2048, 4096];
/// A stream must run this steadily before it is used, in blocks, and has this long to do so.
const STEADY_BLOCKS: u64 = 12;
const SETTLING: Duration = Duration::from_millis(700);
/// A device that has not been steady for this long has gone.
const SILENCE: Duration = Duration::from_secs(3);
/// How often its clock is compared with ours, and how many comparisons can wait for the device's thread.
const COMPARISON_INTERVAL: Duration = Duration::from_millis(100);
const COMPARISON_BACKLOG: usize = 64;
/// What is allowed for the quickest wake-up of the device's thread, since the stream's clock is read before that.
const WAKE_UP: Duration = Duration::from_micros(100);
/// PipeWire's route is looked at again after a dropout, but no more often than this.
const ROUTE_CHECK_INTERVAL: Duration = Duration::from_secs(2);
/// What the threads on the way to the mixer are allowed.
const ALLOWANCE: Duration = Duration::from_millis(3);

/// Fills or takes each block, on the device's thread.
pub(crate) type Work = Box<dyn FnMut(&mut [f32], Tick) + Send>;

/// What the device's thread shares.
#[derive(Default)]
struct Gauges {
    has_dropped_out: AtomicBool,
    /// Whether there has been a dropout since the route was last looked at. A move to another device makes one.
    may_have_moved: AtomicBool,
    has_unfit_route: AtomicBool,
    failure: OnceLock<String>,
    samples: AtomicU64,
    /// Blocks since the last dropout.
    steady_blocks: AtomicU64,
    steady_at: AtomicU64,
    uncertainty_ns: AtomicU64,
    /// From the filling of the latest block to its end's being heard.
    reach_ns: AtomicU64,
}

/// The device's thread's own.
struct Callback {
    gauges: Arc<Gauges>,
    timeline: Timeline,
    /// None until the first block.
    offset: Option<ClockOffset>,
    comparisons: mpsc::Receiver<Comparison>,
    clock: Clock,
    bias: f64,
    period: f64,
    channels: usize,
    works: mpsc::Receiver<Work>,
    work: Option<Work>,
    floats: Vec<f32>,
    has_priority: bool,
}

impl Callback {
    /// Our clock less the stream's, and how far that may be out. `called` is the stream's time for this callback.
    fn clock_offset(&mut self, called: StreamInstant, now: Time) -> Option<(i128, Duration)> {
        // ALSA wakes this thread as the card's pointer moves, which is just when its clock is fresh. Other systems' clocks
        // are never stale, and their time for a callback may lie ahead.
        let own = Comparison { theirs_ns: called.as_nanos() as i128, ours: now, took: WAKE_UP };
        for comparison in self.comparisons.try_iter().chain(cfg!(target_os = "linux").then_some(own)) {
            self.offset.get_or_insert_with(|| ClockOffset::new(comparison)).add(comparison);
        }
        self.offset.as_ref().map(|offset| offset.estimate(now))
    }

    /// `floats` holds the block, or is to.
    fn run(&mut self, called: StreamInstant, reported: StreamInstant) {
        let (now, length) = (self.clock.peek(), (self.floats.len() / self.channels) as u64);
        // A comparison is sent before the stream starts.
        let Some((offset, offset_uncertainty)) = self.clock_offset(called, now) else { return };
        let gauges = &*self.gauges;
        self.work = self.work.take().or_else(|| self.works.try_recv().ok());
        if gauges.has_unfit_route.load(Relaxed) {
            self.timeline.mark_unfit();
        }
        if gauges.has_dropped_out.swap(false, Relaxed) {
            self.timeline.interrupt();
        }
        let reported = (reported.as_nanos() as i128 + offset) as f64 + self.bias;
        let tick = self.timeline.observe(reported, offset_uncertainty, length, now);
        gauges.samples.fetch_add(length, Relaxed);
        gauges.may_have_moved.fetch_or(tick.dropout.is_some(), Relaxed);
        if tick.is_in_doubt {
            gauges.steady_blocks.store(0, Relaxed);
        } else if tick.steady_at.is_some() {
            gauges.steady_blocks.fetch_add(1, Relaxed);
            gauges.steady_at.store(now.0, Relaxed);
            gauges.uncertainty_ns.store(tick.uncertainty.as_nanos() as u64, Relaxed);
            gauges.reach_ns.fetch_max((tick.time + length as f64 * self.period - now.0 as f64) as u64, Relaxed);
        }
        if let Some(work) = &mut self.work {
            // Not before now: a device that keeps no pace would never let go of the processor.
            // Core Audio gives its thread a time constraint of its own.
            if !std::mem::replace(&mut self.has_priority, true) && !cfg!(target_os = "macos") {
                onset_core::internal::ask_for_realtime_without_waiting();
            }
            work(&mut self.floats, tick);
        }
    }
}

fn build<T>(
    chosen: &Chosen,
    direction: Direction,
    block: u32,
    mut callback: Callback,
) -> Result<cpal::Stream, cpal::Error>
where
    T: SizedSample + FromSample<f32>,
    f32: FromSample<T>,
{
    let buffer_size = cpal::BufferSize::Fixed(block);
    let config = cpal::StreamConfig { channels: chosen.channels as u16, sample_rate: chosen.rate, buffer_size };
    let gauges = callback.gauges.clone();
    let on_error = move |cause: cpal::Error| match cause.kind() {
        cpal::ErrorKind::Xrun | cpal::ErrorKind::DeviceChanged => gauges.has_dropped_out.store(true, Relaxed),
        cpal::ErrorKind::RealtimeDenied => {}
        // PulseAudio's plug-in fails so until it has its first times. One that goes on failing is never steady again.
        cpal::ErrorKind::BackendError => {
            gauges.has_dropped_out.store(true, Relaxed);
            std::thread::sleep(Duration::from_millis(1));
        }
        _ => {
            _ = gauges.failure.set(cause.to_string());
            // cpal tries again at once, until the stream is dropped.
            std::thread::sleep(Duration::from_millis(1));
        }
    };
    if direction == Direction::Output {
        let fill = move |samples: &mut [T], about: &cpal::OutputCallbackInfo| {
            callback.floats.resize(samples.len(), 0.0);
            callback.run(about.timestamp().callback, about.timestamp().playback);
            samples.iter_mut().zip(&callback.floats).for_each(|(sample, &float)| *sample = T::from_sample(float));
        };
        return chosen.device.build_output_stream(config, fill, on_error, Some(SILENCE));
    }
    let take = move |samples: &[T], about: &cpal::InputCallbackInfo| {
        callback.floats.clear();
        callback.floats.extend(samples.iter().map(|&sample| f32::from_sample(sample)));
        callback.run(about.timestamp().callback, about.timestamp().capture);
    };
    chosen.device.build_input_stream(config, take, on_error, Some(SILENCE))
}

pub(crate) struct Device {
    pub stream: Stream,
    native: cpal::Stream,
    gauges: Arc<Gauges>,
    works: mpsc::Sender<Work>,
    clock: Clock,
    comparisons: mpsc::SyncSender<Comparison>,
    compared_at: Time,
    direction: Direction,
    /// When PipeWire's route was last looked at, if the stream goes through PipeWire.
    route_checked_at: Option<Time>,
    /// What it is called in messages.
    title: String,
}

impl Device {
    pub fn open(direction: Direction, settings: &Settings, clock: &Clock) -> Result<Self> {
        let chosen = choose(direction, settings)?;
        // Each is given two chances, since a stall of the machine can spoil any one.
        let blocks = settings.block.map_or(BLOCKS.to_vec(), |block| vec![block; 2]);
        let mut problem = String::new();
        for block in blocks {
            match Self::start(&chosen, direction, block, settings, clock).and_then(Self::settled) {
                Ok(device) => return Ok(device),
                Err(cause) => problem = format!("with blocks of {block}, {cause}"),
            }
            clock.check()?;
        }
        let advice = "try another with --sound, or other sizes with --sound-block";
        Err(Error::new(ErrorCode::Unsupported, format!("{} can't be used: {problem}; {advice}", chosen.title)))
    }

    fn start(
        chosen: &Chosen,
        direction: Direction,
        block: u32,
        settings: &Settings,
        clock: &Clock,
    ) -> Result<Self, String> {
        let (gauges, (works, receiver)) = (Arc::new(Gauges::default()), mpsc::channel());
        let (period, channels, unfit) = (1e9 / f64::from(chosen.rate), chosen.channels as usize, known_flaw(chosen));
        let (comparisons, compared) = mpsc::sync_channel(COMPARISON_BACKLOG);
        let callback = Callback {
            gauges: gauges.clone(),
            timeline: Timeline::new(period, unfit.is_some()),
            offset: None,
            comparisons: compared,
            clock: clock.clone(),
            bias: settings.bias_ns as f64,
            period,
            channels,
            works: receiver,
            work: None,
            floats: Vec::with_capacity(2 * block as usize * channels),
            has_priority: false,
        };
        let built = match chosen.format {
            SampleFormat::F32 => build::<f32>(chosen, direction, block, callback),
            SampleFormat::I32 => build::<i32>(chosen, direction, block, callback),
            SampleFormat::I24 => build::<cpal::I24>(chosen, direction, block, callback),
            _ => build::<i16>(chosen, direction, block, callback),
        };
        let native = built.map_err(|cause| cause.to_string())?;
        let stream = Stream {
            device: chosen.name.clone(),
            backend: chosen.backend.clone(),
            rate: chosen.rate,
            channels: chosen.channels,
            block: native.buffer_size().unwrap_or(block),
            latency: Duration::ZERO,
            source: TimeSource::Driver,
            uncertainty: Duration::ZERO,
            unfit,
        };
        let device = Self {
            stream,
            native,
            gauges,
            works,
            clock: clock.clone(),
            comparisons,
            compared_at: Time(0),
            direction,
            route_checked_at: may_use_plugin(chosen, "pipewire").then_some(Time(0)),
            title: chosen.title.clone(),
        };
        device.compare_clocks();
        device.native.play().map_err(|cause| cause.to_string())?;
        Ok(device)
    }

    /// Reads the stream's clock between two readings of ours, and gives the device's thread the quickest of a few.
    fn compare_clocks(&self) {
        let compare = |_| {
            let (before, theirs, ours) = (self.clock.peek(), self.native.now(), self.clock.peek());
            Comparison { theirs_ns: theirs.as_nanos() as i128, ours, took: ours.since(before) }
        };
        if let Some(quickest) = (0..4).map(compare).min_by_key(|comparison| comparison.took) {
            _ = self.comparisons.try_send(quickest);
        }
    }

    fn settled(mut self) -> Result<Self, String> {
        let (start, block) = (self.clock.peek(), length_of(self.stream.block.into(), self.stream.rate));
        let deadline = start + SETTLING + block * STEADY_BLOCKS as u32;
        while self.gauges.steady_blocks.load(Relaxed) < STEADY_BLOCKS {
            std::thread::sleep(Duration::from_millis(5));
            self.compare_clocks();
            self.gauges.failure.get().cloned().map_or(Ok(()), Err)?;
            if self.clock.peek() > deadline || self.clock.check().is_err() {
                return Err("it has one dropout after another, or does not run".into());
            }
        }
        let played = length_of(self.gauges.samples.load(Relaxed), self.stream.rate);
        if played > 2 * self.clock.peek().since(start) + 8 * block {
            return Err("it runs much faster than real time, so it is not a real sound device".into());
        }
        let stream = &mut self.stream;
        // PipeWire has linked the stream only by now.
        if self.route_checked_at.is_some() && stream.unfit.is_none() {
            self.gauges.may_have_moved.store(false, Relaxed);
            stream.unfit = match pipewire::flaw_of_route(self.direction) {
                Ok(flaw) => flaw.map(String::from),
                Err(cause) => Some(format!("it may go over Bluetooth, and PipeWire's pw-dump can't tell ({cause})")),
            };
            self.gauges.has_unfit_route.store(stream.unfit.is_some(), Relaxed);
        }
        stream.uncertainty = Duration::from_nanos(self.gauges.uncertainty_ns.load(Relaxed));
        stream.latency = Duration::from_nanos(self.gauges.reach_ns.load(Relaxed)) + ALLOWANCE;
        if stream.uncertainty > WORST_UNCERTAINTY {
            stream
                .unfit
                .get_or_insert(format!("its timestamps scatter by {:.1} ms", stream.uncertainty.as_secs_f64() * 1e3));
        }
        if stream.unfit.is_some() {
            stream.source = TimeSource::Estimate;
        }
        Ok(self)
    }

    /// Until now its blocks have been silence, or have been dropped.
    pub fn begin(&self, work: Work) {
        _ = self.works.send(work);
    }

    /// Looks at PipeWire's route again if the stream may have been moved, as it is when headphones connect.
    fn recheck_route(&mut self, now: Time) {
        let is_due = self.route_checked_at.is_some_and(|time| now.since(time) > ROUTE_CHECK_INTERVAL);
        if is_due && !self.gauges.has_unfit_route.load(Relaxed) && self.gauges.may_have_moved.swap(false, Relaxed) {
            self.route_checked_at = Some(now);
            let (gauges, direction) = (self.gauges.clone(), self.direction);
            let check = move || match pipewire::flaw_of_route(direction) {
                Ok(flaw) => gauges.has_unfit_route.fetch_or(flaw.is_some(), Relaxed),
                // The stall that made the dropout may have held this up too, so it is tried again.
                Err(_) => gauges.may_have_moved.swap(true, Relaxed),
            };
            _ = std::thread::Builder::new().name("sound route".into()).spawn(check);
        }
    }

    /// Follows the stream's clock, which drifts from ours, and its route. It fails once the device has gone.
    pub fn keep(&mut self) -> Result<(), String> {
        let now = self.clock.peek();
        if now.since(self.compared_at) > COMPARISON_INTERVAL {
            self.compared_at = now;
            self.compare_clocks();
        }
        self.recheck_route(now);
        let is_silent = now.since(Time(self.gauges.steady_at.load(Relaxed))) > SILENCE;
        match self.gauges.failure.get() {
            Some(cause) => Err(format!("{} has gone, or has stopped working: {cause}", self.title)),
            None if is_silent => Err(format!("{} has not run steadily for {SILENCE:?}", self.title)),
            None => Ok(()),
        }
    }
}
