//! An image that passes between an application and a plug-in: one of its inputs, or its frame.

use std::sync::Arc;

use onset_core::internal::{ensure, error};
use parking_lot::Mutex;

use super::Texture;
use super::image::WrittenPixels;
use crate::vulkan::{Gpu, Layout, Recording};
use crate::{Chain, Description, Readback, Rect, Result};

/// One picture on a window's GPU, which the application writes or reads between frames. Clones are the same image.
#[derive(Clone)]
pub struct ExchangeImage(Arc<Shared>);

struct Shared {
    /// Read-only, with one texture.
    chain: Chain,
    frame: Mutex<Option<PresentedFrame>>,
    /// Kept from frame to frame, because fresh memory costs more than the copy into it.
    readback: Mutex<Option<Readback>>,
}

/// Where the frame is that was last presented into an image.
pub(crate) enum PresentedFrame {
    InTexture,
    /// The frame is no more than pixels that the CPU wrote, so the GPU was left out.
    InMemory(WrittenPixels),
}

impl ExchangeImage {
    pub(crate) fn of(chain: Chain) -> Self {
        Self(Arc::new(Shared { chain, frame: Mutex::default(), readback: Mutex::default() }))
    }

    /// The image as a guest sees it.
    pub fn chain(&self) -> &Chain {
        &self.0.chain
    }

    /// Its size, its format and what its values mean.
    pub fn description(&self) -> Description {
        self.0.chain.description()
    }

    pub(crate) fn texture(&self) -> &Arc<Texture> {
        &self.0.chain.textures()[0]
    }

    pub(crate) fn gpu(&self) -> &Arc<Gpu> {
        self.0.chain.gpu()
    }

    /// Checks that `length` bytes hold its rows, and gives the true stride and the bytes that the rows span.
    pub fn check_rows(description: &Description, length: usize, stride: usize) -> Result<(usize, usize)> {
        description.validate()?;
        let Description { size, format, .. } = *description;
        let row = size.width as usize * format.bytes();
        let stride = if stride == 0 { row } else { stride };
        ensure!(stride >= row, InvalidArgument, "a stride of {stride} bytes is shorter than a row of {row}");
        let span = stride.saturating_mul(size.height as usize - 1).saturating_add(row);
        ensure!(
            span <= length,
            InvalidArgument,
            "{size} pixels of {format} with a stride of {stride} take {span} bytes, but {length} were given"
        );
        Ok((stride, span))
    }

    /// Replaces its pixels. A `stride` of 0 means no padding. No queued frame may be showing it.
    pub fn write(&self, data: &[u8], stride: usize) -> Result<()> {
        let description = self.description();
        let (stride, span) = Self::check_rows(&description, data.len(), stride)?;
        self.texture().wait_for_frames(false, self.0.chain.clock())?;
        self.texture().write(self.gpu(), &data[..span], stride, Rect::from(description.size).into())
    }

    /// Copies its pixels out, and leaves the padding between the rows as it is.
    pub fn read(&self, data: &mut [u8], stride: usize) -> Result<()> {
        let description @ Description { size, format, .. } = self.description();
        let (stride, span) = Self::check_rows(&description, data.len(), stride)?;
        let row = size.width as usize * format.bytes();
        let mut copy_rows = |pixels: &[u8]| {
            if stride == row {
                return data[..span].copy_from_slice(pixels);
            }
            for (to, from) in data.chunks_mut(stride).zip(pixels.chunks(row)) {
                to[..row].copy_from_slice(from);
            }
        };
        if let Some(PresentedFrame::InMemory(pixels)) = &*self.0.frame.lock() {
            copy_rows(pixels.bytes());
            return Ok(());
        }
        let (gpu, texture, mut kept) = (self.gpu(), self.texture(), self.0.readback.lock());
        let readback = match kept.take() {
            Some(readback) => kept.insert(readback),
            None => kept.insert(Readback::new(gpu, size, format)?),
        };
        let layout = Layout::TRANSFER_SRC_OPTIMAL;
        texture.with(&mut gpu.record()?, layout, |recording| readback.copy(recording, texture.image.raw()));
        readback.wait_for_bytes().map(copy_rows)
    }

    pub(crate) fn set_frame(&self, frame: PresentedFrame) {
        *self.0.frame.lock() = Some(frame);
    }

    /// Forgets the frame that was presented into it.
    pub fn forget_frame(&self) {
        *self.0.frame.lock() = None;
    }

    /// Whether a frame has been presented into it since then.
    pub fn has_frame(&self) -> bool {
        self.0.frame.lock().is_some()
    }

    /// Waits for the GPU to finish the frame, and fails if a shader has spoilt it. The guest must not be drawing.
    pub fn finish_frame(&self) -> Result<()> {
        match &*self.0.frame.lock() {
            None => return Err(error!(WrongState, "no frame was presented")),
            Some(PresentedFrame::InTexture) => self.gpu().finish()?,
            Some(PresentedFrame::InMemory(_)) => self.gpu().device.check()?,
        }
        self.gpu().check_overrun()
    }

    /// Copies the bits of a texture of the same size and format, in the order that its rows lie.
    #[cfg(any(target_os = "linux", windows))]
    pub(crate) fn copy_from(&self, source: &Arc<Texture>) -> Result<()> {
        self.texture().discard();
        copy_bits(&mut self.gpu().record()?, source, self.texture());
        Ok(())
    }

    /// The same the other way.
    #[cfg(any(target_os = "linux", windows))]
    pub(crate) fn copy_into(&self, target: &Arc<Texture>) -> Result<()> {
        copy_bits(&mut self.gpu().record()?, self.texture(), target);
        Ok(())
    }
}

#[cfg_attr(not(any(target_os = "linux", windows)), allow(dead_code))]
fn copy_bits(recording: &mut Recording<'_>, from: &Arc<Texture>, to: &Arc<Texture>) {
    let whole = Rect::from(from.description.size);
    from.with(recording, Layout::TRANSFER_SRC_OPTIMAL, |recording| {
        to.with(recording, Layout::TRANSFER_DST_OPTIMAL, |recording| {
            recording.copy_image(from.image.raw(), whole, to.image.raw(), whole)
        })
    })
}
