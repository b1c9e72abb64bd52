//! Builds guests into `target/guests`.

use std::path::Path;

use anyhow::Result;
use onset_toolchain::{RUST_TARGET, Rust, run};

use crate::files::copy_if_changed;
use crate::{announce, command, root, target};

/// Each port of `detection`: its language, and the ending of its file.
const PORTS: [(&str, &str); 3] = [("c", "c"), ("python", "py"), ("js", "js")];

fn build(selection: &[&str]) -> Result<()> {
    let mut cargo = Rust::for_target(RUST_TARGET)?.cargo("build");
    cargo.args(["--locked", "--release", "--target-dir"]).arg(target("wasm"));
    run(cargo.args(selection).current_dir(root().join("guests")))
}

/// One of the examples that are programs.
pub fn one(name: &str) -> Result<()> {
    build(&["--bin", name])?;
    let file = format!("{name}.wasm");
    copy_if_changed(&target("wasm").join(RUST_TARGET).join("release").join(&file), &target("guests").join(file))
}

pub fn rust() -> Result<()> {
    build(&["--bins", "--examples"])?;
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
    announce(format!("building {name}"));
    let (project, source) = (target("projects").join(name), root().join(source));
    _ = std::fs::remove_dir_all(&project);
    run(command(onset, "new --lang").arg(language).arg(&project).stderr(std::process::Stdio::null()))?;
    std::fs::copy(&source, project.join("main").with_extension(source.extension().unwrap_or_default()))?;
    run(command(onset, "build").arg(&project))?;
    copy_if_changed(&project.join(format!("build/{name}.wasm")), &target(&format!("guests/{name}.wasm")))
}

/// A guest from a later componentize-py than Onset's own. It needs the project that [`ports`] makes.
pub fn newer_python() -> Result<()> {
    let arguments = "--quiet -d target/projects/detection-py/wit -w guest componentize -p tests/guests ordinary";
    run(command(target("tools/newer-python/bin/componentize-py"), arguments)
        .args(["-o", "target/guests/ordinary-py.wasm"]))
}

pub fn python_interpreter(onset: &Path) -> Result<()> {
    run(&mut command(onset, "bundle-python target/guests"))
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

/// The plug-in that `onset new --plugin` starts with, in each language but Rust, whose own is among the examples.
pub fn plugins(onset: &Path) -> Result<()> {
    for (language, ending) in PORTS {
        let name = format!("vignette-{ending}");
        announce(format!("building {name}"));
        let project = target("projects").join(&name);
        _ = std::fs::remove_dir_all(&project);
        run(command(onset, "new --plugin --lang").arg(language).arg(&project).stderr(std::process::Stdio::null()))?;
        run(command(onset, "build").arg(&project))?;
        copy_if_changed(&project.join(format!("build/{name}.wasm")), &target(&format!("guests/{name}.wasm")))?;
    }
    Ok(())
}
