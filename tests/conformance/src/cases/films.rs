use onset::films::Film;
use onset::*;

use super::{Case, case};
use crate::check::*;
use crate::recordings::{PICTURES, SIDE, codes};

const PICTURE: Duration = 40 * MILLISECOND;
const LENGTH: Duration = PICTURES as u64 * PICTURE;

fn attached(window: &Window, loops: bool) -> Check<(Film, Chain)> {
    let film = optional(Film::open("steps.avi", 1.0, loops))?;
    let chain = film.attach(window)?;
    Ok((film, chain))
}

/// ITU-R BT.601, which a film this small is taken to follow.
fn signal(picture: u64) -> [f64; 3] {
    let [luma, blue, red] = codes(picture as u32).map(f64::from);
    let (luma, blue, red) = ((luma - 16.0) / 219.0, (blue - 128.0) / 224.0, (red - 128.0) / 224.0);
    [luma + 1.402 * red, luma - 0.344_136 * blue - 0.714_136 * red, luma + 1.772 * blue]
}

/// Presents up to so many frames, and gives each one's picture and id.
fn show(window: &Window, (film, chain): &(Film, Chain), most: usize) -> Check<Vec<(u64, FrameId)>> {
    let mut shown = Vec::new();
    while shown.len() < most {
        let Some(showing) = film.advance()? else { break };
        same(showing.position, showing.picture * PICTURE)?;
        shown.push((showing.picture, window.present(&[chain.layer()], showing.when)?));
    }
    Ok(shown)
}

/// Only a virtual display is sure to miss nothing.
fn simulated() -> Check<Window> {
    let window = open()?;
    if timing::onset_source(&window) == Source::Simulated { Ok(window) } else { skip("it needs a virtual display") }
}

pub const CASES: &[Case] = &[
    case("films.about", || {
        let about = optional(Film::open("/assets/steps.avi", 0.0, false))?.about();
        same((about.size, about.pictures, about.length), (Size::new(SIDE, SIDE), PICTURES.into(), LENGTH))?;
        same((about.has_sound, about.is_color_guessed, about.metadata), (true, true, None))?;
        same((about.encoding, about.primaries), (Encoding::Srgb, Primaries::Bt709))
    }),
    case("films.seek", || {
        let window = open()?;
        let (film, chain) = attached(&window, false)?;
        shot(&window, &[chain.layer()])?.has_signal(3, 3, signal(0), 0.6)?;
        for (position, picture) in [(7 * PICTURE, 7), (3 * PICTURE - MILLISECOND, 2), (LENGTH - 1, 11)] {
            film.seek(position)?;
            same(film.advance()?.map(|showing| showing.picture), Some(picture))?;
            shot(&window, &[chain.layer()])?.has_signal(SIDE - 1, SIDE - 1, signal(picture), 0.6)?;
        }
        invalid(film.seek(LENGTH))
    }),
    case("films.in-order", || {
        let window = open()?;
        let playing = attached(&window, false)?;
        let start = playing.0.play(None)?;
        refused(playing.0.play(None), ErrorCode::WrongState)?;
        near(playing.0.end()?.unwrap_or(0) as f64, (start + LENGTH) as f64, 1e8)?;
        check!(show(&window, &playing, usize::MAX)?.is_sorted());
        same((playing.0.advance()?, playing.0.end()?), (None, None))
    }),
    case("films.nearest-refresh", || {
        let window = simulated()?;
        let (first, second) = (attached(&window, false)?, attached(&window, true)?);
        let start = first.0.play(None)?;
        second.0.play(first.0.end()?)?;
        let mut shown = [show(&window, &first, usize::MAX)?, show(&window, &second, 70)?].concat();
        let interval = timing::nominal_interval(&window).unwrap_or(0) as f64;
        for &(_, frame) in &shown {
            near(window.result(frame)?.onset.unwrap_or(0) as f64, start as f64 + frame as f64 * interval, 1e3)?;
        }
        shown.dedup_by_key(|&mut (picture, _)| picture);
        check!(shown.len() > 3 * PICTURES as usize);
        (0..).zip(shown).try_for_each(|(count, (picture, frame))| {
            same(picture, count % u64::from(PICTURES))?;
            near(frame as f64 * interval, (count * PICTURE) as f64, interval / 2.0 + 5e4)
        })
    }),
    case("films.pause", || {
        let window = open()?;
        let playing = attached(&window, true)?;
        playing.0.play(None)?;
        show(&window, &playing, 6)?;
        playing.0.pause()?;
        let held = show(&window, &playing, 8)?;
        check!(held.len() == 8 && held.iter().all(|&(picture, _)| picture == held[0].0));
        playing.0.play(None)?;
        check!(show(&window, &playing, 8)?.iter().any(|&(picture, _)| picture != held[0].0));
        Ok(())
    }),
    case("films.refusals", || {
        let film = optional(Film::open("steps.avi", 0.0, false))?;
        refused(film.advance(), ErrorCode::WrongState)?;
        refused(Film::open("absent.mp4", 0.0, false), ErrorCode::NotFound)?;
        for name in ["cut.avi", "playlist.mp4", "stereo.wav"] {
            refused(Film::open(name, 0.0, false), ErrorCode::BadData)?;
        }
        let window = open()?;
        film.attach(&window)?;
        refused(film.attach(&window), ErrorCode::WrongState)?;
        window.close();
        refused(film.advance(), ErrorCode::Closed).map(drop)
    }),
];
