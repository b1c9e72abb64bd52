//! A sound and a film, in the plainest forms that their formats have.

/// The film's, at 25 a second.
pub const PICTURES: u32 = 12;
pub const SIDE: u32 = 16;
const RATE: u32 = 8000;

fn chunk(name: &[u8], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body].concat()
}

fn list(name: &[u8], parts: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"LIST", &[name, &parts.concat()].concat())
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// PCM of 16 bits.
fn wave_format(channels: u32) -> Vec<u8> {
    words(&[1 | channels << 16, RATE, RATE * 2 * channels, (2 * channels) | 16 << 16])
}

/// A tenth of a second of silence, in two channels.
pub fn wav() -> Vec<u8> {
    chunk(
        b"RIFF",
        &[&b"WAVE"[..], &chunk(b"fmt ", &wave_format(2)), &chunk(b"data", &[0; RATE as usize * 4 / 10])].concat(),
    )
}

/// Each picture is flat, with these codes of Y, Cb and Cr.
pub fn codes(picture: u32) -> [u8; 3] {
    [60 + 10 * picture as u8, 110, 150]
}

/// An AVI of uncompressed 4:2:0, with a silent soundtrack. It names no matrix.
pub fn film() -> Vec<u8> {
    let (area, samples) = ((SIDE * SIDE) as usize, RATE / 25);
    let stream = |kind: &[u8], scale, rate, length, sample_bytes, format: Vec<u8>| {
        let header = [kind, &words(&[0, 0, 0, scale, rate, 0, length, 0, 0, sample_bytes, 0, 0])].concat();
        list(b"strl", &[chunk(b"strh", &header), chunk(b"strf", &format)])
    };
    let bitmap = words(&[40, SIDE, SIDE, 1 | 12 << 16, u32::from_le_bytes(*b"I420"), SIDE * SIDE * 3 / 2, 0, 0, 0, 0]);
    let headers = [
        chunk(b"avih", &words(&[40_000, 0, 0, 0, PICTURES, 0, 2, 0, SIDE, SIDE, 0, 0, 0, 0])),
        stream(b"vidsI420", 1, 25, PICTURES, 0, bitmap),
        stream(b"auds\0\0\0\0", 1, RATE, PICTURES * samples, 2, wave_format(1)),
    ];
    let picture = |index| {
        let planes: Vec<_> =
            codes(index).into_iter().zip([area, area / 4, area / 4]).map(|(code, count)| vec![code; count]).collect();
        [chunk(b"00dc", &planes.concat()), chunk(b"01wb", &vec![0; 2 * samples as usize])].concat()
    };
    let body: Vec<_> = (0..PICTURES).map(picture).collect();
    chunk(b"RIFF", &[&b"AVI "[..], &list(b"hdrl", &headers), &list(b"movi", &body)].concat())
}
