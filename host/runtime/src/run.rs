//! One run of one guest.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use onset_present::{Display, Error, ErrorCode, Result, Session};
use onset_triggers::Ports;
use wasmtime::Store;
use wasmtime::component::Linker;

use crate::capture::Capturer;
use crate::console::Stdio;
use crate::control::Control;
use crate::dialogs::Dialogs;
use crate::ending::{Ending, Outcome};
use crate::equipment::{Equipment, Journal, Wiring};
use crate::explanation::{Explanation, explain};
use crate::folder::{self, Contents, RunFolder, Settings};
use crate::guest::{Guest, World, hex};
use crate::host::{Grants, Host, Lasting};
use crate::mounts::Mounts;
use crate::options::Options;
use crate::outputs::{Folders, Outputs, People};
use crate::parameter_values::SharedValues;
use crate::simulated_participant::SimulatedParticipant;
use crate::spare_folder::SpareFolder;
use crate::stop::Stop;
use crate::tape::{self, Gate, Player, Replay, Tape};
use crate::warnings::{Code, Warnings};
use crate::{guest_file, linker, renderer, stack_report};

/// A guest's own stack is within its thread's.
pub(crate) const STACK_BYTES: usize = 16 << 20;

/// A guest with its display, its limits and its files, ready to start.
pub struct Run {
    guest: Guest,
    linker: Linker<Host>,
    control: Control,
    grants: Grants,
    tape: Tape,
    application_data: Option<Box<dyn Any + Send>>,
}

fn bad(message: String) -> Error {
    Error::new(ErrorCode::BadData, message)
}

fn assets_folder(path: &Path) -> Result<PathBuf> {
    let folder = dunce::canonicalize(path).ok().filter(|folder| folder.is_dir());
    folder.ok_or_else(|| bad(format!("the assets folder {} is not there; name it with --assets", path.display())))
}

fn settings(options: &Options) -> Result<Settings> {
    // Short enough for any reader of JSON to hold exactly.
    let any_seed = || std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0) >> 11;
    Ok(Settings {
        args: options.args.clone(),
        seed: options.seed.unwrap_or_else(any_seed),
        participant: options.study.participant.clone(),
        session: options.study.session.clone(),
        run: options.study.run,
        facts: options.study.facts.clone(),
        parameters: options.parameters.clone(),
        assets: options.assets.as_deref().map(assets_folder).transpose()?,
        viewing: options.viewing,
        primaries: options.primaries.clone(),
        frames: options.frames,
        allow_gl: options.allow_gl || options.allow_gl_copy,
        overrides: options.config.overrides.clone(),
        calibration: options.config.calibration.clone(),
        dither: options.config.dither,
        sound: options.sound.clone(),
        microphone: options.microphone.clone(),
        triggers: options.triggers.clone(),
        limits: options.limits.clone(),
        gpu_limits: options.config.limits.clone(),
    })
}

/// What the experimenter's window calls the run.
fn title(Settings { participant, session, run, .. }: &Settings, guest: &str) -> String {
    let mut parts = vec![participant.clone().unwrap_or(guest.into())];
    parts.extend(session.iter().map(|session| format!("session {session}")));
    parts.extend(run.map(|run| format!("run {run}")));
    parts.join(", ")
}

fn player(replay: Replay, guest: &Guest, out: Option<&Path>, takes_unhashed: bool) -> Result<Player> {
    let (recorded, found) = (replay.summary.guest_sha256.as_deref().unwrap_or_default(), guest.sha256());
    if recorded != found && guest_file::plain_sha256(&guest.bytes).is_none_or(|plain| hex(&plain) != recorded) {
        return Err(bad(format!("the guest is not the one that was recorded: its SHA-256 is {found}, not {recorded}")));
    }
    if out.is_some_and(|out| folder::is_within(out, &replay.folder)) {
        return Err(bad("a replay never writes into the original folder; choose another with --out".into()));
    }
    Player::new(replay, takes_unhashed)
}

impl Run {
    /// Makes the run folder, if there is to be one, and starts Vulkan and the clock.
    pub fn new(guest: &Guest, display: Display, options: Options) -> Result<Self> {
        let settings = settings(&options)?;
        if !settings.parameters.is_empty() && guest.world() != World::Renderer {
            return Err(bad(format!("{} is no plug-in, so it has no parameters to set", guest.name())));
        }
        let Options { mut config, out, capture, replay, stdout, stderr, allow_gl_copy, mirror, study, .. } = options;
        let player =
            replay.map(|replay| player(replay, guest, out.as_deref(), options.allow_unhashed_assets)).transpose()?;
        let mut guest = guest.clone();
        if let Some(name) = player.as_ref().and_then(|player| player.replay.summary.guest.clone()) {
            guest.name = name;
        }
        let linker = linker::linker(guest.component.engine())?;
        let replayed = player.as_ref().map(|player| &player.replay.summary);
        let mounts = Mounts::new(guest.pack(), settings.assets.clone(), out.as_deref(), replayed)?;
        let stdio = Stdio::new(stdout, stderr);
        let stop = Stop::default();
        let warnings = Warnings::new(stdio.clone(), options.strict.then(|| stop.downgrade()));
        let ports = if player.is_some() || matches!(display, Display::Virtual(_)) {
            Ports::simulated(&settings.triggers)?
        } else {
            Ports::open(&settings.triggers, |message| match message.strip_prefix("warning: ") {
                Some(problem) => warnings.warn(Code::UnfitDevice, "", problem),
                None => stdio.say(&message),
            })?
        };

        // A packed script carries its interpreter, which would be most of every run folder.
        let is_bulky = !guest.pack.sources.is_empty() && !guest_file::is_compressed(&guest.bytes);
        let compressed =
            (is_bulky && out.is_some() && player.is_none()).then(|| guest_file::compress(&guest.bytes)).transpose()?;
        let kept = compressed.as_deref().unwrap_or(&guest.bytes);
        let contents = match player {
            Some(_) => Contents::Tables,
            None => Contents::Recording { guest: kept, sources: &guest.pack.sources, header: tape::header() },
        };
        let create = |path| RunFolder::for_guest(path, guest.name(), guest.sha256(), settings.clone(), contents);
        let folder = out.as_deref().map(create).transpose()?;
        let (is_recorded, capturer) = (player.is_none(), capture.map(Capturer::start));
        folder.iter().for_each(|folder| stdio.copy_to(folder));
        let is_dry_run = is_recorded && matches!(display, Display::Virtual(_));
        let reactions = config.script.reactions().to_vec();
        let people = People {
            dialogs: Dialogs::new(settings.run.is_some(), folder.clone(), stdio.clone(), stop.downgrade()),
            participant: SimulatedParticipant::new(reactions, is_dry_run, settings.seed, stop.downgrade()),
            title: title(&settings, guest.name()),
            closing: if settings.run.is_some() { Ending::Stopped } else { Ending::Closed },
        };
        let outputs = Arc::new(Outputs::new(
            Folders {
                own: folder.clone(),
                is_recorded,
                spare: SpareFolder::new(study.spare_folder.clone(), stdio.clone()),
            },
            capturer,
            config.observer,
            warnings.clone(),
            people,
            stop.downgrade(),
        ));
        config.observer = outputs.clone();
        if let Some(viewing) = settings.viewing {
            config.participant.screen_cm = Some((viewing.screen_width_cm, viewing.distance_cm));
        }
        config.ignore_overruns = player.is_some();
        config.draws_as_0_2 = player.as_ref().is_some_and(|player| player.format() < 3);
        config.finds_clipping = matches!(display, Display::Virtual(_)) && options.frame_requests.is_none();
        let wiring = Wiring {
            ports,
            script: config.script.clone(),
            capture: options.capture_sound,
            capture_span: options.capture_sound_span,
            replayed: player.as_ref().map(|player| player.replay.folder.clone()),
        };
        let withdraw = |_: &Error| folder.iter().for_each(|folder| folder.withdraw());
        let session = Session::new(display, config).inspect_err(withdraw)?;
        session.clock().hold();
        stop.attach(session.clone());
        outputs.dialogs.listen_to(&session);
        if let Some(folder) = &folder {
            folder.set_clock(session.clock());
        }
        warnings.attach(folder.clone(), session.clock().clone());

        if let Some(zeros) = player.as_ref().and_then(|player| player.replay.zeroed_bytes) {
            let problem =
                format!("ends in {zeros} bytes of zeros, as after a power cut, so it replays only up to there");
            warnings.warn(Code::DamagedFile, "the recording", &problem);
        }

        let journal = Journal::new(folder.clone(), warnings, stop.downgrade());
        let equipment = Arc::new(Equipment::start(&settings, wiring, &session, journal).inspect_err(withdraw)?);

        let tape = match (player, folder.clone().zip(outputs.hasher.clone())) {
            (Some(player), _) => Tape::Replaying(Box::new(player), folder),
            (None, Some((folder, hasher))) => Tape::recording(folder, hasher),
            (None, None) => Tape::Off,
        };
        let grants = Grants {
            settings,
            allow_gl_copy,
            mirror,
            mounts,
            stdio,
            equipment: equipment.clone(),
            study,
            guest_name: guest.name().into(),
            parameters: SharedValues::default(),
            frame_requests: options.frame_requests,
        };
        let control =
            Control { stop, outputs, equipment, replacement: Default::default(), session, world: guest.world() };
        Ok(Self { guest, linker, control, grants, tape, application_data: None })
    }

    /// A handle for stopping it from another thread.
    pub fn control(&self) -> Control {
        self.control.clone()
    }

    /// Its session, for its clock and for sending it input. Only the guest moves a simulated clock.
    pub fn session(&self) -> &Session {
        &self.control.session
    }

    /// For adding the application's own imports. They can use [`Host::data`] and [`Host::record`].
    pub fn linker(&mut self) -> &mut Linker<Host> {
        &mut self.linker
    }

    /// Gives the application's own imports some data. It lasts for the whole run, even if the guest is reloaded.
    pub fn set_data(&mut self, data: impl Any + Send) {
        self.application_data = Some(Box::new(data));
    }

    pub(crate) fn parameters(&self) -> SharedValues {
        self.grants.parameters.clone()
    }

    /// Runs the guest on this thread until it ends.
    ///
    /// The guest may use 512 KiB of this thread's stack, and the host's calls need room beside that. Onset's own threads
    /// for guests have 16 MiB.
    ///
    /// WASI's calls can't be made on a thread of tokio's. There the guest gets a thread of its own, and this one is
    /// blocked meanwhile, so use `spawn_blocking`.
    pub fn run(self) -> Outcome {
        if tokio::runtime::Handle::try_current().is_err() {
            return self.run_here();
        }
        let control = self.control();
        match std::thread::Builder::new().name("guest".into()).stack_size(STACK_BYTES).spawn(|| self.run_here()) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(cause) => {
                control.stop.end(Ending::Unable(format!("the guest's thread could not start: {cause}")));
                control.abandon()
            }
        }
    }

    fn run_here(self) -> Outcome {
        let Self { guest, linker, control, grants, tape, application_data } = self;
        let Control { stop, outputs, equipment, session, replacement, .. } = &control;
        session.clock().drive();
        let clock = session.clock().clone();
        let (presented, warnings) = (outputs.presented.clone(), outputs.warnings.clone());
        let mut gate = Gate::new(tape, stop.clone(), clock, &grants.settings.limits, presented, warnings);
        gate.dialogs = Some(outputs.dialogs.clone());
        let lasting = Lasting { application_data, ..Lasting::new(gate, session.clone(), outputs, &grants) };
        let ran = Host::start(&guest, lasting, &grants).and_then(|mut store| match guest.world() {
            World::Program => Ok((run_program(&mut store, &linker, &guest), store)),
            World::Renderer => renderer::run(store, &linker, &guest, &grants, replacement),
        });
        // A GPU that has failed is no refusal, and its run's folder says what happened.
        let last_error = ran.as_ref().ok().and_then(|(_, store)| store.data().gate.last_error.as_ref());
        let was_lost = last_error.is_some_and(Error::is_loss);
        if let Some((requests, loss)) = grants.frame_requests.as_ref().zip(last_error.filter(|_| was_lost)) {
            _ = requests.loss.set(loss.clone());
        }
        let Explanation { ending, brief } = match ran {
            Ok((ran, store)) => conclude(guest.name(), store.into_data(), ran, &grants),
            Err(cause) => Ending::Unable(cause.message).into(),
        };
        session.stop();
        drop(grants);
        let outcome = outputs.finish(ending, brief, session.validation_messages(), equipment.close());
        outputs.warnings.print();
        if matches!(outcome.ending, Ending::Unable(_)) && outcome.frames.presented == 0 && !was_lost {
            outputs.folder.iter().for_each(|folder| folder.withdraw());
        }
        outcome
    }
}

fn run_program(store: &mut Store<Host>, linker: &Linker<Host>, guest: &Guest) -> wasmtime::Result<()> {
    let linked = guest.link(linker).map_err(|cause| Ending::Failed(cause.message))?;
    let instance = linked.instantiate(&mut *store)?;
    store.data_mut().stack_reporter = stack_report::find(store, &instance);
    let command = wasmtime_wasi::p2::bindings::sync::Command::new(&mut *store, &instance)?;
    command.wasi_cli_run().call_run(store)?.map_err(|()| wasmtime_wasi::I32Exit(1).into())
}

/// Settles why the run ended, and closes its windows.
fn conclude(guest_name: &str, mut host: Host, ran: wasmtime::Result<()>, grants: &Grants) -> Explanation {
    let stop = host.gate.stop.clone();
    let mut explanation = match (ran, stop.check()) {
        (Ok(()), _) => Ending::Done.into(),
        (Err(_), Err(ending)) => ending.into(),
        // A guest may well give up with the error that told it of the end.
        (Err(_), Ok(())) if stop.is_cleaning_up() => Ending::Done.into(),
        (Err(trap), Ok(())) => explain(
            guest_name,
            &trap,
            host.gate.last_error.as_ref(),
            &grants.stdio.stderr,
            grants.settings.limits.handles,
        ),
    };
    if explanation.ending == Ending::Done {
        explanation = stop.closing().unwrap_or(Ending::Done).into();
    }
    if let Some(player) = host.gate.player() {
        explanation = player.judge(explanation.ending).into();
    }
    if !explanation.ending.is_complete() {
        host.session.stop();
    }
    // Windows show what is queued as they close, and a stop can still come meanwhile.
    drop(host.end());
    grants.equipment.linger(explanation.ending.is_complete());
    match stop.check() {
        Err(ending) if explanation.ending.is_complete() => ending.into(),
        _ => explanation,
    }
}
