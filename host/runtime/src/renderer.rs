//! The host's loop for a `renderer` guest.

use std::time::Duration;

use onset_present::{Error, ErrorCode, Session, Size, Time, Window};
use wasmtime::Store;
use wasmtime::component::{Linker, Resource};

use crate::adapters::{Loop, WindowView, hush};
use crate::bindings::exports::onset::present::lifecycle::Guest as Callbacks;
use crate::bindings::{Renderer, wit};
use crate::ending::Ending;
use crate::engine::Engine;
use crate::failure::{Call, Failure};
use crate::folder::later_guest;
use crate::guest::{Guest, Replacement};
use crate::host::{Grants, Host, view};
use crate::resources::{WindowKey, WindowRequest};
use crate::stack_report;
use crate::stop::Stop;
use crate::tape::wire::Step;

/// A real wait is made in pieces this long, so that a renderer can be reloaded during one.
const SLICE: Duration = Duration::from_millis(50);
/// Losses in a row, with few frames between, after which the host stops trying.
const LOSSES: u32 = 5;
const STEADY_FRAMES: u64 = 100;
/// The pause before trying again to open a window after a loss, while a driver recovers.
const RETRY: Duration = Duration::from_secs(1);

/// Runs a renderer, and each that takes its place. Gives how the last one stopped, and its store.
pub(crate) fn run(
    mut store: Store<Host>,
    linker: &Linker<Host>,
    guest: &Guest,
    grants: &Grants,
    replacement: &Replacement,
) -> onset_present::Result<(wasmtime::Result<()>, Store<Host>)> {
    let mut guest = guest.clone();
    loop {
        let next = Driver::start(&mut store, linker, &guest, grants, replacement).and_then(Driver::run);
        match next.and_then(|()| Ok(successor(store.data_mut(), &guest, grants, replacement)?)) {
            Ok(next) => guest = next,
            Err(trap) => return Ok((Err(trap), store)),
        }
        let mut old = store.into_data();
        let key = old.renderer.window.map(Resource::new_own);
        let window = key.and_then(|key| old.windows.remove(&mut old.table, key).ok());
        store = Host::start(&guest, old.end(), grants)?;
        if let Some(mut open) = window {
            open.abandon_frame();
            open.window.reset()?;
            let host = store.data_mut();
            host.renderer.window = host.windows.insert(&mut host.table, open).ok().map(|key| key.rep());
        }
    }
}

/// The guest that takes `old`'s place. A recording keeps it, and a replay loads it from there.
fn successor(host: &mut Host, old: &Guest, grants: &Grants, replacement: &Replacement) -> Call<Guest> {
    hush(&mut host.gate, &host.equipment)?;
    let mut given = None;
    let (folder, written) = (host.log.folder().cloned(), host.gate.written.clone());
    let (name, sha256): (String, String) = host.gate.ask("reload", || {
        let guest = given.insert(replacement.lock().take().unwrap_or_else(|| old.clone()));
        if let Some(folder) = folder {
            written.charge(guest.bytes.len() as u64)?;
            folder.add_guest(guest.sha256(), guest.bytes.clone());
        }
        Ok((guest.name().into(), guest.sha256().into()))
    })?;
    let Some(player) = host.gate.player() else {
        let guest = given.unwrap_or_else(|| old.clone());
        // A build with line numbers and one without are compiled by different engines, and the linker is for one.
        if wasmtime::Engine::same(guest.component.engine(), old.component.engine()) {
            return Ok(guest);
        }
        let (engine, limits) = (Engine::of(&old.component), &grants.settings.limits);
        return Ok(engine.compile(&name, &guest.bytes, limits)?);
    };
    let digits: String = sha256.chars().filter(char::is_ascii_hexdigit).collect();
    let path = player.replay.folder.join(later_guest(&digits));
    match Engine::of(&old.component).load(&path, &grants.settings.limits) {
        Ok(guest) if guest.sha256() == sha256 => Ok(Guest { name, ..guest }),
        Ok(_) => Err(host.gate.diverged(format!("{} is not the guest that was recorded", path.display()))),
        Err(cause) => Err(host.gate.diverged(cause.message)),
    }
}

/// Waits until there is something to call the guest for.
fn next_step(
    state: &Loop,
    window: &mut Window,
    session: &Session,
    stop: &Stop,
    replacement: &Replacement,
) -> Call<Step> {
    let Loop { initialised, surface, frame_begun, update_requested, persistent, .. } = *state;
    let mut deadline = Time(0);
    loop {
        let event = match session.wait_event(deadline) {
            // On a virtual display nothing more can happen.
            Err(cause) if cause.code == ErrorCode::WrongState => return Ok(Step::Quit),
            other => other?,
        };
        let (visible, size) = (window.is_visible(), window.size());
        return Ok(match (event, window.check()) {
            (Some(event), _) if initialised => Step::Event(event.into()),
            _ if stop.closing().is_some() => Step::Quit,
            (_, Err(cause)) if cause.is_loss() => Step::Lost(cause.into()),
            (_, Err(_)) => Step::Quit,
            _ if replacement.lock().is_some() => Step::Reload,
            _ if !visible && (surface.is_some() || (initialised && !persistent)) => Step::Hide,
            _ if visible && !initialised => Step::Init,
            _ if frame_begun && deadline > Time(0) => Step::Resume,
            _ if visible && !frame_begun && surface != Some(size) => Step::Surface(size.into()),
            _ if visible && !frame_begun && update_requested => Step::Frame,
            _ => {
                let clock = session.clock();
                let idle = if clock.is_simulated() { Time::NEVER } else { clock.peek() + SLICE };
                deadline = if frame_begun { clock.peek() + Loop::RESUME_INTERVAL } else { idle };
                continue;
            }
        });
    }
}

/// Drives one instance of a guest.
struct Driver<'a> {
    store: &'a mut Store<Host>,
    grants: &'a Grants,
    replacement: &'a Replacement,
    instance: Renderer,
    losses: u32,
    frames_at_loss: u64,
}

type Answer = wasmtime::Result<Result<(), wit::types::Error>>;

impl<'a> Driver<'a> {
    fn start(
        store: &'a mut Store<Host>,
        linker: &Linker<Host>,
        guest: &Guest,
        grants: &'a Grants,
        replacement: &'a Replacement,
    ) -> wasmtime::Result<Self> {
        let linked = guest.link(linker).map_err(|cause| Ending::Failed(cause.message))?;
        let instance = linked.instantiate(&mut *store)?;
        store.data_mut().stack_reporter = stack_report::find(store, &instance);
        let instance = Renderer::new(&mut *store, &instance)?;
        Ok(Self { store, grants, replacement, instance, losses: 0, frames_at_loss: 0 })
    }

    /// Succeeds when the guest is to be reloaded. Every ending is an error.
    fn run(mut self) -> wasmtime::Result<()> {
        loop {
            if let Some(ending) = self.state().quit.take() {
                self.release(true)?;
                return Err(ending.into());
            }
            match self.next_step() {
                Ok(Step::Reload) => {
                    // The old guest is on its way out, whatever it makes of that.
                    _ = self.release(true);
                    return Ok(());
                }
                Ok(step) => self.take(step)?,
                Err(failure) => {
                    // The guest is between calls, so it can still be told to let go.
                    _ = self.release(true);
                    return Err(failure.into());
                }
            }
        }
    }

    fn next_step(&mut self) -> Call<Step> {
        let Host { gate, windows, session, renderer, .. } = self.store.data_mut();
        let stop = gate.stop.clone();
        gate.ask("lifecycle", || match (renderer.key(), &self.grants.frame_requests) {
            (None, _) => Ok(Step::Init),
            (Some(key), None) => next_step(renderer, windows.window_mut(&key)?, session, &stop, self.replacement),
            (Some(key), Some(requests)) => requests.next_step(renderer, windows.get_mut(&key)?, session),
        })
    }

    fn state(&mut self) -> &mut Loop {
        &mut self.store.data_mut().renderer
    }

    fn call<T>(&mut self, callback: impl FnOnce(&Callbacks, &mut Store<Host>) -> T) -> T {
        self.store.data_mut().gate.watchdog.reset();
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
                self.set_surface(Some(size.into()))?;
                self.state().update_requested = true;
                self.call_with_window("surface-ready", |guest, store, window| guest.call_surface_ready(store, window))
            }
            Step::Frame => {
                match self.take_input_images() {
                    Err(Failure::Error(cause)) if cause.is_loss() => return self.recover(cause),
                    other => other?,
                }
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
            Step::Lost(cause) => self.recover(cause.into()),
            Step::Reload | Step::Quit => {
                self.state().quit = Some(Ending::Done);
                Ok(())
            }
        }
    }

    fn set_surface(&mut self, size: Option<Size>) -> Call<()> {
        let Host { renderer, windows, .. } = self.store.data_mut();
        renderer.surface = size;
        if let Some(key) = renderer.key() {
            let open = windows.get_mut(&key)?;
            open.pinned_size = size;
            if size.is_none() && std::mem::take(&mut renderer.frame_begun) {
                open.abandon_frame();
            }
        }
        Ok(())
    }

    fn take_input_images(&mut self) -> Call<()> {
        let Host { renderer, windows, gate, parameters, .. } = self.store.data_mut();
        renderer.key().map_or(Ok(()), |key| parameters.lock().begin_frame(gate, windows.window(&key)?))
    }

    /// Has the guest declare its parameters and fill in its request, and gives it the operator's values.
    fn pre_init(&mut self) -> wasmtime::Result<WindowRequest> {
        let request = self.store.data_mut().table.push(WindowRequest::default())?;
        let (borrowed, parameters) = (Resource::new_borrow(request.rep()), &self.grants.parameters);
        parameters.lock().may_declare = true;
        let called = self.call(|guest, store| guest.call_pre_init(store, borrowed));
        parameters.lock().may_declare = false;
        called?;
        let host = self.store.data_mut();
        let mut request = host.table.delete(request)?;
        let given =
            parameters.lock().set_from_texts(&self.grants.settings.parameters, &host.session, &host.gate.warnings);
        given.map_err(|cause| Ending::Unable(cause.message))?;
        if let Some(requests) = &self.grants.frame_requests {
            let samples = std::mem::take(&mut request.request).samples;
            request.request.samples = samples;
            if requests.wants_only_parameters {
                host.renderer.quit = Some(Ending::Done);
            }
        }
        Ok(request)
    }

    fn init(&mut self) -> wasmtime::Result<()> {
        let request = self.pre_init()?;
        let host = self.store.data_mut();
        if host.renderer.quit.is_some() {
            return Ok(());
        }
        while host.renderer.window.is_none() {
            match view!(host, WindowView { gate, table, windows, session, gl }).open_window(&request) {
                Ok(window) => host.renderer.window = Some(window.rep()),
                Err(Failure::Error(_)) if (1..LOSSES).contains(&self.losses) => {
                    self.losses += 1;
                    host.gate.sleep_until(host.session.clock().peek() + RETRY)?;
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
        if self.state().surface.is_some() {
            self.set_surface(None)?;
            self.call(|guest, store| guest.call_surface_released(store))?;
        }
        if everything && std::mem::take(&mut self.state().initialised) {
            self.call(|guest, store| guest.call_release(store))?;
        }
        Ok(())
    }

    fn recover(&mut self, cause: Error) -> wasmtime::Result<()> {
        // An application's images were on the lost device too, so only it can start again.
        if let Some(requests) = &self.grants.frame_requests {
            return Err(Ending::Unable(requests.loss.get_or_init(|| cause).message.clone()).into());
        }
        let frames = self.state().frames_ready;
        let was_steady = frames - std::mem::replace(&mut self.frames_at_loss, frames) >= STEADY_FRAMES;
        self.losses = if was_steady { 1 } else { self.losses + 1 };
        if self.state().initialised {
            self.call(|guest, store| guest.call_device_lost(store))?;
        }
        self.release(true)?;
        if self.losses > LOSSES {
            return Err(Ending::Unable(format!("{cause}; that is {LOSSES} times in a row")).into());
        }
        let Host { renderer, windows, table, .. } = self.store.data_mut();
        if let Some(key) = renderer.window.take() {
            windows.remove(table, Resource::new_own(key))?;
        }
        Ok(())
    }
}
