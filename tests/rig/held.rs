//! How long the frames of the test guest `held` waited, counted from their onsets and not by the host.

use crate::Lab;

#[derive(Debug)]
pub struct Held {
    /// `next`, `after` or `at`.
    pub how: String,
    pub refreshes: i64,
    /// Refreshes late, or early if it is negative.
    pub error: i64,
    /// What the host says that it missed.
    pub missed: i64,
    /// How long after the time that it was not to precede it came.
    pub delay_ns: i64,
}

/// Runs the guest in a small window. A refresh is counted by the server where it has a count, and else by the clock.
pub fn held_frames(lab: &Lab, hz: f64, flags: &str, arguments: &str) -> Vec<Held> {
    let command = format!("run @test-program {flags} --out held -- held {arguments}");
    crate::Running::start(&mut lab.command(&lab.program, &command)).finish().ok();
    let (frames, asked) = (lab.table("held/frames.csv"), lab.table("held/data/trials.csv"));
    std::fs::remove_dir_all(lab.path("held")).unwrap();
    let judge = |asked: &crate::Row| {
        let number = asked.number("frame") as usize;
        let (before, frame) = (&frames[number - 1], &frames[number]);
        let waited = match &frame["refresh"] {
            "" => ((frame.number("onset_ns") - before.number("onset_ns")) as f64 * hz / 1e9).round() as i64,
            _ => frame.number("refresh") - before.number("refresh"),
        };
        Held {
            how: asked["how"].into(),
            refreshes: asked.number("refreshes"),
            error: waited - asked.number("refreshes"),
            missed: frame.number("missed"),
            delay_ns: frame.number("onset_ns") - frame.number("requested_ns"),
        }
    };
    asked.iter().map(judge).collect()
}
