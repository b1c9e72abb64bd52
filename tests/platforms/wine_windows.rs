//! The Windows build's windows, under Wine, as the X server sees them.

use onset_tests::{Lab, Server, Wine, built, clock_ns, eventually, median};
use serde_json::json;

#[test]
fn the_x_server_has_the_code_values_that_were_written() {
    let server = Server::xvfb("640x480x24");
    let wine = Wine::start(Lab::on(&server));
    for (flags, size) in [
        ("--fullscreen -- pattern", (640, 480)),
        ("--size 333x77 --position 41,23 -- pattern", (333, 77)),
        ("--size 333x77 --position 41,23 --allow gl-copy -- gl-pattern", (333, 77)),
    ] {
        let mut run = wine.start(&format!("run @test-program {flags}"));
        run.line(&format!("shown {}x{}", size.0, size.1));
        // Wine draws a frame round a window.
        let (shot, first) = eventually("the pattern", || {
            let shot = server.screenshot();
            let first = shot.pixels.windows(2).position(|pair| pair == [[1, 2, 3], [8, 2, 3]])?;
            Some((shot, first as u32))
        });
        shot.assert_pattern((first % shot.width, first / shot.width), size, 256);
        run.interrupt().expect(130, "");
    }
    wine.onset("run @test-program --allow gl -- gl-pattern")
        .expect(3, "GL_EXT_memory_object_win32")
        .expect(3, "gl-copy");
}

#[test]
fn a_python_script_shows_its_image_and_gets_its_keys() {
    let server = Server::desktop();
    let wine = Wine::start(Lab::on(&server));
    image::RgbImage::from_pixel(4, 4, [10, 200, 30].into()).save(wine.write("études/assets/face.png", "")).unwrap();
    let script = "import onset, helper\nwindow = onset.Window('Faces')\nwindow.clear(0.5)\n\
                  window.result(window.present(onset.ASAP, [onset.layer(window.image('face.png'))]))\nprint('shown')\n\
                  for _ in range(2):\n    onset.trial(key=onset.wait_press(['f', 'j']).name, word=helper.WORD)\n";
    wine.write("études/first.py", script.replace('\n', "\r\n"));
    wine.write("études/helper.py", "WORD = 'naïve'\r\n");
    let mut run = wine.start(r"run études\first.py --fullscreen --out run");
    run.patience *= 3;
    run.line("shown");
    eventually("the stimulus", || {
        ([1, 9].map(|x| server.screenshot().at(x, 1)) == [[10, 200, 30], [188; 3]]).then_some(())
    });
    server.xdotool(&format!("windowactivate --sync {} sleep 0.3 key j key a key f", server.window("Faces")));
    run.finish().ok();
    assert_eq!(wine.read("run/data/trials.csv"), "key,word\nj,naïve\nf,naïve\n".as_bytes());
    let summary = wine.summary("run");
    assert_eq!([&summary["system"], &summary["windows"][0]["granted"]["system"]], ["windows x86_64", "windows"]);
    wine.onset("report run").ok();
}

#[test]
fn the_suite_has_no_failure() {
    // With no window manager, Wine waits 2 seconds as each window closes.
    let server = Server::desktop();
    let wine = Wine::start(Lab::on(&server));
    for (flags, most_skipped) in [("--display virtual", 9), ("", 51)] {
        let mut run = wine.start(&format!("conformance --json {flags}"));
        run.patience *= 6;
        let run = run.finish();
        let cases = run.json()["cases"].as_array().unwrap().clone();
        let others: Vec<_> = cases.iter().filter(|case| case["result"] != "pass").collect();
        assert!(others.len() <= most_skipped && others.iter().all(|case| case["result"] == "skip"), "{others:#?}");
        assert!(cases.len() > 130 && run.status == 0);
    }
}

#[test]
fn the_mode_comes_back_on_every_way_out() {
    let server = Server::xorg(60);
    let wine = Wine::start(Lab::on(&server));
    for (rest, status) in
        [("--frames 60 -- rows", 0), ("-- sleep", 130), ("--watchdog 1 -- spin", 1), ("-- panic-later", 1)]
    {
        let run = wine.start(&format!("run @test-program --fullscreen --size 640x400 {rest}"));
        eventually("the new mode", || (server.lines() == 400).then_some(()));
        if status == 130 {
            run.signal(libc::SIGINT);
        }
        run.finish().expect(status, "");
        assert_eq!(server.lines(), 480, "{rest}");
    }
    wine.onset("run @patch --fullscreen --size 123x45").expect(3, "640x400");
}

#[test]
fn ctrl_c_leaves_a_whole_folder() {
    let server = Server::xvfb("64x64x24");
    let wine = Wine::start(Lab::on(&server));
    let mut run = wine.start("run @test-program --size 8x8 --out run -- rows");
    run.line("20");
    let printed = run.interrupt().expect(130, "").stdout.lines().count();
    assert!(wine.table("run/data/trials.csv").len() >= printed);
    assert_eq!(wine.summary("run")["ended"]["how"], "interrupted");
}

/// Wine's performance counter is Linux's raw monotonic clock.
pub fn origin(wine: &Wine, run: &str) -> i64 {
    wine.origin(run) + clock_ns(libc::CLOCK_MONOTONIC) - clock_ns(libc::CLOCK_MONOTONIC_RAW)
}

/// The test display layer lies under Wine, which passes `VK_KHR_present_wait` through.
#[test]
fn the_best_source_is_used_and_is_no_better_than_it_says() {
    let server = Server::xvfb("32x32x24");
    let wine = Wine::start(Lab::on(&server));
    wine.onset("run @patch --fullscreen --require-grade refresh").expect(3, "only estimates");
    drop(wine);
    let wine = Wine::start(Lab::on(&server).with_layer(json!({ "timing": ["present-wait"], "hz": 60 })));
    wine.onset("run @test-program --fullscreen --frames 130 --out run -- numbered").ok();
    assert_eq!(wine.summary("run")["windows"][0]["granted"]["trust"]["grade"], "refresh");
    let (origin, log) = (origin(&wine, "run"), wine.logged("onset"));
    let errors = wine.table("run/frames.csv").into_iter().map(|row| {
        let shown = log.iter().find(|line| line["pixel"][2] == row.number("frame") + 1).unwrap();
        let error = (origin + row.number("onset_ns") - shown["onset"].as_i64().unwrap()).abs();
        assert!(&row["source"] == "present-wait" && error <= row.number("uncertainty_ns"), "{row:?} is {error} ns out");
        error
    });
    let errors: Vec<_> = errors.collect();
    assert!(errors.iter().any(|&error| error < 1_000_000), "{errors:?}");
}

/// The rig's `scan_line.c` gives the scan line of the layer's display. Wine opens the adapter, and gives the video signal.
#[test]
fn the_scan_line_puts_onsets_on_the_refresh_with_present_wait_or_without() {
    // Xvfb's mode has no rate, so Wine would give no signal for it.
    let server = Server::xorg(60);
    for (timing, source, grade) in
        [(json!(["present-wait"]), "present-wait", "refresh"), (json!([]), "estimate", "not-measured")]
    {
        let offset = clock_ns(libc::CLOCK_MONOTONIC) - clock_ns(libc::CLOCK_MONOTONIC_RAW);
        let lab = Lab::on(&server).with_layer(json!({ "timing": timing, "hz": 60 }));
        let wine = Wine::start(lab.with("ONSET_TEST_SCAN_LINE", format!("{offset} 480 60")));
        let run = wine.onset("run @test-program --size 32x32 --frames 130 --out run -- numbered");
        run.expect(0, "Windows says when each refresh began").expect(0, "--photodiode");
        let granted = &wine.summary("run")["windows"][0]["granted"];
        assert_eq!(
            [&granted["source"], &granted["trust"]["grade"], &granted["scan_line"]],
            [&json!(source), &json!(grade), &json!(true)]
        );

        let (origin, log, rows) = (wine.origin("run") + offset, wine.logged("onset"), wine.table("run/frames.csv"));
        let truth = |frame: usize| {
            log.iter().find(|line| line["pixel"][2] == frame + 1).unwrap()["onset"].as_i64().unwrap() - origin
        };
        let errors: Vec<_> =
            rows.iter().enumerate().map(|(frame, row)| (row.number("onset_ns") - truth(frame)).abs()).collect();
        assert!(rows.iter().zip(&errors).all(|(row, &error)| error <= row.number("uncertainty_ns")), "{errors:?}");
        // An estimate alone is most of a refresh early, and neither it nor a wake-up has a count. Under Wine a reading
        // waits for its server, so how close they are beyond this depends on the machine.
        assert!(median(errors.clone()) < 1_000_000, "{errors:?}");
        assert!(rows.iter().filter(|row| !row["refresh"].is_empty()).count() > 65);
        // The guest holds these frames for five refreshes.
        let holds: Vec<_> =
            (10..130).step_by(20).map(|frame| ((truth(frame) - truth(frame - 1)) as f64 * 60e-9).round()).collect();
        assert!(holds.iter().all(|&hold| hold >= 5.0) && holds.contains(&5.0), "{holds:?}");

        // This is the tutorial's command, first with a demand that the rig can't meet.
        wine.write("booth.toml", "");
        let command = "run @patch --frames 2 --rig booth.toml --fullscreen --out participant-01";
        wine.onset(&format!("{command} --require-grade millisecond")).expect(3, "onset diagnose --photodiode");
        wine.onset(command).ok();
        // winit presses Alt to bring a fullscreen window to the front.
        assert!(wine.table("participant-01/events.csv").iter().all(|event| !event["kind"].starts_with("key")));
    }
}

/// Wine has no Win32 handles for memory, so these take the copy.
#[test]
fn programs_with_their_own_opengl_or_vulkan_present() {
    let server = Server::xvfb("1000x800x24");
    let (wine, examples) = (Wine::start(Lab::on(&server)), built("x86_64-pc-windows-gnu/debug"));
    let run = wine.run(examples.join("vulkan.exe"), &[]).finish().expect(0, "sharing: copy");
    let line = |level| format!("drew {level}, and the mirror has [{level}, 51, 102, 255]\n");
    assert_eq!(run.stdout, (0..=255).step_by(5).map(line).collect::<String>());

    let mut run = wine.run(examples.join("opengl.exe"), &["1000000"]);
    assert_eq!(run.line("sharing"), "sharing: copy");
    run.line("frame 1");
    eventually("the background", || server.screenshot().pixels.contains(&[0, 51, 102]).then_some(()));
}

#[test]
fn an_application_lends_its_own_windows() {
    let server = Server::xvfb("1100x400x24");
    let wine = Wine::start(Lab::on(&server));
    let plugin = onset_tests::guest("plugin");
    let _run = wine.run(built("x86_64-pc-windows-gnu/debug/plugins.exe"), &[plugin.to_str().unwrap()]);
    let filled = || server.screenshot().pixels.iter().filter(|&&pixel| pixel == [200; 3]).count();
    eventually("the application's own level", || (filled() > 10_000).then_some(()));
}
