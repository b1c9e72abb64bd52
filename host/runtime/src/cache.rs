//! Compiled guests, kept on disk so that the next start is quick.

use std::hash::{Hash, Hasher};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use wasmtime::Engine;
use wasmtime::component::Component;

/// Where the `onset` command and the libraries keep what they make. None for a user with no home folder.
pub fn users_folder() -> Option<PathBuf> {
    directories::BaseDirs::new().map(|folders| folders.cache_dir().join("onset"))
}

/// The least recently used go when the cache is larger than this.
const MOST_BYTES: u64 = 1 << 30;
const EXTENSION: &str = "compiled";

pub(crate) struct Entry<'a> {
    folder: &'a Path,
    path: PathBuf,
    engine: &'a Engine,
}

/// Whether only this user can change a file or a folder.
#[cfg(unix)]
fn is_private(about: &std::fs::Metadata) -> bool {
    is_ours(about) && std::os::unix::fs::MetadataExt::mode(about) & 0o022 == 0
}

#[cfg(unix)]
#[allow(unsafe_code)]
pub(crate) fn is_ours(about: &std::fs::Metadata) -> bool {
    // SAFETY: the call has no preconditions.
    std::os::unix::fs::MetadataExt::uid(about) == unsafe { libc::geteuid() }
}

/// None if the folder is another user's, or is shared on purpose, as `/tmp` is.
#[cfg(unix)]
fn close_to_others(folder: &Path) -> Option<()> {
    use std::os::unix::fs::PermissionsExt;
    let about = folder.metadata().ok().filter(is_ours)?;
    let mode = Some(about.permissions().mode()).filter(|mode| mode & 0o002 == 0)?;
    // A usual umask leaves a new folder open to the user's group.
    std::fs::set_permissions(folder, std::fs::Permissions::from_mode(mode & !0o020)).ok()
}

/// The user's cache folder is closed to others by its access list.
#[cfg(not(unix))]
fn is_private(_: &std::fs::Metadata) -> bool {
    true
}

#[cfg(not(unix))]
fn close_to_others(_: &Path) -> Option<()> {
    Some(())
}

impl<'a> Entry<'a> {
    pub fn new(folder: &'a Path, engine: &'a Engine, sha256: &str) -> Self {
        let mut settings = std::hash::DefaultHasher::new();
        engine.precompile_compatibility_hash().hash(&mut settings);
        Self { folder, path: folder.join(format!("{sha256}-{:016x}.{EXTENSION}", settings.finish())), engine }
    }

    #[allow(unsafe_code)]
    pub fn load(&self) -> Option<Component> {
        (is_private(&self.folder.metadata().ok()?) && self.path.symlink_metadata().ok()?.is_file()).then_some(())?;
        let mut file = std::fs::File::open(&self.path).ok()?;
        let length = file.metadata().ok().filter(is_private)?.len().checked_sub(4)?;
        let (mut found, mut piece, mut code) = (crc32fast::Hasher::new(), vec![0; 1 << 18], (&file).take(length));
        while let count @ 1.. = code.read(&mut piece).ok()? {
            found.update(&piece[..count]);
        }
        let mut checksum = [0; 4];
        file.read_exact(&mut checksum).ok()?;
        (found.finalize() == u32::from_le_bytes(checksum)).then_some(())?;
        // Windows changes the times only of a file that is open for writing.
        let writable = std::fs::File::options().write(true).open(&self.path);
        _ = writable.and_then(|file| file.set_modified(std::time::SystemTime::now()));
        // SAFETY: these bytes are what `save` wrote: no other user and no guest can write to the file or its folder,
        // and the checksum rules out one that is damaged or cut short. They stay so while they are mapped, since an
        // entry is only ever replaced or removed.
        unsafe {
            // Wine refuses the mapping, and so may a volume that allows no programs.
            let copied = || Component::deserialize(self.engine, std::fs::read(&self.path).ok()?).ok();
            Component::deserialize_file(self.engine, &self.path).ok().or_else(copied)
        }
    }

    /// A cache that can't be written only costs time, so failure is no error.
    pub fn save(&self, component: &Component) -> Option<()> {
        std::fs::create_dir_all(self.folder).ok()?;
        close_to_others(self.folder)?;
        let code = component.serialize().ok()?;
        let mut file = tempfile::NamedTempFile::new_in(self.folder).ok()?;
        file.write_all(&code).and_then(|()| file.write_all(&crc32fast::hash(&code).to_le_bytes())).ok()?;
        file.persist(&self.path).ok()?;

        let ours = std::fs::read_dir(self.folder)
            .ok()?
            .flatten()
            .filter(|entry| entry.path().extension() == Some(EXTENSION.as_ref()));
        let mut entries: Vec<_> = ours.filter_map(|entry| Some((entry.metadata().ok()?, entry.path()))).collect();
        entries.sort_by_key(|(file, _)| std::cmp::Reverse(file.modified().ok()));
        let mut total = 0;
        for (file, path) in entries {
            total += file.len();
            if total > MOST_BYTES {
                _ = std::fs::remove_file(path);
            }
        }
        Some(())
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{MetadataExt, chown};

    #[test]
    fn another_users_file_is_not_private() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let about = file.as_file().metadata().unwrap();
        assert!(super::is_private(&about));
        // Root can give the file away, and to anyone else, root's own folder will do.
        let foreign =
            if about.uid() == 0 { chown(&file, Some(1), None).map(|()| file.path()).unwrap() } else { "/".as_ref() };
        assert!(!super::is_private(&foreign.metadata().unwrap()));
    }
}
