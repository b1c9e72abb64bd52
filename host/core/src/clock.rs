//! The one clock: real, or simulated for a virtual display.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::thread::ThreadId;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};
use serde::{Deserialize, Serialize};

use crate::error::{Result, stopped};
use crate::waiting::{SPIN, raise_timer_resolution, wait_at_most};

/// What one look at a simulated clock costs, so that a loop that polls it still comes to an end.
const SIMULATED_READ_COST_NS: u64 = 1_000;

/// Nanoseconds since the session began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Time(pub u64);

impl Time {
    /// A time that never comes.
    pub const NEVER: Self = Self(u64::MAX);

    /// Over 30 years on. Nothing can be planned for later, so that sums of times never overflow.
    #[doc(hidden)]
    pub const HORIZON: Self = Self(1 << 60);

    /// How long after `earlier` this is, or zero.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0))
    }

    /// The time that many nanoseconds later. A negative number counts as 0.
    pub fn plus_ns(self, ns: f64) -> Self {
        Self(self.0.saturating_add(ns.round() as u64))
    }

    /// The time that many nanoseconds earlier, or 0. A negative number counts as 0.
    pub fn minus_ns(self, ns: f64) -> Self {
        Self(self.0.saturating_sub(ns.round() as u64))
    }

    /// Signed nanoseconds from `earlier`.
    pub fn ns_from(self, earlier: Self) -> f64 {
        (i128::from(self.0) - i128::from(earlier.0)) as f64
    }
}

impl std::ops::Add<Duration> for Time {
    type Output = Self;

    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(span.as_nanos().try_into().unwrap_or(u64::MAX)))
    }
}

impl std::ops::Sub<Duration> for Time {
    type Output = Self;

    fn sub(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(span.as_nanos().try_into().unwrap_or(u64::MAX)))
    }
}

/// A session's clock, or one that stands alone. Clones share it.
#[derive(Clone)]
pub struct Clock(Arc<Shared>);

struct Shared {
    origin: u64,
    simulated: Option<AtomicU64>,
    stopped: AtomicBool,
    /// Sleepers hold this lock as they look at the time and go to sleep.
    driver: Mutex<Driver>,
    woken: Condvar,
}

/// Who moves simulated time.
#[derive(Clone, Copy, PartialEq)]
enum Driver {
    AnyThread,
    Nobody,
    Thread(ThreadId),
}

impl Clock {
    /// A clock that follows the system's, from 0.
    pub fn real() -> Self {
        raise_timer_resolution();
        Self::new(None)
    }

    /// A clock that starts at 0, and moves only when it is read or waited for.
    pub fn simulated() -> Self {
        Self::new(Some(AtomicU64::new(0)))
    }

    fn new(simulated: Option<AtomicU64>) -> Self {
        Self(Arc::new(Shared {
            origin: system_ns(),
            simulated,
            stopped: AtomicBool::new(false),
            driver: Mutex::new(Driver::AnyThread),
            woken: Condvar::new(),
        }))
    }

    /// Keeps a simulated clock still until a thread calls [`Clock::drive`].
    pub fn hold(&self) {
        *self.0.driver.lock() = Driver::Nobody;
    }

    /// From now on only this thread moves a simulated clock. Others read it as it stands, and wait for it to come.
    pub fn drive(&self) {
        *self.0.driver.lock() = Driver::Thread(std::thread::current().id());
    }

    /// The time. Each reading by a thread that may move a simulated clock moves it on by 1 µs.
    pub fn now(&self) -> Time {
        let time = self.peek();
        self.advance(Time(time.0.saturating_add(SIMULATED_READ_COST_NS)));
        time
    }

    /// The time, without moving a simulated clock.
    pub fn peek(&self) -> Time {
        Time(self.0.simulated.as_ref().map_or_else(|| system_ns() - self.0.origin, |time| time.load(SeqCst)))
    }

    /// Returns at `time` or just after. A simulated clock that this thread may move jumps there, unless that is
    /// [`Time::NEVER`].
    pub fn wait_until(&self, time: Time) -> Result<()> {
        if time != Time::NEVER {
            self.advance(time);
        }
        let spin = if self.is_simulated() { Duration::ZERO } else { SPIN };
        loop {
            self.check()?;
            let left = time.since(self.peek());
            if left.is_zero() {
                return Ok(());
            } else if left <= spin {
                std::hint::spin_loop();
                continue;
            }
            let mut guard = self.0.driver.lock();
            self.check()?;
            if !self.is_simulated() {
                wait_at_most(&self.0.woken, &mut guard, (left - spin).min(Duration::from_secs(60)));
            } else if self.peek() < time {
                self.0.woken.wait(&mut guard);
            }
        }
    }

    /// Whether time is simulated.
    pub fn is_simulated(&self) -> bool {
        self.0.simulated.is_some()
    }

    /// The system's monotonic clock at time 0, for lining up other equipment's logs. It is `CLOCK_MONOTONIC` on
    /// Linux, and the performance counter on Windows.
    pub fn origin_ns(&self) -> u64 {
        self.0.origin
    }

    /// Fails once its session has been stopped.
    pub fn check(&self) -> Result<()> {
        if self.0.stopped.load(SeqCst) { Err(stopped()) } else { Ok(()) }
    }

    /// Whether a wait by this thread makes time jump.
    pub(crate) fn is_driven_by_this_thread(&self) -> bool {
        self.is_simulated() && self.0.driver.lock().is_this_thread()
    }

    fn advance(&self, time: Time) {
        let Some(simulated) = &self.0.simulated else { return };
        let driver = self.0.driver.lock();
        if driver.is_this_thread() {
            simulated.fetch_max(time.0, SeqCst);
            self.0.woken.notify_all();
        }
    }
}

/// What a session and its timestamp sources do with a clock.
pub trait ClockControl {
    /// Converts a reading of the system's monotonic clock. One from before the session began gives `None`.
    fn time_of(&self, system_ns: u64) -> Option<Time>;

    /// Converts a time to a reading of the system's monotonic clock.
    fn system_ns_of(&self, time: Time) -> u64;

    /// Ends every wait on the clock, now and from now on.
    fn stop(&self);
}

impl ClockControl for Clock {
    fn time_of(&self, system_ns: u64) -> Option<Time> {
        system_ns.checked_sub(self.0.origin).map(Time)
    }

    fn system_ns_of(&self, time: Time) -> u64 {
        time.0.saturating_add(self.0.origin)
    }

    fn stop(&self) {
        let _guard = self.0.driver.lock();
        self.0.stopped.store(true, SeqCst);
        self.0.woken.notify_all();
    }
}

impl Driver {
    fn is_this_thread(self) -> bool {
        self == Self::AnyThread || self == Self::Thread(std::thread::current().id())
    }
}

/// Reads one of the system's clocks, if it has that one.
#[cfg(unix)]
pub fn read_clock(id: libc::clockid_t) -> Option<u64> {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live timespec, and a bad id only makes the call fail.
    let status = unsafe { libc::clock_gettime(id, &mut time) };
    (status == 0).then(|| time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64)
}

/// The clock that drivers stamp frames with.
#[cfg(unix)]
pub fn system_ns() -> u64 {
    #[cfg(target_vendor = "apple")]
    let id = libc::CLOCK_UPTIME_RAW;
    #[cfg(not(target_vendor = "apple"))]
    let id = libc::CLOCK_MONOTONIC;
    read_clock(id).expect("every supported system has a monotonic clock")
}

/// The performance counter, which WASAPI stamps sound with too.
#[cfg(windows)]
pub fn system_ns() -> u64 {
    use windows_sys::Win32::System::Performance::{QueryPerformanceCounter, QueryPerformanceFrequency};
    let (mut ticks, mut per_second) = (0, 1);
    // SAFETY: each pointer is to a live value. Neither call can fail.
    unsafe {
        QueryPerformanceCounter(&mut ticks);
        QueryPerformanceFrequency(&mut per_second);
    }
    (ticks as u128 * 1_000_000_000 / per_second as u128) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_driving_thread_moves_simulated_time() {
        let clock = Clock::simulated();
        clock.hold();
        assert_eq!((clock.now(), clock.now()), (Time(0), Time(0)));
        clock.drive();
        std::thread::scope(|scope| {
            scope.spawn(|| (0..100).for_each(|_| assert_eq!(clock.now(), Time(0)))).join().unwrap();
            let follower = scope.spawn(|| clock.wait_until(Time(5_000)).map(|()| clock.now()));
            std::thread::sleep(Duration::from_millis(20));
            assert_eq!(clock.peek(), Time(0));
            assert!(!follower.is_finished());
            clock.wait_until(Time(7_000)).unwrap();
            assert_eq!(follower.join().unwrap(), Ok(Time(7_000)));

            let follower = scope.spawn(|| clock.wait_until(Time(9_000)));
            clock.stop();
            assert_eq!(follower.join().unwrap(), Err(stopped()));
        });
    }
}
