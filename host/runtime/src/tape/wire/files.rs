//! What a guest learns of files, from format 3 on. An error is its place in the list of `wasi/file_codes.rs`.

use super::{Wire, wire};

/// The answer to one of WASI's calls on files.
impl<T: Wire> Wire for Result<T, u8> {}

wire! {
    /// What a path opened.
    enum Opened {
        /// A file or a folder in `/data`.
        Data,
        /// A folder that can't be written.
        Folder,
        /// A file that can't be written, by a name from its mount that has no link in it.
        Asset(String),
    }

    /// What a read gave.
    enum Contents {
        /// These bytes, which a replay can't be sure to find.
        Bytes(Vec<u8>),
        /// What the asset holds there.
        Asset,
        End,
        Failed(u8),
    }

    /// What came of a write to a stream.
    enum Written { All, Closed, Failed { bytes: u64, error: u8 } }
}
