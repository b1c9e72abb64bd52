//! Image files.

mod common;
mod loading;
mod npy;
mod openexr;
mod radiance;
mod remarks;
mod segments;
mod tiffs;

use image::metadata::Orientation;

pub(crate) use loading::Loader;
pub use loading::Loading;

use crate::error::{Result, ensure, error};
use crate::vulkan::{Budget, Charge};
use crate::{Chain, Description, Encoding, Format, Pixels, Primaries, Session, Size, Window};

/// A decoded image file: `image` of `wit/images.wit`.
#[non_exhaustive]
pub struct Picture {
    /// Its values, at the file's depth.
    pub pixels: Pixels,
    /// What they mean.
    pub encoding: Encoding,
    /// Their gamut.
    pub primaries: Primaries,
    /// Whether its colours are multiplied by their alpha.
    pub is_premultiplied: bool,
    /// What the file holds that these leave out, such as a colour profile. Each reads on from the file's name.
    pub warnings: Vec<String>,
    _charge: Charge,
}

/// Which release's way files are read.
#[derive(Clone, Copy, PartialEq)]
enum Release {
    First,
    This,
}

impl Picture {
    /// Decodes a file's bytes. Its size is checked against the session's limit first.
    pub fn decode(session: &Session, bytes: &[u8]) -> Result<Self> {
        Self::read(session.budget(), bytes, Release::This)
    }

    /// The same as release 0.1.0 did it, for its recordings: a PNG's orientation is ignored, and a JPEG may be cut short.
    #[doc(hidden)]
    pub fn decode_as_first_released(session: &Session, bytes: &[u8]) -> Result<Self> {
        Self::read(session.budget(), bytes, Release::First)
    }

    /// The decoders are other people's, and a broken file may trip one up.
    fn read(budget: &Budget, bytes: &[u8], release: Release) -> Result<Self> {
        let attempt = std::panic::AssertUnwindSafe(|| Self::read_unguarded(budget, bytes, release));
        std::panic::catch_unwind(attempt).unwrap_or_else(|_| Err(error!(BadData, "the image is damaged")))
    }

    fn read_unguarded(budget: &Budget, bytes: &[u8], release: Release) -> Result<Self> {
        use image::ImageFormat::{Bmp, Gif, Hdr, Jpeg, OpenExr, Png, Pnm, Tiff, WebP};
        if bytes.starts_with(npy::MAGIC) {
            return npy::read(budget, bytes);
        }
        let is_big_tiff = bytes.starts_with(b"II+\0") || bytes.starts_with(b"MM\0+");
        match if is_big_tiff { Ok(Tiff) } else { image::guess_format(bytes) } {
            Ok(OpenExr) => openexr::read(budget, bytes),
            Ok(Tiff) => tiffs::read(budget, bytes),
            Ok(Hdr) => radiance::read(budget, bytes),
            Ok(Png) if release == Release::First => common::read(budget, bytes, Png, Some(Orientation::NoTransforms)),
            Ok(Png) => common::read(budget, bytes, Png, segments::png_orientation(bytes)),
            Ok(Jpeg) if release == Release::This && segments::is_jpeg_cut_short(bytes) => {
                Err(unreadable("it is cut short; copy it again"))
            }
            Ok(kind @ (Jpeg | Bmp | Gif | WebP | Pnm)) => common::read(budget, bytes, kind, None),
            _ => Err(error!(
                BadData,
                "this is not a PNG, JPEG, BMP, TIFF, GIF, WebP, PNM, OpenEXR, Radiance HDR or .npy file; \
                 convert it to one of those"
            )),
        }
    }

    /// Takes the memory for a picture, before any of it is decoded.
    fn reserve(budget: &Budget, size: Size, format: Format) -> Result<Charge> {
        ensure!(size.area() > 0, BadData, "the image has no pixels");
        budget.charge(size.area().saturating_mul(format.bytes() as u64))
    }

    /// Floats are linear light, and whole numbers are sRGB's codes.
    fn new(pixels: Pixels, _charge: Charge) -> Self {
        let encoding = if pixels.format.max_code().is_none() { Encoding::Linear } else { Encoding::Srgb };
        Self { pixels, encoding, primaries: Primaries::Bt709, is_premultiplied: false, warnings: Vec::new(), _charge }
    }

    /// Whether every pixel's alpha is full.
    pub fn is_opaque(&self) -> bool {
        let Pixels { format, data, .. } = &self.pixels;
        let mut alphas = data.chunks_exact(format.bytes()).map(|pixel| &pixel[pixel.len() / 4 * 3..]);
        match format {
            Format::Rgba32f => alphas.all(|alpha| bytemuck::pod_read_unaligned::<f32>(alpha) >= 1.0),
            _ => format.is_gray() || alphas.all(|alpha| alpha.iter().all(|&byte| byte == 255)),
        }
    }

    /// A committed static chain that holds it. `encoding` overrides the file's.
    pub fn to_chain(&self, window: &Window, encoding: Option<Encoding>) -> Result<Chain> {
        let plain = Description::new(self.pixels.size, self.pixels.format, encoding.unwrap_or(self.encoding));
        let chain = Chain::new(window, Description { primaries: self.primaries, is_static: true, ..plain })?;
        chain.write(&self.pixels.data, 0, None)?;
        chain.commit()?;
        Ok(chain)
    }
}

fn unreadable(cause: impl std::fmt::Display) -> crate::Error {
    error!(BadData, "the image can't be read: {:.300}", cause.to_string())
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use image::ImageFormat;
    use proptest::prelude::*;

    use super::*;
    use crate::ErrorCode;
    use crate::fuzzing::{damaged_bytes, seeded};

    fn saved(kind: ImageFormat) -> Vec<u8> {
        let mut file = Cursor::new(Vec::new());
        image::RgbImage::from_fn(5, 4, |x, y| image::Rgb([x as u8, y as u8, 9])).write_to(&mut file, kind).unwrap();
        file.into_inner()
    }

    fn any_file() -> impl Strategy<Value = Vec<u8>> {
        use ImageFormat::{Bmp, Gif, Jpeg, Png, Pnm, Tiff, WebP};
        prop::sample::select(&[Png, Jpeg, Bmp, Gif, Pnm, Tiff, WebP]).prop_flat_map(|kind| damaged_bytes(saved(kind)))
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_damaged_file_is_refused_or_is_whole(file in any_file()) {
            match Picture::read(&Budget::new(1 << 20), &file, Release::This) {
                Ok(Picture { pixels, .. }) => {
                    prop_assert_eq!(pixels.data.len() as u64, pixels.size.area() * pixels.format.bytes() as u64);
                }
                Err(cause) => prop_assert!(matches!(cause.code, ErrorCode::BadData | ErrorCode::Limit)),
            }
        }
    }

    #[test]
    fn a_size_is_checked_before_anything_is_decoded() {
        let refusal = Picture::read(&Budget::new(1 << 20), b"P5 60000 60000 255\n", Release::This).err().unwrap();
        assert!(refusal.code == ErrorCode::Limit && refusal.message.contains("--max-gpu-memory"), "{refusal}");
    }
}
