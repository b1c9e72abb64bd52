//! The code values of a flat field, so that it can be filled and need not be shaded.

use crate::calibration::Curves;
use crate::spaces::ColorSettings;

/// Ten times what Vulkan lets `pow` be out by.
const GPU_ERROR: f64 = 1e-5;

impl ColorSettings {
    /// The codes that `codes.wgsl` gives this light at every pixel. None if they vary, if it is HDR, or if the light is
    /// so near to half way between two codes that a GPU might take the other.
    pub fn flat_codes(&self, light: [f32; 3], max_code: u32) -> Option<[u32; 3]> {
        if self.space.is_hdr() || self.dither.is_some() {
            return None;
        }
        let code = |channel: usize| {
            let light = f64::from(light[channel]).clamp(0.0, 1.0);
            let [low, middle, high] = [1.0 - GPU_ERROR, 1.0, 1.0 + GPU_ERROR].map(|error| {
                let signal = match &self.calibration {
                    Some(curves) => curves.signal(channel, light, error),
                    None => srgb_signal(light),
                };
                ((signal * error).min(1.0) * f64::from(max_code)).round() as u32
            });
            (low == middle && middle == high).then_some(middle)
        };
        Some([code(0)?, code(1)?, code(2)?])
    }
}

/// IEC 61966-2-1.
fn srgb_signal(light: f64) -> f64 {
    if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

impl Curves {
    /// `error` multiplies the place that is looked up, since a steep table would magnify it.
    fn signal(&self, channel: usize, light: f64, error: f64) -> f64 {
        let (bent, table) = (light.powf(self.exponents[channel].into()), &self.tables[channel]);
        if table.is_empty() {
            return bent;
        }
        let place = (bent * error).min(1.0) * (table.len() - 1) as f64;
        let below = (place as usize).min(table.len() - 2);
        let [low, high] = [table[below], table[below + 1]].map(f64::from);
        low + (high - low) * (place - below as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ColorSpace;

    #[test]
    fn half_of_white_is_code_188_and_a_tie_is_left_to_the_gpu() {
        let mut settings = ColorSettings::new(ColorSpace::Srgb);
        assert_eq!(settings.flat_codes([0.5, -1.0, 7.0], 255), Some([188, 0, 255]));
        settings.calibration = Some(Curves { exponents: [1.0; 3], tables: Default::default() }.into());
        assert_eq!(settings.flat_codes([0.2; 3], 255), Some([51; 3]));
        assert_eq!(settings.flat_codes([0.5; 3], 255), None);
    }
}
