//! Python's own costs: the wait after an edit, and memory over a long run.

use onset_tests::{Lab, Running, root};

use crate::peers::{milliseconds, psychopy_start};
use crate::results::Results;

fn start(lab: &Lab, arguments: &str) -> Running {
    Running::start(&mut lab.command(&lab.program, arguments))
}

pub fn edit(lab: &Lab, results: &mut Results) {
    let mut edits = 0;
    let mut save = || {
        edits += 1;
        let script = format!(
            "import onset\nwindow = onset.Window()\nwindow.clear(0.5)\n\
             window.paint(onset.gabor(window.center, 60, 1 / 40, 0.25, angle={edits}))\n\
             window.result(window.present(onset.ASAP))\nprint('shown {edits}')\nonset.wait_key(['space'])\n"
        );
        lab.write("edited/experiment.py", script);
        format!("shown {edits}")
    };
    for (name, flags) in [("run again", ""), ("--watch", "--watch")] {
        let arguments = format!("run edited/experiment.py --size 1920x1080 {flags}");
        results.compare(&format!("edit to first frame, {name} / PsychoPy"), "ms", Some(0.25), || {
            let (before, mut run) = (save(), start(lab, &arguments));
            run.line(&before);
            let ours = if flags.is_empty() {
                drop(run);
                milliseconds(|| {
                    let (line, mut run) = (save(), start(lab, &arguments));
                    (run.line(&line), run)
                })
            } else {
                let time = milliseconds(|| run.line(&save()));
                drop(run);
                time
            };
            [ours, psychopy_start(lab)]
        });
    }
}

pub fn soak(lab: &Lab, results: &mut Results) {
    if !results.wants("an hour from Python") {
        return;
    }
    lab.write("soak/soak.py", std::fs::read(root("benches").join("guests/soak.py")).expect("it is in the checkout"));
    // A key a second. A script's events are all held from the start.
    let keys =
        (1..3700).fold("time,kind,value\n".to_owned(), |script, second| script + &format!("{second},key,KeyF\n"));
    lab.write("keys.csv", keys);
    let mut run = start(lab, "run soak/soak.py --display virtual:16x16 --input keys.csv --out soaked");
    run.patience *= 5;
    let [before, after] = ["warm", "done"].map(|word| {
        run.line(word);
        run.kilobytes("VmRSS") as f64 / 1024.0
    });
    results.state("an hour from Python: memory gained", "MB", after - before, Some(1.0));
}
