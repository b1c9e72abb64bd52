//! The run folder. Those who have news put it in a tray and go on; a thread empties the tray into the files.

mod summary;
mod tables;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

use onset_present::{Clock, Event, FrameResult, Granted, Observer, Request, Time};
use parking_lot::{Condvar, Mutex};

pub use summary::{Loss, Settings, Summary, WindowSummary};
pub(crate) use tables::cell;
pub use tables::{EventRow, FrameRow};

use self::writer::Writer;
use crate::capture::OnFailure;
use crate::{Ending, Error, ErrorCode, Guest, Result};

pub(crate) const GUEST: &str = "guest.wasm";
pub(crate) const RECORDING: &str = "recording.bin";
pub(crate) const DATA: &str = "data";
pub(crate) const TRIALS: &str = "trials.csv";
/// A guest that gets this far ahead of the disk waits for it.
const BACKLOG_BYTES: usize = 32 << 20;

/// What has happened since the writer last looked.
#[derive(Default)]
struct Tray {
    records: Vec<u8>,
    frames: Vec<(u32, FrameResult)>,
    events: Vec<EventRow>,
    /// Marks, whose times are those of frames that may not have been shown yet.
    marks: Vec<EventRow>,
    trials: String,
    summary_changed: bool,
    closing: bool,
}

struct Shared {
    tray: Mutex<Tray>,
    summary: Mutex<Summary>,
    wake: Condvar,
    on_failure: OnceLock<OnFailure>,
}

/// A run folder that is being written. As an [`Observer`] it takes a session's windows, frames and input.
pub struct RunFolder {
    path: PathBuf,
    shared: Arc<Shared>,
    thread: Mutex<Option<JoinHandle<Result<()>>>>,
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
        Self::start(path, Summary::new(Settings { overrides, ..Default::default() }), None)
    }

    pub(crate) fn for_guest(path: &Path, guest: &Guest, settings: Settings, is_replay: bool) -> Result<Arc<Self>> {
        let summary = Summary {
            guest: Some(guest.name().into()),
            guest_sha256: Some(guest.sha256().into()),
            is_replay,
            ..Summary::new(settings)
        };
        Self::start(path, summary, (!is_replay).then_some(&guest.bytes))
    }

    fn start(path: &Path, summary: Summary, guest: Option<&[u8]>) -> Result<Arc<Self>> {
        if std::fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some()) {
            let message = format!(
                "{} is not empty, and a run never overwrites data; choose a new folder for --out",
                path.display()
            );
            return Err(Error::new(ErrorCode::BadData, message));
        }
        let writer = Writer::create(path, &summary, guest)?;
        let shared = Arc::new(Shared {
            tray: Mutex::default(),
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
        Ok(Arc::new(Self { path: path.into(), shared, thread: Mutex::new(Some(std::thread::spawn(write))) }))
    }

    /// Notes where the session's clock stands on the system's.
    pub fn set_clock(&self, clock: &Clock) {
        self.amend(|summary| summary.clock_origin_ns = (!clock.is_simulated()).then(|| clock.origin_ns()));
    }

    /// Writes what is left and how the run ended, and syncs it all.
    pub fn finish(&self, ending: Ending) -> Result<()> {
        let Some(thread) = self.thread.lock().take() else { return Ok(()) };
        self.shared.summary.lock().closing_as = Some(ending);
        self.shared.tray.lock().closing = true;
        self.shared.wake.notify_all();
        let written =
            thread.join().unwrap_or_else(|_| Err(Error::new(ErrorCode::Other, "the run folder's writer panicked")));
        written.map_err(|cause| match std::mem::take(&mut self.shared.tray.lock().trials) {
            rows if rows.is_empty() => cause,
            rows => Error::new(cause.code, format!("{cause}\nThese trial rows are not in the file:\n{rows}")),
        })
    }

    /// Empties the folder of a run that could not start, so that the same command can be tried again.
    pub(crate) fn withdraw(&self) {
        _ = self.finish(Ending::CutShort);
        [summary::FILE, tables::FRAMES, tables::EVENTS, GUEST, RECORDING]
            .iter()
            .for_each(|name| _ = std::fs::remove_file(self.path.join(name)));
        _ = std::fs::remove_dir(self.path.join(DATA));
    }

    pub(crate) fn on_failure(&self, report: OnFailure) {
        _ = self.shared.on_failure.set(report);
    }

    pub(crate) fn amend(&self, change: impl FnOnce(&mut Summary)) {
        change(&mut self.shared.summary.lock());
        self.shared.tray.lock().summary_changed = true;
    }

    /// Adds whole records to the recording.
    pub(crate) fn record(&self, put: impl FnOnce(&mut Vec<u8>)) {
        let mut tray = self.shared.tray.lock();
        put(&mut tray.records);
        if tray.records.len() + tray.trials.len() + tray.marks.len() * 4096 > BACKLOG_BYTES {
            self.shared.wake.wait_for(&mut tray, writer::INTERVAL);
        }
    }

    pub(crate) fn mark(&self, window: u32, frame: u64, text: &str) {
        let mark =
            EventRow { kind: "mark".into(), value: text.into(), window, frame: Some(frame), ..Default::default() };
        self.shared.tray.lock().marks.push(mark);
    }

    pub(crate) fn add_trial(&self, lines: &str) {
        self.shared.tray.lock().trials.push_str(lines);
    }

    /// Whether that was news.
    pub(crate) fn add_asset(&self, name: &str, sha256: String) -> bool {
        let is_new = self.shared.summary.lock().asset_sha256.get(name) != Some(&sha256);
        if is_new {
            self.amend(|summary| _ = summary.asset_sha256.insert(name.into(), sha256));
        }
        is_new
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
        self.shared.tray.lock().frames.push((window, *result));
    }

    fn input(&self, event: &Event) {
        self.shared.tray.lock().events.push(EventRow::of(event));
    }

    fn lost(&self, window: u32, time: Time, cause: &Error) {
        let row = EventRow {
            time_ns: Some(time.0),
            kind: "lost".into(),
            value: cause.message.clone(),
            window,
            ..Default::default()
        };
        self.shared.tray.lock().events.push(row);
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
