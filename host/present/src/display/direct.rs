//! Taking a display over through `VK_KHR_display`: by RandR lease under X11, or from DRM on a console.

use std::ffi::CStr;
use std::sync::Arc;

use ash::{ext, khr, vk};
use onset_core::internal::{ensure, error, listed};

use super::Surface;
use crate::vulkan::{Doing, Instance, Physical, VulkanSize};
use crate::{Desktop, Mode, Request, Result, Size, Viewport};

pub(crate) const EXTENSIONS: [&CStr; 5] = [
    khr::surface::NAME,
    khr::display::NAME,
    ext::direct_mode_display::NAME,
    ext::acquire_xlib_display::NAME,
    ext::acquire_drm_display::NAME,
];

/// A display that is ours until this is dropped. If the process dies, the kernel gives it back.
pub(crate) struct Lease {
    display: vk::DisplayKHR,
    physical: vk::PhysicalDevice,
    acquired: bool,
    /// What the lease was taken through.
    _holder: Box<dyn Send + Sync>,
    instance: Arc<Instance>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        if self.acquired {
            let api = ext::direct_mode_display::Instance::new(&self.instance.entry, &self.instance.raw);
            // SAFETY: both ways of acquiring need this extension, and the display's surface is destroyed.
            _ = unsafe { (api.fp().release_display_ext)(self.physical, self.display) };
        }
    }
}

impl Lease {
    fn new(
        instance: &Arc<Instance>,
        physical: &Physical,
        display: vk::DisplayKHR,
        holder: impl Send + Sync + 'static,
    ) -> Self {
        Self { display, physical: physical.raw, acquired: false, _holder: Box::new(holder), instance: instance.clone() }
    }

    #[cfg(target_os = "linux")]
    fn from_x_server(instance: &Arc<Instance>, physical: &Physical, name: &str, desktop: &Desktop) -> Result<Self> {
        let raw_window_handle::RawDisplayHandle::Xlib(handle) = desktop.handle() else {
            return Err(error!(
                Unsupported,
                "a Wayland compositor controls the displays, so --output can't take one; use --fullscreen, or run on \
                 a text console with no desktop"
            ));
        };
        ensure!(
            instance.has(ext::acquire_xlib_display::NAME),
            Unsupported,
            "its driver can't take a display over from an X server; use --fullscreen"
        );
        let output = crate::desktop::x11::output_named(name)?;
        let api = ext::acquire_xlib_display::Instance::new(&instance.entry, &instance.raw);
        let connection = handle.display.map_or(std::ptr::null_mut(), |display| display.as_ptr().cast());
        let mut display = vk::DisplayKHR::null();
        // SAFETY: the extension is on, and `desktop` keeps the connection open.
        unsafe { (api.fp().get_rand_r_output_display_ext)(physical.raw, connection, output.into(), &mut display) }
            .result()
            .doing("looking for the output")?;
        ensure!(display != vk::DisplayKHR::null(), Unsupported, "it does not drive the output {name}");
        let mut lease = Self::new(instance, physical, display, desktop.clone());
        // SAFETY: as above. The lease keeps the connection.
        lease.acquired =
            unsafe { (api.fp().acquire_xlib_display_ext)(physical.raw, connection, display) } == vk::Result::SUCCESS;
        ensure!(
            lease.acquired,
            Unsupported,
            "the X server would not hand over (lease) the output {name}; try `xrandr --output {name} --off` first"
        );
        Ok(lease)
    }

    /// By the kernel's name for a connector, such as `DP-1`.
    #[cfg(target_os = "linux")]
    fn from_kernel(instance: &Arc<Instance>, physical: &Physical, name: &str) -> Result<Option<Self>> {
        use std::os::fd::{AsRawFd, IntoRawFd};
        let api = ext::acquire_drm_display::Instance::new(&instance.entry, &instance.raw);
        let connectors =
            std::fs::read_dir("/sys/class/drm").ok().filter(|_| instance.has(ext::acquire_drm_display::NAME));
        for entry in connectors.into_iter().flatten().flatten() {
            let entry_name = entry.file_name().to_string_lossy().into_owned();
            let Some((card, _)) = entry_name.split_once('-').filter(|(_, connector)| *connector == name) else {
                continue;
            };
            let id =
                std::fs::read_to_string(entry.path().join("connector_id")).ok().and_then(|id| id.trim().parse().ok());
            let Some(id) = id else { continue };
            let device = std::fs::File::options().read(true).write(true).open(format!("/dev/dri/{card}"));
            let device =
                device.map_err(|cause| error!(Unsupported, "/dev/dri/{card}: {cause}; join the video group"))?;
            let descriptor = device.as_raw_fd();
            // Asking for a connector adds it to the driver's list, so the list is read first.
            let is_master = is_master_already(instance, physical);
            // SAFETY: the extension is on, and the descriptor is open.
            let display = unsafe { api.get_drm_display(physical.raw, descriptor, id) }.unwrap_or_default();
            if display == vk::DisplayKHR::null() {
                continue;
            }
            if is_master {
                return Ok(Some(Self::new(instance, physical, display, ())));
            }
            // SAFETY: as above. The lease or the driver keeps the descriptor open.
            let acquired = unsafe { api.acquire_drm_display(physical.raw, descriptor, display) };
            ensure!(acquired.is_ok(), Unsupported, "another program holds {name}; run on a console with no desktop");
            let holder = if physical.info.is_mesa() {
                // Mesa closes the descriptor as it releases the display.
                _ = device.into_raw_fd();
                None
            } else {
                Some(device)
            };
            let mut lease = Self::new(instance, physical, display, holder);
            lease.acquired = true;
            return Ok(Some(lease));
        }
        Ok(None)
    }

    fn take(instance: &Arc<Instance>, physical: &Physical, name: &str, desktop: Option<&Desktop>) -> Result<Self> {
        #[cfg(target_os = "linux")]
        if let Some(desktop) = desktop {
            return Self::from_x_server(instance, physical, name, desktop);
        } else if let Some(lease) = Self::from_kernel(instance, physical, name)? {
            return Ok(lease);
        }
        let api = khr::display::Instance::new(&instance.entry, &instance.raw);
        // SAFETY: the extension is on, and each name is null or ends in a zero.
        let displays: Vec<_> = unsafe {
            let all = api.get_physical_device_display_properties(physical.raw).doing("listing displays")?;
            all.iter()
                .map(|one| {
                    (one.display_name_as_c_str().unwrap_or_default().to_string_lossy().into_owned(), one.display)
                })
                .collect()
        };
        let found = displays.iter().find(|display| display.0 == name);
        let missing =
            || error!(Unsupported, "it has no display {name}; it has {}", listed(displays.iter().map(|d| &d.0)));
        Ok(Self::new(instance, physical, found.ok_or_else(missing)?.1, desktop.cloned()))
    }
}

/// Up to 26.0, Mesa opens the card for itself, and lists its displays only if that made it DRM master. An acquire then
/// fails, since there is one master at a time, and is not needed.
#[cfg(target_os = "linux")]
fn is_master_already(instance: &Instance, physical: &Physical) -> bool {
    let api = khr::display::Instance::new(&instance.entry, &instance.raw);
    let keeps_master = physical.info.is_mesa() && physical.info.driver_version_raw < vk::make_api_version(0, 26, 0, 99);
    // SAFETY: the extension is on.
    keeps_master && unsafe { api.get_physical_device_display_properties(physical.raw) }.is_ok_and(|all| !all.is_empty())
}

/// Takes the display over, in the mode that the request asks for.
pub(crate) fn surface(
    instance: &Arc<Instance>,
    physical: &Physical,
    name: &str,
    desktop: Option<&Desktop>,
    request: &Request,
) -> Result<Surface> {
    ensure!(instance.has(khr::display::NAME), Unsupported, "its driver can't take a display over; use --fullscreen");
    let lease = Lease::take(instance, physical, name, desktop)?;
    let (api, gpu, display) =
        (khr::display::Instance::new(&instance.entry, &instance.raw), physical.raw, lease.display);
    // SAFETY: the extension is on, and the display is this device's.
    let (offered, planes, displays) = unsafe {
        (
            api.get_display_mode_properties(gpu, display).doing("listing a display's modes")?,
            api.get_physical_device_display_plane_properties(gpu).doing("listing planes")?,
            api.get_physical_device_display_properties(gpu).doing("listing displays")?,
        )
    };
    let size_of = |extent: vk::Extent2D| Size::new(extent.width, extent.height);
    let modes: Vec<_> = offered
        .iter()
        .map(|offer| Mode {
            size: size_of(offer.parameters.visible_region),
            refresh_hz: Some(f64::from(offer.parameters.refresh_rate) / 1e3),
        })
        .collect();
    let native = displays.iter().find(|one| one.display == display).map(|one| size_of(one.physical_resolution));
    let usual = modes.iter().find(|mode| Some(mode.size) == native).or(modes.first());
    let index = Mode::choose(&modes, *usual.ok_or_else(|| error!(Unsupported, "{name} has no modes"))?, request)?;

    let usable = |(plane, properties): &(u32, &vk::DisplayPlanePropertiesKHR)| {
        // SAFETY: the plane exists.
        let served = unsafe { api.get_display_plane_supported_displays(gpu, *plane) }.unwrap_or_default();
        served.contains(&display) && [display, vk::DisplayKHR::null()].contains(&properties.current_display)
    };
    let (plane, properties) = (0..).zip(&planes).find(usable).ok_or_else(|| {
        error!(Unsupported, "the display {name} has no free hardware plane to show frames on; use --fullscreen")
    })?;
    let info = vk::DisplaySurfaceCreateInfoKHR::default()
        .display_mode(offered[index].display_mode)
        .plane_index(plane)
        .plane_stack_index(properties.current_stack_index)
        .transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
        .alpha_mode(vk::DisplayPlaneAlphaFlagsKHR::OPAQUE)
        .image_extent(modes[index].size.extent());
    // SAFETY: the mode and the plane are the display's own.
    let raw = unsafe { api.create_display_plane_surface(&info, None) }.doing("making a surface on the display")?;
    Ok(Surface::adopt(instance, raw, Viewport::fixed(modes[index]), Some(lease)))
}
