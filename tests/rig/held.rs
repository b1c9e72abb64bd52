//! How long the frames of the test guest `held` waited, counted by the display and not by the host.

use std::ops::RangeInclusive;

use crate::{Lab, Row, Running, median};

#[derive(Debug)]
pub struct Held {
    pub frame: usize,
    /// `next`, `after` or `at`.
    pub how: String,
    /// Refreshes late, or early if it is negative. A time that is near a refresh may be on either side of it.
    pub error: RangeInclusive<i64>,
    /// What the host says that it missed.
    pub missed: i64,
    /// How long after the time that it was not to precede it came.
    pub delay_ns: i64,
    /// The refreshes that it asked for, less those from the frame before to the time that it was not to precede. For a
    /// hold that the host has planned on the true grid, that is a half.
    pub allowance: f64,
}

/// Runs the guest, and judges its frames.
pub fn held_frames(lab: &Lab, hz: f64, flags: &str, arguments: &str) -> Vec<Held> {
    let command = format!("run @test-program {flags} --out held -- held {arguments}");
    Running::start(&mut lab.command(&lab.program, &command)).finish().ok();
    judge_held_frames(lab, hz)
}

/// Judges the run folder `held`. The truth is the test display layer's log if there is one, and else the server's own
/// timestamps and its count of refreshes.
pub fn judge_held_frames(lab: &Lab, hz: f64) -> Vec<Held> {
    let (frames, asked, period) = (lab.table("held/frames.csv"), lab.table("held/data/trials.csv"), 1e9 / hz);
    let (log, origin) = (lab.logged("onset"), lab.origin("held"));
    std::fs::remove_dir_all(lab.path("held")).unwrap();
    let onsets: Vec<_> = match log.len().checked_sub(frames.len()) {
        Some(calibration) => log[calibration..].iter().map(|line| line["onset"].as_i64().unwrap() - origin).collect(),
        None => frames.iter().map(|row| row["onset_ns"].parse().unwrap_or(0)).collect(),
    };
    let refreshes_between = |earlier: usize, later: usize| match &frames[later]["refresh"] {
        "" => ((onsets[later] - onsets[earlier]) as f64 / period).round() as i64,
        _ => frames[later].number("refresh") - frames[earlier].number("refresh"),
    };
    let judge = |asked: &Row| {
        let frame = asked.number("frame") as usize;
        let requested = frames[frame].number("requested_ns");
        let error = if &asked["how"] == "at" {
            // A stall makes a timestamp late, so the time of this frame's refresh is taken from many.
            let by = |other: usize| onsets[other] + (refreshes_between(other, frame) as f64 * period) as i64;
            let late = (median((frame.saturating_sub(30)..=frame).filter(|&other| onsets[other] > 0).map(by))
                - requested) as f64
                / period;
            (late - 0.3).floor() as i64..=(late + 0.1).floor() as i64
        } else {
            let error = refreshes_between(frame - 1, frame) - asked.number("refreshes");
            error..=error
        };
        let missed = frames[frame].number("missed");
        let allowance = asked.number("refreshes") as f64 - (requested - onsets[frame - 1]) as f64 / period;
        Held { allowance, frame, how: asked["how"].into(), error, missed, delay_ns: onsets[frame] - requested }
    };
    // A compositor may discard a frame.
    let is_seen = |asked: &&Row| [1, 0].iter().all(|back| onsets[asked.number("frame") as usize - back] > 0);
    asked.iter().filter(is_seen).map(judge).collect()
}
