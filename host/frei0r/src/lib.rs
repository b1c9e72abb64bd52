//! A frei0r filter that runs an Onset plug-in, for ffmpeg and for video editors. These are the functions of `frei0r.h` 1.2.
// That header says what a caller must promise.
#![allow(clippy::missing_safety_doc)]

mod ffmpeg;
mod filter;

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use onset_runtime::present::Size;
use parking_lot::Mutex;

use crate::filter::{Filter, SETTINGS, fill_with_failure};

const FILTER: c_int = 0;
const RGBA8888: c_int = 1;
const STRING: c_int = 4;

/// `f0r_plugin_info_t`.
#[repr(C)]
pub struct PluginInfo {
    name: *const c_char,
    author: *const c_char,
    plugin_type: c_int,
    color_model: c_int,
    frei0r_version: c_int,
    major_version: c_int,
    minor_version: c_int,
    num_params: c_int,
    explanation: *const c_char,
}

/// `f0r_param_info_t`.
#[repr(C)]
pub struct ParamInfo {
    name: *const c_char,
    kind: c_int,
    explanation: *const c_char,
}

/// Some editors use an instance from several threads.
type Instance = Mutex<Filter>;

/// Nothing is started until a frame is asked for.
#[unsafe(no_mangle)]
pub extern "C" fn f0r_init() -> c_int {
    1
}

/// Nothing is left once each instance has been destructed.
#[unsafe(no_mangle)]
pub extern "C" fn f0r_deinit() {}

/// Describes the filter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn f0r_get_plugin_info(info: *mut PluginInfo) {
    let described = PluginInfo {
        name: c"Onset".as_ptr(),
        author: c"Onset".as_ptr(),
        plugin_type: FILTER,
        color_model: RGBA8888,
        frei0r_version: 1,
        major_version: env!("CARGO_PKG_VERSION_MAJOR").parse().unwrap_or_default(),
        minor_version: env!("CARGO_PKG_VERSION_MINOR").parse().unwrap_or_default(),
        num_params: SETTINGS.len() as c_int,
        explanation: c"Runs a sandboxed WebAssembly plug-in".as_ptr(),
    };
    if !info.is_null() {
        // SAFETY: the pointer is to a place for the answer.
        unsafe { info.write(described) };
    }
}

/// Describes one of its settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn f0r_get_param_info(info: *mut ParamInfo, index: c_int) {
    if let Some((name, explanation)) = SETTINGS.get(index as usize).filter(|_| !info.is_null()) {
        // SAFETY: the pointer is to a place for the answer.
        unsafe { info.write(ParamInfo { name: name.as_ptr(), kind: STRING, explanation: explanation.as_ptr() }) };
    }
}

/// Makes an instance for frames of one size.
#[unsafe(no_mangle)]
pub extern "C" fn f0r_construct(width: c_uint, height: c_uint) -> *mut c_void {
    Box::into_raw(Box::new(Instance::new(Filter::new(Size::new(width, height))))).cast()
}

/// Ends an instance, and its plug-in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn f0r_destruct(instance: *mut c_void) {
    if !instance.is_null() {
        // SAFETY: it is from `f0r_construct`, and is not used again.
        _ = catch_unwind(AssertUnwindSafe(|| drop(unsafe { Box::from_raw(instance.cast::<Instance>()) })));
    }
}

/// Changes a setting. `value` points to a pointer to a string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn f0r_set_param_value(instance: *mut c_void, value: *mut c_void, index: c_int) {
    // SAFETY: the instance is from `f0r_construct`, and every setting is a string.
    unsafe {
        let text = value.cast::<*const c_char>().as_ref().filter(|text| !text.is_null());
        if let Some((instance, &text)) = instance.cast::<Instance>().as_ref().zip(text) {
            instance.lock().set(index as usize, CStr::from_ptr(text));
        }
    }
}

/// Gives a setting. The string lasts until that is changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn f0r_get_param_value(instance: *mut c_void, value: *mut c_void, index: c_int) {
    // SAFETY: the instance is from `f0r_construct`, and `value` is a place for a pointer.
    unsafe {
        if let Some(instance) = instance.cast::<Instance>().as_ref().filter(|_| !value.is_null()) {
            value.cast::<*const c_char>().write(instance.lock().get(index as usize).as_ptr());
        }
    }
}

/// Filters one frame. The two frames may be the same memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn f0r_update(instance: *mut c_void, time: f64, input: *const u32, output: *mut u32) {
    // SAFETY: the instance is from `f0r_construct`.
    let Some(instance) = unsafe { instance.cast::<Instance>().as_ref() }.filter(|_| !output.is_null()) else { return };
    let mut filter = instance.lock();
    let (size, length) = (filter.size(), 4 * filter.size().area() as usize);
    // SAFETY: each frame has the instance's size. The input is out of use before the output is borrowed.
    let (input, output) = (
        || (!input.is_null()).then(|| unsafe { std::slice::from_raw_parts(input.cast::<u8>(), length) }),
        || unsafe { std::slice::from_raw_parts_mut(output.cast::<u8>(), length) },
    );
    let is_filtered = catch_unwind(AssertUnwindSafe(|| filter.take_input(input()) && filter.render(time, output())));
    if !is_filtered.unwrap_or(false) {
        fill_with_failure(output(), size);
    }
}
