//! Compiled guests, kept on disk so that the next start is quick.

use std::hash::{Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};

use wasmtime::Engine;
use wasmtime::component::Component;

/// The least recently used go when the cache is larger than this.
const MOST_BYTES: u64 = 1 << 30;
const EXTENSION: &str = "compiled";

pub(crate) struct Entry<'a> {
    folder: &'a Path,
    path: PathBuf,
    engine: &'a Engine,
}

impl<'a> Entry<'a> {
    pub fn new(folder: &'a Path, engine: &'a Engine, sha256: &str) -> Self {
        let mut settings = std::hash::DefaultHasher::new();
        engine.precompile_compatibility_hash().hash(&mut settings);
        Self { folder, path: folder.join(format!("{sha256}-{:016x}.{EXTENSION}", settings.finish())), engine }
    }

    #[allow(unsafe_code)]
    pub fn load(&self) -> Option<Component> {
        let file = std::fs::read(&self.path).ok()?;
        let (code, checksum) = file.split_last_chunk()?;
        (crc32fast::hash(code) == u32::from_le_bytes(*checksum)).then_some(())?;
        _ = std::fs::File::open(&self.path).and_then(|file| file.set_modified(std::time::SystemTime::now()));
        // SAFETY: these bytes are what `save` wrote: the file is the user's own, no guest can write to its folder, and
        // the checksum rules out one that is damaged or cut short.
        unsafe { Component::deserialize(self.engine, code) }.ok()
    }

    /// A cache that can't be written only costs time, so failure is no error.
    pub fn save(&self, component: &Component) -> Option<()> {
        let code = component.serialize().ok()?;
        std::fs::create_dir_all(self.folder).ok()?;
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
