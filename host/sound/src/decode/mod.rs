//! Sound files. They are read a part at a time, so that only their samples take memory.

mod container;
mod mp3;
mod patched;
mod riff;

use std::io::{Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use onset_core::internal::{Damage, FileWindow, error};
use onset_core::{Error, Result};
use symphonia::core::codecs::audio::AudioDecoderOptions;
use symphonia::core::errors::Error as DecoderError;
use symphonia::core::formats::TrackType;
use symphonia::core::formats::probe::Hint;
use symphonia::core::io::MediaSourceStream;

use self::container::{Container, Kind, end_before_tags};
use self::patched::Patched;

const CONVERT: &str = "convert it, as with `ffmpeg -i FILE new.wav`";

pub(crate) struct Decoded {
    pub samples: Vec<f32>,
    pub channels: u32,
    pub rate: u32,
    /// What the file's structure shows to be wrong with it, though it could be decoded.
    pub damage: Option<Damage>,
}

/// Which release's rules a file is decoded by. A recording keeps the sound that it was made with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rules {
    /// Those of release 0.2.0: an MP3 that does not state its length is cut to a guess, and less is refused.
    SecondRelease,
    Current,
}

/// `require_room` is given a number of samples in each channel, the channels and the rate. It is asked first for what
/// the file says that it holds, and then before each packet is kept.
pub(crate) fn decode(
    file: impl Read + Seek + Send + Sync + 'static,
    rules: Rules,
    require_room: impl Fn(u64, u32, u32) -> Result<()>,
) -> Result<Decoded> {
    // The decoders assert what a damaged file need not keep to.
    catch_unwind(AssertUnwindSafe(|| read(file, rules, require_room)))
        .unwrap_or_else(|_| Err(error!(BadData, "it {}", Damage::Corrupt)))
}

/// The file's structure tells the cause of a failure better than the decoder's words do.
fn refusal(container: &Container, cause: &DecoderError) -> Error {
    match (container.kind, container.damage, cause) {
        (Kind::Unknown, ..) => error!(BadData, "it is not a WAV, AIFF, FLAC, Vorbis or MP3 file; {CONVERT}"),
        (_, Some(damage), _) => error!(BadData, "it {damage}"),
        (.., DecoderError::Unsupported(cause)) => {
            error!(BadData, "its samples are coded in a way that can't be decoded ({cause}); {CONVERT}")
        }
        _ => error!(BadData, "it is damaged ({cause}); copy it again"),
    }
}

fn read(
    mut file: impl Read + Seek + Send + Sync + 'static,
    rules: Rules,
    require_room: impl Fn(u64, u32, u32) -> Result<()>,
) -> Result<Decoded> {
    let unreadable = |cause: std::io::Error| error!(BadData, "it can't be read: {cause}");
    let mut window = FileWindow::new(&mut file).map_err(unreadable)?;
    let container = Container::read(&mut window);
    // The decoder would take tags after a FLAC for part of its last frame, and drop that.
    let length =
        if matches!(container.kind, Kind::Flac { .. }) { end_before_tags(&mut window) } else { window.length() };
    let refused = |cause: DecoderError| refusal(&container, &cause);
    let file = Patched::new(file, container.patches.clone(), length).map_err(unreadable)?;
    let source = MediaSourceStream::new(Box::new(file), Default::default());
    let mut format = symphonia::default::get_probe()
        .probe(&Hint::new(), source, Default::default(), Default::default())
        .map_err(refused)?;
    let track = format.default_track(TrackType::Audio).ok_or_else(|| refused(DecoderError::Unsupported("no track")))?;
    let (id, stated) = (track.id, track.num_frames.filter(|_| container.states_length && rules == Rules::Current));
    let codec = track.codec_params.as_ref().and_then(|codec| codec.audio());
    let codec = codec.ok_or_else(|| refused(DecoderError::Unsupported("unknown codec")))?;
    // Trimming would cut an MP3 with no stated length to a guess from its first frames.
    let is_length_a_guess =
        format.format_info().short_name == "mp3" && !container.states_length && track.delay.is_none();
    let trims = !is_length_a_guess || rules == Rules::SecondRelease;
    let mut decoder = symphonia::default::get_codecs()
        .make_audio_decoder(codec, &AudioDecoderOptions::default().gapless(trims))
        .map_err(refused)?;
    if let (Some(frames), Some(channels), Some(rate), None) =
        (stated, &codec.channels, codec.sample_rate, container.damage)
    {
        require_room(frames, channels.count() as u32, rate)?;
    }

    let (mut samples, mut packet_samples, mut layout, mut coded_bytes) = (Vec::new(), Vec::<f32>::new(), None, 0);
    loop {
        let packet = match format.next_packet() {
            Ok(Some(packet)) if packet.track_id == id => packet,
            Ok(Some(_)) => continue,
            Ok(None) | Err(DecoderError::IoError(_)) => break,
            Err(cause) => return Err(refused(cause)),
        };
        coded_bytes += packet.data.len() as u64;
        let decoded = decoder.decode(&packet).map_err(refused)?;
        let (channels, rate) = (decoded.spec().channels().count() as u32, decoded.spec().rate());
        if *layout.get_or_insert((channels, rate)) != (channels, rate) {
            return Err(error!(
                BadData,
                "its sample rate or its number of channels changes part of the way through; {CONVERT}"
            ));
        }
        decoded.copy_to_vec_interleaved(&mut packet_samples);
        require_room((samples.len() + packet_samples.len()) as u64 / u64::from(channels.max(1)), channels, rate)?;
        samples.extend(&packet_samples);
    }
    let Some((channels, rate)) = layout.filter(|_| !samples.is_empty()) else {
        return Err(refused(DecoderError::DecodeError("it has no samples")));
    };
    let frames = samples.len() as u64 / u64::from(channels.max(1));
    if let Some(stated) = stated.filter(|&stated| frames < stated) {
        let counts = format!("{frames} of its {stated} samples can be read");
        return Err(error!(BadData, "it is cut short or damaged: {counts}; copy it again"));
    }
    let damage = match container.kind {
        // An Ogg file's length is that of its last page, so the count above can't show a cut.
        Kind::Ogg if container.damage == Some(Damage::CutShort) && rules == Rules::Current => {
            return Err(error!(BadData, "it {}", Damage::CutShort));
        }
        // The decoder passes over frames whose checksums are wrong.
        Kind::Flac { frame_bytes } if coded_bytes < frame_bytes => Some(Damage::Corrupt),
        _ => container.damage,
    };
    Ok(Decoded { samples, channels, rate, damage })
}
