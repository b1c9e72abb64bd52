//! The Windows build's sound and ports, under Wine: on PipeWire, and on a pty.

use onset_tests::{Lab, PipeWire, Pty, Server, Wine, errors_ns, eventually, median};

use crate::wine_windows::origin;

fn with_port(server: &Server, port: &Pty) -> Wine {
    let wine = Wine::start(Lab::on(server));
    wine.set(r"HKLM\Software\Wine\Ports", "COM17", "REG_SZ", &port.path);
    wine.boot();
    wine
}

/// The port is read too, which must not hold the codes back.
#[test]
fn a_com_port_gets_every_code_at_its_time_and_gives_responses() {
    let server = Server::xvfb("64x64x24");
    let port = Pty::open();
    let wine = with_port(&server, &port);
    let chip = r"HKLM\SYSTEM\CurrentControlSet\Enum\FTDIBUS\VID_0403+PID_6001+A\0000\Device Parameters";
    wine.set(chip, "PortName", "REG_SZ", "COM17");
    wine.set(chip, "LatencyTimer", "REG_DWORD", "16");
    wine.write("codes.py", std::fs::read(onset_tests::root("benches").join("guests/codes.py")).unwrap());
    wine.compile_python();
    let run = wine.start("run codes.py --trigger serial:COM17 --responses serial:COM17 --out run");
    eventually("the first codes", || (port.bytes().len() > 20).then_some(()));
    let pressed = port.send(b"5");
    run.finish().expect(0, "holds responses back for up to 16ms");
    assert_eq!(port.bytes(), (1..=255).flat_map(|code| [code, 0]).collect::<Vec<_>>());

    let (origin, events) = (origin(&wine, "run"), wine.table("run/events.csv"));
    let key = events.iter().find(|event| &event["kind"] == "key-down" && &event["text"] == "5").unwrap();
    let delay = origin + key.number("time_ns") - pressed;
    let first = origin + wine.table("run/triggers.csv")[0].number("requested_ns");
    let arrivals = port.received().into_iter().step_by(2);
    let delays: Vec<_> = arrivals.map(|(time, code)| time - first - i64::from(code - 1) * 10_000_000).collect();
    // Wine's clock is Linux's raw one, which may be slewed against ours.
    assert!(delays.iter().min().is_some_and(|least| (-200_000..1_000_000).contains(least)), "{delays:?}");
    assert!(delay > -200_000, "the key was stamped {delay} ns after it was sent");
    let wine = Wine::start(Lab::on(&server));
    wine.onset("run @sync --sound virtual --trigger serial:COM99").expect(3, "plugged in");
}

/// Wine's account of its sound is coarse, and over 10 ms late. So this holds Onset to not believing it.
#[test]
fn wasapi_plays_each_click_and_its_scattered_times_are_estimates() {
    let (screen, server) = (Server::xvfb("64x64x24"), PipeWire::start(256).with_pulse());
    let wine = Wine::start(server.serve(Lab::on(&screen)));
    eventually("a device", || wine.onset("devices").ok().stdout.contains("nul").then_some(()));
    let ear = server.listen();
    wine.onset("run @sync --size 64x64 --frames 300 --trigger pixel --out run -- --every 15")
        .expect(0, "unfit for timing");
    let (heard, rows) = (ear.times(), wine.table("run/sounds.csv"));
    let onsets: Vec<_> =
        rows.iter().filter_map(|row| Some(origin(&wine, "run") + row["onset_ns"].parse::<i64>().ok()?)).collect();
    let error = median(errors_ns(onsets.clone(), &heard));
    assert!(
        heard.len() > 15 && heard.len().abs_diff(onsets.len()) <= 2 && error.abs() < 30_000_000,
        "{error} {heard:?} {onsets:?}"
    );
    assert_eq!(wine.summary("run")["sound_output"]["backend"], "wasapi");
    wine.onset("run @sync --size 64x64 --sound-rate 44100").expect(3, "48000 Hz");
}
