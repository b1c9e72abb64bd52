//! The first film in `/assets`, by name, unscaled at the top left. `--gain 0` leaves its sound out.

use onset::films::Film;
use onset::*;

const ENDINGS: &str = "mp4 m4v mov mkv webm avi";

fn is_film(name: &str) -> bool {
    let ending = name.rsplit_once('.').map(|(_, ending)| ending.to_lowercase());
    !name.starts_with('.') && ending.is_some_and(|ending| ENDINGS.split(' ').any(|known| known == ending))
}

fn main() -> Result {
    let entries = std::fs::read_dir("/assets").into_iter().flatten().flatten();
    let first =
        entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).filter(|name| is_film(name)).min();
    let name = first.ok_or(format!("there is no film; name a folder that has one with --assets ({ENDINGS})"))?;
    let film = Film::open(&name, argument("gain")?.unwrap_or(1.0), false)?;

    let (about, request) = (film.about(), Request::new());
    request.set_title("Movie");
    request.set_size(Size::new(about.size.width.max(800), about.size.height.max(600)));
    request.set_hdr(about.encoding != Encoding::Srgb);
    let window = Window::open(&request)?;
    if let Some(Err(cause)) = about.metadata.map(|metadata| color::set_metadata(&window, metadata)) {
        eprintln!("The film's HDR metadata is not sent: {}", cause.message);
    }
    let chain = film.attach(&window)?;
    Ok(film.show(&window, chain.layer())?)
}
