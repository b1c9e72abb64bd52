//! What one session may use.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use parking_lot::Mutex;

use crate::error::{Result, ensure, error};

/// Bounds on one session. A refusal names the `onset run` flag that lifts the bound.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of textures and buffers, and of decoded images and fonts.
    pub gpu_bytes: u64,
    /// Windows open at once.
    pub windows: u32,
    /// Bytes of source in one shader.
    pub shader_bytes: u64,
    /// Loop steps in one invocation of a shader.
    pub shader_steps: u32,
    /// Vertices times instances in one draw.
    pub draw_vertices: u64,
    /// How long to wait for the GPU before it counts as lost.
    pub gpu_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            gpu_bytes: 2 << 30,
            windows: 8,
            shader_bytes: 64 << 10,
            shader_steps: 16_384,
            draw_vertices: 1 << 23,
            gpu_timeout: Duration::from_secs(10),
        }
    }
}

impl Limits {
    pub(crate) fn check_shader(&self, source: &str) -> Result<()> {
        let (length, most) = (source.len() as u64, self.shader_bytes);
        ensure!(
            length <= most,
            Limit,
            "{length} bytes of shader are over the limit of {most}; --max-shader-size lifts it"
        );
        Ok(())
    }

    pub(crate) fn check_draw(&self, vertices: u64) -> Result<()> {
        let most = self.draw_vertices;
        ensure!(
            vertices <= most,
            Limit,
            "{vertices} vertices in one draw are over the limit of {most}; --max-vertices lifts it"
        );
        Ok(())
    }
}

/// The bytes that are left of [`Limits::gpu_bytes`].
#[derive(Clone)]
pub(crate) struct Budget {
    limit: u64,
    used: Arc<AtomicU64>,
    caches: Arc<Mutex<Vec<Weak<dyn Cache>>>>,
}

trait Cache: Send + Sync {
    fn empty(&self);
}

impl<T: Default + Send> Cache for Mutex<T> {
    /// One that is locked is the one that is asking for memory.
    fn empty(&self) {
        if let Some(mut contents) = self.try_lock() {
            *contents = T::default();
        }
    }
}

/// Bytes taken from a [`Budget`] until this is dropped.
pub(crate) struct Charge {
    bytes: u64,
    used: Arc<AtomicU64>,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self { limit, used: Arc::default(), caches: Arc::default() }
    }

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

    pub fn charge(&self, bytes: u64) -> Result<Charge> {
        self.take(bytes).or_else(|_| {
            self.caches.lock().iter().filter_map(Weak::upgrade).for_each(|cache| cache.empty());
            self.take(bytes)
        })
    }

    fn take(&self, bytes: u64) -> Result<Charge> {
        let take = |used: u64| used.checked_add(bytes).filter(|&total| total <= self.limit);
        match self.used.fetch_update(Relaxed, Relaxed, take) {
            Ok(_) => Ok(Charge { bytes, used: self.used.clone() }),
            Err(used) => Err(error!(
                Limit,
                "{} MiB more would pass the GPU memory limit of {} MiB, of which {} are in use; \
                 --max-gpu-memory lifts it",
                bytes.div_ceil(1 << 20),
                self.limit >> 20,
                used >> 20
            )),
        }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.used.fetch_sub(self.bytes, Relaxed);
    }
}
