//! A program with a Vulkan device of its own draws into a chain's images, as with LibOVR.

use std::ffi::CStr;
use std::sync::Arc;

use ash::vk;
use onset_core::internal::{ensure, error};
use parking_lot::Mutex;

use super::client_copy::Copier;
use super::client_queue::ClientQueue;
use super::handles::{MEMORY_HANDLE, import_memory};
use crate::vulkan::{Doing, MEMORY_EXTENSION};
use crate::{
    Chain, Description, ErrorCode, ExportedImage, Format, Layer, Result, SharedChain, Sharing, Size, Uuid, When, Window,
};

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
    pub(super) device: ash::Device,
    /// The device's UUID and the driver's.
    uuids: [Uuid; 2],
    memory_types: vk::PhysicalDeviceMemoryProperties,
    pub(super) queue: Arc<Mutex<ClientQueue>>,
    may_copy: bool,
}

// Release 0.1.0 had no lock here, and so had these. A panic can't leave the queue's few handles half changed.
impl std::panic::UnwindSafe for VulkanClient {}
impl std::panic::RefUnwindSafe for VulkanClient {}

/// A chain or a mirror whose images are also images of the client's device.
pub struct ClientChain {
    images: Vec<(vk::Image, vk::DeviceMemory)>,
    device: ash::Device,
    way: Way,
    is_mirror: bool,
}

enum Way {
    Shared(SharedChain),
    Copied(Box<Copier>),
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
    /// The extensions that the client's device must enable. With [`Self::allow_copy`], only those that it offers.
    pub const DEVICE_EXTENSIONS: &[&CStr] = &[MEMORY_EXTENSION];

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
        let (ids, memory_types, queue) = unsafe {
            (
                identity(instance, physical),
                instance.get_physical_device_memory_properties(physical),
                ClientQueue::new(device)?,
            )
        };
        let uuids = [ids.device_uuid, ids.driver_uuid].map(Uuid);
        Ok(Self { device: device.clone(), uuids, memory_types, queue: Arc::new(queue.into()), may_copy: false })
    }

    /// The UUID of the client's GPU, for [`Request::gpu_uuid`](crate::Request::gpu_uuid).
    pub fn uuid(&self) -> Uuid {
        self.uuids[0]
    }

    /// From now on, a flat chain whose memory can't be shared is copied through the CPU, where that would be an error.
    /// [`ClientChain::sharing`] says which it is. A copy uses the synchronisation queue in
    /// [`ClientChain::current_image`] too.
    pub fn allow_copy(&mut self) {
        self.may_copy = true;
    }

    /// Names the queue whose work must be finished before an image goes back. It can change between frames.
    ///
    /// # Safety
    /// The queue must be of the device and of `family`, and no other thread may use it during a commit, a present
    /// or a copy.
    pub unsafe fn set_synchronization_queue(&mut self, queue: vk::Queue, family: u32) {
        self.queue.lock().named = Some((queue, family));
    }

    /// Makes a chain for the client to draw into.
    pub fn create_chain(&self, window: &Window, description: Description) -> Result<ClientChain> {
        match self.require_same_gpu(window).and_then(|()| self.import(SharedChain::new(window, description)?, false)) {
            Err(cause) if self.falls_back(&cause) && description.is_plain() => {
                self.copy(Chain::new(window, description)?, false)
            }
            shared => shared,
        }
    }

    /// Makes the window's mirror, for the client to read.
    pub fn create_mirror(&self, window: &mut Window, size: Size, format: Format) -> Result<ClientChain> {
        match self.require_same_gpu(window).and_then(|()| self.import(SharedChain::mirror(window, size, format)?, true))
        {
            Err(cause) if self.falls_back(&cause) => self.copy(window.mirror(size, format)?, true),
            shared => shared,
        }
    }

    /// The barriers that take an image onto the synchronisation queue, and that give it back. Record one before the
    /// work on it and the other after, with `ALL_COMMANDS` on both sides. At both, its layout is `GENERAL`.
    pub fn barriers(&self, image: vk::Image) -> Result<[vk::ImageMemoryBarrier<'static>; 2]> {
        self.queue.lock().barriers(image)
    }

    /// Waits for the synchronisation queue, and commits the chain's current image.
    pub fn commit(&mut self, chain: &ClientChain) -> Result<()> {
        self.synchronize(chain.chain().gpu().device.limits.gpu_timeout)?;
        chain.take_back()?;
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

    fn synchronize(&mut self, patience: std::time::Duration) -> Result<()> {
        // SAFETY: there are no commands.
        unsafe { self.queue.lock().finish(&[], patience) }
    }

    fn falls_back(&self, cause: &crate::Error) -> bool {
        self.may_copy && cause.code == ErrorCode::Unsupported
    }

    fn copy(&self, chain: Chain, is_mirror: bool) -> Result<ClientChain> {
        let copier = Copier::new(chain, &self.device, self.memory_types, self.queue.clone())?;
        let way = Way::Copied(Box::new(copier));
        let mut chain = ClientChain { images: Vec::new(), device: self.device.clone(), way, is_mirror };
        if let Way::Copied(copier) = &chain.way {
            copier.make_images(&mut chain.images)?;
        }
        Ok(chain)
    }

    fn require_same_gpu(&self, window: &Window) -> Result<()> {
        let gpu = &window.granted().gpu;
        ensure!(
            self.uuids == [gpu.uuid, gpu.driver_uuid],
            Unsupported,
            "the client's device ({}) is not the window's {gpu} ({}) under the same driver",
            self.uuids[0],
            gpu.uuid
        );
        Ok(())
    }

    fn import(&self, shared: SharedChain, is_mirror: bool) -> Result<ClientChain> {
        let (exported, way) = (shared.export()?, Way::Shared(shared));
        let mut chain = ClientChain { images: Vec::new(), device: self.device.clone(), way, is_mirror };
        for ExportedImage { memory, bytes, memory_type, info, .. } in exported {
            let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(MEMORY_HANDLE);
            // SAFETY: the image and the allocation are described as they were exported, on the same device and driver.
            // The chain destroys each as soon as it has it.
            unsafe {
                let image =
                    self.device.create_image(&info.push_next(&mut external), None).doing("importing an image")?;
                let imported = &mut chain.images.push_mut((image, vk::DeviceMemory::null())).1;
                let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().image(image);
                let info = vk::MemoryAllocateInfo::default().allocation_size(bytes).memory_type_index(memory_type);
                *imported =
                    import_memory(&self.device, info.push_next(&mut dedicated), memory).doing("importing memory")?;
                self.device.bind_image_memory(image, *imported, 0).doing("binding an imported image")?;
            }
        }
        Ok(chain)
    }
}

impl ClientChain {
    /// The chain, for its length, its description and layers.
    pub fn chain(&self) -> &Chain {
        match &self.way {
            Way::Shared(shared) => shared.chain(),
            Way::Copied(copier) => &copier.chain,
        }
    }

    /// How its pixels pass.
    pub fn sharing(&self) -> Sharing {
        if matches!(self.way, Way::Shared(_)) { Sharing::Fences } else { Sharing::Copy }
    }

    /// Has the chain's current image hold what the client has finished drawing.
    pub(super) fn take_back(&self) -> Result<()> {
        match &self.way {
            Way::Shared(_) => Ok(()),
            Way::Copied(copier) => copier.fetch(self.images[copier.chain.current_index() as usize].0),
        }
    }

    /// The image at an index, for making views and framebuffers ahead of time.
    pub fn image(&self, index: u32) -> Option<vk::Image> {
        self.images.get(index as usize).map(|image| image.0)
    }

    /// The image to work on now, once the presenter has finished with it: a chain's current one, or the mirror with
    /// every presented frame in it.
    pub fn current_image(&self) -> Result<vk::Image> {
        match &self.way {
            Way::Shared(shared) => Ok(self.images[shared.lend(!self.is_mirror)? as usize].0),
            Way::Copied(copier) => {
                let (image, _) = self.images[copier.chain.current_index() as usize];
                copier.fill(image, self.is_mirror).map(|()| image)
            }
        }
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
