//! The limit on the memory that one session's textures, buffers, decoded images and fonts may take.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::error::{Result, error};
use crate::limit::Limit;

/// Counts the bytes that a session has taken against its limit. Clones share the count.
#[derive(Clone)]
pub struct Budget {
    limit: u64,
    used: Arc<AtomicU64>,
    caches: Arc<Mutex<Vec<Weak<dyn Cache>>>>,
}

trait Cache: Send + Sync {
    fn empty(&self);
}

impl<T: Default + Send> Cache for Mutex<T> {
    /// A cache that is locked is skipped, since its holder is the one who is asking for memory.
    fn empty(&self) {
        if let Some(mut contents) = self.try_lock() {
            *contents = T::default();
        }
    }
}

/// Bytes taken from a [`Budget`] until this is dropped.
pub struct Charge {
    bytes: u64,
    used: Arc<AtomicU64>,
}

impl Budget {
    /// Makes a budget of this many bytes.
    pub fn new(limit: u64) -> Self {
        Self { limit, used: Arc::default(), caches: Arc::default() }
    }

    /// The bytes that it began with.
    pub fn limit(&self) -> u64 {
        self.limit
    }

    /// A place for what is kept only to save time. It is emptied before a guest is refused memory.
    pub fn cache<T: Default + Send + 'static>(&self) -> Arc<Mutex<T>> {
        let (cache, mut caches) = (Arc::<Mutex<T>>::default(), self.caches.lock());
        caches.retain(|cache| cache.strong_count() > 0);
        caches.push(Arc::downgrade(&cache) as _);
        cache
    }

    /// Takes bytes from the budget, or fails with an error that names the flag which raises the limit.
    pub fn charge(&self, bytes: u64) -> Result<Charge> {
        self.take(bytes).or_else(|_| {
            self.caches.lock().iter().filter_map(Weak::upgrade).for_each(|cache| cache.empty());
            self.take(bytes)
        })
    }

    fn take(&self, bytes: u64) -> Result<Charge> {
        let take = |used: u64| used.checked_add(bytes).filter(|&total| total <= self.limit);
        match self.used.try_update(Relaxed, Relaxed, take) {
            Ok(_) => Ok(Charge { bytes, used: self.used.clone() }),
            Err(used) => Err(error!(
                Limit,
                "{} MiB more would exceed the GPU memory limit of {} MiB, of which {} are in use; {advice}",
                bytes.div_ceil(1 << 20),
                self.limit >> 20,
                used >> 20,
                advice = Limit::GPU_MEMORY.advice()
            )),
        }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.used.fetch_sub(self.bytes, Relaxed);
    }
}
