//! Image files: PNG, JPEG, OpenEXR and Radiance HDR.

use std::io::Cursor;

use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};

use crate::error::{Result, error};
use crate::vulkan::Charge;
use crate::{Chain, Description, Encoding, Format, Gamut, Pixels, Primaries, Session, Size, Window};

/// A decoded image file: `image` of `wit/images.wit`.
#[non_exhaustive]
pub struct Picture {
    /// Its values, at the file's depth.
    pub pixels: Pixels,
    /// What they mean.
    pub encoding: Encoding,
    /// Their gamut.
    pub primaries: Primaries,
    _charge: Charge,
}

fn unreadable(cause: ImageError) -> crate::Error {
    match cause {
        ImageError::Limits(_) => error!(Limit, "the image is over the memory limit; --max-gpu-memory lifts it"),
        _ => error!(BadData, "the image can't be read: {cause}"),
    }
}

impl Picture {
    /// Decodes a file's bytes. Its size is checked against the session's limit first.
    pub fn decode(session: &Session, bytes: &[u8]) -> Result<Self> {
        let attempt = std::panic::AssertUnwindSafe(|| Self::read(session, bytes));
        std::panic::catch_unwind(attempt).unwrap_or_else(|_| Err(error!(BadData, "the image is damaged")))
    }

    fn read(session: &Session, bytes: &[u8]) -> Result<Self> {
        let kind = match image::guess_format(bytes) {
            Ok(kind @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::OpenExr | ImageFormat::Hdr)) => kind,
            _ => return Err(error!(BadData, "this is not a PNG, JPEG, OpenEXR or Radiance HDR file")),
        };
        let mut reader = ImageReader::with_format(Cursor::new(bytes), kind);
        let mut limits = image::Limits::no_limits();
        limits.max_alloc = Some(session.limits().gpu_bytes);
        reader.limits(limits);
        let mut decoder = reader.into_decoder().map_err(unreadable)?;
        let format = match decoder.color_type() {
            ColorType::L8 => Format::Gray8,
            ColorType::L16 => Format::Gray16,
            ColorType::La8 | ColorType::Rgb8 | ColorType::Rgba8 => Format::Rgba8,
            ColorType::La16 | ColorType::Rgb16 | ColorType::Rgba16 => Format::Rgba16,
            _ => Format::Rgba32f,
        };
        let (width, height) = decoder.dimensions();
        let _charge = session.budget().charge(Size::new(width, height).area().saturating_mul(format.bytes() as u64))?;
        let _decoding = session.budget().charge(decoder.total_bytes())?;
        let orientation = decoder.orientation().map_err(unreadable)?;
        let mut image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
        if kind == ImageFormat::Jpeg {
            image.apply_orientation(orientation);
        }
        let size = Size::new(image.width(), image.height());
        let data = match format {
            Format::Rgba8 => image.into_rgba8().into_raw(),
            Format::Rgba16 => bytemuck::pod_collect_to_vec(&image.into_rgba16()),
            Format::Rgba32f => bytemuck::pod_collect_to_vec(&image.into_rgba32f()),
            _ => image.into_bytes(),
        };
        let encoding = if format == Format::Rgba32f { Encoding::Linear } else { Encoding::Srgb };
        let primaries = exr_primaries(bytes).unwrap_or(Primaries::Bt709);
        Ok(Self { pixels: Pixels { size, format, data }, encoding, primaries, _charge })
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

fn exr_primaries(bytes: &[u8]) -> Option<Primaries> {
    let headers = exr::meta::MetaData::read_from_buffered(bytes, false).ok()?.headers;
    let points = headers.first()?.shared_attributes.chromaticities?;
    let points = [points.red, points.green, points.blue, points.white].map(|point| [point.0, point.1]);
    Some(Primaries::Custom(Gamut::from_points(points)))
}
