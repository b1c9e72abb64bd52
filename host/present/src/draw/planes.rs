//! A chain that is filled from planes of luma and chroma, as a film's pictures come.

use bytemuck::{Pod, Zeroable};

use super::{Target, host_program};
use crate::compose::strips;
use crate::error::{Result, ensure};
use crate::vulkan::{Inputs, Layout, Slot};
use crate::{Blend, Chain, Description, Encoding, Format, Primaries, Size, View, Window};

/// How a picture lies in three planes, one after another with no padding.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanarFormat {
    /// That of the first plane.
    pub size: Size,
    /// Bits in a sample. Above 8, each takes two bytes, little-endian.
    pub bits: u32,
    /// The pixels across and down for each sample of the other two planes.
    pub subsampling: [u32; 2],
    /// Where the first of those lies, in pixels from the first pixel's centre.
    pub chroma_origin: [f32; 2],
    /// For red, green and blue, from 0 to 1: a factor for each plane's code, and then a constant.
    pub matrix: [[f64; 4]; 3],
    /// What that signal means.
    pub encoding: Encoding,
    /// Its gamut.
    pub primaries: Primaries,
}

impl PlanarFormat {
    /// Whole planes of 8-bit sRGB.
    pub fn new(size: Size, matrix: [[f64; 4]; 3]) -> Self {
        let (encoding, primaries) = (Encoding::Srgb, Primaries::Bt709);
        Self { size, bits: 8, subsampling: [1, 1], chroma_origin: [0.0; 2], matrix, encoding, primaries }
    }

    fn sizes(&self) -> [Size; 3] {
        let [across, down] = self.subsampling.map(|pixels| pixels.max(1));
        let chroma = Size::new(self.size.width.div_ceil(across), self.size.height.div_ceil(down));
        [self.size, chroma, chroma]
    }

    fn sample(&self) -> Format {
        if self.bits > 8 { Format::Gray16 } else { Format::Gray8 }
    }

    /// The bytes in a picture.
    pub fn bytes(&self) -> usize {
        self.sizes().iter().map(|size| size.area() as usize * self.sample().bytes()).sum()
    }
}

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
        let full = f64::from(format.sample().max_code().unwrap_or(1));
        let column = |index: usize| {
            let [red, green, blue] = format.matrix.map(|row| (row[index] * if index < 3 { full } else { 1.0 }) as f32);
            [red, green, blue, 0.0]
        };
        let ([across, down], [x, y]) = (format.subsampling.map(|pixels| pixels.max(1) as f32), format.chroma_origin);
        let chroma = format.sizes()[1];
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
        let [luma, blue, red] =
            format.sizes().map(|size| Chain::new(window, Description::new(size, format.sample(), Encoding::Raw)));
        Ok(Self { chain, planes: [luma?, blue?, red?], format })
    }

    /// The chain, whose latest image is the latest picture.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// Converts a picture and commits it, whether or not the one before has been used.
    pub fn update(&self, picture: &[u8]) -> Result<()> {
        let expected = self.format.bytes();
        ensure!(picture.len() == expected, InvalidArgument, "a picture is {expected} bytes, not {}", picture.len());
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
