//! The formats that the crate `image` decodes.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};
use onset_color::{Format, Pixels};
use onset_core::internal::{Budget, Limit, error};
use onset_core::{Result, Size};

use super::warnings;
use crate::decoded::{Decoded, unreadable};

fn refusal(cause: ImageError) -> onset_core::Error {
    match cause {
        ImageError::Limits(_) => {
            error!(Limit, "the image is over the memory limit; {advice}", advice = Limit::GPU_MEMORY.advice())
        }
        ImageError::Unsupported(cause) => {
            unreadable(format!("{cause}; save it as RGB, RGBA, or grey with no alpha, of 8 or 16 bits"))
        }
        _ => unreadable(cause),
    }
}

/// `orientation` overrides the file's own.
pub(super) fn read(
    budget: &Budget,
    bytes: &[u8],
    kind: ImageFormat,
    orientation: Option<Orientation>,
) -> Result<Decoded> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), kind);
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(budget.limit());
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(refusal)?;
    let format = match decoder.color_type() {
        ColorType::L8 => Format::Gray8,
        ColorType::L16 => Format::Gray16,
        ColorType::La8 | ColorType::Rgb8 | ColorType::Rgba8 => Format::Rgba8,
        ColorType::La16 | ColorType::Rgb16 | ColorType::Rgba16 => Format::Rgba16,
        _ => Format::Rgba32f,
    };
    let (width, height) = decoder.dimensions();
    let [charge, _decoding] = Decoded::reserve(budget, Size::new(width, height), format, decoder.total_bytes())?;
    let orientation = orientation.map_or_else(|| decoder.orientation(), Ok).map_err(refusal)?;
    let warnings = warnings::for_file(bytes, kind, decoder.icc_profile().ok().flatten());
    let mut image = DynamicImage::from_decoder(decoder).map_err(refusal)?;
    image.apply_orientation(orientation);
    let size = Size::new(image.width(), image.height());
    let data = match format {
        Format::Rgba8 => image.into_rgba8().into_raw(),
        Format::Rgba16 => bytemuck::pod_collect_to_vec(&image.into_rgba16()),
        Format::Rgba32f => bytemuck::pod_collect_to_vec(&image.into_rgba32f()),
        _ => image.into_bytes(),
    };
    Ok(Decoded { warnings, ..Decoded::new(Pixels { size, format, data }, charge) })
}
