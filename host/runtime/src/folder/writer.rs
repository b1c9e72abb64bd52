//! The thread that does a run's file output.

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use onset_present::FrameResult;

use super::tables::{self, EventRow};
use super::{DATA, GUEST, RECORDING, Shared, Summary, TRIALS, Tray};
use crate::{Ending, Error, ErrorCode, Result, tape};

/// How often the tray is emptied. What is in it must reach the files within 100 ms.
pub(super) const INTERVAL: Duration = Duration::from_millis(20);
/// A mark can name a frame this far back.
const HISTORY: usize = 4096;

pub(super) struct Writer {
    path: PathBuf,
    frames: File,
    events: File,
    recording: Option<File>,
    trials: Option<Trials>,
    recent: HashMap<u32, VecDeque<FrameResult>>,
    /// Marks of frames whose fate is not in.
    waiting: Vec<EventRow>,
    lines: String,
    block: Vec<u8>,
}

/// A sync can take longer than rows may wait, so it is done on a thread of its own.
struct Trials {
    file: File,
    sync: mpsc::SyncSender<()>,
    syncer: std::thread::JoinHandle<io::Result<()>>,
}

impl Trials {
    fn create(folder: &Path) -> io::Result<Self> {
        let file = File::create_new(folder.join(TRIALS))?;
        let ((sync, requests), copy, folder) = (mpsc::sync_channel(1), file.try_clone()?, File::open(folder));
        let syncer = std::thread::spawn(move || {
            _ = folder.and_then(|folder| folder.sync_all());
            requests.iter().try_for_each(|()| copy.sync_data())
        });
        Ok(Self { file, sync, syncer })
    }

    /// The system reports a failed write only once, so it has to be had from the thread that met it.
    fn close(self) -> io::Result<()> {
        drop(self.sync);
        self.syncer.join().unwrap_or(Ok(())).and_then(|()| self.file.sync_data())
    }
}

/// Writes all or nothing: half a number would read as a number.
fn append(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    if bytes.is_empty() {
        return Ok(());
    }
    let length = file.stream_position()?;
    file.write_all(bytes).inspect_err(|_| _ = file.set_len(length))
}

fn unwritable(path: &Path, cause: io::Error) -> Error {
    let fix = if cause.kind() == io::ErrorKind::StorageFull { "free some space" } else { "choose another with --out" };
    Error::new(ErrorCode::BadData, format!("the run folder {} can't be written: {cause}; {fix}", path.display()))
}

impl Writer {
    /// `run.json` comes last, so a folder that has one has every file.
    pub fn create(path: &Path, summary: &Summary, guest: Option<&[u8]>) -> Result<Self> {
        let start = |name: &str, contents: &[u8]| {
            File::create_new(path.join(name)).and_then(|mut file| file.write_all(contents).map(|()| file))
        };
        let create = || {
            std::fs::create_dir_all(path.join(DATA))?;
            let frames = start(tables::FRAMES, tables::FRAMES_HEADER.as_bytes())?;
            let events = start(tables::EVENTS, tables::EVENTS_HEADER.as_bytes())?;
            let recording =
                guest.map(|guest| start(GUEST, guest).and_then(|_| start(RECORDING, tape::HEADER))).transpose()?;
            summary.write(path, false)?;
            let (trials, recent, waiting, lines, block) = Default::default();
            Ok(Self { path: path.into(), frames, events, recording, trials, recent, waiting, lines, block })
        };
        create().map_err(|cause| unwritable(path, cause))
    }

    pub fn run(mut self, shared: &Shared) -> Result<()> {
        // The two trays change places, so that neither has to grow again.
        let mut taken = Tray::default();
        while !taken.closing {
            let mut tray = shared.tray.lock();
            if !tray.closing {
                shared.wake.wait_for(&mut tray, INTERVAL);
            }
            std::mem::swap(&mut *tray, &mut taken);
            drop(tray);
            if let Err(cause) = self.write(&mut taken, shared) {
                let cause = unwritable(&self.path, cause);
                shared.tray.lock().trials.insert_str(0, &taken.trials);
                _ = Summary { ended: Ending::Unable(cause.message.clone()), ..shared.summary.lock().clone() }
                    .write(&self.path, true);
                return Err(cause);
            }
        }
        self.close(shared).map_err(|cause| unwritable(&self.path, cause))
    }

    /// The recording goes first, so that a replay always reaches every row that the other files have.
    fn write(&mut self, tray: &mut Tray, shared: &Shared) -> io::Result<()> {
        if let Some(file) = self.recording.as_mut().filter(|_| !tray.records.is_empty()) {
            self.block.clear();
            tape::seal(&tray.records, &mut self.block);
            append(file, &self.block)?;
        }
        tray.records.clear();
        if !tray.trials.is_empty() {
            let trials = match &mut self.trials {
                Some(trials) => trials,
                none => none.insert(Trials::create(&self.path.join(DATA))?),
            };
            append(&trials.file, tray.trials.as_bytes())?;
            tray.trials.clear();
            if trials.sync.try_send(()) == Err(mpsc::TrySendError::Disconnected(())) {
                return self.trials.take().map_or(Ok(()), Trials::close);
            }
        }

        self.lines.clear();
        for (window, result) in tray.frames.drain(..) {
            tables::write_frame(&mut self.lines, window, &result);
            self.recent.entry(window).or_insert_with(|| VecDeque::with_capacity(2 * HISTORY)).push_back(result);
        }
        append(&self.frames, self.lines.as_bytes())?;

        self.waiting.append(&mut tray.marks);
        let timed = self.waiting.extract_if(.., |mark| {
            let recent = self.recent.get(&mark.window);
            let result = recent.and_then(|recent| recent.get(mark.frame?.checked_sub(recent.front()?.frame)? as usize));
            result.inspect(|result| {
                (mark.time_ns, mark.source) = (result.onset.map(|time| time.0), result.source.name().into())
            });
            result.is_some() || tray.closing
        });
        tray.events.extend(timed);
        tray.events.sort_by_key(|event| event.time_ns);
        self.lines.clear();
        tray.events.drain(..).for_each(|event| event.write(&mut self.lines));
        append(&self.events, self.lines.as_bytes())?;
        self.recent.values_mut().for_each(|recent| drop(recent.drain(..recent.len().saturating_sub(HISTORY))));

        if std::mem::take(&mut tray.summary_changed) {
            let summary = shared.summary.lock().clone();
            summary.write(&self.path, false)?;
        }
        Ok(())
    }

    fn close(&mut self, shared: &Shared) -> io::Result<()> {
        self.trials.take().map_or(Ok(()), Trials::close)?;
        [&self.frames, &self.events].into_iter().chain(&self.recording).try_for_each(File::sync_data)?;
        let mut summary = shared.summary.lock().clone();
        summary.ended = summary.closing_as.take().unwrap_or(summary.ended);
        summary.recording_bytes = self.recording.as_mut().map(File::stream_position).transpose()?;
        summary.write(&self.path, true)
    }
}
