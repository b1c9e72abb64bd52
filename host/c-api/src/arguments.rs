//! Checks of what C passes.

use std::ffi::{CStr, c_char};
use std::path::PathBuf;
use std::time::Duration;

use onset_runtime::present::Format;
use onset_runtime::present::internal::{ensure, error};
use onset_runtime::{Error, Result};

/// How a pixel lies in memory.
pub type onset_format = u32;

/// Four bytes of sRGB codes: red, green, blue, alpha.
pub const ONSET_RGBA8: onset_format = 0;
/// Four bytes of sRGB codes: blue, green, red, alpha.
pub const ONSET_BGRA8: onset_format = 1;
/// For frames only: a uint32_t of sRGB codes, with red in bits 0 to 9, then green, blue, and 2 bits of alpha.
pub const ONSET_RGB10A2: onset_format = 2;
/// For frames only: four uint16_t of sRGB codes.
pub const ONSET_RGBA16: onset_format = 3;
/// For input images only: four half floats of linear light.
pub const ONSET_RGBA16F: onset_format = 4;
/// For input images only: four floats of linear light.
pub const ONSET_RGBA32F: onset_format = 5;

pub(crate) fn format_of(number: onset_format) -> Result<Format> {
    match number {
        ONSET_RGBA8 => Ok(Format::Rgba8),
        ONSET_BGRA8 => Ok(Format::Bgra8),
        ONSET_RGB10A2 => Ok(Format::Rgb10a2),
        ONSET_RGBA16 => Ok(Format::Rgba16),
        ONSET_RGBA16F => Ok(Format::Rgba16f),
        ONSET_RGBA32F => Ok(Format::Rgba32f),
        _ => Err(error!(InvalidArgument, "{number} is no onset_format")),
    }
}

pub(crate) fn null(name: &str) -> Error {
    error!(InvalidArgument, "the argument `{name}` is null")
}

/// # Safety
/// The pointer must be null, or to a string that ends in a NUL and outlasts the result.
pub(crate) unsafe fn text_of<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    if text.is_null() {
        return Err(null(name));
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| error!(InvalidArgument, "the argument `{name}` is not UTF-8"))
}

/// On Unix a path can be any bytes.
///
/// # Safety
/// As for [`text_of`].
pub(crate) unsafe fn path_of(path: *const c_char, name: &str) -> Result<PathBuf> {
    #[cfg(unix)]
    if !path.is_null() {
        use std::os::unix::ffi::OsStrExt;
        // SAFETY: the caller's promise.
        return Ok(std::ffi::OsStr::from_bytes(unsafe { CStr::from_ptr(path) }.to_bytes()).into());
    }
    // SAFETY: the caller's promise.
    unsafe { text_of(path, name) }.map(PathBuf::from)
}

/// Seconds, to the nearest nanosecond.
pub(crate) fn duration_of(seconds: f64, name: &str) -> Result<Duration> {
    ensure!(seconds >= 0.0, InvalidArgument, "`{name}` must be 0 or more, and not {seconds}");
    Duration::try_from_secs_f64(seconds).map_err(|_| error!(InvalidArgument, "`{name}` is too large: {seconds}"))
}
