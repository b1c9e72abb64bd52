//! Builds guests into `target/guests`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use onset_toolchain::{RUST_TARGET, Rust, path_with, run};

use crate::{announce, command, root, target};

/// Each port of `detection`: its language, and the ending of its file.
const PORTS: [(&str, &str); 3] = [("c", "c"), ("python", "py"), ("js", "js")];

/// Leaves a file that would not change alone, so that nothing is built again for it.
pub fn copy_if_changed(from: &Path, to: &Path) -> Result<()> {
    if std::fs::read(to).ok() != Some(std::fs::read(from)?) {
        to.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        std::fs::copy(from, to)?;
    }
    Ok(())
}

pub fn rust() -> Result<()> {
    announce("building the Rust guests");
    let mut cargo = Rust::for_target(RUST_TARGET)?.cargo("build");
    cargo.args(["--locked", "--release", "--bins", "--examples", "--target-dir"]).arg(target("wasm"));
    run(cargo.current_dir(root().join("guests")))?;
    let release = target("wasm").join(RUST_TARGET).join("release");
    for entry in std::fs::read_dir(&release)?.chain(std::fs::read_dir(release.join("examples"))?) {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().replace('_', "-");
        // The tests' own projects are built here too, each as `guest`.
        if name.ends_with(".wasm") && name != "guest.wasm" {
            copy_if_changed(&entry.path(), &target("guests").join(name))?;
        }
    }
    Ok(())
}

/// Builds one source file as a user would: in a project that `onset new` made, in `target/projects`.
pub fn scaffolded(onset: &Path, language: &str, source: &str, name: &str) -> Result<()> {
    scaffolded_with(onset, language, source, name, &[])
}

/// The same, with the tools in these folders before any others.
fn scaffolded_with(onset: &Path, language: &str, source: &str, name: &str, tools: &[PathBuf]) -> Result<()> {
    announce(format!("building {name}"));
    let (project, source) = (target("projects").join(name), root().join(source));
    _ = std::fs::remove_dir_all(&project);
    run(command(onset, "new --lang").arg(language).arg(&project).stderr(std::process::Stdio::null()))?;
    std::fs::copy(&source, project.join("main").with_extension(source.extension().unwrap_or_default()))?;
    run(command(onset, "build").arg(&project).env("PATH", path_with(tools.to_vec())))?;
    copy_if_changed(&project.join(format!("build/{name}.wasm")), &target(&format!("guests/{name}.wasm")))
}

/// A guest from a later componentize-py than the one that `onset build` asks for.
pub fn newer_python(onset: &Path) -> Result<()> {
    scaffolded_with(onset, "python", "tests/guests/ordinary.py", "ordinary-py", &[target("tools/newer-python/bin")])
}

pub fn ports(onset: &Path) -> Result<()> {
    PORTS.iter().try_for_each(|(language, ending)| {
        scaffolded(
            onset,
            language,
            &format!("guests/examples/ports/detection.{ending}"),
            &format!("detection-{ending}"),
        )
    })
}
