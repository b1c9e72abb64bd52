//! Python guests: one ready-made interpreter, with a script's sources packed behind it.

mod finishing;
mod interface;
pub mod interpreter;
mod libraries;
mod native_modules;
mod packages;
mod sources;
mod stack_alignment;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use onset_runtime::Pack;
use onset_runtime::internal::{NAMES_A_PROGRAM as START, WANTS_TEMPORARY_FOLDER};

pub use self::libraries::Libraries;
use crate::files::{MOST_PACKED_BYTES, check_total, lengths_of, read_listed};
use crate::walk::Walk;

/// `START` tells the interpreter which script to run, and is empty for a project. A plug-in has this in its place.
const PLUGIN_START: &str = ".plugin";
/// With `--psychopy` this is run, and it finds the script's name in the next.
const PSYCHOPY_START: &str = "/site-packages/psychopy/_onset/start.py";
const PSYCHOPY_SCRIPT: &str = ".psychopy";
/// Has that list what the script uses and the package lacks, and not run it.
const PSYCHOPY_SURVEY: &str = ".survey";

pub struct Program {
    folder: PathBuf,
    /// None for a project, whose `main.py` has a function `main`.
    script: Option<String>,
    libraries: Libraries,
}

impl Program {
    pub fn script(path: &Path, libraries: Libraries) -> Result<Self> {
        let found = dunce::canonicalize(path).ok().filter(|path| path.is_file());
        let found = found.with_context(|| format!("there is no file {}", path.display()))?;
        let name = found.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { folder: found.parent().unwrap_or(&found).into(), script: Some(name), libraries })
    }

    pub fn project(folder: &Path, libraries: Libraries) -> Self {
        Self { folder: folder.into(), script: None, libraries }
    }

    pub fn is_psychopys(&self) -> bool {
        self.libraries.psychopy
    }

    /// A script of PsychoPy's reads its whole folder.
    pub fn assets(&self) -> Option<PathBuf> {
        if self.is_psychopys() {
            return Some(self.folder.clone());
        }
        Some(self.folder.join("assets")).filter(|folder| folder.is_dir())
    }

    /// Its own files, and what is left out of its packages. `most` is the guest's memory limit, here and below.
    pub fn sources(&self, most: u64) -> Result<Walk> {
        sources::find(&self.folder, self.script.is_none(), Default::default(), most)
    }

    /// The files that it is made from, in order.
    pub fn files(&self) -> Vec<PathBuf> {
        self.sources(MOST_PACKED_BYTES)
            .unwrap_or_default()
            .files
            .into_keys()
            .map(|name| self.folder.join(name))
            .chain(self.libraries.paths(MOST_PACKED_BYTES))
            .collect()
    }

    fn pack(&self, most: u64) -> Result<Pack> {
        let mut pack = Pack::default();
        pack.sources = read_listed(&self.folder, self.sources(most)?.files)?;
        let mut shared = self.libraries.read(&pack.sources, most)?;
        pack.sources.append(&mut shared);
        let main = self.script.as_deref().unwrap_or("main.py");
        let text = std::fs::read(self.folder.join(main)).with_context(|| format!("{main} can't be read"))?;
        let mut packages = packages::declared(&String::from_utf8_lossy(&text), &self.folder, most)?;
        if self.script.is_none() {
            packages.append(&mut packages::from_environment(&self.folder, &pack.sources, most)?);
        }
        pack.sources.extend(packages.into_iter().map(|(name, contents)| (format!("site-packages/{name}"), contents)));
        // The temporary folder would hide a package of that name.
        if !pack.sources.keys().any(|name| name.starts_with("tmp/")) {
            pack.sources.insert(WANTS_TEMPORARY_FOLDER.into(), Vec::new());
        }
        let start = if is_plugin(&text) && !self.is_psychopys() { PLUGIN_START } else { START };
        pack.sources.insert(main.into(), text);
        pack.sources
            .insert(start.into(), self.script.as_ref().map(|name| format!("/{name}")).unwrap_or_default().into());
        if self.is_psychopys() {
            pack.sources.append(&mut crate::embedded::psychopy());
            pack.sources.extend([(START.into(), PSYCHOPY_START.into()), (PSYCHOPY_SCRIPT.into(), main.into())]);
        }
        check_total(&lengths_of(&pack.sources), most)?;
        Ok(pack)
    }

    /// The guest's file, compressed.
    pub fn guest(&self, most: u64) -> Result<Vec<u8>> {
        self.with_interpreter(self.pack(most)?)
    }

    /// A guest that prints a line for each thing that a script of PsychoPy's uses and that we lack.
    pub fn survey(&self, most: u64) -> Result<Vec<u8>> {
        let mut pack = self.pack(most)?;
        pack.sources.insert(PSYCHOPY_SURVEY.into(), Vec::new());
        self.with_interpreter(pack)
    }

    fn with_interpreter(&self, pack: Pack) -> Result<Vec<u8>> {
        let project = self.script.is_none().then_some(&*self.folder);
        let path = interpreter::find_or_make(project)?;
        Ok(pack.attach(&std::fs::read(&path).with_context(|| format!("{} can't be read", path.display()))?)?)
    }

    /// The same as a plain component.
    pub fn component(&self, most: u64) -> Result<Vec<u8>> {
        Ok(zstd::decode_all(&*self.guest(most)?)?)
    }
}

fn is_plugin(main_source: &[u8]) -> bool {
    let decorators = ["@plugin.export", "@onset.plugin.export"];
    String::from_utf8_lossy(main_source).lines().any(|line| decorators.iter().any(|own| line.starts_with(own)))
}

/// Whether a guest was made with `--psychopy`, as it was run or as it was packed.
pub fn is_psychopys(guest: &onset_runtime::Guest) -> bool {
    guest.pack().sources.contains_key(PSYCHOPY_SCRIPT)
}
