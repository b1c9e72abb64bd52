//! Where a guest's standard output and error go, kept from driving a terminal.

use std::collections::VecDeque;
use std::io::{IsTerminal, Write};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::folder::RunFolder;
use crate::printable::printable;

/// How much of the latest output is remembered.
const TAIL_BYTES: usize = 16 << 10;

struct Sink {
    writer: Box<dyn Write + Send>,
    /// False if bytes pass as they are.
    is_text: bool,
    /// The start of a character whose end has not been written yet.
    unfinished: Vec<u8>,
    /// The run folder whose log gets a copy.
    copy: Weak<RunFolder>,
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

    /// From now on, both go to this folder's log too.
    pub fn copy_to(&self, folder: &Arc<RunFolder>) {
        [&self.stdout, &self.stderr].into_iter().for_each(|output| output.0.lock().copy = Arc::downgrade(folder));
    }

    /// A line of the host's own.
    pub fn say(&self, message: &str) {
        _ = self.stderr.write(format!("onset: {message}\n").as_bytes());
    }
}

/// The text of what was `held` and then of `bytes`, but for the start of a last character, which is held instead.
fn take_whole_characters(held: &mut Vec<u8>, bytes: &[u8]) -> String {
    held.extend(bytes);
    let tail = held.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
    let is_unfinished = std::str::from_utf8(tail).is_err_and(|fault| fault.error_len().is_none());
    let whole = held.len() - if is_unfinished { tail.len() } else { 0 };
    let text = String::from_utf8_lossy(&held[..whole]).into_owned();
    held.drain(..whole);
    text
}

/// Where one of the two goes. Clones share it.
#[derive(Clone)]
pub(crate) struct Output(Arc<Mutex<Sink>>);

impl Output {
    fn new(writer: Box<dyn Write + Send>, is_text: bool) -> Self {
        Self(Arc::new(Mutex::new(Sink {
            writer,
            is_text,
            unfinished: Vec::new(),
            copy: Weak::new(),
            tail: VecDeque::new(),
            diverted: None,
        })))
    }

    pub fn write(&self, bytes: &[u8]) -> std::io::Result<()> {
        let Sink { writer, is_text, unfinished, copy, tail, diverted } = &mut *self.0.lock();
        if let Some(kept) = diverted {
            kept.extend(bytes.iter().take(TAIL_BYTES - kept.len()));
            return Ok(());
        }
        tail.extend(&bytes[bytes.len().saturating_sub(TAIL_BYTES)..]);
        tail.drain(..tail.len().saturating_sub(TAIL_BYTES));
        let folder = copy.upgrade();
        let text = if *is_text || folder.is_some() { take_whole_characters(unfinished, bytes) } else { String::new() };
        folder.iter().for_each(|folder| folder.add_to_log(&text));
        if *is_text { writer.write_all(printable(&text).as_bytes()) } else { writer.write_all(bytes) }?;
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
