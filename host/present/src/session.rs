//! One run: its Vulkan instance, its clock, its input, and the opening of its windows.

use std::collections::HashMap;
use std::ffi::{CStr, OsString};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use ash::{ext, khr};
use parking_lot::Mutex;

use crate::desktop::Listener;
use crate::display::{self, Link, Plan, Simulation, Started, Surface, direct};
use crate::error::{Error, Result, ensure, error};
use crate::picture::Loader;
use crate::timing::{Ledger, Rhythm};
use crate::vulkan::Budget;
use crate::vulkan::{Device, Gpu, Instance, Physical};
use crate::window::{Output, Parts};
use crate::{
    Calibration, Clock, Desktop, ErrorCode, Event, EventKind, EventQueue, GpuInfo, Limits, Mode, Observer, Request,
    Screen, Script, Source, Time, Viewport, VirtualDisplay, Window,
};

/// Where a session's windows appear.
#[derive(Clone)]
#[non_exhaustive]
pub enum Display {
    /// Nowhere, on a simulated clock.
    Virtual(VirtualDisplay),
    /// On the desktop.
    Desktop(Desktop),
    /// In an application's own window, one at a time.
    Embedded(Viewport),
    /// On a display that is taken over, one at a time.
    Direct {
        /// RandR's, the kernel's or the driver's name for it.
        output: String,
        /// The X server to lease it from and to take keys from. None on a console.
        desktop: Option<Desktop>,
    },
}

/// The operator's settings for a session.
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    /// What the session may use.
    pub limits: Limits,
    /// What is set here overrides every request.
    pub overrides: Request,
    /// A calibration for every window, which then takes no other.
    pub calibration: Option<Calibration>,
    /// Turns dither on in every window, with this seed.
    pub dither: Option<u32>,
    /// Input to feed in.
    pub script: Script,
    /// Device extensions to enable where they are supported.
    pub device_extensions: Vec<String>,
    /// Runs Khronos's validation layer, synchronisation checks included. Its messages go to standard error.
    pub validate: bool,
    /// A program and its arguments that calls [`serve_shader_translation`](crate::serve_shader_translation). Shaders
    /// are then translated there, under limits on time and memory. If this is empty they are translated in this
    /// process, where a hostile one can use a great deal of both.
    pub shader_helper: Vec<OsString>,
    /// Gives no error for a shader that runs out of loop steps. A replay has those errors from its recording.
    pub ignore_overruns: bool,
    /// Hears of windows, frames and input.
    pub observer: Arc<dyn Observer>,
}

impl Default for Config {
    fn default() -> Self {
        let (limits, overrides, calibration, dither, script, device_extensions, validate, shader_helper) =
            Default::default();
        Self {
            limits,
            overrides,
            calibration,
            dither,
            script,
            device_extensions,
            validate,
            shader_helper,
            ignore_overruns: false,
            observer: Arc::new(()),
        }
    }
}

/// A display, a clock and the GPUs, for one run. Clones are the same session, and any thread can use one.
#[derive(Clone)]
pub struct Session(Arc<Shared>);

struct Shared {
    gpus: Mutex<HashMap<u32, Arc<Gpu>>>,
    physical: Vec<Physical>,
    instance: Arc<Instance>,
    display: Display,
    config: Config,
    clock: Clock,
    events: EventQueue,
    budget: Budget,
    loader: Loader,
    opened: AtomicU32,
    /// Each open window holds a clone.
    open: Arc<()>,
}

fn instance_extensions(display: &Display) -> Vec<&'static CStr> {
    // Only the window system in use is named: with Wayland's on, some versions of Mesa hide the timing extensions.
    let for_windows = |handle| {
        let names = ash_window::enumerate_required_extensions(handle).unwrap_or_default();
        // SAFETY: these are ash's own constant names.
        let mut names: Vec<_> = names.iter().map(|&name| unsafe { CStr::from_ptr(name) }).collect();
        if names.contains(&khr::xlib_surface::NAME) {
            names.push(khr::xcb_surface::NAME);
        }
        names
    };
    let mut names: Vec<_> = match display {
        Display::Virtual(_) => return Vec::new(),
        Display::Desktop(desktop) => for_windows(desktop.handle()),
        Display::Embedded(viewport) => viewport.handles().map(|handles| for_windows(handles.0)).unwrap_or_default(),
        Display::Direct { desktop, .. } => [
            direct::EXTENSIONS.to_vec(),
            desktop.as_ref().map(|desktop| for_windows(desktop.handle())).unwrap_or_default(),
        ]
        .concat(),
    };
    names.extend([khr::get_surface_capabilities2::NAME, ext::swapchain_colorspace::NAME]);
    names.sort();
    names.dedup();
    names
}

impl Session {
    /// Starts Vulkan and the clock.
    pub fn new(display: Display, mut config: Config) -> Result<Self> {
        config.overrides.validate()?;
        let instance = Arc::new(Instance::new(&instance_extensions(&display), config.validate)?);
        let physical = Physical::all(&instance)?;
        let clock = if matches!(display, Display::Virtual(_)) { Clock::simulated() } else { Clock::real() };
        let observer = config.observer.clone();
        let events = EventQueue::scripted(clock.clone(), std::mem::take(&mut config.script), move |event| {
            observer.input(event);
            if event.kind == EventKind::Close {
                observer.quit(None);
            }
        });
        Ok(Self(Arc::new(Shared {
            gpus: Mutex::default(),
            physical,
            instance,
            display,
            budget: Budget::new(config.limits.gpu_bytes),
            loader: Loader::default(),
            config,
            clock,
            events,
            opened: AtomicU32::new(0),
            open: Arc::new(()),
        })))
    }

    /// The queue of its input, for other devices to send to.
    pub fn events(&self) -> &EventQueue {
        &self.0.events
    }

    /// The clock that every time is on.
    pub fn clock(&self) -> &Clock {
        &self.0.clock
    }

    /// Every GPU, in the order of their numbers.
    pub fn gpus(&self) -> Vec<GpuInfo> {
        self.0.physical.iter().map(|physical| physical.info.clone()).collect()
    }

    /// Every screen, in the order of their numbers.
    pub fn screens(&self) -> Result<Vec<Screen>> {
        match &self.0.display {
            Display::Virtual(display) => Ok(vec![display.screen()]),
            Display::Desktop(desktop) | Display::Direct { desktop: Some(desktop), .. } => desktop.screens(),
            _ => Ok(Vec::new()),
        }
    }

    /// Takes the oldest input event, waiting for one until the deadline. One in the past only polls.
    pub fn wait_event(&self, deadline: Time) -> Result<Option<Event>> {
        self.0.events.wait(deadline)
    }

    /// Stamps an event of the application's own and queues it for a window.
    pub fn send_event(&self, window: u32, kind: EventKind) {
        self.0.events.send(window, kind);
    }

    /// Ends every wait, now and from now on, with [`ErrorCode::Stopped`]. Frames that are still queued are discarded.
    pub fn stop(&self) {
        self.0.events.catch_up();
        self.0.clock.stop();
    }

    /// How many messages the validation layer has given.
    pub fn validation_messages(&self) -> u64 {
        self.0.instance.validation_messages()
    }

    /// What the session may use.
    pub fn limits(&self) -> &Limits {
        &self.0.config.limits
    }

    /// Opens a window on the best GPU that can meet the request, once the operator's overrides are applied.
    pub fn open(&self, asked: &Request) -> Result<Window> {
        let Shared { display, config, opened, open, .. } = &*self.0;
        let mut request = asked.overridden_by(&config.overrides);
        request.validate()?;
        let (count, most) = (Arc::strong_count(open) - 1, config.limits.windows);
        ensure!(count < most as usize, Limit, "the limit of {most} open windows is reached; --max-windows lifts it");
        let is_single = matches!(display, Display::Embedded(_) | Display::Direct { .. });
        ensure!(count == 0 || !is_single, Unsupported, "this display takes one window at a time");
        if let Display::Virtual(virtual_display) = display {
            let whole = request.fullscreen.then(|| virtual_display.screen().bounds.size());
            request.size = config.overrides.size.or(virtual_display.size).or(request.size).or(whole);
            request.refresh_hz = virtual_display.refresh_hz.or(request.refresh_hz);
        } else if let Display::Direct { .. } = display {
            request = asked.overridden_by(&Request { fullscreen: true, ..config.overrides.clone() });
        }
        let id = opened.load(SeqCst);
        let window =
            self.open_on(display, &request, self.listener(id, false), config.observer.clone(), Some(open.clone()))?;
        opened.store(id + 1, SeqCst);
        config.observer.opened(id, asked, window.granted());
        Ok(window)
    }

    pub(crate) fn listener(&self, window: u32, is_onlooker: bool) -> Listener {
        let observer = self.0.config.observer.clone();
        let on_disconnect = Arc::new(move |cause: &Error| observer.quit(Some(cause)));
        Listener { events: self.0.events.clone(), on_disconnect, window, is_onlooker, dismissed: Arc::default() }
    }

    /// Opens a window that the guest knows nothing of.
    pub(crate) fn open_onlooker(&self, request: &Request, listener: Listener) -> Result<Window> {
        let (Display::Desktop(desktop) | Display::Direct { desktop: Some(desktop), .. }) = &self.0.display else {
            return Err(error!(Unsupported, "a mirror window needs a desktop"));
        };
        self.open_on(&Display::Desktop(desktop.clone()), request, listener, Arc::new(()), None)
    }

    fn open_on(
        &self,
        display: &Display,
        request: &Request,
        listener: Listener,
        observer: Arc<dyn Observer>,
        place: Option<Arc<()>>,
    ) -> Result<Window> {
        let size = request.size.unwrap_or(Request::DEFAULT_SIZE);
        // A window's images are the driver's, but no guest gets one that it could not have had as a texture.
        let _charge = self.0.budget.charge(size.area() * 4 * 3)?;
        let id = listener.window;
        let native = match display {
            Display::Desktop(desktop) => Some(desktop.open(request, listener)?),
            Display::Direct { desktop: Some(desktop), .. } => {
                let (title, size) =
                    (Some("Onset: keep the focus here for keys".into()), Some(crate::Size::new(400, 60)));
                Some(desktop.open(&Request { title, size, ..Default::default() }, listener)?)
            }
            Display::Embedded(viewport) => Some(viewport.clone()),
            _ => None,
        };
        let attempt = |physical: &Physical| {
            let most = physical.info.max_texture_size;
            ensure!(size.longest() <= most, Unsupported, "{size} is over its limit of {most} pixels a side");
            let ledger = Ledger::new(Source::Simulated, Rhythm::default());
            let link = Link::new(
                id,
                self.clock().clone(),
                observer.clone(),
                ledger,
                3 * self.limits().gpu_timeout.max(std::time::Duration::from_secs(1)),
            );
            let surface = match (display, &native) {
                (Display::Direct { output, desktop }, _) => {
                    direct::surface(&self.0.instance, physical, output, desktop.as_ref(), request)?
                }
                (_, Some(viewport)) => Surface::for_window(&self.0.instance, viewport, physical, request)?,
                (_, None) => return self.simulate(physical, request, link),
            };
            let (plan, viewport) = (surface.plan(physical, request)?, surface.viewport.clone());
            let gpu = self.gpu(physical)?;
            let started = display::start(gpu.clone(), surface, plan, request.clone(), link.clone())?;
            Parts::new(gpu, link, plan, started, viewport, Output::Presenter, request)
        };
        let parts = request.choose_gpu(&self.gpus(), |info| {
            attempt(&self.0.physical[info.index as usize - 1]).map_err(|cause| cause.message)
        });
        self.clock().check()?;
        Window::new(self.clone(), parts?, Box::new((native, place, _charge)))
    }

    fn simulate(&self, physical: &Physical, request: &Request, link: Arc<Link>) -> Result<Parts> {
        let (format, space) = request
            .choose_format(&VirtualDisplay::offers())
            .map_err(|reason| Error::new(ErrorCode::Unsupported, reason))?;
        let (simulation, rhythm) = Simulation::new(request)?;
        link.state.lock().ledger.rhythm = rhythm;
        let mode = Mode { size: request.size.unwrap_or(Request::DEFAULT_SIZE), refresh_hz: request.refresh_hz };
        let plan = Plan { format, space, mode: request.mode(), family: 0, readable: false, hdr: Default::default() };
        let output = Output::Simulation(simulation);
        Parts::new(self.gpu(physical)?, link, plan, Started::default(), Viewport::fixed(mode), output, request)
    }

    /// The open device for a GPU. One that was lost is replaced.
    fn gpu(&self, physical: &Physical) -> Result<Arc<Gpu>> {
        let Shared { gpus, instance, config, budget, .. } = &*self.0;
        let mut gpus = gpus.lock();
        gpus.retain(|_, gpu| gpu.device.check().is_ok());
        if let Some(gpu) = gpus.get(&physical.info.index) {
            return Ok(gpu.clone());
        }
        let device = Device::new(
            instance.clone(),
            physical.clone(),
            &config.device_extensions,
            config.limits.clone(),
            budget.clone(),
        )?;
        Ok(gpus.entry(physical.info.index).or_insert(Gpu::new(device)?).clone())
    }

    pub(crate) fn config(&self) -> &Config {
        &self.0.config
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.0.budget
    }

    pub(crate) fn loader(&self) -> &Loader {
        &self.0.loader
    }

    pub(crate) fn catch_up_input(&self) {
        self.0.events.catch_up();
    }
}
