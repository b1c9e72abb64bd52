//! Memory and file descriptors stay flat. `cargo xtask bench` has the million frames.

use std::time::{Duration, Instant};

use onset_tests::{Lab, Running, Server};

/// Without validation, which keeps its own record of every object that there has been.
fn start(lab: &Lab, arguments: &str) -> Running {
    Running::start(&mut lab.command(&lab.program, arguments))
}

#[track_caller]
fn assert_flat(run: &mut Running, work: impl FnOnce(&mut Running)) {
    let measure = |run: &Running| (run.kilobytes("VmRSS"), run.descriptors());
    let before = measure(run);
    work(run);
    let is_flat = |after: (u64, usize)| after.0 < before.0 + 6000 && after.1 <= before.1 + 2;
    // The last window's threads may still be letting go of what they hold. What has leaked never comes back.
    let (start, mut after) = (Instant::now(), measure(run));
    while !is_flat(after) && start.elapsed() < Duration::from_secs(5) {
        std::thread::sleep(Duration::from_millis(50));
        after = measure(run);
    }
    assert!(is_flat(after), "kilobytes and descriptors went from {before:?} to {after:?}");
}

#[test]
fn a_thousand_shared_chains_leak_nothing() {
    let lab = Lab::headless();
    let mut run = start(&lab, "run @test-program --display virtual --allow gl -- gl-churn");
    run.line("warm");
    assert_flat(&mut run, |run| drop(run.line("done")));
}

#[test]
fn a_thousand_windows_leak_nothing() {
    let server = Server::xvfb("64x64x24");
    let lab = Lab::on(&server);
    let mut run = start(&lab, "run @test-program --size 16x16 -- windows --count 1000");
    run.line("warm");
    assert_flat(&mut run, |run| drop(run.line("done")));
}

#[test]
fn a_thousand_resizes_leak_nothing() {
    let server = Server::xvfb("200x200x24");
    let lab = Lab::on(&server);
    let mut run = start(&lab, "run @test-program --size 30x30 --present-mode immediate -- pattern");
    run.line("shown");
    let window = server.window("pattern");
    let resize = |run: &mut Running, count| {
        for step in 0..count {
            let (width, height) = (40 + step % 50, 90 - step % 37);
            server.xdotool(&format!("windowsize {window} {width} {height}"));
            run.line(&format!("shown {width}x{height}"));
        }
    };
    resize(&mut run, 100);
    assert_flat(&mut run, |run| resize(run, 1000));
}
