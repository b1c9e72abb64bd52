//! A list of stimuli, as the shader takes it.

use super::instance::Instance;
use super::stimuli::{Dots, Stimulus};
use crate::Result;

pub(crate) fn count_shapes_and_corners(stimuli: &[Stimulus]) -> (usize, usize) {
    stimuli.iter().fold((0, 0), |(shapes, corners), stimulus| match stimulus {
        Stimulus::Dots(dots) => (shapes + dots.centers.len(), corners),
        Stimulus::Polygon(polygon) => (shapes + 1, corners + polygon.points.len()),
        _ => (shapes + 1, corners),
    })
}

/// Their `count` shapes as the shader takes them, and their polygons' corners.
pub(crate) fn lay_out(stimuli: &[Stimulus], count: usize) -> Result<(Vec<Instance>, Vec<[f32; 2]>)> {
    // A buffer can't be empty.
    let (mut instances, mut corners) = (Vec::with_capacity(count), vec![[0.0; 2]]);
    for stimulus in stimuli {
        match stimulus {
            Stimulus::Shape(shape) => instances.push(Instance::shape(shape)?),
            Stimulus::Line(line) => instances.push(Instance::line(line)?),
            Stimulus::Polygon(polygon) => instances.push(Instance::polygon(polygon, &mut corners)?),
            Stimulus::Dots(Dots { centers, diameter, color }) => {
                for &center in centers {
                    instances.push(Instance::dot(center, *diameter, *color)?);
                }
            }
        }
    }
    instances.retain(Instance::has_area);
    Ok((instances, corners))
}
