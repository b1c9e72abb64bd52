//! A lab's flags in a file.

use onset_tests::{Lab, Server};

const RIG: &str = "\u{feff}# Booth 2\r\nsize = [40, 30]\r\nprecision = 10\r\ncalibration = 'monitor.csv'\r\ndither = false\r\n\
                   screen_width_cm = 32\r\ndistance-cm = 57.3\r\nmax-memory = '300M'\r\n";

fn write_rig(lab: &Lab, more: &str) {
    lab.write("booth/rig.toml", format!("{RIG}{more}"));
    lab.write("booth/monitor.csv", "level,luminance\n0,0\n0.5,25\n1,100\n");
}

#[test]
fn a_rig_gives_its_flags_and_a_typed_one_overrides_it() {
    let lab = Lab::headless();
    write_rig(&lab, "output = 'DP-1'\nscreen = 1\nmirror = true\n");
    lab.onset("run @patch --rig booth/rig.toml --display virtual --precision 8 --frames 1 --out run --capture -- --linear 0.25,0.25,0.25").ok();
    let (frame, summary) = (lab.frame("run", 0), lab.summary("run"));
    assert!(frame.width == 40 && frame.at(0, 0)[0].abs_diff(128) <= 1, "{:?}", frame.at(0, 0));
    assert!(summary["limits"]["memory_bytes"] == 300 << 20 && summary["viewing"]["distance_cm"] == 57.3);
    let diagnosis = lab.onset("diagnose --rig booth/rig.toml --display virtual --frames 5 --json").json();
    assert_eq!(diagnosis["granted"]["precision"], "10");
}

#[test]
fn a_mistake_in_a_rig_names_its_key() {
    let lab = Lab::headless();
    for (line, words) in [
        ("fulscreen = true", "there is no key `fulscreen`; the nearest is `fullscreen`"),
        ("fullscreen = 'yes'", "`fullscreen`: it takes true or false"),
        ("samples = 'many'", "--samples=many"),
        ("screen = ", "line 9"),
    ] {
        write_rig(&lab, line);
        lab.onset("run @patch --rig booth/rig.toml --display virtual").expect(2, words).expect(2, "booth/rig.toml");
    }
    lab.onset("run @patch --display virtual --distance-cm 57").expect(2, "--screen-width-cm");
}

/// At 57.3 cm a degree is a centimetre, and the screen has 20 pixels to one, whatever the window's size.
#[test]
fn a_guest_works_in_degrees_and_so_does_its_replay() {
    crate::python::warm_up();
    let server = Server::xvfb("640x480x30");
    let lab = Lab::on(&server);
    write_rig(&lab, "");
    lab.write("degrees.py", "import onset\nprint(round(onset.Window().viewing.size(1), 2))\n");
    assert_eq!(lab.onset("run degrees.py --rig booth/rig.toml --out run").ok().stdout, "20.0\n");
    assert_eq!(lab.onset("replay run --display virtual").ok().stdout, "20.0\n");
}
