//! `onset export`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use onset_runtime::Summary;

use crate::bids::{self, Choices, Lasting, Recorded};
use crate::exit::{Exit, Status, print, say};
use crate::trial_table::TrialTable;

const BIDS_FLAGS: [&str; 9] = ["bids", "subject", "task", "session", "run", "datatype", "zero", "trials_at", "until"];

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that `onset run --out` made
    #[arg(value_name = "RUN")]
    folder: PathBuf,
    /// Write the trial rows as a workbook, whose text is as it was logged, for Excel or pandas
    #[arg(long, value_name = "FILE", conflicts_with_all = BIDS_FLAGS)]
    xlsx: Option<PathBuf>,
    /// The BIDS dataset to add the run's events to. It is made if it is not there
    #[arg(long, value_name = "DIR", required_unless_present = "xlsx")]
    bids: Option<PathBuf>,
    /// The participant, in letters and digits
    #[arg(long, value_name = "LABEL", value_parser = label("sub-"), required_unless_present = "xlsx")]
    subject: Option<String>,
    /// The task, in letters and digits
    #[arg(long, value_name = "LABEL", value_parser = label("task-"), required_unless_present = "xlsx")]
    task: Option<String>,
    /// The session, if the dataset has sessions
    #[arg(long, value_name = "LABEL", value_parser = label("ses-"))]
    session: Option<String>,
    /// The run's number, as the data's own file has it, such as 01
    #[arg(long, value_name = "N", value_parser = digits)]
    run: Option<String>,
    /// The kind of data that the events go with
    #[arg(long, default_value = "beh", value_parser = ["beh", "func", "eeg", "ieeg", "meg", "nirs"])]
    datatype: String,
    /// Count time from the first mark with this text, or the first press of this key [default: the first frame]
    #[arg(long, value_name = "NAME")]
    zero: Option<String>,
    /// Put each trial row beside a mark with this text, or with this as its first word
    #[arg(long, value_name = "MARK")]
    trials_at: Option<String>,
    /// What a mark's duration ends with
    #[arg(long, value_name = "END", default_value = "next-frame")]
    until: Lasting,
    /// Replace what has been exported under the same name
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

impl Arguments {
    /// The path of the events, less its ending.
    fn stem(&self, dataset: &Path, subject: &str, task: &str) -> PathBuf {
        let mut parts = vec![format!("sub-{subject}")];
        parts.extend(self.session.iter().map(|session| format!("ses-{session}")));
        let folder = dataset.join(parts.iter().collect::<PathBuf>()).join(&self.datatype);
        parts.push(format!("task-{task}"));
        parts.extend(self.run.iter().map(|run| format!("run-{run}")));
        folder.join(parts.join("_") + "_events")
    }
}

/// A new file takes any old one's place, so that a link is not written through: datasets are often kept as links.
fn write(path: &Path, contents: &[u8]) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    let partial = folder.join(format!(".export-{}", std::process::id()));
    std::fs::create_dir_all(folder)
        .and_then(|()| std::io::Write::write_all(&mut std::fs::File::create_new(&partial)?, contents))
        .and_then(|()| std::fs::rename(&partial, path))
        .with_context(|| format!("{} can't be written", path.display()))
}

fn write_workbook(arguments: &Arguments, path: &Path) -> Exit {
    let name = path.display();
    ensure!(path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xlsx")), "{name} must end with .xlsx");
    ensure!(
        arguments.overwrite || path.symlink_metadata().is_err(),
        "{name} is there already; --overwrite replaces it"
    );
    let format = Summary::read(&arguments.folder)?.format_version;
    write(path, &TrialTable::read(&arguments.folder, format)?.to_xlsx()?)?;
    print(name);
    Ok(Status::Done)
}

pub fn main(arguments: Arguments) -> Exit {
    match &arguments {
        Arguments { xlsx: Some(path), .. } => write_workbook(&arguments, path),
        Arguments { bids: Some(dataset), subject: Some(subject), task: Some(task), .. } => {
            write_bids(&arguments, dataset, subject, task)
        }
        _ => unreachable!("clap requires one or the other"),
    }
}

fn write_bids(arguments: &Arguments, dataset: &Path, subject: &str, task: &str) -> Exit {
    ensure!(
        arguments.datatype == "beh" || arguments.zero.is_some(),
        "onsets count from the start of the {} data; name the mark or key at that moment with --zero",
        arguments.datatype
    );
    let [table, sidecar] = ["tsv", "json"].map(|ending| arguments.stem(dataset, subject, task).with_extension(ending));
    for path in [&table, &sidecar] {
        let advice = "give --run or --session to add another, or --overwrite to replace it";
        ensure!(
            arguments.overwrite || path.symlink_metadata().is_err(),
            "{} is there already; {advice}",
            path.display()
        );
    }
    let run = Recorded::read(&arguments.folder)?;
    let choices =
        Choices { zero: arguments.zero.clone(), trials_at: arguments.trials_at.clone(), lasting: arguments.until };
    let events = bids::events(&run, &choices)?;
    write(&table, &events.to_tsv()?)?;
    write(&sidecar, format!("{:#}\n", bids::sidecar(&run, &events, &choices, task)).as_bytes())?;
    let description = dataset.join("dataset_description.json");
    if description.symlink_metadata().is_err() {
        write(&description, format!("{:#}\n", bids::description(task)).as_bytes())?;
    }
    for doubt in run.doubts() {
        say(format!("warning: {doubt}"));
    }
    print(table.display());
    Ok(Status::Done)
}
