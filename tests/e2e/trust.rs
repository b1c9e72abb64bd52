//! `run`, `diagnose`, `report` and the flags that demand a grade all give one set-up the same grade.

use onset_tests::{Lab, Server};
use serde_json::json;

/// `advice` is a part of what `run` says to do.
#[track_caller]
fn assert_grade(lab: &Lab, place: &str, grade: &str, advice: &str) {
    let run = lab.onset(&format!("run @patch {place} --frames 20 --out run")).expect(0, advice);
    let (is_best, is_measured) = (grade == "millisecond", grade != "not-measured");
    assert_eq!(run.stderr.contains("warning: onsets are good to the refresh"), grade == "refresh", "{run:?}");
    assert_eq!(run.stderr.contains("warning: onsets are not measured"), !is_measured, "{run:?}");
    assert_eq!(lab.summary("run")["windows"][0]["granted"]["trust"]["grade"], grade);
    assert_eq!(lab.onset("report run --json").ok().json()["windows"][0]["verdict"]["grade"], grade);

    let diagnosis = lab.onset(&format!("diagnose {place} --frames 30 --json"));
    let verdict = &diagnosis.json()["verdict"];
    assert!(verdict["grade"] == grade && verdict["advice"].to_string().contains(advice), "{verdict}");
    assert_eq!(verdict["advice"].to_string().contains("Do not publish"), !is_measured);
    assert_eq!(diagnosis.status, if is_best { 0 } else { 3 }, "{verdict}");
    for (flag, passes) in [("--require-measured", is_measured), ("--require-grade millisecond", is_best)] {
        let run = lab.onset(&format!("run @patch {place} --frames 1 {flag}"));
        if passes {
            run.ok()
        } else {
            run.expect(3, advice)
        };
    }
}

#[test]
fn in_real_time_real_servers_get_their_grades() {
    assert_grade(&Lab::on(&Server::mutter(60)), "--size 64x64", "refresh", "virtual one");
    assert_grade(&Lab::on(&Server::weston("pixman")), "--size 64x64", "refresh", "virtual one");
    assert_grade(&Lab::on(&Server::xorg(60)), "--size 64x64", "refresh", "--fullscreen");
    assert_grade(&Lab::on(&Server::xwayland()), "--size 64x64", "not-measured", "WAYLAND_DISPLAY");
    assert_grade(&Lab::on(&Server::xvfb("64x64x24")), "--size 64x64", "not-measured", "DRI3");
}

#[test]
fn a_display_that_vouches_for_its_times_gets_the_best() {
    let (server, script) = (Server::xvfb("32x32x24"), json!({ "timing": ["present-timing"], "hz": 144 }));
    assert_grade(&Lab::on(&server).with_layer(script.clone()), "--fullscreen", "millisecond", "");
    assert_grade(&Lab::on(&server).with_layer(script), "--size 16x16", "refresh", "--fullscreen");
}

#[test]
fn a_dry_run_passes_every_demand_with_no_warning() {
    let run =
        Lab::headless().onset("run @patch --display virtual --frames 1 --require-measured --require-grade millisecond");
    assert!(!run.ok().stderr.contains("warning"));
}

/// The layer's stamps are in turn late and on time, so each interval is out by the whole of that.
#[test]
fn uneven_onsets_lower_the_grade_wherever_it_is_given() {
    let server = Server::xvfb("32x32x24");
    for (wobble, grade, meaning) in [(0.15, "refresh", "good to the refresh"), (0.4, "not-measured", "not measured")] {
        let lab = Lab::on(&server).with_layer(json!({ "timing": ["present-timing"], "wobble": wobble }));
        let warning = format!("over the whole run, onsets are {meaning}");
        lab.onset("run @patch --fullscreen --frames 30 --require-measured --out run").expect(0, &warning);
        assert_eq!(lab.onset("report run --json").ok().json()["windows"][0]["verdict"]["grade"], grade);
        lab.onset("run @patch --fullscreen --frames 1 --require-grade millisecond").expect(3, "stray from the refresh");
    }
}

#[test]
fn a_report_does_not_pass_frames_that_are_early_unseen_or_at_another_rate() {
    let server = Server::xvfb("32x32x24");
    let lab = Lab::on(&server).with_layer(json!({ "timing": ["present-timing"], "hz": 100 }));
    lab.onset("run @patch --fullscreen --frames 2 --out run").ok();
    let judged = |row: &dyn Fn(u64) -> String| {
        let header = "window,frame,requested_ns,onset_ns,source,uncertainty_ns,missed,status,refresh\n";
        lab.write("run/frames.csv", (1..40).fold(header.to_owned(), |table, n| format!("{table}0,{n},{},\n", row(n))));
        lab.onset("report run --json").ok().json()["windows"][0]["verdict"].clone()
    };
    let shown = |requested: u64, onset: u64| format!("{requested},{onset},present-timing,0,0,shown");
    assert_eq!(judged(&|n| shown(0, n * 10_000_000))["flawless"], true);
    assert_eq!(judged(&|n| shown(n * 10_000_000 + 1_000_000, n * 10_000_000))["flawless"], false);
    assert_eq!(judged(&|n| shown(0, n * 3_000_000))["grade"], "not-measured");
    assert_eq!(judged(&|_| "0,,present-timing,0,0,unknown".into())["grade"], "not-measured");
}
