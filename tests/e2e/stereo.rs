//! Stereo displays, judged by the X server's screenshots and the test display layer's log.

use onset_tests::{Lab, Screenshot, Server, eventually};
use serde_json::json;

type Picture<'a> = &'a dyn Fn(u32, u32) -> [u32; 3];

/// The pictures of the test guest `eye-patterns`.
fn left(x: u32, y: u32) -> [u32; 3] {
    [(7 * x + 1) % 256, (13 * y + 2) % 256, 50]
}

fn right(x: u32, y: u32) -> [u32; 3] {
    [60, (5 * x + 3) % 256, (11 * y + 4) % 256]
}

fn first_difference(shot: &Screenshot, (width, height): (u32, u32), expected: Picture) -> Option<String> {
    let mut places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let (x, y) = places.find(|&(x, y)| shot.at(x, y) != expected(x, y))?;
    Some(format!("{x},{y} has {:?}, not {:?}", shot.at(x, y), expected(x, y)))
}

/// In a window of 64 by 40.
#[track_caller]
fn assert_shows(flags: &str, size: (u32, u32), expected: Picture) {
    let server = Server::xvfb("160x60x24");
    let lab = Lab::on(&server);
    let mut run = lab.start(&format!("run @test-program --size 64x40 --position 0,0 --stereo {flags} -- eye-patterns"));
    run.line("shown");
    assert_eq!(first_difference(&server.screenshot(), size, expected), None, "{flags}");
    run.interrupt().expect(130, "");
}

#[test]
fn each_mode_puts_each_eyes_codes_in_their_place() {
    for (swap, [first, second]) in [("", [left, right]), ("--swap-eyes", [right, left])] {
        let modes: [(_, _, Picture); 5] = [
            ("side-by-side", 64, &|x, y| if x < 32 { first(x, y) } else { second(x - 32, y) }),
            ("top-bottom", 64, &|x, y| if y < 20 { first(x, y) } else { second(x, y - 20) }),
            ("anaglyph", 64, &|x, y| [first(x, y)[0], second(x, y)[1], second(x, y)[2]]),
            ("interleaved", 64, &|x, y| if y % 2 == 0 { first(x, y) } else { second(x, y) }),
            ("two-windows", 128, &|x, y| if x < 64 { first(x, y) } else { second(x - 64, y) }),
        ];
        for (mode, width, expected) in modes {
            assert_shows(&format!("{mode} {swap}"), (width, 40), expected);
        }
    }
}

#[test]
fn a_view_is_moved_as_its_eye_sees_it_in_a_mirror() {
    // The eye sees the screen's column x as 31 - x.
    let expected = |x: u32, y: u32| match x {
        0..29 if y < 38 => left(31 - x - 3, y + 2),
        32..63 => right(x - 32 + 1, y),
        _ => [0; 3],
    };
    assert_shows("side-by-side --mirror-eyes left --left-offset 3,-2 --right-offset -1,0", (64, 40), &expected);
}

#[test]
fn a_flat_guest_goes_to_both_eyes_through_a_calibration_for_each() {
    let server = Server::xvfb("64x40x24");
    let lab = Lab::on(&server);
    for (name, gamma) in [("one.csv", 1), ("two.csv", 2)] {
        let rows = (0..=16).map(|step| f64::from(step) / 16.0).map(|at| format!("{at},{}\n", 100.0 * at.powi(gamma)));
        lab.write(name, "level,luminance\n".to_owned() + &rows.collect::<String>());
    }
    let flags = "--size 64x40 --position 0,0 --stereo side-by-side --calibration one.csv --right-calibration two.csv";
    let run = lab.start(&format!("run @patch {flags} -- --linear 0.04,0.16,0.64"));
    // 255 times each, and 255 times its square root.
    let expected = |x, _| if x < 32 { [10, 41, 163] } else { [51, 102, 204] };
    eventually("both", || first_difference(&server.screenshot(), (64, 40), &expected).is_none().then_some(()));
    run.interrupt().expect(130, "");
}

#[test]
fn two_views_need_an_apparatus() {
    Lab::on(&Server::xvfb("64x64x24")).onset("run @stereo").expect(3, "--stereo");
}

/// One of the display's frames.
struct Shown {
    frame: i64,
    /// 0 for the left.
    eye: i64,
    onset: i64,
}

/// Runs `eye-numbered` on the test display layer. Gives the onsets that it was told, its last line, and the truth.
fn numbered(lab: &Lab, flags: &str) -> (Vec<[i64; 2]>, String, Vec<Shown>) {
    let printed = lab.onset(&format!("run @test-program {flags} --out run -- eye-numbered --count 40")).ok().stdout;
    let onsets = printed.lines().take(40).map(|line| line.split_once(' ').unwrap());
    let onsets = onsets.map(|(left, right)| [left, right].map(|onset| onset.parse().unwrap())).collect();
    let origin = lab.summary("run")["clock_origin_ns"].as_i64().unwrap();
    let shown = lab.logged("onset").into_iter().map(|line| {
        let [frame, eye] = [2, 1].map(|channel| line["pixel"][channel].as_i64().unwrap() - 1);
        Shown { frame, eye, onset: line["onset"].as_i64().unwrap() - origin }
    });
    (onsets, printed.lines().last().unwrap().into(), shown.filter(|shown| shown.eye >= 0).collect())
}

#[test]
fn in_real_time_frame_sequential_keeps_each_eye_to_its_refreshes_and_reports_those_that_it_could_not() {
    let server = Server::xvfb("32x32x24");
    let script = json!({ "timing": ["present-timing"], "clock": "monotonic", "late": [9, 23], "late_by": 1 });
    let lab = Lab::on(&server).with_layer(script);
    let (onsets, _, truth) = numbered(&lab, "--fullscreen --stereo frame-sequential");
    let first = onsets.iter().map(|pair| pair[0]).find(|&onset| onset > 0).unwrap();
    let refresh = |onset: i64| ((onset - first) as f64 * 60e-9).round() as i64;
    let is_own = |shown: &Shown, at: i64| at.rem_euclid(2) == shown.eye;
    for (frame, pair) in (0..).zip(&onsets) {
        for (eye, &told) in (0..).zip(pair) {
            let is_it =
                |shown: &&Shown| (shown.frame, shown.eye) == (frame, eye) && is_own(shown, refresh(shown.onset));
            assert_eq!(told, truth.iter().find(is_it).map_or(0, |shown| shown.onset), "frame {frame}, eye {eye}");
        }
    }

    // What the display had on each refresh, up to the last frame's onset.
    let end = onsets.as_flattened().iter().max().unwrap();
    let crossed = truth
        .array_windows()
        .filter(|[shown, _]| shown.onset < *end)
        .flat_map(|[shown, next]| (refresh(shown.onset)..refresh(next.onset)).filter(|&at| !is_own(shown, at)));
    let events = lab.table("run/events.csv");
    let rows = events.iter().filter(|row| &row["kind"] == "eyes-crossed" && row.number("time_ns") < *end);
    let reported = rows.flat_map(|row| (0..row.number("value")).map(|nth| refresh(row.number("time_ns")) + 2 * nth));
    let crossed: Vec<_> = crossed.collect();
    assert_eq!(reported.collect::<Vec<_>>(), crossed);
    assert!(crossed.len() >= 2);
    let report = lab.onset("report run --json").json();
    assert!(report["windows"][0]["crossed"].as_u64() >= Some(crossed.len() as u64), "{report}");
    assert!(report["windows"][0]["verdict"]["summary"].as_str().unwrap().contains("went to the wrong eye"));

    let (rows, mut on_time) = (lab.table("run/frames.csv"), 0);
    for frame in (1..40).filter(|&frame| onsets[frame - 1][0] > 0 && onsets[frame][0] > 0) {
        let pairs = (refresh(onsets[frame][0]) - refresh(onsets[frame - 1][0])) / 2;
        let late = pairs - if frame % 10 == 5 { 3 } else { 1 };
        assert_eq!(rows[frame].number("missed"), late, "frame {frame} of {onsets:?}");
        on_time += i32::from(late == 0 && frame > 23);
    }
    assert!(on_time > 0, "the eyes never got back in step: {onsets:?}");
}

#[test]
fn frame_sequential_says_when_it_cannot_know() {
    let server = Server::xvfb("32x32x24");
    let (_, last, _) = numbered(&Lab::on(&server).with_layer(json!({})), "--fullscreen --stereo frame-sequential");
    assert_eq!(last, "crossed None");
}

#[test]
fn two_windows_report_both_onsets() {
    let server = Server::xvfb("80x32x24");
    let lab = Lab::on(&server).with_layer(json!({ "timing": ["present-timing"], "clock": "monotonic", "late": [9] }));
    let (onsets, _, truth) = numbered(&lab, "--size 32x32 --stereo two-windows");
    assert_eq!(truth.len(), 80);
    for Shown { frame, eye, onset } in truth {
        assert_eq!(onsets[frame as usize][eye as usize], onset);
    }
    let rows = lab.table("run/frames.csv");
    assert_eq!(["0", "1"].map(|window| rows.iter().filter(|row| &row["window"] == window).count()), [40, 40]);
}

#[test]
fn a_scripted_head_turns_and_the_run_replays() {
    let lab = Lab::headless();
    lab.write("head.csv", "time,yaw\n1,0\n2,45\n");
    lab.write("keys.csv", "time,kind,value\n3,key,Space\n");
    let flags = "--display virtual:400x200 --head head.csv --eye-separation-mm 100 --input keys.csv --frames 2";
    lab.onset(&format!("run @test-program {flags} --capture --out run -- landmark --at -0.5,0,-0.5")).ok();
    // Each view has 90 degrees in 200 pixels. At first the point is 0.45 and 0.55 m left of the eyes, and 0.5 m ahead.
    // Then the nose points at it, from 0.71 m.
    for (frame, [left, right]) in [(0, [Some(10), None]), (1, [Some(107), Some(93)])] {
        let frame = lab.frame("run", frame);
        let middle = |from: u32| {
            let white: Vec<_> = (0..200).filter(|x| frame.at(from + x, 100)[1] > 128).collect();
            Some((white.first()? + white.last()?).div_ceil(2))
        };
        assert_eq!([middle(0), middle(200)], [left, right]);
    }
    std::fs::remove_file(lab.path("head.csv")).unwrap();
    lab.onset("replay run --capture --out again").ok();
    assert_eq!(lab.files("run/frames"), lab.files("again/frames"));
}

#[test]
fn the_cube_is_nearer_than_infinity() {
    let lab = Lab::headless();
    lab.onset("run @cube --display virtual:400x200 --stereo side-by-side --frames 1 --capture --out run").ok();
    let frame = lab.frame("run", 0);
    let [left, right] = [0, 200].map(|from| {
        let cube: Vec<_> = (0..200).filter(|x| frame.at(from + x, 100) != frame.at(0, 0)).collect();
        f64::from(cube[0] + cube[cube.len() - 1]) / 2.0
    });
    // 63 mm at 0.6 to 0.72 m, where 100 pixels are a tangent of 1.
    assert!((8.0..=11.5).contains(&(left - right)), "{left} {right}");
}

#[test]
fn a_click_is_placed_in_the_view_that_it_falls_on() {
    let server = Server::xvfb("160x60x24");
    for (flags, clicks) in [
        ("side-by-side --mirror-eyes left --right-offset 3,-2", [("5 7", "26 7"), ("40 7", "5 9")]),
        ("top-bottom --swap-eyes --left-offset 1,0", [("5 7", "5 7"), ("5 27", "4 7")]),
        ("two-windows --mirror-eyes right", [("5 7", "5 7"), ("69 7", "58 7")]),
    ] {
        let lab = Lab::on(&server);
        let mut run =
            lab.start(&format!("run @test-program --size 64x40 --position 0,0 --stereo {flags} -- eye-clicks"));
        run.line("ready");
        for (on_screen, in_view) in clicks {
            server.xdotool(&format!("mousemove {on_screen} click 1"));
            assert_eq!(run.line("click"), format!("click {in_view} in window 0"), "{flags}");
        }
        run.interrupt().expect(130, "");
    }
}

#[test]
fn two_windows_of_two_sizes_end_the_run() {
    let server = Server::xvfb("160x60x24");
    let lab = Lab::on(&server);
    let mut run = lab.start("run @test-program --size 64x40 --stereo two-windows -- eye-patterns");
    run.line("shown");
    server.xdotool(&format!("windowsize {} 50 30", server.window("right eye")));
    run.finish().expect(3, "the eyes' windows are 64x40 and 50x30");
}

#[test]
fn in_real_time_where_the_eyes_take_turns_an_onset_is_predicted() {
    let server = Server::xvfb("32x32x24");
    let lab = Lab::on(&server).with_layer(json!({ "timing": ["present-timing"], "clock": "monotonic" }));
    let printed = lab.onset("run @test-program --fullscreen --stereo frame-sequential -- eye-predictions").ok().stdout;
    assert!(printed.lines().any(|line| line == "0 ms late, 0 missed"), "{printed}");
    // A busy machine can make a frame miss its pair of refreshes, but a prediction is always of a left eye's refresh.
    let pairs = printed.lines().filter_map(|line| Some(line.split_once(" ms")?.0.parse::<f64>().unwrap() * 0.03));
    assert!(pairs.into_iter().all(|pairs| (pairs - pairs.round()).abs() < 0.05), "{printed}");
}

#[test]
fn an_aperture_round_both_eyes_is_refused() {
    let script = "import onset\nw = onset.Window(views='screen')\nwith w.aperture('circle'):\n  list(w.eyes())\n";
    crate::python::script_in(&Lab::headless(), script, "").expect(1, "inside the loop");
}
