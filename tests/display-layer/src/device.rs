//! Logical devices and their queues.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString};
use std::sync::Arc;

use ash::vk::{self, Handle};
use parking_lot::Mutex;
use serde_json::json;

use crate::chain::{self, body, structures};
use crate::faults::may_fail;
use crate::lookup;
use crate::physical::{FEATURES, played, played_extensions};
use crate::script::{log, require};

pub struct Device {
    pub api: ash::Device,
    pub physical: vk::PhysicalDevice,
    /// The driver's only one. The layer submits to it too, so every use is under this lock.
    pub queue: Mutex<vk::Queue>,
    /// Stands for the queue of the family that only presents. The loader writes its table's address here.
    present_queue: Box<[usize; 2]>,
    extensions: Vec<CString>,
    features: Vec<i32>,
}

/// By the address of the loader's table, which a device and its queues begin with.
static DEVICES: Mutex<BTreeMap<usize, Arc<Device>>> = Mutex::new(BTreeMap::new());

pub unsafe fn of(handle: impl Handle) -> Arc<Device> {
    DEVICES.lock()[&*(handle.as_raw() as *const usize)].clone()
}

impl Device {
    pub fn require_enabled(&self, extension: &CStr, features: &[i32]) {
        require(
            self.extensions.iter().any(|name| **name == *extension),
            &format!("{extension:?} is used but not enabled"),
        );
        require(
            features.iter().all(|kind| self.features.contains(kind)),
            &format!("a feature of {extension:?} is used but not enabled"),
        );
    }

    pub fn is_present_queue(&self, queue: vk::Queue) -> bool {
        queue.as_raw() == self.present_queue.as_ptr() as u64
    }
}

pub unsafe fn find(name: &str) -> vk::PFN_vkVoidFunction {
    lookup! { name; "vkCreateDevice" => create, "vkGetDeviceQueue" => queue, "vkQueueSubmit" => submit, "vkQueueWaitIdle" => wait_idle }
}

unsafe extern "system" fn create(
    physical: vk::PhysicalDevice,
    info: *const vk::DeviceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    made: *mut vk::Device,
) -> vk::Result {
    may_fail!("vkCreateDevice");
    let (head, loaders) = ((*info).p_next, vk::StructureType::LOADER_DEVICE_CREATE_INFO);
    let link = chain::take_link(head, loaders);
    _ = chain::DEVICE_LOOKUP.set(link.device_lookup);
    let names = (0..(*info).enabled_extension_count as usize)
        .map(|index| CStr::from_ptr(*(*info).pp_enabled_extension_names.add(index)));
    let extensions: Vec<_> = names.map(CStr::to_owned).collect();
    let features = FEATURES
        .into_iter()
        .filter(|&kind| body(head, kind).is_some_and(|feature: &mut u32| *feature == vk::TRUE))
        .collect();
    log(json!({ "device": played(physical).1.name }));

    // What is played goes no further: the extensions, their features, which follow the loader's structures, and the
    // second family.
    let real: Vec<_> = extensions
        .iter()
        .filter(|name| !played_extensions().contains(&name.as_c_str()))
        .map(|name| name.as_ptr())
        .collect();
    let last =
        structures(head).filter(|&one| (*one).s_type == loaders).last().expect("the loader's structures are there");
    let rest = std::mem::take(&mut (*last).p_next);
    let reduced = vk::DeviceCreateInfo { queue_create_info_count: 1, ..*info }.enabled_extension_names(&real);
    let result = chain::below::<vk::PFN_vkCreateDevice>(c"vkCreateDevice")(physical, &reduced, allocator, made);
    (*last).p_next = rest;
    if result == vk::Result::SUCCESS {
        let api = ash::Device::load_with(|name| std::mem::transmute(chain::next_of_device(*made, name)), *made);
        let (queue, table) = (api.get_device_queue(0, 0), *((*made).as_raw() as *const usize));
        *(queue.as_raw() as *mut usize) = table;
        DEVICES.lock().insert(
            table,
            Arc::new(Device {
                api,
                physical,
                queue: queue.into(),
                present_queue: Box::new([table, 0]),
                extensions,
                features,
            }),
        );
    }
    result
}

unsafe extern "system" fn queue(device: vk::Device, family: u32, _: u32, output: *mut vk::Queue) {
    let device = of(device);
    *output =
        if family == 0 { *device.queue.lock() } else { vk::Queue::from_raw(device.present_queue.as_ptr() as u64) };
}

unsafe extern "system" fn submit(
    queue: vk::Queue,
    count: u32,
    submits: *const vk::SubmitInfo<'_>,
    fence: vk::Fence,
) -> vk::Result {
    may_fail!("vkQueueSubmit");
    let device = of(queue);
    require(!device.is_present_queue(queue), "work is submitted to a queue that can't draw");
    if count > 0 {
        crate::gpu_time::submit(&*submits, fence);
    }
    (device.api.fp_v1_0().queue_submit)(*device.queue.lock(), count, submits, fence)
}

unsafe extern "system" fn wait_idle(queue: vk::Queue) -> vk::Result {
    let device = of(queue);
    let result = (device.api.fp_v1_0().queue_wait_idle)(*device.queue.lock());
    may_fail!("vkQueueWaitIdle");
    result
}
