//! A random-dot kinematogram.

use std::f64::consts::TAU;

use crate::orders::Random;
use crate::{Dots, Point, Rgba};

/// What the dots that are not the signal do at each step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum NoiseMotion {
    /// Each keeps a direction of its own.
    Direction,
    /// Each takes a new direction.
    Walk,
    /// Each jumps to a new place.
    Position,
}

#[derive(Clone, Debug)]
struct Dot {
    /// From the disc's centre.
    place: (f64, f64),
    /// Radians.
    heading: f64,
    /// What share of a lifetime it had behind it at the start, so that they don't all end together.
    head_start: f64,
}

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
    radius: f64,
    steps: u64,
    dots: Vec<Dot>,
    random: Random,
}

fn anywhere(radius: f64, random: &mut Random) -> (f64, f64) {
    let (distance, (sine, cosine)) = (radius * random.uniform().sqrt(), (TAU * random.uniform()).sin_cos());
    (distance * cosine, distance * sine)
}

fn moved((x, y): (f64, f64), heading: f64, distance: f64, radius: f64) -> (f64, f64) {
    let (sine, cosine) = heading.sin_cos();
    let (along, across) = (x * cosine + y * sine + distance, y * cosine - x * sine);
    let half_chord = (radius * radius - across * across).max(1e-12).sqrt();
    let along = (along + half_chord).rem_euclid(2.0 * half_chord) - half_chord;
    (along * cosine - across * sine, along * sine + across * cosine)
}

impl MovingDots {
    /// It takes one number from `random`, so how many frames a trial lasts has no bearing on the trials that follow.
    pub fn new(center: Point, radius: f64, count: usize, speed: f64, random: &mut Random) -> Self {
        let mut random = Random::new(random.bits());
        let mut dot = || Dot {
            place: anywhere(radius, &mut random),
            heading: TAU * random.uniform(),
            head_start: random.uniform(),
        };
        let dots = (0..count).map(|_| dot()).collect();
        let noise = NoiseMotion::Direction;
        Self {
            center,
            speed,
            direction: 0.0,
            coherence: 1.0,
            noise,
            reselect: false,
            lifetime: None,
            radius,
            steps: 0,
            dots,
            random,
        }
    }

    /// Moves them on by one frame, which lasts this long.
    ///
    /// # Panics
    /// If the coherence is not from 0 to 1.
    pub fn step(&mut self, seconds: f64) {
        assert!((0.0..=1.0).contains(&self.coherence), "a coherence is from 0 to 1, and not {}", self.coherence);
        let (count, distance, radius) = (self.dots.len(), self.speed * seconds, self.radius);
        let signals = (self.coherence * count as f64).round() as usize;
        self.steps += 1;
        let (now, lifetime) = (self.steps, self.lifetime.map(|steps| u64::from(steps.get())));
        let has_ended = |dot: &Dot| {
            lifetime.is_some_and(|steps| (now + (dot.head_start * steps as f64) as u64).is_multiple_of(steps))
        };
        let mut living: Vec<_> = (0..count).filter(|&index| !has_ended(&self.dots[index])).collect();
        if self.reselect {
            self.random.shuffle(&mut living);
        }
        let mut are_signal = vec![false; count];
        living.into_iter().take(signals).for_each(|index| are_signal[index] = true);
        for (dot, is_signal) in self.dots.iter_mut().zip(are_signal) {
            dot.place = match self.noise {
                _ if has_ended(dot) => anywhere(radius, &mut self.random),
                _ if is_signal => moved(dot.place, self.direction.to_radians(), distance, radius),
                NoiseMotion::Direction => moved(dot.place, dot.heading, distance, radius),
                NoiseMotion::Walk => moved(dot.place, TAU * self.random.uniform(), distance, radius),
                NoiseMotion::Position => anywhere(radius, &mut self.random),
            };
        }
    }

    /// The dots as they are now, to paint.
    pub fn dots(&self, diameter: f32, color: Rgba) -> Dots {
        let point = |dot: &Dot| Point::new(self.center.x + dot.place.0 as f32, self.center.y + dot.place.1 as f32);
        Dots { centers: self.dots.iter().map(point).collect(), diameter, color }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which dots go 2 pixels straight down in a step.
    fn fallers(dots: &mut MovingDots) -> Vec<usize> {
        let before = dots.dots(1.0, Rgba::gray(1.0)).centers;
        dots.step(0.02);
        let after = dots.dots(1.0, Rgba::gray(1.0)).centers;
        let falls = |&index: &usize| {
            (after[index].x - before[index].x).abs() < 1e-3 && (after[index].y - before[index].y - 2.0).abs() < 1e-3
        };
        (0..before.len()).filter(falls).collect()
    }

    fn field(radius: f64) -> MovingDots {
        let dots = MovingDots::new(Point::new(0.0, 0.0), radius, 1000, 100.0, &mut Random::new(1));
        MovingDots { direction: 90.0, coherence: 0.25, ..dots }
    }

    #[test]
    fn the_stated_share_moves_together() {
        for noise in [NoiseMotion::Direction, NoiseMotion::Walk, NoiseMotion::Position] {
            let mut dots = MovingDots { noise, ..field(4000.0) };
            assert_eq!(fallers(&mut dots), Vec::from_iter(0..250));
            dots.reselect = true;
            let [one, other] = [(); 2].map(|()| fallers(&mut dots));
            assert!(one.len().abs_diff(250) <= 1 && one != other);
        }
        assert!(fallers(&mut MovingDots { lifetime: 3.try_into().ok(), ..field(4000.0) }).len().abs_diff(250) <= 1);
        let mut dots = MovingDots { coherence: 1.0, lifetime: 4.try_into().ok(), ..field(4000.0) };
        let moves: Vec<_> = (0..4).map(|_| fallers(&mut dots).len()).collect();
        assert!(moves.iter().sum::<usize>().abs_diff(3000) <= 2 && moves.iter().all(|&count| count > 700), "{moves:?}");
    }

    #[test]
    fn the_density_stays_even() {
        let mut dots = MovingDots { coherence: 0.5, ..field(50.0) };
        (0..333).for_each(|_| dots.step(0.02));
        let centers = dots.dots(1.0, Rgba::gray(1.0)).centers;
        assert!(centers.iter().all(|dot| dot.x.hypot(dot.y) <= 50.001));
        // Each of these is half of the disc, and a count has a standard deviation of 16.
        let inner = centers.iter().filter(|dot| dot.x.hypot(dot.y) < 35.355).count();
        let lower = centers.iter().filter(|dot| dot.y > 0.0).count();
        assert!(inner.abs_diff(500) < 50 && lower.abs_diff(500) < 50, "{inner} {lower}");
    }
}
