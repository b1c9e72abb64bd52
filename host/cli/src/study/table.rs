//! All of a study's trial rows as one table.

use std::collections::HashMap;

use anyhow::Result;
use onset_runtime::internal::{LoggedTrials, TrialTimes};
use onset_runtime::{EventRow, FrameRow, guarded};

use super::StudyRun;
use crate::trial_times::{self, frames_of, pauses};

pub const LEADING_COLUMNS: [&str; 4] = ["participant", "session", "run", "trial"];
const TIMING_COLUMNS: [&str; 8] = [
    "window",
    "first_frame",
    "last_frame",
    "first_onset_ns",
    "logged_ns",
    "missed_refreshes",
    "unseen_frames",
    "was_paused",
];
const RUN_COLUMNS: [&str; 4] = ["guest", "run_ended", "is_dry_run", "run_folder"];

/// One run's rows, and for each of them a cell for each of [`TIMING_COLUMNS`].
struct RunRows<'a> {
    run: &'a StudyRun,
    logged: LoggedTrials,
    timings: Vec<[String; 8]>,
}

pub struct StudyTable<'a> {
    runs: Vec<RunRows<'a>>,
    /// The names of the sessions' facts.
    facts: Vec<&'a str>,
    /// The names that the guests logged, in the order that they first came.
    logged: Vec<String>,
}

fn timings(run: &StudyRun, rows: usize) -> Result<Vec<[String; 8]>> {
    let times = trial_times::read(&run.folder, &run.summary, rows)?;
    if times.is_empty() {
        return Ok(vec![Default::default(); rows]);
    }
    let (mut frames, events) = (FrameRow::read_all(&run.folder)?, EventRow::read_all(&run.folder)?);
    frames.sort_by_key(|row| (row.window, row.frame));
    let (pauses, mut began) = (pauses(&events), 0);
    let timing = |times: &TrialTimes| {
        let shown = frames_of(times, &frames);
        // A run that was killed may lack the fates of its last frames.
        let is_whole = shown.last().is_some_and(|last| Some(last.frame) == times.last_frame);
        let total = |count: fn(&FrameRow) -> u64| is_whole.then(|| shown.iter().map(count).sum());
        let was_paused = pauses.iter().any(|pause| pause.start <= times.logged_ns && pause.end > began);
        began = times.logged_ns;
        let numbers = [
            times.window.map(u64::from),
            times.first_frame,
            times.last_frame,
            shown.first().and_then(|first| first.onset_ns),
            Some(times.logged_ns),
            total(|frame| frame.missed.into()),
            total(|frame| frame.onset_ns.is_none().into()),
            Some(was_paused.into()),
        ];
        numbers.map(|number| number.map(|number| number.to_string()).unwrap_or_default())
    };
    Ok(times.iter().map(timing).collect())
}

/// Gives a column a name that none of those before it has.
fn free_name(name: &str, prefix: &str, taken: &mut Vec<String>) -> String {
    let mut name = name.to_owned();
    while taken.contains(&name) {
        name = format!("{prefix}_{name}");
    }
    taken.push(name.clone());
    name
}

impl<'a> StudyTable<'a> {
    pub fn read(study_runs: &'a [StudyRun]) -> Result<Self> {
        let (mut runs, mut facts, mut logged_names) = (Vec::new(), Vec::new(), Vec::new());
        for run in study_runs {
            let logged = LoggedTrials::read(&run.folder)?;
            facts.extend(run.summary.settings.facts.keys().map(String::as_str));
            for name in &logged.columns {
                if !logged_names.contains(name) {
                    logged_names.push(name.clone());
                }
            }
            runs.push(RunRows { run, timings: timings(run, logged.rows.len())?, logged });
        }
        facts.sort_unstable();
        facts.dedup();
        Ok(Self { runs, facts, logged: logged_names })
    }

    /// How many rows each run has.
    pub fn counts(&self) -> impl Iterator<Item = (&StudyRun, usize)> {
        self.runs.iter().map(|rows| (rows.run, rows.logged.rows.len()))
    }

    /// Each name that a guest logged, with the one that its column has in the table.
    pub fn logged_columns(&self) -> Vec<(&str, String)> {
        let names = self.header().into_iter().skip(LEADING_COLUMNS.len() + self.facts.len());
        self.logged.iter().map(String::as_str).zip(names).collect()
    }

    fn header(&self) -> Vec<String> {
        let own = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect::<Vec<_>>();
        let mut taken = [own(&LEADING_COLUMNS), own(&TIMING_COLUMNS), own(&RUN_COLUMNS)].concat();
        let facts = self.facts.iter().map(|name| free_name(name, "set", &mut taken)).collect();
        let logged = self.logged.iter().map(|name| free_name(name, "logged", &mut taken)).collect();
        [own(&LEADING_COLUMNS), facts, logged, own(&TIMING_COLUMNS), own(&RUN_COLUMNS)].concat()
    }

    pub fn to_text(&self, delimiter: u8) -> Result<Vec<u8>> {
        // The one number that a spreadsheet could take for a formula does no harm there, and pandas and R need it as it is.
        let safe = |cell: &str| if cell == "-Inf" { cell.into() } else { guarded(cell) };
        let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
        writer.write_record(self.header().iter().map(|name| safe(name)))?;
        for RunRows { run, logged, timings } in &self.runs {
            let places: HashMap<_, _> = logged.columns.iter().zip(0..).collect();
            let facts = &run.summary.settings.facts;
            for (index, (row, timing)) in logged.rows.iter().zip(timings).enumerate() {
                let mut cells = vec![
                    run.participant.clone(),
                    run.session().into(),
                    run.number().to_string(),
                    (index + 1).to_string(),
                ];
                cells.extend(self.facts.iter().map(|&name| facts.get(name).cloned().unwrap_or_default()));
                cells.extend(
                    self.logged.iter().map(|name| places.get(name).map_or(String::new(), |&at| row[at].clone())),
                );
                cells.extend(timing.clone());
                cells.extend([
                    run.summary.guest.clone().unwrap_or_default(),
                    run.ending_name(),
                    u8::from(run.is_dry_run()).to_string(),
                    run.name.clone(),
                ]);
                writer.write_record(cells.iter().map(|cell| safe(cell)))?;
            }
        }
        Ok(writer.into_inner()?)
    }
}
