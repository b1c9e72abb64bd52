//! The frames of an MP3 file, by ISO 11172-3 and 13818-3. Each must begin where the one before it ends.

use std::io::{Read, Seek};

use onset_core::internal::Damage::{self, Corrupt, CutShort, Joined};
use onset_core::internal::{FileWindow, has_run_of_zeros};
use symphonia::core::checksum::Crc16AnsiLe;
use symphonia::core::io::Monitor;

use super::container::{Container, Kind, end_before_tags, id3v2_length};

/// Layer III's kilobits a second, for MPEG-1 and for its successors.
const BIT_RATES: [[u64; 14]; 2] = [
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];

struct Frame {
    length: u64,
    /// Whether it needs bits that are kept in the frames before it.
    needs_earlier_frames: bool,
    /// Where a Xing header would be, from the frame's start.
    xing_offset: u64,
}

fn frame_at(file: &mut FileWindow<impl Read + Seek>, offset: u64) -> Option<Frame> {
    let [0xff, kind, rates, mode] = file.array(offset)? else { return None };
    let (is_mpeg1, divisor) = match kind & 0xfe {
        0xfa => (true, 1),
        0xf2 => (false, 2),
        0xe2 => (false, 4),
        _ => return None,
    };
    let kilobits = BIT_RATES[usize::from(!is_mpeg1)].get(usize::from(rates >> 4).checked_sub(1)?)?;
    let rate = [44_100, 48_000, 32_000].get(usize::from((rates >> 2) & 3))? / divisor;
    let length = if is_mpeg1 { 144_000 } else { 72_000 } * kilobits / rate + u64::from((rates >> 1) & 1);
    let checksum_bytes = if kind & 1 == 0 { 2 } else { 0 };
    let borrowed =
        file.array(offset + 4 + checksum_bytes).map_or(0, u16::from_be_bytes) >> if is_mpeg1 { 7 } else { 8 };
    let side_bytes = [[17, 9], [32, 17]][usize::from(is_mpeg1)][usize::from(mode >> 6 == 3)];
    Some(Frame { length, needs_earlier_frames: borrowed > 0, xing_offset: 4 + side_bytes })
}

/// What an encoder says of its file, in a first frame that has no sound.
struct XingHeader {
    /// Those that follow this one.
    frames: Option<u32>,
    /// Of those frames, if the encoder is LAME or ffmpeg.
    checksum: Option<u16>,
}

fn xing_header(file: &mut FileWindow<impl Read + Seek>, offset: u64, frame: &Frame) -> Option<XingHeader> {
    let start = offset + frame.xing_offset;
    let (b"Xing\0\0\0" | b"Info\0\0\0", &[flags]) = file.at(start, 8).split_at_checked(7)? else { return None };
    let frames = file.array(start + 8).filter(|_| flags & 1 != 0).map(u32::from_be_bytes);
    let fields = [(1, 4), (2, 4), (4, 100), (8, 4)].into_iter().filter(|(flag, _)| flags & flag != 0);
    let extension = start + 8 + fields.map(|(_, length)| length).sum::<u64>();
    let has_checksum = matches!(file.at(extension, 4), b"LAME" | b"Lavf" | b"Lavc");
    let checksum = file.array(extension + 32).map(u16::from_be_bytes).filter(|&sum| has_checksum && sum != 0);
    Some(XingHeader { frames, checksum })
}

fn check_frames(file: &mut FileWindow<impl Read + Seek>, start: u64, xing: Option<XingHeader>) -> Result<(), Damage> {
    let (end, mut position, mut count) = (end_before_tags(file), start, 0);
    let (mut sum, mut has_zeros) = (Crc16AnsiLe::new(0), false);
    while let Some(frame) = frame_at(file, position).filter(|_| position < end) {
        if xing_header(file, position, &frame).is_some() {
            return Err(Joined);
        }
        let bytes = file.at(position, frame.length as usize);
        sum.process_buf_bytes(bytes);
        has_zeros |= has_run_of_zeros(bytes, 32);
        (position, count) = (position + frame.length, count + 1);
    }
    if position > file.length() {
        return Err(CutShort);
    }
    // A file's tags come before its frames and after them, so frames after tags are another file's.
    let mut after_tags = position + if file.at(position, 3) == b"TAG" { 128 } else { 0 };
    after_tags += id3v2_length(file, after_tags).unwrap_or(0);
    if after_tags < end && frame_at(file, after_tags).is_some() {
        return Err(Joined);
    }
    let XingHeader { frames, checksum } = xing.unwrap_or(XingHeader { frames: None, checksum: None });
    let has_other_tag = file.at(position, 6) == b"LYRICS" || file.at(position, 4) == b"TAG+";
    match frames {
        // Encoders differ on whether the header's own frame counts.
        Some(stated) if count > u64::from(stated) + 1 => Err(Joined),
        // A program that changes the volume leaves the old checksum, so that alone is no sign of damage.
        Some(stated) if count >= stated.into() && has_zeros && checksum.is_some_and(|own| own != sum.crc()) => {
            Err(Corrupt)
        }
        Some(stated) if count >= stated.into() => Ok(()),
        _ if after_tags >= end || has_other_tag => Ok(()),
        _ if end - position < 4 => Err(CutShort),
        _ => Err(Corrupt),
    }
}

/// `start` is after any tags.
pub(super) fn read(file: &mut FileWindow<impl Read + Seek>, start: u64) -> Container {
    let Some(first) = frame_at(file, start) else {
        // The decoder may yet find frames further on.
        return Container::new(Kind::Unknown, false, Err(Corrupt));
    };
    let xing = xing_header(file, start, &first);
    let checked = match xing {
        Some(_) => start + first.length,
        None if first.needs_earlier_frames => return Container::new(Kind::Mp3, false, Err(Corrupt)),
        None => start,
    };
    let states_length = xing.as_ref().is_some_and(|xing| xing.frames.is_some());
    Container::new(Kind::Mp3, states_length, check_frames(file, checked, xing))
}
