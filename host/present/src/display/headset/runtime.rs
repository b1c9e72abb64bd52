//! The OpenXR runtime and its headset. It has its say in the Vulkan instance and device.

use std::sync::Arc;

use ash::vk::{self, Handle};
use onset_core::internal::{ensure, error};
use openxr as xr;

use super::Doing;
use crate::vulkan::Maker;
use crate::{Result, Size};

pub(super) const STEREO: xr::ViewConfigurationType = xr::ViewConfigurationType::PRIMARY_STEREO;

pub(crate) struct Runtime {
    pub(super) instance: xr::Instance,
    pub(super) system: xr::SystemId,
    pub(super) name: String,
    pub(super) headset: String,
    /// What it would have each eye's view be.
    view_size: Size,
    pub(super) largest_image: Size,
}

impl Runtime {
    pub fn view_size(&self) -> Size {
        self.view_size
    }

    pub fn into_maker(self: Arc<Self>) -> Arc<dyn Maker> {
        self
    }

    pub fn connect() -> Result<Self> {
        let entry = super::loader::entry()?;
        let no_runtime = |code| {
            error!(
                Unsupported,
                "there is no OpenXR runtime, or it is not running ({code}); start one, such as Monado or SteamVR, \
                 and make it the active one or name its manifest in XR_RUNTIME_JSON"
            )
        };
        let (offered, mut wanted) = (entry.enumerate_extensions().map_err(no_runtime)?, xr::ExtensionSet::default());
        wanted.khr_vulkan_enable2 = true;
        #[cfg(windows)]
        let has_clock = offered.khr_win32_convert_performance_counter_time;
        #[cfg(windows)]
        {
            wanted.khr_win32_convert_performance_counter_time = true;
        }
        #[cfg(not(windows))]
        let has_clock = offered.khr_convert_timespec_time;
        #[cfg(not(windows))]
        {
            wanted.khr_convert_timespec_time = true;
        }
        ensure!(
            offered.khr_vulkan_enable2,
            Unsupported,
            "this OpenXR runtime lacks XR_KHR_vulkan_enable2; use another"
        );
        ensure!(has_clock, Unsupported, "this OpenXR runtime can't give its times on the system's clock; use another");
        let api_version = xr::Version::new(1, 0, 0);
        let application = xr::ApplicationInfo { application_name: "Onset", api_version, ..Default::default() };
        let instance = entry.create_instance(&application, &wanted, &[], &()).map_err(no_runtime)?;
        let about = instance.properties().doing("giving its name")?;
        let name = format!("{} {}", about.runtime_name, about.runtime_version);
        let system = instance.system(xr::FormFactor::HEAD_MOUNTED_DISPLAY).map_err(|code| {
            error!(Unsupported, "the OpenXR runtime, {name}, has no headset ({code}); plug one in, and turn it on")
        })?;
        let headset = instance.system_properties(system).doing("describing its headset")?;
        let views = instance.enumerate_view_configuration_views(system, STEREO).unwrap_or_default();
        ensure!(views.len() == 2, Unsupported, "the headset {} does not have two views", headset.system_name);
        // The runtime must be asked this before it will open a session.
        let needs = instance.graphics_requirements::<xr::Vulkan>(system).doing("giving its Vulkan version")?;
        let least = needs.min_api_version_supported;
        ensure!(
            (least.major(), least.minor()) <= (1, 1),
            Unsupported,
            "{name} needs Vulkan {least}, and Onset uses 1.1"
        );
        let limits = headset.graphics_properties;
        Ok(Self {
            instance,
            system,
            name,
            headset: headset.system_name,
            view_size: Size::new(views[0].recommended_image_rect_width, views[0].recommended_image_rect_height),
            largest_image: Size::new(limits.max_swapchain_image_width, limits.max_swapchain_image_height),
        })
    }
}

fn loader(entry: &ash::Entry) -> xr::sys::platform::VkGetInstanceProcAddr {
    // SAFETY: these are two crates' names for the type of one C function.
    unsafe {
        std::mem::transmute::<vk::PFN_vkGetInstanceProcAddr, xr::sys::platform::VkGetInstanceProcAddr>(
            entry.static_fn().get_instance_proc_addr,
        )
    }
}

impl Maker for Runtime {
    unsafe fn instance(
        &self,
        entry: &ash::Entry,
        info: &vk::InstanceCreateInfo<'_>,
    ) -> Result<ash::prelude::VkResult<vk::Instance>> {
        // SAFETY: the caller vouches for `info`.
        let made = unsafe {
            self.instance.create_vulkan_instance(self.system, loader(entry), std::ptr::from_ref(info).cast())
        };
        Ok(made.doing("starting Vulkan")?.map(|raw| vk::Instance::from_raw(raw as u64)).map_err(vk::Result::from_raw))
    }

    fn physical_device(&self, instance: &ash::Instance) -> Result<vk::PhysicalDevice> {
        // SAFETY: the instance is alive.
        let found = unsafe { self.instance.vulkan_graphics_device(self.system, instance.handle().as_raw() as _) };
        Ok(vk::PhysicalDevice::from_raw(found.doing("choosing its GPU")? as u64))
    }

    unsafe fn device(
        &self,
        entry: &ash::Entry,
        physical: vk::PhysicalDevice,
        info: &vk::DeviceCreateInfo<'_>,
    ) -> Result<ash::prelude::VkResult<vk::Device>> {
        let (physical, info) = (physical.as_raw() as _, std::ptr::from_ref(info).cast());
        // SAFETY: the caller vouches for `info`, and that the GPU is the one that was named.
        let made = unsafe { self.instance.create_vulkan_device(self.system, loader(entry), physical, info) };
        Ok(made.doing("opening the GPU")?.map(|raw| vk::Device::from_raw(raw as u64)).map_err(vk::Result::from_raw))
    }
}
