//! Notices that a run's files have been deleted, moved or replaced. Writes to an open file go on succeeding after that.

use std::fs::{File, Metadata};
use std::io::ErrorKind::{NotADirectory, NotFound, StaleNetworkFileHandle};
use std::path::Path;

#[cfg(unix)]
fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::ino(one) == std::os::unix::fs::MetadataExt::ino(other)
}

/// Windows does not let a file that is open be replaced.
#[cfg(not(unix))]
fn is_same_file(_: &Metadata, _: &Metadata) -> bool {
    true
}

/// Whether nothing is at `path`, or something other than the file that is `open`. Any other error proves nothing.
pub(super) fn is_gone(path: &Path, open: Option<&File>) -> bool {
    match path.metadata() {
        Ok(there) => open.and_then(|file| file.metadata().ok()).is_some_and(|ours| !is_same_file(&ours, &there)),
        Err(cause) => matches!(cause.kind(), NotFound | NotADirectory | StaleNetworkFileHandle),
    }
}
