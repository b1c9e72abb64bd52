//! Temporary folders that do not outlive a killed process for long: the next run removes them.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

const PREFIX: &str = "onset-scratch-";
/// How many of the parent folder's entries a sweep looks at.
const MOST_ENTRIES: usize = 100_000;

/// The owner holds a lock on this file, which the system lets go of however the owner ends. It is named after its
/// folder, so neither a user's folder of a similar name nor a renamed copy of one of ours has it.
fn lock_path(folder: &Path) -> PathBuf {
    folder.join(format!(".{}.lock", folder.file_name().unwrap_or_default().display()))
}

/// A temporary folder, which is removed when this is dropped.
pub struct Scratch {
    // The lock is dropped first, since Windows may not remove a folder with an open file in it.
    _lock: File,
    folder: tempfile::TempDir,
}

impl Scratch {
    /// Makes one in the system's temporary folder.
    pub fn new() -> io::Result<Self> {
        Self::new_in(&std::env::temp_dir())
    }

    /// Makes one in `parent`, and removes those that killed processes have left there.
    pub fn new_in(parent: &Path) -> io::Result<Self> {
        sweep(parent);
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent)?;
        // The file gets its name only once it is locked. On a disk with no locks it never does, so nobody takes the
        // folder for an abandoned one.
        let draft = folder.path().join(".unlocked");
        let lock = File::create_new(&draft)?;
        if lock.try_lock().is_ok() {
            std::fs::rename(draft, lock_path(folder.path()))?;
        }
        Ok(Self { _lock: lock, folder })
    }

    /// Where it is. It holds one hidden file of its own.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

fn is_abandoned(entry: &std::fs::DirEntry) -> io::Result<bool> {
    let about = entry.metadata()?;
    #[cfg(unix)]
    if !crate::cache::is_ours(&about) {
        return Ok(false);
    }
    let lock = lock_path(&entry.path());
    Ok(about.is_dir() && lock.is_file() && File::options().write(true).open(lock)?.try_lock().is_ok())
}

/// Removes this user's temporary folders in `parent` whose owners have gone.
pub(crate) fn sweep(parent: &Path) {
    for entry in std::fs::read_dir(parent).into_iter().flatten().take(MOST_ENTRIES).flatten() {
        if entry.file_name().to_string_lossy().starts_with(PREFIX) && is_abandoned(&entry).unwrap_or(false) {
            _ = std::fs::remove_dir_all(entry.path());
        }
    }
}
