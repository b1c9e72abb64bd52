//! The chunks of WAV and AIFF files. Their samples can't show a hole, since zeros are silence.

use std::io::{Read, Seek};

use onset_core::internal::Damage::{self, Corrupt, CutShort, Joined};
use onset_core::internal::FileWindow;

use super::container::{Container, Kind, end_before_tags, id3v2_length};

/// A program that writes to a pipe can't go back to put the length in, and puts one of at least this.
const UNKNOWN_LENGTH: u64 = 0x7f00_0000;

struct Layout {
    /// Where the outermost chunk says that it ends.
    end: u64,
    samples: std::ops::Range<u64>,
    /// The bytes in a sample of every channel, or in a block of ADPCM. Only a WAV says.
    block_bytes: u64,
}

/// `wide` has the lengths of the file and of its samples, which RF64 gives in place of the chunks' own.
fn layout(file: &mut FileWindow<impl Read + Seek>, start: u64, wide: Option<[u64; 2]>) -> Result<Layout, Damage> {
    let number = if file.at(start, 4) == b"FORM" { u32::from_be_bytes } else { u32::from_le_bytes };
    let own_length = number(file.array(start + 4).ok_or(CutShort)?).into();
    let end = (start + 8).saturating_add(wide.map_or(own_length, |[whole, _]| whole));
    let (mut position, mut block_bytes) = (start + 12, 1);
    loop {
        let name: [u8; 4] = file.array(position).ok_or(CutShort)?;
        let length = u64::from(number(file.array(position + 4).ok_or(CutShort)?));
        position += 8;
        match &name {
            [0, 0, 0, 0] if length == 0 && file.at(position, 8) == [0; 8] => return Err(Corrupt),
            b"fmt " => block_bytes = u16::from_le_bytes(file.array(position + 12).ok_or(CutShort)?).max(1).into(),
            b"data" | b"SSND" => {
                let samples = position..position.saturating_add(wide.map_or(length, |[_, samples]| samples));
                return Ok(Layout { end, samples, block_bytes });
            }
            _ => {}
        }
        position += length.next_multiple_of(2);
    }
}

fn check_stated_length(file: &mut FileWindow<impl Read + Seek>, layout: &Layout) -> Result<(), Damage> {
    // Many writers make the outermost chunk's length too great, so only that of the samples counts.
    if layout.samples.end > file.length() {
        return Err(CutShort);
    }
    // A chunk of odd length should have a byte after it, and may not.
    let end = layout.end.max(layout.samples.end);
    if [end, end + 1].iter().any(|&place| matches!(file.at(place, 4), b"RIFF" | b"RF64" | b"BW64" | b"FORM")) {
        return Err(Joined);
    }
    // A recorder that crashed leaves samples beyond the length that it last wrote.
    let end = end.next_multiple_of(2);
    let has_more = end + 64 < end_before_tags(file) && id3v2_length(file, end).is_none();
    let next = file.at(end, 64);
    let is_chunk_or_padding = next.iter().take(4).all(|byte| (b' '..=b'~').contains(byte)) || next == [0; 64];
    if has_more && !is_chunk_or_padding { Err(Corrupt) } else { Ok(()) }
}

fn check_unknown_length(file: &mut FileWindow<impl Read + Seek>, layout: &Layout) -> Result<(), Damage> {
    let (samples, mut has_second_header) = (layout.samples.start..file.length(), false);
    file.for_blocks(samples.clone(), |block| {
        has_second_header |= block.array_windows().any(|word| word == b"WAVEfmt ")
    });
    if has_second_header {
        return Err(Joined);
    }
    // An odd number of bytes may have one more after it.
    let length = samples.end - samples.start;
    let spare = length % layout.block_bytes;
    if spare == 0 || (spare == 1 && length.is_multiple_of(2)) { Ok(()) } else { Err(CutShort) }
}

pub(super) fn read(file: &mut FileWindow<impl Read + Seek>, start: u64) -> Container {
    if !matches!(file.at(start + 8, 4), b"WAVE" | b"AIFF" | b"AIFC") {
        return Container::new(Kind::Unknown, false, Err(Corrupt));
    }
    // EBU Tech 3306.
    let is_wide = file.at(start + 12, 4) == b"ds64" && file.at(start, 4) != b"RIFF";
    let wide = is_wide.then(|| [20, 28].map(|offset| file.array(start + offset).map_or(0, u64::from_le_bytes)));
    let layout = match layout(file, start, wide) {
        Ok(layout) => layout,
        Err(damage) => return Container::new(Kind::Riff, false, Err(damage)),
    };
    // ffmpeg puts 0 for an unknown length in an AIFF or an RF64.
    let is_aiff = file.at(start, 4) == b"FORM";
    let has_zero_length = layout.end == start + 8 && (is_aiff || is_wide);
    let states_length = !has_zero_length && (layout.end < UNKNOWN_LENGTH || layout.samples.end <= file.length());
    let checked = if states_length { check_stated_length(file, &layout) } else { check_unknown_length(file, &layout) };
    let mut container = Container::new(Kind::Riff, states_length, checked);
    if is_wide || has_zero_length {
        // The decoder knows only lengths of 32 bits. It reads a WAV to its end if they are the greatest that there can be.
        let ends = if has_zero_length { [file.length(); 2] } else { [layout.end, layout.samples.end] };
        let lengths = [ends[0] - (start + 8), ends[1] - layout.samples.start];
        let lengths = if lengths[0] < u32::MAX.into() { lengths.map(|length| length as u32) } else { [u32::MAX; 2] };
        let [whole, samples] = lengths.map(if is_aiff { u32::to_be_bytes } else { u32::to_le_bytes });
        let name = if is_aiff { *b"FORM" } else { *b"RIFF" };
        container.patches = vec![(start, name), (start + 4, whole), (layout.samples.start - 4, samples)];
    }
    container
}
