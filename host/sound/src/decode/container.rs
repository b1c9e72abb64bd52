//! What a sound file's own structure says of it. The decoder passes over much damage in silence.

use std::collections::HashMap;
use std::io::{Read, Seek};

use onset_core::internal::Damage::{self, Corrupt, CutShort, Joined};
use onset_core::internal::FileWindow;
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::patched::Patch;
use super::{mp3, riff};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// WAV or AIFF.
    Riff,
    Flac {
        /// The length of all that should be frames.
        frame_bytes: u64,
    },
    Ogg,
    Mp3,
    Unknown,
}

pub(super) struct Container {
    pub kind: Kind,
    /// Whether the length that the decoder finds in the file's header is to be believed.
    pub states_length: bool,
    pub damage: Option<Damage>,
    /// What must be changed for the decoder to read it.
    pub patches: Vec<Patch>,
}

impl Container {
    pub fn new(kind: Kind, states_length: bool, checked: Result<(), Damage>) -> Self {
        Self { kind, states_length, damage: checked.err(), patches: Vec::new() }
    }

    pub fn read(file: &mut FileWindow<impl Read + Seek>) -> Self {
        let mut start = 0;
        while let Some(length) = id3v2_length(file, start) {
            start += length;
            // Some taggers leave zeros after their tag.
            while file.array(start) == Some([0]) {
                start += 1;
            }
        }
        match &file.array(start).unwrap_or([0; 4]) {
            b"RIFF" | b"RF64" | b"BW64" | b"FORM" => riff::read(file, start),
            b"OggS" => Self::new(Kind::Ogg, true, check_ogg(file, start)),
            b"fLaC" => {
                let frame_bytes =
                    first_flac_frame(file, start).and_then(|first| end_before_tags(file).checked_sub(first));
                Self::new(
                    Kind::Flac { frame_bytes: frame_bytes.unwrap_or(0) },
                    true,
                    frame_bytes.map(drop).ok_or(CutShort),
                )
            }
            _ => mp3::read(file, start),
        }
    }
}

/// The length of the ID3v2 tag at an offset, if there is one. Each byte of its size has 7 bits.
pub(super) fn id3v2_length(file: &mut FileWindow<impl Read + Seek>, offset: u64) -> Option<u64> {
    let [b'I', b'D', b'3', _, _, flags, size @ ..] = file.array::<10>(offset)? else { return None };
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + size.iter().fold(0, |sum, &byte| (sum << 7) | u64::from(byte & 0x7f)) + footer)
}

/// Where the file would end without the ID3v1 and APE tags that may be put after any format.
pub(super) fn end_before_tags(file: &mut FileWindow<impl Read + Seek>) -> u64 {
    let mut end = file.length();
    if end >= 128 && file.at(end - 128, 3) == b"TAG" {
        end -= 128;
    }
    match end.checked_sub(32).and_then(|footer| file.array::<24>(footer)) {
        Some(footer @ [.., a, b, c, d, _, _, _, _, _, _, _, flags]) if footer.starts_with(b"APETAGEX") => {
            let header = if flags & 0x80 == 0 { 0 } else { 32 };
            end.saturating_sub(u64::from(u32::from_le_bytes([a, b, c, d])) + header)
        }
        _ => end,
    }
}

/// RFC 9639, section 8.1.
fn first_flac_frame(file: &mut FileWindow<impl Read + Seek>, start: u64) -> Option<u64> {
    let mut position = start + 4;
    loop {
        let header = u32::from_be_bytes(file.array(position)?);
        position += 4 + u64::from(header & 0xff_ffff);
        if header >> 31 == 1 {
            return Some(position);
        }
    }
}

/// RFC 3533, section 6.
fn check_ogg(file: &mut FileWindow<impl Read + Seek>, mut position: u64) -> Result<(), Damage> {
    const LAST_PAGE: u8 = 4;
    // The number of the latest page of each stream that has not ended.
    let mut streams = HashMap::new();
    loop {
        let mut header = file.array::<27>(position).ok_or(CutShort)?;
        if !header.starts_with(b"OggS") {
            return Err(Corrupt);
        }
        let [stream, number, checksum] =
            [14, 18, 22].map(|at| u32::from_le_bytes([0, 1, 2, 3].map(|byte| header[at + byte])));
        let segments = usize::from(header[26]);
        let length =
            segments + file.at(position + 27, segments).iter().map(|&length| usize::from(length)).sum::<usize>();
        let (body, mut sum) = (file.at(position + 27, length), Crc32::new(0));
        if body.len() < length {
            return Err(CutShort);
        }
        header[22..26].fill(0);
        sum.process_buf_bytes(&header);
        sum.process_buf_bytes(body);
        if sum.crc() != checksum
            || streams.insert(stream, number).is_some_and(|latest| number != latest.wrapping_add(1))
        {
            return Err(Corrupt);
        }
        position += 27 + length as u64;
        if header[5] & LAST_PAGE != 0 {
            streams.remove(&stream);
        }
        if streams.is_empty() {
            return if file.at(position, 4) == b"OggS" { Err(Joined) } else { Ok(()) };
        }
    }
}
