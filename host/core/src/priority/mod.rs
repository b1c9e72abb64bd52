//! Real-time priority, for the threads that present frames, mix sound and send triggers.

#[cfg(all(target_os = "linux", feature = "rtkit"))]
mod rtkit;

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

static WAS_LOST: AtomicBool = AtomicBool::new(false);

/// Whether threads have been put back to ordinary priority, because one of them ran for too long without blocking.
pub fn realtime_was_lost() -> bool {
    WAS_LOST.load(SeqCst)
}

/// Asks for real-time priority for the calling thread, and says whether it was granted.
///
/// On Linux a process whose `rtprio` limit allows it takes `SCHED_FIFO`. Any other asks the desktop's RealtimeKit, if the
/// feature `rtkit` is on, and waits up to a second for the answer. RealtimeKit requires a limit on how long a thread runs
/// without blocking, so that lowers the process's `RLIMIT_RTTIME` and installs a handler for `SIGXCPU`.
///
/// On Windows the thread joins the multimedia scheduler's class "Pro Audio". On macOS it gets a time constraint.
pub fn ask_for_realtime() -> bool {
    system::promote_this_thread(Duration::from_secs(1))
}

/// The same for a thread that must not block. Where a service has to be asked, the priority comes a moment later.
pub fn ask_for_realtime_without_waiting() {
    system::promote_this_thread(Duration::ZERO);
}

#[cfg(target_os = "linux")]
mod system {
    use std::time::Duration;

    /// The lowest real-time priority is above every ordinary thread.
    pub const PRIORITY: i32 = 1;

    #[cfg_attr(not(feature = "rtkit"), allow(unused_variables))]
    pub fn promote_this_thread(timeout: Duration) -> bool {
        // SAFETY: both calls change only the calling thread's scheduling, and the parameter outlives its call.
        let is_granted = unsafe {
            libc::prctl(libc::PR_SET_TIMERSLACK, 1);
            // Threads that a driver starts from this one don't inherit the priority.
            let policy = libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK;
            libc::sched_setscheduler(0, policy, &libc::sched_param { sched_priority: PRIORITY }) == 0
        };
        #[cfg(feature = "rtkit")]
        let is_granted = is_granted || super::rtkit::promote_this_thread(timeout);
        is_granted
    }
}

#[cfg(windows)]
mod system {
    use windows_sys::Win32::System::Threading::AvSetMmThreadCharacteristicsW;

    pub fn promote_this_thread(_timeout: std::time::Duration) -> bool {
        // SAFETY: the name ends in a nul, and the index outlives the call. The thread leaves the class when it ends.
        unsafe { !AvSetMmThreadCharacteristicsW(windows_sys::w!("Pro Audio"), &mut 0).is_null() }
    }
}

#[cfg(target_os = "macos")]
mod system {
    pub fn promote_this_thread(_timeout: std::time::Duration) -> bool {
        // The library takes a period as a block of sound. This one is 4 ms, which is a refresh at 250 Hz.
        audio_thread_priority::promote_current_thread_to_real_time(192, 48_000).is_ok()
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
mod system {
    pub fn promote_this_thread(_timeout: std::time::Duration) -> bool {
        false
    }
}
