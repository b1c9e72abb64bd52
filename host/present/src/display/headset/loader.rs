//! Finds OpenXR's entry points: in Khronos's loader, or where there is none, in the active runtime itself.
//!
//! Windows has no loader of its own. The way to a runtime is a part of OpenXR's specification, so Onset takes it
//! directly. Only API layers need the loader.

use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use libloading::Library;
use onset_core::internal::error;
use openxr::sys::{self, Handle, pfn};
use openxr::{Entry, Version};

use crate::Result;

const NEGOTIATE: &str = "xrNegotiateLoaderRuntimeInterface";
const NO_RUNTIME: &str = if cfg!(windows) {
    "there is no OpenXR runtime: none is active; install your headset's software, such as SteamVR or Meta Quest Link, \
     and make it the active OpenXR runtime in its settings"
} else {
    "there is no OpenXR runtime: its loader was not found (on Debian: apt install libopenxr-loader1)"
};

/// The runtime's own `xrGetInstanceProcAddr`, and its library, which is never unloaded.
static RUNTIME: OnceLock<(pfn::GetInstanceProcAddr, Library)> = OnceLock::new();

pub(super) fn entry() -> Result<Entry> {
    if let Some(entry) = khronos_loader() {
        return Ok(entry);
    }
    let named = std::env::var_os("XR_RUNTIME_JSON").filter(|path| !path.is_empty()).map(PathBuf::from);
    let manifest = named.or_else(system::active_manifest).ok_or_else(|| error!(Unsupported, "{NO_RUNTIME}"))?;
    without_loader(&manifest).map_err(|cause| {
        error!(
            Unsupported,
            "there is no OpenXR runtime that can be used: the active one, {}, {cause}; install it again, or make another the active one",
            manifest.display()
        )
    })
}

fn khronos_loader() -> Option<Entry> {
    if cfg!(windows) {
        // By its bare name, Windows would also take it from the working directory, which may be a stranger's experiment.
        let path = std::env::current_exe().ok()?.with_file_name("openxr_loader.dll");
        // SAFETY: the operator has put Khronos's loader beside the program, and its initialisers are sound to run.
        return unsafe { Entry::load_from(&path, &()) }.ok();
    }
    // SAFETY: this loads the system's OpenXR loader, whose initialisers are sound to run.
    unsafe { Entry::load(&()) }.ok()
}

/// The runtime's library, and its name for the function that negotiates.
fn read_manifest(path: &Path) -> Result<(PathBuf, String), String> {
    let text = std::fs::read_to_string(path).map_err(|cause| format!("can't be read ({cause})"))?;
    let manifest: serde_json::Value =
        serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|cause| format!("is not JSON ({cause})"))?;
    let library = manifest["runtime"]["library_path"].as_str().ok_or("names no library")?;
    // A bare name is for the system to find. A relative path is from the manifest's folder.
    let library = if library.contains(['/', '\\']) {
        let manifest = std::fs::read_link(path).map_or(path.into(), |target| path.with_file_name("").join(target));
        std::path::absolute(manifest.with_file_name("").join(library)).map_err(|cause| cause.to_string())?
    } else {
        library.into()
    };
    Ok((library, manifest["runtime"]["functions"][NEGOTIATE].as_str().unwrap_or(NEGOTIATE).into()))
}

fn negotiate(manifest: &Path) -> Result<(pfn::GetInstanceProcAddr, Library), String> {
    let (path, function) = read_manifest(manifest)?;
    let unloadable = |cause: libloading::Error| {
        let reason = std::error::Error::source(&cause).map_or(cause.to_string(), ToString::to_string);
        format!("has a library, {}, that can't be loaded ({reason})", path.display())
    };
    let offer = sys::NegotiateLoaderInfo {
        struct_type: sys::NegotiateLoaderInfo::TYPE,
        struct_version: sys::NegotiateLoaderInfo::VERSION,
        struct_size: size_of::<sys::NegotiateLoaderInfo>(),
        min_interface_version: 1,
        max_interface_version: 1,
        min_api_version: Version::new(1, 0, 0),
        max_api_version: Version::new(1, 0x3ff, 0xfff),
    };
    let mut answer = sys::NegotiateRuntimeRequest {
        struct_type: sys::NegotiateRuntimeRequest::TYPE,
        struct_version: sys::NegotiateRuntimeRequest::VERSION,
        struct_size: size_of::<sys::NegotiateRuntimeRequest>(),
        runtime_interface_version: 0,
        runtime_api_version: Version::new(0, 0, 0),
        get_instance_proc_addr: None,
    };
    // SAFETY: the library is the runtime that the operator has installed, the function's type is the specification's,
    // and both structures outlive the call.
    let (library, code) = unsafe {
        let library = system::load(&path).map_err(unloadable)?;
        let negotiate = *library.get::<pfn::NegotiateLoaderRuntimeInterface>(&function).map_err(unloadable)?;
        (library, negotiate(&offer, &mut answer))
    };
    let agreed = answer.get_instance_proc_addr.filter(|_| code == sys::Result::SUCCESS);
    Ok((agreed.ok_or_else(|| format!("does not support OpenXR 1 ({code})"))?, library))
}

fn without_loader(manifest: &Path) -> Result<Entry, String> {
    if RUNTIME.get().is_none() {
        _ = RUNTIME.set(negotiate(manifest)?);
    }
    // SAFETY: the function passes each name to an OpenXR runtime, which has agreed to this version of the interface.
    unsafe { Entry::from_get_instance_proc_addr(get_instance_proc_addr, &()) }
        .map_err(|code| format!("lacks a function of OpenXR's ({code})"))
}

/// Asks the runtime for a function, and answers for those that a runtime may leave to its loader.
unsafe extern "system" fn get_instance_proc_addr(
    instance: sys::Instance,
    name: *const c_char,
    function: *mut Option<pfn::VoidFunction>,
) -> sys::Result {
    let Some((ask_runtime, _)) = RUNTIME.get() else { return sys::Result::ERROR_RUNTIME_UNAVAILABLE };
    // SAFETY: the caller gives a name that ends in a nul, and a place for the answer. It casts the answer back to the
    // type that goes with the name.
    unsafe {
        match CStr::from_ptr(name).to_bytes() {
            b"xrGetInstanceProcAddr" => {
                *function = Some(std::mem::transmute::<pfn::GetInstanceProcAddr, pfn::VoidFunction>(*ask_runtime));
                sys::Result::SUCCESS
            }
            b"xrEnumerateApiLayerProperties" => sys::Result::ERROR_FUNCTION_UNSUPPORTED,
            b"xrCreateInstance" | b"xrEnumerateInstanceExtensionProperties" => {
                ask_runtime(sys::Instance::NULL, name, function)
            }
            _ => ask_runtime(instance, name, function),
        }
    }
}

#[cfg(windows)]
mod system {
    use std::path::{Path, PathBuf};

    use libloading::os::windows::{LOAD_LIBRARY_SEARCH_DEFAULT_DIRS, LOAD_WITH_ALTERED_SEARCH_PATH, Library};

    pub fn active_manifest() -> Option<PathBuf> {
        let key = winreg::HKLM.open_subkey(r"SOFTWARE\Khronos\OpenXR\1").ok()?;
        key.get_value::<String, _>("ActiveRuntime").ok().map(PathBuf::from)
    }

    /// # Safety
    /// The library's initialisers must be sound to run.
    pub unsafe fn load(path: &Path) -> Result<libloading::Library, libloading::Error> {
        // A runtime's own libraries are beside it.
        let flags = if path.is_absolute() { LOAD_WITH_ALTERED_SEARCH_PATH } else { LOAD_LIBRARY_SEARCH_DEFAULT_DIRS };
        // SAFETY: the caller vouches for the library.
        unsafe { Library::load_with_flags(path, flags) }.map(Into::into)
    }
}

#[cfg(not(windows))]
mod system {
    use std::path::{Path, PathBuf};

    /// Here the loader is a package of the system's, and it knows where manifests are kept.
    pub fn active_manifest() -> Option<PathBuf> {
        None
    }

    /// # Safety
    /// The library's initialisers must be sound to run.
    pub unsafe fn load(path: &Path) -> Result<libloading::Library, libloading::Error> {
        // SAFETY: the caller vouches for the library.
        unsafe { libloading::Library::new(path) }
    }
}
