//! Python guests, through componentize-py.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use onset_toolchain::COMPONENTIZE_PY;

use super::{Project, WORLD, compile};
use crate::exit::say;

fn tool(project: &Project) -> Result<Command> {
    let mut tool = onset_toolchain::componentize_py(&project.root)?;
    tool.args(["--quiet", "-d", "wit", "-w", WORLD]).current_dir(&project.root);
    Ok(tool)
}

/// These are for editors and type checkers. A build generates its own.
pub fn bindings(project: &Project) -> Result<()> {
    _ = std::fs::remove_dir_all(project.root.join("build/bindings"));
    compile(tool(project)?.args(["bindings", "build/bindings"]))
}

pub fn build(project: &Project, output: &Path) -> Result<()> {
    let version = onset_toolchain::output(tool(project)?.arg("--version")).unwrap_or_default();
    if version.replace(' ', "==") != COMPONENTIZE_PY {
        say(format!(
            "warning: {version} may leak all bytes that the guest passes to the host; for long runs:\n    pip install {COMPONENTIZE_PY}"
        ));
    }
    bindings(project)?;
    project.write("build/entry/onset_entry.py", include_bytes!("../../sdk/python/onset_entry.py"))?;
    compile(tool(project)?.args(["componentize", "-p", ".", "-p", "build/entry", "onset_entry", "-o"]).arg(output))
}
