//! The SDKs for C, JavaScript and Python, in projects as `onset new` makes them.

use onset_tests::{Finished, Lab, guest, root};

/// In the order of `tests/guests/js/main.js`.
#[derive(Clone, Copy)]
pub enum Js {
    TopLevel,
    Conditions,
    Figure,
    Exception,
    Titles,
    Equipment,
    Wrapping,
}

impl Js {
    /// The first to run builds the guest and compiles it. The others wait for that.
    pub fn run(self, lab: &Lab, flags: &str) -> Finished {
        let project = root("target").join("projects/cases-js");
        onset_tests::once_in_a_run("javascript", || {
            _ = std::fs::remove_dir_all(&project);
            lab.onset(&format!("new {} --lang js", project.display())).ok();
            for file in ["main.js", "order.js"] {
                std::fs::copy(root("tests").join("guests/js").join(file), project.join(file)).unwrap();
            }
            let mut first = lab.start(&format!("run {} --display virtual -- --case 4", project.display()));
            first.patience *= 3;
            first.finish().ok();
        });
        lab.onset(&format!("run {} {flags} -- --case {}", project.display(), self as u8))
    }
}

/// Makes a project, in a folder that is named for its language, and runs it.
pub fn run_project(lab: &Lab, language: &str, source: &str, flags: &str) -> Finished {
    if language == "python" {
        crate::python::warm_up();
    }
    lab.onset(&format!("new {language} --lang {language}")).ok();
    lab.write(&format!("{language}/main.{}", if language == "c" { "c" } else { "py" }), source);
    lab.onset(&format!("run {language} {flags}"))
}

#[test]
fn javascripts_top_level_runs_with_the_runs_own_seed_and_time() {
    let lab = Lab::headless();
    let [one, same, other] = [1, 1, 2].map(|seed| {
        let flags = format!("--display virtual:100x10 --screen-width-cm 50 --distance-cm 60 --seed {seed}");
        Js::TopLevel.run(&lab, &flags).ok().stdout.split_whitespace().map(String::from).collect::<Vec<_>>()
    });
    assert!(one[0] == same[0] && one[0] != other[0] && one[1] == "120" && one[2] < other[2], "{one:?} {other:?}");
}

#[test]
fn javascript_and_c_read_conditions() {
    let lab = Lab::headless();
    let c = "#include <stdio.h>\n#include \"onset.h\"\nint main(void) {\n  guest_string_t path;\n  \
             guest_string_set(&path, \"rows.csv\");\n  tables_table_t table;\n  tables_error_t error;\n  \
             if (!tables_read(&path, NULL, &table, &error)) return 1;\n  \
             printf(\"%d\\n\", (int)table.rows.ptr[0].ptr[1].val.integer);\n}\n";
    lab.write("assets/rows.csv", "word;count;place;note\nred;3;[1, 0.5];\n");
    assert_eq!(Js::Conditions.run(&lab, "--display virtual --assets assets").ok().stdout, "red 4 1.5 null\n");
    assert_eq!(run_project(&lab, "c", c, "--display virtual --assets assets").ok().stdout, "3\n");
}

#[test]
fn javascript_and_c_draw_a_figure() {
    let lab = Lab::headless();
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
    Js::Figure.run(&lab, "--display virtual:8x8 --capture --out js-run").ok();
    run_project(&lab, "c", c, "--display virtual:8x8 --capture --out c-run").ok();
    for run in ["js-run", "c-run"] {
        let frame = lab.frame(run, 0);
        assert_eq!([frame.at(3, 4), frame.at(4, 4)], [[0; 3], [0, 128, 128]], "{run}");
    }
}

#[test]
fn an_exception_shows_its_own_traceback() {
    let lab = Lab::headless();
    let python = "def inner():\n    raise ValueError('no contrast')\ndef main():\n    inner()\n";
    run_project(&lab, "python", python, "--display virtual")
        .expect(1, "no contrast")
        .expect(1, "main.py\", line 2, in inner");
    Js::Exception.run(&lab, "--display virtual").expect(1, "no contrast").expect(1, "main.js:25");
}

#[test]
fn a_window_keeps_the_title_of_its_request() {
    let lab = Lab::headless();
    let python = "import onset\ndef main():\n    request = onset.window.Request()\n    request.set_title('mine')\n    \
                  onset.Window(request=request)\n    onset.Window('other', request)\n    onset.trial(a=1)\n    onset.trial(b=2)\n";
    run_project(&lab, "python", python, "--display virtual:8x8 --out python-run").ok();
    Js::Titles.run(&lab, "--display virtual:8x8 --out js-run").ok();
    for run in ["python-run", "js-run"] {
        let windows = &lab.summary(run)["windows"];
        assert_eq!([0, 1].map(|index| &windows[index]["asked"]["title"]), ["mine", "other"]);
        assert_eq!(lab.read(&format!("{run}/data/trials.csv")), b"a,b\n1,\n,2\n");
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
    let lab = Lab::headless();
    lab.write("input.csv", std::fs::read(root("guests").join("examples/detection-input.csv")).unwrap());
    for name in ["detection", "detection-c", "detection-py", "detection-js"] {
        let guest = guest(name);
        lab.onset(&format!(
            "run {} --display virtual:640x260 --strict --seed 5 --input input.csv --capture --out {name}",
            guest.display()
        ))
        .ok();
        assert_eq!(lab.table(&format!("{name}/data/trials.csv")), lab.table("detection/data/trials.csv"), "{name}");
        assert!(lab.files(&format!("{name}/frames")) == lab.files("detection/frames"), "{name}");
    }
    let trials = lab.table("detection/data/trials.csv");
    assert!(trials.len() == 40 && trials.iter().all(|row| row["duration_ms"].parse::<f64>().unwrap().round() == 200.0));
}
