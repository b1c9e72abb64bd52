//! The run folder. Those who have news put it in a queue and go on; a thread empties the queue into the files.

mod appendices;
mod blocks;
mod cells;
mod logged_trials;
mod presence;
mod summary;
mod tables;
mod trials;
mod withdrawal;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

use onset_present::{Clock, Error, ErrorCode, Event, FrameResult, Granted, Observer, Request, Result, Time};
use parking_lot::{Condvar, Mutex};

pub(crate) use appendices::Appendix;
pub use appendices::{PictureRow, SoundRow, TrialTimes, TriggerRow};
pub(crate) use blocks::Blocks;
#[cfg(test)]
pub(crate) use blocks::seal;
pub(crate) use cells::write_row;
pub use cells::{guarded, unguarded};
pub(crate) use logged_trials::logged_cell;
pub use logged_trials::{LoggedTrials, logged_number};
pub(crate) use summary::FORMAT;
pub use summary::{FilmSummary, Loss, Settings, Summary, Viewing, WindowSummary};
pub use tables::{EventRow, FrameRow};
pub(crate) use trials::{DATA, TRIALS};
pub(crate) use writer::{ASSETS_COPY, COMPRESSED_GUEST, Contents, GUEST, RECORDING, kept_asset, later_guest};

use self::writer::{Shared, Writer};
use crate::capture::OnFailure;
use crate::ending::Ending;
use crate::printable::printable;

/// A guest that gets this far ahead of the disk waits for it.
const BACKLOG_BYTES: usize = 32 << 20;

/// A run folder that is being written. As an [`Observer`] it takes a session's windows, frames and input.
pub struct RunFolder {
    path: PathBuf,
    shared: Arc<Shared>,
    thread: Mutex<Option<JoinHandle<Result<()>>>>,
    has_failed: AtomicBool,
}

/// Whether `path`, which need not exist, is `folder` or is inside it.
pub(crate) fn is_within(path: &Path, folder: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_default();
    let existing = path.ancestors().find_map(|ancestor| ancestor.canonicalize().ok());
    existing.zip(folder.canonicalize().ok()).is_some_and(|(existing, folder)| existing.starts_with(folder))
}

impl RunFolder {
    /// Makes one for a run with no guest. The folder must be empty, or not yet there.
    pub fn create(path: &Path, overrides: Request) -> Result<Arc<Self>> {
        Self::start(path, Summary::new(Settings { overrides, ..Default::default() }), Contents::Tables)
    }

    /// A guest's folder with no recording is a replay's.
    pub(crate) fn for_guest(
        path: &Path,
        name: &str,
        sha256: &str,
        settings: Settings,
        contents: Contents<'_>,
    ) -> Result<Arc<Self>> {
        let summary = Summary {
            guest: Some(name.into()),
            guest_sha256: Some(sha256.into()),
            is_replay: matches!(contents, Contents::Tables),
            ..Summary::new(settings)
        };
        Self::start(path, summary, contents).inspect(|folder| folder.add_to_log(""))
    }

    fn start(path: &Path, summary: Summary, contents: Contents<'_>) -> Result<Arc<Self>> {
        if std::fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some()) {
            let message = format!(
                "{} is not empty, and a run never overwrites data; choose a new folder for --out",
                path.display()
            );
            return Err(Error::new(ErrorCode::BadData, message));
        }
        let writer = Writer::create(path, &summary, contents)?;
        let shared = Arc::new(Shared {
            queue: Mutex::default(),
            summary: Mutex::new(summary),
            wake: Condvar::new(),
            on_failure: OnceLock::new(),
        });
        let theirs = shared.clone();
        let write = move || {
            writer.run(&theirs).inspect_err(|cause| {
                theirs.on_failure.get().into_iter().for_each(|report| report(cause.message.clone()))
            })
        };
        let thread = Mutex::new(Some(std::thread::spawn(write)));
        Ok(Arc::new(Self { path: path.into(), shared, thread, has_failed: AtomicBool::new(false) }))
    }

    /// Notes where the session's clock stands on the system's.
    pub fn set_clock(&self, clock: &Clock) {
        self.amend(|summary| summary.clock_origin_ns = (!clock.is_simulated()).then(|| clock.origin_ns()));
    }

    /// Writes what is left and how the run ended, and syncs it all.
    pub fn finish(&self, ending: Ending) -> Result<()> {
        let Some(thread) = self.thread.lock().take() else { return Ok(()) };
        self.shared.summary.lock().closing_as = Some(ending);
        self.shared.queue.lock().closing = true;
        self.shared.wake.notify_all();
        let written =
            thread.join().unwrap_or_else(|_| Err(Error::new(ErrorCode::Other, "the run folder's writer panicked")));
        self.has_failed.store(written.is_err(), Relaxed);
        written.map_err(|cause| {
            let lines = std::mem::take(&mut self.shared.queue.lock().trials).lines(0);
            if lines.is_empty() {
                return cause;
            }
            let rows = String::from_utf8_lossy(&lines);
            Error::new(cause.code, format!("{cause}\nThese trial rows are not in the file:\n{rows}"))
        })
    }

    /// Empties the folder of a run that was refused, so that the same command can be given again. A folder that has any
    /// data in it is left whole.
    pub(crate) fn withdraw(&self) {
        _ = self.finish(Ending::CutShort);
        // After a failure to write, the files there may be another run's.
        if !self.has_failed.load(Relaxed) {
            withdrawal::empty_if_unused(&self.path);
        }
    }

    pub(crate) fn on_failure(&self, report: OnFailure) {
        _ = self.shared.on_failure.set(report);
    }

    pub(crate) fn amend(&self, change: impl FnOnce(&mut Summary)) {
        change(&mut self.shared.summary.lock());
        self.shared.queue.lock().summary_changed = true;
    }

    /// Adds whole records to the recording.
    pub(crate) fn record<T>(&self, put: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let mut queue = self.shared.queue.lock();
        let result = put(&mut queue.records);
        let appended: usize = queue.appendices.values().map(Vec::len).sum();
        if queue.records.len() + queue.trials.bytes + appended + queue.marks.len() * 4096 > BACKLOG_BYTES {
            self.shared.wake.wait_for(&mut queue, writer::INTERVAL);
        }
        result
    }

    /// Keeps a copy of a guest that the records are about to name.
    pub(crate) fn add_guest(&self, sha256: &str, bytes: Arc<[u8]>) {
        self.shared.queue.lock().copies.push((later_guest(sha256), bytes));
    }

    /// The same for an asset.
    pub(crate) fn keep_asset(&self, sha256: &str, bytes: Arc<[u8]>) {
        self.shared.queue.lock().copies.push((kept_asset(sha256), bytes));
    }

    pub(crate) fn mark(&self, window: u32, frame: u64, text: &str) {
        let mark =
            EventRow { kind: "mark".into(), value: text.into(), window, frame: Some(frame), ..Default::default() };
        self.shared.queue.lock().marks.push(mark);
    }

    /// `columns` is all of them, if the row is the first or brings new ones. All text must have been guarded.
    pub(crate) fn add_trial(&self, columns: Option<Vec<String>>, cells: Vec<String>) {
        let trials = &mut self.shared.queue.lock().trials;
        trials.columns = columns.or(trials.columns.take());
        trials.bytes += cells.iter().map(|cell| cell.len() + size_of::<String>()).sum::<usize>();
        trials.rows.push(cells);
    }

    /// This goes before the trial row that it is of.
    pub(crate) fn add_trial_times(&self, times: TrialTimes) {
        self.add_row(Appendix::TrialTimes, &times.cells());
    }

    /// Adds to `log.txt`.
    pub(crate) fn add_to_log(&self, text: &str) {
        let text = printable(text);
        self.shared.queue.lock().appendices.entry(Appendix::Log).or_default().extend(text.as_bytes());
    }

    pub(crate) fn add_event(&self, event: EventRow) {
        self.shared.queue.lock().events.push(event);
    }

    /// Adds a row, or with no cells only sees to it that the file is there. All text must have been guarded.
    pub(crate) fn add_row(&self, appendix: Appendix, cells: &[String]) {
        let mut queue = self.shared.queue.lock();
        let lines = queue.appendices.entry(appendix).or_default();
        if !cells.is_empty() {
            write_row(lines, cells);
        }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn add_asset(&self, name: &str, sha256: String) {
        let is_news = self.shared.summary.lock().asset_sha256.get(name) != Some(&sha256);
        if is_news {
            self.amend(|summary| _ = summary.asset_sha256.insert(name.into(), sha256));
        }
    }
}

impl Drop for RunFolder {
    fn drop(&mut self) {
        _ = self.finish(Ending::CutShort);
    }
}

impl Observer for RunFolder {
    fn opened(&self, window: u32, asked: &Request, granted: &Granted) {
        self.amend(|summary| {
            summary.device.get_or_insert_with(|| granted.gpu.name.clone());
            summary.driver.get_or_insert_with(|| format!("{} {}", granted.gpu.driver, granted.gpu.driver_info));
            summary.windows.push(WindowSummary { window, asked: asked.clone(), granted: granted.clone() });
        });
    }

    fn frame(&self, window: u32, result: &FrameResult) {
        self.shared.queue.lock().frames.push((window, *result));
    }

    fn input(&self, event: &Event) {
        self.shared.queue.lock().events.push(EventRow::of(event));
    }

    fn gamepad(&self, event: &onset_present::internal::GamepadEvent) {
        self.add_event(EventRow::of_gamepad(event));
    }

    fn eyes_crossed(&self, window: u32, time: Time, refreshes: u64) {
        let (kind, value) = ("eyes-crossed".into(), refreshes.to_string());
        let row = EventRow { time_ns: Some(time.0), kind, value, window, ..Default::default() };
        self.shared.queue.lock().events.push(row);
    }

    fn lost(&self, window: u32, time: Time, cause: &Error) {
        let row = EventRow {
            time_ns: Some(time.0),
            kind: "lost".into(),
            value: cause.message.clone(),
            window,
            ..Default::default()
        };
        self.shared.queue.lock().events.push(row);
        let what = match cause.code {
            ErrorCode::DeviceLost => "device",
            ErrorCode::Limit => "drawing",
            _ => "surface",
        };
        self.amend(|summary| {
            summary.losses.push(Loss { window, time_ns: time.0, lost: what.into(), message: cause.message.clone() })
        });
    }
}
