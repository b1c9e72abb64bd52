//! A chain that is filled from planes of luma and chroma, as a film's pictures come.

use bytemuck::{Pod, Zeroable};
use onset_color::internal::{PlanarSink, plane_format, plane_sizes};
use onset_core::internal::ensure;

use super::Target;
use crate::compose::strips;
use crate::shader::host_program;
use crate::vulkan::{Inputs, Layout, Slot};
use crate::{Blend, Chain, Description, Encoding, Format, PlanarFormat, Result, View, Window};

/// `Settings` of the shader.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Uniforms {
    matrix: [[f32; 4]; 4],
    chroma_place: [f32; 4],
    last_chroma: [f32; 2],
    max_code: f32,
    padding: f32,
}

impl Uniforms {
    fn new(format: &PlanarFormat, output: Format) -> Self {
        // A texture gives a code as a fraction of all that its bytes can hold.
        let full = f64::from(plane_format(format).max_code().unwrap_or(1));
        let column = |index: usize| {
            let [red, green, blue] = format.matrix.map(|row| (row[index] * if index < 3 { full } else { 1.0 }) as f32);
            [red, green, blue, 0.0]
        };
        let ([across, down], [x, y]) = (format.subsampling.map(|pixels| pixels.max(1) as f32), format.chroma_origin);
        let chroma = plane_sizes(format)[1];
        Self {
            matrix: [0, 1, 2, 3].map(column),
            chroma_place: [1.0 / across, 1.0 / down, -x / across, -y / down],
            last_chroma: [chroma.width as f32 - 1.0, chroma.height as f32 - 1.0],
            max_code: output.max_code().unwrap_or(1) as f32,
            padding: 0.0,
        }
    }
}

/// A chain of red, green and blue, and the planes that it is made from on the GPU.
pub struct PlanarChain {
    chain: Chain,
    planes: [Chain; 3],
    format: PlanarFormat,
}

impl PlanarChain {
    /// Makes one on the window's GPU. It has 8 bits if the planes and the window do, and otherwise 16.
    pub fn new(window: &Window, format: PlanarFormat) -> Result<Self> {
        let shown = window.granted().format;
        let output = if format.bits <= 8 && shown.max_code() == Some(255) { shown } else { Format::Rgba16 };
        let description = Description::new(format.size, output, format.encoding);
        let chain = Chain::new(window, Description { primaries: format.primaries, ..description })?;
        let [luma, blue, red] = plane_sizes(&format)
            .map(|size| Chain::new(window, Description::new(size, plane_format(&format), Encoding::Raw)));
        Ok(Self { chain, planes: [luma?, blue?, red?], format })
    }

    /// The chain, whose latest image is the latest picture.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// Converts a picture and commits it, whether or not the one before has been used.
    pub fn update(&self, picture: &[u8]) -> Result<()> {
        let expected = self.format.bytes();
        ensure!(
            picture.len() == expected,
            InvalidArgument,
            "a picture must be {expected} bytes, not {}",
            picture.len()
        );
        let (gpu, mut rest) = (self.chain.gpu(), picture);
        for plane in &self.planes {
            let Description { size, format, .. } = plane.description();
            let bytes;
            (bytes, rest) = rest.split_at(size.area() as usize * format.bytes());
            plane.write(bytes, 0, None)?;
            plane.note_use();
            plane.commit()?;
        }
        let [luma, blue, red] = self.planes.each_ref().map(|plane| plane.latest(gpu));
        let textures = [luma?, blue?, red?];
        let program = host_program(gpu, "planes", &[], &[include_str!("planes.wgsl")])?;
        let (uniforms, state) =
            (Uniforms::new(&self.format, self.chain.description().format), strips(Blend::Replace, None));
        Target::from(&self.chain).draw(View::Stored, &program, state, |recording, into| {
            let mut inputs = Inputs::default();
            inputs.buffer(Slot::Uniforms, recording.scratch(bytemuck::bytes_of(&uniforms))?);
            recording.keep(&gpu.texel_sampler);
            inputs.sampler(0, gpu.texel_sampler.raw);
            for (index, texture) in textures.iter().enumerate() {
                inputs.texture(index, texture.first_picture()?);
            }
            let layout = Layout::SHADER_READ_ONLY_OPTIMAL;
            textures[0].with(recording, layout, |recording| {
                textures[1].with(recording, layout, |recording| {
                    textures[2]
                        .with(recording, layout, |recording| recording.draw(into, &program, state, &inputs, [4, 1]))
                })
            })
        })?;
        self.chain.note_use();
        self.chain.commit()
    }
}

impl PlanarSink for PlanarChain {
    fn show(&self, picture: &[u8]) -> Result<()> {
        self.update(picture)
    }
}
