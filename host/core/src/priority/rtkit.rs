//! Real-time priority from RealtimeKit, the service by which a stock Linux desktop grants it to ordinary users.
//!
//! RealtimeKit serves only a process with a hard `RLIMIT_RTTIME`, by default of 200 ms. The kernel kills the whole process
//! if one of its real-time threads runs for that long without blocking, which would lose a participant's session. So the
//! soft limit is set to half of that, and its signal, `SIGXCPU`, puts our threads back to ordinary priority.

use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{LazyLock, mpsc};
use std::time::Duration;

use zbus::Connection;

use super::system::PRIORITY;

const SERVICE: &str = "org.freedesktop.RealtimeKit1";
const OBJECT: &str = "/org/freedesktop/RealtimeKit1";
/// The bus may first have to start RealtimeKit, and polkit.
const CALL_TIMEOUT: Duration = Duration::from_secs(10);

/// The ids of the latest threads that were promoted. By default RealtimeKit allows a user only 25 at once.
static THREADS: [AtomicI32; 256] = [const { AtomicI32::new(0) }; 256];
static THREAD_COUNT: AtomicUsize = AtomicUsize::new(0);

/// Says whether the priority was granted within `timeout`. It may still be granted later.
pub fn promote_this_thread(timeout: Duration) -> bool {
    // SAFETY: the call has no preconditions.
    let thread = unsafe { libc::gettid() };
    let (sender, answer) = mpsc::channel();
    // A bus that does not answer then holds up only a thread of its own.
    let ask = move || sender.send(zbus::block_on(promote(thread)).is_some());
    _ = std::thread::Builder::new().name("rtkit".into()).spawn(ask);
    answer.recv_timeout(timeout).unwrap_or(false)
}

async fn promote(thread: libc::pid_t) -> Option<()> {
    let bus = zbus::connection::Builder::system().method_timeout(CALL_TIMEOUT).build().await.ok()?;
    // The process is changed only once RealtimeKit is known to be there.
    let max_run_time_us = max_run_time_us(&bus).await?;
    static HAS_HANDLER: LazyLock<bool> = LazyLock::new(install_signal_handler);
    if !*HAS_HANDLER || !limit_run_time(max_run_time_us) {
        return None;
    }
    THREADS[THREAD_COUNT.fetch_add(1, SeqCst) % THREADS.len()].store(thread, SeqCst);
    let arguments = (thread as u64, PRIORITY as u32);
    bus.call_method(Some(SERVICE), OBJECT, Some(SERVICE), "MakeThreadRealtime", &arguments).await.ok().map(drop)
}

async fn max_run_time_us(bus: &Connection) -> Option<libc::rlim_t> {
    let (interface, property) = (Some("org.freedesktop.DBus.Properties"), (SERVICE, "RTTimeUSecMax"));
    let reply = bus.call_method(Some(SERVICE), OBJECT, interface, "Get", &property).await.ok()?;
    let microseconds = reply.body().deserialize::<zbus::as_variant::Deserialize<'_, i64>>().ok()?.0;
    microseconds.try_into().ok()
}

/// Lowers the hard limit to at most this, and sets the soft limit to half of the hard one. It is done for each thread,
/// because PipeWire's client library makes the two limits equal when it asks RealtimeKit for itself.
fn limit_run_time(max_us: libc::rlim_t) -> bool {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointers are to live values. Both are plain system calls, which a signal handler may make.
    unsafe {
        if libc::getrlimit(libc::RLIMIT_RTTIME, &mut limit) != 0 {
            return false;
        }
        let hard = limit.rlim_max.min(max_us);
        libc::setrlimit(libc::RLIMIT_RTTIME, &libc::rlimit { rlim_cur: hard / 2, rlim_max: hard }) == 0
    }
}

/// Fails if the application has a use of its own for the signal.
fn install_signal_handler() -> bool {
    // SAFETY: all zeros is a valid `sigaction`, the pointers are to live values, and the handler makes only system calls.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        if libc::sigaction(libc::SIGXCPU, std::ptr::null(), &mut action) != 0 || action.sa_sigaction != libc::SIG_DFL {
            return false;
        }
        action.sa_sigaction = demote_threads as *const () as libc::sighandler_t;
        action.sa_flags = libc::SA_RESTART;
        libc::sigaction(libc::SIGXCPU, &action, std::ptr::null_mut()) == 0
    }
}

/// The signal does not say which thread ran for too long, so all of them lose their priority.
extern "C" fn demote_threads(_signal: libc::c_int) {
    super::WAS_LOST.store(true, SeqCst);
    // SAFETY: `errno` is this thread's, and is put back. The rest are system calls, whose one pointer is to a live value.
    unsafe {
        let errno = *libc::__errno_location();
        for thread in THREADS.iter().map(|thread| thread.load(SeqCst)) {
            // A thread may have ended, and its id may now be another process's.
            if thread != 0 && libc::syscall(libc::SYS_tgkill, libc::getpid(), thread, 0) == 0 {
                // An ordinary user may not clear the flag, which RealtimeKit has set.
                let policy = libc::SCHED_OTHER | libc::SCHED_RESET_ON_FORK;
                libc::sched_setscheduler(thread, policy, &libc::sched_param { sched_priority: 0 });
            }
        }
        // The kernel has just raised the soft limit by a second, which puts it above the hard one.
        limit_run_time(libc::RLIM_INFINITY);
        *libc::__errno_location() = errno;
    }
}
