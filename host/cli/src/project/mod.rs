//! A guest's project: a folder with its source, and its own copy of the SDK and the WIT.

mod c;
mod js;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use onset_toolchain::{RUST_TARGET, Rust};

use crate::embedded::{self, WORLD};
use crate::exit::compile;
use crate::files::{Files, write_below};
use crate::python::{Libraries, Program};

/// Where all that is generated goes.
const BUILD: &str = "build";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Language {
    Rust,
    C,
    Python,
    Js,
}

impl Language {
    /// The file that the experiment or the plug-in is in.
    pub fn main(self, is_plugin: bool) -> &'static str {
        match self {
            Self::Rust if is_plugin => "src/lib.rs",
            Self::Rust => "src/main.rs",
            Self::C => "main.c",
            Self::Python => "main.py",
            Self::Js => "main.js",
        }
    }
}

pub struct Project {
    root: PathBuf,
    name: String,
    language: Language,
    libraries: Libraries,
}

impl Project {
    fn at(folder: &Path, language: Language) -> Result<Self> {
        // Compilers do not take the `\\?\` that Windows puts before a canonical path.
        let root = dunce::canonicalize(folder).with_context(|| format!("{} can't be opened", folder.display()))?;
        let name = root.file_name().unwrap_or_default().to_string_lossy().into();
        Ok(Self { root, name, language, libraries: Libraries::default() })
    }

    pub fn create(folder: &Path, language: Language, is_plugin: bool) -> Result<Self> {
        let taken = std::fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
        ensure!(!taken, "{} is not empty; choose another name", folder.display());
        std::fs::create_dir_all(folder.join("assets"))
            .with_context(|| format!("{} can't be made", folder.display()))?;
        let project = Self::at(folder, language)?;
        let mut files = match language {
            Language::Rust if is_plugin => embedded::rust_plugin(),
            Language::C if is_plugin => embedded::c_plugin(),
            Language::Python if is_plugin => embedded::python_plugin(),
            Language::Js if is_plugin => embedded::js_plugin(),
            Language::Rust => embedded::rust_project(),
            Language::C => embedded::c_project(),
            Language::Python => embedded::python_project(),
            Language::Js => embedded::js_project(),
        };
        files.insert(".gitignore".into(), "build/\ntarget/\nnode_modules/\n__pycache__/\n".into());
        write_below(&project.root, &files)?;
        Ok(project)
    }

    pub fn open(folder: &Path) -> Result<Self> {
        let languages = <Language as clap::ValueEnum>::value_variants();
        let find = |is_plugin| languages.iter().find(|language| folder.join(language.main(is_plugin)).is_file());
        let language = find(false).or_else(|| find(true));
        let advice = || {
            format!(
                "{} is not a project: it has no src/main.rs, src/lib.rs, main.c, main.py or main.js; `onset new` makes one",
                folder.display()
            )
        };
        Self::at(folder, *language.with_context(advice)?)
    }

    pub fn with_libraries(self, libraries: Libraries) -> Self {
        Self { libraries, ..self }
    }

    pub fn assets(&self) -> Option<PathBuf> {
        Some(self.root.join("assets")).filter(|folder| folder.is_dir())
    }

    /// A Python project needs no build to run.
    pub fn python(&self) -> Option<Program> {
        (self.language == Language::Python).then(|| Program::project(&self.root, self.libraries.clone()))
    }

    /// Whether a project in C or JavaScript has the SDK's part for plug-ins, which `onset new --plugin` adds.
    fn is_plugin(&self) -> bool {
        ["onset/onset_plugin.c", "onset-plugin.js"].iter().any(|file| self.root.join(file).is_file())
    }

    pub fn file_name(&self) -> String {
        format!("{}.wasm", self.name)
    }

    /// The files that the guest is built from, in order. What a build or a run writes is not among them.
    pub fn sources(&self) -> Vec<PathBuf> {
        const ENDINGS: [&str; 10] = ["rs", "toml", "c", "h", "py", "js", "mjs", "wit", "wgsl", "glsl"];
        let (mut folders, mut files) = (vec![self.root.clone()], Vec::new());
        let mut room = crate::walk::MOST_ENTRIES;
        while let Some(folder) = folders.pop() {
            for entry in std::fs::read_dir(folder).into_iter().flatten().flatten().take(room) {
                room -= 1;
                let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
                if name.starts_with('.')
                    || [BUILD, "target", "node_modules", "__pycache__"].contains(&&*name)
                    || path.join("run.json").exists()
                {
                    continue;
                } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    // A folder of stimuli is the likeliest to be huge, so it is listed last.
                    folders.insert(if name == "assets" { 0 } else { folders.len() }, path);
                } else if ENDINGS.iter().any(|ending| path.extension() == Some(ending.as_ref())) {
                    files.push(path);
                }
            }
        }
        files.sort();
        files.extend(self.libraries.paths(crate::files::MOST_PACKED_BYTES));
        files
    }

    pub fn generate_bindings(&self) -> Result<()> {
        match self.language {
            Language::Rust => Ok(Rust::for_target(RUST_TARGET).map(drop)?),
            Language::C => c::bindings(self).and_then(|_| Ok(onset_toolchain::clang().map(drop)?)),
            Language::Python => self.python_bindings(),
            Language::Js => js::bindings(self),
        }
    }

    /// Builds the guest, unless it is newer than all its sources, and gives its path.
    pub fn build(&self) -> Result<PathBuf> {
        let (guest, partial) =
            (self.root.join(BUILD).join(self.file_name()), self.root.join(BUILD).join(".partial.wasm"));
        let modified = |path: &Path| path.metadata().and_then(|about| about.modified()).ok();
        // Cargo knows better than we do what a Rust guest is made from, and a Python one is only put together.
        if matches!(self.language, Language::C | Language::Js)
            && self.sources().iter().all(|source| modified(source) < modified(&guest))
        {
            return Ok(guest);
        }
        let start = std::time::SystemTime::now();
        std::fs::create_dir_all(self.root.join(BUILD))?;
        match self.language {
            Language::Rust => self.build_rust(&partial),
            Language::C => c::build(self, &partial),
            Language::Python => Ok(std::fs::write(
                &partial,
                Program::project(&self.root, self.libraries.clone()).component(crate::files::MOST_PACKED_BYTES)?,
            )?),
            Language::Js => js::build(self, &partial),
        }?;
        // An edit that was made during the build is then newer than its result.
        std::fs::File::options().write(true).open(&partial)?.set_modified(start)?;
        std::fs::rename(partial, &guest)?;
        Ok(guest)
    }

    /// These are for editors and type checkers, which find the wheel's own if there is no tool to make them.
    fn python_bindings(&self) -> Result<()> {
        let Ok(mut tool) = onset_toolchain::componentize_py(&self.root) else { return Ok(()) };
        compile(tool.args(["--quiet", "-d", "wit", "-w", WORLD, "bindings", "build/bindings"]).current_dir(&self.root))
    }

    fn build_rust(&self, output: &Path) -> Result<()> {
        let target = std::env::var_os("CARGO_TARGET_DIR").map_or(Ok(self.root.join("target")), std::path::absolute)?;
        let mut cargo = Rust::for_target(RUST_TARGET)?.cargo("build");
        let is_program = self.root.join(Language::Rust.main(false)).is_file();
        cargo.args(if is_program { &["--bin", WORLD][..] } else { &["--lib"] });
        compile(cargo.args(["--release", "--target-dir"]).arg(&target).current_dir(&self.root))?;
        Ok(std::fs::copy(target.join(RUST_TARGET).join(format!("release/{WORLD}.wasm")), output).map(drop)?)
    }

    fn write(&self, path: &str, contents: &[u8]) -> Result<()> {
        write_below(&self.root, &Files::from([(path.into(), contents.into())]))
    }
}
