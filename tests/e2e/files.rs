//! What a guest does with files, what befalls its run folder, and how it replays.

use std::collections::BTreeSet;
use std::os::unix::fs::symlink;

use onset_tests::{Lab, Running, eventually, root};

use crate::python::{script_in, warm_up};

fn start_script(lab: &Lab, source: &str, flags: &str) -> Running {
    warm_up();
    lab.write("experiment.py", source);
    lab.start(&format!("run experiment.py --display virtual:8x8 --watchdog 100 {flags}"))
}

/// Waits for the test to make the file `/data/go`.
const WAIT: &str =
    "import os, onset\ndef wait():\n    print('ready')\n    while not os.path.exists('/data/go'): pass\n";

fn limit_file_size(lab: &Lab, run: &Running, bytes: u64) {
    Running::start(&mut lab.command("prlimit", &format!("--fsize={bytes} --pid {}", run.id()))).finish().ok();
}

/// Gives what the replay printed.
#[track_caller]
fn assert_replays_alone(lab: &Lab) -> String {
    _ = std::fs::remove_dir_all(lab.path("assets"));
    std::fs::remove_file(lab.path("experiment.py")).unwrap();
    let printed = lab.onset("replay run --out again").ok().stdout;
    let [then, now] = ["run", "again"].map(|run| std::fs::read(lab.path(run).join("data/trials.csv")).ok());
    assert!(then == now, "the trial rows differ");
    printed
}

fn write_untidy_assets(lab: &Lab) {
    for name in ["a.csv", ".DS_Store", ".hidden/b.csv", "sub/c.csv"] {
        lab.write(&format!("assets/{name}"), format!("name\n{name}\n"));
    }
    lab.write("assets/big", (0..100_000u32).map(|index| (index % 251) as u8).collect::<Vec<_>>());
    lab.write("secret", "name\nsecret\n");
    for folder in ["assets/empty", "assets/sub/empty"] {
        std::fs::create_dir(lab.path(folder)).unwrap();
    }
    for (link, target) in [("link", "a.csv"), ("down", "sub"), ("out", "../secret"), ("broken", "no"), ("loop", "loop")]
    {
        symlink(target, lab.path("assets").join(link)).unwrap();
    }
    symlink(lab.path("assets/sub/c.csv"), lab.path("assets/whole")).unwrap();
    Running::start(&mut lab.command("mkfifo", "assets/fifo")).finish().ok();
}

#[test]
fn a_script_that_lists_an_untidy_folder_replays() {
    let lab = Lab::headless();
    write_untidy_assets(&lab);
    let source = "import os\nprint(sorted(f for f in os.listdir() if os.path.isfile(f)))\n\
                  print(sorted(folder for folder, _, _ in os.walk('.')))\nprint(open('.DS_Store').read(), os.readlink('link'))";
    let expected = "['.DS_Store', 'a.csv', 'big', 'link', 'whole']\n['.', './.hidden', './empty', './sub', './sub/empty']\n\
                    name\n.DS_Store\n a.csv\n";
    assert_eq!(script_in(&lab, source, "--out run --strict").ok().stdout, expected);
    assert!(!lab.path("run/source/assets/.hidden").exists(), "a hidden file that was never opened has been copied");
    assert_eq!(assert_replays_alone(&lab), expected);
}

#[test]
fn random_operations_on_files_replay_after_the_originals_are_deleted() {
    let source = std::fs::read_to_string(root("tests").join("guests/random_files.py")).unwrap();
    let mut seen = BTreeSet::new();
    for seed in 1..=3 {
        let lab = Lab::headless();
        write_untidy_assets(&lab);
        let mut run = start_script(&lab, &source, &format!("--seed {seed} --out run"));
        run.line("ready");
        // With the last seed, the guest also finds files in its folder that it did not make.
        let has_strangers = seed == 3;
        if has_strangers {
            lab.write("run/data/theirs/z", "name\ntheirs\n");
        }
        limit_file_size(&lab, &run, 1_000_000);
        std::fs::create_dir(lab.path("run/data/go")).unwrap();
        run.finish().ok();
        assert_replays_alone(&lab);
        let (then, now) = (lab.files("run/data"), lab.files("again/data"));
        let is_own = |name: &&String| !has_strangers && !name.starts_with("go");
        assert!(then.keys().filter(is_own).all(|name| then.get(name) == now.get(name)), "seed {seed}: files differ");
        let rows = lab.table("run/data/trials.csv");
        seen.extend(rows.iter().map(|row| format!("{}: {}", &row["operation"], &row["outcome"])));
    }
    let done = seen.iter().filter(|outcome| outcome.ends_with(": done")).count();
    assert!(done == 15 && seen.contains("write: File too large") && seen.len() > 50, "{seen:#?}");
}

#[test]
fn files_that_change_during_a_run_replay_as_they_were_at_each_read() {
    let lab = Lab::headless();
    lab.write("assets/level.csv", "level\n1\n");
    let source = format!(
        "{WAIT}held = open('level.csv', 'rb', buffering=0)\nprint(held.read(), onset.conditions('level.csv'))\nwait()\n\
         print(held.read(), onset.conditions('level.csv'), open('new.txt').read(), open('/data/go').read())"
    );
    let mut run = start_script(&lab, &source, "--out run");
    run.line("ready");
    eventually("the hash", || lab.summary("run")["asset_sha256"].get("level.csv").map(drop));
    lab.write("assets/level.csv", "level\n1\n2\n");
    lab.write("assets/new.txt", "new");
    std::fs::rename(lab.write("go", "theirs"), lab.path("run/data/go")).unwrap();
    let printed = run.finish().ok().stdout;
    assert!(printed.ends_with("b'2\\n' [{'level': 1}, {'level': 2}] new theirs\n"), "{printed}");
    assert_eq!(assert_replays_alone(&lab), printed);
}

#[test]
fn a_guest_that_only_lists_its_assets_replays_when_they_have_gone() {
    let lab = Lab::headless();
    lab.write("stimuli/a", "four");
    let source = "import os\nprint(os.listdir(), os.path.getsize('a'))";
    script_in(&lab, source, "--assets stimuli --out run").ok();
    std::fs::remove_dir_all(lab.path("stimuli")).unwrap();
    assert_eq!(assert_replays_alone(&lab), "['a'] 4\n");
}

#[test]
fn output_that_nobody_takes_fails_in_a_replay_as_it_did_in_the_run() {
    warm_up();
    for (redirection, error) in [("| head -1", "Broken pipe"), ("> /dev/full", "No space left on device")] {
        let lab = Lab::headless();
        let source = "import onset\ntry:\n    while True: print('line')\nexcept OSError as failure:\n    \
                      onset.trial(error=failure.strerror)\n";
        lab.write("experiment.py", source);
        let line = format!("\"$0\" run experiment.py --display virtual --out run {redirection}");
        Running::start(lab.command("sh", "-c").arg(line).arg(&lab.program)).finish();
        assert_eq!(&lab.table("run/data/trials.csv")[0]["error"], error);
        assert_replays_alone(&lab);
    }
}

#[test]
fn a_run_ends_when_its_files_are_taken_away_and_prints_the_rows_that_were_in_them() {
    type Change = fn(&Lab) -> std::io::Result<()>;
    let changes: [(Change, bool); 4] = [
        (|lab| std::fs::remove_dir_all(lab.path("run")), true),
        (|lab| std::fs::rename(lab.path("run"), lab.path("moved")), true),
        (|lab| std::fs::rename(lab.write("saved", "word\n"), lab.path("run/data/trials.csv")), true),
        (|lab| std::fs::remove_file(lab.path("run/recording.bin")), false),
    ];
    for (change, are_rows_lost) in changes {
        let lab = Lab::headless();
        // Nothing but the loss can end it.
        let source = "import onset\nonset.trial(word='one')\nonset.trial(word='two')\nwhile True: pass";
        let run = start_script(&lab, source, "--out run");
        let rows = || std::fs::read_to_string(lab.path("run/data/trials.csv")).ok();
        eventually("the rows", || rows().filter(|rows| rows.contains("two")));
        change(&lab).unwrap();
        let ended = run.finish().expect(3, "has been deleted, moved or replaced");
        assert_eq!(ended.stderr.contains("word\none\ntwo\n"), are_rows_lost, "{}", ended.stderr);
    }
}

#[test]
fn a_recording_that_ends_in_zeros_replays_up_to_them() {
    let lab = Lab::headless();
    script_in(&lab, "import onset\nfor n in range(3000): onset.trial(n=n)", "--out run").ok();
    let (mut recording, mut summary) = (lab.read("run/recording.bin"), lab.summary("run"));
    let length = recording.len();
    recording[length - 4096..].fill(0);
    lab.write("run/recording.bin", recording);
    for again in ["closed", "killed"] {
        lab.onset(&format!("replay run --out {again}")).expect(0, "bytes of zeros");
        // A row's record has a byte for its name, one for its length, and a checksum of 4 or 5.
        let rows = lab.read(&format!("{again}/data/trials.csv"));
        let lost = 3001 - rows.iter().filter(|&&byte| byte == b'\n').count();
        assert!((4096 / 8..=4096 / 6).contains(&lost) && lab.read("run/data/trials.csv").starts_with(&rows), "{lost}");
        (summary["ended"], summary["recording_bytes"]) = (serde_json::json!({ "how": "cut-short" }), ().into());
        lab.write("run/run.json", summary.to_string());
    }
}

#[test]
fn a_limit_on_the_size_of_files_gives_an_error_and_whole_rows() {
    let lab = Lab::headless();
    let source = format!("{WAIT}wait()\nfor n in range(3000): onset.trial(n=n, padding='x' * 999)");
    let mut run = start_script(&lab, &source, "--out run");
    run.line("ready");
    limit_file_size(&lab, &run, 1_000_000);
    lab.write("run/data/go", "");
    run.finish().expect(3, "ulimit -f");
    let rows = lab.table("run/data/trials.csv");
    assert!(rows.iter().zip(0..).all(|(row, n)| row.number("n") == n && row["padding"].len() == 999));
    assert!(lab.read("run/data/trials.csv").ends_with(b"\n"));
    lab.onset("replay run --out again").ok();
    assert!(lab.read("again/data/trials.csv").starts_with(&lab.read("run/data/trials.csv")));
}

/// The first limit is less than the guest's copy, and the second is less than the software driver's memory.
#[test]
fn a_limit_on_the_size_of_files_that_stops_a_run_from_starting_is_named() {
    let lab = Lab::headless();
    let arguments = "run @test-program --display virtual:64x64 --out run -- rows --padding 900";
    for (bytes, status) in [(1000, 2), (1_000_000, 3)] {
        let line = format!("--fsize={bytes} {} {arguments}", lab.program.display());
        Running::start(&mut lab.command("prlimit", &line)).finish().expect(status, "ulimit -f");
    }
}

/// The watchdog asks the interpreter for the script's line, and a script can put its own code in that place.
#[test]
fn a_script_that_the_watchdog_has_ended_logs_no_row_and_reads_no_file() {
    for late_call in ["print(open('a').read(), file=sys.stderr)", "onset.trial(n=1)"] {
        let lab = Lab::headless();
        lab.write("assets/a", "never recorded");
        let source = format!(
            "import onset, sys\ndef report(top):\n    print('asked', file=sys.stderr)\n    {late_call}\n\
             sys.modules['onset_errors'].describe_stack = report\nwhile True: pass"
        );
        let run = script_in(&lab, &source, "--watchdog 1 --out run").expect(1, "watchdog");
        for said in [run.stderr, lab.onset("replay run --out again --watchdog 1").stderr] {
            assert!(said.contains("asked\n") && !said.contains("never recorded"), "{said}");
        }
        assert!(["run", "again"].iter().all(|run| !lab.path(run).join("data/trials.csv").exists()));
    }
}
