//! The archive and the wheel that users install from.

use std::path::Path;

use anyhow::{Context, Result};
use onset_toolchain::{output, run};

use crate::guests::copy_if_changed;
use crate::{announce, command, root, target};

const GUESTS: &str = "conformance conformance-renderer patch flicker gabor stream slideshow stereo gabor-field cube shadertoy \
                      detection sync movie";
/// These are large, and only the archive has them.
const PORTS: &str = "detection-c detection-py detection-js";

fn copy_guests(names: &str, share: &Path) -> Result<()> {
    let mut files = names.split(' ').map(|guest| format!("{guest}.wasm"));
    files.try_for_each(|file| copy_if_changed(&target("guests").join(&file), &share.join("onset/guests").join(file)))
}

/// The interpreter holds CPython, whose licence must go with it. Every Python 3 has that text in its library.
fn copy_licences(folder: &Path) -> Result<()> {
    let library = output(command("python3", "-c").arg("import sysconfig; print(sysconfig.get_path('stdlib'))"));
    let licence = Path::new(&library.context("Python 3 is needed")?).join("LICENSE.txt");
    copy_if_changed(&licence, &folder.join("LICENSE-CPYTHON")).with_context(|| licence.display().to_string())?;
    run(command("cp", "LICENSE-MIT LICENSE-APACHE").arg(folder))
}

/// What both have beside the program.
fn fill_share(onset: &Path, share: &Path) -> Result<()> {
    copy_guests(GUESTS, share)?;
    let guests = share.join("onset/guests");
    for file in ["detection-input.csv", "ports/detection.py"].map(|file| root().join("guests/examples").join(file)) {
        copy_if_changed(&file, &guests.join(file.file_name().unwrap_or_default()))?;
    }
    for entry in std::fs::read_dir(target("guests"))?.flatten() {
        if entry.file_name().to_string_lossy().starts_with("python-") {
            run(command("cp", "-R").arg(entry.path()).arg(&guests))?;
        }
    }
    run(command("cp", "-R guests/examples/python").arg(share.join("onset/experiments")))?;
    run(command(onset, "manual").arg(share))
}

fn archive(onset: &Path, folder: &Path) -> Result<()> {
    let name = format!("onset-{}-{}-{}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH, std::env::consts::OS);
    let tree = folder.join(&name);
    copy_if_changed(onset, &tree.join("bin").join(onset.file_name().unwrap_or_default()))?;
    fill_share(onset, &tree.join("share"))?;
    copy_guests(PORTS, &tree.join("share"))?;
    run(command("cp", "-R README.md docs wit").arg(&tree))?;
    copy_licences(&tree)?;
    let archive = folder.join(format!("{name}.tar.gz"));
    run(command("tar", "-czf").arg(&archive).arg("-C").arg(folder).arg(name))?;
    std::fs::remove_dir_all(tree)?;
    announce(format!("made {}", archive.display()));
    Ok(())
}

/// The SDK and its bindings are in it for editors and type checkers. A script is run by the interpreter's own copy.
fn wheel(onset: &Path, profile: &str, folder: &Path) -> Result<()> {
    let stage = target("wheel");
    _ = std::fs::remove_dir_all(&stage);
    copy_if_changed(&root().join("xtask/wheel.toml"), &stage.join("pyproject.toml"))?;
    copy_licences(&stage)?;
    fill_share(onset, &stage.join("onset.data/data/share"))?;
    let packages = stage.join("onset.data/purelib");
    std::fs::create_dir_all(&packages)?;
    run(command("cp", "-R guests/python/onset target/projects/detection-py/build/bindings/wit_world").arg(&packages))?;
    for package in ["onset", "wit_world"] {
        std::fs::write(packages.join(package).join("py.typed"), "")?;
    }
    run(command("maturin", "build --locked --profile").arg(profile).arg("--out").arg(folder).current_dir(stage))
}

pub fn make(onset: &Path, profile: &str, folder: &Path) -> Result<()> {
    _ = std::fs::remove_dir_all(folder);
    archive(onset, folder)?;
    wheel(onset, profile, folder)
}
