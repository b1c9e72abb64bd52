//! Decoding ahead, on a thread of the session's.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;

use super::{Picture, Release};
use crate::error::{Result, error};
use crate::vulkan::{Budget, Charge};
use crate::{Clock, Session};

/// How often a wait looks to see whether the session has been stopped.
const STOP_CHECK: Duration = Duration::from_millis(20);

struct File {
    bytes: Vec<u8>,
    _charge: Charge,
}

/// Its [`Loading`] owns the file, so that one which is dropped takes no memory and no time.
struct Job {
    file: Weak<Mutex<Option<File>>>,
    answer: SyncSender<Result<Picture>>,
}

/// The thread starts with the first job, and ends with its session.
#[derive(Default)]
pub(crate) struct Loader(Mutex<Option<SyncSender<Job>>>);

/// Jobs that may wait. One more waits for room, so that those which were dropped can't pile up.
const MOST_JOBS: usize = 16_384;

fn serve(jobs: Receiver<Job>, budget: &Budget) {
    for Job { file, answer } in jobs {
        if let Some(file) = file.upgrade().and_then(|file| file.lock().take()) {
            let picture = Picture::read(budget, &file.bytes, Release::This);
            drop(file);
            _ = answer.send(picture);
        }
    }
}

impl Loader {
    fn jobs(&self, budget: &Budget) -> Result<SyncSender<Job>> {
        let mut kept = self.0.lock();
        if let Some(jobs) = &*kept {
            return Ok(jobs.clone());
        }
        let ((sender, jobs), budget) = (sync_channel(MOST_JOBS), budget.clone());
        let thread = std::thread::Builder::new().name("image decoder".into()).spawn(move || serve(jobs, &budget));
        thread.map_err(|cause| error!(Other, "the image decoder's thread could not start: {cause}"))?;
        Ok(kept.insert(sender).clone())
    }
}

/// An image that is being decoded on another thread: `loading` of `wit/images.wit`.
pub struct Loading {
    _file: Arc<Mutex<Option<File>>>,
    answer: Receiver<Result<Picture>>,
    clock: Clock,
}

impl Loading {
    /// Queues a file's bytes behind those that were started before.
    pub fn start(session: &Session, bytes: Vec<u8>) -> Result<Self> {
        let _charge = session.budget().charge(bytes.len() as u64)?;
        let (file, (sender, answer)) = (Arc::new(Mutex::new(Some(File { bytes, _charge }))), sync_channel(1));
        // If the thread has gone, `wait` says so.
        _ = session.loader().jobs(session.budget())?.send(Job { file: Arc::downgrade(&file), answer: sender });
        Ok(Self { _file: file, answer, clock: session.clock().clone() })
    }

    /// Waits for what [`Picture::decode`] would have given.
    pub fn wait(self) -> Result<Picture> {
        loop {
            match self.answer.recv_timeout(STOP_CHECK) {
                Ok(picture) => return picture,
                Err(RecvTimeoutError::Timeout) => self.clock.check()?,
                Err(RecvTimeoutError::Disconnected) => return Err(error!(Other, "the image decoder has ended")),
            }
        }
    }
}
