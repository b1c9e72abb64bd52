//! Whether frames get the refreshes that they ask for, on servers that keep time.

use onset_tests::{Held, Lab, Running, Server, held_frames};

use crate::results::Results;

const HZ: u32 = 60;

fn percent_wrong(frames: &[Held], how: &str) -> f64 {
    let errors: Vec<_> = frames.iter().filter(|frame| frame.how == how).map(|frame| *frame.error.end()).collect();
    100.0 * errors.iter().filter(|&&error| error != 0).count() as f64 / errors.len() as f64
}

fn held(results: &mut Results, name: &str, server: &Server, has_grid: bool) {
    let frames = held_frames(&Lab::on(server), HZ.into(), "--size 64x64", "--rounds 8");
    let back_to_back = percent_wrong(&frames, "next");
    results.state(&format!("{name}: back to back, off their refresh"), "%", back_to_back, None);
    let target = Some(back_to_back.max(3.0));
    results.state(&format!("{name}: after(1 to 30), not exact"), "%", percent_wrong(&frames, "after"), target);
    if has_grid {
        results.state(&format!("{name}: at, off their refresh"), "%", percent_wrong(&frames, "at"), target);
    }
    let count = |holds: &dyn Fn(&Held) -> bool| frames.iter().filter(|frame| holds(frame)).count() as f64;
    let early =
        count(&|frame| (frame.how == "after" && *frame.error.end() < 0) || (frame.how == "at" && frame.delay_ns < 0));
    results.state(&format!("{name}: held frames that came early"), "", early, Some(0.0));
    let is_told = |frame: &Held| (*frame.error.start()..=0.max(*frame.error.end())).contains(&frame.missed);
    let misreported = count(&|frame| (has_grid || frame.how != "at") && !is_told(frame));
    results.state(&format!("{name}: misses unreported or invented"), "", misreported, Some(0.0));
}

fn first_uses(results: &mut Results, name: &str, server: &Server) {
    let lab = Lab::on(server).with("MESA_SHADER_CACHE_DISABLE", "true");
    let mut run = lab.command(&lab.program, "run @test-program --size 64x64 --out run -- first-uses");
    Running::start(&mut run).finish().ok();
    let missed: i64 = lab.table("run/frames.csv").iter().map(|row| row.number("missed")).sum();
    results.state(&format!("{name}: first uses, no shader cache, missed"), "", missed as f64, Some(0.0));
}

/// A row in every tenth frame keeps the experimenter's window busy.
fn with_mirror(results: &mut Results) {
    let script = "import onset
window = onset.Window()
for frame in range(600):
    window.clear(frame % 2)
    window.show_gaze((frame % 64, 32))
    window.present(onset.NEXT)
    if frame % 10 == 0:
        onset.trial(frame=frame)";
    let server = Server::xorg(HZ);
    let lab = Lab::on(&server);
    lab.write("rows/rows.py", script);
    let missed = |name: &str, flags: &str| {
        let command = format!("run rows/rows.py --size 64x64 --position 570,410 --out {name} {flags}");
        Running::start(&mut lab.command(&lab.program, &command)).finish().ok();
        lab.table(&format!("{name}/frames.csv")).iter().map(|row| row.number("missed")).sum::<i64>() as f64
    };
    let alone = missed("alone", "");
    results.state("Xorg: missed in 600 frames", "", alone, None);
    results.state("Xorg: missed in 600 frames, with the mirror", "", missed("mirrored", "--mirror"), Some(alone));
}

pub fn measure(results: &mut Results) {
    if results.wants("Xorg: missed in 600 frames, with the mirror") {
        with_mirror(results);
    }
    if results.wants("scheduling on Xorg") {
        let server = Server::xorg(HZ);
        held(results, "Xorg", &server, true);
        first_uses(results, "Xorg", &server);
    }
    if results.wants("scheduling on Mutter") {
        let server = Server::mutter(HZ);
        held(results, "Mutter", &server, false);
        first_uses(results, "Mutter", &server);
    }
}
