//! Finds holes in a WebP, which has no checksum, and whose decoders make a picture of any bytes.

use std::io::Cursor;

use image::ImageDecoder;
use image::codecs::webp::WebPDecoder;
use onset_core::internal::Damage::{self, Corrupt, CutShort};
use onset_core::internal::has_run_of_zeros;

use super::little_endian;

/// An encoder leaves fewer bytes than this after the last that its picture needs.
const SPARE_BYTES: usize = 8;

fn decodes(file: &[u8]) -> bool {
    WebPDecoder::new(Cursor::new(file)).is_ok_and(|decoder| {
        let mut pixels = vec![0; decoder.total_bytes() as usize];
        decoder.read_image(&mut pixels).is_ok()
    })
}

/// The file with the end of one chunk made into an empty chunk of its own, which a decoder passes over.
fn with_chunk_shortened(bytes: &[u8], start: usize, length: usize) -> Vec<u8> {
    let (mut file, kept) = (bytes.to_vec(), length.next_multiple_of(2) - SPARE_BYTES);
    file[start + 4..][..4].copy_from_slice(&(kept as u32).to_le_bytes());
    file[start + 8 + kept..][..SPARE_BYTES].copy_from_slice(b"JUNK\0\0\0\0");
    file
}

/// Gives where the file ends.
pub(super) fn check(bytes: &[u8]) -> Result<usize, Damage> {
    let end = 8 + little_endian(bytes, 4).ok_or(CutShort)?;
    let (file, mut start, mut tried) = (bytes.get(..end).ok_or(CutShort)?, 12, 0);
    while start + 8 <= end {
        let (name, length) = (&file[start..start + 4], little_endian(file, start + 4).ok_or(CutShort)?);
        let data = file[start + 8..].get(..length).filter(|_| name != [0; 4]).ok_or(Corrupt)?;
        // A flat field can be coded as zeros too. But after a hole the decoder loses its place, and then either runs out
        // of bytes, which it reports, or has some left over. A picture has at most two such chunks.
        let is_coded = matches!(name, b"VP8 " | b"VP8L" | b"ALPH") && length > 4 * SPARE_BYTES;
        if is_coded && tried < 2 && has_run_of_zeros(data, 8) {
            tried += 1;
            if decodes(&with_chunk_shortened(file, start, length)) {
                return Err(Corrupt);
            }
        }
        start += 8 + length.next_multiple_of(2);
    }
    Ok(end)
}
