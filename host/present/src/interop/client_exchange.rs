//! Copies on the GPU between a Vulkan client's own images and a plug-in's, by way of an image that both devices have.

use std::sync::Arc;

use ash::vk;

use crate::vulkan::{VulkanSize, whole_image};
use crate::{ClientChain, Description, Encoding, ExchangeImage, Result, VulkanClient, Window};

/// What the shared image between an application and one of a plug-in's images must be.
pub(super) fn go_between(image: &ExchangeImage) -> Description {
    Description { encoding: Encoding::Raw, ..image.description() }
}

/// Whether a chain that was made earlier can still go between.
pub(super) fn can_go_between(chain: &crate::Chain, image: &ExchangeImage) -> bool {
    Arc::ptr_eq(chain.gpu(), image.gpu()) && chain.description() == go_between(image)
}

#[doc(hidden)]
impl VulkanClient {
    /// Copies one of the client's images, which is in `layout` before and after, into a plug-in's. `kept` holds the
    /// shared image from one call to the next.
    ///
    /// # Safety
    /// The image must have the size of the plug-in's, pixels of as many bytes, one sample and the usage `TRANSFER_SRC`.
    /// It must belong to the synchronisation queue's family, and all that uses it must have been submitted there.
    pub unsafe fn copy_from_image(
        &self,
        window: &Window,
        kept: &mut Option<ClientChain>,
        own: (vk::Image, vk::ImageLayout),
        image: &ExchangeImage,
    ) -> Result<()> {
        let chain = self.go_between(window, kept, image)?;
        // SAFETY: the caller's promise.
        unsafe { self.copy_with(chain, own, vk::ImageLayout::TRANSFER_SRC_OPTIMAL)? };
        chain.take_back()?;
        image.copy_from(chain.chain().current()?)
    }

    /// The same the other way.
    ///
    /// # Safety
    /// As for [`Self::copy_from_image`], with the usage `TRANSFER_DST`.
    pub unsafe fn copy_to_image(
        &self,
        window: &Window,
        kept: &mut Option<ClientChain>,
        own: (vk::Image, vk::ImageLayout),
        image: &ExchangeImage,
    ) -> Result<()> {
        let chain = self.go_between(window, kept, image)?;
        image.copy_into(chain.chain().current()?)?;
        // SAFETY: the caller's promise.
        unsafe { self.copy_with(chain, own, vk::ImageLayout::TRANSFER_DST_OPTIMAL) }
    }

    fn go_between<'a>(
        &self,
        window: &Window,
        kept: &'a mut Option<ClientChain>,
        image: &ExchangeImage,
    ) -> Result<&'a ClientChain> {
        match kept.take().filter(|chain| can_go_between(chain.chain(), image)) {
            Some(chain) => Ok(kept.insert(chain)),
            None => Ok(kept.insert(self.create_chain(window, go_between(image))?)),
        }
    }

    /// Copies from the client's own image or to it, as the layout `working` says, and waits for that.
    ///
    /// # Safety
    /// As for the functions above.
    unsafe fn copy_with(
        &self,
        chain: &ClientChain,
        (own, resting): (vk::Image, vk::ImageLayout),
        working: vk::ImageLayout,
    ) -> Result<()> {
        let (shared, general) = (chain.current_image()?, vk::ImageLayout::GENERAL);
        let [take, give_back] = self.barriers(shared)?;
        let change = |from, to| {
            vk::ImageMemoryBarrier::default()
                .image(own)
                .subresource_range(whole_image(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1))
                .old_layout(from)
                .new_layout(to)
                .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
                .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
                .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
                .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        };
        let first = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let extent = chain.chain().description().size.extent().into();
        let region = [vk::ImageCopy::default().src_subresource(first).dst_subresource(first).extent(extent)];
        let (device, all, none) = (&self.device, vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
        // SAFETY: the caller's promise. The shared image has been lent, and has every usage.
        unsafe {
            self.queue.lock().run(chain.chain().gpu().device.limits.gpu_timeout, |commands| {
                device.cmd_pipeline_barrier(commands, all, all, none, &[], &[], &[take, change(resting, working)]);
                if working == vk::ImageLayout::TRANSFER_SRC_OPTIMAL {
                    device.cmd_copy_image(commands, own, working, shared, general, &region);
                } else {
                    device.cmd_copy_image(commands, shared, general, own, working, &region);
                }
                device.cmd_pipeline_barrier(commands, all, all, none, &[], &[], &[give_back, change(working, resting)]);
            })
        }
    }
}
