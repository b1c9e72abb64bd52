//! Keeps our queue locked while an OpenXR object that may use it is destroyed.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::vulkan::Gpu;

/// An OpenXR swapchain or session, which is dropped with the drawing queue locked.
///
/// OpenXR lets a runtime use the application's queue only in four calls for frames and images. Monado also waits for it
/// in `xrDestroySwapchain` and `xrDestroySession`, when another window of ours, such as the mirror, may be submitting
/// to it. So this must not be dropped by a thread that already has the queue.
pub(super) struct QueueUser<T> {
    /// None only while it is being dropped.
    object: Option<T>,
    gpu: Arc<Gpu>,
}

impl<T> QueueUser<T> {
    pub fn new(object: T, gpu: Arc<Gpu>) -> Self {
        Self { object: Some(object), gpu }
    }
}

impl<T> Deref for QueueUser<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.object.as_ref().expect("it has not been dropped")
    }
}

impl<T> DerefMut for QueueUser<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.object.as_mut().expect("it has not been dropped")
    }
}

impl<T> Drop for QueueUser<T> {
    fn drop(&mut self) {
        // If the lock can't be had, the device has been given up for lost, and the runtime still has to be told.
        let _queue = self.gpu.device.drawing_queue();
        self.object = None;
    }
}
