//! Why a window's grade is no better, and what its user can do about that on this system and with this driver.

use std::time::Duration;

use super::compromises::NO_EXCLUSIVE;
use super::trust::Fault;
use crate::{GpuKind, Granted, Source};

const PHOTODIODE: &str =
    "Measure this rig with a photodiode, which can raise its timing grade: `onset diagnose --photodiode sound`.";
const OWN_RECORDER: &str =
    "Record each onset with a photodiode and your own recorder, on the patch that `stimuli.photodiode` draws.";

impl Fault {
    pub(super) fn reason(self, granted: &Granted) -> String {
        let hertz = |interval: Duration| 1.0 / interval.as_secs_f64();
        match self {
            Self::Simulated => "this is a virtual display, so its times are simulated".into(),
            Self::Estimated if granted.scan_line => {
                "Windows says when each refresh began, but this driver does not say which frame it showed, so onsets \
                 are only estimates"
                    .into()
            }
            Self::Inferred => {
                "this driver does not report which frame each refresh showed, so that is inferred from when the frame \
                 was ready"
                    .into()
            }
            Self::Estimated => {
                "neither the driver nor the window system gives timestamps for frames, so onsets are only estimates"
                    .into()
            }
            Self::Predicted => {
                "OpenXR predicts when a frame will appear, but gives no timestamp for when it did appear".into()
            }
            Self::NotFifo => format!(
                "in {} mode frames do not each wait for a refresh of their own (vsync), so they may tear or be \
                 discarded",
                granted.present_mode
            ),
            Self::NothingSeen => "no frame was reported as shown".into(),
            Self::Unvouched => match (granted.source, &*granted.system) {
                _ if granted.xwayland => "Xwayland takes a frame's timestamp before the compositor shows the frame",
                (Source::PresentWait, _) if granted.scan_line => {
                    "Windows says when each refresh began, but the driver's wake-up after a frame (present wait) may \
                     belong to the refresh before"
                }
                (Source::PresentWait, _) => {
                    "the driver gives no timestamps, and only wakes Onset after each frame (present wait), which may \
                     not be at the display's refresh"
                }
                (_, "x11") => {
                    "the X server or a compositor may copy the frames on their way to the display, which can delay \
                     them by a refresh"
                }
                (_, "wayland") => {
                    "the compositor's timestamps are not marked as hardware vsync times, so they may be off by one \
                     refresh"
                }
                (_, "windows") if granted.is_on_another_gpu() => {
                    "the frames are drawn on one GPU and copied to the GPU that drives the monitor, which can delay \
                     them"
                }
                (_, "windows") if !granted.exclusive => {
                    "frames go through the desktop's compositor, which can delay them after the driver's timestamp"
                }
                _ if granted.gpu.is_moltenvk() => "MoltenVK gives a timestamp even for a frame that was not shown",
                _ => "the driver's timestamps are uncertain by more than a millisecond",
            }
            .into(),
            Self::WrongRate { measured, nominal } => {
                format!(
                    "frames are shown at {:.1} Hz, but the display reports a refresh rate of {:.1} Hz",
                    hertz(measured),
                    hertz(nominal)
                )
            }
            Self::Jitter(jitter) => {
                format!("onsets stray from the refresh cycle by {:.2} ms (RMS jitter)", jitter.as_secs_f64() * 1e3)
            }
        }
    }

    pub(super) fn advice(self, granted: &Granted) -> Vec<String> {
        let mut advice = match self {
            Self::Simulated => return Vec::new(),
            Self::Inferred => vec![
                "Use a GPU whose driver reports when each frame is shown (VK_KHR_present_wait), as NVIDIA's does.",
                OWN_RECORDER,
            ],
            Self::Predicted => vec!["Record the onsets with a photodiode at one of the headset's lenses."],
            Self::NotFifo => vec!["Use --present-mode fifo."],
            Self::NothingSeen => vec!["Keep the window uncovered and not minimised, and turn off the screen saver."],
            Self::WrongRate { .. } | Self::Jitter(_) => for_uneven_onsets(granted),
            Self::Estimated | Self::Unvouched => [for_the_desktop(granted), for_the_driver(granted)].concat(),
        }
        .into_iter()
        .map(String::from)
        .collect::<Vec<_>>();
        if let Some(index) = granted.monitor_gpu.filter(|_| granted.is_on_another_gpu()) {
            advice.insert(0, format!("Draw on the GPU that drives the monitor: --gpu {index}."));
        }
        advice
    }
}

fn for_uneven_onsets(granted: &Granted) -> Vec<&'static str> {
    let mut advice = vec!["Close other programs, and keep the window on one screen."];
    // NVIDIA's present wait has been seen to keep the main monitor's pace, whichever monitor the window is on.
    if granted.source == Source::PresentWait && granted.gpu.is_nvidia() {
        advice.insert(0, "If you have two monitors, make the participant's the main one in the display settings.");
    }
    advice
}

/// How to give frames a straight way to the display.
fn for_the_desktop(granted: &Granted) -> Vec<&'static str> {
    let has_exclusive_mode = granted.extensions.iter().any(|name| name == "VK_EXT_full_screen_exclusive");
    let was_refused_it = granted.warnings.iter().any(|warning| warning.code == NO_EXCLUSIVE);
    // On a direct display, Mesa's present wait is the page flip's. Other drivers need present timing there.
    let gains_from_a_direct_display =
        (granted.gpu.is_mesa() && granted.gpu.kind != GpuKind::Software) || granted.gpu.supports_timing;
    let mut advice = Vec::new();
    match (&*granted.system, granted.source) {
        _ if granted.xwayland => advice.push(
            "Run directly on Wayland, and not through Xwayland: leave WAYLAND_DISPLAY set as the desktop sets it.",
        ),
        ("x11", Source::Estimate) => {
            advice.push(
                "Use a Wayland desktop, or a local Xorg with DRI3: this X server gives no timestamps for frames.",
            );
        }
        ("x11" | "windows", _) if !granted.fullscreen => advice.push("Use --fullscreen."),
        ("x11", _) => advice.push(
            "Log in to a Wayland session, where a second monitor and the compositor do not spoil the timestamps. On \
             Ubuntu, choose it with the gear icon on the log-in screen. Or use one monitor, on a desktop such as Xfce \
             that can run with no compositor.",
        ),
        ("windows", _) if was_refused_it => {
            advice.push("Keep the window in front as it opens, and close overlays, so that it gets exclusive mode.");
        }
        ("windows", _) if has_exclusive_mode && !granted.exclusive => advice.push("Leave out --no-exclusive."),
        ("wayland", _) => {
            advice.push("Use a monitor that the compositor drives itself, not a nested, remote or virtual one.");
        }
        _ => {}
    }
    match &*granted.system {
        _ if !gains_from_a_direct_display => {}
        "x11" if !granted.xwayland => {
            advice.push("Or bypass the desktop and drive the display directly, with --output.")
        }
        "x11" | "wayland" => {
            advice.push("Or run from a text console with no desktop, and drive the display directly, with --output.")
        }
        _ => {}
    }
    advice
}

/// Only NVIDIA is known to have a driver with present timing for Windows and Xorg, so only its users are sent for one.
fn for_the_driver(granted: &Granted) -> Vec<&'static str> {
    let mut advice = Vec::new();
    if granted.gpu.is_nvidia() && !granted.gpu.supports_timing && granted.system != "wayland" {
        advice.push(
            "Install NVIDIA's driver 595 or later, if it supports this GPU. That driver gives a timestamp for each \
             frame.",
        );
    }
    match granted.source {
        Source::Estimate if granted.scan_line => advice.push(PHOTODIODE),
        Source::Estimate if granted.system == "windows" => advice.push(
            "Sit at the computer, and not in a remote session, with the monitor plugged straight into the GPU and the \
             GPU maker's driver installed.",
        ),
        Source::Estimate => advice.push(OWN_RECORDER),
        _ => advice.push(PHOTODIODE),
    }
    advice
}
