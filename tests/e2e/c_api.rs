//! The C library, as programs in C and C++ use it.

use std::path::PathBuf;

use onset_runtime::present::Size;
use onset_tests::{Finished, Lab, Running, Server, built, eventually, guest, root};
use serde_json::json;

use crate::plugins::{SIZE, Tested, inverse, noise};

const SANITIZED: &str = "-Wextra -fsanitize=address,undefined -fno-sanitize-recover=all";

fn program(lab: &Lab, source: &str, packages: &str, flags: &str) -> PathBuf {
    lab.compile(&built("test-libraries"), source, packages, flags)
}

/// The validation layer writes to standard output, where the loader has added it.
#[track_caller]
fn run(lab: &Lab, program: PathBuf, arguments: &str) -> Finished {
    let mut running = Running::start(&mut lab.command(program, arguments));
    running.patience *= 3;
    let finished = running.finish().ok();
    assert!(!finished.stdout.contains("Validation") && !finished.stdout.contains("SYNC-"), "{}", finished.stdout);
    finished
}

fn without_alpha(pixels: &[u8]) -> Vec<u8> {
    pixels.chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect()
}

pub fn opaque_noise(size: Size, seed: u64) -> Vec<u8> {
    noise(size, seed).chunks(4).flat_map(|pixel| [pixel[0], pixel[1], pixel[2], 255]).collect()
}

fn as_ppm(pixels: &[u8], size: Size) -> Vec<u8> {
    [format!("P6\n{} {}\n255\n", size.width, size.height).into_bytes(), without_alpha(pixels)].concat()
}

/// `ONSET_WRITE_HEADER=1` writes it again.
#[test]
fn the_header_is_what_the_source_generates_and_each_function_names_its_threads() {
    let folder = root("host").join("c-api");
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let mut generated = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(folder.join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    let (path, generated) = (folder.join("include/onset_host.h"), String::from_utf8(generated).unwrap());
    if std::env::var_os("ONSET_WRITE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == generated, "run this test again with ONSET_WRITE_HEADER=1");

    let (lab, library) = (Lab::headless(), built("test-libraries").join("lib/libonset_host.so"));
    let symbols =
        Running::start(lab.command("nm", "-D --defined-only --format=just-symbols").arg(library)).finish().ok().stdout;
    let functions: Vec<_> = symbols.lines().filter(|name| name.starts_with("onset_")).collect();
    assert!((15..=22).contains(&functions.len()), "{symbols}");
    for name in functions {
        let declared = generated.split("\n\n").find(|block| block.contains(&format!("{name}(")));
        assert!(declared.is_some_and(|block| block.contains("// Threads: ")), "{name}");
    }
}

#[test]
fn the_example_gives_the_bytes_that_rust_does_and_is_clean_under_the_sanitizers() {
    let lab = Lab::headless();
    let (render, picture) = (program(&lab, "examples/c/render.c", "", SANITIZED), opaque_noise(SIZE, 8));
    lab.write("picture.ppm", as_ppm(&picture, SIZE));
    let rendered = |name: &str, arguments: &str| {
        let line = format!("{} {} {arguments} < picture.ppm > frame.ppm", render.display(), guest(name).display());
        (Running::start(lab.command("sh", "-c").arg(line)).finish(), lab.read("frame.ppm"))
    };
    let (finished, frame) = rendered("invert", "0");
    assert!(finished.ok().stderr.is_empty() && frame == as_ppm(&inverse(&picture), SIZE));

    let values = "mirrors=5&tint=#ffe0c0&layout=tiles&rim=on&center=0.4,0.55";
    let (finished, frame) = rendered("kaleidoscope", &format!("3.04 '{}'", values.replace('&', "' '")));
    let from_rust = Tested::load("kaleidoscope").set(values).give(&picture, SIZE).frame(3.04, SIZE).unwrap();
    assert!(finished.ok().stderr.is_empty() && frame == as_ppm(&from_rust, SIZE));

    let (finished, _) = rendered("test-plugin", "0 mode=trap");
    assert!(!finished.expect(1, "render: the guest panicked").stderr.contains("Sanitizer"));
}

#[test]
fn null_stale_and_wrong_arguments_get_errors_from_any_thread() {
    let lab = Lab::headless();
    let misuse = program(&lab, "tests/rig/c_api/misuse.c", "", SANITIZED);
    assert_eq!(run(&lab, misuse, "@test-plugin @vignette @gabor").stdout.trim(), env!("CARGO_PKG_VERSION"));
}

#[test]
fn an_applications_own_vulkan_images_go_in_and_out() {
    let lab = Lab::headless().with_validation();
    run(&lab, program(&lab, "tests/rig/c_api/vulkan.c", "vulkan", ""), "@invert @test-plugin");
}

#[test]
fn an_applications_own_opengl_textures_go_in_and_out_and_are_copied_only_if_that_is_allowed() {
    let lab = Lab::headless().with_validation();
    let opengl = program(&lab, "tests/rig/c_api/opengl.c", "egl opengl", "-Wextra");
    run(&lab, opengl.clone(), "@invert @test-plugin");
    let unshared = lab.with("MESA_EXTENSION_OVERRIDE", "-GL_EXT_memory_object_fd");
    Running::start(&mut unshared.command(&opengl, "@invert @test-plugin")).finish().expect(1, "can't share memory");
    run(&unshared, opengl, "@invert @test-plugin copy");
}

#[test]
fn a_lost_device_is_an_error_and_a_reload_gets_another() {
    for (call, nth) in [("vkQueueSubmit", 9), ("vkQueueSubmit", 10), ("vkWaitForFences", 7)] {
        let lab = Lab::headless().with_layer(json!({ "faults": [{ "call": call, "nth": nth, "result": -4 }] }));
        run(&lab, program(&lab, "tests/rig/c_api/lost.c", "", "-Wextra"), "@invert");
    }
}

/// The benchmark has the memory, over 1,000 times.
#[test]
fn loading_and_unloading_leaves_no_thread_or_file() {
    let lab = Lab::headless();
    let printed = run(&lab, program(&lab, "tests/rig/c_api/reloading.c", "", "-Wextra"), "@invert 20").stdout;
    let held: Vec<Vec<_>> = printed.lines().map(|line| line.split(' ').skip(2).collect()).collect();
    assert!(held.len() == 2 && held[0] == held[1], "{printed}");
}

#[test]
fn the_qt_example_shows_a_plug_in_in_its_window_and_its_controls_work() {
    let server = Server::desktop();
    let lab = Lab::on(&server).with_validation().with("QT_QPA_PLATFORM", "xcb");
    let viewer = program(&lab, "examples/qt/viewer.cpp", "Qt6Widgets", "-Wextra");
    image::RgbImage::from_pixel(4, 4, [10, 200, 30].into()).save(lab.path("green.png")).unwrap();
    let running = Running::start(&mut lab.command(viewer, "@vignette green.png"));
    let count = |color: [u32; 3]| server.screenshot().pixels.iter().filter(|&&pixel| pixel == color).count();
    let (green, navy) = ([10, 200, 30], [0, 0, 128]);
    eventually("the plug-in", || (count(green) > 20_000).then_some(()));
    // The first control is the radius.
    server.xdotool(&format!("windowfocus --sync {}", server.window("Plug-in viewer")));
    server.xdotool("key Home");
    eventually("the smallest radius", || (count(green) < 2000 && count(navy) > 100_000).then_some(()));
    server.xdotool("key F5");
    eventually("the reload", || (count(green) > 20_000).then_some(()));
    server.xdotool("key ctrl+q");
    assert_eq!(running.finish().ok().stdout, "");
}
