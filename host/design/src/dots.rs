//! A random-dot kinematogram. A seed gives the dots that it gave in the Rust SDK of release 0.2.0.

use std::f64::consts::TAU;

use onset_core::Result;
use onset_core::internal::ensure;

use crate::random::Random;
use crate::work::{Charge, List, Work};

/// What a field costs beside its dots, here and in the host's tables of handles.
const OVERHEAD_BYTES: usize = 512;
/// The largest radius, and the longest step, in pixels. A position must fit a 32-bit float.
const MOST_PIXELS: f64 = 1e30;

/// The motion of the dots that are not the signal: `noise-motion` of `wit/design.wit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoiseMotion {
    /// Each noise dot keeps a random direction of its own.
    Direction,
    /// Each noise dot takes a new random direction at each step.
    Walk,
    /// Each noise dot jumps to a new random place at each step.
    Position,
}

/// The motion of dots in one step: `motion` of `wit/design.wit`.
#[derive(Clone, Copy, Debug)]
pub struct Motion {
    /// The dots' speed, in pixels per second.
    pub speed: f64,
    /// The signal's direction, in degrees clockwise from rightwards.
    pub direction: f64,
    /// The share of the dots that are the signal, from 0 to 1.
    pub coherence: f64,
    /// The motion of the other dots.
    pub noise: NoiseMotion,
    /// Whether the signal dots are picked anew.
    pub reselect: bool,
    /// The number of steps after which a dot is put somewhere else, or `None` for no limit.
    pub lifetime: Option<u32>,
}

#[derive(Clone, Copy)]
struct Dot {
    /// Pixels from the disc's centre.
    place: (f64, f64),
    /// The sine and cosine of its own direction.
    heading: (f64, f64),
    /// The share of a lifetime that it had behind it at the start, so that the dots don't all end together.
    head_start: f64,
}

/// A random-dot kinematogram in a disc: `moving-dots` of `wit/design.wit`.
pub struct MovingDots {
    radius: f64,
    steps: u64,
    dots: List<Dot>,
    random: Random,
    _overhead: Charge,
}

fn any_heading(random: &mut Random) -> (f64, f64) {
    libm::sincos(TAU * random.uniform())
}

fn anywhere(radius: f64, random: &mut Random) -> (f64, f64) {
    let (distance, (sine, cosine)) = (radius * random.uniform().sqrt(), any_heading(random));
    (distance * cosine, distance * sine)
}

/// A dot that leaves the disc comes back along the same line, so the density stays even.
fn moved((x, y): (f64, f64), (sine, cosine): (f64, f64), distance: f64, radius: f64) -> (f64, f64) {
    let (along, across) = (x * cosine + y * sine + distance, y * cosine - x * sine);
    let half_chord = (radius * radius - across * across).max(1e-12).sqrt();
    let remainder = libm::fmod(along + half_chord, 2.0 * half_chord);
    let along = if remainder < 0.0 { remainder + 2.0 * half_chord } else { remainder } - half_chord;
    (along * cosine - across * sine, along * sine + across * cosine)
}

impl MovingDots {
    /// Scatters `count` dots evenly over a disc whose radius is in pixels.
    pub fn new(radius: f64, count: u32, seed: u64, work: &mut Work<'_>) -> Result<Self> {
        ensure!(
            radius.abs() <= MOST_PIXELS,
            InvalidArgument,
            "the radius must be a finite number of pixels, and not {radius:e}"
        );
        let mut random = Random::new(seed);
        let dots = work.list(count as usize, |_| Dot {
            place: anywhere(radius, &mut random),
            heading: any_heading(&mut random),
            head_start: random.uniform(),
        })?;
        Ok(Self { radius, steps: 0, dots, random, _overhead: work.charge(OVERHEAD_BYTES)? })
    }

    /// An independent copy of the dots, which moves on from here just as they would.
    pub fn copy(&self, work: &mut Work<'_>) -> Result<Self> {
        let dots = work.list(self.dots.len(), |index| self.dots[index])?;
        let overhead = work.charge(OVERHEAD_BYTES)?;
        Ok(Self { radius: self.radius, steps: self.steps, dots, random: self.random.clone(), _overhead: overhead })
    }

    /// Moves the dots on by one frame. Only a call that is stopped leaves them half moved.
    pub fn step(&mut self, motion: Motion, seconds: f64, work: &mut Work<'_>) -> Result<()> {
        let Motion { speed, direction, coherence, noise, reselect, lifetime } = motion;
        let (count, distance, radius, now) = (self.dots.len(), speed * seconds, self.radius, self.steps + 1);
        ensure!(
            (0.0..=1.0).contains(&coherence),
            InvalidArgument,
            "the coherence must be from 0 to 1, and not {coherence}"
        );
        ensure!(
            distance.abs() <= MOST_PIXELS && direction.is_finite(),
            InvalidArgument,
            "the speed, the direction and a frame's length in seconds must be finite numbers"
        );
        ensure!(lifetime != Some(0), InvalidArgument, "the dots' lifetime must be 1 step or more");
        let has_ended = |dot: &Dot| {
            lifetime
                .is_some_and(|steps| (now + (dot.head_start * f64::from(steps)) as u64).is_multiple_of(steps.into()))
        };
        let (mut living, mut are_signal) = (work.reserved(count)?, work.list(count, |_| false)?);
        for (index, _) in self.dots.iter().enumerate().filter(|(_, dot)| !has_ended(dot)) {
            living.extend(&[index as u32])?;
            work.advance(1)?;
        }
        if reselect {
            self.random.shuffle(&mut living, work)?;
        }
        for &index in living.iter().take((coherence * count as f64).round() as usize) {
            are_signal[index as usize] = true;
        }
        let together = libm::sincos(direction.to_radians());
        for (dot, &is_signal) in self.dots.iter_mut().zip(are_signal.iter()) {
            dot.place = match noise {
                _ if has_ended(dot) => anywhere(radius, &mut self.random),
                _ if is_signal => moved(dot.place, together, distance, radius),
                NoiseMotion::Direction => moved(dot.place, dot.heading, distance, radius),
                NoiseMotion::Walk => moved(dot.place, any_heading(&mut self.random), distance, radius),
                NoiseMotion::Position => anywhere(radius, &mut self.random),
            };
            work.advance(1)?;
        }
        self.steps = now;
        Ok(())
    }

    /// The x and then the y of each dot, for a disc with this centre.
    pub fn coordinates(&self, [x, y]: [f32; 2], work: &mut Work<'_>) -> Result<Vec<f32>> {
        ensure!(x.is_finite() && y.is_finite(), InvalidArgument, "the centre must be two finite numbers");
        let center_of = |index: usize| [x + self.dots[index].place.0 as f32, y + self.dots[index].place.1 as f32];
        Ok(work.list(self.dots.len(), center_of)?.into_vec().into_flattened())
    }
}
