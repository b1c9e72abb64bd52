//! Walks the elements of a Matroska file, the boxes of an MP4 and the chunks of an AVI. Each must begin where the one
//! before it ends.

use std::io::{Read, Seek};

use onset_core::internal::Damage::{self, Corrupt, CutShort, Joined};
use onset_core::internal::FileWindow;
use onset_core::{Clock, Result};

use super::refusal;

const EBML_HEADER: u64 = 0x1a45_dfa3;
const SEGMENT: u64 = 0x1853_8067;
const CLUSTER: u64 = 0x1f43_b675;
/// A block group, the cues and their parts. With those whose ids have four bytes, these hold other elements.
const SMALL_MASTERS: [u64; 3] = [0xa0, 0xbb, 0xb7];
const CRC_32: u8 = 0xbf;
const BOXES_OF_BOXES: [&[u8; 4]; 7] = [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"moof", b"traf"];
/// No film's parts lie deeper within each other than this.
const MOST_DEPTH: usize = 16;

/// One part of a container.
enum Part {
    /// It ends here, and what it holds is not looked at.
    Opaque { end: u64 },
    /// Further parts lie from `first` to `end`.
    Parent { first: u64, end: u64 },
    /// It is not the film's, and nor is the rest of the file. Phones leave their own data there.
    Trailer,
}

/// Where a part begins.
#[derive(Clone, Copy)]
struct Place {
    offset: u64,
    /// The end of the part that it is in, unless it is at the top.
    parent_end: Option<u64>,
}

/// RFC 8794, section 4. It gives the number with its marker bit, and its length.
fn variable_integer(file: &mut FileWindow<impl Read + Seek>, offset: u64) -> Result<(u64, u64), Damage> {
    let [first] = file.array(offset).ok_or(CutShort)?;
    let length = if first == 0 { return Err(Corrupt) } else { first.leading_zeros() as usize + 1 };
    let bytes = Some(file.at(offset, length)).filter(|bytes| bytes.len() == length).ok_or(CutShort)?;
    Ok((bytes.iter().fold(0, |sum, &byte| (sum << 8) | u64::from(byte)), length as u64))
}

fn matroska_element(
    file: &mut FileWindow<impl Read + Seek>,
    Place { offset, parent_end }: Place,
    has_ended: &mut bool,
) -> Result<Part, Damage> {
    if offset > 0 && file.at(offset, 4) == (EBML_HEADER as u32).to_be_bytes() {
        return Err(Joined);
    }
    if *has_ended && parent_end.is_none() {
        return Ok(Part::Trailer);
    }
    let (id, id_length) = variable_integer(file, offset)?;
    let (size, size_length) = variable_integer(file, offset + id_length)?;
    let (first, marker) = (offset + id_length + size_length, 1 << (7 * size_length));
    // A recorder that can't go back leaves the size unknown. The elements within are then taken for its neighbours.
    if size == 2 * marker - 1 {
        return Ok(Part::Opaque { end: first });
    }
    let end = first + (size - marker);
    *has_ended |= id == SEGMENT;
    // A checksum comes first in its element, and is of all the rest.
    if let (CLUSTER, Some([CRC_32, 0x84, stated @ ..])) = (id, file.array::<6>(first).filter(|_| end <= file.length()))
    {
        let mut sum = crc32fast::Hasher::new();
        file.for_blocks(first + 6..end, |block| sum.update(block));
        return if sum.finalize() == u32::from_le_bytes(stated) { Ok(Part::Opaque { end }) } else { Err(Corrupt) };
    }
    Ok(if id_length == 4 || SMALL_MASTERS.contains(&id) { Part::Parent { first, end } } else { Part::Opaque { end } })
}

fn is_name(bytes: &[u8]) -> bool {
    const COPYRIGHT_SIGN: u8 = 0xa9;
    bytes.len() == 4 && bytes.iter().all(|&byte| matches!(byte, b' '..=b'~' | COPYRIGHT_SIGN))
}

/// The boxes that have been seen at the top of an MP4.
#[derive(Default)]
struct Boxes {
    has_index: bool,
    has_data: bool,
    has_fragments: bool,
}

/// ISO 14496-12, section 4.2.
fn mp4_box(
    file: &mut FileWindow<impl Read + Seek>,
    Place { offset, parent_end }: Place,
    seen: &mut Boxes,
) -> Result<Part, Damage> {
    let may_be_trailer = parent_end.is_none() && seen.has_index && seen.has_data && !seen.has_fragments;
    let Some(name) = file.array::<4>(offset + 4).filter(|name| is_name(name)) else {
        return match parent_end {
            // QuickTime may end a list of boxes with a few zeros.
            Some(end) if end - offset <= 8 => Ok(Part::Opaque { end }),
            None if may_be_trailer => Ok(Part::Trailer),
            _ if offset + 8 > file.length() => Err(CutShort),
            _ => Err(Corrupt),
        };
    };
    let (header, size) = match file.array(offset).map_or(0, u32::from_be_bytes) {
        0 => (8, parent_end.unwrap_or(file.length()) - offset),
        1 => (16, u64::from_be_bytes(file.array(offset + 8).ok_or(CutShort)?)),
        size => (8, size.into()),
    };
    let end = offset.saturating_add(size);
    match &name {
        b"moov" if seen.has_index => return Err(Joined),
        b"moov" => seen.has_index = true,
        b"mdat" => seen.has_data = true,
        b"moof" => seen.has_fragments = true,
        _ if may_be_trailer && (size < header || end > file.length()) => return Ok(Part::Trailer),
        _ => {}
    }
    if size < header {
        return Err(Corrupt);
    }
    Ok(if BOXES_OF_BOXES.contains(&&name) {
        Part::Parent { first: offset + header, end }
    } else {
        Part::Opaque { end }
    })
}

fn avi_chunk(file: &mut FileWindow<impl Read + Seek>, Place { offset, parent_end }: Place) -> Result<Part, Damage> {
    const INDEX_ENTRY_BYTES: u64 = 16;
    let name = file.array::<4>(offset).unwrap_or_default();
    if offset > 0 && name == *b"RIFF" && file.at(offset + 8, 4) == b"AVI " {
        return Err(Joined);
    }
    let size = file.array(offset + 4).map(u32::from_le_bytes);
    let has_unknown_length = parent_end.is_none() && file.at(4, 4) == [0xff; 4];
    let end = match (size, parent_end) {
        (_, None) if !has_unknown_length && name != *b"RIFF" => return Ok(Part::Trailer),
        (_, Some(end)) if end - offset < 8 => return Ok(Part::Opaque { end }),
        (None, _) => return Err(CutShort),
        _ if !is_name(&name) => return Err(Corrupt),
        // A file that was written to a pipe has lists with no length.
        (Some(u32::MAX), _) => return Ok(Part::Opaque { end: offset + 12 }),
        (Some(size), _) => offset + 8 + u64::from(size),
    };
    // The last chunk of a list may lack the byte that would make its length even.
    let end = if end == parent_end.unwrap_or(file.length()) { end } else { end.next_multiple_of(2) };
    // ffmpeg passes over the pictures whose entries are lost.
    let mut entries = (offset + 8..end.min(file.length())).step_by(INDEX_ENTRY_BYTES as usize);
    if name == *b"idx1" && entries.any(|entry| file.at(entry, 4) == [0; 4]) {
        return Err(Corrupt);
    }
    let holds_chunks = name == *b"RIFF" || (name == *b"LIST" && file.at(offset + 8, 4) == b"movi");
    Ok(if holds_chunks && end >= offset + 12 { Part::Parent { first: offset + 12, end } } else { Part::Opaque { end } })
}

/// `format` is ffprobe's name for the container.
pub(crate) fn check_container(file: &mut FileWindow<impl Read + Seek>, format: &str, clock: &Clock) -> Result<()> {
    let (mut offset, mut parent_ends) = (0, Vec::new());
    let (mut has_segment_ended, mut boxes) = (false, Boxes::default());
    while offset < file.length() {
        clock.check()?;
        while parent_ends.pop_if(|end| *end == offset).is_some() {}
        let place = Place { offset, parent_end: parent_ends.last().copied() };
        let part = match format {
            "avi" => avi_chunk(file, place),
            _ if format.starts_with("matroska") => matroska_element(file, place, &mut has_segment_ended),
            _ => mp4_box(file, place, &mut boxes),
        };
        offset = match part.map_err(refusal)? {
            Part::Trailer => break,
            Part::Opaque { end } | Part::Parent { end, .. } if end > place.parent_end.unwrap_or(file.length()) => {
                return Err(refusal(if place.parent_end.is_some() { Corrupt } else { CutShort }));
            }
            Part::Parent { first, end } if parent_ends.len() < MOST_DEPTH => {
                parent_ends.push(end);
                first
            }
            Part::Opaque { end } | Part::Parent { end, .. } => end,
        };
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use onset_test_inputs::{damaged_bytes, seeded};
    use proptest::prelude::*;

    use super::*;

    const FILES: [(&str, &[u8]); 3] = [
        ("matroska,webm", b"\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\x8b\x1f\x43\xb6\x75\x86\xa3\x84\x81\0\0\x80"),
        ("mov", b"\0\0\0\x10moov\0\0\0\x08trak\0\0\0\x01mdat\0\0\0\0\0\0\0\x12ab"),
        ("avi", b"RIFF\x1a\0\0\0AVI LIST\x0e\0\0\0movi00dc\x01\0\0\0a\0"),
    ];

    fn check(format: &str, file: &[u8]) -> Result<()> {
        check_container(&mut FileWindow::new(std::io::Cursor::new(file)).unwrap(), format, &Clock::simulated())
    }

    #[test]
    fn a_container_that_is_cut_or_doubled_is_told_from_a_whole_one() {
        for (format, file) in FILES {
            assert_eq!(check(format, file), Ok(()), "{format}");
            assert_eq!(check(format, &file[..file.len() - 2]), Err(refusal(CutShort)), "{format}");
            assert_eq!(check(format, &file.repeat(2)), Err(refusal(Joined)), "{format}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn walking_a_damaged_container_ends_with_no_panic(
            (format, file) in prop::sample::select(&FILES[..])
                .prop_flat_map(|(format, file)| (Just(format), damaged_bytes(file.into())))
        ) {
            prop_assert!(check(format, &file).err().is_none_or(|cause| cause.code == onset_core::ErrorCode::BadData));
        }
    }
}
