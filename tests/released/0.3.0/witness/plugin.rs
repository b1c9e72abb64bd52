//! A plug-in that reads a parameter of each kind, and shows its input image.

#[macro_use]
mod notes;

use onset::bindings::onset::present::plugin::*;
use onset::{Error, Event, Point, Renderer, Request, Rgba, Size, When, Window, frames};

struct Witness;

fn declare() -> Result<(), Error> {
    declare_number("gain", "A number", 0.5, 0.0, 1.0)?;
    declare_switch("on", "A switch", false)?;
    declare_choice("mode", "A choice", &["one".into(), "two".into()])?;
    declare_color("tint", "A colour", Rgba::gray(0.2))?;
    declare_point("place", "A point", Point::new(0.25, 0.75))?;
    declare_text("label", "Some text", "none")?;
    declare_image("source", "An image that is given")?;
    declare_image("spare", "An image that is not given")
}

impl Renderer for Witness {
    fn pre_init(request: &Request) {
        request.set_size(Size::new(24, 16));
        declare().expect("the parameters can be declared");
    }

    fn init(_: &Window) -> Result<(), Error> {
        Ok(())
    }

    fn surface_ready(_: &Window) -> Result<(), Error> {
        Ok(())
    }

    fn frame(window: &Window) -> Result<(), Error> {
        note!("values", get_number("gain")?, get_switch("on")?, get_choice("mode")?, get_text("label")?);
        note!("place", get_point("place")?.y);
        note!("images", has_image("source")?, has_image("spare")?, get_pixels("source")?.data[4]);
        note!("black", get_pixels("spare")?.data[0]);
        notes::refused(get_number("on"));
        window.clear(get_color("tint")?)?;
        frames::ready(&[get_image("source")?.layer()], When::Next)?;
        frames::request_update();
        Ok(())
    }

    fn resume(_: &Window) -> Result<(), Error> {
        Ok(())
    }

    fn handle_event(_: &Window, _: Event) -> Result<(), Error> {
        Ok(())
    }

    fn surface_released() {}

    fn release() {}

    fn device_lost() {}
}

onset::export!(Witness);
