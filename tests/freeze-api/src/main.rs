//! `freeze-api OUTPUT CRATE.json...` turns rustdoc's JSON into Rust source that uses every public item of those crates.
//!
//! The source is never run. It calls each function with its released signature, reads each field, matches each
//! variant and asks for each trait, so it stops compiling when a change would break a user's program.
//! `cargo xtask freeze` runs this on a release.

mod checks;
mod paths;
mod syntax;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use rustdoc_types::{Crate, FORMAT_VERSION};

use crate::checks::Checks;
use crate::paths::PublicPaths;

fn read(path: &str) -> Result<Crate> {
    let text = std::fs::read_to_string(path).with_context(|| format!("{path} can't be read"))?;
    ensure!(
        text.contains(&format!("\"format_version\":{FORMAT_VERSION}")),
        "{path} is not in format {FORMAT_VERSION}; use the version of the crate rustdoc-types that matches this rustdoc"
    );
    Ok(serde_json::from_str(&text)?)
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (output, inputs) = arguments.split_first().context("usage: freeze-api OUTPUT CRATE.json...")?;
    let crates = inputs.iter().map(|path| read(path)).collect::<Result<Vec<_>>>()?;
    let paths = PublicPaths::of(&crates);
    let mut source = String::from(
        "// Written by `cargo xtask freeze`. Never edit it: if it does not compile, a release is broken.\n",
    );
    for library in &crates {
        let (unwritable, lines): (Vec<_>, Vec<_>) =
            Checks::of(library, &paths).into_iter().partition(|line| line.contains(paths::HIDDEN));
        for line in unwritable {
            eprintln!("This names a hidden item. If users can call it, check it in tests/released/api/src: {line}");
        }
        eprintln!("{}: {} checks", paths::crate_name(library), lines.len());
        source += &format!("\n// {}\n{}\n", paths::crate_name(library), lines.join("\n"));
    }
    Path::new(output).parent().map_or(Ok(()), std::fs::create_dir_all)?;
    Ok(std::fs::write(output, source)?)
}
