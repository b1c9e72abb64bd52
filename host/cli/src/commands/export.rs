//! `onset export`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use onset_runtime::internal::LoggedTrials;

use crate::bids::{self, Choices, Lasting, Placing, Recorded};
use crate::exit::{Exit, Status, print, say};
use crate::files::replace_file;
use crate::study::{StudyRun, find_runs, is_run_folder};

const BIDS_FLAGS: [&str; 10] =
    ["bids", "subject", "task", "session", "run", "datatype", "zero", "trials_at", "trials_by", "until"];

#[derive(clap::Args)]
pub struct Arguments {
    /// The run folder to export. With --bids, it may be the folder of a whole study
    #[arg(value_name = "RUN")]
    folder: PathBuf,
    /// Write the trial rows to this .xlsx workbook, for Excel or pandas. Text stays exactly as it was logged, and is
    /// never taken for a formula
    #[arg(long, value_name = "FILE", conflicts_with_all = BIDS_FLAGS)]
    xlsx: Option<PathBuf>,
    /// Add the run's events to the BIDS dataset in this folder, which is created if it does not exist
    #[arg(long, value_name = "DIR", required_unless_present = "xlsx")]
    bids: Option<PathBuf>,
    /// The BIDS subject label, in letters and digits
    /// [default: the run's own participant, with its session and its run number]
    #[arg(long, value_name = "LABEL", value_parser = label("sub-"))]
    subject: Option<String>,
    /// The BIDS task label, in letters and digits
    #[arg(long, value_name = "LABEL", value_parser = label("task-"), required_unless_present = "xlsx")]
    task: Option<String>,
    /// The BIDS session label, in letters and digits, if the dataset has sessions
    #[arg(long, value_name = "LABEL", value_parser = label("ses-"))]
    session: Option<String>,
    /// The BIDS run number, written as in the name of the imaging or EEG file that the events go with, such as 01
    #[arg(long, value_name = "N", value_parser = digits)]
    run: Option<String>,
    /// The BIDS data type that the events go with, where beh is behaviour alone and func is fMRI. Any type but beh
    /// needs --zero
    #[arg(long, default_value = "beh", value_parser = ["beh", "func", "eeg", "ieeg", "meg", "nirs"])]
    datatype: String,
    /// Count onsets from the first mark (a label that the experiment gave to a frame) with this text, or from the first
    /// press of this key, such as a scanner's 5 [default: the first frame]
    #[arg(long, value_name = "NAME")]
    zero: Option<String>,
    /// Join the trial rows, in order, to the marks that have this text, or have it as their first word. Each row then
    /// gets its mark's onset
    #[arg(long, value_name = "MARK")]
    trials_at: Option<String>,
    /// Join each trial row to the mark whose text is the row's value in this column. Use this when marks are named by
    /// condition
    #[arg(long, value_name = "COLUMN", conflicts_with = "trials_at")]
    trials_by: Option<String>,
    /// The event that ends a mark's duration
    #[arg(long, value_name = "END", default_value = "next-frame")]
    until: Lasting,
    /// Replace files that were exported earlier under the same name. Without this flag, they cause an error
    #[arg(long)]
    overwrite: bool,
}

fn label(prefix: &'static str) -> impl Fn(&str) -> Result<String> + Clone {
    move |text| {
        let label = text.strip_prefix(prefix).unwrap_or(text);
        ensure!(!label.is_empty() && label.chars().all(|c| c.is_ascii_alphanumeric()), "use only letters and digits");
        Ok(label.into())
    }
}

fn digits(text: &str) -> Result<String> {
    ensure!(!text.is_empty() && text.chars().all(|c| c.is_ascii_digit()), "use only digits");
    Ok(text.into())
}

/// What a run's files are named by.
struct Labels {
    subject: String,
    session: Option<String>,
    run: Option<String>,
}

impl Labels {
    /// BIDS allows no hyphens or underscores, so they are left out.
    fn of(run: &StudyRun) -> Result<Self> {
        let settings = &run.summary.settings;
        let label = |name: &String| label("")(&name.replace(['-', '_'], ""));
        let advice = || format!("{} names no participant; export it by itself, with --subject", run.folder.display());
        Ok(Self {
            subject: label(settings.participant.as_ref().with_context(advice)?)?,
            session: settings.session.as_ref().map(label).transpose()?,
            run: settings.run.map(|number| format!("{number:02}")),
        })
    }
}

/// One run's files, which are yet to be written.
struct Export {
    /// The path of the events, less its ending.
    stem: PathBuf,
    table: Vec<u8>,
    sidecar: Vec<u8>,
    doubts: Vec<String>,
}

impl Export {
    fn files(&self) -> [(PathBuf, &[u8]); 2] {
        [(self.stem.with_extension("tsv"), &self.table), (self.stem.with_extension("json"), &self.sidecar)]
    }
}

impl Arguments {
    fn stem(&self, dataset: &Path, labels: &Labels, task: &str) -> PathBuf {
        let mut parts = vec![format!("sub-{}", labels.subject)];
        parts.extend(labels.session.iter().map(|session| format!("ses-{session}")));
        let folder = dataset.join(parts.iter().collect::<PathBuf>()).join(&self.datatype);
        parts.push(format!("task-{task}"));
        parts.extend(labels.run.iter().map(|run| format!("run-{run}")));
        folder.join(parts.join("_") + "_events")
    }

    fn prepare(&self, folder: &Path, stem: PathBuf, task: &str) -> Result<Export> {
        let run = Recorded::read(folder)?;
        let at_marks = self.trials_at.clone().map(Placing::AtMark).or(self.trials_by.clone().map(Placing::ByColumn));
        let trials = at_marks.or(run.summary.settings.run.map(|_| Placing::Apart));
        let choices = Choices { zero: self.zero.clone(), trials, lasting: self.until };
        let events = bids::events(&run, &choices)?;
        let sidecar = format!("{:#}\n", bids::sidecar(&run, &events, &choices, task)).into();
        Ok(Export { stem, table: events.to_tsv()?, sidecar, doubts: run.doubts() })
    }

    fn prepare_run(&self, dataset: &Path, task: &str) -> Result<Export> {
        let own = match &self.subject {
            Some(subject) => Labels { subject: subject.clone(), session: None, run: None },
            None => Labels::of(&find_runs(&self.folder)?[0])?,
        };
        let labels = Labels { session: self.session.clone().or(own.session), run: self.run.clone().or(own.run), ..own };
        self.prepare(&self.folder, self.stem(dataset, &labels, task), task)
    }

    fn prepare_study(&self, dataset: &Path, task: &str) -> Result<Vec<Export>> {
        let is_labelled = self.session.is_some() || self.run.is_some();
        ensure!(!is_labelled, "a study's runs have their own labels; leave out --session and --run");
        let (runs, mut exports) = (find_runs(&self.folder)?, Vec::new());
        let (mut subjects, mut stems) = (HashMap::new(), HashMap::new());
        let has_real_runs = runs.iter().any(|run| !run.is_dry_run());
        let mut guests = Vec::from_iter(runs.iter().filter_map(|run| run.summary.guest.as_deref()));
        guests.sort_unstable();
        guests.dedup();
        if guests.len() > 1 {
            say(format!("warning: the runs are of {:.200}, and all get the same --task label", guests.join(", ")));
        }
        for run in &runs {
            if has_real_runs && run.is_dry_run() {
                say(format!("{} is a dry run, and is left out", run.name));
                continue;
            }
            let labels = Labels::of(run)?;
            let stem = self.stem(dataset, &labels, task);
            let first = *subjects.entry(labels.subject.to_lowercase()).or_insert(run);
            let namesake = stems.insert(stem.clone(), run).or((first.participant != run.participant).then_some(first));
            if let Some(other) = namesake {
                bail!(
                    "{} and {} would have one label in the BIDS dataset; export each by itself, with --subject or \
                     --session",
                    other.name,
                    run.name
                );
            }
            match self.prepare(&run.folder, stem, task) {
                Ok(export) => exports.push(Export {
                    doubts: export.doubts.iter().map(|doubt| format!("{}: {doubt}", run.name)).collect(),
                    ..export
                }),
                // One that ended before its first trial may well lack its time zero, or any event at all.
                Err(cause) if run.early_end().is_some() && LoggedTrials::read(&run.folder)?.rows.is_empty() => {
                    say(format!("{} ended before its first trial, and is left out: {cause}", run.name));
                }
                Err(cause) => return Err(cause.context(run.name.clone())),
            }
        }
        Ok(exports)
    }
}

fn write_workbook(arguments: &Arguments, path: &Path) -> Exit {
    let name = path.display();
    ensure!(path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xlsx")), "{name} must end with .xlsx");
    ensure!(
        arguments.overwrite || path.symlink_metadata().is_err(),
        "{name} is there already; --overwrite replaces it"
    );
    let trials = LoggedTrials::read(&arguments.folder)?;
    ensure!(
        !trials.columns.is_empty(),
        "{} has no data/trials.csv, since it logged no rows",
        arguments.folder.display()
    );
    replace_file(path, &crate::workbook::to_xlsx(&trials)?)?;
    print(name);
    Ok(Status::Done)
}

pub fn main(arguments: Arguments) -> Exit {
    match &arguments {
        Arguments { xlsx: Some(path), .. } => write_workbook(&arguments, path),
        Arguments { bids: Some(dataset), task: Some(task), .. } => write_bids(&arguments, dataset, task),
        _ => unreachable!("clap requires one or the other"),
    }
}

/// Nothing is written unless all can be.
fn write_bids(arguments: &Arguments, dataset: &Path, task: &str) -> Exit {
    ensure!(
        arguments.datatype == "beh" || arguments.zero.is_some(),
        "onsets count from the start of the {} data; name the mark or key at that moment with --zero",
        arguments.datatype
    );
    let is_study = !is_run_folder(&arguments.folder) && arguments.subject.is_none();
    let exports = match is_study {
        true => arguments.prepare_study(dataset, task)?,
        false => vec![arguments.prepare_run(dataset, task)?],
    };
    for (path, contents) in exports.iter().flat_map(Export::files) {
        // A study is exported again as it grows.
        let is_unchanged = is_study && std::fs::read(&path).is_ok_and(|old| old == contents);
        let advice = if is_study { ", and differs; give" } else { "; give --run or --session to add another, or" };
        ensure!(
            arguments.overwrite || is_unchanged || path.symlink_metadata().is_err(),
            "{} is there already{advice} --overwrite to replace it",
            path.display()
        );
    }
    for export in &exports {
        export.files().into_iter().try_for_each(|(path, contents)| replace_file(&path, contents))?;
        export.doubts.iter().for_each(|doubt| say(format!("warning: {doubt}")));
        print(export.stem.with_extension("tsv").display());
    }
    let description = dataset.join("dataset_description.json");
    if description.symlink_metadata().is_err() {
        replace_file(&description, format!("{:#}\n", bids::description(task)).as_bytes())?;
    }
    Ok(Status::Done)
}
