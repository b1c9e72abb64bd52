//! Filtering an image down to the size that it is drawn at, so that its fine detail does not alias.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use onset_core::internal::ensure;

use crate::compose::{LIGHT_WGSL, strips};
use crate::shader::host_program;
use crate::texture::{Contents, DownscaleKey, Role, Texture};
use crate::vulkan::{Gpu, Inputs, Layout, PipelineKey, Slot};
use crate::{Blend, Chain, Description, Encoding, Format, ImageShape, Result, Size, View};

const BOTTOM_UP: u32 = 1;
const IS_PREMULTIPLIED: u32 = 2;
const IS_NOISE: u32 = 4;
const IS_OVERSAMPLED: [u32; 2] = [8, 16];
const IS_NEAREST: [u32; 2] = [32, 64];

const NOT_NEGATIVE: u32 = 1;
const AT_MOST_ALPHA: u32 = 2;

/// An oversampled copy takes 64 bytes for each pixel that it covers, so there is none of more pixels than this.
const MOST_OVERSAMPLED_PIXELS: u64 = 1 << 21;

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
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Uniforms {
    reading: Reading,
    axis: [f32; 2],
    texels_per_pixel: f32,
    pixels_per_texel: f32,
    start: f32,
    texels_per_result: f32,
    neighbour: f32,
    bounds: u32,
}

/// A texture, and how a shader is to read it.
#[derive(Clone)]
pub(super) struct Source {
    pub texture: Arc<Texture>,
    pub reading: Reading,
}

pub(super) fn require_flat(chain: &Chain) -> Result<()> {
    ensure!(
        chain.description().shape == ImageShape::Flat,
        InvalidArgument,
        "only a flat chain can be painted, and not an array or a cube"
    );
    Ok(())
}

/// `bounds` of the shader, unless the image can hold any value and has no alpha.
fn bounds_of(chain: &Chain, encoding: Encoding, is_premultiplied: bool) -> Option<u32> {
    let format = chain.description().format;
    if format.max_code().is_none() && chain.contents() != Contents::UnitFloats {
        return (!format.is_gray()).then_some(0);
    }
    let has_no_ceiling = is_premultiplied || matches!(encoding, Encoding::Pq | Encoding::Hlg);
    Some(if has_no_ceiling { NOT_NEGATIVE } else { NOT_NEGATIVE | AT_MOST_ALPHA })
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

    /// A chain of filtered noise, at its own size.
    pub fn of_noise(gpu: &Gpu, chain: &Chain) -> Result<Self> {
        let mut noise = Self::new(chain.latest(gpu)?.clone(), Encoding::Raw, false);
        noise.reading.flags |= IS_NOISE;
        Ok(noise)
    }

    /// A chain's latest image, or a copy that has no finer detail than the pixels that it will cover can show.
    ///
    /// Reading between texels blurs. So unless the image will lie `on_whole_pixels`, the copy has two texels to a pixel.
    /// A chain that changes, such as a film's, is filtered for each frame, and is spared that cost.
    pub fn for_size(
        gpu: &Gpu,
        chain: &Chain,
        [width, height]: [f32; 2],
        on_whole_pixels: bool,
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
        // Vulkan promises images of 4,096 a side.
        let is_small = size.area() <= MOST_OVERSAMPLED_PIXELS && size.width.max(size.height) < 2048;
        let is_oversampled = !on_whole_pixels && is_small && chain.is_constant() && !gpu.switches.draws_as_0_2;
        let key = DownscaleKey { size, is_oversampled, encoding, is_premultiplied };
        let kept = chain.downscaled().lock().get(key);
        let mut copy = match kept {
            Some(copy) => Self::of_copy(copy),
            None => {
                let bounds = bounds_of(chain, encoding, is_premultiplied).filter(|_| !gpu.switches.draws_as_0_2);
                let narrow = whole.downscaled(gpu, 0, size.width, is_oversampled, bounds)?;
                let copy = narrow.downscaled(gpu, 1, size.height, is_oversampled, bounds)?;
                if chain.is_constant() {
                    chain.downscaled().lock().insert(key, copy.texture.clone());
                }
                copy
            }
        };
        for (is_shrunk, flag) in [size.width < full.width, size.height < full.height].into_iter().zip(IS_OVERSAMPLED) {
            copy.reading.flags |= if is_shrunk && is_oversampled { flag } else { 0 };
        }
        Ok(copy)
    }

    /// Has it read by nearest neighbour along x, along y, or both.
    pub fn read_nearest(&mut self, axes: [bool; 2]) {
        for (is_nearest, flag) in axes.into_iter().zip(IS_NEAREST) {
            self.reading.flags |= if is_nearest { flag } else { 0 };
        }
    }

    fn size(&self) -> Size {
        self.texture.description.size
    }

    /// How many texels lie between the image's edges, along x and y.
    pub fn span(&self) -> [f32; 2] {
        [0, 1].map(|axis| self.reading.size[axis] - f32::from(self.reading.flags & IS_OVERSAMPLED[axis] != 0))
    }

    /// Shrinks it to `pixels` along x, which is axis 0, or along y.
    fn downscaled(
        self,
        gpu: &Gpu,
        axis: usize,
        pixels: u32,
        is_oversampled: bool,
        bounds: Option<u32>,
    ) -> Result<Self> {
        let mut sides = [self.size().width, self.size().height];
        let texels = sides[axis];
        if pixels == texels {
            return Ok(self);
        }
        sides[axis] = if is_oversampled { 2 * pixels + 1 } else { pixels };
        let size = Size::new(sides[0], sides[1]);
        let results_per_pixel = if is_oversampled { 2.0 } else { 1.0 };
        let texels_per_pixel = texels as f32 / pixels as f32;
        let shrinking = Uniforms {
            axis: [[1.0, 0.0], [0.0, 1.0]][axis],
            texels_per_pixel,
            pixels_per_texel: pixels as f32 / texels as f32,
            start: if is_oversampled { -texels_per_pixel / 4.0 } else { 0.0 },
            texels_per_result: texels_per_pixel / results_per_pixel,
            ..Default::default()
        };
        let shrunk = self.filtered(gpu, size, shrinking)?;
        match bounds {
            Some(bounds) => shrunk.filtered(gpu, size, Uniforms { neighbour: results_per_pixel, bounds, ..shrinking }),
            None => Ok(shrunk),
        }
    }

    /// Takes it through one pass of the shader.
    fn filtered(self, gpu: &Gpu, size: Size, uniforms: Uniforms) -> Result<Self> {
        let uniforms = Uniforms { reading: self.reading, ..uniforms };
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
