//! Holds this tree to each release, as git has it.

use std::path::PathBuf;

use anyhow::{Context, Result};
use onset_toolchain::{RUST_TARGET, Rust, output, run};

use crate::files::copy_if_changed;
use crate::setup::once;
use crate::{announce, command, root, target};

/// Each release's version and commit.
const RELEASES: [(&str, &str); 3] = [("0.1.0", "048d7c1"), ("0.2.0", "d9e9ae1"), ("0.3.0", "8c3c3f6")];

/// Unpacks a release's source into `target/released`, unless it is there.
fn source_of(version: &str, commit: &str) -> Result<PathBuf> {
    let folder = format!("released/{version}/source");
    once(&folder, commit, || {
        let archive = target(&format!("{folder}.tar"));
        run(command("git", "archive --output").arg(&archive).arg(commit))
            .with_context(|| format!("release {version} must be in this clone; try `git fetch --unshallow`"))?;
        run(command("tar", "-xf").arg(archive).current_dir(target(&folder)))
    })?;
    Ok(target(&folder))
}

/// Builds each release's conformance guests, with its own SDK and WIT, into `target/released/VERSION/suite`.
pub fn build_suites() -> Result<()> {
    for (version, commit) in RELEASES {
        let (source, suite) = (source_of(version, commit)?, format!("released/{version}/suite"));
        once(&suite, commit, || {
            let outputs = target(&format!("released/{version}/wasm"));
            let mut cargo = Rust::for_target(RUST_TARGET)?.cargo("build");
            cargo.args("--locked --release --package onset-conformance --bins --examples --target-dir".split(' '));
            // The bindings generator is shared with today's guests. Another optimisation level keeps cargo from taking
            // today's SDK for the release's, which may have the same version and the same path in its workspace.
            cargo
                .arg(&outputs)
                .env("CARGO_BUILD_BUILD_DIR", target("wasm"))
                .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "2");
            run(cargo.current_dir(source.join("guests")))?;
            let (built, suite) = (outputs.join(RUST_TARGET).join("release"), target(&suite));
            copy_if_changed(&built.join("conformance.wasm"), &suite.join("conformance.wasm"))?;
            copy_if_changed(&built.join("examples/conformance_renderer.wasm"), &suite.join("conformance-renderer.wasm"))
        })?;
    }
    Ok(())
}

/// The published library crates of a workspace.
fn libraries(workspace: &std::path::Path) -> Result<Vec<String>> {
    let listed = output(command("cargo", "metadata --no-deps --format-version 1").current_dir(workspace));
    let listed: serde_json::Value = serde_json::from_str(&listed.context("cargo lists no crates")?)?;
    let is_published_library = |package: &&serde_json::Value| {
        let mut targets = package["targets"].as_array().into_iter().flatten();
        package["publish"].is_null() && targets.any(|target| target["kind"][0] == "lib")
    };
    let packages = listed["packages"].as_array().into_iter().flatten().filter(is_published_library);
    Ok(packages.filter_map(|package| Some(package["name"].as_str()?.into())).collect())
}

/// Writes `tests/released/VERSION/api`: source that uses every public item of the host's crates, and of the Rust SDK.
pub fn freeze(version: &str) -> Result<()> {
    let release = RELEASES.into_iter().find(|release| release.0 == version);
    let (_, commit) = release.context("first add the release and its commit to the list in xtask/src/released.rs")?;
    let source = source_of(version, commit)?;
    for (workspace, file) in [(source.clone(), "host.rs"), (source.join("guests"), "guest.rs")] {
        let (crates, outputs) = (libraries(&workspace)?, target(&format!("released/{version}/doc")));
        _ = std::fs::remove_dir_all(&outputs);
        let mut rustdoc = command("cargo", "doc --locked --no-deps --lib --all-features");
        rustdoc.args(crates.iter().flat_map(|name| ["--package", name])).current_dir(workspace);
        // Rustdoc's JSON is not yet stable.
        rustdoc.env("RUSTC_BOOTSTRAP", "1").env("RUSTDOCFLAGS", "-Zunstable-options --output-format json");
        run(rustdoc.env("CARGO_TARGET_DIR", &outputs).env("CARGO_BUILD_BUILD_DIR", target("released/build")))?;

        let mut documents: Vec<_> =
            std::fs::read_dir(outputs.join("doc"))?.flatten().map(|entry| entry.path()).collect();
        documents.retain(|path| path.extension() == Some("json".as_ref()));
        documents.sort();
        let written = root().join(format!("tests/released/{version}/api/{file}"));
        run(command("cargo", "run --locked --quiet --package onset-freeze-api --").arg(&written).args(documents))?;
        announce(format!("wrote {}", written.display()));
    }
    Ok(())
}
