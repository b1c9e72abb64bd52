//! The guests that are part of Onset: the conformance suite and the examples.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use onset_runtime::internal::Scratch;
use onset_toolchain::{RUST_TARGET, Rust};

use crate::exit::{compile, say};
use crate::files::{Files, write_below};
use crate::{embedded, places};

fn build(sources: &Files, folder: &Path) -> Result<()> {
    let mut cargo = Rust::for_target(RUST_TARGET)
        .context("this copy of Onset came without its suite and its examples, so they have to be built")?
        .cargo("build");
    say("building the conformance suite and the examples; this is needed only once");
    let bench = Scratch::new()?;
    write_below(bench.path(), sources)?;
    let target = std::env::var_os("CARGO_TARGET_DIR").map_or(Ok(bench.path().join("target")), std::path::absolute)?;
    cargo.args(["--quiet", "--release", "--bins", "--examples", "--target-dir"]).arg(&target);
    compile(cargo.current_dir(bench.path()))?;
    let release = target.join(RUST_TARGET).join("release");
    for entry in std::fs::read_dir(&release)?.chain(std::fs::read_dir(release.join("examples"))?).flatten() {
        let name = entry.file_name().to_string_lossy().replace('_', "-");
        // Cargo keeps a second copy of each example, with a hash in its name.
        if name.ends_with(".wasm") && !name.contains(|c: char| c.is_ascii_digit()) {
            std::fs::copy(entry.path(), folder.join(name))?;
        }
    }
    Ok(())
}

/// The file that came with this program. After `cargo install` there is none, so they are built, and kept in the cache.
pub fn guest(name: &str) -> Result<PathBuf> {
    let file = format!("{name}.wasm");
    if let Some(path) = places::bundled(&file) {
        return Ok(path);
    }
    let sources = embedded::rust_guests();
    Ok(places::made_once(&format!("guests-{}", places::digest(&sources)), |folder| build(&sources, folder))?.join(file))
}
