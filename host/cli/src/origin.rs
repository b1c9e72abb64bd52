//! What `run`, `pack` and `inspect` can be given: a component, a Python script or a project.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use onset_runtime::{Engine, Guest, Limits};

use crate::progress;
use crate::project::Project;
use crate::python::Program;

pub enum Origin {
    Component(PathBuf),
    Script(PathBuf, Program),
    Project(Project),
}

impl Origin {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(if path.is_dir() {
            Self::Project(Project::open(path)?)
        } else if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("py")) {
            Self::Script(path.into(), Program::script(path)?)
        } else {
            Self::Component(path.into())
        })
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

    /// Builds the guest if that is needed, and compiles it.
    pub fn load(&self, engine: &Engine, limits: &Limits) -> Result<Guest> {
        let interpreted = |name: &str, program: &Program| {
            let file = program.guest()?;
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
    pub fn component(&self) -> Result<Vec<u8>> {
        let path = match self {
            Self::Component(path) => path.clone(),
            Self::Script(_, program) => return program.component(),
            Self::Project(project) => project.build()?,
        };
        let file = std::fs::read(&path).with_context(|| format!("{} can't be read", path.display()))?;
        // A run folder's copy of a script is compressed.
        Ok(zstd::decode_all(&*file).unwrap_or(file))
    }
}
