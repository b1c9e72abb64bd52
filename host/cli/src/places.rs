//! Where to find what came with this program, and where to keep what it makes.

use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use onset_runtime::internal::Scratch;

/// A guest or a folder of the archive's or the wheel's, or of a checkout's `target/guests`.
pub fn bundled(name: &str) -> Option<PathBuf> {
    let program = std::env::current_exe().ok()?.canonicalize().ok()?;
    let root = dunce::simplified(program.parent()?.parent()?);
    let shared = |root: &Path| root.join("share").join("onset").join("guests");
    // `pip install --user` on Windows puts programs one folder further down than their data.
    let users = root.parent().filter(|_| cfg!(windows) && root.join("Scripts").is_dir()).map(shared);
    [shared(root), root.join("guests")]
        .into_iter()
        .chain(users)
        .map(|folder| folder.join(name))
        .find(|path| path.exists())
}

pub fn cache() -> Option<PathBuf> {
    directories::BaseDirs::new().map(|folders| folders.cache_dir().join("onset"))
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
