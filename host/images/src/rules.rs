//! The rules of decoding that have changed between releases.

/// Which release's rules a file is decoded by. A recording keeps the pixels that it was made with.
#[derive(Clone, Copy, PartialEq)]
pub enum Rules {
    /// Those of release 0.1.0: a PNG's orientation is ignored, and a JPEG may be cut short.
    FirstRelease,
    /// Those of this release.
    Current,
}
