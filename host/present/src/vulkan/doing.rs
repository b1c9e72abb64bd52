//! Vulkan's result codes as our errors.

use ash::vk;
use onset_core::internal::error;

use crate::Result;

/// Names what a Vulkan call was for, should it fail.
pub(crate) trait Doing<T> {
    fn doing(self, task: &str) -> Result<T>;
}

impl<T> Doing<T> for Result<T, vk::Result> {
    fn doing(self, task: &str) -> Result<T> {
        self.map_err(|code| match code {
            vk::Result::ERROR_DEVICE_LOST => error!(DeviceLost, "the GPU was lost while {task}"),
            vk::Result::ERROR_SURFACE_LOST_KHR => error!(SurfaceLost, "the display was lost while {task}"),
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => {
                error!(Other, "the driver ran out of memory while {task}; close other programs or use smaller images")
            }
            _ => error!(Other, "the Vulkan driver failed with {code:?} while {task}"),
        })
    }
}
