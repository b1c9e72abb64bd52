//! Conditions files, orders, adaptive procedures and stimuli, from Python.

use onset_tests::{Lab, Running, root};

use crate::python::{judge, script_in, warm_up};

#[test]
fn the_sdks_orders_and_procedures_pass_their_checks() {
    let lab = Lab::headless();
    warm_up();
    lab.write("designs.py", std::fs::read(root("tests").join("guests/designs.py")).unwrap());
    let run = lab.onset("run designs.py --display virtual --seed 1 --watchdog 100 --max-handles 100 --out run");
    assert_eq!(run.ok().stdout, "16\n");
    assert_eq!(lab.summary("run")["warnings"], serde_json::json!([]));
    lab.onset("replay run --out again --watchdog 100").ok();
}

#[test]
fn the_sdk_gives_what_that_of_the_last_release_gave() {
    let lab = Lab::headless();
    for module in ["adaptive", "motion", "orders"] {
        let mut git = lab.command("git", &format!("show d9e9ae1:guests/python/onset/{module}.py"));
        lab.write(&format!("released/{module}.py"), Running::start(git.current_dir(root("."))).finish().ok().stdout);
    }
    lab.write("released/__init__.py", "");
    lab.write("released/shapes.py", "from onset.shapes import *");
    let source = std::fs::read_to_string(root("tests").join("guests/released_designs.py")).unwrap();
    assert_eq!(script_in(&lab, &source, "--watchdog 100").ok().stdout, "9\n");
}

#[test]
fn a_procedure_that_goes_wrong_is_warned_of() {
    let observe = "for level in procedure:\n    procedure.update(level > 3.2 or len(procedure.history) % 2 == 0)";
    for (procedure, then, code) in [
        ("Quest(0, 2, trials=60)", observe, "grid-edge"),
        ("QuestPlus(onset.adaptive.weibull_log, range(-9, 3), range(-9, 3), trials=60)", observe, "grid-edge"),
        ("Staircase(0.5, [0.4, 0.2, 0.1, 0.05, 0.02], down=1, reversals=4)", "", "no-threshold"),
        (
            "Staircase(3, 1, least=0, reversals=8)",
            "for level in procedure:\n    procedure.update(True)",
            "stuck-staircase",
        ),
    ] {
        let source = format!("import onset\nprocedure = onset.{procedure}\n{then}");
        script_in(&Lab::headless(), &source, "--strict").expect(4, &format!("[{code}"));
    }
}

#[test]
fn the_hosts_work_for_a_procedure_counts_against_the_guests_limits() {
    let make = "import onset\ndef make(): return onset.QuestPlus(onset.adaptive.normal, range(100), range(20_000))\n";
    let run = |then: &str, flags: &str| script_in(&Lab::headless(), &format!("{make}{then}"), flags);
    // Each takes 32 MB, and gives that back as it is dropped.
    run("for _ in range(8): make()", "--max-memory 200M --watchdog 100").ok();
    run("kept = [make() for _ in range(8)]", "--max-memory 200M --watchdog 100").expect(1, "--max-memory");
    run("kept = [make() for _ in range(3)], bytearray(120_000_000)", "--max-memory 200M --watchdog 100")
        .expect(1, "--max-memory");
    run("quest = make()\nwhile True: quest.update(True)", "--watchdog 1").expect(1, "--watchdog");
    run(ENDLESS_SHUFFLE, "--watchdog 1").expect(1, "--watchdog");
}

/// Every change to this order has to look along runs of 100,000 trials, so it would take hours.
const ENDLESS_SHUFFLE: &str =
    "trials = [0] * 500_000 + [1] * 4\nprint('ready')\nonset.design.shuffle(trials, 100_000, 1)\nprint('done')";

#[test]
fn ctrl_c_ends_a_long_calculation() {
    let lab = Lab::headless();
    warm_up();
    lab.write("long.py", format!("import onset\n{ENDLESS_SHUFFLE}"));
    let mut run = lab.start("run long.py --display virtual --watchdog 1000 --out run");
    run.line("ready");
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert_eq!(run.interrupt().expect(130, "").stdout, "ready\n");
    assert_eq!(lab.summary("run")["ended"]["how"], "interrupted");
}

#[test]
fn a_recording_does_not_hold_the_dots() {
    let sizes = [10, 2000].map(|count| {
        let lab = Lab::headless();
        let source = format!(
            "import onset\ndots = onset.MovingDots((0, 0), 50, {count}, 100, seed=1)\n\
             for _ in range(200):\n    dots.step(0.01)\n    dots.stimulus(2, 1)"
        );
        script_in(&lab, &source, "--seed 1 --out run").ok();
        lab.onset("replay run --out again").ok();
        lab.files("run").values().map(Vec::len).sum::<usize>()
    });
    assert!(sizes[0].abs_diff(sizes[1]) < 1000, "{sizes:?}");
}

#[test]
fn the_sdks_stimuli_follow_their_formulas() {
    let lab = Lab::headless();
    lab.write("primaries.csv", "primary,x,y,luminance\nred,0.64,0.33,21\ngreen,0.3,0.6,72\nblue,0.15,0.06,7\n");
    let source = std::fs::read_to_string(root("tests").join("guests/stimuli.py")).unwrap();
    let flags = "--size 64x48 --precision 16 --primaries primaries.csv --max-handles 100 --seed 1 --watchdog 100";
    assert_eq!(script_in(&lab, &source, &format!("{flags} --out run")).ok().stdout, "8\n");
    assert_eq!(lab.summary("run")["primaries"]["observer"], "smith-pokorny");
    lab.onset("replay run --out again").ok();
}

#[test]
fn each_colour_name_is_pillows() {
    let lab = Lab::headless();
    let list = "from PIL import ImageColor\nfor name in ImageColor.colormap: print(name, *ImageColor.getrgb(name))";
    let expected = judge(&lab, lab.write("names.py", list));
    lab.write("assets/names.txt", &expected);
    let source = "import onset\nwindow = onset.Window()\nfor line in open('names.txt'):\n    window.clear(line.split()[0])\n    \
                  frame = onset.textures.grab(window, [])\n    print(line.split()[0], *frame.data[:3])";
    assert_eq!(script_in(&lab, source, "--size 1x1 --format rgba8").ok().stdout, expected);
    assert_eq!(expected.lines().count(), 148);
}

#[test]
fn an_order_follows_the_seed() {
    let lab = Lab::headless();
    warm_up();
    lab.write("order.py", "import onset\nprint(onset.shuffled(range(20)), onset.blocked(range(5), 4))");
    let orders = [1, 1, 2].map(|seed| lab.onset(&format!("run order.py --display virtual --seed {seed}")).ok().stdout);
    assert!(orders[0] == orders[1] && orders[0] != orders[2], "{orders:?}");
}

/// With `assets/book.xlsx` and `assets/book.ods`, as other people's libraries write them.
fn lab_with_workbooks() -> Lab {
    let lab = Lab::headless();
    std::fs::create_dir(lab.path("assets")).unwrap();
    judge(&lab, "workbooks.py");
    lab
}

#[test]
fn a_workbook_gives_python_its_rows_and_the_run_replays() {
    let lab = lab_with_workbooks();
    warm_up();
    let script = "import sys, onset\nfor row in onset.conditions(*sys.argv[1:]):\n    print(list(row.values()))\n    onset.trial(**row)";
    lab.write("rows.py", script);
    let unworked = lab.onset("run rows.py --display virtual -- unworked.xlsx").stderr;
    assert!(unworked.contains("row 3, column A: it holds a formula with no saved result"), "{unworked}");
    for book in ["book.xlsx", "book.ods"] {
        let run = |arguments: &str| lab.onset(&format!("run rows.py --display virtual {arguments}"));
        assert_eq!(
            run(&format!("--out {book}-run -- {book}")).ok().stdout,
            "['grün & <rot>', 0.25, 3, True, [-1, 0.5], '2024-02-29']\n['007', None, -40, False, '12', None]\n"
        );
        lab.onset(&format!("replay {book}-run --out {book}-again")).ok();
        assert_eq!(&lab.table(&format!("{book}-again/data/trials.csv"))[1]["count"], "-40");
        for (sheet, words) in
            [("Broken", "sheet \"Broken\", row 2, column B: it holds a formula"), ("trials", "\"Trials\"")]
        {
            let refused = run(&format!("-- {book} {sheet}"));
            assert!(refused.status == 1 && refused.stderr.contains(words), "{}", refused.stderr);
        }
    }
}

#[test]
fn a_workbook_is_a_calibration_and_an_input_script() {
    let lab = lab_with_workbooks();
    for book in ["book.xlsx", "book.ods"] {
        let flags = format!("--calibration assets/{book} --input assets/{book} --frames 40 --capture --out {book}");
        lab.onset(&format!("run @patch --display virtual:2x2 {flags} -- --linear 0.25,0.25,0.25")).ok();
        assert_eq!(lab.frame(book, 0).at(0, 0), [128; 3]);
        let key = &lab.table(&format!("{book}/events.csv"))[0];
        assert_eq!((key.number("time_ns"), &key["value"]), (500_000_000, "Digit1"));
    }
}
