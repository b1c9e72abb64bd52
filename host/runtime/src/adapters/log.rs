//! `wit/log.wit`.

use std::collections::HashMap;

use wasmtime::component::Resource;

use super::WindowKey;
use crate::bindings::wit::log::{self, Value};
use crate::folder::cell;
use crate::host::Call;
use crate::{Error, ErrorCode, Host};

const MARK_BYTES: usize = 4096;
const ROW_BYTES: usize = 1 << 20;
/// Marks and results are kept for as many frames.
const HISTORY: u64 = 4096;

/// The columns that the first trial row named, with their places.
#[derive(Default)]
pub(crate) struct Trials(HashMap<String, usize>);

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

impl Trials {
    /// A row as a line of CSV, after the header if it is the first.
    fn lines(&mut self, row: Vec<(String, Value)>) -> Result<String, Error> {
        let size = |(name, value): &(String, Value)| {
            name.len() + 16 + if let Value::Text(text) = value { text.len() } else { 0 }
        };
        if row.is_empty() || row.iter().map(size).sum::<usize>() > ROW_BYTES {
            return Err(invalid("a trial row has one cell or more, and no more than 1 MiB"));
        }
        let is_first = self.0.is_empty();
        let first: HashMap<_, _> = row.iter().map(|(name, _)| name.clone()).zip(0..).filter(|_| is_first).collect();
        let columns = if is_first { &first } else { &self.0 };
        let mut cells = vec![None; columns.len().max(row.len())];
        for (name, value) in &row {
            let place = columns
                .get(name)
                .ok_or_else(|| invalid(format!("{name:?} is not a column; the first trial row must name them all")))?;
            let text = match *value {
                Value::Missing => String::new(),
                Value::Integer(number) => number.to_string(),
                // These are the spellings that R and pandas share.
                Value::Number(number) => format!("{number:?}").replace("inf", "Inf"),
                Value::Text(ref text) => cell(text),
            };
            if cells[*place].replace(text).is_some() {
                return Err(invalid(format!("a trial row has {name:?} twice")));
            }
        }
        // A lone empty cell would be a blank line, which readers skip.
        let line =
            |cells: Vec<String>| Some(cells.join(",")).filter(|line| !line.is_empty()).unwrap_or("\"\"".into()) + "\n";
        let header = is_first.then(|| line(row.iter().map(|(name, _)| cell(name)).collect()));
        self.0.extend(first);
        Ok(header.unwrap_or_default() + &line(cells.into_iter().map(Option::unwrap_or_default).collect()))
    }
}

impl log::Host for Host {
    fn seed(&mut self) -> wasmtime::Result<u64> {
        Ok(self.grants.settings.seed)
    }

    fn mark(&mut self, window: Resource<WindowKey>, frame: u64, text: String) -> Call<()> {
        let open = self.window(&window)?;
        let id = open.window.id();
        if frame >= open.frames || open.frames - frame > HISTORY {
            return Err(Error::new(
                ErrorCode::NotFound,
                format!("frame {frame} is not one of the latest {HISTORY} that were presented"),
            )
            .into());
        }
        if text.len() > MARK_BYTES {
            return Err(invalid(format!("a mark is at most {MARK_BYTES} bytes")).into());
        }
        self.written.charge(text.len() as u64 + 64)?;
        self.agree("mark", crc32fast::hash(format!("{frame} {text}").as_bytes()), || format!("the mark {text:?}"))?;
        self.control.folder().into_iter().for_each(|folder| folder.mark(id, frame, &text));
        Ok(())
    }

    fn trial(&mut self, row: Vec<(String, Value)>) -> Call<()> {
        let lines = self.trials.lines(row)?;
        self.written.charge(lines.len() as u64)?;
        self.agree("trial", crc32fast::hash(lines.as_bytes()), || format!("the trial row {:?}", lines.trim_end()))?;
        match self.control.folder() {
            Some(folder) => folder.add_trial(&lines),
            None => self
                .grants
                .stdout
                .write(lines.as_bytes())
                .map_err(|cause| crate::Ending::Unable(format!("a trial row can't be written: {cause}")))?,
        }
        Ok(())
    }
}
