//! The signal that ends a run, which any thread can give.

use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;

use onset_present::{Session, Time};

use crate::ending::Ending;

/// How long a guest has to save its work after it is asked to close.
const GRACE: Duration = Duration::from_millis(250);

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
    /// When the guest was asked to close.
    closing: OnceLock<(Time, Ending)>,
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
        self.end_after(Duration::ZERO, ending);
    }

    /// Ends the run in a moment, unless the guest ends first.
    pub fn close(&self, ending: Ending) {
        let now = self.0.session.get().map(|session| session.clock().peek()).unwrap_or_default();
        if self.0.closing.set((now, ending.clone())).is_ok() {
            self.end_after(GRACE, ending);
        }
    }

    fn end_after(&self, delay: Duration, ending: Ending) {
        let stop = self.downgrade();
        std::thread::spawn(move || {
            std::thread::sleep(delay);
            stop.end(ending);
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
        if let Some(((asked, ending), session)) = self.0.closing.get().zip(self.0.session.get())
            && session.clock().peek() > *asked + GRACE
        {
            self.end(ending.clone());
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
