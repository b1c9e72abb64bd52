//! Running a study: its form, its folders, pausing, ending and resuming, and the experimenter's window.

use onset_tests::{Lab, Running, Screenshot, Server, eventually, root};

use crate::python::{judge, script_in, warm_up};

const DAY: &str = "run day.py --study study --size 400x200";

/// With ONSET_SCREENSHOTS set to a folder, it keeps a picture of the screen there, for a person to look at.
fn keep_screenshot(server: &Server, name: &str) {
    let Some(folder) = std::env::var_os("ONSET_SCREENSHOTS") else { return };
    std::thread::sleep(std::time::Duration::from_millis(500));
    let shot = server.screenshot();
    let bytes = shot.pixels.iter().flatten().map(|&code| code as u8).collect();
    let picture = image::RgbImage::from_raw(shot.width, shot.pixels.len() as u32 / shot.width, bytes).unwrap();
    picture.save(std::path::Path::new(&folder).join(format!("{name}.png"))).unwrap();
}

fn lab_for_a_day(server: &Server) -> Lab {
    warm_up();
    let lab = Lab::on(server);
    lab.write("day.py", std::fs::read(root("tests").join("guests/lab_day.py")).unwrap());
    lab
}

fn focus(server: &Server, title: &str) {
    server.xdotool(&format!("windowactivate --sync {}", server.window(title)));
}

fn answer(server: &Server, run: &mut Running, items: std::ops::Range<u32>) {
    for item in items {
        run.line(&format!("ready {item}"));
        focus(server, "Tilt");
        server.xdotool(if item % 2 == 0 { "key f" } else { "key j" });
    }
}

fn wait_until_gone(server: &Server, title: &str) {
    let search = || server.command("xdotool").args(["search", "--onlyvisible", "--name", title]).output().unwrap();
    eventually("the window to close", || search().stdout.is_empty().then_some(()));
}

#[test]
fn a_labs_day_ends_in_one_table_that_has_every_trial_once() {
    let server = Server::desktop();
    let lab = lab_for_a_day(&server);

    // The first participant is typed into the form, at first with a slash. They sneeze once.
    let mut run = lab.start(DAY);
    focus(&server, "Before the run");
    server.xdotool("key p slash Return Return 2 4 Return Right Return");
    keep_screenshot(&server, "form");
    server.xdotool("key BackSpace 1 Up Return");
    answer(&server, &mut run, 0..2);
    run.line("ready 2");
    let stimulus = || (250..400).flat_map(|y| (300..500).map(move |x| (x, y)));
    let is_mid_grey = |shot: &Screenshot, (x, y)| shot.at(x, y) == [188; 3];
    let before = eventually("the stimulus", || Some(server.screenshot()).filter(|shot| is_mid_grey(shot, (300, 250))));
    server.xdotool("key Escape");
    focus(&server, "Paused");
    server.xdotool("key f l u");
    keep_screenshot(&server, "pause");
    server.xdotool("key Return");
    wait_until_gone(&server, "Paused");
    // The form lay over the stimulus, which is there again though nothing has drawn it.
    eventually("the pause's end", || {
        lab.table("study/sub-p1/ses-1/run-001/events.csv").iter().find(|row| &row["kind"] == "resume").map(drop)
    });
    let after = server.screenshot();
    assert!(stimulus().all(|(x, y)| before.at(x, y) == after.at(x, y)));
    server.xdotool("key j");
    answer(&server, &mut run, 3..6);
    run.finish().expect(0, "sub-p1/ses-1/run-001");

    // The second stops half way, and comes back. The guest's own form asks for what --set leaves out.
    let second = format!("{DAY} --participant p2 --set age=31");
    let mut run = lab.start(&second);
    focus(&server, "Before the run");
    server.xdotool("key Left Return");
    answer(&server, &mut run, 0..3);
    run.line("ready 3");
    server.xdotool("key Escape");
    focus(&server, "Paused");
    server.xdotool("key equal 1 Right Return");
    assert!(!run.finish().expect(5, "the operator ended the run").stderr.contains("Traceback"));
    let mut run = lab.start(&format!("{second} --set hand=left"));
    assert_eq!(run.line("before"), "before [b'closed']");
    answer(&server, &mut run, 3..6);
    run.finish().ok();

    // The third meets a crash.
    let third = format!("{DAY} --participant p3 --set age=58 --set hand=right");
    let mut run = lab.start(&format!("{third} -- crash"));
    answer(&server, &mut run, 0..5);
    run.finish().expect(1, "KeyError");
    let log = String::from_utf8(lab.read("study/sub-p3/ses-1/run-001/log.txt")).unwrap();
    assert!(log.contains("ready 4\n") && log.contains("raise KeyError(\"a slip\")"), "{log}");
    let mut run = lab.start(&third);
    answer(&server, &mut run, 4..6);
    run.finish().ok();

    let listed = lab.onset("collect study -o all.csv").ok().stdout;
    for words in [
        "18 trials from 5 runs of 3 participants",
        "p2/ses-1/run-001 ended early, after 3",
        "p3/ses-1/run-001 ended early",
    ] {
        assert!(listed.contains(words), "{listed}");
    }
    let read = "import pandas
table = pandas.read_csv('all.csv')
for name, rows in table.groupby('participant'):
    print(name, rows.item.tolist(), ''.join(rows.key), *rows.run, *rows.trial, set(rows.months / rows.age), set(rows.hand))
print(table[table.was_paused == 1].item.tolist(), (table.logged_ns > table.first_onset_ns).all(), *table.run_ended.unique())";
    assert_eq!(
        judge(&lab, lab.write("read.py", read)),
        "p1 [0, 1, 2, 3, 4, 5] fjjjfj 1 1 1 1 1 1 1 2 3 4 5 6 {12.0} {'left'}\n\
         p2 [0, 1, 2, 3, 4, 5] fjfjfj 1 1 1 2 2 2 1 2 3 1 2 3 {12.0} {'left'}\n\
         p3 [0, 1, 2, 3, 4, 5] fjfjfj 1 1 1 1 2 2 1 2 3 4 1 2 {12.0} {'right'}\n\
         [2] True done stopped failed\n"
    );

    // A replay needs neither the operator nor the earlier runs.
    std::fs::rename(lab.path("study/sub-p2/ses-1/run-001"), lab.path("stopped")).unwrap();
    for (number, run) in ["stopped", "study/sub-p2/ses-1/run-002", "study/sub-p1/ses-1/run-001"].into_iter().enumerate()
    {
        lab.onset(&format!("replay {run} --out again{number}")).ok();
        assert_eq!(lab.files(&format!("again{number}/data")), lab.files(&format!("{run}/data")));
    }
    std::fs::rename(lab.path("stopped"), lab.path("study/sub-p2/ses-1/run-001")).unwrap();

    lab.onset("report study").ok();
    let page = String::from_utf8(lab.read("study/report.html")).unwrap();
    assert!(page.contains("with the note: flu") && page.contains("with the note: =1") && !page.contains('`'), "{page}");
    assert!(!listed.contains("focus-lost"), "{listed}");
    if let Some(folder) = std::env::var_os("ONSET_SCREENSHOTS") {
        let folder = std::path::Path::new(&folder);
        std::fs::write(folder.join("study.html"), page).unwrap();
        lab.onset(&format!("report study/sub-p1/ses-1/run-001 --out {}/run.html", folder.display())).ok();
    }
}

#[test]
fn a_form_that_is_cancelled_leaves_nothing() {
    let server = Server::desktop();
    let lab = lab_for_a_day(&server);
    let run = lab.start(DAY);
    focus(&server, "Before the run");
    server.xdotool("key Escape");
    run.finish().expect(5, "cancelled");
    assert!(!lab.path("study").exists());
}

#[test]
fn the_experimenters_window_shows_the_rows_and_the_gaze() {
    let server = Server::desktop();
    let lab = lab_for_a_day(&server);
    let mut run = lab.start(&format!("{DAY} --participant p1 --set age=1 --set hand=left --mirror --position 0,0"));
    run.line("ready 0");
    // The stimulus is grey, the ring is green, and the panel's text is a little blue. The mirror is below the line 275.
    let is_ring = |pixel: &&[u32; 3]| **pixel == [0, 255, 0];
    let is_text = |pixel: &&[u32; 3]| pixel[0] > 80 && pixel[2] > pixel[0] + 12;
    let split = |shot: &Screenshot| 275 * shot.width as usize;
    let text_in = |shot: &Screenshot| shot.pixels[split(shot)..].iter().filter(is_text).count();
    server.xdotool(&format!("windowmove --sync {} 0 250", server.window("Onset mirror")));
    let has_both =
        |shot: &Screenshot| text_in(shot) > 500 && shot.pixels[split(shot)..].iter().filter(is_ring).count() > 50;
    let before = eventually("the ring", || Some(server.screenshot()).filter(has_both));
    focus(&server, "Tilt");
    server.xdotool("key f");
    answer(&server, &mut run, 1..4);
    eventually("the rows", || (text_in(&server.screenshot()) > text_in(&before) + 1000).then_some(()));
    keep_screenshot(&server, "mirror");
    let shot = server.screenshot();
    assert_eq!(shot.pixels[..split(&shot)].iter().filter(is_ring).count(), 0, "the participant sees the ring");
    run.interrupt().expect(130, "");
    assert_eq!(lab.read("study/sub-p1/ses-1/run-001/data/last.bin"), b"closed");
}

#[test]
fn rows_from_a_real_display_are_kept_though_the_run_has_no_folder() {
    let server = Server::xvfb("64x64x24");
    warm_up();
    let lab = Lab::on(&server);
    lab.write("quiet.py", "import onset\nonset.Window().show()");
    lab.onset("run quiet.py").ok();
    script_in(&lab, "import onset\nonset.trial(a=1)", "").ok();
    assert!(!lab.path(".user-data/onset").exists());
    lab.write("rows.py", "import onset\nonset.Window().show()\nonset.trial(a=1)\nonset.trial(b='x')\n1 / 0");
    let run = lab.onset("run rows.py").expect(1, "its trial rows are kept in ");
    let folder = run.stderr.split("are kept in ").nth(1).unwrap().split(';').next().unwrap();
    assert_eq!(lab.read(&format!("{folder}/data/trials.csv")), b"a,b\n1,\n,x\n");
    assert!(run.stdout.starts_with("a\n1\n"));
}

const IN_A_STUDY: &str = "--study study --participant p";
const RUN: &str = "study/sub-p/ses-1/run-001";

#[test]
fn every_wait_lets_a_script_clean_up_and_that_replays() {
    let waits = [
        "onset.wait_key(['f'])",
        "onset.wait_key(['f'], timeout=9e9)",
        "onset.wait_click()",
        "onset.wait_event()",
        "onset.timing.wait_until(onset.now() + 9e9)",
        "time.sleep(0.3)",
        "window.present(onset.NEXT)",
        "window.show()",
        "onset.Sound.tone(440, 1e8).play().wait()",
        "onset.ask(window, '?', onset.Button('a', (9, 9)))",
    ];
    for wait in waits {
        let lab = Lab::headless();
        lab.write("keys.csv", "time,kind,value\n1,key,Escape\n2,key,ArrowRight\n3,key,Enter\n");
        let source = format!(
            "import onset, time\nwindow = onset.Window()\nwindow.show()\ntry:\n    while True:\n        try:\n            \
             {wait}\n        except Exception as cause:\n            print(repr(cause))\n            break\n\
             finally:\n    onset.trial(ended=onset.now() >= 3e9)"
        );
        let run = script_in(&lab, &source, &format!("{IN_A_STUDY} --input keys.csv"));
        assert!(run.status == 5 && run.stdout.is_empty() && !run.stderr.contains("Traceback"), "{wait}: {run:?}");
        assert_eq!(lab.read(&format!("{RUN}/data/trials.csv")), b"ended\n1\n", "{wait}");
        lab.onset(&format!("replay {RUN} --out again")).ok();
        assert_eq!(lab.read("again/data/trials.csv"), b"ended\n1\n", "{wait}");
    }
}

#[test]
fn a_guest_that_will_not_stop_is_ended_all_the_same() {
    for clean_up in
        ["while True: pass", "while True:\n        try: onset.wait_key()\n        except BaseException: pass"]
    {
        let lab = Lab::headless();
        lab.write("keys.csv", "time,kind,value\n1,key,Escape\n");
        let source =
            format!("import onset\nw = onset.Window()\ntry:\n    onset.wait_key(['f'])\nfinally:\n    {clean_up}");
        script_in(&lab, &source, &format!("{IN_A_STUDY} --input keys.csv --watchdog 1000"))
            .expect(5, "the operator ended");
        assert_eq!(lab.summary(RUN)["ended"]["how"], "stopped");
    }
}

#[test]
fn escape_is_a_key_outside_of_a_study_and_for_a_guest_that_claims_it() {
    let lab = Lab::headless();
    lab.write("keys.csv", "time,kind,value\n1,key,Escape\n2,key,n\n3,key,Enter\n4,key,f\n");
    let first_key = |start: &str, flags: &str| {
        let source = format!("import onset\n{start}\nw = onset.Window()\nprint(*onset.wait_key())");
        script_in(&lab, &source, &format!("{flags} --input keys.csv")).ok().stdout
    };
    assert_eq!(first_key("", IN_A_STUDY), "KeyF 4000000000\n");
    let events: Vec<_> =
        lab.table(&format!("{RUN}/events.csv")).iter().map(|row| [&row["kind"], &row["value"]].join(" ")).collect();
    assert_eq!(events[..4], ["pause ", "note n", "resume ", "key-down KeyF"]);
    assert_eq!(first_key("", "--out plain"), "Escape 1000000000\n");
    assert_eq!(first_key("onset.study.claim_escape(True)", IN_A_STUDY), "Escape 1000000000\n");

    // A guest of any language is paused and ended, though it knows nothing of studies.
    lab.write("end.csv", "time,kind,value\n0.1,key,Escape\n0.2,key,ArrowRight\n0.3,key,Enter\n");
    lab.write("close.csv", "time,kind,value\n0.1,close,\n");
    let patch = "run @patch --display virtual:8x8";
    lab.onset(&format!("{patch} {IN_A_STUDY} --input end.csv")).expect(5, "the operator ended");
    lab.onset(&format!("{patch} {IN_A_STUDY} --input close.csv")).expect(5, "the operator ended");
    lab.onset(&format!("{patch} --out closed --input close.csv")).ok();
}

#[test]
fn a_name_that_would_not_serve_everywhere_is_refused_and_a_fact_stays_text() {
    let lab = Lab::headless();
    let start = |flags: &str| lab.onset(&format!("run @patch --display virtual:8x8 --frames 1 --study study {flags}"));
    for name in ["a/b", "..", "../x", "é", "=1", "+1", "-1", "a@b", "NA"] {
        for flag in ["--participant=", "--participant p --session=", "--set participant="] {
            start(&format!("{flag}{name}")).expect(2, "invalid value");
        }
    }
    start("").expect(2, "add --participant ID");
    start("--participant p --set age").expect(2, "NAME=VALUE");
    start("--participant p --set participant=q").expect(2, "give only one");
    start("--participant p --out run").expect(2, "cannot be used with");
    start("--participant p --assets nowhere").expect(2, "is not there");
    assert!(lab.files(".").is_empty() && !lab.path("study/sub-p").exists());
    ["--participant Pa", "--participant 07"].into_iter().for_each(|flags| _ = start(flags).ok());
    start("--participant pA").expect(2, "has the participant Pa");
    start("--participant 7").expect(2, "has the participant 07");

    let source = "import onset\nsession = onset.session(n=2, x=float, ok=[True, False])\nonset.trial(trial=-float('inf'))\nprint(session)";
    script_in(&lab, source, "--study study --participant q").expect(1, "add --set x=VALUE");
    script_in(&lab, source, "--study study --participant q --set x=far").expect(1, "x: give a number");
    let run = script_in(&lab, source, "--study study --participant q --set x=1.5 --set ok=False --set note==1+é,\"<b>");
    assert_eq!(run.ok().stdout, "Session(participant='q', session='1', n=2, note='=1+é,\"<b>', ok=False, x=1.5)\n");
    assert!(lab.onset("collect study -o all.csv").ok().stdout.contains("the one that was logged is logged_trial"));
    let row = &lab.table("all.csv")[0];
    assert_eq!([&row["note"], &row["run"], &row["trial"], &row["logged_trial"]], ["'=1+é,\"<b>", "3", "1", "-Inf"]);
    lab.onset("report study/sub-q/ses-1/run-003 --out page.html").ok();
    assert!(String::from_utf8(lab.read("page.html")).unwrap().contains("=1+é,&quot;&lt;b&gt;"));
}

#[test]
fn a_trial_whose_time_ran_out_in_a_pause_is_done_again_and_another_scripts_rows_are_not_counted() {
    let lab = Lab::headless();
    script_in(&lab, "import onset\nonset.trial(practice=1)", IN_A_STUDY).ok();
    let source = "import onset
window, other = onset.Window(), onset.Window()
for number in range(len(onset.session().earlier_rows()), 3):
    other.show()
    answer = window.wait_response(window.show().frame, timeout=onset.SECOND)
    if number == 2: other.show()
    onset.trial(number=number)";
    lab.write("main.py", source);
    lab.write("keys.csv", "time,kind,value\n1.5,key,Escape\n9,key,ArrowRight\n10,key,Enter\n");
    let run = format!("run main.py --display virtual:8x8 {IN_A_STUDY}");
    lab.onset(&format!("{run} --input keys.csv")).expect(5, "");
    lab.onset(&run).ok();
    lab.onset("collect study -o all.csv").ok();
    let cells = |row: &onset_tests::Row| {
        ["run", "number", "window", "first_frame", "last_frame"].map(|name| &row[name]).join(" ")
    };
    assert_eq!(
        lab.table("all.csv")[1..].iter().map(cells).collect::<Vec<_>>(),
        ["2 0 0 0 0", "3 1 0 0 0", "3 2 1 1 2"]
    );
}

#[test]
fn a_scanners_pulses_are_kept_during_a_pause() {
    let (server, scanner) = (Server::desktop(), onset_tests::Pty::open());
    let lab = lab_for_a_day(&server);
    let mut run =
        lab.start(&format!("{DAY} --participant p --set age=1 --set hand=left --responses serial:{}", scanner.path));
    run.line("ready 0");
    focus(&server, "Tilt");
    server.xdotool("key Escape");
    focus(&server, "Paused");
    scanner.send(b"5");
    eventually("the pulse", || {
        lab.table(&format!("{RUN}/events.csv")).iter().find(|row| &row["value"] == "Byte53").map(drop)
    });
    run.interrupt().expect(130, "");
    assert!(lab.table(&format!("{RUN}/events.csv")).iter().all(|row| &row["kind"] != "note"));
}
