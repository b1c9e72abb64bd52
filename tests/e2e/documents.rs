//! The code in the manual. Blocks that use the Rust API are doctests of `examples/`.

use onset_tests::{Lab, Running, built, root};

use crate::install::{take_turn_with_rust, workshop};

/// The README and each page of the manual, by its path in the checkout.
pub fn pages() -> Vec<String> {
    let names = Lab::headless().files(root("docs").to_str().unwrap()).into_keys().filter(|name| name.ends_with(".md"));
    names.map(|name| format!("docs/{name}")).chain(["README.md".into()]).collect()
}

/// The blocks of one language in a page.
pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(root(".").join(page)).unwrap();
    text.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| Some(block.strip_prefix(&format!("{language}\n"))?.into()))
        .collect()
}

#[test]
fn the_tutorial_ends_in_an_experiment_that_works() {
    let lab = Lab::headless();
    crate::python::warm_up();
    image::GrayImage::new(8, 8).save(lab.write("assets/face.png", "")).unwrap();
    lab.write("assets/tilts.csv", &blocks("docs/tutorial.md", "csv")[0]);
    lab.write("booth.toml", &blocks("docs/tutorial.md", "toml")[0]);
    lab.write("monitor.csv", &blocks("docs/color.md", "csv")[0]);
    lab.write("first.py", &blocks("README.md", "python")[0]);
    lab.onset("run first.py --display virtual --strict").ok();
    lab.write("answers.csv", &blocks("docs/tutorial.md", "csv")[1]);
    for (step, program) in blocks("docs/tutorial.md", "python").iter().enumerate() {
        lab.write("tilt.py", program);
        lab.onset(&format!(
            "run tilt.py --rig booth.toml --display virtual --strict --input answers.csv --seed 1 --out {step}"
        ))
        .ok();
    }
    let trials = lab.table("1/data/trials.csv");
    assert!(
        trials.len() == 4 && trials.iter().all(|row| row["shown_ms"].parse::<f64>().unwrap().round() == 100.0),
        "{trials:?}"
    );
    lab.onset("replay 1 --out again").ok();
}

fn key_each_second(key: &str) -> String {
    (1..9).fold("time,kind,value\n".to_owned(), |keys, time| keys + &format!("{time},key,{key}\n"))
}

#[test]
fn the_stroop_recipe_runs_each_condition_twice() {
    let lab = Lab::headless();
    crate::python::warm_up();
    lab.write("assets/stroop.csv", &blocks("docs/experiments.md", "csv")[0]);
    lab.write("stroop.py", &blocks("docs/experiments.md", "python")[0]);
    lab.write("keys.csv", key_each_second("r"));
    lab.onset("run stroop.py --display virtual:400x200 --strict --input keys.csv --out run").ok();
    let trials = lab.table("run/data/trials.csv");
    assert!(trials.len() == 8 && trials.iter().all(|row| (&row["ink"] == "red") == (&row["correct"] == "1")));
    assert_eq!(trials.iter().filter(|row| &row["word"] == "BLUE" && &row["ink"] == "red").count(), 2);

    // With digits for keys, the table's column holds numbers.
    lab.write(
        "assets/stroop.csv",
        blocks("docs/experiments.md", "csv")[0].replace(",r\n", ",1\n").replace(",b\n", ",2\n"),
    );
    lab.write("stroop.py", blocks("docs/experiments.md", "python")[0].replace(r#"["r", "b"]"#, r#"["1", "2"]"#));
    lab.write("keys.csv", key_each_second("1"));
    lab.onset("run stroop.py --display virtual:400x200 --strict --input keys.csv --out digits").ok();
    assert_eq!(lab.table("digits/data/trials.csv").iter().map(|row| row.number("correct")).sum::<i64>(), 4);
}

#[test]
fn the_numpy_recipe_shows_its_noise() {
    let lab = Lab::headless();
    crate::python::warm_up();
    lab.write("noise.py", &blocks("docs/python.md", "python")[0]);
    lab.onset("run noise.py --display virtual:256x256 --fullscreen --seed 42 --strict --capture --out run").ok();
    // For that seed native NumPy gives 0.3745, 0.9507 and 0.7320. These are sRGB's codes for them at that contrast.
    assert_eq!([0, 7, 8, 16].map(|x| lab.frame("run", 0).at(x, 7)[0]), [179, 179, 215, 202]);
}

#[test]
fn the_gamepad_recipe_follows_the_stick() {
    let lab = Lab::headless();
    crate::python::warm_up();
    lab.write("stick.py", &blocks("docs/experiments.md", "python")[1]);
    lab.write("pad.csv", "time,kind,value\n0,axis,GamepadLeftX -0.5\n0.1,key,GamepadSouth\n");
    lab.onset("run stick.py --display virtual:400x40 --strict --input pad.csv --capture --out run").ok();
    assert_eq!(lab.frame("run", 0).at(100, 20), [255; 3]);
}

#[test]
fn the_questions_recipe_logs_its_answers() {
    let lab = Lab::headless();
    crate::python::warm_up();
    lab.write("questions.py", &blocks("docs/experiments.md", "python")[2]);
    lab.write("keys.csv", "time,kind,value\n1,key,p\n2,key,Enter\n3,key,3\n");
    lab.onset("run questions.py --display virtual:800x300 --strict --input keys.csv --out run").ok();
    assert_eq!(lab.read("run/data/trials.csv"), b"participant,sleepy\np,3\n");
}

#[test]
fn the_threshold_recipe_runs_its_trials() {
    let lab = Lab::headless();
    crate::python::warm_up();
    lab.write("threshold.py", blocks("docs/experiments.md", "python").last().unwrap());
    lab.write("keys.csv", key_each_second("left"));
    lab.onset("run threshold.py --display virtual:400x200 --strict --input keys.csv --seed 1 --out run").ok();
    let trials = lab.table("run/data/trials.csv");
    assert_eq!((trials.len(), trials.iter().map(|row| row.number("correct")).sum()), (8, 4));
    lab.onset("replay run --out again").ok();

    // The second stimulus is up within a refresh of the first key. The third comes after them all.
    let hasty: String = (50..58).map(|time| format!("0.{time},key,ArrowLeft\n")).collect();
    lab.write("hasty.csv", format!("time,kind,value\n{hasty}"));
    lab.onset("run threshold.py --display virtual:400x200 --input hasty.csv --out hasty").expect(3, "waits for input");
    assert_eq!(lab.table("hasty/data/trials.csv").len(), 2);
}

#[test]
fn the_procedures_find_their_simulated_observers() {
    let lab = Lab::headless();
    let run = |block: usize| {
        let flags = format!("--strict --seed 1 --out {block}");
        crate::python::script_in(&lab, &blocks("docs/procedures.md", "python")[block], &flags).ok().stdout
    };
    assert!(["-1.4\n", "-1.5\n", "-1.6\n"].contains(&&*run(0)));
    assert_eq!(run(1), "2\n");
    lab.write("assets/quest.txt", lab.read("0/data/quest.txt"));
    assert_eq!(run(2), "60 False\n");
}

/// With ONSET_NEW_PICTURES set, it writes the page's pictures instead.
#[test]
fn each_recipe_makes_its_picture() {
    let lab = Lab::headless();
    crate::text::with_noto(&lab, &["NotoSansDevanagari-Regular.ttf", "NotoColorEmoji.ttf"]);
    lab.write("assets/picture.png", std::fs::read(root("docs").join("pictures/shadertoy.png")).unwrap());
    lab.write("primaries.csv", &blocks("docs/color.md", "csv")[1]);
    let (recipes, names) = (
        blocks("docs/recipes.md", "python"),
        "rings plaids covering wheel noise dots images arrays shapes text cones".split(' '),
    );
    assert_eq!(recipes.len(), names.clone().count() + 1);
    for (name, recipe) in names.zip(&recipes[1..]) {
        let flags = format!("--strict --size 600x200 --primaries primaries.csv --seed 1 --capture --out {name}");
        crate::python::script_in(&lab, &recipes[0].replace("# A recipe goes here.", recipe), &flags).ok();
        let picture = root("docs").join(format!("pictures/recipe-{name}.png"));
        if std::env::var_os("ONSET_NEW_PICTURES").is_some() {
            image::open(lab.path(format!("{name}/frames/000000.png"))).unwrap().into_rgb8().save(&picture).unwrap();
        }
        let (made, shown) = (lab.frame(name, 0).pixels, onset_tests::Screenshot::read(&picture).pixels);
        let differ = |(made, shown): &(&[u32; 3], &[u32; 3])| (0..3).any(|i| made[i].abs_diff(shown[i]) > 1);
        // Another processor may settle a tie at a square wave's edge the other way.
        assert!(made.len() == shown.len() && made.iter().zip(&shown).filter(differ).count() < 300, "{name}");
    }
}

#[test]
fn the_rust_guests_draw() {
    let (lab, _turn) = (workshop(), take_turn_with_rust());
    lab.onset("new guest --lang rust").ok();
    for (run, page) in ["docs/interface.md", "docs/drawing.md"].into_iter().enumerate() {
        lab.write("guest/src/main.rs", &blocks(page, "rust")[0]);
        let mut started =
            lab.start(&format!("run guest --display virtual:200x200 --strict --frames 1 --capture --out {run}"));
        started.patience *= 3;
        started.finish().ok();
        let frame = lab.frame(&run.to_string(), 0);
        assert!(frame.pixels.iter().any(|pixel| *pixel != frame.at(0, 0)), "{page}");
    }
}

#[test]
fn the_worked_calibration_gives_the_code_that_it_says() {
    let lab = Lab::headless();
    lab.write("monitor.csv", &blocks("docs/color.md", "csv")[0]);
    lab.onset("run @patch --display virtual:2x2 --calibration monitor.csv --frames 1 --capture --out run -- --linear 0.5,0.5,0.5").ok();
    assert_eq!(lab.frame("run", 0).at(0, 0), [186; 3]);
}

#[test]
fn the_scripts_for_sound_triggers_and_films_run() {
    let lab = Lab::headless();
    lab.write("input.csv", "time,kind,value\n0.5,voice,0.2\n1,byte,53\n");
    std::fs::create_dir(lab.path("assets")).unwrap();
    crate::ffmpeg(
        &lab,
        "-f lavfi -i testsrc=s=32x32:d=0.2 -colorspace bt709 assets/first.mp4 -colorspace bt709 assets/second.mp4",
    );
    let run = |page: &str, block: usize| {
        let flags = format!("--strict --allow microphone --input input.csv --out {page}{block}");
        crate::python::script_in(&lab, &blocks(&format!("docs/{page}.md"), "python")[block], &flags).ok();
    };
    [("sound", 0), ("sound", 1), ("triggers", 0), ("films", 0)].into_iter().for_each(|(page, block)| run(page, block));
    assert_eq!(&lab.table("sound0/data/trials.csv")[0]["status"], "PLAYED");
    assert!(lab.table("sound1/data/trials.csv")[0]["voice_ms"].starts_with("4"));
    assert_eq!(&lab.table("triggers0/data/trials.csv")[0]["trigger"], "SENT");
    assert_eq!(lab.table("films0/pictures.csv").len(), 24);
}

#[test]
fn the_plug_in_turns_its_picture_and_the_c_program_runs() {
    let lab = Lab::headless();
    crate::python::warm_up();
    lab.write("turn.py", &blocks("docs/plugins.md", "python")[0]);
    image::RgbImage::from_pixel(40, 2, [9, 200, 30].into()).save(lab.path("photo.png")).unwrap();
    let flags = "--display virtual:60x60@4 --strict --frames 1 --capture --out run";
    lab.onset(&format!("run turn.py --parameter source=photo.png --parameter speed=360 {flags}")).ok();
    // The first frame is for a quarter of a second, so the bar stands upright.
    assert_eq!([(30, 15), (15, 30)].map(|(x, y)| lab.frame("run", 0).at(x, y)), [[9, 200, 30], [0; 3]]);

    let source = lab.write("first.c", &blocks("docs/hosting-plugins.md", "c")[0]);
    lab.write("share/onset/guests/kaleidoscope.wasm", std::fs::read(onset_tests::guest("kaleidoscope")).unwrap());
    let first = lab.compile(&built("test-libraries"), source.to_str().unwrap(), "", "-Wextra");
    assert_eq!(Running::start(&mut lab.command(first, "")).finish().ok().stderr, "");
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages().into_iter().map(|page| root(".").join(page)) {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(
                link.is_empty() || link.starts_with("https://") || page.with_file_name(link).exists(),
                "{}: {link}",
                page.display()
            );
        }
    }
}

#[test]
fn the_stereo_script_gives_each_eye_its_square() {
    let lab = Lab::headless();
    let flags = "--strict --size 200x120 --stereo anaglyph --frames 1 --capture --out run";
    crate::python::script_in(&lab, &blocks("docs/stereo.md", "python")[0], flags).ok();
    // Half of the light is 188 in sRGB.
    let expected = [[188; 3], [188, 255, 255], [255; 3], [255, 188, 188]];
    assert_eq!([45, 46, 100, 153].map(|x| lab.frame("run", 0).at(x, 60)), expected);
}

#[test]
fn a_study_that_is_simulated_and_resumed_has_each_trial_once() {
    let lab = Lab::headless();
    crate::python::warm_up();
    lab.write("tilt.py", &blocks("docs/studies.md", "python")[0]);
    let run =
        "run tilt.py --display virtual:200x200 --strict --study data --participant p01 --set age=24 --set hand=left";
    lab.onset(&format!("{run} --frames 31")).ok();
    lab.onset(run).ok();
    lab.onset("collect data -o trials.csv").ok();
    let rows = lab.table("trials.csv");
    assert!(rows.iter().map(|row| row.number("number")).eq(0..60) && &rows[59]["run"] == "2");
    lab.write("answers.csv", &blocks("docs/studies.md", "csv")[0]);
    lab.write("follow.py", &blocks("docs/studies.md", "python")[1]);
    lab.onset("run follow.py --display virtual:200x200 --strict --input answers.csv").ok();
}

#[test]
fn every_python_example_passes_mypy_and_pyright_in_strict_mode() {
    let lab = Lab::headless();
    for page in pages() {
        let (name, examples) = (page.trim_end_matches(".md").replace(['/', '-'], "_"), blocks(&page, "python"));
        for (number, example) in examples.iter().enumerate() {
            let is_recipe = name == "docs_recipes";
            let whole = if is_recipe { examples[0].replace("# A recipe goes here.", example) } else { example.clone() };
            // pandas has no types of its own.
            if !((is_recipe && number == 0) || example.contains("import pandas")) {
                lab.write(&format!("examples/{name}_{number}.py"), whole);
            }
        }
    }
    let (python, bindings) = (built("tools/judges/bin/python"), built("projects/vignette-py/build/bindings"));
    let folders = [root("guests").join("python"), root("guests").join("psychopy"), bindings];
    let mut mypy =
        lab.command(built("tools/python/bin/mypy"), "--strict --follow-imports silent examples --python-executable");
    let checked = Running::start(mypy.arg(&python).env("MYPYPATH", std::env::join_paths(&folders).unwrap())).finish();
    let settings = serde_json::json!({ "typeCheckingMode": "strict", "include": ["examples"], "extraPaths": folders });
    lab.write("pyrightconfig.json", settings.to_string());
    let mut pyright = lab.command(built("tools/node/node_modules/.bin/pyright"), "--pythonpath");
    let also_checked = Running::start(pyright.arg(&python)).finish();
    assert!(
        checked.status == 0 && also_checked.status == 0,
        "{}{}{}",
        checked.stdout,
        also_checked.stdout,
        also_checked.stderr
    );
    assert!(lab.files("examples").len() > 25);
}
