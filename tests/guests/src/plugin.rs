//! A plug-in that passes its input through, or misbehaves as its parameter `mode` says.

use std::cell::RefCell;

use onset::plugin::{self, Effect};
use onset::*;

const MODES: &str =
    "pass copy-then-change time shift spin poll sleep never-ready trap eat error overrun quit print shader";

thread_local! {
    static KEPT: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

fn raw_chain(window: &Window) -> Result<Chain, Error> {
    Chain::create(window, Description::new(window.size(), window.format(), Encoding::Raw))
}

struct Tester;

impl Renderer for Tester {
    fn pre_init(_: &Request) {
        plugin::declare_image("source", "").unwrap();
        plugin::declare_choice("mode", "", &MODES.split(' ').map(String::from).collect::<Vec<_>>()).unwrap();
        plugin::declare_text("text", "", "").unwrap();
    }

    fn init(_: &Window) -> Result<(), Error> {
        Ok(())
    }

    fn surface_ready(_: &Window) -> Result<(), Error> {
        Ok(())
    }

    fn frame(window: &Window) -> Result<(), Error> {
        frames::request_update();
        match &*plugin::get_choice("mode")? {
            "copy-then-change" => {
                let (chain, pixels) = (raw_chain(window)?, plugin::get_pixels("source")?.data);
                chain.update(&pixels)?;
                plugin::present(&[chain.layer()])?;
                // This goes all the way round the chain's ring, to the image that was presented.
                (0..2).try_for_each(|_| chain.update(&vec![9; pixels.len()]))?;
                return chain.write(&vec![9; pixels.len()], 0, None);
            }
            "time" => {
                let chain = raw_chain(window)?;
                let pixels = window.size().width * window.size().height;
                chain.update(&timing::predict_onset(window).to_le_bytes().repeat(pixels as usize / 2))?;
                return plugin::present(&[chain.layer()]).map(drop);
            }
            "shift" => {
                let source = plugin::get_image("source")?;
                return plugin::present(&[source.layer_at(Rect { x: 1, y: 1, ..source.description().size.into() })])
                    .map(drop);
            }
            "spin" => loop {
                std::hint::black_box(());
            },
            "poll" => loop {
                input::poll();
            },
            "sleep" => timing::wait_until(u64::MAX),
            "never-ready" => return Ok(()),
            "trap" => panic!("as it was asked to"),
            "eat" => loop {
                KEPT.with_borrow_mut(|kept| kept.push(Vec::with_capacity(16 << 20)));
            },
            "error" => return Err(Error { code: ErrorCode::Other, message: "as it was asked to".into() }),
            "overrun" => {
                let source = "@fragment fn shade(@location(0) place: vec2f) -> @location(0) vec4f {
                    var sum = 0.0; while sum > -1.0 { sum += place.x; } return vec4f(sum); }";
                Effect::new(window, source)?.draw(window, &[], &[])?;
                return plugin::present(&[]).map(drop);
            }
            "shader" => drop(Shader::compile(window, &plugin::get_text("text")?)?),
            "quit" => frames::quit(),
            "print" => println!("{}", plugin::get_text("text")?),
            _ => {}
        }
        plugin::present(&[plugin::get_image("source")?.layer_at(window.size())]).map(drop)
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

onset::export!(Tester);
