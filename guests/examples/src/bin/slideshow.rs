//! The images in `/assets` in name order, unscaled at the top left, for `--hold N` frames each.

use onset::*;

const ENDINGS: [&str; 6] = [".png", ".jpg", ".jpeg", ".exr", ".hdr", ".pic"];

fn main() -> Result {
    let hold: u32 = argument("hold")?.unwrap_or(60);
    let entries = std::fs::read_dir("/assets").into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.retain(|name| !name.starts_with('.') && ENDINGS.iter().any(|ending| name.to_lowercase().ends_with(ending)));
    names.sort();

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
    // All are decoded first, so that none is late.
    let slides =
        names.iter().map(|name| Image::load(name)?.to_chain(&window, None)).collect::<Result<Vec<_>, Error>>()?;
    for (name, slide) in names.iter().zip(&slides) {
        for index in 0..hold {
            let frame = window.present(&[Layer { blend: Blend::Over, ..slide.layer() }], When::Next)?;
            if index == 0 {
                log::mark(&window, frame, name)?;
            }
        }
    }
    Ok(())
}
