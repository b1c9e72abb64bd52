//! Ordinary Python, run as a script.

use onset_tests::{Finished, Lab, Running, Server};

/// The first run compiles the interpreter. The others wait for that, and don't each do it too.
pub fn warm_up() {
    onset_tests::once_in_a_run("python", || Lab::headless().compile_python());
}

pub fn script_in(lab: &Lab, source: &str, flags: &str) -> Finished {
    warm_up();
    lab.write("experiment.py", source);
    lab.onset(&format!("run experiment.py --display virtual:200x100 {flags}"))
}

fn script(source: &str) -> Finished {
    script_in(&Lab::headless(), source, "")
}

/// What the machine's own Python prints.
fn by_python(lab: &Lab, arguments: &str) -> Finished {
    Running::start(&mut lab.command("python3", arguments)).finish()
}

/// Runs a script, of `tests/guests` unless its path is whole, in the Python that has other people's libraries.
#[track_caller]
pub fn judge(lab: &Lab, script: impl AsRef<std::path::Path>) -> String {
    let mut python = lab.command(onset_tests::built("tools/judges/bin/python"), "");
    onset_tests::Running::start(python.arg(onset_tests::root("tests").join("guests").join(script))).finish().ok().stdout
}

#[test]
fn the_top_level_runs_with_the_runs_own_seed_and_time() {
    let lab = Lab::headless();
    let source = "import datetime, random\nORDER = random.sample(range(100), 5)\nprint(ORDER)\n\
                  print(round(datetime.datetime.now(datetime.UTC).timestamp()))\ndef main(): pass\n";
    lab.write("project/main.py", source);
    for seed in [1, 2] {
        lab.write("judge.py", format!("import random\nrandom.seed({seed})\n{source}"));
        let flags = format!("--seed {seed}");
        for run in [script_in(&lab, source, &flags), lab.onset(&format!("run project --display virtual {flags}"))] {
            let [ours, theirs] = [run.ok(), by_python(&lab, "judge.py")]
                .map(|run| run.stdout.lines().map(String::from).collect::<Vec<_>>());
            assert_eq!(ours[0], theirs[0]);
            assert!(ours[1].parse::<u64>().unwrap().abs_diff(theirs[1].parse().unwrap()) < 60);
        }
    }
}

#[test]
fn a_script_prints_what_python_prints() {
    let lab = Lab::headless();
    lab.write("assets/conditions.csv", "\u{feff}tilt,when\n-4,2024-02-29\n1,2025-01-31\n");
    lab.write("helper.py", "def double(x): return 2 * x\n");
    lab.write("colorsys.py", "WHOSE = 'mine'\n");
    lab.write("fractions.py", "WHOSE = 'mine too'\n");
    lab.write("kit/__init__.py", "from . import part\n");
    lab.write(
        "kit/part.py",
        "import importlib.resources\nNAME = importlib.resources.files('kit').joinpath('name.txt').read_text()\n",
    );
    lab.write("kit/name.txt", "part");
    lab.write("loose/thing.py", "VALUE = 3\n");
    let source = r#"
import atexit, colorsys, contextlib, fractions, pathlib, sys
import helper, kit, loose.thing
atexit.register(print, "bye")
def later():
    import csv, datetime, hashlib, logging, pickle, unicodedata, uuid, xml.etree.ElementTree as tree
    with open("conditions.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    print([datetime.datetime.strptime(row["when"], "%Y-%m-%d").strftime("%A") for row in rows], rows[0]["tilt"])
    print(hashlib.sha256(b"a").hexdigest(), pickle.loads(pickle.dumps(rows)), unicodedata.name("é"), "é".encode("cp850"))
    print(tree.fromstring("<a b='1'/>").attrib, uuid.UUID(int=5))
if __name__ == "__main__":
    later()
    try:
        with open(pathlib.Path(__file__).resolve().parent / "assets" / "conditions.csv") as file:
            int("x")
    except ValueError as cause:
        print("handled", cause, file.closed)
    print(helper.double(2), kit.part.NAME, loose.thing.VALUE, colorsys.WHOSE, fractions.WHOSE, sys.argv[1:])
"#;
    let ours = script_in(&lab, source, "-- one --two").ok();
    let mut python = lab.command("python3", "-B ../experiment.py one --two");
    assert_eq!(ours.stdout, Running::start(python.current_dir(lab.path("assets"))).finish().ok().stdout);
}

#[test]
fn the_whole_standard_library_is_there() {
    let names = "argparse ast base64 calendar cmath configparser dataclasses decimal difflib doctest email.message enum \
                 fnmatch gettext glob graphlib html.parser inspect ipaddress locale numbers pprint queue secrets shlex \
                 statistics tempfile timeit tomllib typing unittest urllib.parse warnings wave zipfile";
    script(&format!("def later():\n    import {}\nlater()", names.split_whitespace().collect::<Vec<_>>().join(", ")))
        .ok();
}

#[test]
fn a_script_sees_nothing_else_of_its_folder_and_loses_nothing_that_it_wrote() {
    let lab = Lab::headless();
    lab.write("participants.csv", "secret");
    lab.write("old/notes.py", "");
    let source =
        "import os\nprint(sorted(os.listdir('/')))\nfile = open('/data/notes.txt', 'w')\nfile.write('never closed')\n";
    assert_eq!(script_in(&lab, source, "--out run").ok().stdout, "['.start', 'assets', 'experiment.py', 'tmp']\n");
    assert_eq!(lab.read("run/data/notes.txt"), b"never closed");
    script_in(&lab, source, "").expect(1, "only in a run with --out");
    script("open('results.csv', 'w')").expect(1, "/data");
}

#[test]
fn a_mistake_gets_a_short_traceback_that_ends_at_its_own_line() {
    for (line, words) in [
        ("window.image('nope.png')", "there is no file \"nope.png\" under /assets"),
        ("import scipy", "scipy is native code"),
        ("import tabulate", "`# /// script` header"),
        ("print('unclosed'", "SyntaxError: '(' was never closed"),
        ("window.clear('rde')", "ValueError: 'rde' is not a colour"),
        ("window.present('now')", "TypeError: present: `when` must be one of"),
        ("window.present(onset.after(0, 1.5))", "ValueError: present: `when` must be a whole number"),
        ("window.paint(onset.ellipse((0, 0), 'wide', 3, 1.0))", "TypeError: paint: `stimuli.width` must be a number"),
        ("window.result(-1)", "must be from 0 to"),
        ("onset.wait_key(['escpae'])", "did you mean 'escape'?"),
        ("onset.trial(big=2**70)", "ValueError"),
        ("window.refreshes(0.5)", "multiply seconds by onset.SECOND"),
        ("onset.wait_key(['space'], deadline=3)", "multiply seconds by onset.SECOND"),
        ("open('assets/list.csv')", "leave `assets/` out"),
        ("window.viewing", "--screen-width-cm"),
    ] {
        let failed = script(&format!("import onset\nwindow = onset.Window()\n{line}\n")).expect(1, words);
        let files: Vec<_> = failed.stderr.lines().filter(|line| line.contains("File \"")).collect();
        assert!(files.len() == 1 && files[0].contains("\"experiment.py\", line 3"), "{}", failed.stderr);
        assert!(failed.stderr.lines().count() <= 7, "{}", failed.stderr);
    }
}

#[test]
fn the_watchdog_names_the_line_that_the_script_was_at() {
    for stuck in [
        "while True: pass",
        "sum(range(10**12))",
        "while True: statistics.mean([0.5] * 99)",
        "while True: os.listdir()",
    ] {
        let lab = Lab::headless();
        let source = format!("import os, statistics\ndef trial():\n    {stuck}\nprint('before')\ntrial()\n");
        let stack = "File \"experiment.py\", line 5, in <module>\n  File \"experiment.py\", line 3, in trial";
        assert_eq!(script_in(&lab, &source, "--watchdog 1 --out run").expect(1, stack).stdout, "before\n");
        assert!(lab.summary("run")["ended"]["message"].as_str().unwrap().ends_with(stack));
        if stuck.contains("listdir") {
            lab.onset("replay run --display virtual --watchdog 100").expect(0, "ended early");
        }
    }
}

#[test]
fn a_grade_that_the_rig_lacks_is_refused_with_no_traceback() {
    warm_up();
    let server = Server::xvfb("32x32x24");
    let lab = Lab::on(&server);
    lab.write("experiment.py", "import onset\nonset.Window()\n");
    let cause = "onset: onsets of the grade `millisecond` or better are required";
    let unmeasured = "onset: a photodiode's measurement is required";
    lab.write("assets/words.txt", "copied into the run folder");
    for (demand, cause) in [("--require-grade millisecond", cause), ("--require-photodiode", unmeasured)] {
        let said = lab.onset(&format!("run experiment.py --size 8x8 {demand} --out run")).expect(3, cause).stderr;
        assert!(!said.contains("Traceback") && !said.contains("no GPU") && said.matches(cause).count() == 1, "{said}");
    }
}

#[test]
fn what_is_plainly_meant_is_converted() {
    let lab = Lab::headless();
    let source = r#"
import array, fractions, pathlib, onset
window = onset.Window()
print(window.refreshes(0.5 * onset.SECOND), onset.wait_key(["space"], deadline=onset.now() + 1.5 * onset.SECOND))
print(round(onset.now() / onset.SECOND, 1), type(window.refreshes(1e8)).__name__)
window.write(5, 1.0)
window.present(onset.at(onset.now() + 0.5))
window.write("red", "red", size=60)
window.present(onset.NEXT)
window.clear(fractions.Fraction(1, 2))
chain = window.chain(1.0, 1, "rgba8", "raw")
chain.write(array.array("B", [1, 2, 3, 255]), False, None)
chain.commit()
onset.textures.present(window, (onset.layer(chain) for _ in range(1)), when=onset.NEXT)
window.write("Please keep your eyes on the dot at all times.", "white", size=14)
window.present(onset.NEXT)
"#;
    assert_eq!(script_in(&lab, source, "--out run --capture").ok().stdout, "30 None\n1.5 int\n");
    assert!(lab.frame("run", 0).pixels.iter().any(|pixel| pixel[0] > 200));
    let word = lab.frame("run", 1).pixels;
    assert!(word.contains(&[255, 0, 0]) && word.iter().all(|pixel| pixel[1..] == [0, 0]));
    assert_eq!([0, 1].map(|x| lab.frame("run", 2).at(x, 0)), [[1, 2, 3], [188; 3]]);
    let wrapped = lab.frame("run", 3);
    let lit_rows = (0..100).filter(|&y| (0..200).any(|x| wrapped.at(x, y) != [0; 3])).count();
    assert!(lit_rows > 20 && (0..100).all(|y| [0, 199].map(|x| wrapped.at(x, y)) == [[0; 3]; 2]), "{lit_rows}");
}

/// Dots go to the host as an array of numbers, unless the script has looked inside them.
#[test]
fn dots_keep_their_place_among_other_stimuli_however_they_are_passed() {
    let lab = Lab::headless();
    let source = r#"
import onset
window = onset.Window()
moved = onset.dots([(0, 0)], 6, "blue")
moved.value.centers[0].x = moved.value.centers[0].y = 50
window.paint(onset.rectangle((10, 10), 20, 20, "red"), onset.dots([(10, 10), [30.5, 10]], 6, "lime"), onset.rectangle((30, 10), 2, 2, "red"), moved)
window.present(onset.NEXT)
"#;
    script_in(&lab, source, "--out run --capture").ok();
    let frame = lab.frame("run", 0);
    let places = [(2, 2), (10, 10), (30, 10), (30, 8), (50, 50), (0, 99)].map(|(x, y)| frame.at(x, y));
    assert_eq!(places, [[255, 0, 0], [0, 255, 0], [255, 0, 0], [0, 255, 0], [0, 0, 255], [0; 3]]);
}

/// Every function of the bindings and of the SDK is called with values that are picked at random, odd ones among them.
#[test]
fn no_value_panics_the_interpreter() {
    let source = r#"
import copy, inspect, math, random, onset
from onset import *
window = onset.Window()
with window.chain(1, 1, "rgba8", "raw") as released: pass
released.__exit__(None, None, None)
class Odd(str):
    def __index__(self): return 1
things = [None, True, 0, 1, -1, 2.0, 0.5, 2**32, 2**70, 10**400, math.nan, math.inf, "", "a", "\ud800", Odd("x"), b"", bytearray(4), [], (1, 2),
          [None], [(1,)], [("a", 1)], {}, {"a": 1}, object(), object, window, window.handle, window.target, released, copy.copy(released), NEXT,
          object.__new__(textures.Chain), types.When_At("x"), types.When_After(1), types.Size(1, "2"), types.Point(1, 2), rgba(0.5), Format.RGBA8,
          draw.Target_Window(None), stimuli.Stimulus_Shape(3), [gabor((1, 1), 1, 0.1, 0.1)], window.chain(1, 1, "rgba8", "raw"), onset.window.Request()]
owners = [onset, color, devices, draw, figures, gl, images, input, log, stereo, stimuli, study, tables, textures, timing, onset.window]
owners += [thing for owner in owners for thing in vars(owner).values() if inspect.isclass(thing) and hasattr(thing, "__exit__")] + [onset.Window, onset.surface.Surface, onset.Field]
skipped = {"wait", "wait_key", "wait_press", "wait_click", "wait_event", "wait_response", "ask", "prompt", "wait_until", "close", "open", "abstractmethod", "dataclass", "trial", "add_row"}
functions = [getattr(owner, name) for owner in owners for name in vars(owner) if name[0] != "_" and name not in skipped]
functions = [function for function in functions if inspect.isfunction(function) or inspect.ismethod(function)]
passed = 0
for function in functions:
    count = sum(parameter.default is parameter.empty and parameter.kind is parameter.POSITIONAL_OR_KEYWORD for parameter in inspect.signature(function).parameters.values())
    for _ in range(150 if count else 1):
        try:
            function(*(random.choice([random.choice(things)] * 3 + [window]) for _ in range(count)))
            passed += 1
        except (TypeError, ValueError, ArithmeticError, AttributeError, LookupError, Err):
            pass
print(len(functions), passed)
"#;
    let printed = script_in(&Lab::headless(), source, "--seed 1 --watchdog 100").ok().stdout;
    let counts: Vec<u32> = printed.split_whitespace().map(|count| count.parse().unwrap()).collect();
    assert!(counts[0] > 130 && counts[1] > 500, "{printed}");
}

#[test]
fn a_key_is_named_by_its_place_or_by_what_it_types() {
    let lab = Lab::headless();
    // The third and fourth are from a French keyboard.
    let rows = "1,key,ArrowLeft,\n2,key,Space,\n3,key,KeyA,q\n4,key,KeyQ,a\n5,key,KeyQ,a\n6,key,Minus,\n7,key,Numpad1,\n\
                8,key-down,ShiftLeft,\n8.5,key,KeyP,\n";
    lab.write("keys.csv", format!("time,kind,value,text\n{rows}"));
    let source = "import onset\nfor keys in [['left', 'space'], 'Space', ['a'], ['KeyQ'], ['-'], ['1'], ['p', 'P']]:\n    \
                  name, time = onset.wait_key(keys)\n    print(name, time / onset.SECOND)\n";
    let expected = "left 1.0\nSpace 2.0\na 4.0\nKeyQ 5.0\n- 6.0\n1 7.0\nP 8.5\n";
    assert_eq!(script_in(&lab, source, "--input keys.csv").ok().stdout, expected);
}

#[test]
fn the_interpreter_keeps_nothing_that_it_passes_or_is_given() {
    let source = "import onset\nwindow = onset.Window()\nchain = window.chain(512, 512, 'rgba8', 'raw')\n\
                  for _ in range(400):\n    chain.write(bytes(1 << 20), 0, None)\nfor _ in range(2000):\n    window.handle.size(), onset.textures.grab(window, [])\n";
    script_in(&Lab::headless(), source, "--max-memory 96M").ok();
}

/// Python's own count of its live blocks is the judge. An image that a layer kept would also pass the GPU's limit.
#[test]
fn the_interpreter_keeps_no_record_that_it_passes_or_is_given() {
    let source = r#"
import gc, sys, onset
window = onset.Window()
def frame(n):
    chain = onset.textures.Chain.create(window, ((1024, 1024), "rgba8", "raw", onset.types.Primaries_Bt709(), onset.textures.ImageShape_Flat(), 1, 1, True))
    chain.commit()
    window.paint(onset.dots([(n / 7, i / 3) for i in range(20)], 2, 0.3), onset.gabor((n / 3, 4.5), 2, 0.1, 0.1))
    window.write(f"trial {n}", 1.0)
    window.result(window.present(onset.after(n - 1, 1) if n else onset.NEXT, [onset.layer(chain, (0, 0, 300 + n, 2))]))
    onset.trial(n=1000 + n, word=f"word {n}", level=n / 9)
    onset.devices.gpus(), onset.devices.screens(), onset.environment.get_arguments()
for first in (0, 100):
    for n in range(first, first + 100): frame(n)
    gc.collect()
    print(sys.getallocatedblocks(), len(gc.get_objects()), id(bytes(4_000_000)))
"#;
    let printed = script_in(&Lab::headless(), source, "--max-gpu-memory 100M --out run").ok().stdout;
    let counts: Vec<i64> = printed.split_whitespace().map(|count| count.parse().unwrap()).collect();
    assert!(counts[3] - counts[0] < 50 && counts[4] - counts[1] < 50 && counts[5] - counts[2] < 20_000, "{printed}");
}

#[test]
fn however_a_script_ends_its_lines_are_kept_and_the_interpreter_is_calm() {
    let lab = Lab::headless();
    let source = "import onset\nwindow = onset.Window()\nwith open('/data/rows.csv', 'w') as file:\n    while True:\n        \
                  file.write('row\\n')\n        window.present(onset.ASAP)\n";
    script_in(&lab, source, "--out run --frames 3").ok();
    assert_eq!(lab.read("run/data/rows.csv"), b"row\nrow\nrow\n");
    for (source, status, words) in [
        ("import io, sys\nwith io.StringIO() as sys.stderr: 1 / 0", 1, "ZeroDivisionError"),
        ("import sys\nsys.stdout = None", 0, ""),
        ("import sys\nsys.excepthook = lambda *_: print('my own', file=sys.stderr)\n1 / 0", 1, "my own"),
        ("input('Participant: ')", 1, "sys.argv"),
    ] {
        assert!(!script(source).expect(status, words).stderr.contains("panicked"), "{source}");
    }
}

#[test]
fn a_packed_scripts_run_folder_is_small_and_holds_the_file_that_was_run() {
    warm_up();
    let lab = Lab::headless();
    lab.write("assets/real/words.txt", "one");
    std::os::unix::fs::symlink("real", lab.path("assets/link")).unwrap();
    std::os::unix::fs::symlink("..", lab.path("assets/real/up")).unwrap();
    lab.write("experiment.py", "print(open('link/words.txt').read())");
    let patiently = |arguments: &str| {
        let mut run = lab.start(arguments);
        run.patience *= 3;
        run.finish().ok().stdout
    };
    patiently("pack experiment.py -o packed.wasm");
    assert_eq!(patiently("run packed.wasm --display virtual --out run"), "one\n");
    let stored: usize = lab.files("run").values().map(Vec::len).sum();
    let packed = std::fs::metadata(lab.path("packed.wasm")).unwrap().len() as usize;
    assert!(stored < packed / 3, "the run folder has {stored} bytes, for a guest of {packed}");
    assert_eq!(patiently("replay run --display virtual"), "one\n");
    let judged = Running::start(&mut lab.command("sha256sum", "packed.wasm")).finish().ok().stdout;
    assert!(judged.starts_with(lab.summary("run")["guest_sha256"].as_str().unwrap()));
}

#[test]
fn a_run_folder_is_small_and_replays_when_all_else_is_gone() {
    let lab = Lab::headless();
    lab.write("helper.py", "import random\ndef level(): return random.random() * float(open('gain').read())\n");
    lab.write("assets/gain", "0.5");
    let source = "import helper, onset\nwindow = onset.Window()\nfor n in range(3):\n    window.clear(helper.level())\n    \
                  window.present(onset.NEXT)\n    onset.trial(**{f'column{n}': n})\n";
    script_in(&lab, source, "--out run --capture").ok();
    assert_eq!(lab.read("run/source/experiment.py"), source.as_bytes());
    assert!(lab.files("run").values().map(Vec::len).sum::<usize>() < 15_000_000);
    for name in ["experiment.py", "helper.py"] {
        std::fs::remove_file(lab.path(name)).unwrap();
    }
    std::fs::remove_dir_all(lab.path("assets")).unwrap();
    lab.onset("replay run --out again --capture").ok();
    assert_eq!(lab.files("again/frames"), lab.files("run/frames"));
    assert_eq!(lab.read("again/data/trials.csv"), b"column0,column1,column2\n0,,\n,1,\n,,2\n");
}

#[test]
fn a_package_that_is_named_is_fetched_once() {
    let lab = Lab::headless();
    // The cache outlives the test, so the package's name is new each time.
    let name = format!("stairs{}", std::time::UNIX_EPOCH.elapsed().unwrap().as_millis());
    lab.write(&format!("wheel/{name}.py"), "STEP = 1.25\n");
    let about = format!("wheel/{name}-1.0.dist-info");
    lab.write(&format!("{about}/METADATA"), format!("Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n"));
    lab.write(&format!("{about}/WHEEL"), "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n");
    lab.write(&format!("{about}/RECORD"), "");
    lab.write("index/.keep", "");
    by_python(&lab, &format!("-m zipfile -c index/{name}-1.0-py3-none-any.whl wheel/{name}.py {about}")).ok();
    let index = lab.path("index");
    let lab = lab.with("PIP_NO_INDEX", "1").with("PIP_FIND_LINKS", index);

    let body = format!("import {name}\nprint({name}.STEP)\n");
    let header = |name: &str| format!("# /// script\n# dependencies = [\"onset\", \"{name}\"]\n# ///\n{body}");
    // An experiment's own `pip.py` must not be run outside the sandbox.
    lab.write("pip.py", "open('escaped', 'w')\n");
    assert_eq!(script_in(&lab, &header(&name), "").expect(0, "fetching").stdout, "1.25\n");
    assert!(!lab.path("escaped").exists());
    script_in(&lab, &header("absent-package"), "").expect(2, "Check their names");
    std::fs::remove_dir_all(lab.path("index")).unwrap();
    lab.write("pyproject.toml", format!("[project]\nname = \"mine\"\ndependencies = [\"{name}\"]\n"));
    assert_eq!(script_in(&lab, &body, "").ok().stdout, "1.25\n");
}

/// As a project of release 0.1.0 could, while it was being built.
#[test]
fn a_project_reads_a_file_that_it_names_and_imports_from_its_environment() {
    warm_up();
    let lab = Lab::headless();
    lab.write("project/lists/words.txt", "one two");
    lab.write("project/participants.csv", "secret");
    lab.write("project/.venv/lib/python3.11/site-packages/outer/__init__.py", "from inner import VALUE\n");
    lab.write("project/.venv/lib/python3.11/site-packages/inner.py", "VALUE = 7\n");
    let source = "import os, outer\nWORDS = open(os.path.join(os.path.dirname(__file__), 'lists', 'words.txt')).read()\n\
                  def main(): print(WORDS, outer.VALUE, sum(name.startswith('part') for name in os.listdir('/')))\n\
                  if __name__ == '__main__': main()\n";
    lab.write("project/main.py", source);
    assert_eq!(lab.onset("run project --display virtual").ok().stdout, "one two 7 0\n");
}

#[test]
fn watch_starts_a_script_again_when_a_module_is_saved() {
    warm_up();
    let server = Server::xvfb("32x32x24");
    let lab = Lab::on(&server);
    lab.write("experiment.py", "import helper, onset\nprint(helper.WORD)\nonset.Window()\nonset.wait_key(['space'])\n");
    lab.write("helper.py", "WORD = 'first'");
    let mut run = lab.start("run experiment.py --size 8x8 --watch");
    run.line("first");
    lab.write("helper.py", "WORD = 'second'");
    run.line("second");
}

/// On a software driver, the shader dithers a background's first frame, and the CPU its later ones.
#[test]
fn a_dithered_frame_is_the_same_whatever_background_came_before() {
    let source = "import sys, onset
window = onset.Window()
for background in (0.5, (0.1, 0.31, 0.9), 0.0, 1.0):
    for frame in range(3):
        window.clear(background if frame == 2 or sys.argv[1] == 'steady' else 0.7 + frame / 10)
        window.paint(onset.ellipse((20, 20), 9, 9, 0.2))
        window.present(onset.NEXT)
";
    let lab = Lab::headless();
    for format in ["rgba8", "rgb10a2"] {
        let [steady, changing] = ["steady", "changing"].map(|kind| {
            let flags =
                format!("--size 67x48 --format {format} --dither --seed 5 --capture --out {kind}-{format} -- {kind}");
            script_in(&lab, source, &flags).ok();
            [2, 5, 8, 11].map(|frame| lab.frame(&format!("{kind}-{format}"), frame).pixels)
        });
        assert!(steady == changing, "{format}");
        assert_ne!(steady[0], lab.frame(&format!("steady-{format}"), 1).pixels);
    }
}
