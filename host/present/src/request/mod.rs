//! What is asked of a window, what is granted, and the choices between the two.

mod advice;
mod compromises;
mod gpu_choice;
mod measurement;
mod trust;

use std::time::Duration;

use onset_core::internal::{SizeMath, ensure, error, listed, named_enum};
use serde::{Deserialize, Serialize};

use crate::{
    Apparatus, ColorSpace, Format, GpuInfo, HeadsetInfo, Result, Size, Source, StereoMode, Uuid, Views, Warning,
};

pub(crate) use compromises::Compromises;
pub(crate) use measurement::is_same_rate;
pub use measurement::{DisplayPath, Measurement, Monitor};
pub(crate) use trust::waits_for_flips;
pub use trust::{Evidence, Grade, Trust};

/// Mesa states no luminance for it, and a compositor then ties 1.0 to its own white.
pub(crate) const SCRGB_ON_WAYLAND: &str =
    "a Wayland compositor may show scRGB's 1.0 at 203 nits and not at 80, which makes all light 2.5 times too bright";

named_enum! {
    /// Bits per channel, in the order of Psychtoolbox's 0 to 6: `precision` of `wit/window.wit`.
    Precision {
        /// Exactly 8 bits per channel.
        Unorm8 = "8",
        /// Exactly 10 bits per channel.
        Unorm10 = "10",
        /// Exactly a half float per channel.
        Float16 = "16f",
        /// Exactly 16 bits per channel.
        Unorm16 = "16",
        /// The first that the display has of 16 bits and 10 bits.
        BestUnorm = "best-unorm",
        /// The first that the display has of 16 bits, half float and 10 bits.
        Best = "best",
        /// The first that the display has of half float and 10 bits.
        BestHdr = "best-hdr",
    }
}

impl Precision {
    /// The formats that meet it, best first.
    fn formats(self) -> &'static [Format] {
        use Format::*;
        match self {
            Self::Unorm8 => &[Rgba8, Bgra8],
            Self::Unorm10 => &[Rgb10a2, Bgr10a2],
            Self::Float16 => &[Rgba16f],
            Self::Unorm16 => &[Rgba16],
            Self::BestUnorm => &[Rgba16, Rgb10a2, Bgr10a2],
            Self::Best => &[Rgba16, Rgba16f, Rgb10a2, Bgr10a2],
            Self::BestHdr => &[Rgba16f, Rgb10a2, Bgr10a2],
        }
    }

    /// The exact precision of a format that a display can take.
    pub(crate) fn of(format: Format) -> Option<Self> {
        Self::ALL[..4].iter().copied().find(|precision| precision.formats().contains(&format))
    }
}

named_enum! {
    /// How frames meet the display's refresh.
    PresentMode {
        /// Every frame is shown, in order, on a refresh (vsync).
        Fifo = "fifo",
        /// The newest frame is shown on each refresh, and older frames are discarded.
        Mailbox = "mailbox",
        /// Each frame is shown at once, which may tear.
        Immediate = "immediate",
    }
}

/// What is wanted of a window: `request` of `wit/window.wit`. `None` leaves the choice to the host.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Request {
    /// The text in the title bar.
    pub title: Option<String>,
    /// The size of the window in pixels, or in fullscreen that of the screen's mode.
    pub size: Option<Size>,
    /// The window's top left corner, in pixels from that of the screen. Wayland ignores it.
    pub position: Option<(i32, i32)>,
    /// The screen's number, from 0.
    pub screen: Option<u32>,
    /// Whether the window covers the screen.
    pub fullscreen: bool,
    /// The refresh rate in fullscreen, in Hz. Opening fails unless a mode is within 0.5 Hz of it.
    pub refresh_hz: Option<f64>,
    /// The GPU's number, from 1. Without one, or with 0, a GPU that can meet the request is picked.
    pub gpu: Option<u32>,
    /// The GPU's UUID. A UUID of all zeros matches any GPU.
    pub gpu_uuid: Option<Uuid>,
    /// The bits per channel.
    pub precision: Option<Precision>,
    /// Whether the window has high dynamic range. This lifts a precision of 8 bits to 10.
    pub hdr: bool,
    /// The exact colour space. HDR10 and scRGB imply HDR.
    pub color_space: Option<ColorSpace>,
    /// The pixel formats, in order of preference. The first that the display offers is used.
    pub formats: Vec<Format>,
    /// The number of samples per pixel for drawing into the window.
    pub samples: Option<u32>,
    /// The present mode. Opening fails if the display lacks it.
    pub present_mode: Option<PresentMode>,
    /// Whether opening fails when onsets could only be estimated.
    pub require_measured: bool,
    /// The worst timing grade with which the window may open. A virtual display passes, for dry runs.
    pub required_grade: Option<Grade>,
    /// Demands that one of the operator's measurements was made on the window's path to the display.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub require_photodiode: bool,
    /// Whether opening fails unless the display has a variable refresh rate.
    pub variable_refresh: bool,
    /// An X11 window to draw in.
    pub parent_window: Option<u32>,
    /// Keeps a fullscreen window from taking exclusive control of its screen on Windows.
    pub no_exclusive: bool,
    /// Asks for a view for each eye.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub views: Option<Views>,
    /// The stereo display that it is on. This is for the operator to say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub apparatus: Option<Apparatus>,
}

/// What a window got.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Granted {
    /// Its GPU.
    pub gpu: GpuInfo,
    /// `x11`, `wayland`, `windows`, `macos`, `direct`, `openxr` or `virtual`.
    pub system: String,
    /// Its size when it opened.
    pub size: Size,
    /// The format of its frames.
    pub format: Format,
    /// One of the four exact precisions.
    pub precision: Precision,
    /// How the display reads code values.
    pub color_space: ColorSpace,
    /// Samples per pixel for drawing.
    pub samples: u32,
    /// How frames meet the refresh.
    pub present_mode: PresentMode,
    /// Whether it covers a screen.
    pub fullscreen: bool,
    /// Whether it has the screen to itself.
    pub exclusive: bool,
    /// Where its onsets come from.
    pub source: Source,
    /// The refresh interval that the system claimed when it opened.
    pub nominal_interval: Option<Duration>,
    /// Whether onsets are known to lie on no grid.
    pub variable_refresh: bool,
    /// Whether its presenting thread has real-time priority.
    pub realtime: bool,
    /// The device extensions that are on.
    pub extensions: Vec<String>,
    /// Whether its X server is Xwayland.
    #[serde(default)]
    pub xwayland: bool,
    /// Whether its onsets are timed by Windows's scan line. [`Self::source`] then says how each frame's refresh is known.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub scan_line: bool,
    /// The index of the GPU that drives its monitor, where the system says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub monitor_gpu: Option<u32>,
    /// The ways in which it fell short as it opened, such as a GPU that was passed over or a desktop that rescales it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
    /// How good its onsets were as it opened. A run folder of release 0.1.0 does not say.
    #[serde(default)]
    pub trust: Option<Trust>,
    /// How it keeps the eyes' views apart, if it does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stereo: Option<StereoMode>,
    /// The headset that it is in, if any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub headset: Option<HeadsetInfo>,
    /// The monitor that it opened on, if the system says.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub monitor: Option<Monitor>,
    /// The operator's measurement that was made on its path to the display, if there is one.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measurement: Option<Box<Measurement>>,
    /// If the operator's measurements were all made on other paths, how the nearest differs.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measurement_mismatch: Option<String>,
}

impl Granted {
    /// The size of a capture or a mirror's picture as it opened. Views that take turns are side by side in those.
    pub fn frame_size(&self) -> Size {
        let across = if self.stereo == Some(StereoMode::FrameSequential) { 2 } else { 1 };
        Size::new(across * self.size.width, self.size.height)
    }

    pub(crate) fn is_on_another_gpu(&self) -> bool {
        self.monitor_gpu.is_some_and(|index| index != self.gpu.index)
    }

    /// Whether a frame that came `by` so much before its requested time was truly early, and not just stamped so.
    #[doc(hidden)]
    pub fn is_early(&self, by: Duration, uncertainty: Duration) -> bool {
        let quarter = self.nominal_interval.unwrap_or(Duration::from_secs(1) / 60) / 4;
        by > quarter.min(uncertainty.saturating_add(Duration::from_micros(500)))
    }

    /// What the system is known to do to this window's colours, and how to avoid it.
    pub fn color_warning(&self) -> Option<String> {
        match self.color_space {
            _ if self.headset.is_some() => {
                Some("a headset's compositor resamples every frame, so raw code values are not promised".into())
            }
            ColorSpace::Scrgb if self.system == "wayland" => Some(format!("{SCRGB_ON_WAYLAND}; use --hdr hdr10")),
            ColorSpace::Srgb | ColorSpace::DisplayP3 if self.gpu.is_moltenvk() && self.system != "virtual" => Some(
                "macOS matches this window's colours to the screen's profile, raw code values too; \
                 use --color-space pass-through"
                    .into(),
            ),
            _ => None,
        }
    }
}

/// A format and a colour space that a display takes together.
pub(crate) type Offer = (Format, ColorSpace);

impl Request {
    pub(crate) const DEFAULT_SIZE: Size = Size::new(800, 600);

    /// This request with each thing that `operator` sets put in its place.
    pub fn overridden_by(&self, operator: &Self) -> Self {
        // These settings constrain each other, so the operator's word on one sets aside the guest's on the rest.
        let depth = if operator.precision.is_some() || !operator.formats.is_empty() { operator } else { self };
        let range = if operator.hdr || operator.color_space.is_some() { operator } else { self };
        let device = if operator.gpu.is_some() || operator.gpu_uuid.is_some() { operator } else { self };
        let windowed = operator.size.is_some() || operator.position.is_some() || operator.parent_window.is_some();
        let fullscreen = operator.fullscreen || (self.fullscreen && !windowed);
        Self {
            title: operator.title.clone().or_else(|| self.title.clone()),
            // A size that was meant for a window is not a video mode.
            size: operator.size.or(self.size.filter(|_| fullscreen == self.fullscreen)),
            position: operator.position.or(self.position),
            screen: operator.screen.or(self.screen),
            fullscreen,
            refresh_hz: operator.refresh_hz.or(self.refresh_hz),
            gpu: device.gpu,
            gpu_uuid: device.gpu_uuid,
            precision: depth.precision,
            formats: depth.formats.clone(),
            hdr: range.hdr,
            color_space: range.color_space,
            samples: operator.samples.or(self.samples),
            present_mode: operator.present_mode.or(self.present_mode),
            require_measured: operator.require_measured || self.require_measured,
            required_grade: operator
                .required_grade
                .into_iter()
                .chain(self.required_grade)
                .min_by_key(|&grade| grade as u8),
            require_photodiode: operator.require_photodiode || self.require_photodiode,
            variable_refresh: operator.variable_refresh || self.variable_refresh,
            parent_window: operator.parent_window.or(self.parent_window),
            no_exclusive: operator.no_exclusive || self.no_exclusive,
            views: self.views,
            apparatus: operator.apparatus.clone().or_else(|| self.apparatus.clone()),
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if let Some(size) = self.size {
            // X11 holds sizes and positions in 16 bits.
            ensure!(size.area() > 0 && size.longest() <= 32_767, InvalidArgument, "a window can't be {size} pixels");
        }
        if let Some((x, y)) = self.position {
            let fits = i16::try_from(x).is_ok() && i16::try_from(y).is_ok();
            ensure!(fits, InvalidArgument, "a window can't be at {x},{y}");
        }
        if let Some(hz) = self.refresh_hz {
            ensure!(
                (1.0..=10_000.0).contains(&hz),
                InvalidArgument,
                "a refresh rate must be from 1 to 10000 Hz, not {hz}"
            );
        }
        if let Some(space) = self.color_space {
            ensure!(
                !self.hdr || space.is_hdr(),
                InvalidArgument,
                "HDR needs the colour space hdr10 or scrgb, not {space}"
            );
        }
        for format in &self.formats {
            ensure!(Precision::of(*format).is_some(), InvalidArgument, "no display takes the format {format}");
        }
        self.apparatus.as_ref().map_or(Ok(()), Apparatus::validate)
    }

    /// Fails if a real display's onsets are not as good as is required. A virtual display's pass, for dry runs.
    pub(crate) fn check_trust(&self, granted: &Granted) -> Result<()> {
        let Some(trust) = granted.trust.as_ref().filter(|_| granted.source != Source::Simulated) else { return Ok(()) };
        let (demand, way_out) = match self.required_grade {
            _ if self.require_measured && granted.source == Source::Estimate => {
                ("measured onsets".to_owned(), "leave out --require-measured")
            }
            Some(required) if !trust.grade.meets(required) => (
                format!("onsets of the grade `{required}` or better"),
                if trust.grade == Grade::Refresh { "use --require-grade refresh" } else { "leave out --require-grade" },
            ),
            _ => return Ok(()),
        };
        let warnings: String =
            granted.warnings.iter().map(|warning| format!("\n- Note that {}.", warning.message)).collect();
        Err(error!(
            Unsupported,
            "{demand} are required, but here {trust}{warnings}\n- To run with the onsets as they are, {way_out}. The \
             requirement can also come from the rig file, or from the experiment itself."
        ))
    }

    pub(crate) fn wants_hdr(&self) -> bool {
        self.hdr || self.color_space.is_some_and(ColorSpace::is_hdr)
    }

    pub(crate) fn mode(&self) -> PresentMode {
        self.present_mode.unwrap_or(PresentMode::Fifo)
    }

    /// The best of a display's offers, or why there is none.
    pub(crate) fn choose_format(&self, offers: &[Offer]) -> Result<Offer, String> {
        let hdr = self.wants_hdr();
        let precision = match self.precision {
            None if self.color_space == Some(ColorSpace::Scrgb) => Precision::Float16,
            None | Some(Precision::Unorm8) if hdr => Precision::Unorm10,
            other => other.unwrap_or(Precision::Unorm8),
        };
        let formats: Vec<Format> = if self.formats.is_empty() {
            precision.formats().to_vec()
        } else {
            let allowed = |format: &Format| match self.precision {
                Some(_) => precision.formats().contains(format),
                None => !hdr || format.max_code() != Some(255),
            };
            self.formats.iter().copied().filter(allowed).collect()
        };
        let spaces = match self.color_space {
            Some(space) => vec![space],
            None if hdr => vec![ColorSpace::Hdr10, ColorSpace::Scrgb],
            None => vec![ColorSpace::Srgb],
        };
        let pairs = spaces.iter().flat_map(|&space| formats.iter().map(move |&format| (format, space)));
        let mut usable = pairs.filter(|&(format, space)| space != ColorSpace::Scrgb || format == Format::Rgba16f);
        usable.find(|pair| offers.contains(pair)).ok_or_else(|| {
            let offered = listed(offers.iter().filter_map(|&(format, space)| {
                Some(format!("precision {} ({format}) in {space}", Precision::of(format)?))
            }));
            if hdr && !offers.iter().any(|(_, space)| space.is_hdr()) {
                format!(
                    "the display has no HDR colour space (HDR needs an HDR screen under a colour-managing Wayland \
                     compositor or Windows, or --output); it offers {offered}"
                )
            } else if self.formats.is_empty() {
                format!("the display lacks precision {precision} in {}; it offers {offered}", listed(spaces))
            } else {
                let narrowed = self.precision.map(|precision| format!(" at precision {precision}"));
                let (wanted, narrowed) = (listed(&self.formats), narrowed.unwrap_or_default());
                format!("the display has none of {wanted}{narrowed} in {}; it offers {offered}", listed(spaces))
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Format::*;

    #[test]
    fn all_seven_precisions_against_every_subset_of_formats() {
        // OpenWindow's help text, as bit depths in order of preference. 0 stands for half float.
        let documented: [&[u32]; 7] = [&[8], &[10], &[0], &[16], &[16, 10], &[16, 0, 10], &[0, 10]];
        let all = [(Rgba8, 8), (Bgra8, 8), (Rgb10a2, 10), (Bgr10a2, 10), (Rgba16f, 0), (Rgba16, 16)];
        for subset in 0..64 {
            let offered: Vec<_> = (0..6).filter(|bit| subset >> bit & 1 == 1).map(|bit| all[bit]).collect();
            let offers: Vec<_> = offered.iter().map(|&(format, _)| (format, ColorSpace::Srgb)).collect();
            for (&precision, depths) in Precision::ALL.iter().zip(documented) {
                let expected = depths.iter().find(|&&depth| offered.iter().any(|offer| offer.1 == depth));
                let chosen = Request { precision: Some(precision), ..Default::default() }.choose_format(&offers);
                let depth = chosen.ok().map(|(format, _)| offered.iter().find(|offer| offer.0 == format).unwrap().1);
                assert_eq!(depth, expected.copied(), "{precision} of {offered:?}");
            }
        }
    }

    #[test]
    fn hdr_lifts_the_precision_and_picks_the_space() {
        let offers = [(Rgba8, ColorSpace::Hdr10), (Rgba16f, ColorSpace::Scrgb), (Rgb10a2, ColorSpace::Hdr10)];
        let ask = |precision| Request { hdr: true, precision: Some(precision), ..Default::default() };
        assert_eq!(ask(Precision::Unorm8).choose_format(&offers), Ok((Rgb10a2, ColorSpace::Hdr10)));
        assert_eq!(ask(Precision::Float16).choose_format(&offers), Ok((Rgba16f, ColorSpace::Scrgb)));
        let refusal = ask(Precision::Best).choose_format(&[(Rgb10a2, ColorSpace::Srgb)]).unwrap_err();
        assert!(refusal.contains("no HDR colour space") && refusal.contains("precision 10"), "{refusal}");
    }

    #[test]
    fn preferred_formats_go_in_the_guests_order() {
        let offers = [(Rgba8, ColorSpace::Srgb), (Bgra8, ColorSpace::Srgb)];
        let request = Request { formats: vec![Rgba16, Bgra8, Rgba8], ..Default::default() };
        assert_eq!(request.choose_format(&offers), Ok((Bgra8, ColorSpace::Srgb)));
        assert!(Request { formats: vec![Rgba16], ..request }.choose_format(&offers).is_err());
    }

    #[test]
    fn the_operator_sets_aside_what_would_contradict_the_flags() {
        let guest = Request { formats: vec![Bgra8], size: Some(Size::new(64, 64)), ..Default::default() };
        let operator = Request { precision: Some(Precision::Unorm10), fullscreen: true, ..Default::default() };
        assert_eq!(guest.overridden_by(&operator), operator);
        assert_eq!(guest.overridden_by(&Request::default()), guest);
    }
}
