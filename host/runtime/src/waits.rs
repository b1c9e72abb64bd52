//! Adds up the time that a guest has chosen to spend waiting, to tell a pause between frames from a slow frame.

use std::sync::Arc;
use std::time::Duration;

use onset_present::{Clock, Time};
use parking_lot::Mutex;

/// The time that a guest has spent waiting for a time, for input, or for equipment. Clones share it.
#[derive(Clone)]
pub(crate) struct Waits {
    clock: Clock,
    total: Arc<Mutex<Duration>>,
}

impl Waits {
    pub fn new(clock: Clock) -> Self {
        Self { clock, total: Arc::default() }
    }

    /// Makes a call that waits, and counts its time. What it takes beyond its deadline was not the guest's choice, and
    /// is not counted: a frame that is late because a short sleep overran has missed its refresh.
    pub fn count<T>(&self, deadline: Time, wait: impl FnOnce() -> T) -> T {
        let began = self.clock.peek();
        let result = wait();
        *self.total.lock() += self.clock.peek().min(deadline).since(began);
        result
    }

    pub fn total(&self) -> Duration {
        *self.total.lock()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_counts_until_its_answer_or_its_deadline_and_not_beyond() {
        let clock = Clock::simulated();
        let waits = Waits::new(clock.clone());
        let wait = |deadline, end| waits.count(deadline, || clock.wait_until(end)).unwrap();
        wait(Time::NEVER, Time(5000));
        wait(Time(7000), Time(90_000));
        wait(Time(0), Time(200_000));
        assert_eq!(waits.total(), Duration::from_nanos(7000));
    }
}
