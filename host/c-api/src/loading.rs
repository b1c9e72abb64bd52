//! Loading, reloading and unloading.

use std::ffi::{c_char, c_void};
use std::sync::Arc;

use onset_runtime::Result;
use onset_runtime::internal::load_file;
use onset_runtime::plugin::{Plugin, PluginOptions};
use onset_runtime::present::internal::{ensure, error};
use parking_lot::Mutex;

use crate::arguments::{duration_of, format_of, null, onset_format, path_of};
use crate::parameters::describe_all;
use crate::registry::{self, Loaded, onset_plugin};
use crate::status::{guarded, onset_status};
use crate::textures::Links;

/// An application's Vulkan 1.1 device. It must have VK_KHR_external_memory_fd enabled, or on Windows
/// VK_KHR_external_memory_win32, and must outlive the plug-in.
#[repr(C)]
pub struct onset_vulkan {
    /// vkGetInstanceProcAddr.
    pub get_instance_proc_addr: Option<unsafe extern "C" fn()>,
    /// The VkInstance.
    pub instance: *mut c_void,
    /// The VkPhysicalDevice.
    pub physical_device: *mut c_void,
    /// The VkDevice.
    pub device: *mut c_void,
    /// The VkQueue that copies are submitted to.
    pub queue: *mut c_void,
    /// The index of that queue's family.
    pub queue_family: u32,
}

/// Settings for a plug-in. Fill it with zeros, set `struct_size`, and set what you need: zero always means the default.
/// The defaults are safe for a plug-in that is not trusted.
#[repr(C)]
pub struct onset_options {
    /// sizeof(onset_options), so that a later release can add fields.
    pub struct_size: usize,
    /// The format of its frames. The default is ONSET_RGBA8.
    pub format: onset_format,
    /// Where a driver can't share memory with Onset's, lets textures pass through the CPU. By default that is an error.
    pub allow_copy: bool,
    /// How long it may take to start, or to make a frame, before it is ended. The GPU then has as long again to finish the
    /// frame. The default is 10.
    pub timeout_seconds: f64,
    /// The most memory that it may have. The default is 1 GiB.
    pub memory_bytes: u64,
    /// The most that its textures and buffers may take. The default is 2 GiB.
    pub gpu_bytes: u64,
    /// The most that it may print and have recorded, in all. The default is 4 GiB.
    pub written_bytes: u64,
    /// A folder that it can read as /assets.
    pub assets: *const c_char,
    /// A new folder to record it in, for `onset replay`. Each input image is kept whole, so see `written_bytes`.
    pub record: *const c_char,
    /// Takes what it prints, and its warnings, in pieces that need not end in a NUL. This is called on any thread, but
    /// never twice at once or after onset_plugin_unload, and it must not call this library. The default is standard error.
    pub print: Option<unsafe extern "C" fn(data: *mut c_void, text: *const c_char, length: usize)>,
    /// Is passed to `print`.
    pub print_data: *mut c_void,
    /// For OpenGL textures: gives the functions of the OpenGL 3.3 context that is current, as eglGetProcAddress does.
    /// The plug-in then runs on that context's GPU.
    pub gl_get_proc_address: Option<unsafe extern "C" fn(name: *const c_char) -> *mut c_void>,
    /// For Vulkan images. The plug-in then runs on that device's GPU.
    pub vulkan: *const onset_vulkan,
    // A new field goes here, and must leave no padding at the end, where an older caller's bytes could be anything.
}

type Print = unsafe extern "C" fn(*mut c_void, *const c_char, usize);

/// The application's callback, with its data's address. A plug-in's thread can outlive the plug-in if it is stuck, so
/// dropping this takes the callback away from it.
#[derive(Default)]
pub(crate) struct Printer(Arc<Mutex<Option<(Print, usize)>>>);

impl Drop for Printer {
    fn drop(&mut self) {
        *self.0.lock() = None;
    }
}

/// The size of `onset_options` in the first header that had it, where `vulkan` is the last field.
const FIRST_OPTIONS_SIZE: usize = std::mem::offset_of!(onset_options, vulkan) + size_of::<usize>();

/// # Safety
/// The pointer must be null, or to as many bytes as its first field says.
unsafe fn read_options(options: *const onset_options) -> Result<onset_options> {
    // SAFETY: every field is a number or a pointer that may be null. The caller's promise covers each read.
    unsafe {
        if options.is_null() {
            return Ok(std::mem::zeroed());
        }
        let (given, known) = (options.cast::<usize>().read(), size_of::<onset_options>());
        ensure!(
            (FIRST_OPTIONS_SIZE..4096).contains(&given),
            InvalidArgument,
            "set struct_size to sizeof(onset_options), not {given}"
        );
        let newer = std::slice::from_raw_parts(options.cast::<u8>().add(given.min(known)), given.saturating_sub(known));
        ensure!(newer.iter().all(|&byte| byte == 0), Unsupported, "an option is set that this library is too old for");
        // A program that was built with an older header has fewer fields, and the rest stay zero.
        let mut whole: onset_options = std::mem::zeroed();
        std::ptr::copy_nonoverlapping(options.cast::<u8>(), (&raw mut whole).cast(), given.min(known));
        Ok(whole)
    }
}

/// # Safety
/// The options must be as the header says.
unsafe fn convert(given: &onset_options, printer: &Printer) -> Result<PluginOptions> {
    let mut options = PluginOptions::default();
    options.format = format_of(given.format)?;
    if given.timeout_seconds != 0.0 {
        options.timeout = duration_of(given.timeout_seconds, "timeout_seconds")?;
    }
    if given.memory_bytes != 0 {
        options.limits.memory_bytes = given.memory_bytes;
    }
    if given.written_bytes != 0 {
        options.limits.written_bytes = given.written_bytes;
    }
    if given.gpu_bytes != 0 {
        options.config.limits.gpu_bytes = given.gpu_bytes;
    }
    // SAFETY: the caller's promise.
    let folder = |path: *const c_char, name| (!path.is_null()).then(|| unsafe { path_of(path, name) }).transpose();
    (options.assets, options.out) = (folder(given.assets, "assets")?, folder(given.record, "record")?);
    if let Some(print) = given.print {
        *printer.0.lock() = Some((print, given.print_data.expose_provenance()));
        let callback = printer.0.clone();
        options.print = Some(Arc::new(move |bytes: &[u8]| {
            if let Some((print, data)) = &*callback.lock() {
                // SAFETY: the application has promised that it takes this, on any thread, until the plug-in is unloaded.
                unsafe { print(std::ptr::with_exposed_provenance_mut(*data), bytes.as_ptr().cast(), bytes.len()) };
            }
        }));
    }
    Ok(options)
}

/// Loads the plug-in in a .wasm file, and has it declare its parameters. `options` may be null. After an error `*plugin`
/// is 0. The compiled code is kept in the user's cache, so only the first load of a file is slow.
///
/// Threads: any. With `gl_get_proc_address`, the one on which the context is current.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_load(
    path: *const c_char,
    options: *const onset_options,
    plugin: *mut onset_plugin,
) -> onset_status {
    // SAFETY: each pointer is null, or is as the header says.
    guarded(|| unsafe {
        let plugin = plugin.as_mut().ok_or_else(|| null("plugin"))?;
        *plugin = 0;
        let (path, given, _printer) = (path_of(path, "path")?, read_options(options)?, Printer::default());
        // The application may change its working directory before a reload.
        let path = std::path::absolute(path).map_err(|cause| error!(InvalidArgument, "`path` is no path: {cause}"))?;
        let mut options = convert(&given, &_printer)?;
        let links = Links::new(&given, &mut options)?;
        let (format, limits) = (options.format, options.limits.clone());
        let started = Plugin::load(&load_file(&path, &limits)?, options)?;
        let described = describe_all(&started);
        *plugin = registry::insert(Loaded { links, plugin: started, described, path, format, limits, _printer });
        Ok(())
    })
}

/// Reads its file again and starts it afresh, whether or not it has failed. Values are kept, and input images have to be
/// set again. If the file can't be loaded, the plug-in goes on as it was.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub extern "C" fn onset_plugin_reload(plugin: onset_plugin) -> onset_status {
    guarded(|| {
        registry::with(plugin, |loaded| {
            loaded.plugin.reload(&load_file(&loaded.path, &loaded.limits)?)?;
            loaded.described = describe_all(&loaded.plugin);
            Ok(())
        })
    })
}

/// Ends a plug-in, and frees all that it has.
///
/// Threads: any. If it was loaded with `gl_get_proc_address`, the one that loaded it, with the context current.
#[unsafe(no_mangle)]
pub extern "C" fn onset_plugin_unload(plugin: onset_plugin) -> onset_status {
    guarded(|| registry::remove(plugin))
}
