//! WASI's files. wasmtime keeps a guest within its folders; this bounds what it writes there, keeps it off the trial
//! rows, and records what would differ on another machine.

use std::io::{Seek, SeekFrom, Write};
use std::sync::Arc;

use bytes::Bytes;
use wasmtime::component::{ComponentNamedList, Lift, Linker, LinkerInstance, Lower, Resource};
use wasmtime::{Result, StoreContextMut};
use wasmtime_wasi::FsPerms;
use wasmtime_wasi::filesystem::{Descriptor, WasiFilesystemView};
use wasmtime_wasi::p2::{
    DynInputStream, DynOutputStream, FsResult, OutputStream, Pollable, ReaddirIterator, StreamError, StreamResult,
};

use super::bindings::filesystem::types::{
    self, DescriptorFlags, DescriptorStat, DescriptorType, DirectoryEntry, ErrorCode, HostDescriptor,
    HostDirectoryEntryStream, MetadataHashValue, OpenFlags, PathFlags,
};
use crate::folder::TRIALS;
use crate::limits::WriteAccount;
use crate::{Ending, Host};

/// What making a file or a folder counts as.
const ENTRY_BYTES: u64 = 4096;
/// Each takes one of the process's descriptors, which the host needs too.
const OPEN_FILES: usize = 256;

type File = Resource<Descriptor>;
type Answer<T> = Result<Result<T, ErrorCode>>;

/// Writes at once, where wasmtime's would use another thread, so it is always ready, as `poll` assumes.
struct Counted {
    file: Arc<std::fs::File>,
    /// None appends.
    position: Option<u64>,
    account: WriteAccount,
}

#[wasmtime_wasi::async_trait]
impl Pollable for Counted {
    async fn ready(&mut self) {}
}

impl OutputStream for Counted {
    fn write(&mut self, bytes: Bytes) -> StreamResult<()> {
        self.account.charge(bytes.len() as u64).map_err(|ending| StreamError::Trap(ending.into()))?;
        let mut file = &*self.file;
        let written =
            file.seek(self.position.map_or(SeekFrom::End(0), SeekFrom::Start)).and_then(|_| file.write_all(&bytes));
        self.position = self.position.map(|position| position.saturating_add(bytes.len() as u64));
        written.map_err(|cause| StreamError::LastOperationFailed(cause.into()))
    }

    fn flush(&mut self) -> StreamResult<()> {
        Ok(())
    }

    fn check_write(&mut self) -> StreamResult<usize> {
        Ok(1 << 20)
    }
}

impl Host {
    fn files<T>(
        &mut self,
        call: impl FnOnce(&mut wasmtime_wasi::filesystem::WasiFilesystemCtxView<'_>) -> FsResult<T>,
    ) -> Answer<T> {
        let mut view = self.filesystem();
        match call(&mut view) {
            Ok(value) => Ok(Ok(value)),
            Err(cause) => Ok(Err(types::Host::convert_error_code(&mut view, cause)?)),
        }
    }

    fn is_asset(&self, file: &File) -> Result<bool> {
        Ok(match self.table.get(file)? {
            Descriptor::Dir(folder) => folder.perms == FsPerms::ReadOnly,
            Descriptor::File(file) => file.perms == FsPerms::ReadOnly,
        })
    }

    fn is_reserved(&self, folder: &File, path: &str) -> Result<bool> {
        Ok(!self.is_asset(folder)? && path.split('/').any(|part| part.eq_ignore_ascii_case(TRIALS)))
    }

    /// Counts the gap that writing at `offset` would leave, since a file can be made huge that way.
    fn charge_gap(&mut self, file: &File, offset: u64) -> Result<()> {
        let Descriptor::File(file) = self.table.get(file)? else { return Ok(()) };
        Ok(self.written.charge(offset.saturating_sub(file.file.metadata().map_or(0, |about| about.len())))?)
    }

    fn stream_to_file(&mut self, file: File, position: Option<u64>) -> Answer<Resource<DynOutputStream>> {
        self.charge_gap(&file, position.unwrap_or(0))?;
        // wasmtime checks the file's rights as it makes a stream, which ours then replaces.
        let stream = self.files(|files| files.append_via_stream(Resource::new_borrow(file.rep())))?;
        if let (Ok(stream), Descriptor::File(open)) = (&stream, self.table.get(&file)?) {
            *self.table.get_mut(stream)? =
                Box::new(Counted { file: open.file.clone(), position, account: self.written.clone() });
        }
        Ok(stream)
    }

    fn check_open_files(&mut self) -> Result<()> {
        let holds_file = |entry: &&mut (dyn std::any::Any + Send)| {
            entry.is::<Descriptor>()
                || entry.is::<DynInputStream>()
                || entry.is::<DynOutputStream>()
                || entry.is::<ReaddirIterator>()
        };
        if self.table.iter_mut().filter(holds_file).count() >= OPEN_FILES {
            return Err(Ending::Limit(format!(
                "the guest passed the limit of {OPEN_FILES} open files and streams; close some"
            ))
            .into());
        }
        Ok(())
    }

    fn open(
        &mut self,
        (folder, follow, path, how, rights): (File, PathFlags, String, OpenFlags, DescriptorFlags),
    ) -> Answer<File> {
        self.check_open_files()?;
        let is_asset = self.is_asset(&folder)?;
        if self.is_reserved(&folder, &path)? {
            return Ok(Err(ErrorCode::Access));
        }
        self.written.charge(if how.contains(OpenFlags::CREATE) { ENTRY_BYTES } else { 0 })?;
        let mut opened = self.files(|files| files.open_at(folder, follow, path.clone(), how, rights))?;
        if is_asset {
            let entry = opened.as_ref().ok().and_then(|file| self.table.get(file).ok());
            if matches!(entry, Some(Descriptor::File(asset)) if !super::assets::is_ordinary(&asset.file)) {
                std::mem::replace(&mut opened, Err(ErrorCode::Access)).map(|file| self.table.delete(file)).ok();
            }
            self.agree("asset-exists", opened.is_ok(), || format!("whether the asset {path:.200} exists"))?;
            if let Ok(Descriptor::File(asset)) =
                opened.as_ref().map_or(Err(()), |file| self.table.get(file).map_err(drop))
            {
                let file = asset.file.clone();
                self.note_asset(&path, &*file)?;
                _ = (&*file).rewind();
            }
        }
        Ok(opened)
    }

    /// Times are left out, since a copy of the same file would have others.
    fn timeless(&mut self, about: Result<DescriptorStat, ErrorCode>) -> Answer<DescriptorStat> {
        let (data_access_timestamp, data_modification_timestamp, status_change_timestamp) = (None, None, None);
        let size = |about: &DescriptorStat| if about.type_ == DescriptorType::RegularFile { about.size } else { 0 };
        Ok(about.map(|about| DescriptorStat {
            size: size(&about),
            link_count: 1,
            data_access_timestamp,
            data_modification_timestamp,
            status_change_timestamp,
            ..about
        }))
    }

    fn recorded_identity(&mut self, hash: Result<MetadataHashValue, ErrorCode>) -> Answer<MetadataHashValue> {
        let pair = self.ask("file-identity", |_| Ok(hash.ok().map(|hash| (hash.lower, hash.upper))))?;
        Ok(pair
            .map(|(lower, upper)| MetadataHashValue { lower, upper })
            .ok_or(hash.err().unwrap_or(ErrorCode::NoEntry)))
    }

    /// A folder's order is its file system's own.
    fn next_entry(&mut self, (listing,): (Resource<ReaddirIterator>,)) -> Answer<Option<DirectoryEntry>> {
        const KINDS: [DescriptorType; 3] =
            [DescriptorType::RegularFile, DescriptorType::Directory, DescriptorType::SymbolicLink];
        let entry: Option<Option<(String, Option<usize>)>> = self.ask("folder-entry", |host| {
            let entry = host.files(|files| files.read_directory_entry(listing)).map_err(crate::host::Failure::Trap)?;
            Ok(entry
                .ok()
                .map(|entry| entry.map(|entry| (entry.name, KINDS.iter().position(|&kind| kind == entry.type_)))))
        })?;
        let kind =
            |index: Option<usize>| index.and_then(|index| KINDS.get(index).copied()).unwrap_or(DescriptorType::Unknown);
        Ok(entry
            .map(|entry| entry.map(|(name, index)| DirectoryEntry { name, type_: kind(index) }))
            .ok_or(ErrorCode::Io))
    }
}

fn replace<P, T>(
    interface: &mut LinkerInstance<'_, Host>,
    name: &str,
    call: impl Fn(&mut Host, P) -> Answer<T> + Send + Sync + 'static,
) -> Result<()>
where
    P: ComponentNamedList + Lift + 'static,
    (Result<T, ErrorCode>,): ComponentNamedList + Lower + 'static,
{
    interface.func_wrap(&format!("[method]{name}"), move |mut store: StoreContextMut<'_, Host>, arguments| {
        Ok((call(store.data_mut(), arguments)?,))
    })
}

pub(super) fn add_to_linker(linker: &mut Linker<Host>) -> Result<()> {
    let types = &mut linker.instance(&format!("wasi:filesystem/types@{}", super::VERSION))?;
    replace(types, "descriptor.open-at", Host::open)?;
    replace(types, "directory-entry-stream.read-directory-entry", Host::next_entry)?;
    replace(types, "descriptor.write", |host, (file, bytes, offset): (File, Vec<u8>, u64)| {
        host.charge_gap(&file, offset)?;
        host.written.charge(bytes.len() as u64)?;
        host.files(|files| files.write(file, bytes, offset))
    })?;
    replace(types, "descriptor.write-via-stream", |host, (file, offset): (File, u64)| {
        host.stream_to_file(file, Some(offset))
    })?;
    replace(types, "descriptor.append-via-stream", |host, (file,): (File,)| host.stream_to_file(file, None))?;
    replace(types, "descriptor.set-size", |host, (file, size): (File, u64)| {
        host.charge_gap(&file, size)?;
        host.files(|files| files.set_size(file, size))
    })?;
    replace(types, "descriptor.create-directory-at", |host, (folder, path): (File, String)| {
        host.written.charge(ENTRY_BYTES)?;
        if host.is_reserved(&folder, &path)? {
            Ok(Err(ErrorCode::Access))
        } else {
            host.files(|files| files.create_directory_at(folder, path))
        }
    })?;
    replace(types, "descriptor.unlink-file-at", |host, (folder, path): (File, String)| {
        if host.is_reserved(&folder, &path)? {
            Ok(Err(ErrorCode::Access))
        } else {
            host.files(|files| files.unlink_file_at(folder, path))
        }
    })?;
    replace(types, "descriptor.rename-at", |host, (from, old, to, new): (File, String, File, String)| {
        let reserved = host.is_reserved(&from, &old)? || host.is_reserved(&to, &new)?;
        if reserved { Ok(Err(ErrorCode::Access)) } else { host.files(|files| files.rename_at(from, old, to, new)) }
    })?;
    // A link in a run folder could lead whoever reads the folder later to any file on their machine.
    replace(types, "descriptor.symlink-at", |_, _: (File, String, String)| Ok(Err::<(), _>(ErrorCode::NotPermitted)))?;
    replace(types, "descriptor.link-at", |_, _: (File, PathFlags, String, File, String)| {
        Ok(Err::<(), _>(ErrorCode::NotPermitted))
    })?;
    replace(types, "descriptor.read-directory", |host, (folder,): (File,)| {
        host.check_open_files()?;
        host.files(|files| files.read_directory(folder))
    })?;
    replace(types, "descriptor.stat", |host, (file,): (File,)| {
        host.files(|files| files.stat(file)).and_then(|about| host.timeless(about))
    })?;
    replace(types, "descriptor.stat-at", |host, (folder, follow, path): (File, PathFlags, String)| {
        if host.is_reserved(&folder, &path)? {
            return Ok(Err(ErrorCode::Access));
        }
        let about =
            host.files(|files| files.stat_at(folder, follow, path.clone())).and_then(|about| host.timeless(about))?;
        host.agree("file-size", about.ok().map(|about| (about.type_ as u8, about.size)), || {
            format!("the file {path:.200}")
        })?;
        Ok(about)
    })?;
    replace(types, "descriptor.readlink-at", |host, (folder, path): (File, String)| {
        let target = host.files(|files| files.readlink_at(folder, path.clone()))?;
        host.agree("link", target.clone().ok(), || format!("the link {path:.200}"))?;
        Ok(target)
    })?;
    replace(types, "descriptor.metadata-hash", |host, (file,): (File,)| {
        host.files(|files| files.metadata_hash(file)).and_then(|hash| host.recorded_identity(hash))
    })?;
    replace(types, "descriptor.metadata-hash-at", |host, (folder, follow, path): (File, PathFlags, String)| {
        host.files(|files| files.metadata_hash_at(folder, follow, path)).and_then(|hash| host.recorded_identity(hash))
    })
}
