//! What `onset run` tells the operator of a window that is not all that it should be.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use onset_present::{
    Evidence, FrameResult, Grade, Granted, Observer, Request, Source, Spacing, StereoMode, Time, Trust,
};

use crate::exit::say;
use crate::report::is_early;

#[derive(Default)]
pub struct Warnings(Mutex<State>);

#[derive(Default)]
struct State {
    said: BTreeSet<String>,
    windows: BTreeMap<u32, Watched>,
    crossed_refreshes: u64,
}

/// What a window's frames have shown since it opened.
struct Watched {
    granted: Granted,
    /// None without a grid of refreshes.
    spacing: Option<Spacing>,
    last_onset: Option<Time>,
    least_uncertainty: Option<Duration>,
    over_a_millisecond: u64,
    early: u64,
}

impl Watched {
    fn new(granted: &Granted) -> Self {
        let spacing = granted.nominal_interval.filter(|_| !granted.variable_refresh).map(Spacing::new);
        // This is kept for every window that a run has had, and the list is most of it.
        let mut granted = granted.clone();
        granted.gpu.extensions = Vec::new();
        Self { granted, spacing, last_onset: None, least_uncertainty: None, over_a_millisecond: 0, early: 0 }
    }

    fn add(&mut self, result: &FrameResult) {
        let Some(onset) = result.onset else { return };
        if let (Some(spacing), Some(last)) = (&mut self.spacing, self.last_onset.replace(onset)) {
            spacing.add(onset.since(last));
        }
        self.least_uncertainty = self.least_uncertainty.into_iter().chain([result.uncertainty]).min();
        self.over_a_millisecond += u64::from(Grade::of_onset(result.source, result.uncertainty) != Grade::Millisecond);
        self.early += u64::from(is_early(result.requested.since(onset), result.uncertainty, &self.granted));
    }

    fn warnings(&self) -> Vec<String> {
        let Self { granted, spacing, least_uncertainty, over_a_millisecond, early, .. } = self;
        let (mut warnings, at_first) =
            (Vec::new(), granted.trust.as_ref().map_or(Grade::NotMeasured, |trust| trust.grade));
        let mut evidence = Evidence::default();
        // Frames that have more than the least are counted below.
        evidence.uncertainty = *least_uncertainty;
        evidence.interval = spacing.and_then(|spacing| spacing.interval());
        evidence.jitter = spacing.and_then(|spacing| spacing.jitter());
        let trust = Trust::judge(granted, &evidence);
        if least_uncertainty.is_some() && !trust.grade.meets(at_first) {
            warnings.push(format!("over the whole run, {trust}"));
        }
        if at_first == Grade::Millisecond && *over_a_millisecond > 0 {
            let meaning = Grade::Refresh.meaning();
            warnings.push(format!(
                "{over_a_millisecond} onsets were only {meaning}; `uncertainty_ns` in frames.csv says which"
            ));
        }
        if *early > 0 {
            warnings
                .push(format!("{early} frames came early; in frames.csv their `onset_ns` is before `requested_ns`"));
        }
        warnings
    }
}

impl Warnings {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn warn_once(&self, warning: String) {
        if self.state().said.insert(warning.clone()) {
            say(format!("warning: {warning}"));
        }
    }

    /// Says what has come to light since the windows opened.
    pub fn conclude(&self) {
        let windows = std::mem::take(&mut self.state().windows);
        windows.values().flat_map(Watched::warnings).for_each(|warning| say(format!("warning: {warning}")));
        if onset_present::internal::realtime_was_lost() {
            self.warn_once(
                "a thread ran for too long, so real-time priority was lost in mid-run; to keep it, give this user an rtprio \
                 in /etc/security/limits.conf"
                    .into(),
            );
        }
        let crossed = std::mem::take(&mut self.state().crossed_refreshes);
        if crossed > 0 {
            say(format!(
                "warning: {crossed} refreshes showed the other eye's view; `eyes-crossed` in events.csv says when"
            ));
        }
    }
}

impl Observer for Warnings {
    fn opened(&self, window: u32, _: &Request, granted: &Granted) {
        // Whoever asked for a virtual display knows.
        if let Some(trust) = granted.trust.as_ref().filter(|_| granted.source != Source::Simulated) {
            self.state().windows.insert(window, Watched::new(granted));
            if trust.grade != Grade::Millisecond {
                self.warn_once(trust.to_string());
            }
        }
        if granted.stereo == Some(StereoMode::FrameSequential) && granted.source == Source::Estimate {
            self.warn_once("refreshes can't be counted here, so either eye may be shown the other's view".into());
        }
        if let Some(warning) = granted.color_warning() {
            self.warn_once(warning);
        }
    }

    fn eyes_crossed(&self, _: u32, _: Time, refreshes: u64) {
        self.state().crossed_refreshes += refreshes;
    }

    fn frame(&self, window: u32, result: &FrameResult) {
        if let Some(watched) = self.state().windows.get_mut(&window) {
            watched.add(result);
        }
    }
}
