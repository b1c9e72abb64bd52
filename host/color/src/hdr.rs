//! What an HDR display says of itself, and what it is told of the content.

use onset_core::Result;
use onset_core::internal::ensure;
use serde::{Deserialize, Serialize};

use crate::gamut::gamut_points;
use crate::{Encoding, Gamut, Pixels};

/// Luminance in cd/m².
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Nits(pub f32);

/// What a display says of itself. `None` is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct HdrProperties {
    /// The luminance of the display's darkest black, in nits.
    pub min_luminance: Option<Nits>,
    /// The display's peak luminance, in nits.
    pub max_luminance: Option<Nits>,
    /// The luminance that the display can hold over the whole screen, in nits.
    pub max_frame_average: Option<Nits>,
    /// The display's primaries and white point.
    pub gamut: Option<Gamut>,
    /// Whether the backlight's local dimming can be turned on and off.
    pub local_dimming: bool,
}

/// Static metadata: `hdr-metadata` of `wit/color.wit`. A luminance of 0 is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct HdrMetadata {
    /// The mastering display's primaries and white point.
    pub gamut: Gamut,
    /// The mastering display's black, up to 6.5535 nits.
    pub min_luminance: Nits,
    /// The mastering display's peak, up to 65,535 nits and above its black.
    pub max_luminance: Nits,
    /// The maximum content light level (MaxCLL), up to 65,535 nits.
    pub max_content_light: Nits,
    /// The maximum frame-average light level (MaxFALL), up to 65,535 nits and no more than a known MaxCLL.
    pub max_frame_average: Nits,
}

/// Checks that each value fits its 16-bit field of CTA-861.3, and that they agree with each other.
pub fn validate_hdr_metadata(metadata: &HdrMetadata) -> Result<()> {
    for (name, Nits(value), most) in [
        ("the minimum luminance", metadata.min_luminance, 6.5535),
        ("the maximum luminance", metadata.max_luminance, 65_535.0),
        ("MaxCLL", metadata.max_content_light, 65_535.0),
        ("MaxFALL", metadata.max_frame_average, 65_535.0),
    ] {
        ensure!((0.0..=most).contains(&value), InvalidArgument, "{name} must be 0 to {most} nits, not {value}");
    }
    let unknown = Nits(0.0);
    let range = metadata.max_luminance == unknown || metadata.max_luminance > metadata.min_luminance;
    ensure!(range, InvalidArgument, "the maximum luminance must be above the minimum");
    let levels = metadata.max_content_light == unknown || metadata.max_content_light >= metadata.max_frame_average;
    ensure!(levels, InvalidArgument, "MaxFALL can't be above MaxCLL");
    let inside =
        gamut_points(&metadata.gamut).iter().all(|point| [point.x, point.y].iter().all(|v| (0.0..=1.0).contains(v)));
    ensure!(inside, InvalidArgument, "each chromaticity must be from 0 to 1");
    Ok(())
}

/// MaxCLL and MaxFALL of one picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LightLevels {
    /// The largest channel of any pixel, in nits.
    pub max_content_light: Nits,
    /// The mean of each pixel's largest channel, in nits.
    pub max_frame_average: Nits,
}

impl LightLevels {
    /// Measures a picture in linear nits or PQ. NaN is skipped.
    pub fn measure(picture: &Pixels, encoding: Encoding) -> Result<Self> {
        let absolute = matches!(encoding, Encoding::Linear | Encoding::Pq);
        ensure!(
            absolute,
            InvalidArgument,
            "light levels can be measured only from linear or pq pixels, which are in nits, and these are {encoding}"
        );
        let (size, format, bytes) = (picture.size, picture.format, picture.data.len());
        let whole = size.area().checked_mul(format.bytes() as u64) == Some(bytes as u64);
        ensure!(whole, InvalidArgument, "{bytes} bytes are the wrong amount of data for {size} pixels of {format}");
        let full = format.max_code().map_or(1.0, f64::from);
        let (mut peak, mut sum, mut count) = (0.0f64, 0.0, 0u64);
        for [red, green, blue] in picture.values() {
            let largest = f64::from(red.max(green).max(blue)) / full;
            if !largest.is_nan() {
                let nits = if encoding == Encoding::Pq { pq_to_nits(largest) } else { largest.clamp(0.0, 65_535.0) };
                (peak, sum, count) = (peak.max(nits), sum + nits, count + 1);
            }
        }
        Ok(Self { max_content_light: Nits(peak as f32), max_frame_average: Nits((sum / count.max(1) as f64) as f32) })
    }
}

/// The EOTF of SMPTE ST 2084.
pub(crate) fn pq_to_nits(signal: f64) -> f64 {
    const M1: f64 = 2610.0 / 16384.0;
    const M2: f64 = 2523.0 / 32.0;
    const C1: f64 = 3424.0 / 4096.0;
    const C2: f64 = 2413.0 / 128.0;
    const C3: f64 = 2392.0 / 128.0;
    let root = signal.clamp(0.0, 1.0).powf(1.0 / M2);
    10_000.0 * ((root - C1).max(0.0) / (C2 - C3 * root)).powf(1.0 / M1)
}
