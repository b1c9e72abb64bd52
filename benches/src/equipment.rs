//! How far sounds and triggers are from their reported times, by listeners that share no code with the host.

use onset_tests::{Lab, PipeWire, Pty, Running, Server, built, errors_ns, median, root};

use crate::results::Results;

fn median_us(errors: Vec<i64>) -> f64 {
    median(errors.into_iter().map(i64::abs)) as f64 / 1e3
}

fn onset(screen: &Server, server: &PipeWire) -> f64 {
    let (lab, ear) = (server.serve(Lab::on(screen)), server.listen());
    lab.write("clicks.py", std::fs::read(root("benches").join("guests/clicks.py")).expect("it is in the checkout"));
    Running::start(&mut lab.command(&lab.program, "run clicks.py --out run")).finish().ok();
    let rows = lab.table("run/sounds.csv");
    median_us(errors_ns(rows.iter().map(|row| lab.origin("run") + row.number("onset_ns")), &ear.times()))
}

fn psychportaudio(server: &PipeWire, backend: &str) -> f64 {
    let (mut python, ear) = (server.command(built("tools/psychopy/bin/python")), server.listen());
    python.arg(root("benches").join("peers/psychportaudio_peer.py")).arg(backend);
    let printed = Running::start(&mut python).finish().ok().stdout;
    median_us(errors_ns(printed.lines().filter_map(|line| line.strip_prefix("onset ")?.parse().ok()), &ear.times()))
}

pub fn sound(screen: &Server, results: &mut Results) {
    for quantum in [256, 2048] {
        let name = format!("sound's error, cycles of {quantum} / PsychPortAudio");
        if results.wants(&name) {
            let server = PipeWire::start(quantum);
            results.compare(&name, "µs", None, || [onset(screen, &server), psychportaudio(&server, "JACK")]);
        }
    }
}

/// Runs a guest that sends codes to a pty, and gives their distance from the times that they were due.
fn codes(lab: &Lab, port: Pty, guest: &str, arguments: &str) -> f64 {
    let run = format!("run {guest} --sound virtual --trigger serial:{} --out run {arguments}", port.path);
    Running::start(&mut lab.command(&lab.program, &run)).finish().ok();
    let arrivals: Vec<_> = port.received().iter().filter(|(_, code)| *code > 0).map(|&(time, _)| time).collect();
    let rows = lab.table("run/triggers.csv");
    median_us(errors_ns(rows.iter().map(|row| lab.origin("run") + row.number("requested_ns")), &arrivals))
}

pub fn triggers(results: &mut Results) {
    let names = ["trigger's error from its time, on a pty", "trigger's error from its frame's onset, on a pty"];
    if !names.iter().any(|name| results.wants(name)) {
        return;
    }
    let screen = Server::xorg(60);
    let lab = Lab::on(&screen);
    lab.write("timed.py", std::fs::read(root("benches").join("guests/codes.py")).expect("it is in the checkout"));
    results.state(names[0], "µs", codes(&lab, Pty::watched(), "timed.py", ""), Some(500.0));
    let with_frames = codes(&Lab::on(&screen), Pty::open(), "@sync", "--size 64x64 --frames 511 -- --every 2");
    results.state(names[1], "µs", with_frames, Some(500.0));
}
