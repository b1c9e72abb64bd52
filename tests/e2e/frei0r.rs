//! The frei0r filter, in ffmpeg.

use onset_runtime::present::Size;
use onset_tests::{Finished, Lab, Running, built, guest};

use crate::plugins::{Tested, inverse, noise};

const SIZE: Size = Size::new(64, 37);
const FRAMES: u64 = 4;

fn pictures() -> Vec<Vec<u8>> {
    (0..FRAMES).map(|seed| noise(SIZE, seed)).collect()
}

/// Filters the pictures at 25 a second. Standard output carries the video, as it often does.
fn filtered(before: &str, settings: &str) -> (Finished, Vec<Vec<u8>>) {
    let lab = Lab::headless().with_validation().with("FREI0R_PATH", built("test-libraries").join("lib/frei0r-1"));
    lab.write("in.raw", pictures().concat());
    let settings = match settings.split_once('|').unwrap_or((settings, "")) {
        ("", _) => String::new(),
        (name, rest) if name.contains('.') => format!(":filter_params={name}|{rest}"),
        (name, rest) => format!(":filter_params={}|{rest}", guest(name).display()),
    };
    let line = format!(
        "ffmpeg -v error -f rawvideo -pix_fmt rgba -s {SIZE} -r 25 -i in.raw -vf '{before}frei0r=filter_name=onset{settings}' \
         -fps_mode passthrough -f rawvideo - > out.raw"
    );
    let finished = Running::start(lab.command("sh", "-c").arg(line)).finish().ok();
    (finished, lab.read("out.raw").chunks(4 * SIZE.area() as usize).map(Vec::from).collect())
}

#[test]
fn ffmpeg_with_invert_gives_exact_pixels() {
    let (finished, frames) = filtered("", "invert");
    assert!(
        finished.stderr.is_empty() && frames.into_iter().eq(pictures().iter().map(|picture| inverse(picture))),
        "{finished:?}"
    );
    let (finished, frames) = filtered("", r"test-plugin|mode\\:print&text=a%26b");
    assert!(finished.stderr == "a&b\n".repeat(FRAMES as usize) && frames == pictures());
}

#[test]
fn ffmpeg_gives_the_times_and_the_bytes_that_rust_does() {
    for (unit, nanoseconds) in [("", 40_000_000), ("ms", 40_000_000), ("s", 40_000_000_000)] {
        let (_, frames) = filtered("", &format!("test-plugin|mode=time|60|{unit}"));
        let times = frames.iter().map(|frame| u64::from_le_bytes(frame[..8].try_into().unwrap()));
        assert!(times.eq((0..FRAMES).map(|frame| frame * nanoseconds)), "{unit}");
    }
    let values = "mirrors=5&tint=#ffe0c0&layout=tiles&rim=on&center=0.4 0.55&speed=30";
    let (finished, frames) = filtered("setpts=PTS+75,", &format!("kaleidoscope|{values}"));
    let mut kaleidoscope = Tested::load("kaleidoscope");
    for (number, picture) in pictures().iter().enumerate() {
        let from_rust = kaleidoscope.set(values).give(picture, SIZE).frame(3.0 + number as f64 / 25.0, SIZE).unwrap();
        assert!(finished.stderr.is_empty() && frames[number] == from_rust, "{number}: {finished:?}");
    }
}

#[test]
fn a_width_that_ffmpeg_gets_wrong_is_warned_of_and_the_advice_works() {
    let warned = filtered("crop=56:ih,", "invert").0.stderr;
    assert!(warned.contains("56 pixels wide") && warned.contains("put pad=ceil(iw/64)*64:ih before"), "{warned}");
    let (finished, frames) = filtered("crop=56:ih:0:0,pad=ceil(iw/64)*64:ih,", "test-plugin|mode=time");
    assert!(finished.stderr.is_empty() && frames[1][..8] == 40_000_000u64.to_le_bytes(), "{finished:?}");
}

#[test]
fn a_plug_in_that_fails_gives_ffmpeg_one_message_and_frames_that_look_wrong() {
    for (settings, words) in [
        ("test-plugin|mode=spin|2", "a longer timeout"),
        ("test-plugin|mode=trap", "panicked"),
        ("test-plugin|mode=eat", "memory limit"),
        ("test-plugin|mood=pass", "it has source, mode"),
        ("test-plugin|mode=pass|text=a", "all go in the second"),
        ("gabor", "no plug-in"),
        ("none.wasm", "there is no file none.wasm"),
        ("", "the path of a plug-in"),
    ] {
        let (finished, frames) = filtered("", settings);
        assert!(
            finished.stderr.matches("onset: error: ").count() == 1 && finished.stderr.contains(words),
            "{finished:?}"
        );
        let is_marked = |frame: &Vec<u8>| frame[..4] == [255, 0, 255, 255] && frame[4 * 16..][..4] == [0, 0, 0, 255];
        assert!(frames.len() as u64 == FRAMES && frames.iter().all(is_marked), "{settings}");
    }
}
