//! The formats that the crate `image` decodes, and the grey TIFF of floats that it leaves out.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};
use tiff::decoder::DecodingResult;
use tiff::tags::Tag;

use super::{Picture, remarks, unreadable};
use crate::error::{Result, error};
use crate::vulkan::Budget;
use crate::{Format, Pixels, Size};

fn refusal(cause: ImageError) -> crate::Error {
    match cause {
        ImageError::Limits(_) => error!(Limit, "the image is over the memory limit; --max-gpu-memory lifts it"),
        ImageError::Unsupported(cause) => unreadable(format!("{cause}; save it as RGB or grey, of 8 or 16 bits")),
        _ => unreadable(cause),
    }
}

/// `orientation` overrides the file's own.
pub(super) fn read(
    budget: &Budget,
    bytes: &[u8],
    kind: ImageFormat,
    orientation: Option<Orientation>,
) -> Result<Picture> {
    if kind == ImageFormat::Tiff
        && let Some(picture) = gray_float_tiff(budget, bytes)?
    {
        return Ok(picture);
    }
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
    let charge = Picture::reserve(budget, Size::new(width, height), format)?;
    let _decoding = budget.charge(decoder.total_bytes())?;
    let orientation = orientation.map_or_else(|| decoder.orientation(), Ok).map_err(refusal)?;
    let warnings = remarks::on(bytes, kind, decoder.icc_profile().ok().flatten());
    let mut image = DynamicImage::from_decoder(decoder).map_err(refusal)?;
    image.apply_orientation(orientation);
    let size = Size::new(image.width(), image.height());
    let data = match format {
        Format::Rgba8 => image.into_rgba8().into_raw(),
        Format::Rgba16 => bytemuck::pod_collect_to_vec(&image.into_rgba16()),
        Format::Rgba32f => bytemuck::pod_collect_to_vec(&image.into_rgba32f()),
        _ => image.into_bytes(),
    };
    Ok(Picture { warnings, ..Picture::new(Pixels { size, format, data }, charge) })
}

/// None for any other kind of TIFF.
fn gray_float_tiff(budget: &Budget, bytes: &[u8]) -> Result<Option<Picture>> {
    let mut decoder = tiff::decoder::Decoder::new(Cursor::new(bytes)).map_err(unreadable)?;
    if !matches!(decoder.colortype(), Ok(tiff::ColorType::Gray(32 | 64))) {
        return Ok(None);
    }
    let (width, height) = decoder.dimensions().map_err(unreadable)?;
    let charge = Picture::reserve(budget, Size::new(width, height), Format::Gray32f)?;
    let _decoding = budget.charge(Size::new(width, height).area().saturating_mul(8))?;
    let orientation = decoder.find_tag_unsigned(Tag::Orientation).ok().flatten().and_then(Orientation::from_exif);
    let values: Vec<f32> = match decoder.read_image().map_err(unreadable)? {
        DecodingResult::F32(values) => values,
        DecodingResult::F64(values) => values.into_iter().map(|value| value as f32).collect(),
        _ => return Err(unreadable("its whole numbers have over 16 bits; save it with 16, or as floats")),
    };
    let mut warnings = remarks::on(bytes, ImageFormat::Tiff, None);
    warnings.extend(remarks::on_floats(values.iter().copied()));
    // Turning moves whole pixels, so a float's four bytes can pass for a colour.
    let image = image::RgbaImage::from_raw(width, height, bytemuck::pod_collect_to_vec(&values));
    let mut image = DynamicImage::from(image.ok_or_else(|| unreadable("it is cut short"))?);
    image.apply_orientation(orientation.unwrap_or(Orientation::NoTransforms));
    let size = Size::new(image.width(), image.height());
    let pixels = Pixels { size, format: Format::Gray32f, data: image.into_bytes() };
    Ok(Some(Picture { warnings, ..Picture::new(pixels, charge) }))
}
