//! What a film holds, and when each of its pictures is due.

use std::fs::File;
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use onset_color::{Encoding, HdrMetadata, PlanarFormat, Primaries};
use onset_core::internal::{Damage, FileWindow};
use onset_core::{Clock, Error, ErrorCode, Result, Size};
use serde_json::Value;

use crate::color::{self, Color, number};
use crate::damage::{check_container, find_hole, refusal};
use crate::doubts::doubts;
use crate::ffmpeg::{Source, bad};
use crate::version::Version;

/// Nineteen hours at 60 a second.
const MOST_PICTURES: usize = 1 << 22;
const MOST_SECONDS: f64 = 1e6;
/// What ffmpeg puts for the number of an AVI's pictures when it writes to a pipe.
const UNKNOWN_AVI_LENGTH: f64 = (1 << 30) as f64;
const MOST_DESCRIPTION_BYTES: usize = 1 << 20;
const WANTED: &str = "stream=codec_type,codec_name,width,height,pix_fmt,bits_per_raw_sample,color_range,color_space,\
                      color_transfer,color_primaries,chroma_location,time_base,r_frame_rate,nb_frames,channels,\
                      profile,sample_rate,sample_aspect_ratio,field_order:stream_tags=alpha_mode:\
                      stream_side_data_list:stream_disposition=attached_pic:format=format_name";

/// Whether a display matrix has a negative determinant. ffprobe gives it as three lines, each with a label and three numbers.
fn is_mirroring(matrix: &Value) -> bool {
    let words = matrix.as_str().unwrap_or_default().split_whitespace();
    let numbers: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();
    matches!(numbers[..], [a, b, _, c, d, ..] if a * d < b * c)
}

/// What a film holds: `about` of `wit/films.wit`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct About {
    /// The size of the film's pictures in pixels, once they are turned upright.
    pub size: Size,
    /// The number of pictures in the film.
    pub pictures: u64,
    /// The time from the first picture to the end of the last. The sound is cut or padded to this length.
    pub length: Duration,
    /// The number of channels in the soundtrack, or 0 if there is none.
    pub sound_channels: u32,
    /// The transfer function: PQ or HLG if the film says so, and otherwise sRGB.
    pub encoding: Encoding,
    /// The primaries: BT.2020 or Display P3 if the film says so, and otherwise BT.709.
    pub primaries: Primaries,
    /// The way in which the film's samples are converted to red, green and blue.
    pub color: Color,
    /// The film's HDR10 metadata, if it has any.
    pub metadata: Option<HdrMetadata>,
    /// The rate of its sound, before that is resampled to the output's.
    pub sound_rate: Option<u32>,
    /// What it holds that is not shown, such as alpha. Each reads on from the film's name.
    pub warnings: Vec<String>,
    /// A sign of damage that is not sure enough to refuse it for. This too reads on from its name.
    pub damage: Option<String>,
}

/// A film's file, and the times of its pictures.
pub struct Index {
    /// What it holds.
    pub about: About,
    pub(crate) source: Source,
    pub(crate) ffmpeg: Version,
    pub(crate) format: PlanarFormat,
    /// From the first picture to each.
    times: Vec<Duration>,
    /// Each picture's time in the file's own ticks, by which the decoder's are checked. An AVI has only an order.
    pub(crate) stamps: Option<Vec<i64>>,
    /// The seconds in a tick, and the file's own time for the first picture.
    pub(crate) tick: f64,
    pub(crate) start: f64,
}

fn describe(source: &Source, arguments: &str, clock: &Clock) -> Result<Value> {
    let mut text = String::new();
    source.probe(&format!("{arguments} -of json"), clock, |line| {
        text += &line;
        if text.len() > MOST_DESCRIPTION_BYTES {
            Err(bad("it has too many streams; encode it again with one video stream and at most one audio stream"))
        } else {
            Ok(())
        }
    })?;
    serde_json::from_str(&text).map_err(|cause| bad(format!("ffprobe's description of it can't be read: {cause}")))
}

struct Packet {
    shown_at: Option<i64>,
    decoded_at: Option<i64>,
    ticks: Option<i64>,
    /// Where it is in the file.
    bytes: Option<Range<u64>>,
}

/// Those that are to be shown, and ffprobe's complaints. The file is read through, but nothing is decoded or kept.
fn packets(source: &Source, clock: &Clock) -> Result<(Vec<Packet>, Vec<String>)> {
    let mut packets = Vec::new();
    let arguments = "-select_streams V:0 -show_entries packet=pts,dts,duration,size,pos,flags -of csv=p=0";
    let complaints = source.probe(arguments, clock, |line| {
        let cells: Vec<_> = line.split(',').collect();
        if let [shown_at, decoded_at, ticks, size, start, flags, ..] = cells[..]
            && !flags.contains('D')
        {
            packets.push(Packet {
                shown_at: shown_at.parse().ok(),
                decoded_at: decoded_at.parse().ok(),
                ticks: ticks.parse().ok(),
                bytes: start
                    .parse::<u64>()
                    .ok()
                    .zip(size.parse().ok())
                    .map(|(start, size)| start..start.saturating_add(size)),
            });
        }
        if packets.len() > MOST_PICTURES {
            Err(bad(format!("it has over {MOST_PICTURES} pictures; cut it into parts")))
        } else {
            Ok(())
        }
    })?;
    Ok((packets, complaints))
}

/// Each picture's seconds from the first, and then the end of the last. A steady rate that a coarse tick has rounded, as
/// Matroska's milliseconds do, is made exact again.
fn seconds(stamps: &[i64], last_ticks: Option<i64>, tick: f64, rate: Option<f64>) -> Vec<f64> {
    let mut seconds: Vec<f64> =
        stamps.iter().map(|&stamp| (i128::from(stamp) - i128::from(stamps[0])) as f64 * tick).collect();
    let fits = |rate: &f64| {
        *rate > 0.0 && (0..).zip(&seconds).all(|(index, time)| (time - f64::from(index) / rate).abs() < tick.min(1e-3))
    };
    if let Some(rate) = rate.filter(fits).filter(|_| stamps.len() > 1) {
        return (0..=stamps.len()).map(|index| index as f64 / rate).collect();
    }
    let last = seconds[stamps.len() - 1];
    let usual = if stamps.len() > 1 { last / (stamps.len() - 1) as f64 } else { 0.04 };
    seconds.push(last + last_ticks.filter(|&ticks| ticks > 0).map_or(usual, |ticks| ticks as f64 * tick));
    seconds
}

impl Index {
    /// Reads the times of a film's pictures. `path` is the open file's own.
    pub fn read(file: File, path: &Path, clock: &Clock) -> Result<Self> {
        Self::read_and_check(file, path, clock, true)
    }

    /// The same, by the rules of the release that made a recording of this format. Before format 3, a film could have holes.
    #[doc(hidden)]
    pub fn read_as_recorded(file: File, path: &Path, clock: &Clock, format: u32) -> Result<Self> {
        Self::read_and_check(file, path, clock, format >= 3)
    }

    fn read_and_check(file: File, path: &Path, clock: &Clock, refuses_damage: bool) -> Result<Self> {
        let (source, ffmpeg) = (Source { file, path: path.into() }, Version::of_ffmpeg(clock)?);
        let listed = describe(&source, &format!("-show_entries {WANTED}"), clock)?;
        let of_kind = |kind: &str| {
            let mut streams = listed["streams"].as_array().into_iter().flatten();
            streams.find(|stream| stream["codec_type"] == kind && stream["disposition"]["attached_pic"] != 1)
        };
        let stream = of_kind("video").ok_or_else(|| bad("it has no pictures"))?;
        let mut side_data: Vec<_> = stream["side_data_list"].as_array().into_iter().flatten().collect();
        if !ffmpeg.follows_mirroring() && side_data.iter().any(|data| is_mirroring(&data["displaymatrix"])) {
            let message = "it is marked to be mirrored, which this ffmpeg would get wrong; install ffmpeg 5.1 or later, or \
                           encode the film again with one";
            return Err(Error::new(ErrorCode::Unsupported, message));
        }
        let [width, height] = ["width", "height"].map(|side| stream[side].as_u64().unwrap_or(0) as u32);
        let degrees_left = side_data.iter().find_map(|data| number(&data["rotation"])).unwrap_or(0.0);
        let degrees_left = degrees_left.round().rem_euclid(360.0) as u32;
        let quarter_turns = if degrees_left.is_multiple_of(90) { degrees_left / 90 } else { 0 };
        let size = if quarter_turns % 2 == 1 { Size::new(height, width) } else { Size::new(width, height) };
        if !(1..=7680 * 4320).contains(&size.area()) {
            return Err(bad(format!(
                "its pictures are {size} pixels, and the largest that can be played are 8K; scale it down"
            )));
        }
        let (color, mut format) = color::read(stream, size)?;
        color::turn_chroma(&mut format, quarter_turns);
        let first = if format.encoding == Encoding::Pq {
            describe(
                &source,
                "-select_streams V:0 -read_intervals %+#1 -show_entries frame=key_frame:frame_side_data_list",
                clock,
            )?
        } else {
            Value::Null
        };
        side_data.extend(first["frames"][0]["side_data_list"].as_array().into_iter().flatten());

        let (packets, complaints) = packets(&source, clock)?;
        if refuses_damage {
            let mut file = FileWindow::new(&source.file).map_err(|cause| bad(format!("it can't be read: {cause}")))?;
            check_container(&mut file, listed["format"]["format_name"].as_str().unwrap_or_default(), clock)?;
            let pictures = || packets.iter().filter_map(|packet| packet.bytes.clone());
            if pictures().any(|picture| picture.end > file.length()) {
                return Err(refusal(Damage::CutShort));
            }
            if find_hole(&mut file, stream, pictures(), clock)? {
                return Err(refusal(Damage::Corrupt));
            }
        }
        let own: Option<Vec<i64>> = packets.iter().map(|packet| packet.shown_at).collect();
        let has_stamps = own.is_some();
        let stamps = own.or_else(|| packets.iter().map(|packet| packet.decoded_at).collect());
        let mut stamps = stamps
            .filter(|stamps| !stamps.is_empty())
            .ok_or_else(|| bad("its pictures have no timestamps; encode it again"))?;
        stamps.sort_unstable();
        if stream["codec_name"] == "vp8" {
            // A picture that is only a reference for others has a packet of its own, with a neighbour's time.
            stamps.dedup();
        }
        let tick = number(&stream["time_base"])
            .filter(|&tick| tick > 0.0)
            .ok_or_else(|| bad("it has no time base for its timestamps; encode it again"))?;
        let last_ticks = packets.iter().max_by_key(|packet| packet.shown_at).and_then(|packet| packet.ticks);
        let mut seconds = seconds(&stamps, last_ticks, tick, number(&stream["r_frame_rate"]));
        let length = seconds
            .pop()
            .filter(|length| (1e-3..MOST_SECONDS).contains(length))
            .ok_or_else(|| bad("its timestamps give it an impossible length; encode it again"))?;
        // An AVI's header counts its ticks, and a cut leaves that as it was.
        let is_stated = |count: &f64| listed["format"]["format_name"] == "avi" && *count < UNKNOWN_AVI_LENGTH;
        let stated = number(&stream["nb_frames"]).filter(is_stated).map(|count| count * tick);
        if stated.is_some_and(|stated| stamps[0] as f64 * tick + length < stated - 1.5 * length / stamps.len() as f64) {
            return Err(refusal(Damage::CutShort));
        }
        let about = About {
            size,
            pictures: stamps.len() as u64,
            length: Duration::from_secs_f64(length),
            sound_channels: of_kind("audio").and_then(|audio| audio["channels"].as_u64()).unwrap_or(0) as u32,
            encoding: format.encoding,
            primaries: format.primaries,
            color,
            metadata: color::metadata(&side_data),
            sound_rate: of_kind("audio").and_then(|audio| number(&audio["sample_rate"])).map(|rate| rate as u32),
            warnings: doubts(stream),
            damage: complaints
                .first()
                .map(|first| format!("may be damaged, since ffprobe says {first:?}; copy it or encode it again")),
        };
        let (times, start) = (seconds.into_iter().map(Duration::from_secs_f64).collect(), stamps[0] as f64 * tick);
        Ok(Self { about, source, ffmpeg, format, times, stamps: has_stamps.then_some(stamps), tick, start })
    }

    /// The time of a picture, where both count on through each pass of a loop.
    pub(crate) fn time_of(&self, count: u64) -> Duration {
        let passes = self.about.length.as_nanos() * u128::from(count / self.about.pictures);
        Duration::from_nanos(passes.try_into().unwrap_or(u64::MAX)) + self.times[(count % self.about.pictures) as usize]
    }

    /// The reverse: the picture that is up at a time.
    pub(crate) fn count_at(&self, time: Duration) -> u64 {
        let (passes, within) = self.wrap(time);
        passes
            .saturating_mul(self.about.pictures)
            .saturating_add(self.times.partition_point(|&own| own <= within) as u64 - 1)
    }

    /// The whole passes in a time, and what is left.
    pub(crate) fn wrap(&self, time: Duration) -> (u64, Duration) {
        let (time, length) = (time.as_nanos(), self.about.length.as_nanos());
        ((time / length) as u64, Duration::from_nanos((time % length) as u64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_times_are_made_exact_and_uneven_ones_are_kept() {
        let rate = Some(24_000.0 / 1001.0);
        let steady = seconds(&[3, 45, 86, 128], Some(41), 1e-3, rate);
        assert!((0..).zip(steady).all(|(index, time)| (time - f64::from(index) * 1001.0 / 24_000.0).abs() < 1e-12));
        assert_eq!(seconds(&[0, 40, 200], Some(50), 1e-3, rate), [0.0, 0.04, 0.2, 0.25]);
    }
}
