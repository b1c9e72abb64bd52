//! Bounds on a frame's light, worked out from what was drawn. Most frames are then known not to clip without a look at
//! their pixels.

use std::ops::{Add, Mul};

use glam::DMat3;

use crate::{Blend, Description, Encoding};

/// No channel's value is outside of this.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Interval {
    pub low: f32,
    pub high: f32,
}

impl Interval {
    pub const UNIT: Self = Self { low: 0.0, high: 1.0 };
    pub const SIGNED_UNIT: Self = Self { low: -1.0, high: 1.0 };
    /// One value of filtered noise in 10¹⁵ is further out.
    pub const NORMAL_NOISE: Self = Self { low: -8.0, high: 8.0 };
    /// The shaders hold every value within this.
    pub const UNKNOWN: Self = Self { low: -1e12, high: 1e12 };

    pub fn of(value: f32) -> Self {
        Self::spanning([value])
    }

    fn spanning<const COUNT: usize>(values: [f32; COUNT]) -> Self {
        let held = |value: f32| value.clamp(Self::UNKNOWN.low, Self::UNKNOWN.high);
        Self {
            low: held(values.into_iter().fold(f32::INFINITY, f32::min)),
            high: held(values.into_iter().fold(f32::NEG_INFINITY, f32::max)),
        }
    }

    pub fn of_color([red, green, blue, _]: [f32; 4]) -> Self {
        Self::spanning([red, green, blue])
    }

    /// What an image can hold, once it is decoded.
    pub fn of_image(image: &Description) -> Self {
        match (image.format.max_code(), image.encoding) {
            (None, _) => Self::UNKNOWN,
            (_, Encoding::Pq | Encoding::Hlg) => Self { low: 0.0, high: 10_000.0 },
            _ => Self::UNIT,
        }
    }

    pub fn or(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// What is left when it is weighted by an opacity.
    pub fn or_zero(self) -> Self {
        self.or(Self::default())
    }

    /// Bounds on colours after a change of gamut or of gain.
    pub fn through(self, matrix: DMat3) -> Self {
        let row = |index| matrix.row(index).to_array().into_iter().map(|factor| self * Self::of(factor as f32)).sum();
        Self::or(row(0), row(1)).or(row(2))
    }

    pub fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::spanning([self.low + other.low, self.high + other.high])
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::spanning([self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high])
    }
}

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(intervals: I) -> Self {
        intervals.fold(Self::default(), Add::add)
    }
}

/// Bounds on the light of things that are drawn over one another. The default is black.
#[derive(Clone, Copy, Default)]
pub(crate) struct LightBounds {
    /// The background, and all that is laid over it.
    covering: Interval,
    /// All that is added, if it all falls on one pixel.
    all_added: Interval,
    /// Any one thing that is added.
    one_added: Interval,
    /// Any one thing that is added and holds no normally distributed noise.
    one_signal: Interval,
    /// How many pixels may be out of range in the tails of normally distributed noise, which no display can show.
    pixels_in_tails: u64,
}

impl LightBounds {
    pub fn flat(light: Interval) -> Self {
        Self { covering: light, ..Default::default() }
    }

    pub fn draw(&mut self, light: Interval, blend: Blend) {
        match blend {
            Blend::Replace | Blend::Over => self.covering = self.covering.or(light),
            Blend::Add => {
                self.all_added = self.all_added + light.or_zero();
                self.one_added = self.one_added.or(light);
                self.one_signal = self.one_signal.or(light);
            }
            Blend::Premultiplied | Blend::Subtract | Blend::Multiply => self.covering = Interval::UNKNOWN,
        }
    }

    /// Draws normally distributed noise that covers `pixels`, in cells of `cell_pixels` that each have one value.
    pub fn draw_noise(&mut self, light: Interval, blend: Blend, pixels: u64, cell_pixels: u64) {
        let signal = self.one_signal;
        self.draw(light, blend);
        self.one_signal = signal;
        // One value in 200 is 2.8 standard deviations out.
        let in_tails = (pixels / 200).max(2 * cell_pixels).min(pixels / 20);
        self.pixels_in_tails = self.pixels_in_tails.saturating_add(in_tails);
    }

    /// How many pixels may be outside of `range` on account of noise. Noise is no excuse when something else that was
    /// added, such as a Gabor patch, would leave the range on any of the backgrounds that were drawn.
    pub fn excused_pixels(&self, range: Interval) -> u64 {
        let darkest_background = self.covering.low.max(range.low - self.one_signal.low);
        let brightest_background = self.covering.high.min(range.high - self.one_signal.high);
        if darkest_background <= brightest_background { self.pixels_in_tails } else { 0 }
    }

    pub fn anywhere(&self) -> Interval {
        self.covering + self.all_added
    }

    /// Closer bounds, for when no two things meet.
    pub fn if_apart(&self) -> Interval {
        self.covering + self.one_added
    }
}
