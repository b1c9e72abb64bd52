//! The report on a whole study: how each run ended, and whether its timing can be relied on.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use maud::{Markup, html};
use onset_runtime::Warning;
use serde::Serialize;

use super::methods::rig_facts;
use super::page::{date, document, facts, long_table, prose};
use super::{Pause, Report};
use crate::study::{StudyRun, StudyTable, find_runs};
use crate::wording::count;

#[derive(Serialize)]
struct RunReport {
    participant: String,
    session: String,
    run: u32,
    run_folder: String,
    is_dry_run: bool,
    trials: usize,
    #[serde(skip)]
    early_end: Option<String>,
    #[serde(flatten)]
    report: Report,
}

#[derive(Serialize)]
pub struct StudyReport {
    #[serde(skip)]
    title: String,
    runs: Vec<RunReport>,
}

fn is_same(one: &Warning, other: &Warning) -> bool {
    (&one.code, &one.message) == (&other.code, &other.message)
}

fn sentence(warning: &Warning) -> String {
    format!("Warning `{}`: {}.", warning.code, warning.message.trim_end_matches('.'))
}

impl RunReport {
    fn read(run: &StudyRun, trials: usize) -> Result<Self> {
        let mut report = Report::read(&run.folder).with_context(|| run.name.clone())?;
        // A study's frames need not all be in memory at once.
        report.events = Vec::new();
        report.windows.iter_mut().for_each(|window| window.rows = Vec::new());
        Ok(Self {
            participant: run.participant.clone(),
            session: run.session().into(),
            run: run.number(),
            run_folder: run.name.clone(),
            is_dry_run: run.is_dry_run(),
            trials,
            early_end: run.early_end(),
            report,
        })
    }

    fn cells(&self) -> [String; 8] {
        let Report { summary, windows, missed, .. } = &self.report;
        let grades: Vec<_> = windows.iter().map(|window| window.verdict.grade.to_string()).collect();
        [
            self.participant.clone(),
            self.session.clone(),
            self.run.to_string(),
            date(summary.started_unix_s),
            self.trials.to_string(),
            if self.early_end.is_some() { "no" } else { "yes" }.into(),
            missed.to_string(),
            if self.is_dry_run { "dry run".into() } else { grades.join(", ") },
        ]
    }

    /// A box with what is amiss with it and what the operator noted, if there is anything but the `shared` warnings.
    fn remarks(&self, shared: &[&Warning]) -> Markup {
        let mut lines = Vec::from_iter(self.early_end.iter().map(|why| format!("It ended early: {why}.")));
        for Pause { start_ns, note, .. } in &self.report.pauses {
            let note = if note.is_empty() { ".".into() } else { format!(", with the note: {note}") };
            lines.push(format!("It was paused at {:.1} s{note}", *start_ns as f64 / 1e9));
        }
        let late: usize = self.report.windows.iter().map(|window| window.mishaps.len()).sum();
        lines.extend(
            (late > 0).then(|| format!("It has {} that came late or may not have been shown.", count(late, "frame"))),
        );
        let is_own = |warning: &&Warning| !shared.iter().any(|other| is_same(other, warning));
        lines.extend(self.report.warnings.iter().filter(is_own).map(sentence));
        html! {
            @if !lines.is_empty() {
                div.verdict.(if self.early_end.is_some() { "bad" } else { "fair" }) {
                    strong { (self.run_folder) }
                    ul { @for line in lines.iter().take(50) { li { (prose(line)) } } }
                }
            }
        }
    }
}

impl StudyReport {
    pub fn read(folder: &Path) -> Result<Self> {
        let found = find_runs(folder)?;
        let table = StudyTable::read(&found)?;
        let runs = table.counts().map(|(run, trials)| RunReport::read(run, trials)).collect::<Result<_>>()?;
        Ok(Self { title: folder.canonicalize()?.file_name().unwrap_or_default().to_string_lossy().into(), runs })
    }

    /// The rigs' facts. One that does not hold for every run says for how many it does, so that a change stands out.
    fn rigs(&self) -> Vec<(&'static str, String)> {
        let (mut order, mut counts) = (Vec::new(), BTreeMap::new());
        for run in &self.runs {
            let mut rows = rig_facts(&run.report);
            rows.retain(|(name, _)| *name != "Seed");
            rows.dedup();
            for (name, value) in rows {
                order.extend((!order.contains(&name)).then_some(name));
                let place = order.iter().position(|other| *other == name);
                *counts.entry((place, name, value)).or_insert(0) += 1;
            }
        }
        let all = self.runs.len();
        let row = |((_, name, value), runs): ((Option<usize>, &'static str, String), usize)| {
            (name, if runs >= all { value } else { format!("{value} (in {runs} of {all} runs)") })
        };
        counts.into_iter().map(row).collect()
    }

    pub fn page(&self) -> String {
        let participants = self.runs.chunk_by(|one, next| one.participant == next.participant).count();
        let trials = self.runs.iter().map(|run| run.trials).sum();
        let headings = ["Participant", "Session", "Run", "Started", "Trials", "Finished", "Missed refreshes", "Grade"];
        let mut shared = Vec::from_iter(self.runs.iter().take(1).flat_map(|run| &run.report.warnings));
        shared.retain(|one| self.runs.iter().all(|run| run.report.warnings.iter().any(|other| is_same(one, other))));
        let mut remarks: Vec<_> = self.runs.iter().map(|run| run.remarks(&shared)).collect();
        remarks.retain(|remark| !remark.0.is_empty());
        let body = html! {
            p.note {
                (count(participants, "participant")) ", " (count(self.runs.len(), "run")) " and " (count(trials, "trial")) ". "
                code { "onset report" } " on a run's own folder gives its charts and its frames."
            }
            h2 { "Runs" }
            (long_table(headings, self.runs.iter().map(RunReport::cells)))
            @if !shared.is_empty() {
                div.verdict.fair {
                    strong { "In every run" }
                    ul { @for warning in &shared { li { (prose(&sentence(warning))) } } }
                }
            }
            h2 { "Runs to look at" }
            @if remarks.is_empty() { p { "None." } }
            @for remark in remarks { (remark) }
            h2 { "The rigs, for a methods section" }
            (facts(self.rigs()))
        };
        document(&self.title, body)
    }
}
