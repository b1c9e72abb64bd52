//! Loading a guest, and saying plainly why one can't be loaded.

use std::path::{Path, PathBuf};
use std::time::Duration;

use onset_present::internal::Limit;
use onset_present::{Error, ErrorCode, Result};
use sha2::{Digest, Sha256};
use wasmtime::component::Component;

use crate::guest::{Guest, World, hex};
use crate::guest_file::{self, Part};
use crate::limits::Limits;
use crate::pack::Pack;
use crate::{cache, nans};

/// How often a running guest looks up to see whether it should stop.
const TICK: Duration = Duration::from_millis(20);

/// An interpreter has the exports of both worlds. It is a program if it carries a source of this name.
pub const NAMES_A_PROGRAM: &str = ".start";

/// Compiles guests. Clones share the compiler.
#[derive(Clone)]
pub struct Engine {
    /// Leaves NaNs as they come, for code that [`nans`] has put its checks into.
    usual: wasmtime::Engine,
    /// Checks every result itself, for code that has to stay as it is.
    verbatim: wasmtime::Engine,
    is_deterministic: bool,
    cache: Option<PathBuf>,
}

fn refusal(message: String) -> Error {
    Error::new(ErrorCode::BadData, message)
}

impl Engine {
    /// Compiled guests are kept in the `cache` folder, if there is one. What is there is run as native code, so the
    /// folder is not used if it is another user's, or if others can write to it.
    pub fn new(cache: Option<PathBuf>) -> Result<Self> {
        Self::build(cache, true, true)
    }

    /// For measuring what two guarantees cost. Without the first, its guests' runs can't be replayed on other machines.
    /// Without the second, nothing can end a guest that only calculates. With neither it is plain wasmtime.
    #[doc(hidden)]
    pub fn for_measuring(is_deterministic: bool, can_interrupt: bool) -> Result<Self> {
        Self::build(None, is_deterministic, can_interrupt)
    }

    /// The one that compiled a guest, with no cache.
    pub(crate) fn of(guest: &Component) -> Self {
        Self { usual: guest.engine().clone(), verbatim: guest.engine().clone(), is_deterministic: true, cache: None }
    }

    fn build(cache: Option<PathBuf>, is_deterministic: bool, can_interrupt: bool) -> Result<Self> {
        let fail = |cause: &dyn std::fmt::Display| {
            Error::new(ErrorCode::Unsupported, format!("wasmtime could not start: {cause}"))
        };
        let engine = |checks_nans| {
            let mut config = wasmtime::Config::new();
            config
                .epoch_interruption(can_interrupt)
                .cranelift_nan_canonicalization(checks_nans)
                .relaxed_simd_deterministic(is_deterministic)
                .wasm_backtrace_details(wasmtime::WasmBacktraceDetails::Enable);
            wasmtime::Engine::new(&config).map_err(|cause| fail(&cause))
        };
        let (usual, verbatim) = (engine(false)?, engine(is_deterministic)?);
        let both = [usual.weak(), verbatim.weak()];
        let tick = move || {
            while both.iter().filter_map(|weak| weak.upgrade()).inspect(wasmtime::Engine::increment_epoch).count() > 0 {
                std::thread::sleep(TICK);
            }
        };
        std::thread::Builder::new().name("epochs".into()).spawn(tick).map_err(|cause| fail(&cause))?;
        Ok(Self { usual, verbatim, is_deterministic, cache })
    }

    /// Loads a component from a `.wasm` or `.wat` file.
    pub fn load(&self, path: &Path, limits: &Limits) -> Result<Guest> {
        let shown = path.display();
        let unreadable = |cause: std::io::Error| match cause.kind() {
            std::io::ErrorKind::NotFound => Error::new(ErrorCode::NotFound, format!("there is no file {shown}")),
            _ => refusal(format!("{shown} can't be read: {cause}")),
        };
        let (file, mut bytes) = (std::fs::File::open(path).map_err(unreadable)?, Vec::new());
        let most = limits.module_bytes.saturating_add(limits.memory_bytes);
        let length = file.metadata().map_err(unreadable)?.len();
        // A pipe has no length, so it is read to find that out.
        if length <= most {
            std::io::Read::read_to_end(&mut std::io::Read::take(file, most.saturating_add(1)), &mut bytes)
                .map_err(unreadable)?;
        }
        if length.max(bytes.len() as u64) > most {
            let [code, files] = [limits.module_bytes, limits.memory_bytes].map(crate::limits::bytes);
            let message = format!(
                "{shown}: its code or its packed files are over the size limit, which is {code} for the code and {files} \
                 for the files; for the code, {}, and for the files, {}",
                Limit::MODULE_SIZE.advice(),
                Limit::MEMORY.advice()
            );
            return Err(Error::new(ErrorCode::Limit, message));
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        self.compile(&name, &bytes, limits).map_err(|cause| Error::new(cause.code, format!("{shown}: {cause}")))
    }

    /// The same for a file's bytes. The guest gets `name` as its first argument.
    pub fn compile(&self, name: &str, source: &[u8], limits: &Limits) -> Result<Guest> {
        let [code, section] = guest_file::parts(source)?;
        let pack = Pack::read(&section.plain("its packed files are", limits.memory_bytes, Limit::MEMORY)?)?;
        let component = self.component(code, limits)?;
        let (name, sha256) = (name.into(), hex(&Sha256::digest(source)));
        let mut guest =
            Guest { component, bytes: source.into(), pack: pack.into(), name, sha256, world: World::Program };
        let exports = guest.exports();
        let is_script = guest.pack.sources.contains_key(NAMES_A_PROGRAM);
        if exports.iter().any(|name| name.starts_with("onset:present/lifecycle")) && !is_script {
            guest.world = World::Renderer;
        } else if !exports.iter().any(|name| name.starts_with("wasi:cli/run@0.2.")) {
            guest.check()?;
            return Err(refusal(
                "it exports neither wasi:cli/run 0.2, as a program does, nor onset:present/lifecycle".into(),
            ));
        }
        Ok(guest)
    }

    /// Guests that differ only in their packs share one entry of the cache.
    fn component(&self, code: Part<'_>, limits: &Limits) -> Result<Component> {
        let key = format!("{}-{}", hex(&Sha256::digest(code.stored)), nans::VERSION);
        let entry = |engine| self.cache.as_deref().map(|folder| cache::Entry::new(folder, engine, &key));
        let may_be_cached = code.stored.len() as u64 <= limits.module_bytes;
        let cached = || [&self.usual, &self.verbatim].into_iter().find_map(|engine| entry(engine)?.load());
        if let Some(component) = may_be_cached.then(cached).flatten() {
            return Ok(component);
        }
        let source = &*code.plain("it is", limits.module_bytes, Limit::MODULE_SIZE)?;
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
        let component = self.deterministic(&binary)?;
        _ = entry(component.engine()).and_then(|entry| entry.save(&component));
        Ok(component)
    }

    /// Compiles it so that its NaNs are canonical wherever their bits can be seen.
    fn deterministic(&self, binary: &[u8]) -> Result<Component> {
        let checks_nans = |engine: &wasmtime::Engine| engine.get_cranelift_nan_canonicalization() == Some(true);
        let can_stay = checks_nans(&self.verbatim) || !self.is_deterministic;
        let should_stay = checks_nans(&self.usual) || !self.is_deterministic || nans::has_line_numbers(binary);
        if !(can_stay && should_stay)
            && let Some(checked) = nans::with_checks(binary)
            && let Ok(component) = Component::from_binary(&self.usual, &checked)
        {
            return Ok(component);
        }
        // A fault is found in the code as it was given, so that its offset is the file's.
        let component = Component::from_binary(&self.verbatim, binary)
            .map_err(|cause| refusal(format!("this is not a valid component: {}", cause.root_cause())))?;
        if !can_stay {
            return Err(refusal("it is too large or too deeply nested to take a running guest's place".into()));
        }
        Ok(component)
    }
}
