//! A guest's standard output and error: counted, and kept from driving a terminal.

use std::io::{IsTerminal, Write};
use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;
use wasmtime::component::Resource;
use wasmtime_wasi::p2::{DynOutputStream, OutputStream, Pollable, StreamError, StreamResult};

use super::bindings::cli::{stderr, stdout};
use crate::Host;
use crate::limits::WriteAccount;

/// Text with each control character but newline and tab made visible, so that a terminal only shows it.
pub fn printable(text: &str) -> String {
    let shown = |c: char| {
        if c.is_control() && !matches!(c, '\n' | '\t') {
            char::from_u32(0x2400 + c as u32).filter(|_| c < ' ')
        } else {
            Some(c)
        }
    };
    text.replace("\r\n", "\n").chars().map(|c| shown(c).unwrap_or('\u{fffd}')).collect()
}

struct Sink {
    writer: Box<dyn Write + Send>,
    /// The start of a character whose end has not been written yet. None if bytes pass as they are.
    unfinished: Option<Vec<u8>>,
}

/// Where one of the two goes. Clones share it.
#[derive(Clone)]
pub(crate) struct Output(Arc<Mutex<Sink>>);

impl Output {
    /// Output that goes to a pipe or a file is data, and is left alone.
    pub fn stdout(writer: Option<Box<dyn Write + Send>>) -> Self {
        let is_text = writer.is_none() && std::io::stdout().is_terminal();
        Self::new(writer.unwrap_or_else(|| Box::new(std::io::stdout())), is_text)
    }

    pub fn stderr(writer: Option<Box<dyn Write + Send>>) -> Self {
        Self::new(writer.unwrap_or_else(|| Box::new(std::io::stderr())), true)
    }

    fn new(writer: Box<dyn Write + Send>, is_text: bool) -> Self {
        Self(Arc::new(Mutex::new(Sink { writer, unfinished: is_text.then(Vec::new) })))
    }

    pub fn write(&self, bytes: &[u8]) -> std::io::Result<()> {
        let Sink { writer, unfinished } = &mut *self.0.lock();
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
}

struct Stream(Output, WriteAccount);

#[wasmtime_wasi::async_trait]
impl Pollable for Stream {
    async fn ready(&mut self) {}
}

impl OutputStream for Stream {
    fn write(&mut self, bytes: Bytes) -> StreamResult<()> {
        self.1.charge(bytes.len() as u64).map_err(|ending| StreamError::Trap(ending.into()))?;
        self.0.write(&bytes).map_err(|cause| StreamError::LastOperationFailed(cause.into()))
    }

    fn flush(&mut self) -> StreamResult<()> {
        Ok(())
    }

    fn check_write(&mut self) -> StreamResult<usize> {
        Ok(1 << 16)
    }
}

impl Host {
    fn stream_to(&mut self, output: Output) -> wasmtime::Result<Resource<DynOutputStream>> {
        Ok(self.table.push(Box::new(Stream(output, self.written.clone())) as DynOutputStream)?)
    }
}

impl stdout::Host for Host {
    fn get_stdout(&mut self) -> wasmtime::Result<Resource<DynOutputStream>> {
        self.stream_to(self.grants.stdout.clone())
    }
}

impl stderr::Host for Host {
    fn get_stderr(&mut self) -> wasmtime::Result<Resource<DynOutputStream>> {
        self.stream_to(self.grants.stderr.clone())
    }
}
