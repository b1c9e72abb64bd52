//! A swapchain that can be rebuilt, with its images' views and semaphores.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use ash::{amd, ext, khr, vk};
use onset_color::internal::{ColorSettings, gamut_points};
use onset_core::internal::ensure;

use super::exclusive::ExclusiveMode;
use super::suboptimal::SuboptimalWatch;
use super::surface::vulkan_mode;
use super::{Plan, Surface};
use crate::compose::Frame;
use crate::vulkan::{
    Doing, Gpu, Owned, Picture, Semaphores, Serial, VulkanFormat, VulkanSize, vulkan_color_space, whole_image,
};
use crate::{HdrMetadata, PresentMode, Result, Size};

struct Slot {
    picture: Picture,
    _view: Owned<vk::ImageView>,
    /// One for each image: nothing but acquiring that image again shows that a present is done with it.
    drawn: Owned<vk::Semaphore>,
    acquired: Acquired,
    /// What the driver said as the image was last acquired.
    is_suboptimal: bool,
}

/// A semaphore that an acquire signals, and the batch that last waited for it.
struct Acquired(Owned<vk::Semaphore>, Serial);

pub(super) enum Acquire {
    Image(u32),
    NotYet,
    Outdated,
}

pub(super) struct Swapchain {
    pub raw: vk::SwapchainKHR,
    api: khr::swapchain::Device,
    slots: Vec<Slot>,
    spare: Option<Acquired>,
    /// The viewport's size when it was built. None when it has to be built again.
    built_for: Option<Size>,
    suboptimal: SuboptimalWatch,
    pub exclusive: ExclusiveMode,
    /// How often the window had got the focus when the driver last refused a swapchain that can have exclusive mode.
    focusings_at_refusal: u64,
    sent_metadata: Option<HdrMetadata>,
    sent_dimming: Option<bool>,
    pub plan: Plan,
    pub gpu: Arc<Gpu>,
    pub surface: Arc<Surface>,
}

impl Swapchain {
    pub fn new(gpu: Arc<Gpu>, surface: Surface, plan: Plan) -> Self {
        let api = khr::swapchain::Device::new(&gpu.device.instance.raw, &gpu.device.raw);
        let (raw, slots, spare, built_for, exclusive, sent_metadata, sent_dimming) = Default::default();
        let surface = Arc::new(surface);
        Self {
            raw,
            api,
            slots,
            spare,
            built_for,
            suboptimal: SuboptimalWatch::default(),
            exclusive,
            focusings_at_refusal: 0,
            sent_metadata,
            sent_dimming,
            plan,
            gpu,
            surface,
        }
    }

    pub fn length(&self) -> u32 {
        self.slots.len() as u32
    }

    pub fn is_stale(&self) -> bool {
        let state = self.surface.viewport.state();
        // A swapchain that was made without exclusive mode can never be given it.
        let has_come_to_the_front = state.has_focus && state.focusings != self.focusings_at_refusal;
        let may_be_granted = self.surface.exclusive_is_refused.load(Relaxed) && has_come_to_the_front;
        may_be_granted || self.built_for != Some(state.size)
    }

    pub fn mark_stale(&mut self) {
        self.built_for = None;
    }

    /// Takes the driver's word on a frame.
    pub fn note_suboptimal(&mut self, is_suboptimal: bool) {
        if self.suboptimal.calls_for_rebuild(is_suboptimal, Instant::now()) {
            self.mark_stale();
        }
    }

    /// Builds it anew. False if the surface has no area just now.
    pub fn rebuild(&mut self, flags: vk::SwapchainCreateFlagsKHR) -> Result<bool> {
        self.surface.exclusive_is_refused.store(false, Relaxed);
        self.build(flags)
    }

    fn build(&mut self, flags: vk::SwapchainCreateFlagsKHR) -> Result<bool> {
        let device = self.gpu.device.clone();
        let (wanted, limits) = (self.surface.viewport.state().size, self.surface.capabilities(&device.physical)?);
        let fit = |side: u32, least: u32, most: u32| side.max(least).min(most);
        let (least, most) = (limits.min_image_extent, limits.max_image_extent);
        let size = match limits.current_extent {
            // On Wayland the swapchain gives the window its size.
            vk::Extent2D { width: u32::MAX, .. } => {
                Size::new(fit(wanted.width, least.width, most.width), fit(wanted.height, least.height, most.height))
            }
            extent => Size::new(extent.width, extent.height),
        };
        self.mark_stale();
        if size.area() == 0 {
            return Ok(false);
        }
        let Plan { format, space, mode, family, readable, .. } = self.plan;
        let mut usage = vk::ImageUsageFlags::COLOR_ATTACHMENT;
        if readable {
            usage |= vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
        }
        let alphas = [vk::CompositeAlphaFlagsKHR::OPAQUE, vk::CompositeAlphaFlagsKHR::INHERIT];
        let alpha = alphas.into_iter().find(|&alpha| limits.supported_composite_alpha.contains(alpha));
        let upright = limits.supported_transforms.contains(vk::SurfaceTransformFlagsKHR::IDENTITY);
        let families = [device.family, family];
        // With two, a frame can't be drawn until the one before it is on the display, and any delay is a miss.
        let images = if mode == PresentMode::Immediate { 2 } else { 3 };
        let mut info = vk::SwapchainCreateInfoKHR::default()
            .flags(flags)
            .surface(self.surface.raw)
            .min_image_count(fit(
                images,
                limits.min_image_count,
                limits.max_image_count.wrapping_sub(1).saturating_add(1),
            ))
            .image_format(format.vulkan())
            .image_color_space(vulkan_color_space(space))
            .image_extent(size.extent())
            .image_array_layers(1)
            .image_usage(usage)
            .pre_transform(if upright { vk::SurfaceTransformFlagsKHR::IDENTITY } else { limits.current_transform })
            .composite_alpha(alpha.unwrap_or(vk::CompositeAlphaFlagsKHR::PRE_MULTIPLIED))
            .present_mode(vulkan_mode(mode))
            // Covered pixels would otherwise be undefined when they are read back.
            .clipped(false)
            .old_swapchain(self.raw);
        if family != device.family {
            info = info.image_sharing_mode(vk::SharingMode::CONCURRENT).queue_family_indices(&families);
        }
        self.gpu.finish()?;
        // SAFETY: only this swapchain and those that it has replaced have been given exclusive mode.
        unsafe { self.exclusive.prepare_for_rebuild(&device, self.raw, &self.surface.viewport) };
        let made = self.surface.with_exclusive(|p_next| {
            // SAFETY: the parameters are within what the surface reported, and the old swapchain is not retired.
            unsafe { self.api.create_swapchain(&vk::SwapchainCreateInfoKHR { p_next, ..info }, None) }
        });
        // The old one is retired even if that failed.
        self.destroy();
        if made.is_err() {
            self.exclusive.forget(&self.surface.viewport);
        }
        if made == Err(vk::Result::ERROR_INITIALIZATION_FAILED) && self.surface.controls_exclusive() {
            self.surface.exclusive_is_refused.store(true, Relaxed);
            self.focusings_at_refusal = self.surface.viewport.state().focusings;
            ensure!(
                self.surface.offers(&device.physical)?.contains(&(format, space)),
                Unsupported,
                "the driver refuses exclusive fullscreen mode, and offers {format} in {space} only in that mode; ask \
                 for another precision"
            );
            return self.build(flags);
        }
        self.raw = device.watch(made.doing("making a swapchain"))?;
        self.furnish(size)?;
        self.ask_for_exclusive();
        (self.built_for, self.sent_metadata, self.sent_dimming) = (Some(wanted), None, None);
        Ok(true)
    }

    fn ask_for_exclusive(&mut self) {
        if self.spare.is_some() && self.surface.controls_exclusive() {
            // SAFETY: there is a spare semaphore only while the swapchain is alive, and it was made as the surface says.
            unsafe { self.exclusive.acquire(&self.gpu.device, self.raw, &self.surface.viewport) };
        }
    }

    fn furnish(&mut self, size: Size) -> Result<()> {
        let (device, format) = (&self.gpu.device, self.plan.format.vulkan());
        let acquired = || Ok::<_, crate::Error>(Acquired(device.semaphore()?, Serial::default()));
        // SAFETY: the swapchain is alive.
        for image in unsafe { self.api.get_swapchain_images(self.raw) }.doing("listing a swapchain's images")? {
            let info = vk::ImageViewCreateInfo::default()
                .image(image)
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(format)
                .subresource_range(whole_image(vk::ImageAspectFlags::COLOR));
            // SAFETY: the view is new, and `destroy` drops it when the GPU is done.
            let view = unsafe { device.own(device.raw.create_image_view(&info, None), "making an image view")? };
            let picture = Picture { image, view: view.raw, format, size, samples: 1 };
            let (drawn, acquired) = (device.semaphore()?, acquired()?);
            self.slots.push(Slot { picture, _view: view, drawn, acquired, is_suboptimal: false });
        }
        self.spare = Some(acquired()?);
        Ok(())
    }

    fn destroy(&mut self) {
        let device = &self.gpu.device;
        let (slots, spare, raw) = (std::mem::take(&mut self.slots), self.spare.take(), std::mem::take(&mut self.raw));
        // Waiting for a queue has no time limit, so it comes after a wait that has one.
        let Some(queue) = self.gpu.drain().then(|| device.present_queue(self.plan.family).ok()).flatten() else {
            return std::mem::forget((slots, spare, self.surface.clone(), device.clone()));
        };
        // SAFETY: the queue is locked. Once it is idle, nothing uses the images or the semaphores.
        unsafe {
            _ = device.raw.queue_wait_idle(*queue);
            drop(queue);
            let semaphores: Vec<_> = slots.into_iter().map(|slot| (slot.drawn, slot.acquired)).collect();
            self.api.destroy_swapchain(raw, None);
            drop(semaphores);
        }
    }

    /// After `Image`, [`Self::draw`] must be called.
    pub fn acquire(&mut self, patience: Duration) -> Result<Acquire> {
        self.ask_for_exclusive();
        let Some(spare) = self.spare.as_mut() else { return Ok(Acquire::Outdated) };
        self.gpu.wait(spare.1)?;
        // SAFETY: the swapchain is alive and this thread's, and nothing is pending on the semaphore.
        let acquired = unsafe {
            self.api.acquire_next_image(self.raw, patience.as_nanos() as u64, spare.0.raw, vk::Fence::null())
        };
        match acquired {
            Ok((index, is_suboptimal)) => {
                self.slots[index as usize].is_suboptimal = is_suboptimal;
                std::mem::swap(spare, &mut self.slots[index as usize].acquired);
                Ok(Acquire::Image(index))
            }
            Err(vk::Result::NOT_READY | vk::Result::TIMEOUT) => Ok(Acquire::NotYet),
            Err(code) => self.outdated(code, "waiting for the display").map(|()| Acquire::Outdated),
        }
    }

    /// Takes note if a failure only means that the swapchain must be rebuilt.
    pub fn outdated(&mut self, code: vk::Result, task: &str) -> Result<()> {
        self.mark_stale();
        self.exclusive.note_failure(code, &self.surface.viewport);
        match code {
            vk::Result::ERROR_OUT_OF_DATE_KHR | vk::Result::ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT => Ok(()),
            _ => self.gpu.device.watch(Err(code).doing(task)),
        }
    }

    pub fn draw(&mut self, index: u32, frame: &mut Frame, timer: &Arc<std::sync::atomic::AtomicU64>) -> Result<Serial> {
        let slot = &mut self.slots[index as usize];
        let mut recording = self.gpu.record_alone()?;
        let recorded = recording.timed(timer, |recording| frame.record(recording, slot.picture, self.plan.readable));
        // Even half a frame is submitted here, since it may touch the image only after the semaphore.
        slot.acquired.1 =
            recording.submit(Semaphores { wait: Some(slot.acquired.0.raw), signal: Some(slot.drawn.raw) })?;
        recorded.map(|()| slot.acquired.1)
    }

    /// Sends what has changed. An update can cost a modeset, so nothing is sent twice to one swapchain.
    pub fn send_settings(&mut self, color: &ColorSettings) {
        let device = &self.gpu.device;
        if let Some(metadata) = color.metadata.filter(|&metadata| self.sent_metadata != Some(metadata)) {
            let [red, green, blue, white] =
                gamut_points(&metadata.gamut).map(|point| vk::XYColorEXT { x: point.x, y: point.y });
            let info = vk::HdrMetadataEXT::default()
                .display_primary_red(red)
                .display_primary_green(green)
                .display_primary_blue(blue)
                .white_point(white)
                .min_luminance(metadata.min_luminance.0)
                .max_luminance(metadata.max_luminance.0)
                .max_content_light_level(metadata.max_content_light.0)
                .max_frame_average_light_level(metadata.max_frame_average.0);
            // SAFETY: the swapchain is alive, and a window takes metadata only if the extension is on.
            unsafe {
                ext::hdr_metadata::Device::new(&device.instance.raw, &device.raw).set_hdr_metadata(&[self.raw], &[info])
            };
            self.sent_metadata = Some(metadata);
        }
        if let Some(enabled) = color.local_dimming.filter(|&enabled| self.sent_dimming != Some(enabled)) {
            let api = amd::display_native_hdr::Device::new(&device.instance.raw, &device.raw);
            // SAFETY: the swapchain is alive, and a window takes the setting only if the surface supports it.
            unsafe { (api.fp().set_local_dimming_amd)(device.raw.handle(), self.raw, enabled.into()) };
            self.sent_dimming = Some(enabled);
        }
    }

    /// Presents an image that has been drawn, with what is chained to `extras`. True if it is suboptimal.
    pub fn present(&self, index: u32, extras: vk::PresentInfoKHR<'_>) -> Result<bool, vk::Result> {
        let (swapchains, indices, drawn) = ([self.raw], [index], [self.slots[index as usize].drawn.raw]);
        let info =
            vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices).wait_semaphores(&drawn);
        let queue = self.gpu.device.present_queue(self.plan.family).map_err(|_| vk::Result::ERROR_DEVICE_LOST)?;
        // SAFETY: the queue is locked, the image is acquired, and the batch that signals the semaphore is submitted.
        let presented =
            unsafe { self.api.queue_present(*queue, &vk::PresentInfoKHR { p_next: extras.p_next, ..info }) };
        presented.map(|is_suboptimal| is_suboptimal || self.slots[index as usize].is_suboptimal)
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.destroy();
    }
}
