//! Ready-made stimuli, drawn through `stimuli.wgsl`. Each type is its namesake in `wit/stimuli.wit`.
#![allow(missing_docs)]

use bytemuck::{Pod, Zeroable};
use serde::Serialize;

use super::host_program;
use crate::error::{Result, ensure};
use crate::vulkan::Charge;
use crate::vulkan::{Inputs, Slot};
use crate::{Blend, PassState, Point, Rgba, Target, Topology, Window};

/// Beyond this, 32-bit floats no longer place a pixel well.
const REACH: f32 = 1e6;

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

/// `Instance` of the shader, whose constants the codes here match.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Instance {
    center: [f32; 2],
    half_size: [f32; 2],
    color: [f32; 4],
    turn: [f32; 2],
    /// Frequency and phase, or a cell's side.
    pattern_values: [f32; 2],
    stroke: f32,
    mask_value: f32,
    /// 1 to cover what is below, 0 to add to it.
    covers: f32,
    drift: f32,
    outline: u32,
    pattern: u32,
    mask: u32,
    /// The noise's seed, or a polygon's first point above its count in 11 bits.
    seed: u32,
}

const ELLIPSE: u32 = 1;
const POLYGON: u32 = 2;
const SINE: u32 = 1;
const GAUSSIAN: u32 = 1;

/// The cosine and sine of an angle in degrees. They are exact at right angles, so that edges stay on whole pixels.
pub(super) fn turn(degrees: f32) -> [f32; 2] {
    let (sine, cosine) = (f64::from(degrees) % 360.0).to_radians().sin_cos();
    [cosine, sine].map(|value| if value.abs() < 1e-12 { 0.0 } else { value as f32 })
}

pub(super) fn check_numbers(places: &[f32], others: &[f32]) -> Result<()> {
    ensure!(
        others.iter().all(|value| value.is_finite()),
        InvalidArgument,
        "a stimulus has a number that is not finite"
    );
    let near = places.iter().all(|value| value.abs() <= REACH);
    ensure!(near, InvalidArgument, "a stimulus's positions and sizes must be finite and within {REACH} pixels");
    Ok(())
}

impl Instance {
    fn plain(center: Point, width: f32, height: f32, color: Rgba) -> Result<Self> {
        check_numbers(&[center.x, center.y, width, height], &color.array())?;
        ensure!(width >= 0.0 && height >= 0.0, InvalidArgument, "a stimulus can't be {width} by {height}");
        let color = Rgba { a: color.a.clamp(0.0, 1.0), ..color }.array();
        let (center, half_size) = ([center.x, center.y], [width / 2.0, height / 2.0]);
        Ok(Self { center, half_size, color, turn: [1.0, 0.0], covers: 1.0, ..Default::default() })
    }

    fn shape(shape: &Shape) -> Result<Self> {
        let length = |value: f32| {
            ensure!((1e-3..=REACH).contains(&value), InvalidArgument, "a cell or mask can't be {value} pixels");
            Ok(value)
        };
        let mut instance = Self::plain(shape.center, shape.width, shape.height, shape.color)?;
        check_numbers(&[shape.stroke], &[shape.angle])?;
        ensure!(shape.stroke >= 0.0, InvalidArgument, "a stroke can't be negative");
        (instance.turn, instance.stroke) = (turn(shape.angle), shape.stroke);
        (instance.outline, instance.covers) = (shape.outline as u32, f32::from(!shape.additive));
        match shape.pattern {
            Pattern::Solid => {}
            Pattern::Grating(Grating { waveform, frequency, phase, drift }) => {
                check_numbers(&[frequency], &[phase, drift])?;
                (instance.pattern, instance.drift) = (SINE + waveform as u32, drift);
                instance.pattern_values = [frequency, phase.rem_euclid(1.0)];
            }
            Pattern::Checkerboard(side) => (instance.pattern, instance.pattern_values[0]) = (3, length(side)?),
            Pattern::Noise(Noise { seed, cell, distribution }) => {
                (instance.pattern, instance.pattern_values[0], instance.seed) =
                    (4 + distribution as u32, length(cell)?, seed);
            }
        }
        (instance.mask, instance.mask_value) = match shape.mask {
            Mask::Hard => (0, 0.0),
            // The factor of r² in a power of 2.
            Mask::Gaussian(sigma) => (GAUSSIAN, -std::f32::consts::LOG2_E / (2.0 * length(sigma)?.powi(2))),
            Mask::RaisedCosine(width) => (2, length(width)?),
        };
        Ok(instance)
    }

    fn line(&Line { start, end, width, color }: &Line) -> Result<Self> {
        let (dx, dy) = (end.x - start.x, end.y - start.y);
        let length = dx.hypot(dy);
        let line = Self::plain(Point { x: start.x + dx / 2.0, y: start.y + dy / 2.0 }, length, width, color)?;
        Ok(if length > 0.0 { Self { turn: [dx / length, dy / length], ..line } } else { line })
    }

    fn polygon(Polygon { points, color }: &Polygon, corners: &mut Vec<[f32; 2]>) -> Result<Self> {
        let (first, count) = (corners.len() as u32, points.len());
        ensure!((3..=1024).contains(&count), InvalidArgument, "a polygon has 3 to 1024 corners, not {count}");
        ensure!(first < 1 << 21, Limit, "one draw's polygons are over the limit of {} corners", 1 << 21);
        let (mut low, mut high) = (points[0], points[0]);
        for &Point { x, y } in points {
            check_numbers(&[x, y], &[])?;
            (low.x, low.y, high.x, high.y) = (low.x.min(x), low.y.min(y), high.x.max(x), high.y.max(y));
            corners.push([x, y]);
        }
        let center = Point { x: low.x.midpoint(high.x), y: low.y.midpoint(high.y) };
        let bounds = Self::plain(center, high.x - low.x, high.y - low.y, *color)?;
        Ok(Self { outline: POLYGON, seed: first << 11 | count as u32, ..bounds })
    }

    fn is_signed(&self) -> bool {
        self.covers == 0.0 && (self.pattern != 0 || self.color.iter().any(|&channel| channel < 0.0))
    }

    fn is_gabor(&self) -> bool {
        (self.outline, self.pattern, self.mask, self.stroke) == (0, SINE, GAUSSIAN, 0.0)
    }
}

/// Stimuli that have been checked and laid out for the GPU: `scene` of `wit/stimuli.wit`.
pub struct Scene {
    instances: Vec<Instance>,
    corners: Vec<[f32; 2]>,
    _charge: Charge,
}

impl Scene {
    /// Keeps stimuli, to be drawn any number of times.
    pub fn new(window: &Window, stimuli: &[Stimulus]) -> Result<Self> {
        Self::on(&window.gpu()?.device, stimuli)
    }

    fn on(device: &crate::vulkan::Device, stimuli: &[Stimulus]) -> Result<Self> {
        let (count, points) = stimuli.iter().fold((0, 1), |(count, points), stimulus| match stimulus {
            Stimulus::Dots(dots) => (count + dots.centers.len(), points),
            Stimulus::Polygon(polygon) => (count + 1, points + polygon.points.len()),
            _ => (count + 1, points),
        });
        device.limits.check_draw(4 * count as u64)?;
        device.check_storage(count * size_of::<Instance>())?;
        let _charge = device.budget.charge((count * size_of::<Instance>() + points * 8) as u64)?;
        // A buffer can't be empty.
        let (mut instances, mut corners) = (Vec::with_capacity(count), vec![[0.0; 2]]);
        for stimulus in stimuli {
            match stimulus {
                Stimulus::Shape(shape) => instances.push(Instance::shape(shape)?),
                Stimulus::Line(line) => instances.push(Instance::line(line)?),
                Stimulus::Polygon(polygon) => instances.push(Instance::polygon(polygon, &mut corners)?),
                Stimulus::Dots(Dots { centers, diameter, color }) => {
                    for &center in centers {
                        instances.push(Instance {
                            outline: ELLIPSE,
                            ..Instance::plain(center, *diameter, *diameter, *color)?
                        });
                    }
                }
            }
        }
        instances.retain(|instance| instance.half_size.iter().all(|&half| half > 1e-6));
        Ok(Self { instances, corners, _charge })
    }

    /// Draws them in order, with each grating drifted for `seconds`.
    pub fn paint(&self, mut target: Target<'_>, seconds: f64) -> Result<()> {
        ensure!(seconds.abs() <= 1e12, InvalidArgument, "a scene can't be drawn at {seconds} seconds");
        let (name, switch) = if self.instances.iter().all(Instance::is_gabor) {
            ("gabors", "const GABORS_ONLY = true;")
        } else {
            ("stimuli", "const GABORS_ONLY = false;")
        };
        let source = [switch, include_str!("../compose/light.wgsl"), include_str!("stimuli.wgsl")];
        let program = host_program(&*target.gpu()?, name, &source)?;
        let state = PassState { topology: Topology::TriangleStrip, blend: Blend::Premultiplied, ..Default::default() };
        if self.instances.iter().any(Instance::is_signed) {
            target.require_signed()?;
        }
        target.draw(target.light_view()?, &program, state, |recording, into| {
            if self.instances.is_empty() {
                return Ok(());
            }
            let instances = recording.scratch_with(size_of_val(&*self.instances), |bytes| {
                for (place, instance) in bytes.chunks_exact_mut(size_of::<Instance>()).zip(&self.instances) {
                    // Drift is added in f64, where an hour's cycles still leave the phase exact.
                    let mut drifted = *instance;
                    drifted.pattern_values[1] -= (f64::from(instance.drift) * seconds).fract() as f32;
                    place.copy_from_slice(bytemuck::bytes_of(&drifted));
                }
            })?;
            let margin = if into.color.samples > 1 { 1.5 } else { 0.75 };
            let size = [into.color.size.width as f32, into.color.size.height as f32, margin, 0.0];
            let mut inputs = Inputs::default();
            inputs.buffer(Slot::Uniforms, recording.scratch(bytemuck::bytes_of(&size))?);
            inputs.buffer(Slot::Buffer(0), instances);
            inputs.buffer(Slot::Buffer(1), recording.scratch(bytemuck::cast_slice(&self.corners))?);
            recording.draw(into, &program, state, &inputs, [4, self.instances.len() as u32])
        })
    }
}

impl Target<'_> {
    /// Draws stimuli in order, all in one draw.
    pub fn paint(self, stimuli: &[Stimulus]) -> Result<()> {
        Scene::on(&self.gpu()?.device, stimuli)?.paint(self, 0.0)
    }
}
