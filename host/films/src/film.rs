//! A film that is playing or paused, and which of its pictures each frame is to show.
//!
//! Each change is first planned, by the clock and the window, and then carried out. A replay has the plans from its
//! recording, and carries out the same.

use std::sync::Arc;
use std::time::Duration;

use onset_color::internal::{PlanarSink, PlanarTarget};
use onset_core::internal::FrameSchedule;
use onset_core::{Clock, Error, ErrorCode, Result, Time, When};
use onset_sound::{FeedClock, Output};

use crate::index::{About, Index};
use crate::pictures::Pictures;
use crate::soundtrack::Soundtrack;

/// A picture that is due halfway between two refreshes goes on the earlier, however the times were rounded.
const TIE: Duration = Duration::from_micros(15);
/// Its sound fades over this long when it is cut off, so that it does not click.
const FADE: Duration = Duration::from_millis(2);

/// The picture for a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Showing {
    /// Its number, counting on through each pass of a loop.
    pub count: u64,
    /// When to present the frame.
    pub when: When,
    /// When the picture is due on the session's clock, unless the film is paused.
    pub due: Option<Time>,
    /// When the frame is expected to give way to the next.
    pub until: Time,
}

/// What a window's next frame has of a film.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// A picture.
    Show(Showing),
    /// Nothing, since it ends at this time.
    End(Time),
}

/// Where a film stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hold {
    /// On the session's clock.
    pub time: Time,
    /// In the film, counting on through each pass of a loop.
    pub position: Duration,
}

struct Sound {
    output: Output,
    gain: f32,
    track: Option<Soundtrack>,
    playing: Option<(u64, FeedClock)>,
}

/// `film` of `wit/films.wit`. Dropping it ends its decoders, and its sound with its latest frame.
pub struct Film {
    index: Arc<Index>,
    loops: bool,
    clock: Clock,
    pictures: Pictures,
    sound: Option<Sound>,
    sink: Option<Box<dyn PlanarSink>>,
    /// Where it is paused, or where it was last played from.
    position: Duration,
    /// When that is or was, while it plays.
    start: Option<Time>,
    has_shown_since_start: bool,
    /// The count of the picture in the chain.
    shown: Option<u64>,
    until: Time,
}

fn wrong_state<T>(message: &str) -> Result<T> {
    Err(Error::new(ErrorCode::WrongState, message))
}

impl Film {
    /// Starts decoding. Its soundtrack is played if it is given an output, with a gain.
    pub fn open(index: Index, loops: bool, clock: Clock, sound: Option<(Output, f32)>) -> Result<Self> {
        let index = Arc::new(index);
        let sound = sound.filter(|_| index.about.sound_channels > 0);
        let mut film = Self {
            pictures: Pictures::start(index.clone(), 0, loops)?,
            sound: sound.map(|(output, gain)| Sound { output, gain, track: None, playing: None }),
            index,
            loops,
            clock,
            sink: None,
            position: Duration::ZERO,
            start: None,
            has_shown_since_start: false,
            shown: None,
            until: Time(0),
        };
        film.cue_soundtrack()?;
        Ok(film)
    }

    /// What it holds.
    pub fn about(&self) -> &About {
        &self.index.about
    }

    /// The number in the film of the picture with this count, and its time from the film's start.
    pub fn locate(&self, count: u64) -> (u64, Duration) {
        let picture = count % self.about().pictures;
        (picture, self.index.time_of(picture))
    }

    /// The count of the picture that is in its chain.
    pub fn shown(&self) -> Option<u64> {
        self.shown
    }

    /// Whether it has been played, and has not paused or ended since.
    pub fn is_playing(&self) -> bool {
        self.start.is_some()
    }

    /// Makes its chain on the window's GPU, and waits for its first picture.
    ///
    /// Here and below, `window` is an `onset_present::Window`. The result is an `onset_present::Chain`.
    pub fn attach<W: PlanarTarget>(&mut self, window: &W) -> Result<W::Chain> {
        if self.sink.is_some() {
            return wrong_state("the film has already been attached to a window");
        }
        let (chain, sink) = window.planar_chain(self.index.format)?;
        self.sink = Some(sink);
        self.load(self.index.count_at(self.position)).inspect_err(|_| self.sink = None)?;
        Ok(chain)
    }

    fn load(&mut self, count: u64) -> Result<()> {
        let Some(sink) = &self.sink else { return wrong_state("attach the film to a window first") };
        if self.shown != Some(count) {
            sink.show(&self.pictures.get(count, &self.clock)?)?;
            self.shown = Some(count);
        }
        Ok(())
    }

    fn cue_soundtrack(&mut self) -> Result<()> {
        if let Some(sound) = self.sound.as_mut().filter(|sound| sound.track.is_none()) {
            sound.track =
                Some(Soundtrack::start(self.index.clone(), self.position, self.loops, sound.output.stream())?);
        }
        Ok(())
    }

    fn latency(&self) -> Duration {
        self.sound.as_ref().map_or(Duration::ZERO, |sound| sound.output.stream().latency)
    }

    /// When it is or was at `position`: by its sound, once that has begun, since a sound card keeps its own time.
    fn origin(&self) -> Option<Time> {
        let heard = self.sound.as_ref().and_then(|sound| sound.playing.as_ref()?.1.origin());
        self.start.map(|start| heard.unwrap_or(start))
    }

    /// When it will end, if it is playing and does not loop.
    pub fn end(&self) -> Option<Time> {
        Some(self.origin().filter(|_| !self.loops)? + self.about().length.saturating_sub(self.position))
    }

    /// Waits until its sound is ready, and gives when to [`Self::play`]: at a time, or on the first refresh that can be.
    pub fn plan_start(&mut self, window: &impl FrameSchedule, at: Option<Time>) -> Result<Time> {
        if self.is_playing() {
            return wrong_state("the film is playing already");
        }
        if at.is_some_and(|time| time > Time::HORIZON) {
            return Err(Error::new(
                ErrorCode::InvalidArgument,
                "a film's start time is over 30 years away; check the time's unit, which is nanoseconds",
            ));
        }
        self.cue_soundtrack()?;
        if let Some(track) = self.sound.as_ref().and_then(|sound| sound.track.as_ref()) {
            track.wait_until_ready(&self.clock)?;
        }
        // The guest gets a refresh to make the first frame in.
        let soonest = self.clock.peek() + self.latency().max(window.refresh_grid().0);
        // Its sound starts from its first sample, however late, and the pictures stay with that.
        let heard_from = if self.sound.is_some() { self.clock.peek() + self.latency() } else { Time(0) };
        Ok(at.map_or_else(|| window.expect_onset(Some(soonest)), |time| time.max(heard_from)))
    }

    /// Goes on from where it is, at this time.
    pub fn play(&mut self, start: Time) -> Result<()> {
        self.cue_soundtrack()?;
        if let Some(sound) = &mut self.sound
            && let Some(mut track) = sound.track.take()
        {
            sound.playing = track.play(&sound.output, start, sound.gain)?;
            sound.track = Some(track);
        }
        (self.start, self.has_shown_since_start) = (Some(start), false);
        Ok(())
    }

    /// Where it would stop, if it were paused now.
    pub fn plan_pause(&self, window: &impl FrameSchedule) -> Hold {
        let time = window.expect_onset(None).max(self.clock.peek() + self.latency());
        let position = self.position + self.origin().map_or(Duration::ZERO, |origin| time.since(origin));
        Hold { time, position: if self.loops { position } else { position.min(self.about().length) } }
    }

    /// The same, but at the picture that is up at `position`.
    pub fn plan_seek(&self, window: &impl FrameSchedule, position: Duration) -> Result<Hold> {
        let length = self.about().length;
        if position >= length {
            return Err(Error::new(
                ErrorCode::InvalidArgument,
                format!("the position {position:?} is outside the film, which lasts {length:?}"),
            ));
        }
        Ok(Hold {
            position: self.index.time_of(self.index.count_at(position + TIE.min(length - position) / 2)),
            ..self.plan_pause(window)
        })
    }

    /// Stops it there, and waits for that picture.
    pub fn hold(&mut self, Hold { time, position }: Hold) -> Result<()> {
        if self.start.take().is_some() || position != self.position {
            self.silence(time);
            self.position = position;
            self.cue_soundtrack()?;
        }
        if self.loops || position < self.about().length { self.load(self.index.count_at(position)) } else { Ok(()) }
    }

    /// Ends its sound at a time.
    pub fn silence(&mut self, time: Time) {
        if let Some(sound) = &mut self.sound {
            sound.playing.take().inspect(|&(id, _)| _ = sound.output.stop(id, time, FADE));
            sound.track = None;
        }
    }

    /// What the window's next frame is to show.
    pub fn plan_step(&self, window: &impl FrameSchedule) -> Step {
        let (interval, has_grid) = window.refresh_grid();
        let half = interval / 2;
        let Some(origin) = self.origin() else {
            if !self.loops && self.position >= self.about().length {
                return Step::End(self.until);
            }
            let (count, until) = (self.index.count_at(self.position), window.expect_onset(None) + interval);
            return Step::Show(Showing { count, when: When::Asap, due: None, until });
        };
        let at = (!self.has_shown_since_start).then(|| if has_grid { origin - half - TIE } else { origin });
        let onset = window.expect_onset(at);
        let reached = self.position + (onset + half + TIE).since(origin);
        if let Some(end) = self.end().filter(|_| reached >= self.about().length) {
            return Step::End(end);
        }
        // It never goes back, though its sound may have been held up.
        let count = self.index.count_at(reached).max(self.shown.unwrap_or(0));
        let due = origin + self.index.time_of(count) - self.position;
        Step::Show(Showing { count, when: at.map_or(When::Next, When::At), due: Some(due), until: onset + interval })
    }

    /// Puts the step's picture in the chain, or comes to the end.
    pub fn take_step(&mut self, step: Step) -> Result<()> {
        self.sound.iter().flat_map(|sound| &sound.track).try_for_each(Soundtrack::check)?;
        match step {
            Step::Show(Showing { count, until, .. }) => {
                self.load(count)?;
                (self.has_shown_since_start, self.until) = (true, until);
            }
            Step::End(end) => {
                // Its samples run out before this.
                self.silence(end + FADE);
                (self.start, self.position, self.until) = (None, self.about().length, end);
            }
        }
        Ok(())
    }
}

impl Drop for Film {
    fn drop(&mut self) {
        self.silence(self.until);
    }
}
