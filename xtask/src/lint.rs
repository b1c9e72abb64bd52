//! The linters and type checkers of all four languages. The type checkers need the projects that `guests::ports` and `guests::plugins` make.

use anyhow::Result;
use onset_toolchain::{Rust, run};

use crate::setup::{MACOS, WINDOWS_MSVC};
use crate::steps::step;
use crate::{command, package, root, target};

/// This also compiles `tests/released`'s programs, which use all of each release's Rust API.
fn rust() -> Result<()> {
    for workspace in [root().to_owned(), root().join("guests")] {
        run(command("cargo", "fmt --all --check").current_dir(&workspace))?;
        // Guests type-check for the host as well, which spares clippy a standard library for Wasm.
        run(command("cargo", "clippy --quiet --locked --workspace --all-targets -- -D warnings")
            .current_dir(&workspace))?;
    }
    Ok(())
}

fn without_default_features() -> Result<()> {
    run(&mut command("cargo", "clippy --quiet --locked --package onset-runtime --no-default-features -- -D warnings"))
}

/// `deny.toml` lists the licences that we accept, and the crates of which there may be two versions.
fn licences_and_duplicates() -> Result<()> {
    run(&mut command("cargo", "deny --locked check licenses bans sources"))?;
    run(&mut command(
        "cargo",
        "deny --locked --manifest-path guests/Cargo.toml check --config deny.toml --allow warnings licenses",
    ))
}

/// Runs clippy for another system. Nothing is linked, so a stand-in does for the C compiler and its SDK.
fn elsewhere(triple: &str, packages: &str) -> Result<()> {
    let mut cargo = Rust::for_target(triple)?.cargo("clippy");
    cargo.args(["--quiet", "--locked", "--target-dir"]).arg(target("")).current_dir(root());
    cargo.envs(["CC", "AR"].map(|tool| (format!("{tool}_{triple}"), root().join("xtask/no-compiler.sh"))));
    cargo.env("SDKROOT", "/");
    run(cargo.args(packages.split(' ')).args(["--", "-D", "warnings"]))
}

fn ruff() -> Result<()> {
    run(&mut command("ruff", "check --no-cache guests benches tests/guests tests/rig xtask/manual xtask/numpy"))?;
    run(&mut command(
        "ruff",
        "format --no-cache --check guests benches tests/guests tests/rig xtask/manual xtask/numpy",
    ))
}

fn mypy() -> Result<()> {
    run(&mut command("mypy", "--strict --cache-dir target/mypy xtask/manual"))?;
    let mut mypy = command("mypy", "--strict --cache-dir target/mypy guests/python/onset");
    run(mypy
        .args(["guests/examples/ports/detection.py", "guests/python/interpreter", "xtask/numpy/guest_headers.py"])
        .env("MYPYPATH", target("projects/vignette-py/build/bindings")))?;
    let folders = [target("projects/vignette-py/build/bindings"), root().join("guests/python/interpreter")];
    let mut mypy = command("mypy", "--strict --cache-dir target/mypy guests/python/onset guests/psychopy");
    // NumPy is in that environment.
    mypy.arg("--python-executable").arg(target("tools/judges/bin/python"));
    run(mypy.env("MYPYPATH", std::env::join_paths(folders)?))?;
    let mut mypy =
        command("mypy", "--strict --cache-dir target/mypy guests/python/onset guests/templates/python/main.py");
    run(mypy
        .args(["guests/templates/python/plugin.py", "benches/guests", "guests/examples/python"])
        .env("MYPYPATH", target("projects/vignette-py/build/bindings")))
}

fn javascript() -> Result<()> {
    // The configuration has to be beside the modules that it imports.
    std::fs::copy(root().join("xtask/eslint.config.mjs"), target("tools/node/eslint.config.mjs"))?;
    run(&mut command("eslint", "--max-warnings 0 --config target/tools/node/eslint.config.mjs guests tests/guests"))?;
    std::fs::copy(root().join("guests/templates/js/main.js"), target("projects/detection-js/template.js"))?;
    run(&mut command("tsc", "--project target/projects/detection-js/jsconfig.json"))?;
    run(&mut command("tsc", "--project target/projects/vignette-js/jsconfig.json"))
}

/// The tests compile the programs that use the C library, with the same warnings.
fn c() -> Result<()> {
    let programs = ("detection-c", ["guests/examples/ports/detection.c", "guests/templates/c/main.c"]);
    for (project, sources) in [programs, ("vignette-c", ["guests/c/onset_plugin.c", "guests/templates/c/plugin.c"])] {
        let mut clang = onset_toolchain::clang()?;
        clang.args(["-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-Iguests/c"]);
        run(clang.arg(format!("-Itarget/projects/{project}/build")).args(sources).current_dir(root()))?;
    }
    Ok(())
}

/// The linters that need nothing to have been built.
pub fn quick() -> Result<()> {
    step("ruff, rustfmt and clippy", || ruff().and_then(|()| rust()))?;
    step("cargo deny", licences_and_duplicates)
}

pub fn all() -> Result<()> {
    quick()?;
    step("mypy, eslint, tsc and clang", || mypy().and_then(|()| javascript()).and_then(|()| c()))?;
    // The tests install the host from a copy of the tree, so packaging need not build it again.
    step("packaging the crates", || package::make(false))?;
    step("clippy with no default features", without_default_features)?;
    step("clippy for Windows", || elsewhere(WINDOWS_MSVC, "--workspace --all-targets"))?;
    // Only these crates have code for macOS.
    step("clippy for macOS", || elsewhere(MACOS, "-p onset-present -p onset-sound --features onset-sound/devices"))
}

pub fn all_for_macos() -> Result<()> {
    // The examples share memory with OpenGL and Vulkan, which Onset does not do there.
    step("clippy for macOS", || elsewhere(MACOS, "--workspace --exclude onset-examples"))
}
