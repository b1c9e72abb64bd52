//! Pixels, their formats, and how they are mixed.

use half::f16;
use onset_core::Size;
use onset_core::internal::named_enum;
use serde::Serialize;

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
    /// Its red, green, blue and alpha.
    pub fn to_array(self) -> [f32; 4] {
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

    /// Whether it has one channel.
    pub fn is_gray(self) -> bool {
        matches!(self, Self::Gray8 | Self::Gray16 | Self::Gray32f)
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
    fn ten_bit_channels_follow_vulkans_packing() {
        let word = (1u32 | 2 << 10 | 3 << 20).to_le_bytes();
        assert_eq!(Format::Rgb10a2.rgb(&word), [1.0, 2.0, 3.0]);
        assert_eq!(Format::Bgr10a2.rgb(&word), [3.0, 2.0, 1.0]);
    }
}
