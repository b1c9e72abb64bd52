//! The one judgement of how far a window's onsets can be trusted. It is made as the window opens, from a few trial
//! frames, and again from all that a run or a diagnosis has shown.

use std::time::Duration;

use onset_core::internal::named_enum;
use serde::{Deserialize, Serialize};

use crate::{Granted, PresentMode, Source};

/// A millisecond, and room for the error of converting between two clocks.
const MILLISECOND: Duration = Duration::from_micros(1050);
/// A rate further than this from the claim is not that display's refresh.
const RATE_TOLERANCE: f64 = 0.02;
/// With a rate or a jitter this far out, as parts of a refresh, not even durations can be told from the onsets.
const GROSS_RATE_ERROR: f64 = 0.1;
const GROSS_JITTER: f64 = 0.25;

named_enum! {
    /// How good onsets are, best first: `grade` of `wit/window.wit`.
    Grade {
        /// Onsets are within a millisecond of the display's own.
        Millisecond = "millisecond",
        /// Onsets are good to the refresh: durations hold, but absolute onsets may be a refresh out.
        Refresh = "refresh",
        /// Onsets are estimated or simulated, or do not follow the display's refresh.
        NotMeasured = "not-measured",
    }
}

impl Grade {
    /// Whether it is `required` or better.
    pub fn meets(self, required: Self) -> bool {
        self as u8 <= required as u8
    }

    /// The best grade that an onset with this source and uncertainty can have.
    pub fn of_onset(source: Source, uncertainty: Duration) -> Self {
        match source {
            Source::Estimate | Source::Simulated => Self::NotMeasured,
            _ if uncertainty > MILLISECOND => Self::Refresh,
            _ => Self::Millisecond,
        }
    }

    /// What it means, to follow "onsets are".
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Millisecond => "good to within a millisecond",
            Self::Refresh => "good to the refresh (durations hold, but absolute onsets may be a refresh out)",
            Self::NotMeasured => "not measured",
        }
    }
}

/// What a window's frames have shown. Whatever is not known is not held against it.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Evidence {
    /// The median uncertainty of the onsets. None if no frame was seen.
    pub uncertainty: Option<Duration>,
    /// The refresh interval that the onsets show.
    pub interval: Option<Duration>,
    /// The root mean square distance of the intervals from whole refreshes.
    pub jitter: Option<Duration>,
}

/// A grade, why it is no better, and what would make it so.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trust {
    /// The timing grade of the window's onsets.
    pub grade: Grade,
    /// The reason that the grade is no better, or `None` for the best grade.
    pub reason: Option<String>,
    /// The steps that could give a better grade, as sentences for the operator.
    pub advice: Vec<String>,
    /// The photodiode's measurement that the grade rests on, if the source of onsets alone would not give it.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rests_on: Option<String>,
}

impl Trust {
    /// Judges a window that got `granted` and has shown `evidence`.
    pub fn judge(granted: &Granted, evidence: &Evidence) -> Self {
        let Some((grade, fault)) = worst_fault(granted, evidence) else {
            let is_earned = evidence.uncertainty.is_some_and(|uncertainty| is_unvouched(granted, uncertainty));
            let rests_on = granted.measurement.as_ref().filter(|_| is_earned).map(ToString::to_string);
            return Self { grade: Grade::Millisecond, reason: None, advice: Vec::new(), rests_on };
        };
        let shortfall = granted.measurement.as_deref().and_then(crate::Measurement::shortfall);
        let mut advice = Vec::from_iter(shortfall.map(|shortfall| format!("The {shortfall}.")));
        advice.extend(fault.advice(granted));
        let rests_on =
            granted.measurement.as_ref().filter(|_| matches!(fault, Fault::Inferred)).map(ToString::to_string);
        Self { grade, reason: Some(fault.reason(granted)), advice, rests_on }
    }
}

impl std::fmt::Display for Trust {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "onsets are {}", self.grade.meaning())?;
        if let Some(reason) = &self.reason {
            write!(f, ": {reason}")?;
        }
        self.advice.iter().try_for_each(|advice| write!(f, "\n- {advice}"))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Fault {
    Simulated,
    Estimated,
    /// The refreshes are known, and a photodiode has borne out the guess at which one shows a frame.
    Inferred,
    Predicted,
    NotFifo,
    NothingSeen,
    /// The source does not promise that its times are the display's.
    Unvouched,
    WrongRate {
        measured: Duration,
        nominal: Duration,
    },
    Jitter(Duration),
}

fn worst_fault(granted: &Granted, evidence: &Evidence) -> Option<(Grade, Fault)> {
    let unmeasured = |fault| Some((Grade::NotMeasured, fault));
    let is_borne_out = evidence.uncertainty.is_some_and(|doubt| granted.measurement_vouching_for(doubt).is_some());
    let uncertainty = match (granted.source, evidence.uncertainty) {
        (Source::Simulated, _) => return unmeasured(Fault::Simulated),
        _ if granted.headset.is_some() => return unmeasured(Fault::Predicted),
        (Source::Estimate, _) if !(granted.scan_line && is_borne_out) => return unmeasured(Fault::Estimated),
        _ if granted.present_mode != PresentMode::Fifo => return unmeasured(Fault::NotFifo),
        (_, None) => return unmeasured(Fault::NothingSeen),
        (_, Some(uncertainty)) => uncertainty,
    };
    let wrong_rate = |tolerance: f64| {
        let (measured, nominal) = evidence.interval.zip(granted.nominal_interval)?;
        ((nominal.div_duration_f64(measured) - 1.0).abs() > tolerance).then_some(Fault::WrongRate { measured, nominal })
    };
    let jitter = |most: Duration| evidence.jitter.filter(|&jitter| jitter > most).map(Fault::Jitter);
    let refresh = granted.nominal_interval.or(evidence.interval).unwrap_or(Duration::from_secs(1));
    // A compositor that waits for no refresh paints whenever a frame comes, so long as that is not too often.
    let has_no_grid = granted.source == Source::Wayland && uncertainty > refresh / 2;
    // Counting its gaps in whole refreshes can make them seem a quarter shorter than they are.
    let is_hasty = evidence.interval.is_some_and(|interval| interval < refresh.mul_f64(0.7));
    if let Some(fault) = wrong_rate(GROSS_RATE_ERROR).or(jitter(refresh.mul_f64(GROSS_JITTER)))
        && (is_hasty || !has_no_grid)
    {
        return unmeasured(fault);
    }
    // Nothing in a run would show that the compositor had held a frame back, so no measurement earns more than this.
    if granted.source == Source::Estimate {
        return Some((Grade::Refresh, Fault::Inferred));
    }
    if is_unvouched(granted, uncertainty) && !is_borne_out {
        return Some((Grade::Refresh, Fault::Unvouched));
    }
    let fault = wrong_rate(RATE_TOLERANCE).or(jitter(Duration::from_millis(1).min(refresh / 8)));
    fault.map(|fault| (Grade::Refresh, fault))
}

/// Whether the source alone leaves onsets with this uncertainty over a millisecond in doubt.
fn is_unvouched(granted: &Granted, uncertainty: Duration) -> bool {
    // Release 0.1.0 stated too small an uncertainty for these two, so its run folders are judged by the source.
    let is_loose = granted.gpu.is_moltenvk()
        || (granted.source == Source::PresentWait && !waits_for_flips(&granted.system, &granted.gpu));
    is_loose || Grade::of_onset(granted.source, uncertainty) != Grade::Millisecond
}

/// Whether a present wait is known to end on the kernel's word of a page flip, as Mesa's does on a direct display.
/// The specification promises no precise relation between the wake-up and the display.
pub(crate) fn waits_for_flips(system: &str, gpu: &crate::GpuInfo) -> bool {
    system == "direct" && gpu.is_mesa()
}
