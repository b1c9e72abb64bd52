//! `VK_EXT_present_timing` (revision 3) and `VK_KHR_present_id2`, as in the registry of Vulkan 1.4.366.
//! This file can go when ash has them.

use std::ffi::{CStr, c_void};

use ash::vk;

pub const EXTENSIONS: [&CStr; 3] = [c"VK_EXT_present_timing", c"VK_KHR_present_id2", c"VK_KHR_calibrated_timestamps"];

/// `PRESENT_TIMING_BIT_EXT` and `PRESENT_ID_2_BIT_KHR`.
pub const SWAPCHAIN_FLAGS: vk::SwapchainCreateFlagsKHR = vk::SwapchainCreateFlagsKHR::from_raw(0x200 | 0x40);
pub const STAGE_FIRST_PIXEL_OUT: u32 = 4;
pub const STAGE_FIRST_PIXEL_VISIBLE: u32 = 8;
pub const DOMAIN_STAGE_LOCAL: vk::TimeDomainKHR = vk::TimeDomainKHR::from_raw(1_000_208_000);
pub const DOMAIN_SWAPCHAIN_LOCAL: vk::TimeDomainKHR = vk::TimeDomainKHR::from_raw(1_000_208_001);
pub const ERROR_QUEUE_FULL: vk::Result = vk::Result::from_raw(-1_000_208_000);

/// Declares a structure that begins with `sType` and `pNext`, with the size that a C compiler gives it on 64 bits.
macro_rules! tagged {
    ($name:ident = $tag:literal, $size:literal bytes $(, extends $($base:ident),+)? { $($field:ident: $type:ty),+ }) => {
        #[repr(C)]
        #[derive(Clone, Copy)]
        pub struct $name {
            pub s_type: vk::StructureType,
            pub p_next: *mut c_void,
            $(pub $field: $type),+
        }

        impl Default for $name {
            fn default() -> Self {
                // SAFETY: every field is an integer, a handle or a raw pointer, for which zero is a value.
                Self { s_type: vk::StructureType::from_raw($tag), ..unsafe { std::mem::zeroed() } }
            }
        }

        $($(
            // SAFETY: the registry lists this structure as extending that one.
            unsafe impl vk::$base for $name {}
        )+)?

        #[cfg(target_pointer_width = "64")]
        const _: () = assert!(size_of::<$name>() == $size);
    };
}

tagged!(Features = 1_000_208_000, 32 bytes, extends ExtendsPhysicalDeviceFeatures2, ExtendsDeviceCreateInfo {
    present_timing: vk::Bool32,
    present_at_absolute_time: vk::Bool32,
    present_at_relative_time: vk::Bool32
});
tagged!(TimingProperties = 1_000_208_001, 32 bytes { refresh_duration: u64, refresh_interval: u64 });
tagged!(TimeDomains = 1_000_208_002, 40 bytes { count: u32, domains: *mut vk::TimeDomainKHR, ids: *mut u64 });
tagged!(TimingsInfo = 1_000_208_003, 32 bytes, extends ExtendsPresentInfoKHR {
    swapchain_count: u32,
    infos: *const TimingInfo
});
tagged!(TimingInfo = 1_000_208_004, 48 bytes {
    flags: u32,
    target_time: u64,
    time_domain_id: u64,
    stage_queries: u32,
    target_stage: u32
});
tagged!(PastInfo = 1_000_208_005, 32 bytes { flags: u32, swapchain: vk::SwapchainKHR });
tagged!(PastProperties = 1_000_208_006, 48 bytes {
    timing_properties_counter: u64,
    time_domains_counter: u64,
    count: u32,
    timings: *mut Past
});
tagged!(Past = 1_000_208_007, 72 bytes {
    present_id: u64,
    target_time: u64,
    stage_count: u32,
    stages: *mut StageTime,
    time_domain: vk::TimeDomainKHR,
    time_domain_id: u64,
    complete: vk::Bool32
});
tagged!(SurfaceCapabilities = 1_000_208_008, 32 bytes, extends ExtendsSurfaceCapabilities2KHR {
    supported: vk::Bool32,
    absolute_time: vk::Bool32,
    relative_time: vk::Bool32,
    stage_queries: u32
});
tagged!(CalibratedTimestampInfo = 1_000_208_009, 40 bytes {
    swapchain: vk::SwapchainKHR,
    stage: u32,
    time_domain_id: u64
});
tagged!(Id2Capabilities = 1_000_479_000, 24 bytes, extends ExtendsSurfaceCapabilities2KHR { supported: vk::Bool32 });
tagged!(Id2 = 1_000_479_001, 32 bytes, extends ExtendsPresentInfoKHR { swapchain_count: u32, ids: *const u64 });
tagged!(Id2Features = 1_000_479_002, 24 bytes, extends ExtendsPhysicalDeviceFeatures2, ExtendsDeviceCreateInfo {
    present_id2: vk::Bool32
});

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct StageTime {
    pub stage: u32,
    pub time: u64,
}

type Query<T> = unsafe extern "system" fn(vk::Device, vk::SwapchainKHR, *mut T, *mut u64) -> vk::Result;

pub struct Functions {
    pub set_queue_size: unsafe extern "system" fn(vk::Device, vk::SwapchainKHR, u32) -> vk::Result,
    pub timing_properties: Query<TimingProperties>,
    pub time_domains: Query<TimeDomains>,
    pub past: unsafe extern "system" fn(vk::Device, *const PastInfo, *mut PastProperties) -> vk::Result,
    pub calibrate: vk::PFN_vkGetCalibratedTimestampsKHR,
}

impl Functions {
    pub fn load(device: &super::Device) -> Option<Self> {
        /// # Safety
        /// `F` must be the type of the command that is named.
        unsafe fn command<F: Copy>(device: &super::Device, name: &CStr) -> Option<F> {
            // SAFETY: the device is alive, and all function pointers have one size.
            unsafe {
                let address = device.instance.raw.get_device_proc_addr(device.raw.handle(), name.as_ptr())?;
                Some(std::mem::transmute_copy(&address))
            }
        }
        // SAFETY: each field has the registry's prototype for its command.
        unsafe {
            Some(Self {
                set_queue_size: command(device, c"vkSetSwapchainPresentTimingQueueSizeEXT")?,
                timing_properties: command(device, c"vkGetSwapchainTimingPropertiesEXT")?,
                time_domains: command(device, c"vkGetSwapchainTimeDomainPropertiesEXT")?,
                past: command(device, c"vkGetPastPresentationTimingEXT")?,
                calibrate: command(device, c"vkGetCalibratedTimestampsKHR")?,
            })
        }
    }
}
