//! `onset export`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::bids::{self, Choices, Lasting, Recorded};
use crate::exit::{Exit, Status, print, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that `onset run --out` made
    #[arg(value_name = "RUN")]
    folder: PathBuf,
    /// The BIDS dataset to add the run's events to. It is made if it is not there
    #[arg(long, value_name = "DIR")]
    bids: PathBuf,
    /// The participant, in letters and digits
    #[arg(long, value_name = "LABEL", value_parser = label("sub-"))]
    subject: String,
    /// The task, in letters and digits
    #[arg(long, value_name = "LABEL", value_parser = label("task-"))]
    task: String,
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
    /// Replace events that have been exported under the same name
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
    fn stem(&self) -> PathBuf {
        let mut parts = vec![format!("sub-{}", self.subject)];
        parts.extend(self.session.iter().map(|session| format!("ses-{session}")));
        let folder = self.bids.join(parts.iter().collect::<PathBuf>()).join(&self.datatype);
        parts.push(format!("task-{}", self.task));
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

pub fn main(arguments: Arguments) -> Exit {
    ensure!(
        arguments.datatype == "beh" || arguments.zero.is_some(),
        "onsets count from the start of the {} data; name the mark or key at that moment with --zero",
        arguments.datatype
    );
    let [table, sidecar] = ["tsv", "json"].map(|ending| arguments.stem().with_extension(ending));
    for path in [&table, &sidecar] {
        let advice = "give --run or --session to add another, or --overwrite to replace it";
        ensure!(
            arguments.overwrite || path.symlink_metadata().is_err(),
            "{} is there already; {advice}",
            path.display()
        );
    }
    let run = Recorded::read(&arguments.folder)?;
    let choices = Choices { zero: arguments.zero, trials_at: arguments.trials_at, lasting: arguments.until };
    let events = bids::events(&run, &choices)?;
    write(&table, &events.to_tsv()?)?;
    write(&sidecar, format!("{:#}\n", bids::sidecar(&run, &events, &choices, &arguments.task)).as_bytes())?;
    let description = arguments.bids.join("dataset_description.json");
    if description.symlink_metadata().is_err() {
        write(&description, format!("{:#}\n", bids::description(&arguments.task)).as_bytes())?;
    }
    for doubt in run.doubts() {
        say(format!("warning: {doubt}"));
    }
    print(table.display());
    Ok(Status::Done)
}
