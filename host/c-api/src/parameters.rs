//! Listing parameters, and setting them.

use std::ffi::{CString, c_char};

use onset_runtime::Result;
use onset_runtime::plugin::{Kind, Parameter, Plugin, Value};
use onset_runtime::present::internal::error;
use onset_runtime::present::{Point, Rgba};

use crate::arguments::{null, text_of};
use crate::registry::{self, onset_plugin};
use crate::status::{c_string, guarded, onset_status};

/// What a parameter takes. A later release may add kinds, which onset_plugin_set_text can set.
pub type onset_kind = u32;

/// A number from `minimum` to `maximum`.
pub const ONSET_NUMBER: onset_kind = 0;
/// On or off.
pub const ONSET_SWITCH: onset_kind = 1;
/// One of `options`. Set it with onset_plugin_set_text.
pub const ONSET_CHOICE: onset_kind = 2;
/// Red, green and blue as linear light, and an opacity from 0 to 1.
pub const ONSET_COLOR: onset_kind = 3;
/// A place in fractions of the frame, from (0, 0) at its top left to (1, 1) at its bottom right.
pub const ONSET_POINT: onset_kind = 4;
/// Any text.
pub const ONSET_TEXT: onset_kind = 5;
/// An input image.
pub const ONSET_IMAGE: onset_kind = 6;

/// One thing that a plug-in can be given. Only the library makes these, so a later release can add fields.
#[repr(C)]
pub struct onset_parameter {
    /// The name that it is set by.
    pub name: *const c_char,
    /// One line for a person.
    pub description: *const c_char,
    /// What it takes.
    pub kind: onset_kind,
    /// The least that a number can be.
    pub minimum: f64,
    /// The most that a number can be.
    pub maximum: f64,
    /// Its value until it is set: a number, a switch as 0 or 1, a colour's four channels, or a point's x and y.
    pub initial: [f64; 4],
    /// The same for any kind, as onset_plugin_set_text takes it. An image's is empty.
    pub initial_text: *const c_char,
    /// A choice's options, and then a null pointer.
    pub options: *const *const c_char,
}

/// A parameter as C sees it, with what that points to.
pub(crate) struct Described {
    parameter: onset_parameter,
    _strings: Vec<CString>,
    _options: Vec<*const c_char>,
}

// SAFETY: its pointers are to memory that it owns, and that nothing changes.
unsafe impl Send for Described {}

fn describe(Parameter { name, description, kind, initial, .. }: &Parameter) -> Described {
    let (number, minimum, maximum, options) = match kind {
        &Kind::Number { minimum, maximum, .. } => (ONSET_NUMBER, minimum, maximum, &[][..]),
        Kind::Switch => (ONSET_SWITCH, 0.0, 0.0, &[][..]),
        Kind::Choice { options, .. } => (ONSET_CHOICE, 0.0, 0.0, &options[..]),
        Kind::Color => (ONSET_COLOR, 0.0, 0.0, &[][..]),
        Kind::Point => (ONSET_POINT, 0.0, 0.0, &[][..]),
        Kind::Image => (ONSET_IMAGE, 0.0, 0.0, &[][..]),
        _ => (ONSET_TEXT, 0.0, 0.0, &[][..]),
    };
    let numbers = match *initial {
        Some(Value::Number(number)) => [number, 0.0, 0.0, 0.0],
        Some(Value::Switch(is_on)) => [is_on.into(), 0.0, 0.0, 0.0],
        Some(Value::Color(color)) => color.to_array().map(f64::from),
        Some(Value::Point(Point { x, y })) => [x.into(), y.into(), 0.0, 0.0],
        _ => [0.0; 4],
    };
    // A value has no NUL in it, and must come back unchanged.
    let initial_text = CString::new(initial.as_ref().map(Value::to_string).unwrap_or_default()).unwrap_or_default();
    let mut strings = vec![c_string(name), c_string(description), initial_text];
    strings.extend(options.iter().map(|option| c_string(option)));
    let options: Vec<_> = strings[3..].iter().map(|option| option.as_ptr()).chain([std::ptr::null()]).collect();
    let parameter = onset_parameter {
        name: strings[0].as_ptr(),
        description: strings[1].as_ptr(),
        kind: number,
        minimum,
        maximum,
        initial: numbers,
        initial_text: strings[2].as_ptr(),
        options: options.as_ptr(),
    };
    Described { parameter, _strings: strings, _options: options }
}

pub(crate) fn describe_all(plugin: &Plugin) -> Vec<Described> {
    plugin.parameters().iter().map(describe).collect()
}

/// Gives the number of its parameters, input images included.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_parameter_count(plugin: onset_plugin, count: *mut usize) -> onset_status {
    guarded(|| {
        // SAFETY: the pointer is null, or to a place for the answer.
        let count = unsafe { count.as_mut() }.ok_or_else(|| null("count"))?;
        *count = 0;
        registry::with(plugin, |loaded| {
            *count = loaded.described.len();
            Ok(())
        })
    })
}

/// Describes the parameter with this index, from 0. The description lasts until the plug-in is reloaded or unloaded.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_parameter(
    plugin: onset_plugin,
    index: usize,
    parameter: *mut *const onset_parameter,
) -> onset_status {
    guarded(|| {
        // SAFETY: the pointer is null, or to a place for the answer.
        let parameter = unsafe { parameter.as_mut() }.ok_or_else(|| null("parameter"))?;
        *parameter = std::ptr::null();
        registry::with(plugin, |loaded| {
            let count = loaded.described.len();
            let missing =
                || error!(InvalidArgument, "the plug-in has {count} parameters, so none has the index {index}");
            *parameter = &loaded.described.get(index).ok_or_else(missing)?.parameter;
            Ok(())
        })
    })
}

/// # Safety
/// `name` must be null, or a string that ends in a NUL.
unsafe fn set(
    plugin: onset_plugin,
    name: *const c_char,
    value: impl FnOnce(&Parameter) -> Result<Value>,
) -> onset_status {
    guarded(|| {
        // SAFETY: the caller's promise.
        let name = unsafe { text_of(name, "name")? };
        registry::with(plugin, |loaded| loaded.plugin.set(name, value(loaded.plugin.parameter(name)?)?))
    })
}

/// Sets a number, for the frames that follow. One that is out of its range is an error, and is not clamped.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_set_number(
    plugin: onset_plugin,
    name: *const c_char,
    value: f64,
) -> onset_status {
    // SAFETY: the name is null, or a string.
    unsafe { set(plugin, name, |_| Ok(Value::Number(value))) }
}

/// Sets a switch.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_set_switch(plugin: onset_plugin, name: *const c_char, on: bool) -> onset_status {
    // SAFETY: the name is null, or a string.
    unsafe { set(plugin, name, |_| Ok(Value::Switch(on))) }
}

/// Sets a colour, in linear light.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_set_color(
    plugin: onset_plugin,
    name: *const c_char,
    red: f32,
    green: f32,
    blue: f32,
    opacity: f32,
) -> onset_status {
    // SAFETY: the name is null, or a string.
    unsafe { set(plugin, name, |_| Ok(Value::Color(Rgba { r: red, g: green, b: blue, a: opacity }))) }
}

/// Sets a point, in fractions of the frame.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_set_point(
    plugin: onset_plugin,
    name: *const c_char,
    x: f32,
    y: f32,
) -> onset_status {
    // SAFETY: the name is null, or a string.
    unsafe { set(plugin, name, |_| Ok(Value::Point(Point { x, y }))) }
}

/// Sets a text, or a choice by the name of its option. It also sets any other value as `onset run --parameter` does, from
/// such text as "0.5", "on", "#ff8000" or "0.25,0.75", whatever the locale.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_set_text(
    plugin: onset_plugin,
    name: *const c_char,
    text: *const c_char,
) -> onset_status {
    // SAFETY: each is null, or a string.
    unsafe { set(plugin, name, |parameter| parameter.parse(text_of(text, "text")?)) }
}
