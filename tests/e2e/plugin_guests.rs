//! Plug-ins in each language, and under `onset run` and `onset inspect`.

use onset_runtime::ErrorCode;
use onset_runtime::present::Size;
use onset_tests::{Lab, Server, built, eventually, guest};
use serde_json::json;

use crate::plugins::{SIZE, Tested, compiled, inverse, noise};

fn save(lab: &Lab, name: &str, picture: &[u8], size: Size) {
    image::save_buffer(lab.path(name), picture, size.width, size.height, image::ColorType::Rgba8).unwrap();
}

#[test]
fn the_template_gives_the_same_bytes_in_all_four_languages() {
    crate::python::warm_up();
    let (size, picture) = (Size::new(161, 90), noise(SIZE, 5));
    let steps = [
        (0.0, ""),
        (7.625, "radius=0.35&center=0.3,0.6"),
        (1.1, "shape=square&color=0.9,0.1,0,0.5"),
        (1.1, "pulse=off"),
        (1.1, "caption=Grüße"),
    ];
    let all = ["vignette", "vignette-c", "vignette-js", "vignette-py"].map(|name| {
        // Each frame takes a handle to the input. One that leaked would soon reach this limit.
        let mut vignette = Tested::with(compiled(&guest(name)), |options| options.limits.handles = 40);
        vignette.give(&picture, SIZE);
        (0..50).for_each(|_| _ = vignette.frame(0.0, Size::new(8, 8)).unwrap());
        let frames = steps.map(|(seconds, values)| vignette.set(values).frame(seconds, size).unwrap());
        assert_eq!(vignette.printed(), "", "{name}");
        (name, vignette.plugin.parameters().to_vec(), frames)
    });
    let (_, parameters, frames) = &all[0];
    // The corner is navy, which is #000080, and the middle is not.
    assert_eq!(frames[0][..4], [0, 0, 128, 255]);
    assert!(frames[0][4 * (45 * 161 + 80)..][..3] != [0, 0, 128] && frames.windows(2).all(|pair| pair[0] != pair[1]));
    for (name, its_parameters, its_frames) in &all[1..] {
        assert_eq!(its_parameters, parameters, "{name}");
        its_frames
            .iter()
            .zip(frames)
            .zip(steps)
            .for_each(|((its, ours), step)| assert!(its == ours, "{name}: {step:?}"));
    }
}

#[test]
fn a_python_plug_in_works_on_arrays_and_its_exceptions_reach_the_application() {
    crate::python::warm_up();
    let lab = Lab::headless();
    lab.write(
        "flip.py",
        "from onset import plugin\nsource = plugin.Image('source', '')\nmode = plugin.Choice('mode', '', ['flip', 'fail', 'spin'])\n\n\
         @plugin.export\nclass Flip(plugin.Plugin):\n    def frame(self, window):\n        while mode.value == 'spin':\n            \
         sum(range(9))\n        window.draw_image(source.array[::-1, :, :3 // (mode.value != 'fail')])\n",
    );
    lab.onset("pack flip.py -o flip.wasm").ok();
    let mut flip = Tested::with(compiled(&lab.path("flip.wasm")), |_| {});
    let picture: Vec<_> = noise(SIZE, 6).chunks(4).flat_map(|pixel| [pixel[0], pixel[1], pixel[2], 255]).collect();
    for _ in 0..2 {
        assert!(flip.give(&picture, SIZE).frame(0.0, SIZE).unwrap().chunks(4 * 67).eq(picture.chunks(4 * 67).rev()));
    }
    let cause = flip.set("mode=fail").frame(0.0, SIZE).unwrap_err();
    assert!(cause.code == ErrorCode::Other && cause.message.contains("ZeroDivisionError"), "{cause}");
    assert!(flip.printed().contains("File \"flip.py\", line 10"), "{}", flip.printed());

    lab.onset("run flip.py --display virtual:8x8 --watchdog 2 --parameter mode=spin").expect(1, "flip.py\", line");
    lab.write(
        "wrong.py",
        "from onset import plugin\nplugin.Number('a', '', 3, 0, 1)\n@plugin.export\nclass A(plugin.Plugin): ...",
    );
    lab.onset("inspect wrong.py").expect(3, "a number from 0 to 1, and not '3'");
}

#[test]
fn a_javascript_plug_ins_exception_reaches_the_application_with_its_line() {
    let (lab, project) = (Lab::headless(), built("projects").join("failing-js"));
    _ = std::fs::remove_dir_all(&project);
    lab.onset(&format!("new {} --plugin --lang js", project.display())).ok();
    std::fs::write(
        project.join("main.js"),
        "export default class {\n  frame(window) {\n    window.nothing();\n  }\n}\n",
    )
    .unwrap();
    let run = lab.onset(&format!("run {} --display virtual:8x8", project.display()));
    let run = run.expect(1, "the guest's frame failed: TypeError: window.nothing is not a function");
    assert!(run.stderr.contains("main.js:3"), "{}", run.stderr);
}

#[test]
fn a_new_rust_plug_in_builds_and_runs() {
    let (lab, _turn) = (crate::install::workshop(), crate::install::take_turn_with_rust());
    lab.onset("new mine --plugin").expect(0, "the plug-in is in mine/src/lib.rs");
    let mut run = lab
        .start("run mine --display virtual:8x8 --frames 1 --capture --out run --param color=lime --param radius=0.05");
    run.patience *= 3;
    run.finish().expect(0, "[unset-image");
    assert_eq!(lab.frame("run", 0).at(0, 0), [0, 255, 0]);
}

#[test]
fn inspect_lists_the_parameters_and_run_refuses_what_does_not_suit_them() {
    let lab = Lab::headless();
    let listed = lab.onset("inspect @vignette --json").ok().json()["parameters"].clone();
    let radius = json!({ "name": "radius", "description": "How far the picture reaches", "kind": "number",
                         "minimum": 0.05, "maximum": 2.0, "initial": 0.6 });
    assert!(listed[0]["kind"] == "image" && listed[1] == radius && listed[4]["options"][1] == "square", "{listed}");
    assert!(lab.onset("inspect @vignette").ok().stdout.contains("a number from 0.05 to 2; it starts as \"0.6\""));
    assert_eq!(lab.onset("inspect @cube --json").ok().json()["parameters"], json!([]));

    lab.write("cut.png", b"\x89PNG\r\n\x1a\n");
    for (flags, words) in [
        ("@vignette --parameter radius=3", "from 0.05 to 2, and not '3'"),
        ("@vignette --parameter radios=1", "it has source, radius"),
        ("@vignette --parameter radius", "NAME=VALUE"),
        ("@vignette --parameter source=none.png", "none.png can't be read"),
        ("@vignette --parameter source=cut.png", "cut.png"),
        ("@cube --parameter radius=1", "it has none"),
        ("@gabor --parameter radius=1", "no plug-in"),
    ] {
        lab.onset(&format!("run --display virtual:8x8 --frames 1 --out refused {flags}")).expect(2, words);
        assert!(!lab.path("refused").exists());
    }
}

#[test]
fn run_shows_a_plug_in_in_a_real_window_and_replays_without_its_picture() {
    let server = Server::xvfb("160x120x24");
    let (lab, size) = (Lab::on(&server), Size::new(160, 120));
    let picture = noise(size, 7);
    save(&lab, "picture.png", &picture, size);
    let expected: Vec<_> =
        inverse(&picture).chunks(4).map(|pixel| [pixel[0], pixel[1], pixel[2]].map(u32::from)).collect();
    let run = lab.start("run @invert --fullscreen --parameter source=picture.png --out run");
    eventually("the inverted picture", || (server.screenshot().pixels == expected).then_some(()));
    run.interrupt();
    assert_eq!(lab.summary("run")["parameters"], json!({ "source": "picture.png" }));
    std::fs::remove_file(lab.path("picture.png")).unwrap();
    lab.onset("replay run --display virtual --capture --out again").ok();
    assert!(lab.frame("again", 0).pixels == expected);
}

#[test]
fn a_grey_or_a_deep_file_keeps_its_codes_as_an_input() {
    let lab = Lab::headless();
    image::GrayImage::from_fn(256, 1, |x, _| [x as u8].into()).save(lab.path("gray.png")).unwrap();
    let deep = image::ImageBuffer::from_fn(256, 1, |x, _| image::Rgb([257 * x as u16; 3]));
    deep.save(lab.path("deep.png")).unwrap();
    for name in ["gray", "deep"] {
        let flags = format!("--display virtual:256x1 --frames 1 --strict --capture --out {name}");
        lab.onset(&format!("run @test-plugin {flags} --parameter source={name}.png")).ok();
        assert!(lab.frame(name, 0).pixels.into_iter().eq((0..256).map(|code| [code; 3])), "{name}");
    }
}
