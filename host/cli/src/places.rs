//! Where to find what came with this program, and where to keep what it makes.

use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use onset_runtime::internal::Scratch;
use onset_toolchain::python_programs;

/// The environments that `uv tool install` and pipx may have made for Onset, by their settings and by their defaults.
fn tool_environments() -> Vec<PathBuf> {
    let named = |variable: &str, below: &str| Some(PathBuf::from(std::env::var_os(variable)?).join(below));
    let mut folders = Vec::from_iter(named("UV_TOOL_DIR", "").into_iter().chain(named("PIPX_HOME", "venvs")));
    if let Some(user) = directories::BaseDirs::new() {
        folders.extend(["uv/tools", "uv/data/tools"].map(|below| user.data_dir().join(below)));
        folders.extend(["pipx/venvs", "pipx/pipx/venvs"].map(|below| user.data_local_dir().join(below)));
        folders.extend(["pipx/venvs", ".local/pipx/venvs"].map(|below| user.home_dir().join(below)));
    }
    folders.into_iter().map(|folder| folder.join("onset")).collect()
}

/// This program, where it was installed. On Windows uv and pipx put a copy on `PATH`, away from the environment that has
/// its data. An environment whose program has another length is of another build, and its data may not suit this one.
pub fn installed_program() -> Option<PathBuf> {
    let program = dunce::canonicalize(std::env::current_exe().ok()?).ok()?;
    if guest_folders(&program).iter().any(|folder| folder.is_dir()) {
        return Some(program);
    }
    let length = |path: &Path| path.metadata().ok().map(|file| file.len());
    let name = format!("onset{}", std::env::consts::EXE_SUFFIX);
    let mut originals = tool_environments().into_iter().map(|folder| python_programs(&folder).join(&name));
    Some(originals.find(|original| length(original) == length(&program)).unwrap_or(program))
}

/// Where the guests that came with a program can be.
fn guest_folders(program: &Path) -> Vec<PathBuf> {
    let Some(root) = program.parent().and_then(Path::parent) else { return Vec::new() };
    let shared = |root: &Path| root.join("share").join("onset").join("guests");
    // `pip install --user` on Windows puts programs one folder further down than their data.
    let users = root.parent().filter(|_| cfg!(windows) && root.join("Scripts").is_dir()).map(shared);
    [shared(root), root.join("guests")].into_iter().chain(users).collect()
}

/// A guest or a folder of the archive's or the wheel's, or of a checkout's `target/guests`.
pub fn bundled(name: &str) -> Option<PathBuf> {
    guest_folders(&installed_program()?).into_iter().map(|folder| folder.join(name)).find(|path| path.exists())
}

/// The manual's first page: the archive's, a checkout's, or the one in the wheel's Python package.
pub fn manual() -> Option<PathBuf> {
    let program = installed_program()?;
    let root = program.parent()?.parent()?;
    // Python's own folder has its version in its name, except on Windows.
    let versioned =
        ["lib", "lib64"].into_iter().flat_map(|name| std::fs::read_dir(root.join(name)).into_iter().flatten());
    let pythons = versioned.flatten().map(|entry| entry.path()).chain([root.join("Lib"), root.into()]);
    let packages =
        pythons.flat_map(|python| ["site-packages", "dist-packages"].map(|name| python.join(name).join("onset")));
    let folders = [root.join("share").join("onset"), root.into()].into_iter().chain(packages);
    folders.map(|folder| folder.join("manual").join("index.html")).find(|page| page.is_file())
}

pub fn cache() -> Option<PathBuf> {
    onset_runtime::internal::cache_folder()
}

pub fn cached(name: &str) -> Option<PathBuf> {
    cache().map(|cache| cache.join(name)).filter(|folder| folder.is_dir())
}

/// For a name that changes with what a thing is made from. Another build of this program may give another.
pub fn digest(ingredients: &impl Hash) -> String {
    let mut hasher = std::hash::DefaultHasher::new();
    ingredients.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// A folder in the cache. If it is not there, `make` fills a draft, which takes its name only when it is whole.
pub fn made_once(name: &str, make: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    if let Some(folder) = cached(name) {
        return Ok(folder);
    }
    let cache = cache().context("this user has no home folder to keep a cache in; set HOME")?;
    let fix =
        if cfg!(target_os = "linux") { "set XDG_CACHE_HOME to a folder that can" } else { "check its permissions" };
    let unwritable = || format!("{} can't be written; {fix}", cache.display());
    let scratch = std::fs::create_dir_all(&cache).and_then(|()| Scratch::new_in(&cache)).with_context(unwritable)?;
    let draft = scratch.path().join(name);
    std::fs::create_dir(&draft).with_context(unwritable)?;
    make(&draft)?;
    // Another process may have made it meanwhile, which is as good.
    let mut renamed = std::fs::rename(&draft, cache.join(name));
    // On Windows a virus scanner may still be reading the new files.
    for _ in 0..50 {
        if cfg!(windows) && cached(name).is_none() {
            std::thread::sleep(std::time::Duration::from_millis(100));
            renamed = std::fs::rename(&draft, cache.join(name));
        }
    }
    cached(name).map_or_else(|| renamed.map(|()| cache.join(name)).with_context(unwritable), Ok)
}

/// A new name for the folder that keeps the rows of a run which was given none.
pub fn spare_run_folder() -> Option<PathBuf> {
    let name = format!("{}-{}", jiff::Timestamp::now().strftime("%Y-%m-%d-%H%M%S"), std::process::id());
    directories::BaseDirs::new().map(|folders| folders.data_local_dir().join("onset").join("runs").join(name))
}
