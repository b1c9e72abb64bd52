//! The host's loop for a `renderer` guest.

use std::time::Duration;

use onset_present::{Event, Size, Time};
use serde::{Deserialize, Serialize};
use wasmtime::Store;
use wasmtime::component::{Linker, Resource};

use crate::adapters::{WindowKey, Wish};
use crate::bindings::exports::onset::present::lifecycle::Guest as Callbacks;
use crate::bindings::{Renderer, RendererPre, wit};
use crate::host::{Call, Failure, SLICE, Tape};
use crate::{Ending, Error, ErrorCode, Guest, Host};

/// How often a guest with an unfinished frame is called.
const RESUME: Duration = Duration::from_millis(1);
/// Losses in a row, with few frames between, after which the host stops trying.
const LOSSES: u32 = 5;
const STEADY_FRAMES: u64 = 100;
/// The pause before trying again to open a window after a loss, while a driver recovers.
const RETRY: Duration = Duration::from_secs(1);

/// Where the loop has got to, and what the guest has asked of it.
#[derive(Default)]
pub(crate) struct Loop {
    pub window: Option<u32>,
    initialised: bool,
    pub surface: Option<Size>,
    pub frame_begun: bool,
    pub frames_ready: u64,
    pub update_requested: bool,
    pub persistent: bool,
    pub quit: Option<Ending>,
}

/// What the loop does next. This is all that the world decides, so it is what is recorded.
#[derive(Serialize, Deserialize)]
enum Step {
    Init,
    Surface(Size),
    Frame,
    Resume,
    Event(Event),
    Hide,
    Lost(Error),
    Reload,
    Quit,
}

impl Host {
    fn renderer_loop(&mut self) -> &mut Loop {
        self.renderer.get_or_insert_default()
    }

    /// Waits until there is something to call the guest for.
    fn next_step(&mut self) -> Call<Step> {
        let Some(key) = self.renderer_loop().window else { return Ok(Step::Init) };
        let mut deadline = Time(0);
        loop {
            let event = match self.session.wait_event(deadline) {
                // On a virtual display nothing more can happen.
                Err(cause) if cause.code == ErrorCode::WrongState => return Ok(Step::Quit),
                other => other?,
            };
            let Loop { initialised, surface, frame_begun, update_requested, persistent, .. } = *self.renderer_loop();
            let (is_closing, is_replaced) = (self.control.closing().is_some(), self.control.replacement().is_some());
            let window = &mut self.open_window_at(key)?.window;
            let (visible, size) = (window.is_visible(), window.size());
            return Ok(match (event, window.check()) {
                (Some(event), _) if initialised => Step::Event(event),
                _ if is_closing => Step::Quit,
                (_, Err(cause)) if cause.is_loss() => Step::Lost(cause),
                (_, Err(_)) => Step::Quit,
                _ if is_replaced => Step::Reload,
                _ if !visible && (surface.is_some() || (initialised && !persistent)) => Step::Hide,
                _ if visible && !initialised => Step::Init,
                _ if frame_begun && deadline > Time(0) => Step::Resume,
                _ if visible && !frame_begun && surface != Some(size) => Step::Surface(size),
                _ if visible && !frame_begun && update_requested => Step::Frame,
                _ => {
                    let clock = self.session.clock();
                    let idle = if clock.is_simulated() { Time::NEVER } else { clock.peek() + SLICE };
                    deadline = if frame_begun { clock.peek() + RESUME } else { idle };
                    continue;
                }
            });
        }
    }
}

struct Driver<'a> {
    store: &'a mut Store<Host>,
    linker: &'a Linker<Host>,
    instance: Renderer,
    losses: u32,
    frames_at_loss: u64,
}

fn instantiate(store: &mut Store<Host>, linker: &Linker<Host>, guest: &Guest) -> wasmtime::Result<Renderer> {
    store.data_mut().renderer_loop();
    RendererPre::new(guest.link(linker).map_err(|cause| Ending::Failed(cause.message))?)?.instantiate(store)
}

pub(crate) fn run(store: &mut Store<Host>, linker: &Linker<Host>, guest: Guest) -> wasmtime::Result<()> {
    let instance = instantiate(store, linker, &guest)?;
    let mut driver = Driver { store, linker, instance, losses: 0, frames_at_loss: 0 };
    let ending = loop {
        if let Some(ending) = driver.state().quit.take() {
            break ending;
        }
        match driver.store.data_mut().ask("lifecycle", Host::next_step) {
            Ok(step) => driver.take(step)?,
            Err(failure) => {
                // The guest is between calls, so it can still be told to let go.
                _ = driver.release(true);
                return Err(failure.into());
            }
        }
    };
    driver.release(true)?;
    Err(ending.into())
}

type Answer = wasmtime::Result<Result<(), wit::types::Error>>;

impl Driver<'_> {
    fn state(&mut self) -> &mut Loop {
        self.store.data_mut().renderer_loop()
    }

    fn call<T>(&mut self, callback: impl FnOnce(&Callbacks, &mut Store<Host>) -> T) -> T {
        self.store.data_mut().alive(());
        self.store.set_epoch_deadline(1);
        callback(self.instance.onset_present_lifecycle(), self.store)
    }

    /// Makes a callback that takes the window and can fail.
    fn call_with_window(
        &mut self,
        name: &str,
        callback: impl FnOnce(&Callbacks, &mut Store<Host>, Resource<WindowKey>) -> Answer,
    ) -> wasmtime::Result<()> {
        let window = Resource::new_borrow(self.state().window.unwrap_or_default());
        let Err(cause) = self.call(|guest, store| callback(guest, store, window))? else { return Ok(()) };
        let cause = Error::from(cause);
        match cause.code {
            _ if cause.is_loss() => self.recover(cause),
            ErrorCode::Unsupported => Err(Ending::Unable(cause.message).into()),
            ErrorCode::Limit => Err(Ending::Limit(cause.message).into()),
            _ => Err(Ending::Failed(format!("the guest's {name} failed: {cause}")).into()),
        }
    }

    fn take(&mut self, step: Step) -> wasmtime::Result<()> {
        match step {
            Step::Init => self.init(),
            Step::Surface(size) => {
                self.release(false)?;
                if self.state().quit.is_some() {
                    return Ok(());
                }
                (self.state().surface, self.state().update_requested) = (Some(size), true);
                self.call_with_window("surface-ready", |guest, store, window| guest.call_surface_ready(store, window))
            }
            Step::Frame => {
                (self.state().frame_begun, self.state().update_requested) = (true, false);
                self.call_with_window("frame", |guest, store, window| guest.call_frame(store, window))
            }
            Step::Resume => self.call_with_window("resume", |guest, store, window| guest.call_resume(store, window)),
            Step::Event(event) => self.call_with_window("handle-event", |guest, store, window| {
                guest.call_handle_event(store, window, &event.into())
            }),
            Step::Hide => {
                let persistent = self.state().persistent;
                self.release(!persistent)
            }
            Step::Lost(cause) => self.recover(cause),
            Step::Reload => self.reload(),
            Step::Quit => {
                self.state().quit = Some(Ending::Done);
                Ok(())
            }
        }
    }

    fn init(&mut self) -> wasmtime::Result<()> {
        let wish = self.store.data_mut().table.push(Wish::default())?;
        let borrowed = Resource::new_borrow(wish.rep());
        self.call(|guest, store| guest.call_pre_init(store, borrowed))?;
        let host = self.store.data_mut();
        let wish = host.table.delete(wish)?;
        if host.renderer_loop().quit.is_some() {
            return Ok(());
        }
        while host.renderer_loop().window.is_none() {
            match host.open_window(&wish) {
                Ok(window) => host.renderer_loop().window = Some(window.rep()),
                Err(Failure::Error(_)) if (1..LOSSES).contains(&self.losses) => {
                    self.losses += 1;
                    host.sleep_until(host.session.clock().peek() + RETRY)?;
                }
                Err(Failure::Error(cause)) if cause.code == ErrorCode::InvalidArgument => {
                    return Err(Ending::Failed(cause.message).into());
                }
                Err(failure) => return Err(failure.into()),
            }
        }
        self.state().initialised = true;
        self.call_with_window("init", |guest, store, window| guest.call_init(store, window))
    }

    /// Undoes `surface-ready`, and `init` too if `everything`.
    fn release(&mut self, everything: bool) -> wasmtime::Result<()> {
        if self.state().surface.take().is_some() {
            if let Some(key) =
                self.state().window.filter(|_| std::mem::take(&mut self.store.data_mut().renderer_loop().frame_begun))
            {
                self.store.data_mut().open_window_at(key)?.abandon_frame();
            }
            self.call(|guest, store| guest.call_surface_released(store))?;
        }
        if everything && std::mem::take(&mut self.state().initialised) {
            self.call(|guest, store| guest.call_release(store))?;
        }
        Ok(())
    }

    fn recover(&mut self, cause: Error) -> wasmtime::Result<()> {
        let frames = self.state().frames_ready;
        self.losses = if frames - std::mem::replace(&mut self.frames_at_loss, frames) >= STEADY_FRAMES {
            1
        } else {
            self.losses + 1
        };
        if self.state().initialised {
            self.call(|guest, store| guest.call_device_lost(store))?;
        }
        self.release(true)?;
        if self.losses > LOSSES {
            return Err(Ending::Unable(format!("{cause}; that is {LOSSES} times in a row")).into());
        }
        self.state().window.take().map_or(Ok(()), |key| self.store.data_mut().drop_window(Resource::new_own(key)))
    }

    /// Starts the replacement in a new store, and moves the window there.
    fn reload(&mut self) -> wasmtime::Result<()> {
        let Some(guest) = self.store.data().control.replacement().take() else { return Ok(()) };
        // The old guest is on its way out, whatever it makes of that.
        _ = self.release(true);
        let old = self.store.data_mut();
        let window = old.renderer_loop().window.and_then(|key| old.windows.remove(&key));
        let gl = std::mem::take(&mut old.gl);
        *self.store = crate::run::start(&guest, &old.control, &old.session, old.grants.clone(), Tape::Off)
            .map_err(Failure::Error)?;
        let host = self.store.data_mut();
        host.gl = gl;
        if let Some(mut open) = window {
            open.abandon_frame();
            open.window.reset().map_err(Failure::Error)?;
            host.renderer_loop().window = Some(host.keep_window(open)?.rep());
        }
        (self.instance, self.frames_at_loss) = (instantiate(self.store, self.linker, &guest)?, 0);
        Ok(())
    }
}
