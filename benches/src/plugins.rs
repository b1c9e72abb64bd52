//! What a plug-in costs the application that hosts it.

use std::ffi::{CStr, c_void};
use std::hint::black_box;
use std::time::{Duration, Instant};

use onset_present::{Format, Size};
use onset_runtime::plugin::{Layout, Plugin, PluginOptions};
use onset_runtime::{Engine, Guest};
use onset_tests::{Lab, Running, guest, root};

use crate::results::{Results, quantile};

const FULL_HD: Size = Size::new(1920, 1080);
const NATIVE_INVERT: &CStr = c"/usr/lib/frei0r-1/invert0r.so";

/// The median milliseconds of a filter from one frame to another.
fn milliseconds(mut filter: impl FnMut(&[u32], &mut [u32])) -> f64 {
    let picture: Vec<_> = (0..FULL_HD.area() as u32).map(|index| index.wrapping_mul(2_654_435_761)).collect();
    let mut frame = vec![1; picture.len()];
    let times = (0..40).map(|_| {
        let start = Instant::now();
        filter(black_box(&picture), black_box(&mut frame));
        start.elapsed().as_secs_f64() * 1e3
    });
    quantile(times.collect(), 0.5)
}

fn filter_with(plugin: &mut Plugin, picture: &[u32], frame: &mut [u32], size: Size) {
    let layout = Layout::new(size, Format::Rgba8);
    plugin.set_image("source", bytemuck::cast_slice(picture), layout).expect("the plug-in takes a picture");
    plugin.render(Duration::ZERO, bytemuck::cast_slice_mut(frame), layout).expect("the plug-in renders");
}

/// frei0r's own `invert0r`.
fn native_invert() -> impl FnMut(&[u32], &mut [u32]) {
    // SAFETY: the library is a frei0r filter, so these are the types of its functions.
    let (instance, update) = unsafe {
        let library = libc::dlopen(NATIVE_INVERT.as_ptr(), libc::RTLD_NOW);
        assert!(!library.is_null(), "frei0r-plugins is installed");
        let construct: extern "C" fn(u32, u32) -> *mut c_void =
            std::mem::transmute(libc::dlsym(library, c"f0r_construct".as_ptr()));
        let update: extern "C" fn(*mut c_void, f64, *const u32, *mut u32) =
            std::mem::transmute(libc::dlsym(library, c"f0r_update".as_ptr()));
        (construct(FULL_HD.width, FULL_HD.height), update)
    };
    move |picture, frame| update(instance, 0.0, picture.as_ptr(), frame.as_mut_ptr())
}

fn resident_megabytes() -> f64 {
    // SAFETY: the call has no preconditions.
    unsafe { libc::malloc_trim(0) };
    let status = std::fs::read_to_string("/proc/self/status").expect("Linux has this");
    let kibibytes = status.split("VmRSS:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse::<f64>().ok());
    kibibytes.expect("it has VmRSS") * 1024e-6
}

fn load(guest: &Guest) -> Plugin {
    Plugin::load(guest, PluginOptions::default()).expect("the plug-in loads")
}

fn fifty(invert: &Guest, results: &mut Results) {
    let picture = vec![7; FULL_HD.area() as usize];
    let mut frame = picture.clone();
    let mut first = load(invert);
    filter_with(&mut first, &picture, &mut frame, FULL_HD);
    let (before, start) = (resident_megabytes(), Instant::now());
    let mut plugins: Vec<_> = (0..50).map(|_| load(invert)).collect();
    results.state("plug-in: loading one of 50", "ms", start.elapsed().as_secs_f64() * 1e3 / 50.0, None);
    results.state("plug-in: memory of each of 50, as loaded", "MB", (resident_megabytes() - before) / 50.0, None);
    plugins.iter_mut().for_each(|plugin| filter_with(plugin, &picture, &mut frame, FULL_HD));
    results.state("plug-in: the same after a frame at 1080p", "MB", (resident_megabytes() - before) / 50.0, None);
}

fn reloading(lab: &Lab, results: &mut Results) {
    let program = lab.compile(&root("target").join("bench-libraries"), "tests/rig/c_api/reloading.c", "", "");
    let mut running = Running::start(&mut lab.command(program, "@invert 1000"));
    running.patience *= 10;
    let numbers: Vec<f64> =
        running.finish().ok().stdout.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    let [resident, heap] = [(numbers[4] - numbers[0]) * 1024e-6, (numbers[5] - numbers[1]) * 1e-6];
    results.state("plug-in: resident memory gained in 1,000 loads", "MB", resident, None);
    results.state("plug-in: heap gained in 1,000 loads", "MB", heap, None);
}

pub fn measure(lab: &Lab, results: &mut Results) {
    let compiled = |name| {
        Engine::new(None).and_then(|engine| engine.load(&guest(name), &Default::default())).expect("the guest is built")
    };
    let through = |name| {
        let mut plugin = load(&compiled(name));
        milliseconds(|picture, frame| filter_with(&mut plugin, picture, frame, FULL_HD))
    };
    results.compare("plug-in: pass-through, 1080p / memcpy", "ms", Some(4.0), || {
        [through("test-plugin"), milliseconds(|picture, frame| frame.copy_from_slice(picture))]
    });
    results.compare("plug-in: invert, 1080p / frei0r's own", "ms", None, || {
        [through("invert"), milliseconds(native_invert())]
    });
    if results.wants("plug-in: each of 50") {
        fifty(&compiled("invert"), results);
    }
    if results.wants("plug-in: 1,000 loads") {
        reloading(lab, results);
    }
}
