//! A shape as `stimuli.wgsl` takes it, and the programs that draw it.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use onset_core::internal::{RectMath, ensure};

use super::stimuli::{Grating, Line, Mask, Noise, Pattern, Polygon, Shape};
use crate::compose::{CODES_WGSL, Interval, LIGHT_WGSL};
use crate::shader::host_program;
use crate::vulkan::{Gpu, Program};
use crate::{Point, Rect, Result, Rgba, Size};

pub(crate) const STIMULI_WGSL: &str =
    concat!(include_str!("stimuli.wgsl"), include_str!("coverage.wgsl"), include_str!("coverage_0_2.wgsl"));
/// Beyond this, 32-bit floats no longer place a pixel well.
const REACH: f32 = 1e6;

/// `Instance` of the shader, whose constants the codes here match.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(crate) struct Instance {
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
const SHARP: u32 = 4;
const SINE: u32 = 1;
const NORMAL_NOISE: u32 = 6;
const GAUSSIAN: u32 = 1;

/// The cosine and sine of an angle in degrees. They are exact at right angles, so that edges stay on whole pixels.
pub(crate) fn turn(degrees: f32) -> [f32; 2] {
    let (sine, cosine) = (f64::from(degrees) % 360.0).to_radians().sin_cos();
    [cosine, sine].map(|value| if value.abs() < 1e-12 { 0.0 } else { value as f32 })
}

pub(crate) fn check_numbers(places: &[f32], others: &[f32]) -> Result<()> {
    ensure!(
        others.iter().all(|value| value.is_finite()),
        InvalidArgument,
        "a stimulus has a number that is not finite (NaN or infinity); check its position, size, angle and colour"
    );
    let near = places.iter().all(|value| value.abs() <= REACH);
    ensure!(near, InvalidArgument, "a stimulus's positions and sizes must be finite and within {REACH} pixels");
    Ok(())
}

pub(crate) fn length(value: f32) -> Result<f32> {
    ensure!(
        (1e-3..=REACH).contains(&value),
        InvalidArgument,
        "the size of a check, a noise cell or a mask can't be {value} pixels; it must be from 0.001 to 1000000"
    );
    Ok(value)
}

/// The factor of r² in a power of 2.
pub(crate) fn gaussian_factor(sigma: f32) -> Result<f32> {
    Ok(-std::f32::consts::LOG2_E / (2.0 * length(sigma)?.powi(2)))
}

/// Drift is worked out in f64, where an hour's cycles still leave the phase exact.
pub(crate) fn drifted_phase(phase: f32, drift: f32, seconds: f64) -> f32 {
    phase - (f64::from(drift) * seconds).fract() as f32
}

pub(crate) fn check_seconds(seconds: f64) -> Result<()> {
    ensure!(
        seconds.abs() <= 1e12,
        InvalidArgument,
        "the time for drifting a grating can't be {seconds} seconds; it must be finite, and at most 1e12"
    );
    Ok(())
}

impl Instance {
    fn plain(center: Point, width: f32, height: f32, color: Rgba) -> Result<Self> {
        check_numbers(&[center.x, center.y, width, height], &color.to_array())?;
        ensure!(
            width >= 0.0 && height >= 0.0,
            InvalidArgument,
            "a stimulus can't be {width} by {height} pixels; its width and height must be 0 or more"
        );
        let color = Rgba { a: color.a.clamp(0.0, 1.0), ..color }.to_array();
        let (center, half_size) = ([center.x, center.y], [width / 2.0, height / 2.0]);
        Ok(Self { center, half_size, color, turn: [1.0, 0.0], covers: 1.0, ..Default::default() })
    }

    pub fn shape(shape: &Shape) -> Result<Self> {
        let mut instance = Self::plain(shape.center, shape.width, shape.height, shape.color)?;
        check_numbers(&[shape.stroke], &[shape.angle])?;
        ensure!(shape.stroke >= 0.0, InvalidArgument, "a stroke's width can't be negative");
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
            Mask::Gaussian(sigma) => (GAUSSIAN, gaussian_factor(sigma)?),
            Mask::RaisedCosine(width) => (2, length(width)?),
        };
        Ok(instance)
    }

    pub fn dot(center: Point, diameter: f32, color: Rgba) -> Result<Self> {
        Ok(Self { outline: ELLIPSE, ..Self::plain(center, diameter, diameter, color)? })
    }

    pub fn line(&Line { start, end, width, color }: &Line) -> Result<Self> {
        let (dx, dy) = (end.x - start.x, end.y - start.y);
        let length = dx.hypot(dy);
        let line = Self::plain(Point { x: start.x + dx / 2.0, y: start.y + dy / 2.0 }, length, width, color)?;
        Ok(if length > 0.0 { Self { turn: [dx / length, dy / length], ..line } } else { line })
    }

    pub fn polygon(Polygon { points, color }: &Polygon, corners: &mut Vec<[f32; 2]>) -> Result<Self> {
        let (first, count) = (corners.len() as u32, points.len());
        ensure!((3..=1024).contains(&count), InvalidArgument, "a polygon must have 3 to 1024 corners, not {count}");
        ensure!(
            first < 1 << 21,
            Limit,
            "the polygons in one draw are over the limit of {} corners; split them among several draws",
            1 << 21
        );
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

    pub fn turn_antialiasing_off(&mut self) {
        self.outline |= SHARP;
    }

    pub fn covers(&self) -> bool {
        self.covers != 0.0
    }

    pub fn has_normal_noise(&self) -> bool {
        self.pattern == NORMAL_NOISE
    }

    /// The area of a cell of its noise.
    pub fn cell_pixels(&self) -> u64 {
        (self.pattern_values[0].ceil() as u64).pow(2)
    }

    /// Bounds on its colour times its pattern.
    pub fn light(&self) -> Interval {
        let pattern = match self.pattern {
            0 => Interval::of(1.0),
            NORMAL_NOISE => Interval::NORMAL_NOISE,
            _ => Interval::SIGNED_UNIT,
        };
        Interval::of_color(self.color) * pattern
    }

    pub fn is_signed(&self) -> bool {
        self.covers == 0.0 && (self.pattern != 0 || self.color.iter().any(|&channel| channel < 0.0))
    }

    pub fn is_gabor(&self) -> bool {
        (self.outline, self.pattern, self.mask, self.stroke) == (0, SINE, GAUSSIAN, 0.0)
    }

    pub fn is_polygon(&self) -> bool {
        self.outline & !SHARP == POLYGON
    }

    pub fn is_gray(&self) -> bool {
        is_gray(self.color)
    }

    pub fn has_area(&self) -> bool {
        self.half_size.iter().all(|&half| half > 1e-6)
    }

    /// The pixels that it can touch, in a target of this size and one sample.
    pub fn bounds(&self, target: Size) -> Option<Rect> {
        // The rest is for the rasteriser's rounding.
        Rect::around(self.center, self.half_size.map(|half| half + margin(1) + 0.25), self.turn, target)
    }

    pub fn drifted(mut self, seconds: f64) -> Self {
        self.pattern_values[1] = drifted_phase(self.pattern_values[1], self.drift, seconds);
        self
    }

    /// For when its corners have been put behind this many others.
    pub fn behind_corners(mut self, count: usize) -> Self {
        if self.is_polygon() {
            self.seed += (count as u32) << 11;
        }
        self
    }
}

pub(crate) fn is_gray([red, green, blue, _]: [f32; 4]) -> bool {
    red == green && green == blue
}

/// What `corner` of the shader needs, in a target with this many samples.
pub(crate) fn margin(samples: u32) -> f32 {
    if samples > 1 { 1.5 } else { 0.75 }
}

/// The program that hands shapes' light to the blender.
pub(crate) fn blended_program(gpu: &Gpu, gabors_only: bool) -> Result<Arc<Program>> {
    let name = if gabors_only { "gabors" } else { "stimuli" };
    let switches = [("GABORS_ONLY", gabors_only), ("POLYGONS", true)];
    host_program(gpu, name, &switches, &[LIGHT_WGSL, STIMULI_WGSL, include_str!("blended.wgsl")])
}

/// The program that writes shapes' code values over a flat background. It takes no polygons.
pub(crate) fn lone_program(gpu: &Gpu, gabors_only: bool, is_plain_gray: bool) -> Result<Arc<Program>> {
    let name = match (gabors_only, is_plain_gray) {
        (true, true) => "lone plain grey gabors",
        (true, false) => "lone gabors",
        (false, true) => "lone plain grey stimuli",
        (false, false) => "lone stimuli",
    };
    let switches = [("GABORS_ONLY", gabors_only), ("POLYGONS", false), ("PLAIN_GRAY", is_plain_gray)];
    host_program(gpu, name, &switches, &[LIGHT_WGSL, CODES_WGSL, STIMULI_WGSL, include_str!("lone.wgsl")])
}
