//! Chains whose memory another API can import.

use std::sync::Arc;

use ash::vk;
use onset_core::internal::{ensure, error};

use super::handles::{Handle, MEMORY_HANDLE, MemoryExports, SEMAPHORE_HANDLE, export_semaphore};
use crate::texture::{Role, Texture};
use crate::vulkan::{
    Device, Doing, Gpu, Image, ImageSpec, MEMORY_EXTENSION, Owned, SEMAPHORE_EXTENSION, Semaphores, VulkanFormat,
};
use crate::{Chain, Description, Format, Result, Size, Window};

/// All that another API needs to import one image. It lies at offset 0 of memory that holds nothing else.
#[non_exhaustive]
pub struct ExportedImage {
    /// An opaque handle. On Linux it is an `OwnedFd`, which a successful import takes over. On Windows it is an
    /// `OwnedHandle`, an NT handle, which stays the caller's to close.
    pub memory: Handle,
    /// The size of the whole allocation.
    pub bytes: u64,
    /// The index of its Vulkan memory type.
    pub memory_type: u32,
    /// Whether it is a dedicated allocation, which the import must then be too.
    pub dedicated: bool,
    /// The size, format, tiling, usage and flags that the image was made with.
    pub info: vk::ImageCreateInfo<'static>,
}

/// Two binary semaphores, as opaque handles of the same kind as [`ExportedImage::memory`].
#[non_exhaustive]
pub struct ExportedSemaphores {
    /// Signalled by each [`SharedChain::lend`]. Wait for it once before touching the image.
    pub lent: Handle,
    /// Signal it once, and flush, before each [`SharedChain::take_back`].
    pub returned: Handle,
}

struct Memory {
    handle: Owned<vk::DeviceMemory>,
    bytes: u64,
    memory_type: u32,
    exports: MemoryExports,
    _charge: onset_core::internal::Charge,
}

/// A chain whose images belong to another API between [`lend`](Self::lend) and [`take_back`](Self::take_back).
///
/// An image is lent in the `GENERAL` layout, released to `VK_QUEUE_FAMILY_EXTERNAL`, and must come back the same way.
/// The importer must have the same device and driver UUIDs.
pub struct SharedChain {
    chain: Chain,
    memories: Vec<Arc<Memory>>,
    semaphores: Option<Arc<[[Owned<vk::Semaphore>; 2]; 2]>>,
}

fn export_texture(
    gpu: &Gpu,
    description: Description,
    spec: ImageSpec,
    bottom_up: bool,
) -> Result<(Arc<Texture>, Arc<Memory>)> {
    let device = &gpu.device;
    drop(device.budget.charge(description.bytes_before(description.levels))?);
    spec.check(device)?;
    ensure!(is_exportable(device, &spec), Unsupported, "this GPU can't share {} images", description.format);
    let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(MEMORY_HANDLE);
    // SAFETY: the device can make and export this image, which is new and is bound to memory that meets its needs.
    unsafe {
        let image =
            device.own(device.raw.create_image(&spec.info().push_next(&mut external), None), "making an image")?;
        let needs = device.raw.get_image_memory_requirements(image.raw);
        let _charge = device.budget.charge(needs.size)?;
        let types = device.instance.raw.get_physical_device_memory_properties(device.physical.raw).memory_types;
        let local = |&index: &u32| types[index as usize].property_flags.contains(vk::MemoryPropertyFlags::DEVICE_LOCAL);
        let mut allowed = (0..32).filter(|index| needs.memory_type_bits >> index & 1 == 1);
        let memory_type =
            allowed.clone().find(local).or(allowed.next()).ok_or_else(|| error!(Other, "no memory fits the image"))?;
        // Some drivers share only dedicated allocations, and all of them can.
        let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().image(image.raw);
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(MEMORY_HANDLE);
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(memory_type);
        let handle = device.own(
            device.raw.allocate_memory(&info.push_next(&mut dedicated).push_next(&mut export), None),
            "allocating an image",
        )?;
        device.raw.bind_image_memory(image.raw, handle.raw, 0).doing("binding an image")?;
        let memory =
            Arc::new(Memory { handle, bytes: needs.size, memory_type, exports: MemoryExports::default(), _charge });
        Ok((
            Texture::from_image(
                Image::from_parts(image, memory.clone(), spec),
                description,
                Role::Shared { bottom_up },
            ),
            memory,
        ))
    }
}

fn is_exportable(device: &Device, spec: &ImageSpec) -> bool {
    let mut handle = vk::PhysicalDeviceExternalImageFormatInfo::default().handle_type(MEMORY_HANDLE);
    let query = vk::PhysicalDeviceImageFormatInfo2::default()
        .format(spec.format)
        .ty(vk::ImageType::TYPE_2D)
        .tiling(spec.tiling)
        .usage(spec.usage)
        .flags(spec.flags)
        .push_next(&mut handle);
    let mut external = vk::ExternalImageFormatProperties::default();
    let mut answer = vk::ImageFormatProperties2::default().push_next(&mut external);
    // SAFETY: the query is core in Vulkan 1.1, and takes any combination of valid flags.
    let known = unsafe {
        device.instance.raw.get_physical_device_image_format_properties2(device.physical.raw, &query, &mut answer)
    };
    let features = external.external_memory_properties.external_memory_features;
    device.has(MEMORY_EXTENSION) && known.is_ok() && features.contains(vk::ExternalMemoryFeatureFlags::EXPORTABLE)
}

/// OpenGL can use a texture in any way, so `GL_EXT_external_objects` asks for every usage and a mutable format.
fn gl_spec(device: &Device, description: &Description, tiling: vk::ImageTiling) -> ImageSpec {
    use vk::ImageUsageFlags as Usage;
    let format = description.format.vulkan();
    let mut usage =
        Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED | Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT;
    let features = device.format_features(format);
    let features = if tiling == vk::ImageTiling::LINEAR {
        features.linear_tiling_features
    } else {
        features.optimal_tiling_features
    };
    if features.contains(vk::FormatFeatureFlags::STORAGE_IMAGE) {
        usage |= Usage::STORAGE;
    }
    ImageSpec { tiling, flags: vk::ImageCreateFlags::MUTABLE_FORMAT, ..ImageSpec::new(description.size, format, usage) }
}

impl SharedChain {
    /// Makes one on the window's GPU, with the top row first.
    pub fn new(window: &Window, description: Description) -> Result<Self> {
        let spec = Texture::spec(&window.gpu()?.device, &description, Role::Shared { bottom_up: false });
        Self::build(window, description, spec, false)
    }

    /// Makes the window's mirror as one. It is lent for reading only.
    pub fn mirror(window: &mut Window, size: Size, format: Format) -> Result<Self> {
        let mut memories = Vec::new();
        let chain = window.mirror_with(size, format, |window, description| {
            let gpu = window.gpu()?;
            let spec = Texture::spec(&gpu.device, &description, Role::Shared { bottom_up: false });
            let (texture, memory) = gpu.with_room(|| export_texture(gpu, description, spec, false))?;
            memories.push(memory);
            Ok(texture)
        })?;
        Ok(Self { chain, memories, semaphores: None })
    }

    pub(super) fn for_gl(window: &Window, description: Description, tiling: vk::ImageTiling) -> Result<Self> {
        Self::build(window, description, gl_spec(&window.gpu()?.device, &description, tiling), true)
    }

    fn build(window: &Window, description: Description, spec: ImageSpec, bottom_up: bool) -> Result<Self> {
        let (gpu, mut memories) = (window.gpu()?, Vec::new());
        let chain = Chain::build(window, description, || {
            let (texture, memory) = gpu.with_room(|| export_texture(gpu, description, spec, bottom_up))?;
            memories.push(memory);
            Ok(texture)
        })?;
        Ok(Self { chain, memories, semaphores: None })
    }

    /// The chain, to commit and present.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// A new handle to each image, in order.
    pub fn export(&self) -> Result<Vec<ExportedImage>> {
        let device = &self.chain.gpu().device;
        let export = |(memory, texture): (&Arc<Memory>, &Arc<Texture>)| {
            // SAFETY: the memory was allocated on this device for this kind of export, and has its own `exports`.
            let handle = unsafe { memory.exports.another(device, memory.handle.raw) }.doing("exporting an image")?;
            let Memory { bytes, memory_type, .. } = **memory;
            Ok(ExportedImage { memory: handle, bytes, memory_type, dedicated: true, info: texture.image.spec.info() })
        };
        self.memories.iter().zip(self.chain.textures()).map(export).collect()
    }

    /// From now on, lending is ordered by these semaphores: one pair for reading and one for drawing, since both
    /// images can be out at once. None if the driver can't share any: `lend` then goes on
    /// waiting for the GPU, and the borrower must finish its work before `take_back`.
    pub fn export_semaphores(&mut self) -> Result<Option<[ExportedSemaphores; 2]>> {
        let device = &self.chain.gpu().device;
        let mut support = vk::ExternalSemaphoreProperties::default();
        let query = vk::PhysicalDeviceExternalSemaphoreInfo::default().handle_type(SEMAPHORE_HANDLE);
        // SAFETY: the query is core in Vulkan 1.1.
        unsafe {
            device.instance.raw.get_physical_device_external_semaphore_properties(
                device.physical.raw,
                &query,
                &mut support,
            )
        };
        let exportable = support.external_semaphore_features.contains(vk::ExternalSemaphoreFeatureFlags::EXPORTABLE);
        if !exportable || !device.has(SEMAPHORE_EXTENSION) {
            return Ok(None);
        }
        // SAFETY: the driver exports this kind, and batches keep the semaphores.
        let make = || unsafe {
            let mut export = vk::ExportSemaphoreCreateInfo::default().handle_types(SEMAPHORE_HANDLE);
            let info = vk::SemaphoreCreateInfo::default().push_next(&mut export);
            let semaphore = device.own(device.raw.create_semaphore(&info, None), "making a semaphore")?;
            Ok::<_, crate::Error>((export_semaphore(device, semaphore.raw).doing("exporting a semaphore")?, semaphore))
        };
        let pair = || {
            let ((lent, first), (returned, second)) = (make()?, make()?);
            Ok::<_, crate::Error>((ExportedSemaphores { lent, returned }, [first, second]))
        };
        let (reading, drawing) = (pair()?, pair()?);
        self.semaphores = Some(Arc::new([reading.1, drawing.1]));
        Ok(Some([reading.0, drawing.0]))
    }

    /// Lends the current image to be drawn into, or the latest committed one to be read, and gives its index.
    pub fn lend(&self, to_draw: bool) -> Result<u32> {
        let gpu = self.chain.gpu();
        let texture = if to_draw { self.chain.current()? } else { self.chain.latest(gpu)? };
        if !to_draw {
            // A queued frame that reads it would take it back while it is out.
            texture.wait_for_frames(false, self.chain.clock())?;
            self.chain.note_use();
        }
        let quiet = texture.quiet_after(gpu)?;
        if !self.submit(to_draw, |[lent, _]| Semaphores { wait: None, signal: Some(lent.raw) })? {
            gpu.wait(quiet)?;
        }
        Ok(self.chain.textures().iter().position(|other| Arc::ptr_eq(other, texture)).unwrap_or_default() as u32)
    }

    /// Ends a loan. All that is recorded from now on comes after the borrower's work.
    pub fn take_back(&self, to_draw: bool) -> Result<()> {
        self.submit(to_draw, |[_, returned]| Semaphores { wait: Some(returned.raw), signal: None }).map(drop)
    }

    /// False if there are no semaphores.
    fn submit(&self, to_draw: bool, order: impl FnOnce(&[Owned<vk::Semaphore>; 2]) -> Semaphores) -> Result<bool> {
        let Some(pairs) = &self.semaphores else { return Ok(false) };
        let mut recording = self.chain.gpu().record()?;
        recording.keep(pairs);
        recording.submit(order(&pairs[usize::from(to_draw)])).map(|_| true)
    }
}
