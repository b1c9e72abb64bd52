//! Mistakes with responses and times are told, sound waits are not, and no wait loses what it should keep.

use onset_tests::{Finished, Lab};

use crate::python::script_in;

/// A script that has shown a frame, whose onset is `on`, and then does `body`. `events` has a space between its rows.
fn run(lab: &Lab, events: &str, body: &str) -> Finished {
    lab.write("input.csv", format!("time,kind,value\n{}", events.replace(' ', "\n")));
    let start = "import math, onset\nfrom onset import SECOND as S\nw = onset.Window()\nsleep = onset.timing.wait_until\n\
                 frame = w.present(onset.ASAP)\non = w.result(frame).onset\n";
    script_in(lab, &format!("{start}{body}\n"), "--input input.csv --out run")
}

/// What it printed, and the codes of its warnings. The run must replay.
fn outcome(events: &str, body: &str) -> (String, String) {
    let lab = Lab::headless();
    let printed = run(&lab, events, body).ok().stdout;
    assert_eq!(lab.onset("replay run --out again").ok().stdout, printed, "{body}");
    let warnings = lab.summary("run")["warnings"].as_array().unwrap().clone();
    let codes: Vec<_> = warnings.iter().map(|warning| warning["code"].as_str().unwrap()).collect();
    (printed.trim_end().into(), codes.join(" "))
}

#[track_caller]
fn assert_outcomes(cases: &[(&str, &str, &str, &str)]) {
    for &(events, body, printed, codes) in cases {
        assert_eq!(outcome(events, body), (printed.into(), codes.into()), "{body}");
    }
}

#[test]
fn an_answer_from_before_the_latest_frame_is_told() {
    let shown = "sleep(S); w.result(w.present(onset.ASAP)); print(onset.wait_key(['f']))";
    let queued = "w.present(onset.after(frame, 60)); print(onset.wait_key(['f'], timeout=5 * S))";
    let clicked = "sleep(S); w.present(onset.ASAP); print(onset.wait_click().time)";
    assert_outcomes(&[
        ("0.5,key,f", shown, "('f', 500000000)", "early-response"),
        ("0.5,key,f", queued, "('f', 500000000)", "early-response"),
        ("0.5,button-down,1", clicked, "500000000", "early-response"),
    ]);
}

#[test]
fn a_deadline_that_has_passed_is_told() {
    assert_outcomes(&[
        ("5,key,Space", "sleep(4 * S); print(onset.wait_key(['space'], deadline=2 * S))", "None", "past-deadline"),
        ("5,key,Space", "print(onset.wait_key(['space'], since=on, deadline=on + 3))", "None", "past-deadline"),
        ("5,key,Space", "print(onset.wait_click(since=on, deadline=on + 3000))", "None", "past-deadline"),
        (
            "5,key,Space",
            "sleep(4 * S); print(onset.ask(w, '', onset.Button('OK', w.center), deadline=S))",
            "None",
            "past-deadline",
        ),
    ]);
}

#[test]
fn seconds_that_are_given_for_nanoseconds_are_told() {
    for body in [
        "w.present(onset.at(2.5))",
        "w.present(onset.at(on + 0.5))",
        "w.present(onset.at(on + 0.25))",
        "sleep(onset.now() + 0.2)",
        "w.refreshes(1500)",
        "frame = w.present(onset.NEXT); w.wait_response(frame, timeout=w.result(frame).onset + 2 * S)",
        "onset.wait_key(timeout=2000)",
        "onset.wait_key(since=2.5, timeout=S)",
    ] {
        assert_eq!(outcome("", body).1, "wrong-unit", "{body}");
    }
    for body in ["onset.wait_key(since=math.nan)", "onset.keys(since=math.nan)", "w.wait_response(frame, timeout=2)"] {
        run(&Lab::headless(), "", body).expect(1, "nanoseconds");
    }
}

#[test]
fn sound_waits_get_no_warning() {
    let body = "
while not onset.wait_key(['a'], deadline=onset.now()):
    w.present(onset.NEXT)
while not onset.wait_key(['b'], timeout=0):
    w.present(onset.NEXT)
stimulus = w.present(onset.at(2 * S))
blank = w.present(onset.after(stimulus, 60))
on, off = w.result(stimulus).onset, w.result(blank).onset
print(onset.wait_key(['c'], since=on, deadline=on + S / 2), onset.wait_key(['c'], since=on, deadline=on + S))
sleep(on + S)
w.present(onset.at(off + S / 60))
print(onset.wait_key(['d'], timeout=2 * S), onset.wait_key(['d'], timeout=2 * S), round(onset.now() / S, 2))
response = w.wait_response(w.present(onset.at(7 * S)), ['e'], timeout=S)
print(response.key, round(response.seconds, 1), response.press.duration, onset.wait_release(response.press))
print(response.press.released, response.key == 'e', response.key != None, onset.keys()[0].time)";
    let printed =
        "None ('c', 2700000000)\n('d', 4000000000) None 6.0\ne 0.5 None 50000000\n7550000000 True True 6500000000";
    assert_outcomes(&[("0.5,key,a 1,key,b 2.7,key,c 4,key,d 6.5,key,e 7.5,key,e", body, printed, "")]);
}

#[test]
fn a_wait_keeps_the_keys_that_it_was_not_asked_for() {
    let (pulses, count) = ("2,key,Digit5 2.5,key,Digit5 4,key,f 5,key,5", "; print(len(onset.keys(['5'])))");
    assert_outcomes(&[
        (pulses, &format!("sleep(3 * S); onset.wait_key(['f'], deadline=S){count}"), "2", "past-deadline"),
        (pulses, &format!("onset.wait_key(['f'], timeout=math.inf){count}"), "2", ""),
        (pulses, &format!("onset.wait_click(timeout=3 * S){count}"), "2", ""),
        (pulses, &format!("w.wait_response(frame, ['f']){count}"), "2", ""),
        (
            pulses,
            "onset.wait_key(['f'], timeout=9 * S); print(onset.wait_key(['5'], timeout=0))",
            "('5', 2000000000)",
            "",
        ),
        // This is how 0.2.0 has it, and scripts rely on it to forget stray keys.
        (pulses, &format!("onset.wait_key(['f']){count}"), "0", ""),
        (pulses, "w.wait_response(frame, ['f']); print(onset.wait_key(['5']))", "('5', 5000000000)", ""),
    ]);
}

#[test]
fn a_key_that_is_compared_with_a_number_is_told() {
    assert_outcomes(&[
        ("1,key,1", "key, _ = onset.wait_key(['1', '2']); print(key == 1)", "False", "key-is-text"),
        ("1,key,1", "key, _ = onset.wait_key(['1', '2']); print(key == str(2) or key == 2)", "False", ""),
        ("1,key,1", "print(w.wait_response(frame, ['1']).key not in (1.0, 2.0))", "True", "key-is-text"),
        (
            "1,key,1",
            "key, _ = onset.wait_key(['1']); print(key == '1', {'1': 'a'}[key], int(key) == 1)",
            "True a True",
            "",
        ),
    ]);
}

#[test]
fn presses_are_plain_data_and_follow_one_another() {
    let body = "import copy, pickle
first = onset.wait_press()
second = onset.wait_press(since=first.time + 1)
print(vars(first)['released'], copy.deepcopy(second).released, b'onset' in pickle.dumps(first.name))
print(onset.Press('a', 'KeyA', 'a', 5000).duration, second.duration, first.name.__ne__([1]))";
    assert_outcomes(&[("1,key,a 2,key,b", body, "1050000000 None False\nNone None NotImplemented", "")]);
}

#[test]
fn a_scripted_loss_of_the_focus_is_told_as_it_happens() {
    let lab = Lab::headless();
    run(&lab, "1,focus,false 60,key,f", "onset.wait_key(['f'])").ok();
    let warning = &lab.summary("run")["warnings"][0];
    assert_eq!((warning["code"].as_str(), warning["time_ns"].as_u64()), (Some("focus-lost"), Some(1_200_000_000)));
    assert_outcomes(&[
        ("1,focus,false 2,focus,true", "sleep(3 * S); print(onset.keys())", "[]", "focus-lost"),
        ("1,focus,false", "sleep(3 * S); print(onset.input.poll().time)", "1000000000", ""),
    ]);
}

#[test]
fn a_window_that_is_closed_during_a_wait_ends_the_run_as_closed() {
    for body in ["onset.wait_key(['f'])", "w.wait_response(frame)", "while onset.input.wait(None): pass"] {
        let lab = Lab::headless();
        run(&lab, "1,close,", body).ok();
        assert_eq!(lab.summary("run")["ended"]["how"], "closed", "{body}");
        lab.onset("replay run --out again").ok();
    }
    let lab = Lab::headless();
    run(&lab, "1,key,j", "onset.wait_key(['f'])").expect(3, "waits for input");
    lab.onset("replay run --out again").expect(0, "waits for input");
}
