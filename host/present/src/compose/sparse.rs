//! A layer that is mostly one colour, and whose image holds only the parts that needed it.

use std::sync::Arc;

use super::output::{Output, SHAPE_VERTICES, Uniforms, triangles};
use super::{Quad, Sampling};
use crate::vulkan::{Picture, Program, Recording, Slot};
use crate::{Blend, Rect, Result};

/// A run of [`Sparse::shapes`] that one program draws.
pub(crate) struct ShapeRun {
    pub program: Arc<Program>,
    pub bytes: std::ops::Range<usize>,
    pub count: u32,
    /// For `corner` of the shader.
    pub margin: f32,
}

/// Drawn in the order of its fields, each over the last.
#[derive(Default)]
pub(crate) struct Sparse {
    pub background: [f32; 4],
    /// Instances that go straight to code values, over the background. Where two meet, a region covers them.
    pub shapes: Vec<u8>,
    pub runs: Vec<ShapeRun>,
    /// The parts of the layer's image that hold its light.
    pub regions: Vec<Quad>,
}

impl Sparse {
    /// Leaves it nothing but this background.
    pub fn reset(&mut self, background: [f32; 4]) {
        self.background = background;
        self.shapes.clear();
        self.runs.clear();
        self.regions.clear();
    }

    /// Draws all but its background.
    pub(super) fn draw(
        &self,
        recording: &mut Recording<'_>,
        into: Picture,
        area: Rect,
        image: &Sampling,
        output: Output<'_>,
    ) -> Result<()> {
        for ShapeRun { program, bytes, count, margin } in &self.runs {
            let uniforms =
                Uniforms { background: self.background, margin: *margin, ..Uniforms::new(image.matrix, into) };
            let mut inputs = uniforms.bind(recording, Some(output))?;
            inputs.buffer(Slot::Buffer(0), recording.uncharged_scratch(&self.shapes[bytes.clone()])?);
            recording.draw(
                into.into(),
                program,
                triangles(Blend::Replace, Some(area)),
                &inputs,
                [SHAPE_VERTICES * count, 1],
            )?;
        }
        if self.regions.is_empty() {
            return Ok(());
        }
        image.draw(recording, into, &self.regions, Some(area), Some(output))
    }
}
