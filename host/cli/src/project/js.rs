//! JavaScript guests, through jco.

use std::path::Path;

use anyhow::Result;

use super::{Project, WORLD, compile};

/// These are for editors and type checkers.
pub fn bindings(project: &Project) -> Result<()> {
    let mut jco = onset_toolchain::jco(&project.root)?;
    compile(jco.args(["guest-types", "wit", "--quiet", "-n", WORLD, "-o", "build/types"]).current_dir(&project.root))
}

pub fn build(project: &Project, output: &Path) -> Result<()> {
    bindings(project)?;
    // Imports are found from the entry's folder, so it has to be at the top.
    const ENTRY: &str = ".onset-entry.js";
    project.write(ENTRY, include_bytes!("../../sdk/js/onset-entry.js"))?;
    let mut jco = onset_toolchain::jco(&project.root)?;
    jco.args(["componentize", ENTRY, "-w", "wit", "-n", WORLD, "-d", "http", "fetch-event", "-o"]).arg(output);
    let built = compile(jco.current_dir(&project.root));
    _ = std::fs::remove_file(project.root.join(ENTRY));
    built
}
