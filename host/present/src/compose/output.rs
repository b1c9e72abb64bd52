//! Drawing that writes a display's code values, through `codes.wgsl`.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::DMat3;
use onset_color::internal::ColorSettings;

use crate::shader::host_program;
use crate::vulkan::{Buffer, Gpu, Inputs, Picture, Program, Recording, Slot};
use crate::{Blend, ColorSpace, Format, PassState, Rect, Result, Topology};

pub(crate) const LIGHT_WGSL: &str = include_str!("light.wgsl");
pub(crate) const CODES_WGSL: &str = include_str!("codes.wgsl");
/// The vertices that `stimuli.wgsl` takes for each shape.
pub(crate) const SHAPE_VERTICES: u32 = 6;

/// `Settings` of the shader.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Uniforms {
    pub matrix: [[f32; 4]; 3],
    pub exponents: [f32; 3],
    pub max_code: f32,
    pub table_starts: [u32; 3],
    pub calibrated: u32,
    pub table_lengths: [u32; 3],
    pub flipped_height: f32,
    pub target_size: [f32; 2],
    pub decoding: u32,
    pub encoding: u32,
    pub linear_filter: u32,
    pub blend: u32,
    pub dithered: u32,
    pub dither_seed: u32,
    pub frame: u32,
    pub margin: f32,
    pub marks_clipping: u32,
    pub padding: u32,
    pub background: [f32; 4],
}

impl Uniforms {
    pub fn new(matrix: DMat3, into: Picture) -> Self {
        Self {
            matrix: matrix.to_cols_array_2d().map(|[x, y, z]| [x as f32, y as f32, z as f32, 0.0]),
            target_size: [into.size.width as f32, into.size.height as f32],
            ..Default::default()
        }
    }

    /// These, with an output's settings if there is one, as a shader's inputs.
    pub fn bind(mut self, recording: &mut Recording<'_>, output: Option<Output<'_>>) -> Result<Inputs> {
        output.inspect(|output| output.describe(&mut self));
        let (mut inputs, settings) = (Inputs::default(), recording.scratch(bytemuck::bytes_of(&self))?);
        inputs.buffer(Slot::Uniforms, settings);
        // A shader names its buffers whether or not it reads them, so something must be bound to each.
        inputs.buffer(Slot::Buffer(1), settings);
        inputs.buffer(Slot::Buffer(2), settings);
        if let Some(tables) = output.and_then(|output| output.tables) {
            recording.keep(tables);
            inputs.buffer(Slot::Buffer(2), tables.range(0, tables.size));
        }
        Ok(inputs)
    }
}

/// The state of a draw of rectangles, each a strip of four corners.
pub(crate) fn strips(blend: Blend, scissor: Option<Rect>) -> PassState {
    PassState { topology: Topology::TriangleStrip, blend, scissor, ..Default::default() }
}

/// The state of a draw of shapes, each two triangles of [`SHAPE_VERTICES`].
pub(crate) fn triangles(blend: Blend, scissor: Option<Rect>) -> PassState {
    PassState { topology: Topology::Triangles, ..strips(blend, scissor) }
}

/// How light becomes code values, when the target is the display's image.
#[derive(Clone, Copy)]
pub(crate) struct Output<'a> {
    pub color: &'a ColorSettings,
    pub format: Format,
    pub frame: u64,
    pub tables: Option<&'a Arc<Buffer>>,
    pub marks_clipping: bool,
}

/// Whether light that `matrix` takes to the display needs only sRGB's curve and rounding: `PLAIN_GRAY`, if it is grey.
pub(super) fn is_plain(color: &ColorSettings, format: Format, matrix: DMat3) -> bool {
    let is_standard = !color.space.is_hdr() && color.calibration.is_none() && color.dither.is_none();
    is_standard && format.max_code().is_some() && matrix == DMat3::IDENTITY
}

pub(super) fn flat_program(gpu: &Gpu, describes: bool) -> Result<Arc<Program>> {
    let (name, switches) =
        (if describes { "flat, described" } else { "flat" }, [("PLAIN_GRAY", false), ("DESCRIBES", describes)]);
    host_program(gpu, name, &switches, &[LIGHT_WGSL, CODES_WGSL, include_str!("flat.wgsl")])
}

impl Output<'_> {
    /// Gives an area the codes of one light, which `matrix` takes to the display's gamut.
    pub(super) fn flat(
        self,
        recording: &mut Recording<'_>,
        into: Picture,
        area: Rect,
        background: [f32; 4],
        matrix: DMat3,
    ) -> Result<()> {
        let [red, green, blue, _] = background;
        if let Some(max_code) = self.format.max_code().filter(|_| matrix == DMat3::IDENTITY && !self.marks_clipping)
            && let Some(codes) = self.color.flat_codes([red, green, blue], max_code)
        {
            let [red, green, blue] = codes.map(|code| code as f32 / max_code as f32);
            return recording.fill(into.into(), &[area], Some([red, green, blue, 1.0]));
        }
        let inputs = Uniforms { background, ..Uniforms::new(matrix, into) }.bind(recording, Some(self))?;
        let program = flat_program(recording.gpu, false)?;
        recording.draw(into.into(), &program, strips(Blend::Replace, Some(area)), &inputs, [4, 1])
    }

    /// Gives three pixels of floats the lower codes that [`Self::flat`] would draw, the upper ones, and the share of those.
    pub(super) fn describe_flat(
        self,
        recording: &mut Recording<'_>,
        into: Picture,
        background: [f32; 4],
        matrix: DMat3,
    ) -> Result<()> {
        let inputs = Uniforms { background, ..Uniforms::new(matrix, into) }.bind(recording, Some(self))?;
        let program = flat_program(recording.gpu, true)?;
        recording.draw(into.into(), &program, strips(Blend::Replace, None), &inputs, [4, 1])
    }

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
        uniforms.marks_clipping = self.marks_clipping.into();
        if let Some(curves) = &self.color.calibration {
            let [red, green, blue] = curves.tables.each_ref().map(|table| table.len() as u32);
            uniforms.calibrated = 1;
            uniforms.exponents = curves.exponents;
            let is_one_table = curves.tables.iter().all(|table| *table == curves.tables[0]);
            uniforms.table_starts = if is_one_table { [0; 3] } else { [0, red, red + green] };
            uniforms.table_lengths = [red, green, blue];
        }
    }
}
