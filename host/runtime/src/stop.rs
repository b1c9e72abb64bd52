//! The signal that ends a run, which any thread can give.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;

use onset_present::{Session, Time};

use crate::ending::Ending;

/// How long a guest has to save its work after it is asked to close.
const GRACE: Duration = Duration::from_millis(250);
/// If it has asked to clean up, how long it then has to make a call that tells it of the end.
const NOTICE: Duration = Duration::from_millis(500);
/// How long it has for cleaning up, from that call.
const CLEAN_UP: Duration = Duration::from_secs(1);

/// Clones are the same signal.
#[derive(Clone, Default)]
pub(crate) struct Stop(Arc<Shared>);

/// One that does not keep the session alive, for what the session itself keeps.
#[derive(Clone)]
pub(crate) struct WeakStop(Weak<Shared>);

#[derive(Default)]
struct Shared {
    session: OnceLock<Session>,
    ending: OnceLock<Ending>,
    /// When the guest's grace is over, once it has been asked to close.
    closing: OnceLock<(Time, Ending)>,
    wants_to_clean_up: AtomicBool,
    is_cleaning_up: AtomicBool,
    has_been_told: AtomicBool,
}

impl Stop {
    /// From now on, ending the run ends the session's waits too.
    pub fn attach(&self, session: Session) {
        _ = self.0.session.set(session);
    }

    pub fn downgrade(&self) -> WeakStop {
        WeakStop(Arc::downgrade(&self.0))
    }

    /// The first reason that is given counts.
    pub fn end(&self, ending: Ending) {
        _ = self.0.ending.set(ending);
        if let Some(session) = self.0.session.get() {
            session.stop();
        }
    }

    /// The same from within a call of the session's, which may be locked meanwhile.
    pub fn end_soon(&self, ending: Ending) {
        _ = self.0.ending.set(ending.clone());
        self.later(Duration::ZERO, |stop| stop.end(ending));
    }

    /// Ends the run in a moment, unless the guest ends first.
    pub fn close(&self, ending: Ending) {
        self.close_after(GRACE, ending);
    }

    /// The same with another grace. The session may be locked meanwhile.
    pub fn close_after(&self, grace: Duration, ending: Ending) {
        let now = self.session().map(|session| session.clock().peek()).unwrap_or_default();
        if self.0.closing.set((now + grace, ending.clone())).is_ok() {
            self.later(grace, |stop| stop.end_after_clean_up(ending));
        }
    }

    /// Ends the run: at once, or if the guest has asked to clean up, when it has had the time for that.
    pub fn end_after_clean_up(&self, ending: Ending) {
        if !self.0.wants_to_clean_up.load(SeqCst) {
            return self.end(ending);
        }
        _ = self.0.closing.set((Time::NEVER, ending.clone()));
        if !self.0.is_cleaning_up.swap(true, SeqCst) {
            self.later(NOTICE, |stop| {
                if !stop.0.has_been_told.load(SeqCst) {
                    stop.end(ending);
                }
            });
        }
        // Every wait then returns.
        self.session().into_iter().for_each(Session::stop);
    }

    /// The guest has been told of the end, so its time for cleaning up begins.
    pub fn begin_clean_up(&self) {
        if let Some(ending) = self.closing()
            && !self.0.has_been_told.swap(true, SeqCst)
        {
            self.later(CLEAN_UP, |stop| stop.end(ending));
        }
    }

    pub fn allow_clean_up(&self) {
        self.0.wants_to_clean_up.store(true, SeqCst);
    }

    pub fn is_cleaning_up(&self) -> bool {
        self.0.is_cleaning_up.load(SeqCst)
    }

    pub fn session(&self) -> Option<&Session> {
        self.0.session.get()
    }

    fn later(&self, delay: Duration, act: impl FnOnce(&Self) + Send + 'static) {
        let stop = self.downgrade();
        std::thread::spawn(move || {
            std::thread::sleep(delay);
            stop.upgrade().inspect(act);
        });
    }

    /// Why the run has been ended, if it has.
    pub fn ending(&self) -> Option<Ending> {
        self.0.ending.get().cloned()
    }

    /// How the run is about to end, if the guest is being given a moment first.
    pub fn closing(&self) -> Option<Ending> {
        self.0.closing.get().map(|(_, ending)| ending.clone())
    }

    pub fn check(&self) -> Result<(), Ending> {
        // A simulated clock can be far ahead of the thread that times the grace.
        if let Some(((grace_ends, ending), session)) = self.0.closing.get().zip(self.session())
            && session.clock().peek() >= *grace_ends
        {
            self.end_after_clean_up(ending.clone());
        }
        self.ending().map_or(Ok(()), Err)
    }
}

impl WeakStop {
    pub fn upgrade(&self) -> Option<Stop> {
        self.0.upgrade().map(Stop)
    }

    pub fn end(&self, ending: Ending) {
        if let Some(stop) = self.upgrade() {
            stop.end(ending);
        }
    }
}
