//! Whole folders of files, in memory.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use indicatif::HumanBytes;
use onset_runtime::{Error, ErrorCode};

use crate::walk::{Lengths, Walk};

/// By name, with `/` between the parts.
pub type Files = BTreeMap<String, Vec<u8>>;

/// A component's sections have lengths of 32 bits, so no limit lets a guest carry more.
pub const MOST_PACKED_BYTES: u64 = u32::MAX as u64;

pub fn lengths_of(files: &Files) -> Lengths {
    files.iter().map(|(name, contents)| (name.clone(), contents.len() as u64)).collect()
}

/// Refuses files that are too large for a guest to carry, before any of them is read. `most` is its memory limit.
pub fn check_total<'a>(files: impl IntoIterator<Item = (&'a String, &'a u64)>, most: u64) -> Result<(), Error> {
    let mut files: Vec<_> = files.into_iter().map(|(name, &length)| (length, name)).collect();
    let total = files.iter().fold(0u64, |total, (length, _)| total.saturating_add(*length));
    if total < most.min(MOST_PACKED_BYTES) {
        return Ok(());
    }
    files.sort_by_key(|&(length, _)| std::cmp::Reverse(length));
    let largest: Vec<_> =
        files.iter().take(3).map(|&(length, name)| format!("{name} ({})", HumanBytes(length))).collect();
    let (limit, fix) = match total < MOST_PACKED_BYTES {
        true => (format!("the memory limit of {}", HumanBytes(most)), "raise the limit with --max-memory"),
        false => ("the 4 GiB that a guest can carry".into(), "keep large files in a folder that --assets names"),
    };
    let message = format!(
        "the experiment's files come to {}, which is over {limit}. The largest: {}. Move out what is not needed, or \
         {fix}",
        HumanBytes(total),
        largest.join(", ")
    );
    Err(Error::new(ErrorCode::Limit, message))
}

pub fn read_listed(folder: &Path, files: Lengths) -> Result<Files> {
    let read = |name: String| {
        let path = folder.join(&name);
        Ok((name, std::fs::read(&path).with_context(|| format!("{} can't be read", path.display()))?))
    };
    files.into_keys().map(read).collect()
}

/// All that a [`Walk`] lists, if it comes to less than `most` bytes.
pub fn read_below(folder: &Path, most: u64) -> Result<Files> {
    let files = Walk::whole(folder)?.files;
    check_total(&files, most).with_context(|| folder.display().to_string())?;
    read_listed(folder, files)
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

/// A new file takes any old one's place, so that it is whole or absent, and a link is not written through.
pub fn replace_file(path: &Path, contents: &[u8]) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let partial = folder.join(format!(".onset-{}", std::process::id()));
    std::fs::create_dir_all(folder)
        .and_then(|()| std::io::Write::write_all(&mut std::fs::File::create_new(&partial)?, contents))
        .and_then(|()| std::fs::rename(&partial, path))
        .inspect_err(|_| _ = std::fs::remove_file(&partial))
        .with_context(|| format!("{} can't be written", path.display()))
}
