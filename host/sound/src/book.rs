//! What has become of each sound. It takes the mixer's reports and the device's, and judges. Nothing here waits.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use onset_core::{Cue, Error, ErrorCode, Forecast, Result, Time};

use crate::clip::Clip;
use crate::mixer::{Command, Report};
use crate::news::{News, Outcome, SoundResult, Tell};
use crate::stream::TimeSource;
use crate::voice::FeedState;

/// Results that can be asked for.
const HISTORY: usize = 4096;

/// A sound that is not finished with.
pub(crate) struct Entry {
    result: SoundResult,
    /// None for one that is to start at once.
    cue: Option<Cue>,
    /// The latest of the cue's.
    forecast: Forecast,
    aim: Option<Time>,
    /// None without an end of its own.
    length: Option<Duration>,
    /// When a stop begins, and its ramp.
    stop: Option<(Time, Duration)>,
    pub channels: usize,
    pub feed: Option<Arc<FeedState>>,
    is_broken: bool,
    has_ended: bool,
    is_onset_known: bool,
}

impl Entry {
    pub fn new(
        sound: u64,
        cue: Option<Cue>,
        aim: Option<Time>,
        length: Option<Duration>,
        channels: usize,
        source: TimeSource,
    ) -> Self {
        let result = SoundResult {
            sound,
            status: Outcome::Cancelled,
            requested: Time(0),
            onset: None,
            source,
            uncertainty: Duration::ZERO,
            end: None,
            frame: cue.as_ref().and_then(Cue::frame),
            is_clipped: false,
            resampled_from: None,
            overshoot: None,
            has_starved: false,
        };
        let forecast = if cue.is_some() { Forecast::Unplanned } else { Forecast::Unknown };
        Self {
            result,
            cue,
            forecast,
            aim,
            length,
            stop: None,
            channels,
            feed: None,
            is_broken: false,
            has_ended: false,
            is_onset_known: false,
        }
    }

    /// A simulation that nobody hears mixes nothing, and would not find that a clip is too loud at its greatest `gain`.
    pub fn note_clip(&mut self, clip: &Clip, gain: f32) {
        let result = &mut self.result;
        (result.is_clipped, result.resampled_from) = (gain * clip.peak() > 1.0, clip.resampled_from());
        let is_overshoot = result.is_clipped && gain * clip.peak_before_resampling() <= 1.0;
        result.overshoot = is_overshoot.then(|| gain * clip.peak());
    }

    /// A stop that has begun is replaced only by one that ends sooner.
    pub fn note_stop(&mut self, at: Time, ramp: Duration, now: Time) {
        self.stop =
            self.stop.filter(|&(earlier, fade)| earlier < now && earlier + fade <= at + ramp).or(Some((at, ramp)));
    }

    /// When it is expected to start, or to be cancelled.
    pub fn expected_onset(&self) -> Option<Time> {
        self.result.onset.or(self.aim).into_iter().chain(self.stop.map(|(at, _)| at)).min()
    }

    pub fn expected_end(&self) -> Option<Time> {
        let own = self.result.onset.or(self.aim).zip(self.length).map(|(onset, length)| onset + length);
        let has_begun_by = |time: Time| self.result.onset.or(self.aim).is_some_and(|onset| onset < time);
        let stopped = self.stop.map(|(at, ramp)| if has_begun_by(at) { at + ramp } else { at });
        self.result.end.or(own.into_iter().chain(stopped).min())
    }

    pub fn awaits_its_frame(&self) -> bool {
        self.forecast == Forecast::Unplanned && self.stop.is_none()
    }

    fn judge(&mut self, period: Duration) {
        let result = &mut self.result;
        if let Forecast::Known(time, _) = self.forecast {
            result.requested = time;
        }
        result.has_starved = self.feed.as_ref().is_some_and(|feed| feed.has_starved.load(Relaxed));
        result.status = match (result.onset, self.forecast) {
            (None, _) => Outcome::Cancelled,
            _ if self.is_broken || result.has_starved => Outcome::Broken,
            _ if self.cue.is_none() => Outcome::Played,
            (Some(onset), Forecast::Known(time, doubt)) => {
                let allowed = if result.frame.is_some() { Cue::TOLERANCE + doubt } else { period + result.uncertainty };
                if onset > time + allowed {
                    Outcome::Late
                } else if onset < time - allowed {
                    Outcome::Early
                } else {
                    Outcome::Played
                }
            }
            _ => Outcome::Unconfirmed,
        };
    }
}

pub(crate) struct Book {
    pub live: BTreeMap<u64, Entry>,
    finished: BTreeMap<u64, SoundResult>,
    pub count: u64,
    period: Duration,
    pub tell: Tell,
}

impl Book {
    pub fn new(period: Duration, tell: Tell) -> Self {
        Self { live: BTreeMap::new(), finished: BTreeMap::new(), count: 0, period, tell }
    }

    /// None while its onset is not known.
    pub fn result(&self, sound: u64) -> Result<Option<SoundResult>> {
        if let Some(entry) = self.live.get(&sound) {
            return Ok(entry.is_onset_known.then_some(SoundResult { end: None, ..entry.result }));
        }
        self.finished.get(&sound).copied().map(Some).ok_or_else(|| {
            let message = format!(
                "there is no sound {sound}; the next will be number {}, and only the latest {HISTORY} are kept",
                self.count
            );
            Error::new(ErrorCode::NotFound, message)
        })
    }

    pub fn forecast(&self, sound: u64) -> Forecast {
        match (self.result(sound), self.live.get(&sound)) {
            (Ok(Some(result)), _) => {
                result.onset.map_or(Forecast::Never, |onset| Forecast::Known(onset, result.uncertainty))
            }
            (_, Some(Entry { result: SoundResult { onset: Some(onset), .. }, .. })) => Forecast::Committed(*onset),
            (_, Some(entry)) => entry.expected_onset().map_or(Forecast::Unplanned, Forecast::Expected),
            (_, None) => Forecast::Unknown,
        }
    }

    /// Asks after each cue, and has the mixer keep up with it.
    pub fn follow_cues(&mut self, now: Time, mut command: impl FnMut(Command)) {
        for (&sound, entry) in self.live.iter_mut().filter(|(_, entry)| !entry.forecast.is_final()) {
            entry.forecast = entry.cue.as_ref().map_or(Forecast::Unknown, Cue::forecast);
            let aim = match entry.forecast {
                _ if entry.result.onset.is_some() => continue,
                Forecast::Never => {
                    entry.stop = Some((now, Duration::ZERO));
                    command(Command::Stop(sound, Time(0), 0));
                    continue;
                }
                Forecast::Unknown => entry.aim.or(Some(now)),
                other => other.time(),
            };
            if let Some(aim) = aim.filter(|&aim| entry.aim != Some(aim)) {
                entry.aim = Some(aim);
                command(Command::Aim(sound, aim));
            }
        }
    }

    pub fn take(&mut self, report: Report, source: TimeSource, uncertainty: Duration) {
        match report {
            Report::Began(sound, onset) => {
                if let Some(Entry { result, .. }) = self.live.get_mut(&sound) {
                    (result.onset, result.source, result.uncertainty) = (Some(onset), source, uncertainty);
                }
            }
            Report::Ended(voice, end) => {
                if let Some(entry) = self.live.get_mut(&voice.id) {
                    entry.result.end = entry.result.onset.map(|_| end);
                    entry.result.is_clipped |= voice.is_clipped;
                    entry.has_ended = true;
                }
            }
        }
    }

    pub fn note_dropout(&mut self, from: Time, to: Time) {
        (self.tell)(News::Dropout(from, to));
        for entry in self.live.values_mut() {
            let Some(onset) = entry.result.onset.filter(|&onset| onset < to) else { continue };
            entry.is_broken |= entry.result.end.is_none_or(|end| end > from);
            if onset >= from {
                entry.result.uncertainty += to.since(from);
            }
        }
    }

    /// All that the device played up to `steady` is known to have gone as was thought.
    pub fn settle(&mut self, steady: Time) {
        for entry in self.live.values_mut() {
            entry.judge(self.period);
            let has_begun = entry.result.onset.is_some_and(|onset| onset <= steady);
            if has_begun && entry.forecast.is_final() && !std::mem::replace(&mut entry.is_onset_known, true) {
                (self.tell)(News::Began(entry.result));
            }
        }
        let is_finished = |_: &u64, entry: &mut Entry| {
            entry.has_ended && entry.result.end.is_none_or(|end| end <= steady && entry.is_onset_known)
        };
        for (sound, entry) in self.live.extract_if(.., is_finished) {
            (self.tell)(News::Finished(entry.result));
            self.finished.insert(sound, entry.result);
        }
        while self.finished.len() > HISTORY {
            self.finished.pop_first();
        }
    }

    /// The output plays no more from `now`. What began after `steady` may not have been heard as was thought.
    pub fn close(&mut self, steady: Time, now: Time, is_lost: bool) {
        for entry in self.live.values_mut() {
            let result = &mut entry.result;
            result.onset = result.onset.filter(|&onset| onset <= now);
            result.end = result.onset.map(|_| result.end.map_or(now, |end| end.min(now)));
            entry.is_broken |= is_lost && result.end.is_some_and(|end| end > steady);
            if is_lost && result.onset.is_some_and(|onset| onset > steady) {
                result.uncertainty += now.since(steady);
            }
            entry.has_ended = true;
            if !entry.forecast.is_final() {
                entry.forecast = Forecast::Unknown;
            }
        }
        self.settle(Time::NEVER);
    }
}
