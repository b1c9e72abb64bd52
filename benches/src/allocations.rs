//! Counts heap allocations by all Rust code in the process, which leaves out only the driver's.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use onset_present::{Desktop, Display, Size, VirtualDisplay};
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
pub fn per_frame(desktop: &Desktop, results: &mut Results) {
    let (window, simulated) = (Display::Desktop(desktop.clone()), Display::Virtual(VirtualDisplay::default()));
    for (name, arguments, place, display) in [
        ("stream", "", "a window", &window),
        ("gabor-field", "--count 9", "a window", &window),
        ("gabor", "", "a virtual display", &simulated),
        ("cube", "", "a virtual display", &simulated),
    ] {
        let title = format!("allocations a frame: {name} on {place}");
        if !results.wants(&title) {
            continue;
        }
        let guest = load(Engine::new(None), name);
        let [_, short, long] = [10, 500, 4500].map(|frames| {
            let (mut options, before) = (Options::default(), ALLOCATOR.0.load(Relaxed));
            (options.frames, options.config.overrides.size) = (Some(frames), Some(Size::new(32, 32)));
            options.args = arguments.split_whitespace().map(String::from).collect();
            run(&guest, display.clone(), options);
            ALLOCATOR.0.load(Relaxed) - before
        });
        results.state(&title, "", long.saturating_sub(short) as f64 / 4000.0, Some(0.01));
    }
}
