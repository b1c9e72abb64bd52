//! Sizes, rectangles and pixel formats.

use ash::vk;
use half::f16;
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};

/// Declares an enum whose variants have names on the command line and in files.
macro_rules! named_enum {
    ($(#[$meta:meta])* $name:ident { $($variant:ident = $text:literal),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        #[allow(missing_docs)]
        pub enum $name {
            $(#[serde(rename = $text)] $variant),+
        }

        impl $name {
            /// Every value, in order.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// Its name on the command line and in files.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;
            fn from_str(text: &str) -> $crate::Result<Self> {
                Self::ALL.iter().copied().find(|value| value.name().eq_ignore_ascii_case(text)).ok_or_else(|| {
                    $crate::error::error!(InvalidArgument, "{text:?} is not one of {}", $crate::error::listed(Self::ALL))
                })
            }
        }
    };
}
pub(crate) use named_enum;

/// A size in physical pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    /// This many columns and rows.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// How many pixels it holds.
    pub fn area(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    pub(crate) fn longest(self) -> u32 {
        self.width.max(self.height)
    }

    pub(crate) fn at_level(self, level: u32) -> Self {
        Self::new((self.width >> level).max(1), (self.height >> level).max(1))
    }

    pub(crate) fn extent(self) -> vk::Extent2D {
        vk::Extent2D { width: self.width, height: self.height }
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

impl std::str::FromStr for Size {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        let side = |side: &str| side.trim().parse().ok().filter(|&side: &u32| side > 0);
        text.split_once(['x', 'X', '×'])
            .and_then(|(width, height)| Some(Self::new(side(width)?, side(height)?)))
            .ok_or_else(|| crate::error::error!(InvalidArgument, "{text:?} is not a size such as 1920x1080"))
    }
}

/// A rectangle of whole pixels, from its top left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub width: u32,
    pub height: u32,
}

impl From<Size> for Rect {
    fn from(size: Size) -> Self {
        Self { x: 0, y: 0, width: size.width, height: size.height }
    }
}

impl std::fmt::Display for Rect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} at {},{}", self.size(), self.x, self.y)
    }
}

impl Rect {
    /// Its size.
    pub fn size(self) -> Size {
        Size::new(self.width, self.height)
    }

    /// The part that lies within an image of this size.
    pub(crate) fn clipped(self, size: Size) -> Option<Self> {
        let span = |start: i32, length: u32, limit: u32| {
            let (low, high) = (i64::from(start).max(0), (i64::from(start) + i64::from(length)).min(limit.into()));
            (high > low).then_some((low as i32, (high - low) as u32))
        };
        let (x, width) = span(self.x, self.width, size.width)?;
        let (y, height) = span(self.y, self.height, size.height)?;
        Some(Self { x, y, width, height })
    }

    pub(crate) fn require_within(self, size: Size, what: &str) -> Result<()> {
        ensure!(self.clipped(size) == Some(self), InvalidArgument, "{what} ({self}) is empty or not within {size}");
        Ok(())
    }

    pub(crate) fn area(self) -> vk::Rect2D {
        vk::Rect2D { offset: vk::Offset2D { x: self.x, y: self.y }, extent: self.size().extent() }
    }

    pub(crate) fn offset(self) -> vk::Offset3D {
        vk::Offset3D { x: self.x, y: self.y, z: 0 }
    }
}

/// A position in pixels. The centre of the top left pixel is (0.5, 0.5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Point {
    pub x: f32,
    pub y: f32,
}

/// Linear light and an opacity that it is not multiplied by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[allow(missing_docs)]
pub struct Rgba {
    pub r: f32,
    pub g: f32,
    pub b: f32,
    pub a: f32,
}

impl Rgba {
    pub(crate) fn array(self) -> [f32; 4] {
        [self.r, self.g, self.b, self.a]
    }
}

named_enum! {
    /// How a pixel lies in memory: `format` of `wit/types.wit`.
    Format {
        Rgba8 = "rgba8",
        Bgra8 = "bgra8",
        Rgb10a2 = "rgb10a2",
        Bgr10a2 = "bgr10a2",
        Rgba16 = "rgba16",
        Rgba16f = "rgba16f",
        Rgba32f = "rgba32f",
        Gray8 = "gray8",
        Gray16 = "gray16",
        Gray32f = "gray32f",
    }
}

impl Format {
    /// The bytes in one pixel.
    pub fn bytes(self) -> usize {
        match self {
            Self::Gray8 => 1,
            Self::Gray16 => 2,
            Self::Rgba8 | Self::Bgra8 | Self::Rgb10a2 | Self::Bgr10a2 | Self::Gray32f => 4,
            Self::Rgba16 | Self::Rgba16f => 8,
            Self::Rgba32f => 16,
        }
    }

    /// The code value of full range. Float formats have none.
    pub fn max_code(self) -> Option<u32> {
        match self {
            Self::Gray8 | Self::Rgba8 | Self::Bgra8 => Some(255),
            Self::Rgb10a2 | Self::Bgr10a2 => Some(1023),
            Self::Gray16 | Self::Rgba16 => Some(65535),
            Self::Rgba16f | Self::Rgba32f | Self::Gray32f => None,
        }
    }

    pub(crate) fn is_gray(self) -> bool {
        matches!(self, Self::Gray8 | Self::Gray16 | Self::Gray32f)
    }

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

    fn rgb(self, pixel: &[u8]) -> [f32; 3] {
        let short = |i: usize| u16::from_le_bytes([pixel[2 * i], pixel[2 * i + 1]]);
        let word = |i: usize| u32::from(short(2 * i)) | u32::from(short(2 * i + 1)) << 16;
        let order = match self {
            Self::Bgra8 | Self::Bgr10a2 => [2, 1, 0],
            _ if self.is_gray() => [0; 3],
            _ => [0, 1, 2],
        };
        order.map(|i| match self {
            Self::Gray8 | Self::Rgba8 | Self::Bgra8 => pixel[i].into(),
            Self::Rgb10a2 | Self::Bgr10a2 => (word(0) >> (10 * i) & 1023) as f32,
            Self::Gray16 | Self::Rgba16 => short(i).into(),
            Self::Rgba16f => f16::from_bits(short(i)).to_f32(),
            Self::Gray32f | Self::Rgba32f => f32::from_bits(word(i)),
        })
    }
}

/// How a texture is read between its texels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[allow(missing_docs)]
pub enum Filter {
    #[default]
    Nearest,
    Linear,
}

/// How new light joins what is there: `blend` of `wit/types.wit`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[allow(missing_docs)]
pub enum Blend {
    #[default]
    Replace,
    Over,
    Premultiplied,
    Add,
    Subtract,
    Multiply,
}

/// Pixels in rows from the top, without padding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Pixels {
    pub size: Size,
    pub format: Format,
    pub data: Vec<u8>,
}

impl Pixels {
    /// Each pixel's red, green and blue as stored: code values, or floats.
    pub fn values(&self) -> impl Iterator<Item = [f32; 3]> + '_ {
        self.data.chunks_exact(self.format.bytes()).map(|pixel| self.format.rgb(pixel))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clipping_survives_extreme_rectangles() {
        let size = Size::new(10, 10);
        let huge = Rect { x: i32::MIN, y: -1, width: u32::MAX, height: u32::MAX };
        assert_eq!(huge.clipped(size), Some(size.into()));
        assert_eq!(Rect { x: i32::MAX, ..huge }.clipped(size), None);
        assert_eq!(Rect { x: 3, y: 3, width: 0, height: 1 }.clipped(size), None);
    }

    #[test]
    fn ten_bit_channels_follow_vulkans_packing() {
        let word = (1u32 | 2 << 10 | 3 << 20).to_le_bytes();
        assert_eq!(Format::Rgb10a2.rgb(&word), [1.0, 2.0, 3.0]);
        assert_eq!(Format::Bgr10a2.rgb(&word), [3.0, 2.0, 1.0]);
    }
}
