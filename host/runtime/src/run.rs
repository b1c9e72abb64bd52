//! One run of one guest.

use std::path::{Path, PathBuf};
use std::time::Instant;

use onset_present::{Config, Display, Session, Time};
use wasmtime::component::{Linker, ResourceTable, ResourceTableError};
use wasmtime::{Store, Trap, UpdateDeadline, WasmBacktrace};

use crate::capture::Capturer;
use crate::host::Tape;
use crate::limits::{MemoryAccount, WriteAccount};
use crate::tape::Decoder;
use crate::{
    Capture, Control, Ending, Error, ErrorCode, Guest, Host, Limits, Outcome, Result, RunFolder, Settings, Summary,
    World, folder, wasi,
};

/// The operator's settings for a run. By default the guest gets no files, and its output goes to this process's.
#[derive(Default)]
#[non_exhaustive]
pub struct Options {
    /// The guest's arguments, after its name.
    pub args: Vec<String>,
    /// Seeds all of its random numbers. None picks a seed.
    pub seed: Option<u64>,
    /// A folder that it can read as `/assets`.
    pub assets: Option<PathBuf>,
    /// What it may use.
    pub limits: Limits,
    /// The display's settings, and the GPU's limits.
    pub config: Config,
    /// Ends the run after this many frames.
    pub frames: Option<u64>,
    /// Lets it hand GLSL to the driver's compiler.
    pub allow_gl: bool,
    /// Lets OpenGL's pixels be copied where they can't be shared.
    pub allow_gl_copy: bool,
    /// Opens an experimenter's window beside its first.
    pub mirror: bool,
    /// The run folder, which must be empty or not yet there.
    pub out: Option<PathBuf>,
    /// Frames to read back.
    pub capture: Option<Capture>,
    /// Takes its standard output.
    pub stdout: Option<Box<dyn std::io::Write + Send>>,
    /// Takes its standard error.
    pub stderr: Option<Box<dyn std::io::Write + Send>>,
    replay: Option<Replay>,
}

/// A recorded run, to be shown again.
pub struct Replay {
    /// Its `run.json`.
    pub summary: Summary,
    folder: PathBuf,
    /// Each window's onsets, if the replay keeps their pace.
    onsets: Vec<Vec<Option<Time>>>,
    /// The first paced frame's onset, then and now.
    pub(crate) origin: std::sync::OnceLock<(Time, Time)>,
}

impl Replay {
    /// Opens a run folder. If `paced`, frames come at their original times, and otherwise as fast as they can.
    pub fn open(folder: &Path, paced: bool) -> Result<Self> {
        let summary = Summary::read(folder)?;
        if summary.guest.is_none() || summary.is_replay {
            let message = format!("{} has no recording: it is from a diagnosis or a replay", folder.display());
            return Err(Error::new(ErrorCode::BadData, message));
        }
        Decoder::verify(&folder.join(folder::RECORDING), summary.recording_bytes)?;
        let mut onsets = vec![Vec::new(); summary.windows.len()];
        if paced {
            let rows = folder::FrameRow::read_all(folder)?;
            rows.into_iter().for_each(|row| {
                _ = onsets.get_mut(row.window as usize).map(|window| window.push(row.onset_ns.map(Time)))
            });
        }
        Ok(Self { summary, folder: folder.into(), onsets, origin: Default::default() })
    }

    /// The folder's copy of the guest.
    pub fn guest_path(&self) -> PathBuf {
        self.folder.join(folder::GUEST)
    }

    /// The options that replay it, with no folder to write to. A run folder may be anyone's, so it grants no OpenGL
    /// and lifts no limit but that on a shader's steps, which shapes its pixels.
    pub fn into_options(self) -> Options {
        let Settings { args, seed, assets, gpu_limits, calibration, dither, frames, .. } =
            self.summary.settings.clone();
        let mut config = Config::default();
        (config.limits.shader_steps, config.calibration, config.dither) =
            (gpu_limits.shader_steps, calibration, dither);
        // A folder that has gone is missed only if something was read from it.
        let assets = assets.filter(|folder| folder.is_dir() || !self.summary.asset_sha256.is_empty());
        Options { args, seed: Some(seed), assets, config, frames, replay: Some(self), ..Default::default() }
    }

    pub(crate) fn onset(&self, window: u32, frame: u64) -> Option<Time> {
        *self.onsets.get(window as usize)?.get(frame as usize)?
    }
}

/// What a guest has been given.
#[derive(Clone)]
pub(crate) struct Grants {
    pub settings: Settings,
    pub allow_gl_copy: bool,
    pub mirror: bool,
    pub data: Option<PathBuf>,
    pub stdout: wasi::Output,
    pub stderr: wasi::Output,
}

/// A guest with its display, its limits and its files, ready to start.
pub struct Run {
    guest: Guest,
    linker: Linker<Host>,
    control: Control,
    session: Session,
    grants: Grants,
    tape: Tape,
    /// Stands in for `data/` in a replay that keeps nothing.
    scratch: Option<tempfile::TempDir>,
}

impl Run {
    /// Makes the run folder, if there is to be one, and starts Vulkan and the clock.
    pub fn new(guest: &Guest, display: Display, options: Options) -> Result<Self> {
        let bad = |message| Error::new(ErrorCode::BadData, message);
        let assets = options.assets.map(|path| {
            let folder = path.canonicalize().ok().filter(|folder| folder.is_dir());
            folder
                .ok_or_else(|| bad(format!("the assets folder {} is not there; name it with --assets", path.display())))
        });
        let mut config = options.config;
        let settings = Settings {
            args: options.args,
            // Short enough for any reader of JSON to hold exactly.
            seed: options
                .seed
                .unwrap_or_else(|| std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0) >> 11),
            assets: assets.transpose()?,
            frames: options.frames,
            allow_gl: options.allow_gl || options.allow_gl_copy,
            overrides: config.overrides.clone(),
            calibration: config.calibration.clone(),
            dither: config.dither,
            limits: options.limits,
            gpu_limits: config.limits.clone(),
        };
        let replay = options.replay.map(|replay| {
            let recorded = replay.summary.guest_sha256.as_deref().unwrap_or_default();
            if recorded != guest.sha256() {
                return Err(bad(format!(
                    "the guest is not the one that was recorded: its SHA-256 is {}, not {recorded}",
                    guest.sha256()
                )));
            }
            if options.out.as_deref().is_some_and(|out| folder::is_within(out, &replay.folder)) {
                return Err(bad("a replay never writes into the original folder; choose another with --out".into()));
            }
            Ok(Tape::Replaying {
                decoder: Decoder::open(&replay.folder.join(folder::RECORDING))?,
                replay: Box::new(replay),
            })
        });
        let replay = replay.transpose()?;
        let original = if let Some(Tape::Replaying { replay, .. }) = &replay { Some(&replay.summary) } else { None };
        let mut guest = guest.clone();
        if let Some(name) = original.and_then(|summary| summary.guest.clone()) {
            guest.rename(name);
        }
        let scratch = (original.is_some() && options.out.is_none()).then(tempfile::tempdir).transpose();
        let scratch = scratch.map_err(|cause| bad(format!("no temporary folder can be made: {cause}")))?;

        let folder = options
            .out
            .as_deref()
            .map(|path| RunFolder::for_guest(path, &guest, settings.clone(), original.is_some()))
            .transpose()?;
        let control = Control::new(
            folder.clone(),
            options.capture.map(Capturer::start),
            config.observer.clone(),
            guest.world() == World::Renderer,
        );
        config.ignore_overruns = original.is_some();
        config.observer = control.observer();
        let session =
            Session::new(display, config).inspect_err(|_| folder.iter().for_each(|folder| folder.withdraw()))?;
        folder.iter().for_each(|folder| folder.set_clock(session.clock()));
        control.attach(session.clone());

        let recording =
            folder.map(|folder| Tape::Recording { encoder: Default::default(), folder, payload: Vec::new(), polls: 0 });
        let data =
            options.out.map(|out| out.join(folder::DATA)).or(scratch.as_ref().map(|scratch| scratch.path().into()));
        let grants = Grants {
            settings,
            allow_gl_copy: options.allow_gl_copy,
            mirror: options.mirror,
            data,
            stdout: wasi::Output::stdout(options.stdout),
            stderr: wasi::Output::stderr(options.stderr),
        };
        let linker = crate::host::linker(guest.component.engine())?;
        Ok(Self { guest, linker, control, session, grants, tape: replay.or(recording).unwrap_or(Tape::Off), scratch })
    }

    /// A handle for stopping it from another thread.
    pub fn control(&self) -> Control {
        self.control.clone()
    }

    /// Its session, for its clock and for sending it input.
    pub fn session(&self) -> &Session {
        &self.session
    }

    /// For adding the application's own imports. What they return is not recorded.
    pub fn linker(&mut self) -> &mut Linker<Host> {
        &mut self.linker
    }

    /// Runs the guest on this thread until it ends.
    pub fn run(self) -> Outcome {
        let Self { guest, linker, control, session, grants, tape, scratch } = self;
        let ending = match start(&guest, &control, &session, grants, tape) {
            Ok(mut store) => {
                let ran = match guest.world() {
                    World::Program => run_program(&mut store, &linker, &guest),
                    World::Renderer => crate::renderer::run(&mut store, &linker, guest),
                };
                let mut host = store.into_data();
                let ending = conclude(&mut host, ran);
                if !ending.is_complete() {
                    session.stop();
                }
                // Windows show what is queued as they close, and a stop can still come meanwhile.
                drop(host);
                control.check().err().filter(|_| ending.is_complete()).unwrap_or(ending)
            }
            Err(cause) => Ending::Unable(cause.message),
        };
        session.stop();
        drop(scratch);
        control.finish(ending)
    }
}

/// Makes the store that one instance of a guest lives in.
pub(crate) fn start(
    guest: &Guest,
    control: &Control,
    session: &Session,
    grants: Grants,
    tape: Tape,
) -> Result<Store<Host>> {
    let Limits { memory_bytes, handles, written_bytes, watchdog, .. } = grants.settings.limits;
    let mut table = ResourceTable::new();
    table.set_max_capacity(handles as usize);
    let (windows, gl, trials, renderer, last_error, last_time) = Default::default();
    let host = Host {
        table,
        windows,
        gl,
        session: session.clone(),
        control: control.clone(),
        wasi: wasi::State::new(guest.name(), &grants)?,
        grants,
        tape,
        memory: MemoryAccount { limit: memory_bytes, used: 0 },
        written: WriteAccount::new(written_bytes),
        trials,
        renderer,
        alive: Instant::now(),
        last_error,
        last_time,
    };
    let mut store = Store::new(guest.component.engine(), host);
    store.limiter(|host| &mut host.memory);
    store.set_hostcall_fuel(memory_bytes.try_into().unwrap_or(usize::MAX));
    store.set_epoch_deadline(1);
    store.epoch_deadline_callback(move |store| {
        store.data().control.check()?;
        if store.data().alive.elapsed() > watchdog {
            let message = format!("the guest passed the watchdog's limit of {watchdog:?} without presenting, waiting or reading input; --watchdog lifts it");
            return Err(Ending::Limit(message).into());
        }
        Ok(UpdateDeadline::Continue(1))
    });
    Ok(store)
}

fn run_program(store: &mut Store<Host>, linker: &Linker<Host>, guest: &Guest) -> wasmtime::Result<()> {
    let linked = guest.link(linker).map_err(|cause| Ending::Failed(cause.message))?;
    let command = wasmtime_wasi::p2::bindings::sync::CommandPre::new(linked)?.instantiate(&mut *store)?;
    command.wasi_cli_run().call_run(store)?.map_err(|()| wasmtime_wasi::I32Exit(1).into())
}

/// Says why the guest stopped, in the words that will help most.
fn conclude(host: &mut Host, ran: wasmtime::Result<()>) -> Ending {
    let ending = match ran {
        Ok(()) => Ending::Done,
        Err(trap) => host.control.check().err().unwrap_or_else(|| explain(host, &trap)),
    };
    let ending = host.control.closing().filter(|_| ending == Ending::Done).unwrap_or(ending);
    let Tape::Replaying { decoder, replay } = &mut host.tape else { return ending };
    // A replay is whole when it has used up its recording, however the original ended.
    let original = replay.summary.ended.clone();
    match (decoder.is_at_end(), ending) {
        (_, ending @ (Ending::Diverged(_) | Ending::Interrupted | Ending::Closed)) => ending,
        (Err(cause), _) => Ending::Diverged(cause.message),
        (Ok(true), Ending::CutShort) if original.is_complete() => {
            Ending::Diverged("the recording ends before the run did: it has been cut".into())
        }
        (Ok(true), Ending::Unable(cause)) if original.is_complete() => Ending::Unable(cause),
        (Ok(true), ending @ (Ending::Failed(_) | Ending::Limit(_))) if original.is_complete() => {
            Ending::Diverged(format!("the replay differs after its last call: the run ended well, but now {ending}"))
        }
        (Ok(true), _) => Ending::Done,
        (Ok(false), Ending::Unable(cause)) => Ending::Unable(cause),
        (Ok(false), ending) => Ending::Diverged(format!(
            "the replay differs at call {}: the recording goes on, but {ending}",
            decoder.calls
        )),
    }
}

fn explain(host: &Host, trap: &wasmtime::Error) -> Ending {
    if let Some(ending) = trap.downcast_ref::<Ending>() {
        return ending.clone();
    }
    if let Some(ResourceTableError::Full) = trap.downcast_ref() {
        let limit = host.grants.settings.limits.handles;
        return Ending::Limit(format!(
            "the guest passed the limit of {limit} handles; drop those it is done with, or lift it with --max-handles"
        ));
    }
    let what = match (trap.downcast_ref::<wasmtime_wasi::I32Exit>(), trap.downcast_ref::<Trap>()) {
        (Some(wasmtime_wasi::I32Exit(0)), _) => return Ending::Done,
        (Some(_), _) => "the guest ended with an error".into(),
        (_, Some(Trap::UnreachableCodeReached)) => "the guest panicked or aborted".into(),
        _ => format!("the guest trapped: {}", trap.root_cause()),
    };
    let backtrace = trap.downcast_ref::<WasmBacktrace>().filter(|_| !trap.is::<wasmtime_wasi::I32Exit>());
    let backtrace = backtrace
        .map(|frames| frames.to_string().replacen("error while executing at wasm backtrace", "\nbacktrace", 1));
    let backtrace = backtrace.unwrap_or_default();
    // A guest that exits or panics just after an error has given up because of it. Any other trap is its own fault.
    let gave_up = trap.is::<wasmtime_wasi::I32Exit>() || trap.downcast_ref() == Some(&Trap::UnreachableCodeReached);
    match host.last_error.as_ref().filter(|_| gave_up) {
        Some(cause) if cause.code == ErrorCode::Unsupported || cause.is_loss() => {
            Ending::Unable(format!("{cause}{backtrace}"))
        }
        Some(cause) if cause.code == ErrorCode::Limit => Ending::Limit(format!("{cause}{backtrace}")),
        Some(cause) => Ending::Failed(format!("{what}; the last error that it was given was: {cause}{backtrace}")),
        None => Ending::Failed(format!("{what}{backtrace}")),
    }
}
