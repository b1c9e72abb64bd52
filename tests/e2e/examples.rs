//! The examples in Python, each with a scripted participant.

use onset_tests::{Lab, Row, root};

use crate::python::warm_up;

/// Runs one, replays it, and gives its trials. `events` are rows of an input script.
fn trials(lab: &Lab, name: &str, events: &str, flags: &str) -> Vec<Row> {
    warm_up();
    let path = root("guests").join(format!("examples/python/{name}.py"));
    assert!(std::fs::read_to_string(&path).unwrap().lines().count() < 60);
    lab.write("participant.csv", format!("time,kind,value\n{events}"));
    let display = "--display virtual:480x320@60 --strict --input participant.csv --seed 1 --out run";
    lab.onset(&format!("run {} {display} {flags}", path.display())).ok();
    lab.onset("replay run --out again").ok();
    assert_eq!(lab.read("run/data/trials.csv"), lab.read("again/data/trials.csv"));
    lab.table("run/data/trials.csv")
}

/// Space at 1 s, and then a key every 2 s.
fn pressing(key: &str, count: u32) -> String {
    (1..=count).fold("1,key,Space\n".into(), |rows, trial| rows + &format!("{},key,{key}\n", 1 + 2 * trial))
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn stroop() {
    // The last trial gets no answer.
    let trials = trials(&Lab::headless(), "stroop", &format!("0.5,key,p\n0.6,key,Enter\n{}", pressing("y", 17)), "");
    assert_eq!((trials.len(), trials.iter().map(|row| row.number("congruent")).sum()), (18, 6));
    for row in &trials[..17] {
        assert_eq!((&row["participant"], &row["correct"] == "1"), ("p", &row["ink"] == "yellow"));
        assert!((number(row, "response_time") - 1.5).abs() < 0.04, "{row:?}");
    }
    assert_eq!((&trials[17]["correct"], &trials[17]["response_time"]), ("0", ""));
}

#[test]
fn mental_rotation() {
    let trials = trials(&Lab::headless(), "mental_rotation", &pressing("j", 20), "");
    assert!(trials.len() == 20 && trials.iter().all(|row| row["correct"] == row["mirrored"]));
    assert_eq!(trials.iter().filter(|row| row.number("angle") == 135 && &row["mirrored"] == "1").count(), 2);
}

#[test]
fn motion_coherence() {
    let lab = Lab::headless();
    let trials = trials(&lab, "motion_coherence", &pressing("ArrowLeft", 6), "-- --trials 6");
    assert_eq!(trials.len(), 6);
    for [before, row] in trials.array_windows() {
        assert_eq!((&row["correct"] == "1", row.number("missed")), (&row["side"] == "left", 0));
        assert_eq!(number(row, "threshold") < number(before, "threshold"), &row["correct"] == "1", "{trials:?}");
    }
}

#[test]
fn retinotopy() {
    let lab = Lab::headless();
    let trials = trials(&lab, "retinotopy", "1,key,t\n2,key,5\n2.5,key,5\n", "--capture -- --period 1 --turns 1");
    assert_eq!(trials.iter().map(|row| number(row, "pulse_time")).collect::<Vec<_>>(), [0.5]);
    let frames = lab.table("run/frames.csv");
    assert!(frames[1].number("onset_ns") > 2_000_000_000 && frames.len().abs_diff(61) <= 1);
    // It starts at 12 o'clock, and goes clockwise.
    let places = [(243, 60), (340, 163), (237, 260), (140, 157)];
    for (quarter, frame) in [1, 15, 30, 45].into_iter().enumerate() {
        let frame = lab.frame("run", frame);
        let is_checked = places.map(|(x, y)| matches!(frame.at(x, y)[0], 0 | 255));
        assert_eq!(is_checked, [0, 1, 2, 3].map(|place| place == quarter));
    }
}

#[test]
fn questionnaire() {
    let click =
        |time: u32, x: u32| format!("{time},pointer-move,{x} 160\n{time}.1,button-down,1\n{time}.2,button-up,1\n");
    let events = [
        "1,key,p\n2,key,Enter\n",
        &click(3, 140),
        "4,key,2\n5,key,5\n",
        &click(6, 72),
        &click(7, 324),
        "8,key,o\n9,key,k\n10,key,Enter\n",
    ];
    let trials = trials(&Lab::headless(), "questionnaire", &events.concat(), "");
    let answers: Vec<_> = trials.iter().map(|row| row["answer"].trim_end_matches(".0")).collect();
    assert_eq!(answers, ["Yes", "2", "5", "1", "75", "ok"]);
}

#[test]
fn stereogram() {
    let lab = Lab::headless();
    let trials = trials(&lab, "stereogram", &pressing("n", 12), "--capture");
    assert_eq!(trials.len(), 12);
    for (number, row) in (1..).zip(&trials) {
        // The shift from the right eye's dots to the left's at which a row of them is the same.
        let frame = lab.frame("run", number);
        let disparity = |y: u32| {
            let matches = |shift: i64| {
                (100..140).all(|x| frame.at((x + shift / 2) as u32, y) == frame.at((240 + x - shift / 2) as u32, y))
            };
            (-12..=12).step_by(2).filter(|&shift| matches(shift)).collect::<Vec<_>>()
        };
        assert_eq!([disparity(160), disparity(100)], [[row.number("disparity_pixels")], [0]]);
        assert_eq!(&row["correct"] == "1", row.number("disparity_pixels") > 0);
    }
}
