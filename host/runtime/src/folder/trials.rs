//! `data/trials.csv`, which is whole whenever the process is killed, even as it gains a column.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use super::cells::write_row;

pub(crate) const DATA: &str = "data";
pub(crate) const TRIALS: &str = "trials.csv";
/// Outside `data`, where the guest could reach it.
const DRAFT: &str = ".trials.csv";

/// Writes all or nothing: half a number would read as a number.
pub(super) fn append(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    if bytes.is_empty() {
        return Ok(());
    }
    let length = file.stream_position()?;
    file.write_all(bytes).inspect_err(|_| _ = file.set_len(length))
}

/// For [`append`], which can't cut back a file that is open only for appending.
pub(super) fn open_at_end(path: &Path) -> io::Result<File> {
    let mut file = File::options().read(true).write(true).open(path)?;
    file.seek(io::SeekFrom::End(0)).map(|_| file)
}

/// Rows that are not in the file yet.
#[derive(Default)]
pub(super) struct NewTrials {
    /// All the columns, if there are more than there were. New ones come last.
    pub columns: Option<Vec<String>>,
    /// An early one may lack the new columns.
    pub rows: Vec<Vec<String>>,
    pub bytes: usize,
}

impl NewTrials {
    /// The rows as lines of at least this many cells.
    pub fn lines(&self, width: usize) -> Vec<u8> {
        let mut lines = Vec::with_capacity(self.bytes);
        for row in &self.rows {
            write_padded(&mut lines, row.iter().map(String::as_str).collect(), width);
        }
        lines
    }
}

fn write_padded(lines: &mut Vec<u8>, mut cells: Vec<&str>, width: usize) {
    cells.resize(width.max(cells.len()), "");
    write_row(lines, &cells);
}

/// A sync can take longer than rows may wait, so it is done on a thread of its own.
struct Synced {
    file: File,
    sync: mpsc::SyncSender<()>,
    syncer: std::thread::JoinHandle<io::Result<()>>,
}

impl Synced {
    fn new(file: File, folder: &Path) -> io::Result<Self> {
        // On Windows a write would wait for a sync of a clone.
        let copy = if cfg!(windows) { open_at_end(&folder.join(TRIALS))? } else { file.try_clone()? };
        let ((sync, requests), folder) = (mpsc::sync_channel(1), File::open(folder));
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

pub(super) struct TrialFile {
    run: PathBuf,
    width: usize,
    open: Option<Synced>,
}

impl TrialFile {
    pub fn new(run: &Path) -> Self {
        Self { run: run.into(), width: 0, open: None }
    }

    /// Takes the rows once they are in the file.
    pub fn add(&mut self, new: &mut NewTrials) -> io::Result<()> {
        if let Some(columns) = new.columns.take() {
            self.widen(&columns)?;
        }
        let Some(open) = self.open.as_ref().filter(|_| !new.rows.is_empty()) else { return Ok(()) };
        append(&open.file, &new.lines(self.width))?;
        *new = NewTrials::default();
        match open.sync.try_send(()) {
            Err(mpsc::TrySendError::Disconnected(())) => self.close(),
            _ => Ok(()),
        }
    }

    /// Writes a new file with these columns and all the old rows, which takes the old one's place in one step.
    fn widen(&mut self, columns: &[String]) -> io::Result<()> {
        let (data, draft) = (self.run.join(DATA), self.run.join(DRAFT));
        let (mut file, mut line) = (io::BufWriter::new(File::create(&draft)?), Vec::new());
        write_row(&mut line, columns);
        file.write_all(&line)?;
        let has_rows = self.open.is_some();
        if has_rows {
            for row in csv::Reader::from_path(data.join(TRIALS))?.records() {
                line.clear();
                write_padded(&mut line, row?.iter().collect(), columns.len());
                file.write_all(&line)?;
            }
        }
        let file = file.into_inner()?;
        if has_rows {
            // Rows that were safe on the disk must not be traded for a file that is not there yet.
            file.sync_data()?;
        }
        // The old file needs no more syncing, and Windows would not replace one that is open.
        self.open = None;
        drop(file);
        crate::replacing::replace(&draft, &data.join(TRIALS))?;
        let file = open_at_end(&data.join(TRIALS))?;
        (self.open, self.width) = (Some(Synced::new(file, &data)?), columns.len());
        Ok(())
    }

    pub fn open_file(&self) -> Option<&File> {
        self.open.as_ref().map(|open| &open.file)
    }

    /// The header and the rows that have been written, which can still be read after the file has been deleted.
    pub fn read_back(&self) -> Vec<Vec<String>> {
        let Some(mut file) = self.open_file() else { return Vec::new() };
        _ = file.rewind();
        let records = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(file).into_records();
        records.map_while(Result::ok).map(|row| row.iter().map(String::from).collect()).collect()
    }

    pub fn close(&mut self) -> io::Result<()> {
        self.open.take().map_or(Ok(()), Synced::close)
    }
}
