//! Pixels on their way back from the GPU.

use std::sync::Arc;

use ash::vk;

use super::{Buffer, Gpu, Recording, Serial};
use crate::{Format, Pixels, Result, Size};

/// A frame that the GPU is copying out. Any thread can wait for it.
pub struct Readback {
    buffer: Arc<Buffer>,
    serial: Serial,
    size: Size,
    format: Format,
    gpu: Arc<Gpu>,
}

impl Readback {
    /// Makes room for one. Nothing may be recording on this thread.
    pub(crate) fn new(gpu: &Arc<Gpu>, size: Size, format: Format) -> Result<Self> {
        let buffer = gpu.with_room(|| Buffer::download(&gpu.device, size.area() as usize * format.bytes()))?;
        Ok(Self { buffer, serial: Serial::default(), size, format, gpu: gpu.clone() })
    }

    /// Copies an image of the same size and format that is in `TRANSFER_SRC_OPTIMAL`.
    pub(crate) fn copy(&mut self, recording: &mut Recording<'_>, image: vk::Image) {
        recording.keep(&self.buffer);
        recording.download(image, self.size, self.buffer.raw());
        recording.barrier();
        self.serial = recording.serial();
    }

    /// Waits for the GPU and takes the pixels.
    pub fn wait(self) -> Result<Pixels> {
        Ok(Pixels { size: self.size, format: self.format, data: self.wait_for_bytes()?.to_vec() })
    }

    pub(crate) fn wait_for_bytes(&self) -> Result<&[u8]> {
        self.gpu.wait(self.serial)?;
        // SAFETY: the copy has finished, and another needs `&mut self`.
        Ok(unsafe { self.buffer.bytes_to_read() })
    }
}
