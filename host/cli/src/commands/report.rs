//! `onset report`.

use std::path::PathBuf;

use anyhow::Context;

use crate::exit::{Exit, Status, print, print_json};
use crate::report::{Report, page, thumbnails};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that `onset run --out` or `onset diagnose --out` made
    run: PathBuf,
    /// The page to write [default: report.html in the run folder]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print the figures as JSON, and write no page
    #[arg(long, conflicts_with = "out")]
    json: bool,
    /// Where the run's assets are now, for the thumbnails [default: where they were]
    #[arg(long, value_name = "DIR")]
    assets: Option<PathBuf>,
}

pub fn main(Arguments { run, out, json, assets }: Arguments) -> Exit {
    let report = Report::read(&run)?;
    if json {
        print_json(&report)?;
        return Ok(Status::Done);
    }
    let path = out.unwrap_or_else(|| run.join("report.html"));
    let html = page(&report, &thumbnails(&run, &report, assets));
    // A new file takes the old one's place, so that a link in someone else's folder is not written through.
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let partial = folder.join(format!(".report-{}", std::process::id()));
    let written =
        std::fs::File::create_new(&partial).and_then(|mut file| std::io::Write::write_all(&mut file, html.as_bytes()));
    written
        .and_then(|()| std::fs::rename(&partial, &path))
        .with_context(|| format!("{} can't be written; name another with --out", path.display()))?;
    print(path.display());
    Ok(Status::Done)
}
