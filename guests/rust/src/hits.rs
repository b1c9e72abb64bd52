//! Whether a point is on a stimulus.

use crate::{Line, Outline, Point, Shape, Stimulus};

impl Shape {
    /// Whether a point is within its outline, whatever its stroke or its mask.
    pub fn contains(&self, point: Point) -> bool {
        let (x, y) = (point.x - self.center.x, point.y - self.center.y);
        let (sine, cosine) = self.angle.to_radians().sin_cos();
        let along = 2.0 * (x * cosine + y * sine) / self.width;
        let across = 2.0 * (y * cosine - x * sine) / self.height;
        match self.outline {
            Outline::Ellipse => along.hypot(across) <= 1.0,
            Outline::Rectangle => along.abs() <= 1.0 && across.abs() <= 1.0,
        }
    }
}

fn in_line(line: &Line, point: Point) -> bool {
    let (run, rise) = (line.end.x - line.start.x, line.end.y - line.start.y);
    let (x, y, length) = (point.x - line.start.x, point.y - line.start.y, run.hypot(rise));
    (0.0..=length).contains(&((x * run + y * rise) / length)) && (x * rise - y * run).abs() <= length * line.width / 2.0
}

fn in_polygon(corners: &[Point], point: Point) -> bool {
    let is_crossed = |(start, end): &(&Point, &Point)| {
        (start.y > point.y) != (end.y > point.y)
            && point.x < start.x + (point.y - start.y) * (end.x - start.x) / (end.y - start.y)
    };
    corners.iter().zip(corners.iter().cycle().skip(1)).filter(is_crossed).count() % 2 == 1
}

impl Stimulus {
    /// Whether a point is within its outline.
    pub fn contains(&self, point: Point) -> bool {
        match self {
            Self::Shape(shape) => shape.contains(point),
            Self::Line(line) => in_line(line, point),
            Self::Polygon(polygon) => in_polygon(&polygon.points, point),
            Self::Dots(dots) => {
                dots.centers.iter().any(|dot| (point.x - dot.x).hypot(point.y - dot.y) <= dots.diameter / 2.0)
            }
        }
    }
}
