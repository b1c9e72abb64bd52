//! Streams of files that do their work at once. wasmtime's use another thread, so how many reads it took to get a
//! file would differ from one run to the next, and they would not always be ready, as `poll` assumes.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::sync::Arc;

use bytes::Bytes;
use wasmtime_wasi::p2::{InputStream, OutputStream, Pollable, StreamError, StreamResult};

use crate::limits::WriteAccount;
use crate::tape::read_at;

/// The most that one read gives. Recordings depend on it, since it decides how many calls a guest makes.
const READ_BYTES: usize = 64 << 10;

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
        let written =
            file.seek(self.position.map_or(SeekFrom::End(0), SeekFrom::Start)).and_then(|_| file.write_all(&bytes));
        self.position = self.position.map(|position| position.saturating_add(bytes.len() as u64));
        written.map_err(|cause| StreamError::LastOperationFailed(cause.into()))
    }

    fn flush(&mut self) -> StreamResult<()> {
        Ok(())
    }

    fn check_write(&mut self) -> StreamResult<usize> {
        Ok(1 << 20)
    }
}
