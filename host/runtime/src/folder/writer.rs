//! The thread that does a run's file output.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use onset_present::{Error, ErrorCode, FrameResult, Result};
use parking_lot::{Condvar, Mutex};

use super::appendices::{Appendix, AppendixFiles};
use super::blocks::seal;
use super::presence::is_gone;
use super::summary::Summary;
use super::tables::{self, EventRow};
use super::trials::{DATA, NewTrials, TRIALS, TrialFile, append};
use crate::capture::OnFailure;
use crate::ending::Ending;
use crate::guest_file::is_compressed;
use crate::pack::unpack;
use crate::replacing::is_held;

pub(crate) const GUEST: &str = "guest.wasm";
pub(crate) const COMPRESSED_GUEST: &str = "guest.wasm.zst";
/// A copy, for people to read, of the sources that the guest carries.
pub(super) const SOURCE: &str = "source";
/// A copy of a script's assets, which the `onset` command makes if they are small.
pub(crate) const ASSETS_COPY: &str = "source/assets";
pub(crate) const RECORDING: &str = "recording.bin";
/// How often the queue is emptied. What is in it must reach the files within 100 ms.
pub(super) const INTERVAL: Duration = Duration::from_millis(20);
/// How often it is seen to that the files are still in the folder.
const PRESENCE_INTERVAL: Duration = Duration::from_millis(200);
/// How long another program is given to let go of `run.json`.
const SUMMARY_RETRY: Duration = Duration::from_millis(400);
/// A mark can name a frame this far back.
const HISTORY: usize = 4096;

/// The name of a guest that was loaded in the course of a run.
pub(crate) fn later_guest(sha256: &str) -> String {
    format!("guest-{sha256}.wasm")
}

/// The name of the folder's copy of a file that the guest opened, and that is not in [`ASSETS_COPY`].
pub(crate) fn kept_asset(sha256: &str) -> String {
    format!("asset-{sha256}")
}

/// What a new folder holds beside its tables.
pub(crate) enum Contents<'a> {
    Tables,
    /// A copy of the guest, and a recording that begins with this header.
    Recording {
        guest: &'a [u8],
        sources: &'a BTreeMap<String, Vec<u8>>,
        header: Vec<u8>,
    },
}

/// What has happened since the writer last looked.
#[derive(Default)]
pub(super) struct Queue {
    pub records: Vec<u8>,
    /// Guests and assets that the records name, with their files' names.
    pub copies: Vec<(String, Arc<[u8]>)>,
    pub frames: Vec<(u32, FrameResult)>,
    pub events: Vec<EventRow>,
    /// Marks, whose times are those of frames that may not have been shown yet.
    pub marks: Vec<EventRow>,
    pub trials: NewTrials,
    pub appendices: HashMap<Appendix, Vec<u8>>,
    pub summary_changed: bool,
    pub closing: bool,
}

/// What the writer shares with those who have news.
pub(super) struct Shared {
    pub queue: Mutex<Queue>,
    pub summary: Mutex<Summary>,
    pub wake: Condvar,
    pub on_failure: OnceLock<OnFailure>,
}

pub(super) struct Writer {
    path: PathBuf,
    frames: File,
    events: File,
    recording: Option<File>,
    /// The name of the guest's copy.
    guest: Option<&'static str>,
    trials: TrialFile,
    appendices: AppendixFiles,
    recent: HashMap<u32, VecDeque<FrameResult>>,
    /// Marks of frames whose fate is not in.
    waiting: Vec<EventRow>,
    /// What is about to be appended to a file.
    bytes: Vec<u8>,
    /// When `run.json` could not be brought up to date, since another program had it.
    summary_refused_at: Option<Instant>,
}

fn unwritable(path: &Path, cause: io::Error) -> Error {
    let fix = match cause.kind() {
        io::ErrorKind::StorageFull => "free some space",
        io::ErrorKind::FileTooLarge => {
            "raise the limit on a file's size, as with `ulimit -f unlimited`, or use another disk"
        }
        _ if is_held(&cause) => {
            "close the program that has its files open. A temporary file in the folder, whose name begins with a dot, \
             has the data that was to be written"
        }
        _ => "choose another with --out",
    };
    Error::new(ErrorCode::BadData, format!("the run folder {} can't be written: {cause}; {fix}", path.display()))
}

impl Writer {
    /// `run.json` comes last, so a folder that has one has every file.
    pub fn create(path: &Path, summary: &Summary, contents: Contents<'_>) -> Result<Self> {
        let start = |name: &str, contents: &[u8]| {
            File::create_new(path.join(name)).and_then(|mut file| file.write_all(contents).map(|()| file))
        };
        let create = || {
            std::fs::create_dir_all(path.join(DATA))?;
            let frames = start(tables::FRAMES, tables::FRAMES_HEADER.as_bytes())?;
            let events = start(tables::EVENTS, tables::EVENTS_HEADER.as_bytes())?;
            let (guest, recording) = match &contents {
                Contents::Tables => (None, None),
                Contents::Recording { guest, sources, header } => {
                    let name = if is_compressed(guest) { COMPRESSED_GUEST } else { GUEST };
                    start(name, guest)?;
                    if !sources.is_empty() {
                        unpack(sources, &path.join(SOURCE))?;
                    }
                    (Some(name), Some(start(RECORDING, header)?))
                }
            };
            summary.write(path, false)?;
            Ok(Self {
                path: path.into(),
                frames,
                events,
                recording,
                guest,
                trials: TrialFile::new(path),
                appendices: AppendixFiles::default(),
                recent: HashMap::new(),
                waiting: Vec::new(),
                bytes: Vec::new(),
                summary_refused_at: None,
            })
        };
        create().map_err(|cause: io::Error| {
            // The same command can then be tried again. After any other error, the files may be another run's.
            if matches!(cause.kind(), io::ErrorKind::StorageFull | io::ErrorKind::FileTooLarge) {
                super::withdrawal::remove_first_files(path);
            }
            unwritable(path, cause)
        })
    }

    pub fn run(mut self, shared: &Shared) -> Result<()> {
        // The two queues change places, so that neither has to grow again.
        let (mut taken, mut last_look) = (Queue::default(), Instant::now());
        while !taken.closing {
            let mut queue = shared.queue.lock();
            if !queue.closing {
                shared.wake.wait_for(&mut queue, INTERVAL);
            }
            std::mem::swap(&mut *queue, &mut taken);
            drop(queue);
            // `run.json` and a wider `trials.csv` are written by their paths, which may be another run's by now.
            let writes_by_path = taken.closing || taken.summary_changed || taken.trials.columns.is_some();
            let mut gone = None;
            if writes_by_path || last_look.elapsed() > PRESENCE_INTERVAL {
                (gone, last_look) = (self.first_gone(), Instant::now());
            }
            let written = match gone {
                Some(gone) => Err(gone),
                None => self
                    .write(&mut taken, shared)
                    .map_err(|cause| self.first_gone().unwrap_or_else(|| unwritable(&self.path, cause))),
            };
            if let Err(cause) = written {
                self.give_up(&cause, taken.trials.rows, shared);
                return Err(cause);
            }
        }
        self.close(shared).map_err(|cause| unwritable(&self.path, cause))
    }

    fn trials_path(&self) -> PathBuf {
        self.path.join(DATA).join(TRIALS)
    }

    /// The error for the first of the run's files that is no longer in its place.
    fn first_gone(&self) -> Option<Error> {
        let tables = [(tables::FRAMES, &self.frames), (tables::EVENTS, &self.events)];
        let open = tables.into_iter().chain(self.recording.iter().map(|file| (RECORDING, file)));
        let open = open.chain(self.appendices.open_files()).map(|(name, file)| (self.path.join(name), Some(file)));
        let closed = [DATA].into_iter().chain(self.guest).map(|name| (self.path.join(name), None));
        let trials = self.trials.open_file().map(|file| (self.trials_path(), Some(file)));
        let mut all = [(self.path.clone(), None)].into_iter().chain(closed).chain(trials).chain(open);
        let (path, _) = all.find(|(path, file)| is_gone(path, *file))?;
        let message = format!(
            "the run folder can't be written: {} has been deleted, moved or replaced; leave it in place until the run ends",
            path.display()
        );
        Some(Error::new(ErrorCode::BadData, message))
    }

    /// Puts the trial rows that no file has back in the queue, to be printed, and says in `run.json` why the run ended.
    fn give_up(&self, cause: &Error, unwritten: Vec<Vec<String>>, shared: &Shared) {
        let are_trials_gone = is_gone(&self.trials_path(), self.trials.open_file());
        let lost = if are_trials_gone { self.trials.read_back() } else { Vec::new() };
        shared.queue.lock().trials.rows.splice(..0, lost.into_iter().chain(unwritten));
        let tables = [(tables::FRAMES, &self.frames), (tables::EVENTS, &self.events)];
        if tables.into_iter().any(|(name, file)| !is_gone(&self.path.join(name), Some(file))) {
            let ended = Ending::Unable(cause.message.clone());
            _ = Summary { ended, ..shared.summary.lock().clone() }.write(&self.path, true);
        }
    }

    /// The recording goes first, so that a replay always reaches every row that the other files have.
    fn write(&mut self, queue: &mut Queue, shared: &Shared) -> io::Result<()> {
        for (name, bytes) in queue.copies.drain(..) {
            std::fs::write(self.path.join(name), bytes)?;
        }
        if let Some(file) = self.recording.as_mut().filter(|_| !queue.records.is_empty()) {
            self.bytes.clear();
            seal(&queue.records, &mut self.bytes);
            append(file, &self.bytes)?;
        }
        queue.records.clear();
        // A trial row is then never without its times.
        if let Some(lines) = queue.appendices.remove(&Appendix::TrialTimes) {
            self.appendices.add(&self.path, Appendix::TrialTimes, &lines)?;
        }
        self.trials.add(&mut queue.trials)?;

        self.bytes.clear();
        tables::write_frames(&mut self.bytes, &queue.frames)?;
        append(&self.frames, &self.bytes)?;
        for (window, result) in queue.frames.drain(..) {
            self.recent.entry(window).or_insert_with(|| VecDeque::with_capacity(2 * HISTORY)).push_back(result);
        }

        self.waiting.append(&mut queue.marks);
        let timed = self.waiting.extract_if(.., |mark| {
            let recent = self.recent.get(&mark.window);
            let result = recent.and_then(|recent| recent.get(mark.frame?.checked_sub(recent.front()?.frame)? as usize));
            result.inspect(|result| {
                (mark.time_ns, mark.source) = (result.onset.map(|time| time.0), result.source.name().into())
            });
            result.is_some() || queue.closing
        });
        queue.events.extend(timed);
        queue.events.sort_by_key(|event| event.time_ns);
        self.bytes.clear();
        queue.events.drain(..).for_each(|event| event.write(&mut self.bytes));
        append(&self.events, &self.bytes)?;
        self.recent.values_mut().for_each(|recent| drop(recent.drain(..recent.len().saturating_sub(HISTORY))));

        for (appendix, lines) in queue.appendices.drain() {
            self.appendices.add(&self.path, appendix, &lines)?;
        }

        let is_owed = self.summary_refused_at.is_some_and(|time| time.elapsed() > SUMMARY_RETRY);
        if std::mem::take(&mut queue.summary_changed) || is_owed {
            let summary = shared.summary.lock().clone();
            self.summary_refused_at = match summary.write(&self.path, false) {
                Err(cause) if is_held(&cause) => Some(Instant::now()),
                written => written.map(|()| None)?,
            };
        }
        Ok(())
    }

    fn close(&mut self, shared: &Shared) -> io::Result<()> {
        self.trials.close()?;
        self.appendices.sync()?;
        [&self.frames, &self.events].into_iter().chain(&self.recording).try_for_each(File::sync_data)?;
        let mut summary = shared.summary.lock().clone();
        summary.ended = summary.closing_as.take().unwrap_or(summary.ended);
        summary.recording_bytes = self.recording.as_mut().map(File::stream_position).transpose()?;
        let start = Instant::now();
        loop {
            match summary.write(&self.path, true) {
                Err(cause) if is_held(&cause) && start.elapsed() < SUMMARY_RETRY => {}
                written => return written,
            }
        }
    }
}
