//! The benchmarks. Each figure is a ratio of two things that were measured in turn, in this one run.
#![cfg(target_os = "linux")]

mod allocations;
mod equipment;
mod guests;
mod host;
mod peers;
mod plugins;
mod procedures;
mod python;
mod results;
mod scheduling;

use anyhow::Result;
use onset_present::Desktop;
use onset_tests::{Lab, Server, root};

use results::Results;

/// Runs those that the program's arguments name, or all.
pub fn run() -> Result<()> {
    let server = Server::xvfb("3840x2160x24");
    // SAFETY: the only other threads read the server's output, and never the environment.
    unsafe {
        std::env::set_var("DISPLAY", &server.environment[0].1);
        std::env::remove_var("WAYLAND_DISPLAY");
    }
    let (lab, results) = (Lab::on(&server), &mut Results::new(std::env::args().skip(1).collect()));
    peers::ordinary(&lab, results);
    peers::busy(&lab, results);
    peers::builder(&lab, results);
    peers::compare(&lab, results)?;
    peers::scale(&lab, results);
    peers::stereo(&lab, results);
    python::edit(&lab, results);
    python::soak(&lab, results);
    procedures::quest_plus(&lab, results);
    scheduling::measure(results);
    equipment::sound(&server, results);
    equipment::triggers(results);
    guests::write(results);
    guests::pixel_loop(results);
    guests::calculations(&lab, results);
    guests::recording(&lab, results);
    guests::large_asset(&lab, results);
    guests::slideshow(&lab, results);
    plugins::measure(&lab, results);
    host::opengl(results);
    Desktop::run(|desktop| {
        host::wake_up(&desktop, results);
        allocations::per_frame(&desktop, results);
    })?;
    results.save(&root("target").join("bench.json"))
}
