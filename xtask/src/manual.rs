//! The manual, which mdBook makes from `docs/` and from the references that `xtask/manual` generates.

use std::path::Path;

use anyhow::{Context, Result};
use onset_toolchain::{output, python_programs, run};

use crate::files::copy_all;
use crate::{announce, command, root, target};

/// Builds it into `target/manual`. It needs the bindings of the project that `guests::plugins` makes.
pub fn build(onset: &Path) -> Result<()> {
    let stage = target("manual-source");
    for old in [&stage, &target("manual")] {
        _ = std::fs::remove_dir_all(old);
    }
    for file in ["book.toml", "manual.css"] {
        copy_all(&root().join("xtask/manual").join(file), &stage.join(file))?;
    }
    let command_line = output(&mut command(onset, "manual --command-line-page")).context("onset lists no commands")?;
    std::fs::write(stage.join("command-line.md"), command_line + "\n")?;
    let mut gather =
        command(python_programs(&target("tools/python")).join("python"), "-B xtask/manual/gather_pages.py");
    gather.args([
        root().into(),
        target("projects/vignette-py/build/bindings"),
        stage.join("command-line.md"),
        stage.join("src"),
    ]);
    run(&mut gather)?;
    run(command("mdbook", "build").arg(&stage).arg("--dest-dir").arg(target("manual")))
}

/// The same, and brings the generated pages that are kept in `docs/reference` up to date.
pub fn update(onset: &Path) -> Result<()> {
    build(onset)?;
    copy_all(&target("manual-source/reference"), &root().join("docs/reference"))?;
    announce("the manual is in target/manual, and `onset manual` opens it");
    Ok(())
}
