//! Draws a texture as rectangles, through `quad.wgsl`.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::DMat3;
use onset_core::internal::RectMath;

use super::output::{CODES_WGSL, LIGHT_WGSL, Output, Uniforms, flat_program, is_plain, strips};
use crate::shader::host_program;
use crate::texture::Texture;
use crate::vulkan::{Gpu, Layout, Picture, PipelineKey, Program, Recording, Slot, VulkanFormat};
use crate::{Blend, Description, Encoding, Filter, Format, PassState, Rect, Result, Size};

/// Enough to reach each sample of a pixel that a quad's edge touches.
const MARGIN: f32 = 1.5;

/// `Quad` of the shader.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Quad {
    center: [f32; 2],
    /// Negative to mirror.
    half_size: [f32; 2],
    source: [f32; 4],
    tint: [f32; 4],
    /// The cosine and sine of its angle.
    turn: [f32; 2],
    /// Texels per pixel. A GPU's division is not exact, and this has to be exactly 1 for an unscaled image.
    scale: [f32; 2],
}

impl Quad {
    pub fn new(source: Rect, center: [f32; 2], size: [f32; 2], turn: [f32; 2], tint: [f32; 4]) -> Self {
        let source = [source.x as f32, source.y as f32, source.width as f32, source.height as f32];
        let scale = [source[2] / size[0], source[3] / size[1]];
        Self { center, half_size: size.map(|side| side / 2.0), source, tint, turn, scale }
    }

    pub fn upright(source: Rect, destination: Rect) -> Self {
        let size = [destination.width as f32, destination.height as f32];
        let center = [destination.x as f32 + size[0] / 2.0, destination.y as f32 + size[1] / 2.0];
        Self::new(source, center, size, [1.0, 0.0], [1.0; 4])
    }

    pub fn tint(&self) -> [f32; 4] {
        self.tint
    }

    pub fn has_area(&self) -> bool {
        self.half_size.iter().all(|half| half.abs() > 1e-6)
    }

    /// The pixels that it can touch, in a target of this size.
    pub fn bounds(&self, target: Size) -> Option<Rect> {
        Rect::around(self.center, self.half_size.map(|half| half.abs() + MARGIN), self.turn, target)
    }
}

const COVERAGE: u32 = 5;

/// How a texture is read.
#[derive(Clone)]
pub(crate) struct Sampling {
    pub texture: Arc<Texture>,
    /// From its decoded values to the target's light.
    pub matrix: DMat3,
    pub filter: Filter,
    pub blend: Blend,
    /// Reads its red as the opacity of white.
    pub as_coverage: bool,
}

/// The shader is built in several ways, each without what its frames don't need.
#[derive(Clone, Copy, PartialEq)]
enum Build {
    /// Light for the blender. The others write code values.
    Light,
    Raw,
    RawUnscaled,
    RawUnscaledGray,
    Unscaled,
    UnscaledPlainGray,
    General,
}

impl Build {
    fn is_unscaled(self) -> bool {
        matches!(self, Self::RawUnscaled | Self::RawUnscaledGray | Self::Unscaled | Self::UnscaledPlainGray)
    }

    fn program(self, gpu: &Gpu) -> Result<Arc<Program>> {
        let name = match self {
            Self::Light => "light quad",
            Self::Raw => "raw quad",
            Self::RawUnscaled => "unscaled raw quad",
            Self::RawUnscaledGray => "unscaled raw grey quad",
            Self::Unscaled => "unscaled quad",
            Self::UnscaledPlainGray => "unscaled plain grey quad",
            Self::General => "quad",
        };
        let switches = [
            ("RAW", matches!(self, Self::Raw | Self::RawUnscaled | Self::RawUnscaledGray)),
            ("UNSCALED", self.is_unscaled()),
            ("PLAIN_GRAY", matches!(self, Self::UnscaledPlainGray | Self::RawUnscaledGray)),
            ("ENCODES", self != Self::Light),
        ];
        host_program(gpu, name, &switches, &[LIGHT_WGSL, CODES_WGSL, include_str!("quad.wgsl")])
    }
}

/// Builds every pipeline that writes a layer as a display's code values.
pub(crate) fn build_output_pipelines(gpu: &Gpu, format: Format) -> Result<()> {
    let key = PipelineKey::new(format.vulkan(), 1, strips(Blend::Replace, None));
    use Build::{General, Raw, RawUnscaled, RawUnscaledGray, Unscaled, UnscaledPlainGray};
    for build in [General, Unscaled, Raw, RawUnscaled, RawUnscaledGray, UnscaledPlainGray] {
        gpu.pipeline(&*build.program(gpu)?, key)?;
    }
    gpu.pipeline(&*flat_program(gpu, false)?, key).map(drop)
}

/// Builds the pipeline that blends a texture's light into images like `target`.
pub(crate) fn build_light_pipeline(gpu: &Gpu, target: &Description, blend: Blend) -> Result<()> {
    let key = PipelineKey::new(target.format.vulkan(), target.samples, strips(blend, None));
    gpu.pipeline(&*Build::Light.program(gpu)?, key).map(drop)
}

impl Sampling {
    /// What `draw` uses when it has no `output`.
    pub fn pipeline(&self, gpu: &Gpu) -> Result<(Arc<Program>, PassState)> {
        Ok((Build::Light.program(gpu)?, strips(self.blend, None)))
    }

    fn build(&self, quads: &[Quad], output: Option<Output<'_>>) -> Build {
        let Some(output) = output else { return Build::Light };
        let Description { encoding, format, .. } = self.texture.description;
        let is_unscaled = quads[0].scale == [1.0; 2];
        match encoding {
            Encoding::Raw if is_unscaled && output.format.max_code().is_some() => {
                if format.is_gray() {
                    Build::RawUnscaledGray
                } else {
                    Build::RawUnscaled
                }
            }
            Encoding::Raw => Build::Raw,
            Encoding::Linear if is_unscaled && self.blend == Blend::Replace => {
                let is_plain_gray = format.is_gray() && is_plain(output.color, output.format, self.matrix);
                if is_plain_gray { Build::UnscaledPlainGray } else { Build::Unscaled }
            }
            _ => Build::General,
        }
    }

    /// With an `output`, the quads are upright and go over black, and there is only one unless they are unscaled light.
    pub fn draw(
        &self,
        recording: &mut Recording<'_>,
        into: Picture,
        quads: &[Quad],
        scissor: Option<Rect>,
        output: Option<Output<'_>>,
    ) -> Result<()> {
        let (Description { encoding, size, .. }, build) = (self.texture.description, self.build(quads, output));
        let uniforms = Uniforms {
            flipped_height: if self.texture.is_bottom_up() { size.height as f32 } else { 0.0 },
            decoding: if self.as_coverage { COVERAGE } else { encoding as u32 },
            linear_filter: (self.filter == Filter::Linear).into(),
            blend: self.blend as u32,
            margin: if build.is_unscaled() { 0.0 } else { MARGIN },
            ..Uniforms::new(self.matrix, into)
        };
        let mut inputs = uniforms.bind(recording, output)?;
        let bytes = bytemuck::cast_slice(quads);
        let instances = if output.is_some() { recording.uncharged_scratch(bytes) } else { recording.scratch(bytes) };
        inputs.buffer(Slot::Buffer(0), instances?);
        let sampler = &recording.gpu.texel_sampler;
        recording.keep(sampler);
        inputs.sampler(0, sampler.raw);
        inputs.texture(0, self.texture.first_picture()?);
        let program = build.program(recording.gpu)?;
        let state = strips(if output.is_some() { Blend::Replace } else { self.blend }, scissor);
        self.texture.with(recording, Layout::SHADER_READ_ONLY_OPTIMAL, |recording| {
            recording.draw(into.into(), &program, state, &inputs, [4, quads.len() as u32])
        })
    }
}
