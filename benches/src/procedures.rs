//! QUEST+ on a lab's grid of 350 levels, 350 thresholds and 50 slopes, from a Python script, beside `questplus`.

use onset_tests::{Lab, Running, built, root};

use crate::results::{Results, quantile};

/// What either script prints: the milliseconds to make it, those for a trial, and its threshold.
fn figures(mut run: Running) -> Vec<f64> {
    run.line("ms ")[3..].split_whitespace().map(|word| word.parse().expect("it prints numbers")).collect()
}

pub fn quest_plus(lab: &Lab, results: &mut Results) {
    let script = std::fs::read(root("benches").join("guests/quest_plus.py")).expect("it is in the checkout");
    lab.write("quest/quest_plus.py", script);
    // Each round has both figures, so the second row uses the rounds of the first.
    let mut rounds = Vec::new();
    for (figure, (name, target)) in [("QUEST+: making", 1000.0), ("QUEST+: a trial", 50.0)].into_iter().enumerate() {
        let mut ours = Vec::new();
        results.compare(&format!("{name} / questplus"), "ms", Some(1.0), || {
            if rounds.len() == ours.len() {
                let mut peer = lab.command(built("tools/questplus/bin/python"), "");
                // The virtual display's clock is simulated, so the script needs a real one to time itself by.
                let own = figures(Running::start(&mut lab.command(&lab.program, "run quest/quest_plus.py")));
                let other = figures(Running::start(peer.arg(root("benches").join("peers/questplus_peer.py"))));
                assert!((own[2] - other[2]).abs() < 1e-6, "the thresholds differ: {own:?} and {other:?}");
                rounds.push([own, other]);
            }
            let pair = rounds[ours.len()].each_ref().map(|figures| figures[figure]);
            ours.push(pair[0]);
            pair
        });
        if !ours.is_empty() {
            results.state(name, "ms", quantile(ours, 0.5), Some(target));
        }
    }
}
