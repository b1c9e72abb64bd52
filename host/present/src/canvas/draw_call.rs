//! A draw call of the host's own: some shapes, some copies of an image, or a figure.

use std::sync::Arc;

use onset_core::internal::RectMath;

use super::figure::{FigurePlan, figure_program};
use super::instance::{Instance, blended_program, margin};
use crate::compose::{Interval, LightBounds, Quad, SHAPE_VERTICES, Sampling, triangles};
use crate::vulkan::{Gpu, Inputs, Picture, Program, Recording, Slot};
use crate::{Blend, PassState, Rect, Result, Size};

#[derive(Clone, Copy)]
pub(crate) enum DrawCall<'a> {
    /// Each grating is drifted for `seconds`.
    Shapes {
        instances: &'a [Instance],
        corners: &'a [[f32; 2]],
        seconds: f64,
        gabors_only: bool,
    },
    Quads {
        sampling: &'a Sampling,
        quads: &'a [Quad],
    },
    Figure(&'a Arc<FigurePlan>),
}

impl DrawCall<'_> {
    pub fn pipeline(self, gpu: &Gpu) -> Result<(Arc<Program>, PassState)> {
        match self {
            Self::Shapes { gabors_only, .. } => {
                Ok((blended_program(gpu, gabors_only)?, triangles(Blend::Premultiplied, None)))
            }
            Self::Quads { sampling, .. } => sampling.pipeline(gpu),
            Self::Figure(_) => Ok((figure_program(gpu)?, triangles(Blend::Premultiplied, None))),
        }
    }

    /// The pixels that it can touch, in a target of this size and one sample.
    pub fn bounds(self, target: Size) -> Option<Rect> {
        match self {
            Self::Shapes { instances, .. } => {
                instances.iter().filter_map(|shape| shape.bounds(target)).reduce(Rect::union)
            }
            Self::Quads { quads, .. } => quads.iter().filter_map(|quad| quad.bounds(target)).reduce(Rect::union),
            Self::Figure(plan) => plan.bounds(target),
        }
    }

    /// Widens the bounds on the light in a target of this size by what it draws there.
    pub fn widen(self, bounds: &mut LightBounds, target: Size) {
        let pixels = |area: Option<Rect>| area.map_or(0, |area| area.size().area());
        match self {
            Self::Shapes { instances, .. } => {
                for shape in instances {
                    let blend = if shape.covers() { Blend::Over } else { Blend::Add };
                    if shape.has_normal_noise() {
                        bounds.draw_noise(shape.light(), blend, pixels(shape.bounds(target)), shape.cell_pixels());
                    } else {
                        bounds.draw(shape.light(), blend);
                    }
                }
            }
            Self::Quads { sampling, quads } => {
                let image = Interval::of_image(&sampling.texture.description).through(sampling.matrix);
                quads.iter().for_each(|quad| bounds.draw(image * Interval::of_color(quad.tint()), sampling.blend));
            }
            Self::Figure(plan) if plan.has_normal_noise => {
                bounds.draw_noise(plan.light, plan.blend, pixels(plan.bounds(target)), 1);
            }
            Self::Figure(plan) => bounds.draw(plan.light, plan.blend),
        }
    }

    pub fn has_normal_noise(self) -> bool {
        match self {
            Self::Shapes { instances, .. } => instances.iter().any(Instance::has_normal_noise),
            Self::Quads { .. } => false,
            Self::Figure(plan) => plan.has_normal_noise,
        }
    }

    /// Blends its light into a picture.
    pub fn record(self, recording: &mut Recording<'_>, into: Picture, scissor: Option<Rect>) -> Result<()> {
        match self {
            Self::Shapes { instances: [], .. } | Self::Quads { quads: [], .. } => Ok(()),
            Self::Quads { sampling, quads } => sampling.draw(recording, into, quads, scissor, None),
            Self::Figure(plan) => plan.record(recording, into, scissor),
            Self::Shapes { instances, corners, seconds, .. } => {
                let drifted = recording.scratch_with(size_of_val(instances), |bytes| {
                    for (place, instance) in bytes.chunks_exact_mut(size_of::<Instance>()).zip(instances) {
                        place.copy_from_slice(bytemuck::bytes_of(&instance.drifted(seconds)));
                    }
                })?;
                let settings = [into.size.width as f32, into.size.height as f32, margin(into.samples), 0.0];
                let mut inputs = Inputs::default();
                inputs.buffer(Slot::Uniforms, recording.scratch(bytemuck::bytes_of(&settings))?);
                inputs.buffer(Slot::Buffer(0), drifted);
                inputs.buffer(Slot::Buffer(1), recording.scratch(bytemuck::cast_slice(corners))?);
                let (program, state) = self.pipeline(recording.gpu)?;
                let state = PassState { scissor, ..state };
                recording.draw(into.into(), &program, state, &inputs, [SHAPE_VERTICES * instances.len() as u32, 1])
            }
        }
    }
}
