//! The linters and type checkers of all four languages. They need the projects that `guests::ports` makes.

use anyhow::Result;
use onset_toolchain::{RUST_TARGET, Rust, run};

use crate::setup::WINDOWS;
use crate::{PUBLISHED, announce, command, root, target};

fn rust() -> Result<()> {
    for workspace in [root().to_owned(), root().join("guests")] {
        run(command("cargo", "fmt --all --check").current_dir(&workspace))?;
        // Guests type-check for the host as well, which spares clippy a standard library for Wasm.
        run(command("cargo", "clippy --locked --workspace --all-targets -- -D warnings").current_dir(&workspace))?;
    }
    let mut check = Rust::for_target(WINDOWS)?.cargo("check");
    check.args(["--locked", "--package", "onset-present", "--target-dir"]).arg(target("windows"));
    run(check.current_dir(root()))?;
    // `cargo install --git` has just built these crates, so packaging need not build them a third time.
    run(&mut command("cargo", &format!("package --quiet --locked --allow-dirty --no-verify {PUBLISHED}")))?;
    let mut package = Rust::for_target(RUST_TARGET)?.cargo("package");
    package.args(["--quiet", "--allow-dirty", "--no-verify", "--package", "onset-guest", "--target-dir"]);
    run(package.arg(target("wasm")).current_dir(root().join("guests")))
}

fn python() -> Result<()> {
    run(&mut command("ruff", "check --no-cache guests benches tests/guests"))?;
    run(&mut command("ruff", "format --no-cache --check guests benches tests/guests"))?;
    let mut mypy = command("mypy", "--strict --cache-dir target/mypy guests/python/onset");
    run(mypy
        .args(["guests/examples/ports/detection.py", "guests/python/interpreter"])
        .env("MYPYPATH", target("projects/detection-py/build/bindings")))?;
    let mut mypy =
        command("mypy", "--strict --cache-dir target/mypy guests/python/onset guests/templates/python/main.py");
    run(mypy
        .args(["benches/guests", "guests/examples/python"])
        .env("MYPYPATH", target("projects/detection-py/build/bindings")))
}

fn javascript() -> Result<()> {
    // The configuration has to be beside the modules that it imports.
    std::fs::copy(root().join("xtask/eslint.config.mjs"), target("tools/node/eslint.config.mjs"))?;
    run(&mut command("eslint", "--max-warnings 0 --config target/tools/node/eslint.config.mjs guests"))?;
    std::fs::copy(root().join("guests/templates/js/main.js"), target("projects/detection-js/template.js"))?;
    run(&mut command("tsc", "--project target/projects/detection-js/jsconfig.json"))
}

fn c() -> Result<()> {
    let mut clang = onset_toolchain::clang()?;
    clang.args(["-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-Iguests/c", "-Itarget/projects/detection-c/build"]);
    run(clang.args(["guests/examples/ports/detection.c", "guests/templates/c/main.c"]).current_dir(root()))
}

pub fn all() -> Result<()> {
    announce("running the linters");
    python().and_then(|()| javascript()).and_then(|()| c()).and_then(|()| rust())
}
