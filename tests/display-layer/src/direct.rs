//! One display, `TEST-1`, that can be taken over. An X server's every output stands for it.
//!
//! With a `master` in the script it is DRM connector 42, and is handled as Mesa does.

use std::ffi::c_void;
use std::os::fd::{IntoRawFd, RawFd};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use ash::vk::{self, Handle};
use parking_lot::Mutex;
use serde_json::json;

use crate::chain::{below, enumerate};
use crate::faults::may_fail;
use crate::lookup;
use crate::script::{Master, SCRIPT, log, require};

const DISPLAY: u64 = 0xd15;
pub const SURFACE: u64 = 0x5face;
/// Width, height and millihertz. The second is the panel's own size.
const MODES: [(u32, u32, u32); 4] = [(160, 120, 60_000), (320, 240, 60_000), (320, 240, 119_880), (320, 240, 144_000)];

pub static EXTENT: Mutex<vk::Extent2D> = Mutex::new(vk::Extent2D { width: 0, height: 0 });
static HAS_SURFACE: AtomicBool = AtomicBool::new(false);
/// Whether the connector has been asked for, which puts it in the list of displays.
static IS_NAMED: AtomicBool = AtomicBool::new(false);
/// The DRM descriptor that the display was acquired through.
static ACQUIRED: Mutex<Option<RawFd>> = Mutex::new(None);
/// That number, once it has been closed and given to another file.
static REUSED: Mutex<Option<RawFd>> = Mutex::new(None);

pub unsafe fn find(name: &str) -> vk::PFN_vkVoidFunction {
    lookup! { name;
        "vkGetPhysicalDeviceDisplayPropertiesKHR" => displays,
        "vkGetDisplayModePropertiesKHR" => modes,
        "vkGetPhysicalDeviceDisplayPlanePropertiesKHR" => planes,
        "vkGetDisplayPlaneSupportedDisplaysKHR" => plane_displays,
        "vkCreateDisplayPlaneSurfaceKHR" => create_surface,
        "vkDestroySurfaceKHR" => destroy_surface,
        "vkGetRandROutputDisplayEXT" => output_display,
        "vkAcquireXlibDisplayEXT" => lease,
        "vkGetDrmDisplayEXT" => connector_display,
        "vkAcquireDrmDisplayEXT" => acquire,
        "vkReleaseDisplayEXT" => release,
    }
}

unsafe extern "system" fn displays(
    _: vk::PhysicalDevice,
    count: *mut u32,
    output: *mut vk::DisplayPropertiesKHR<'static>,
) -> vk::Result {
    may_fail!("vkGetPhysicalDeviceDisplayPropertiesKHR");
    if SCRIPT.master == Some(Master::Desktop) && !IS_NAMED.load(SeqCst) {
        return enumerate(&[], count, output);
    }
    let name = if SCRIPT.master.is_some() { c"monitor" } else { c"TEST-1" };
    let display = vk::DisplayPropertiesKHR::default().display(Handle::from_raw(DISPLAY)).display_name(name);
    enumerate(&[display.physical_resolution(vk::Extent2D { width: MODES[1].0, height: MODES[1].1 })], count, output)
}

unsafe extern "system" fn modes(
    _: vk::PhysicalDevice,
    _: vk::DisplayKHR,
    count: *mut u32,
    output: *mut vk::DisplayModePropertiesKHR,
) -> vk::Result {
    may_fail!("vkGetDisplayModePropertiesKHR");
    let describe = |(handle, (width, height, refresh_rate))| vk::DisplayModePropertiesKHR {
        display_mode: Handle::from_raw(handle),
        parameters: vk::DisplayModeParametersKHR { visible_region: vk::Extent2D { width, height }, refresh_rate },
    };
    enumerate(&(1..).zip(MODES).map(describe).collect::<Vec<_>>(), count, output)
}

unsafe extern "system" fn planes(
    _: vk::PhysicalDevice,
    count: *mut u32,
    output: *mut vk::DisplayPlanePropertiesKHR,
) -> vk::Result {
    may_fail!("vkGetPhysicalDeviceDisplayPlanePropertiesKHR");
    enumerate(&[Default::default(); 2], count, output)
}

/// Only the second plane can feed it.
unsafe extern "system" fn plane_displays(
    _: vk::PhysicalDevice,
    plane: u32,
    count: *mut u32,
    output: *mut vk::DisplayKHR,
) -> vk::Result {
    may_fail!("vkGetDisplayPlaneSupportedDisplaysKHR");
    enumerate(&[Handle::from_raw(DISPLAY)][..plane as usize], count, output)
}

unsafe extern "system" fn create_surface(
    _: vk::Instance,
    info: *const vk::DisplaySurfaceCreateInfoKHR<'_>,
    _: *const c_void,
    made: *mut vk::SurfaceKHR,
) -> vk::Result {
    may_fail!("vkCreateDisplayPlaneSurfaceKHR");
    let mode = MODES[(*info).display_mode.as_raw() as usize - 1];
    require(
        (*info).plane_index == 1 && (*info).image_extent.width == mode.0,
        "a surface does not fit its plane or its mode",
    );
    (*EXTENT.lock(), *made) = ((*info).image_extent, Handle::from_raw(SURFACE));
    HAS_SURFACE.store(true, SeqCst);
    log(json!({ "mode": mode }));
    vk::Result::SUCCESS
}

unsafe extern "system" fn destroy_surface(
    instance: vk::Instance,
    surface: vk::SurfaceKHR,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    if surface.as_raw() != SURFACE {
        return below::<vk::PFN_vkDestroySurfaceKHR>(c"vkDestroySurfaceKHR")(instance, surface, allocator);
    }
    HAS_SURFACE.store(false, SeqCst);
    log(json!({ "display": "surface destroyed" }));
}

unsafe extern "system" fn output_display(
    _: vk::PhysicalDevice,
    connection: *mut c_void,
    output: vk::RROutput,
    display: *mut vk::DisplayKHR,
) -> vk::Result {
    may_fail!("vkGetRandROutputDisplayEXT");
    require(!connection.is_null() && output != 0, "an output is looked up without a connection or an id");
    *display = Handle::from_raw(DISPLAY);
    vk::Result::SUCCESS
}

unsafe extern "system" fn lease(_: vk::PhysicalDevice, _: *mut c_void, _: vk::DisplayKHR) -> vk::Result {
    may_fail!("vkAcquireXlibDisplayEXT");
    log(json!({ "display": "leased" }));
    vk::Result::SUCCESS
}

unsafe extern "system" fn connector_display(
    _: vk::PhysicalDevice,
    _: RawFd,
    connector: u32,
    display: *mut vk::DisplayKHR,
) -> vk::Result {
    if let Some(reused) = REUSED.lock().take() {
        let file = std::fs::read_link(format!("/proc/self/fd/{reused}"));
        require(file.is_ok_and(|file| file.ends_with("null")), "a DRM descriptor is closed after the driver closed it");
    }
    if connector != 42 {
        return vk::Result::ERROR_UNKNOWN;
    }
    IS_NAMED.store(true, SeqCst);
    *display = Handle::from_raw(DISPLAY);
    vk::Result::SUCCESS
}

unsafe extern "system" fn acquire(_: vk::PhysicalDevice, descriptor: RawFd, _: vk::DisplayKHR) -> vk::Result {
    if SCRIPT.master != Some(Master::Nobody) {
        return vk::Result::ERROR_INITIALIZATION_FAILED;
    }
    *ACQUIRED.lock() = Some(descriptor);
    log(json!({ "display": "acquired" }));
    vk::Result::SUCCESS
}

unsafe extern "system" fn release(_: vk::PhysicalDevice, _: vk::DisplayKHR) -> vk::Result {
    require(!HAS_SURFACE.load(SeqCst), "a display is released while it has a surface");
    require(SCRIPT.master != Some(Master::Driver), "a release closes the driver's own DRM descriptor");
    if let Some(descriptor) = ACQUIRED.lock().take() {
        // The driver closes it, and some other thread opens a file that gets the same number.
        libc::dup2(std::fs::File::open("/dev/null").expect("there is a null device").into_raw_fd(), descriptor);
        *REUSED.lock() = Some(descriptor);
    }
    log(json!({ "display": "released" }));
    vk::Result::SUCCESS
}
