//! Conditions files, orders, adaptive procedures and stimuli, from Python.

use onset_tests::{Lab, root};

use crate::python::{judge, script_in, warm_up};

#[test]
fn the_sdks_orders_and_procedures_pass_their_checks() {
    let lab = Lab::headless();
    warm_up();
    lab.write("designs.py", std::fs::read(root("tests").join("guests/designs.py")).unwrap());
    assert_eq!(lab.onset("run designs.py --display virtual --seed 1 --watchdog 100").ok().stdout, "11\n");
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
