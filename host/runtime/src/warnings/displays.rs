//! The warnings about a window whose timing or colour is not all that it should be.

use std::collections::BTreeMap;
use std::time::Duration;

use onset_present::{
    Evidence, FrameResult, Grade, Granted, Observer, Request, Source, Spacing, StereoMode, Time, Trust, Warning, Window,
};
use parking_lot::Mutex;

use super::{Code, Warnings};

/// Watches a run's windows. The presenter's thread only counts, and the warnings about frames come as the run ends.
pub(crate) struct DisplayWatch {
    warnings: Warnings,
    windows: Mutex<BTreeMap<u32, Watched>>,
}

/// How often something has happened to a window's frames, and where it began.
#[derive(Default)]
struct Occurrences {
    count: u64,
    first_frame: Option<u64>,
    first_time: Option<Time>,
}

impl Occurrences {
    fn add(&mut self, count: u64, frame: Option<u64>, time: Time) {
        self.count = self.count.saturating_add(count);
        self.first_frame = self.first_frame.or(frame);
        self.first_time.get_or_insert(time);
    }

    fn warning(&self, window: u32, code: Code, problem: &str) -> Option<(String, Warning)> {
        let mut warning = Warning::new(code.name(), format!("{} {problem}", self.count));
        (warning.count, warning.time_ns) = (self.count, Some(self.first_time?.0));
        (warning.window, warning.frame) = (Some(window), self.first_frame);
        Some((problem.into(), warning))
    }
}

/// What a window's frames have shown since it opened.
struct Watched {
    granted: Granted,
    /// None without a grid of refreshes.
    spacing: Option<Spacing>,
    last_onset: Option<Time>,
    least_uncertainty: Option<Duration>,
    below_grade: Occurrences,
    from_another_source: Occurrences,
    early: Occurrences,
    crossed_refreshes: Occurrences,
}

impl Watched {
    fn new(granted: &Granted) -> Self {
        let spacing = granted.nominal_interval.filter(|_| !granted.variable_refresh).map(Spacing::new);
        // This is kept for every window that a run has had, and the list is most of it.
        let mut granted = granted.clone();
        granted.gpu.extensions = Vec::new();
        let (last_onset, least_uncertainty, below_grade, early, crossed_refreshes) = Default::default();
        let from_another_source = Occurrences::default();
        Self {
            granted,
            spacing,
            last_onset,
            least_uncertainty,
            below_grade,
            from_another_source,
            early,
            crossed_refreshes,
        }
    }

    fn first_grade(&self) -> Grade {
        self.granted.trust.as_ref().map_or(Grade::NotMeasured, |trust| trust.grade)
    }

    fn add(&mut self, result: &FrameResult) {
        let Some(onset) = result.onset else { return };
        if let (Some(spacing), Some(last)) = (&mut self.spacing, self.last_onset.replace(onset)) {
            spacing.add(onset.since(last));
        }
        self.least_uncertainty = self.least_uncertainty.into_iter().chain([result.uncertainty]).min();
        let grade = self.granted.grade_of_onset(result.source, result.uncertainty);
        if self.first_grade() == Grade::Millisecond && grade != Grade::Millisecond {
            self.below_grade.add(1, Some(result.frame), onset);
        }
        if result.source != self.granted.source {
            self.from_another_source.add(1, Some(result.frame), onset);
        }
        if self.granted.is_early(result.requested.since(onset), result.uncertainty) {
            self.early.add(1, Some(result.frame), onset);
        }
    }

    /// Each warning comes with the part of its message that would be the same for another window.
    fn warnings(&self, window: u32) -> impl Iterator<Item = (String, Warning)> {
        let mut evidence = Evidence::default();
        // Frames that have more than the least are counted in `below_grade`.
        evidence.uncertainty = self.least_uncertainty;
        evidence.interval = self.spacing.and_then(|spacing| spacing.interval());
        evidence.jitter = self.spacing.and_then(|spacing| spacing.jitter());
        let trust = Trust::judge(&self.granted, &evidence);
        let has_fallen = self.least_uncertainty.is_some() && !trust.grade.meets(self.first_grade());
        let fallen = has_fallen.then(|| format!("over the whole run, {trust}"));
        let below_grade =
            format!("onsets were only {}; `uncertainty_ns` in frames.csv says which frames", Grade::Refresh.meaning());
        let silent = format!(
            "onsets came from another source, since `{}` stopped answering; `source` in frames.csv says which frames",
            self.granted.source
        );
        let early = "frames came early; in frames.csv their `onset_ns` is before `requested_ns`";
        let crossed = "refreshes showed the other eye's view; `eyes-crossed` in events.csv says when";
        let warnings = [
            fallen.map(|message| (message.clone(), Warning::new(Code::TimingGrade.name(), message))),
            self.below_grade.warning(window, Code::TimingGrade, &below_grade),
            self.from_another_source.warning(window, Code::TimingGrade, &silent),
            self.early.warning(window, Code::EarlyFrame, early),
            self.crossed_refreshes.warning(window, Code::EyesCrossed, crossed),
        ];
        warnings.into_iter().flatten()
    }
}

impl Warnings {
    /// Warns of a frame that was presented after its window had left the path that a photodiode measured.
    pub fn check_measured_path(&self, window: &Window, frame: u64) {
        let measured = [Some(window), window.partner()].into_iter().flatten();
        for window in measured.filter(|window| window.granted().measurement.is_some()) {
            if let Some(change) = window.change_of_path() {
                let problem = format!(
                    "window {} {change}, so the photodiode's measurement may not hold from this frame on; do not \
                     resize the window or change its display mode, and keep the focus on it",
                    window.id()
                );
                self.warn_at(Some((window.id(), frame)), Code::MeasurementMismatch, "", &problem);
            }
        }
    }
}

impl DisplayWatch {
    pub fn new(warnings: Warnings) -> Self {
        Self { warnings, windows: Mutex::default() }
    }

    /// Adds the warnings that have come to light since the windows opened, and prints none of them.
    pub fn conclude(&self) {
        let windows = std::mem::take(&mut *self.windows.lock());
        for (problem, warning) in windows.iter().flat_map(|(&window, watched)| watched.warnings(window)) {
            self.warnings.add_unprinted(&problem, warning);
        }
        if !windows.is_empty() && onset_present::internal::realtime_was_lost() {
            let problem = "a thread ran for too long, so real-time priority was lost in mid-run; to keep it, give \
                           this user an rtprio (real-time priority) limit in /etc/security/limits.conf";
            self.warnings.add_unprinted(problem, Warning::new(Code::PriorityLost.name(), problem));
        }
    }
}

impl Observer for DisplayWatch {
    fn opened(&self, window: u32, _: &Request, granted: &Granted) {
        self.warnings.set_frame_in_making(window, 0);
        let warn = |code: Code, problem: &str| self.warnings.warn_at(None, code, "", problem);
        // Whoever asked for a virtual display knows.
        if let Some(trust) = granted.trust.as_ref().filter(|_| granted.source != Source::Simulated) {
            self.windows.lock().insert(window, Watched::new(granted));
            if trust.grade != Grade::Millisecond {
                warn(Code::TimingGrade, &trust.to_string());
            } else if let Some(measurement) = granted.measurement.as_ref().filter(|found| found.contradicts_onsets()) {
                // The source vouches for its times, but the light has contradicted it.
                let shortfall = measurement.shortfall().unwrap_or_default();
                warn(Code::TimingGrade, &format!("the {shortfall}; find the cause, and measure again"));
            }
        }
        if let Some(mismatch) = &granted.measurement_mismatch {
            warn(Code::MeasurementMismatch, mismatch);
        }
        if granted.stereo == Some(StereoMode::FrameSequential) && granted.source == Source::Estimate {
            warn(
                Code::EyesCrossed,
                "refreshes can't be counted on this display, whose onsets are only estimated, so either eye may be \
                 shown the other's view",
            );
        }
        for Warning { code, message, .. } in &granted.warnings {
            code.parse().into_iter().for_each(|code| warn(code, message));
        }
        if let Some(problem) = granted.color_warning() {
            warn(Code::ChangedColor, &problem);
        }
    }

    fn eyes_crossed(&self, window: u32, time: Time, refreshes: u64) {
        if let Some(watched) = self.windows.lock().get_mut(&window) {
            watched.crossed_refreshes.add(refreshes, None, time);
        }
    }

    fn frame(&self, window: u32, result: &FrameResult) {
        if let Some(watched) = self.windows.lock().get_mut(&window) {
            watched.add(result);
        }
    }
}
