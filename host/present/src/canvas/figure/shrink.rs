//! Filtering an image down to the size that it is drawn at, so that its fine detail does not alias.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use onset_core::internal::ensure;

use crate::compose::{LIGHT_WGSL, strips};
use crate::shader::host_program;
use crate::texture::{DownscaleKey, Role, Texture};
use crate::vulkan::{Gpu, Inputs, Layout, PipelineKey, Slot};
use crate::{Blend, Chain, Description, Encoding, Format, ImageShape, Result, Size, View};

const BOTTOM_UP: u32 = 1;
const IS_PREMULTIPLIED: u32 = 2;

/// `Reading` of `figure.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
pub(super) struct Reading {
    size: [f32; 2],
    decoding: u32,
    flags: u32,
}

/// `Settings` of `shrink.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Uniforms {
    reading: Reading,
    axis: [f32; 2],
    texels_per_pixel: f32,
    pixels_per_texel: f32,
}

/// A texture, and how a shader is to read it.
#[derive(Clone)]
pub(super) struct Source {
    pub texture: Arc<Texture>,
    pub reading: Reading,
}

pub(super) fn require_flat(chain: &Chain) -> Result<()> {
    ensure!(chain.description().shape == ImageShape::Flat, InvalidArgument, "only a flat chain can be painted");
    Ok(())
}

impl Source {
    fn new(texture: Arc<Texture>, encoding: Encoding, is_premultiplied: bool) -> Self {
        let Size { width, height } = texture.description.size;
        let flags = u32::from(texture.is_bottom_up()) * BOTTOM_UP + u32::from(is_premultiplied) * IS_PREMULTIPLIED;
        Self { texture, reading: Reading { size: [width as f32, height as f32], decoding: encoding as u32, flags } }
    }

    /// Every smaller copy holds premultiplied linear light.
    fn of_copy(texture: Arc<Texture>) -> Self {
        Self::new(texture, Encoding::Linear, true)
    }

    /// A chain's latest image, or a copy that has no more texels than it will cover pixels.
    pub fn for_size(
        gpu: &Gpu,
        chain: &Chain,
        [width, height]: [f32; 2],
        encoding: Encoding,
        is_premultiplied: bool,
    ) -> Result<Self> {
        require_flat(chain)?;
        let whole = Self::new(chain.latest(gpu)?.clone(), encoding, is_premultiplied);
        let (full, side) = (whole.size(), |pixels: f32, texels: u32| (pixels.round() as u32).clamp(1, texels));
        let size = Size::new(side(width, full.width), side(height, full.height));
        if size == full {
            return Ok(whole);
        }
        let key = DownscaleKey { size, encoding, is_premultiplied };
        if let Some(copy) = chain.downscaled().lock().get(key) {
            return Ok(Self::of_copy(copy));
        }
        let narrow = whole.downscaled(gpu, Size::new(size.width, full.height), [1.0, 0.0])?;
        let copy = narrow.downscaled(gpu, size, [0.0, 1.0])?;
        if chain.is_constant() {
            chain.downscaled().lock().insert(key, copy.texture.clone());
        }
        Ok(copy)
    }

    fn size(&self) -> Size {
        self.texture.description.size
    }

    fn downscaled(&self, gpu: &Gpu, size: Size, axis: [f32; 2]) -> Result<Self> {
        if size == self.size() {
            return Ok(self.clone());
        }
        let side = |size: Size| size.width as f32 * axis[0] + size.height as f32 * axis[1];
        let (texels, pixels) = (side(self.size()), side(size));
        let uniforms = Uniforms {
            reading: self.reading,
            axis,
            texels_per_pixel: texels / pixels,
            pixels_per_texel: pixels / texels,
        };
        let copy = Texture::new(gpu, Description::new(size, Format::Rgba32f, Encoding::Linear), Role::Sampled)?;
        copy.discard();
        let (into, state) = (copy.picture(0, 0, View::Stored)?, strips(Blend::Replace, None));
        let program = host_program(gpu, "shrink", &[], &[LIGHT_WGSL, include_str!("shrink.wgsl")])?;
        // A compile within the recording would hold up every presenter on this GPU.
        gpu.pipeline(&program, PipelineKey::new(into.format, 1, state))?;

        let (recording, mut inputs) = (&mut gpu.record()?, Inputs::default());
        inputs.buffer(Slot::Uniforms, recording.scratch(bytemuck::bytes_of(&uniforms))?);
        recording.keep(&gpu.texel_sampler);
        inputs.sampler(0, gpu.texel_sampler.raw);
        inputs.texture(0, self.texture.first_picture()?);
        copy.with(recording, Layout::COLOR_ATTACHMENT_OPTIMAL, |recording| {
            self.texture.with(recording, Layout::SHADER_READ_ONLY_OPTIMAL, |recording| {
                recording.draw(into.into(), &program, state, &inputs, [4, 1])
            })
        })?;
        Ok(Self::of_copy(copy))
    }
}
