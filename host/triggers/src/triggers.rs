//! Sending codes on time.

use std::sync::Arc;
use std::time::Duration;

use onset_core::internal::{SPIN, wait_at_most};
use onset_core::{Clock, Cue, Error, ErrorCode, Forecast, Result, Time};
use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::carrier::Kind;
use crate::news::{News, TriggerResult};
use crate::ports::Ports;
use crate::schedule::Schedule;

/// How often a cue is asked after when it is near, what near is, and how often otherwise.
const CLOSE_WATCH: Duration = Duration::from_micros(150);
const NEAR: Duration = Duration::from_millis(10);
const WATCH: Duration = Duration::from_millis(4);
/// How often an idle thread looks whether a listener has gone.
const IDLE: Duration = Duration::from_millis(100);

/// The operator's outputs, and the codes that are on their way to them. Dropping it closes them.
///
/// On a simulated clock nothing happens between calls: each catches up with the clock.
pub struct Triggers(Arc<Shared>);

struct Shared {
    /// None once it is closed.
    schedule: Mutex<Option<Schedule>>,
    work: Condvar,
    clock: Clock,
}

fn serve(Shared { schedule, work, clock }: &Shared) {
    onset_core::internal::ask_for_realtime_without_waiting();
    let mut guard = schedule.lock();
    while let Some(schedule) = &mut *guard {
        schedule.advance();
        let (now, due) = (clock.peek(), schedule.next_due().unwrap_or(Time::NEVER));
        let watch = schedule.next_open_cue().map_or(IDLE, |time| if time < now + NEAR { CLOSE_WATCH } else { WATCH });
        if due.since(now) > SPIN {
            wait_at_most(work, &mut guard, watch.min((due - SPIN).since(now)));
        } else {
            MutexGuard::unlocked(&mut guard, || {
                while clock.peek() < due {
                    std::hint::spin_loop();
                }
            });
        }
    }
}

impl Triggers {
    /// Takes the ports' outputs.
    pub fn start(ports: &mut Ports, clock: Clock, tell: impl Fn(News) + Send + Sync + 'static) -> Result<Self> {
        let carriers = std::mem::take(&mut ports.carriers);
        let has_work = !clock.is_simulated() && carriers.iter().any(|carrier| !matches!(carrier.kind, Kind::Nowhere));
        let schedule = Mutex::new(Some(Schedule::new(carriers, clock.clone(), Arc::new(tell))));
        let shared = Arc::new(Shared { schedule, work: Condvar::new(), clock });
        if has_work {
            let theirs = shared.clone();
            std::thread::Builder::new().name("triggers".into()).spawn(move || serve(&theirs)).map_err(|cause| {
                Error::new(ErrorCode::Other, format!("the triggers' thread could not start: {cause}"))
            })?;
        }
        Ok(Self(shared))
    }

    /// Catches up, and then does `work`.
    fn with<T>(&self, work: impl FnOnce(&mut Schedule) -> Result<T>) -> Result<T> {
        let mut schedule = self.0.schedule.lock();
        let schedule =
            schedule.as_mut().ok_or_else(|| Error::new(ErrorCode::Stopped, "the triggers' outputs are closed"))?;
        schedule.advance();
        work(schedule)
    }

    /// Queues a code to go with its cue, and gives the trigger's number. One that is due goes before this returns.
    pub fn send(&self, code: u32, cue: Cue) -> Result<u64> {
        let trigger = self.with(|schedule| schedule.add(code, cue).inspect(|_| schedule.advance()))?;
        self.0.work.notify_all();
        Ok(trigger)
    }

    /// Gives a code its frame's pixel as [`Self::send`] would, and does nothing else. It is for a replay.
    pub fn claim_pixel(&self, code: u32, cue: &Cue) {
        if let Some(schedule) = &mut *self.0.schedule.lock() {
            schedule.legs(code, cue);
        }
    }

    /// Brings it up to the clock, and up to its codes' cues. Call it when a frame has been presented.
    pub fn catch_up(&self) {
        if self.with(|schedule| Ok(schedule.next_open_cue().or(schedule.next_due()))).is_ok_and(|next| next.is_some()) {
            self.0.work.notify_all();
        }
    }

    /// What to give `onset_present::Window::set_corner` before a frame is presented.
    pub fn corner(&self, window: u32, frame: u64) -> Option<[u8; 3]> {
        self.0.schedule.lock().as_ref()?.corner(window, frame)
    }

    /// Waits for a code's fate: the worst on any output.
    pub fn wait_result(&self, trigger: u64) -> Result<TriggerResult> {
        loop {
            match self.with(|schedule| Ok((schedule.result(trigger)?, schedule.next_due())))? {
                (Ok(result), _) => return Ok(result),
                (Err(Forecast::Unplanned), _) => {
                    return Err(Error::new(
                        ErrorCode::WrongState,
                        format!("trigger {trigger} waits for a frame; present that first"),
                    ));
                }
                (Err(forecast), _) if forecast.time().is_some_and(|time| time > Time::HORIZON) => {
                    let message = format!("trigger {trigger} waits for a sound that has no time to start");
                    return Err(Error::new(ErrorCode::WrongState, message));
                }
                (Err(forecast), due) => {
                    let open_cue = forecast.time().filter(|_| !forecast.is_final());
                    self.pause(open_cue.into_iter().chain(due).min().unwrap_or_default())?;
                }
            }
        }
    }

    /// Lets some time pass, and in a simulation all of it up to `expected`.
    fn pause(&self, expected: Time) -> Result<()> {
        let clock = &self.0.clock;
        if clock.is_simulated() {
            return clock.wait_until(expected.max(clock.peek() + Duration::from_micros(1)));
        }
        std::thread::sleep(CLOSE_WATCH);
        clock.check()
    }

    /// Lets the codes that are due by the deadline go.
    pub fn linger(&self, deadline: Time) {
        let next = |schedule: &mut Schedule| Ok(schedule.next_open_cue().into_iter().chain(schedule.next_due()).min());
        while let Ok(Some(time)) = self.with(next) {
            if time.max(self.0.clock.peek()) > deadline || self.pause(time).is_err() {
                return;
            }
        }
    }

    /// Cancels the codes that are due at a later time, as when their guest has gone.
    pub fn cancel_later(&self) {
        if let Some(schedule) = &mut *self.0.schedule.lock() {
            schedule.cancel_later();
        }
    }

    /// Cancels what has not gone, leaves every line at zero, and closes the outputs.
    pub fn close(&self) {
        let mut guard = self.0.schedule.lock();
        if let Some(mut schedule) = guard.take() {
            schedule.close();
        }
        self.0.work.notify_all();
    }
}

impl Drop for Triggers {
    fn drop(&mut self) {
        self.close();
    }
}
