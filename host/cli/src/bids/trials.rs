//! Puts a run's trial rows among its events.

use anyhow::{Result, bail, ensure};
use onset_runtime::Ending;
use onset_runtime::internal::{LoggedTrials, TrialTimes};

use super::Recorded;
use super::events::{COLUMNS, Row, cell, some_names};
use crate::trial_times::frames_of;

/// BIDS gives these a meaning that a trial row's column of the same name may not have.
const RESERVED: [&str; 4] = ["stim_file", "HED", "channel", "sample"];

/// Where each trial row goes.
#[derive(Clone)]
pub enum Placing {
    /// It is an event of its own, which lasts from its first frame until it was logged.
    Apart,
    /// Beside a mark with this text, or with this as its first word.
    AtMark(String),
    /// The same for the text that the row has in this column.
    ByColumn(String),
}

/// BIDS takes this column for seconds, and a guest's own times are nanoseconds.
fn check_response_times(run: &Recorded, columns: &[String], trials: &[Vec<String>]) -> Result<()> {
    let Some(column) = columns.iter().position(|name| name == "response_time") else { return Ok(()) };
    let times = run.frames.iter().filter_map(|row| row.onset_ns).chain(run.events.iter().filter_map(|row| row.time_ns));
    let length = times.max().unwrap_or_default() as f64 / 1e9;
    let is_seconds = |text: &&String| text.is_empty() || text.parse::<f64>().is_ok_and(|time| time.abs() <= length);
    match trials.iter().map(|trial| &trial[column]).find(|text| !is_seconds(text)) {
        Some(text) => {
            bail!("a response_time of {text:?} is not in seconds, as BIDS requires; rename that column of trials.csv")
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

fn is_named(mark: &Row, name: &str) -> bool {
    mark.event.value.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '))
}

fn is_within(mark: &Row, times: &TrialTimes) -> bool {
    let frame = mark.event.frame;
    times.window == Some(mark.event.window) && times.first_frame <= frame && frame <= times.last_frame
}

/// The index of each trial's mark, where `names` has the name of each trial's. A killed run's last trials may have none.
fn find_marks(run: &Recorded, marks: &[Row], names: &[&str], times: &[TrialTimes]) -> Result<Vec<usize>> {
    let mut distinct = names.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    let is_candidate = |index: &usize| distinct.iter().any(|name| is_named(&marks[*index], name));
    let candidates: Vec<usize> = (0..marks.len()).filter(is_candidate).collect();
    let are_in_step = candidates.iter().all(|&index| marks[index].event.window == marks[candidates[0]].event.window)
        && candidates.iter().zip(names).all(|(&index, name)| is_named(&marks[index], name));
    // Equal counts can be chance, where one row lacks its mark and the run ended after another's.
    let is_premature = |(&index, times): (&usize, &TrialTimes)| {
        times.last_frame.is_some_and(|last| marks[index].event.frame > Some(last))
    };
    let is_doubtful = run.summary.ended != Ending::Done && candidates.iter().zip(times).any(is_premature);
    if are_in_step && candidates.len() == names.len() && !is_doubtful {
        return Ok(candidates);
    }
    let (trials, found, known) = (names.len(), candidates.len(), some_names(marks));
    let mismatch =
        format!("there are {trials} trial rows and {found} marks {:?}", distinct[..distinct.len().min(5)].join(", "));
    if times.is_empty() {
        // The trial that was under way as the run ended has its mark, and no row.
        let was_interrupted = run.summary.ended != Ending::Done && found == trials + 1;
        ensure!(
            are_in_step && was_interrupted,
            "{mismatch}; each row needs exactly one mark, and all the marks must be in one window. The marks are \
             {known}"
        );
        return Ok(candidates);
    }
    let mut chosen = Vec::new();
    for (name, times) in names.iter().zip(times) {
        let mut own =
            candidates.iter().filter(|&&index| is_within(&marks[index], times) && is_named(&marks[index], name));
        let is_past_the_marks = || candidates.iter().all(|&index| marks[index].event.frame < times.first_frame);
        match (own.next(), own.next()) {
            (Some(&index), None) => chosen.push(index),
            (None, _) if run.summary.ended == Ending::CutShort && found > 0 && is_past_the_marks() => break,
            _ => {
                bail!(
                    "{mismatch}, and trial {} has not just one such mark among its frames, but none or several. The \
                     marks are {known}",
                    times.trial
                )
            }
        }
    }
    Ok(chosen)
}

/// The event of a trial itself.
fn own_row(run: &Recorded, number: usize, times: Option<&TrialTimes>) -> Row {
    let first = times.and_then(|times| frames_of(times, &run.frames).first());
    let onset = first.and_then(|frame| frame.onset_ns);
    Row {
        duration_ns: times.zip(onset).and_then(|(times, onset)| times.logged_ns.checked_sub(onset)),
        uncertainty_ns: first.filter(|_| onset.is_some()).map(|frame| frame.uncertainty_ns),
        ..Row::new("trial", onset, number.to_string(), first.map_or("", |frame| frame.source.name()))
    }
}

/// Names that differ from each other, and from those that BIDS and the export have a meaning for.
fn column_names(columns: Vec<String>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for column in columns {
        let mut name = cell(&column);
        while COLUMNS.iter().chain(&RESERVED).any(|taken| *taken == name) || names.contains(&name) {
            name = format!("trial_{name}");
        }
        names.push(name);
    }
    names
}

/// Puts each trial row beside one of the `marks`, or else adds an event for it, and gives the columns' names.
pub(super) fn add_trials(run: &Recorded, marks: &mut Vec<Row>, placing: &Placing) -> Result<Vec<String>> {
    let (LoggedTrials { mut columns, rows: mut trials }, times) = run.trials()?;
    let is_apart = matches!(placing, Placing::Apart);
    ensure!(is_apart || !trials.is_empty() || !run.summary.ended.is_complete(), "the run logged no trial rows");
    let names: Vec<&str> = match placing {
        Placing::Apart => Vec::new(),
        Placing::AtMark(name) => vec![name; trials.len()],
        Placing::ByColumn(name) => match columns.iter().position(|column| column == name) {
            None if !trials.is_empty() => bail!("there is no column {name:?}; there are {:.300}", columns.join(", ")),
            column => trials.iter().map(|trial| &*trial[column.unwrap_or_default()]).collect(),
        },
    };
    let places = find_marks(run, marks, &names, &times)?;
    (0..columns.len()).for_each(|column| empty_non_finite(&mut trials, column));
    check_response_times(run, &columns, &trials)?;
    // A trial's first frame need not be its stimulus, so only a mark takes the trial's type as its own.
    let own_type = columns.iter().position(|column| column == "trial_type").filter(|_| !is_apart);
    for (index, mut trial) in trials.into_iter().enumerate() {
        let row = match places.get(index) {
            Some(&place) => &mut marks[place],
            None => marks.push_mut(own_row(run, index + 1, times.get(index))),
        };
        match own_type.map(|column| trial.remove(column)) {
            Some(trial_type) if index < places.len() => row.trial_type = trial_type,
            _ => {}
        }
        row.trial = trial;
    }
    own_type.into_iter().for_each(|column| _ = columns.remove(column));
    Ok(column_names(columns))
}
