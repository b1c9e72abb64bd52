//! The order of a renderer's callbacks in a real window, and `--watch`.

use onset_tests::{Lab, Running, Server, eventually, guest};
use serde_json::json;

#[track_caller]
fn next(run: &mut Running, lines: &str) {
    lines.split(", ").for_each(|line| assert_eq!(run.line(""), line));
}

#[test]
fn callbacks_follow_resizing_hiding_and_showing() {
    let server = Server::desktop();
    for (argument, hidden, shown) in [
        ("", "surface-released, release", "pre-init, init, surface-ready 150x70, frame"),
        ("persistent", "surface-released", "surface-ready 150x70, frame"),
    ] {
        let mut run = Lab::on(&server).start(&format!("run @test-renderer -- {argument}"));
        next(&mut run, "pre-init, init, surface-ready 120x90, frame");
        let window = server.window("tracer");
        server.xdotool(&format!("windowsize {window} 150 70"));
        next(&mut run, "surface-released, surface-ready 150x70, frame");
        server.xdotool(&format!("windowminimize --sync {window}"));
        next(&mut run, hidden);
        server.xdotool(&format!("windowactivate --sync {window}"));
        next(&mut run, shown);
        server.xdotool("key alt+F4");
        next(&mut run, "surface-released, release");
        run.finish().ok();
    }
}

#[test]
fn after_a_loss_a_renderer_is_rebuilt_and_a_program_is_told() {
    let server = Server::desktop();
    // VK_ERROR_DEVICE_LOST and VK_ERROR_SURFACE_LOST_KHR.
    for (result, lost) in [(-4, "device"), (-1_000_000_000, "surface")] {
        let faults = json!([{ "call": "vkQueuePresentKHR", "nth": 40, "result": result }]);
        let lab = Lab::on(&server).with_layer(json!({ "faults": faults, "hz": 240, "timing": ["display-timing"] }));
        let run = lab.onset("run @test-renderer --frames 80 --out run").ok();
        let life = "pre-init\ninit\nsurface-ready 120x90\nframe\n";

        assert_eq!(
            run.stdout,
            format!("{life}device-lost\nsurface-released\nrelease\n{life}surface-released\nrelease\n")
        );
        assert_eq!(lab.summary("run")["losses"][0]["lost"], lost);
        assert_eq!(lab.logged("pixel").pop().unwrap()["pixel"].as_array().unwrap()[..3], [30, 200, 10]);
        assert_eq!(lab.onset("replay run --out again").ok().stdout, run.stdout);

        lab.onset("run @test-program --size 32x32 --out program -- rows").expect(3, "lost");
        assert_eq!(lab.summary("program")["losses"][0]["lost"], lost);
        assert_eq!(lab.onset("report program --json").ok().json()["cut_short"], true);
        lab.onset("replay program --display virtual").expect(0, "ended early");

        let faults = json!([{ "call": "vkQueuePresentKHR", "nth": 20, "result": result }]);
        let cases = Lab::on(&server)
            .with_layer(json!({ "faults": faults, "hz": 240 }))
            .onset(&format!("conformance --json --filter lifecycle.{lost}-lost"));
        assert_eq!(cases.ok().json()["cases"][0]["result"], "pass");
    }
}

#[test]
fn watch_keeps_the_window_and_outlives_a_broken_file() {
    let server = Server::desktop();
    let (lab, [first, second]) =
        (Lab::on(&server), ["test-renderer", "cube"].map(|name| std::fs::read(guest(name)).unwrap()));
    lab.write("guest.wasm", &first);
    let mut run = lab.start("run guest.wasm --watch --fullscreen");
    run.line("frame");
    let (window, is_first) = (server.window("tracer"), || server.screenshot().at(400, 300) == [10, 200, 30]);
    eventually("the first guest", || is_first().then_some(()));
    lab.write("guest.wasm", &second[..second.len() / 2]);
    run.message("Nothing is reloaded");
    assert!(is_first());
    lab.write("guest.wasm", &second);
    next(&mut run, "surface-released, release");
    eventually("the second guest", || (!is_first()).then_some(()));
    assert_eq!(server.window("tracer"), window);
    run.interrupt().expect(130, "reloading");
}
