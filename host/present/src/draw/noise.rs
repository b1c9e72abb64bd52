//! Noise with a given spectrum.

use onset_color::internal::scramble;
use onset_core::internal::ensure;
use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlannerScalar};

use crate::texture::Contents;
use crate::{Chain, Description, Encoding, Format, Result, Size, Window};

const MOST_SIDE: u32 = 4096;

/// A Gaussian bell: `band` of `wit/figures.wit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    /// The place where the bell is 1: in cycles per pixel for a frequency, and in degrees for an orientation.
    pub peak: f32,
    /// The full width at half height: in octaves for a frequency, and in degrees for an orientation.
    pub width: f32,
}

impl Band {
    /// A half at half its width from its peak.
    fn gain(self, from_peak: f64) -> f64 {
        0.5f64.powf((2.0 * from_peak / f64::from(self.width)).powi(2))
    }
}

/// The amplitude of noise at each frequency: `spectrum` of `wit/figures.wit`. The default is white.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// The power of the frequency that gives the amplitude, from −8 to 8. White noise has 0, and pink noise −1.
    pub exponent: f32,
    /// The frequency below which the amplitude is 0, in cycles per pixel.
    pub lowest: Option<f32>,
    /// The frequency above which the amplitude is 0, in cycles per pixel.
    pub highest: Option<f32>,
    /// A band over the logarithm of the frequency, with its peak in cycles per pixel and its width in octaves.
    pub frequency: Option<Band>,
    /// A band over the angle that a grating of each frequency would have, in degrees. Opposite angles are the same.
    pub orientation: Option<Band>,
}

impl Spectrum {
    fn validate(&self) -> Result<()> {
        ensure!(
            self.exponent.abs() <= 8.0,
            InvalidArgument,
            "a spectrum's exponent must be from -8 to 8, not {}",
            self.exponent
        );
        let peak = self.frequency.map(|band| band.peak);
        for frequency in [self.lowest, self.highest, peak].into_iter().flatten() {
            let wanted = "a frequency of noise must be from 0 to 1 cycles per pixel";
            ensure!((0.0..=1.0).contains(&frequency), InvalidArgument, "{wanted}, not {frequency}");
        }
        for Band { peak, width } in [self.frequency, self.orientation].into_iter().flatten() {
            let is_sound = peak.is_finite() && width.is_finite() && width > 0.0;
            ensure!(
                is_sound,
                InvalidArgument,
                "a band of noise can't be {width} wide with its peak at {peak}; both must be finite, and the width \
                 must be above 0"
            );
        }
        Ok(())
    }

    /// `x` and `y` are cycles per pixel.
    fn amplitude(&self, x: f64, y: f64) -> f64 {
        let frequency = x.hypot(y);
        // As the bounds are rounded, so that a frequency which is named as one is within it.
        let is_passed = (self.lowest.unwrap_or(0.0)..=self.highest.unwrap_or(1.0)).contains(&(frequency as f32));
        if frequency == 0.0 || !is_passed {
            return 0.0;
        }
        let mut amplitude = frequency.powf(self.exponent.into());
        if let Some(band) = self.frequency {
            amplitude *= band.gain((frequency / f64::from(band.peak)).log2());
        }
        if let Some(band) = self.orientation {
            amplitude *= band.gain((y.atan2(x).to_degrees() - f64::from(band.peak) + 90.0).rem_euclid(180.0) - 90.0);
        }
        amplitude
    }
}

/// The scalar planner adds in the same order on every processor.
fn transform(values: &mut [Complex64], width: usize, direction: FftDirection) {
    let (mut planner, height) = (FftPlannerScalar::new(), values.len() / width);
    planner.plan_fft(width, direction).process(values);
    let (down, mut column) = (planner.plan_fft(height, direction), Vec::with_capacity(height));
    for x in 0..width {
        column.extend(values[x..].iter().step_by(width));
        down.process(&mut column);
        values[x..].iter_mut().step_by(width).zip(column.drain(..)).for_each(|(place, value)| *place = value);
    }
}

fn values(Size { width, height }: Size, seed: u32, spectrum: &Spectrum) -> Result<Vec<f32>> {
    let cells = || (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let white = |(x, y): (u32, u32)| scramble(scramble(scramble(seed).wrapping_add(y)).wrapping_add(x));
    let mut waves: Vec<_> = cells().map(|cell| Complex64::from(f64::from(white(cell) as i32))).collect();
    // The phases of real noise come in the pairs that keep the result real.
    transform(&mut waves, width as usize, FftDirection::Forward);
    let frequency = |index: u32, count: u32| f64::from(index) / f64::from(count) - f64::from(2 * index >= count);
    for (wave, (x, y)) in waves.iter_mut().zip(cells()) {
        *wave *= spectrum.amplitude(frequency(x, width), frequency(y, height)) / wave.norm().max(1e-300);
    }
    transform(&mut waves, width as usize, FftDirection::Inverse);
    let deviation = (waves.iter().map(|wave| wave.re * wave.re).sum::<f64>() / waves.len() as f64).sqrt();
    let advice = "widen its bands, or make the noise larger";
    ensure!(
        deviation > 1e-100,
        InvalidArgument,
        "noise of {width}x{height} has no frequency in this spectrum; {advice}"
    );
    Ok(waves.iter().map(|wave| (wave.re / deviation) as f32).collect())
}

impl Chain {
    /// Committed noise with these amplitudes and with phases from the seed. Its mean is 0, and its deviation 1.
    pub fn filtered_noise(window: &Window, size: Size, seed: u32, spectrum: &Spectrum) -> Result<Self> {
        spectrum.validate()?;
        let fits = [size.width, size.height].iter().all(|side| (1..=MOST_SIDE).contains(side));
        ensure!(fits, InvalidArgument, "noise must be 1 to {MOST_SIDE} pixels a side, not {size}");
        let _working = window.gpu()?.device.budget.charge(size.area() * (size_of::<Complex64>() + 4) as u64)?;
        let values = values(size, seed, spectrum)?;
        let description = Description::new(size, Format::Gray32f, Encoding::Linear);
        let chain = Self::new(window, Description { is_static: true, ..description })?;
        chain.write(bytemuck::cast_slice(&values), 0, None)?;
        chain.commit()?;
        chain.set_contents(Contents::FilteredNoise);
        Ok(chain)
    }
}
