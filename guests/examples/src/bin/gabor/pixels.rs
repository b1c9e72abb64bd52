//! The pixel loop. The benchmark compiles this same file natively.

use std::f32::consts::TAU;

pub const SIDE: usize = 512;
pub const MEAN: f32 = 0.25;
const RUN: usize = 64;
const CONTRAST: f32 = 0.9;
const SIGMA: f32 = 64.0;
/// Cycles per pixel, along x and y.
const FREQUENCY: [f32; 2] = [0.018, 0.0104];

/// A Gabor is the product of a complex wave along x and one along y, so a frame needs no sine for each pixel.
pub struct Gabor {
    across: [Vec<f32>; 2],
    down: [Vec<f32>; 2],
}

/// A run of a fixed length becomes straight SIMD code, with no loop for the host to check its watchdog in.
#[inline(never)]
fn mix(pixels: &mut [f32; RUN], sines: &[f32; RUN], cosines: &[f32; RUN], real: f32, imaginary: f32) {
    for x in 0..RUN {
        pixels[x] = MEAN + sines[x] * real + cosines[x] * imaginary;
    }
}

impl Gabor {
    pub fn new() -> Self {
        let [across, down] = FREQUENCY.map(|frequency| {
            [f32::cos, f32::sin].map(|wave| {
                let offsets = (0..SIDE).map(|index| index as f32 + 0.5 - SIDE as f32 / 2.0);
                offsets.map(|at| wave(TAU * frequency * at) * (-at * at / (2.0 * SIGMA * SIGMA)).exp()).collect()
            })
        });
        Self { across, down }
    }

    /// `phase` is in cycles.
    pub fn fill(&self, image: &mut [f32], phase: f32) {
        let (sine, cosine) = (-TAU * phase).sin_cos();
        let [cosines, sines] = self.across.each_ref().map(|wave| wave.as_chunks::<RUN>().0);
        for (y, row) in image.chunks_exact_mut(SIDE).enumerate() {
            let (real, imaginary) = (self.down[0][y] * MEAN * CONTRAST, self.down[1][y] * MEAN * CONTRAST);
            let (real, imaginary) = (real * cosine - imaginary * sine, real * sine + imaginary * cosine);
            for ((pixels, cosines), sines) in row.as_chunks_mut().0.iter_mut().zip(cosines).zip(sines) {
                mix(pixels, sines, cosines, real, imaginary);
            }
        }
    }
}
