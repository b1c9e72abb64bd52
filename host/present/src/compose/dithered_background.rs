//! A dithered background that the CPU fills, for a driver that draws in software.
//!
//! There, even the simplest shader takes several times as long over a frame as a plain loop does. The shader still
//! works out the two codes of each channel, since the CPU's powers could differ from its own in the last bit.

use std::sync::Arc;

use glam::DMat3;
use onset_color::internal::{Curves, DitheredFill};

use super::Frame;
use super::output::Output;
use crate::texture::{Role, Texture};
use crate::vulkan::{Buffer, Gpu, Layout, Readback};
use crate::{Description, Encoding, Format, GpuKind, Result, Size, View};

/// All that a window's background depends on, beside its format and its colour space, which never change.
struct Recipe {
    light: [f32; 4],
    matrix: DMat3,
    calibration: Option<Arc<Curves>>,
}

impl Recipe {
    fn is_same(&self, other: &Self) -> bool {
        let curves = |recipe: &Self| recipe.calibration.as_ref().map(Arc::as_ptr);
        (self.light, self.matrix, curves(self)) == (other.light, other.matrix, curves(other))
    }
}

#[derive(Default)]
pub(super) struct DitheredBackgrounds {
    /// The previous frame's background.
    recipe: Option<Recipe>,
    /// Its codes, once the shader has been asked for them.
    codes: Option<DitheredFill>,
    /// As many as are in the queue at once.
    buffers: Vec<Arc<Buffer>>,
}

/// Has the shader say what it would draw, and waits for that.
fn ask_shader(gpu: &Arc<Gpu>, output: Output<'_>, recipe: &Recipe) -> Result<Option<DitheredFill>> {
    let (size, format) = (Size::new(3, 1), Format::Rgba32f);
    let texture = Texture::new(gpu, Description::new(size, format, Encoding::Linear), Role::Attachment)?;
    let (picture, mut readback) = (texture.picture(0, 0, View::Stored)?, Readback::new(gpu, size, format)?);
    let mut recording = gpu.record()?;
    texture.with(&mut recording, Layout::COLOR_ATTACHMENT_OPTIMAL, |recording| {
        output.describe_flat(recording, picture, recipe.light, recipe.matrix)
    })?;
    texture.with(&mut recording, Layout::TRANSFER_SRC_OPTIMAL, |recording| readback.copy(recording, picture.image));
    drop(recording);
    let values: Vec<_> = readback.wait()?.values().collect();
    Ok(DitheredFill::new(output.format, values[0], values[1], values[2]))
}

/// Whether a frame of this format is quicker to fill than to draw.
fn is_worthwhile(gpu: &Gpu, format: Format) -> bool {
    gpu.device.physical.info.kind == GpuKind::Software && DitheredFill::can_fill(format)
}

/// Has the driver compile what [`ask_shader`] draws with, since a guest may turn dither on at any frame.
pub(crate) fn warm_up_dithered_background(gpu: &Arc<Gpu>, frame: &Frame) -> Result<()> {
    if is_worthwhile(gpu, frame.format) {
        ask_shader(gpu, frame.output(), &Recipe { light: [0.5; 4], matrix: DMat3::IDENTITY, calibration: None })?;
    }
    Ok(())
}

impl DitheredBackgrounds {
    /// The code values of a frame's background, if it has one that is quicker to fill than to draw.
    pub fn fill(&mut self, gpu: &Arc<Gpu>, frame: &Frame) -> Result<Option<Arc<Buffer>>> {
        let seed = frame.color.dither.filter(|_| is_worthwhile(gpu, frame.format));
        let (Some(seed), Some((light, matrix))) = (seed, frame.background()) else { return Ok(None) };
        let recipe = Recipe { light, matrix, calibration: frame.color.calibration.clone() };
        if self.recipe.as_ref().is_none_or(|previous| !previous.is_same(&recipe)) {
            // Asking the shader means a wait, which a background that changes in every frame would never repay.
            (self.recipe, self.codes) = (Some(recipe), None);
            return Ok(None);
        }
        if self.codes.is_none() {
            self.codes = ask_shader(gpu, frame.output(), &recipe)?;
        }
        let Some(codes) = self.codes else { return Ok(None) };
        let buffer = self.free_buffer(gpu, frame.size.area() as usize * frame.format.bytes())?;
        // SAFETY: only the list has the buffer, so no frame and no batch on the GPU uses it.
        let (pixels, _) = unsafe { buffer.bytes() }.as_chunks_mut();
        codes.fill(pixels, frame.size.width as usize, seed, frame.id as u32);
        Ok(Some(buffer))
    }

    fn free_buffer(&mut self, gpu: &Gpu, bytes: usize) -> Result<Arc<Buffer>> {
        self.buffers.retain(|buffer| buffer.size == bytes);
        // `get_mut` also orders this thread after the one that last let go of it.
        if let Some(index) = self.buffers.iter_mut().position(|buffer| Arc::get_mut(buffer).is_some()) {
            return Ok(self.buffers[index].clone());
        }
        Ok(self.buffers.push_mut(Buffer::staging(&gpu.device, bytes)?).clone())
    }
}
