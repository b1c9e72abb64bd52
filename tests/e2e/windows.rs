//! Pixels as the display servers themselves see them, and the life of a window.

use std::time::{Duration, Instant};

use onset_tests::{Lab, Server, eventually};
use serde_json::json;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, WindowClass};

#[test]
fn the_x_server_has_the_code_values_that_were_written() {
    for (depth, range, flags) in [(24, 256, ""), (30, 1024, "--precision 10")] {
        let server = Server::xvfb(&format!("640x480x{depth}"));
        for (guest, width, height) in [("pattern", 256, 128), ("pattern", 333, 77), ("gl-pattern", 333, 77)] {
            let mut run = Lab::on(&server).start(&format!(
                "run @test-program --size {width}x{height} --position 41,23 --allow gl {flags} -- {guest}"
            ));
            run.line("shown");
            let shot = server.screenshot();
            shot.assert_pattern((41, 23), (width, height), range);
            assert_eq!([shot.at(40, 23), shot.at(41 + width, 22 + height)], [[0; 3]; 2]);
            run.interrupt().expect(130, "");
        }
    }
}

#[test]
fn weston_has_the_code_values_that_were_written() {
    let server = Server::weston("pixman");
    for (flags, size) in [("--fullscreen", (640, 480)), ("--size 333x77", (333, 77))] {
        let mut run = Lab::on(&server).start(&format!("run @test-program {flags} -- pattern"));
        run.line(&format!("shown {}x{}", size.0, size.1));
        let shot = server.screenshot();
        // The compositor chooses the place.
        let first =
            shot.pixels.windows(2).position(|pair| pair == [[1, 2, 3], [8, 2, 3]]).expect("the window is there") as u32;
        shot.assert_pattern((first % shot.width, first / shot.width), size, 256);
        run.interrupt().expect(130, "");
    }
}

#[test]
fn what_a_display_lacks_is_refused_with_what_it_offers() {
    let server = Server::xvfb("64x64x24");
    let lab = Lab::on(&server);
    lab.onset("run @patch --precision 10").expect(3, "bgra8");
    lab.onset("run @patch --hdr hdr10").expect(3, "HDR");
    lab.onset("run @patch --samples 2").expect(3, "1, 4");
    lab.onset("run @patch --gpu-uuid 11111111-2222-3333-4444-555555555555").expect(3, "UUID");
    lab.onset("run @patch --screen 3").expect(3, "screen");
    lab.onset("run @patch --precision best").expect(3, "bgra8");
    lab.onset("run @patch --frames 1 --gpu-uuid 00000000-0000-0000-0000-000000000000").ok();
    let listed = lab.onset("devices --json").ok().json();
    assert_eq!(
        (&listed["gpus"][0]["kind"], &listed["screens"][0]["bounds"]["width"]),
        (&json!("software"), &json!(64))
    );
}

#[test]
fn a_guest_draws_inside_another_programs_window() {
    let server = Server::xvfb("640x480x24");
    let (connection, _) = x11rb::connect(Some(&server.environment[0].1)).unwrap();
    let (parent, root) = (connection.generate_id().unwrap(), connection.setup().roots[0].root);
    connection
        .create_window(0, parent, root, 100, 50, 201, 99, 0, WindowClass::INPUT_OUTPUT, 0, &Default::default())
        .unwrap();
    connection.map_window(parent).unwrap().check().unwrap();
    let lab = Lab::on(&server);
    let mut run = lab.start(&format!("run @test-program --parent-window {parent} -- pattern"));
    run.line("shown 201x99");
    server.screenshot().assert_pattern((100, 50), (201, 99), 256);
    run.interrupt().expect(130, "");
    lab.onset("run @patch --parent-window 0x7654321").expect(3, "window");
}

#[test]
fn a_window_follows_its_manager() {
    let server = Server::desktop();
    let lab = Lab::on(&server);
    let mut run = lab.start("run @test-program --size 100x80 --out run -- pattern");
    run.line("shown 100x80");
    let window = server.window("pattern");
    server.xdotool(&format!("windowsize {window} 211 97"));
    run.line("shown 211x97");
    server.xdotool(&format!("windowminimize --sync {window}"));
    let has = |status: &str| lab.table("run/frames.csv").last().filter(|row| &row["status"] == status).map(drop);
    eventually("a discarded frame", || has("discarded"));
    server.xdotool(&format!("windowactivate --sync {window}"));
    eventually("a shown frame", || has("shown"));
    run.interrupt().expect(130, "");
    assert!(lab.table("run/frames.csv").iter().all(|row| row["onset_ns"].is_empty() == (&row["status"] != "shown")));

    let mut run = lab.start("run @test-program --fullscreen -- pattern");
    run.line("shown 800x600");
    server.screenshot().assert_pattern((0, 0), (800, 600), 256);
    run.interrupt().expect(130, "");
}

#[test]
fn a_covered_window_gets_no_onsets_and_does_not_hang() {
    for server in [Server::xvfb("64x64x24"), Server::weston("pixman")] {
        let lab = Lab::on(&server);
        let mut below = lab.start("run @test-program --size 32x32 --out run -- pattern");
        below.line("shown");
        let above = lab.start("run @patch --fullscreen");
        let last = |status: &str| lab.table("run/frames.csv").iter().rev().take(10).all(|row| &row["status"] == status);
        eventually("ten discarded frames", || last("discarded").then_some(()));
        above.interrupt();
        eventually("ten shown frames", || last("shown").then_some(()));
        below.interrupt().expect(130, "");
    }
}

#[test]
fn a_device_extension_is_enabled_where_it_is_supported() {
    let lab = Lab::headless();
    lab.onset("run @cube --display virtual:8x8 --frames 1 --out run --device-extension VK_KHR_push_descriptor --device-extension VK_NV_nothing").ok();
    let enabled = lab.summary("run")["windows"][0]["granted"]["extensions"].to_string();
    assert!(enabled.contains("VK_KHR_push_descriptor") && !enabled.contains("VK_NV_nothing"), "{enabled}");
}

#[test]
fn sizes_are_physical_pixels_at_any_scale() {
    let server = Server::xvfb("640x480x24");
    let mut run = Lab::on(&server)
        .with("WINIT_X11_SCALE_FACTOR", "1.5")
        .start("run @test-program --size 101x51 --position 9,7 -- pattern");
    run.line("shown 101x51");
    server.screenshot().assert_pattern((9, 7), (101, 51), 256);
}

#[test]
fn in_real_time_each_way_out_ends_any_guest_within_a_second() {
    let server = Server::desktop();
    for (guest, flags) in
        [("spin", "--size 64x64"), ("sleep", "--fullscreen"), ("wait", "--size 64x64"), ("far-frame", "--size 64x64")]
    {
        for keys in ["", "ctrl+q", "alt+F4"] {
            let lab = Lab::on(&server);
            let mut run = lab.start(&format!("run @test-program {flags} --out run -- {guest}"));
            run.line("shown");
            server.xdotool(&format!("windowactivate --sync {}", server.window("hostile")));
            if keys.is_empty() {
                run.signal(libc::SIGINT);
            } else {
                server.xdotool(&format!("key {keys}"));
            }
            let start = Instant::now();
            run.finish().expect(if keys.is_empty() { 130 } else { 0 }, "");
            assert!(start.elapsed() < Duration::from_secs(1), "{guest} took {:?} after {keys:?}", start.elapsed());
            assert_eq!(lab.summary("run")["ended"]["how"], if keys.is_empty() { "interrupted" } else { "closed" });
        }
    }
}

#[test]
fn the_best_device_that_can_do_the_job_is_chosen() {
    let server = Server::xvfb("64x64x24");
    let devices = json!([
        { "name": "Soft", "kind": 4, "deep": true },
        { "name": "Built in", "kind": 1, "deep": true },
        { "name": "Headless card", "kind": 2, "deep": true, "cannot_present": true },
        { "name": "Card", "kind": 2 },
    ]);
    let lab = Lab::on(&server).with_layer(json!({ "devices": devices, "separate_queue": true }));
    for (run, (flags, name)) in [("", "Card"), ("--precision 10", "Built in")].into_iter().enumerate() {
        lab.onset(&format!("run @gabor --size 64x64 --frames 5 --out {run} {flags}")).ok();
        assert_eq!(lab.summary(&run.to_string())["windows"][0]["granted"]["gpu"]["name"], name);
    }
    let refusal = lab.onset("run @patch --hdr hdr10").expect(3, "present");
    assert!(
        ["Soft", "Built in", "Headless card", "Card"].iter().all(|name| refusal.stderr.contains(name)),
        "{refusal:?}"
    );
}

#[test]
fn on_xorg_fullscreen_changes_the_mode_and_gives_it_back() {
    let server = Server::xorg(60);
    let lab = Lab::on(&server);
    let mut run = lab.start("run @test-program --fullscreen --size 640x400 -- sleep");
    run.line("shown");
    assert_eq!(server.lines(), 400);
    run.interrupt();
    assert_eq!(server.lines(), 480);
}

#[test]
fn a_direct_display_gets_its_mode_and_is_given_back() {
    let script = json!({ "timing": ["display-timing"], "hz": 119.88 });
    let lab = Lab::headless().with_layer(script.clone());
    lab.onset("run @patch --output TEST-1 --size 320x240 --refresh 119.88 --frames 5 -- --code 1,2,3").ok();
    assert_eq!(lab.logged("mode").pop().unwrap()["mode"], json!([320, 240, 119_880]));
    assert_eq!(lab.logged("pixel").pop().unwrap()["pixel"].as_array().unwrap()[..3], [3, 2, 1]);
    lab.onset("run @patch --output TEST-1 --size 320x240 --refresh 75").expect(3, "144");
    lab.onset("run @patch --output DP-9").expect(3, "TEST-1");

    // Xvfb's one output has this name.
    let server = Server::xvfb("64x64x24");
    for (guest, status) in [("everything", 0), ("panic-later", 1), ("sleep", 130)] {
        let lab = Lab::on(&server).with_layer(script.clone());
        let mut run = lab.start(&format!("run @test-program --output screen -- {guest}"));
        if status == 130 {
            run.line("shown");
            run.signal(libc::SIGINT);
        }
        run.finish().expect(status, "");
        let steps: Vec<_> = lab.logged("display").iter().map(|line| line["display"].clone()).collect();
        assert_eq!(steps, ["leased", "surface destroyed", "released"], "{guest}");
    }
}

#[test]
fn a_server_that_dies_leaves_a_clear_error_and_a_whole_folder() {
    for server in [Server::xvfb("64x64x24"), Server::weston("pixman")] {
        let lab = Lab::on(&server);
        let mut run = lab.start("run @test-program --size 64x64 --out run -- rows");
        run.line("20");
        server.kill();
        let logged = run.finish().expect(3, "lost").stdout.lines().count();
        assert_eq!(lab.summary("run")["ended"]["how"], "unable");
        assert!(lab.table("run/data/trials.csv").len() >= logged && lab.table("run/frames.csv").len() >= logged);
        lab.onset("replay run --out again").ok();
    }
}
