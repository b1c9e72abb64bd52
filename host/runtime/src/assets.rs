//! The files that the host reads for a guest: its images, tables, sounds, films and fonts.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use onset_present::internal::Limit;
use onset_present::{Error, ErrorCode, Result};

use crate::failure::Call;
use crate::mounts::Mounts;
use crate::paths::{PATH_BYTES, is_ordinary, is_reserved, resolve};
use crate::tape::{Gate, Stamp};
use crate::{limits, missing_files};

/// The guest's folders, by their canonical paths.
pub(crate) struct Assets {
    assets: Option<PathBuf>,
    data: Option<PathBuf>,
    temporary: Option<PathBuf>,
    sources: Option<PathBuf>,
    most_bytes: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Mount {
    Assets,
    Data,
    Temporary,
    Sources,
}

impl Mount {
    fn is_writable(self) -> bool {
        matches!(self, Self::Data | Self::Temporary)
    }
}

/// A file that is open, at its start.
pub(crate) struct Found {
    pub file: File,
    pub path: PathBuf,
    /// It is from before anything was read.
    pub stamp: Stamp,
}

/// An error about a file, with its path first.
pub(crate) fn naming(path: &str, cause: Error) -> Error {
    Error::new(cause.code, format!("{path}: {cause}"))
}

/// A path as it is from `/assets`.
pub(crate) fn name_of(path: &str) -> Result<&str> {
    if path.len() > PATH_BYTES {
        return Err(Error::new(ErrorCode::InvalidArgument, format!("a path is at most {PATH_BYTES} bytes")));
    }
    Ok(path.strip_prefix("/assets/").unwrap_or(path))
}

/// Opens an ordinary file within a canonical folder, or says why not, if there is more to say than that it is absent.
fn open_within(root: &Path, path: &str) -> Result<Found, Option<String>> {
    let resolved = resolve(root, path, true).map_err(|obstacle| missing_files::explain(root, path, obstacle))?;
    if resolved.path.is_dir() {
        return Err(Some("that is a folder".into()));
    }
    let unreadable = |cause| Some(format!("it can't be read: {cause}"));
    // Opening a pipe would wait for its writer, so the kind is looked at first.
    let file = resolved.path.is_file().then(|| File::open(&resolved.path)).transpose().map_err(unreadable)?;
    let mut file = file.filter(is_ordinary).ok_or_else(|| Some("that is not an ordinary file".into()))?;
    file.rewind().map_err(unreadable)?;
    let stamp = Stamp::of(&resolved.name, &file).map_err(unreadable)?;
    Ok(Found { file, path: resolved.path, stamp })
}

fn missing(name: &str, folder: &str, why: Option<String>) -> Error {
    let why = why.map(|why| format!(": {why}")).unwrap_or_default();
    Error::new(ErrorCode::NotFound, format!("there is no file {name:?} under {folder}{why}"))
}

/// In a replay, opens the file that the run opened under this name, and checks its hash. The run folder may have a
/// copy of it, and otherwise it is in `root`. A guest's sources have no hash, since the guest's own covers them.
pub(crate) fn reopen(gate: &mut Gate, root: Option<&Path>, name: &str, is_hashed: bool) -> Call<Found> {
    let hash = if is_hashed { gate.recorded_hash(name)? } else { None };
    let copy = hash.and_then(|hash| gate.player()?.kept_file(&hash));
    let copy = copy.and_then(|(folder, file)| open_within(&folder, &file).ok());
    let found = copy.map_or_else(|| open_within(root.ok_or(None)?, name), Ok).map_err(|why| {
        let advice = "name the folder that has the run's assets with --assets";
        gate.diverged(format!("{}; {advice}", missing(name, "/assets", why)))
    })?;
    if is_hashed {
        gate.check_asset(name, &found.stamp, &found.file, hash)?;
    }
    Ok(found)
}

impl Assets {
    /// `most_bytes` bounds a file that is read whole.
    pub fn new(mounts: &Mounts, most_bytes: u64) -> Self {
        let data = mounts.data.as_ref().and_then(|data| data.canonicalize().ok());
        Self {
            assets: mounts.assets.clone(),
            data,
            temporary: mounts.temporary.clone(),
            sources: mounts.sources.clone(),
            most_bytes,
        }
    }

    pub fn read(&self, gate: &mut Gate, path: &str) -> Call<Vec<u8>> {
        self.fetch(gate, path, |found| self.read_whole(path, found))
    }

    /// Opens a file of any size, for streaming, and gives where it is too.
    pub fn open(&self, gate: &mut Gate, path: &str) -> Call<(File, PathBuf)> {
        self.fetch(gate, path, |found| {
            // On Windows the hasher's reads would move the place that a clone shares.
            let copy = if cfg!(windows) { File::open(&found.path) } else { found.file.try_clone() };
            Ok((copy.map_err(|cause| unreadable(path, &cause))?, found.path.clone()))
        })
    }

    /// Finds a file and has `load` use it, in such a way that a replay gets the same bytes or the same error.
    fn fetch<T>(&self, gate: &mut Gate, path: &str, load: impl Fn(&Found) -> Result<T>) -> Call<T> {
        let name = name_of(path)?;
        if gate.format() < 3 {
            let (loaded, found) = gate.act("asset", || {
                let found = self.find(Mount::Assets, name)?;
                Ok((load(&found)?, found))
            })?;
            gate.agree_on_asset(Ok(found.stamp), name, Arc::new(found.file))?;
            return Ok(loaded);
        }
        let (mount, within) = mount_of(path, self.temporary.is_some());
        let mut live = None;
        let name: String = gate.ask("asset-name", || {
            let found = self.find(mount, within)?;
            // The guest may write over a file of its own at any time, so the run folder gets a copy.
            let copy = mount.is_writable().then(|| self.read_whole(path, &found)).transpose()?;
            let name = found.stamp.name.clone();
            live = Some((load(&found)?, found, copy));
            Ok(name)
        })?;
        match live {
            Some((loaded, _, Some(copy))) => gate.keep_asset(copy).map(|()| loaded),
            Some((loaded, _, None)) if mount == Mount::Sources => Ok(loaded),
            Some((loaded, found, None)) => {
                gate.agree_on_asset(Ok(found.stamp), &name, Arc::new(found.file)).map(|()| loaded)
            }
            None => {
                let found = reopen(gate, self.root(mount), &name, mount != Mount::Sources)?;
                load(&found).map_err(|cause| gate.unexpected("reading an asset", cause.into()))
            }
        }
    }

    fn root(&self, mount: Mount) -> Option<&Path> {
        match mount {
            Mount::Assets => self.assets.as_deref(),
            Mount::Data => self.data.as_deref(),
            Mount::Temporary => self.temporary.as_deref(),
            Mount::Sources => self.sources.as_deref(),
        }
    }

    fn find(&self, mount: Mount, name: &str) -> Result<Found> {
        let elsewhere = "an experiment sees none of the machine's own paths; put the file in the assets folder";
        let (folder, if_unmounted) = match mount {
            Mount::Assets => ("/assets", "the run has no assets folder; name one with --assets"),
            Mount::Data => ("/data", "there is a /data only in a run with --out or --study"),
            Mount::Temporary => ("/tmp", elsewhere),
            Mount::Sources => ("/", elsewhere),
        };
        let found = match self.root(mount) {
            None => Err(Some(if_unmounted.into())),
            Some(_) if mount.is_writable() && is_reserved(name) => Err(Some("that file name is not allowed".into())),
            Some(root) => open_within(root, name),
        };
        found.map_err(|why| missing(name, folder, why.or((mount == Mount::Sources).then(|| elsewhere.into()))))
    }

    fn read_whole(&self, path: &str, found: &Found) -> Result<Vec<u8>> {
        let mut file = &found.file;
        if file.metadata().is_ok_and(|about| about.len() > self.most_bytes) {
            let most = limits::bytes(self.most_bytes);
            let message =
                format!("{path:?} is over the memory limit of {most}; {advice}", advice = Limit::MEMORY.advice());
            return Err(Error::new(ErrorCode::Limit, message));
        }
        let mut bytes = Vec::new();
        let read = file.rewind().and_then(|()| file.take(self.most_bytes).read_to_end(&mut bytes));
        read.and_then(|_| file.rewind()).map(|()| bytes).map_err(|cause| unreadable(path, &cause))
    }
}

fn unreadable(path: &str, cause: &std::io::Error) -> Error {
    Error::new(ErrorCode::NotFound, format!("the file {path:?} can't be read: {cause}"))
}

/// The folder that a path is in, as WASI's C library would pick it, and the rest of the path. One that does not begin
/// with `/` is in `/assets`.
fn mount_of(path: &str, has_temporary: bool) -> (Mount, &str) {
    if !path.starts_with('/') {
        return (Mount::Assets, path);
    }
    let path = path.trim_start_matches('/');
    match path.split_once('/').unwrap_or((path, "")) {
        ("assets", rest) => (Mount::Assets, rest.trim_start_matches('/')),
        ("data", rest) => (Mount::Data, rest.trim_start_matches('/')),
        ("tmp", rest) if has_temporary => (Mount::Temporary, rest.trim_start_matches('/')),
        _ => (Mount::Sources, path),
    }
}
