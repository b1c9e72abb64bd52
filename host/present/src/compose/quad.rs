//! Draws a texture as rectangles, through `quad.wgsl`.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::DMat3;

use crate::color::Settings;
use crate::draw::host_program;
use crate::texture::Texture;
use crate::vulkan::{Buffer, Gpu, Inputs, Layout, Picture, PipelineKey, Program, Recording, Slot};
use crate::{Blend, ColorSpace, Description, Encoding, Filter, Format, PassState, Rect, Result, Topology};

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

    pub fn has_area(&self) -> bool {
        self.half_size.iter().all(|half| half.abs() > 1e-6)
    }
}

/// `Settings` of the shader.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Uniforms {
    matrix: [[f32; 4]; 3],
    exponents: [f32; 3],
    max_code: f32,
    table_starts: [u32; 3],
    calibrated: u32,
    table_lengths: [u32; 3],
    top_row: f32,
    target_size: [f32; 2],
    decoding: u32,
    encoding: u32,
    linear_filter: u32,
    blend: u32,
    dithered: u32,
    dither_seed: u32,
    frame: u32,
    padding: [u32; 3],
}

const COVERAGE: u32 = 5;

/// How a texture is read.
pub(crate) struct Sampling<'a> {
    pub texture: &'a Arc<Texture>,
    /// From its decoded values to the target's light.
    pub matrix: DMat3,
    pub filter: Filter,
    pub blend: Blend,
    /// Reads its red as the opacity of white.
    pub as_coverage: bool,
}

/// How light becomes code values, when the target is the display's image.
pub(crate) struct Output<'a> {
    pub color: &'a Settings,
    pub format: Format,
    pub frame: u64,
    pub tables: Option<&'a Arc<Buffer>>,
}

/// The shader is built in several ways, each without what its frames don't need.
#[derive(Clone, Copy)]
enum Build {
    /// Light for the blender. The others write code values.
    Light,
    Raw,
    RawUnscaled,
    Unscaled,
    General,
}

fn program(gpu: &Gpu, build: Build) -> Result<Arc<Program>> {
    let (name, switches) = match build {
        Build::Light => ("light quad", "const RAW = false; const UNSCALED = false; const ENCODES = false;"),
        Build::Raw => ("raw quad", "const RAW = true; const UNSCALED = false; const ENCODES = true;"),
        Build::RawUnscaled => ("unscaled raw quad", "const RAW = true; const UNSCALED = true; const ENCODES = true;"),
        Build::Unscaled => ("unscaled quad", "const RAW = false; const UNSCALED = true; const ENCODES = true;"),
        Build::General => ("quad", "const RAW = false; const UNSCALED = false; const ENCODES = true;"),
    };
    host_program(gpu, name, &[switches, include_str!("light.wgsl"), include_str!("quad.wgsl")])
}

/// Builds every pipeline that writes a display's code values.
pub(crate) fn build_output_pipelines(gpu: &Gpu, format: Format) -> Result<()> {
    let key = PipelineKey::new(format.vulkan(), 1, state(Blend::Replace, None));
    for build in [Build::General, Build::Unscaled, Build::Raw, Build::RawUnscaled] {
        gpu.pipeline(&*program(gpu, build)?, key)?;
    }
    Ok(())
}

/// Builds the pipeline that blends a texture's light into images like `target`.
pub(crate) fn build_light_pipeline(gpu: &Gpu, target: &Description, blend: Blend) -> Result<()> {
    let key = PipelineKey::new(target.format.vulkan(), target.samples, state(blend, None));
    gpu.pipeline(&*program(gpu, Build::Light)?, key).map(drop)
}

fn state(blend: Blend, scissor: Option<Rect>) -> PassState {
    PassState { topology: Topology::TriangleStrip, blend, scissor, ..Default::default() }
}

impl Sampling<'_> {
    /// What `draw` uses when it has no `output`.
    pub fn pipeline(&self, gpu: &Gpu) -> Result<(Arc<Program>, PassState)> {
        Ok((program(gpu, Build::Light)?, state(self.blend, None)))
    }

    /// With an `output`, there is one upright quad, and it goes over black.
    pub fn draw(
        &self,
        recording: &mut Recording<'_>,
        into: Picture,
        quads: &[Quad],
        scissor: Option<Rect>,
        output: Option<Output<'_>>,
    ) -> Result<()> {
        let encoding = self.texture.description.encoding;
        let mut uniforms = Uniforms {
            matrix: self.matrix.to_cols_array_2d().map(|[x, y, z]| [x as f32, y as f32, z as f32, 0.0]),
            top_row: if self.texture.is_bottom_up() { (self.texture.description.size.height - 1) as f32 } else { 0.0 },
            target_size: [into.size.width as f32, into.size.height as f32],
            decoding: if self.as_coverage { COVERAGE } else { encoding as u32 },
            linear_filter: (self.filter == Filter::Linear).into(),
            blend: self.blend as u32,
            ..Default::default()
        };
        let mut inputs = Inputs::default();
        let instances = recording.scratch(bytemuck::cast_slice(quads))?;
        inputs.buffer(Slot::Buffer(0), instances);
        // The shader names its table whether or not it reads it, so something must be bound there.
        inputs.buffer(Slot::Buffer(1), instances);
        let mut build = Build::Light;
        if let Some(output) = &output {
            build = Build::General;
            output.describe(&mut uniforms);
            if let Some(tables) = output.tables {
                recording.keep(tables);
                inputs.buffer(Slot::Buffer(1), tables.range(0, tables.size));
            }
            let unscaled = quads[0].scale == [1.0; 2];
            if encoding == Encoding::Raw {
                build = if unscaled && uniforms.max_code != 0.0 { Build::RawUnscaled } else { Build::Raw };
            } else if unscaled && encoding == Encoding::Linear && self.blend == Blend::Replace {
                build = Build::Unscaled;
            }
        }
        inputs.buffer(Slot::Uniforms, recording.scratch(bytemuck::bytes_of(&uniforms))?);
        inputs.texture(0, self.texture.first_picture()?);
        let program = program(recording.gpu, build)?;
        let state = state(if output.is_some() { Blend::Replace } else { self.blend }, scissor);
        self.texture.with(recording, Layout::SHADER_READ_ONLY_OPTIMAL, |recording| {
            recording.draw(into.into(), &program, state, &inputs, [4, quads.len() as u32])
        })
    }
}

impl Output<'_> {
    fn describe(&self, uniforms: &mut Uniforms) {
        uniforms.encoding = match self.color.space {
            ColorSpace::Srgb | ColorSpace::DisplayP3 | ColorSpace::PassThrough => 1,
            ColorSpace::Hdr10 => 2,
            ColorSpace::Scrgb => 3,
        };
        uniforms.max_code = self.format.max_code().unwrap_or(0) as f32;
        uniforms.dithered = self.color.dither.is_some().into();
        uniforms.dither_seed = self.color.dither.unwrap_or(0);
        uniforms.frame = self.frame as u32;
        if let Some(curves) = &self.color.calibration {
            let [red, green, blue] = curves.tables.each_ref().map(|table| table.len() as u32);
            uniforms.calibrated = 1;
            uniforms.exponents = curves.exponents;
            uniforms.table_starts = [0, red, red + green];
            uniforms.table_lengths = [red, green, blue];
        }
    }
}
