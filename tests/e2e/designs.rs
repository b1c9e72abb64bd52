//! Conditions files, orders and adaptive procedures, from Python.

use onset_tests::{Lab, Running, built, root};

use crate::python::warm_up;

#[test]
fn the_sdks_orders_and_procedures_pass_their_checks() {
    let (lab, _machine) = (Lab::headless(), onset_tests::busy());
    warm_up();
    lab.write("designs.py", std::fs::read(root("tests").join("guests/designs.py")).unwrap());
    assert_eq!(lab.onset("run designs.py --display virtual --seed 1 --watchdog 100").ok().stdout, "9\n");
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
    let mut python = lab.command(built("tools/judges/bin/python"), "");
    Running::start(python.arg(root("tests").join("guests/workbooks.py"))).finish().ok();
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
