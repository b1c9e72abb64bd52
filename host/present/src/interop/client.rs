//! A program with a Vulkan device of its own draws into a chain's images, as with LibOVR.

use std::ffi::CStr;
use std::os::fd::{AsRawFd, IntoRawFd};

use ash::{khr, vk};

use super::shared::MEMORY_HANDLE;
use crate::error::{Result, ensure, error};
use crate::vulkan::Doing;
use crate::{Chain, Description, ExportedImage, Format, Layer, SharedChain, Size, Uuid, When, Window};

/// Names a GPU across instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GpuId {
    /// [`GpuInfo::uuid`](crate::GpuInfo::uuid).
    Uuid(Uuid),
    /// [`GpuInfo::luid`](crate::GpuInfo::luid).
    Luid([u8; 8]),
}

/// The link to a program's own Vulkan 1.1 device.
pub struct VulkanClient {
    device: ash::Device,
    /// The device's UUID and the driver's.
    uuids: [Uuid; 2],
    queue: Option<(vk::Queue, u32)>,
    fence: vk::Fence,
}

/// A chain or a mirror whose images are also images of the client's device.
pub struct ClientChain {
    images: Vec<(vk::Image, vk::DeviceMemory)>,
    device: ash::Device,
    shared: SharedChain,
    is_mirror: bool,
}

/// # Safety
/// `physical` must be of `instance`, which must be for Vulkan 1.1 or later.
unsafe fn identity(instance: &ash::Instance, physical: vk::PhysicalDevice) -> vk::PhysicalDeviceIDProperties<'static> {
    let mut ids = vk::PhysicalDeviceIDProperties::default();
    // SAFETY: the caller's promise.
    unsafe {
        instance.get_physical_device_properties2(
            physical,
            &mut vk::PhysicalDeviceProperties2::default().push_next(&mut ids),
        )
    };
    ids
}

impl VulkanClient {
    /// The extensions that the client's instance must enable. With Vulkan 1.1 there are none.
    pub const INSTANCE_EXTENSIONS: &[&CStr] = &[];
    /// The extensions that the client's device must enable.
    pub const DEVICE_EXTENSIONS: &[&CStr] = &[khr::external_memory_fd::NAME];

    /// Finds a GPU in the client's instance.
    ///
    /// # Safety
    /// The instance must be alive, and for Vulkan 1.1 or later.
    pub unsafe fn physical_device(instance: &ash::Instance, id: GpuId) -> Result<vk::PhysicalDevice> {
        // SAFETY: the caller's promise.
        let found = unsafe {
            instance.enumerate_physical_devices().doing("listing GPUs")?.into_iter().find(|&physical| {
                let ids = identity(instance, physical);
                id == GpuId::Uuid(Uuid(ids.device_uuid))
                    || (ids.device_luid_valid != 0 && id == GpuId::Luid(ids.device_luid))
            })
        };
        found.ok_or_else(|| match id {
            GpuId::Uuid(uuid) => error!(Unsupported, "the instance has no GPU with the UUID {uuid}"),
            GpuId::Luid(luid) => error!(Unsupported, "the instance has no GPU with the LUID {luid:02x?}"),
        })
    }

    /// Links to the client's device.
    ///
    /// # Safety
    /// `device` must have been made from `physical` of `instance`, with the extensions above. It must outlive this and
    /// every [`ClientChain`], and must have finished with a chain's images when that is dropped.
    pub unsafe fn new(instance: &ash::Instance, physical: vk::PhysicalDevice, device: &ash::Device) -> Result<Self> {
        // SAFETY: the caller's promise.
        let (ids, fence) = unsafe { (identity(instance, physical), device.create_fence(&Default::default(), None)) };
        let uuids = [ids.device_uuid, ids.driver_uuid].map(Uuid);
        Ok(Self { device: device.clone(), uuids, queue: None, fence: fence.doing("making a fence")? })
    }

    /// Names the queue whose work must be finished before an image goes back. It can change between frames.
    ///
    /// # Safety
    /// The queue must be of the device and of `family`, and no other thread may use it during a commit or a present.
    pub unsafe fn set_synchronization_queue(&mut self, queue: vk::Queue, family: u32) {
        self.queue = Some((queue, family));
    }

    /// Makes a chain for the client to draw into.
    pub fn create_chain(&self, window: &Window, description: Description) -> Result<ClientChain> {
        self.import(window, SharedChain::new(window, description)?, false)
    }

    /// Makes the window's mirror, for the client to read.
    pub fn create_mirror(&self, window: &mut Window, size: Size, format: Format) -> Result<ClientChain> {
        let shared = SharedChain::mirror(window, size, format)?;
        self.import(window, shared, true)
    }

    /// The barriers that take an image onto the synchronisation queue, and that give it back. Record one before the
    /// work on it and the other after, with `ALL_COMMANDS` on both sides. At both, its layout is `GENERAL`.
    pub fn barriers(&self, image: vk::Image) -> Result<[vk::ImageMemoryBarrier<'static>; 2]> {
        let (inside, outside) = (self.queue()?.1, vk::QUEUE_FAMILY_EXTERNAL);
        let barrier = |from, to| {
            vk::ImageMemoryBarrier::default()
                .image(image)
                .old_layout(vk::ImageLayout::GENERAL)
                .new_layout(vk::ImageLayout::GENERAL)
                .subresource_range(crate::vulkan::whole_image(vk::ImageAspectFlags::COLOR))
                .src_queue_family_index(from)
                .dst_queue_family_index(to)
        };
        let any = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE;
        Ok([barrier(outside, inside).dst_access_mask(any), barrier(inside, outside).src_access_mask(any)])
    }

    /// Waits for the synchronisation queue, and commits the chain's current image.
    pub fn commit(&mut self, chain: &ClientChain) -> Result<()> {
        self.synchronize(chain.chain().gpu().device.limits.gpu_timeout)?;
        chain.chain().commit()
    }

    /// Waits for the synchronisation queue, which may be reading the mirror, and presents.
    pub fn present(&mut self, window: &mut Window, layers: &[Layer<'_>], when: When) -> Result<u64> {
        self.synchronize(window.gpu()?.device.limits.gpu_timeout)?;
        window.present(layers, when)
    }

    /// The same, with layers for each eye.
    pub fn present_stereo(
        &mut self,
        window: &mut Window,
        left: &[Layer<'_>],
        right: &[Layer<'_>],
        when: When,
    ) -> Result<u64> {
        self.synchronize(window.gpu()?.device.limits.gpu_timeout)?;
        window.present_stereo(left, right, when)
    }

    fn queue(&self) -> Result<(vk::Queue, u32)> {
        self.queue.ok_or_else(|| {
            error!(WrongState, "there is no synchronisation queue; call set_synchronization_queue first")
        })
    }

    fn synchronize(&mut self, patience: std::time::Duration) -> Result<()> {
        let (queue, _) = self.queue()?;
        ensure!(self.fence != vk::Fence::null(), DeviceLost, "the client's queue did not finish its work");
        // SAFETY: the fence is unsignalled and ours, and the queue was promised to be free.
        let waited = unsafe {
            self.device.queue_submit(queue, &[], self.fence).doing("submitting to the client's queue")?;
            let waited = self.device.wait_for_fences(&[self.fence], true, patience.as_nanos() as u64);
            waited.and_then(|()| self.device.reset_fences(&[self.fence]))
        };
        // A fence that is still pending can be neither used again nor destroyed.
        waited.inspect_err(|_| self.fence = vk::Fence::null()).doing("waiting for the client's queue")
    }

    fn import(&self, window: &Window, shared: SharedChain, is_mirror: bool) -> Result<ClientChain> {
        let gpu = &window.granted().gpu;
        ensure!(
            self.uuids == [gpu.uuid, gpu.driver_uuid],
            Unsupported,
            "the client's device ({}) is not the window's {gpu} ({}) under the same driver",
            self.uuids[0],
            gpu.uuid
        );
        let exported = shared.export()?;
        let mut chain = ClientChain { images: Vec::new(), device: self.device.clone(), shared, is_mirror };
        for ExportedImage { memory, bytes, memory_type, info, .. } in exported {
            let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(MEMORY_HANDLE);
            // SAFETY: the image and the allocation are described as they were exported, on the same device and driver.
            // The chain destroys each as soon as it has it.
            unsafe {
                let image =
                    self.device.create_image(&info.push_next(&mut external), None).doing("importing an image")?;
                let imported = &mut chain.images.push_mut((image, vk::DeviceMemory::null())).1;
                let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().image(image);
                let mut import = vk::ImportMemoryFdInfoKHR::default().handle_type(MEMORY_HANDLE).fd(memory.as_raw_fd());
                let info = vk::MemoryAllocateInfo::default().allocation_size(bytes).memory_type_index(memory_type);
                *imported = self
                    .device
                    .allocate_memory(&info.push_next(&mut dedicated).push_next(&mut import), None)
                    .doing("importing memory")?;
                _ = memory.into_raw_fd();
                self.device.bind_image_memory(image, *imported, 0).doing("binding an imported image")?;
            }
        }
        Ok(chain)
    }
}

impl Drop for VulkanClient {
    fn drop(&mut self) {
        // SAFETY: the device is alive, and the fence is null or not pending.
        unsafe { self.device.destroy_fence(self.fence, None) };
    }
}

impl ClientChain {
    /// The chain, for its length, its description and layers.
    pub fn chain(&self) -> &Chain {
        self.shared.chain()
    }

    /// The image at an index, for making views and framebuffers ahead of time.
    pub fn image(&self, index: u32) -> Option<vk::Image> {
        self.images.get(index as usize).map(|image| image.0)
    }

    /// The image to work on now, once the presenter has finished with it: a chain's current one, or the mirror with
    /// every presented frame in it.
    pub fn current_image(&self) -> Result<vk::Image> {
        Ok(self.images[self.shared.lend(!self.is_mirror)? as usize].0)
    }
}

impl Drop for ClientChain {
    fn drop(&mut self) {
        for &(image, memory) in &self.images {
            // SAFETY: `VulkanClient::new` requires the device to be alive and done with these.
            unsafe {
                self.device.destroy_image(image, None);
                self.device.free_memory(memory, None);
            }
        }
    }
}

#[test]
fn an_id_that_matches_no_gpu_is_named() {
    let instance = crate::vulkan::Instance::new(None, &[], true).unwrap();
    for (id, text) in [(GpuId::Uuid(Uuid([0xab; 16])), "UUID abababab-"), (GpuId::Luid([0; 8]), "LUID [00, ")] {
        // SAFETY: the instance is alive, and for Vulkan 1.1.
        let refusal = unsafe { VulkanClient::physical_device(&instance.raw, id) }.unwrap_err();
        assert!(refusal.message.contains(text), "{refusal}");
    }
}
