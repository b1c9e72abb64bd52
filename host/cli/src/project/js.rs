//! JavaScript guests, through jco.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::{Project, WORLD, compile};

/// These are for editors and type checkers.
pub fn bindings(project: &Project) -> Result<()> {
    let mut jco = onset_toolchain::jco(&project.root)?;
    compile(jco.args(["guest-types", "wit", "--quiet", "-n", WORLD, "-o", "build/types"]).current_dir(&project.root))
}

/// A folder in jco's package. npm links to the program there, but on Windows it writes a script: in `node_modules/.bin`
/// for a project, and beside `node_modules` for the whole machine.
fn package_of(program: &Path) -> Result<PathBuf> {
    let program = dunce::canonicalize(program)?;
    let folder = program.parent().unwrap_or(&program);
    let libraries = [folder.join("node_modules"), folder.parent().unwrap_or(folder).into()];
    let mut packages = libraries.into_iter().map(|library| library.join("@bytecodealliance").join("jco"));
    Ok(packages.find(|package| package.is_dir()).unwrap_or(folder.into()))
}

pub fn build(project: &Project, output: &Path) -> Result<()> {
    // Imports are found from the entry's folder, so it has to be at the top.
    const ENTRY: &str = ".onset-entry.js";
    const REPORTER: &str = ".onset-report.js";
    bindings(project)?;
    let jco = package_of(onset_toolchain::jco(&project.root)?.get_program().as_ref())?;
    let entry: &[u8] = if project.is_plugin() {
        include_bytes!("../../../../guests/js/onset-plugin-entry.js")
    } else {
        include_bytes!("../../../../guests/js/onset-entry.js")
    };
    project.write(ENTRY, entry)?;
    project.write(REPORTER, include_bytes!("../../../../guests/js/onset-report.js"))?;
    let mut node = Command::new("node");
    node.args(["--input-type=module", "--eval", include_str!("../../../../guests/js/onset-build.js"), "--"])
        .arg(&project.root)
        .args([ENTRY, WORLD])
        .arg(output);
    let built = compile(node.current_dir(jco));
    for file in [ENTRY, REPORTER] {
        _ = std::fs::remove_file(project.root.join(file));
    }
    built
}
