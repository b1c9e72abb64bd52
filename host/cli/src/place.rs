//! Where frames go.

use std::str::FromStr;

use anyhow::{Result, ensure};
use onset_present::{Desktop, Display, VirtualDisplay, VirtualScreen};

use crate::exit::{DESKTOP, Exit, leave};

#[derive(Clone, Copy)]
enum Kind {
    Virtual(VirtualDisplay),
    OpenXr,
}

impl FromStr for Kind {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.eq_ignore_ascii_case("openxr") {
            return Ok(Self::OpenXr);
        }
        ensure!(
            text.starts_with("virtual"),
            "{text:?} is not a display; write openxr, virtual or virtual:1920x1080@60"
        );
        Ok(Self::Virtual(text.parse()?))
    }
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum FixedTo {
    #[default]
    Head,
    Room,
}

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Display")]
pub struct Place {
    /// Use `virtual` for a dry run, which opens no window and runs on a simulated clock; it may be given a size in
    /// pixels and a refresh rate, as in virtual:800x600@120. Use `openxr` for a VR headset
    /// [default: a window on the desktop]
    #[arg(long, value_name = "virtual[:WxH@HZ]|openxr")]
    display: Option<Kind>,
    /// On Linux, take this monitor, such as DP-1, away from the desktop and drive it directly, with no compositor. This
    /// works under X11 (by a RandR lease) or from a text console
    #[arg(long, value_name = "NAME", conflicts_with = "display")]
    pub output: Option<String>,
    /// In a headset, flat stimuli appear on a virtual screen. This is its width, in degrees of visual angle
    /// [default: 60]
    #[arg(long, value_name = "DEGREES")]
    virtual_screen_degrees: Option<f64>,
    /// The distance from the eyes to a headset's virtual screen, in metres [default: 2]
    #[arg(long, value_name = "METRES")]
    virtual_screen_metres: Option<f64>,
    /// Whether a headset's virtual screen moves with the head or stays still in the room [default: head]
    #[arg(long, value_name = "WHAT")]
    virtual_screen_fixed_to: Option<FixedTo>,
}

impl Place {
    /// A virtual display, or else the desktop.
    pub fn new(is_virtual: bool) -> Self {
        Self { display: is_virtual.then(|| Kind::Virtual(VirtualDisplay::default())), ..Default::default() }
    }

    pub fn is_virtual(&self) -> bool {
        matches!(self.display, Some(Kind::Virtual(_)))
    }

    fn virtual_screen(&self) -> VirtualScreen {
        let mut screen = VirtualScreen::default();
        screen.degrees = self.virtual_screen_degrees.unwrap_or(screen.degrees);
        screen.metres = self.virtual_screen_metres.unwrap_or(screen.metres);
        screen.is_in_room = self.virtual_screen_fixed_to == Some(FixedTo::Room);
        screen
    }

    /// Runs `work` with the display. On a desktop this thread runs the window system's events, and never returns.
    pub fn with(&self, work: impl FnOnce(Display) -> Exit + Send) -> Exit {
        let on_desktop = !cfg!(target_os = "linux")
            || ["DISPLAY", "WAYLAND_DISPLAY"]
                .iter()
                .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
        // These need no desktop, and take keys from one if it is there.
        let own = |desktop| match (self.display, &self.output) {
            (Some(Kind::OpenXr), _) => Some(Display::Headset { screen: self.virtual_screen(), desktop }),
            (_, Some(output)) => Some(Display::Direct { output: output.clone(), desktop }),
            _ => None,
        };
        match (self.display, own(None)) {
            (Some(Kind::Virtual(display)), _) => work(Display::Virtual(display)),
            (_, Some(display)) if !on_desktop => work(display),
            _ => Desktop::run(|desktop| {
                DESKTOP.get_or_init(|| desktop.clone());
                leave(work(own(Some(desktop.clone())).unwrap_or(Display::Desktop(desktop))))
            })?,
        }
    }
}
