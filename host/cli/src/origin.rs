//! What `run`, `pack` and `inspect` can be given: a component, a Python script or a project.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use onset_runtime::{Engine, Guest, Limits};

use crate::progress;
use crate::project::Project;
use crate::python::{Libraries, Program};
use crate::walk::Walk;

pub enum Origin {
    Component(PathBuf),
    Script(PathBuf, Program),
    Project(Project),
}

impl Origin {
    /// Only Python that is yet to be packed takes the `libraries`, so that one rig serves every guest.
    pub fn open(path: &Path, libraries: &Libraries) -> Result<Self> {
        let is_script = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("py"));
        // A packed script has the package inside it, and the flag then does no harm.
        ensure!(!(libraries.psychopy && path.is_dir()), "--psychopy takes a script, and not a folder");
        ensure!(
            path.extension() != Some("psyexp".as_ref()),
            "Onset runs Builder's scripts; in Builder, compile this to a Python script, and run that with --psychopy"
        );
        Ok(if path.is_dir() {
            Self::Project(Project::open(path)?.with_libraries(libraries.clone()))
        } else if is_script {
            Self::Script(path.into(), Program::script(path, libraries.clone())?)
        } else {
            Self::Component(path.into())
        })
    }

    pub fn is_psychopy_script(&self) -> bool {
        matches!(self, Self::Script(_, program) if program.is_psychopys())
    }

    /// The assets folder beside its source.
    pub fn assets(&self) -> Option<PathBuf> {
        match self {
            Self::Component(_) => None,
            Self::Script(_, program) => program.assets(),
            Self::Project(project) => project.assets(),
        }
    }

    /// The files that the guest comes from, in order.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Component(path) => vec![path.clone()],
            Self::Script(_, program) => program.files(),
            Self::Project(project) => project.sources(),
        }
    }

    /// The files of its own that a Python guest carries. Any other has none.
    pub fn python_sources(&self, limits: &Limits) -> Result<Walk> {
        match self {
            Self::Component(_) => Ok(Walk::default()),
            Self::Script(_, program) => program.sources(limits.memory_bytes),
            Self::Project(project) => {
                project.python().map_or(Ok(Walk::default()), |program| program.sources(limits.memory_bytes))
            }
        }
    }

    /// Builds the guest if that is needed, and compiles it.
    pub fn load(&self, engine: &Engine, limits: &Limits) -> Result<Guest> {
        let interpreted = |name: &str, program: &Program| {
            let file = program.guest(limits.memory_bytes)?;
            progress::while_compiling(|| engine.compile(name, &file, limits)).with_context(|| name.to_owned())
        };
        match self {
            Self::Component(path) => Ok(progress::load(engine, path, limits)?),
            Self::Script(path, program) => {
                interpreted(&path.file_name().unwrap_or_default().to_string_lossy(), program)
            }
            Self::Project(project) => match project.python() {
                Some(program) => interpreted(&project.file_name(), &program),
                None => Ok(progress::load(engine, &project.build()?, limits)?),
            },
        }
    }

    /// The guest's file, as a plain component or as its text.
    pub fn component(&self, limits: &Limits) -> Result<Vec<u8>> {
        let path = match self {
            Self::Component(path) => path.clone(),
            Self::Script(_, program) => return program.component(limits.memory_bytes),
            Self::Project(project) => project.build()?,
        };
        let most = limits.module_bytes.saturating_add(limits.memory_bytes);
        let unreadable = || format!("{} can't be read", path.display());
        let too_large = format!(
            "{} is over the size limit; raise it with --max-module-size for code, or --max-memory for packed files",
            path.display()
        );
        ensure!(path.metadata().with_context(unreadable)?.len() <= most, too_large);
        let (file, mut plain) = (std::fs::read(&path).with_context(unreadable)?, Vec::new());
        // A run folder's copy of a script is compressed.
        let unpacked = zstd::Decoder::new(&*file)?.take(most.saturating_add(1)).read_to_end(&mut plain);
        ensure!(plain.len() as u64 <= most, too_large);
        Ok(if unpacked.is_ok() { plain } else { file })
    }
}
