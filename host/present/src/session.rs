//! One run: its Vulkan instance, its clock and its input.

use std::collections::HashMap;
use std::ffi::{CStr, OsString};
use std::sync::atomic::AtomicU32;
use std::sync::{Arc, OnceLock};

use ash::{ext, khr};
use onset_core::internal::{Budget, ClockControl, DeviceQueue, Input, ScriptedQueue};
use onset_images::internal::BackgroundDecoder;
use onset_tables::internal::script_events;
use parking_lot::Mutex;

use crate::desktop::{Awake, InputSources};
use crate::display::direct;
use crate::display::headset::Runtime;
use crate::vulkan::{Gpu, Instance, Physical};
use crate::{
    Calibration, Clock, Desktop, Event, EventKind, EventQueue, GpuInfo, Limits, Observer, Participant, Request, Result,
    Screen, Script, Time, Viewport, VirtualDisplay, VirtualScreen,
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
    /// In a headset, through OpenXR, one at a time.
    Headset {
        /// Where it shows what is flat.
        screen: VirtualScreen,
        /// The desktop to take keys from, and to open a mirror on.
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
    /// Where the eyes are, if no headset says.
    pub participant: Participant,
    /// Input to feed in.
    pub script: Script,
    /// Device extensions to enable where they are supported.
    pub device_extensions: Vec<String>,
    /// Runs Khronos's validation layer, synchronisation checks included. Its messages go to standard error.
    pub validate: bool,
    /// A program and its arguments that calls [`serve_shader_translation`](crate::serve_shader_translation). Shaders
    /// are then translated there, under limits on time and memory. If this is empty, Linux translates them in a
    /// forked copy of this process, under the same limits. Other systems then translate them in this process, where a
    /// hostile one can use a great deal of both.
    pub shader_helper: Vec<OsString>,
    /// Gives no error for a shader that runs out of loop steps. A replay has those errors from its recording.
    pub ignore_overruns: bool,
    /// Hears of windows, frames and input.
    pub observer: Arc<dyn Observer>,
    /// What a photodiode has measured of this rig. A window takes the one that was made on its own path to the display.
    #[doc(hidden)]
    pub measurements: Vec<crate::Measurement>,
    /// Keeps the inputs of the first window's scheduler, for `onset diagnose`.
    #[doc(hidden)]
    pub scheduler_log: Option<crate::SchedulerLog>,
    /// Draws edges, noise and shrunk images as releases up to 0.2.0 did, so that their recordings keep their pixels.
    #[doc(hidden)]
    pub draws_as_0_2: bool,
    /// Searches every frame for clipped light, which can take as long again as the frame itself.
    #[doc(hidden)]
    pub finds_clipping: bool,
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
            participant: Participant::default(),
            ignore_overruns: false,
            measurements: Vec::new(),
            scheduler_log: None,
            draws_as_0_2: false,
            finds_clipping: false,
            observer: Arc::new(()),
        }
    }
}

/// A display, a clock and the GPUs, for one run. Clones are the same session, and any thread can use one.
#[derive(Clone)]
pub struct Session(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub gpus: Mutex<HashMap<u32, Arc<Gpu>>>,
    pub physical: Vec<Physical>,
    pub instance: Arc<Instance>,
    pub display: Display,
    pub headset: Option<Arc<Runtime>>,
    pub config: Config,
    clock: Clock,
    pub events: EventQueue,
    _input_sources: InputSources,
    pub budget: Budget,
    image_decoder: BackgroundDecoder,
    pub opened: AtomicU32,
    /// Each open window holds a clone.
    pub open: Arc<()>,
    /// From the first window on. An application that lends its own window sees to this itself.
    pub awake: OnceLock<Awake>,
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
        Display::Headset { desktop: None, .. } => return Vec::new(),
        Display::Desktop(desktop) | Display::Headset { desktop: Some(desktop), .. } => for_windows(desktop.handle()),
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
        let headset = match &display {
            Display::Headset { screen, .. } => Some(Arc::new(screen.validate().and_then(|()| Runtime::connect())?)),
            _ => None,
        };
        let maker = headset.clone().map(Runtime::into_maker);
        let instance = Arc::new(Instance::new(maker, &instance_extensions(&display), config.validate)?);
        let physical = Physical::all(&instance)?;
        let clock = if matches!(display, Display::Virtual(_)) { Clock::simulated() } else { Clock::real() };
        let observer = config.observer.clone();
        let script = script_events(std::mem::take(&mut config.script));
        let budget = Budget::new(config.limits.gpu_bytes);
        // A script's gamepads take the place of real ones, whose numbers they would share.
        let reads_gamepads = !script.iter().any(|input| matches!(input, Input::Gamepad(_)));
        let events = EventQueue::scripted(clock.clone(), script, move |input| match input {
            Input::Gamepad(event) => observer.gamepad(event),
            Input::Event(event) => {
                observer.input(event);
                if event.kind == EventKind::Close {
                    observer.quit(None);
                }
            }
        });
        let input_sources = match &display {
            Display::Virtual(_) => InputSources::default(),
            Display::Embedded(_) => {
                events.set_gamepad_failure(
                    "gamepads are not read for a window of an application that embeds Onset".into(),
                );
                InputSources::default()
            }
            Display::Desktop(desktop) => InputSources::new(&events, Some(desktop), reads_gamepads),
            Display::Direct { desktop, .. } | Display::Headset { desktop, .. } => {
                InputSources::new(&events, desktop.as_ref(), reads_gamepads)
            }
        };
        Ok(Self(Arc::new(Shared {
            gpus: Mutex::default(),
            physical,
            instance,
            display,
            headset,
            image_decoder: BackgroundDecoder::new(budget.clone()),
            budget,
            config,
            clock,
            events,
            _input_sources: input_sources,
            opened: AtomicU32::new(0),
            open: Arc::new(()),
            awake: OnceLock::new(),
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

    /// Ends every wait, now and from now on, with [`ErrorCode::Stopped`](crate::ErrorCode::Stopped). Frames that are still queued are discarded.
    pub fn stop(&self) {
        self.0.events.deliver_due_events();
        self.0.clock.stop();
    }

    /// How many messages the validation layer has given.
    pub fn validation_messages(&self) -> u64 {
        self.0.instance.validation_messages()
    }

    /// Whether the operator has named a stereo apparatus or a headset.
    pub fn has_stereo(&self) -> bool {
        self.0.config.overrides.apparatus.is_some() || self.0.headset.is_some()
    }

    /// What the session may use.
    pub fn limits(&self) -> &Limits {
        &self.0.config.limits
    }

    pub(crate) fn config(&self) -> &Config {
        &self.0.config
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.0.budget
    }

    pub(crate) fn image_decoder(&self) -> &BackgroundDecoder {
        &self.0.image_decoder
    }

    pub(crate) fn catch_up_input(&self) {
        self.0.events.deliver_due_events();
    }
}
