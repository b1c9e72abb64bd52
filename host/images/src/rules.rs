//! The rules of decoding that have changed between releases.

/// Which release's rules a file is decoded by. A recording keeps the pixels that it was made with.
#[derive(Clone, Copy, PartialEq)]
pub enum Rules {
    /// Those of release 0.1.0: as the second's, but a PNG's orientation is ignored, and a JPEG may be cut short.
    FirstRelease,
    /// Those of release 0.2.0: floats may be NaN or infinite.
    SecondRelease,
    /// Those of this release.
    Current,
}

impl Rules {
    /// The rules by which a recording of this format was made.
    pub fn of_recording(format: u32) -> Self {
        match format {
            ..=1 => Self::FirstRelease,
            2 => Self::SecondRelease,
            _ => Self::Current,
        }
    }
}
