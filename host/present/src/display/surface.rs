//! A Vulkan surface, and what a GPU can do with it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use ash::{amd, ext, khr, vk};
use onset_color::internal::gamut_from_points;
use onset_core::internal::{ensure, error, listed};

use super::direct::Lease;
use crate::request::{Offer, SCRGB_ON_WAYLAND};
use crate::vulkan::{Doing, Instance, Physical, VulkanFormat, vulkan_color_space};
use crate::{ColorSpace, ErrorCode, Format, HdrProperties, Nits, PresentMode, Request, Result, Viewport};

/// What a fullscreen window on Windows asks of its monitor.
#[derive(Clone, Copy)]
pub(crate) enum Exclusive {
    /// Windows's own surfaces have to name their monitor.
    Take {
        monitor: Option<isize>,
    },
    Never,
}

/// How a swapchain on a surface is to be made.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub format: Format,
    pub space: ColorSpace,
    pub mode: PresentMode,
    /// The queue family that presents.
    pub family: u32,
    /// Whether the images can be copied from and to.
    pub readable: bool,
    pub hdr: HdrProperties,
}

pub(crate) struct Surface {
    pub raw: vk::SurfaceKHR,
    api: khr::surface::Instance,
    /// None if the driver has no exclusive mode.
    pub exclusive: Option<Exclusive>,
    /// The driver would not make the latest swapchain for exclusive mode, so that one does without.
    pub exclusive_is_refused: AtomicBool,
    /// As in [`Granted::system`](crate::Granted::system).
    pub system: &'static str,
    /// These outlast the surface.
    pub viewport: Viewport,
    pub lease: Option<Lease>,
    instance: Arc<Instance>,
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: its swapchain owns the surface, and is destroyed first.
        unsafe { self.api.destroy_surface(self.raw, None) };
    }
}

pub(super) fn vulkan_mode(mode: PresentMode) -> vk::PresentModeKHR {
    match mode {
        PresentMode::Fifo => vk::PresentModeKHR::FIFO,
        PresentMode::Mailbox => vk::PresentModeKHR::MAILBOX,
        PresentMode::Immediate => vk::PresentModeKHR::IMMEDIATE,
    }
}

impl Surface {
    pub fn for_window(
        instance: &Arc<Instance>,
        viewport: &Viewport,
        physical: &Physical,
        request: &Request,
    ) -> Result<Self> {
        let handles = viewport.handles().ok_or_else(|| error!(SurfaceLost, "the window has gone"))?;
        // XCB comes first, since some drivers have no Xlib surfaces, and an instance has the extensions of all its
        // drivers together. Mesa's Xlib surfaces are XCB ones.
        #[cfg(target_os = "linux")]
        let handles =
            crate::desktop::xlib::as_xcb(handles).filter(|_| instance.has(khr::xcb_surface::NAME)).unwrap_or(handles);
        #[cfg(target_os = "linux")]
        if viewport.x11_window().is_some() {
            let is_xwayland = crate::desktop::x11::is_xwayland();
            viewport.update(|state| state.xwayland = is_xwayland);
        }
        let (display, window) = handles;
        let needed = ash_window::enumerate_required_extensions(display).unwrap_or_default();
        // SAFETY: these are ash's own constant names.
        let supported = needed.iter().all(|&name| instance.has(unsafe { std::ffi::CStr::from_ptr(name) }));
        ensure!(supported && !needed.is_empty(), Unsupported, "its driver can't present to this window system");
        // SAFETY: the extensions are on, and the viewport, which the surface keeps, keeps the handles alive.
        let raw = unsafe { ash_window::create_surface(&instance.entry, &instance.raw, display, window, None) };
        let mut surface = Self::adopt(instance, raw.doing("making a surface")?, viewport.clone(), None);
        if physical.has(ext::full_screen_exclusive::NAME) && instance.has(khr::get_surface_capabilities2::NAME) {
            let monitor = viewport.state().monitor;
            let is_wanted = request.fullscreen && !request.no_exclusive && (monitor.is_some() || !cfg!(windows));
            surface.exclusive = Some(if is_wanted { Exclusive::Take { monitor } } else { Exclusive::Never });
        }
        Ok(surface)
    }

    pub(super) fn adopt(
        instance: &Arc<Instance>,
        raw: vk::SurfaceKHR,
        viewport: Viewport,
        lease: Option<Lease>,
    ) -> Self {
        let api = khr::surface::Instance::new(&instance.entry, &instance.raw);
        let (exclusive, exclusive_is_refused, system) = (None, AtomicBool::new(false), viewport.system());
        Self { raw, api, exclusive, exclusive_is_refused, system, viewport, lease, instance: instance.clone() }
    }

    pub fn wants_exclusive(&self) -> bool {
        matches!(self.exclusive, Some(Exclusive::Take { .. }))
    }

    /// Whether queries and swapchains state that the application controls exclusive mode.
    pub fn controls_exclusive(&self) -> bool {
        self.wants_exclusive() && !self.exclusive_is_refused.load(Relaxed)
    }

    /// Calls `call` with the head of the chain that states the choice of exclusive mode, or with null. Queries and
    /// the swapchain must all state the same.
    pub fn with_exclusive<T>(&self, call: impl FnOnce(*const std::ffi::c_void) -> T) -> T {
        let mut choice = vk::SurfaceFullScreenExclusiveInfoEXT::default();
        let mut screen = vk::SurfaceFullScreenExclusiveWin32InfoEXT::default();
        match self.exclusive {
            None => return call(std::ptr::null()),
            Some(Exclusive::Take { monitor }) if self.controls_exclusive() => {
                choice.full_screen_exclusive = vk::FullScreenExclusiveEXT::APPLICATION_CONTROLLED;
                if let Some(monitor) = monitor {
                    screen.hmonitor = monitor;
                    choice.p_next = std::ptr::from_mut(&mut screen).cast();
                }
            }
            Some(_) => choice.full_screen_exclusive = vk::FullScreenExclusiveEXT::DISALLOWED,
        }
        call(std::ptr::from_ref(&choice).cast())
    }

    fn extended<T>(
        &self,
        call: impl FnOnce(khr::get_surface_capabilities2::Instance, &vk::PhysicalDeviceSurfaceInfo2KHR<'_>) -> T,
    ) -> T {
        let api = khr::get_surface_capabilities2::Instance::new(&self.instance.entry, &self.instance.raw);
        self.with_exclusive(|p_next| {
            call(api, &vk::PhysicalDeviceSurfaceInfo2KHR { p_next, surface: self.raw, ..Default::default() })
        })
    }

    /// `query` may chain only structures of extensions that the device has.
    pub fn extended_capabilities(
        &self,
        physical: &Physical,
        query: &mut vk::SurfaceCapabilities2KHR<'_>,
    ) -> Result<()> {
        ensure!(self.instance.has(khr::get_surface_capabilities2::NAME), Unsupported, "the driver is too old");
        // SAFETY: the extension is on, and the surface is alive.
        self.extended(|api, info| unsafe { api.get_physical_device_surface_capabilities2(physical.raw, info, query) })
            .doing("asking about the display")
    }

    pub fn capabilities(&self, physical: &Physical) -> Result<vk::SurfaceCapabilitiesKHR> {
        if self.exclusive.is_some() {
            let mut query = vk::SurfaceCapabilities2KHR::default();
            return self.extended_capabilities(physical, &mut query).map(|()| query.surface_capabilities);
        }
        // SAFETY: the surface is alive.
        unsafe { self.api.get_physical_device_surface_capabilities(physical.raw, self.raw) }
            .doing("asking about the display")
    }

    pub fn offers(&self, physical: &Physical) -> Result<Vec<Offer>> {
        // SAFETY: the surface is alive, and `exclusive` is set only where the extended queries are on.
        let formats = unsafe {
            match self.exclusive {
                None => self.api.get_physical_device_surface_formats(physical.raw, self.raw),
                Some(_) => self.extended(|api, info| {
                    let mut formats =
                        vec![Default::default(); api.get_physical_device_surface_formats2_len(physical.raw, info)?];
                    api.get_physical_device_surface_formats2(physical.raw, info, &mut formats)?;
                    Ok(formats.iter().map(|entry| entry.surface_format).collect())
                }),
            }
        };
        let known = |offer: vk::SurfaceFormatKHR| {
            let format = Format::ALL.iter().find(|format| format.vulkan() == offer.format)?;
            Some((*format, *ColorSpace::ALL.iter().find(|&&space| vulkan_color_space(space) == offer.color_space)?))
        };
        Ok(formats.doing("listing the display's formats")?.into_iter().filter_map(known).collect())
    }

    /// How this GPU would meet a request, or why it can't.
    pub fn plan(&self, physical: &Physical, request: &Request) -> Result<Plan> {
        ensure!(physical.has(khr::swapchain::NAME), Unsupported, "its driver can't show frames in a window");
        let mut family = None;
        for candidate in std::iter::once(physical.graphics_family()?).chain(0..physical.families.len() as u32) {
            // SAFETY: the surface is alive, and the family exists.
            let presents = unsafe { self.api.get_physical_device_surface_support(physical.raw, candidate, self.raw) };
            if presents.doing("asking about the display")? {
                family = family.or(Some(candidate));
            }
        }
        let family = family.ok_or_else(|| error!(Unsupported, "it can't present to this display"))?;
        let chosen = request.choose_format(&self.offers(physical)?);
        let (format, space) = chosen.map_err(|reason| crate::Error::new(ErrorCode::Unsupported, reason))?;
        ensure!(
            (self.system, space) != ("wayland", ColorSpace::Scrgb) || request.color_space.is_some(),
            Unsupported,
            "only scRGB would do, and {SCRGB_ON_WAYLAND}; ask for HDR10 at precision 10, or name --color-space scrgb"
        );
        // SAFETY: the surface is alive.
        let modes = unsafe { self.api.get_physical_device_surface_present_modes(physical.raw, self.raw) };
        let modes = modes.doing("listing present modes")?;
        let offered = PresentMode::ALL.iter().filter(|&&mode| modes.contains(&vulkan_mode(mode)));
        let mode = request.mode();
        ensure!(
            modes.contains(&vulkan_mode(mode)),
            Unsupported,
            "the display lacks {mode} mode; it offers {}",
            listed(offered)
        );
        let copies = vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
        let limits = self.capabilities(physical)?;
        // A copy carries a texture's alpha with it, and a compositor that heeds that would mix the desktop in.
        let opaque = limits.supported_composite_alpha.contains(vk::CompositeAlphaFlagsKHR::OPAQUE);
        let readable = opaque && limits.supported_usage_flags.contains(copies);
        Ok(Plan { format, space, mode, family, readable, hdr: self.hdr_properties(physical).unwrap_or_default() })
    }

    /// Only AMD's extension tells. Its drivers fill in a metadata structure that is chained to the query.
    fn hdr_properties(&self, physical: &Physical) -> Option<HdrProperties> {
        physical.has(amd::display_native_hdr::NAME).then_some(())?;
        let mut display = vk::HdrMetadataEXT::default();
        let mut native = vk::DisplayNativeHdrSurfaceCapabilitiesAMD::default();
        if physical.has(ext::hdr_metadata::NAME) {
            native.p_next = std::ptr::from_mut(&mut display).cast();
        }
        let mut query =
            vk::SurfaceCapabilities2KHR { p_next: std::ptr::from_mut(&mut native).cast(), ..Default::default() };
        self.extended_capabilities(physical, &mut query).ok()?;
        let known = |nits: f32| (nits > 0.0).then_some(Nits(nits));
        let points = [
            display.display_primary_red,
            display.display_primary_green,
            display.display_primary_blue,
            display.white_point,
        ];
        // No real white is this near the origin: the driver has left it out, or has scaled it wrongly.
        let has_gamut = display.white_point.x.max(display.white_point.y) >= 0.15;
        Some(HdrProperties {
            min_luminance: known(display.max_luminance).map(|_| Nits(display.min_luminance)),
            max_luminance: known(display.max_luminance),
            max_frame_average: known(display.max_frame_average_light_level),
            gamut: has_gamut.then(|| gamut_from_points(points.map(|point| [point.x, point.y]))),
            local_dimming: native.local_dimming_support != 0,
        })
    }
}
