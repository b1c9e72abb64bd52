//! `--psychopy`. `tests/platforms/psychopy.rs` has real PsychoPy judge its pictures, its loops and its demos.

use onset_tests::{Finished, Lab, Server, eventually};

use crate::python::{script_in, warm_up};

fn psychopy_in(lab: &Lab, source: &str, flags: &str) -> Finished {
    script_in(lab, source, &format!("--psychopy {flags}"))
}

fn numbers(printed: &str) -> Vec<f64> {
    printed.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

fn manuals_experiment() -> String {
    crate::documents::blocks("docs/psychopy.md", "python").remove(0)
}

fn lab_with_the_manuals_experiment() -> Lab {
    warm_up();
    let lab = Lab::headless();
    lab.write("task/tilt.py", manuals_experiment());
    lab.write("task/conditions.csv", "tilt,answer\n-10,left\n10,right\n");
    lab.write("keys.csv", "time,kind,value\n1,key,left\n2,key,left\n3,key,left\n4,key,left\n");
    lab
}

#[test]
fn the_manuals_experiment_is_run_in_a_study_collected_replayed_and_reported() {
    let lab = lab_with_the_manuals_experiment();
    let before = lab.files("task");
    let flags = "--display virtual:200x200 --input keys.csv --strict --study study --participant p1 --set age=31";
    lab.onset(&format!("run --psychopy task/tilt.py {flags}")).ok();
    assert_eq!(lab.files("task"), before);

    let run = "study/sub-p1/ses-1/run-001";
    let saved = String::from_utf8(lab.read(&format!("{run}/data/p1.csv"))).unwrap();
    assert!(saved.starts_with("\u{feff}tilt,answer,trials.thisRepN,") && saved.ends_with(",p1,31,\n"), "{saved}");
    lab.onset("collect study -o all.csv").ok();
    let rows = lab.table("all.csv");
    assert!(rows.len() == 4 && rows.iter().all(|row| (&row["answer"] == "left") == (&row["correct"] == "1")));

    lab.onset(&format!("replay {run} --out again")).ok();
    lab.onset(&format!("report {run}")).ok();
}

#[test]
fn a_pack_runs_alone_and_has_nobodys_data() {
    let lab = lab_with_the_manuals_experiment();
    for file in ["data/p0.csv", "pilot/Results/p0.csv", "p0.psydat"] {
        lab.write(&format!("task/{file}"), "what the participant said");
    }
    lab.onset("pack --psychopy task/tilt.py -o tilt.wasm").expect(0, "left out pilot/Results/");
    let secret = b"what the participant said";
    assert!(!lab.read("tilt.wasm").windows(secret.len()).any(|bytes| bytes == secret));
    std::fs::remove_dir_all(lab.path("task")).unwrap();
    lab.onset("run tilt.wasm --display virtual:200x200 --input keys.csv --out run").ok();
    assert_eq!(lab.table("run/data/trials.csv").len(), 4);
}

#[test]
fn a_real_window_has_psychopy_s_code_values_with_y_up_and_takes_keys() {
    let server = Server::desktop();
    warm_up();
    let lab = Lab::on(&server);
    let source = "from psychopy import event, visual
win = visual.Window((200, 100), units='pix', title='Squares', fullscr=True)
visual.Rect(win, 40, 40, pos=(0, 100), fillColor=(1, -0.6, -1), lineColor=None).draw()
win.flip()
print('ready', *win.size // 2, flush=True)
print('got', *event.waitKeys(keyList=['left', 'num_enter']), flush=True)
";
    lab.write("experiment.py", source);
    let mut run = lab.start("run --psychopy experiment.py");
    let [x, y] = numbers(&run.line("ready")[6..])[..] else { panic!() };
    let at = |down: f64| server.screenshot().at(x as u32, (y + down) as u32);
    eventually("the square", || (at(-100.0) == [255, 51, 0]).then_some(()));
    assert_eq!(at(100.0), [128; 3]);
    server.xdotool(&format!("windowactivate --sync {} key a Left", server.window("Squares")));
    assert_eq!(run.line("got"), "got left");
    run.finish().ok();
}

#[test]
fn flip_gives_the_onset_and_a_key_has_its_own_time() {
    let lab = Lab::headless();
    lab.write("keys.csv", "time,kind,value\n0.2,key,a\n1.2345,key,b\n3,key,c\n4.5,key,d\n");
    let source = "from psychopy import core, event, visual
from psychopy.hardware import keyboard
win = visual.Window()
core.wait(0.5)
kb = keyboard.Keyboard()
win.callOnFlip(kb.clock.reset)
print(win.flip())
core.wait(3)
first, second = kb.getKeys()
assert (first.name, second.name) == ('b', 'c')
print(first.rt)
assert event.waitKeys() == ['d']
";
    let printed = numbers(&psychopy_in(&lab, source, "--input keys.csv --strict --out run").ok().stdout);
    let onset = lab.table("run/frames.csv")[0].number("onset_ns") as f64 / 1e9;
    let events = lab.table("run/events.csv");
    let pressed = events.iter().filter(|row| &row["kind"] == "key-down").nth(1).unwrap().number("time_ns") as f64 / 1e9;
    assert!((printed[0] - onset).abs() < 1e-9 && (printed[1] - (pressed - onset)).abs() < 1e-9, "{printed:?}");
}

#[test]
fn loops_that_poll_a_clock_end_in_a_dry_run_and_all_clocks_agree() {
    let source = "import datetime, time
from psychopy import core, visual
win, clock = visual.Window(), core.Clock()
date, counter = datetime.datetime.now(), time.perf_counter()
def hold():
    pulse = core.Clock()
    while pulse.getTime() < 0.004: pass
win.callOnFlip(hold)
win.flip()
while clock.getTime() < 60: pass
print(clock.getTime(), time.perf_counter() - counter, (datetime.datetime.now() - date).total_seconds())
";
    let printed = numbers(&psychopy_in(&Lab::headless(), source, "--strict").ok().stdout);
    // In so long a loop, each reading of a clock takes 5 ms.
    assert!(printed.len() == 3 && printed.iter().all(|seconds| (60.0..60.025).contains(seconds)), "{printed:?}");
}

#[test]
fn seeded_loops_have_psychopy_s_orders() {
    let source = "from psychopy import data
for kind, method in [(data.TrialHandler, 'random'), (data.TrialHandler, 'fullRandom'), (data.TrialHandler2, 'fullRandom')]:
    print(*[trial['a'] for trial in kind([{'a': a} for a in range(4)], 3, method, seed=7)], sep='')
stairs = data.StairHandler(10, stepSizes=1, stepType='lin', nTrials=6)
for level, answer in zip(stairs, [1, 1, -1, -1, -1, -1]):
    print(level, end=' ')
    stairs.addResponse(answer)
";
    // This is what PsychoPy 2026.2.5 prints.
    let expected = "021331200312\n102120233103\n022013032113\n10 9 8 9 10 11";
    assert_eq!(psychopy_in(&Lab::headless(), source, "--out run").ok().stdout.trim(), expected);
}

#[test]
fn rows_survive_an_exception_and_the_watchdog() {
    let source = "import sys
from psychopy import data
loop = data.TrialHandler([{'a': 1}, {'a': 2}, {'a': 3}], 1, 'sequential')
if sys.argv[1] != 'alone':
    experiment = data.ExperimentHandler(dataFileName='data/p')
    experiment.addLoop(loop)
for trial in loop:
    loop.addData('twice', 2 * trial.a)
    if sys.argv[1] != 'alone':
        experiment.nextEntry()
    while trial.a == 2 and sys.argv[1] == 'hangs': pass
    1 / (trial.a - 2)
";
    let lab = Lab::headless();
    for (how, status, cause) in [("alone", 1, "ZeroDivision"), ("raises", 1, "ZeroDivision"), ("hangs", 1, "watchdog")]
    {
        psychopy_in(&lab, source, &format!("--watchdog 5 --out {how} -- {how}")).expect(status, cause);
        let rows = lab.table(&format!("{how}/data/trials.csv"));
        assert_eq!(rows.iter().map(|row| row.number("twice")).collect::<Vec<_>>(), [2, 4], "{how}");
    }
    assert_eq!(lab.read("raises/data/p.csv").split(|&byte| byte == b'\n').count(), 4);
}

#[test]
fn what_a_script_writes_beside_itself_goes_to_the_run_folder() {
    let lab = Lab::headless();
    lab.write("Stimuli/Words.txt", "cat");
    lab.write("counter.txt", "3");
    let source = r#"import os, pathlib, psychopy
here = pathlib.Path(__file__).parent
assert open('stimuli\\words.TXT').read() == 'cat'
os.makedirs('data/p1')
with open('data/p1/draft.csv', 'w') as file:
    file.write('one')
    file.flush()
    try:
        os.rename('data/p1/draft.csv', 'nowhere/final.csv')
    except FileNotFoundError:
        os.rename('data/p1/draft.csv', 'data/p1/final.csv')
    file.write(' two')
assert os.listdir(here / 'data' / 'p1') == ['final.csv']
with open('counter.txt', 'a') as file:
    file.write('4')
"#;
    psychopy_in(&lab, source, "--out run").expect(0, "[changed-copy");
    assert_eq!(lab.read("run/data/p1/final.csv"), b"one two");
    assert_eq!([lab.read("run/data/counter.txt"), lab.read("counter.txt")], [b"34".to_vec(), b"3".to_vec()]);
    assert!(!lab.path("data").exists());
}

#[test]
fn triggers_and_sounds_go_with_the_frame() {
    let lab = Lab::headless();
    let source = "import serial
from psychopy import core, parallel, sound, visual
win, port, beep = visual.Window(), parallel.ParallelPort(0x378), sound.Sound('A', 0.1)
win.callOnFlip(port.setData, 7)
win.callOnFlip(beep.stop)
win.callOnFlip(beep.play)
win.flip()
core.wait(0.5)
port.setData(0)
serial.Serial('COM3').write(bytes([9]))
core.wait(0.1)
";
    psychopy_in(&lab, source, "--trigger serial:/dev/null --strict --out run").ok();
    let onset = lab.table("run/frames.csv")[0].number("onset_ns");
    let (codes, sounds) = (lab.table("run/triggers.csv"), lab.table("run/sounds.csv"));
    assert_eq!(codes.iter().map(|row| row.number("code")).collect::<Vec<_>>(), [7, 9]);
    assert_eq!((codes[0].number("sent_ns"), codes[0].number("frame")), (onset, 0));
    // A sound starts on a sample, of which there are 48,000 a second.
    assert!(sounds.len() == 1 && sounds[0].number("onset_ns").abs_diff(onset) < 21_000, "{sounds:?}");
    assert!((sounds[0].number("end_ns") - sounds[0].number("onset_ns")).abs_diff(100_000_000) < 21_000);
}

#[test]
fn a_stimulus_is_dragged_and_a_slider_is_clicked() {
    let lab = Lab::headless();
    let moves = "0.1,pointer-move,100 30\n0.2,button-down,1\n0.3,pointer-move,130 20\n0.4,button-up,1\n\
                 0.5,pointer-move,140 80\n0.6,button-down,1\n0.7,button-up,1\n";
    lab.write("mouse.csv", format!("time,kind,value\n{moves}"));
    let source = "from psychopy import visual
win = visual.Window(fullscr=True, units='pix')
square = visual.Rect(win, 20, 20, pos=(0, 20), draggable=True, autoDraw=True)
slider = visual.Slider(win, (1, 2, 3, 4, 5), pos=(0, -30), size=(160, 10), granularity=1, autoDraw=True)
while slider.getRating() is None:
    win.flip()
print(*square.pos, slider.getRating())
";
    assert_eq!(numbers(&psychopy_in(&lab, source, "--input mouse.csv --strict").ok().stdout), [30.0, 30.0, 4.0]);
}

#[test]
fn what_is_lacking_is_named_and_an_unused_import_does_no_harm() {
    let lab = Lab::headless();
    let source = "import pandas, scipy.stats
from psychopy import microphone, visual
win = visual.Window(viewOri=90)
print('came this far')
visual.BoxStim(win)
pandas.DataFrame()
";
    let run = psychopy_in(&lab, source, "").expect(1, "NotImplementedError: Onset lacks psychopy.visual.BoxStim");
    assert!(run.stdout.contains("came this far"));
    for told in
        ["Window.viewOri, so it has no effect [psychopy-lacks", "pandas.DataFrame, which the script may come to"]
    {
        assert!(run.stderr.contains(told), "{}", run.stderr);
    }
    let listed = lab.onset("inspect --psychopy experiment.py").ok().stdout;
    let lines: Vec<_> = listed.lines().skip(1).map(str::trim).collect();
    let expected = ["3: Window.viewOri", "5: psychopy.visual.BoxStim", "6: pandas.DataFrame"];
    assert_eq!(lines, expected.map(|line| format!("experiment.py:{line}")));

    psychopy_in(&lab, "from psychopy import visual\nvisual.Window(colour=1)\n", "").expect(1, "'colour'");
    script_in(&lab, "from psychopy import visual\n", "").expect(1, "onset run --psychopy experiment.py");
}

#[test]
fn a_dialog_that_a_script_keeps_refusing_ends_a_dry_run() {
    let lab = Lab::headless();
    let source = "from psychopy import gui
info = {'Subject number': '', 'hand': ['left', 'right'], 'blocks': 2}
while not info['Subject number']:
    gui.DlgFromDict(info)
print(info)
";
    psychopy_in(&lab, source, "").expect(1, "--set NAME=VALUE");
    let printed = psychopy_in(&lab, source, "--set subject_number=7 --set blocks=5").ok().stdout;
    assert_eq!(printed, "{'Subject number': '7', 'hand': 'left', 'blocks': 5}\n");
}
