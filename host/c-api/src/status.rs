//! How a call's failure reaches C.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use onset_runtime::{Error, ErrorCode, Result, printable};

/// ONSET_OK, or a kind of error. A later release may add kinds.
pub type onset_status = i32;

/// The call has done what it was asked.
pub const ONSET_OK: onset_status = 0;
/// An argument is null, out of range, or a plug-in that is not loaded. Nothing has changed.
pub const ONSET_INVALID_ARGUMENT: onset_status = 1;
/// There is no such file or parameter.
pub const ONSET_NOT_FOUND: onset_status = 2;
/// The file is no plug-in.
pub const ONSET_BAD_FILE: onset_status = 3;
/// This machine can't do it.
pub const ONSET_UNSUPPORTED: onset_status = 4;
/// The plug-in has taken too long, or has broken another limit.
pub const ONSET_LIMIT: onset_status = 5;
/// The plug-in has lost its GPU.
pub const ONSET_DEVICE_LOST: onset_status = 6;
/// The call is not allowed at this point, or on this thread.
pub const ONSET_WRONG_STATE: onset_status = 7;
/// The plug-in has trapped, given an error or quit, or something else has gone wrong.
pub const ONSET_FAILED: onset_status = 8;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

fn status_of(code: ErrorCode) -> onset_status {
    match code {
        ErrorCode::InvalidArgument => ONSET_INVALID_ARGUMENT,
        ErrorCode::NotFound => ONSET_NOT_FOUND,
        ErrorCode::BadData => ONSET_BAD_FILE,
        ErrorCode::Unsupported => ONSET_UNSUPPORTED,
        ErrorCode::Limit => ONSET_LIMIT,
        ErrorCode::DeviceLost | ErrorCode::SurfaceLost => ONSET_DEVICE_LOST,
        ErrorCode::WrongState => ONSET_WRONG_STATE,
        _ => ONSET_FAILED,
    }
}

/// A string for C. A plug-in may have chosen its words, so none of them can drive a terminal or end it early.
pub(crate) fn c_string(text: &str) -> CString {
    CString::new(printable(text).replace('\0', "")).unwrap_or_default()
}

/// Runs the body of a function, and lets no panic out of it.
pub(crate) fn guarded(call: impl FnOnce() -> Result<()>) -> onset_status {
    let panicked =
        |_| Err(Error::new(ErrorCode::Other, "Onset has panicked, which is a bug in it; please report that"));
    let Err(cause) = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(panicked) else { return ONSET_OK };
    // A thread that is ending has no place for the message.
    _ = LAST_ERROR.try_with(|last| last.replace(c_string(&cause.message)));
    status_of(cause.code)
}

/// The cause and the fix of the last error on this thread, for a person. It is never null, and is empty until there has
/// been one. The string lasts until this thread's next error.
///
/// Threads: any. Each has its own.
#[unsafe(no_mangle)]
pub extern "C" fn onset_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}
