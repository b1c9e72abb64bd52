//! A plug-in's links to the application's OpenGL context and Vulkan device.

use std::thread::ThreadId;
use std::time::Duration;

use onset_runtime::Result;
use onset_runtime::plugin::{GlTextures, Plugin, PluginOptions, VulkanImage, VulkanImages};
use onset_runtime::present::ash::vk::{self, Handle};
use onset_runtime::present::internal::{ensure, error};
use onset_runtime::present::{Format, GlClient, Sharing, Size, VulkanClient, ash};

use crate::arguments::null;
use crate::loading::{onset_options, onset_vulkan};

/// One of the application's Vulkan images.
pub(crate) struct OwnImage {
    pub image: u64,
    pub layout: i32,
    pub size: Size,
}

impl OwnImage {
    fn of(self, format: Format) -> VulkanImage {
        VulkanImage::new(vk::Image::from_raw(self.image), vk::ImageLayout::from_raw(self.layout), self.size, format)
    }
}

pub(crate) struct Links {
    /// With the thread that its context is current on.
    gl: Option<(GlTextures, ThreadId)>,
    vulkan: Option<VulkanImages>,
}

// SAFETY: `gl` is used and dropped only after `check_thread`, or on the thread that is making it.
unsafe impl Send for Links {}

/// # Safety
/// The device must be as the header says.
unsafe fn vulkan_client(given: &onset_vulkan) -> Result<VulkanClient> {
    let load = given.get_instance_proc_addr.ok_or_else(|| null("get_instance_proc_addr"))?;
    let handles = [given.instance, given.physical_device, given.device, given.queue];
    ensure!(!handles.iter().any(|handle| handle.is_null()), InvalidArgument, "a handle in onset_vulkan is null");
    let [instance, physical, device, queue] = handles.map(|handle| handle as u64);
    // SAFETY: the caller's promise. The function is vkGetInstanceProcAddr, which has this type.
    unsafe {
        let get_instance_proc_addr = std::mem::transmute::<unsafe extern "C" fn(), vk::PFN_vkGetInstanceProcAddr>(load);
        let instance = ash::Instance::load(&ash::StaticFn { get_instance_proc_addr }, vk::Instance::from_raw(instance));
        let device = ash::Device::load(instance.fp_v1_0(), vk::Device::from_raw(device));
        let mut client = VulkanClient::new(&instance, vk::PhysicalDevice::from_raw(physical), &device)?;
        client.set_synchronization_queue(vk::Queue::from_raw(queue), given.queue_family);
        Ok(client)
    }
}

impl Links {
    /// Also has the plug-in put on their GPU.
    ///
    /// # Safety
    /// The options must be as the header says.
    pub unsafe fn new(given: &onset_options, options: &mut PluginOptions) -> Result<Self> {
        let (mut links, mut uuid) = (Self { gl: None, vulkan: None }, None);
        if let Some(function) = given.gl_get_proc_address {
            // SAFETY: the caller's promise. glGetString has this type, and gives null if no context is current.
            let is_current = unsafe {
                let get_string = function(c"glGetString".as_ptr());
                let get_string: Option<unsafe extern "system" fn(u32) -> *const u8> = std::mem::transmute(get_string);
                const GL_VERSION: u32 = 0x1f02;
                get_string.is_some_and(|get_string| !get_string(GL_VERSION).is_null())
            };
            ensure!(is_current, WrongState, "no OpenGL context is current on this thread");
            let ways = [Sharing::Semaphores, Sharing::Fences, Sharing::Copy];
            let allowed = if given.allow_copy { &ways[..] } else { &ways[..2] };
            // SAFETY: the caller's promise.
            let client = unsafe { GlClient::new(|name| function(name.as_ptr()).cast_const(), allowed) };
            uuid = client.uuid();
            links.gl = Some((GlTextures::new(client), std::thread::current().id()));
        }
        // SAFETY: the caller's promise.
        if let Some(mut client) = unsafe { given.vulkan.as_ref().map(|vulkan| vulkan_client(vulkan)) }.transpose()? {
            if given.allow_copy {
                client.allow_copy();
            }
            uuid = Some(client.uuid());
            links.vulkan = Some(VulkanImages::new(client));
        }
        options.config.overrides.gpu_uuid = uuid;
        Ok(links)
    }

    pub fn check_thread(&self) -> Result<()> {
        let is_own = self.gl.as_ref().is_none_or(|(_, thread)| *thread == std::thread::current().id());
        ensure!(is_own, WrongState, "the plug-in uses OpenGL, so this call must be on the thread that loaded it");
        Ok(())
    }

    fn gl(&mut self) -> Result<&mut GlTextures> {
        self.check_thread()?;
        let missing = || error!(WrongState, "to pass OpenGL textures, load the plug-in with gl_get_proc_address");
        Ok(&mut self.gl.as_mut().ok_or_else(missing)?.0)
    }

    fn vulkan(&mut self) -> Result<&mut VulkanImages> {
        self.vulkan.as_mut().ok_or_else(|| error!(WrongState, "to pass Vulkan images, load the plug-in with `vulkan`"))
    }

    pub fn set_gl_texture(&mut self, plugin: &mut Plugin, name: &str, texture: u32) -> Result<()> {
        self.gl()?.set_image(plugin, name, texture)
    }

    pub fn render_gl(&mut self, plugin: &mut Plugin, time: Duration, texture: u32) -> Result<()> {
        self.gl()?.render(plugin, time, texture)
    }

    /// # Safety
    /// As for [`VulkanImages::set_image`].
    pub unsafe fn set_vk_image(
        &mut self,
        plugin: &mut Plugin,
        name: &str,
        own: OwnImage,
        format: Format,
    ) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.vulkan()?.set_image(plugin, name, own.of(format)) }
    }

    /// # Safety
    /// As for [`VulkanImages::render`].
    pub unsafe fn render_vk(
        &mut self,
        plugin: &mut Plugin,
        time: Duration,
        own: OwnImage,
        format: Format,
    ) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.vulkan()?.render(plugin, time, own.of(format)) }
    }
}
