//! Opening a session's windows, which takes every other part of this crate.

mod film_warmup;
mod form_window;
mod labels;
mod mirror_window;
mod pipeline_warmup;
mod status_panel;

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use onset_core::internal::{Limit, SizeMath, ensure, error};

use crate::desktop::{Awake, Listener};
use crate::display::headset::{self, Runtime, Wanted};
use crate::display::{self, Link, Plan, SchedulerLog, Simulation, Started, Surface, direct};
use crate::session::Shared;
use crate::vulkan::{Device, Gpu, Physical, Switches};
use crate::window::{Output, Parts};
use crate::{
    Apparatus, ColorSpace, Display, Error, ErrorCode, Eye, Format, GpuInfo, Mode, Observer, PresentMode, Request,
    Result, Session, Size, StereoMode, Viewport, Views, VirtualDisplay, VirtualScreen, Window,
};

impl Session {
    /// Opens a window on the best GPU that can meet the request, once the operator's overrides are applied.
    pub fn open(&self, asked: &Request) -> Result<Window> {
        let Shared { display, config, opened, open, .. } = &*self.0;
        let mut request = asked.overridden_by(&config.overrides);
        request.validate()?;
        let apparatus = self.apparatus_for(&request)?;
        let windows =
            if apparatus.as_ref().is_some_and(|apparatus| apparatus.mode == StereoMode::TwoWindows) { 2 } else { 1 };
        let (count, most) = (Arc::strong_count(open) - 1 + windows - 1, config.limits.windows);
        ensure!(
            count < most as usize,
            Limit,
            "the limit of {most} open windows is reached; close one, or {advice}",
            advice = Limit::WINDOWS.advice()
        );
        let is_single = matches!(display, Display::Embedded(_) | Display::Direct { .. } | Display::Headset { .. });
        ensure!(
            count == 0 || !is_single,
            Unsupported,
            "this display can have only one window at a time; close the open window first"
        );
        if let Display::Virtual(virtual_display) = display {
            let whole = request.fullscreen.then(|| virtual_display.screen().bounds.size());
            request.size = config.overrides.size.or(virtual_display.size).or(request.size).or(whole);
            request.refresh_hz = virtual_display.refresh_hz.or(request.refresh_hz);
        } else if let Display::Direct { .. } = display {
            request = asked.overridden_by(&Request { fullscreen: true, ..config.overrides.clone() });
        }
        self.keep_awake();
        let id = opened.load(SeqCst);
        let window = match apparatus {
            Some(apparatus) => self.open_stereo(id, request, apparatus)?,
            None => self.open_plain(id, &request, self.listener(id, false))?,
        };
        opened.store(id + windows as u32, SeqCst);
        for each in [Some(&window), window.partner()].into_iter().flatten() {
            config.observer.opened(each.id(), asked, each.granted());
        }
        Ok(window)
    }

    /// Opens a window of a virtual display that no guest, observer or limit on windows knows of. It is for making images.
    #[doc(hidden)]
    pub fn open_unlisted(&self) -> Result<Window> {
        let (id, display) = (u32::MAX, Display::Virtual(VirtualDisplay::default()));
        let request = Request { size: Some(Size::new(1, 1)), ..self.0.config.overrides.clone() };
        self.open_on(id, &display, &request, self.listener(id, true), Arc::new(()), None)
    }

    fn keep_awake(&self) {
        let desktop = match &self.0.display {
            Display::Virtual(_) | Display::Embedded(_) => return,
            Display::Desktop(desktop) => Some(desktop),
            Display::Direct { desktop, .. } | Display::Headset { desktop, .. } => desktop.as_ref(),
        };
        self.0.awake.get_or_init(|| Awake::keep(desktop));
    }

    /// What keeps a window's views apart, if it has two or is to show one to both eyes.
    fn apparatus_for(&self, request: &Request) -> Result<Option<Apparatus>> {
        let side_by_side = request.views.map(|_| Apparatus::new(StereoMode::SideBySide));
        match (&self.0.display, &request.apparatus) {
            (Display::Headset { .. }, Some(_)) => {
                Err(error!(Unsupported, "a headset has its own display for each eye; leave out --stereo"))
            }
            (_, Some(apparatus)) => Ok(Some(apparatus.clone())),
            (Display::Headset { .. } | Display::Virtual(_), None) => Ok(side_by_side),
            (_, None) if request.views.is_none() => Ok(None),
            (_, None) => Err(error!(
                Unsupported,
                "the experiment draws a view for each eye; say how they are shown with --stereo, such as --stereo \
                 side-by-side, or use --display openxr"
            )),
        }
    }

    fn open_plain(&self, id: u32, request: &Request, listener: Listener) -> Result<Window> {
        let Shared { display, config, open, .. } = &*self.0;
        self.open_on(id, display, request, listener, config.observer.clone(), Some(open.clone()))
    }

    fn open_stereo(&self, id: u32, mut request: Request, apparatus: Apparatus) -> Result<Window> {
        let Shared { display, config, open, .. } = &*self.0;
        let listener = self.stereo_listener(id, &apparatus, Eye::Left);
        let (mut window, partner) = match apparatus.mode {
            StereoMode::TwoWindows => {
                let (left, right) = self.open_two(id, &request, &apparatus)?;
                (left, Some(right))
            }
            StereoMode::FrameSequential if self.clock().is_simulated() => {
                // Nothing is missed here, so each pair of refreshes can be taken for one.
                request.refresh_hz = Some(request.refresh_hz.unwrap_or(60.0) / 2.0);
                (self.open_plain(id, &request, listener)?, None)
            }
            StereoMode::FrameSequential => {
                let screen = self.open_on(id, display, &request, listener, Arc::new(()), None)?;
                let parts = screen.alternate(apparatus.clone(), self.link(id, config.observer.clone(), None))?;
                (self.warm_window(parts, Box::new(open.clone()))?, None)
            }
            _ => (self.open_plain(id, &request, listener)?, None),
        };
        window.make_stereo(apparatus, request.views, partner)?;
        Ok(window)
    }

    /// The left eye's window, which has the number `id`, and the right eye's, which has the next.
    fn open_two(&self, id: u32, request: &Request, apparatus: &Apparatus) -> Result<(Window, Window)> {
        let (first, mut second) = (request.clone(), request.clone());
        if !self.clock().is_simulated() {
            ensure!(
                request.parent_window.is_none(),
                Unsupported,
                "stereo with two windows can't be shown inside one parent window; leave out --parent-window"
            );
            let is_apart = apparatus.second_screen.is_some_and(|screen| screen != request.screen.unwrap_or(0));
            let advice = "name them with --screen and --second-screen";
            ensure!(is_apart || !request.fullscreen, Unsupported, "two fullscreen windows need two screens; {advice}");
            second.screen = apparatus.second_screen.or(request.screen);
            if !is_apart {
                let (x, y) = request.position.unwrap_or_default();
                second.position = Some((x + request.size.unwrap_or(Request::DEFAULT_SIZE).width as i32, y));
                second.validate()?;
            }
        }
        let first = Request { position: first.position.or(second.position.map(|_| (0, 0))), ..first };
        let (left, mut right) = if apparatus.is_swapped { (second, first) } else { (first, second) };
        let left = self.open_plain(id, &left, self.stereo_listener(id, apparatus, Eye::Left))?;
        let granted = left.granted();
        // Both show images of one GPU's, in one format.
        right.title = Some(format!("{} (right eye)", request.title.as_deref().unwrap_or("Onset")));
        (right.gpu, right.formats, right.color_space) =
            (Some(granted.gpu.index), vec![granted.format], Some(granted.color_space));
        let right = self.open_plain(id + 1, &right, self.stereo_listener(id, apparatus, Eye::Right))?;
        left.match_size(&right)?;
        Ok((left, right))
    }

    fn link(&self, id: u32, observer: Arc<dyn Observer>, log: Option<SchedulerLog>) -> Arc<Link> {
        Link::new(id, self.clock().clone(), observer, log, 3 * self.limits().gpu_timeout.max(Duration::from_secs(1)))
    }

    fn listener(&self, window: u32, is_onlooker: bool) -> Listener {
        let observer = self.0.config.observer.clone();
        let on_disconnect = Arc::new(move |cause: &Error| observer.quit(Some(cause)));
        Listener {
            events: self.0.events.clone(),
            on_disconnect,
            window,
            is_onlooker,
            dismissed: Arc::default(),
            clicks: None,
            stereo: None,
        }
    }

    /// A headset's own window has no views in it.
    fn stereo_listener(&self, window: u32, apparatus: &Apparatus, eye: Eye) -> Listener {
        let stereo = self.0.headset.is_none().then(|| (Arc::new(apparatus.clone()), eye));
        Listener { stereo, ..self.listener(window, false) }
    }

    fn operators_desktop(&self) -> Result<&crate::Desktop> {
        match &self.0.display {
            Display::Desktop(desktop)
            | Display::Direct { desktop: Some(desktop), .. }
            | Display::Headset { desktop: Some(desktop), .. } => Ok(desktop),
            _ => Err(error!(
                Unsupported,
                "a window for the operator, such as the mirror or a form, needs a desktop, and this display has none"
            )),
        }
    }

    /// Opens a window for the operator, which the guest knows nothing of.
    fn open_onlooker(&self, title: &str, size: Size, gpu: Option<u32>, listener: Listener) -> Result<Window> {
        let desktop = self.operators_desktop()?;
        let open = |mode| {
            let formats = vec![Format::Bgra8, Format::Rgba8, Format::Bgr10a2, Format::Rgb10a2];
            let (title, size, present_mode) = (Some(title.into()), Some(size), Some(mode));
            let request = Request { title, gpu, formats, size, present_mode, ..Default::default() };
            let display = Display::Desktop(desktop.clone());
            self.open_on(listener.window, &display, &request, listener.clone(), Arc::new(()), None)
        };
        // A present that waits for a refresh would hold a queue that the participant's window may need.
        let mut window = open(PresentMode::Mailbox)
            .or_else(|_| open(PresentMode::Immediate))
            .or_else(|_| open(PresentMode::Fifo))?;
        window.remove_calibration();
        Ok(window)
    }

    fn open_on(
        &self,
        id: u32,
        display: &Display,
        request: &Request,
        listener: Listener,
        observer: Arc<dyn Observer>,
        place: Option<Arc<()>>,
    ) -> Result<Window> {
        let size = request.size.unwrap_or(Request::DEFAULT_SIZE);
        // A window's images are the driver's, but no guest gets one that it could not have had as a texture.
        let _charge = self.0.budget.charge(size.area() * 4 * 3)?;
        let native = match display {
            Display::Desktop(desktop) => Some(desktop.open(request, listener)?),
            Display::Direct { desktop: Some(desktop), .. } | Display::Headset { desktop: Some(desktop), .. } => {
                let (title, size) = (Some("Onset: keep the focus here for keys".into()), Some(Size::new(400, 60)));
                Some(desktop.open(&Request { title, size, ..Default::default() }, listener)?)
            }
            Display::Embedded(viewport) => Some(viewport.clone()),
            _ => None,
        };
        let attempt = |physical: &Physical| {
            let most = physical.info.max_texture_size;
            ensure!(size.longest() <= most, Unsupported, "{size} is over its limit of {most} pixels a side");
            let link = self.link(id, observer.clone(), self.0.config.scheduler_log.clone().filter(|_| id == 0));
            if let (Display::Headset { screen, .. }, Some(runtime)) = (display, &self.0.headset) {
                return self.enter_headset(runtime, *screen, physical, request, link);
            }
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
            Ok(Parts::new(gpu, link, plan, started, viewport, Output::Presenter, request))
        };
        // If a GPU could open the window, the grade of its onsets is the cause, and not what the others lack.
        let mut below_grade = None;
        let (gpus, wired_to) = (self.gpus(), native.as_ref().and_then(|viewport| viewport.state().monitor_gpu));
        // A direct display or a headset has a window only for the keyboard.
        let wired_to = wired_to.filter(|_| matches!(display, Display::Desktop(_)));
        let drives_monitor = |gpu: &GpuInfo| wired_to.is_some_and(|wired_to| wired_to.is(gpu));
        let parts = request.choose_gpu(&gpus, drives_monitor, |info, passed_over| {
            let mut parts = attempt(&self.0.physical[info.index as usize - 1]).map_err(|cause| cause.message)?;
            let monitor_gpu = std::iter::once(info).chain(&gpus).find(|gpu| drives_monitor(gpu));
            // A direct display or a headset works only with the GPU that it is wired to, so there is no choice to tell of.
            let had_no_choice = matches!(display, Display::Direct { .. } | Display::Headset { .. });
            parts.note_compromises(if had_no_choice { &[] } else { passed_over }, monitor_gpu.map(|gpu| gpu.index));
            parts.match_measurement(display, &self.0.config.measurements);
            parts.check_trust(request).map_err(|cause| below_grade.get_or_insert(cause).message.clone())?;
            Ok(parts)
        });
        let parts = parts.map_err(|cause| below_grade.unwrap_or(cause));
        self.clock().check()?;
        self.warm_window(parts?, Box::new((native, place, _charge)))
    }

    /// Makes the window, and gets the driver ready to draw its frames. `kept` is dropped when it closes.
    fn warm_window(&self, parts: Parts, kept: Box<dyn Send + Sync>) -> Result<Window> {
        let mut window = Window::new(self.clone(), parts, kept)?;
        // A simulated clock stands still while the driver compiles.
        if !self.clock().is_simulated() {
            window.warm_up()?;
        }
        Ok(window)
    }

    fn enter_headset(
        &self,
        runtime: &Runtime,
        screen: VirtualScreen,
        physical: &Physical,
        request: &Request,
        link: Arc<Link>,
    ) -> Result<Parts> {
        let is_its_own = self.0.instance.maker.as_ref().is_some_and(|(_, own)| *own == physical.raw);
        ensure!(is_its_own, Unsupported, "the headset is on another GPU");
        ensure!(request.mode() == PresentMode::Fifo, Unsupported, "a headset has only the present mode fifo");
        ensure!(!request.variable_refresh, Unsupported, "a headset has no variable refresh");
        let offers = [Format::Rgba8, Format::Bgra8].map(|format| (format, ColorSpace::Srgb));
        let (format, space) =
            request.choose_format(&offers).map_err(|reason| Error::new(ErrorCode::Unsupported, reason))?;
        let view = match request.views {
            Some(Views::World) => self.0.config.overrides.size.unwrap_or(runtime.view_size()),
            _ => request.size.unwrap_or(Request::DEFAULT_SIZE),
        };
        let size = Size::new(if request.views.is_some() { 2 * view.width } else { view.width }, view.height);
        let (gpu, viewport) = (self.gpu(physical)?, Viewport::fixed(Mode { size, refresh_hz: None }));
        let wanted = Wanted { format, size, views: request.views, screen };
        let (tracker, about) =
            headset::start(runtime, gpu.clone(), wanted, viewport.clone(), self.0.events.clone(), link.clone())?;
        let plan = Plan { format, space, mode: PresentMode::Fifo, family: 0, readable: true, hdr: Default::default() };
        let started = Started { headset: Some(about), ..Default::default() };
        let request = Request { fullscreen: false, ..request.clone() };
        Ok(Parts::new(gpu, link, plan, started, viewport, Output::Headset(tracker), &request))
    }

    fn simulate(&self, physical: &Physical, request: &Request, link: Arc<Link>) -> Result<Parts> {
        let (format, space) = request
            .choose_format(&VirtualDisplay::offers())
            .map_err(|reason| Error::new(ErrorCode::Unsupported, reason))?;
        let output = Output::Simulation(Simulation::new(request, &link)?);
        let mode = Mode { size: request.size.unwrap_or(Request::DEFAULT_SIZE), refresh_hz: request.refresh_hz };
        let plan = Plan { format, space, mode: request.mode(), family: 0, readable: false, hdr: Default::default() };
        let started = Started { variable_refresh: request.variable_refresh, ..Default::default() };
        Ok(Parts::new(self.gpu(physical)?, link, plan, started, Viewport::fixed(mode), output, request))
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
        let switches = Switches { draws_as_0_2: config.draws_as_0_2, finds_clipping: config.finds_clipping };
        Ok(gpus.entry(physical.info.index).or_insert(Gpu::new(device, switches)?).clone())
    }
}
