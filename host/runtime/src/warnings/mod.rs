//! The one way to warn. Each warning is printed once, counted, kept in `run.json` and given to the application.

mod codes;
mod displays;
mod drawing;
mod list;
mod responses;
mod text;
mod units;

use std::sync::{Arc, OnceLock};

use onset_present::{Clock, Warning};
use parking_lot::Mutex;

pub(crate) use self::codes::Code;
pub(crate) use self::displays::DisplayWatch;
use self::list::List;
pub(crate) use self::responses::Wait;
use crate::console::Stdio;
use crate::ending::Ending;
use crate::folder::RunFolder;
use crate::stop::WeakStop;

/// A message is cut to this many characters, since a guest or a file may have chosen its words.
const MESSAGE_CHARACTERS: usize = 1000;

/// A run's warnings. Clones are the same, and any thread can use one.
#[derive(Clone)]
pub(crate) struct Warnings(Arc<Shared>);

struct Shared {
    list: Mutex<List>,
    stdio: Stdio,
    /// There is one if a warning is to end the run.
    stop: Option<WeakStop>,
    /// These come a little after the run's first chance of a warning, which is as its ports open.
    folder: OnceLock<Arc<RunFolder>>,
    clock: OnceLock<Clock>,
    /// The window that the guest used last, and the frame that it is making there.
    frame_in_making: Mutex<Option<(u32, u64)>>,
    seams: Mutex<drawing::Seams>,
    texts: Mutex<text::TextWatch>,
    given_times: Mutex<units::GivenTimes>,
}

impl Warnings {
    /// With a `stop`, the first warning ends the run.
    pub fn new(stdio: Stdio, stop: Option<WeakStop>) -> Self {
        let (list, folder, clock, frame_in_making, seams, texts, given_times) = Default::default();
        Self(Arc::new(Shared { list, stdio, stop, folder, clock, frame_in_making, seams, texts, given_times }))
    }

    pub fn attach(&self, folder: Option<Arc<RunFolder>>, clock: Clock) {
        _ = self.0.clock.set(clock);
        if let Some(folder) = folder {
            _ = self.0.folder.set(folder);
        }
        self.save();
    }

    pub fn set_frame_in_making(&self, window: u32, frame: u64) {
        *self.0.frame_in_making.lock() = Some((window, frame));
        *self.0.seams.lock() = drawing::Seams::default();
    }

    /// Warns that `subject`, such as a file's name, has a `problem`, which names its fix. The two make one sentence.
    /// The same problem with another subject is only counted.
    pub fn warn(&self, code: impl AsRef<str>, subject: &str, problem: &str) {
        let frame = *self.0.frame_in_making.lock();
        self.warn_at(frame, code, subject, problem);
    }

    /// The same for a damaged file. Each file is a problem of its own, since each has to be copied again.
    pub fn warn_of_damage(&self, name: &str, damage: &str) {
        self.warn(Code::DamagedFile, "", &format!("{name} {damage}"));
    }

    /// The same for a particular window and frame, or for none.
    pub fn warn_at(&self, frame: Option<(u32, u64)>, code: impl AsRef<str>, subject: &str, problem: &str) {
        let mut warning = Warning::new(code.as_ref(), [subject, problem].join(" ").trim());
        (warning.window, warning.frame) = frame.unzip();
        warning.time_ns = self.0.clock.get().map(|clock| clock.peek().0);
        self.add_unprinted(problem, warning);
        self.print();
    }

    /// Takes a warning, and leaves its printing for later: standard error may be a pipe that is full.
    pub fn add_unprinted(&self, problem: &str, mut warning: Warning) {
        warning.message = format!("{:.MESSAGE_CHARACTERS$}", warning.message).replace(['\n', '\r'], " ");
        if !self.0.list.lock().add(&format!("{problem:.MESSAGE_CHARACTERS$}"), warning) {
            return;
        }
        self.save();
        let stop = self.0.stop.as_ref().and_then(WeakStop::upgrade).filter(|stop| stop.ending().is_none());
        if let Some((stop, ending)) = stop.zip(self.strict_ending()) {
            stop.end_soon(ending);
        }
    }

    /// Prints the warnings that have not been printed.
    pub fn print(&self) {
        let unprinted = self.0.list.lock().take_unprinted();
        unprinted.iter().for_each(|warning| self.0.stdio.say(&format!("warning: {warning}")));
    }

    /// Puts those same warnings in a run's log, and leaves them to be printed.
    pub fn print_to(&self, folder: &RunFolder) {
        let unprinted = self.0.list.lock().clone().take_unprinted();
        unprinted.iter().for_each(|warning| folder.add_to_log(&format!("onset: warning: {warning}\n")));
    }

    /// Brings `run.json` up to date.
    pub fn save(&self) {
        if let Some(folder) = self.0.folder.get() {
            folder.amend(|summary| summary.warnings = self.all());
        }
    }

    pub fn all(&self) -> Vec<Warning> {
        self.0.list.lock().all()
    }

    /// How the run ends, if it is strict and has had a warning.
    pub fn strict_ending(&self) -> Option<Ending> {
        self.0.stop.as_ref()?;
        Some(Ending::Warned(self.all().into_iter().next()?.code))
    }
}
