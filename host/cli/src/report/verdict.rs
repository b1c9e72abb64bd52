//! Whether a window's times can be relied on, in plain words.

use onset_present::{GpuKind, Granted, PresentMode, Source};
use serde::Serialize;

use super::Figures;

/// A rate further than this from the claim is not that display's refresh.
const RATE_TOLERANCE: f64 = 0.02;
/// Onsets that stray from a grid by more than this, or by an eighth of a refresh, are not on one.
const JITTER_MS: f64 = 1.0;

#[derive(Serialize)]
pub struct Verdict {
    /// Onsets are measured, and follow the display's refresh.
    pub synchronised: bool,
    /// That, and every frame was seen on time.
    pub flawless: bool,
    pub summary: String,
    pub advice: Vec<&'static str>,
}

/// Why onsets can't be taken for the display's, if they can't.
fn fault(figures: &Figures, granted: &Granted) -> Option<String> {
    let Figures { nominal_hz, measured_hz, jitter_ms, median_uncertainty_ms, .. } = *figures;
    let refresh_ms = nominal_hz.or(measured_hz).map_or(f64::INFINITY, |hz| 1e3 / hz);
    Some(match (figures.source, nominal_hz.zip(measured_hz), jitter_ms) {
        (Source::Simulated, ..) => "this is a virtual display, so its times are simulated".into(),
        (Source::Estimate, ..) => "nothing says when frames appear, so onsets are only estimates".into(),
        _ if granted.present_mode != PresentMode::Fifo => {
            format!("in {} mode frames do not wait for their refresh", granted.present_mode)
        }
        _ if figures.shown * 2 <= figures.frames => {
            format!("only {} of {} frames were seen", figures.shown, figures.frames)
        }
        (_, Some((nominal, measured)), _) if (measured / nominal - 1.0).abs() > RATE_TOLERANCE => {
            format!("frames come at {measured:.1} Hz, but the display claims {nominal:.1} Hz")
        }
        (_, _, Some(jitter)) if jitter > JITTER_MS.min(refresh_ms / 8.0) => {
            format!("onsets stray from the refresh by {jitter:.2} ms")
        }
        _ if median_uncertainty_ms? > 0.9 * refresh_ms => {
            "the window system does not vouch that its times are the display's".into()
        }
        _ => return None,
    })
}

impl Verdict {
    pub fn of(figures: &Figures, granted: &Granted) -> Self {
        let (fault, unseen) = (fault(figures, granted), figures.frames - figures.shown);
        let lapses = match (figures.late, unseen) {
            (0, 0) => None,
            (late, 0) => Some(format!("{late} of {} frames came late.", figures.frames)),
            (late, _) => Some(format!("{late} of {} frames came late, and {unseen} were not seen.", figures.frames)),
        };
        let (synchronised, flawless) = (fault.is_none(), fault.is_none() && lapses.is_none());
        let summary = match (fault, lapses) {
            (Some(fault), lapses) => {
                format!("Not synchronised: {fault}. {}", lapses.unwrap_or_default()).trim_end().into()
            }
            (None, Some(lapses)) => format!("Synchronised, with lapses: {lapses}"),
            (None, None) => "Synchronised: every frame was shown on time, and every onset was measured.".into(),
        };
        let is_real = figures.source != Source::Simulated;
        let advice = [
            (!synchronised, "Do not publish durations or reaction times from these onsets."),
            (
                is_real && granted.gpu.kind == GpuKind::Software,
                "The CPU is drawing. Install the Vulkan driver for a real GPU.",
            ),
            (
                figures.source == Source::Estimate,
                "Use a Wayland desktop, or a driver that `onset devices` shows with onset times or present wait.",
            ),
            (
                is_real && !flawless && !granted.fullscreen,
                "Use --fullscreen, or --output to take the display from the desktop.",
            ),
            (is_real && unseen > 0, "Keep the window in sight, and turn off the screen saver."),
            (
                is_real && figures.late > 0,
                "Close other programs, draw less in each frame, and leave out --capture: a replay can capture later.",
            ),
            (
                is_real && !flawless && !granted.realtime,
                "Allow real-time priority, such as with `rtprio` in /etc/security/limits.conf.",
            ),
            (synchronised, "Only a photodiode shows the panel's own lag. Check it once for this rig."),
        ];
        Self {
            synchronised,
            flawless,
            summary,
            advice: advice.into_iter().filter(|line| line.0).map(|line| line.1).collect(),
        }
    }
}
