//! Screens and their modes.

use onset_core::internal::{error, listed};
use serde::{Deserialize, Serialize};
use winit::monitor::MonitorHandle;

#[cfg(windows)]
use super::win32::modes;
#[cfg(windows)]
pub(super) use super::win32::refresh_hz;
use crate::{Rect, Request, Result, Size};

/// A size and rate that a screen can run at.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mode {
    /// The resolution, in pixels.
    pub size: Size,
    /// The refresh rate in Hz, if the system gives it.
    pub refresh_hz: Option<f64>,
}

/// A monitor of the desktop: `screen` of `wit/devices.wit`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Screen {
    /// The screen's number, from 0.
    pub index: u32,
    /// The system's name for the screen.
    pub name: String,
    /// The screen's place and size on the desktop, in pixels.
    pub bounds: Rect,
    /// The scale factor, in physical pixels per logical pixel.
    pub scale: f64,
    /// The current refresh rate in Hz, if the system gives it.
    pub refresh_hz: Option<f64>,
    /// Every mode that the screen has.
    pub modes: Vec<Mode>,
}

#[cfg(not(windows))]
fn hertz(millihertz: Option<u32>) -> Option<f64> {
    millihertz.filter(|&rate| rate > 0).map(|rate| f64::from(rate) / 1e3)
}

#[cfg(not(windows))]
pub(super) fn refresh_hz(monitor: &MonitorHandle) -> Option<f64> {
    hertz(monitor.refresh_rate_millihertz())
}

/// In winit's order.
#[cfg(not(windows))]
fn modes(monitor: &MonitorHandle) -> Vec<Mode> {
    let describe = |mode: winit::monitor::VideoModeHandle| Mode {
        size: Size::new(mode.size().width, mode.size().height),
        refresh_hz: hertz(Some(mode.refresh_rate_millihertz())),
    };
    monitor.video_modes().map(describe).collect()
}

/// Whether a fullscreen window has all of a MacBook's screen but the strip beside its camera, which macOS keeps black.
/// That strip is about 4% of the height.
pub(super) fn is_below_notch(window: Size, screen: Size) -> bool {
    window.width == screen.width && (screen.height - screen.height / 20..screen.height).contains(&window.height)
}

impl std::fmt::Display for Mode {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.refresh_hz {
            Some(hz) => write!(f, "{} at {hz} Hz", self.size),
            None => write!(f, "{} at an unknown rate", self.size),
        }
    }
}

impl Mode {
    /// The index of the mode with the size asked for and the nearest rate, which must be within 0.5 Hz if one was
    /// asked for. `usual` supplies what the request leaves open.
    pub(crate) fn choose(modes: &[Self], usual: Self, request: &Request) -> Result<usize> {
        let wanted =
            Self { size: request.size.unwrap_or(usual.size), refresh_hz: request.refresh_hz.or(usual.refresh_hz) };
        let distance = |mode: &Self| (mode.refresh_hz.unwrap_or(0.0) - wanted.refresh_hz.unwrap_or(0.0)).abs();
        let fits = |mode: &Self| mode.size == wanted.size && (request.refresh_hz.is_none() || distance(mode) <= 0.5);
        let nearest = modes
            .iter()
            .enumerate()
            .filter(|(_, mode)| fits(mode))
            .min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
        nearest
            .map(|(index, _)| index)
            .ok_or_else(|| error!(Unsupported, "the screen has no mode {wanted}; it has {}", listed(modes)))
    }
}

impl Screen {
    pub(super) fn of(index: u32, monitor: &MonitorHandle) -> Self {
        let (place, size) = (monitor.position(), monitor.size());
        Self {
            index,
            name: monitor.name().unwrap_or_default(),
            bounds: Rect { x: place.x, y: place.y, width: size.width, height: size.height },
            scale: monitor.scale_factor(),
            refresh_hz: refresh_hz(monitor),
            modes: modes(monitor),
        }
    }

    pub(super) fn mode(&self) -> Mode {
        Mode { size: self.bounds.size(), refresh_hz: self.refresh_hz }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A 13-inch MacBook Air's screen is 1470 by 956 points, of which a fullscreen window gets 1470 by 920 or so.
    #[test]
    fn a_window_below_a_notch_is_told_from_one_that_is_just_too_small() {
        let is_below = |width, height| is_below_notch(Size::new(width, height), Size::new(2940, 1912));
        assert_eq!([is_below(2940, 1840), is_below(2940, 1600), is_below(2880, 1840)], [true, false, false]);
    }

    #[test]
    fn the_nearest_rate_wins_and_a_far_one_is_refused() {
        let modes = [(1920, 60.0), (1920, 59.94), (1920, 144.0), (1280, 120.0)]
            .map(|(width, hz)| Mode { size: Size::new(width, 720), refresh_hz: Some(hz) });
        let choose =
            |size, refresh_hz| Mode::choose(&modes, modes[2], &Request { size, refresh_hz, ..Default::default() });
        assert_eq!(choose(None, None), Ok(2));
        assert_eq!(choose(None, Some(59.9)), Ok(1));
        assert_eq!(choose(Some(Size::new(1280, 720)), None), Ok(3));
        assert!(choose(None, Some(120.0)).unwrap_err().message.contains("1280x720 at 120 Hz"));
    }
}
