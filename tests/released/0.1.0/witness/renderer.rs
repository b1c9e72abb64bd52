//! A renderer that logs each of its callbacks, and quits on Q.

#[macro_use]
mod notes;

use notes::{note_error, note_event};
use onset::*;

struct Witness;

fn show(window: &Window) -> Result<(), Error> {
    window.clear(Rgba::gray(window.size().width as f32 / 64.0))?;
    let frame = frames::ready(&[], When::Next)?;
    note!("frame", frame, frames::current_index(), frames::concurrent_count());
    window.result(frame).map(drop)
}

impl Renderer for Witness {
    fn pre_init(request: &Request) {
        note!("pre-init");
        request.set_title("witness");
        request.set_size(Size::new(24, 16));
    }

    fn init(window: &Window) -> Result<(), Error> {
        note!("init", window.id());
        Ok(())
    }

    fn surface_ready(window: &Window) -> Result<(), Error> {
        note!("surface-ready", window.size().width, window.size().height);
        Ok(())
    }

    /// Leaves the frame to `resume`.
    fn frame(_: &Window) -> Result<(), Error> {
        Ok(())
    }

    fn resume(window: &Window) -> Result<(), Error> {
        note!("resume");
        show(window).inspect_err(note_error)
    }

    fn handle_event(_: &Window, event: Event) -> Result<(), Error> {
        note_event(&event);
        match event.kind {
            EventKind::KeyDown(key) if key.code == "KeyQ" => frames::quit(),
            EventKind::KeyDown(_) => frames::request_update(),
            _ => {}
        }
        Ok(())
    }

    fn surface_released() {
        note!("surface-released");
    }

    fn release() {
        note!("release");
    }

    fn device_lost() {
        note!("device-lost");
    }
}

onset::export!(Witness);
