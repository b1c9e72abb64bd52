//! A number at each point of a plane, kept as the steps that work it out on a stack.

use std::sync::Arc;

use onset_core::internal::{Charge, ensure};

use crate::canvas::instance::{Instance, check_numbers, gaussian_factor, length, turn};
use crate::canvas::layout::{count_shapes_and_corners, lay_out};
use crate::compose::Interval;
use crate::texture::Contents;
use crate::{Chain, Description, Encoding, Figure, Grating, Point, Result, Session, Stimulus};

/// With these, a pixel's loops stay far from the 65,535 steps at which lavapipe cuts them short.
const MAX_PARTS: usize = 32;
const MAX_SHAPES: usize = 256;
const MAX_CORNERS: usize = 4096;

/// What a field takes from stimuli or from an image: `channel` of `wit/figures.wit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Channel {
    /// The mean of red, green and blue, times the opacity.
    Level,
    /// The opacity, from 0 to 1.
    Opacity,
}

/// Which way a wave runs.
#[derive(Clone, Copy)]
pub(super) enum Along {
    X,
    Radius,
    Turns,
}

pub(super) struct Shapes {
    pub instances: Vec<Instance>,
    pub corners: Vec<[f32; 2]>,
    _charge: Charge,
}

#[derive(Clone)]
pub(super) enum Part {
    Constant(f32),
    Wave(Along, Grating),
    /// The factor of r² in a power of 2.
    Gaussian(f32),
    /// The cosine and sine of half its angle.
    Wedge([f32; 2]),
    Shapes(Arc<Shapes>, Channel),
    Image {
        chain: Chain,
        size: [f32; 2],
        channel: Channel,
    },
}

impl Part {
    /// Bounds on its numbers.
    fn values(&self) -> Interval {
        match self {
            &Self::Constant(value) => Interval::of(value),
            Self::Wave(..) => Interval::SIGNED_UNIT,
            Self::Gaussian(_) | Self::Wedge(_) => Interval::UNIT,
            Self::Shapes(_, Channel::Opacity) | Self::Image { channel: Channel::Opacity, .. } => Interval::UNIT,
            Self::Shapes(sheet, _) => sheet.instances.iter().map(|shape| shape.light().or_zero()).sum(),
            Self::Image { chain, .. } if chain.contents() == Contents::FilteredNoise => Interval::NORMAL_NOISE,
            Self::Image { chain, .. } => {
                Interval::of_image(&Description { encoding: Encoding::Raw, ..chain.description() })
            }
        }
    }
}

#[derive(Clone)]
pub(super) enum Step {
    /// A part, which is turned and then moved to `origin`.
    Push {
        part: Part,
        origin: Point,
        angle: f32,
    },
    Add,
    Multiply,
}

/// A number at each point of a plane: `field` of `wit/figures.wit`.
#[derive(Clone)]
pub struct Field {
    pub(super) steps: Vec<Step>,
    /// The most numbers that are on the stack at once.
    depth: u32,
}

fn check_amounts(parts: usize, shapes: usize, corners: usize) -> Result<()> {
    ensure!(
        parts <= MAX_PARTS && shapes <= MAX_SHAPES && corners <= MAX_CORNERS,
        Limit,
        "a field is over the limit of {MAX_PARTS} parts, {MAX_SHAPES} shapes or {MAX_CORNERS} corners; \
         draw some of it into a chain, and take that as an image"
    );
    Ok(())
}

impl Field {
    fn of(part: Part) -> Self {
        Self { steps: vec![Step::Push { part, origin: Point { x: 0.0, y: 0.0 }, angle: 0.0 }], depth: 1 }
    }

    fn wave(along: Along, grating: Grating) -> Result<Self> {
        check_numbers(&[grating.frequency], &[grating.phase, grating.drift])?;
        Ok(Self::of(Part::Wave(along, Grating { phase: grating.phase.rem_euclid(1.0), ..grating })))
    }

    /// The same everywhere.
    pub fn constant(value: f32) -> Result<Self> {
        check_numbers(&[], &[value])?;
        Ok(Self::of(Part::Constant(value)))
    }

    /// A wave along x.
    pub fn stripes(grating: Grating) -> Result<Self> {
        Self::wave(Along::X, grating)
    }

    /// A wave along the distance from the origin.
    pub fn rings(grating: Grating) -> Result<Self> {
        Self::wave(Along::Radius, grating)
    }

    /// A wave round the origin, in cycles per turn.
    pub fn spokes(grating: Grating) -> Result<Self> {
        Self::wave(Along::Turns, grating)
    }

    /// A bell that is 1 at the origin.
    pub fn gaussian(sigma: f32) -> Result<Self> {
        Ok(Self::of(Part::Gaussian(gaussian_factor(sigma)?)))
    }

    /// 1 within a sector that is centred on +x.
    pub fn wedge(degrees: f32) -> Result<Self> {
        ensure!((0.0..=360.0).contains(&degrees), InvalidArgument, "a wedge must be 0 to 360 degrees, not {degrees}");
        // These have no edge to smooth.
        if degrees == 0.0 || degrees == 360.0 {
            return Self::constant(degrees / 360.0);
        }
        Ok(Self::of(Part::Wedge(turn(degrees / 2.0))))
    }

    /// What stimuli would leave on a clear sheet.
    pub fn from_stimuli(session: &Session, stimuli: &[Stimulus], channel: Channel) -> Result<Self> {
        let (shapes, corners) = count_shapes_and_corners(stimuli);
        check_amounts(1, shapes, corners)?;
        let (instances, corners) = lay_out(stimuli, shapes)?;
        let _charge = session.budget().charge((size_of_val(&*instances) + size_of_val(&*corners)) as u64)?;
        Ok(Self::of(Part::Shapes(Arc::new(Shapes { instances, corners, _charge }), channel)))
    }

    /// A flat chain's values as they are stored, centred on the origin.
    pub fn from_image(chain: &Chain, width: f32, height: f32, channel: Channel) -> Result<Self> {
        super::shrink::require_flat(chain)?;
        Ok(Self::of(Part::Image { chain: chain.clone(), size: [length(width)?, length(height)?], channel }))
    }

    /// The sum of the two.
    pub fn plus(&self, other: &Self) -> Result<Self> {
        self.joined(other, Step::Add)
    }

    /// Their product.
    pub fn times(&self, other: &Self) -> Result<Self> {
        self.joined(other, Step::Multiply)
    }

    /// The deeper goes first, so that 32 parts never need a stack of more than 6.
    fn joined(&self, other: &Self, last: Step) -> Result<Self> {
        let (first, second) = if self.depth >= other.depth { (self, other) } else { (other, self) };
        let steps = [&first.steps[..], &second.steps, &[last]].concat();
        let joined = Self { steps, depth: first.depth.max(second.depth + 1) };
        let (mut shapes, mut points) = (0, 0);
        for part in joined.parts() {
            if let Part::Shapes(sheet, _) = part {
                shapes += sheet.instances.len();
                // The first only keeps its buffer from being empty.
                points += sheet.corners.len() - 1;
            }
        }
        check_amounts(joined.parts().count(), shapes, points)?;
        Ok(joined)
    }

    /// The same, turned about its origin, which is then moved to `center`.
    pub fn placed(&self, center: Point, angle: f32) -> Result<Self> {
        check_numbers(&[center.x, center.y], &[angle])?;
        let (mut placed, [cosine, sine]) = (self.clone(), turn(angle));
        for step in &mut placed.steps {
            if let Step::Push { origin, angle: own_angle, .. } = step {
                let Point { x, y } = *origin;
                *origin = Point { x: center.x + x * cosine - y * sine, y: center.y + x * sine + y * cosine };
                *own_angle = (*own_angle + angle % 360.0) % 360.0;
                check_numbers(&[origin.x, origin.y], &[])?;
            }
        }
        Ok(placed)
    }

    /// Bounds on its numbers.
    pub(super) fn values(&self) -> Interval {
        let mut stack = Vec::new();
        for step in &self.steps {
            let top = match step {
                Step::Push { part, .. } => part.values(),
                Step::Add => stack.pop().unwrap_or(Interval::UNKNOWN) + stack.pop().unwrap_or(Interval::UNKNOWN),
                Step::Multiply => stack.pop().unwrap_or(Interval::UNKNOWN) * stack.pop().unwrap_or(Interval::UNKNOWN),
            };
            stack.push(top);
        }
        stack.pop().unwrap_or(Interval::UNKNOWN)
    }

    pub(super) fn has_normal_noise(&self) -> bool {
        self.parts().any(|part| match part {
            Part::Shapes(sheet, _) => sheet.instances.iter().any(Instance::has_normal_noise),
            Part::Image { chain, .. } => chain.has_normal_noise(),
            _ => false,
        })
    }

    /// The cycles per pixel of a grating of its own that is too fine to be shown in this figure, if there is one.
    pub(super) fn aliased_frequency(&self, figure: &Figure<'_>) -> Option<f32> {
        let [cosine, sine] = turn(figure.angle);
        self.steps.iter().find_map(|step| {
            let &Step::Push { part: Part::Wave(along, grating), origin: Point { x, y }, angle } = step else {
                return None;
            };
            let frequency = match along {
                Along::X => {
                    let center = Point {
                        x: figure.center.x + x * cosine - y * sine,
                        y: figure.center.y + x * sine + y * cosine,
                    };
                    return grating.is_aliased(center, figure.angle + angle).then_some(grating.frequency);
                }
                Along::Radius => grating.frequency,
                // Spokes always alias in their middle, so they are judged where they are widest.
                Along::Turns => {
                    let radius = figure.width.hypot(figure.height) / 2.0 + x.hypot(y);
                    grating.frequency / (std::f32::consts::TAU * radius.max(1.0))
                }
            };
            (frequency.abs() > 0.5).then_some(frequency)
        })
    }

    fn parts(&self) -> impl Iterator<Item = &Part> {
        self.steps.iter().filter_map(|step| if let Step::Push { part, .. } = step { Some(part) } else { None })
    }

    pub(super) fn chains(&self) -> impl Iterator<Item = &Chain> {
        self.parts().filter_map(|part| if let Part::Image { chain, .. } = part { Some(chain) } else { None })
    }
}
