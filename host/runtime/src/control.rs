//! Stopping a run from outside it, and keeping count of what it has shown.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;

use onset_present::{Counters, Event, FrameResult, Granted, Observer, Readback, Request, Session, Source, Time};
use parking_lot::Mutex;

use crate::capture::Capturer;
use crate::{Ending, Error, Guest, Outcome, RunFolder};

/// How long a guest has to save its work after the user closes the window.
const GRACE: Duration = Duration::from_millis(250);

/// A handle on a [`Run`](crate::Run) for other threads. Clones are the same handle.
#[derive(Clone)]
pub struct Control(Arc<Shared>);

struct Shared {
    session: OnceLock<Session>,
    ending: OnceLock<Ending>,
    /// When the user asked to close.
    closing: OnceLock<(Time, Ending)>,
    /// A renderer can be ended between two calls, and so gets to let go.
    is_renderer: bool,
    finished: AtomicBool,
    outcome: Mutex<Option<Outcome>>,
    replacement: Mutex<Option<Guest>>,
    presented: AtomicU64,
    witness: Arc<Witness>,
}

/// Hears the session, and tells all who are listening.
struct Witness {
    control: Weak<Shared>,
    tally: Mutex<Tally>,
    folder: Option<Arc<RunFolder>>,
    capturer: Option<Capturer>,
    application: Arc<dyn Observer>,
}

#[derive(Default)]
struct Tally {
    frames: Counters,
    source: Option<Source>,
    last_onsets: HashMap<u32, Time>,
    intervals: (Duration, u32),
    gl_sharing: Option<&'static str>,
}

impl Control {
    pub(crate) fn new(
        folder: Option<Arc<RunFolder>>,
        capturer: Option<Capturer>,
        application: Arc<dyn Observer>,
        is_renderer: bool,
    ) -> Self {
        Self(Arc::new_cyclic(|control| {
            let witness =
                Arc::new(Witness { control: control.clone(), tally: Mutex::default(), folder, capturer, application });
            let (session, ending, closing, finished, outcome, replacement, presented) = Default::default();
            Shared { session, ending, closing, is_renderer, finished, outcome, replacement, presented, witness }
        }))
    }

    pub(crate) fn observer(&self) -> Arc<dyn Observer> {
        self.0.witness.clone()
    }

    /// Ties it to the session, and has a failure to write end the run.
    pub(crate) fn attach(&self, session: Session) {
        _ = self.0.session.set(session);
        let control = Arc::downgrade(&self.0);
        let fail = move |cause: String| _ = control.upgrade().map(|shared| Self(shared).end(Ending::Unable(cause)));
        self.0.witness.folder.iter().for_each(|folder| folder.on_failure(Box::new(fail.clone())));
        self.0.witness.capturer.iter().for_each(|capturer| capturer.on_failure(Box::new(fail.clone())));
    }

    /// Ends the run, even if the guest is busy or asleep.
    pub fn stop(&self) {
        if self.0.is_renderer { self.close(Ending::Interrupted, GRACE) } else { self.end(Ending::Interrupted) }
    }

    /// Ends the run after a delay, unless the guest ends first.
    fn close(&self, ending: Ending, delay: Duration) {
        let now = self.0.session.get().map(|session| session.clock().peek()).unwrap_or_default();
        if self.0.closing.set((now, ending.clone())).is_ok() || delay.is_zero() {
            // The session may be locked while it tells us, so it is stopped from another thread.
            let control = Arc::downgrade(&self.0);
            std::thread::spawn(move || {
                std::thread::sleep(delay);
                control.upgrade().map(|shared| Self(shared).end(ending))
            });
        }
    }

    /// Whether the run has been told to end, by anyone.
    pub fn is_ending(&self) -> bool {
        self.0.ending.get().is_some()
    }

    /// Has a renderer go on as `guest`, which must be one too, in the same window.
    pub fn reload(&self, guest: Guest) {
        *self.0.replacement.lock() = Some(guest);
    }

    /// How many frames the guest has presented, in all its windows.
    pub fn frames_presented(&self) -> u64 {
        self.0.presented.load(SeqCst)
    }

    /// Ends the run and closes its folder without waiting for the guest, for when that is stuck in a driver or on a
    /// full pipe. A run does this itself as it ends.
    pub fn abandon(&self) -> Outcome {
        self.end(Ending::Interrupted);
        self.finish(self.0.ending.get().cloned().unwrap_or(Ending::Interrupted))
    }

    /// The first reason that is given counts.
    pub(crate) fn end(&self, ending: Ending) {
        _ = self.0.ending.set(ending);
        self.0.session.get().map(Session::stop);
    }

    pub(crate) fn check(&self) -> Result<(), Ending> {
        // A simulated clock can be far ahead of the thread that times the grace.
        if let Some(((asked, ending), session)) = self.0.closing.get().zip(self.0.session.get())
            && session.clock().peek() > *asked + GRACE
        {
            self.end(ending.clone());
        }
        self.0.ending.get().cloned().map_or(Ok(()), Err)
    }

    /// How the run is about to end, if the guest is being given a moment first.
    pub(crate) fn closing(&self) -> Option<Ending> {
        self.0.closing.get().map(|(_, ending)| ending.clone())
    }

    pub(crate) fn count_frame(&self) {
        self.0.presented.fetch_add(1, SeqCst);
    }

    /// Keeps the way that OpenGL's pixels pass, for the outcome and the folder.
    #[cfg(target_os = "linux")]
    pub(crate) fn note_sharing(&self, way: onset_present::Sharing) {
        if self.0.witness.tally.lock().gl_sharing.replace(way.name()) != Some(way.name()) {
            self.folder()
                .into_iter()
                .for_each(|folder| folder.amend(|summary| summary.gl_sharing = Some(way.name().into())));
        }
    }

    pub(crate) fn replacement(&self) -> parking_lot::MutexGuard<'_, Option<Guest>> {
        self.0.replacement.lock()
    }

    pub(crate) fn folder(&self) -> Option<&Arc<RunFolder>> {
        self.0.witness.folder.as_ref()
    }

    /// Writes out all that is left, once.
    pub(crate) fn finish(&self, mut ending: Ending) -> Outcome {
        let Witness { tally, folder, capturer, .. } = &*self.0.witness;
        let mut outcome = self.0.outcome.lock();
        self.0.finished.store(true, SeqCst);
        let conclude = || {
            if let Some(Err(cause)) = capturer.as_ref().map(Capturer::finish) {
                ending = Ending::Unable(cause);
            }
            if let Some(Err(cause)) = folder.as_ref().map(|folder| folder.finish(ending.clone())) {
                ending = Ending::Unable(cause.message);
            }
            let Tally { mut frames, source, intervals: (sum, count), gl_sharing, .. } = *tally.lock();
            frames.presented = self.frames_presented();
            let validation_messages = self.0.session.get().map_or(0, Session::validation_messages);
            Outcome { ending, frames, source, mean_interval: sum.checked_div(count), validation_messages, gl_sharing }
        };
        outcome.get_or_insert_with(conclude).clone()
    }
}

impl Witness {
    fn each(&self, tell: impl Fn(&dyn Observer)) {
        self.folder.iter().for_each(|folder| tell(&**folder));
        tell(&*self.application);
    }
}

impl Observer for Witness {
    fn opened(&self, window: u32, asked: &Request, granted: &Granted) {
        self.each(|observer| observer.opened(window, asked, granted));
    }

    fn frame(&self, window: u32, result: &FrameResult) {
        let mut tally = self.tally.lock();
        tally.frames.add(result);
        tally.source = tally.source.filter(|&worst| worst as u8 > result.source as u8).or(Some(result.source));
        if let Some((onset, last)) =
            result.onset.and_then(|onset| Some((onset, tally.last_onsets.insert(window, onset)?)))
        {
            tally.intervals =
                (tally.intervals.0.saturating_add(onset.since(last)), tally.intervals.1.saturating_add(1));
        }
        drop(tally);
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

    fn lost(&self, window: u32, time: Time, cause: &Error) {
        self.each(|observer| observer.lost(window, time, cause));
    }

    fn quit(&self, cause: Option<&Error>) {
        self.application.quit(cause);
        let Some(shared) = self.control.upgrade().filter(|shared| !shared.finished.load(SeqCst)) else { return };
        let Some(cause) = cause else { return Control(shared).close(Ending::Closed, GRACE) };
        let ending =
            if cause.code == crate::ErrorCode::Limit { Ending::Limit } else { Ending::Unable }(cause.message.clone());
        _ = shared.ending.set(ending.clone());
        Control(shared).close(ending, Duration::ZERO);
    }
}
