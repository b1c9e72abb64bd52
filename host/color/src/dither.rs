//! The pixels of a dithered background, which are those that `flat.wgsl` draws.

use crate::Format;

/// One step of a PCG generator with its RXS-M-XS output (O'Neill, 2014). It is `scramble` of `light.wgsl`.
#[inline(always)]
pub fn scramble(value: u32) -> u32 {
    let state = value.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
    let word = ((state >> ((state >> 28) + 4)) ^ state).wrapping_mul(277_803_737);
    (word >> 22) ^ word
}

/// A pixel's noise is the top bits of its hash.
const NOISE_BITS: u32 = 23;

/// One dithered colour, in a format whose pixels are 32-bit words.
#[derive(Clone, Copy)]
pub struct DitheredFill {
    /// The pixel that has each channel's lower code.
    lowest: u32,
    /// What each channel's upper code adds to that.
    steps: [u32; 3],
    /// A channel takes its upper code where the noise is below this.
    limits: [u32; 3],
}

impl DitheredFill {
    /// The lowest bit of red, of green and of blue, if the format is one that can be filled.
    fn shifts(format: Format) -> Option<[u32; 3]> {
        match format {
            Format::Rgba8 => Some([0, 8, 16]),
            Format::Bgra8 => Some([16, 8, 0]),
            Format::Rgb10a2 => Some([0, 10, 20]),
            Format::Bgr10a2 => Some([20, 10, 0]),
            _ => None,
        }
    }

    /// Whether [`Self::new`] takes this format.
    pub fn can_fill(format: Format) -> bool {
        Self::shifts(format).is_some()
    }

    /// `lower` and `upper` are each channel's two codes, as fractions of full range, and `shares` say how many of its
    /// pixels take the upper one.
    pub fn new(format: Format, lower: [f32; 3], upper: [f32; 3], shares: [f32; 3]) -> Option<Self> {
        let (shifts, max_code) = (Self::shifts(format)?, format.max_code()?);
        let packed = |signal: [f32; 3]| [0, 1, 2].map(|i| ((signal[i] * max_code as f32).round() as u32) << shifts[i]);
        let (lower, upper) = (packed(lower), packed(upper));
        let alpha = u32::MAX << (3 * max_code.count_ones());
        Some(Self {
            lowest: alpha | lower[0] | lower[1] | lower[2],
            steps: [0, 1, 2].map(|channel| upper[channel].wrapping_sub(lower[channel])),
            // The shader adds a half to the noise.
            limits: shares.map(|share| (f64::from(share) * f64::from(1 << NOISE_BITS) + 0.5) as u32),
        })
    }

    /// Fills rows of `width` pixels with the colour as it is dithered in one frame.
    pub fn fill(&self, pixels: &mut [[u8; 4]], width: usize, seed: u32, frame: u32) {
        let key = scramble(scramble(seed).wrapping_add(frame));
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has just been found to have AVX2.
            return unsafe { self.fill_with_avx2(pixels, width, key) };
        }
        self.fill_rows(pixels, width, key);
    }

    /// The hash shifts each pixel by a count of its own, which older vector instructions can't.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn fill_with_avx2(&self, pixels: &mut [[u8; 4]], width: usize, key: u32) {
        self.fill_rows(pixels, width, key);
    }

    #[inline(always)]
    fn fill_rows(&self, pixels: &mut [[u8; 4]], width: usize, key: u32) {
        let Self { lowest, steps, limits } = *self;
        for (y, row) in pixels.chunks_exact_mut(width).enumerate() {
            let row_key = scramble(key.wrapping_add(y as u32));
            for (x, pixel) in row.iter_mut().enumerate() {
                let noise = scramble(row_key.wrapping_add(x as u32)) >> (32 - NOISE_BITS);
                let step = |channel: usize| if noise < limits[channel] { steps[channel] } else { 0 };
                *pixel = lowest.wrapping_add(step(0)).wrapping_add(step(1)).wrapping_add(step(2)).to_le_bytes();
            }
        }
    }
}
