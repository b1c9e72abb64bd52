//! Triggers and responses: on a pty, in the X server's screenshot, and with pylsl.

use onset_tests::{Lab, Pty, Running, Server, built, clock_ns, eventually, median, root};

use crate::python::{script_in, warm_up};

fn prepared(screen: &Server, source: &str) -> Lab {
    warm_up();
    let lab = Lab::on(screen);
    lab.write("experiment.py", source);
    lab
}

/// The zero that sets a line to rest, and then each code of a byte with its own zero.
fn every_pulse() -> Vec<u8> {
    [0].into_iter().chain((1..=255).flat_map(|code| [code, 0])).collect()
}

/// The pty's reader can be late, but not early. So no code that is called `sent` arrived before its time, and no pulse
/// ended before it had lasted 5 ms. `cargo xtask bench` says how prompt they are.
#[track_caller]
fn assert_codes_are_honest(lab: &Lab, port: &Pty) {
    let (origin, received) = (lab.origin("run"), port.received().split_off(1));
    for row in lab.table("run/triggers.csv") {
        let pulse = received.chunks(2).find(|pulse| i64::from(pulse[0].1) == row.number("code")).unwrap();
        let [rise, fall] = [pulse[0].0 - origin, pulse[1].0 - origin];
        assert!(fall >= row.number("sent_ns") + 5_000_000, "{row:?} ended at {fall}");
        if &row["status"] == "sent" {
            // A frame's onset on Xorg is a refresh in doubt.
            let allowed = if row["frame"].is_empty() { 1_000_000 } else { 18_000_000 };
            assert!(rise >= row.number("requested_ns") - allowed, "{row:?} arrived at {rise}");
            assert!(row.number("sent_ns") <= row.number("requested_ns") + allowed, "{row:?}");
        }
    }
}

#[test]
fn in_real_time_a_port_gets_every_code_at_its_time() {
    let source = std::fs::read_to_string(root("benches").join("guests/codes.py")).unwrap();
    let screen = Server::xvfb("64x64x24");
    let (lab, port) = (prepared(&screen, &source), Pty::watched());
    lab.onset(&format!("run experiment.py --trigger serial:{} --out run", port.path)).ok();
    assert_eq!(port.bytes(), every_pulse());
    assert_codes_are_honest(&lab, &port);
    let first = lab.origin("run") + lab.table("run/triggers.csv")[0].number("requested_ns");
    let arrivals = port.received().into_iter().skip(1).step_by(2);
    let delays: Vec<_> = arrivals.map(|(time, code)| time - first - i64::from(code - 1) * 10_000_000).collect();
    assert!(delays.iter().min().is_some_and(|least| (0..500_000).contains(least)), "{delays:?}");
}

/// The server's refreshes are a timer's, and their own stamps scatter by about half a millisecond.
#[test]
fn in_real_time_a_port_gets_every_code_at_its_frames_onset_and_then_a_zero() {
    let screen = Server::xorg(60);
    let (lab, port) = (Lab::on(&screen), Pty::open());
    let flags = format!("--size 64x64 --sound virtual --trigger serial:{} --frames 511", port.path);
    lab.onset(&format!("run @sync {flags} --out run -- --every 2")).ok();
    let (received, frames, rows) =
        (port.received().split_off(1), lab.table("run/frames.csv"), lab.table("run/triggers.csv"));
    assert_eq!(port.bytes(), every_pulse());
    let shown = |code: u8| {
        let row = rows.iter().find(|row| row.number("code") == i64::from(code))?;
        Some(lab.origin("run") + frames[row.number("frame") as usize]["onset_ns"].parse::<i64>().ok()?)
    };
    assert_codes_are_honest(&lab, &port);
    for row in rows.iter().filter(|row| &row["status"] == "sent") {
        assert_eq!(&row["requested_ns"], &frames[row.number("frame") as usize]["onset_ns"]);
    }
    let errors: Vec<_> = received.chunks(2).filter_map(|pair| Some((pair[0].0 - shown(pair[0].1)?).abs())).collect();
    assert!(errors.iter().any(|&error| error < 500_000), "{errors:?}");
    let widths: Vec<_> = received.chunks(2).map(|pair| pair[1].0 - pair[0].0).collect();
    assert!(widths.iter().any(|width| width.abs_diff(5_000_000) < 200_000), "{widths:?}");
    lab.onset("replay run --out again").ok();
    assert_eq!(port.bytes().len(), 511, "the replay sent codes");
}

#[test]
fn codes_for_one_time_go_in_turn_and_say_so() {
    let source = "import onset
time = onset.now() + 1e8
print(*[each.result().status.name for each in [onset.trigger(code, time) for code in (7, 7, 9)]][1:])
onset.trigger(256)
";
    let (screen, port) = (Server::xvfb("64x64x24"), Pty::open());
    let lab = prepared(&screen, source);
    let run = lab.onset(&format!("run experiment.py --trigger serial:{} --trigger-pulse-ms 20 --out run", port.path));
    assert_eq!(run.expect(3, "had to wait").expect(3, "up to 255").stdout, "DELAYED DELAYED\n");
    assert_eq!(port.bytes(), [0, 7, 0, 7, 0, 9, 0]);
    let sent: Vec<_> = lab.table("run/triggers.csv").iter().map(|row| row.number("sent_ns")).collect();
    assert!(sent.windows(2).all(|pair| pair[1] - pair[0] >= 22_000_000), "{sent:?}");

    // A box that makes its own pulses is sent no zero, and is still given time for each.
    let port = Pty::open();
    let run = lab.onset(&format!("run experiment.py --trigger serial:{} --trigger-pulse-ms 0", port.path));
    assert_eq!((&*run.stdout, port.bytes()), ("DELAYED DELAYED\n", vec![7, 7, 9]));
}

#[test]
fn a_missing_port_fails_before_the_guest_starts_and_one_that_goes_is_reported() {
    let source = "import onset
print('first', onset.trigger(1).result().sent is not None, flush=True)
while onset.trigger(2, onset.now() + 2e7).result().status.name != 'FAILED':
    pass
";
    let (screen, port) = (Server::xvfb("64x64x24"), Pty::open());
    let lab = prepared(&screen, source);
    for flag in ["--trigger", "--responses"] {
        let run = lab.onset(&format!("run experiment.py {flag} serial:no-port"));
        assert_eq!(run.expect(3, "the port no-port can't be opened").stdout, "");
    }
    let mut run = lab.start(&format!("run experiment.py --trigger serial:{} --out run", port.path));
    assert_eq!(run.line("first"), "first True");
    drop(port);
    run.finish().expect(0, "has gone");
    assert_eq!(&lab.table("run/triggers.csv").last().unwrap()["status"], "failed");
    assert!(lab.table("run/events.csv").iter().any(|row| &row["kind"] == "fault"));
}

const SHORT_RUN: &str = "run @sync --size 64x64 --sound virtual --frames 4";

#[test]
fn a_board_that_restarts_gets_nothing_until_its_wait_is_over_and_then_a_zero_first() {
    let (screen, port, pad) = (Server::xvfb("64x64x24"), Pty::open(), Pty::open());
    let lab = Lab::on(&screen);
    let flags = format!("--trigger serial:{} --responses xid:{} --serial-wait 1.5", port.path, pad.path);
    let started = clock_ns(libc::CLOCK_MONOTONIC);
    let run = lab.start(&format!("{SHORT_RUN} {flags} -- --every 2"));
    eventually("the greeting", || pad.bytes().ends_with(b"_c1").then_some(()));
    pad.send(b"_xid0");
    run.finish().expect(0, "waiting 1.5s");
    assert_eq!(port.bytes()[..3], [0, 1, 0]);
    assert!([port, pad].iter().all(|port| port.received()[0].0 - started >= 1_500_000_000));
}

fn with_port_shim(screen: &Server, fault: &str) -> Lab {
    let lab = Lab::on(screen).with("LD_PRELOAD", built("shims/ports.so")).with("ONSET_SHIM_FAULT", fault);
    lab.write("parport0", "");
    lab
}

#[test]
fn a_parallel_port_is_set_to_rest_and_then_holds_each_code_for_its_pulse() {
    warm_up();
    let screen = Server::xvfb("64x64x24");
    let lab = with_port_shim(&screen, "");
    let source = "import onset
for code in (1, 128, 255):
    onset.trigger(code, onset.now() + 2e7).result()
onset.trigger(256)
";
    lab.write("codes.py", source);
    lab.write("rig.toml", "trigger = ['parallel:parport0']\n");
    lab.onset("run codes.py --rig rig.toml --out run").expect(3, "up to 255");
    let written = String::from_utf8(lab.read("parport0")).unwrap();
    let numbers = |line: &str| line.split(',').map(|number| number.parse().unwrap()).collect::<Vec<i64>>();
    let (times, bytes): (Vec<_>, Vec<_>) =
        written.lines().map(numbers).map(|row| (row[0] - lab.origin("run"), row[1])).unzip();
    assert_eq!(bytes, [0, 1, 0, 128, 0, 255, 0]);
    let rows = lab.table("run/triggers.csv");
    assert_eq!(rows.len(), 3);
    for (row, pulse) in rows.iter().zip(times[1..].chunks(2)) {
        assert_eq!(&row["output"], "parallel:parport0");
        assert!((row.number("requested_ns")..=row.number("sent_ns")).contains(&pulse[0]), "{row:?} rose at {pulse:?}");
        assert!(pulse[1] - pulse[0] >= 5_000_000, "{pulse:?}");
    }
    // A dry run with the rig needs no port.
    std::fs::remove_file(lab.path("parport0")).unwrap();
    lab.onset("run @sync --rig rig.toml --display virtual:8x8 --frames 2").ok();
    // It still finds the code that the port could not carry.
    lab.onset("run codes.py --rig rig.toml --display virtual:8x8 --out dry").expect(3, "up to 255");
    let rows = lab.table("dry/triggers.csv");
    assert!(rows.len() == 3 && rows.iter().all(|row| &row["output"] == "parallel:parport0"), "{rows:?}");
    assert!(!lab.path("parport0").exists());
}

#[test]
fn a_frames_number_in_place_of_a_time_is_answered_with_what_to_pass() {
    let (lab, advice) = (Lab::headless(), "pass the window and not the frame's number");
    // The SDK refuses a small number, and the host warns of a larger one.
    for (frame, status) in [(5, 1), (5000, 4)] {
        lab.write("early.py", format!("import onset\nonset.Window().show()\nonset.trigger(3, {frame})"));
        lab.onset("run early.py --display virtual:8x8 --strict").expect(status, advice);
    }
}

#[test]
fn a_parallel_port_that_cannot_be_used_is_refused_with_its_fix() {
    let screen = Server::xvfb("64x64x24");
    for (fault, flags, status, fix) in [
        ("group", "--trigger parallel:parport0", 3, "usermod -aG lp"),
        ("lp", "--trigger parallel:parport0", 3, "rmmod lp"),
        ("", "--trigger parallel:0x378", 3, "parallel:/dev/parport0"),
        ("", "--trigger parallel:plain-file", 3, "is no parallel port"),
        ("", "--trigger parallel:parport0 --trigger-pulse-ms 0", 2, "no pulse of its own"),
        ("", "--responses parallel:parport0", 2, "gives no responses"),
    ] {
        let lab = with_port_shim(&screen, fault);
        lab.write("plain-file", "");
        lab.onset(&format!("{SHORT_RUN} {flags}")).expect(status, fix);
        assert!(lab.read("parport0").is_empty());
    }
}

#[test]
fn an_ftdi_chip_is_set_to_low_latency_and_one_that_refuses_is_warned_of() {
    let (screen, port) = (Server::xvfb("64x64x24"), Pty::open());
    let run = |fault| with_port_shim(&screen, fault).onset(&format!("{SHORT_RUN} --responses serial:{}", port.path));
    assert!(!run("").expect(0, "shim: the latency timer is 1\n").stderr.contains("holds responses back"));
    run("stubborn").expect(0, "holds responses back for up to 16ms");
}

#[test]
fn the_top_left_pixel_has_the_code_whatever_the_calibration() {
    let source = "import onset
window = onset.Window()
onset.color.set_calibration(window.handle, onset.color.Calibration_Gamma([2.6]))
for code in (0x123456, None):
    window.clear(0.5)
    if code:
        onset.trigger(code, window)
    window.result(window.present(onset.NEXT))
    print('shown', flush=True)
    onset.wait_key()
";
    let (screen, port) = (Server::xvfb("64x64x24"), Pty::open());
    let lab = prepared(&screen, source);
    let flags = format!("--size 64x64 --position 0,0 --dither --responses serial:{}", port.path);
    let mut run = lab.start(&format!("run experiment.py --trigger pixel {flags}"));
    for expected in [[0x56, 0x34, 0x12], [0; 3]] {
        run.line("shown");
        let shot = eventually("the pixel", || Some(screen.screenshot()).filter(|shot| shot.at(0, 0) == expected));
        // 255 × 0.5^(1 / 2.6) is 195.3.
        assert!([shot.at(1, 0), shot.at(0, 1)].as_flattened().iter().all(|code| (195..=196).contains(code)));
        port.send(b"x");
    }
    run.finish().ok();
}

const KEYS: &str = "import onset
print('ready', flush=True)
for names in (['5'], None, None):
    press = onset.wait_press(names)
    print('key', press.code, press.time, onset.wait_release(press) is not None, flush=True)
";

#[test]
fn in_real_time_bytes_and_a_cedrus_boxs_buttons_are_keys_with_their_times() {
    let screen = Server::xvfb("64x64x24");
    let (lab, scanner, pad) = (prepared(&screen, KEYS), Pty::open(), Pty::open());
    let flags = format!("--responses serial:{} --responses xid:{}", scanner.path, pad.path);
    let mut run = lab.start(&format!("run experiment.py {flags} --out run"));
    eventually("the greeting", || pad.bytes().ends_with(b"_c1").then_some(()));
    pad.send(b"_xid0");
    run.line("ready");
    // Button 3 of port 0 goes down and up: the button is in bits 5 to 7, and down is bit 4.
    let button = b"k\x70\x10\0\0\0k\x60\x50\0\0\0";
    let keys = [(&scanner, &b"5"[..], "Byte53"), (&pad, button, "Xid3"), (&scanner, &[0xff], "Byte255")];
    let times = keys.map(|(port, bytes, code)| {
        let (sent, line) = (port.send(bytes), run.line("key"));
        let stamp = line.strip_prefix(&format!("key {code} ")).and_then(|rest| rest.strip_suffix(" True"));
        let stamp: i64 = stamp.unwrap_or_else(|| panic!("{line}")).parse().unwrap();
        (sent, stamp, clock_ns(libc::CLOCK_MONOTONIC))
    });
    let printed = run.finish().ok().stdout;
    drop((scanner, pad));
    assert_eq!(lab.onset("replay run --out again").ok().stdout, printed);
    assert!(times.iter().any(|(sent, stamp, _)| lab.origin("run") + stamp - sent < 1_000_000), "{times:?}");
    for (sent, stamp, heard_back) in times {
        assert!((sent..heard_back).contains(&(lab.origin("run") + stamp)), "{times:?}");
    }
    let (lab, silent) = (prepared(&screen, KEYS), Pty::open());
    lab.onset(&format!("run experiment.py --responses xid:{}", silent.path)).expect(3, "does not answer");
}

#[test]
fn an_input_script_plays_boxes_markers_and_gaze() {
    let lab = Lab::headless();
    let script =
        "time,kind,value,stream\n0.1,byte,53,\n0.2,key,Xid3,\n0.3,byte,255,\n0.4,sample,3 -4.5,1\n0.5,marker,go,0\n";
    lab.write("input.csv", script);
    let rest = "marker, (gaze,) = onset.streams.next_marker(None), onset.streams.take_samples()
print(marker.text, marker.time, gaze.values, gaze.stream_number, gaze.time)
";
    let printed = script_in(&lab, &format!("{KEYS}{rest}"), "--input input.csv").ok().stdout;
    let keys = "key Byte53 100000000 True\nkey Xid3 200000000 True\nkey Byte255 300000000 True";
    assert_eq!(printed, format!("ready\n{keys}\ngo 500000000 [3.0, -4.5] 1 400000000\n"));
}

/// LSL broadcasts, so the host and pylsl run in a network namespace that has only loopback.
#[test]
fn in_real_time_pylsl_gets_markers_with_the_frames_onsets_and_its_gaze_comes_on_our_clock() {
    let source = "import onset
window = onset.Window()
for code in range(1, 21):
    onset.trigger(code, window)
    window.result(window.present(onset.at(onset.now() + 3e7)))
marker = onset.streams.next_marker(None)
gaze = onset.streams.take_samples()
print('marker', marker.text, marker.time, marker.source.name)
for sample in gaze:
    print('gaze', *sample.values, sample.time)
while onset.trigger(99, onset.now() + 1e8).result().status.name != 'FAILED':
    pass
";
    let screen = Server::xorg(60);
    let lab = prepared(&screen, source);
    let settings = "[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\n\
                    MachineAddresses = {127.0.0.1}\n[lab]\nKnownPeers = {127.0.0.1}\n";
    let steps = "set -e; ip link set lo up; \"$1\" \"$2\" > peer.txt & exec \"$3\" run experiment.py --validate --size 64x64 \
                 --trigger lsl:codes --responses lsl:notes --responses lsl:gaze --lsl-wait 30 --out run";
    let mut isolated = lab.command("unshare", "--map-root-user --net sh -c");
    isolated.args([steps, "sh"]).arg(built("tools/judges/bin/python")).arg(root("tests").join("guests/lsl_peer.py"));
    isolated.arg(&lab.program).env("LSLAPICFG", lab.write("lsl_api.cfg", settings));
    let printed = Running::start(&mut isolated).finish().expect(0, "the listener to lsl:codes has gone").stdout;

    let (peer, origin) = (String::from_utf8(lab.read("peer.txt")).unwrap(), lab.origin("run"));
    let words = |text: &str, start: &str| -> Vec<Vec<String>> {
        text.lines().filter_map(|line| Some(line.strip_prefix(start)?.split(' ').map(String::from).collect())).collect()
    };
    let number = |word: &String| word.parse::<f64>().unwrap() as i64;
    let (codes, frames) = (words(&peer, "code "), lab.table("run/frames.csv"));
    assert_eq!(codes.len(), 20);
    for ((code, frame), expected) in codes.iter().zip(&frames).zip(1..) {
        assert_eq!(number(&code[0]), expected);
        assert!(number(&code[1]).abs_diff(origin + frame.number("onset_ns")) < 5_000, "{code:?} for {frame:?}");
    }

    // Each sample holds its own number, and the time that pylsl gave it in nanoseconds.
    let gaze = words(&printed, "gaze ");
    assert_eq!(gaze.iter().map(|sample| number(&sample[0])).collect::<Vec<_>>(), (0..100).collect::<Vec<_>>());
    assert!(median(gaze.iter().map(|sample| (origin + number(&sample[2]) - number(&sample[1])).abs())) < 500_000);
    assert_eq!(lab.table("run/samples.csv").len(), 100);
    let marker = &words(&printed, "marker ")[0];
    assert!(
        number(&marker[0]).abs_diff(origin + number(&marker[1])) < 2_000_000 && marker[2] == "SENDER",
        "{marker:?}"
    );

    let mut replay = lab.command("unshare", "--map-root-user --net");
    let again = Running::start(replay.arg(&lab.program).args(["replay", "run", "--out", "again"])).finish();
    assert_eq!(again.ok().stdout, printed);
}
