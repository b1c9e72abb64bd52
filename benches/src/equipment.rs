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

pub fn triggers(results: &mut Results) {
    let name = "trigger's error from its frame's onset, on a pty";
    if !results.wants(name) {
        return;
    }
    let (screen, port) = (Server::xorg(60), Pty::open());
    let (lab, flags) = (Lab::on(&screen), format!("--size 64x64 --sound virtual --trigger serial:{}", port.path));
    let mut run = lab.command(&lab.program, &format!("run @sync {flags} --frames 511 --out run -- --every 2"));
    Running::start(&mut run).finish().ok();
    let arrivals: Vec<_> = port.received().iter().filter(|(_, code)| *code > 0).map(|&(time, _)| time).collect();
    let marks = lab.table("run/events.csv").into_iter().filter(|row| &row["kind"] == "mark");
    let onsets = marks.filter_map(|row| Some(lab.origin("run") + row["time_ns"].parse::<i64>().ok()?));
    results.state(name, "µs", median_us(errors_ns(onsets, &arrivals)), Some(500.0));
}
