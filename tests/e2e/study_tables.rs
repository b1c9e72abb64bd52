//! What is made of a study's folder: one table for pandas and R, and a BIDS dataset.

use std::collections::BTreeMap;
use std::time::Duration;

use onset_tests::{Lab, Running};

use crate::python::{judge, script_in, warm_up};

/// At 50 Hz, trial `n` has a frame at `n` seconds, which is marked with its condition, and one 100 ms later.
const FACES: &str = r#"
import onset
window = onset.Window()
for second, mood in enumerate(["happy", "sad", "happy"], 1):
    due = onset.at(second * 1e9 - 1e6)
    onset.trigger(10 + second, window)
    face = window.present(due)
    window.mark(face, mood)
    onset.Sound.tone(440, 50e6).play((second + 0.5) * 1e9)
    window.result(window.present(onset.after(face, 5)))
    onset.timing.wait_until((second + 0.75) * 1e9)
    onset.trial(mood=mood, said='a "b",\tc\nd', **({"late": 0.5} if onset.session().participant == "b-2" else {}))
"#;

/// The second participant's run is ended in its third trial.
fn faces() -> Lab {
    let lab = Lab::headless();
    lab.write("end.csv", "time,kind,value\n3.2,key,Escape\n3.3,key,ArrowRight\n3.4,key,Enter\n");
    lab.write("experiment.py", FACES);
    warm_up();
    let run = "run experiment.py --display virtual:8x8@50 --trigger pixel --study faces";
    lab.onset(&format!("{run} --participant a --session pre --set group=old")).ok();
    lab.onset(&format!("{run} --participant b-2 --session pre --input end.csv")).expect(5, "");
    lab
}

#[test]
fn pandas_and_r_read_the_table_as_it_is() {
    let lab = faces();
    lab.onset("collect faces -o all.csv").ok();
    lab.onset("collect faces -o all.tsv").ok();
    let read = r#"import pandas
table = pandas.read_csv("all.csv")
assert table.equals(pandas.read_csv("all.tsv", sep="\t")) and set(table.said) == {'a "b",\tc\nd'}
print(*table.columns[:8])
for name in "trial", "first_frame", "last_frame", "late", "group":
    print(*table[name])
print(*table.first_onset_ns / 1e9, *table.logged_ns / 1e9)"#;
    assert_eq!(
        judge(&lab, lab.write("read.py", read)),
        "participant session run trial group mood said late\n1 2 3 1 2\n0 2 4 0 2\n1 3 5 1 3\nnan nan nan 0.5 0.5\n\
         old old old nan nan\n1.0 2.0 3.0 1.0 2.0 1.75 2.75 3.75 1.75 2.75\n"
    );
    let read = "a <- read.csv('all.csv'); stopifnot(identical(a, read.delim('all.tsv')))
        cat(dim(a), sum(a$late, na.rm = TRUE), sum(a$first_onset_ns) / 1e9, unique(nchar(a$said)), unique(a$participant))";
    let judged = Running::start(lab.command("Rscript", "--vanilla").arg(lab.write("read.R", read))).finish().ok();
    assert_eq!(judged.stdout, "5 20 1 9 10 a b-2\n");
}

#[test]
fn collecting_replaces_no_other_file_and_counts_no_trial_twice() {
    let lab = faces();
    let run = "faces/sub-a/ses-pre/run-001";
    lab.write("notes.csv", "who,when\n");
    lab.onset("collect faces -o notes.csv").expect(2, "is not a table that was collected");
    lab.onset(&format!("collect faces -o {run}/data/all.csv")).expect(2, "within a run's folder");
    lab.onset("collect faces -o all.xlsx").expect(2, ".csv or .tsv");
    lab.onset("collect nowhere -o all.csv").expect(2, "is not a folder");
    lab.onset(&format!("replay {run} --out faces/again")).ok();
    Running::start(&mut lab.command("cp", &format!("-r {run} {run}-copy"))).finish().ok();
    lab.onset("collect faces -o all.csv").expect(0, "run-001-copy is a copy of");
    assert_eq!(lab.table("all.csv").len(), 5);
    Running::start(&mut lab.command("cp", &format!("-r {run} faces/backup"))).finish().ok();
    lab.write("faces/backup/data/trials.csv", "mood\nhappy\n");
    lab.onset("collect faces -o all.csv").expect(0, "backup is a copy of");
    std::fs::remove_dir_all(lab.path("faces/backup")).unwrap();

    // Times go with rows by their order, which no longer holds once a row has been taken out.
    std::fs::remove_dir_all(lab.path(format!("{run}-copy"))).unwrap();
    lab.write(&format!("{run}/data/trials.csv"), "mood\nsad\nhappy\n");
    lab.onset("collect faces -o all.csv").expect(0, "logged 3 rows, but its trials.csv now has 2");
    assert!(lab.table("all.csv")[0]["first_frame"].is_empty());
    lab.write(&format!("{run}/run.json"), "{");
    lab.onset("collect faces -o all.csv").expect(2, "move it out of the study");
}

#[test]
fn a_whole_study_passes_the_bids_validator() {
    let lab = faces();
    let export = "export faces --bids study --task faces";
    let events = |subject: &str, columns: &[&str]| {
        let stem = format!("study/sub-{subject}/ses-pre/beh/sub-{subject}_ses-pre_task-faces_run-01_events");
        crate::export::events_in(&lab, &stem, columns)
    };
    lab.onset(export).expect(0, "did not finish");
    crate::export::assert_valid(&lab);
    let columns = ["onset", "duration", "trial_type", "value", "mood"];
    assert_eq!(
        events("a", &columns)[..4],
        ["0|0.1|happy|happy|n/a", "0|0.75|trial|1|happy", "0|0|trigger|11|n/a", "0.5|0.05|sound|0|n/a"]
    );
    lab.onset(export).ok();
    lab.onset(&format!("{export} --trials-by mood")).expect(2, "--overwrite");
    lab.onset(&format!("{export} --trials-by mod --overwrite")).expect(2, "there is no column");
    lab.onset(&format!("{export} --trials-at happy --overwrite")).expect(2, "trial 2 has not just one");
    lab.onset(&format!("{export} --trials-by mood --overwrite")).ok();
    crate::export::assert_valid(&lab);
    let mut stopped = events("b2", &columns);
    stopped.retain(|row| !row.contains("sound") && !row.contains("trigger"));
    assert_eq!(
        stopped,
        ["0|0.1|happy|happy|happy", "1|0.1|sad|sad|sad", "2|0.1|happy|happy|n/a", "2.2|n/a|pause|n/a|n/a"]
    );

    // A run of an earlier format has no times for its trials.
    let run = "faces/sub-b-2/ses-pre/run-001";
    std::fs::remove_file(lab.path(format!("{run}/trial-times.csv"))).unwrap();
    lab.onset(&format!("export {run} --bids study --task faces --trials-by mood --overwrite")).ok();
    assert!(stopped.iter().all(|row| events("b2", &columns).contains(row)));
    script_in(&lab, FACES, "--study faces --participant b2 --trigger pixel").ok();
    lab.onset(&format!("{export} --overwrite")).expect(2, "would have one label");
}

/// Each row says how many came before it, and is long enough to be cut by a kill.
const ENDLESS: &str = "import itertools, onset
window = onset.Window()
for count in itertools.count(1):
    window.show()
    onset.trial(count=count, **{f'column{count // 50}': 'x,\\n' * 400}, end=0.123456789)
    if count == 1: print('going')";

#[test]
fn two_booths_that_are_killed_at_any_moment_leave_a_study_that_is_read() {
    let lab = Lab::headless();
    warm_up();
    lab.write("endless.py", ENDLESS);
    let start = || lab.start("run endless.py --display virtual:8x8 --study study --participant p");
    for round in 0..10 {
        let mut booths = [start(), start()];
        // The first rounds are killed as they begin, and the others among their trials.
        if round >= 4 {
            booths.iter_mut().for_each(|booth| _ = booth.line("going"));
        } else {
            let runs = || std::fs::read_dir(lab.path("study/sub-p/ses-1")).map_or(0, Iterator::count);
            let before = runs();
            while runs() == before {
                std::thread::sleep(Duration::from_micros(200));
            }
        }
        std::thread::sleep(Duration::from_millis([0, 1, 4, 30, 0, 37, 111, 170, 260, 333][round]));
        for booth in booths {
            booth.signal(libc::SIGKILL);
            assert_eq!(booth.finish().status, -libc::SIGKILL);
        }
        if round >= 4 {
            assert!(lab.onset("collect study -o all.csv").ok().stdout.contains("it was killed"));
        }
    }
    let mut counts = BTreeMap::new();
    for row in lab.table("all.csv") {
        let count = counts.entry(row.number("run")).or_insert(0);
        *count += 1;
        assert!(
            [row.number("count"), row.number("trial"), row.number("last_frame") + 1] == [*count; 3],
            "{:?}",
            row["run"].to_owned()
        );
        assert_eq!(&row["end"], "0.123456789");
    }
    assert!(counts.len() >= 4, "{counts:?}");
    lab.onset("report study").ok();
    lab.onset("export study --bids dataset --task endless").ok();
}
