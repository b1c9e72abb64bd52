//! The images in `/assets` in name order, unscaled at the top left, for `--hold N` frames each.

use std::collections::VecDeque;

use onset::images::Loading;
use onset::*;

const ENDINGS: &str = "png apng jpg jpeg jfif bmp tif tiff gif webp pbm pgm ppm pnm pam npy exr hdr pic";
/// Slides that are decoded while an earlier one is shown.
const AHEAD: usize = 3;

fn is_image(name: &str) -> bool {
    let ending = name.rsplit_once('.').map(|(_, ending)| ending.to_lowercase());
    ending.is_some_and(|ending| ENDINGS.split(' ').any(|known| known == ending))
}

fn main() -> Result {
    let hold: u32 = argument("hold")?.unwrap_or(60);
    let entries = std::fs::read_dir("/assets").into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    let (names, others): (Vec<_>, Vec<_>) = names.into_iter().partition(|name| is_image(name));
    for name in others {
        eprintln!("Skipping {name:?}: its name does not end as an image's does ({ENDINGS})");
    }

    let window = Window::titled("Slideshow")?;
    if names.is_empty() {
        let advice = "No images: name a folder of them with --assets DIR";
        eprintln!("{advice}");
        Text::create(&window, advice, &TextStyle::new(24.0))?.paint(
            &window.target(),
            window.size().center(),
            Rgba::gray(1.0),
        )?;
        let first = window.present(&[], When::Asap)?;
        window.present(&[], When::After((first, window.refreshes(2 * SECOND))))?;
    }
    let mut to_start = names.iter().map(|name| Loading::start(name));
    let mut coming = to_start.by_ref().take(AHEAD).collect::<Result<VecDeque<_>, Error>>()?;
    for name in &names {
        let image = coming.pop_front().ok_or("a slide was not started")?.wait()?;
        let blend = if image.premultiplied() { Blend::Premultiplied } else { Blend::Over };
        let slide = image.to_chain(&window, None)?;
        coming.extend(to_start.next().transpose()?);
        for index in 0..hold {
            let frame = window.present(&[Layer { blend, ..slide.layer() }], When::Next)?;
            if index == 0 {
                log::mark(&window, frame, name)?;
            }
        }
    }
    Ok(())
}
