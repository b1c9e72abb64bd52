//! Handing a frame to an application, in place of showing it.

use super::Frame;
use crate::texture::PresentedFrame;
use crate::vulkan::Recording;
use crate::{ExchangeImage, Result};

/// Where an application wants a frame.
#[derive(Clone)]
pub struct Delivery {
    /// It has the frame's size and format.
    pub image: ExchangeImage,
    /// Whether the frame will be read by the CPU, and so need not reach the image's texture.
    pub is_for_cpu: bool,
}

impl Frame {
    /// Records the frame into the application's image, if it has one.
    pub fn record_delivery(&mut self, recording: &mut Recording<'_>) -> Result<()> {
        let Some(Delivery { image, is_for_cpu }) = self.delivery.take() else { return Ok(()) };
        let frame = match is_for_cpu.then(|| self.written_pixels()).flatten() {
            Some(pixels) => PresentedFrame::InMemory(pixels),
            None => self.record_into(recording, image.texture()).map(|()| PresentedFrame::InTexture)?,
        };
        image.set_frame(frame);
        Ok(())
    }
}
