//! Decodes image files for Onset, within a memory limit, and says what a file holds that its pixels leave out.
//!
//! Programs use it through `onset_present::Picture`. It has no public interface of its own.

mod background;
mod decoded;
mod decoding;
#[cfg(feature = "image-formats")]
mod formats;
mod jpeg_scans;
mod npy;
mod rules;

/// What only Onset's own crates use. It is no part of the public interface, and can change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::background::{BackgroundDecoder, Pending};
    pub use crate::decoded::Decoded;
    pub use crate::decoding::decode;
    pub use crate::jpeg_scans::check_jpeg;
    pub use crate::rules::Rules;
}
