//! A random-dot kinematogram.

pub use crate::design::NoiseMotion;
use crate::orders::Random;
use crate::{Dots, Point, Rgba, design, granted};

/// Dots in a disc, of which exactly `round(coherence × count)` move together in each step. One that leaves the disc
/// comes back along the same line, so the density stays even.
#[derive(Clone, Debug)]
pub struct MovingDots {
    /// The disc's centre.
    pub center: Point,
    /// Pixels per second.
    pub speed: f64,
    /// Degrees clockwise from rightwards. It starts at 0.
    pub direction: f64,
    /// From 0 to 1. It starts at 1.
    pub coherence: f64,
    /// It starts as `Direction`.
    pub noise: NoiseMotion,
    /// Whether the signal dots are picked anew at each step.
    pub reselect: bool,
    /// The steps after which a dot is put somewhere else. No more than `1 − 1 / lifetime` can then move together.
    pub lifetime: Option<std::num::NonZeroU32>,
    field: design::MovingDots,
}

impl Clone for design::MovingDots {
    fn clone(&self) -> Self {
        granted(self.copy())
    }
}

impl MovingDots {
    /// It takes one number from `random`, so how many frames a trial lasts has no bearing on the trials that follow.
    pub fn new(center: Point, radius: f64, count: usize, speed: f64, random: &mut Random) -> Self {
        Self::seeded(center, radius, count, speed, random.bits())
    }

    /// The dots that this seed gives in every language.
    pub fn seeded(center: Point, radius: f64, count: usize, speed: f64, seed: u64) -> Self {
        let (field, noise) = (granted(design::MovingDots::create(radius, count as u32, seed)), NoiseMotion::Direction);
        Self { center, speed, direction: 0.0, coherence: 1.0, noise, reselect: false, lifetime: None, field }
    }

    /// Moves them on by one frame, which lasts this long.
    ///
    /// # Panics
    /// If the coherence is not from 0 to 1.
    pub fn step(&mut self, seconds: f64) {
        let Self { speed, direction, coherence, noise, reselect, .. } = *self;
        let lifetime = self.lifetime.map(u32::from);
        granted(self.field.step(design::Motion { speed, direction, coherence, noise, reselect, lifetime }, seconds));
    }

    /// The dots as they are now, to paint.
    pub fn dots(&self, diameter: f32, color: Rgba) -> Dots {
        let coordinates = granted(self.field.coordinates(self.center));
        Dots { centers: coordinates.chunks(2).map(|pair| Point::new(pair[0], pair[1])).collect(), diameter, color }
    }
}
