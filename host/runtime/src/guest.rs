//! Loading a guest, and saying plainly why one can't be loaded.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use sha2::{Digest, Sha256};
use wasmtime::component::types::ComponentItem;
use wasmtime::component::{Component, InstancePre, Linker};

use crate::bindings::VERSION;
use crate::{Error, ErrorCode, Host, Limits, Result, cache, limits};

/// How often a running guest looks up to see whether it should stop.
const TICK: Duration = Duration::from_millis(20);

/// Compiles guests. Clones share the compiler.
#[derive(Clone)]
pub struct Engine {
    wasmtime: wasmtime::Engine,
    cache: Option<PathBuf>,
}

/// Who owns the loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum World {
    /// The guest, which is a WASI command.
    Program,
    /// The host.
    Renderer,
}

/// A compiled guest. It can be run any number of times, and clones share the code.
#[derive(Clone)]
pub struct Guest {
    pub(crate) component: Component,
    pub(crate) bytes: Arc<[u8]>,
    name: String,
    sha256: String,
    world: World,
}

pub(crate) fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn refusal(message: String) -> Error {
    Error::new(ErrorCode::BadData, message)
}

impl Engine {
    /// Compiled guests are kept in the `cache` folder, if there is one. What is there is run as native code, so only
    /// the user may be able to write to it.
    pub fn new(cache: Option<PathBuf>) -> Result<Self> {
        Self::build(cache, true)
    }

    /// For measuring what deterministic floating point costs. Its guests' runs can't be replayed on other machines.
    #[doc(hidden)]
    pub fn nondeterministic() -> Result<Self> {
        Self::build(None, false)
    }

    fn build(cache: Option<PathBuf>, deterministic: bool) -> Result<Self> {
        let mut config = wasmtime::Config::new();
        config
            .epoch_interruption(true)
            .cranelift_nan_canonicalization(deterministic)
            .relaxed_simd_deterministic(deterministic)
            .wasm_backtrace_details(wasmtime::WasmBacktraceDetails::Enable);
        let fail = |cause: &dyn std::fmt::Display| {
            Error::new(ErrorCode::Unsupported, format!("wasmtime could not start: {cause}"))
        };
        let wasmtime = wasmtime::Engine::new(&config).map_err(|cause| fail(&cause))?;
        let weak = wasmtime.weak();
        let tick = move || {
            while weak.upgrade().inspect(wasmtime::Engine::increment_epoch).is_some() {
                std::thread::sleep(TICK);
            }
        };
        std::thread::Builder::new().name("epochs".into()).spawn(tick).map_err(|cause| fail(&cause))?;
        Ok(Self { wasmtime, cache })
    }

    /// Loads a component from a `.wasm` or `.wat` file.
    pub fn load(&self, path: &Path, limits: &Limits) -> Result<Guest> {
        let shown = path.display();
        let unreadable = |cause: std::io::Error| match cause.kind() {
            std::io::ErrorKind::NotFound => Error::new(ErrorCode::NotFound, format!("there is no file {shown}")),
            _ => refusal(format!("{shown} can't be read: {cause}")),
        };
        let mut bytes = Vec::new();
        let mut file =
            std::io::Read::take(std::fs::File::open(path).map_err(unreadable)?, limits.module_bytes.saturating_add(1));
        std::io::Read::read_to_end(&mut file, &mut bytes).map_err(unreadable)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        self.compile(&name, &bytes, limits).map_err(|cause| Error::new(cause.code, format!("{shown}: {cause}")))
    }

    /// The same for a file's bytes. The guest gets `name` as its first argument.
    pub fn compile(&self, name: &str, source: &[u8], limits: &Limits) -> Result<Guest> {
        if source.len() as u64 > limits.module_bytes {
            let limit = limits::bytes(limits.module_bytes);
            return Err(Error::new(
                ErrorCode::Limit,
                format!("it is over the size limit of {limit}; --max-module-size lifts it"),
            ));
        }
        let binary = wat::parse_bytes(source).map_err(|cause| match source.trim_ascii_start().first() {
            Some(b'(' | b';') => refusal(format!("its WebAssembly text has an error: {cause}")),
            _ => {
                refusal("this is not WebAssembly; a guest is a .wasm or .wat component, as `onset build` makes".into())
            }
        })?;
        if binary.get(4..8) == Some(&[1, 0, 0, 0]) {
            return Err(refusal(
                "this is a core module, not a component; build it for wasm32-wasip2, as `onset build` does".into(),
            ));
        }
        crate::outline::check(&binary)?;
        let sha256 = hex(&Sha256::digest(source));
        let entry = self.cache.as_deref().map(|folder| cache::Entry::new(folder, &self.wasmtime, &sha256));
        let component = match entry.as_ref().and_then(cache::Entry::load) {
            Some(component) => component,
            None => Component::from_binary(&self.wasmtime, &binary)
                .inspect(|component| _ = entry.and_then(|entry| entry.save(component)))
                .map_err(|cause| refusal(format!("this is not a valid component: {}", cause.root_cause())))?,
        };
        let mut guest = Guest { component, bytes: source.into(), name: name.into(), sha256, world: World::Program };
        let exports = guest.exports();
        if exports.iter().any(|name| name.starts_with("onset:present/lifecycle")) {
            guest.world = World::Renderer;
        } else if !exports.iter().any(|name| name.starts_with("wasi:cli/run@0.2.")) {
            guest.check()?;
            return Err(refusal(
                "it exports neither wasi:cli/run 0.2, as a program does, nor onset:present/lifecycle".into(),
            ));
        }
        Ok(guest)
    }
}

impl Guest {
    /// The name of its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The SHA-256 of its file, in hex.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    /// Who owns the loop.
    pub fn world(&self) -> World {
        self.world
    }

    /// The names of what it imports.
    pub fn imports(&self) -> Vec<String> {
        self.component.component_type().imports(self.component.engine()).map(|(name, _)| name.into()).collect()
    }

    /// The functions that it imports from one of those.
    pub fn functions(&self, import: &str) -> Vec<String> {
        let (engine, kind) = (self.component.engine(), self.component.component_type());
        let Some(ComponentItem::ComponentInstance(interface)) = kind.get_import(engine, import).map(|import| import.ty)
        else {
            return Vec::new();
        };
        let functions =
            interface.exports(engine).filter(|(_, item)| matches!(item.ty, ComponentItem::ComponentFunc(_)));
        functions.map(|(name, _)| name.into()).collect()
    }

    pub(crate) fn rename(&mut self, name: String) {
        self.name = name;
    }

    fn exports(&self) -> Vec<String> {
        self.component.component_type().exports(self.component.engine()).map(|(name, _)| name.into()).collect()
    }

    /// The version of `onset:present` that it was built for, if it uses that.
    pub fn interface_version(&self) -> Option<String> {
        let names = [self.imports(), self.exports()].concat();
        names.iter().find_map(|name| Some(name.strip_prefix("onset:present/")?.split_once('@')?.1.into()))
    }

    /// Fails, with the reason, if it needs more than this host provides of itself.
    pub fn check(&self) -> Result<()> {
        self.link(&crate::host::linker(self.component.engine())?).map(drop)
    }

    pub(crate) fn link(&self, linker: &Linker<Host>) -> Result<InstancePre<Host>> {
        let version = self.interface_version().unwrap_or(VERSION.into());
        let other_version = || {
            refusal(format!(
                "the guest was built for onset:present@{version}, but this host has {VERSION}; update one of them"
            ))
        };
        if !version.starts_with("0.1.") {
            return Err(other_version());
        }
        let linked = linker.instantiate_pre(&self.component).map_err(|cause| {
            let detail = format!("{cause:#}");
            match self.imports().into_iter().find(|name| detail.contains(&format!("`{name}`"))) {
                Some(name) if name.starts_with("onset:present/") && version != VERSION => other_version(),
                Some(name) => refusal(format!(
                    "the guest imports {name}, which this host does not provide in that form ({}); \
                     it provides onset:present@{VERSION} and WASI 0.2 without HTTP",
                    cause.root_cause()
                )),
                None => refusal(format!("the guest does not fit this host: {detail}")),
            }
        })?;
        let fits = match self.world {
            World::Program => wasmtime_wasi::p2::bindings::sync::CommandPre::new(linked.clone()).map(drop),
            World::Renderer => crate::bindings::RendererPre::new(linked.clone()).map(drop),
        };
        fits.map(|()| linked).map_err(|cause| refusal(format!("the guest's exports do not fit its world: {cause:#}")))
    }
}
