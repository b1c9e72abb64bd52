//! The layers below this one, and Vulkan's conventions for chains and arrays.

use std::ffi::{CStr, c_void};
use std::sync::OnceLock;

use ash::vk;
use parking_lot::Mutex;

pub static INSTANCE_LOOKUP: OnceLock<vk::PFN_vkGetInstanceProcAddr> = OnceLock::new();
pub static DEVICE_LOOKUP: OnceLock<vk::PFN_vkGetDeviceProcAddr> = OnceLock::new();
/// The latest instance. Its functions serve for any other.
pub static INSTANCE: Mutex<Option<ash::Instance>> = Mutex::new(None);

pub fn instance() -> ash::Instance {
    INSTANCE.lock().clone().expect("an instance comes first")
}

pub unsafe fn next_of_instance(instance: vk::Instance, name: &CStr) -> vk::PFN_vkVoidFunction {
    INSTANCE_LOOKUP.get()?(instance, name.as_ptr())
}

pub unsafe fn next_of_device(device: vk::Device, name: &CStr) -> vk::PFN_vkVoidFunction {
    DEVICE_LOOKUP.get()?(device, name.as_ptr())
}

/// The commands that this layer intercepts and then passes down. Once an instance is made, the loader answers a request
/// for one of these with the top of the chain, so they are looked up as it is being made.
const PASSED_DOWN: [&CStr; 5] = [
    c"vkCreateDevice",
    c"vkCreateXcbSurfaceKHR",
    c"vkCreateXlibSurfaceKHR",
    c"vkDestroySurfaceKHR",
    c"vkGetPhysicalDeviceSurfaceCapabilitiesKHR",
];
static BELOW: Mutex<[vk::PFN_vkVoidFunction; 5]> = Mutex::new([None; 5]);

pub unsafe fn look_below(instance: vk::Instance) {
    *BELOW.lock() = PASSED_DOWN.map(|name| next_of_instance(instance, name));
}

/// A command of the latest instance, below this layer. `F` is its type.
pub unsafe fn below<F>(name: &CStr) -> F {
    let place = PASSED_DOWN.iter().position(|&known| known == name).expect("the command is listed");
    std::mem::transmute_copy(&BELOW.lock()[place].expect("the driver has the command"))
}

pub unsafe fn structures(head: *const c_void) -> impl Iterator<Item = *mut vk::BaseOutStructure<'static>> {
    std::iter::successors(Some(head as *mut vk::BaseOutStructure), |&one| {
        // SAFETY: each structure of a chain begins with its type and the next one's address.
        (!one.is_null()).then(|| unsafe { (*one).p_next })
    })
    .filter(|one| !one.is_null())
}

/// What follows `sType` and `pNext` in the chain's structure of this type.
pub unsafe fn body<'a, T>(head: *const c_void, kind: i32) -> Option<&'a mut T> {
    structures(head).find(|&one| (*one).s_type.as_raw() == kind).map(|one| &mut *one.add(1).cast())
}

#[repr(C)]
pub struct Link {
    next: *mut Link,
    pub instance_lookup: vk::PFN_vkGetInstanceProcAddr,
    pub device_lookup: vk::PFN_vkGetDeviceProcAddr,
}

/// Takes this layer's link from the loader's list in a create call, and leaves the next for the layer below.
pub unsafe fn take_link<'a>(head: *const c_void, kind: vk::StructureType) -> &'a Link {
    const LINK_INFO: u32 = 0;
    let mut bodies = structures(head)
        .filter(|&one| (*one).s_type == kind)
        .map(|one| &mut *one.add(1).cast::<Pair<u32, *mut Link>>());
    let list = bodies.find(|body| body.0 == LINK_INFO).expect("the loader gives a list of links");
    let link = &*list.1;
    list.1 = link.next;
    link
}

#[repr(C)]
pub struct Pair<A, B>(pub A, pub B);

/// Answers a query for a count, or for the items.
pub unsafe fn enumerate<T: Copy>(items: &[T], count: *mut u32, output: *mut T) -> vk::Result {
    *count = if output.is_null() { items.len() } else { items.len().min(*count as usize) } as u32;
    if !output.is_null() {
        output.copy_from_nonoverlapping(items.as_ptr(), *count as usize);
    }
    if (*count as usize) < items.len() { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS }
}
