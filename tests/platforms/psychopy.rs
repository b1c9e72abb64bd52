//! `--psychopy`, with real PsychoPy as the judge. `tests/guests/for_psychopy/judge.py` has the comparisons.

use onset_tests::{Lab, Running, Server, built, root};

/// Gives the number that begins the last line which the judge prints.
fn judge(part: &str) -> u32 {
    let server = Server::desktop();
    let lab = Lab::on(&server);
    lab.compile_python();
    let mut python = lab.command(built("tools/psychopy/bin/python"), "");
    python.arg(root("tests").join("guests/for_psychopy/judge.py")).arg(&lab.program).arg(part);
    let mut run = Running::start(python.env("HOME", lab.path("")));
    run.patience *= 30;
    let printed = run.finish().ok().stdout;
    let verdict = printed.lines().last().unwrap();
    println!("{verdict}");
    verdict.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn seeded_scenes_match_psychopy_s_screenshots() {
    assert!(judge("scenes") > 60);
}

#[test]
fn loops_and_conditions_give_what_psychopy_s_give() {
    assert!(judge("handlers") > 200);
}

#[test]
fn psychopy_s_builder_demos_run_to_their_end() {
    assert_eq!(judge("builder"), 14);
}

#[test]
fn three_builder_demos_save_what_they_save_in_psychopy() {
    assert_eq!(judge("data"), 3);
}

#[test]
fn as_many_coder_demos_run_as_the_manual_says() {
    let manual = std::fs::read_to_string(root("docs").join("psychopy.md")).unwrap();
    let passed = judge("coder");
    assert!(manual.contains(&format!("{passed} of the 74")) && passed * 10 >= 74 * 6, "{passed}");
}
