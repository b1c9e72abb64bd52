//! The window system: its event loop on the main thread, its screens, and the windows that frames go to.

mod awake;
mod events;
#[cfg(feature = "gamepads")]
mod gamepads;
mod held_keys;
mod input_sources;
mod listener;
mod monitor;
mod monitor_gpu;
mod opening;
mod pointer;
mod scaling;
mod screen;
mod system_times;
mod touch;
mod viewport;
#[cfg(target_os = "linux")]
mod wall_clock;
#[cfg(target_os = "linux")]
pub(crate) mod wayland;
#[cfg(target_os = "linux")]
mod wayland_outputs;
#[cfg(windows)]
mod win32;
#[cfg(windows)]
pub(crate) mod win32_adapter;
#[cfg(target_os = "linux")]
pub(crate) mod x11;
#[cfg(target_os = "linux")]
pub(crate) mod xlib;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use onset_core::internal::error;
use raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
use winit::error::EventLoopError;
use winit::event_loop::{ActiveEventLoop, EventLoop, EventLoopProxy, OwnedDisplayHandle};

pub(crate) use pointer::Visibility as PointerVisibility;
pub(crate) use scaling::ScreenPixels;
pub use screen::{Mode, Screen};
pub(crate) use viewport::State as ViewportState;
pub use viewport::Viewport;

use self::events::Windows;
use crate::{Request, Result, Size};
pub(crate) use awake::Awake;
pub(crate) use input_sources::InputSources;
pub(crate) use listener::Listener;

/// How long the window system may take over a request.
const PATIENCE: Duration = Duration::from_secs(10);

/// Whether no display could be reached. winit counts even that attempt as the process's one event loop.
static HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// Work for the event loop's thread.
type Task = Box<dyn FnOnce(&ActiveEventLoop, &mut Windows) + Send>;

/// The way to the event loop that [`Desktop::run`] runs.
#[derive(Clone)]
pub struct Desktop {
    tasks: Arc<parking_lot::Mutex<EventLoopProxy<Task>>>,
    display: Arc<Connection>,
}

/// Keeps the window system's connection open.
struct Connection(OwnedDisplayHandle);

// SAFETY: winit's handle is a shared pointer to a connection that is made for use from many threads, or is empty.
unsafe impl Send for Connection {}
// SAFETY: as above.
unsafe impl Sync for Connection {}

impl Desktop {
    /// Runs the window system's events on this thread, which must be the main one, and `work` on another, until `work`
    /// returns. A process can do this once.
    pub fn run<T: Send>(work: impl FnOnce(Self) -> T + Send) -> Result<T> {
        // winit panics if a library that it needs is missing.
        let events = match catch_unwind(|| system_times::prepare(EventLoop::<Task>::with_user_event()).build()) {
            Ok(Ok(events)) => events,
            Ok(Err(EventLoopError::RecreationAttempt)) if !HAS_FAILED.load(SeqCst) => {
                return Err(error!(
                    WrongState,
                    "a process can have only one event loop, and this process has already used it; open every session \
                     inside one Desktop::run, or pass a window from your own loop with Display::Embedded"
                ));
            }
            Err(_) if std::thread::current().name() != Some("main") => {
                return Err(error!(WrongState, "Desktop::run must be called on the main thread"));
            }
            _ => {
                HAS_FAILED.store(true, SeqCst);
                return Err(error!(
                    Unsupported,
                    "there is no display: no Wayland compositor or X server could be reached; \
                     run on a desktop, or add --display virtual"
                ));
            }
        };
        let tasks = Arc::new(events.create_proxy().into());
        let desktop = Self { tasks, display: Arc::new(Connection(events.owned_display_handle())) };
        #[cfg(target_os = "linux")]
        xlib::prepare(desktop.handle());
        std::thread::scope(|scope| {
            let worker = scope.spawn(move || {
                let outcome = catch_unwind(AssertUnwindSafe(|| work(desktop.clone())));
                desktop.restore_modes();
                _ = desktop.ask(|events, _| events.exit());
                outcome
            });
            // On X11 this thread must not have real-time priority: winit spins while another thread has yet to read its reply
            // from the X connection, and would keep that thread from running.
            let mut windows = Windows::default();
            _ = catch_unwind(AssertUnwindSafe(|| events.run_app(&mut windows)));
            windows.disconnect();
            Ok(worker.join().and_then(|outcome| outcome).unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    /// Puts back any video mode that a window changed. Closing a window does so too, and so does the end of
    /// [`Desktop::run`]: this is for a process that is about to exit with windows open.
    pub fn restore_modes(&self) {
        _ = self.ask(|_, windows| windows.restore_modes());
    }

    /// Keeps the participant's frame while `cover` puts a window over it. Only X11 would otherwise lose it.
    pub(crate) fn while_covered<T>(&self, cover: impl FnOnce() -> T) -> T {
        #[cfg(target_os = "linux")]
        let windows = self.ask(|_, windows| windows.x11_windows()).unwrap_or_default();
        #[cfg(target_os = "linux")]
        x11::keep_covered_pixels(&windows, true);
        let result = cover();
        // The window system takes a moment to remove that window, and to give the focus back.
        std::thread::sleep(Duration::from_millis(250));
        #[cfg(target_os = "linux")]
        x11::keep_covered_pixels(&windows, false);
        result
    }

    pub(crate) fn handle(&self) -> RawDisplayHandle {
        self.display.0.display_handle().expect("an owned handle is always there").as_raw()
    }

    fn ask<T: Send + 'static>(
        &self,
        task: impl FnOnce(&ActiveEventLoop, &mut Windows) -> T + Send + 'static,
    ) -> Result<T> {
        let (sender, answer) = mpsc::channel();
        _ = self.tasks.lock().send_event(Box::new(move |events, windows| _ = sender.send(task(events, windows))));
        answer.recv_timeout(PATIENCE).map_err(|_| error!(SurfaceLost, "the window system does not answer"))
    }

    pub(crate) fn screens(&self) -> Result<Vec<Screen>> {
        self.ask(|events, _| {
            (0..).zip(events.available_monitors()).map(|(index, monitor)| Screen::of(index, &monitor)).collect()
        })
    }

    /// Opens a window, and waits a moment for it to be on the screen at its size.
    pub(crate) fn open(&self, request: &Request, listener: Listener) -> Result<Viewport> {
        let request = request.clone();
        let (viewport, expected): (Viewport, Option<Size>) =
            self.ask(move |events, windows| opening::open(events, windows, request, listener))??;
        let start = Instant::now();
        while start.elapsed() < Duration::from_secs(2) {
            let state = viewport.state();
            if state.is_visible() && expected.is_none_or(|size| size == state.size || viewport.system() == "wayland") {
                break;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        // On Wayland the size also depends on a scale that comes with the first frame.
        let (size, is_told_so) =
            (viewport.state().size, viewport.window().is_some_and(|window| window.fullscreen().is_some()));
        let expected =
            expected.filter(|&whole| !(cfg!(target_os = "macos") && is_told_so && screen::is_below_notch(size, whole)));
        match expected.filter(|&whole| whole != size && !(is_told_so && viewport.system() == "wayland")) {
            Some(whole) => {
                Err(error!(Unsupported, "the desktop kept the window at {size}, and not fullscreen at {whole}"))
            }
            None => Ok(viewport),
        }
    }
}
