//! Counts heap allocations by all Rust code in the process, which leaves out only the driver's.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use onset_present::*;
use onset_runtime::{Engine, Options};

use crate::guests::{load, run};
use crate::results::Results;

struct Counting(AtomicU64);

#[global_allocator]
static ALLOCATOR: Counting = Counting(AtomicU64::new(0));

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_add(1, Relaxed);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from `alloc` above.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Starting and ending cost the same in a short run and a long one, so the difference is the steady frames'.
fn steady(mut run: impl FnMut(u64)) -> f64 {
    let [_, short, long] = [10, 500, 4500].map(|frames| {
        let before = ALLOCATOR.0.load(Relaxed);
        run(frames);
        ALLOCATOR.0.load(Relaxed) - before
    });
    long.saturating_sub(short) as f64 / 4000.0
}

/// Frames that are drawn into, have a layer, and are asked about.
fn present(display: &Display, frames: u64) -> onset_present::Result<()> {
    let mut request = Request::default();
    request.size = Some(Size::new(32, 32));
    let mut window = Session::new(display.clone(), Config::default())?.open(&request)?;
    let chain = Chain::new(&window, Description::new(Size::new(1, 1), Format::Rgba8, Encoding::Srgb))?;
    (0..frames).try_for_each(|_| {
        chain.write(&[9; 4], 0, None).and_then(|()| chain.commit())?;
        Target::Window(&mut window).clear(Rgba { r: 0.5, g: 0.5, b: 0.5, a: 1.0 })?;
        let frame = window.present(&[Layer::new(&chain)], When::Asap)?;
        window.wait_result(frame).map(drop)
    })
}

pub fn per_frame(desktop: &Desktop, results: &mut Results) {
    if !results.wants("allocations") {
        return;
    }
    let simulated = Display::Virtual(VirtualDisplay::default());
    // A window's watcher asks the X server about it 20 times a second, whatever the frame rate.
    for (place, display) in [("a window", &Display::Desktop(desktop.clone())), ("a virtual display", &simulated)] {
        let count = steady(|frames| present(display, frames).expect("frames are shown"));
        results.state(&format!("allocations a frame: the presenter on {place}"), "", count, Some(0.1));
    }
    // wasmtime allocates for each call that lends a handle, and for each list but pixels.
    let guest = load(Engine::new(None), "stream");
    let count = steady(|frames| {
        let mut options = Options::default();
        (options.frames, options.config.overrides.size) = (Some(frames), Some(Size::new(32, 32)));
        run(&guest, simulated.clone(), options);
    });
    results.state("allocations a frame: stream, with wasmtime's", "", count, None);
}
