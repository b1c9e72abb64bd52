//! A guest's calls on files, as they are made on the disk. wasmtime keeps a guest within its folders; this bounds what
//! it writes there, and keeps it off the trial rows. Nothing here knows of recording.

use wasmtime::component::{Resource, ResourceTable};
use wasmtime_wasi::filesystem::{Descriptor, Dir, WasiFilesystemCtxView};
use wasmtime_wasi::p2::{DynInputStream, DynOutputStream, FsError, FsResult, ReaddirIterator};
use wasmtime_wasi::{FsPerms, WasiCtx};

use super::bindings::filesystem::types::{
    DescriptorFlags, DescriptorStat, DescriptorType, HostDescriptor, OpenFlags, PathFlags,
};
use super::file_codes::ErrorCode;
use super::file_streams::{Reader, Writer};
use super::open_files::{OpenFiles, Place};
use crate::ending::Ending;
use crate::file_names::{is_misspelt, objection};
use crate::limits::WriteAccount;
use crate::paths::{Obstacle, PATH_BYTES, is_ordinary, is_reserved, resolve};

/// What making a file or a folder counts as.
const ENTRY_BYTES: u64 = 4096;
/// Each takes one of the process's descriptors, which the host needs too.
const OPEN_FILES: usize = 256;

pub(super) type Handle = Resource<Descriptor>;
pub(super) type OpenArguments = (Handle, PathFlags, String, OpenFlags, DescriptorFlags);

pub(super) struct Disk<'a> {
    pub table: &'a mut ResourceTable,
    pub wasi: &'a mut WasiCtx,
    pub files: &'a mut OpenFiles,
    pub written: WriteAccount,
}

pub(super) fn borrowed<T: 'static>(handle: &Resource<T>) -> Resource<T> {
    Resource::new_borrow(handle.rep())
}

fn error_code(obstacle: Obstacle) -> ErrorCode {
    match obstacle {
        Obstacle::Unportable(_) | Obstacle::Misspelt(_) | Obstacle::Absent => ErrorCode::NoEntry,
        Obstacle::NotFolder(_) => ErrorCode::NotDirectory,
        Obstacle::Outside | Obstacle::LinkOutside(_) => ErrorCode::NotPermitted,
        Obstacle::BrokenLink(_, cause) | Obstacle::Unreadable(cause) => ErrorCode::from(&cause),
    }
}

impl Disk<'_> {
    /// For making wasmtime's own calls.
    pub fn wasmtime(&mut self) -> WasiFilesystemCtxView<'_> {
        WasiFilesystemCtxView { ctx: self.wasi.filesystem(), table: self.table }
    }

    pub fn folder(&self, handle: &Handle) -> FsResult<Dir> {
        match self.table.get(handle)? {
            Descriptor::Dir(folder) => Ok(folder.clone()),
            Descriptor::File(_) => Err(ErrorCode::NotDirectory.into()),
        }
    }

    pub fn is_read_only(&self, handle: &Handle) -> FsResult<bool> {
        Ok(match self.table.get(handle)? {
            Descriptor::Dir(folder) => folder.perms == FsPerms::ReadOnly,
            Descriptor::File(file) => file.perms == FsPerms::ReadOnly,
        })
    }

    /// Refuses a path in the guest's own folder that is [reserved](is_reserved).
    pub fn check_name(&self, folder: &Handle, path: &str) -> FsResult<()> {
        if !self.is_read_only(folder)? && is_reserved(path) { Err(ErrorCode::Access.into()) } else { Ok(()) }
    }

    /// Refuses a rename into or out of `/tmp`. It would work on some machines and not on others, nor in their replays.
    pub fn check_same_disk(&self, from: &Handle, to: &Handle) -> FsResult<()> {
        let is_same = self.files.is_temporary(&self.folder(from)?) == self.files.is_temporary(&self.folder(to)?);
        if is_same { Ok(()) } else { Err(ErrorCode::CrossDevice.into()) }
    }

    pub fn charge(&self, bytes: u64) -> FsResult<()> {
        self.written.charge(bytes).map_err(FsError::trap)
    }

    /// Counts the gap that writing at `offset` would leave, since a file can be made huge that way.
    pub fn charge_gap(&self, file: &Handle, offset: u64) -> FsResult<()> {
        let Descriptor::File(file) = self.table.get(file)? else { return Ok(()) };
        self.charge(offset.saturating_sub(file.file.metadata().map_or(0, |about| about.len())))
    }

    pub fn check_open_files(&mut self) -> FsResult<()> {
        let holds_file = |entry: &&mut (dyn std::any::Any + Send)| {
            entry.is::<Descriptor>()
                || entry.is::<DynInputStream>()
                || entry.is::<DynOutputStream>()
                || entry.is::<ReaddirIterator>()
        };
        if self.table.iter_mut().filter(holds_file).count() >= OPEN_FILES {
            let message = format!("the guest exceeded the limit of {OPEN_FILES} open files and streams; close some");
            return Err(FsError::trap(Ending::Limit(message)));
        }
        Ok(())
    }

    /// Where a path leads, if it starts in a folder whose place is known.
    fn locate(&self, folder: &Handle, follow: PathFlags, path: &str) -> FsResult<Option<Place>> {
        let folder = self.folder(folder)?;
        let Some(Place { mount, name }) = self.files.place_of(&folder) else {
            let is_asset = folder.perms == FsPerms::ReadOnly;
            let is_absent = objection(path).is_some() || (is_asset && is_misspelt(&folder.dir, path));
            return if is_absent { Err(ErrorCode::NoEntry.into()) } else { Ok(None) };
        };
        let resolved = match path {
            "" => Err(ErrorCode::NoEntry),
            _ if path.len() > PATH_BYTES => Err(ErrorCode::NameTooLong),
            _ if path.starts_with('/') => Err(ErrorCode::NotPermitted),
            _ => resolve(&mount.path, &format!("{name}/{path}"), follow.contains(PathFlags::SYMLINK_FOLLOW))
                .map_err(error_code),
        };
        Ok(Some(Place { mount, name: resolved?.name }))
    }

    /// Makes one of wasmtime's calls on a path, once that has been followed as the host's loaders would follow it.
    /// It also gives where the path led, unless it is in `/data`.
    pub fn at<T>(
        &mut self,
        (folder, follow, path): (&Handle, PathFlags, &str),
        call: impl FnOnce(&mut WasiFilesystemCtxView<'_>, Handle, String) -> FsResult<T>,
    ) -> FsResult<(T, Option<Place>)> {
        let Some(place) = self.locate(folder, follow, path)? else {
            return Ok((call(&mut self.wasmtime(), borrowed(folder), path.into())?, None));
        };
        let root = self.table.push(Descriptor::Dir(place.mount.folder.clone()))?;
        let result = call(&mut self.wasmtime(), borrowed(&root), place.name.clone());
        self.table.delete(root)?;
        Ok((result?, Some(place)))
    }

    pub fn stat_at(&mut self, folder: &Handle, follow: PathFlags, path: &str) -> FsResult<DescriptorStat> {
        Ok(self.at((folder, follow, path), |files, folder, path| files.stat_at(folder, follow, path))?.0)
    }

    /// It also gives where the path led, unless it is in `/data`.
    pub fn open(&mut self, (folder, follow, path, how, rights): &OpenArguments) -> FsResult<(Handle, Option<Place>)> {
        let (follow, how, rights) = (*follow, *how, *rights);
        self.check_open_files()?;
        self.check_name(folder, path)?;
        self.charge(if how.contains(OpenFlags::CREATE) { ENTRY_BYTES } else { 0 })?;
        let is_for_writing =
            how.intersects(OpenFlags::CREATE | OpenFlags::TRUNCATE) || rights.contains(DescriptorFlags::WRITE);
        let is_asset = self.is_read_only(folder)?;
        // Opening a pipe would wait for its writer, so the kind is looked at first.
        match is_asset.then(|| self.stat_at(folder, follow, path).map(|about| about.type_)) {
            None | Some(Ok(DescriptorType::RegularFile | DescriptorType::Directory | DescriptorType::SymbolicLink)) => {
            }
            Some(Ok(_)) => return Err(ErrorCode::Access.into()),
            Some(Err(_)) if is_for_writing => {}
            Some(Err(cause)) => return Err(cause),
        }
        // wasmtime refuses to open an asset for writing, whether or not it is there.
        if is_for_writing || !is_asset {
            let handle = self.wasmtime().open_at(borrowed(folder), follow, path.clone(), how, rights)?;
            if self.files.is_temporary(&self.folder(folder)?)
                && let Descriptor::Dir(inner) = self.table.get(&handle)?
            {
                self.files.add_temporary_folder(inner);
            }
            return Ok((handle, None));
        }
        let (handle, place) =
            self.at((folder, follow, path), |files, folder, path| files.open_at(folder, follow, path, how, rights))?;
        match (self.table.get(&handle)?, &place) {
            (Descriptor::Dir(folder), Some(place)) => self.files.add_folder(folder, place.clone()),
            (Descriptor::File(open), _) if !is_ordinary(&open.file) => {
                self.table.delete(handle)?;
                return Err(ErrorCode::Access.into());
            }
            _ => {}
        }
        Ok((handle, place))
    }

    pub fn make_folder(&mut self, folder: &Handle, path: &str) -> FsResult<()> {
        self.charge(ENTRY_BYTES)?;
        self.check_name(folder, path)?;
        self.wasmtime().create_directory_at(borrowed(folder), path.into())
    }

    pub fn write(&mut self, file: &Handle, bytes: &[u8], offset: u64) -> FsResult<u64> {
        self.charge_gap(file, offset)?;
        self.charge(bytes.len() as u64)?;
        self.wasmtime().write(borrowed(file), bytes.into(), offset)
    }

    /// With no `position`, it appends.
    pub fn stream_to_file(&mut self, file: &Handle, position: Option<u64>) -> FsResult<Resource<DynOutputStream>> {
        self.charge_gap(file, position.unwrap_or(0))?;
        // wasmtime checks the file's rights as it makes a stream, which ours then replaces.
        let stream = self.wasmtime().append_via_stream(borrowed(file))?;
        if let Descriptor::File(open) = self.table.get(file)? {
            let writer = Writer { file: open.file.clone(), position, account: self.written.clone() };
            *self.table.get_mut(&stream)? = Box::new(writer);
        }
        Ok(stream)
    }

    pub fn stream_from_file(&mut self, file: &Handle, position: u64) -> FsResult<Resource<DynInputStream>> {
        let stream = self.wasmtime().read_via_stream(borrowed(file), position)?;
        if let Descriptor::File(open) = self.table.get(file)? {
            let file = open.file.clone();
            self.files.readers.insert(stream.rep(), std::sync::Arc::downgrade(&file));
            *self.table.get_mut(&stream)? = Box::new(Reader { file, position });
        }
        Ok(stream)
    }
}
