//! A plug-in's images as an application's own Vulkan images.
#![allow(unsafe_code)]

use std::collections::HashMap;
use std::time::Duration;

use onset_present::ash::vk;
use onset_present::internal::ensure;
use onset_present::{ClientChain, Format, Result, Size, VulkanClient};

use super::Plugin;

/// Level 0 and layer 0 of one of an application's images, with its top row first.
#[derive(Clone, Copy, Debug)]
pub struct VulkanImage {
    image: vk::Image,
    layout: vk::ImageLayout,
    size: Size,
    format: Format,
}

impl VulkanImage {
    /// The image is in `layout` before each call, and is left in it. Its bits are copied, so an `_SRGB` format and its
    /// `_UNORM` twin are alike.
    pub fn new(image: vk::Image, layout: vk::ImageLayout, size: Size, format: Format) -> Self {
        Self { image, layout, size, format }
    }

    fn check(&self) -> Result<(vk::Image, vk::ImageLayout)> {
        ensure!(self.image != vk::Image::null(), InvalidArgument, "the Vulkan image is null");
        ensure!(
            ![vk::ImageLayout::UNDEFINED, vk::ImageLayout::PREINITIALIZED].contains(&self.layout),
            InvalidArgument,
            "no image can be left in the layout {:?}; put it in another first, such as GENERAL",
            self.layout
        );
        Ok((self.image, self.layout))
    }
}

/// Passes an application's Vulkan images to and from one plug-in, by copies on the GPU.
///
/// Load the plug-in with `config.overrides.gpu_uuid` set to [`VulkanClient::uuid`]. Each call submits to the client's
/// synchronisation queue, and waits for it.
pub struct VulkanImages {
    /// The shared images that the copies go through: one for each input, and one for frames.
    inputs: HashMap<String, Option<ClientChain>>,
    frames: Option<ClientChain>,
    client: VulkanClient,
}

impl VulkanImages {
    /// The client must have its synchronisation queue. Nothing passes through the CPU, unless the client
    /// [allows that](VulkanClient::allow_copy) and has no other way.
    pub fn new(client: VulkanClient) -> Self {
        Self { inputs: HashMap::new(), frames: None, client }
    }

    /// As [`Plugin::set_image`].
    ///
    /// # Safety
    /// The image must be of the client's device and as it is described, with one sample and the usage `TRANSFER_SRC`.
    /// It must belong to the synchronisation queue's family, and work on it must be finished or on that queue.
    pub unsafe fn set_image(&mut self, plugin: &mut Plugin, name: &str, own: VulkanImage) -> Result<()> {
        let checked = own.check()?;
        plugin.fill_image(name, own.size, own.format, |window, image| {
            // SAFETY: the caller's promise. The plug-in's image has been made to match.
            unsafe { self.client.copy_from_image(window, self.inputs.entry(name.into()).or_default(), checked, image) }
        })
    }

    /// As [`Plugin::render`].
    ///
    /// # Safety
    /// As for [`Self::set_image`], with the usage `TRANSFER_DST`.
    pub unsafe fn render(&mut self, plugin: &mut Plugin, time: Duration, own: VulkanImage) -> Result<()> {
        let checked = own.check()?;
        let frame = plugin.make_frame(time, own.size, own.format, false)?;
        // SAFETY: the caller's promise. The frame has been made to match.
        unsafe { self.client.copy_to_image(&plugin.stage, &mut self.frames, checked, &frame) }
    }
}
