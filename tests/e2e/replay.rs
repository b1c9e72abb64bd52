//! Recording, replay, and runs that are cut short.

use std::time::{Duration, Instant};

use onset_tests::{Lab, PipeWire, Pty, Running, Server, clock_ns, eventually};

use crate::random;

#[track_caller]
fn assert_replays(lab: &Lab) {
    let before = lab.files("run");
    lab.onset("replay run --out again --capture").ok();
    assert!(lab.files("run") == before, "the original folder changed");
    let (first, second) = (lab.files("run/frames"), lab.files("again/frames"));
    assert!(first.len() > 5 && first.iter().all(|(name, frame)| second.get(name) == Some(frame)), "frames differ");
    assert_eq!(lab.files("run/data"), lab.files("again/data"));
}

#[test]
fn an_experiment_with_real_keys_replays_exactly() {
    let server = Server::desktop();
    for guest in ["detection", "detection-py"] {
        let lab = Lab::on(&server);
        let run = lab.start(&format!("run @{guest} --size 400x260 --capture --out run -- --trials 2"));
        server.xdotool(&format!("windowactivate --sync {}", server.window("Detection")));
        for (frame, key) in [(0, "space"), (3, "f"), (6, "j")] {
            eventually("the next screen", || (lab.table("run/frames.csv").len() > frame).then_some(()));
            server.xdotool(&format!("key {key}"));
        }
        run.finish().ok();
        let responses: Vec<_> = lab.table("run/data/trials.csv").iter().map(|row| row["response"].to_owned()).collect();
        assert_eq!(responses, ["left", "right"]);
        assert_replays(&lab);
    }
}

#[test]
fn a_renderer_replays_through_a_resize() {
    let server = Server::xvfb("300x300x24");
    let lab = Lab::on(&server);
    let run = lab.start("run @cube --size 90x70 --capture --out run");
    let count = || std::fs::read_dir(lab.path("run/frames")).map_or(0, Iterator::count);
    eventually("frames", || (count() > 5).then_some(()));
    server.xdotool(&format!("windowsize {} 121 83", server.window("Cube")));
    let enough = count() + 20;
    eventually("more frames", || (count() > enough).then_some(()));
    run.interrupt().expect(130, "");
    assert_eq!([0, enough as u32 - 1].map(|number| lab.frame("run", number).width), [90, 121]);
    assert_replays(&lab);
}

#[test]
fn a_replay_makes_a_range_a_video_or_a_window() {
    let server = Server::xvfb("64x64x24");
    let lab = Lab::on(&server);
    lab.onset("run @flicker --display virtual:4x2@20 --frames 20 --out run -- --dark 1 --light 1").ok();
    lab.onset("replay run --out part --capture --range 3..5 --video part.y4m").ok();
    assert_eq!(lab.files("part/frames").keys().collect::<Vec<_>>(), ["000003.png", "000004.png", "000005.png"]);
    let video = lab.read("part.y4m");
    let lumas: Vec<_> =
        video.windows(7).filter(|bytes| bytes.starts_with(b"FRAME\n")).map(|bytes| bytes[6] > 200).collect();
    assert!(video.starts_with(b"YUV4MPEG2 W4 H2 ") && lumas == [true, false, true], "{lumas:?}");
    Running::start(lab.command(&lab.program, "replay run --video run.mp4").env("PATH", "/nowhere"))
        .finish()
        .expect(3, "ffmpeg");
    let start = Instant::now();
    lab.onset("replay run").expect(0, "replayed 20 frames");
    assert!(start.elapsed() > Duration::from_millis(950), "it was faster than the original");
    lab.onset("replay run --out run/inside").expect(2, "original folder");
}

#[test]
fn a_changed_guest_or_asset_stops_a_replay() {
    let lab = Lab::headless();
    std::fs::create_dir(lab.path("assets")).unwrap();
    let paint = |level| image::GrayImage::from_pixel(2, 2, [level].into()).save(lab.path("assets/a.png")).unwrap();
    paint(1);
    lab.onset("run @slideshow --display virtual:8x8 --assets assets --out run -- --hold 2").ok();
    lab.onset("replay run --display virtual").ok();
    paint(2);
    lab.onset("replay run --display virtual").expect(1, "a.png");
    paint(1);
    let summary = String::from_utf8(lab.read("run/run.json")).unwrap();
    lab.write("run/run.json", summary.replace("\"2\"", "\"1\""));
    lab.onset("replay run --display virtual").expect(1, "record");
    lab.write("run/guest.wasm", std::fs::read(onset_tests::guest("patch")).unwrap());
    lab.onset("replay run --display virtual").expect(2, "SHA-256");
}

#[test]
fn a_damaged_folder_gives_a_message() {
    let (lab, mut seed) = (Lab::headless(), 1);
    lab.onset("run @test-program --display virtual:8x8 --frames 30 --out run -- rows").ok();
    for name in ["recording.bin", "run.json", "frames.csv", "events.csv"].map(|name| format!("run/{name}")) {
        let whole = lab.read(&name);
        for round in 0..6 {
            let (mut damaged, place) = (whole.clone(), random(&mut seed) as usize % whole.len());
            if round % 2 == 0 {
                damaged.truncate(place);
            } else {
                damaged[place] ^= 1 << (random(&mut seed) % 8);
            }
            lab.write(&name, damaged);
            for command in ["replay run --display virtual", "report run --json"] {
                let run = lab.onset(command);
                let must_notice = name.ends_with(".bin") && command.starts_with("replay");
                assert!(
                    (run.status == 0 && !must_notice)
                        || ([1, 2].contains(&run.status) && run.stderr.contains("onset: ")),
                    "{name}: {run:?}"
                );
            }
        }
        lab.write(&name, whole);
    }
}

#[test]
fn in_real_time_kill_9_with_sound_and_triggers_loses_no_row_older_than_100_ms() {
    let (server, speakers, mut seed) = (Server::xvfb("32x32x24"), PipeWire::start(512), 9);
    let (mut codes_owed, mut sounds_owed) = (0, 0);
    for _ in 0..50 {
        let (lab, port) = (speakers.serve(Lab::on(&server)), Pty::open());
        let equipment = format!("--trigger serial:{} --trigger-pulse-ms 1", port.path);
        let mut run = lab.start(&format!("run @test-program --size 8x8 {equipment} --out run -- rows --clicks 1"));
        run.line("0");
        std::thread::sleep(Duration::from_micros(random(&mut seed) % 400_000));
        let (killed, killed_ns) = (Instant::now(), clock_ns(libc::CLOCK_MONOTONIC));
        run.signal(libc::SIGKILL);
        let times = run.finish().times;
        let older_than = |age| times.iter().filter(|&&time| time + Duration::from_millis(age) < killed).count();
        let table = |path: &str| if lab.path(path).exists() { lab.table(path) } else { Vec::new() };
        let (owed, kept) = (older_than(100), table("run/data/trials.csv"));
        assert!(
            kept.len() >= owed && kept.iter().zip(0..).all(|(row, number)| row.number("row") == number),
            "{} of {owed}",
            kept.len()
        );
        // Each code that the port had by then has its row, and no row has a code that the port never had.
        let received: Vec<_> = port.received().into_iter().filter(|&(_, code)| code != 0).collect();
        let logged: Vec<_> = table("run/triggers.csv").iter().map(|row| row.number("code") as u8).collect();
        let due = received.iter().filter(|&&(time, _)| time + 100_000_000 < killed_ns).count();
        let codes: Vec<_> = received.iter().map(|&(_, code)| code).collect();
        assert!(logged.len() >= due && codes.starts_with(&logged), "{logged:?} of {codes:?}");
        // A sound's row is written once it has been heard to its end, which takes the output's latency more.
        assert!(table("run/sounds.csv").len() >= older_than(250));
        (codes_owed, sounds_owed) = (codes_owed + due, sounds_owed + older_than(250));

        let report = lab.onset("report run --json").ok().json();
        assert!(report["cut_short"] == true && report["ended"]["how"] == "cut-short");
        assert!(lab.onset("replay run --display virtual").expect(0, "cut short").stdout.lines().count() >= owed);
    }
    assert!(codes_owed > 50 && sounds_owed > 10, "only {codes_owed} codes and {sounds_owed} sounds were old enough");
}

#[test]
fn a_run_that_trapped_replays_up_to_the_trap() {
    let lab = Lab::headless();
    lab.onset("run @test-program --display virtual:8x8 --out run -- panic-later").expect(1, "the stimulus is missing");
    assert_eq!(lab.onset("report run --json").ok().json()["cut_short"], true);
    assert_eq!(lab.onset("replay run --display virtual").expect(0, "ended early").stdout, "shown\n");
}

#[test]
fn a_folder_that_cannot_be_written_is_an_error_at_once() {
    let lab = Lab::headless();
    lab.write("taken/mine", "data");
    lab.onset("run @patch --display virtual --out taken").expect(2, "taken");
    lab.onset("run @patch --display virtual --out taken/mine/run").expect(2, "taken/mine");
    assert_eq!(lab.files("taken").len(), 1);

    // A limit on the size of files stands in for a full disk. It comes once the driver has made its own.
    let mut command =
        lab.command(&lab.program, "run @test-program --display virtual:8x8 --out run -- rows --padding 900");
    let mut run = Running::start(&mut command);
    run.line("9");
    Running::start(&mut lab.command("prlimit", &format!("--fsize=1000000 --pid {}", run.id()))).finish().ok();
    run.finish().expect(3, "can't be written");
    assert_eq!(lab.onset("report run --json").ok().json()["cut_short"], true);
}
