//! What winit does not tell of X11: whether a window is mapped, what lies between it and the display, a parent's size,
//! and outputs.

use std::os::fd::AsRawFd;

use onset_core::internal::{error, listed};
use x11rb::connection::{Connection, RequestConnection};
use x11rb::errors::ReplyError;
use x11rb::protocol::Event;
use x11rb::protocol::randr::{ConnectionExt as _, Rotation};
use x11rb::protocol::xproto::{
    AtomEnum, BackingStore, ChangeWindowAttributesAux, ConfigureWindowAux, ConnectionExt, EventMask, InputFocus,
    MapState, PropMode,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::Listener;
use super::viewport::WeakViewport;
use crate::{EventKind, Request, Result, Size, Viewport};

fn connect() -> Result<(RustConnection, u32)> {
    let (connection, screen) =
        x11rb::connect(None).map_err(|cause| error!(SurfaceLost, "the X server can't be reached: {cause}"))?;
    let root = connection.setup().roots[screen].root;
    Ok((connection, root))
}

pub(super) fn size_of_window(window: u32) -> Result<Size> {
    let (connection, _) = connect()?;
    let geometry = connection.get_geometry(window).ok().and_then(|cookie| cookie.reply().ok());
    let geometry = geometry
        .ok_or_else(|| error!(Unsupported, "there is no X11 window {window:#x}; `xwininfo` shows a window's id"))?;
    Ok(Size::new(geometry.width.into(), geometry.height.into()))
}

/// Has the server keep what is drawn in these windows while they are covered, or no longer. It does that in memory of its own,
/// from which it can't flip, so this is only for a pause.
pub(super) fn keep_covered_pixels(windows: &[u32], is_kept: bool) {
    let Some(Ok((connection, _))) = (!windows.is_empty()).then(connect) else { return };
    let store = if is_kept { BackingStore::WHEN_MAPPED } else { BackingStore::NOT_USEFUL };
    for &window in windows {
        let changed =
            connection.change_window_attributes(window, &ChangeWindowAttributesAux::new().backing_store(store));
        // The window may have closed meanwhile.
        _ = changed.map(|cookie| cookie.check());
    }
}

/// Each output's name and id.
fn outputs(connection: &RustConnection, root: u32) -> Result<Vec<(String, u32)>, ReplyError> {
    let resources = connection.randr_get_screen_resources_current(root)?.reply()?;
    let named = |&output: &u32| {
        let info = connection.randr_get_output_info(output, resources.config_timestamp)?.reply()?;
        Ok((String::from_utf8_lossy(&info.name).into_owned(), output))
    };
    resources.outputs.iter().map(named).collect()
}

/// Xwayland has an extension of that name from 23.1. Before that it names its outputs after itself.
pub(crate) fn is_xwayland() -> bool {
    let Ok((connection, root)) = connect() else { return false };
    matches!(connection.extension_information("XWAYLAND"), Ok(Some(_)))
        || outputs(&connection, root).is_ok_and(|outputs| outputs.iter().any(|(name, _)| name.starts_with("XWAYLAND")))
}

pub(crate) fn output_named(name: &str) -> Result<u32> {
    let (connection, root) = connect()?;
    let outputs = outputs(&connection, root)
        .map_err(|cause| error!(Unsupported, "the X server does not list its outputs: {cause}"))?;
    let found = outputs.iter().find(|output| output.0 == name).map(|output| output.1);
    found.ok_or_else(|| {
        error!(Unsupported, "there is no output {name}; the X server has {}", listed(outputs.iter().map(|o| &o.0)))
    })
}

/// The size of a CRTC's part of the desktop, and of the mode that it sends to its monitor. Under `xrandr --scale` they
/// differ. None if the window is not X11's.
pub(super) fn screen_pixels(window: &winit::window::Window, crtc: u32) -> Option<super::ScreenPixels> {
    use raw_window_handle::{HasWindowHandle, RawWindowHandle};
    let (RawWindowHandle::Xlib(_) | RawWindowHandle::Xcb(_)) = window.window_handle().ok()?.as_raw() else {
        return None;
    };
    let (connection, root) = connect().ok()?;
    let resources = connection.randr_get_screen_resources_current(root).ok()?.reply().ok()?;
    let crtc = connection.randr_get_crtc_info(crtc, resources.config_timestamp).ok()?.reply().ok()?;
    let mode = resources.modes.iter().find(|mode| mode.id == crtc.mode)?;
    let (width, height) = (mode.width.into(), mode.height.into());
    let is_on_its_side = crtc.rotation.intersects(Rotation::ROTATE90 | Rotation::ROTATE270);
    let sent = if is_on_its_side { Size::new(height, width) } else { Size::new(width, height) };
    Some(super::ScreenPixels { drawn: Size::new(crtc.width.into(), crtc.height.into()), sent })
}

/// An output that is showing a part of the screen.
pub(super) struct ActiveOutput {
    pub name: String,
    /// Empty if the monitor has none.
    pub edid: Vec<u8>,
    pub size: Size,
}

fn edid(connection: &RustConnection, output: u32) -> Option<Vec<u8>> {
    let property = connection.intern_atom(true, b"EDID").ok()?.reply().ok()?.atom;
    let cookie = connection.randr_get_output_property(output, property, AtomEnum::ANY, 0, 32, false, false).ok()?;
    Some(cookie.reply().ok()?.data)
}

pub(super) fn edid_of_output(name: &str) -> Option<Vec<u8>> {
    edid(&connect().ok()?.0, output_named(name).ok()?)
}

/// The output that shows a window's centre, and how many others are active.
pub(super) fn output_under(window: u32) -> Option<(ActiveOutput, u32)> {
    let (connection, root) = connect().ok()?;
    let own = connection.get_geometry(window).ok()?.reply().ok()?;
    let centre = connection.translate_coordinates(window, root, (own.width / 2) as i16, (own.height / 2) as i16);
    let centre = centre.ok()?.reply().ok()?;
    let holds =
        |start: i16, length: u16, place: i16| (0..length.into()).contains(&(i32::from(place) - i32::from(start)));
    let resources = connection.randr_get_screen_resources_current(root).ok()?.reply().ok()?;
    let describe = |&crtc: &u32| connection.randr_get_crtc_info(crtc, resources.config_timestamp).ok()?.reply().ok();
    let crtcs: Vec<_> = resources.crtcs.iter().filter_map(describe).collect();
    let crtc = crtcs
        .iter()
        .find(|crtc| holds(crtc.x, crtc.width, centre.dst_x) && holds(crtc.y, crtc.height, centre.dst_y))?;
    let (name, output) = outputs(&connection, root).ok()?.into_iter().find(|(_, id)| crtc.outputs.contains(id))?;
    let (edid, size) =
        (edid(&connection, output).unwrap_or_default(), Size::new(crtc.width.into(), crtc.height.into()));
    let active: usize = crtcs.iter().map(|crtc| crtc.outputs.len()).sum();
    Some((ActiveOutput { name, edid, size }, active as u32 - 1))
}

/// Follows an X11 window on a thread of its own until it is destroyed, and keeps it as large as a parent that it fills.
pub(super) fn watch(viewport: &Viewport, request: &Request, listener: Listener) -> Result<()> {
    let Some(window) = viewport.x11_window() else { return Ok(()) };
    let (connection, root) = connect()?;
    let fills = request.parent_window.filter(|_| request.size.is_none());
    let is_fullscreen = request.fullscreen && request.parent_window.is_none();
    viewport.update(|state| state.unmapped = true);
    let viewport = viewport.downgrade();
    let follow = move || {
        let ended = follow(&connection, [root, window], fills, &viewport, !listener.is_onlooker, is_fullscreen);
        let Some(viewport) = viewport.upgrade() else { return };
        viewport.update(|state| state.unmapped = true);
        match ended {
            Err(ReplyError::ConnectionError(_)) => listener.disconnect(),
            // Another program has destroyed it, or its parent.
            _ => listener.send(EventKind::Close),
        }
    };
    let thread = std::thread::Builder::new().name("x11 watcher".into()).spawn(follow);
    thread.map(drop).map_err(|cause| error!(Other, "a thread could not start: {cause}"))
}

/// Asks any compositor to leave the window alone, and gives the selection that a compositor of its screen owns.
fn bypass_compositor(connection: &RustConnection, root: u32, window: u32) -> Result<u32, ReplyError> {
    let atom = |name: &str| Ok::<_, ReplyError>(connection.intern_atom(false, name.as_bytes())?.reply()?.atom);
    let hint = atom("_NET_WM_BYPASS_COMPOSITOR")?;
    connection.change_property32(PropMode::REPLACE, window, hint, AtomEnum::CARDINAL, &[1])?.check()?;
    let screen = connection.setup().roots.iter().position(|screen| screen.root == root).unwrap_or(0);
    atom(&format!("_NET_WM_CM_S{screen}"))
}

/// The server flips only a window that covers every monitor of its screen. A compositor need not take the hint.
fn can_flip(connection: &RustConnection, root: u32, window: u32, compositor: u32) -> Result<bool, ReplyError> {
    let (whole, own) = (connection.get_geometry(root)?.reply()?, connection.get_geometry(window)?.reply()?);
    let is_composited = connection.get_selection_owner(compositor)?.reply()?.owner != x11rb::NONE;
    Ok((own.width, own.height) == (whole.width, whole.height) && !is_composited)
}

fn follow(
    connection: &RustConnection,
    [root, window]: [u32; 2],
    fills: Option<u32>,
    viewport: &WeakViewport,
    focus: bool,
    is_fullscreen: bool,
) -> Result<(), ReplyError> {
    let compositor = is_fullscreen.then(|| bypass_compositor(connection, root, window)).transpose()?;
    let structure =
        ChangeWindowAttributesAux::new().event_mask(EventMask::STRUCTURE_NOTIFY | EventMask::VISIBILITY_CHANGE);
    for watched in std::iter::once(window).chain(fills) {
        connection.change_window_attributes(watched, &structure)?.check()?;
    }
    let managed =
        connection.get_window_attributes(root)?.reply()?.all_event_masks.contains(EventMask::SUBSTRUCTURE_REDIRECT);
    // With no window manager, nothing else would give the window the keyboard.
    let mut needs_focus = focus && !managed;
    loop {
        // A window on another workspace gets no event of its own, so its state is asked for.
        let mapped = connection.get_window_attributes(window)?.reply()?.map_state == MapState::VIEWABLE;
        if mapped && std::mem::take(&mut needs_focus) {
            _ = connection.set_input_focus(InputFocus::POINTER_ROOT, window, x11rb::CURRENT_TIME)?.check();
        }
        let can_flip = compositor.map_or(Ok(false), |selection| can_flip(connection, root, window, selection))?;
        match viewport.upgrade() {
            Some(viewport) => viewport.update(|state| (state.unmapped, state.can_flip) = (!mapped, can_flip)),
            // winit has asked for it to be destroyed, but sends that only with its own next request.
            None => return connection.unmap_window(window)?.check(),
        }
        let mut quiet = true;
        while let Some(event) = connection.poll_for_event()? {
            quiet = false;
            if let Event::ConfigureNotify(parent) = event
                && Some(parent.window) == fills
            {
                let size = ConfigureWindowAux::new().width(u32::from(parent.width)).height(u32::from(parent.height));
                connection.configure_window(window, &size)?.check()?;
            }
        }
        let mut socket = libc::pollfd { fd: connection.stream().as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: the pointer is to one live pollfd.
        unsafe { libc::poll(&mut socket, 1, if quiet { 50 } else { 0 }) };
    }
}
