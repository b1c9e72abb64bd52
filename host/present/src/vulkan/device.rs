//! The logical device, its queues, and handles that destroy themselves.

use std::ffi::{CStr, CString};
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use ash::{amd, ext, google, khr, vk};
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};
use onset_core::internal::{Budget, Limit, ensure, error};
use parking_lot::{Mutex, MutexGuard};

use super::{Doing, Instance, Physical, present_timing};
use crate::{ErrorCode, Limits, Result};

pub(crate) struct Device {
    pub raw: ash::Device,
    pub physical: Physical,
    /// The family that draws.
    pub family: u32,
    pub limits: Limits,
    pub budget: Budget,
    pub extensions: Vec<CString>,
    pub(super) allocator: ManuallyDrop<Mutex<Allocator>>,
    /// The drawing queue first, then one for presenting from each family, with the family's number.
    queues: Vec<(u32, Mutex<vk::Queue>)>,
    lost: AtomicBool,
    pub instance: Arc<Instance>,
}

impl Device {
    pub fn new(
        instance: Arc<Instance>,
        physical: Physical,
        requested: &[String],
        limits: Limits,
        budget: Budget,
    ) -> Result<Arc<Self>> {
        let family = physical.graphics_family()?;
        let extensions = choose_extensions(&instance, &physical, requested);
        let enabled = |name: &CStr| extensions.iter().any(|extension| **extension == *name);

        // A present can block, so it gets a queue apart from drawing where there is one.
        let priorities = [1.0; 2];
        let queue_infos: Vec<_> = (0..)
            .zip(&physical.families)
            .map(|(index, properties)| {
                let count = if index == family { properties.queue_count.min(2) as usize } else { 1 };
                vk::DeviceQueueCreateInfo::default().queue_family_index(index).queue_priorities(&priorities[..count])
            })
            .collect();
        let features = vk::PhysicalDeviceFeatures {
            robust_buffer_access: physical.features.robust_buffer_access,
            sample_rate_shading: physical.features.sample_rate_shading,
            fragment_stores_and_atomics: physical.features.fragment_stores_and_atomics,
            vertex_pipeline_stores_and_atomics: physical.features.vertex_pipeline_stores_and_atomics,
            ..Default::default()
        };
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let mut info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queue_infos)
            .enabled_extension_names(&names)
            .enabled_features(&features);
        let mut id = vk::PhysicalDevicePresentIdFeaturesKHR::default().present_id(true);
        let mut wait = vk::PhysicalDevicePresentWaitFeaturesKHR::default().present_wait(true);
        if enabled(khr::present_wait::NAME) && physical.info.supports_wait {
            info = info.push_next(&mut id).push_next(&mut wait);
        }
        let mut id2 = present_timing::Id2Features { present_id2: vk::TRUE, ..Default::default() };
        let mut timing = present_timing::Features { present_timing: vk::TRUE, ..Default::default() };
        if let Some(targets) = physical.present_timing.filter(|_| enabled(present_timing::EXTENSIONS[0])) {
            timing.present_at_absolute_time = targets.into();
            info = info.push_next(&mut id2).push_next(&mut timing);
        }
        let mut portability = vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default();
        if enabled(khr::portability_subset::NAME) {
            // Whatever the subset has is switched on: grey textures need its swizzles.
            let mut query = vk::PhysicalDeviceFeatures2::default().push_next(&mut portability);
            // SAFETY: the device has the extension that the chained structure belongs to.
            unsafe { instance.raw.get_physical_device_features2(physical.raw, &mut query) };
            info = info.push_next(&mut portability);
        }
        // SAFETY: only what the device reported is enabled, and all that `info` points to outlives the call.
        let raw = unsafe {
            match instance.maker.as_ref().filter(|(_, own)| *own == physical.raw) {
                Some((maker, _)) => maker
                    .device(&instance.entry, physical.raw, &info)?
                    .map(|made| ash::Device::load(instance.raw.fp_v1_0(), made)),
                None => instance.raw.create_device(physical.raw, &info, None),
            }
        }
        .doing("opening the GPU")?;

        let spare = queue_infos.iter().filter(|info| info.queue_family_index != family || info.queue_count > 1);
        let queues = std::iter::once((family, 0))
            .chain(spare.map(|info| (info.queue_family_index, info.queue_count - 1)))
            // SAFETY: each of these queues was asked for above.
            .map(|(family, index)| (family, Mutex::new(unsafe { raw.get_device_queue(family, index) })))
            .collect();
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: raw.clone(),
            physical_device: physical.raw,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: gpu_allocator::AllocationSizes::new(32 << 20, 16 << 20),
        })
        .map_err(|cause| {
            // SAFETY: nothing has been made on the device.
            unsafe { raw.destroy_device(None) };
            error!(Other, "the GPU's memory can't be used: {cause}")
        })?;
        let allocator = ManuallyDrop::new(Mutex::new(allocator));
        let lost = AtomicBool::new(false);
        Ok(Arc::new(Self { raw, physical, family, limits, budget, extensions, allocator, queues, lost, instance }))
    }

    pub fn has(&self, extension: &CStr) -> bool {
        self.extensions.iter().any(|name| **name == *extension)
    }

    pub fn drawing_queue(&self) -> Result<MutexGuard<'_, vk::Queue>> {
        self.lock(&self.queues[0].1)
    }

    pub fn present_queue(&self, family: u32) -> Result<MutexGuard<'_, vk::Queue>> {
        self.lock(&self.queues.iter().rfind(|queue| queue.0 == family).unwrap_or(&self.queues[0]).1)
    }

    /// Takes a lock that another thread may hold across a call into the driver.
    pub(super) fn lock<'a, T>(&self, lock: &'a Mutex<T>) -> Result<MutexGuard<'a, T>> {
        lock.try_lock_for(self.limits.gpu_timeout * 2).ok_or_else(|| self.give_up())
    }

    pub(super) fn give_up(&self) -> crate::Error {
        self.lost.store(true, SeqCst);
        error!(
            DeviceLost,
            "the GPU did not finish its work within the limit of {:?}; {advice}",
            self.limits.gpu_timeout,
            advice = Limit::GPU_TIMEOUT.advice()
        )
    }

    /// Passes a result on, and remembers if it says that the device is lost.
    pub fn watch<T>(&self, result: Result<T>) -> Result<T> {
        result.inspect_err(|cause| {
            self.lost.fetch_or(cause.code == ErrorCode::DeviceLost, SeqCst);
        })
    }

    /// Marks the device as unusable: the state of its images is no longer known.
    pub(super) fn abandon(&self, cause: crate::Error) -> crate::Error {
        self.lost.store(true, SeqCst);
        crate::Error::new(ErrorCode::DeviceLost, cause.message)
    }

    pub fn check(&self) -> Result<()> {
        ensure!(
            !self.lost.load(SeqCst),
            DeviceLost,
            "the GPU was lost, as happens when its driver resets; open a window again, and make its textures and \
             shaders again"
        );
        Ok(())
    }

    pub fn check_storage(&self, bytes: usize) -> Result<()> {
        let most = self.physical.properties.limits.max_storage_buffer_range as usize;
        ensure!(bytes <= most, Unsupported, "this GPU's shaders can read {most} bytes from one buffer, not {bytes}");
        Ok(())
    }

    pub fn depth_format(&self) -> Result<vk::Format> {
        let draws = |&format: &vk::Format| {
            let features = self.format_features(format).optimal_tiling_features;
            features.contains(vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT)
        };
        let found = [vk::Format::D24_UNORM_S8_UINT, vk::Format::D32_SFLOAT_S8_UINT].into_iter().find(draws);
        found.ok_or_else(|| error!(Unsupported, "this GPU has no depth and stencil format"))
    }

    pub fn format_features(&self, format: vk::Format) -> vk::FormatProperties {
        // SAFETY: the physical device belongs to the instance.
        unsafe { self.instance.raw.get_physical_device_format_properties(self.physical.raw, format) }
    }

    pub fn semaphore(self: &Arc<Self>) -> Result<Owned<vk::Semaphore>> {
        // SAFETY: default parameters are valid, and the handle is new.
        unsafe { self.own(self.raw.create_semaphore(&Default::default(), None), "making a semaphore") }
    }

    /// Takes charge of the result of a `create` call.
    ///
    /// # Safety
    /// The handle must be of this device and have no other owner, and the GPU must be done with it when it is dropped.
    pub unsafe fn own<T: Destroy>(self: &Arc<Self>, made: Result<T, vk::Result>, task: &str) -> Result<Owned<T>> {
        Ok(Owned { raw: self.watch(made.doing(task))?, device: self.clone() })
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: every child holds an `Arc` of the device, so all are gone. The allocator is not used again.
        unsafe {
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}

/// What shares memory, and semaphores, through this system's opaque handles.
pub(crate) const MEMORY_EXTENSION: &CStr =
    if cfg!(windows) { khr::external_memory_win32::NAME } else { khr::external_memory_fd::NAME };
pub(crate) const SEMAPHORE_EXTENSION: &CStr =
    if cfg!(windows) { khr::external_semaphore_win32::NAME } else { khr::external_semaphore_fd::NAME };

fn choose_extensions(instance: &Instance, physical: &Physical, requested: &[String]) -> Vec<CString> {
    let mut wanted = vec![khr::portability_subset::NAME, MEMORY_EXTENSION, SEMAPHORE_EXTENSION];
    if instance.has(khr::surface::NAME) && physical.has(khr::swapchain::NAME) {
        wanted.extend([khr::swapchain::NAME, google::display_timing::NAME, ext::hdr_metadata::NAME]);
        if physical.info.supports_wait {
            wanted.extend([khr::present_id::NAME, khr::present_wait::NAME]);
        }
        if instance.has(khr::get_surface_capabilities2::NAME) {
            wanted.extend([amd::display_native_hdr::NAME, ext::full_screen_exclusive::NAME]);
            wanted.extend(present_timing::EXTENSIONS.iter().filter(|_| physical.present_timing.is_some()));
        }
    }
    let requested = requested.iter().filter_map(|name| CString::new(name.as_str()).ok());
    let mut names: Vec<_> =
        wanted.into_iter().map(CStr::to_owned).chain(requested).filter(|name| physical.has(name)).collect();
    names.sort();
    names.dedup();
    names
}

/// A handle that is destroyed when this is dropped.
pub(crate) struct Owned<T: Destroy> {
    pub raw: T,
    pub device: Arc<Device>,
}

impl<T: Destroy> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: `Device::own` requires it.
        unsafe { self.raw.destroy(&self.device.raw) }
    }
}

pub(crate) trait Destroy: Copy {
    /// # Safety
    /// The handle must be of this device, and out of use.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! destroyed_by {
    ($($handle:ident => $function:ident),+ $(,)?) => {$(
        impl Destroy for vk::$handle {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller's promise is the one that Vulkan asks for.
                unsafe { device.$function(self, None) }
            }
        }
    )+};
}

destroyed_by! {
    Buffer => destroy_buffer,
    CommandPool => destroy_command_pool,
    DescriptorPool => destroy_descriptor_pool,
    DescriptorSetLayout => destroy_descriptor_set_layout,
    DeviceMemory => free_memory,
    Fence => destroy_fence,
    Framebuffer => destroy_framebuffer,
    Image => destroy_image,
    ImageView => destroy_image_view,
    Pipeline => destroy_pipeline,
    PipelineLayout => destroy_pipeline_layout,
    QueryPool => destroy_query_pool,
    RenderPass => destroy_render_pass,
    Sampler => destroy_sampler,
    Semaphore => destroy_semaphore,
    ShaderModule => destroy_shader_module,
}
