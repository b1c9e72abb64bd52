//! WASI's standard output and error, counted.

use bytes::Bytes;
use wasmtime::component::{Resource, ResourceTable};
use wasmtime_wasi::p2::{DynOutputStream, OutputStream, Pollable, StreamError, StreamResult};

use super::bindings::cli::{stderr, stdout};
use crate::console::{Output, Stdio};
use crate::limits::WriteAccount;
use crate::tape::Gate;
use crate::view::declare_view;

declare_view!(StdioView { gate: Gate, table: ResourceTable, stdio: Stdio });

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

impl StdioView<'_> {
    fn stream_to(&mut self, output: Output) -> wasmtime::Result<Resource<DynOutputStream>> {
        Ok(self.table.push(Box::new(Stream(output, self.gate.written.clone())) as DynOutputStream)?)
    }
}

impl stdout::Host for StdioView<'_> {
    fn get_stdout(&mut self) -> wasmtime::Result<Resource<DynOutputStream>> {
        self.stream_to(self.stdio.stdout.clone())
    }
}

impl stderr::Host for StdioView<'_> {
    fn get_stderr(&mut self) -> wasmtime::Result<Resource<DynOutputStream>> {
        self.stream_to(self.stdio.stderr.clone())
    }
}
