//! What the decoders pass over in silence, found by walking a file's segments.

use image::metadata::Orientation;

pub(super) struct PngChunk<'a> {
    pub name_and_data: &'a [u8],
    pub checksum: u32,
    /// Where it ends in the file.
    pub end: usize,
}

/// A PNG's chunks, for as long as they are whole.
pub(super) fn png_chunks(bytes: &[u8]) -> impl Iterator<Item = PngChunk<'_>> {
    let mut rest = bytes.get(8..).unwrap_or_default();
    std::iter::from_fn(move || {
        // A chunk is its length, its name, its data and a checksum.
        let (length, chunk) = rest.split_first_chunk()?;
        let (name_and_data, after) = chunk.split_at_checked(4 + u32::from_be_bytes(*length) as usize)?;
        let checksum;
        (checksum, rest) = after.split_first_chunk()?;
        Some(PngChunk { name_and_data, checksum: u32::from_be_bytes(*checksum), end: bytes.len() - rest.len() })
    })
}

/// The decoder looks only before the pixels, and `eXIf` may come after them.
pub(super) fn png_orientation(bytes: &[u8]) -> Option<Orientation> {
    Orientation::from_exif_chunk(png_chunks(bytes).find_map(|chunk| chunk.name_and_data.strip_prefix(b"eXIf"))?)
}

/// Whether its first scan is never followed by the end of the image. The decoder would fill the rest with grey.
pub(super) fn is_jpeg_cut_short(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
    let mut rest = bytes.get(2..).unwrap_or_default();
    // A thumbnail has an end of its own, within a segment.
    loop {
        rest = match *rest {
            [0xff, START_OF_SCAN, ..] => return !rest.array_windows().any(|pair| *pair == END_OF_IMAGE),
            [0xff, 0xff, ..] => &rest[1..],
            [0xff, _, high, low, ..] => {
                rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            // The decoder reports this damage itself.
            _ => return false,
        };
    }
}
