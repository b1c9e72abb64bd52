//! Copies between a chain and images of a Vulkan client's own, where the two can't share memory. To the client it is
//! as if they did: an image comes and goes in the `GENERAL` layout, released to `VK_QUEUE_FAMILY_EXTERNAL`.
//!
//! Every call on the client's device here is sound because `VulkanClient::new` requires it to outlive each chain.

use std::sync::Arc;

use ash::vk;
use onset_core::internal::{ensure, error};
use parking_lot::Mutex;

use super::client_queue::ClientQueue;
use crate::vulkan::{Doing, VulkanSize};
use crate::{Chain, Result};

pub(super) struct Copier {
    pub chain: Chain,
    device: ash::Device,
    memory_types: vk::PhysicalDeviceMemoryProperties,
    /// Holding it keeps other threads off the buffer too.
    queue: Arc<Mutex<ClientQueue>>,
    /// One picture, which both the CPU and the client's GPU can reach.
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
    address: usize,
    bytes: usize,
}

impl Copier {
    /// The chain must be flat.
    pub fn new(
        chain: Chain,
        device: &ash::Device,
        memory_types: vk::PhysicalDeviceMemoryProperties,
        queue: Arc<Mutex<ClientQueue>>,
    ) -> Result<Self> {
        let description = chain.description();
        let (bytes, (buffer, memory)) =
            (description.size.area() as usize * description.format.bytes(), Default::default());
        let mut copier = Self { chain, device: device.clone(), memory_types, queue, buffer, memory, address: 0, bytes };
        let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let visible = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        // SAFETY: see the module's note. The copier destroys each as soon as it has it.
        unsafe {
            let info = vk::BufferCreateInfo::default().size(bytes as u64).usage(usage);
            copier.buffer = device.create_buffer(&info, None).doing("making a buffer for a copy")?;
            copier.memory = copier.allocate(device.get_buffer_memory_requirements(copier.buffer), visible)?;
            device.bind_buffer_memory(copier.buffer, copier.memory, 0).doing("binding a buffer for a copy")?;
            let mapped = device.map_memory(copier.memory, 0, vk::WHOLE_SIZE, Default::default());
            copier.address = mapped.doing("mapping a buffer for a copy")? as usize;
        }
        Ok(copier)
    }

    fn allocate(&self, needs: vk::MemoryRequirements, wanted: vk::MemoryPropertyFlags) -> Result<vk::DeviceMemory> {
        let fits = |&index: &u32| {
            needs.memory_type_bits >> index & 1 == 1
                && self.memory_types.memory_types[index as usize].property_flags.contains(wanted)
        };
        let index = (0..32).find(fits).ok_or_else(|| error!(Other, "the client's device has no memory for a copy"))?;
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
        // SAFETY: see the module's note.
        unsafe { self.device.allocate_memory(&info, None) }.doing("allocating memory for a copy")
    }

    /// Adds one for each of the chain's to `images`, whose owner destroys them.
    pub fn make_images(&self, images: &mut Vec<(vk::Image, vk::DeviceMemory)>) -> Result<()> {
        for texture in self.chain.textures() {
            let info = texture.image.spec.info();
            // SAFETY: see the module's note.
            unsafe {
                let image = self.device.create_image(&info, None).doing("making the client's image")?;
                let memory = &mut images.push_mut((image, vk::DeviceMemory::null())).1;
                *memory = self.allocate(self.device.get_image_memory_requirements(image), Default::default())?;
                self.device.bind_image_memory(image, *memory, 0).doing("binding the client's image")?;
            }
        }
        Ok(())
    }

    /// Gives the client's image what the chain's current one holds, or the mirror's.
    pub fn fill(&self, image: vk::Image, is_mirror: bool) -> Result<()> {
        let gpu = self.chain.gpu();
        let pixels = if is_mirror { self.chain.latest(gpu)? } else { self.chain.current()? }.read(gpu)?;
        let queue = &mut *self.queue.lock();
        ensure!(!queue.is_stuck(), DeviceLost, "the client's queue did not finish its work");
        // SAFETY: that many bytes are mapped, the GPU has done with them, and the lock is held.
        unsafe { std::slice::from_raw_parts_mut(self.address as *mut u8, self.bytes) }.copy_from_slice(&pixels.data);
        let [take, give_back] = queue.barriers(image)?;
        // What it held is not wanted, so it need not be taken from anyone.
        let afresh = take
            .old_layout(vk::ImageLayout::UNDEFINED)
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED);
        // SAFETY: see the module's note. The buffer and the image each hold the region.
        self.run(queue, [afresh, give_back], |commands, region| unsafe {
            self.device.cmd_copy_buffer_to_image(commands, self.buffer, image, vk::ImageLayout::GENERAL, &[region])
        })
    }

    /// Writes the client's image into the chain's current one.
    pub fn fetch(&self, image: vk::Image) -> Result<()> {
        let queue = &mut *self.queue.lock();
        let barriers = queue.barriers(image)?;
        // SAFETY: see the module's note. The buffer and the image each hold the region.
        self.run(queue, barriers, |commands, region| unsafe {
            self.device.cmd_copy_image_to_buffer(commands, image, vk::ImageLayout::GENERAL, self.buffer, &[region])
        })?;
        // SAFETY: that many bytes are mapped, the GPU has done with them, and the lock is held.
        self.chain.write(unsafe { std::slice::from_raw_parts(self.address as *const u8, self.bytes) }, 0, None)
    }

    /// Runs a copy of the whole picture between two barriers, and waits for it.
    fn run(
        &self,
        queue: &mut ClientQueue,
        [before, after]: [vk::ImageMemoryBarrier<'_>; 2],
        copy: impl FnOnce(vk::CommandBuffer, vk::BufferImageCopy),
    ) -> Result<()> {
        let layer = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let extent = self.chain.description().size.extent().into();
        let for_the_cpu = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::TRANSFER_WRITE)
            .dst_access_mask(vk::AccessFlags::HOST_READ);
        let (device, all, none) = (&self.device, vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
        // SAFETY: see the module's note. The barriers are for the queue's family.
        unsafe {
            queue.run(self.chain.gpu().device.limits.gpu_timeout, |commands| {
                device.cmd_pipeline_barrier(commands, all, all, none, &[], &[], &[before]);
                copy(commands, vk::BufferImageCopy::default().image_subresource(layer).image_extent(extent));
                device.cmd_pipeline_barrier(commands, all, all, none, &[], &[], &[after]);
                let host = vk::PipelineStageFlags::HOST;
                device.cmd_pipeline_barrier(commands, all, host, none, &[for_the_cpu], &[], &[]);
            })
        }
    }
}

impl Drop for Copier {
    fn drop(&mut self) {
        if !self.queue.lock().is_stuck() {
            // SAFETY: see the module's note. Each is null, or is out of use.
            unsafe {
                self.device.destroy_buffer(self.buffer, None);
                self.device.free_memory(self.memory, None);
            }
        }
    }
}
