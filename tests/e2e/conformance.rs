//! The suite passes on this host, covers the WIT, and finds defects.

use onset_tests::{Lab, Server, built, root};
use serde_json::{Value, json};

/// These cases need a fault to be injected into the driver.
const ALWAYS_SKIPPED: &str = "lifecycle.device-lost lifecycle.surface-lost lifecycle.out-of-memory";

/// These need a grid of refreshes, another mode, HDR or 16 bits, which no server here has.
const BEYOND_SERVERS: &str = "timing.after timing.misses timing.intervals timing.variable-refresh window.viewing
    timing.refreshes-in timing.has-waited timing.prediction-counts-holds
    color.gamuts-p3 color.gamuts-hdr10 color.gamuts-hdr10-half color.gamuts-scrgb color.every-pq-code color.pq-16
    color.hlg color.sdr-in-hdr color.hdr-mode color.metadata color.calibration-in-hdr color.gamuts-srgb-16
    color.gamuts-srgb-half textures.raw-16 textures.raw-half interop.gl-16 interop.gl-half";

/// The groups of cases that a window system has a part in. The others draw or read files, the same on any display.
const WITH_A_DISPLAY: &str = "--filter color.,devices.,input.,interop.,lifecycle.,limits.,log.,microphone.,parity.,plugin.,responses.,sound.,stereo.,\
                              streams.,textures.,timing.,triggers.,window.";

/// Runs the suite, and gives the number of its cases. `may_skip` has the ids of others that may be skipped.
pub fn passes(lab: &Lab, flags: &str, may_skip: &str) -> usize {
    let mut run = lab.start(&format!("conformance --json --junit junit.xml {flags}"));
    run.patience *= 4;
    let run = run.finish();
    let cases = run.json()["cases"].as_array().unwrap().clone();
    let is_excused = |case: &Value| {
        let is_listed = [ALWAYS_SKIPPED, may_skip].join(" ").split_whitespace().any(|id| case["id"] == id);
        is_listed && case["result"] == "skip" && case["reason"] != ""
    };
    let others = cases.iter().filter(|case| case["result"] != "pass" && !is_excused(case));
    let others: Vec<_> = others.map(|case| format!("{} {} {}", case["id"], case["result"], case["reason"])).collect();
    assert!(others.is_empty(), "{}", others.join("\n"));
    assert_eq!(String::from_utf8(lab.read("junit.xml")).unwrap().matches("<testcase ").count(), cases.len());
    assert!(cases.len() > 120 && run.status == 0);
    cases.len()
}

#[test]
fn the_suite_passes_on_the_virtual_display() {
    passes(&Lab::headless(), "--display virtual", "");
}

#[test]
fn the_suite_passes_on_xvfb() {
    let may_skip = format!("{BEYOND_SERVERS} textures.raw-10 color.gamuts-srgb-10 interop.gl-10");
    passes(&Lab::on(&Server::xvfb("640x480x24")), WITH_A_DISPLAY, &may_skip);
}

#[test]
fn the_suite_passes_on_weston() {
    // A headless Weston has no pointer.
    passes(&Lab::on(&Server::weston("pixman")), WITH_A_DISPLAY, &format!("{BEYOND_SERVERS} responses.place-pointer"));
}

/// What these servers add is their timing, and their windows.
#[test]
fn in_real_time_the_cases_that_need_a_display_pass_on_xorg_mutter_and_xwayland() {
    for (name, server) in [("Xorg", Server::xorg(60)), ("Mutter", Server::mutter(60)), ("Xwayland", Server::xwayland())]
    {
        let run = Lab::on(&server).onset("conformance --json --filter timing.,window.,textures.raw,lifecycle.");
        let cases = run.json()["cases"].as_array().unwrap().clone();
        let count = |result: &str| cases.iter().filter(|case| case["result"] == result).count();
        let failed: Vec<_> = cases.iter().filter(|case| case["result"] == "fail").collect();
        assert!(failed.is_empty() && count("pass") >= 20, "on {name}: {failed:#?}");
    }
}

#[test]
fn the_case_that_needs_a_failing_driver_passes_with_one() {
    let server = Server::xvfb("64x64x24");
    // VK_ERROR_OUT_OF_DEVICE_MEMORY, once the window has made its own images.
    let faults = json!([{ "call": "vkCreateImage", "nth": 60, "result": -2 }]);
    let run = Lab::on(&server)
        .with_layer(json!({ "faults": faults, "hz": 240 }))
        .onset("conformance --json --filter out-of-memory");
    assert_eq!(run.ok().json()["cases"][0]["result"], "pass");
}

#[test]
fn the_suite_finds_each_defect() {
    let list = std::fs::read_to_string(root("tests").join("defects.txt")).unwrap();
    let defects: Vec<_> =
        list.split("\n\n").skip(1).map(|defect| defect.lines().next().unwrap().split_once(' ').unwrap()).collect();
    assert!(defects.len() >= 10);
    for (defect, case) in defects {
        for (chosen, status) in [("none", 0), (defect, 1)] {
            let mut lab = Lab::headless().with("ONSET_DEFECT", chosen);
            lab.program = built("test-install/bin/onset");
            let run = lab
                .onset(&format!("conformance --display virtual --filter {case} --suite {}", built("guests").display()));
            assert!(
                run.status == status && run.stdout.contains(&format!("fail  {case}")) == (status == 1),
                "{chosen}: {run:?}"
            );
        }
    }
}

/// The linker drops what a guest never calls, so the suite's imports are the functions that its cases use.
#[test]
fn every_function_and_error_of_the_wit_has_a_case() {
    let (lab, mut used) = (Lab::headless(), Vec::new());
    for guest in ["conformance", "conformance-renderer"] {
        for import in lab.onset(&format!("inspect @{guest} --json")).ok().json()["imports"].as_array().unwrap() {
            let interface = import["name"].as_str().unwrap().split(['/', '@']).nth(1).unwrap();
            used.extend(
                import["functions"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|name| format!("{interface} {}", name.as_str().unwrap())),
            );
        }
    }
    let mut wit = wit_parser::Resolve::default();
    wit.push_dir(root("wit")).unwrap();
    let cases = lab.files(root("tests").join("conformance/src").to_str().unwrap()).into_values().flatten().collect();
    let (cases, mut missing) = (String::from_utf8(cases).unwrap(), Vec::new());
    for (_, interface) in wit.interfaces.iter().filter(|(_, interface)| interface.name.as_deref() != Some("lifecycle"))
    {
        let functions =
            interface.functions.keys().map(|function| format!("{} {function}", interface.name.as_ref().unwrap()));
        missing.extend(functions.filter(|function| !used.contains(function)));
        if let Some(wit_parser::TypeDefKind::Enum(codes)) =
            interface.types.get("error-code").map(|&id| &wit.types[id].kind)
        {
            let in_rust =
                |name: &str| name.split('-').map(|word| word[..1].to_uppercase() + &word[1..]).collect::<String>();
            let is_expected =
                |name: &String| [", ", "::"].iter().any(|before| cases.contains(&format!("{before}{name})")));
            missing.extend(codes.cases.iter().map(|code| in_rust(&code.name)).filter(|name| !is_expected(name)));
        }
    }
    assert!(used.len() > 100 && missing.is_empty(), "no case has {missing:?}");
}
