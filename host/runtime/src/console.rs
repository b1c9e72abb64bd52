//! Where a guest's standard output and error go, kept from driving a terminal.

use std::collections::VecDeque;
use std::io::{IsTerminal, Write};
use std::sync::Arc;

use parking_lot::Mutex;

use crate::printable::printable;

/// How much of the latest output is remembered.
const TAIL_BYTES: usize = 16 << 10;

struct Sink {
    writer: Box<dyn Write + Send>,
    /// The start of a character whose end has not been written yet. None if bytes pass as they are.
    unfinished: Option<Vec<u8>>,
    tail: VecDeque<u8>,
    /// The start of what has been written while it is [diverted](Output::diverted).
    diverted: Option<Vec<u8>>,
}

#[derive(Clone)]
pub(crate) struct Stdio {
    pub stdout: Output,
    pub stderr: Output,
}

impl Stdio {
    /// Each is this process's own, unless it is given. Output that goes to a pipe or a file is data, and is left alone.
    pub fn new(stdout: Option<Box<dyn Write + Send>>, stderr: Option<Box<dyn Write + Send>>) -> Self {
        let is_terminal = stdout.is_none() && std::io::stdout().is_terminal();
        Self {
            stdout: Output::new(stdout.unwrap_or_else(|| Box::new(std::io::stdout())), is_terminal),
            stderr: Output::new(stderr.unwrap_or_else(|| Box::new(std::io::stderr())), true),
        }
    }

    /// A line of the host's own.
    pub fn say(&self, message: &str) {
        _ = self.stderr.write(format!("onset: {message}\n").as_bytes());
    }
}

/// Where one of the two goes. Clones share it.
#[derive(Clone)]
pub(crate) struct Output(Arc<Mutex<Sink>>);

impl Output {
    fn new(writer: Box<dyn Write + Send>, is_text: bool) -> Self {
        Self(Arc::new(Mutex::new(Sink {
            writer,
            unfinished: is_text.then(Vec::new),
            tail: VecDeque::new(),
            diverted: None,
        })))
    }

    pub fn write(&self, bytes: &[u8]) -> std::io::Result<()> {
        let Sink { writer, unfinished, tail, diverted } = &mut *self.0.lock();
        if let Some(kept) = diverted {
            kept.extend(bytes.iter().take(TAIL_BYTES - kept.len()));
            return Ok(());
        }
        tail.extend(&bytes[bytes.len().saturating_sub(TAIL_BYTES)..]);
        tail.drain(..tail.len().saturating_sub(TAIL_BYTES));
        match unfinished {
            None => writer.write_all(bytes)?,
            Some(held) => {
                held.extend(bytes);
                let tail = held.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
                let whole = held.len()
                    - std::str::from_utf8(tail)
                        .err()
                        .filter(|fault| fault.error_len().is_none())
                        .map_or(0, |_| tail.len());
                let text = printable(&String::from_utf8_lossy(&held[..whole]));
                held.drain(..whole);
                writer.write_all(text.as_bytes())?;
            }
        }
        writer.flush()
    }

    /// Gives what is written during `work`, which goes nowhere else.
    pub fn diverted<T>(&self, work: impl FnOnce() -> T) -> (T, String) {
        self.0.lock().diverted = Some(Vec::new());
        let result = work();
        (result, String::from_utf8_lossy(&self.0.lock().diverted.take().unwrap_or_default()).into_owned())
    }

    /// Whether `text` is in the latest output, as it is or as Rust's `unwrap` quotes it.
    pub fn has_lately_had(&self, text: &str) -> bool {
        let mut sink = self.0.lock();
        let latest = String::from_utf8_lossy(sink.tail.make_contiguous());
        latest.contains(text) || latest.contains(&format!("{text:?}"))
    }
}
