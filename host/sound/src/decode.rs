//! Sound files.

use std::panic::{AssertUnwindSafe, catch_unwind};

use onset_core::{Error, ErrorCode, Result};
use symphonia::core::codecs::audio::AudioDecoderOptions;
use symphonia::core::formats::TrackType;
use symphonia::core::formats::probe::Hint;
use symphonia::core::io::MediaSourceStream;

pub(crate) struct Decoded {
    pub samples: Vec<f32>,
    pub channels: u32,
    pub rate: u32,
}

fn bad(problem: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::BadData, format!("{problem}; use a whole WAV, FLAC, Vorbis or MP3 file"))
}

/// `require_room` is asked before each packet is kept, with the samples that there would then be.
pub(crate) fn decode(file: Vec<u8>, require_room: impl Fn(u64) -> Result<()>) -> Result<Decoded> {
    // The decoders assert what a damaged file need not keep to.
    catch_unwind(AssertUnwindSafe(|| read(file, require_room))).unwrap_or_else(|_| Err(bad("it is damaged")))
}

/// Whether a file says how long it is. An MP3 with no Xing header has only a guess from its first frames, and a WAV that
/// was written to a pipe has the greatest length that there can be.
fn states_its_length(file: &[u8], format: &str) -> bool {
    let has = |word: &[u8]| file.windows(word.len()).any(|bytes| bytes == word);
    match format {
        "mp3" => has(b"Xing\0\0\0") || has(b"Info\0\0\0"),
        "wave" => file.get(7).is_some_and(|&top_of_length| top_of_length < 0x7f),
        _ => true,
    }
}

/// Whether the last page of an Ogg file is whole, and marked as the last.
fn ends_as_ogg_does(file: &[u8]) -> bool {
    let is_last_page = |start: usize| {
        let page = &file[start..];
        let lengths = page.get(26).and_then(|&count| page.get(27..27 + usize::from(count)));
        let whole = lengths
            .map(|lengths| 27 + lengths.len() + lengths.iter().map(|&length| usize::from(length)).sum::<usize>());
        page.starts_with(b"OggS") && whole.is_some_and(|whole| whole <= page.len() && page[5] & 4 != 0)
    };
    (file.len().saturating_sub(1 << 17)..file.len()).any(is_last_page)
}

fn read(file: Vec<u8>, require_room: impl Fn(u64) -> Result<()>) -> Result<Decoded> {
    let file: std::sync::Arc<[u8]> = file.into();
    let source = MediaSourceStream::new(Box::new(std::io::Cursor::new(file.clone())), Default::default());
    let mut format = symphonia::default::get_probe()
        .probe(&Hint::new(), source, Default::default(), Default::default())
        .map_err(|cause| bad(format!("it can't be read as a sound ({cause})")))?;
    let kind = format.format_info().short_name;
    if kind == "ogg" && !ends_as_ogg_does(&file) {
        return Err(bad("it is cut short"));
    }
    let track = format.default_track(TrackType::Audio).ok_or_else(|| bad("it has no sound"))?;
    let (id, stated) = (track.id, track.num_frames.filter(|_| states_its_length(&file, kind)));
    let codec =
        track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or_else(|| bad("its codec is unknown"))?;
    let mut decoder = symphonia::default::get_codecs()
        .make_audio_decoder(codec, &AudioDecoderOptions::default().gapless(true))
        .map_err(|cause| bad(format!("its codec can't be decoded ({cause})")))?;

    let (mut samples, mut packet_samples, mut layout) = (Vec::new(), Vec::<f32>::new(), None);
    loop {
        let packet = match format.next_packet() {
            Ok(Some(packet)) if packet.track_id == id => packet,
            Ok(Some(_)) => continue,
            Ok(None) => break,
            Err(symphonia::core::errors::Error::IoError(_)) => break,
            Err(cause) => return Err(bad(format!("it is damaged ({cause})"))),
        };
        let decoded = decoder.decode(&packet).map_err(|cause| bad(format!("it is damaged ({cause})")))?;
        let own = (decoded.spec().channels().count() as u32, decoded.spec().rate());
        if *layout.get_or_insert(own) != own {
            return Err(bad("its rate or its channels change as it goes"));
        }
        decoded.copy_to_vec_interleaved(&mut packet_samples);
        require_room((samples.len() + packet_samples.len()) as u64)?;
        samples.extend(&packet_samples);
    }
    let (channels, rate) = layout.filter(|_| !samples.is_empty()).ok_or_else(|| bad("it has no samples"))?;
    let frames = samples.len() as u64 / u64::from(channels.max(1));
    if let Some(stated) = stated.filter(|&stated| frames < stated) {
        return Err(bad(format!("it is cut short or damaged: {frames} of its {stated} samples can be read")));
    }
    Ok(Decoded { samples, channels, rate })
}
