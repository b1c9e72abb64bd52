//! Where ffmpeg departs from frei0r's rules: it has long passed milliseconds for seconds, it can lose a frame's time,
//! and it can pass rows with padding between them.

use std::time::Duration;

use onset_runtime::Result;
use onset_runtime::present::internal::error;

use crate::filter::say;

/// The libavfilter of ffmpeg 7, which is the last whose source is known to pass milliseconds.
const LAST_KNOWN_LIBAVFILTER: u32 = 10;

const PADDING: &str = "put pad=ceil(iw/64)*64:ih before the filter, and crop after it";
/// ffmpeg's mark for no time is the least 64-bit integer, times the length of a tick.
const NO_TIME: f64 = -1e9;

pub struct TimeUnit {
    nanoseconds: f64,
    has_warned: bool,
}

/// The name of the file that has the code which called this library. It is asked, and not the process, because an editor
/// that passes seconds may have ffmpeg's libraries loaded too.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn caller() -> Option<String> {
    let file_of = |address: *mut libc::c_void| {
        // SAFETY: the pointer is to a live value, and any address can be looked up. A name ends in a NUL.
        unsafe {
            let mut found: libc::Dl_info = std::mem::zeroed();
            let is_known = libc::dladdr(address, &mut found) != 0 && !found.dli_fname.is_null();
            is_known.then(|| std::ffi::CStr::from_ptr(found.dli_fname).to_string_lossy().into_owned())
        }
    };
    let mut addresses = [std::ptr::null_mut(); 64];
    // SAFETY: there is room for that many.
    let count = unsafe { libc::backtrace(addresses.as_mut_ptr(), addresses.len() as libc::c_int) };
    let own = file_of(caller as *mut libc::c_void)?;
    let files = addresses.into_iter().take(count as usize).filter_map(file_of);
    let path = files.skip_while(|file| *file != own).find(|file| *file != own)?;
    path.rsplit('/').next().map(String::from)
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn caller() -> Option<String> {
    Some(std::env::current_exe().ok()?.file_name()?.to_string_lossy().into())
}

#[derive(Clone, Copy, PartialEq)]
enum Caller {
    KnownFfmpeg,
    OtherFfmpeg,
    Other,
}

fn find_caller() -> Caller {
    let caller = caller().unwrap_or_default();
    let version = caller.strip_prefix("libavfilter.so.").and_then(|rest| rest.split('.').next()?.parse::<u32>().ok());
    match version {
        Some(..=LAST_KNOWN_LIBAVFILTER) => Caller::KnownFfmpeg,
        _ if ["libavfilter", "ffmpeg", "ffplay"].iter().any(|name| caller.starts_with(name)) => Caller::OtherFfmpeg,
        _ => Caller::Other,
    }
}

/// A filter is told nothing of padding, so all that it can do is to say that there may be some.
pub fn warn_of_width(width: u32) {
    if !width.is_multiple_of(16) && find_caller() != Caller::Other {
        say(&format!(
            "warning: the video is {width} pixels wide; ffmpeg 5 and some others give every frei0r filter wrong rows \
             unless the width is a multiple of 16, so {PADDING}"
        ));
    }
}

fn counts_milliseconds() -> bool {
    let caller = find_caller();
    if caller == Caller::OtherFfmpeg {
        say("warning: this ffmpeg is taken to give times in seconds, though older ones give milliseconds; if the \
             plug-in runs 1,000 times too fast, make the filter's fourth parameter ms, and otherwise s");
    }
    caller == Caller::KnownFfmpeg
}

impl TimeUnit {
    pub fn named(name: &str) -> Result<Self> {
        let nanoseconds = match name {
            "ms" => 1e6,
            "" if counts_milliseconds() => 1e6,
            "s" | "" => 1e9,
            _ => {
                return Err(error!(
                    InvalidArgument,
                    "the filter's fourth parameter is s, ms or empty, not '{name:.80}'"
                ));
            }
        };
        Ok(Self { nanoseconds, has_warned: false })
    }

    pub fn duration_of(&mut self, time: f64) -> Duration {
        if (time < 0.0 || time.is_nan()) && !std::mem::replace(&mut self.has_warned, true) {
            say(&if time < NO_TIME {
                format!("warning: ffmpeg has lost the frames' times, so the plug-in gets 0 for them; {PADDING}")
            } else {
                format!("warning: a frame's time is {time}; the plug-in gets 0 for any such time")
            });
        }
        Duration::from_nanos((time * self.nanoseconds).round() as u64)
    }
}
