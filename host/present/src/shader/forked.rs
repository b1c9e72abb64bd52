//! Translating a shader in a forked copy of this process, so that an application needs no helper program to be safe.
//!
//! The copy has only the thread that forked it. It calculates, allocates, reads one file and writes to a pipe, and takes no other lock.
//! The usual allocators all work after a fork. With one that does not, the copy hangs, and is ended at the time limit.

use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::AsRawFd;
use std::time::Instant;

use onset_core::internal::error;

use super::isolation::{HEAP_BYTES, HELPER_TIME, compiler_failed, over_the_limit};
use super::wgsl::{self, Translation};
use crate::Result;

/// What counts against `RLIMIT_DATA` so far. The copy starts with all that the application has.
fn data_bytes() -> io::Result<u64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmData:")?.split_whitespace().next()?.parse().ok());
    kibibytes.map(|count: u64| count << 10).ok_or_else(|| io::Error::other("/proc/self/status has no VmData"))
}

/// The whole life of the copy.
fn serve(source: &str, steps: u32, mut answer: PipeWriter) -> ! {
    // Without /proc there is only the limit on time.
    let most_data = data_bytes().map_or(u64::MAX, |bytes| bytes.saturating_add(HEAP_BYTES as u64));
    let own = answer.as_raw_fd() as libc::c_uint;
    // SAFETY: the pointers are to live values, and all of this binds only the copy. Nothing in it uses a descriptor
    // that is closed here, since it ends without dropping anything.
    unsafe {
        // None of the application's handlers may run here, and its crash reporter least of all.
        let mut all = std::mem::zeroed();
        libc::sigfillset(&mut all);
        libc::sigprocmask(libc::SIG_SETMASK, &all, std::ptr::null_mut());
        libc::signal(libc::SIGABRT, libc::SIG_DFL);
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: most_data as _, rlim_max: most_data as _ });
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        // The application's pipes and sockets must close when it closes them.
        libc::syscall(libc::SYS_close_range, own + 1, libc::c_uint::MAX, 0);
        if own > 0 {
            libc::syscall(libc::SYS_close_range, 0, own - 1, 0);
        }
    }
    let translation = std::panic::catch_unwind(|| wgsl::translate(source, Some(steps)));
    let translation = translation.unwrap_or_else(|_| Err(compiler_failed()));
    _ = serde_json::to_vec(&translation).map(|bytes| answer.write_all(&bytes));
    // SAFETY: the call has no preconditions. It runs none of the application's exit handlers.
    unsafe { libc::_exit(0) }
}

/// All that comes down a pipe. None if it is still open at the time limit.
fn read_in_time(mut pipe: PipeReader) -> Option<Vec<u8>> {
    let (deadline, mut bytes, mut piece) = (Instant::now() + HELPER_TIME, Vec::new(), [0; 1 << 16]);
    loop {
        let left = deadline.checked_duration_since(Instant::now())?;
        let mut watched = libc::pollfd { fd: pipe.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: the pointer is to one live entry.
        if unsafe { libc::poll(&mut watched, 1, left.as_millis() as i32 + 1) } < 1 {
            continue;
        }
        match pipe.read(&mut piece) {
            Ok(0) => return Some(bytes),
            Ok(count) => bytes.extend(&piece[..count]),
            Err(_) => {}
        }
    }
}

/// Waits for a child to end, and gives the signal that ended it. An application may reap it first.
fn reap(child: libc::pid_t) -> Option<i32> {
    let mut status = 0;
    // SAFETY: the pointer is to a live value.
    while unsafe { libc::waitpid(child, &mut status, 0) } < 0 {
        if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted {
            return None;
        }
    }
    libc::WIFSIGNALED(status).then(|| libc::WTERMSIG(status))
}

/// The copy runs on this thread's stack, so that must be a large one.
pub(super) fn translate(source: &str, steps: u32) -> Result<Translation> {
    let cannot_start = |cause| error!(Other, "the shader compiler could not start: {cause}");
    let (reader, writer) = io::pipe().map_err(cannot_start)?;
    // SAFETY: see the module's note. The copy never returns from `serve`.
    let child = match unsafe { libc::fork() } {
        -1 => return Err(cannot_start(io::Error::last_os_error())),
        0 => serve(source, steps, writer),
        child => child,
    };
    drop(writer);
    let Some(answer) = read_in_time(reader) else {
        // SAFETY: the child still holds the pipe, so its id has not gone to another process.
        unsafe { libc::kill(child, libc::SIGKILL) };
        reap(child);
        return Err(over_the_limit(&format!("{HELPER_TIME:?}")));
    };
    let signal = reap(child);
    serde_json::from_slice(&answer).unwrap_or_else(|_| {
        Err(match signal {
            // Rust aborts when an allocation fails.
            Some(libc::SIGABRT) => over_the_limit("1 GiB"),
            Some(libc::SIGSEGV) => over_the_limit("nesting"),
            _ => error!(Other, "the shader compiler ended with no answer; it may have run out of memory"),
        })
    })
}
