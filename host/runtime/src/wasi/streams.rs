//! WASI's streams, and their recording: whether each write succeeded, and what each read of a file gave.

use wasmtime::component::{Resource, ResourceTable};
use wasmtime_wasi::p2::{DynInputStream, DynOutputStream, DynPollable, StreamError, StreamResult};

use super::bindings::io::streams::{self, HostInputStream, HostOutputStream};
use super::disk::borrowed;
use super::file_codes::{ErrorCode, error_number, error_of};
use super::file_streams::StreamFailure;
use super::files::{FilesView, check_room};
use crate::failure::{Call, Failure};
use crate::tape::wire::{Contents, Written};

type Input = Resource<DynInputStream>;
type Output = Resource<DynOutputStream>;

fn trap(cause: impl Into<wasmtime::Error>) -> StreamError {
    StreamError::Trap(cause.into())
}

/// How a stream failed, or None if it had closed.
fn failure_of(cause: StreamError) -> Call<Option<StreamFailure>> {
    let unknown = StreamFailure { code: ErrorCode::Io, written: 0 };
    match cause {
        StreamError::Closed => Ok(None),
        StreamError::LastOperationFailed(cause) => Ok(Some(StreamFailure::of(&cause).unwrap_or(unknown))),
        StreamError::Trap(trap) => Err(Failure::Trap(trap)),
    }
}

/// The guest gets its error from the record even in a live run, so that a replay's is the same in every word.
fn recorded_error(error: u8) -> StreamError {
    StreamFailure { code: error_of(error), written: 0 }.into()
}

impl FilesView<'_> {
    /// Makes one of wasmtime's writes of `bytes`, where none stand for zeros. A replay writes as much as the run did.
    fn send(
        &mut self,
        stream: &Output,
        bytes: Option<&[u8]>,
        write: impl Fn(&mut ResourceTable, Output) -> StreamResult<()>,
    ) -> StreamResult<()> {
        if self.is_older() || self.gate.is_closed() {
            return write(self.table, borrowed(stream));
        }
        let written = self.gate.ask("stream.write", || {
            let Err(cause) = write(self.table, borrowed(stream)) else { return Ok(Written::All) };
            Ok(failure_of(cause)?.map_or(Written::Closed, |StreamFailure { code, written }| Written::Failed {
                bytes: written,
                error: error_number(code),
            }))
        });
        let written = written.map_err(trap)?;
        if self.gate.player().is_some() {
            let again = match (&written, bytes) {
                (Written::All, _) => write(self.table, borrowed(stream)),
                (&Written::Failed { bytes: count @ 1.., .. }, Some(bytes)) => {
                    let part = &bytes[..count.min(bytes.len() as u64) as usize];
                    HostOutputStream::write(self.table, borrowed(stream), part.into())
                }
                (&Written::Failed { bytes: count @ 1.., .. }, None) => self.table.write_zeroes(borrowed(stream), count),
                _ => Ok(()),
            };
            if let Some(failure) = again.err().map(failure_of).transpose().map_err(trap)?.flatten() {
                check_room(failure.code).map_err(trap)?;
            }
        }
        match written {
            Written::All => Ok(()),
            Written::Closed => Err(StreamError::Closed),
            Written::Failed { error, .. } => Err(recorded_error(error)),
        }
    }

    /// Makes one of wasmtime's reads. Standard input is always empty, so only a file's stream is recorded.
    fn receive(
        &mut self,
        stream: &Input,
        read: impl Fn(&mut ResourceTable, Input) -> StreamResult<Vec<u8>>,
    ) -> StreamResult<Vec<u8>> {
        let Some(file) = self.files.readers.get(&stream.rep()).filter(|_| !self.is_older()) else {
            return read(self.table, borrowed(stream));
        };
        let (file, mut live) = (file.upgrade(), None);
        let contents = self.gate.ask("stream.read", || {
            Ok(match read(self.table, borrowed(stream)) {
                Ok(bytes) if file.is_some_and(|file| self.files.is_unchanged_asset(&file)) => {
                    live = Some(bytes);
                    Contents::Asset
                }
                Ok(bytes) => Contents::Bytes(bytes),
                Err(cause) => {
                    failure_of(cause)?.map_or(Contents::End, |failure| Contents::Failed(error_number(failure.code)))
                }
            })
        });
        match contents.map_err(trap)? {
            Contents::Bytes(bytes) => Ok(bytes),
            Contents::Asset => live.map_or_else(|| read(self.table, borrowed(stream)), Ok),
            Contents::End => Err(StreamError::Closed),
            Contents::Failed(error) => Err(recorded_error(error)),
        }
    }
}

impl streams::Host for FilesView<'_> {
    fn convert_stream_error(&mut self, cause: StreamError) -> wasmtime::Result<streams::StreamError> {
        self.table.convert_stream_error(cause)
    }
}

impl HostOutputStream for FilesView<'_> {
    fn write(&mut self, stream: Output, bytes: Vec<u8>) -> StreamResult<()> {
        self.send(&stream, Some(&bytes), |table, stream| HostOutputStream::write(table, stream, bytes.clone()))
    }

    fn blocking_write_and_flush(&mut self, stream: Output, bytes: Vec<u8>) -> StreamResult<()> {
        self.send(&stream, Some(&bytes), |table, stream| table.blocking_write_and_flush(stream, bytes.clone()))
    }

    fn write_zeroes(&mut self, stream: Output, length: u64) -> StreamResult<()> {
        self.send(&stream, None, |table, stream| table.write_zeroes(stream, length))
    }

    fn blocking_write_zeroes_and_flush(&mut self, stream: Output, length: u64) -> StreamResult<()> {
        self.send(&stream, None, |table, stream| table.blocking_write_zeroes_and_flush(stream, length))
    }

    fn splice(&mut self, to: Output, from: Input, length: u64) -> StreamResult<u64> {
        let length = length.min(self.check_write(borrowed(&to))?);
        let bytes = if length > 0 { HostInputStream::read(self, from, length)? } else { Vec::new() };
        match bytes.len() as u64 {
            0 => Ok(0),
            count => HostOutputStream::write(self, to, bytes).map(|()| count),
        }
    }

    /// A file is always ready to be read, and any stream that is not a file's is left to wasmtime.
    fn blocking_splice(&mut self, to: Output, from: Input, length: u64) -> StreamResult<u64> {
        if !self.files.readers.contains_key(&from.rep()) {
            return self.table.blocking_splice(to, from, length);
        }
        self.blocking_flush(borrowed(&to))?;
        let count = self.splice(borrowed(&to), from, length)?;
        self.blocking_flush(to).map(|()| count)
    }

    fn check_write(&mut self, stream: Output) -> StreamResult<u64> {
        self.table.check_write(stream)
    }

    fn flush(&mut self, stream: Output) -> StreamResult<()> {
        self.table.flush(stream)
    }

    fn blocking_flush(&mut self, stream: Output) -> StreamResult<()> {
        self.table.blocking_flush(stream)
    }

    fn subscribe(&mut self, stream: Output) -> wasmtime::Result<Resource<DynPollable>> {
        HostOutputStream::subscribe(self.table, stream)
    }

    fn drop(&mut self, stream: Output) -> wasmtime::Result<()> {
        HostOutputStream::drop(self.table, stream)
    }
}

impl HostInputStream for FilesView<'_> {
    fn read(&mut self, stream: Input, length: u64) -> StreamResult<Vec<u8>> {
        self.receive(&stream, |table, stream| table.read(stream, length))
    }

    fn blocking_read(&mut self, stream: Input, length: u64) -> StreamResult<Vec<u8>> {
        self.receive(&stream, |table, stream| table.blocking_read(stream, length))
    }

    fn skip(&mut self, stream: Input, length: u64) -> StreamResult<u64> {
        HostInputStream::read(self, stream, length).map(|bytes| bytes.len() as u64)
    }

    fn blocking_skip(&mut self, stream: Input, length: u64) -> StreamResult<u64> {
        self.blocking_read(stream, length).map(|bytes| bytes.len() as u64)
    }

    fn subscribe(&mut self, stream: Input) -> wasmtime::Result<Resource<DynPollable>> {
        HostInputStream::subscribe(self.table, stream)
    }

    fn drop(&mut self, stream: Input) -> wasmtime::Result<()> {
        self.files.readers.remove(&stream.rep());
        HostInputStream::drop(self.table, stream)
    }
}
