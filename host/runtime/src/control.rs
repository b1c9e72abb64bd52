//! What other threads can do to a run.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use onset_present::{Session, Warning};

use crate::ending::{Ending, Outcome};
use crate::equipment::Equipment;
use crate::guest::{Guest, Replacement, World};
use crate::outputs::Outputs;
use crate::stop::Stop;

/// A handle on a [`Run`](crate::Run) for other threads. Clones are the same handle.
#[derive(Clone)]
pub struct Control {
    pub(crate) stop: Stop,
    pub(crate) outputs: Arc<Outputs>,
    pub(crate) equipment: Arc<Equipment>,
    pub(crate) replacement: Replacement,
    pub(crate) session: Session,
    pub(crate) world: World,
}

impl Control {
    /// Ends the run, even if the guest is busy or asleep. One that has asked to clean up gets a second for that.
    pub fn stop(&self) {
        match self.world {
            // A renderer can be ended between two calls, and so gets to let go.
            World::Renderer => self.stop.close(Ending::Interrupted),
            World::Program => self.stop.end_after_clean_up(Ending::Interrupted),
        }
    }

    /// Whether the run has been told to end, by anyone.
    pub fn is_ending(&self) -> bool {
        self.stop.ending().is_some()
    }

    /// Has a renderer go on as `guest`, which must be one too and from the same engine, in the same window.
    /// A recording goes on as well, and keeps a copy of the new guest.
    ///
    /// A program owns its loop, so it can't be replaced while it runs, and this call has no effect on one. Stop its run
    /// and start another.
    pub fn reload(&self, guest: Guest) {
        *self.replacement.lock() = Some(guest);
    }

    /// How many frames the guest has presented, in all its windows.
    pub fn frames_presented(&self) -> u64 {
        self.outputs.presented.load(SeqCst)
    }

    /// The run's warnings so far.
    pub fn warnings(&self) -> Vec<Warning> {
        self.outputs.warnings.all()
    }

    /// Gives a warning of the application's own, which is treated as the host's are.
    pub fn warn(&self, code: &str, message: &str) {
        self.outputs.warnings.warn(code, "", message);
    }

    /// Ends the run and closes its folder without waiting for the guest, for when that is stuck in a driver or on a
    /// full pipe. A run does this itself as it ends.
    pub fn abandon(&self) -> Outcome {
        self.stop.end(Ending::Interrupted);
        let ending = self.stop.ending().unwrap_or(Ending::Interrupted);
        self.outputs.finish(ending, None, self.session.validation_messages(), self.equipment.close())
    }
}
