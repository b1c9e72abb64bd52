//! What winit does not tell of X11: whether a window is mapped, a parent's size, and outputs.

use std::os::fd::AsRawFd;

use x11rb::connection::Connection;
use x11rb::errors::ReplyError;
use x11rb::protocol::Event;
use x11rb::protocol::randr::ConnectionExt as _;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConfigureWindowAux, ConnectionExt, EventMask, InputFocus, MapState,
};
use x11rb::rust_connection::RustConnection;

use super::viewport::WeakViewport;
use crate::error::{Result, error, listed};
use crate::input::Listener;
use crate::{EventKind, Size, Viewport};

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

pub(crate) fn output_named(name: &str) -> Result<u32> {
    let (connection, root) = connect()?;
    let list = || {
        let resources = connection.randr_get_screen_resources_current(root)?.reply()?;
        let named = |&output: &u32| {
            let info = connection.randr_get_output_info(output, resources.config_timestamp)?.reply()?;
            Ok((String::from_utf8_lossy(&info.name).into_owned(), output))
        };
        resources.outputs.iter().map(named).collect::<Result<Vec<_>, ReplyError>>()
    };
    let outputs = list().map_err(|cause| error!(Unsupported, "the X server does not list its outputs: {cause}"))?;
    let found = outputs.iter().find(|output| output.0 == name).map(|output| output.1);
    found.ok_or_else(|| {
        error!(Unsupported, "there is no output {name}; the X server has {}", listed(outputs.iter().map(|o| &o.0)))
    })
}

/// Follows an X11 window on a thread of its own until it is destroyed, and keeps it as large as `fills`.
pub(super) fn watch(viewport: &Viewport, fills: Option<u32>, listener: Listener) -> Result<()> {
    let Some(window) = viewport.x11_window() else { return Ok(()) };
    let (connection, root) = connect()?;
    viewport.update(|state| state.unmapped = true);
    let viewport = viewport.downgrade();
    let follow = move || {
        let ended = follow(&connection, [root, window], fills, &viewport, !listener.is_onlooker);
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

fn follow(
    connection: &RustConnection,
    [root, window]: [u32; 2],
    fills: Option<u32>,
    viewport: &WeakViewport,
    focus: bool,
) -> Result<(), ReplyError> {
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
        match viewport.upgrade() {
            Some(viewport) => viewport.update(|state| state.unmapped = !mapped),
            None => return Ok(()),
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
