//! Warnings: how they are told, and which drawing gets one.

use onset_tests::{Lab, Server, root};
use serde_json::{Value, json};

use crate::python::{script_in, warm_up};

/// A script that shows two plain frames, and then three with what `line` draws.
fn script(line: &str) -> String {
    format!(
        "import math, onset\nw = onset.Window()\nc = w.center\nfor frame in range(5):\n    w.clear(0.5)\n    \
         if frame >= 2:\n        {line}\n    w.present(onset.ASAP)\n    onset.trial(frame=frame)\n"
    )
}

/// The warnings of a dry run of it.
fn warnings_of(line: &str, flags: &str) -> Vec<Value> {
    let lab = Lab::headless();
    script_in(&lab, &script(line), &format!("{flags} --out run")).ok();
    lab.summary("run")["warnings"].as_array().unwrap().clone()
}

#[track_caller]
fn assert_warned(line: &str, flags: &str, code: &str, words: &str) {
    let warnings = warnings_of(line, flags);
    let [warning] = &warnings[..] else { panic!("{line}: {warnings:?}") };
    let found = [&warning["code"], &warning["frame"], &warning["count"]];
    assert_eq!(found, [&json!(code), &json!(2), &json!(3)], "{line}");
    assert!(warning["message"].as_str().unwrap().contains(words), "{line}: {warning}");
}

#[test]
fn a_warning_is_printed_once_kept_and_reported() {
    let lab = Lab::headless();
    let line = "from wit_world.imports import log; log.warn('no-gaze', '<b>gaze</b> was lost\\x1b[2J')";
    let run = script_in(&lab, &script(line), "--out run").ok();
    assert!(run.stderr.matches("warning:").count() == 1 && !run.stderr.contains('\u{1b}'), "{}", run.stderr);
    assert!(run.stderr.contains("[no-gaze, frame 2]"), "{}", run.stderr);
    let warnings = &lab.summary("run")["warnings"];
    assert_eq!(
        [&warnings[0]["code"], &warnings[0]["count"], &warnings[1]],
        [&json!("no-gaze"), &json!(3), &Value::Null]
    );

    assert_eq!(lab.onset("report run --json").ok().json()["warnings"], *warnings);
    lab.onset("report run").ok();
    let page = String::from_utf8(lab.read("run/report.html")).unwrap();
    let place = page.find("&lt;b&gt;gaze&lt;/b&gt; was lost").unwrap();
    assert!(place < page.find("<h2").unwrap() && page.contains("3 times, first at frame 2"));
}

#[test]
fn a_strict_run_ends_at_its_first_warning_and_replays() {
    let lab = Lab::headless();
    script_in(&lab, &script("w.clear(2)"), "--strict --out run").expect(4, "clipped-light");
    assert_eq!(lab.summary("run")["ended"]["how"], "warned");
    assert_eq!(lab.table("run/data/trials.csv").len(), 2);
    lab.onset("replay run --out again").ok();
    assert_eq!(lab.read("again/data/trials.csv"), lab.read("run/data/trials.csv"));
    // A warning from the very last frame counts too.
    script_in(&lab, &script("w.clear(2)"), "--strict --frames 3").expect(4, "clipped-light");
}

#[test]
fn light_that_is_out_of_range_is_told() {
    let clipped = |line: &str, flags: &str, words: &str| assert_warned(line, flags, "clipped-light", words);
    clipped("w.clear((128, 128, 128))", "", "100.0% of the frame is above white");
    clipped("w.paint(onset.gabor(c, 30, 1 / 20, 1.0))", "", "below black or above white");
    clipped("w.paint(onset.gabor(c, 10, 1 / 8, 0.55))", "--precision 10 --dither", "below black or above white");
    clipped("w.paint(*[onset.gabor(c, 10, 1 / 8, 0.3)] * 2)", "", "below black or above white");
    // The sine is negative in half of 100 by 100 pixels, which is a quarter of the frame.
    let covering = "w.draw_pattern(onset.stripes(1 / 20), c, (100, 100), 0.25, additive=False)";
    clipped(covering, "", "25.0% of the frame is below black");
    clipped("w.write('a', (255, 0, 0))", "", "above white");
    clipped("w.draw_pattern(w.filtered_noise((90, 90), 1), c, (90, 90), 0.25)", "", "below black or above white");
    let faint_noise = "w.draw_pattern(w.filtered_noise((200, 100), 1), c, (200, 100), 0.02)";
    clipped(&format!("{faint_noise}; w.paint(onset.dots([c], 4, 255))"), "", "above white");
    // Fewer pixels clip than the noise alone would be allowed.
    let too_strong = "w.paint(onset.gabor(c, 4, 1 / 8, 0.7, phase=0.25))";
    clipped(&format!("{faint_noise}; {too_strong}"), "", "above white");
    clipped("w.paint(onset.rectangle((10, 10), 4, 4, -1))", "--stereo anaglyph", "below black");
    clipped("w.paint(onset.rectangle(c, 9, 9, (1, 1, 1, 50)))", "", "an opacity of 50");
}

#[test]
fn a_pattern_that_is_too_fine_is_told() {
    for line in [
        "w.paint(onset.gabor(c, 30, 2, 0.5))",
        "w.paint(onset.gabor(c, 30, 0.5, 0.5, phase=0.25))",
        "w.paint(onset.rectangle(c, 9, 9, 0.1, pattern=onset.checkerboard(0.5), additive=True))",
        "w.draw_pattern(onset.stripes(0.6, angle=45), c, (50, 50), 0.1, angle=45)",
        "w.draw_pattern(onset.stripes(0.5), (100.5, 50), (51, 50), 0.1)",
        "w.draw_pattern(0.1, c, (50, 50), 1, mask=onset.rings(3))",
    ] {
        assert_warned(line, "", "aliased", "cycles per pixel");
    }
}

#[test]
fn dots_that_are_stepped_in_milliseconds_are_told() {
    for seed in ["None", "1"] {
        let line = format!("onset.MovingDots(c, 40, 9, 120, seed={seed}).step(16.7)");
        assert_warned(&line, "", "wrong-unit", "duration in seconds");
    }
}

#[test]
fn reading_gaze_with_no_tracker_is_told() {
    assert_warned("onset.streams.take_samples()", "", "no-stream", "--responses lsl:NAME");
}

#[test]
fn antialiased_sectors_are_told_of_their_seams() {
    let wheel = "at = lambda a: (c[0] + 40 * math.cos(a / 10), c[1] + 40 * math.sin(a / 10)); \
                 w.paint(*[onset.polygon([c, at(a), at(a + 1)], 1) for a in range(60)])";
    assert_warned(wheel, "", "seams", "antialias=False");
    let one_at_a_time = wheel.replace("w.paint(*[", "list(map(w.paint, [") + ")";
    assert_warned(&one_at_a_time, "", "seams", "antialias=False");
}

#[test]
fn drawing_that_only_touches_the_limits_gets_no_warning() {
    let lines = [
        "w.paint(onset.gabor(c, 30, 1 / 20, 0.5, phase=0.25))",
        // Each alone would pass the range.
        "w.paint(onset.gabor(c, 9, 1 / 8, 0.8), onset.gabor(c, 9, 1 / 8, 0.6, phase=0.5))",
        "w.paint(onset.gabor(c, 9, 1 / 8, 0.8), onset.rectangle(c, 80, 80, 1))",
        "w.draw_pattern(w.filtered_noise((200, 100), frame), c, (200, 100), 0.13)",
        "w.draw_pattern(w.filtered_noise((200, 100), frame), c, (200, 100), 0.13); \
         w.paint(onset.gabor(c, 9, 1 / 8, 0.3), onset.cross((9, 9), 9, 1, 1))",
        "w.paint(onset.gabor(c, 30, 0.5, 0.5))",
        "w.draw_pattern(onset.stripes(0.6, angle=45), c, (50, 50), 0.1)",
        "w.draw_pattern(onset.spokes(24), c, (90, 90), 0.5)",
        "w.paint(onset.rectangle(c, 9, 9, (1, 1, 1, 1.02)))",
    ];
    let all = lines.map(|line| format!("w.clear(0.5); {line}; w.present(onset.ASAP)")).join("; ");
    assert_eq!(warnings_of(&all, ""), [Value::Null; 0]);
    let noise = "w.draw_pattern(w.filtered_noise((200, 100), frame), c, (200, 100), 0.15)";
    assert_eq!(warnings_of(&format!("with w.aperture('circle'): w.clear(0.5); {noise}"), ""), [Value::Null; 0]);
    assert_eq!(warnings_of("w.clear(600)", "--hdr hdr10"), [Value::Null; 0]);
}

#[test]
fn a_window_is_told_of_its_background_and_its_replay_of_the_rest() {
    warm_up();
    let server = Server::xvfb("200x100x24");
    let lab = Lab::on(&server);
    lab.write("session.py", script("w.clear(128 if frame == 3 else 0.5); w.paint(*[onset.gabor(c, 30, 0.1, 1)] * 2)"));
    lab.onset("run session.py --fullscreen --out run").ok();
    lab.onset("replay run --out checked").ok();
    let first_clipped = |run: &str| {
        let warnings = lab.summary(run)["warnings"].as_array().unwrap().clone();
        warnings.into_iter().find(|warning| warning["code"] == "clipped-light").unwrap()["frame"].clone()
    };
    assert_eq!([first_clipped("run"), first_clipped("checked")], [3, 2]);
}

#[test]
fn no_example_guest_gives_a_warning() {
    let lab = Lab::headless();
    lab.write("answers.csv", std::fs::read(root("guests").join("examples/detection-input.csv")).unwrap());
    image::GrayImage::new(8, 8).save(lab.write("assets/slide.png", "")).unwrap();
    crate::ffmpeg(&lab, "-f lavfi -i testsrc=s=32x32:d=0.2 -colorspace bt709 assets/film.mp4");
    let flags = "--display virtual --assets assets --input answers.csv --strict --frames 10";
    for name in "cube detection flicker gabor gabor-field movie patch slideshow stereo stream sync".split(' ') {
        let stereo = if name == "stereo" { "--stereo anaglyph" } else { "" };
        lab.onset(&format!("run @{name} {flags} {stereo}")).ok();
    }
}
