//! Finds the runs of a study.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use onset_runtime::{Ending, Summary};

use crate::exit::say;

/// Runs are three folders down. One more lets a folder of several booths' studies be read as one.
const DEPTH: usize = 4;

pub struct StudyRun {
    pub folder: PathBuf,
    /// The same from the study's folder, with `/` between the parts.
    pub name: String,
    /// For a run that was given none, this is its folder's name.
    pub participant: String,
    pub summary: Summary,
}

impl StudyRun {
    pub fn session(&self) -> &str {
        self.summary.settings.session.as_deref().unwrap_or("1")
    }

    pub fn number(&self) -> u32 {
        self.summary.settings.run.unwrap_or(1)
    }

    /// Whether it was on a virtual display, so that its answers are nobody's.
    pub fn is_dry_run(&self) -> bool {
        let Summary { clock_origin_ns, guest, ended, windows, .. } = &self.summary;
        // A real run has its clock's origin, unless it was killed as it began.
        let has_begun = *ended != Ending::CutShort || !windows.is_empty();
        clock_origin_ns.is_none() && guest.is_some() && has_begun
    }

    /// How it ended, as `run.json` names that.
    pub fn ending_name(&self) -> String {
        let ending = serde_json::to_value(&self.summary.ended).unwrap_or_default();
        ending["how"].as_str().unwrap_or_default().into()
    }

    /// Why it did not go on to its end, if it did not.
    pub fn early_end(&self) -> Option<String> {
        match &self.summary.ended {
            ending if ending.is_complete() => None,
            Ending::CutShort => Some("it was killed, or it is still going".into()),
            ending => Some(format!("{:.200}", ending.to_string().lines().next().unwrap_or_default())),
        }
    }
}

pub fn is_run_folder(folder: &Path) -> bool {
    folder.join("run.json").exists()
}

/// A run writes its `run.json` before any row, so a folder with rows and without that has been damaged.
fn add_run_folders(folder: &Path, depth: usize, found: &mut Vec<PathBuf>) -> Result<()> {
    if is_run_folder(folder) || folder.join("data/trials.csv").exists() {
        found.push(folder.into());
    } else if depth > 0 {
        let unreadable = || format!("{} can't be read", folder.display());
        // Another booth may just have removed the folder of a run that was refused.
        let entries = match std::fs::read_dir(folder) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(()),
            entries => entries.with_context(unreadable)?,
        };
        for entry in entries {
            let entry = entry.with_context(unreadable)?;
            if entry.path().is_dir() && !entry.file_name().to_string_lossy().starts_with('.') {
                add_run_folders(&entry.path(), depth - 1, found)?;
            }
        }
    }
    Ok(())
}

fn read_run(study: &Path, folder: PathBuf) -> Result<StudyRun> {
    let summary =
        Summary::read(&folder).context("a run can't be read; repair its folder, or move it out of the study")?;
    let parts: Vec<_> = folder.strip_prefix(study)?.iter().map(|part| part.to_string_lossy()).collect();
    let name = if parts.is_empty() { ".".into() } else { parts.join("/") };
    let participant = summary.settings.participant.clone().unwrap_or_else(|| name.clone());
    Ok(StudyRun { folder, name, participant, summary })
}

/// All the runs within a folder, but for replays and copies.
fn runs_below(study: &Path) -> Result<Vec<StudyRun>> {
    let mut folders = Vec::new();
    add_run_folders(study, DEPTH, &mut folders)?;
    let mut found = folders.into_iter().map(|folder| read_run(study, folder)).collect::<Result<Vec<_>>>()?;
    // A copy may have been made while its run went on. Of two that have as much, the less deep is likelier the original.
    found.sort_by_cached_key(|run| {
        let bytes = run.folder.join("data/trials.csv").metadata().map_or(0, |file| file.len());
        (run.summary.ended == Ending::CutShort, Reverse(bytes), run.folder.iter().count(), run.folder.clone())
    });
    let (mut runs, mut originals) = (Vec::new(), HashMap::new());
    for run in found {
        let Summary { started_unix_s, clock_origin_ns, settings, is_replay, .. } = &run.summary;
        let place = (run.participant.clone(), run.session().to_owned(), run.number());
        let start = (*started_unix_s, *clock_origin_ns, settings.seed);
        // A real run's clock tells it from any other, whatever its folder is called.
        let identity = (clock_origin_ns.is_none().then_some(place), start);
        if *is_replay {
            continue;
        } else if let Some(original) = originals.get(&identity) {
            say(format!("{} is a copy of {original}, and is left out", run.name));
        } else {
            originals.insert(identity, run.name.clone());
            runs.push(run);
        }
    }
    Ok(runs)
}

/// A study's runs, by participant, and then in the order that they began. There is at least one.
pub fn find_runs(study: &Path) -> Result<Vec<StudyRun>> {
    ensure!(study.is_dir(), "{} is not a folder; name the one that `onset run --study` was given", study.display());
    let mut runs = runs_below(study)?;
    ensure!(!runs.is_empty(), "{} has no runs; `onset run --study` or `--out` makes them", study.display());
    sort(&mut runs);
    Ok(runs)
}

/// Booths' clocks can differ, so a session's runs go by their numbers, and only sessions by when they began.
fn sort(runs: &mut [StudyRun]) {
    let mut starts = HashMap::new();
    for run in &*runs {
        let start = starts.entry((run.participant.clone(), run.session().to_owned())).or_insert(u64::MAX);
        *start = run.summary.started_unix_s.min(*start);
    }
    runs.sort_by_cached_key(|run| {
        let (participant, session) = (run.participant.clone(), run.session().to_owned());
        (participant.clone(), starts[&(participant, session.clone())], session, run.number(), run.name.clone())
    });
}

/// The folders of a participant's runs so far, oldest first. A real run is never told of dry ones.
pub fn earlier_runs(study: &Path, participant: &str, is_dry_run: bool) -> Result<Vec<PathBuf>> {
    let mut runs = runs_below(&super::participant_folder(study, participant))?;
    runs.retain(|run| run.participant == participant && (is_dry_run || !run.is_dry_run()));
    sort(&mut runs);
    Ok(runs.into_iter().map(|run| run.folder).collect())
}
