//! A frame that is made of the eyes' views, which are code values already.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::strips;
use crate::shader::host_program;
use crate::stereo::{Arrangement, Sharing};
use crate::texture::{Hold, Texture};
use crate::vulkan::{Inputs, Layout, Picture, Recording, Slot};
use crate::{Blend, Rect, Result};

/// `Place` of the shader.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct ShaderPlace {
    area: [f32; 4],
    offset: [f32; 2],
    is_mirrored: u32,
    padding: u32,
}

/// `Settings` of the shader.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Uniforms {
    places: [ShaderPlace; 2],
    sharing: u32,
    max_code: f32,
    padding: [u32; 2],
}

pub(crate) struct EyeImages {
    /// The left eye's, and the right's.
    images: [Hold; 2],
    pub arrangement: Arrangement,
}

impl EyeImages {
    pub fn new(images: [&Arc<Texture>; 2], arrangement: Arrangement) -> Self {
        Self { images: images.map(|image| image.hold(false)), arrangement }
    }

    /// The same views, put together in another way.
    pub fn rearranged(&self, arrangement: Arrangement) -> Self {
        Self::new(self.images.each_ref().map(|hold| &hold.texture), arrangement)
    }

    fn in_order(&self) -> [&Arc<Texture>; 2] {
        self.arrangement.places.map(|place| &self.images[place.eye as usize].texture)
    }

    fn is_one_view(&self) -> bool {
        self.arrangement.places[0] == self.arrangement.places[1]
    }

    /// Whether copies alone fill a picture.
    pub(super) fn can_be_copied(&self, into: Picture) -> bool {
        let Arrangement { size, places, sharing } = self.arrangement;
        let is_plain = places.iter().all(|place| place.offset == (0, 0) && !place.is_mirrored);
        is_plain && sharing == Sharing::Areas && size == into.size
    }

    /// `into` is in `TRANSFER_DST_OPTIMAL`.
    pub(super) fn copy(&self, recording: &mut Recording<'_>, into: Picture) {
        let views = self.in_order().into_iter().zip(self.arrangement.places);
        for (image, place) in views.take(if self.is_one_view() { 1 } else { 2 }) {
            image.copy_to(recording, place.area.size().into(), into.image, place.area);
        }
    }

    /// Covers all of `into`, with black where there is no view.
    pub(super) fn draw(&self, recording: &mut Recording<'_>, into: Picture) -> Result<()> {
        let [first, second] = self.in_order();
        let places = self.arrangement.places.map(|place| {
            let Rect { x, y, width, height } = place.area;
            let (area, offset) = ([x as f32, y as f32, width as f32, height as f32], <[i32; 2]>::from(place.offset));
            ShaderPlace { area, offset: offset.map(|by| by as f32), is_mirrored: place.is_mirrored.into(), padding: 0 }
        });
        let max_code = first.description.format.max_code().unwrap_or(0) as f32;
        let uniforms = Uniforms { places, sharing: self.arrangement.sharing as u32, max_code, padding: [0; 2] };
        let (gpu, mut inputs) = (recording.gpu, Inputs::default());
        inputs.buffer(Slot::Uniforms, recording.scratch(bytemuck::bytes_of(&uniforms))?);
        recording.keep(&gpu.texel_sampler);
        inputs.sampler(0, gpu.texel_sampler.raw);
        inputs.texture(0, first.first_picture()?);
        inputs.texture(1, second.first_picture()?);
        let program = host_program(gpu, "views", &[], &[include_str!("views.wgsl")])?;
        let draw = |recording: &mut Recording<'_>| {
            recording.draw(into.into(), &program, strips(Blend::Replace, None), &inputs, [4, 1])
        };
        first.with(recording, Layout::SHADER_READ_ONLY_OPTIMAL, |recording| {
            if Arc::ptr_eq(first, second) {
                return draw(recording);
            }
            second.with(recording, Layout::SHADER_READ_ONLY_OPTIMAL, draw)
        })
    }
}
