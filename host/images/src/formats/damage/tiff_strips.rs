//! Finds holes in a TIFF's compressed strips or tiles. The decoder stops reading each once it has enough pixels.

use std::io::{Cursor, Read};

use onset_core::internal::Damage::{self, Corrupt, CutShort, Joined};
use onset_core::internal::{Budget, has_run_of_zeros};
use tiff::decoder::Decoder;
use tiff::tags::{CompressionMethod, Tag};

use super::repeats_of_signature;
use crate::jpeg_scans::check_jpeg;

pub(super) fn check(budget: &Budget, bytes: &[u8]) -> Result<(), Damage> {
    let Ok(mut decoder) = Decoder::new(Cursor::new(bytes)) else { return Ok(()) };
    let mut numbers = |of_strips, of_tiles| {
        decoder.get_tag_u64_vec(of_strips).or_else(|_| decoder.get_tag_u64_vec(of_tiles)).unwrap_or_default()
    };
    let (starts, lengths) =
        (numbers(Tag::StripOffsets, Tag::TileOffsets), numbers(Tag::StripByteCounts, Tag::TileByteCounts));
    let method = decoder.get_tag_unsigned(Tag::Compression).ok().and_then(CompressionMethod::from_u16);
    let jpeg_tables = decoder.get_tag_u8_vec(Tag::JPEGTables).unwrap_or_default();
    // Strips may overlap, and may inflate to far more than their pixels, so the work on all of them is bounded.
    let (mut work_left, mut last_end) = (budget.limit(), 0);
    for (start, length) in starts.into_iter().zip(lengths) {
        let end = start.saturating_add(length) as usize;
        last_end = last_end.max(end);
        if matches!(method, None | Some(CompressionMethod::None)) || length == 0 || work_left == 0 {
            continue;
        }
        let strip = bytes.get(start as usize..end).ok_or(CutShort)?;
        work_left = work_left.saturating_sub(length + jpeg_tables.len() as u64);
        let is_corrupt = match method {
            Some(CompressionMethod::LZW | CompressionMethod::Fax4) => has_run_of_zeros(strip, 16),
            // A literal has at most 128 bytes.
            Some(CompressionMethod::PackBits) => has_run_of_zeros(strip, 130),
            Some(CompressionMethod::Deflate | CompressionMethod::OldDeflate) if has_run_of_zeros(strip, 8) => {
                // The checksum is read at the stream's end.
                let mut inflated = flate2::bufread::ZlibDecoder::new(strip).take(work_left);
                std::io::copy(&mut inflated, &mut std::io::sink()).map(|count| work_left -= count).is_err()
            }
            Some(CompressionMethod::ModernJPEG) => {
                let tables = jpeg_tables.strip_suffix(&[0xff, 0xd9]).unwrap_or_default();
                check_jpeg(&[tables, strip].concat()).is_err()
            }
            _ => false,
        };
        if is_corrupt {
            return Err(Corrupt);
        }
    }
    // Nothing says where a TIFF ends.
    let begins_a_file = |place: usize| Decoder::new(Cursor::new(&bytes[place..])).is_ok();
    let mut later = repeats_of_signature(bytes).filter(|&place| place >= last_end).take(16);
    if later.any(begins_a_file) { Err(Joined) } else { Ok(()) }
}
