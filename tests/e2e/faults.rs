//! Vulkan calls that fail, by way of the test display layer.

use std::collections::{BTreeMap, BTreeSet};

use onset_tests::{Lab, Server};
use serde_json::{Value, json};

/// A source of onsets, and the flags of a run. The later runs are there for the calls that the first does not make.
const RUNS: [(&str, &str); 3] = [
    ("present-timing", "--size 16x16 -- everything"),
    ("display-timing", "--output screen --hdr hdr10 -- everything"),
    ("present-wait", "--size 16x16 --allow gl --frames 3 -- gl-numbered"),
];

/// Each kind of call fails at its first, middle and last use; with ONSET_EVERY_FAULT set, at every use.
#[test]
fn each_fallible_call_fails_cleanly() {
    let (server, mut tried) = (Server::xvfb("64x64x24"), BTreeSet::new());
    let every = std::env::var_os("ONSET_EVERY_FAULT").is_some();
    for (source, flags) in RUNS {
        let run = |faults: Value| {
            let script = json!({ "trace": true, "faults": faults, "hz": 1000, "hdr": true, "timing": [source] });
            let lab = Lab::on(&server).with_layer(script);
            (lab.onset(&format!("run @test-program --out run {flags}")), lab)
        };
        let ((whole, traced), mut counts) = (run(json!([])), BTreeMap::<String, u32>::new());
        whole.ok();
        for line in traced.logged("call") {
            *counts.entry(line["call"].as_str().unwrap().into()).or_default() += 1;
        }
        for (call, count) in counts.into_iter().filter(|(call, _)| tried.insert(call.clone())) {
            for nth in (1..=count).filter(|nth| every || [1, count / 2, count].contains(nth)) {
                println!("{call} {nth} of {count}");
                // VK_ERROR_OUT_OF_HOST_MEMORY, which any of them may give.
                let (ended, lab) = run(json!([{ "call": call, "nth": nth, "result": -1 }]));
                assert!(nth > 1 || !lab.logged("injected").is_empty());
                // Some calls have a way round, such as another source of onsets.
                let is_whole = ended.status == 0 && lab.table("run/frames.csv").len() == 3;
                assert!(is_whole || ([1, 3].contains(&ended.status) && ended.stderr.contains("onset: ")), "{ended:?}");
            }
        }
    }
    assert!(tried.len() > 45, "{tried:?}");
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
