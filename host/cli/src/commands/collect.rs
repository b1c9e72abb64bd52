//! `onset collect`.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::exit::{Exit, Status, print};
use crate::files::replace_file;
use crate::study::{LEADING_COLUMNS, StudyRun, StudyTable, find_runs};
use crate::wording::count;

#[derive(clap::Args)]
pub struct Arguments {
    /// The study's folder, which was given to `onset run --study`, or any folder that holds run folders
    #[arg(value_name = "DIR")]
    study: PathBuf,
    /// The .csv or .tsv file to write. An existing file is replaced only if this command wrote it
    #[arg(short, long, value_name = "FILE")]
    out: PathBuf,
}

fn delimiter_of(path: &Path) -> Result<char> {
    match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
        Some("csv") => Ok(','),
        Some("tsv") => Ok('\t'),
        _ => bail!("{} must end with .csv or .tsv", path.display()),
    }
}

/// Only a table that was collected before is replaced, and never a run's own file.
fn refuse_other_files(path: &Path, delimiter: char, runs: &[StudyRun]) -> Result<()> {
    let folder = std::path::absolute(path)?.parent().and_then(|folder| folder.canonicalize().ok()).unwrap_or_default();
    let is_in_a_run = runs.iter().any(|run| run.folder.canonicalize().is_ok_and(|run| folder.starts_with(run)));
    ensure!(!is_in_a_run, "{} is within a run's folder; put the table elsewhere", path.display());
    if path.symlink_metadata().is_ok() {
        let (ours, mut start) = (LEADING_COLUMNS.join(&delimiter.to_string()), Vec::new());
        _ = std::fs::File::open(path).and_then(|file| file.take(ours.len() as u64).read_to_end(&mut start));
        ensure!(
            ours.as_bytes().starts_with(&start) && path.is_file(),
            "{} is there already, and is not a table that was collected by this command, so it is not replaced; \
             choose another name",
            path.display()
        );
    }
    Ok(())
}

/// What anyone who analyses the table should know of its runs.
fn remarks(table: &StudyTable<'_>) -> Vec<String> {
    let (mut remarks, mut places) = (Vec::new(), HashMap::new());
    let has_real_runs = table.counts().any(|(run, _)| !run.is_dry_run());
    for (run, rows) in table.counts() {
        let name = &run.name;
        remarks.extend(run.early_end().map(|why| format!("{name} ended early, after {}: {why}", count(rows, "trial"))));
        let mut codes: Vec<_> = run.summary.warnings.iter().map(|warning| &*warning.code).collect();
        codes.sort_unstable();
        codes.dedup();
        remarks.extend((!codes.is_empty()).then(|| format!("{name} had warnings: {:.200}", codes.join(", "))));
        remarks.extend((run.is_dry_run() && has_real_runs).then(|| format!("{name} is a dry run, among real ones")));
        if let Some(other) = places.insert((&run.participant, run.session(), run.number()), name) {
            remarks.push(format!(
                "{name} has the participant, session and run of {other}; the column run_folder tells them apart"
            ));
        }
    }
    for (logged, name) in table.logged_columns().into_iter().filter(|(logged, name)| logged != name) {
        remarks.push(format!("The table has a column {logged} of its own, so the one that was logged is {name}"));
    }
    remarks
}

pub fn main(Arguments { study, out }: Arguments) -> Exit {
    let (delimiter, runs) = (delimiter_of(&out)?, find_runs(&study)?);
    refuse_other_files(&out, delimiter, &runs)?;
    let table = StudyTable::read(&runs)?;
    replace_file(&out, &table.to_text(delimiter as u8)?)?;
    let trials = count(table.counts().map(|(_, rows)| rows).sum(), "trial");
    let participants = count(runs.chunk_by(|one, next| one.participant == next.participant).count(), "participant");
    print(format!("{}: {trials} from {} of {participants}", out.display(), count(runs.len(), "run")));
    remarks(&table).into_iter().for_each(print);
    Ok(Status::Done)
}
