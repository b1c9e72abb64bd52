//! What a guest may use, and the accounts that hold it to that.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use onset_present::internal::Limit;
use serde::{Deserialize, Serialize};

use crate::ending::Ending;

/// Bounds on one guest. Those on the GPU are in [`onset_present::Limits`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in the guest's file.
    pub module_bytes: u64,
    /// Bytes in all its memories and tables together, with its procedures and moving dots. It also bounds what one call
    /// can pass, and a file that the host reads for it.
    pub memory_bytes: u64,
    /// Resources that it holds at once.
    pub handles: u32,
    /// Bytes that it causes to be written: files, standard output and error, marks, trial rows and the recording.
    pub written_bytes: u64,
    /// How long its own code may run without a presentation, wait or input call.
    pub watchdog: Duration,
    /// Bytes in its sounds, at four for each sample of each channel.
    pub sound_bytes: u64,
    /// Films that it has open at once.
    pub films: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            module_bytes: 64 << 20,
            memory_bytes: 1 << 30,
            handles: 10_000,
            written_bytes: 4 << 30,
            watchdog: Duration::from_secs(10),
            sound_bytes: 1 << 30,
            films: 8,
        }
    }
}

/// A number of bytes as a person would write it.
pub(crate) fn bytes(count: u64) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    let unit = units.iter().find(|(shift, _)| count >> shift > 0 && count.is_multiple_of(1 << shift));
    unit.map_or(format!("{count} bytes"), |(shift, name)| format!("{} {name}", count >> shift))
}

/// Sums memory over all of a guest's memories and tables, which wasmtime's own limiter does not.
pub(crate) struct MemoryAccount {
    limit: u64,
    used: Arc<AtomicU64>,
}

impl MemoryAccount {
    pub fn new(limit: u64) -> Self {
        Self { limit, used: Arc::default() }
    }

    /// The same account, for the procedures and dots that the host keeps for the guest.
    pub fn for_designs(&self) -> onset_design::internal::Memory {
        onset_design::internal::Memory::new(self.limit, self.used.clone())
    }

    fn grow(&mut self, more: u64, allowed: bool) -> wasmtime::Result<bool> {
        if allowed {
            self.used.store(self.used.load(Relaxed).saturating_add(more), Relaxed);
        }
        if self.used.load(Relaxed) > self.limit {
            let limit = bytes(self.limit);
            return Err(Ending::Limit(format!(
                "the guest exceeded the memory limit of {limit}; {advice}",
                advice = Limit::MEMORY.advice()
            ))
            .into());
        }
        Ok(allowed)
    }
}

impl wasmtime::ResourceLimiter for MemoryAccount {
    fn memory_growing(&mut self, current: usize, desired: usize, maximum: Option<usize>) -> wasmtime::Result<bool> {
        self.grow((desired - current) as u64, maximum.is_none_or(|maximum| desired <= maximum))
    }

    /// The guest would otherwise see the failure, and go on in a way that no replay could follow.
    fn memory_grow_failed(&mut self, cause: wasmtime::Error) -> wasmtime::Result<()> {
        let message =
            format!("the system has no more memory for the guest ({}); close other programs", cause.root_cause());
        Err(Ending::Unable(message).into())
    }

    fn table_growing(&mut self, current: usize, desired: usize, maximum: Option<usize>) -> wasmtime::Result<bool> {
        self.grow(((desired - current) as u64).saturating_mul(8), maximum.is_none_or(|maximum| desired <= maximum))
    }

    fn instances(&self) -> usize {
        1000
    }

    /// Each memory reserves gigabytes of address space, however small it is.
    fn memories(&self) -> usize {
        64
    }
}

/// The bytes that a guest has caused to be written. Clones share it.
#[derive(Clone)]
pub(crate) struct WriteAccount {
    limit: u64,
    used: Arc<AtomicU64>,
}

impl WriteAccount {
    pub fn new(limit: u64) -> Self {
        Self { limit, used: Arc::default() }
    }

    pub fn charge(&self, count: u64) -> Result<(), Ending> {
        let count = count.min(self.limit.saturating_add(1));
        if self.used.fetch_add(count, Relaxed).saturating_add(count) <= self.limit {
            return Ok(());
        }
        Err(Ending::Limit(format!(
            "the guest exceeded the limit of {} written; {advice}",
            bytes(self.limit),
            advice = Limit::WRITTEN.advice()
        )))
    }
}
