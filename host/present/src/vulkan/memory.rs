//! Buffers and images, with the memory behind them.

use std::sync::Arc;

use ash::vk;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme};
use onset_core::internal::{Charge, SizeMath, ensure, error};

use super::{Device, Doing, Owned, Picture, VulkanSize};
use crate::{Result, Size};

/// Without resizable BAR, the CPU can map only 256 MiB of a card's own memory, which all programs share. So a buffer
/// that is larger than this goes to system memory.
const LARGEST_IN_MAPPED_CARD_MEMORY: usize = 1 << 20;
/// The allocator's name for cached system memory.
const SYSTEM_MEMORY: MemoryLocation = MemoryLocation::GpuToCpu;

fn place_for_upload(size: usize) -> MemoryLocation {
    if size <= LARGEST_IN_MAPPED_CARD_MEMORY { MemoryLocation::CpuToGpu } else { SYSTEM_MEMORY }
}

/// A piece of one of the allocator's blocks.
struct Memory {
    allocation: Allocation,
    device: Arc<Device>,
    _charge: Charge,
}

impl Memory {
    fn new(
        device: &Arc<Device>,
        needs: vk::MemoryRequirements,
        place: MemoryLocation,
        linear: bool,
        _charge: Charge,
    ) -> Result<Self> {
        let request = AllocationCreateDesc {
            name: "",
            requirements: needs,
            location: place,
            linear,
            allocation_scheme: AllocationScheme::GpuAllocatorManaged,
        };
        let allocation = device.allocator.lock().allocate(&request).map_err(|cause| {
            error!(Other, "the driver ran out of memory for {} bytes ({cause}); use smaller images", needs.size)
        })?;
        Ok(Self { allocation, device: device.clone(), _charge })
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // Freeing fails only for an allocation of another allocator.
        _ = self.device.allocator.lock().free(std::mem::take(&mut self.allocation));
    }
}

/// A buffer that stays mapped. The allocator picks only coherent memory for mapping, so nothing needs flushing.
pub(crate) struct Buffer {
    handle: Owned<vk::Buffer>,
    memory: Memory,
    pub size: usize,
}

impl Buffer {
    /// One that the CPU writes and the GPU reads.
    pub fn upload(device: &Arc<Device>, size: usize) -> Result<Arc<Self>> {
        Self::new(device, size, place_for_upload(size), device.budget.charge(size as u64)?)
    }

    /// The same for the host's own small needs, which a guest that has used up its memory must not be able to deny.
    pub(super) fn upload_uncharged(device: &Arc<Device>, size: usize) -> Result<Arc<Self>> {
        Self::new(device, size, place_for_upload(size), device.budget.charge(0)?)
    }

    /// One for pixels on their way to an image. A guest can have thousands, so even small ones are in system memory.
    pub fn staging(device: &Arc<Device>, size: usize) -> Result<Arc<Self>> {
        Self::new(device, size, SYSTEM_MEMORY, device.budget.charge(size as u64)?)
    }

    /// One that the GPU writes and the CPU reads.
    pub fn download(device: &Arc<Device>, size: usize) -> Result<Arc<Self>> {
        Self::new(device, size, SYSTEM_MEMORY, device.budget.charge(size as u64)?)
    }

    fn new(device: &Arc<Device>, size: usize, place: MemoryLocation, charge: Charge) -> Result<Arc<Self>> {
        use vk::BufferUsageFlags as Usage;
        let usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER;
        let info = vk::BufferCreateInfo::default().size(size.max(1) as u64).usage(usage);
        // SAFETY: the buffer is new, and is bound to memory that meets its needs. Batches keep it alive while in use.
        unsafe {
            let handle = device.own(device.raw.create_buffer(&info, None), "making a buffer")?;
            let mut needs = device.raw.get_buffer_memory_requirements(handle.raw);
            // Copies to and from a cache line's start are the fastest.
            needs.alignment = needs.alignment.max(64);
            let memory = Memory::new(device, needs, place, true, charge)?;
            let (block, offset) = (memory.allocation.memory(), memory.allocation.offset());
            device.raw.bind_buffer_memory(handle.raw, block, offset).doing("binding a buffer")?;
            ensure!(memory.allocation.mapped_ptr().is_some(), Other, "the driver did not map a buffer");
            Ok(Arc::new(Self { handle, memory, size }))
        }
    }

    pub fn raw(&self) -> vk::Buffer {
        self.handle.raw
    }

    pub fn range(&self, offset: usize, length: usize) -> vk::DescriptorBufferInfo {
        vk::DescriptorBufferInfo { buffer: self.raw(), offset: offset as u64, range: length as u64 }
    }

    /// The mapped bytes.
    ///
    /// # Safety
    /// Neither the GPU nor another thread may use the bytes that the caller touches while it has the slice.
    #[allow(clippy::mut_from_ref)]
    pub unsafe fn bytes(&self) -> &mut [u8] {
        let start = self.memory.allocation.mapped_ptr().expect("checked when the buffer was made");
        // SAFETY: the mapping covers `size` bytes and lasts as long as `self`; the caller has sole use.
        unsafe { std::slice::from_raw_parts_mut(start.as_ptr().cast(), self.size) }
    }

    /// The same, only to be read.
    ///
    /// # Safety
    /// Neither the GPU nor another thread may change the bytes while the caller has the slice.
    pub unsafe fn bytes_to_read(&self) -> &[u8] {
        let start = self.memory.allocation.mapped_ptr().expect("checked when the buffer was made");
        // SAFETY: the mapping covers `size` bytes and lasts as long as `self`; nothing changes them.
        unsafe { std::slice::from_raw_parts(start.as_ptr().cast(), self.size) }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ImageSpec {
    pub size: Size,
    pub format: vk::Format,
    pub layers: u32,
    pub levels: u32,
    pub samples: u32,
    pub flags: vk::ImageCreateFlags,
    pub usage: vk::ImageUsageFlags,
    pub tiling: vk::ImageTiling,
}

impl ImageSpec {
    pub fn new(size: Size, format: vk::Format, usage: vk::ImageUsageFlags) -> Self {
        let (flags, tiling) = (vk::ImageCreateFlags::empty(), vk::ImageTiling::OPTIMAL);
        Self { size, format, layers: 1, levels: 1, samples: 1, flags, usage, tiling }
    }

    pub fn info<'a>(&self) -> vk::ImageCreateInfo<'a> {
        vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .extent(self.size.extent().into())
            .format(self.format)
            .array_layers(self.layers)
            .mip_levels(self.levels)
            .samples(vk::SampleCountFlags::from_raw(self.samples))
            .flags(self.flags)
            .usage(self.usage)
            .tiling(self.tiling)
    }

    pub fn aspect(&self) -> vk::ImageAspectFlags {
        if self.usage.contains(vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT) {
            vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL
        } else {
            vk::ImageAspectFlags::COLOR
        }
    }

    /// Refuses what the device can't make, since asking it to would be undefined.
    pub fn check(&self, device: &Device) -> Result<()> {
        let Self { size, format, layers, levels, samples, flags, usage, tiling } = *self;
        // SAFETY: the query takes any combination of valid flags.
        let most = unsafe {
            let (api, physical) = (&device.instance.raw, device.physical.raw);
            api.get_physical_device_image_format_properties(
                physical,
                format,
                vk::ImageType::TYPE_2D,
                tiling,
                usage,
                flags,
            )
        };
        ensure!(
            most.err() != Some(vk::Result::ERROR_FORMAT_NOT_SUPPORTED),
            Unsupported,
            "this GPU does not support the format {format:?}"
        );
        let most = most.doing("asking about a format")?;
        let side = most.max_extent.width.min(most.max_extent.height).min(device.physical.info.max_texture_size);
        ensure!(size.longest() <= side, Unsupported, "{size} is over this GPU's limit of {side} pixels a side");
        ensure!(
            layers <= most.max_array_layers && levels <= most.max_mip_levels,
            Unsupported,
            "this GPU's limit is {} layers and {} levels",
            most.max_array_layers,
            most.max_mip_levels
        );
        let counts =
            device.physical.info.sample_counts.iter().filter(|&count| most.sample_counts.as_raw() & count != 0);
        ensure!(
            counts.clone().any(|&count| count == samples),
            Unsupported,
            "this GPU can't draw {format:?} with {samples} samples; it supports {}",
            onset_core::internal::listed(counts)
        );
        Ok(())
    }
}

pub(crate) struct Image {
    handle: Owned<vk::Image>,
    _memory: Box<dyn Send + Sync>,
    pub spec: ImageSpec,
}

impl Image {
    pub fn new(device: &Arc<Device>, spec: ImageSpec) -> Result<Self> {
        spec.check(device)?;
        // SAFETY: the device supports the image, which is new and is bound to memory that meets its needs.
        unsafe {
            let handle = device.own(device.raw.create_image(&spec.info(), None), "making an image")?;
            let needs = device.raw.get_image_memory_requirements(handle.raw);
            let memory = Memory::new(device, needs, MemoryLocation::GpuOnly, false, device.budget.charge(needs.size)?)?;
            let (block, offset) = (memory.allocation.memory(), memory.allocation.offset());
            device.raw.bind_image_memory(handle.raw, block, offset).doing("binding an image")?;
            Ok(Self::from_parts(handle, memory, spec))
        }
    }

    /// An image that is bound to `memory`, which is dropped after it.
    pub fn from_parts(handle: Owned<vk::Image>, memory: impl Send + Sync + 'static, spec: ImageSpec) -> Self {
        Self { handle, _memory: Box::new(memory), spec }
    }

    pub fn raw(&self) -> vk::Image {
        self.handle.raw
    }

    /// Describes a view of one picture.
    pub fn one_picture(&self, layer: u32, level: u32) -> vk::ImageViewCreateInfo<'static> {
        let range = vk::ImageSubresourceRange {
            aspect_mask: self.spec.aspect(),
            base_mip_level: level,
            level_count: 1,
            base_array_layer: layer,
            layer_count: 1,
        };
        vk::ImageViewCreateInfo::default().view_type(vk::ImageViewType::TYPE_2D).subresource_range(range)
    }

    pub fn view(&self, info: vk::ImageViewCreateInfo<'_>, format: vk::Format) -> Result<Owned<vk::ImageView>> {
        let device = &self.handle.device;
        let info = info.image(self.raw()).format(format);
        // SAFETY: callers ask only for ranges and formats of this image, and keep the view beside it.
        unsafe { device.own(device.raw.create_image_view(&info, None), "making an image view") }
    }

    /// Its first picture, seen through `view`.
    pub fn picture(&self, view: vk::ImageView) -> Picture {
        Picture { image: self.raw(), view, format: self.spec.format, size: self.spec.size, samples: self.spec.samples }
    }
}
