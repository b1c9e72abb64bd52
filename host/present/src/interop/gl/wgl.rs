//! A robust OpenGL 3.3 context through WGL, which needs a window. Windows chooses its GPU.

use std::ffi::{CStr, c_void};
use std::ptr::{null, null_mut};
use std::sync::mpsc;

use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::Graphics::Gdi::{GetDC, HDC};
use windows_sys::Win32::Graphics::OpenGL::*;
use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleW, GetProcAddress};
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

use crate::Result;

/// Of `WGL_ARB_create_context`: version 3.3, the core profile, robust access, and a context that is lost on a reset.
const ATTRIBUTES: [i32; 11] = [0x2091, 3, 0x2092, 3, 0x9126, 1, 0x2094, 4, 0x8256, 0x8252, 0];

type CreateContext = unsafe extern "system" fn(HDC, HGLRC, *const i32) -> HGLRC;

/// A window that is never shown. It has a thread of its own, since a window goes with the thread that made it, and
/// holds up the desktop if that does not take its messages.
struct HiddenWindow(HWND);

impl HiddenWindow {
    fn new() -> Option<Self> {
        let (sender, made) = mpsc::channel();
        // SAFETY: every name ends in a nul, and every structure outlives its call. Registering the class a second
        // time only fails.
        let serve = move || unsafe {
            let class = WNDCLASSW {
                style: CS_OWNDC,
                lpfnWndProc: Some(DefWindowProcW),
                hInstance: GetModuleHandleW(null()),
                lpszClassName: w!("Onset's OpenGL"),
                ..Default::default()
            };
            RegisterClassW(&class);
            let (name, none) = (class.lpszClassName, null_mut());
            let window = CreateWindowExW(0, name, name, WS_POPUP, 0, 0, 1, 1, none, none, class.hInstance, null());
            _ = sender.send(window as usize);
            let mut message = MSG::default();
            while IsWindow(window) != 0 && GetMessageW(&mut message, none, 0, 0) > 0 {
                DispatchMessageW(&message);
            }
        };
        std::thread::Builder::new().name("OpenGL's window".into()).spawn(serve).ok()?;
        made.recv().ok().filter(|&window| window != 0).map(|window| Self(window as HWND))
    }
}

impl Drop for HiddenWindow {
    fn drop(&mut self) {
        // SAFETY: any thread may post to a window. Its own then destroys it.
        unsafe { PostMessageW(self.0, WM_CLOSE, 0, 0) };
    }
}

pub(super) struct Context {
    raw: HGLRC,
    surface: HDC,
    _window: HiddenWindow,
}

impl Context {
    /// The only one, or why there is none. It comes current.
    pub fn each() -> Result<impl Iterator<Item = Result<Self, String>>> {
        Ok(std::iter::once(Self::new().map_err(|reason| format!("{reason}; install the driver from your GPU's maker"))))
    }

    fn new() -> Result<Self, &'static str> {
        let window = HiddenWindow::new().ok_or("it has no window")?;
        let wanted = PIXELFORMATDESCRIPTOR {
            nSize: size_of::<PIXELFORMATDESCRIPTOR>() as u16,
            nVersion: 1,
            dwFlags: PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL | PFD_DOUBLEBUFFER,
            iPixelType: PFD_TYPE_RGBA,
            cColorBits: 24,
            ..Default::default()
        };
        // SAFETY: the window is alive and keeps its device context. Each function has its specification's prototype,
        // and is called with a context current. The list of attributes ends in a zero.
        unsafe {
            let surface = GetDC(window.0);
            SetPixelFormat(surface, ChoosePixelFormat(surface, &wanted), &wanted);
            // Only a context of the oldest kind can give the function that makes the newer ones.
            let mut context = Self { raw: wglCreateContext(surface), surface, _window: window };
            if context.raw.is_null() || !context.make_current() {
                return Err("Windows gives no context");
            }
            let create = context.function(c"wglCreateContextAttribsARB");
            let create = std::mem::transmute::<*const c_void, Option<CreateContext>>(create);
            let newer = create.ok_or("the driver is too old")?(surface, null_mut(), ATTRIBUTES.as_ptr());
            wglDeleteContext(std::mem::replace(&mut context.raw, newer));
            if context.raw.is_null() || !context.make_current() {
                return Err("the driver has no robust context of that version");
            }
            let mut flags = 0;
            glGetIntegerv(gl::CONTEXT_FLAGS, &mut flags);
            let is_robust = flags as u32 & gl::CONTEXT_FLAG_ROBUST_ACCESS_BIT != 0;
            is_robust.then_some(context).ok_or("the driver's context is not robust")
        }
    }

    /// It must be current.
    pub fn function(&self, name: &CStr) -> *const c_void {
        let name = name.as_ptr().cast();
        // SAFETY: the names end in a nul, and this program links the library.
        unsafe {
            // OpenGL 1.1's functions are the library's own, and for those some drivers give a small number.
            let newer = wglGetProcAddress(name).filter(|&function| !(-1..=3).contains(&(function as usize as isize)));
            let found = newer.or_else(|| GetProcAddress(GetModuleHandleW(w!("opengl32.dll")), name));
            found.map_or(null(), |function| function as *const c_void)
        }
    }

    /// False if it has been lost.
    pub fn make_current(&self) -> bool {
        // SAFETY: both are alive, and the renderer keeps the context current on no other thread.
        unsafe { wglMakeCurrent(self.surface, self.raw) != 0 }
    }

    pub fn release(&self) {
        // SAFETY: this only leaves the calling thread with no context.
        unsafe { wglMakeCurrent(null_mut(), null_mut()) };
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: it is current on no other thread, and is not used again. A null one only makes the call fail.
        unsafe { wglDeleteContext(self.raw) };
    }
}
