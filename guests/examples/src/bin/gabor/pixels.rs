//! The pixel loop. The benchmark compiles this same file natively.

use std::f32::consts::TAU;

pub const SIDE: usize = 512;
pub const MEAN: f32 = 0.25;
const CONTRAST: f32 = 0.9;
const SIGMA: f32 = 64.0;
/// Cycles per pixel, along x and y.
const FREQUENCY: [f32; 2] = [0.018, 0.0104];

/// A Gabor is the product of a complex wave along x and one along y, so a frame needs no sine for each pixel.
pub struct Gabor {
    across: [Vec<f32>; 2],
    down: [Vec<f32>; 2],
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
        let [cosines, sines] = &self.across;
        for (y, row) in image.chunks_exact_mut(SIDE).enumerate() {
            let (real, imaginary) = (self.down[0][y] * MEAN * CONTRAST, self.down[1][y] * MEAN * CONTRAST);
            let (real, imaginary) = (real * cosine - imaginary * sine, real * sine + imaginary * cosine);
            // The compiler turns this loop into SIMD instructions.
            for ((pixel, cosine), sine) in row.iter_mut().zip(cosines).zip(sines) {
                *pixel = MEAN + sine * real + cosine * imaginary;
            }
        }
    }
}
