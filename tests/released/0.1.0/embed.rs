//! An application of release 0.1.0's Rust API: `released-embed GUEST FOLDER`. It must build and run as it is.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use onset_present::{
    Chain, Config, Description, Display, Encoding, Event, EventKind, Format, FrameResult, Layer, Observer, Pixels,
    Point, Rect, Request, Rgba, Session, Size, Source, Status, Time, TimeSource, When,
};
use onset_runtime::{Capture, Ending, Engine, Host, Options, Replay, Run, Summary, World, save_frame};

#[derive(Default)]
struct Tally(AtomicU64);

impl Observer for Tally {
    fn frame(&self, _: u32, result: &FrameResult) {
        self.0.fetch_add(u64::from(result.status == Status::Shown), SeqCst);
    }
}

fn display() -> anyhow::Result<Display> {
    Ok(Display::Virtual("virtual:4x2@100".parse()?))
}

/// These matches have no catch-all arm, so a new case would break them.
fn is_measured(source: Source) -> bool {
    match source {
        Source::PresentTiming | Source::DisplayTiming | Source::Wayland | Source::X11Present | Source::PresentWait => {
            true
        }
        Source::Estimate | Source::Simulated => false,
    }
}

fn is_pointer(event: &Event) -> bool {
    let is_known = match event.source {
        TimeSource::Arrival | TimeSource::Script => true,
    };
    match event.kind {
        EventKind::PointerMove(_) | EventKind::ButtonDown(_) | EventKind::ButtonUp(_) | EventKind::Wheel(_) => is_known,
        EventKind::KeyDown(_) | EventKind::KeyUp(_) | EventKind::Focus(_) => false,
        EventKind::Resize(_) | EventKind::Close | EventKind::Overflow(_) => false,
    }
}

fn present() -> anyhow::Result<()> {
    let (tally, mut config) = (Arc::new(Tally::default()), Config::default());
    config.observer = tally.clone();
    config.validate = true;
    let session = Session::new(display()?, config)?;
    let mut window = session.open(&Request::default())?;
    let chain = Chain::new(&window, Description::new(Size::new(1, 1), Format::Rgba8, Encoding::Raw))?;
    chain.write(&[10, 20, 30, 255], 0, None)?;
    chain.commit()?;
    let mut layer = Layer::new(&chain);
    layer.destination = Some(Rect { x: 0, y: 0, width: 4, height: 2 });
    let grabbed: Pixels = window.grab(std::slice::from_ref(&layer))?;
    println!("grabbed {:?}", grabbed.values().last());

    let first = window.present(&[layer], When::Asap)?;
    onset_present::Target::Window(&mut window).clear(Rgba { r: 1.0, g: 1.0, b: 1.0, a: 1.0 })?;
    let second = window.present(&[], When::After { frame: first, refreshes: 3 })?;
    let [first, second] = [window.wait_result(first)?, window.wait_result(second)?];
    let held = second.onset.unwrap_or_default().since(first.onset.unwrap_or_default());
    println!("held {held:?}, measured {}, shown {}", is_measured(second.source), tally.0.load(SeqCst));

    let clock = session.clock().clone();
    _ = std::thread::spawn(move || clock.wait_until(Time(1_000_000_000))).join();
    session.send_event(window.id(), EventKind::PointerMove(Point { x: 1.0, y: 2.0 }));
    println!("event {:?}", session.wait_event(Time(0))?.map(|event| (event.time.0, is_pointer(&event))));
    Ok(())
}

fn run(guest: &std::path::Path, folder: std::path::PathBuf) -> anyhow::Result<()> {
    let mut options = Options::default();
    let guest = Engine::new(None)?.load(guest, &options.limits)?;
    options.frames = Some(3);
    options.out = Some(folder.clone());
    let frames = folder.join("frames");
    options.capture =
        Some(Capture::new(|_, _| true, move |window, frame, pixels| save_frame(&frames, window, frame, &pixels)));
    let mut run = Run::new(&guest, display()?, options)?;
    let linker: &mut onset_runtime::wasmtime::component::Linker<Host> = run.linker();
    linker.root().func_wrap("answer", |_, (): ()| Ok((42u32,)))?;
    let control = run.control();
    let outcome = run.run();
    println!("program {}, {}, {}", guest.world() == World::Program, outcome.ending, control.frames_presented());

    let replay = Replay::open(&folder, false)?;
    let summary: &Summary = &replay.summary;
    println!("recorded {}", summary.guest_sha256.as_deref() == Some(guest.sha256()));
    let again = Run::new(&guest, display()?, replay.into_options())?.run();
    println!("replayed {}, {}", again.frames.presented, again.ending == Ending::Done);
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let arguments: Vec<_> = std::env::args().collect();
    present()?;
    run(arguments[1].as_ref(), arguments[2].clone().into())
}
