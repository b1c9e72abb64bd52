//! Colour: pure arithmetic, apart from the GPU code that applies it.

mod calibration;
mod cones;
mod flat;
mod gamut;
mod hdr;
mod named;
mod primaries_file;
mod readings;

use std::sync::Arc;

pub(crate) use calibration::Curves;
pub use calibration::{Calibration, Reading};
pub use cones::{Cones, Dkl, MeasuredPrimaries};
pub use gamut::{Chromaticity, Gamut, Primaries};
pub use hdr::{HdrMetadata, HdrProperties, LightLevels, Nits};

use crate::names::named_enum;

named_enum! {
    /// What a texture's values mean: `encoding` of `wit/types.wit`.
    Encoding { Raw = "raw", Srgb = "srgb", Linear = "linear", Pq = "pq", Hlg = "hlg" }
}

named_enum! {
    /// How a display reads code values: `color-space` of `wit/window.wit`.
    ColorSpace {
        Srgb = "srgb",
        DisplayP3 = "display-p3",
        Hdr10 = "hdr10",
        Scrgb = "scrgb",
        PassThrough = "pass-through",
    }
}

impl ColorSpace {
    /// Whether linear values are nits.
    pub fn is_hdr(self) -> bool {
        matches!(self, Self::Hdr10 | Self::Scrgb)
    }

    pub(crate) fn primaries(self) -> Primaries {
        match self {
            Self::Srgb | Self::Scrgb | Self::PassThrough => Primaries::Bt709,
            Self::DisplayP3 => Primaries::DisplayP3,
            Self::Hdr10 => Primaries::Bt2020,
        }
    }

    pub(crate) fn vulkan(self) -> ash::vk::ColorSpaceKHR {
        use ash::vk::ColorSpaceKHR as Space;
        match self {
            Self::Srgb => Space::SRGB_NONLINEAR,
            Self::DisplayP3 => Space::DISPLAY_P3_NONLINEAR_EXT,
            Self::Hdr10 => Space::HDR10_ST2084_EXT,
            Self::Scrgb => Space::EXTENDED_SRGB_LINEAR_EXT,
            Self::PassThrough => Space::PASS_THROUGH_EXT,
        }
    }
}

/// How one window turns light into code values. Each frame carries the settings that it was presented with.
#[derive(Clone)]
pub(crate) struct Settings {
    pub space: ColorSpace,
    pub reference_white: Nits,
    pub drawing_primaries: Primaries,
    pub calibration: Option<Arc<Curves>>,
    pub dither: Option<u32>,
    pub metadata: Option<HdrMetadata>,
    pub local_dimming: Option<bool>,
}

impl Settings {
    pub fn new(space: ColorSpace) -> Self {
        Self {
            space,
            // BT.2408.
            reference_white: Nits(203.0),
            drawing_primaries: Primaries::Bt709,
            calibration: None,
            dither: None,
            metadata: None,
            local_dimming: None,
        }
    }

    /// What decoded values of this encoding are multiplied by, to be in the window's unit of light.
    pub fn scale(&self, encoding: Encoding) -> f32 {
        match (encoding, self.space.is_hdr()) {
            (Encoding::Srgb, true) => self.reference_white.0,
            (Encoding::Pq | Encoding::Hlg, false) => 1.0 / self.reference_white.0,
            _ => 1.0,
        }
    }
}
