//! Pixel formats, colour spaces, display calibration and cone excitations.
//!
//! This is the arithmetic alone. `onset-present` applies it on the GPU, and re-exports all of it.
//!
//! ```
//! use onset_color::Rgba;
//!
//! // Colours are linear light, so sRGB's middle code is about a fifth of white.
//! assert!((Rgba::named("#808080")?.r - 0.2159).abs() < 1e-4);
//! # Ok::<(), onset_core::Error>(())
//! ```

mod calibration;
mod cones;
mod dither;
mod flat_field;
mod gamut;
mod hdr;
mod named;
mod pixels;
mod planar;
mod primaries_file;
mod readings;
mod spaces;

pub use calibration::{Calibration, Reading};
pub use cones::{Cones, Dkl, MeasuredPrimaries};
pub use gamut::{Chromaticity, Gamut, Primaries};
pub use hdr::{HdrMetadata, HdrProperties, LightLevels, Nits};
pub use pixels::{Blend, Filter, Format, Pixels, Rgba};
pub use planar::PlanarFormat;
pub use spaces::{ColorSpace, Encoding};

/// What only Onset's own crates use. It is no part of the public interface, and can change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::calibration::Curves;
    pub use crate::dither::{DitheredFill, scramble};
    pub use crate::gamut::{PrimariesMath, gamut_from_points, gamut_points};
    pub use crate::hdr::validate_hdr_metadata;
    pub use crate::named::srgb_light;
    pub use crate::planar::{PlanarSink, PlanarTarget, plane_format, plane_sizes};
    pub use crate::spaces::ColorSettings;
}
