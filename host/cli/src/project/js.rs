//! JavaScript guests, through jco.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use super::{Project, WORLD, compile};

/// These are for editors and type checkers.
pub fn bindings(project: &Project) -> Result<()> {
    let mut jco = onset_toolchain::jco(&project.root)?;
    compile(jco.args(["guest-types", "wit", "--quiet", "-n", WORLD, "-o", "build/types"]).current_dir(&project.root))
}

pub fn build(project: &Project, output: &Path) -> Result<()> {
    // Imports are found from the entry's folder, so it has to be at the top.
    const ENTRY: &str = ".onset-entry.js";
    bindings(project)?;
    let jco = Path::new(onset_toolchain::jco(&project.root)?.get_program()).canonicalize()?;
    project.write(ENTRY, include_bytes!("../../sdk/js/onset-entry.js"))?;
    let mut node = Command::new("node");
    node.args(["--input-type=module", "--eval", include_str!("../../sdk/js/onset-build.js"), "--"])
        .arg(&project.root)
        .args([ENTRY, WORLD])
        .arg(output);
    let built = compile(node.current_dir(jco.parent().unwrap_or(&jco)));
    _ = std::fs::remove_file(project.root.join(ENTRY));
    built
}
