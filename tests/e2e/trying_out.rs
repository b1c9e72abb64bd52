//! Trying an experiment out: a simulated participant, the debugger, and a frame loop that follows its input.

use std::io::Write;
use std::process::Stdio;

use onset_tests::{Lab, Pty, eventually};

use crate::python::{script_in, warm_up};

#[test]
fn an_input_script_answers_a_set_time_after_each_mark() {
    let lab = Lab::headless();
    let source = "import onset
window = onset.Window()
for mark in ['face 1', 'faces', 'house', 'face']:
    frame = window.present(onset.at(onset.now() + 1234567890))
    window.mark(frame, mark)
    answer = window.wait_response(frame, ['f', 'j'], timeout=onset.SECOND)
    print(answer.key, answer.response_time)";
    lab.write("answers.csv", "time,kind,value,after\n0.35,key,f,face\n0.5,key,j,house\n");
    let run = script_in(&lab, source, "--input answers.csv --strict").ok();
    assert_eq!(run.stdout, "f 350000000\nNone None\nj 500000000\nf 350000000\n");
}

#[test]
fn a_simulated_participant_is_right_as_often_as_the_guest_says() {
    let source = "import collections, onset
window, counts = onset.Window(), collections.Counter()
for trial in range(1000):
    frame = window.present(onset.ASAP)
    window.simulate(frame, 'a', ['b', 'c'], chance=0.7, delay=0.25 * onset.SECOND)
    answer = window.wait_response(frame, ['a', 'b', 'c'])
    assert answer.response_time == 250_000_000
    counts[answer.key] += 1
window.simulate(window.present(onset.ASAP), (50, 50), (12, 34), chance=0)
print(counts['a'], counts['b'], counts['c'], *onset.wait_click().position)";
    let lab = Lab::headless();
    let [first, again, other] =
        [1, 1, 2].map(|seed| script_in(&lab, source, &format!("--size 40x40 --strict --seed {seed}")).ok().stdout);
    assert!(first == again && first != other);
    let numbers: Vec<f64> = first.split_whitespace().map(|word| word.parse().unwrap()).collect();
    for (count, chance) in numbers.iter().zip([0.7f64, 0.15, 0.15]) {
        // Four standard deviations of the binomial.
        assert!((count - 1000.0 * chance).abs() < 4.0 * (1000.0 * chance * (1.0 - chance)).sqrt(), "{first}");
    }
    assert_eq!(numbers[3..], [12.0, 34.0]);
}

#[test]
fn a_loop_of_show_is_one_refresh_behind_its_input() {
    let lags = |call: &str| {
        let source = format!(
            "import onset\nwindow, read = onset.Window(), {{}}\nfor _ in range(20):\n    time = onset.now()\n    read[{call}] = time\n\
             print({{round((window.result(frame).onset - read[frame]) * 60 / 1e9) for frame in range(10, 20)}})"
        );
        script_in(&Lab::headless(), &source, "").ok().stdout
    };
    assert_eq!([lags("window.show().frame"), lags("window.present(onset.NEXT)")], ["{1}\n", "{3}\n"]);
}

#[test]
fn show_counts_a_slow_frame_as_missed_and_does_not_count_a_wait() {
    let source = "import onset, time
window = onset.Window()
def missed(between, *when):
    frame = window.show(onset.ASAP).frame
    window.simulate(frame, 'a', delay=110e6)
    between(frame)
    print(window.show(*when).missed)
def poll(frame):
    end = window.result(frame).onset + 110e6
    while onset.now() < end: pass
missed(window.wait_response)
missed(lambda frame: onset.wait_key(since=window.result(frame).onset))
missed(lambda frame: time.sleep(0.11))
missed(lambda frame: onset.Sound.tone(440, 110e6).play().wait())
missed(poll)
missed(lambda frame: onset.Sound.tone(440, 1e6).play(onset.now() + 110e6).result())
missed(window.wait_response, onset.NEXT)
";
    // At 60 Hz the first refresh after 110 ms is the seventh, which is six late.
    assert_eq!(script_in(&Lab::headless(), source, "").ok().stdout, "0\n0\n0\n0\n6\n6\n6\n");
}

#[test]
fn the_debugger_takes_its_commands_from_the_terminal_and_they_replay() {
    warm_up();
    let (lab, terminal) = (Lab::headless(), Pty::open());
    lab.write("stop.py", "import onset\nlevel = 6\nbreakpoint()\nonset.trial(level=level)");
    let port = || Stdio::from(std::fs::File::options().read(true).write(true).open(&terminal.path).unwrap());
    let mut command = lab.command(&lab.program, "run stop.py --display virtual --watchdog 2 --out run");
    let mut run = command.stdin(port()).stdout(port()).stderr(port()).spawn().unwrap();
    let shows =
        |words: &str| eventually(words, || String::from_utf8_lossy(&terminal.bytes()).contains(words).then_some(()));
    shows("(Pdb) ");
    // Thinking for longer than the watchdog's time is no hang.
    std::thread::sleep(std::time::Duration::from_millis(2500));
    terminal.send(b"p level * 7\n");
    shows("42");
    terminal.send(b"!level = 9\nc\n");
    assert!(run.wait().unwrap().success());
    lab.onset("replay run --out again").ok();
    assert!(["run", "again"].iter().all(|run| lab.read(&format!("{run}/data/trials.csv")) == b"level\n9\n"));

    // What comes down a pipe is not the guest's to read.
    let mut command = lab.command(&lab.program, "run stop.py --display virtual");
    let mut piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    piped.stdin.take().unwrap().write_all(b"c\n").unwrap();
    let ended = piped.wait_with_output().unwrap();
    assert!(
        ended.status.code() == Some(1) && String::from_utf8_lossy(&ended.stderr).contains("from a terminal"),
        "{ended:?}"
    );
}

#[test]
fn watch_starts_again_when_an_asset_is_saved() {
    warm_up();
    let lab = Lab::headless();
    lab.write("assets/lists/words.txt", "first");
    lab.write("words.py", "print(open('lists/words.txt').read())");
    let mut run = lab.start("run words.py --display virtual --watch");
    run.line("first");
    lab.write("assets/lists/words.txt", "second");
    run.line("second");
    run.interrupt();
}
