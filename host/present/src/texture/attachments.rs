//! The multisampled and depth images that stand behind a target.

use std::sync::Arc;

use ash::vk;

use super::{Role, Texture};
use crate::vulkan::{Attachments, Gpu, Image, ImageSpec, Layout, Owned, Recording};
use crate::{Description, Result, View};

/// One layer and level of a texture, and the view through which it is drawn into.
#[derive(Clone, Copy)]
pub(crate) struct Subresource<'a> {
    pub texture: &'a Arc<Texture>,
    pub layer: u32,
    pub level: u32,
    pub view: View,
}

struct DepthBuffer {
    view: Owned<vk::ImageView>,
    image: Image,
}

/// What drawing into a chain or a window needs beside its images.
pub(crate) struct RenderAttachments {
    pub description: Description,
    /// Takes the drawing in the image's place, until it is resolved.
    multisampled: Option<Arc<Texture>>,
    unresolved: bool,
    depth: Option<Arc<DepthBuffer>>,
    /// The layer and level whose depths the buffer holds.
    depth_of: Option<(u32, u32)>,
}

impl RenderAttachments {
    pub fn new(gpu: &Gpu, description: Description) -> Result<Self> {
        let multisampled = (description.samples != 1)
            .then(|| Texture::new(gpu, Description { levels: 1, ..description }, Role::Attachment))
            .transpose()?;
        Ok(Self { description, multisampled, unresolved: false, depth: None, depth_of: None })
    }

    pub fn clear(&mut self, gpu: &Gpu, chosen: Subresource<'_>, color: [f32; 4]) -> Result<()> {
        self.depth_of = None;
        let texture = self.multisampled.as_ref().unwrap_or(chosen.texture);
        if texture.description.levels == 1 && texture.description.layers() == 1 {
            texture.refill(color);
            self.unresolved = true;
            return Ok(());
        }
        self.draw(gpu, chosen, false, |recording, into| recording.fill(into, &[into.color.size.into()], Some(color)))
    }

    pub fn draw(
        &mut self,
        gpu: &Gpu,
        Subresource { texture, layer, level, view }: Subresource<'_>,
        depth: bool,
        commands: impl FnOnce(&mut Recording<'_>, Attachments) -> Result<()>,
    ) -> Result<()> {
        let depth = depth.then(|| self.depth_buffer(gpu)).transpose()?;
        let texture = self.multisampled.as_ref().unwrap_or(texture);
        let into =
            Attachments { color: texture.picture(layer, level, view)?, depth: depth.as_ref().map(|d| d.view.raw) };
        self.unresolved = true;
        texture.with(&mut gpu.record()?, Layout::COLOR_ATTACHMENT_OPTIMAL, |recording| {
            if let Some(depth) = &depth {
                recording.keep(depth);
                if self.depth_of != Some((layer, level)) {
                    let layouts = [Layout::UNDEFINED, Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL];
                    recording.hand_over(
                        depth.image.raw(),
                        depth.image.spec.aspect(),
                        layouts,
                        [vk::QUEUE_FAMILY_IGNORED; 2],
                    );
                    recording.fill(into, &[into.color.size.into()], None)?;
                    self.depth_of = Some((layer, level));
                }
            }
            commands(recording, into)
        })
    }

    fn depth_buffer(&mut self, gpu: &Gpu) -> Result<Arc<DepthBuffer>> {
        if let Some(depth) = &self.depth {
            return Ok(depth.clone());
        }
        let (format, usage) = (gpu.device.depth_format()?, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        let spec =
            ImageSpec { samples: self.description.samples, ..ImageSpec::new(self.description.size, format, usage) };
        let image = gpu.with_room(|| Image::new(&gpu.device, spec))?;
        let view = image.view(image.one_picture(0, 0), format)?;
        Ok(self.depth.insert(Arc::new(DepthBuffer { view, image })).clone())
    }

    /// Brings `texture` up to date with what was drawn for it.
    pub fn resolve(&mut self, gpu: &Gpu, texture: &Arc<Texture>) -> Result<()> {
        if let Some(multisampled) = self.multisampled.as_ref().filter(|_| self.unresolved) {
            let samples = multisampled.picture(0, 0, View::Stored)?;
            multisampled.with(&mut gpu.record()?, Layout::TRANSFER_SRC_OPTIMAL, |recording| {
                texture.with(recording, Layout::TRANSFER_DST_OPTIMAL, |recording| {
                    recording.resolve(samples, texture.image.raw());
                });
            });
        }
        self.unresolved = false;
        Ok(())
    }

    /// Resolves `texture`, and starts afresh for the next image.
    pub fn finish(&mut self, gpu: &Gpu, texture: &Arc<Texture>) -> Result<()> {
        self.resolve(gpu, texture)?;
        self.restart();
        Ok(())
    }

    pub fn restart(&mut self) {
        (self.depth_of, self.unresolved) = (None, false);
        if let Some(multisampled) = &self.multisampled {
            multisampled.refill([0.0; 4]);
        }
    }
}
