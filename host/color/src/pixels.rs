//! Pixels, their formats, and how they are mixed.

use half::f16;
use onset_core::Size;
use onset_core::internal::named_enum;
use serde::Serialize;

/// Linear light and an opacity that it is not multiplied by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Rgba {
    /// The red light. In an SDR window 1 is the display's white, and in an HDR window the unit is the nit.
    pub r: f32,
    /// The green light, in the same unit as `r`.
    pub g: f32,
    /// The blue light, in the same unit as `r`.
    pub b: f32,
    /// The opacity, from 0 to 1.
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
        /// Four bytes: red, green, blue and alpha.
        Rgba8 = "rgba8",
        /// Four bytes: blue, green, red and alpha.
        Bgra8 = "bgra8",
        /// A little-endian `u32` with red in bits 0 to 9, then green, blue and 2 bits of alpha.
        Rgb10a2 = "rgb10a2",
        /// A little-endian `u32` with blue in bits 0 to 9, then green, red and 2 bits of alpha.
        Bgr10a2 = "bgr10a2",
        /// Four little-endian `u16`: red, green, blue and alpha.
        Rgba16 = "rgba16",
        /// Four little-endian half floats: red, green, blue and alpha.
        Rgba16f = "rgba16f",
        /// Four little-endian `f32`: red, green, blue and alpha.
        Rgba32f = "rgba32f",
        /// A single byte, read as opaque grey.
        Gray8 = "gray8",
        /// A little-endian `u16`, read as opaque grey.
        Gray16 = "gray16",
        /// A little-endian `f32`, read as opaque grey.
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
pub enum Filter {
    /// Nearest neighbour: the texel under the pixel's centre.
    #[default]
    Nearest,
    /// Bilinear interpolation between the four nearest texels.
    Linear,
}

/// How new light joins what is there: `blend` of `wit/types.wit`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub enum Blend {
    /// The new light replaces the old.
    #[default]
    Replace,
    /// The result is `new × alpha + old × (1 − alpha)`.
    Over,
    /// The result is `new + old × (1 − alpha)`, for colour that is already multiplied by its alpha.
    Premultiplied,
    /// The result is `old + new × alpha`. In a target of floats, `new` may be negative.
    Add,
    /// The result is `old − new × alpha`.
    Subtract,
    /// The result is `old × new`.
    Multiply,
}

/// Pixels in rows from the top, without padding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pixels {
    /// The number of columns and rows.
    pub size: Size,
    /// The layout of one pixel.
    pub format: Format,
    /// The bytes of all `width × height` pixels.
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
