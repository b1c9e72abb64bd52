//! A path means the same file to the host's loaders as to a script's `open`, and one that means none says why.

use std::os::unix::fs::symlink;

use onset_tests::Lab;

use crate::python::script_in;

fn lab_with_tables() -> Lab {
    let lab = Lab::headless();
    for name in
        ["assets/a.csv", "assets/sub/a.csv", "assets/sub/deep/b.csv", "assets/cafe\u{301}.csv", "kit/c.csv", "secret"]
    {
        lab.write(name, format!("name\n{name}\n"));
    }
    lab.write("kit/__init__.py", "");
    for (link, target) in [("down", "sub/deep"), ("out", "../secret"), ("back", "../assets/a.csv"), ("broken", "no")] {
        symlink(target, lab.path("assets").join(link)).unwrap();
    }
    symlink(lab.path("assets/sub/a.csv"), lab.path("assets/whole")).unwrap();
    lab
}

#[test]
fn a_loader_finds_the_file_that_open_finds() {
    let source = r#"
import itertools, os, onset
open("/data/a.csv", "w").write("name\nwritten\n")
def either(read):
    try: return read()
    except (OSError, onset.Err): return None
starts = ["", "./", "/assets/", "//assets//", "/assets/../assets/", "/", "/data/", "/kit/", "../", "assets/"]
middles = ["", "sub/", "sub//", "sub/../", "down/", "down/../", "no/../", "a.csv/../", "sub/deep/../../", "Sub/", "sub\\"]
ends = ["a.csv", "a.csv/", "b.csv", "c.csv", "whole", "back", "out", "broken", "sub", "trials.csv"]
found = set()
for here in ["/assets", "/assets/sub", "/assets/down"]:
    os.chdir(here)
    for path in map("".join, itertools.product(starts, middles, ends)):
        opened = either(lambda: open(path).read().split()[1])
        if opened is None and not path.startswith("/") and not os.path.exists(path):
            opened = either(lambda: open("/assets/" + path).read().split()[1])
        assert opened == either(lambda: onset.conditions(path)[0]["name"]), (here, path, opened)
        found.add(opened)
print(sorted(found - {None}))
os.chdir("/assets")
print([open(path).read().split()[1] for path in ["down/../a.csv", "whole", "back"]])
os.chdir("sub")
print(onset.conditions("a.csv"), onset.conditions("sub/a.csv"))
os.chdir("/data")
print(onset.conditions("a.csv"), onset.conditions("sub/a.csv"))
"#;
    let expected = "['assets/a.csv', 'assets/sub/a.csv', 'assets/sub/deep/b.csv', 'kit/c.csv', 'written']\n\
                    ['assets/sub/a.csv', 'assets/sub/a.csv', 'assets/a.csv']\n\
                    [{'name': 'assets/sub/a.csv'}] [{'name': 'assets/sub/a.csv'}]\n\
                    [{'name': 'written'}] [{'name': 'assets/sub/a.csv'}]\n";
    let lab = lab_with_tables();
    assert_eq!(script_in(&lab, source, "--out run --watchdog 100").ok().stdout, expected);
    std::fs::remove_dir_all(lab.path("assets")).unwrap();
    assert_eq!(lab.onset("replay run --display virtual --watchdog 100").ok().stdout, expected);
}

#[test]
fn a_picture_is_the_one_that_its_path_names_at_the_time() {
    let lab = Lab::headless();
    for (name, level) in [("assets/a.png", 10), ("assets/sub/a.png", 20)] {
        image::GrayImage::from_pixel(200, 100, [level].into()).save(lab.write(name, "")).unwrap();
    }
    crate::ffmpeg(&lab, "-f lavfi -i testsrc=s=32x32:d=0.2 -f lavfi -i sine=d=0.2 assets/sub/film.mkv");
    crate::ffmpeg(&lab, "-f lavfi -i sine=d=0.01 assets/sub/beep.wav");
    let source = r#"
import os, shutil, onset
window = onset.Window()
def show(path):
    window.draw_image(path)
    window.present(onset.NEXT)
show("a.png")
os.chdir("sub")
show("a.png")
for name in ["../a.png", "a.png"]:
    shutil.copyfile(name, "/data/made.png")
    show("/data/made.png")
shutil.copyfile("film.mkv", "/data/film.mkv")
onset.sound.Clip.load("beep.wav"), onset.films.Film.open("film.mkv", 0, False), onset.films.Film.open("/data/film.mkv", 0, False)
"#;
    script_in(&lab, source, "--out run --capture").ok();
    std::fs::remove_dir_all(lab.path("assets")).unwrap();
    lab.onset("replay run --out again --capture").ok();
    for run in ["run", "again"] {
        assert_eq!([0, 1, 2, 3].map(|number| lab.frame(run, number).at(100, 50)[0]), [10, 20, 10, 20]);
    }
}

#[test]
fn a_path_that_finds_no_file_says_why() {
    let cases = [
        ("out", "\"out\" is a link that leads out"),
        ("broken", "\"broken\" is a broken link"),
        ("assets/a.csv", "leave `assets/` out; did you mean \"a.csv\"?"),
        ("SUB/A.csv", "case must match; did you mean \"sub/a.csv\"?"),
        ("sub\\a.csv", "never a backslash; did you mean \"sub/a.csv\"?"),
        ("caf\u{e9}.csv", "decomposed"),
        ("a.csv ", "a space at either end"),
        ("a.xlsx", "did you mean \"a.csv\"?"),
        ("sub", "that is a folder"),
        ("a.csv/b", "\"a.csv\" is a file"),
        ("../secret", "leads out of the folder"),
        ("/home/me/a.csv", "none of the machine's own paths"),
        ("/data/a.csv", "--out"),
    ];
    let paths = serde_json::json!(cases.map(|(path, _)| path));
    let source = format!(
        "import onset\nfor path in {paths}:\n    try: onset.conditions(path)\n    except onset.Err as why: print(why)"
    );
    let lab = lab_with_tables();
    let printed = script_in(&lab, &source, "").ok().stdout;
    assert_eq!(printed.lines().count(), cases.len(), "{printed}");
    for (line, (_, cause)) in printed.lines().zip(cases) {
        assert!(line.contains(cause), "{line}");
    }
    script_in(&lab, "open('out')", "").expect(1, "is a link that leads out");
    script_in(&lab, "open('A.csv')", "").expect(1, "did you mean \"a.csv\"?");
}
