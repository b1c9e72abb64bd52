//! Decoding ahead, on a thread of its own.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Weak};
use std::time::Duration;

use onset_core::internal::{Budget, Charge, error};
use onset_core::{Clock, Result};
use parking_lot::Mutex;

use crate::decoded::Decoded;
use crate::decoding::decode;
use crate::rules::Rules;

/// How often a wait looks to see whether the session has been stopped.
const STOP_POLL_INTERVAL: Duration = Duration::from_millis(20);
/// Jobs that may wait. One more waits for room, so that those which were dropped can't pile up.
const MAX_JOBS: usize = 16_384;

struct File {
    bytes: Vec<u8>,
    _charge: Charge,
}

/// A job's [`Pending`] owns the file, so that a job which is dropped takes no memory and no time.
struct Job {
    file: Weak<Mutex<Option<File>>>,
    rules: Rules,
    answer: SyncSender<Result<Decoded>>,
}

/// Decodes files in the order that they were started. Its thread starts with the first, and ends when this is dropped.
pub struct BackgroundDecoder {
    budget: Budget,
    jobs: Mutex<Option<SyncSender<Job>>>,
}

/// A file that is waiting to be decoded, or has been.
pub struct Pending {
    _file: Arc<Mutex<Option<File>>>,
    answer: Receiver<Result<Decoded>>,
}

fn serve(jobs: Receiver<Job>, budget: &Budget) {
    for Job { file, rules, answer } in jobs {
        if let Some(file) = file.upgrade().and_then(|file| file.lock().take()) {
            let decoded = decode(budget, &file.bytes, rules);
            drop(file);
            _ = answer.send(decoded);
        }
    }
}

impl BackgroundDecoder {
    /// Makes a decoder whose files and pixels count against this budget.
    pub fn new(budget: Budget) -> Self {
        Self { budget, jobs: Mutex::default() }
    }

    /// Queues a file's bytes behind those that were started before.
    pub fn start(&self, bytes: Vec<u8>, rules: Rules) -> Result<Pending> {
        let _charge = self.budget.charge(bytes.len() as u64)?;
        let (file, (sender, answer)) = (Arc::new(Mutex::new(Some(File { bytes, _charge }))), sync_channel(1));
        // If the thread has gone, `wait` says so.
        _ = self.jobs()?.send(Job { file: Arc::downgrade(&file), rules, answer: sender });
        Ok(Pending { _file: file, answer })
    }

    fn jobs(&self) -> Result<SyncSender<Job>> {
        let mut kept = self.jobs.lock();
        if let Some(jobs) = &*kept {
            return Ok(jobs.clone());
        }
        let ((sender, jobs), budget) = (sync_channel(MAX_JOBS), self.budget.clone());
        let thread = std::thread::Builder::new().name("image decoder".into()).spawn(move || serve(jobs, &budget));
        thread.map_err(|cause| error!(Other, "the image decoder's thread could not start: {cause}"))?;
        Ok(kept.insert(sender).clone())
    }
}

impl Pending {
    /// Waits for the image, or until `clock` is stopped.
    pub fn wait(self, clock: &Clock) -> Result<Decoded> {
        loop {
            match self.answer.recv_timeout(STOP_POLL_INTERVAL) {
                Ok(decoded) => return decoded,
                Err(RecvTimeoutError::Timeout) => clock.check()?,
                Err(RecvTimeoutError::Disconnected) => return Err(error!(Other, "the image decoder has ended")),
            }
        }
    }
}
