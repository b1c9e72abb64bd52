//! Responses from a real X server: its layouts, its focus and its pointer.

use onset_tests::{Lab, Running, Server, eventually};

/// Starts a script that has shown a frame, and gives its window the focus. Gives the run and the window's id.
fn start(server: &Server, lab: &Lab, flags: &str, body: &str) -> (Running, String) {
    crate::python::warm_up();
    let start =
        "import onset\nw = onset.Window('keyboard')\nw.result(w.present(onset.ASAP))\nprint('ready', flush=True)\n";
    lab.write("keys.py", format!("{start}{body}\n"));
    let size = if flags == "--fullscreen" { "" } else { "--size 200x200" };
    let mut run = lab.start(&format!("run keys.py {size} {flags}"));
    run.line("ready");
    let window = server.window("^keyboard$");
    server.xdotool(&format!("windowactivate --sync {window}"));
    (run, window)
}

/// Another program's window, which is there as long as what this gives is kept.
fn other_program(server: &Server) -> (Running, String) {
    (Running::start(server.command("xlogo").args(["-geometry", "50x50+700+500"])), server.window("xlogo"))
}

/// xdotool takes a number for X's own code of a place: 14 is Digit5, 24 KeyQ, 29 KeyY, 41 KeyF, 50 the left Shift,
/// 84 Numpad5 and 104 NumpadEnter. Num Lock is off.
#[test]
fn keys_are_named_alike_on_french_german_and_russian_layouts() {
    let server = Server::desktop();
    let body = "for _ in range(7):\n    press = onset.wait_press('5 a q f y z return', timeout=60 * onset.SECOND)\n    \
                print(press.name + ':' + press.text, end=' ')";
    for (layout, expected) in [
        ("fr", "5:( 5:5 5: return: a:a f:f y:y "),
        ("de", "5:5 5:% 5: return: q:q f:f z:z "),
        ("ru", "5:5 5:% 5: return: q:й f:а y:н "),
    ] {
        // The test keyboard takes on the layout only if it has been used before the layout is set.
        server.xdotool("key 50");
        Running::start(server.command("setxkbmap").arg(layout)).finish().ok();
        let lab = Lab::on(&server);
        let (run, _) = start(&server, &lab, "", body);
        server.xdotool("key 14 keydown 50 key 14 keyup 50 key 84 104 24 41 29");
        assert_eq!(run.finish().ok().stdout.lines().last(), Some(expected), "{layout}");
    }
}

#[test]
fn another_program_that_takes_the_focus_is_told_of_at_once_and_the_mirror_is_not() {
    let server = Server::desktop();
    let (lab, (_other, elsewhere)) = (Lab::on(&server), other_program(&server));
    let body = "for _ in range(3):\n    print(onset.wait_key('f')[0], flush=True)";
    let (mut run, window) = start(&server, &lab, "--mirror --out run", body);
    server.xdotool("key f");
    run.line("f");
    server.xdotool(&format!("windowactivate --sync {} sleep 0.6 key f", server.window("mirror")));
    run.line("f");
    assert!(!run.stderr().contains("focus-lost"), "{}", run.stderr());

    server.xdotool(&format!("windowactivate --sync {elsewhere}"));
    run.message("focus-lost");
    server.xdotool(&format!("windowactivate --sync {window} key f"));
    run.finish().ok();
    assert!(lab.onset("report run --json").ok().json()["warnings"].to_string().contains("focus-lost"));
}

#[test]
fn a_key_that_is_held_while_the_focus_goes_and_returns_is_one_press() {
    let server = Server::desktop();
    let (lab, (_other, elsewhere)) = (Lab::on(&server), other_program(&server));
    let body = "while not onset.is_down('f'): pass\nprint('down', flush=True)\nwhile onset.is_down('f'): pass\n\
                print('up', flush=True)\nwhile not onset.is_down('f'): pass\nprint('repeating', flush=True)\n\
                onset.wait_key('x', timeout=60 * onset.SECOND)\nprint(len(onset.keys('f')))";
    let (mut run, window) = start(&server, &lab, "", body);
    server.xdotool("keydown f");
    run.line("down");
    server.xdotool(&format!("windowactivate --sync {elsewhere}"));
    run.line("up");
    server.xdotool(&format!("windowactivate --sync {window}"));
    run.line("repeating");
    // The key is then let go, and pressed a second time.
    server.xdotool("keyup f key f x");
    assert_eq!(run.finish().ok().stdout.lines().last(), Some("2"));
}

#[test]
fn the_pointer_is_placed_and_stays_hidden() {
    let server = Server::desktop();
    let lab = Lab::on(&server);
    let body = "onset.wait_key('a')\nw.place_pointer((123, 45))\nprint('placed', flush=True)\nprint(onset.wait_click().position)";
    server.xdotool("mousemove 400 300");
    let (mut run, _) = start(&server, &lab, "--fullscreen", body);
    server.xdotool("key a");
    run.line("placed");
    eventually("the pointer's move", || server.xdotool("getmouselocation").starts_with("x:123 y:45 ").then_some(()));
    assert!(!server.shows_pointer());
    server.xdotool("click 1");
    assert_eq!(run.finish().ok().stdout.lines().last(), Some("(123.0, 45.0)"));
}

#[test]
fn a_frame_that_was_never_seen_has_no_response() {
    let server = Server::desktop();
    let lab = Lab::on(&server);
    let body = "while w.result(frame := w.present(onset.ASAP)).onset: pass\nprint(tuple(w.wait_response(frame, 'f')))";
    let (run, window) = start(&server, &lab, "", body);
    server.xdotool(&format!("windowminimize --sync {window}"));
    let finished = run.finish().expect(0, "[unseen-frame");
    assert_eq!(finished.stdout.lines().last(), Some("(None, None, None, None)"));
}
