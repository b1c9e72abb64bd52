//! The rows of `events.tsv`.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result, bail, ensure};
use onset_runtime::{EventRow, guarded};

use super::Recorded;
use crate::trial_table::TrialTable;

pub const COLUMNS: [&str; 7] = ["onset", "duration", "trial_type", "value", "source", "uncertainty", "missed"];
/// BIDS gives these a meaning that a trial row's column of the same name may not have.
const RESERVED: [&str; 4] = ["stim_file", "HED", "channel", "sample"];
const NOTHING: &str = "n/a";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Lasting {
    /// The next frame that was shown, for a stimulus that stands still
    NextFrame,
    /// The next frame that has a mark, for one that moves
    NextMark,
}

pub struct Choices {
    pub zero: Option<String>,
    pub trials_at: Option<String>,
    pub lasting: Lasting,
}

/// A mark, or a press of a key or a button.
struct Row<'a> {
    event: &'a EventRow,
    trial_type: String,
    duration_ns: Option<u64>,
    uncertainty_ns: Option<u64>,
    missed: Option<u32>,
    trial: Vec<String>,
}

pub struct Events<'a> {
    /// On the run's clock.
    pub zero_ns: u64,
    pub trial_columns: Vec<String>,
    rows: Vec<Row<'a>>,
}

fn seconds(ns: i128) -> String {
    format!("{}{}.{:09}", if ns < 0 { "-" } else { "" }, ns.abs() / 1_000_000_000, ns.abs() % 1_000_000_000)
}

/// In the order of their frames.
fn marks(run: &Recorded, lasting: Lasting) -> Vec<Row<'_>> {
    let mut marks: Vec<_> = run.events.iter().filter(|event| event.kind == "mark").collect();
    marks.sort_by_key(|mark| (mark.window, mark.frame));
    let mut rows = Vec::new();
    for &mark in &marks {
        let frames = mark.frame.map_or(&[][..], |frame| run.frames_from(mark.window, frame));
        let end = match lasting {
            // A frame whose fate is unknown may have ended it, and one that was discarded did not.
            Lasting::NextFrame => {
                let mut later = frames.iter().skip(1);
                later.find(|row| row.status != onset_present::Status::Discarded).and_then(|row| row.onset_ns)
            }
            Lasting::NextMark => {
                let next = marks.partition_point(|other| (other.window, other.frame) <= (mark.window, mark.frame));
                marks.get(next).filter(|next| next.window == mark.window).and_then(|next| next.time_ns)
            }
        };
        let shown = frames.first().filter(|frame| frame.onset_ns.is_some());
        rows.push(Row {
            event: mark,
            trial_type: mark.value.clone(),
            duration_ns: end.zip(mark.time_ns).and_then(|(end, start)| end.checked_sub(start)),
            uncertainty_ns: shown.map(|frame| frame.uncertainty_ns),
            missed: shown.map(|frame| frame.missed),
            trial: Vec::new(),
        });
    }
    rows
}

/// Each lasts until it was let go. A held key's repeats are left out.
fn presses(run: &Recorded) -> Vec<Row<'_>> {
    let (mut rows, mut held) = (Vec::<Row<'_>>::new(), HashMap::new());
    for event in run.events.iter().filter(|event| event.repeat != Some(1)) {
        match event.kind.split_once('-') {
            Some((device @ ("key" | "button"), "down")) => {
                held.insert((device, &event.value), rows.len());
                let trial_type = device.into();
                rows.push(Row {
                    event,
                    trial_type,
                    duration_ns: None,
                    uncertainty_ns: None,
                    missed: None,
                    trial: Vec::new(),
                });
            }
            Some((device, "up")) => {
                if let Some(press) = held.remove(&(device, &event.value)).map(|index| &mut rows[index]) {
                    press.duration_ns = event.time_ns.zip(press.event.time_ns).map(|(up, down)| up - down);
                }
            }
            _ => {}
        }
    }
    rows
}

/// For a message. A run may have thousands.
fn some_names(rows: &[Row<'_>]) -> String {
    let names: BTreeSet<_> = rows.iter().map(|row| &row.event.value).collect();
    let listed: Vec<_> = names.iter().take(12).map(|name| format!("{name:?}")).collect();
    match names.len() {
        0 => "none".into(),
        1..=12 => listed.join(", "),
        _ => listed.join(", ") + " and more",
    }
}

fn zero(run: &Recorded, marks: &[Row<'_>], presses: &[Row<'_>], name: Option<&str>) -> Result<u64> {
    let Some(name) = name else {
        return run.frames.iter().filter_map(|row| row.onset_ns).min().context("no frame was shown; give --zero a key");
    };
    let is_key =
        |event: &EventRow| event.kind == "key-down" && (event.text == name || event.value.eq_ignore_ascii_case(name));
    let key = presses.iter().find(|row| is_key(row.event));
    // The first may have no onset. Taking a later one then would shift every event.
    let mut firsts: Vec<_> = marks.iter().filter(|row| row.event.value == name).collect();
    firsts.dedup_by_key(|row| row.event.window);
    let mark = firsts.into_iter().min_by_key(|row| row.event.time_ns);
    match (mark, key) {
        (Some(_), Some(key)) => bail!("{name:?} is both a mark and a key; for the key, give {:?}", key.event.value),
        (Some(row), None) | (None, Some(row)) => row
            .event
            .time_ns
            .with_context(|| format!("the first frame with the mark {name:?} has no onset; name another")),
        (None, None) => bail!(
            "no mark or key is {name:?}; the marks are {}, and the keys and buttons {}",
            some_names(marks),
            some_names(presses)
        ),
    }
}

/// BIDS takes this column for seconds, and a guest's own times are nanoseconds.
fn check_response_times(run: &Recorded, columns: &[String], trials: &[Vec<String>]) -> Result<()> {
    let Some(column) = columns.iter().position(|name| name == "response_time") else { return Ok(()) };
    let times = run.frames.iter().filter_map(|row| row.onset_ns).chain(run.events.iter().filter_map(|row| row.time_ns));
    let length = times.max().unwrap_or_default() as f64 / 1e9;
    let is_seconds = |text: &&String| text.is_empty() || text.parse::<f64>().is_ok_and(|time| time.abs() <= length);
    match trials.iter().map(|trial| &trial[column]).find(|text| !is_seconds(text)) {
        Some(text) => {
            bail!("a response_time of {text:?} is not in seconds, as BIDS has it; rename that column of trials.csv")
        }
        None => Ok(()),
    }
}

/// BIDS has no way to write a number that is not finite. `Inf` among words is one of them, and stays.
fn empty_non_finite(trials: &mut [Vec<String>], column: usize) {
    let has_only_numbers = trials.iter().all(|trial| trial[column].is_empty() || trial[column].parse::<f64>().is_ok());
    for text in trials.iter_mut().map(|trial| &mut trial[column]) {
        if text == "NaN" || text == "-Inf" || (text == "Inf" && has_only_numbers) {
            text.clear();
        }
    }
}

/// Gives each of these marks its trial row, and gives the columns' names.
fn add_trials(run: &Recorded, marks: &mut [Row<'_>], name: &str) -> Result<Vec<String>> {
    let TrialTable { mut columns, rows: mut trials } = run.trials()?;
    (0..columns.len()).for_each(|column| empty_non_finite(&mut trials, column));
    let known = some_names(marks);
    let is_named = |text: &str| text.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '));
    let named: Vec<_> = marks.iter_mut().filter(|mark| is_named(&mark.event.value)).collect();
    ensure!(
        named.len() == trials.len() && named.iter().all(|mark| mark.event.window == named[0].event.window),
        "there are {} trial rows and {} marks {name:?}; they must go one to one, in one window. The marks are {known}",
        trials.len(),
        named.len()
    );
    check_response_times(run, &columns, &trials)?;
    let own_type = columns.iter().position(|column| column == "trial_type");
    for (mark, mut trial) in named.into_iter().zip(trials) {
        if let Some(column) = own_type {
            mark.trial_type = trial.remove(column);
        }
        mark.trial = trial;
    }
    if let Some(column) = own_type {
        columns.remove(column);
    }
    let mut names: Vec<String> = Vec::new();
    for column in columns {
        let mut name = cell(&column);
        while COLUMNS.iter().chain(&RESERVED).any(|taken| *taken == name) || names.contains(&name) {
            name = format!("trial_{name}");
        }
        names.push(name);
    }
    Ok(names)
}

pub fn events<'a>(run: &'a Recorded, choices: &Choices) -> Result<Events<'a>> {
    let (mut rows, mut presses) = (marks(run, choices.lasting), presses(run));
    ensure!(rows.len() + presses.len() > 0, "the run has no marks and no presses; name its frames with `mark`");
    let zero_ns = zero(run, &rows, &presses, choices.zero.as_deref())?;
    let trial_columns = match &choices.trials_at {
        Some(name) => add_trials(run, &mut rows, name)?,
        None => Vec::new(),
    };
    rows.append(&mut presses);
    rows.sort_by_key(|row| row.event.time_ns.unwrap_or(u64::MAX));
    Ok(Events { zero_ns, trial_columns, rows })
}

/// Text on one line, which is never a formula.
fn cell(text: &str) -> String {
    let text = text.replace(['\t', '\n', '\r'], " ");
    match text.trim() {
        "" => NOTHING.into(),
        text => guarded(text),
    }
}

impl Events<'_> {
    pub fn to_tsv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::WriterBuilder::new().delimiter(b'\t').from_writer(Vec::new());
        writer.write_record(COLUMNS.into_iter().chain(self.trial_columns.iter().map(String::as_str)))?;
        let span = |ns: Option<u64>| ns.map_or(NOTHING.into(), |ns| seconds(ns.into()));
        for row in &self.rows {
            let mut cells = vec![
                row.event.time_ns.map_or(NOTHING.into(), |time| seconds(i128::from(time) - i128::from(self.zero_ns))),
                span(row.duration_ns),
                cell(&row.trial_type),
                cell(&row.event.value),
                cell(&row.event.source),
                span(row.uncertainty_ns),
                row.missed.map_or(NOTHING.into(), |missed| missed.to_string()),
            ];
            cells.extend(row.trial.iter().map(|text| cell(text)));
            cells.resize(COLUMNS.len() + self.trial_columns.len(), NOTHING.into());
            writer.write_record(cells)?;
        }
        Ok(writer.into_inner()?)
    }
}
