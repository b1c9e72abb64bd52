//! All that a run leaves behind: its folder, its captures and its outcome. It hears the session, and passes the news on.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use onset_present::{
    Counters, Error, ErrorCode, Event, FrameResult, Granted, Observer, Readback, Request, RunStatus, Source, Time,
};
use parking_lot::Mutex;

use crate::capture::Capturer;
use crate::dialogs::Dialogs;
use crate::ending::{Ending, Outcome};
use crate::equipment::Statuses;
use crate::folder::RunFolder;
use crate::progress::Progress;
use crate::simulated_participant::SimulatedParticipant;
use crate::spare_folder::SpareFolder;
use crate::stop::{Stop, WeakStop};
use crate::tape::AssetHasher;
use crate::warnings::{DisplayWatch, Warnings};

pub(crate) struct Outputs {
    pub folder: Option<Arc<RunFolder>>,
    /// There is one if the run is recorded.
    pub hasher: Option<Arc<AssetHasher>>,
    /// Frames that the guest has presented, in all its windows.
    pub presented: Arc<AtomicU64>,
    pub warnings: Warnings,
    pub spare_folder: SpareFolder,
    pub dialogs: Arc<Dialogs>,
    pub participant: SimulatedParticipant,
    pub progress: Mutex<Progress>,
    closing: Ending,
    displays: Option<DisplayWatch>,
    capturer: Option<Capturer>,
    application: Arc<dyn Observer>,
    stop: WeakStop,
    tally: Mutex<Tally>,
    outcome: Mutex<Option<Outcome>>,
}

/// Where a run's files go.
pub(crate) struct Folders {
    pub own: Option<Arc<RunFolder>>,
    /// False for a replay.
    pub is_recorded: bool,
    pub spare: SpareFolder,
}

/// What a run has to do with its operator and its participant.
pub(crate) struct People {
    pub dialogs: Arc<Dialogs>,
    pub participant: SimulatedParticipant,
    /// What the experimenter's window calls the run.
    pub title: String,
    /// How it ends if the operator closes its window.
    pub closing: Ending,
}

#[derive(Default)]
struct Tally {
    frames: Counters,
    source: Option<Source>,
    last_onsets: HashMap<u32, Time>,
    interval_sum: Duration,
    intervals: u32,
    gl_sharing: Option<&'static str>,
}

impl Tally {
    fn add(&mut self, window: u32, result: &FrameResult) {
        self.frames.add(result);
        self.source = self.source.into_iter().chain([result.source]).max_by_key(|&source| weakness(source));
        if let Some(onset) = result.onset
            && let Some(last) = self.last_onsets.insert(window, onset)
        {
            self.interval_sum = self.interval_sum.saturating_add(onset.since(last));
            self.intervals = self.intervals.saturating_add(1);
        }
    }
}

/// The less that a source proves, the higher.
fn weakness(source: Source) -> u8 {
    match source {
        Source::PresentTiming => 0,
        Source::DisplayTiming => 1,
        Source::Wayland => 2,
        Source::X11Present => 3,
        Source::PresentWait => 4,
        Source::Estimate => 5,
        Source::Simulated => 6,
    }
}

impl Outputs {
    /// A failure to write any of them gives the `stop`.
    pub fn new(
        Folders { own: folder, is_recorded, spare }: Folders,
        capturer: Option<Capturer>,
        application: Arc<dyn Observer>,
        warnings: Warnings,
        People { dialogs, participant, title, closing }: People,
        stop: WeakStop,
    ) -> Self {
        let failed = stop.clone();
        let fail = move |cause: String| failed.end(Ending::Unable(cause));
        if let Some(folder) = &folder {
            folder.on_failure(Box::new(fail.clone()));
        }
        if let Some(capturer) = &capturer {
            capturer.on_failure(Box::new(fail));
        }
        Self {
            hasher: folder.clone().filter(|_| is_recorded).map(AssetHasher::start),
            folder,
            presented: Arc::default(),
            // Nobody relies on a replay's timing.
            displays: is_recorded.then(|| DisplayWatch::new(warnings.clone())),
            warnings,
            spare_folder: spare,
            dialogs,
            participant,
            progress: Mutex::new(Progress::new(title)),
            closing,
            capturer,
            application,
            stop,
            tally: Mutex::default(),
            outcome: Mutex::default(),
        }
    }

    /// Keeps the way that OpenGL's pixels pass.
    #[cfg(all(feature = "opengl", any(target_os = "linux", windows)))]
    pub fn note_sharing(&self, way: onset_present::Sharing) {
        let is_news = self.tally.lock().gl_sharing.replace(way.name()) != Some(way.name());
        if let Some(folder) = self.folder.as_ref().filter(|_| is_news) {
            folder.amend(|summary| summary.gl_sharing = Some(way.name().into()));
        }
    }

    /// Writes out all that is left, once. `brief` is as in [`Outcome::brief`].
    pub fn finish(
        &self,
        ending: Ending,
        brief: Option<String>,
        validation_messages: u64,
        statuses: Statuses,
    ) -> Outcome {
        let mut outcome = self.outcome.lock();
        let conclude = || {
            let written = self.close_files(self.settle_warnings(ending.clone()));
            let tally = self.tally.lock();
            let mut frames = tally.frames;
            frames.presented = self.presented.load(SeqCst);
            Outcome {
                brief: brief.filter(|_| written == ending),
                ending: written,
                frames,
                source: tally.source,
                mean_interval: tally.interval_sum.checked_div(tally.intervals),
                validation_messages,
                gl_sharing: tally.gl_sharing,
                sounds: statuses.sounds,
                triggers: statuses.triggers,
                warnings: self.warnings.all(),
            }
        };
        outcome.get_or_insert_with(conclude).clone()
    }

    /// Gives the ending. In a strict run, a warning replaces one that says that all went well.
    fn settle_warnings(&self, ending: Ending) -> Ending {
        self.warnings.judge_last_texts();
        self.displays.iter().for_each(DisplayWatch::conclude);
        self.warnings.save();
        let went_well = ending.is_complete() || ending == Ending::Closed;
        self.warnings.strict_ending().filter(|_| went_well).unwrap_or(ending)
    }

    /// Gives the ending, which a failure to write replaces.
    fn close_files(&self, mut ending: Ending) -> Ending {
        if let Some(Err(cause)) = self.capturer.as_ref().map(Capturer::finish) {
            ending = Ending::Unable(cause);
        }
        if let Some(hasher) = &self.hasher {
            hasher.finish(|| {
                ending.is_the_operators()
                    || self
                        .stop
                        .upgrade()
                        .and_then(|stop| stop.ending())
                        .is_some_and(|ending| ending.is_the_operators())
            });
        }
        if let Some(session) = self.stop.upgrade().as_ref().and_then(Stop::session) {
            self.dialogs.decline(session.clock().peek());
        }
        self.spare_folder.finish(ending.clone());
        if let Some(folder) = &self.folder {
            // These are otherwise printed only once the folder is closed.
            self.warnings.print_to(folder);
            if !ending.is_complete() {
                folder.add_to_log(&format!("onset: {ending}\n"));
            }
        }
        if let Some(Err(cause)) = self.folder.as_ref().map(|folder| folder.finish(ending.clone())) {
            ending = Ending::Unable(cause.message);
        }
        ending
    }

    fn each(&self, tell: impl Fn(&dyn Observer)) {
        if let Some(folder) = &self.folder {
            tell(&**folder);
        }
        if let Some(displays) = &self.displays {
            tell(displays);
        }
        tell(&*self.application);
    }
}

impl Observer for Outputs {
    fn opened(&self, window: u32, asked: &Request, granted: &Granted) {
        self.each(|observer| observer.opened(window, asked, granted));
    }

    fn frame(&self, window: u32, result: &FrameResult) {
        self.tally.lock().add(window, result);
        self.participant.note_frame(window, result);
        self.each(|observer| observer.frame(window, result));
    }

    fn wants_capture(&self, window: u32, frame: u64) -> bool {
        self.capturer.as_ref().is_some_and(|capturer| capturer.wants(window, frame))
    }

    fn captured(&self, window: u32, frame: u64, pixels: Readback) {
        if let Some(capturer) = &self.capturer {
            capturer.take(window, frame, pixels);
        }
    }

    fn input(&self, event: &Event) {
        self.each(|observer| observer.input(event));
    }

    fn gamepad(&self, event: &onset_present::internal::GamepadEvent) {
        self.each(|observer| observer.gamepad(event));
    }

    fn lost(&self, window: u32, time: Time, cause: &Error) {
        self.each(|observer| observer.lost(window, time, cause));
    }

    fn eyes_crossed(&self, window: u32, time: Time, refreshes: u64) {
        self.each(|observer| observer.eyes_crossed(window, time, refreshes));
    }

    fn status(&self) -> Option<RunStatus> {
        let (frames, warnings) = (self.tally.lock().frames, self.warnings.all());
        Some(self.progress.lock().status(frames, &warnings, self.dialogs.is_open()))
    }

    fn quit(&self, cause: Option<&Error>) {
        self.application.quit(cause);
        let Some(stop) = self.stop.upgrade() else { return };
        match cause {
            None => stop.close(self.closing.clone()),
            Some(cause) if cause.code == ErrorCode::Limit => stop.end_soon(Ending::Limit(cause.message.clone())),
            Some(cause) => stop.end_soon(Ending::Unable(cause.message.clone())),
        }
    }
}
