//! A study's folder, which holds a run folder for each run of each session of each participant.

mod runs;
mod table;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub use self::runs::{StudyRun, earlier_runs, find_runs, is_run_folder};
pub use self::table::{LEADING_COLUMNS, StudyTable};

/// Where a participant's runs are.
fn participant_folder(study: &Path, participant: &str) -> PathBuf {
    study.join(format!("sub-{participant}"))
}

/// Windows and macOS take `P1` and `p1` for one folder, and pandas and R read `07` and `7` as one number.
fn simplest_form(id: &str) -> String {
    let is_number = id.chars().all(|character| character.is_ascii_digit());
    if is_number { id.trim_start_matches('0').into() } else { id.to_ascii_lowercase() }
}

fn refuse_lookalike(folder: &Path, prefix: &str, what: &str, id: &str) -> Result<()> {
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let Some(other) = name.to_str().and_then(|name| name.strip_prefix(prefix)) else { continue };
        ensure!(
            other == id || simplest_form(other) != simplest_form(id),
            "the study has the {what} {other}, which {id} could be mistaken for; use {other}, or a name that differs \
             more"
        );
    }
    Ok(())
}

/// Refuses names that could be taken for others which the study has already.
pub fn check_names(study: &Path, participant: &str, session: &str) -> Result<()> {
    refuse_lookalike(study, "sub-", "participant", participant)?;
    refuse_lookalike(&participant_folder(study, participant), "ses-", "session", session)
}

/// Makes the empty folder of a session's next run, and gives its number too.
///
/// Making a folder fails if it is there, even on a network share, so two booths never get the same one.
pub fn make_run_folder(study: &Path, participant: &str, session: &str) -> Result<(PathBuf, u32)> {
    check_names(study, participant, session)?;
    let parent = participant_folder(study, participant).join(format!("ses-{session}"));
    let unwritable = || format!("{} can't be written; name another folder with --study", parent.display());
    std::fs::create_dir_all(&parent).with_context(unwritable)?;
    let number_of = |entry: std::fs::DirEntry| entry.file_name().to_str()?.strip_prefix("run-")?.parse::<u32>().ok();
    let latest = std::fs::read_dir(&parent).with_context(unwritable)?.flatten().filter_map(number_of).max();
    for number in latest.unwrap_or(0).saturating_add(1)..u32::MAX {
        let folder = parent.join(format!("run-{number:03}"));
        match std::fs::create_dir(&folder) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
            made => return made.map(|()| (folder, number)).with_context(unwritable),
        }
    }
    Err(anyhow::anyhow!("the session has no run numbers left; start another with --session")).with_context(unwritable)
}

/// Removes the folder of a run that was refused, with its session's and its participant's if they have no other.
pub fn remove_if_empty(run_folder: &Path) {
    _ = run_folder.ancestors().take(3).try_for_each(std::fs::remove_dir);
}
