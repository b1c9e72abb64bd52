//! `wit/log.wit`.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use onset_present::{Error, ErrorCode, Time};
use wasmtime::component::Resource;

use super::types::adapter;
use crate::bindings::wit::log::{self, Value};
use crate::console::Output;
use crate::convert::convert;
use crate::ending::Ending;
use crate::failure::Call;
use crate::folder::{RunFolder, TrialTimes, guarded, write_row};
use crate::outputs::Outputs;
use crate::resources::WindowKey;
use crate::tape::format1;
use crate::tape::wire::Cell;
use crate::windows::{OpenWindow, Windows};

const MARK_BYTES: usize = 4096;
/// In one row, and in the names of all the columns.
const ROW_BYTES: usize = 1 << 20;
/// What a cell counts as, beside its text.
const CELL_BYTES: usize = 16;
/// Marks and results are kept for as many frames.
const HISTORY: u64 = 4096;
/// A guest can warn with this many different codes, each of up to this length.
const WARNING_CODES: usize = 32;
const CODE_BYTES: usize = 40;

convert!(enum Value [=>] Cell { Missing, Integer(number), Number(number), Text(text) });

/// Where marks and trial rows go, and the table of trials so far.
pub(crate) struct Log {
    seed: u64,
    outputs: Arc<Outputs>,
    stdout: Output,
    columns: Vec<String>,
    places: HashMap<String, usize>,
    /// Whether this instance of the guest has logged a row. One that is reloaded names its columns afresh.
    pub has_logged: bool,
    rows: u64,
    row_bytes: u64,
    warning_codes: HashSet<String>,
    /// For each window, its first frame that belongs to no trial row yet.
    next_frames: HashMap<u32, u64>,
}

adapter!(LogView { windows: Windows, log: Log });

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

pub(super) fn require_recent(open: &OpenWindow, frame: u64) -> Result<(), Error> {
    if frame >= open.frames || open.frames - frame > HISTORY {
        let message = format!("frame {frame} is not one of the latest {HISTORY} that were presented");
        return Err(Error::new(ErrorCode::NotFound, message));
    }
    Ok(())
}

fn text(cell: &Cell) -> String {
    match cell {
        Cell::Missing => String::new(),
        Cell::Integer(number) => number.to_string(),
        // These are the spellings that R and pandas share.
        Cell::Number(number) => format!("{number:?}").replace("inf", "Inf"),
        Cell::Text(text) => guarded(text),
    }
}

impl Log {
    pub fn new(seed: u64, outputs: Arc<Outputs>, stdout: Output) -> Self {
        Self {
            seed,
            outputs,
            stdout,
            columns: Vec::new(),
            places: HashMap::new(),
            has_logged: false,
            rows: 0,
            row_bytes: 0,
            warning_codes: HashSet::new(),
            next_frames: HashMap::new(),
        }
    }

    pub fn folder(&self) -> Option<&Arc<RunFolder>> {
        self.outputs.folder.as_ref()
    }

    /// The times of the row that is being logged. Its frames are those of the window that presented last.
    fn times_of_row(&mut self, windows: &Windows, now: Time) -> TrialTimes {
        let frames = windows.latest_frame().and_then(|(window, last)| {
            let first = self.next_frames.get(&window.id()).copied().unwrap_or(0);
            (first <= last).then_some((window.id(), (first, last)))
        });
        self.next_frames = windows.frame_counts().collect();
        let (window, frames) = frames.unzip();
        let (first_frame, last_frame) = frames.unzip();
        TrialTimes { trial: self.rows, logged_ns: now.0, window, first_frame, last_frame }
    }

    fn check(&self, row: &[(String, Value)], may_add_columns: bool) -> Result<(), Error> {
        let size = |(name, value): &(String, Value)| match value {
            Value::Text(text) => name.len() + CELL_BYTES + text.len(),
            _ => name.len() + CELL_BYTES,
        };
        if row.is_empty() || row.iter().map(size).sum::<usize>() > ROW_BYTES {
            return Err(invalid("a trial row must have at least one value, and be no larger than 1 MiB"));
        }
        let (mut named, mut new) = (HashSet::new(), Vec::new());
        for (name, _) in row {
            if !self.places.contains_key(name) {
                if !may_add_columns {
                    return Err(invalid(format!(
                        "{name:?} is not a column; the first trial row must name them all, so check the spelling, or \
                         add this column to the first row"
                    )));
                }
                new.push(name);
            }
            if !named.insert(name) {
                return Err(invalid(format!("a trial row has {name:?} twice")));
            }
        }
        let header_bytes = || self.columns.iter().chain(new.iter().copied()).map(|name| name.len() + CELL_BYTES).sum();
        if !new.is_empty() && ROW_BYTES < header_bytes() {
            return Err(invalid("the names of the trials' columns are at most 1 MiB"));
        }
        Ok(())
    }

    /// Puts a row's cells in the order of the columns, to which it adds any new ones.
    fn arrange(&mut self, row: Vec<(String, Value)>) -> Vec<Cell> {
        let mut cells = vec![Cell::Missing; self.columns.len()];
        for (name, value) in row {
            match self.places.get(&name) {
                Some(&place) => cells[place] = value.into(),
                None => {
                    self.places.insert(name.clone(), cells.len());
                    self.columns.push(name);
                    cells.push(value.into());
                }
            }
        }
        cells
    }
}

impl LogView<'_> {
    fn log_row(&mut self, row: Vec<(String, Value)>, may_add_columns: bool) -> Call<()> {
        let log = &mut *self.log;
        let old_width = log.columns.len();
        log.check(&row, may_add_columns)?;
        let cells = log.arrange(row);
        let new_columns = &log.columns[old_width..];
        let header = (!new_columns.is_empty()).then_some(&log.columns[..]);
        let texts: Vec<_> = cells.iter().map(text).collect();
        let header_texts: Option<Vec<_>> = header.map(|names| names.iter().map(|name| guarded(name)).collect());

        let length = |texts: &[String]| texts.iter().map(|text| text.len() as u64 + 1).sum::<u64>();
        if let Some(header) = &header_texts {
            // The whole file is written again.
            log.row_bytes += log.rows * new_columns.len() as u64;
            self.gate.written.charge(length(header) + log.row_bytes)?;
        }
        self.gate.written.charge(length(&texts))?;
        log.has_logged = true;
        log.rows += 1;
        log.row_bytes += length(&texts);

        let checksum = match self.gate.format() {
            1 => format1::trial_checksum(header, &cells),
            _ => crc32fast::hash(&postcard::to_stdvec(&(new_columns, &cells)).unwrap_or_default()),
        };
        self.gate.agree("trial", checksum, || format!("the trial row {:?}", texts.join(",")))?;
        log.outputs.progress.lock().add_row(&log.columns, &texts);
        let times = log.times_of_row(self.windows, self.gate.peek());
        if let Some(folder) = log.folder() {
            folder.add_trial_times(times);
            folder.add_trial(header_texts, texts);
            return Ok(());
        }
        log.outputs.spare_folder.add_trial(header_texts.clone(), texts.clone());
        let mut lines = Vec::new();
        header_texts.iter().chain([&texts]).for_each(|row| write_row(&mut lines, row));
        Ok(log
            .stdout
            .write(&lines)
            .map_err(|cause| Ending::Unable(format!("a trial row can't be written: {cause}")))?)
    }
}

impl log::Host for LogView<'_> {
    fn seed(&mut self) -> wasmtime::Result<u64> {
        Ok(self.log.seed)
    }

    fn mark(&mut self, window: Resource<WindowKey>, frame: u64, text: String) -> Call<()> {
        let open = self.windows.get(&window)?;
        require_recent(open, frame)?;
        if text.len() > MARK_BYTES {
            return Err(invalid(format!("a mark is at most {MARK_BYTES} bytes")).into());
        }
        self.gate.written.charge(text.len() as u64 + 64)?;
        let checksum = crc32fast::hash(format!("{frame} {text}").as_bytes());
        self.gate.agree("mark", checksum, || format!("the mark {text:?}"))?;
        if let Some(folder) = self.log.folder() {
            folder.mark(open.window.id(), frame, &text);
        }
        self.log.outputs.participant.note_mark(open.window.id(), frame, &text);
        Ok(())
    }

    fn trial(&mut self, row: Vec<(String, Value)>) -> Call<()> {
        let is_first = !self.log.has_logged;
        self.log_row(row, is_first)
    }

    fn add_row(&mut self, row: Vec<(String, Value)>) -> Call<()> {
        self.log_row(row, true)
    }

    fn warn(&mut self, code: String, message: String) -> Call<()> {
        let is_allowed = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-';
        if !(1..=CODE_BYTES).contains(&code.len()) || !code.bytes().all(is_allowed) {
            let rule =
                format!("a warning's code has up to {CODE_BYTES} small letters, digits and hyphens, as in `no-gaze`");
            return Err(invalid(rule).into());
        }
        let codes = &mut self.log.warning_codes;
        if codes.len() >= WARNING_CODES && !codes.contains(&code) {
            let rule = format!(
                "a guest's own warnings can have at most {WARNING_CODES} codes; reuse a code, and put the details \
                 that vary in the message"
            );
            return Err(Error::new(ErrorCode::Limit, rule).into());
        }
        self.gate.warnings.warn(&code, "", &message);
        codes.insert(code);
        Ok(())
    }
}
