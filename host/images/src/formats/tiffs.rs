//! TIFF, with two kinds that the crate `image` leaves out and that ImageJ saves: grey floats, and a palette.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{DynamicImage, ImageFormat};
use onset_color::{Format, Pixels};
use onset_core::internal::Budget;
use onset_core::{Result, Size};
use tiff::decoder::{ChunkType, Decoder, DecodingResult};
use tiff::tags::{PhotometricInterpretation, Tag};

use super::{common, warnings};
use crate::decoded::{Decoded, float_range_warning, unreadable};

const PLANAR: u16 = 2;
const ASSOCIATED_ALPHA: u16 = 1;

pub(super) fn read(budget: &Budget, bytes: &[u8]) -> Result<Decoded> {
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(unreadable)?;
    if matches!(decoder.colortype(), Ok(tiff::ColorType::Gray(32 | 64))) {
        return read_gray_floats(budget, bytes, decoder);
    }
    let is_planar = decoder.get_tag_unsigned::<u16>(Tag::PlanarConfiguration).is_ok_and(|layout| layout == PLANAR);
    if is_planar && decoder.get_chunk_type() == ChunkType::Tile {
        return Err(unreadable(
            "its channels are in separate planes of tiles; save it with them together, or in strips",
        ));
    }
    let meaning = decoder.get_tag_unsigned::<u16>(Tag::PhotometricInterpretation).ok();
    let palette = decoder.get_tag_u16_vec(Tag::ColorMap).ok().filter(|palette| palette.len() == 3 * 256);
    match (palette, meaning == Some(PhotometricInterpretation::RGBPalette.to_u16())) {
        (Some(palette), true) => read_indexed(budget, bytes, &palette),
        _ => {
            let mut picture = common::read(budget, bytes, ImageFormat::Tiff, None)?;
            let extras = decoder.find_tag_unsigned_vec::<u16>(Tag::ExtraSamples).ok().flatten();
            picture.is_premultiplied = extras.is_some_and(|extras| extras.contains(&ASSOCIATED_ALPHA));
            if picture.pixels.format == Format::Rgba32f {
                picture.warnings.extend(float_range_warning(picture.pixels.values().flatten()));
            }
            Ok(picture)
        }
    }
}

/// The file, saying that its first page's numbers are greys. None for a BigTIFF.
fn as_gray(bytes: &[u8]) -> Option<Vec<u8>> {
    let is_little_endian = *bytes.first()? == b'I';
    let number = |at: usize, length: usize| {
        let (digits, shift) =
            (bytes.get(at..at.checked_add(length)?)?.iter(), |sum, &byte| sum << 8 | usize::from(byte));
        Some(if is_little_endian { digits.rev().fold(0, shift) } else { digits.fold(0, shift) })
    };
    let directory = number(4, 4).filter(|_| number(2, 2) == Some(42))?;
    // An entry is a tag, a type and a count, and then the value. Type 3 has 16 bits.
    let mut entries = (0..number(directory, 2)?).map(|index| directory + 2 + 12 * index);
    let wanted = (Some(Tag::PhotometricInterpretation.to_u16().into()), Some(3));
    let entry = entries.find(|&entry| (number(entry, 2), number(entry + 2, 2)) == wanted)?;
    let (mut file, gray) = (bytes.to_vec(), PhotometricInterpretation::BlackIsZero.to_u16());
    let value = if is_little_endian { gray.to_le_bytes() } else { gray.to_be_bytes() };
    file.get_mut(entry + 8..entry + 10)?.copy_from_slice(&value);
    Some(file)
}

/// A palette has all its reds, then its greens and then its blues. Writers put a code in each one's high byte, or
/// else in its low byte alone.
fn read_indexed(budget: &Budget, bytes: &[u8], palette: &[u16]) -> Result<Decoded> {
    let refusal = || unreadable("its palette is of an unusual kind; save it as RGB");
    let indices = common::read(budget, &as_gray(bytes).ok_or_else(refusal)?, ImageFormat::Tiff, None)?;
    let Pixels { size, format: Format::Gray8, data } = indices.pixels else { return Err(refusal()) };
    let [charge, _] = Decoded::reserve(budget, size, Format::Rgba8, 0)?;
    let shift = if palette.iter().all(|&entry| entry < 256) { 0 } else { 8 };
    let code = |channel: usize, index: u8| (palette[256 * channel + usize::from(index)] >> shift) as u8;
    let data = data.into_iter().flat_map(|index| [code(0, index), code(1, index), code(2, index), 255]).collect();
    Ok(Decoded { warnings: indices.warnings, ..Decoded::new(Pixels { size, format: Format::Rgba8, data }, charge) })
}

fn read_gray_floats(budget: &Budget, bytes: &[u8], mut decoder: Decoder<Cursor<&[u8]>>) -> Result<Decoded> {
    let (width, height) = decoder.dimensions().map_err(unreadable)?;
    let stored = Size::new(width, height);
    let [charge, _decoding] = Decoded::reserve(budget, stored, Format::Gray32f, stored.area().saturating_mul(8))?;
    let orientation = decoder.find_tag_unsigned(Tag::Orientation).ok().flatten().and_then(Orientation::from_exif);
    let values: Vec<f32> = match decoder.read_image().map_err(unreadable)? {
        DecodingResult::F32(values) => values,
        DecodingResult::F64(values) => values.into_iter().map(|value| value as f32).collect(),
        _ => return Err(unreadable("its pixels are integers of over 16 bits; save it with 16 bits, or as floats")),
    };
    let mut warnings = warnings::for_file(bytes, ImageFormat::Tiff, None);
    warnings.extend(float_range_warning(values.iter().copied()));
    // Turning moves whole pixels, so a float's four bytes can pass for a colour.
    let image = image::RgbaImage::from_raw(width, height, bytemuck::pod_collect_to_vec(&values));
    let mut image = DynamicImage::from(image.ok_or_else(|| unreadable("it is cut short"))?);
    image.apply_orientation(orientation.unwrap_or(Orientation::NoTransforms));
    let size = Size::new(image.width(), image.height());
    let pixels = Pixels { size, format: Format::Gray32f, data: image.into_bytes() };
    Ok(Decoded { warnings, ..Decoded::new(pixels, charge) })
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(onset_test_inputs::seeded())]

    #[test]
    fn at_most_one_number_is_changed(
        file in onset_test_inputs::damaged("II*\0\x08\0\0\0\x01\0\x06\x01\x03\0\x01\0\0\0\x03\0\0\0")
    ) {
        if let Some(gray) = as_gray(&file) {
            let changes = gray.iter().zip(&file).filter(|(new, old)| new != old).count();
            proptest::prop_assert!(gray.len() == file.len() && changes <= 2);
        }
    }
}
