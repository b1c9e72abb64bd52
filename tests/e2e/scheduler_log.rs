//! `onset diagnose --out` keeps the scheduler's inputs, so that a lab's trouble can be replayed with no display.

use std::path::Path;

use onset_tests::{Lab, Server};
use onset_timing::FrameResult;
use onset_timing::internal::{Input, Scheduler};
use serde_json::json;

/// Gives a fresh scheduler a folder's inputs. Prints what it makes of each frame, and gives the results of those after
/// calibration.
fn replay(folder: &Path) -> Vec<FrameResult> {
    let (mut scheduler, mut results) = (Scheduler::default(), Vec::new());
    for line in std::fs::read_to_string(folder.join("scheduler.jsonl")).unwrap().lines() {
        let (now, input) = serde_json::from_str(line).unwrap();
        if let Some(result) = scheduler.handle(now, input) {
            println!("{:?} at {:.0} ns: {result:?}", scheduler.model().kind(), scheduler.model().period());
            results.push(result);
        } else if input == Input::Start {
            results.clear();
        }
    }
    results
}

#[track_caller]
fn assert_replays(lab: &Lab, folder: &Path) {
    let (results, rows) = (replay(folder), lab.table(folder.join("frames.csv").to_str().unwrap()));
    assert!(!rows.is_empty() && results.len() == rows.len());
    for (result, row) in results.iter().zip(rows) {
        let numbers = [result.requested.0, result.uncertainty.as_nanos() as u64, result.missed.into()];
        assert_eq!(
            numbers,
            ["requested_ns", "uncertainty_ns", "missed"].map(|name| row.number(name) as u64),
            "{row:?}"
        );
        assert_eq!(result.onset.map(|onset| onset.0), row["onset_ns"].parse().ok(), "{row:?}");
    }
}

/// With `ONSET_DIAGNOSIS=FOLDER`, this replays that folder instead of making its own.
#[test]
fn a_diagnosis_replays_to_the_same_results() {
    if let Some(folder) = std::env::var_os("ONSET_DIAGNOSIS") {
        return assert_replays(&Lab::headless(), Path::new(&folder));
    }
    let (xorg, xvfb) = (Server::xorg(60), Server::xvfb("32x32x24"));
    // The better source is silent, and each white frame comes late.
    let script =
        json!({ "timing": ["display-timing", "present-wait"], "mute": ["display-timing"], "late": [255], "hz": 120 });
    for lab in [Lab::on(&xorg), Lab::on(&xvfb).with_layer(script)] {
        lab.onset("diagnose --size 32x32 --frames 60 --out run").expect(3, "");
        assert_replays(&lab, &lab.path("run"));
    }
}
