//! Files and machines that can't be run, and the cache.

use onset_tests::{Lab, guest};

#[test]
fn each_bad_file_has_its_own_message() {
    let lab = Lab::headless();
    let run = r#"(core module $m (func (export "run") (result i32) i32.const 0)) (core instance $i (instantiate $m))
        (func $run (result (result)) (canon lift (core func $i "run")))
        (instance $run (export "run" (func $run))) (export "wasi:cli/run@0.2.0" (instance $run))"#;
    let importing = |name: &str| format!(r#"(component (import "{name}" (instance (export "f" (func)))) {run})"#);
    lab.write("picture.wasm", b"\x89PNG\r\n\x1a\n");
    lab.write("core.wasm", b"\0asm\x01\0\0\0");
    lab.write("cut.wasm", &std::fs::read(guest("patch")).unwrap()[..5000]);
    lab.write("stranger.wat", importing("other:thing/else"));
    lab.write("future.wat", importing("onset:present/window@7.0.0"));
    lab.write("idle.wat", "(component)");
    lab.write("fine.wat", format!("(component {run})"));
    for (file, text) in [
        ("absent.wasm", "absent.wasm"),
        ("picture.wasm", "not WebAssembly"),
        ("core.wasm", "core module"),
        ("cut.wasm", "cut.wasm"),
        ("stranger.wat", "other:thing/else"),
        ("future.wat", "7.0.0"),
        ("idle.wat", "wasi:cli/run"),
    ] {
        lab.onset(&format!("run {file} --display virtual")).expect(2, text);
    }
    lab.onset("run fine.wat --display virtual").ok();
    assert_eq!(lab.onset("inspect future.wat --json").expect(2, "").json()["runnable"], false);
}

#[test]
fn inspect_names_the_world_and_the_grants() {
    let lab = Lab::headless();
    let [cube, toy] = ["cube", "shadertoy"].map(|name| lab.onset(&format!("inspect @{name} --json")).ok().json());
    assert_eq!([&cube["world"], &toy["world"], &toy["interface_version"]], ["renderer", "program", "0.1.2"]);
    assert_eq!(toy["grants"][0]["flag"], "--allow gl");
    assert!(!cube["grants"].to_string().contains("--allow"));
}

#[test]
fn a_machine_with_no_display_or_no_driver_says_so() {
    Lab::headless().onset("run @patch").expect(3, "--display virtual");
    Lab::headless().with("VK_ICD_FILENAMES", "/none.json").onset("run @patch --display virtual").expect(3, "driver");
}

#[test]
fn a_panic_shows_its_message_and_a_backtrace() {
    let failed = Lab::headless().onset("run @test-program --display virtual -- panic");
    failed.expect(1, "the stimulus is missing").expect(1, "the_place_of_the_panic");
}

#[test]
fn a_compiled_guest_is_cached_and_a_damaged_entry_is_replaced() {
    let lab = Lab::headless();
    let cache = lab.path("cache");
    let lab = lab.with("XDG_CACHE_HOME", cache);
    let run = || lab.onset("run @patch --display virtual:8x8 --frames 1").ok();
    run();
    let (name, mut bytes) = lab.files("cache/onset").pop_first().expect("there is an entry");
    let path = format!("cache/onset/{name}");
    let inode = || std::os::unix::fs::MetadataExt::ino(&lab.path(&path).metadata().unwrap());
    let first = inode();
    run();
    assert_eq!(inode(), first);
    bytes.truncate(bytes.len() / 2);
    lab.write(&path, &bytes);
    run();
    assert!(lab.read(&path).len() > bytes.len());
}

#[test]
fn an_entry_that_another_user_could_have_written_is_not_loaded() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    let lab = Lab::headless();
    let cache = lab.path("cache");
    let lab = lab.with("XDG_CACHE_HOME", cache);
    let run = || lab.onset("run @patch --display virtual:8x8 --frames 1").ok();
    run();
    let (folder, entry) =
        (lab.path("cache/onset"), lab.path("cache/onset").join(lab.files("cache/onset").keys().next().unwrap()));
    // A second link keeps an inode from being used again.
    std::fs::hard_link(&entry, lab.path("first")).unwrap();
    std::fs::set_permissions(&entry, PermissionsExt::from_mode(0o666)).unwrap();
    run();
    let about = entry.metadata().unwrap();
    assert!(about.ino() != lab.path("first").metadata().unwrap().ino() && about.mode() & 0o022 == 0);

    // Loading an entry marks it as used.
    std::fs::set_permissions(folder, PermissionsExt::from_mode(0o777)).unwrap();
    run();
    assert_eq!(entry.metadata().unwrap().modified().unwrap(), about.modified().unwrap());
}

#[test]
fn an_error_that_the_guest_has_printed_is_not_printed_again() {
    let lab = Lab::headless();
    let failed = lab.onset("run @test-program --display virtual --out run -- huge-texture").expect(1, "");
    assert_eq!(failed.stderr.matches("--max-gpu-memory").count(), 1, "{}", failed.stderr);
    assert!(lab.summary("run")["ended"]["message"].as_str().unwrap().contains("--max-gpu-memory"));
}

#[test]
fn every_example_runs_with_no_arguments() {
    for name in ["patch", "flicker", "gabor", "stream", "slideshow", "gabor-field", "cube", "shadertoy"] {
        let lab = Lab::headless();
        lab.onset(&format!("run @{name} --display virtual:200x150 --allow gl --frames 2 --out run --capture")).ok();
        let frame = lab.frame("run", 0);
        assert_eq!(
            frame.pixels.iter().all(|pixel| *pixel == frame.at(0, 0)),
            ["patch", "flicker"].contains(&name),
            "{name}"
        );
    }
}
