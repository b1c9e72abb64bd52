//! The thread that one instance of a plug-in runs on. It has the stack that a guest needs, and can be left behind if it
//! is stuck in a driver.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;
use std::time::Duration;

use onset_present::internal::{Limit, ensure, error};
use onset_present::{Display, Error, ErrorCode, Result, VirtualDisplay};

use super::PluginOptions;
use crate::control::Control;
use crate::ending::{Ending, Outcome};
use crate::frame_requests::{FrameRequest, FrameRequests, Reply};
use crate::guest::{Guest, World};
use crate::parameter_values::SharedValues;
use crate::run::{Run, STACK_BYTES};

/// How long a guest has to end once it has been told to. The watchdog gets as long, since it says more than a timeout.
const GRACE: Duration = Duration::from_secs(2);

pub(super) enum Purpose<'a> {
    /// With the number of the load, from 1.
    Frames(u32),
    /// With values to check, as in [`Options::parameters`](crate::Options::parameters).
    Parameters(&'a BTreeMap<String, String>),
}

pub(super) struct Worker {
    pub values: SharedValues,
    pub control: Control,
    /// Why it has ended, if it has.
    pub failure: Option<Error>,
    /// How it has ended, unless it had to be left behind.
    pub ending: Option<Ending>,
    requests: Option<Sender<FrameRequest>>,
    replies: Receiver<Reply>,
    loss: Arc<OnceLock<Error>>,
    thread: Option<JoinHandle<()>>,
    timeout: Duration,
}

/// The error, with advice on a limit that an application can follow.
pub(super) fn for_application(cause: Error) -> Error {
    Error::new(cause.code, Limit::reword_for_application(&cause.message))
}

fn failure_of(ending: &Ending) -> Error {
    let message = Limit::reword_for_application(&ending.to_string());
    match ending {
        Ending::Done => error!(Closed, "the plug-in has quit; reload it to go on"),
        Ending::Limit(_) => Error::new(ErrorCode::Limit, message),
        Ending::Unable(_) => Error::new(ErrorCode::Unsupported, message),
        _ => Error::new(ErrorCode::Other, message),
    }
}

impl Worker {
    /// Starts the guest. [`Self::wait`] then waits for it to be ready.
    pub fn start(guest: &Guest, options: &PluginOptions, purpose: Purpose<'_>) -> Result<Self> {
        ensure!(
            guest.world() == World::Renderer,
            BadData,
            "{} is a program with a loop of its own, and no plug-in; `onset new --plugin` starts one",
            guest.name()
        );
        let ((requests, requested), (replier, replies)) = (mpsc::channel(), mpsc::channel());
        let line = FrameRequests::new(requested, replier.clone(), matches!(purpose, Purpose::Parameters(_)));
        let loss = line.loss.clone();
        let mut run_options = options.for_run(if let Purpose::Frames(load) = purpose { load } else { 1 })?;
        run_options.frame_requests = Some(line);
        if let Purpose::Parameters(texts) = purpose {
            run_options.parameters = texts.clone();
        }
        let mut run = Run::new(guest, Display::Virtual(VirtualDisplay::default()), run_options)?;
        if let Some(prepare) = &options.prepare {
            prepare(&mut run).map_err(|cause| error!(Other, "the application's imports can't be added: {cause:#}"))?;
        }
        let (values, control) = (run.parameters(), run.control());
        let thread = std::thread::Builder::new().name("plug-in".into()).stack_size(STACK_BYTES);
        let thread = thread.spawn(move || _ = replier.send(Reply::Ended(Box::new(run.run()))));
        let thread = Some(thread.map_err(|cause| error!(Other, "the plug-in's thread could not start: {cause}"))?);
        let (requests, timeout) = (Some(requests), options.timeout);
        Ok(Self { values, control, failure: None, ending: None, requests, replies, loss, thread, timeout })
    }

    pub fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Has each later frame fail with an error of the GPU's, and gives that.
    pub fn fail(&mut self, cause: &Error) -> Error {
        self.failure.insert(for_application(cause.clone())).clone()
    }

    pub fn ask(&mut self, request: FrameRequest) {
        // If it has ended, the reply says so.
        _ = self.requests.as_ref().map(|requests| requests.send(request));
    }

    /// Waits until the guest has done what it was asked. It fails if the guest has ended, or has to be ended.
    pub fn wait(&mut self) -> Result<()> {
        self.check()?;
        match self.replies.recv_timeout(self.timeout.saturating_add(GRACE)) {
            Ok(Reply::Waiting) => {}
            Ok(Reply::Ended(outcome)) => self.note_end(&outcome),
            Err(RecvTimeoutError::Disconnected) => {
                self.failure = Some(error!(Other, "the plug-in's thread has panicked"));
            }
            Err(RecvTimeoutError::Timeout) => {
                let late = format!("the plug-in took longer than {:?}; give it a longer timeout", self.timeout);
                self.end(Ending::Limit(late));
            }
        }
        self.check()
    }

    fn note_end(&mut self, outcome: &Outcome) {
        self.fail(&self.loss.get().cloned().unwrap_or_else(|| failure_of(&outcome.ending)));
        self.ending = Some(outcome.ending.clone());
        _ = self.thread.take().map(JoinHandle::join);
    }

    /// Whether the run ends within the grace.
    fn ends_soon(&mut self) -> bool {
        while let Ok(reply) = self.replies.recv_timeout(GRACE) {
            if let Reply::Ended(outcome) = reply {
                self.note_end(&outcome);
                return true;
            }
        }
        false
    }

    fn end(&mut self, ending: Ending) {
        self.control.stop.end(ending.clone());
        self.requests = None;
        if !self.ends_soon() {
            self.thread = None;
            self.control.abandon();
        }
        self.failure = Some(failure_of(&ending));
    }

    /// Has the guest release what it has made, and waits for its run to end.
    fn close(&mut self) {
        self.requests = None;
        if self.thread.is_some() && !self.ends_soon() {
            self.end(Ending::Interrupted);
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.close();
    }
}
