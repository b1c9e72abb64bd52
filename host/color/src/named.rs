//! Colours by name.

use onset_core::Result;
use onset_core::internal::error;

use crate::Rgba;

/// The linear light of an sRGB signal from 0 to 1, by IEC 61966-2-1.
pub fn srgb_light(signal: f64) -> f64 {
    if signal <= 0.04045 { signal / 12.92 } else { ((signal + 0.055) / 1.055).powf(2.4) }
}

fn light(code: u8) -> f32 {
    srgb_light(f64::from(code) / 255.0) as f32
}

impl Rgba {
    /// One of CSS's names, or `#rrggbb` or `#rgb`, as linear light.
    pub fn named(name: &str) -> Result<Self> {
        let codes = match name.strip_prefix('#') {
            Some(digits) if matches!(digits.len(), 3 | 6) && digits.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
                csscolorparser::parse(name).ok().map(|color| color.to_rgba8()).map(|[r, g, b, _]| [r, g, b])
            }
            _ => csscolorparser::NAMED_COLORS.get(name.into()).copied(),
        };
        let advice = "use #rrggbb, or one of CSS's names, such as red or darkslateblue";
        let [r, g, b] = codes.ok_or_else(|| error!(NotFound, "'{name:.60}' is not a colour; {advice}"))?.map(light);
        Ok(Self { r, g, b, a: 1.0 })
    }
}
