//! The four SDKs give the same answers to the conformance suite's table of cases.

use onset_tests::{Finished, Lab, root};

/// Sets up a language's driver from `tests/guests/parity`, and gives the words that run it.
fn driver(lab: &Lab, language: &str) -> String {
    let (endings, guest): (&[&str], _) = match language {
        "rust" => return "@test-program -- parity".into(),
        "python" => (&["py"], "driver/main.py"),
        "c" => (&["c", "h"], "driver/build/driver.wasm"),
        _ => (&["js"], "driver/build/driver.wasm"),
    };
    match language {
        "python" => crate::python::warm_up(),
        _ => _ = lab.onset(&format!("new driver --lang {language}")).ok(),
    }
    for (name, contents) in lab.files(root("tests").join("guests/parity").to_str().unwrap()) {
        if endings.iter().any(|ending| name.ends_with(&format!(".{ending}"))) {
            lab.write(&format!("driver/{name}"), contents);
        }
    }
    if language != "python" {
        patiently(lab, "build driver").ok();
    }
    format!("{guest} --")
}

fn patiently(lab: &Lab, arguments: &str) -> Finished {
    let mut run = lab.start(arguments);
    run.patience *= 3;
    run.finish()
}

/// `calls` has spaces between them.
fn run(lab: &Lab, driver: &str, flags: &str, calls: &str) -> Finished {
    patiently(lab, &format!("run --display virtual:128x96 {flags} {driver} {calls}"))
}

/// Gives the lab and the driver, which took a while to build, for more runs.
fn gives_the_tables_answers(language: &str) -> (Lab, String) {
    let (lab, folder) = (Lab::headless(), root("tests").join("conformance/src/parity"));
    let driver = driver(&lab, language);
    lab.write("input.csv", std::fs::read(folder.join("input.csv")).unwrap());
    let table = std::fs::read_to_string(folder.join("cases.txt")).unwrap();
    let rows = table.lines().filter(|row| !row.starts_with('#')).filter_map(|row| row.split_once(" =>"));
    let (calls, expected): (Vec<_>, Vec<_>) = rows.map(|(call, answer)| (call, answer.trim())).unzip();
    let printed = run(&lab, &driver, "--strict --input input.csv --out run", &calls.join(" ")).ok().stdout;
    for ((call, expected), found) in calls.iter().zip(expected).zip(printed.lines()) {
        assert_eq!(found, expected, "{language}: {call}");
    }
    assert!(printed.lines().count() == calls.len() && calls.len() > 25, "{printed}");
    assert_eq!(lab.onset("replay run --out again").ok().stdout, printed);
    run(&lab, &driver, "", "key,lfet,0,1000").expect(1, "there is no key 'lfet'; did you mean 'left'?");
    let doubtful = format!("quest,-20,10,9,1 staircase,9,5|4|3|2|1,linear,4,1 staircase,9,1,db,8,{}", "1".repeat(500));
    let warned = run(&lab, &driver, "", &doubtful).expect(0, "[grid-edge").expect(0, "[no-threshold");
    warned.expect(0, "[stuck-staircase");
    (lab, driver)
}

const DRAWN_IN_PYTHON: &str = "import onset
window = onset.Window()
window.clear('teal')
window.paint(onset.cross((20, 20), 20, 4, 'orange'))
window.write('Aa', 'white', 24, (90, 30))
window.draw_image('ramp.png', (30, 70))
window.draw_image('ramp.png', (90, 70), (30, 20))
window.present(onset.ASAP)";

fn draws_as_python_does((lab, driver): &(Lab, String)) {
    // Its odd size puts it off whole pixels, unless it is moved.
    let ramp = image::RgbaImage::from_fn(15, 9, |x, y| [17 * x as u8, 28 * y as u8, 0, 255 - 9 * y as u8].into());
    ramp.save(lab.write("assets/ramp.png", "")).unwrap();
    assert_eq!(run(lab, driver, "--strict --assets assets --capture --out drawn", "draw").ok().stdout, "7 9\n");
    crate::python::script_in(lab, DRAWN_IN_PYTHON, "--size 128x96 --capture --out python").ok();
    let frame = lab.frame("drawn", 0);
    // These are CSS's teal and orange, and the image's top right pixel.
    assert_eq!([frame.at(0, 0), frame.at(11, 20), frame.at(36, 65)], [[0, 128, 128], [255, 165, 0], [238, 0, 0]]);
    assert!(frame.pixels == lab.frame("python", 0).pixels);
}

#[test]
fn rust_gives_the_tables_answers() {
    gives_the_tables_answers("rust");
}

#[test]
fn python_gives_the_tables_answers() {
    gives_the_tables_answers("python");
}

#[test]
fn c_gives_the_tables_answers_and_draws_as_python_does() {
    draws_as_python_does(&gives_the_tables_answers("c"));
}

#[test]
fn javascript_gives_the_tables_answers_and_draws_as_python_does() {
    draws_as_python_does(&gives_the_tables_answers("js"));
}
