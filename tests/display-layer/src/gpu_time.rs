//! A GPU that takes time over a frame, and that waits for an image which is still on the display. The real work is
//! done at once, so it is the fences and the frames that are held back.

use std::collections::BTreeMap;

use ash::vk::{self, Handle};
use parking_lot::Mutex;

use crate::faults::may_fail;
use crate::script::{SCRIPT, now, wait_for};
use crate::{device, lookup};

/// When each semaphore and fence is signalled, by its handle.
static SIGNALLED: Mutex<BTreeMap<u64, u64>> = Mutex::new(BTreeMap::new());

pub unsafe fn find(name: &str) -> vk::PFN_vkVoidFunction {
    lookup! { name; "vkGetFenceStatus" => fence_status, "vkWaitForFences" => wait_for_fence }
}

pub fn signal_at(object: impl Handle, time: u64) {
    SIGNALLED.lock().insert(object.as_raw(), time);
}

pub fn signalled(object: impl Handle) -> u64 {
    SIGNALLED.lock().get(&object.as_raw()).copied().unwrap_or(0)
}

/// A frame's work is told by its waiting for one semaphore and signalling another.
pub unsafe fn submit(work: &vk::SubmitInfo<'_>, fence: vk::Fence) {
    let mut done = 0;
    if work.wait_semaphore_count == 1 && work.signal_semaphore_count == 1 {
        done = now().max(signalled(*work.p_wait_semaphores)) + (SCRIPT.gpu_ms * 1e6) as u64;
        signal_at(*work.p_signal_semaphores, done);
    }
    signal_at(fence, done);
}

unsafe extern "system" fn fence_status(device: vk::Device, fence: vk::Fence) -> vk::Result {
    may_fail!("vkGetFenceStatus");
    if signalled(fence) > now() {
        return vk::Result::NOT_READY;
    }
    (device::of(device).api.fp_v1_0().get_fence_status)(device, fence)
}

unsafe extern "system" fn wait_for_fence(
    device: vk::Device,
    count: u32,
    fences: *const vk::Fence,
    all: vk::Bool32,
    timeout: u64,
) -> vk::Result {
    may_fail!("vkWaitForFences");
    if !wait_for(signalled(*fences), timeout) {
        return vk::Result::TIMEOUT;
    }
    (device::of(device).api.fp_v1_0().wait_for_fences)(device, count, fences, all, timeout)
}
