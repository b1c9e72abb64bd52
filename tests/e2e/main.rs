//! End-to-end tests of the built programs, on real display servers. `cargo xtask test` builds all that they need.

mod color;
mod conformance;
mod designs;
mod documents;
mod drivers;
mod embedding;
mod examples;
mod export;
mod faults;
mod headset;
mod images;
mod input;
mod install;
mod interop;
mod loading;
mod pack;
mod python;
mod release;
mod renderer;
mod replay;
mod report;
mod responses;
mod rig;
mod sandbox;
mod scheduling;
mod second_driver;
mod soak;
mod stereo;
mod text;
mod timing;
mod trials;
mod trust;
mod wasi;
mod windows;

use onset_tests::Screenshot;

/// The picture of the test guests `pattern` and `gl-pattern`, in code values below `range`.
#[track_caller]
fn assert_pattern(shot: &Screenshot, (left, top): (u32, u32), (width, height): (u32, u32), range: u32) {
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        assert_eq!(
            shot.at(left + x, top + y),
            [7 * x + 1, 13 * y + 2, x * y + 3].map(|code| code % range),
            "at {x},{y}"
        );
    }
}

/// SplitMix64.
fn random(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (*state ^ (*state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}
