//! Turns the signals that `ulimit -f` brings about into errors that name it.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

/// Call it before any other thread starts.
pub fn expect() {
    // A write that passes the limit then fails as one to a full disk does.
    // SAFETY: no handler is installed.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };

    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the structure is live, and the handler makes only calls that are safe in one.
    unsafe {
        libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit);
        if cfg!(target_os = "linux") && limit.rlim_cur != libc::RLIM_INFINITY {
            libc::signal(libc::SIGBUS, on_bus_error as *const () as libc::sighandler_t);
        }
    }
}

/// Mesa's software driver keeps its memory in a file, and does not notice when the limit stops that file from growing.
/// It then faults at its first use of the memory, and can't go on.
extern "C" fn on_bus_error(_: libc::c_int) {
    const MESSAGE: &str = "onset: the graphics driver has failed, most likely since the limit on a file's size also \
                           bounds its memory; raise it, as with `ulimit -f unlimited`\n";
    /// The run folder's writer empties its queue well within this.
    const MILLISECONDS: libc::c_int = 200;
    // Several of the driver's threads can fault at once.
    static HAS_BEEN_SAID: AtomicBool = AtomicBool::new(false);
    // SAFETY: all three are safe in a signal's handler, and the message is as long as is said.
    unsafe {
        if !HAS_BEEN_SAID.swap(true, SeqCst) {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        }
        libc::poll(std::ptr::null_mut(), 0, MILLISECONDS);
        libc::_exit(crate::exit::Status::Unable as libc::c_int)
    }
}
