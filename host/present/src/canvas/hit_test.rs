//! Whether a point is on a stimulus. The outlines are those that `coverage.wgsl` fills.
//!
//! The answers are not recorded, so a replay needs the same ones on every system. That is why `libm` does the sines.

use super::stimuli::{Line, Outline, Shape, Stimulus};
use crate::Point;

/// From `origin` to `point`.
fn offset(point: Point, origin: Point) -> (f64, f64) {
    (f64::from(point.x) - f64::from(origin.x), f64::from(point.y) - f64::from(origin.y))
}

fn is_in_shape(shape: &Shape, point: Point) -> bool {
    let (x, y) = offset(point, shape.center);
    let (sine, cosine) = libm::sincos(f64::from(shape.angle).to_radians());
    let along = 2.0 * (x * cosine + y * sine) / f64::from(shape.width);
    let across = 2.0 * (y * cosine - x * sine) / f64::from(shape.height);
    let is_within = match shape.outline {
        Outline::Ellipse => libm::hypot(along, across) <= 1.0,
        Outline::Rectangle => along.abs() <= 1.0 && across.abs() <= 1.0,
    };
    is_within && shape.width > 0.0 && shape.height > 0.0
}

fn is_in_line(line: &Line, point: Point) -> bool {
    let ((x, y), (run, rise)) = (offset(point, line.start), offset(line.end, line.start));
    let length = libm::hypot(run, rise);
    let (along, across) = ((x * run + y * rise) / length, (x * rise - y * run) / length);
    (0.0..=length).contains(&along) && across.abs() <= f64::from(line.width) / 2.0
}

/// This is the even-odd rule: a ray to the right crosses an odd number of edges.
fn is_in_polygon(corners: &[Point], point: Point) -> bool {
    let is_crossed = |&(&start, &end): &(&Point, &Point)| {
        let ((x, y), (run, rise)) = (offset(point, start), offset(end, start));
        (start.y > point.y) != (end.y > point.y) && x < y * run / rise
    };
    corners.iter().zip(corners.iter().cycle().skip(1)).filter(is_crossed).count() % 2 == 1
}

/// Whether a point is within a stimulus's outline, whatever its stroke or its mask.
pub fn is_hit(stimulus: &Stimulus, point: Point) -> bool {
    match stimulus {
        Stimulus::Shape(shape) => is_in_shape(shape, point),
        Stimulus::Line(line) => is_in_line(line, point),
        Stimulus::Polygon(polygon) => is_in_polygon(&polygon.points, point),
        Stimulus::Dots(dots) => dots.centers.iter().any(|&center| {
            let (x, y) = offset(point, center);
            libm::hypot(x, y) <= f64::from(dots.diameter) / 2.0
        }),
    }
}
