//! Streams of files that do their work at once. wasmtime's use another thread, so how many reads it took to get a
//! file would differ from one run to the next, and they would not always be ready, as `poll` assumes.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::sync::Arc;

use bytes::Bytes;
use wasmtime_wasi::p2::{InputStream, OutputStream, Pollable, StreamError, StreamResult};

use super::file_codes::ErrorCode;
use crate::limits::WriteAccount;
use crate::tape::read_at;

/// The most that one read gives. Recordings depend on it, since it decides how many calls a guest makes.
const READ_BYTES: usize = 64 << 10;

/// Why a stream's read or write failed, in terms that a recording can keep.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the stream failed with the error {}", .code.name())]
pub(super) struct StreamFailure {
    pub code: ErrorCode,
    /// How many bytes were written before it did.
    pub written: u64,
}

impl StreamFailure {
    /// None if the error has no code.
    pub fn of(cause: &wasmtime::Error) -> Option<Self> {
        let of_system = |cause: &std::io::Error| Self { code: ErrorCode::from(cause), written: 0 };
        cause.downcast_ref::<Self>().copied().or_else(|| cause.downcast_ref().map(of_system))
    }
}

impl From<StreamFailure> for StreamError {
    fn from(failure: StreamFailure) -> Self {
        Self::LastOperationFailed(failure.into())
    }
}

pub(super) struct Reader {
    pub file: Arc<File>,
    pub position: u64,
}

#[wasmtime_wasi::async_trait]
impl Pollable for Reader {
    async fn ready(&mut self) {}
}

#[wasmtime_wasi::async_trait]
impl InputStream for Reader {
    fn read(&mut self, size: usize) -> StreamResult<Bytes> {
        let mut bytes = vec![0; size.min(READ_BYTES)];
        let length = read_at(&self.file, &mut bytes, self.position)
            .map_err(|cause| StreamError::LastOperationFailed(cause.into()))?;
        if length == 0 && size > 0 {
            return Err(StreamError::Closed);
        }
        bytes.truncate(length);
        self.position += length as u64;
        Ok(bytes.into())
    }

    async fn blocking_read(&mut self, size: usize) -> StreamResult<Bytes> {
        self.read(size)
    }
}

pub(super) struct Writer {
    pub file: Arc<File>,
    /// None appends.
    pub position: Option<u64>,
    pub account: WriteAccount,
}

#[wasmtime_wasi::async_trait]
impl Pollable for Writer {
    async fn ready(&mut self) {}
}

impl OutputStream for Writer {
    fn write(&mut self, bytes: Bytes) -> StreamResult<()> {
        self.account.charge(bytes.len() as u64).map_err(|ending| StreamError::Trap(ending.into()))?;
        let mut file = &*self.file;
        let failure = |cause: std::io::Error, written| StreamFailure { code: ErrorCode::from(&cause), written };
        let start =
            file.seek(self.position.map_or(SeekFrom::End(0), SeekFrom::Start)).map_err(|cause| failure(cause, 0))?;
        let result = file.write_all(&bytes);
        // A disk that fills up takes a part.
        let written = match result {
            Ok(()) => bytes.len() as u64,
            Err(_) => file.stream_position().map_or(0, |end| end.saturating_sub(start)),
        };
        self.position = self.position.map(|position| position.saturating_add(written));
        Ok(result.map_err(|cause| failure(cause, written))?)
    }

    fn flush(&mut self) -> StreamResult<()> {
        Ok(())
    }

    fn check_write(&mut self) -> StreamResult<usize> {
        Ok(1 << 20)
    }
}
