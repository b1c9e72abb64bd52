//! The C API over `onset_runtime::plugin`. The doc comments of the public items become `include/onset_host.h`.
//!
//! **It is frozen**: a function, a constant or a field can be added, and none can be changed or removed.
// Onset shares no textures on macOS, so the library is not for it.
#![cfg(any(target_os = "linux", windows))]
// These are C's names, and the header's own words say what a caller must promise.
#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod arguments;
mod images;
mod loading;
mod parameters;
mod registry;
mod status;
mod textures;

/// The library's version, such as "0.3.0". The string lasts for ever.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub extern "C" fn onset_host_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
