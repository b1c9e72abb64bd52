//! Waits that end on time.

use std::time::Duration;

use parking_lot::{Condvar, MutexGuard};

/// A sleep ends this early and a spin does the rest: wake-ups are seldom later than this. Windows's finest timers
/// tick every half a millisecond.
pub const SPIN: Duration = Duration::from_micros(if cfg!(windows) { 1200 } else { 300 });

/// On Windows a wait for a signal is rounded up to a millisecond, and then ends on the system's next tick.
const CONDVAR_RESOLUTION: Duration = Duration::from_millis(2);
/// A sleep on a high-resolution timer can't be woken by a signal, so it is taken in slices of this length.
const MAX_SLEEP_SLICE: Duration = Duration::from_micros(500);

/// Waits for a signal, and overruns `longest` by less than [`SPIN`]. It may return early with none.
pub fn wait_at_most<T>(signal: &Condvar, guard: &mut MutexGuard<'_, T>, longest: Duration) {
    if !cfg!(windows) {
        signal.wait_for(guard, longest);
    } else if longest > CONDVAR_RESOLUTION {
        signal.wait_for(guard, longest - CONDVAR_RESOLUTION);
    } else {
        // The standard library sleeps on a high-resolution timer.
        MutexGuard::unlocked(guard, || std::thread::sleep(longest.min(MAX_SLEEP_SLICE)));
    }
}

/// Has Windows tick every millisecond for this process, and not every 15.6, even while it has no window in sight.
#[cfg(windows)]
pub(crate) fn raise_timer_resolution() {
    use windows_sys::Win32::Media::timeBeginPeriod;
    use windows_sys::Win32::System::Threading::*;

    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        // Each is asked for alone, since Windows 10 knows only the first.
        let speed = PROCESS_POWER_THROTTLING_EXECUTION_SPEED;
        for controlled in [speed, speed | PROCESS_POWER_THROTTLING_IGNORE_TIMER_RESOLUTION] {
            let none = PROCESS_POWER_THROTTLING_STATE {
                Version: PROCESS_POWER_THROTTLING_CURRENT_VERSION,
                ControlMask: controlled,
                StateMask: 0,
            };
            let (address, size) = (std::ptr::from_ref(&none).cast(), size_of_val(&none) as u32);
            // SAFETY: the structure is live, and is the one that this class of information takes.
            unsafe { SetProcessInformation(GetCurrentProcess(), ProcessPowerThrottling, address, size) };
        }
        // SAFETY: the call has no preconditions. It holds until the process ends.
        unsafe { timeBeginPeriod(1) };
    });
}

#[cfg(not(windows))]
pub(crate) fn raise_timer_resolution() {}
