//! End-to-end tests of the built programs, on real display servers. Each builds what it needs as it first uses it.
//!
//! A test whose name begins with `in_real_time_` runs with no other beside it: see `.config/nextest.toml`.
#![cfg(target_os = "linux")]

mod awake;
mod c_api;
mod color;
mod conformance;
mod damaged_media;
mod designs;
mod documents;
mod drivers;
mod embedding;
mod examples;
mod export;
mod faults;
mod file_limits;
mod file_paths;
mod files;
mod films;
mod frei0r;
mod gamepads;
mod headset;
mod images;
mod input;
mod input_times;
mod install;
mod interop;
mod keyboards;
mod lab_rigs;
mod languages;
mod light;
mod loading;
mod manual;
mod numpy;
mod pack;
mod parity;
mod photodiode;
mod plugin_guests;
mod plugins;
mod priority;
mod psychopy;
mod python;
mod python_modules;
mod refused_runs;
mod release;
mod release_names;
mod renderer;
mod replay;
mod report;
mod response_warnings;
mod responses;
mod rig;
mod sandbox;
mod scheduler_log;
mod scheduling;
mod second_driver;
mod soak;
mod sound;
mod stereo;
mod structure;
mod study;
mod study_tables;
mod tables;
mod text;
mod timing;
mod trials;
mod triggers;
mod trust;
mod trying_out;
mod warnings;
mod wasi;
mod windows;

use onset_tests::{Lab, Running};

/// SplitMix64.
fn random(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (*state ^ (*state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}

#[track_caller]
fn ffmpeg(lab: &Lab, arguments: &str) {
    Running::start(&mut lab.command("ffmpeg", &format!("-v error -y {arguments}"))).finish().ok();
}

/// The samples at which a file's first channel gets loud, after 20 ms of quiet, as ffmpeg decodes it at 48 kHz.
fn clicks(lab: &Lab, path: &str) -> Vec<usize> {
    ffmpeg(lab, &format!("-i {path} -vn -af pan=mono|c0=c0 -ar 48000 -f s8 decoded.raw"));
    let (samples, mut last) = (lab.read("decoded.raw"), None);
    let loud = (0..samples.len()).filter(|&index| samples[index].cast_signed().unsigned_abs() > 32);
    loud.filter(|&index| last.replace(index).is_none_or(|last| index - last > 960)).collect()
}
