//! Finds runs of zeros among a film's coded pictures, as a failed copy or a bad disk leaves them.

use std::io::{Read, Seek};
use std::ops::Range;

use onset_core::internal::{Damage, FileWindow};
use onset_core::{Clock, Result};
use onset_images::internal::check_jpeg;
use serde_json::Value;

/// The encoders of these never give a long run of zeros, even for a flat field, but as padding at a picture's end.
const WITHOUT_ZEROS: [&str; 7] = ["h264", "hevc", "vp8", "vp9", "av1", "mpeg4", "ffv1"];
/// These may, but a picture begins with a header. Pictures that are not compressed can't show a hole at all.
const WITH_HEADERS: [&str; 8] = ["mjpeg", "png", "prores", "dnxhd", "dvvideo", "theora", "mpeg1video", "mpeg2video"];
const BLOCK: usize = 128;
/// ffprobe's place for a picture may be that of its container's header, up to this many bytes before it.
const HEADER_BYTES: u64 = 16;
const MOST_JPEG_BYTES: u64 = 64 << 20;

/// The first run of zeros that covers a whole block within `stretch`, followed for up to a block beyond its end.
fn first_run(file: &mut FileWindow<impl Read + Seek>, stretch: Range<u64>) -> Option<Range<u64>> {
    const STEP: usize = BLOCK << 9;
    let start = stretch.clone().step_by(STEP).find_map(|offset| {
        let bytes = file.at(offset, (stretch.end - offset).min(STEP as u64) as usize);
        let index = bytes.as_chunks::<BLOCK>().0.iter().position(|block| *block == [0; BLOCK])?;
        Some(offset + (index * BLOCK) as u64)
    })?;
    let mut end = start;
    while end <= stretch.end && file.at(end, BLOCK) == [0; BLOCK] {
        end += BLOCK as u64;
    }
    Some(start..end + file.at(end, BLOCK).iter().take_while(|&&byte| byte == 0).count() as u64)
}

fn has_hole(file: &mut FileWindow<impl Read + Seek>, codec: &str, picture: Range<u64>) -> bool {
    let length = picture.end - picture.start;
    if length >= HEADER_BYTES && file.at(picture.start, HEADER_BYTES as usize) == [0; HEADER_BYTES as usize] {
        return true;
    }
    let Some(zeros) = first_run(file, picture.clone()) else { return false };
    match codec {
        "mjpeg" if length < MOST_JPEG_BYTES => {
            // The container's header may look like a marker. What follows the picture is not looked at.
            let bytes = file.at(picture.start, (length + HEADER_BYTES) as usize);
            let start = bytes.windows(3).take(HEADER_BYTES as usize).position(|bytes| bytes == [0xff, 0xd8, 0xff]);
            check_jpeg(&bytes[start.unwrap_or(0)..]) == Err(Damage::Corrupt)
        }
        // Padding ends with its picture, but for the zeros that the next length may begin with.
        _ => WITHOUT_ZEROS.contains(&codec) && !(picture.end..=picture.end + HEADER_BYTES).contains(&zeros.end),
    }
}

/// Whether there is a hole in any of these stretches of the file, each of which is a picture of ffprobe's `stream`.
pub(crate) fn find_hole(
    file: &mut FileWindow<impl Read + Seek>,
    stream: &Value,
    pictures: impl Iterator<Item = Range<u64>>,
    clock: &Clock,
) -> Result<bool> {
    let [codec, profile] = ["codec_name", "profile"].map(|name| stream[name].as_str().unwrap_or_default());
    // AVC-Intra pads each part of a picture with zeros.
    let has_padding = codec == "h264" && profile.ends_with("Intra");
    if (WITHOUT_ZEROS.contains(&codec) && !has_padding) || WITH_HEADERS.contains(&codec) {
        for picture in pictures {
            clock.check()?;
            if has_hole(file, codec, picture) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
