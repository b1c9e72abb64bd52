//! Ready-made stimuli. Each type is its namesake in `wit/stimuli.wit`.

use serde::Serialize;

use crate::{Point, Rgba};

/// The profile across a grating.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Waveform {
    /// A sine wave, from −1 to 1.
    Sine,
    /// A square wave, which is 1 in the first half of a cycle and −1 in the second.
    Square,
}

/// Stripes, in cycles per pixel, cycles, and cycles per second.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Grating {
    /// The profile across the stripes.
    pub waveform: Waveform,
    /// The spatial frequency along the shape's own x axis, in cycles per pixel.
    pub frequency: f32,
    /// The phase at the shape's centre, in cycles.
    pub phase: f32,
    /// The drift rate towards the shape's own +x, in cycles per second. It acts only in a draw that is given a time.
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
    /// The values are spread evenly from −1 to 1.
    Uniform,
    /// Each value is −1 or 1.
    Binary,
    /// The values are normally distributed, with a standard deviation of 1.
    Normal,
}

/// A new value for each square cell.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Noise {
    /// The seed, which gives the same values on every machine.
    pub seed: u32,
    /// The side of a cell, in pixels.
    pub cell: f32,
    /// The distribution of the values.
    pub distribution: Distribution,
}

/// A signed value at each point of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Pattern {
    /// The value is 1 everywhere.
    Solid,
    /// The value follows a grating.
    Grating(Grating),
    /// The value is 1 or −1, in squares with this side in pixels. The square at the top left corner is 1.
    Checkerboard(f32),
    /// The value is random in each cell.
    Noise(Noise),
}

/// A weight at each point of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Mask {
    /// The weight is 1 everywhere.
    Hard,
    /// The weight is a Gaussian about the centre, with this standard deviation in pixels.
    Gaussian(f32),
    /// The weight falls to 0 as half a cosine, over this many pixels inside the outline.
    RaisedCosine(f32),
}

/// The edge of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Outline {
    /// The shape fills its box.
    Rectangle,
    /// The shape is the ellipse that fits its box.
    Ellipse,
}

/// A patterned, masked rectangle or ellipse.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Shape {
    /// The shape's centre, in pixels from the target's top left corner.
    pub center: Point,
    /// The extent along the shape's own x axis, in pixels.
    pub width: f32,
    /// The extent along the shape's own y axis, in pixels.
    pub height: f32,
    /// The rotation about the centre, in degrees clockwise.
    pub angle: f32,
    /// The shape's edge.
    pub outline: Outline,
    /// The width in pixels of a band just inside the edge, which is all that is drawn. With 0 the shape is filled.
    pub stroke: f32,
    /// The shape's colour or the amplitude of its pattern, in linear light.
    pub color: Rgba,
    /// The pattern by which the colour is multiplied.
    pub pattern: Pattern,
    /// The mask by which the opacity is multiplied.
    pub mask: Mask,
    /// Whether the shape's light is added to what is there, and not laid over it.
    pub additive: bool,
}

/// A straight line with square ends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Line {
    /// The first end, in pixels from the target's top left corner.
    pub start: Point,
    /// The second end, in pixels from the target's top left corner.
    pub end: Point,
    /// The line's width, in pixels.
    pub width: f32,
    /// The line's colour, in linear light.
    pub color: Rgba,
}

/// A filled polygon.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Polygon {
    /// The 3 to 1,024 corners, in pixels. Where the polygon crosses itself, the even-odd rule holds.
    pub points: Vec<Point>,
    /// The polygon's colour, in linear light.
    pub color: Rgba,
}

/// Round dots of one size and colour.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Dots {
    /// The dots' centres, in pixels from the target's top left corner.
    pub centers: Vec<Point>,
    /// The diameter of each dot, in pixels.
    pub diameter: f32,
    /// The dots' colour, in linear light.
    pub color: Rgba,
}

/// Something to draw.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Stimulus {
    /// A rectangle or an ellipse.
    Shape(Shape),
    /// A straight line.
    Line(Line),
    /// A filled polygon.
    Polygon(Polygon),
    /// A field of dots.
    Dots(Dots),
}
