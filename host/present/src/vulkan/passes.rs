//! Render passes, each made once.

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;

use super::{Device, Owned};
use crate::Result;

/// The formats and sample count that a render pass is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PassKey {
    pub format: vk::Format,
    pub samples: u32,
    pub depth: bool,
}

#[derive(Default)]
pub(super) struct RenderPasses(Mutex<HashMap<PassKey, Owned<vk::RenderPass>>>);

impl RenderPasses {
    /// A pass that keeps its attachments' contents and layouts.
    pub fn get(&self, device: &Arc<Device>, key: PassKey) -> Result<vk::RenderPass> {
        let mut passes = self.0.lock();
        if let Some(pass) = passes.get(&key) {
            return Ok(pass.raw);
        }
        let color = vk::AttachmentReference { attachment: 0, layout: vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL };
        let depth =
            vk::AttachmentReference { attachment: 1, layout: vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL };
        let describe = |format, layout| {
            vk::AttachmentDescription::default()
                .format(format)
                .samples(vk::SampleCountFlags::from_raw(key.samples))
                .load_op(vk::AttachmentLoadOp::LOAD)
                .store_op(vk::AttachmentStoreOp::STORE)
                .stencil_load_op(vk::AttachmentLoadOp::LOAD)
                .stencil_store_op(vk::AttachmentStoreOp::STORE)
                .initial_layout(layout)
                .final_layout(layout)
        };
        let mut attachments = vec![describe(key.format, color.layout)];
        let mut subpass = vk::SubpassDescription::default().color_attachments(std::slice::from_ref(&color));
        if key.depth {
            attachments.push(describe(device.depth_format()?, depth.layout));
            subpass = subpass.depth_stencil_attachment(&depth);
        }
        let subpasses = [subpass];
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        // SAFETY: the pass is new, and lives until the GPU has drained.
        let pass = unsafe { device.own(device.raw.create_render_pass(&info, None), "making a render pass")? };
        Ok(passes.entry(key).or_insert(pass).raw)
    }
}
