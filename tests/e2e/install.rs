//! Guests in four languages, from an installed program, outside the checkout.

use onset_tests::{Lab, Running, built, guest, root};

/// The standard library need not be built again for each Rust project.
pub fn workshop() -> Lab {
    Lab::headless().with("CARGO_TARGET_DIR", built("wasm"))
}

/// Rust projects all build to one path there.
pub static ONE_PROJECT: std::sync::Mutex<()> = std::sync::Mutex::new(());

fn new_build_and_run(lab: &Lab) {
    let _machine = onset_tests::busy();
    let mut pictures = Vec::new();
    for language in ["rust", "c", "python", "js"] {
        let _turn = (language == "rust").then(|| ONE_PROJECT.lock());
        lab.onset(&format!("new {language}-project --lang {language}")).ok();
        let mut build = lab.start(&format!("build {language}-project"));
        build.patience *= 3;
        build.finish().ok();
        lab.onset(&format!("run {language}-project --display virtual:160x120 --frames 9 --capture --out {language}"))
            .ok();
        let [first, last] = [0, 8].map(|number| lab.frame(language, number).pixels);
        assert!(first != last, "{language}: nothing moves");
        pictures.push(first);
    }
    assert!(
        pictures
            .iter()
            .all(|picture| picture.iter().zip(&pictures[0]).all(|(one, other)| one[0].abs_diff(other[0]) <= 1))
    );
}

#[test]
fn the_archive_has_all_that_a_newcomer_needs() {
    let mut lab = workshop();
    let archive = std::fs::read_dir(built("test-dist")).unwrap().next().unwrap().unwrap().path();
    Running::start(lab.command("tar", "--strip-components=1 -xf").arg(archive)).finish().ok();
    lab.program = lab.path("bin/onset");
    lab.onset("conformance --display virtual --filter textures.raw").ok();
    lab.onset("run share/onset/guests/cube.wasm --display virtual:32x32 --frames 1").ok();
    assert!(
        lab.read("share/man/man1/onset-run.1").len() > 1000
            && lab.read("share/bash-completion/completions/onset.bash").len() > 1000
    );
    new_build_and_run(&lab);
}

#[test]
fn so_has_an_install_from_git() {
    let mut lab = workshop();
    lab.program = built("test-install/bin/onset");
    new_build_and_run(&lab);
}

#[test]
fn a_missing_tool_is_named_with_its_command() {
    let lab = Lab::headless().with("PATH", "/nowhere");
    for (language, command) in
        [("rust", "rustup target add"), ("c", "apt install"), ("python", "pip install"), ("js", "npm install")]
    {
        lab.onset(&format!("new {language} --lang {language}")).ok();
        lab.onset(&format!("build {language}")).expect(3, command);
    }
    lab.onset("new c --lang c").expect(2, "not empty");
}

#[test]
fn an_exception_shows_its_own_traceback() {
    let _machine = onset_tests::busy();
    let lab = Lab::headless();
    for (language, file, source, place) in [
        (
            "python",
            "main.py",
            "def inner():\n    raise ValueError('no contrast')\ndef main():\n    inner()\n",
            "main.py\", line 2, in inner",
        ),
        (
            "js",
            "main.js",
            "function inner() {\n  throw new Error('no contrast');\n}\nexport function main() { inner(); }\n",
            "main.js:2",
        ),
    ] {
        lab.onset(&format!("new {language} --lang {language}")).ok();
        lab.write(&format!("{language}/{file}"), source);
        lab.onset(&format!("run {language} --display virtual")).expect(1, "no contrast").expect(1, place);
    }
}

#[test]
fn a_window_keeps_the_title_of_its_request() {
    let _machine = onset_tests::busy();
    let lab = Lab::headless();
    let python = "import onset\ndef main():\n    request = onset.window.Request()\n    request.set_title('mine')\n    \
                  onset.Window(request=request)\n    onset.Window('other', request)\n    onset.add_row(a=1)\n    onset.add_row(b=2)\n";
    let js = "import * as onset from './onset.js';\nexport function main() {\n  const request = new onset.window.Request();\n  \
              request.setTitle('mine');\n  new onset.Window(undefined, request);\n  new onset.Window('other', request);\n  \
              onset.addRow({ a: 1n });\n  onset.addRow({ b: 2n });\n}\n";
    for (language, file, source) in [("python", "main.py", python), ("js", "main.js", js)] {
        lab.onset(&format!("new {language} --lang {language}")).ok();
        lab.write(&format!("{language}/{file}"), source);
        lab.onset(&format!("run {language} --display virtual:8x8 --out {language}-run")).ok();
        let windows = &lab.summary(&format!("{language}-run"))["windows"];
        assert_eq!([0, 1].map(|index| &windows[index]["asked"]["title"]), ["mine", "other"]);
        assert_eq!(lab.read(&format!("{language}-run/data/trials.csv")), b"a,b\n1,\n,2\n");
    }
}

#[test]
fn a_c_guest_adds_a_column() {
    let lab = Lab::headless();
    lab.onset("new project --lang c").ok();
    let calls = r#"ONSET_TRIAL(onset_integer("a", 1)); ONSET_ADD_ROW(onset_text("b", "two"));"#;
    lab.write("project/main.c", format!("#include \"onset.h\"\nint main(void) {{ {calls} }}\n"));
    lab.onset("run project --display virtual --out run").ok();
    assert_eq!(lab.read("run/data/trials.csv"), b"a,b\n1,\n,two\n");
}

#[test]
fn watch_builds_again_when_the_source_changes() {
    let lab = Lab::headless();
    lab.onset("new project --lang c").ok();
    let program =
        |word: &str| lab.write("project/main.c", format!("#include <stdio.h>\nint main(void) {{ puts({word}); }}\n"));
    program("\"first\"");
    let mut run = lab.start("run project --display virtual --watch");
    run.line("first");
    program("undeclared");
    run.message("Nothing is reloaded");
    program("\"second\"");
    run.line("second");
}

#[test]
fn python_can_write_more_bytes_than_its_memory_holds() {
    let _machine = onset_tests::busy();
    let lab = Lab::headless();
    lab.onset("new project --lang python").ok();
    lab.write("project/main.py", "import onset\ndef main():\n    window = onset.Window()\n    chain = window.chain(512, 512, onset.Format.RGBA8, onset.Encoding.RAW)\n    for _ in range(500):\n        chain.write(bytes(1 << 20), 0, None)\n");
    lab.onset("run project --display virtual:8x8 --max-memory 96M").ok();
}

#[test]
fn the_four_detection_guests_agree() {
    let _machine = onset_tests::busy();
    let lab = Lab::headless();
    lab.write("input.csv", std::fs::read(root("guests").join("examples/detection-input.csv")).unwrap());
    for name in ["detection", "detection-c", "detection-py", "detection-js"] {
        let guest = guest(name);
        lab.onset(&format!(
            "run {} --display virtual:400x260 --seed 5 --input input.csv --capture --out {name}",
            guest.display()
        ))
        .ok();
        assert_eq!(lab.table(&format!("{name}/data/trials.csv")), lab.table("detection/data/trials.csv"), "{name}");
        assert!(lab.files(&format!("{name}/frames")) == lab.files("detection/frames"), "{name}");
    }
    let trials = lab.table("detection/data/trials.csv");
    assert!(trials.len() == 40 && trials.iter().all(|row| row["duration_ms"].parse::<f64>().unwrap().round() == 200.0));
}
