//! The SDKs' keys, pointer and widgets. A Python guest and a Rust one get the same input, and must do the same.

use onset_tests::{Lab, Screenshot, Server, root};

/// The arguments that run one part of each guest.
fn guests(lab: &Lab, part: &str) -> [(&'static str, String); 2] {
    crate::python::warm_up();
    lab.write("responses.py", std::fs::read(root("tests").join("guests/responses.py")).unwrap());
    [("python", format!("responses.py -- {part}")), ("rust", format!("@test-program -- responses-{part}"))]
}

/// Runs both into folders `python` and `rust`, and replays them. `script` has a space between its rows, and `_` for one.
fn printed(lab: &Lab, part: &str, size: &str, script: &str) -> [String; 2] {
    let rows: String = script.split_whitespace().map(|row| row.replace('_', " ") + "\n").collect();
    lab.write("input.csv", format!("time,kind,value,text\n{rows}"));
    guests(lab, part).map(|(name, guest)| {
        let run =
            lab.onset(&format!("run --display virtual:{size} --input input.csv --capture --out {name} {guest}")).ok();
        assert_eq!(lab.onset(&format!("replay {name} --out {name}-again")).ok().stdout, run.stdout);
        run.stdout
    })
}

#[test]
fn keys_and_clicks_are_kept_until_they_are_asked_for() {
    let script = "1,key-down,KeyA 1.12,key,KeyF 1.2,key,KeyJ 1.3,key-up,KeyA 1.5,pointer-move,5_6 1.6,pointer-move,30_40 \
                  2,key-down,KeyF 2.25,key-up,KeyF 2.4,button-down,3 3,button-down,1 4,pointer-move,140_100 \
                  4.5,button-down,2 5,pointer-move,60_60 5.5,button-down,1";
    // Six events outlast the calls of `keys`: four keys coming up, the last move, and a button.
    let expected = "KeyA 1000 None True None\nNone 300\n30 40 True False\nKeyF:2000:250\n\nKeyJ:1200:50\n6\nNone\n1 2 4500\n0 1 5500\n";
    assert_eq!(printed(&Lab::headless(), "keys", "200x200", script), [expected; 2]);
}

#[test]
fn a_hit_is_where_the_stimulus_is_drawn() {
    let lab = Lab::headless();
    for hits in printed(&lab, "hits", "200x200", "") {
        let (frame, mut inside) = (lab.frame("python", 0), 0);
        for (y, row) in (0..).step_by(2).zip(hits.lines()) {
            for (x, hit) in (0..).step_by(2).zip(row.chars()) {
                let code = frame.at(x, y)[0];
                assert!(code != if hit == '1' { 0 } else { 255 }, "{hit} at {x},{y}");
                inside += u32::from(code == 255);
            }
        }
        assert!(inside > 1000, "{inside}");
    }
}

/// What was up at a time.
fn frame_at(lab: &Lab, run: &str, milliseconds: i64) -> Screenshot {
    let frames = lab.table(&format!("{run}/frames.csv"));
    let last = frames.iter().rfind(|row| row.number("onset_ns") <= milliseconds * 1_000_000).unwrap();
    lab.frame(run, last.number("frame") as u32)
}

#[test]
fn a_scripted_participant_answers_each_widget() {
    let typing = "0,key,z 0.5,key,Enter 1,key,p 1.2,key,x 1.4,key,Backspace 1.6,key,7 1.8,key,Left 2,key,0 2.2,key,Home \
                  2.4,key,Delete 2.6,key,KeyA,漢 2.8,key,End 3,key,Space 3.5,key,Enter";
    let clicks = "4,pointer-move,300_300 4.1,button-down,1 4.2,button-up,1 4.5,pointer-move,470_320 4.7,button-down,3 \
                  5,button-down,1 5.1,button-up,1";
    let slides = "6,pointer-move,480_210 6.1,button-down,1 6.5,pointer-move,225_390 7,button-up,1 \
                  8,key,Enter 8.2,key,Left 8.4,key,Left 8.6,key,Left 9,key,Enter 9.5,key,Enter 10,key,9 10.5,key,3";
    let long: String = (0..30).map(|index| format!(" {},key,w", 11.0 + f64::from(index) / 16.0)).collect();
    let lab = Lab::headless();
    let answers = printed(&lab, "questions", "600x400", &format!("{typing} {clicks} {slides}{long} 14.5,key,Enter"));
    assert_eq!(answers, ["漢07\nNo 5000\n0.3 7000\n1 9000\n3 10500\nNone\n"; 2]);

    for run in ["python", "rust"] {
        let inked = |milliseconds, y: u32| {
            let frame = frame_at(&lab, run, milliseconds);
            (0..600).filter(|&x| frame.at(x, y) == [0; 3]).collect::<Vec<u32>>()
        };
        // Above its small letters, a row has just the text box's sides and its caret.
        assert_eq!(inked(900, 186), [60, 61, 71, 72, 538, 539]);
        assert!(inked(1900, 186)[2] < inked(1700, 186)[2] && inked(1900, 186)[2] == inked(1100, 186)[2]);
        // The marker is 20 pixels across, and is not there until the slider is touched.
        assert!(!inked(5900, 205).contains(&220) && inked(6900, 205).contains(&220));
        // A line that is too long scrolls, and stays within its box.
        let (words, caret) = (inked(13_500, 200), inked(13_500, 186)[2]);
        assert!(words.iter().all(|x| (200..400).contains(x)) && (365..390).contains(&caret), "{words:?} {caret}");
    }
}

#[test]
fn a_real_keyboard_types_into_the_prompt() {
    let server = Server::desktop();
    let lab = Lab::on(&server);
    for (name, guest) in guests(&lab, "prompt") {
        let run = lab.start(&format!("run --size 600x400 --out {name} {guest}"));
        server.xdotool(&format!("windowactivate --sync {}", server.window("responses")));
        let frames = lab.path(format!("{name}/frames.csv"));
        onset_tests::eventually("the question", || {
            (std::fs::read_to_string(&frames).ok()?.contains("shown")).then_some(())
        });
        server.xdotool("key shift+p minus 1 2 x BackSpace Return");
        assert_eq!(run.finish().ok().stdout, "P-12\n");
    }
}
