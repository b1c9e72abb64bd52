//! Each way of installing the program, used outside the checkout.

use std::collections::BTreeSet;

use onset_tests::{Lab, Running, Server, built, eventually};

/// The standard library need not be built again for each Rust project.
pub fn workshop() -> Lab {
    Lab::headless().with("CARGO_TARGET_DIR", built("wasm"))
}

/// Rust projects all build to one path there.
pub fn take_turn_with_rust() -> std::fs::File {
    onset_tests::take_turn("rust-project")
}

fn distributed(ending: &str) -> std::path::PathBuf {
    let mut files = std::fs::read_dir(built("test-dist")).unwrap().map(|entry| entry.unwrap().path());
    files.find(|path| path.extension() == Some(ending.as_ref())).unwrap()
}

/// The program's own bytes judge the notices: a crate that can panic leaves `NAME-VERSION/src/` in them.
fn assert_has_notices(program: &[u8], notices: &[u8]) {
    let (program, notices) = (String::from_utf8_lossy(program), String::from_utf8_lossy(notices));
    let folders = program.split("/registry/src/").skip(1).filter_map(|path| path.split(['/', '\0']).nth(1));
    let listed = |line: &str| line.split(' ').take(2).collect::<Vec<_>>().join("-");
    let (linked, listed): (BTreeSet<_>, BTreeSet<_>) = (folders.collect(), notices.lines().map(listed).collect());
    let missing: Vec<_> = linked.iter().filter(|folder| !listed.contains(**folder)).collect();
    assert!(linked.len() > 100 && missing.is_empty(), "of {}, these have no notice: {missing:?}", linked.len());
    for words in
        ["\nsymphonia ", "\nserialport ", "\nSpiderMonkey ", "Mozilla Public License Version 2.0", "LLVM Exceptions"]
    {
        assert!(notices.contains(words), "{words}");
    }
    // This crate is published without a licence file.
    assert!(notices.contains("(c) the authors of harfrust"));
}

fn new_build_and_run(lab: &Lab, languages: &[&str]) {
    let mut pictures = Vec::new();
    for &language in languages {
        let _turn = (language == "rust").then(take_turn_with_rust);
        lab.onset(&format!("new {language}-project --lang {language}")).ok();
        let mut build = lab.start(&format!("build {language}-project"));
        build.patience *= 3;
        build.finish().ok();
        lab.onset(&format!(
            "run {language}-project --display virtual:160x120 --strict --frames 9 --capture --out {language}"
        ))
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
    assert!(String::from_utf8(lab.read("LICENSE-DEJAVU")).unwrap().contains("Bitstream Vera"));
    assert_has_notices(&lab.read("bin/onset"), &lab.read("LICENSE-THIRD-PARTY"));
    assert!(lab.read("share/onset/experiments/assets/stroop.xlsx").starts_with(b"PK"));
    assert!(lab.onset("manual --path").ok().stdout.ends_with("/share/onset/manual/index.html\n"));
    let render = lab.compile(&lab.path(""), "examples/c/render.c", "", "");
    lab.write("dot.ppm", "P6 1 1 255\nabc");
    let line = format!("{} share/onset/guests/invert.wasm 0 < dot.ppm > inverted.ppm", render.display());
    Running::start(lab.command("sh", "-c").arg(line)).finish().ok();
    assert!(lab.read("inverted.ppm").ends_with(&b"abc".map(|code| 255 - code)));
    let filter = "-v error -f lavfi -i color=white:8x8 -vf frei0r=onset:share/onset/guests/invert.wasm -frames 1 -f rawvideo black";
    Running::start(lab.command("ffmpeg", filter).env("FREI0R_PATH", "lib/frei0r-1")).finish().ok();
    assert_eq!(lab.read("black")[..4], [0, 0, 0, 255]);
    new_build_and_run(&lab, &["rust", "c", "python", "js"]);
}

/// It has to make the interpreter and the suite, which the others come with.
#[test]
fn so_has_an_install_by_cargo() {
    let mut lab = workshop();
    lab.program = built("test-install/bin/onset");
    new_build_and_run(&lab, &["rust", "c", "python", "js"]);
    lab.onset("manual").expect(3, "came without its manual");
    let _turn = take_turn_with_rust();
    let mut suite = lab.start("conformance --display virtual --filter textures.raw,lifecycle.order");
    suite.patience *= 3;
    suite.finish().ok();
    assert!(!lab.onset("demo cube --display virtual:8x8 --frames 1").ok().stderr.contains("building"));
}

#[test]
fn with_the_wheel_alone_five_lines_of_python_reach_the_screen() {
    crate::python::warm_up();
    let server = Server::xvfb("160x120x24");
    let lab = Lab::on(&server);
    // Ubuntu 22.04 has this Python, and glibc 2.35.
    Running::start(&mut lab.command(built("tools/python-3.10/env/bin/python"), "-m venv venv")).finish().ok();
    assert!(distributed("whl").to_string_lossy().contains("-py3-none-manylinux_2_35_"));
    let tools = lab.path("venv/bin");
    let mut lab = lab.with("PATH", &tools);
    Running::start(lab.command(tools.join("pip"), "install --no-index").arg(distributed("whl"))).finish().ok();
    lab.program = tools.join("onset");
    assert!(lab.onset("manual --path").ok().stdout.ends_with("/site-packages/onset/manual/index.html\n"));
    let mut installed = lab.files("venv/lib").into_iter();
    let (_, notices) = installed.find(|(path, _)| path.ends_with(".dist-info/licenses/LICENSE-THIRD-PARTY")).unwrap();
    assert_has_notices(&lab.read("venv/bin/onset"), &notices);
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
    let plain = "import onset, pydoc
assert 'Waits for a frame' in pydoc.render_doc(onset.Window) and 'wait_until' in pydoc.plain(pydoc.render_doc(onset.timing))
print(onset.gabor((1, 2), 3, 0.1, 0.5).value.width, onset.at(1.5 * onset.SECOND).value)";
    assert_eq!(
        Running::start(lab.command(tools.join("python"), "-c").arg(plain)).finish().ok().stdout,
        "24 1500000000\n"
    );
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

/// On Windows both tools copy the program out of its environment, where here they link to it.
#[test]
fn the_wheel_works_through_uv_and_pipx_even_when_its_program_is_copied_away() {
    crate::python::warm_up();
    let python = built("tools/python-3.10/env/bin/python");
    for (tool, arguments) in
        [("uv", "tool install --offline --no-config"), ("pipx", "install --backend uv --pip-args=--offline")]
    {
        let lab = Lab::headless();
        let (home, tools) = (lab.path("home"), built("tools/installers/bin"));
        let mut lab = lab.with("HOME", &home).with("XDG_DATA_HOME", home.join("data")).with("PATH", &tools);
        let mut installer = lab.command(tools.join(tool), arguments);
        installer.arg("--python").arg(&python).arg(distributed("whl")).env("UV_NO_CACHE", "1");
        installer.envs(["UV_TOOL_BIN_DIR", "PIPX_BIN_DIR"].map(|name| (name, home.join("bin"))));
        Running::start(installer.env_remove("UV_TOOL_DIR").env_remove("PIPX_HOME")).finish().ok();
        std::fs::copy(home.join("bin/onset"), home.join("bin/copy")).unwrap();
        lab.write("sum.py", "print(6 * 7)\n");
        // With no compiler on PATH, neither the example nor the interpreter could be made.
        for program in ["onset", "copy"] {
            lab.program = home.join("bin").join(program);
            lab.onset("demo gabor --display virtual:8x8 --frames 1").ok();
            assert_eq!(lab.onset("run sum.py --display virtual").ok().stdout, "42\n");
        }
    }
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
