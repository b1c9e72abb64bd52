//! Holds a calculation to its caller's limits: memory is charged before it is taken, and long loops can be stopped.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use onset_core::Result;
use onset_core::internal::{Limit, error, stopped};

/// How many steps pass between two questions whether to stop. A step takes from 1 to 100 ns.
const STEPS_BETWEEN_CHECKS: usize = 1 << 16;

/// A limit on memory, and a count of the bytes in use, which the guest's own memories add to as well.
#[derive(Clone)]
pub struct Memory {
    limit: u64,
    used: Arc<AtomicU64>,
}

impl Memory {
    /// A limit of `limit` bytes on the shared count `used`.
    pub fn new(limit: u64, used: Arc<AtomicU64>) -> Self {
        Self { limit, used }
    }
}

/// Bytes that count against a [`Memory`] until this is dropped.
pub(crate) struct Charge {
    memory: Memory,
    bytes: u64,
}

impl Charge {
    fn grow(&mut self, bytes: u64) -> Result<()> {
        let Memory { limit, used } = &self.memory;
        let add = |used: u64| used.checked_add(bytes).filter(|total| total <= limit);
        used.try_update(Relaxed, Relaxed, add).map_err(|used| {
            error!(
                Limit,
                "{} MiB more would exceed the memory limit of {} MiB, of which {} are in use; use smaller lists, drop \
                 the procedures and dots that are no longer needed, or {advice}",
                bytes.div_ceil(1 << 20),
                limit >> 20,
                used >> 20,
                advice = Limit::MEMORY.advice()
            )
        })?;
        self.bytes += bytes;
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.memory.used.fetch_sub(self.bytes, Relaxed);
    }
}

/// A list whose memory has been charged.
pub(crate) struct List<T> {
    items: Vec<T>,
    charge: Charge,
}

impl<T: Clone> List<T> {
    /// Makes room for `more` items, so that adding them can't fail.
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        let (length, capacity) = (self.items.len(), self.items.capacity());
        let needed = length.saturating_add(more);
        if needed <= capacity {
            return Ok(());
        }
        let wanted = needed.max(capacity + capacity / 2);
        self.charge.grow(((wanted - capacity) as u64).saturating_mul(size_of::<T>() as u64))?;
        self.items
            .try_reserve_exact(wanted - length)
            .map_err(|_| error!(Limit, "the system has no more memory for the experiment; close other programs"))
    }

    pub fn extend(&mut self, items: &[T]) -> Result<()> {
        self.reserve(items.len())?;
        self.items.extend_from_slice(items);
        Ok(())
    }

    /// Gives the items, which are then no longer charged.
    pub fn into_vec(self) -> Vec<T> {
        self.items
    }
}

impl<T> Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for List<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

/// One call's access to its caller's limits.
pub struct Work<'a> {
    memory: &'a Memory,
    should_stop: &'a mut dyn FnMut() -> bool,
    steps: usize,
}

impl<'a> Work<'a> {
    /// `should_stop` is asked every few milliseconds. If it says yes, the call fails with the code `Stopped`.
    pub fn new(memory: &'a Memory, should_stop: &'a mut dyn FnMut() -> bool) -> Self {
        Self { memory, should_stop, steps: 0 }
    }

    /// Counts steps that have been taken, and fails if the work is to stop.
    #[inline]
    pub(crate) fn advance(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        if self.steps < STEPS_BETWEEN_CHECKS {
            return Ok(());
        }
        self.steps = 0;
        if (self.should_stop)() { Err(stopped()) } else { Ok(()) }
    }

    pub(crate) fn charge(&self, bytes: usize) -> Result<Charge> {
        let mut charge = Charge { memory: self.memory.clone(), bytes: 0 };
        charge.grow(bytes as u64)?;
        Ok(charge)
    }

    /// Charges for a list that the caller has made.
    pub(crate) fn adopt<T>(&self, items: Vec<T>) -> Result<List<T>> {
        Ok(List { charge: self.charge(items.capacity() * size_of::<T>())?, items })
    }

    /// An empty list with room for this many items.
    pub(crate) fn reserved<T: Clone>(&self, capacity: usize) -> Result<List<T>> {
        let mut list = self.adopt(Vec::new())?;
        list.reserve(capacity)?;
        Ok(list)
    }

    /// A list of what `item` gives for each index.
    pub(crate) fn list<T: Clone>(&mut self, length: usize, mut item: impl FnMut(usize) -> T) -> Result<List<T>> {
        let mut list = self.reserved(length)?;
        for start in (0..length).step_by(STEPS_BETWEEN_CHECKS) {
            let end = length.min(start + STEPS_BETWEEN_CHECKS);
            list.items.extend((start..end).map(&mut item));
            self.advance(end - start)?;
        }
        Ok(list)
    }
}
