//! The state behind a running guest, and the one gate that its calls go through to be stopped, recorded or replayed.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use onset_present::{Session, Time};
use serde::Serialize;
use serde::de::DeserializeOwned;
use wasmtime::component::{HasSelf, Linker, Resource, ResourceTable, ResourceTableError};

use crate::adapters::{Gl, OpenWindow, Trials};
use crate::limits::{MemoryAccount, WriteAccount};
use crate::renderer::Loop;
use crate::run::Grants;
use crate::tape::{Decoder, Encoder, Kind};
use crate::{Control, Ending, Error, ErrorCode, Replay, Result, RunFolder, wasi};

/// A real wait is made in pieces this long, so that a renderer can be reloaded during one.
pub(crate) const SLICE: Duration = Duration::from_millis(50);
/// After this many polls in a row, a recorded guest is slowed to one each `POLL_PAUSE`. A busy loop would otherwise
/// write tens of megabytes a second.
const FREE_POLLS: u32 = 64;
const POLL_PAUSE: Duration = Duration::from_micros(20);

/// Why a call did not succeed.
#[derive(Debug)]
pub enum Failure {
    /// The guest is told.
    Error(Error),
    /// The guest is ended.
    Trap(wasmtime::Error),
}

pub(crate) type Call<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(cause: Error) -> Self {
        Self::Error(cause)
    }
}

impl From<Ending> for Failure {
    fn from(ending: Ending) -> Self {
        Self::Trap(ending.into())
    }
}

impl From<ResourceTableError> for Failure {
    fn from(cause: ResourceTableError) -> Self {
        Self::Trap(cause.into())
    }
}

/// For a function that has no way to give an error.
impl From<Failure> for wasmtime::Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Error(cause) => Ending::Unable(cause.message).into(),
            Failure::Trap(trap) => trap,
        }
    }
}

pub(crate) enum Tape {
    Off,
    Recording { encoder: Encoder, folder: Arc<RunFolder>, payload: Vec<u8>, polls: u32 },
    Replaying { decoder: Decoder, replay: Box<Replay> },
}

/// The state behind a running guest. An application's own imports get it as their store's data.
pub struct Host {
    pub(crate) table: ResourceTable,
    /// Apart from the table, so that a window can be drawn into while what draws is borrowed from there.
    pub(crate) windows: HashMap<u32, OpenWindow>,
    pub(crate) gl: Gl,
    pub(crate) session: Session,
    pub(crate) control: Control,
    pub(crate) grants: Grants,
    pub(crate) tape: Tape,
    pub(crate) wasi: wasi::State,
    pub(crate) memory: MemoryAccount,
    pub(crate) written: WriteAccount,
    pub(crate) trials: Trials,
    pub(crate) renderer: Option<Loop>,
    /// When the guest last presented, waited or read input.
    pub(crate) alive: Instant,
    /// The last error that the guest was given, unless it has got on since.
    pub(crate) last_error: Option<Error>,
    /// The last time that the guest was given. The next is recorded as a difference from it.
    pub(crate) last_time: Time,
}

pub(crate) fn linker(engine: &wasmtime::Engine) -> Result<Linker<Host>> {
    let mut linker = Linker::new(engine);
    let mut fill = || {
        linker.allow_shadowing(true);
        wasi::add_to_linker(&mut linker)?;
        crate::bindings::Renderer::add_to_linker::<_, HasSelf<_>>(&mut linker, |host| host)?;
        crate::adapters::add_uncopied_to_linker(&mut linker)?;
        linker.allow_shadowing(false);
        wasmtime::Result::<()>::Ok(())
    };
    fill().map_err(|cause| Error::new(ErrorCode::Other, format!("the host's imports can't be linked: {cause:#}")))?;
    Ok(linker)
}

impl Host {
    /// A call whose answer is the world's. A replay gives the recorded answer, and does not make the call.
    pub(crate) fn ask<T: Serialize + DeserializeOwned>(
        &mut self,
        name: &'static str,
        call: impl FnOnce(&mut Self) -> Call<T>,
    ) -> Call<T> {
        self.control.check()?;
        if let Some(recorded) = self.replayed(name) {
            return recorded;
        }
        let result = call(self);
        self.record(name, result.as_ref())?;
        result
    }

    /// A call that does something. A replay makes it again, unless it failed the first time.
    pub(crate) fn act<T>(&mut self, name: &'static str, call: impl FnOnce(&mut Self) -> Call<T>) -> Call<T> {
        self.control.check()?;
        if let Some(recorded) = self.replayed::<()>(name) {
            return recorded.and_then(|()| call(self).map_err(|failure| self.unexpected(name, failure)));
        }
        let start = Instant::now();
        let result = call(self);
        self.excuse(start);
        self.record(name, result.as_ref().map(|_| &()))?;
        result
    }

    /// A call that makes a resource.
    pub(crate) fn make<T: Send + 'static>(
        &mut self,
        name: &'static str,
        call: impl FnOnce(&mut Self) -> Call<T>,
    ) -> Call<Resource<T>> {
        let made = self.act(name, call)?;
        Ok(self.table.push(made)?)
    }

    /// Something that the guest worked out or read, which a replay must come to as well. `what` names it.
    pub(crate) fn agree<T>(&mut self, name: &'static str, value: T, what: impl FnOnce() -> String) -> Call<()>
    where
        T: Serialize + DeserializeOwned + PartialEq + Clone,
    {
        if self.ask(name, |_| Ok(value.clone()))? == value {
            return Ok(());
        }
        Err(self.diverged(format!("{} is not as it was recorded", what())))
    }

    /// A call that a guest may make in a busy loop.
    pub(crate) fn poll<T: Serialize + DeserializeOwned>(
        &mut self,
        name: &'static str,
        call: impl FnOnce(&mut Self) -> Call<T>,
    ) -> Call<T> {
        let before = if let Tape::Recording { polls, .. } = self.tape { polls } else { 0 };
        if before >= FREE_POLLS && !self.session.clock().is_simulated() {
            _ = self.session.clock().wait_until(self.session.clock().peek() + POLL_PAUSE);
        }
        let result = self.ask(name, call);
        if let Tape::Recording { polls, .. } = &mut self.tape {
            *polls = before.saturating_add(1);
        }
        result
    }

    /// Shows the watchdog that the guest is getting on, once `result` is in.
    pub(crate) fn alive<T>(&mut self, result: T) -> T {
        self.alive = Instant::now();
        result
    }

    /// Keeps a long call that began at `start` from counting against the guest: it was waiting for the display.
    pub(crate) fn excuse(&mut self, start: Instant) {
        if start.elapsed() > self.grants.settings.limits.watchdog / 2 {
            self.alive = Instant::now();
        }
    }

    pub(crate) fn now(&mut self) -> Call<Time> {
        let step: u64 = self.poll("now", |host| Ok(host.session.clock().now().0 - host.last_time.0))?;
        self.last_time = Time(self.last_time.0.saturating_add(step));
        Ok(self.last_time)
    }

    pub(crate) fn sleep_until(&mut self, time: Time) -> Call<()> {
        let slept = self.ask("sleep", |host| Ok(host.session.clock().wait_until(time)?));
        self.alive(slept)
    }

    pub(crate) fn replay(&self) -> Option<&Replay> {
        if let Tape::Replaying { replay, .. } = &self.tape { Some(replay) } else { None }
    }

    /// A replayed call failed where the recorded one did not.
    pub(crate) fn unexpected(&self, name: &str, failure: Failure) -> Failure {
        match failure {
            Failure::Error(cause) if cause.code == ErrorCode::Unsupported || cause.is_loss() => {
                Ending::Unable(format!("this machine can't replay the run: {cause}")).into()
            }
            Failure::Error(cause) if cause.code != ErrorCode::Stopped => {
                self.diverged(format!("{name} failed, as it did not then: {cause}"))
            }
            other => other,
        }
    }

    pub(crate) fn diverged(&self, difference: String) -> Failure {
        let calls = if let Tape::Replaying { decoder, .. } = &self.tape { decoder.calls } else { 0 };
        let frames = self.control.frames_presented();
        Ending::Diverged(format!("the replay differs at call {calls}, after {frames} frames: {difference}")).into()
    }

    /// The recorded answer, if this is a replay.
    fn replayed<T: DeserializeOwned>(&mut self, name: &str) -> Option<Call<T>> {
        let Tape::Replaying { decoder, .. } = &mut self.tape else { return None };
        let answer = match decoder.next() {
            Ok(None) => return Some(Err(Ending::CutShort.into())),
            Ok(Some(record)) if record.name != name => {
                let difference = format!("the guest called {name}, where the recording has {}", record.name);
                return Some(Err(self.diverged(difference)));
            }
            Ok(Some(record)) if record.kind == Kind::Error => {
                postcard::from_bytes(record.payload).ok().map(|cause| Err(Failure::Error(cause)))
            }
            Ok(Some(record)) => postcard::from_bytes(record.payload).ok().map(Ok),
            Err(_) => None,
        };
        Some(answer.unwrap_or_else(|| Err(Ending::Diverged(decoder.damaged().message).into())))
    }

    fn record<T: Serialize>(&mut self, name: &'static str, result: std::result::Result<&T, &Failure>) -> Call<()> {
        if matches!(result, Err(Failure::Error(cause)) if cause.code == ErrorCode::Stopped) {
            self.control.check()?;
        }
        let Tape::Recording { encoder, folder, payload, polls } = &mut self.tape else { return Ok(()) };
        *polls = 0;
        payload.clear();
        let (kind, encoded) = match result {
            Ok(value) => (Kind::Value, postcard::to_io(value, &mut *payload).map(drop)),
            Err(Failure::Error(cause)) => (Kind::Error, postcard::to_io(cause, &mut *payload).map(drop)),
            Err(Failure::Trap(_)) => return Ok(()),
        };
        encoded.map_err(|cause| Ending::Unable(format!("{name} can't be recorded: {cause}")))?;
        let kind = if payload.is_empty() { Kind::Nothing } else { kind };
        self.written.charge(payload.len() as u64 + 2)?;
        folder.record(|records| encoder.put(records, name, kind, payload));
        Ok(())
    }
}
