//! Our sizes, rectangles and formats as Vulkan's.

use ash::vk;

use crate::{ColorSpace, Format, Rect, Size};

pub(crate) trait VulkanSize {
    fn extent(self) -> vk::Extent2D;
}

impl VulkanSize for Size {
    fn extent(self) -> vk::Extent2D {
        vk::Extent2D { width: self.width, height: self.height }
    }
}

pub(crate) trait VulkanRect {
    fn area(self) -> vk::Rect2D;
    fn offset(self) -> vk::Offset3D;
}

impl VulkanRect for Rect {
    fn area(self) -> vk::Rect2D {
        vk::Rect2D { offset: vk::Offset2D { x: self.x, y: self.y }, extent: self.size().extent() }
    }

    fn offset(self) -> vk::Offset3D {
        vk::Offset3D { x: self.x, y: self.y, z: 0 }
    }
}

pub(crate) trait VulkanFormat {
    fn vulkan(self) -> vk::Format;
    /// The twin format that the GPU decodes from sRGB.
    fn vulkan_srgb(self) -> Option<vk::Format>;
}

impl VulkanFormat for Format {
    fn vulkan(self) -> vk::Format {
        match self {
            Self::Rgba8 => vk::Format::R8G8B8A8_UNORM,
            Self::Bgra8 => vk::Format::B8G8R8A8_UNORM,
            Self::Rgb10a2 => vk::Format::A2B10G10R10_UNORM_PACK32,
            Self::Bgr10a2 => vk::Format::A2R10G10B10_UNORM_PACK32,
            Self::Rgba16 => vk::Format::R16G16B16A16_UNORM,
            Self::Rgba16f => vk::Format::R16G16B16A16_SFLOAT,
            Self::Rgba32f => vk::Format::R32G32B32A32_SFLOAT,
            Self::Gray8 => vk::Format::R8_UNORM,
            Self::Gray16 => vk::Format::R16_UNORM,
            Self::Gray32f => vk::Format::R32_SFLOAT,
        }
    }

    fn vulkan_srgb(self) -> Option<vk::Format> {
        match self {
            Self::Rgba8 => Some(vk::Format::R8G8B8A8_SRGB),
            Self::Bgra8 => Some(vk::Format::B8G8R8A8_SRGB),
            _ => None,
        }
    }
}

pub(crate) fn vulkan_color_space(space: ColorSpace) -> vk::ColorSpaceKHR {
    match space {
        ColorSpace::Srgb => vk::ColorSpaceKHR::SRGB_NONLINEAR,
        ColorSpace::DisplayP3 => vk::ColorSpaceKHR::DISPLAY_P3_NONLINEAR_EXT,
        ColorSpace::Hdr10 => vk::ColorSpaceKHR::HDR10_ST2084_EXT,
        ColorSpace::Scrgb => vk::ColorSpaceKHR::EXTENDED_SRGB_LINEAR_EXT,
        ColorSpace::PassThrough => vk::ColorSpaceKHR::PASS_THROUGH_EXT,
    }
}
