//! The files that cases need. The suite makes them, so that it is all in its two components.

/// Two rows of two 16-bit RGB pixels.
pub const DEEP: [[u16; 3]; 4] = [[1, 2, 3], [65_535, 0, 257], [4660, 22_136, 39_612], [0, 65_534, 32_768]];

const INPUT: &str = "time,kind,value
0.30,key-down,KeyA
0.35,key-up,KeyA
0.40,pointer-move,10 20
0.45,button-down,3
0.50,button-up,3
0.55,wheel,0 -1
0.60,focus,false
1.50,key,Space
3.00,close,
";

/// The times leave a host a second to start in.
const SIGNALS: &str = "time,kind,value,stream
1.00,sample,0.5 -2,1
1.01,sample,0.75 NaN,1
1.20,marker,trial 1,0
1.50,voice,0.2,
1.80,byte,53,
1.90,key,Xid3,
";

const CONDITIONS: &str = "\u{feff}word;contrast;count;is_cued;place
grün;0,25;3;TRUE;[-1, 0.5, 'a']
=1+1;;007;FALSE;
";

const PRIMARIES: &str = "primary,x,y,luminance
red,0.66,0.33,25
green,0.28,0.65,80
blue,0.15,0.07,10
black,0.3,0.3,0.5
";

const PARAMETERS: &str = "number=-0.1
switch=off
choice=third
color=2,0.5,0,1
point=0.25,1
text=grün, a=b
picture=picture.png
";

const PICTURE: [[u8; 4]; 6] =
    [[1, 2, 3, 255], [255, 0, 0, 128], [0, 255, 0, 0], [0, 0, 255, 7], [127, 128, 129, 255], [254, 253, 252, 251]];

pub fn write(folder: &str) -> std::io::Result<()> {
    let flood =
        (0..5000).fold(String::from("time,kind,value\n"), |script, x| script + &format!("0,pointer-move,{x} 0\n"));
    let deep = png(2, 2, 16, 2, &DEEP.as_flattened().iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>());
    let (wav, film) = (crate::recordings::wav(), crate::recordings::film());
    let files: [(&str, &[u8]); 17] = [
        ("parameters.txt", PARAMETERS.as_bytes()),
        ("picture.png", &png(3, 2, 8, 6, PICTURE.as_flattened())),
        ("parity.csv", include_bytes!("parity/input.csv")),
        ("signals.csv", SIGNALS.as_bytes()),
        ("stereo.wav", &wav),
        ("cut.wav", &wav[..wav.len() / 2]),
        ("steps.avi", &film),
        ("cut.avi", &film[..film.len() / 2]),
        ("playlist.mp4", b"ffconcat version 1.0\nfile steps.avi\n"),
        ("primaries.csv", PRIMARIES.as_bytes()),
        ("mono-bold.ttf", dejavu::sans_mono::bold()),
        ("conditions.csv", CONDITIONS.as_bytes()),
        ("twice.csv", b"word,word\nred,green\n"),
        ("input.csv", INPUT.as_bytes()),
        ("flood.csv", flood.as_bytes()),
        ("deep.png", &deep),
        ("mono.ttf", dejavu::sans_mono::regular()),
    ];
    files.iter().try_for_each(|(name, contents)| std::fs::write(format!("{folder}/{name}"), contents))
}

/// A PNG file whose rows are stored without compression. A `kind` of 0 is grey, 2 RGB, 3 indexed, 4 grey with alpha
/// and 6 RGBA. Index `i` is the colour (i, 2i, 3i).
pub fn png(width: u32, height: u32, depth: u8, kind: u8, rows: &[u8]) -> Vec<u8> {
    let rows: Vec<u8> =
        rows.chunks(rows.len().div_ceil(height as usize)).flat_map(|row| [&[0], row].concat()).collect();
    let (low, high) = rows.iter().fold((1u32, 0), |(low, high), &byte| {
        ((low + u32::from(byte)) % 65_521, (high + low + u32::from(byte)) % 65_521)
    });
    let length = rows.len() as u16;
    let stream =
        [&[0x78, 1, 1][..], &length.to_le_bytes(), &(!length).to_le_bytes(), &rows, &(high << 16 | low).to_be_bytes()]
            .concat();
    let header = [&width.to_be_bytes()[..], &height.to_be_bytes(), &[depth, kind, 0, 0, 0]].concat();
    let palette = (kind == 3)
        .then(|| (b"PLTE", (0..1 << depth.min(4)).flat_map(|index: u8| [index, 2 * index, 3 * index]).collect()));
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (name, data) in [(b"IHDR", header)].into_iter().chain(palette).chain([(b"IDAT", stream), (b"IEND", Vec::new())])
    {
        let body = [name, &data[..]].concat();
        let bit = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
        let crc = !body.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), bit));
        file.extend([&(data.len() as u32).to_be_bytes()[..], &body, &crc.to_be_bytes()].concat());
    }
    file
}
