//! OpenGL guests, the mirror window, and the programs in `examples/`.

use onset_tests::{Lab, Running, Server, built, eventually};

fn example(server: &Server, name: &str, arguments: &str) -> Running {
    example_in(Lab::on(server), name, arguments)
}

pub fn example_in(lab: Lab, name: &str, arguments: &str) -> Running {
    let lab = lab.with_validation();
    Running::start(lab.command(built(&format!("debug/{name}")), arguments).current_dir("/"))
}

#[test]
fn of_a_thousand_gl_frames_none_is_stale_or_torn() {
    let lab = Lab::headless();
    lab.onset("run @test-program --display virtual:67x33 --allow gl --frames 1000 --capture --out run -- gl-numbered")
        .expect(0, "OpenGL by fences");
    for number in 0..1000 {
        assert!(
            lab.frame("run", number).pixels.iter().all(|&pixel| pixel == [number % 256, number / 256, 9]),
            "{number}"
        );
    }
}

#[test]
fn gl_needs_a_grant_and_copies_only_if_allowed() {
    let run = "run @test-program --display virtual:33x17 --frames 1";
    Lab::headless().onset(&format!("{run} -- gl-pattern")).expect(1, "--allow gl");
    Lab::headless()
        .onset(&format!("{run} --allow gl --gpu-uuid 11111111-2222-3333-4444-555555555555 -- gl-pattern"))
        .expect(3, "UUID");
    let lab = Lab::headless().with("MESA_EXTENSION_OVERRIDE", "-GL_EXT_memory_object_fd");
    lab.onset(&format!("{run} --allow gl -- gl-pattern")).expect(3, "gl-copy");
    lab.onset(&format!("{run} --allow gl-copy --capture --out run -- gl-pattern")).expect(0, "OpenGL by copy");
    lab.frame("run", 0).assert_pattern((0, 0), (33, 17), 256);
}

#[test]
fn shadertoy_runs_a_file_the_right_way_up() {
    let lab = Lab::headless();
    lab.write("assets/a.glsl", "void mainImage(out vec4 c, in vec2 p) { c = vec4(p.y < 2.0, p.x < 1.0, 0, 1); }");
    lab.onset(
        "run @shadertoy --strict --display virtual:5x5 --allow gl --assets assets --frames 1 --capture --out run",
    )
    .ok();
    assert_eq!([(0, 0), (4, 4)].map(|(x, y)| lab.frame("run", 0).at(x, y)), [[0, 255, 0], [255, 0, 0]]);
}

#[test]
fn the_mirror_window_shows_the_main_one() {
    let server = Server::xvfb("1000x700x24");
    let run = Lab::on(&server).start("run @patch --mirror --size 64x48 --position 930,650 -- --code 9,99,199");
    let has_both =
        || server.screenshot().pixels.iter().filter(|&&pixel| pixel == [9, 99, 199]).count() > 2 * 64 * 48 - 1;
    eventually("the mirror", || has_both().then_some(()));
    run.interrupt().expect(130, "");
}

#[test]
fn an_opengl_program_presents() {
    let server = Server::xvfb("1000x800x24");
    let mut run = example(&server, "opengl", "1000000");
    assert_eq!(run.line("sharing"), "sharing: fences");
    run.line("frame 1");
    let shot = server.screenshot();
    assert!(shot.at(300, 1) == [0, 51, 102] && shot.pixels.contains(&[255; 3]));
    run.interrupt();
}

#[test]
fn a_vulkan_program_finds_its_frames_in_the_mirror() {
    let server = Server::xvfb("64x64x24");
    let line = |level| format!("drew {level}, and the mirror has [{level}, 51, 102, 255]\n");
    for (lab, argument, way) in
        [(Lab::on(&server), "", "fences"), (Lab::on(&server).with_both_drivers(), "other-gpu", "copy")]
    {
        let run = example_in(lab, "vulkan", argument).finish().expect(0, &format!("sharing: {way}"));
        assert_eq!(run.stdout, (0..=255).step_by(5).map(line).collect::<String>());
    }
}

#[test]
fn a_plug_in_that_fails_disturbs_no_other() {
    let (server, lab) = (Server::xvfb("1100x300x24"), Lab::headless());
    let trap = lab.write(
        "trap.wat",
        r#"(component (core module $m (func (export "run") (result i32) unreachable))
        (core instance $i (instantiate $m)) (func $run (result (result)) (canon lift (core func $i "run")))
        (instance $run (export "run" (func $run))) (export "wasi:cli/run@0.2.0" (instance $run)))"#,
    );
    let mut run = example(&server, "plugins", &format!("@plugin @stream {}", trap.display()));
    assert!(run.line("").contains("trap.wat"));
    eventually("the application's own level", || (server.screenshot().at(100, 100) == [200; 3]).then_some(()));
    let before = eventually("the other guest", || Some(server.screenshot().at(345, 9)).filter(|pixel| pixel[0] == 5));
    eventually("the other guest to go on", || (server.screenshot().at(345, 9) != before).then_some(()));
    assert!(!run.interrupt().stdout.contains(".wasm"));
}

#[test]
fn a_vulkan_program_has_a_view_for_each_eye() {
    let printed = example(&Server::xvfb("64x64x24"), "vulkan", "stereo").finish().ok().stdout;
    let line = |level| {
        format!("drew {level}, and the mirror has [{level}, 51, 102, 255] and [{}, 51, 102, 255]\n", 255 - level)
    };
    assert_eq!(printed, (0..=255).step_by(5).map(line).collect::<String>());
}
