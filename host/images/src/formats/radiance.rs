//! Radiance HDR, in any of its eight orientations. The crate `image` takes only the usual one.

use image::ImageFormat;
use image::metadata::Orientation;
use onset_core::Result;
use onset_core::internal::{Budget, Damage};

use super::common;
use crate::decoded::Decoded;

/// Where the resolution line lies: it follows the empty line that ends the header.
fn resolution_line(bytes: &[u8]) -> Option<std::ops::Range<usize>> {
    let start = bytes.windows(2).position(|pair| pair == b"\n\n")? + 2;
    Some(start..start + bytes[start..].iter().position(|&byte| byte == b'\n')?)
}

/// The file as if it were in the usual orientation, and the turn that then puts it upright. None if it is.
fn in_standard_orientation(bytes: &[u8]) -> Option<(Vec<u8>, Orientation)> {
    let place = resolution_line(bytes)?;
    let words: Vec<_> = std::str::from_utf8(&bytes[place.clone()]).ok()?.split_whitespace().collect();
    let [lines_run, lines, pixels_run, pixels] = words[..] else { return None };
    // X runs to the right, and Y up.
    let orientation = match (lines_run, pixels_run) {
        ("-Y", "-X") => Orientation::FlipHorizontal,
        ("+Y", "-X") => Orientation::Rotate180,
        ("+Y", "+X") => Orientation::FlipVertical,
        ("+X", "-Y") => Orientation::Rotate90FlipH,
        ("-X", "-Y") => Orientation::Rotate90,
        ("-X", "+Y") => Orientation::Rotate270FlipH,
        ("+X", "+Y") => Orientation::Rotate270,
        _ => return None,
    };
    let line = format!("-Y {lines} +X {pixels}");
    Some(([&bytes[..place.start], line.as_bytes(), &bytes[place.end..]].concat(), orientation))
}

pub(super) fn read(budget: &Budget, bytes: &[u8]) -> Result<Decoded> {
    match in_standard_orientation(bytes) {
        Some((usual, orientation)) => common::read(budget, &usual, ImageFormat::Hdr, Some(orientation)),
        None => common::read(budget, bytes, ImageFormat::Hdr, None),
    }
}

/// Where a scanline that is coded in runs ends. It has a mark and its length, and then each of four channels in turn.
fn end_of_coded_scanline(bytes: &[u8], mut position: usize, pixels: usize) -> Option<usize> {
    bytes.get(position..)?.strip_prefix(&[2, 2, (pixels >> 8) as u8, pixels as u8])?;
    position += 4;
    let mut left = 4 * pixels;
    while left > 0 {
        let (count, length) = match usize::from(*bytes.get(position)?) {
            0 => return None,
            literals @ ..=128 => (literals, 1 + literals),
            run => (run - 128, 2),
        };
        (left, position) = (left.checked_sub(count)?, position + length);
    }
    Some(position)
}

/// Gives where the file ends. The decoder takes a hole of zeros for scanlines that are not coded, but no writer mixes
/// the two kinds.
pub(super) fn check_scanlines(bytes: &[u8]) -> Result<usize, Damage> {
    let Some(place) = resolution_line(bytes) else { return Ok(bytes.len()) };
    let words = std::str::from_utf8(&bytes[place.clone()]).unwrap_or_default().split_whitespace();
    let sides: Vec<u32> = words.filter_map(|word| word.parse().ok()).collect();
    let (&[lines, pixels], start) = (&sides[..], place.end + 1) else { return Ok(bytes.len()) };
    let (lines, pixels) = (lines as usize, pixels as usize);
    if !bytes[start..].starts_with(&[2, 2]) || !(8..1 << 15).contains(&pixels) {
        return Ok(start + 4 * lines * pixels);
    }
    (0..lines).try_fold(start, |position, _| end_of_coded_scanline(bytes, position, pixels)).ok_or(Damage::Corrupt)
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(onset_test_inputs::seeded())]

    #[test]
    fn only_the_resolution_line_is_changed(file in onset_test_inputs::damaged("#?RADIANCE\n\n+X 1 -Y 2\nabcdefgh")) {
        if let Some((usual, _)) = in_standard_orientation(&file) {
            let (old, new) = (resolution_line(&file).unwrap(), resolution_line(&usual).unwrap());
            proptest::prop_assert_eq!((&usual[..new.start], &usual[new.end..]), (&file[..old.start], &file[old.end..]));
        }
    }
}
