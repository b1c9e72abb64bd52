//! Pictures in planes of luma and chroma, as a video decoder gives them.

use std::ops::Deref;

use onset_core::{Result, Size};

use crate::{Encoding, Format, Primaries};

/// How a picture lies in three planes, one after another with no padding.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanarFormat {
    /// That of the first plane.
    pub size: Size,
    /// Bits in a sample. Above 8, each takes two bytes, little-endian.
    pub bits: u32,
    /// The pixels across and down for each sample of the other two planes.
    pub subsampling: [u32; 2],
    /// Where the first of those lies, in pixels from the first pixel's centre.
    pub chroma_origin: [f32; 2],
    /// For red, green and blue, from 0 to 1: a factor for each plane's code, and then a constant.
    pub matrix: [[f64; 4]; 3],
    /// What that signal means.
    pub encoding: Encoding,
    /// Its gamut.
    pub primaries: Primaries,
}

impl PlanarFormat {
    /// Whole planes of 8-bit sRGB.
    pub fn new(size: Size, matrix: [[f64; 4]; 3]) -> Self {
        let (encoding, primaries) = (Encoding::Srgb, Primaries::Bt709);
        Self { size, bits: 8, subsampling: [1, 1], chroma_origin: [0.0; 2], matrix, encoding, primaries }
    }

    /// The bytes in a picture.
    pub fn bytes(&self) -> usize {
        plane_sizes(self).iter().map(|size| size.area() as usize * plane_format(self).bytes()).sum()
    }
}

/// The sizes of the luma plane and of the two chroma planes.
pub fn plane_sizes(format: &PlanarFormat) -> [Size; 3] {
    let [across, down] = format.subsampling.map(|pixels| pixels.max(1));
    let chroma = Size::new(format.size.width.div_ceil(across), format.size.height.div_ceil(down));
    [format.size, chroma, chroma]
}

/// The pixel format of each plane.
pub fn plane_format(format: &PlanarFormat) -> Format {
    if format.bits > 8 { Format::Gray16 } else { Format::Gray8 }
}

/// Where a film sends its decoded pictures.
pub trait PlanarSink: Send + Sync {
    /// Converts a picture to red, green and blue, and makes it the latest.
    fn show(&self, picture: &[u8]) -> Result<()>;
}

/// Something that can show planar pictures, which is a window. With this, films need not depend on the presenter.
pub trait PlanarTarget {
    /// What holds the converted pictures.
    type Chain;

    /// Makes a chain, and the sink that fills it.
    fn planar_chain(&self, format: PlanarFormat) -> Result<(Self::Chain, Box<dyn PlanarSink>)>;
}

/// Generic arguments get no deref coercion. With this, a `&Box<Window>` is still accepted where a `&Window` is.
impl<T: Deref<Target: PlanarTarget>> PlanarTarget for T {
    type Chain = <T::Target as PlanarTarget>::Chain;

    fn planar_chain(&self, format: PlanarFormat) -> Result<(Self::Chain, Box<dyn PlanarSink>)> {
        self.deref().planar_chain(format)
    }
}
