//! The state behind a running guest, and the store that it lives in.

use std::any::Any;
use std::sync::Arc;

use onset_present::{Result, Session};
use wasmtime::component::ResourceTable;
use wasmtime::{Store, UpdateDeadline};
use wasmtime_wasi::{WasiCtx, WasiCtxView, WasiView};

use crate::adapters::{Designs, Gl, Log, Loop, Study};
use crate::assets::Assets;
use crate::console::Stdio;
use crate::equipment::Equipment;
use crate::folder::Settings;
use crate::frame_requests::FrameRequests;
use crate::guest::Guest;
use crate::limits::MemoryAccount;
use crate::mounts::Mounts;
use crate::options::StudyOptions;
use crate::outputs::Outputs;
use crate::parameter_values::SharedValues;
use crate::stack_report::{self, StackReporter};
use crate::tape::Gate;
use crate::wasi::{self, Generator, OpenFiles, Timers};
use crate::windows::Windows;

/// Borrows parts of a host as an interface's view.
macro_rules! view {
    ($host:expr, $view:ident { $($part:ident),+ }) => {
        $view { $($part: &mut $host.$part),+ }
    };
}
pub(crate) use view;

/// What a guest has been given.
pub(crate) struct Grants {
    pub settings: Settings,
    pub allow_gl_copy: bool,
    pub mirror: bool,
    pub mounts: Mounts,
    pub stdio: Stdio,
    pub equipment: Arc<Equipment>,
    pub study: StudyOptions,
    pub guest_name: String,
    pub parameters: SharedValues,
    /// There are some if an application asks for the frames, and there is no window for them.
    pub frame_requests: Option<FrameRequests>,
}

/// What lasts for a whole run, even if its guest is reloaded.
pub(crate) struct Lasting {
    pub gate: Gate,
    pub session: Session,
    pub gl: Gl,
    pub log: Log,
    pub study: Study,
    pub application_data: Option<Box<dyn Any + Send>>,
}

impl Lasting {
    pub fn new(gate: Gate, session: Session, outputs: &Arc<Outputs>, grants: &Grants) -> Self {
        let gl = Gl::new(grants.settings.allow_gl, grants.allow_gl_copy, outputs.clone());
        let log = Log::new(grants.settings.seed, outputs.clone(), grants.stdio.stdout.clone());
        let study = Study::new(&grants.settings, grants.guest_name.clone(), grants.study.clone(), outputs.clone());
        Self { gate, session, gl, log, study, application_data: None }
    }
}

/// The state behind a running guest. An application's own imports get it as their store's data.
pub struct Host {
    pub(crate) table: ResourceTable,
    pub(crate) windows: Windows,
    pub(crate) gl: Gl,
    pub(crate) session: Session,
    pub(crate) gate: Gate,
    pub(crate) log: Log,
    pub(crate) study: Study,
    pub(crate) renderer: Loop,
    pub(crate) parameters: SharedValues,
    pub(crate) application_data: Option<Box<dyn Any + Send>>,
    pub(crate) assets: Assets,
    pub(crate) designs: Designs,
    pub(crate) wasi: WasiCtx,
    pub(crate) files: OpenFiles,
    pub(crate) timers: Timers,
    pub(crate) random: Generator,
    pub(crate) stdio: Stdio,
    pub(crate) equipment: Arc<Equipment>,
    pub(crate) stack_reporter: Option<StackReporter>,
    memory: MemoryAccount,
}

impl WasiView for Host {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

impl Host {
    /// Makes the store that one instance of a guest lives in.
    pub(crate) fn start(guest: &Guest, lasting: Lasting, grants: &Grants) -> Result<Store<Self>> {
        let (Lasting { gate, session, gl, mut log, study, application_data }, settings) = (lasting, &grants.settings);
        grants.parameters.lock().declared.clear();
        log.has_logged = false;
        let mut table = ResourceTable::new();
        table.set_max_capacity(settings.limits.handles as usize);
        let mut wasi = wasi::context(guest.name(), &settings.args, &grants.mounts)?;
        let files = OpenFiles::new(&mut wasi, &grants.mounts, gate.format());
        let memory = MemoryAccount::new(settings.limits.memory_bytes);
        let host = Self {
            table,
            windows: Windows::new(settings, grants.mirror),
            gl,
            session,
            gate,
            log,
            study,
            renderer: Loop::default(),
            parameters: grants.parameters.clone(),
            application_data,
            assets: Assets::new(&grants.mounts, settings.limits.memory_bytes),
            designs: Designs::new(memory.for_designs()),
            wasi,
            files,
            timers: Timers::default(),
            random: Generator::new(settings.seed),
            stdio: grants.stdio.clone(),
            equipment: grants.equipment.clone(),
            stack_reporter: None,
            memory,
        };
        let mut store = Store::new(guest.component.engine(), host);
        store.limiter(|host| &mut host.memory);
        store.set_hostcall_fuel(settings.limits.memory_bytes.try_into().unwrap_or(usize::MAX));
        store.call_hook(|mut store, crossing| {
            store.data_mut().gate.watchdog.cross(crossing);
            Ok(())
        });
        store.set_epoch_deadline(1);
        store.epoch_deadline_callback(|store| {
            let gate = &store.data().gate;
            gate.stop.check()?;
            match gate.watchdog.check(std::time::Instant::now()) {
                Ok(()) => Ok(UpdateDeadline::Continue(1)),
                Err(ending) => stack_report::end_guest(ending, store),
            }
        });
        Ok(store)
    }

    /// Lets go of all else. Windows show what is queued as they close.
    pub(crate) fn end(self) -> Lasting {
        let Self { table, windows, gl, session, gate, log, study, application_data, .. } = self;
        drop((table, windows));
        Lasting { gate, session, gl, log, study, application_data }
    }
}
