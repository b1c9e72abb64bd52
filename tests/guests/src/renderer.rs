//! A renderer that prints its callbacks. Of a run of frames it prints the first.

use std::cell::{Cell, RefCell};

use onset::*;

thread_local! {
    static IS_FRESH: Cell<bool> = const { Cell::new(false) };
    static CHAIN: RefCell<Option<Chain>> = const { RefCell::new(None) };
}

struct Tracer;

impl Renderer for Tracer {
    fn pre_init(request: &Request) {
        println!("pre-init");
        request.set_title("tracer");
        request.set_size(Size::new(120, 90));
        frames::set_persistent(std::env::args().any(|argument| argument == "persistent"));
    }

    fn init(window: &Window) -> Result<(), Error> {
        println!("init");
        CHAIN.set(Some(Chain::holding(
            window,
            Description::new(Size::new(1, 1), Format::Rgba8, Encoding::Raw),
            &[10, 200, 30, 255],
        )?));
        Ok(())
    }

    fn surface_ready(window: &Window) -> Result<(), Error> {
        println!("surface-ready {}x{}", window.size().width, window.size().height);
        IS_FRESH.set(true);
        Ok(())
    }

    fn frame(window: &Window) -> Result<(), Error> {
        CHAIN.with_borrow(|chain| {
            frames::ready(&chain.iter().map(|chain| chain.layer_at(window.size())).collect::<Vec<_>>(), When::Next)
        })?;
        if IS_FRESH.take() {
            println!("frame");
        }
        frames::request_update();
        Ok(())
    }

    fn resume(_: &Window) -> Result<(), Error> {
        Ok(())
    }

    fn handle_event(_: &Window, _: Event) -> Result<(), Error> {
        Ok(())
    }

    fn surface_released() {
        println!("surface-released");
    }

    fn release() {
        CHAIN.set(None);
        println!("release");
        if std::env::args().any(|argument| argument == "logs") {
            _ = trial!(released = true);
        }
    }

    fn device_lost() {
        println!("device-lost");
    }
}

onset::export!(Tracer);
