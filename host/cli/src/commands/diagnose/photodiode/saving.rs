//! The file that a measurement is saved in.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use onset_present::Measurement;
use tempfile::NamedTempFile;

use crate::flags::read_table;

/// A draft beside the file, which can take its place in one step.
fn draft_for(path: &Path) -> Result<NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    // A rig is often shared between accounts, so the file gets the usual permissions and not a temporary file's.
    let draft = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path));
    draft.with_context(|| format!("{} can't be written; name another with --measurement", path.display()))
}

/// Where to save: in the file that is `named`, or else in a new one in the working directory. It fails if that would
/// replace anything but an earlier measurement.
pub fn destination(named: &[PathBuf]) -> Result<PathBuf> {
    let path = match named {
        [] => jiff::Timestamp::now().strftime("photodiode-%Y-%m-%d-%H%M%S.json").to_string().into(),
        [path] => path.clone(),
        _ => bail!("there are {} measurements; name the one file to write with --measurement", named.len()),
    };
    if path.exists() {
        read_table(&path, Measurement::from_json).context(
            "only an earlier measurement is replaced, and this file can't be read as one; remove this file, or name \
             another with --measurement",
        )?;
    }
    // A folder that can't be written is to be found before the flashes.
    draft_for(&path)?;
    Ok(path)
}

pub fn save(measurement: &Measurement, path: &Path) -> Result<()> {
    let (mut draft, json) = (draft_for(path)?, serde_json::to_string_pretty(measurement)?);
    let written = writeln!(draft, "{json}").and_then(|()| draft.persist(path).map_err(|refusal| refusal.error));
    written.map(drop).with_context(|| format!("{} can't be written", path.display()))
}
