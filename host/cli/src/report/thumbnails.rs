//! Small pictures of marked frames: from the run's captures, or else from a replay.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use base64::Engine;
use image::RgbImage;
use onset_present::{ColorSpace, Display, Pixels, VirtualDisplay};
use onset_runtime::{Capture, Run};

use super::Report;

const MOST: usize = 24;
const SIDE: u32 = 480;
/// What is drawn is shown with this many pixels of its background round it.
const MARGIN: u32 = 16;
/// A replay has to draw every frame up to the last one wanted, and the report must stay quick.
const REPLAY_TIME: Duration = Duration::from_secs(8);

pub struct Gallery {
    /// Each one's caption, and its PNG in base 64.
    pub pictures: Vec<(String, String)>,
    pub note: String,
}

/// A frame as 8-bit RGB, for looking at. scRGB is bent to be legible, and other code values are only scaled.
pub fn preview(pixels: &Pixels, space: ColorSpace) -> RgbImage {
    let full = pixels.format.max_code().unwrap_or(1) as f32;
    let level = |value: f32| {
        if space == ColorSpace::Scrgb { (value * 80.0 / 203.0).max(0.0).powf(1.0 / 2.2) } else { value / full }
    };
    let bytes = pixels.values().flatten().map(|value| (level(value) * 255.0).round() as u8).collect();
    RgbImage::from_raw(pixels.size.width, pixels.size.height, bytes).unwrap_or_default()
}

struct Thumbnail {
    picture: RgbImage,
    /// Says which part of the frame it is, unless it is the whole.
    part: String,
}

/// The left, top, width and height of all that differs from the colour that most of the corners have.
fn drawn_area(frame: &RgbImage) -> Option<[u32; 4]> {
    let (right, bottom) = (frame.width().checked_sub(1)?, frame.height().checked_sub(1)?);
    let corners = [(0, 0), (right, 0), (0, bottom), (right, bottom)].map(|(x, y)| frame.get_pixel(x, y));
    let background = corners.into_iter().max_by_key(|one| corners.iter().filter(|other| one == *other).count())?;
    // Dither moves a pixel by one code.
    let differs = |pixel: &image::Rgb<u8>| (0..3).any(|channel| pixel[channel].abs_diff(background[channel]) > 1);
    let drawn = frame.enumerate_pixels().filter(|(_, _, pixel)| differs(pixel)).map(|(x, y, _)| [x, y, x, y]);
    let [x0, y0, x1, y1] = drawn.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])?;
    let (left, top) = (x0.saturating_sub(MARGIN), y0.saturating_sub(MARGIN));
    Some([left, top, (x1 + MARGIN).min(right) - left + 1, (y1 + MARGIN).min(bottom) - top + 1])
}

/// A frame that has to be scaled down is first cut to what is drawn on it, or a fine grating would come out grey.
fn shrunk(frame: &RgbImage) -> Thumbnail {
    let whole = [0, 0, frame.width(), frame.height()];
    let is_large = frame.width().max(frame.height()) > SIDE;
    let area @ [left, top, width, height] = is_large.then(|| drawn_area(frame)).flatten().unwrap_or(whole);
    let part = if area == whole { String::new() } else { format!(" ({width} × {height} pixels from {left}, {top})") };
    let cut = image::imageops::crop_imm(frame, left, top, width, height).to_image();
    let scale = (f64::from(SIDE) / f64::from(width.max(height))).min(1.0);
    let [width, height] = [width, height].map(|side| ((f64::from(side) * scale) as u32).max(1));
    Thumbnail { picture: image::imageops::thumbnail(&cut, width, height), part }
}

type Found = BTreeMap<(u32, u64), Thumbnail>;

fn replayed(
    folder: &Path,
    report: &Report,
    wanted: Vec<(u32, u64)>,
    assets: Option<PathBuf>,
    found: &mut Found,
) -> Result<()> {
    let (_, guest, mut options) = crate::commands::replay::open(folder, false, assets, false, &Default::default())?;
    let spaces: BTreeMap<_, _> =
        report.windows.iter().map(|window| (window.window, window.granted.color_space)).collect();
    let (taken, count) = (Arc::new(Mutex::new(Found::new())), wanted.len());
    let theirs = taken.clone();
    options.capture = Some(Capture::new(
        move |window, frame| wanted.contains(&(window, frame)),
        move |window, frame, pixels| {
            let picture = shrunk(&preview(&pixels, spaces.get(&window).copied().unwrap_or(ColorSpace::Srgb)));
            _ = theirs.lock().map(|mut taken| taken.insert((window, frame), picture));
            Ok(())
        },
    ));
    options.stdout = Some(Box::new(std::io::sink()));
    options.stderr = Some(Box::new(std::io::sink()));
    crate::flags::prepare(&mut options.config, false);
    let (start, bar) = (Instant::now(), crate::progress::bar("replaying for thumbnails, frame", None));
    let outcome = crate::supervise::supervise(
        Run::new(&guest, Display::Virtual(VirtualDisplay::default()), options)?,
        |control| {
            bar.set_position(control.frames_presented());
            if start.elapsed() > REPLAY_TIME || taken.lock().is_ok_and(|taken| taken.len() == count) {
                control.stop();
            }
        },
    )?;
    _ = taken.lock().map(|mut taken| found.append(&mut taken));
    anyhow::ensure!(
        matches!(outcome.ending, onset_runtime::Ending::Done | onset_runtime::Ending::Interrupted),
        outcome.ending
    );
    Ok(())
}

pub fn thumbnails(folder: &Path, report: &Report, assets: Option<PathBuf>) -> Gallery {
    let marks: Vec<_> = report
        .events
        .iter()
        .filter(|event| event.kind == "mark")
        .filter_map(|mark| Some(((mark.window, mark.frame?), &mark.value)))
        .collect();
    let captured = |(window, frame): (u32, u64)| {
        let stem = folder.join("frames").join(if window == 0 {
            format!("{frame:06}")
        } else {
            format!("window{window}-{frame:06}")
        });
        // A link in someone else's folder must not bring a picture of ours into the page.
        let path = stem.with_extension("png").canonicalize().ok()?;
        path.starts_with(folder.canonicalize().ok()?)
            .then(|| image::open(path).ok())?
            .map(|picture| ((window, frame), shrunk(&picture.into_rgb8())))
    };
    let chosen = &marks[..marks.len().min(MOST)];
    let mut found: Found = chosen.iter().filter_map(|&(key, _)| captured(key)).collect();
    let mut missing: Vec<_> = chosen.iter().map(|&(key, _)| key).filter(|key| !found.contains_key(key)).collect();
    missing.dedup();
    let failure = (!missing.is_empty()).then(|| replayed(folder, report, missing, assets, &mut found).err()).flatten();

    let picture = |&(key, text): &((u32, u64), &String)| {
        let mut png = std::io::Cursor::new(Vec::new());
        let Thumbnail { picture, part } = found.get(&key)?;
        picture.write_to(&mut png, image::ImageFormat::Png).ok()?;
        Some((
            format!("Frame {}: {text:.200}{part}", key.1),
            base64::engine::general_purpose::STANDARD.encode(png.get_ref()),
        ))
    };
    let pictures: Vec<_> = chosen.iter().filter_map(picture).collect();
    let mut note = format!("The first {} of {} marks. A click enlarges one.", pictures.len(), marks.len());
    note.extend(failure.map(|cause| format!(" The rest would need a replay, which failed: {cause:#}")));
    Gallery { pictures, note }
}
