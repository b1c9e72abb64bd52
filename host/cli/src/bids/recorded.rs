//! What an export reads of a run folder.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use onset_runtime::internal::{LoggedTrials, TrialTimes};
use onset_runtime::{Ending, EventRow, FrameRow, SoundRow, Summary, TriggerRow};

use crate::report::{Figures, Verdict};

pub struct Recorded {
    pub summary: Summary,
    /// By window, and then by frame.
    pub frames: Vec<FrameRow>,
    /// By time. The marks of frames that have no onset come first.
    pub events: Vec<EventRow>,
    pub sounds: Vec<SoundRow>,
    pub triggers: Vec<TriggerRow>,
    folder: PathBuf,
}

impl Recorded {
    pub fn read(folder: &Path) -> Result<Self> {
        let summary = Summary::read(folder)?;
        ensure!(!summary.is_replay, "{} is a replay's folder; export the run that it replayed", folder.display());
        let (mut frames, mut events) = (FrameRow::read_all(folder)?, EventRow::read_all(folder)?);
        frames.sort_by_key(|row| (row.window, row.frame));
        events.sort_by_key(|event| event.time_ns);
        let (sounds, triggers) = (SoundRow::read_all(folder)?, TriggerRow::read_all(folder)?);
        Ok(Self { summary, frames, events, sounds, triggers, folder: folder.into() })
    }

    /// Its trial rows, and their times if those are known.
    pub fn trials(&self) -> Result<(LoggedTrials, Vec<TrialTimes>)> {
        let trials = LoggedTrials::read(&self.folder)?;
        let times = crate::trial_times::read(&self.folder, &self.summary, trials.rows.len())?;
        Ok((trials, times))
    }

    /// The frames of a window from this one on, if it has a row.
    pub fn frames_from(&self, window: u32, frame: u64) -> &[FrameRow] {
        let end = self.frames.partition_point(|row| row.window <= window);
        let start = self.frames.binary_search_by_key(&(window, frame), |row| (row.window, row.frame));
        start.map_or(&[], |start| &self.frames[start..end])
    }

    /// One for each window, as `onset report` gives it.
    pub fn verdicts(&self) -> Vec<Verdict> {
        let verdict = |window: &onset_runtime::WindowSummary| {
            let rows: Vec<_> = self.frames.iter().filter(|row| row.window == window.window).copied().collect();
            Verdict::of(&Figures::of_run(&self.summary, window, &rows, &self.events), &window.granted)
        };
        self.summary.windows.iter().map(verdict).collect()
    }

    /// What anyone who analyses its events should know.
    pub fn doubts(&self) -> Vec<String> {
        let flawed = self.verdicts().into_iter().filter(|verdict| !verdict.flawless);
        let mut doubts: Vec<_> = flawed.map(|verdict| verdict.summary).collect();
        if !self.summary.ended.is_complete() && self.summary.ended != Ending::Closed {
            doubts.push(format!("The run did not finish: {}", self.summary.ended));
        }
        // The verdicts have the grade.
        let others = self.summary.warnings.iter().filter(|warning| warning.code != "timing-grade");
        doubts.extend(others.map(ToString::to_string));
        doubts
    }
}
