//! Keeps the screen from blanking, and the machine from sleeping, while a participant only watches.
//!
//! Each request ends with its connection or its thread, so none outlasts a process that is killed. On Wayland each
//! window also asks for itself.

use std::sync::mpsc;

use super::Desktop;

/// Dropping it lets the screen sleep again.
pub(crate) struct Awake {
    _until_dropped: mpsc::Sender<()>,
}

impl Awake {
    /// A desktop can be slow to answer, so it is asked on a thread of its own. One that refuses is no error.
    pub fn keep(desktop: Option<&Desktop>) -> Self {
        let is_x11 = matches!(desktop.map(Desktop::handle), Some(raw_window_handle::RawDisplayHandle::Xlib(_)));
        let (_until_dropped, dropped) = mpsc::channel();
        _ = std::thread::Builder::new().name("awake".into()).spawn(move || {
            let _requests = system::ask(is_x11);
            _ = dropped.recv();
        });
        Self { _until_dropped }
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::time::Duration;

    use x11rb::protocol::screensaver::ConnectionExt;
    use x11rb::rust_connection::RustConnection;

    /// The X server has timers of its own. GNOME, KDE and their like have others, and listen on the session's bus.
    pub fn ask(is_x11: bool) -> impl Sized {
        (is_x11.then(suspend_x11_timers), zbus::block_on(inhibit_screen_saver()))
    }

    /// This stops the monitor's power saving too.
    fn suspend_x11_timers() -> Option<RustConnection> {
        let (connection, _) = x11rb::connect(None).ok()?;
        connection.screensaver_suspend(1).ok()?.check().ok()?;
        Some(connection)
    }

    /// The request lasts as long as the connection. Where there is no bus, none is started.
    async fn inhibit_screen_saver() -> Option<zbus::Connection> {
        let bus = zbus::connection::Builder::session().method_timeout(Duration::from_secs(5)).build().await.ok()?;
        let (service, object) = (Some("org.freedesktop.ScreenSaver"), "/org/freedesktop/ScreenSaver");
        // A desktop that answers late has still heard the request, so the connection is kept whatever the answer.
        _ = bus.call_method(service, object, service, "Inhibit", &("Onset", "Showing stimuli")).await;
        Some(bus)
    }
}

#[cfg(windows)]
mod system {
    use windows_sys::Win32::System::Power::*;

    /// The request is the calling thread's, and ends with it.
    pub fn ask(_is_x11: bool) -> impl Sized {
        // SAFETY: the call has no preconditions.
        unsafe { SetThreadExecutionState(ES_CONTINUOUS | ES_DISPLAY_REQUIRED | ES_SYSTEM_REQUIRED) }
    }
}

#[cfg(not(any(target_os = "linux", windows)))]
mod system {
    pub fn ask(_is_x11: bool) -> impl Sized {}
}
