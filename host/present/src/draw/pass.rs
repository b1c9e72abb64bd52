//! A guest's shader with its inputs, ready to draw.

use std::sync::Arc;

use ash::vk;
use onset_core::internal::{ensure, error};

use crate::shader::wgsl::{Need, UNIFORM_BYTES};
use crate::texture::Texture;
use crate::vulkan::{BUFFERS, Buffer, Gpu, Inputs, Layout, Slot, TEXTURES, VulkanFormat};
use crate::{Chain, Filter, ImageShape, PassState, Result, Sampler, Shader, Target, View, Window};

/// Bytes that shaders read: `buffer` of `wit/draw.wit`. Clones are the same buffer.
#[derive(Clone)]
pub struct StorageBuffer {
    buffer: Arc<Buffer>,
    gpu: Arc<Gpu>,
}

impl StorageBuffer {
    /// Makes one of zeros. `size` is a multiple of 4, above 0.
    pub fn new(window: &Window, size: u32) -> Result<Self> {
        let gpu = window.gpu()?.clone();
        ensure!(
            size > 0 && size.is_multiple_of(4),
            InvalidArgument,
            "a buffer's size must be a multiple of 4 bytes and above 0, not {size}"
        );
        drop(gpu.device.budget.charge(size.into())?);
        gpu.device.check_storage(size as usize)?;
        let buffer = gpu.with_room(|| Buffer::upload(&gpu.device, size as usize))?;
        // SAFETY: nothing else has the buffer yet.
        unsafe { buffer.bytes().fill(0) };
        Ok(Self { buffer, gpu })
    }

    /// Changes it for later draws. Earlier draws keep what they had.
    pub fn write(&self, offset: u32, data: &[u8]) -> Result<()> {
        let (length, size) = (data.len(), self.buffer.size);
        ensure!(
            offset as usize + length <= size,
            InvalidArgument,
            "{length} bytes at offset {offset} run past the end of the buffer, which has {size} bytes"
        );
        if length > 0 {
            let mut recording = self.gpu.record()?;
            let staged = recording.scratch(data)?;
            recording.keep(&self.buffer);
            recording.copy_buffer(staged, self.buffer.raw(), offset.into());
            recording.barrier();
        }
        Ok(())
    }
}

/// A shader, its inputs and its state: `pass` of `wit/draw.wit`.
pub struct Pass {
    /// What a draw makes of its vertices, and how that joins the target.
    pub state: PassState,
    /// How the shader writes a chain.
    pub target_view: View,
    shader: Shader,
    uniforms: Vec<u8>,
    buffers: [Option<StorageBuffer>; BUFFERS],
    textures: [Option<(Chain, View)>; TEXTURES],
    samplers: [Sampler; TEXTURES],
}

fn place<'a, T>(slots: &'a mut [T], slot: u32, what: &str) -> Result<&'a mut T> {
    let last = slots.len() - 1;
    slots.get_mut(slot as usize).ok_or_else(|| error!(InvalidArgument, "{what} slots are 0 to {last}, not {slot}"))
}

impl Pass {
    /// Triangles that replace the target's pixels, with no tests and no inputs.
    pub fn new(shader: &Shader) -> Self {
        let (state, target_view, uniforms, buffers, textures, samplers) = Default::default();
        Self { state, target_view, shader: shader.clone(), uniforms, buffers, textures, samplers }
    }

    /// The uniform buffer's bytes, in WGSL's layout.
    pub fn set_uniforms(&mut self, data: &[u8]) -> Result<()> {
        ensure!(
            data.len() <= UNIFORM_BYTES,
            InvalidArgument,
            "uniforms are at most {UNIFORM_BYTES} bytes; use a buffer"
        );
        self.uniforms.clear();
        self.uniforms.extend_from_slice(data);
        Ok(())
    }

    /// A storage buffer.
    pub fn set_buffer(&mut self, slot: u32, buffer: &StorageBuffer) -> Result<()> {
        buffer.gpu.require_same(&self.shader.0.gpu, "the buffer")?;
        *place(&mut self.buffers, slot, "buffer")? = Some(buffer.clone());
        Ok(())
    }

    /// A texture. Each draw reads the chain's latest committed image.
    pub fn set_texture(&mut self, slot: u32, chain: &Chain, view: View) -> Result<()> {
        chain.gpu().require_same(&self.shader.0.gpu, "the chain")?;
        view.format(chain.description().format)?;
        let upright = !chain.textures()[0].is_bottom_up();
        ensure!(
            upright,
            InvalidArgument,
            "an OpenGL chain has its origin at the bottom left, so a shader can't sample it; paint it into another \
             chain, and sample that"
        );
        *place(&mut self.textures, slot, "texture")? = Some((chain.clone(), view));
        Ok(())
    }

    /// A sampler.
    pub fn set_sampler(&mut self, slot: u32, sampler: Sampler) -> Result<()> {
        *place(&mut self.samplers, slot, "sampler")? = sampler;
        Ok(())
    }

    /// Draws.
    pub fn draw(&self, target: Target<'_>, vertices: u32, instances: u32) -> Result<()> {
        self.draw_with(self.target_view, self.state, target, vertices, instances)?;
        self.textures.iter().flatten().for_each(|(chain, _)| chain.note_use());
        Ok(())
    }

    /// Gets the driver ready for [`Self::draw`] with the same arguments, state and inputs, and changes nothing.
    pub fn prepare(&self, target: Target<'_>, vertices: u32, instances: u32) -> Result<()> {
        let stand_in = target.stand_in()?;
        let view = if matches!(target, Target::Window(_)) { View::Stored } else { self.target_view };
        self.draw_with(view, PassState { scissor: None, ..self.state }, Target::from(&stand_in), vertices, instances)?;
        self.shader.0.gpu.finish()
    }

    fn draw_with(
        &self,
        view: View,
        state: PassState,
        mut target: Target<'_>,
        vertices: u32,
        instances: u32,
    ) -> Result<()> {
        let shader = &self.shader.0;
        shader.gpu.require_same(&*target.gpu()?, "the shader")?;
        // An instance costs something even if it has no vertices.
        shader.gpu.device.limits.check_draw(u64::from(vertices.max(1)) * u64::from(instances.max(1)))?;
        let mut inputs = Inputs::default();
        let mut textures: [Option<&Arc<Texture>>; TEXTURES] = Default::default();
        for &(slot, need) in &shader.needs {
            if let Some((index, texture)) = self.bind(&mut inputs, slot, need)? {
                // One that is bound twice is made ready once.
                if !textures.iter().flatten().any(|other| Arc::ptr_eq(other, texture)) {
                    textures[index] = Some(texture);
                }
            }
        }
        target.forget_light_bounds()?;
        target.draw(view, &shader.program, state, |recording, into| {
            if !self.uniforms.is_empty() {
                inputs.buffer(Slot::Uniforms, recording.scratch(&self.uniforms)?);
            }
            self.buffers.iter().flatten().for_each(|storage| recording.keep(&storage.buffer));
            let layout = Layout::SHADER_READ_ONLY_OPTIMAL;
            textures.iter().flatten().for_each(|texture| texture.enter(recording, layout));
            let drawn = recording.draw(into, &shader.program, state, &inputs, [vertices, instances]);
            textures.iter().flatten().for_each(|texture| texture.leave(recording, layout));
            drawn
        })
    }

    /// Checks one input against the shader's need and binds it. A texture is also handed back, to be made ready.
    fn bind(&self, inputs: &mut Inputs, slot: Slot, need: Need) -> Result<Option<(usize, &Arc<Texture>)>> {
        let gpu = &self.shader.0.gpu;
        let least = if let Need::Bytes(bytes) = need { bytes } else { 0 };
        match slot {
            Slot::Uniforms => {
                let given = self.uniforms.len();
                ensure!(
                    given >= least,
                    InvalidArgument,
                    "the shader's uniforms take {least} bytes, but {given} are set"
                );
            }
            Slot::Overrun => inputs.buffer(slot, gpu.overrun_flag()?),
            Slot::Buffer(index) => {
                let buffer = self.buffers[index].as_ref().map(|storage| &storage.buffer).filter(|b| b.size >= least);
                let missing = || error!(InvalidArgument, "the shader needs buffer {index}, of {least} bytes or more");
                inputs.buffer(slot, buffer.map(|buffer| buffer.range(0, buffer.size)).ok_or_else(missing)?);
            }
            Slot::Sampler(index) => inputs.sampler(index, gpu.sampler(self.samplers[index])?),
            Slot::Texture(index) => {
                let missing = || error!(InvalidArgument, "the shader needs texture {index}, which is not set");
                let (chain, view) = self.textures[index].as_ref().ok_or_else(missing)?;
                let description = chain.description();
                let shape = match description.shape {
                    ImageShape::Array(_) => ImageShape::Array(0),
                    other => other,
                };
                ensure!(
                    need == Need::Shape(shape),
                    InvalidArgument,
                    "texture {index} is not of the shape that the shader declares"
                );
                let features = gpu.device.format_features(description.format.vulkan()).optimal_tiling_features;
                let filters =
                    self.samplers.iter().any(|s| s.filter == Filter::Linear || s.mip_filter == Filter::Linear);
                let able = !filters || features.contains(vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR);
                ensure!(
                    able,
                    Unsupported,
                    "this GPU can't filter textures of the format {}; use the filter nearest, or another format",
                    description.format
                );
                let texture = chain.latest(gpu)?;
                inputs.texture(index, texture.all_pictures(*view)?);
                return Ok(Some((index, texture)));
            }
        }
        Ok(None)
    }
}
