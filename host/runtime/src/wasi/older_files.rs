//! The calls on files that recordings of formats 1 and 2 hold. A replay of one makes every call on the disk again, and
//! checks some of the answers.

use wasmtime_wasi::filesystem::Descriptor;
use wasmtime_wasi::p2::{FsError, FsResult};

use super::bindings::filesystem::types::{MetadataHashValue, PathFlags};
use super::disk::{Handle, OpenArguments};
use super::file_codes::ErrorCode;
use super::files::{FilesView, facts};
use crate::tape::Stamp;

/// Parts an error that the guest is told from one that ends it.
fn told<T>(result: FsResult<T>) -> FsResult<Result<T, ErrorCode>> {
    result.map_or_else(|cause| cause.downcast().map(Err).map_err(FsError::trap), |value| Ok(Ok(value)))
}

impl FilesView<'_> {
    pub(super) fn older_open(&mut self, arguments: &OpenArguments) -> FsResult<Handle> {
        let (folder, _, path, ..) = arguments;
        let opened = told(self.disk().open(arguments))?.map(|(handle, _)| handle);
        if self.disk().is_read_only(folder)? {
            let what = || format!("whether the asset {path:.200} exists");
            self.gate.agree("asset-exists", opened.is_ok(), what).map_err(FsError::trap)?;
            if let Ok(handle) = &opened
                && let Descriptor::File(open) = self.table.get(handle)?
            {
                let stamp = Stamp::of(path, &open.file);
                self.gate.agree_on_asset(stamp, path, open.file.clone()).map_err(FsError::trap)?;
            }
        }
        Ok(opened?)
    }

    pub(super) fn older_stat_at(&mut self, folder: &Handle, follow: PathFlags, path: &str) -> FsResult<(u8, u64)> {
        self.disk().check_name(folder, path)?;
        let about = told(self.disk().stat_at(folder, follow, path))?;
        let recorded = about.ok().map(|about| (about.type_ as u8, facts(about).1));
        self.gate.agree("file-size", recorded, || format!("the file {path:.200}")).map_err(FsError::trap)?;
        Ok(facts(about?))
    }

    pub(super) fn older_link(&mut self, target: FsResult<String>, path: &str) -> FsResult<String> {
        let target = told(target)?;
        self.gate.agree("link", target.clone().ok(), || format!("the link {path:.200}")).map_err(FsError::trap)?;
        Ok(target?)
    }

    pub(super) fn older_identity(&mut self, hash: FsResult<MetadataHashValue>) -> FsResult<(u64, u64)> {
        let hash = told(hash)?.map(|hash| (hash.lower, hash.upper));
        let recorded = self.gate.ask("file-identity", || Ok(hash.ok())).map_err(FsError::trap)?;
        Ok(recorded.ok_or(hash.err().unwrap_or(ErrorCode::NoEntry))?)
    }
}
