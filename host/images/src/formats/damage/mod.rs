//! Damage that the decoders pass over in silence. These checks run on a file that has been decoded.
//!
//! Pixels that are not compressed can't show a hole, since zeros are black.

mod tiff_strips;
mod webp_chunks;

use std::io::Cursor;

use image::ImageDecoder;
use image::ImageFormat::{self, Bmp, Gif, Hdr, Jpeg, OpenExr, Png, Pnm, Tiff, WebP};
use image::codecs::pnm::{PnmDecoder, PnmSubtype, SampleEncoding};
use onset_core::internal::Damage::{self, Corrupt, CutShort, Joined};
use onset_core::internal::{Budget, has_run_of_zeros};

use super::{radiance, segments};
use crate::jpeg_scans::check_jpeg;

pub(super) fn check(budget: &Budget, bytes: &[u8], kind: ImageFormat) -> Result<(), Damage> {
    let end = match kind {
        Png => check_png(bytes)?,
        // A camera may keep a preview, a depth map or an HDR gain map after the picture. Older ones do not say so.
        Jpeg => {
            Some(check_jpeg(bytes)?).filter(|&end| !may_have_further_pictures(&bytes[..end])).unwrap_or(bytes.len())
        }
        Gif => check_gif(bytes).ok_or(CutShort)??,
        Bmp => check_bmp(bytes)?,
        WebP => webp_chunks::check(bytes)?,
        Hdr => radiance::check_scanlines(bytes)?,
        Pnm => end_of_pnm(bytes).unwrap_or(bytes.len()),
        Tiff => return tiff_strips::check(budget, bytes),
        OpenExr if has_second_openexr(bytes) => return Err(Joined),
        _ => bytes.len(),
    };
    let rest = bytes.get(end..).unwrap_or_default().trim_ascii_start();
    if image::guess_format(rest).is_ok() { Err(Joined) } else { Ok(()) }
}

fn little_endian(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?) as usize)
}

/// Each place after the start at which a file's first four bytes come again.
fn repeats_of_signature(bytes: &[u8]) -> impl Iterator<Item = usize> {
    // Looking for one byte in a block is quick even with no optimisation.
    const BLOCK: usize = 64;
    let blocks = bytes.chunks(BLOCK).enumerate().filter(|(_, block)| block.contains(&bytes[0]));
    let places = blocks.flat_map(|(index, block)| index * BLOCK..index * BLOCK + block.len());
    places.filter(|&place| place > 0 && bytes[place] == bytes[0] && bytes.get(place..place + 4) == bytes.get(..4))
}

fn has_second_openexr(bytes: &[u8]) -> bool {
    let has_headers = |place: usize| exr::meta::MetaData::read_from_buffered(&bytes[place..], false).is_ok();
    repeats_of_signature(bytes).take(16).any(has_headers)
}

fn may_have_further_pictures(jpeg: &[u8]) -> bool {
    let headers = &jpeg[..jpeg.len().min(1 << 18)];
    [&b"Exif\0\0"[..], b"MPF\0", b"Container:Directory"]
        .iter()
        .any(|word| headers.windows(word.len()).any(|bytes| bytes == *word))
}

fn check_png(bytes: &[u8]) -> Result<usize, Damage> {
    for chunk in segments::png_chunks(bytes) {
        if crc32fast::hash(chunk.name_and_data) != chunk.checksum {
            return Err(Corrupt);
        }
        if chunk.name_and_data.starts_with(b"IEND") {
            return Ok(chunk.end);
        }
    }
    Err(CutShort)
}

/// Walks the blocks of GIF89a, section 17 onwards. None if the file ends first.
fn check_gif(bytes: &[u8]) -> Option<Result<usize, Damage>> {
    let palette = |flags: u8| if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) };
    let mut position = 13 + palette(*bytes.get(10)?);
    loop {
        let is_image = *bytes.get(position)? == b',';
        position += match bytes[position] {
            b';' => return Some(Ok(position + 1)),
            b'!' => 2,
            b',' => 11 + palette(*bytes.get(position + 9)?),
            _ => return Some(Err(Corrupt)),
        };
        let start = position;
        while *bytes.get(position)? != 0 {
            position += 1 + usize::from(bytes[position]);
        }
        // LZW gives a new code to whatever repeats, so it never repeats the code 0.
        if is_image && has_run_of_zeros(&bytes[start..position], 16) {
            return Some(Err(Corrupt));
        }
        position += 1;
    }
}

fn check_bmp(bytes: &[u8]) -> Result<usize, Damage> {
    let field = |offset| little_endian(bytes, offset).unwrap_or(0);
    let (stated_length, start, is_run_length_coded) =
        (field(2), field(10), field(14) >= 40 && matches!(field(30), 1 | 2));
    if is_run_length_coded {
        // A literal has at most 255 bytes, and any other pair of zeros ends a row.
        if has_run_of_zeros(bytes.get(start..stated_length.min(bytes.len())).unwrap_or_default(), 256) {
            return Err(Corrupt);
        }
        if stated_length > bytes.len() {
            return Err(CutShort);
        }
    }
    // Some writers leave the length out.
    Ok(if stated_length > start { stated_length } else { bytes.len() })
}

fn end_of_pnm(bytes: &[u8]) -> Option<usize> {
    let decoder = PnmDecoder::new(Cursor::new(bytes)).ok()?;
    let decoded_bytes = decoder.total_bytes() as usize;
    let (reader, header) = decoder.into_inner();
    let start = reader.position() as usize;
    let length = match header.subtype() {
        kind if kind.sample_encoding() == SampleEncoding::Ascii => {
            bytes.get(start..)?.iter().position(|&byte| byte == b'P')?
        }
        PnmSubtype::Bitmap(_) => header.width().div_ceil(8) as usize * header.height() as usize,
        _ => decoded_bytes,
    };
    Some(start + length)
}
