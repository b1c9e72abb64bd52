//! `onset report`.

use std::path::PathBuf;

use anyhow::Context;

use crate::exit::{Exit, Status, print, print_json};
use crate::files::replace_file;
use crate::report::{Report, StudyReport, page, thumbnails};
use crate::study::is_run_folder;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to report on: a run folder, a study's folder, or one that `onset diagnose --out` wrote
    run: PathBuf,
    /// The HTML file to write [default: report.html in that folder]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print the report's numbers as JSON, and write no page
    #[arg(long, conflicts_with = "out")]
    json: bool,
    /// The folder that now holds the experiment's assets, which are needed to draw the thumbnails
    /// [default: where they were during the run]
    #[arg(long, value_name = "DIR")]
    assets: Option<PathBuf>,
}

pub fn main(Arguments { run, out, json, assets }: Arguments) -> Exit {
    let is_study = run.is_dir() && !is_run_folder(&run) && !run.join("frames.csv").exists();
    let html = if is_study {
        let report = StudyReport::read(&run)?;
        if json {
            return print_json(&report).map(|()| Status::Done);
        }
        report.page()
    } else {
        let report = Report::read(&run)?;
        if json {
            return print_json(&report).map(|()| Status::Done);
        }
        page(&report, &thumbnails(&run, &report, assets))
    };
    let path = out.unwrap_or_else(|| run.join("report.html"));
    replace_file(&path, html.as_bytes()).context("name another place for the page with --out")?;
    print(path.display());
    Ok(Status::Done)
}
