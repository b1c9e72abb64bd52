//! Frames that are held back get the refresh that they asked for. `cargo xtask bench` says how often.

use onset_tests::{Held, Lab, Server, despite_stalls, held_frames};
use serde_json::json;

/// None may be early, and no miss may be invented. A machine that stalls makes frames late, so there are a few attempts
/// at having most on time. Handing frames over at the wrong moment makes most late in every attempt.
#[track_caller]
fn check(ways: &[&str], is_stamped: bool, run: impl Fn() -> Vec<Held>) {
    despite_stalls(|| {
        let mut frames = run();
        assert!(frames.iter().all(|frame| frame.how != "at" || frame.delay_ns >= 0), "{frames:?}");
        frames.retain(|frame| ways.contains(&&*frame.how));
        if is_stamped {
            assert!(frames.iter().all(|frame| frame.error >= 0 && frame.missed <= frame.error), "{frames:?}");
            if frames.iter().any(|frame| frame.missed < frame.error) {
                return Err(format!("a miss was not told: {frames:?}"));
            }
        } else if frames.iter().any(|frame| frame.missed > frame.error.max(0)) {
            // An onset is then a wake-up. A stall delays it, and so hides some of the next frame's error from this test.
            return Err(format!("a miss was invented: {frames:?}"));
        }
        let is_punctual = |way: &&str| {
            let errors: Vec<_> = frames.iter().filter(|frame| frame.how == *way).map(|frame| frame.error).collect();
            errors.iter().all(|&error| error >= 0)
                && 3 * errors.iter().filter(|&&error| error == 0).count() > 2 * errors.len()
        };
        if ways.iter().all(is_punctual) { Ok(()) } else { Err(format!("too few were on time: {frames:?}")) }
    });
}

const SMALL_WINDOW: &str = "--validate --size 64x64";

#[test]
fn in_real_time_on_xorg_a_held_frame_lasts_as_long_as_it_asked() {
    let server = Server::xorg(60);
    check(&["after", "at"], true, || {
        held_frames(&Lab::on(&server), 60.0, SMALL_WINDOW, "--least 2 --most 9 --rounds 3")
    });
}

/// This Mutter has no grid: after a pause it paints within half a refresh of being asked.
#[test]
fn in_real_time_on_mutter_a_held_frame_lasts_as_long_as_it_asked() {
    let server = Server::mutter(60);
    check(&["after"], true, || held_frames(&Lab::on(&server), 60.0, SMALL_WINDOW, "--least 2 --most 9 --rounds 3"));
}

#[test]
fn in_real_time_the_lead_that_a_display_needs_is_learnt() {
    for depth in [0.0, 0.875, 1.3, 2.0] {
        let lab = Lab::headless().with_layer(json!({ "timing": ["present-wait"], "depth": depth }));
        let run = || held_frames(&lab, 60.0, "--validate --output TEST-1", "--least 4 --most 7 --rounds 3");
        check(&["after", "at"], false, run);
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
            std::thread::sleep(std::time::Duration::from_millis(300));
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
