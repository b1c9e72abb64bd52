//! The rows of `events.tsv`.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result, bail, ensure};
use onset_runtime::{EventRow, guarded};

use super::Recorded;
use super::trials::{Placing, add_trials};
use crate::trial_times::pauses;

pub const COLUMNS: [&str; 7] = ["onset", "duration", "trial_type", "value", "source", "uncertainty", "missed"];
const NOTHING: &str = "n/a";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Lasting {
    /// A mark lasts until the next frame is shown, which suits a static stimulus
    NextFrame,
    /// A mark lasts until the next frame that has a mark, which suits a moving stimulus
    NextMark,
}

pub struct Choices {
    pub zero: Option<String>,
    pub trials: Option<Placing>,
    pub lasting: Lasting,
}

/// A mark, a press of a key or a button, a sound, a trigger, a pause or a trial.
#[derive(Default)]
pub(super) struct Row {
    /// It has the time, the value and the source.
    pub event: EventRow,
    pub trial_type: String,
    pub duration_ns: Option<u64>,
    pub uncertainty_ns: Option<u64>,
    pub missed: Option<u32>,
    pub trial: Vec<String>,
}

impl Row {
    /// A row for something that is not in `events.csv` as it is here.
    pub fn new(trial_type: &str, time_ns: Option<u64>, value: String, source: &str) -> Self {
        let mut event = EventRow::default();
        (event.time_ns, event.value, event.source) = (time_ns, value, source.into());
        Self { event, trial_type: trial_type.into(), ..Self::default() }
    }
}

pub struct Events {
    /// On the run's clock.
    pub zero_ns: u64,
    pub trial_columns: Vec<String>,
    rows: Vec<Row>,
}

fn seconds(ns: i128) -> String {
    format!("{}{}.{:09}", if ns < 0 { "-" } else { "" }, ns.abs() / 1_000_000_000, ns.abs() % 1_000_000_000)
}

/// In the order of their frames.
fn marks(run: &Recorded, lasting: Lasting) -> Vec<Row> {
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
            event: mark.clone(),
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
fn presses(run: &Recorded) -> Vec<Row> {
    let (mut rows, mut held) = (Vec::<Row>::new(), HashMap::new());
    for event in run.events.iter().filter(|event| event.repeat != Some(1)) {
        match event.kind.split_once('-') {
            Some((device @ ("key" | "button"), "down")) => {
                held.insert((device, &event.value), rows.len());
                rows.push(Row { event: event.clone(), trial_type: device.into(), ..Row::default() });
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

/// The sounds that began, the triggers that were sent, and the operator's pauses.
fn others(run: &Recorded) -> Vec<Row> {
    let mut rows = Vec::new();
    for sound in run.sounds.iter().filter(|sound| sound.onset_ns.is_some()) {
        rows.push(Row {
            duration_ns: sound.end_ns.zip(sound.onset_ns).and_then(|(end, onset)| end.checked_sub(onset)),
            uncertainty_ns: Some(sound.uncertainty_ns),
            ..Row::new("sound", sound.onset_ns, sound.sound.to_string(), sound.source.name())
        });
    }
    // A code that went to several outputs has a row for each, since each has its own time.
    for trigger in run.triggers.iter().filter(|trigger| trigger.sent_ns.is_some()) {
        let row = Row::new("trigger", trigger.sent_ns, trigger.code.to_string(), &trigger.source);
        rows.push(Row { duration_ns: Some(0), ..row });
    }
    for pause in pauses(&run.events) {
        let duration_ns = pause.end.checked_sub(pause.start).filter(|_| pause.end != u64::MAX);
        rows.push(Row { duration_ns, ..Row::new("pause", Some(pause.start), String::new(), "") });
    }
    rows
}

/// For a message. A run may have thousands.
pub(super) fn some_names(rows: &[Row]) -> String {
    let names: BTreeSet<_> = rows.iter().map(|row| &row.event.value).collect();
    let listed: Vec<_> = names.iter().take(12).map(|name| format!("{name:?}")).collect();
    match names.len() {
        0 => "none".into(),
        1..=12 => listed.join(", "),
        _ => listed.join(", ") + " and more",
    }
}

fn zero(run: &Recorded, marks: &[Row], presses: &[Row], name: Option<&str>) -> Result<u64> {
    let Some(name) = name else {
        let first_sound = || run.sounds.iter().filter_map(|sound| sound.onset_ns).min();
        let first_frame = run.frames.iter().filter_map(|row| row.onset_ns).min();
        return first_frame
            .or_else(first_sound)
            .context("no frame was shown; give --zero a key from whose first press to count onsets");
    };
    let is_key =
        |event: &EventRow| event.kind == "key-down" && (event.text == name || event.value.eq_ignore_ascii_case(name));
    let key = presses.iter().find(|row| is_key(&row.event));
    // The first may have no onset. Taking a later one then would shift every event.
    let mut firsts: Vec<_> = marks.iter().filter(|row| row.event.value == name).collect();
    firsts.dedup_by_key(|row| row.event.window);
    let mark = firsts.into_iter().min_by_key(|row| row.event.time_ns);
    match (mark, key) {
        (Some(_), Some(key)) => bail!("{name:?} is both a mark and a key; for the key, give {:?}", key.event.value),
        (Some(row), None) | (None, Some(row)) => row.event.time_ns.with_context(|| {
            format!("the first frame with the mark {name:?} has no onset; name another mark or a key with --zero")
        }),
        (None, None) => bail!(
            "no mark or key is {name:?}; the marks are {}, and the keys and buttons {}",
            some_names(marks),
            some_names(presses)
        ),
    }
}

pub fn events(run: &Recorded, choices: &Choices) -> Result<Events> {
    let (mut rows, mut presses, mut others) = (marks(run, choices.lasting), presses(run), others(run));
    let zero_ns = zero(run, &rows, &presses, choices.zero.as_deref());
    let trial_columns = choices.trials.as_ref().map(|placing| add_trials(run, &mut rows, placing));
    rows.append(&mut presses);
    rows.append(&mut others);
    ensure!(
        !rows.is_empty(),
        "the run has no marks and no presses; name its frames with `mark` in the experiment, so that there are events \
         to export"
    );
    rows.sort_by_key(|row| row.event.time_ns.unwrap_or(u64::MAX));
    Ok(Events { zero_ns: zero_ns?, trial_columns: trial_columns.transpose()?.unwrap_or_default(), rows })
}

/// Text on one line, which is never a formula.
pub(super) fn cell(text: &str) -> String {
    let text = text.replace(['\t', '\n', '\r'], " ");
    match text.trim() {
        "" => NOTHING.into(),
        text => guarded(text),
    }
}

impl Events {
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
