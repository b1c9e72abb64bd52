//! The cases that need the `renderer` world. Each of `lifecycle` is a list of the callbacks that must come, in order.

// The program uses the rest of these two.
#[macro_use]
#[allow(dead_code)]
mod check;
mod plugin_cases;
#[allow(dead_code)]
mod reference;

use std::cell::RefCell;

use onset::*;

thread_local! {
    static CALLS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

fn case() -> String {
    std::env::args().nth(1).unwrap_or_default()
}

fn is_of_plugin() -> bool {
    case().starts_with("plugin.")
}

/// Notes a callback, and says how many times it has come.
fn note(call: impl Into<String>) -> usize {
    let call = call.into();
    CALLS.with_borrow_mut(|calls| {
        calls.push(call.clone());
        calls.iter().filter(|&other| *other == call).count()
    })
}

fn refuses_ready() {
    note(if frames::ready(&[], When::Asap).is_err_and(|cause| cause.code == ErrorCode::WrongState) {
        "refused"
    } else {
        "accepted"
    });
}

fn expected() -> &'static str {
    match &*case() {
        "lifecycle.order" => "frame frame frame frame",
        "lifecycle.ready-later" => "frame resume resume resume frame",
        "lifecycle.ready-twice" => "refused frame refused",
        _ => "frame key frame key",
    }
}

struct Suite;

impl Renderer for Suite {
    fn pre_init(request: &Request) {
        note("pre-init");
        request.set_size(Size::new(64, 48));
        if is_of_plugin() {
            plugin_cases::pre_init(&case(), request);
        }
    }

    fn init(_: &Window) -> Result<(), Error> {
        note("init");
        frames::set_persistent(true);
        Ok(())
    }

    fn surface_ready(_: &Window) -> Result<(), Error> {
        note("surface-ready");
        if case() == "lifecycle.ready-twice" {
            refuses_ready();
        }
        Ok(())
    }

    fn frame(window: &Window) -> Result<(), Error> {
        if is_of_plugin() {
            return plugin_cases::frame(&case(), window);
        }
        let count = note("frame") as u32;
        window.clear(Rgba::gray(0.5))?;
        if frames::concurrent_count() == 0 || frames::current_index() != (count - 1) % frames::concurrent_count() {
            note("wrong-index");
        }
        if (&*case(), count) == ("lifecycle.ready-later", 1) {
            // No second frame may begin until this one is ready.
            frames::request_update();
            return Ok(());
        }
        if frames::ready(&[], When::Asap)? != u64::from(count - 1) {
            note("wrong-id");
        }
        match (&*case(), count) {
            ("lifecycle.order", 1..4) => frames::request_update(),
            ("lifecycle.request-update", _) => {}
            ("lifecycle.ready-twice", _) => [refuses_ready, frames::quit].into_iter().for_each(|step| step()),
            _ => frames::quit(),
        }
        Ok(())
    }

    fn resume(_: &Window) -> Result<(), Error> {
        if note("resume") == 3 { frames::ready(&[], When::Asap).map(drop) } else { Ok(()) }
    }

    fn handle_event(_: &Window, event: Event) -> Result<(), Error> {
        match event.kind {
            EventKind::KeyDown(key) if key.code == "Space" => {
                [frames::request_update; 2].into_iter().for_each(|ask| ask())
            }
            EventKind::Close => frames::quit(),
            _ => return Ok(()),
        }
        note("key");
        Ok(())
    }

    fn surface_released() {
        note("surface-released");
    }

    fn release() {
        if is_of_plugin() {
            return;
        }
        let (found, expected) =
            (CALLS.take().join(" "), format!("pre-init init surface-ready {} surface-released", expected()));
        // On a busy machine a window can take seconds to open, and the input script does not wait for it.
        let was_pressed_too_soon = found.split("frame").next().is_some_and(|opening| opening.contains("key"));
        if found == expected {
            println!("result pass")
        } else if was_pressed_too_soon {
            println!("result skip the script's key came before the window had opened")
        } else {
            println!("result fail found [{found}], expected [{expected}]")
        }
    }

    fn device_lost() {
        note("device-lost");
    }
}

onset::export!(Suite);
