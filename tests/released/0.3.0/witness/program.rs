//! Makes every call that format 3 added to a program's recording. The first argument picks the part.

#[macro_use]
mod notes;
mod designs;
mod drawing;
mod files;
mod sessions;

use onset::*;

fn or_none(value: Option<impl ToString>) -> String {
    value.map_or("none".into(), |value| value.to_string())
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

fn open() -> Result<Window, Error> {
    let request = Request::new();
    request.set_size(Size::new(32, 16));
    Window::open(&request)
}

/// Shows what has been drawn, and gives the frame's number.
fn show(window: &Window) -> Result<FrameId> {
    let frame = window.present(&[], When::Asap)?;
    note!("onset", or_none(window.result(frame)?.onset));
    Ok(frame)
}

fn main() -> Result {
    let window = open()?;
    match std::env::args().nth(1).as_deref() {
        Some("drawing") => drawing::all(&window),
        Some("designs") => designs::all(&window),
        Some("files") => files::all(&window),
        Some("responses") => sessions::responses(&window),
        Some("study") => sessions::study(&window),
        _ => sessions::ended_by_operator(&window),
    }
}
