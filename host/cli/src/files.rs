//! Whole folders of files, in memory.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};

/// By name, with `/` between the parts.
pub type Files = BTreeMap<String, Vec<u8>>;

/// The ordinary files in a folder and below it, but for hidden ones and Python's caches. A link counts if it leads to a
/// place within the folder, as it does for a guest's assets, and not round in a circle.
pub fn names_below(folder: &Path) -> Vec<String> {
    let is_within = |path: &Path| {
        let ends = path.canonicalize().ok().zip(folder.canonicalize().ok());
        ends.is_some_and(|(path, folder)| path.starts_with(folder))
    };
    let (mut names, mut prefixes) = (Vec::new(), vec![String::new()]);
    while let Some(prefix) = prefixes.pop() {
        for entry in std::fs::read_dir(folder.join(&prefix)).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.starts_with('.') || name == "__pycache__" {
                continue;
            }
            let path = entry.path();
            if !is_within(&path) {
                continue;
            }
            if path.is_dir() {
                if !path.ancestors().skip(1).any(|above| above.canonicalize().ok() == path.canonicalize().ok()) {
                    prefixes.push(format!("{prefix}{name}/"));
                }
            } else if path.is_file() {
                names.push(format!("{prefix}{name}"));
            }
        }
    }
    names
}

pub fn read_below(folder: &Path) -> Result<Files> {
    let read = |name: String| {
        let path = folder.join(&name);
        Ok((name, std::fs::read(&path).with_context(|| format!("{} can't be read", path.display()))?))
    };
    names_below(folder).into_iter().map(read).collect()
}

pub fn write_below(folder: &Path, files: &Files) -> Result<()> {
    for (name, contents) in files {
        let path = folder.join(name);
        let written =
            path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::write(&path, contents));
        written.with_context(|| format!("{} can't be written", path.display()))?;
    }
    Ok(())
}
