//! Encodings and colour spaces, and the settings by which a window turns light into code values.

use std::sync::Arc;

use onset_core::internal::named_enum;

use crate::calibration::Curves;
use crate::{HdrMetadata, Nits, Primaries};

named_enum! {
    /// What a texture's values mean: `encoding` of `wit/types.wit`.
    Encoding {
        /// Display code values, which bypass colour conversion, calibration and dither.
        Raw = "raw",
        /// The sRGB curve (IEC 61966-2-1). A value of 1 is the display's white in SDR, and the reference white in HDR.
        Srgb = "srgb",
        /// Linear light, in the same unit as [`Rgba`](crate::Rgba).
        Linear = "linear",
        /// The PQ curve (SMPTE ST 2084). In an SDR window, the reference white becomes the display's white.
        Pq = "pq",
        /// BT.2100 hybrid log-gamma, as a display of 1,000 nits shows it.
        Hlg = "hlg",
    }
}

named_enum! {
    /// How a display reads code values: `color-space` of `wit/window.wit`.
    ColorSpace {
        /// BT.709 primaries with the sRGB curve.
        Srgb = "srgb",
        /// Display P3 primaries with the sRGB curve.
        DisplayP3 = "display-p3",
        /// BT.2020 primaries with the PQ curve (SMPTE ST 2084).
        Hdr10 = "hdr10",
        /// BT.709 primaries with linear half floats, in which 1 is 80 nits.
        Scrgb = "scrgb",
        /// Code values that the system's colour management leaves untouched. Light is encoded as for sRGB.
        PassThrough = "pass-through",
    }
}

impl ColorSpace {
    /// Whether linear values are nits.
    pub fn is_hdr(self) -> bool {
        matches!(self, Self::Hdr10 | Self::Scrgb)
    }

    /// The primaries that its red, green and blue stand for.
    pub fn primaries(self) -> Primaries {
        match self {
            Self::Srgb | Self::Scrgb | Self::PassThrough => Primaries::Bt709,
            Self::DisplayP3 => Primaries::DisplayP3,
            Self::Hdr10 => Primaries::Bt2020,
        }
    }
}

/// How one window turns light into code values. Each frame carries the settings that it was presented with.
#[derive(Clone)]
pub struct ColorSettings {
    /// How the display reads code values.
    pub space: ColorSpace,
    /// The luminance of SDR white in an HDR window, and the reverse.
    pub reference_white: Nits,
    /// The gamut of what is drawn into the window.
    pub drawing_primaries: Primaries,
    /// The curves that take the place of the colour space's transfer function.
    pub calibration: Option<Arc<Curves>>,
    /// The dither's seed, if dither is on.
    pub dither: Option<u32>,
    /// The static metadata that an HDR display is sent.
    pub metadata: Option<HdrMetadata>,
    /// Whether the backlight dims locally, if the guest has said.
    pub local_dimming: Option<bool>,
}

impl ColorSettings {
    /// The settings of a window that has just opened.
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
