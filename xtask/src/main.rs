//! `cargo xtask`: set-up, builds, tests and benchmarks.

mod copies;
mod debian13;
mod dist;
mod files;
mod fixtures;
mod guests;
mod idle;
mod lint;
mod manual;
mod native_modules;
mod notices;
mod package;
mod released;
mod setup;
mod steps;
mod testing;
mod wine;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Result, bail};
use onset_toolchain::{python_programs, run};

use crate::dist::Build;

const USAGE: &str = "cargo xtask COMMAND

    demo                    set up, build, and run the guest `gabor`
    check                   the quick tier: Rust's linters, the unit tests, and the quickest end-to-end tests
    test                    set up, and run the linters and all tests, as CI does
    test NAME...            run only the tests whose names hold a NAME, and build only what they need
    platforms [NAME...]     set up and run the tests whose rigs are slow to make: Wine, and HDR10 on a real compositor
    prepare FIXTURE         build one thing that tests need; the tests run this themselves
    released                run only the tests that hold this tree to each release
    freeze VERSION          write the program that uses all of a release's Rust API, in tests/released
    lint                    run the linters alone
    guests                  build every guest to target/guests/NAME.wasm
    manual                  build the manual in target/manual, and write the generated pages of docs/reference
    bench [FILTER]          run the benchmarks beside their peers, and write target/bench.json
    dist [--target TRIPLE]  make the archive and the wheel in target/dist; x86_64-pc-windows-gnu is for Windows
    package                 make the crates in target/package, and build each from its package alone";

const PUBLISHED: &str = "--package onset --package onset-color --package onset-core --package onset-design \
                         --package onset-films --package onset-images --package onset-present --package onset-runtime \
                         --package onset-sound --package onset-tables --package onset-timing --package onset-toolchain \
                         --package onset-triggers";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is in the workspace")
}

fn target(path: &str) -> PathBuf {
    root().join("target").join(path)
}

fn announce(step: impl std::fmt::Display) {
    eprintln!("xtask: {step}");
}

/// A command that runs in the workspace.
fn command(program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
    let mut command = Command::new(program);
    command.args(arguments.split_whitespace()).current_dir(root()).env("CARGO_TARGET_DIR", target(""));
    command
}

fn folder_of(profile: &str) -> &str {
    if profile == "dev" { "debug" } else { profile }
}

/// Has a cargo command put its programs in a folder of their own, and still share the compiled dependencies. It then
/// can't replace the host that tests are running.
fn with_outputs_in<'a>(cargo: &'a mut Command, folder: &str) -> &'a mut Command {
    cargo.env("CARGO_BUILD_BUILD_DIR", target("")).env("CARGO_TARGET_DIR", target(folder))
}

/// Builds the host, and gives its path. On Linux it builds the workspace's other programs too.
fn host(profile: &str) -> Result<PathBuf> {
    match (cfg!(target_os = "linux"), profile) {
        (true, "dev") => fixtures::build_in_workspace("--lib --bins")?,
        (true, _) => run(command("cargo", "build --locked --workspace --profile").arg(profile))?,
        // Windows could not replace xtask while it runs.
        (false, _) => run(command("cargo", "build --locked --package onset --profile").arg(profile))?,
    }
    Ok(target(folder_of(profile)).join(format!("onset{}", std::env::consts::EXE_SUFFIX)))
}

fn demo() -> Result<()> {
    setup::for_running()?;
    guests::one("gabor")?;
    run(&mut command("cargo", "build --locked --package onset --profile demo"))?;
    let mut onset = command(target("demo/onset"), "run target/guests/gabor.wasm");
    let is_set = |name: &&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if !cfg!(target_os = "linux") || ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(is_set) {
        announce("close the window, or press Ctrl+Q, to end the demo");
        return run(&mut onset);
    }
    announce("there is no display, so the demo runs on the virtual one");
    _ = std::fs::remove_dir_all(target("demo-run"));
    run(onset.args("--display virtual --frames 1 --capture --out target/demo-run".split(' ')))?;
    announce("its first frame is in target/demo-run/frames/000000.png");
    Ok(())
}

fn lint() -> Result<()> {
    setup::for_testing()?;
    fixtures::prepare("ports").and_then(|()| fixtures::prepare("plugins"))?;
    lint::all()
}

fn dist(triple: Option<&str>) -> Result<()> {
    triple.map_or(Ok(()), setup::for_building)?;
    // For another system, this machine's program only makes the guests and the manual.
    let onset = &every_guest(if triple.is_some() { "dev" } else { "release" })?;
    Build { onset, profile: "release", triple }.make(&target("dist"))
}

fn every_guest(profile: &str) -> Result<PathBuf> {
    setup::for_guests()?;
    let onset = host(profile)?;
    guests::rust()?;
    native_modules::build()?;
    guests::python_interpreter(&onset)?;
    guests::ports(&onset)?;
    guests::plugins(&onset)?;
    manual::build(&onset)?;
    Ok(onset)
}

fn dispatch(arguments: &[String]) -> Result<()> {
    match arguments.split_first().map(|(name, rest)| (&**name, rest)) {
        Some(("demo", [])) => demo(),
        Some(("check", [])) => testing::check(),
        Some(("test", [])) => testing::whole(),
        Some(("test", filters)) => testing::named(filters),
        Some(("platforms", filters)) => testing::platforms(filters),
        Some(("prepare", [name])) => fixtures::prepare(name),
        Some(("released", [])) => {
            fixtures::prepare("programs").and_then(|()| testing::named(&["release::".into(), "release_names::".into()]))
        }
        Some(("freeze", [version])) => setup::for_compiling().and_then(|()| released::freeze(version)),
        Some(("lint", [])) => lint(),
        Some(("guests", [])) => every_guest("dev").map(drop),
        Some(("manual", [])) => {
            setup::for_guests().and_then(|()| fixtures::prepare("plugins"))?;
            manual::update(&target("debug/onset"))
        }
        Some(("dist", [])) => dist(None),
        Some(("dist", [flag, triple])) if flag == "--target" => dist(Some(triple)),
        Some(("package", [])) => setup::for_running().and_then(|()| package::make(true)),
        Some(("bench", filter)) => {
            setup::for_benchmarks()?;
            guests::scaffolded(&every_guest("release")?, "python", "benches/guests/gabor_field.py", "gabor-field-py")?;
            dist::copy_libraries(&target("release"), &target("bench-libraries"))?;
            run(command(target("release/onset-bench"), "").args(filter).env(fixtures::ALL_ARE_READY, "1"))
        }
        _ => bail!("{USAGE}"),
    }
}

fn main() -> ExitCode {
    let tools =
        [python_programs(&target("tools/python")), target("tools/node/node_modules/.bin"), target("tools/cargo/bin")];
    // SAFETY: no other thread has been started.
    unsafe { std::env::set_var("PATH", onset_toolchain::path_with(tools)) };
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let start = std::time::Instant::now();
    let outcome = dispatch(&arguments);
    steps::print_times(start.elapsed());
    outcome.inspect_err(|cause| announce(format!("{cause:#}"))).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
