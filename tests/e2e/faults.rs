//! Vulkan calls that fail, by way of the test display layer.

use std::collections::BTreeMap;

use onset_tests::{Lab, Server};
use serde_json::json;

const RUN: &str = "run @test-program --size 16x16 --out run -- everything";

/// Each kind of call fails at its first, middle and last use; with ONSET_EVERY_FAULT set, at every use.
#[test]
fn each_fallible_call_fails_cleanly() {
    let server = Server::xvfb("64x64x24");
    let lab = |script| Lab::on(&server).with_layer(script);
    let traced = lab(json!({ "trace": true, "hz": 1000, "timing": ["present-timing"] }));
    traced.onset(RUN).ok();
    let mut counts = BTreeMap::<String, u32>::new();
    traced
        .logged("call")
        .iter()
        .for_each(|line| *counts.entry(line["call"].as_str().unwrap().into()).or_default() += 1);
    assert!(counts.len() > 30, "{counts:?}");
    let every = std::env::var_os("ONSET_EVERY_FAULT").is_some();
    for (call, count) in counts {
        for nth in (1..=count).filter(|nth| every || [1, count / 2, count].contains(nth)) {
            // VK_ERROR_OUT_OF_HOST_MEMORY, which any of them may give.
            let faults = json!([{ "call": call, "nth": nth, "result": -1 }]);
            let lab = lab(json!({ "faults": faults, "hz": 1000, "timing": ["present-timing"] }));
            println!("{call} {nth} of {count}");
            let run = lab.onset(RUN);
            let is_told = [1, 3].contains(&run.status) && run.stderr.contains("onset: ");
            assert!(run.status == 0 || is_told, "{run:?}");
            assert!(nth > 1 || !lab.logged("injected").is_empty());
            if run.status == 0 {
                // Some calls have a way round, such as another source of onsets.
                assert_eq!(lab.table("run/frames.csv").len(), 3);
            }
        }
    }
}

#[test]
fn a_stale_swapchain_is_rebuilt_and_no_onset_is_invented() {
    let server = Server::xvfb("32x32x24");
    // VK_ERROR_OUT_OF_DATE_KHR and VK_SUBOPTIMAL_KHR.
    let faults = [
        ("vkAcquireNextImageKHR", 30, -1_000_001_004),
        ("vkQueuePresentKHR", 40, -1_000_001_004),
        ("vkAcquireNextImageKHR", 50, 1_000_001_003),
        ("vkQueuePresentKHR", 60, 1_000_001_003),
    ];
    let faults = faults.map(|(call, nth, result)| json!({ "call": call, "nth": nth, "result": result }));
    let lab = Lab::on(&server).with_layer(json!({ "faults": faults, "hz": 240, "timing": ["display-timing"] }));
    lab.onset("run @test-program --fullscreen --frames 80 --out run -- numbered").ok();
    assert!(lab.logged("injected").len() == 4 && lab.logged("swapchain").len() >= 3);
    let (origin, log, rows) =
        (lab.summary("run")["clock_origin_ns"].as_i64().unwrap(), lab.logged("onset"), lab.table("run/frames.csv"));
    let shown: Vec<_> = rows.iter().filter(|row| &row["status"] == "shown").collect();
    assert!(rows.len() == 80 && shown.len() >= 70, "{rows:?}");
    for row in shown {
        assert!(
            log.iter()
                .any(|line| line["pixel"][2] == row.number("frame") + 1
                    && line["onset"] == row.number("onset_ns") + origin),
            "{row:?}"
        );
    }
}
