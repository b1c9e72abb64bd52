//! Frames that are held back get the refresh that they asked for. `cargo xtask bench` says how often.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use onset_tests::{Held, Lab, Server, held_frames, judge_held_frames};
use serde_json::json;

/// No frame may be early, and no miss may be invented. Where refreshes are counted, none may go untold.
#[track_caller]
fn assert_safe(frames: &[Held], is_counted: bool) {
    for frame in frames {
        assert!(*frame.error.end() >= 0 && (frame.how != "at" || frame.delay_ns >= 0), "an early frame: {frame:?}");
        assert!(frame.missed <= *frame.error.end(), "an invented miss: {frame:?}");
        assert!(frame.missed >= *frame.error.start() || !is_counted, "an untold miss: {frame:?}");
    }
}

/// A busy machine makes many frames late. Submitting them at the wrong moment makes every one late.
#[track_caller]
fn assert_can_be_on_time(frames: &[Held], how: &str) {
    let errors: Vec<_> = frames.iter().filter(|frame| frame.how == how).map(|frame| *frame.error.end()).collect();
    assert!(errors.contains(&0), "no frame by `{how}` was on time: {errors:?}");
}

/// Whether a hold is met depends on the machine, but how the host has planned it does not, unless stalls have just put the
/// grid in doubt.
#[track_caller]
fn assert_planned_on_the_grid(frames: &[Held]) {
    let allowances: Vec<_> = frames.iter().filter(|frame| frame.how == "after").map(|frame| frame.allowance).collect();
    let planned = allowances.iter().filter(|allowance| (0.3..1.0).contains(*allowance)).count();
    assert!(2 * planned > allowances.len(), "{allowances:?}");
}

const SMALL_WINDOW: &str = "--validate --size 64x64";

#[test]
fn in_real_time_on_xorg_a_held_frame_lasts_as_long_as_it_asked() {
    let server = Server::xorg(60);
    let frames = held_frames(&Lab::on(&server), 60.0, SMALL_WINDOW, "--least 2 --most 9 --rounds 3");
    assert_safe(&frames, true);
    assert_can_be_on_time(&frames, "after");
    assert_can_be_on_time(&frames, "at");
}

/// This Mutter has no grid: after a pause it paints within half a refresh of being asked.
#[test]
fn in_real_time_on_mutter_a_held_frame_lasts_as_long_as_it_asked() {
    let server = Server::mutter(60);
    let mut frames = held_frames(&Lab::on(&server), 60.0, SMALL_WINDOW, "--least 2 --most 9 --rounds 3");
    assert!(frames.iter().all(|frame| frame.how != "at" || frame.delay_ns >= 0), "{frames:?}");
    frames.retain(|frame| frame.how == "after");
    assert_safe(&frames, true);
    assert_can_be_on_time(&frames, "after");
}

#[test]
fn in_real_time_the_lead_that_a_display_needs_is_learnt() {
    for depth in [0.0, 0.875, 1.3, 2.0] {
        let lab = Lab::headless().with_layer(json!({ "timing": ["present-wait"], "depth": depth }));
        let frames = held_frames(&lab, 60.0, "--validate --output TEST-1", "--least 4 --most 7 --rounds 3");
        assert_safe(&frames, false);
        assert_planned_on_the_grid(&frames);
        assert_can_be_on_time(&frames, "after");
        assert_can_be_on_time(&frames, "at");
    }
}

/// Stops the host for 24 to 31 ms and lets it run for 3 to 7, over and over, until its window is open.
fn held_frames_after_a_bad_opening(lab: &Lab) -> Vec<Held> {
    let mut run = lab.start("run @test-program --size 32x32 --out held -- held --least 4 --most 15 --rounds 2");
    let (process, is_open) = (run.id() as libc::pid_t, AtomicBool::new(false));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut random = fastrand::Rng::with_seed(1);
            // The count ends this if the window never opens.
            for _ in (0..4000).take_while(|_| !is_open.load(Relaxed)) {
                for (signal, microseconds) in [(libc::SIGSTOP, 24_000..31_000), (libc::SIGCONT, 3_000..7_000)] {
                    // SAFETY: the process is our child, and has not been waited for.
                    unsafe { libc::kill(process, signal) };
                    std::thread::sleep(Duration::from_micros(random.u64(microseconds)));
                }
            }
        });
        run.line("open");
        is_open.store(true, Relaxed);
    });
    run.finish().ok();
    judge_held_frames(lab, 60.0)
}

#[test]
fn in_real_time_a_process_that_is_stopped_as_its_window_opens_has_exact_holds_afterwards() {
    let (xorg, xvfb) = (Server::xorg(60), Server::xvfb("32x32x24"));
    let with_present_wait = Lab::on(&xvfb).with_layer(json!({ "timing": ["present-wait"], "hz": 60 }));
    for (lab, is_counted) in [(Lab::on(&xorg), true), (with_present_wait, false)] {
        // With the shaders in Mesa's cache, most of the stops fall on the calibration frames.
        lab.onset("run @test-program --size 32x32 --frames 1 -- held").ok();
        let mut frames = held_frames_after_a_bad_opening(&lab);
        assert_safe(&frames, is_counted);
        // What a very busy machine has kept calibration from settling, the first 120 frames must.
        frames.retain(|frame| frame.frame >= 120);
        assert_planned_on_the_grid(&frames);
        assert_can_be_on_time(&frames, "after");
    }
}

/// Two judges: the layer sees each pipeline that is made, and Mesa's cache gets a file for all that it compiles.
#[test]
fn in_real_time_nothing_is_compiled_at_the_first_use_of_a_stimulus() {
    let server = Server::xvfb("64x64x24");
    for flags in ["", "--samples 4 --precision 10 --dither"] {
        let lab = Lab::on(&server).with_layer(json!({ "trace": true, "hz": 240, "timing": ["display-timing"] }));
        let cache = lab.path("shaders");
        let lab = lab.with("MESA_SHADER_CACHE_DIR", cache).with("MESA_DISK_CACHE_MULTI_FILE", "1");
        let mut run = lab.start(&format!("run @test-program --size 32x32 {flags} -- first-uses"));
        let mut compiled_by = |line| {
            run.line(line);
            // The cache is written by a thread of Mesa's.
            std::thread::sleep(Duration::from_millis(300));
            let pipelines =
                lab.logged("call").iter().filter(|line| line["call"] == "vkCreateGraphicsPipelines").count();
            [pipelines, lab.files("shaders").len()]
        };
        let before = compiled_by("prepared");
        assert_eq!(compiled_by("shown"), before, "{flags}");
        assert!(before.iter().all(|&count| count > 5), "{before:?}");
        run.finish().ok();
    }
}
