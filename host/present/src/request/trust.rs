//! The one judgement of how far a window's onsets can be trusted. It is made as the window opens, from a few trial
//! frames, and again from all that a run or a diagnosis has shown.

use std::time::Duration;

use onset_core::internal::named_enum;
use serde::{Deserialize, Serialize};

use crate::{GpuKind, Granted, PresentMode, Source};

/// A millisecond, and room for the error of converting between two clocks.
const MILLISECOND: Duration = Duration::from_micros(1050);
/// A rate further than this from the claim is not that display's refresh.
const RATE_TOLERANCE: f64 = 0.02;
/// With a rate or a jitter this far out, as parts of a refresh, not even durations can be told from the onsets.
const GROSS_RATE_ERROR: f64 = 0.1;
const GROSS_JITTER: f64 = 0.25;

named_enum! {
    /// How good onsets are, best first: `grade` of `wit/window.wit`.
    Grade { Millisecond = "millisecond", Refresh = "refresh", NotMeasured = "not-measured" }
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
#[allow(missing_docs)]
pub struct Trust {
    pub grade: Grade,
    /// None for the best grade.
    pub reason: Option<String>,
    pub advice: Vec<String>,
}

impl Trust {
    /// Judges a window that got `granted` and has shown `evidence`.
    pub fn judge(granted: &Granted, evidence: &Evidence) -> Self {
        let Some((grade, fault)) = worst_fault(granted, evidence) else {
            return Self { grade: Grade::Millisecond, reason: None, advice: Vec::new() };
        };
        Self { grade, reason: Some(fault.reason(granted)), advice: fault.advice(granted) }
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
enum Fault {
    Simulated,
    Estimated,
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
    let uncertainty = match (granted.source, evidence.uncertainty) {
        (Source::Simulated, _) => return unmeasured(Fault::Simulated),
        _ if granted.headset.is_some() => return unmeasured(Fault::Predicted),
        (Source::Estimate, _) => return unmeasured(Fault::Estimated),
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
    // Release 0.1.0 stated too small an uncertainty for these two, so its run folders are judged by the source.
    let is_loose = granted.gpu.is_moltenvk()
        || (granted.source == Source::PresentWait && !waits_for_flips(&granted.system, &granted.gpu));
    if is_loose || Grade::of_onset(granted.source, uncertainty) != Grade::Millisecond {
        return Some((Grade::Refresh, Fault::Unvouched));
    }
    let fault = wrong_rate(RATE_TOLERANCE).or(jitter(Duration::from_millis(1).min(refresh / 8)));
    fault.map(|fault| (Grade::Refresh, fault))
}

/// Whether a present wait is known to end on the kernel's word of a page flip, as Mesa's does on a direct display.
/// The specification promises no precise relation between the wake-up and the display.
pub(crate) fn waits_for_flips(system: &str, gpu: &crate::GpuInfo) -> bool {
    system == "direct" && gpu.is_mesa()
}

impl Fault {
    fn reason(self, granted: &Granted) -> String {
        let hertz = |interval: Duration| 1.0 / interval.as_secs_f64();
        match self {
            Self::Simulated => "this is a virtual display, so its times are simulated".into(),
            Self::Estimated => "nothing says when frames appear, so onsets are only estimates".into(),
            Self::Predicted => "OpenXR predicts when a frame will appear, and never says when it did".into(),
            Self::NotFifo => format!("in {} mode frames do not wait for their refresh", granted.present_mode),
            Self::NothingSeen => "no frame was seen".into(),
            Self::Unvouched => match (granted.source, &*granted.system) {
                _ if granted.xwayland => "Xwayland stamps a frame before the compositor shows it",
                (Source::PresentWait, _) => "the driver gives only a wake-up, which need not be the display's",
                (_, "x11") => "the X server copies the frames, or a compositor may, on their way to the display",
                (_, "wayland") => "the compositor does not vouch that its times are the display's",
                (_, "windows") if !granted.exclusive => {
                    "the desktop's compositor stands between the driver and the display"
                }
                _ if granted.gpu.is_moltenvk() => "MoltenVK gives a time even for a frame that was not shown",
                _ => "the driver's times are over a millisecond in doubt",
            }
            .into(),
            Self::WrongRate { measured, nominal } => {
                format!("frames come at {:.1} Hz, but the display claims {:.1} Hz", hertz(measured), hertz(nominal))
            }
            Self::Jitter(jitter) => format!("onsets stray from the refresh by {:.2} ms", jitter.as_secs_f64() * 1e3),
        }
    }

    fn advice(self, granted: &Granted) -> Vec<String> {
        let mut advice = Vec::new();
        match self {
            Self::Simulated => return Vec::new(),
            Self::Predicted => advice.push("Record the onsets with a photodiode at a lens."),
            Self::NotFifo => advice.push("Use --present-mode fifo."),
            Self::NothingSeen => advice.push("Keep the window in sight, and turn off the screen saver."),
            Self::WrongRate { .. } | Self::Jitter(_) => {
                advice.push("Close other programs, and keep the window on one screen.");
            }
            Self::Estimated | Self::Unvouched => advice.extend(desktop_advice(granted)),
        }
        if granted.gpu.kind == GpuKind::Software {
            advice.push("The CPU is drawing. Install the Vulkan driver for a real GPU.");
        }
        advice.into_iter().map(String::from).collect()
    }
}

/// How to get onsets that the display vouches for, starting from this desktop.
fn desktop_advice(granted: &Granted) -> Vec<&'static str> {
    let mut advice = Vec::new();
    match (&*granted.system, granted.source) {
        _ if granted.xwayland => {
            advice.push("Leave Xwayland out: run with WAYLAND_DISPLAY set, as the desktop has it.")
        }
        ("x11", Source::Estimate) => {
            advice.push("Use a Wayland desktop, or a local Xorg with DRI3: this X server reports no frames.");
        }
        ("x11" | "windows", _) if !granted.fullscreen => advice.push("Use --fullscreen."),
        ("x11", _) => advice.push("Turn the desktop's compositor off, and give the monitor an X screen to itself."),
        ("windows", _) if !granted.exclusive => {
            advice.push("Leave out --no-exclusive, and use a driver with VK_EXT_full_screen_exclusive.");
        }
        ("wayland", _) => {
            advice.push("Use a monitor that the compositor drives itself, not a nested, remote or virtual one.");
        }
        _ => {}
    }
    if matches!(granted.source, Source::PresentWait | Source::Estimate) && !granted.gpu.supports_timing {
        advice.push("Use a driver with VK_EXT_present_timing; `onset devices` shows it as onset times.");
    }
    match &*granted.system {
        "x11" if !granted.xwayland => advice.push("Or take the display from the desktop, with --output."),
        "x11" | "wayland" => advice.push("Or run from a console with no desktop, with --output."),
        _ => advice.push("Record the onsets with a photodiode."),
    }
    advice
}
