//! The Xlib connections: winit's, and one for the driver.

use std::ffi::{c_char, c_int, c_void};
use std::mem::transmute;
use std::num::NonZeroU32;
use std::ptr::{NonNull, null, null_mut};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};

use raw_window_handle::{RawDisplayHandle, RawWindowHandle, XcbDisplayHandle, XcbWindowHandle, XlibDisplayHandle};
use x11_dl::xlib_xcb::Xlib_xcb;

static DISCONNECTED: AtomicBool = AtomicBool::new(false);
/// Open for the rest of the process, as the event loop's is.
static FOR_DRIVER: AtomicPtr<c_void> = AtomicPtr::new(null_mut());

/// Opens the driver's connection, and keeps Xlib from ending the process when the server goes, which would cut a run's
/// files short. That needs Xlib 1.7.
pub(super) fn prepare(display: RawDisplayHandle) {
    type OnError = extern "C" fn(*mut c_void) -> c_int;
    type OnExit = extern "C" fn(*mut c_void, *mut c_void);
    extern "C" fn on_error(_: *mut c_void) -> c_int {
        DISCONNECTED.store(true, SeqCst);
        0
    }
    extern "C" fn on_exit(_: *mut c_void, _: *mut c_void) {}

    let RawDisplayHandle::Xlib(XlibDisplayHandle { display: Some(display), .. }) = display else { return };
    // SAFETY: winit has the library loaded, set up for threads, and the display open. These are the prototypes.
    unsafe {
        let library = libc::dlopen(c"libX11.so.6".as_ptr(), libc::RTLD_NOW | libc::RTLD_NOLOAD);
        let [open, set_error, set_exit] = [c"XOpenDisplay", c"XSetIOErrorHandler", c"XSetIOErrorExitHandler"]
            .map(|name| libc::dlsym(library, name.as_ptr()));
        if [open, set_error, set_exit].contains(&null_mut()) {
            return;
        }
        let second = transmute::<*mut c_void, extern "C" fn(*const c_char) -> *mut c_void>(open)(null());
        transmute::<*mut c_void, extern "C" fn(OnError) -> *mut c_void>(set_error)(on_error);
        let set_exit = transmute::<*mut c_void, extern "C" fn(*mut c_void, OnExit, *mut c_void)>(set_exit);
        for display in [display.as_ptr(), second].into_iter().filter(|display| !display.is_null()) {
            set_exit(display, on_exit, null_mut());
        }
        FOR_DRIVER.store(second, SeqCst);
    }
}

/// On a shared connection, winit spins for as long as a reply to the driver lies unread, and input waits behind frames.
pub(super) fn for_driver(mut display: RawDisplayHandle) -> RawDisplayHandle {
    if let RawDisplayHandle::Xlib(handle) = &mut display {
        handle.display = NonNull::new(FOR_DRIVER.load(SeqCst)).or(handle.display);
    }
    display
}

/// An Xlib window by way of the XCB connection that lies under Xlib's.
pub(crate) fn as_xcb(handles: (RawDisplayHandle, RawWindowHandle)) -> Option<(RawDisplayHandle, RawWindowHandle)> {
    static LIBRARY: LazyLock<Option<Xlib_xcb>> = LazyLock::new(|| Xlib_xcb::open().ok());
    let (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(window)) = handles else { return None };
    // SAFETY: a display handle is of an open connection, and the call only reads a field of that.
    let connection = unsafe { (LIBRARY.as_ref()?.XGetXCBConnection)(display.display?.as_ptr().cast()) };
    let display = XcbDisplayHandle::new(Some(NonNull::new(connection)?), display.screen);
    Some((display.into(), XcbWindowHandle::new(NonZeroU32::new(window.window as u32)?).into()))
}

pub(super) fn is_disconnected() -> bool {
    DISCONNECTED.load(SeqCst)
}
