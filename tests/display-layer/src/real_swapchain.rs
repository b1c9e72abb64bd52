//! The real driver's swapchains, with present timing played over them as Mesa has it on Wayland: a frame is held until
//! its target, and gets a time with nothing to say how good that is.

use ash::{khr, vk};
use serde_json::json;

use crate::script::{log, now, wait_for};
use crate::timing::{self, Frame, Reports};
use crate::{chain, device, lookup};

pub unsafe fn find(name: &str) -> vk::PFN_vkVoidFunction {
    lookup! { name; "vkCreateSwapchainKHR" => create, "vkQueuePresentKHR" => present }
}

unsafe fn below(device: &device::Device) -> khr::swapchain::DeviceFn {
    khr::swapchain::DeviceFn::load(|name| std::mem::transmute(chain::next_of_device(device.api.handle(), name)))
}

unsafe extern "system" fn create(
    handle: vk::Device,
    info: *const vk::SwapchainCreateInfoKHR<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    made: *mut vk::SwapchainKHR,
) -> vk::Result {
    let (device, plain) = (device::of(handle), (*info).flags(Default::default()));
    let result = (below(&device).create_swapchain_khr)(handle, &plain, allocator, made);
    Reports::start(*made, device, (*info).flags);
    result
}

unsafe extern "system" fn present(queue: vk::Queue, info: *const vk::PresentInfoKHR<'_>) -> vk::Result {
    let swapchain = *(*info).p_swapchains;
    let (id, target) = timing::requested(swapchain, (*info).p_next);
    wait_for(target, u64::MAX);
    let plain = vk::PresentInfoKHR { p_next: std::ptr::null(), ..*info };
    let result = (below(&device::of(queue)).queue_present_khr)(queue, &plain);
    Reports::add(swapchain, Frame { id, target, time: now(), is_dropped: false });
    log(json!({ "target": target }));
    result
}
