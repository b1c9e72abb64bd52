//! Guests in four languages, from an installed program, outside the checkout.

use onset_tests::{Lab, Running, Server, built, eventually, guest, root};

/// The standard library need not be built again for each Rust project.
pub fn workshop() -> Lab {
    Lab::headless().with("CARGO_TARGET_DIR", built("wasm"))
}

/// Rust projects all build to one path there.
pub static ONE_PROJECT: std::sync::Mutex<()> = std::sync::Mutex::new(());

fn distributed(ending: &str) -> std::path::PathBuf {
    let mut files = std::fs::read_dir(built("test-dist")).unwrap().map(|entry| entry.unwrap().path());
    files.find(|path| path.extension() == Some(ending.as_ref())).unwrap()
}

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
    Running::start(lab.command("tar", "--strip-components=1 -xf").arg(distributed("gz"))).finish().ok();
    lab.program = lab.path("bin/onset");
    lab.onset("conformance --display virtual --filter textures.raw").ok();
    lab.onset("run share/onset/guests/cube.wasm --display virtual:32x32 --frames 1").ok();
    assert!(
        lab.read("share/man/man1/onset-run.1").len() > 1000
            && lab.read("share/bash-completion/completions/onset.bash").len() > 1000
    );
    assert!(String::from_utf8(lab.read("LICENSE-CPYTHON")).unwrap().contains("PYTHON SOFTWARE FOUNDATION LICENSE"));
    assert!(lab.read("share/onset/experiments/assets/stroop.xlsx").starts_with(b"PK"));
    new_build_and_run(&lab);
}

/// It has to make the interpreter and the suite, which the others come with.
#[test]
fn so_has_an_install_from_git() {
    let mut lab = workshop();
    lab.program = built("test-install/bin/onset");
    new_build_and_run(&lab);
    let (_machine, _turn) = (onset_tests::busy(), ONE_PROJECT.lock());
    let mut suite = lab.start("conformance --display virtual --filter textures.raw,lifecycle.order");
    suite.patience *= 3;
    suite.finish().ok();
    assert!(!lab.onset("demo cube --display virtual:8x8 --frames 1").ok().stderr.contains("building"));
}

#[test]
fn with_the_wheel_alone_five_lines_of_python_reach_the_screen() {
    crate::python::warm_up();
    let (_machine, server) = (onset_tests::busy(), Server::xvfb("160x120x24"));
    let lab = Lab::on(&server);
    Running::start(&mut lab.command("python3", "-m venv venv")).finish().ok();
    let tools = lab.path("venv/bin");
    let mut lab = lab.with("PATH", &tools);
    Running::start(lab.command(tools.join("pip"), "install --no-index").arg(distributed("whl"))).finish().ok();
    lab.program = tools.join("onset");
    image::RgbImage::from_pixel(4, 4, [10, 200, 30].into()).save(lab.write("mine/assets/face.png", "")).unwrap();
    let five_lines = "import onset\nwindow = onset.Window()\nwindow.clear(0.5)\n\
                      window.present(onset.ASAP, [onset.layer(window.image('face.png'))])\nonset.wait_key(['space'])\n";
    lab.write("mine/first.py", five_lines);
    let shows = |guest: &str| {
        let run = lab.start(&format!("run {guest} --fullscreen"));
        let is_there = || [1, 9].map(|x| server.screenshot().at(x, 1)) == [[10, 200, 30], [188; 3]];
        eventually("the stimulus", || is_there().then_some(()));
        run.interrupt();
        eventually("the window to go", || (!is_there()).then_some(()));
    };
    shows("mine/first.py");
    Running::start(&mut lab.command(tools.join("python"), "mine/first.py"))
        .finish()
        .expect(1, "onset run mine/first.py");
    let mut checker = lab.command(built("tools/python/bin/mypy"), "--strict --python-executable venv/bin/python -c");
    let checked = Running::start(checker.arg("import onset; onset.Window().size[0] + 'px'")).finish();
    assert!(checked.stdout.contains("Unsupported operand types for + (\"int\" and \"str\")"), "{checked:?}");

    let mut packing = lab.start("pack mine/first.py -o first.wasm");
    packing.patience *= 3;
    packing.finish().ok();
    std::fs::remove_dir_all(lab.path("mine")).unwrap();
    shows("first.wasm");
    assert!(lab.onset("demo").ok().stdout.contains("gabor-field"));
    lab.onset("demo gabor --frames 2").ok();
    lab.onset("conformance --display virtual --filter textures.raw-8").ok();
}

#[test]
fn a_missing_tool_is_named_with_its_command() {
    let mut lab = Lab::headless().with("PATH", "/nowhere");
    lab.program = built("test-install/bin/onset");
    let cache = lab.path("cache");
    let lab = lab.with("XDG_CACHE_HOME", cache);
    for (language, command) in
        [("rust", "rustup target add"), ("c", "apt install"), ("python", "pip install"), ("js", "npm install")]
    {
        lab.onset(&format!("new {language} --lang {language}")).ok();
        lab.onset(&format!("build {language}")).expect(3, command);
    }
    lab.onset("new c --lang c").expect(2, "not empty");
    lab.onset("conformance --display virtual").expect(3, "rustup target add");
}

#[test]
fn javascripts_top_level_runs_with_the_runs_own_seed_and_time() {
    let _machine = onset_tests::busy();
    let lab = Lab::headless();
    lab.onset("new js --lang js").ok();
    lab.write("js/order.js", "export const ORDER = Math.random(), STARTED = Date.now();\n");
    let main = "import * as onset from './onset.js';\nimport { ORDER, STARTED } from './order.js';\nconst window = new onset.Window();\n\
                export function main() { console.log(ORDER, window.viewing.eccentricity(45).toFixed(), STARTED); }\n";
    lab.write("js/main.js", main);
    let [one, same, other] = [1, 1, 2].map(|seed| {
        let run = format!("run js --display virtual:100x10 --screen-width-cm 50 --distance-cm 60 --seed {seed}");
        lab.onset(&run).ok().stdout.split_whitespace().map(String::from).collect::<Vec<_>>()
    });
    assert!(one[0] == same[0] && one[0] != other[0] && one[1] == "120" && one[2] < other[2], "{one:?} {other:?}");
}

#[test]
fn javascript_and_c_read_conditions() {
    let _machine = onset_tests::busy();
    let (lab, _turn) = (workshop(), ONE_PROJECT.lock());
    let js = "import * as onset from './onset.js';\nexport function main() {\n  \
              const [row] = onset.conditions('rows.csv');\n  console.log(row.word, row.count + 1, row.place[1] + 1, row.note);\n}\n";
    let c = "#include <stdio.h>\n#include \"onset.h\"\nint main(void) {\n  guest_string_t path;\n  \
             guest_string_set(&path, \"rows.csv\");\n  tables_table_t table;\n  tables_error_t error;\n  \
             if (!tables_read(&path, NULL, &table, &error)) return 1;\n  \
             printf(\"%d\\n\", (int)table.rows.ptr[0].ptr[1].val.integer);\n}\n";
    for (language, file, source, printed) in [("js", "main.js", js, "red 4 1.5 null\n"), ("c", "main.c", c, "3\n")] {
        lab.onset(&format!("new {language} --lang {language}")).ok();
        lab.write(&format!("{language}/{file}"), source);
        lab.write(&format!("{language}/assets/rows.csv"), "word;count;place;note\nred;3;[1, 0.5];\n");
        assert_eq!(lab.onset(&format!("run {language} --display virtual")).ok().stdout, printed);
    }
}

#[test]
fn javascript_and_c_draw_a_figure() {
    let _machine = onset_tests::busy();
    let (lab, _turn) = (workshop(), ONE_PROJECT.lock());
    let js = r#"import * as onset from './onset.js';
export function main() {
  const window = new onset.Window(), mask = onset.figures.Field.wedge(180);
  const figure = { center: window.center, width: 8, height: 8, angle: 0, color: onset.rgba('teal'), mask, blend: 'over' };
  onset.figures.paint(window.target, figure, 0);
  window.present(onset.ASAP);
}"#;
    let c = r#"#include "onset.h"
int main(void) {
    onset_window window = onset_open("Figure");
    figures_figure_t figure = {.center = onset_center(window), .width = 8, .height = 8, .blend = TYPES_BLEND_OVER};
    guest_string_t name = onset_string("teal");
    ONSET_CHECK(color_named, &name, &figure.color);
    figures_own_field_t mask;
    ONSET_CHECK(figures_static_field_wedge, 180, &mask);
    figure.mask = (figures_option_borrow_field_t){true, figures_borrow_field(mask)};
    draw_target_t target = onset_target(window);
    ONSET_CHECK(figures_paint, &target, &figure, 0);
    onset_present(window, ONSET_ASAP);
}"#;
    for (language, file, source) in [("js", "main.js", js), ("c", "main.c", c)] {
        lab.onset(&format!("new {language} --lang {language}")).ok();
        lab.write(&format!("{language}/{file}"), source);
        lab.onset(&format!("run {language} --display virtual:8x8 --capture --out {language}-run")).ok();
        let frame = lab.frame(&format!("{language}-run"), 0);
        assert_eq!([frame.at(3, 4), frame.at(4, 4)], [[0; 3], [0, 128, 128]], "{language}");
    }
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
                  onset.Window(request=request)\n    onset.Window('other', request)\n    onset.trial(a=1)\n    onset.trial(b=2)\n";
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
fn the_four_detection_guests_agree() {
    let _machine = onset_tests::busy();
    let lab = Lab::headless();
    lab.write("input.csv", std::fs::read(root("guests").join("examples/detection-input.csv")).unwrap());
    for name in ["detection", "detection-c", "detection-py", "detection-js"] {
        let guest = guest(name);
        lab.onset(&format!(
            "run {} --display virtual:640x260 --seed 5 --input input.csv --capture --out {name}",
            guest.display()
        ))
        .ok();
        assert_eq!(lab.table(&format!("{name}/data/trials.csv")), lab.table("detection/data/trials.csv"), "{name}");
        assert!(lab.files(&format!("{name}/frames")) == lab.files("detection/frames"), "{name}");
    }
    let trials = lab.table("detection/data/trials.csv");
    assert!(trials.len() == 40 && trials.iter().all(|row| row["duration_ms"].parse::<f64>().unwrap().round() == 200.0));
}
