//! What a chain's images are, and where a part of one lies in memory.

use onset_color::internal::PrimariesMath;
use onset_core::internal::{RectMath, SizeMath, ensure};
use serde::Serialize;

use crate::{Encoding, Format, Primaries, Region, Result, Size};

/// How many pictures an image holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
pub enum ImageShape {
    /// A single picture.
    Flat,
    /// An array of this many pictures.
    Array(u32),
    /// A cube map of six square faces, in the order +x, −x, +y, −y, +z, −z.
    Cube,
}

/// What a chain's images are: `description` of `wit/textures.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Description {
    /// The size of mip level 0, in pixels.
    pub size: Size,
    /// The layout of one pixel.
    pub format: Format,
    /// The meaning of the values.
    pub encoding: Encoding,
    /// The primaries of the values. The raw encoding ignores them.
    pub primaries: Primaries,
    /// The shape of each image: one picture, an array or a cube.
    pub shape: ImageShape,
    /// The number of mip levels, from 1. Each is half the size of the one before, rounded down.
    pub levels: u32,
    /// The number of samples per pixel for drawing. Above 1, the chain must be flat and can't be written.
    pub samples: u32,
    /// Whether the chain has only one image, which is committed once.
    pub is_static: bool,
}

impl Description {
    /// Flat BT.709 images with one level and one sample, which can be committed again and again.
    pub fn new(size: Size, format: Format, encoding: Encoding) -> Self {
        let (primaries, shape) = (Primaries::Bt709, ImageShape::Flat);
        Self { size, format, encoding, primaries, shape, levels: 1, samples: 1, is_static: false }
    }

    pub(crate) fn layers(&self) -> u32 {
        match self.shape {
            ImageShape::Flat => 1,
            ImageShape::Array(count) => count,
            ImageShape::Cube => 6,
        }
    }

    /// Whether an image is one picture and nothing more.
    pub(crate) fn is_plain(&self) -> bool {
        self.shape == ImageShape::Flat && self.levels == 1 && self.samples == 1
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let Self { size, levels, .. } = *self;
        ensure!(
            size.area() > 0 && self.layers() > 0,
            InvalidArgument,
            "a texture can't be empty; give it a width and a height of 1 pixel or more"
        );
        let most = size.longest().ilog2() + 1;
        ensure!(
            (1..=most).contains(&levels),
            InvalidArgument,
            "a {size} texture must have 1 to {most} mip levels, not {levels}"
        );
        let square = self.shape != ImageShape::Cube || size.width == size.height;
        ensure!(square, InvalidArgument, "a cube's faces must be square, not {size}");
        let flat = self.samples == 1 || self.shape == ImageShape::Flat;
        ensure!(flat, InvalidArgument, "only a flat texture can have {} samples", self.samples);
        self.primaries.validate()
    }

    pub(crate) fn require_picture(&self, layer: u32, level: u32) -> Result<()> {
        let (layers, levels) = (self.layers(), self.levels);
        ensure!(
            layer < layers && level < levels,
            InvalidArgument,
            "there is no layer {layer} at level {level}: the chain has {layers} layers and {levels} levels"
        );
        Ok(())
    }

    /// The bytes in the levels before this one, with every picture's rows end to end.
    pub(crate) fn bytes_before(&self, level: u32) -> u64 {
        let pixels = (0..level).fold(0u64, |sum, level| sum.saturating_add(self.size.at_level(level).area()));
        pixels.saturating_mul(self.layers().into()).saturating_mul(self.format.bytes() as u64)
    }

    /// Where a region's first pixel lies in that layout.
    pub(crate) fn offset_of(&self, Region { rect, layer, level }: Region) -> usize {
        let size = self.size.at_level(level);
        let pixels = u64::from(layer) * size.area() + rect.y as u64 * u64::from(size.width) + rect.x as u64;
        self.bytes_before(level) as usize + pixels as usize * self.format.bytes()
    }

    /// Checks a write of `length` bytes, and gives its true stride.
    pub(crate) fn check_write(&self, length: usize, stride: u32, region: Region) -> Result<usize> {
        ensure!(self.samples == 1, InvalidArgument, "a multisampled chain can be drawn into but not written");
        self.require_picture(region.layer, region.level)?;
        region.rect.require_within(self.size.at_level(region.level), "the region")?;
        let (size, format) = (region.rect.size(), self.format);
        let row = u64::from(size.width) * format.bytes() as u64;
        let stride = if stride == 0 { row } else { stride.into() };
        ensure!(stride >= row, InvalidArgument, "a stride of {stride} bytes is shorter than a row of {row}");
        let padded = stride * u64::from(size.height);
        let least = padded - stride + row;
        ensure!(
            (least..=padded).contains(&(length as u64)),
            InvalidArgument,
            "{size} pixels of {format} with a stride of {stride} take {least} bytes, but {length} were given"
        );
        Ok(stride as usize)
    }
}
