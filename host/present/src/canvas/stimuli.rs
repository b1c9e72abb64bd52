//! Ready-made stimuli. Each type is its namesake in `wit/stimuli.wit`.
#![allow(missing_docs)]

use serde::Serialize;

use crate::{Point, Rgba};

/// The profile across a grating.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Waveform {
    Sine,
    Square,
}

/// Stripes, in cycles per pixel, cycles, and cycles per second.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Grating {
    pub waveform: Waveform,
    pub frequency: f32,
    pub phase: f32,
    pub drift: f32,
}

impl Grating {
    /// Whether pixels can't show it, with its origin at `center` and turned by `angle`.
    #[doc(hidden)]
    pub fn is_aliased(&self, center: Point, angle: f32) -> bool {
        if self.frequency.abs() < 0.5 {
            return false;
        }
        let (sine, cosine) = angle.to_radians().sin_cos();
        // At two pixels a cycle a sine keeps its contrast only if its peaks are on the pixels' centres.
        if self.frequency.abs() == 0.5 && self.waveform == Waveform::Sine && angle % 90.0 == 0.0 {
            let to_a_pixel = (0.5 - center.x.fract()) * cosine + (0.5 - center.y.fract()) * sine;
            let cycles = self.frequency * to_a_pixel + self.phase;
            return self.drift != 0.0 || (std::f32::consts::TAU * cycles).sin().abs() < 0.99;
        }
        self.frequency.abs() * sine.abs().max(cosine.abs()) > 0.5001
    }
}

/// How noise is spread.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Distribution {
    Uniform,
    Binary,
    Normal,
}

/// A new value for each square cell.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Noise {
    pub seed: u32,
    pub cell: f32,
    pub distribution: Distribution,
}

/// A signed value at each point of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Pattern {
    Solid,
    Grating(Grating),
    Checkerboard(f32),
    Noise(Noise),
}

/// A weight at each point of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Mask {
    Hard,
    Gaussian(f32),
    RaisedCosine(f32),
}

/// The edge of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Outline {
    Rectangle,
    Ellipse,
}

/// A patterned, masked rectangle or ellipse.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Shape {
    pub center: Point,
    pub width: f32,
    pub height: f32,
    pub angle: f32,
    pub outline: Outline,
    pub stroke: f32,
    pub color: Rgba,
    pub pattern: Pattern,
    pub mask: Mask,
    pub additive: bool,
}

/// A straight line with square ends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Line {
    pub start: Point,
    pub end: Point,
    pub width: f32,
    pub color: Rgba,
}

/// A filled polygon.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Polygon {
    pub points: Vec<Point>,
    pub color: Rgba,
}

/// Round dots of one size and colour.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Dots {
    pub centers: Vec<Point>,
    pub diameter: f32,
    pub color: Rgba,
}

/// Something to draw.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Stimulus {
    Shape(Shape),
    Line(Line),
    Polygon(Polygon),
    Dots(Dots),
}
