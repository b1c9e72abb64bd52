//! Our sizes, rectangles and formats as Vulkan's.

use ash::vk;

use crate::{Format, Rect, Size};

impl Size {
    pub(crate) fn extent(self) -> vk::Extent2D {
        vk::Extent2D { width: self.width, height: self.height }
    }
}

impl Rect {
    pub(crate) fn area(self) -> vk::Rect2D {
        vk::Rect2D { offset: vk::Offset2D { x: self.x, y: self.y }, extent: self.size().extent() }
    }

    pub(crate) fn offset(self) -> vk::Offset3D {
        vk::Offset3D { x: self.x, y: self.y, z: 0 }
    }
}

impl Format {
    pub(crate) fn vulkan(self) -> vk::Format {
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

    /// The twin format that the GPU decodes from sRGB.
    pub(crate) fn vulkan_srgb(self) -> Option<vk::Format> {
        match self {
            Self::Rgba8 => Some(vk::Format::R8G8B8A8_SRGB),
            Self::Bgra8 => Some(vk::Format::B8G8R8A8_SRGB),
            _ => None,
        }
    }
}
