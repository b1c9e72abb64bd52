//! Opens a native window as a request asks. This runs on the event loop's thread.

use onset_core::internal::{ensure, error, listed};
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event_loop::ActiveEventLoop;
use winit::monitor::MonitorHandle;
use winit::window::{Fullscreen, Window, WindowAttributes, WindowLevel};

use super::events::Windows;
use super::monitor_gpu::MonitorGpu;
use super::screen::refresh_hz;
use super::viewport::Holdings;
use super::{Listener, PointerVisibility};
use crate::{Mode, Request, Result, Screen, Size, Viewport};

/// Gives the viewport, and the size that it must come to if it is fullscreen.
pub(super) fn open(
    events: &ActiveEventLoop,
    windows: &mut Windows,
    request: Request,
    listener: Listener,
) -> Result<(Viewport, Option<Size>)> {
    let monitors: Vec<_> = events.available_monitors().collect();
    let monitor = match request.screen {
        Some(index) => Some(monitors.get(index as usize).cloned().ok_or_else(|| {
            let names = monitors
                .iter()
                .enumerate()
                .map(|(index, monitor)| format!("{index} ({})", monitor.name().unwrap_or_default()));
            error!(Unsupported, "there is no screen {index}; this desktop has {}", listed(names))
        })?),
        None => events.primary_monitor().or(monitors.first().cloned()),
    };
    let title: String =
        request.title.as_deref().unwrap_or("Onset").chars().filter(|c| !c.is_control()).take(200).collect();
    let size = request.size.unwrap_or(Request::DEFAULT_SIZE);
    let is_form = listener.clicks.is_some();
    let mut attributes = Window::default_attributes()
        .with_title(title)
        .with_inner_size(PhysicalSize::new(size.width, size.height))
        .with_active(!listener.is_onlooker || is_form);
    if is_form {
        attributes = in_front(attributes, monitor.as_ref(), size);
    }
    #[cfg(windows)]
    {
        use winit::platform::windows::{CornerPreference, WindowAttributesExtWindows};
        // Windows 11 would cut the corners' pixels off.
        attributes = attributes.with_corner_preference(CornerPreference::DoNotRound).with_drag_and_drop(false);
        // winit would show it at the system's default size and place first.
        attributes = attributes.with_visible(false);
    }
    let (mut mode, mut holdings) = (None, Holdings::default());
    if let Some(parent) = request.parent_window {
        attributes = inside(events, attributes, parent, &request)?;
    } else if request.fullscreen {
        let monitor = monitor.as_ref().ok_or_else(|| {
            error!(
                Unsupported,
                "this desktop has no screen for a fullscreen window; check that a monitor is connected and turned on"
            )
        })?;
        let chosen;
        (attributes, chosen) = filling(events, attributes, monitor, &request, &mut holdings)?;
        mode = Some(chosen);
    } else if request.position.is_some() || request.screen.is_some() {
        let (origin, (x, y)) =
            (monitor.as_ref().map(MonitorHandle::position).unwrap_or_default(), request.position.unwrap_or_default());
        attributes = attributes.with_position(PhysicalPosition::new(origin.x + x, origin.y + y));
    }
    let window =
        events.create_window(attributes).map_err(|cause| error!(Other, "the window could not open: {cause}"))?;
    #[cfg(windows)]
    window.set_visible(true);

    let (id, scale) = (window.id(), window.scale_factor());
    let monitor = window.current_monitor().filter(|_| mode.is_none()).or(monitor);
    #[cfg(target_os = "linux")]
    {
        holdings.inhibitor = super::wayland::IdleInhibitor::new(&window);
    }
    let viewport = Viewport::owning(window, holdings);
    if mode.is_some() {
        viewport.set_pointer(PointerVisibility::HiddenUntilMoved);
    }
    let present = || refresh_hz(monitor.as_ref()?);
    // Windows has changed the mode by now, and knows its rate more exactly than its list does.
    viewport.set_screen(scale, mode.filter(|_| !cfg!(windows)).map_or_else(present, |mode| mode.refresh_hz));
    let monitor_gpu = monitor.as_ref().and_then(|monitor| MonitorGpu::of(events, monitor));
    viewport.update(|state| state.monitor_gpu = monitor_gpu);
    #[cfg(windows)]
    viewport.update(|state| {
        state.monitor = monitor.as_ref().map(winit::platform::windows::MonitorHandleExtWindows::hmonitor)
    });
    #[cfg(target_os = "linux")]
    super::x11::watch(&viewport, &request, listener.clone())?;
    windows.add(id, &viewport, listener);
    Ok((viewport, mode.map(|mode| mode.size)))
}

/// A form must be seen, even over a window that fills its screen.
fn in_front(attributes: WindowAttributes, monitor: Option<&MonitorHandle>, size: Size) -> WindowAttributes {
    let attributes = attributes.with_window_level(WindowLevel::AlwaysOnTop).with_resizable(false);
    let Some((origin, whole)) = monitor.map(|monitor| (monitor.position(), monitor.size())) else { return attributes };
    let margin = |whole: u32, own: u32| (whole.saturating_sub(own) / 2) as i32;
    attributes.with_position(PhysicalPosition::new(
        origin.x + margin(whole.width, size.width),
        origin.y + margin(whole.height, size.height),
    ))
}

fn filling(
    events: &ActiveEventLoop,
    attributes: WindowAttributes,
    monitor: &MonitorHandle,
    request: &Request,
    holdings: &mut Holdings,
) -> Result<(WindowAttributes, Mode)> {
    let screen = Screen::of(0, monitor);
    // The present mode comes first, so that it is kept when it will do.
    let modes = [vec![screen.mode()], screen.modes.clone()].concat();
    let index = Mode::choose(&modes, screen.mode(), request)?;
    ensure!(
        index == 0 || !is_wayland(events),
        Unsupported,
        "a Wayland program can't change the screen's mode from {}; set it in the desktop's settings",
        screen.mode()
    );
    let fullscreen = match index.checked_sub(1) {
        Some(index) => in_another_mode(monitor, &screen, index, holdings)?,
        None => Fullscreen::Borderless(Some(monitor.clone())),
    };
    // Without a window manager nothing acts on the fullscreen state, so the window is given the screen's place too.
    let size = PhysicalSize::new(modes[index].size.width, modes[index].size.height);
    Ok((
        attributes.with_position(monitor.position()).with_inner_size(size).with_fullscreen(Some(fullscreen)),
        modes[index],
    ))
}

/// `index` is of the screen's modes.
#[cfg(windows)]
fn in_another_mode(
    monitor: &MonitorHandle,
    screen: &Screen,
    index: usize,
    holdings: &mut Holdings,
) -> Result<Fullscreen> {
    *holdings.mode.get_mut() = Some(super::win32::ModeChange::to(monitor, screen.modes[index])?);
    Ok(Fullscreen::Borderless(Some(monitor.clone())))
}

#[cfg(not(windows))]
fn in_another_mode(monitor: &MonitorHandle, screen: &Screen, index: usize, _: &mut Holdings) -> Result<Fullscreen> {
    let mode = monitor.video_modes().nth(index).map(Fullscreen::Exclusive);
    mode.ok_or_else(|| error!(Unsupported, "the screen no longer has the mode {}", screen.modes[index]))
}

#[cfg(target_os = "linux")]
pub(super) fn is_wayland(events: &ActiveEventLoop) -> bool {
    winit::platform::wayland::ActiveEventLoopExtWayland::is_wayland(events)
}

#[cfg(not(target_os = "linux"))]
fn is_wayland(_: &ActiveEventLoop) -> bool {
    false
}

#[cfg(target_os = "linux")]
fn inside(
    events: &ActiveEventLoop,
    attributes: WindowAttributes,
    parent: u32,
    request: &Request,
) -> Result<WindowAttributes> {
    use winit::platform::x11::WindowAttributesExtX11;
    ensure!(!is_wayland(events), Unsupported, "--parent-window needs X11; unset WAYLAND_DISPLAY to use Xwayland");
    let whole = super::x11::size_of_window(parent)?;
    let (size, (x, y)) = (request.size.unwrap_or(whole), request.position.unwrap_or_default());
    let attributes = attributes.with_inner_size(PhysicalSize::new(size.width, size.height));
    Ok(attributes.with_position(PhysicalPosition::new(x, y)).with_embed_parent_window(parent))
}

#[cfg(not(target_os = "linux"))]
fn inside(_: &ActiveEventLoop, _: WindowAttributes, _: u32, _: &Request) -> Result<WindowAttributes> {
    Err(error!(Unsupported, "--parent-window needs X11"))
}
