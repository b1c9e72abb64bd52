//! Ends a guest that computes for too long without presenting, waiting or reading input.

use std::time::{Duration, Instant};

use wasmtime::CallHook;

use onset_present::internal::Limit;

use crate::ending::Ending;

/// A guest that keeps the host busy without end is ended too, after this many times the watchdog's limit and no less
/// than this long.
const STALL_FACTOR: u32 = 60;
const LEAST_STALL: Duration = Duration::from_secs(600);

/// Its clock runs only while the guest's own code does, so what the host does for a guest is held against it only
/// where that is charged.
pub(crate) struct Watchdog {
    limit: Duration,
    spent: Duration,
    /// When the guest's code was last entered, if it is running now.
    running_since: Option<Instant>,
    /// The first crossing since the guest last showed that it was getting on.
    stalled_since: Option<Instant>,
}

impl Watchdog {
    pub fn new(limit: Duration) -> Self {
        Self { limit, spent: Duration::ZERO, running_since: None, stalled_since: None }
    }

    /// A watchdog with the same limit, whose clock runs from now. It bounds one calculation that the host does.
    pub fn for_one_call(&self) -> Self {
        Self { running_since: Some(Instant::now()), ..Self::new(self.limit) }
    }

    /// Follows each crossing between the guest and the host.
    pub fn cross(&mut self, crossing: CallHook) {
        let now = Instant::now();
        if let Some(since) = self.running_since.take() {
            self.spent += now - since;
        }
        if crossing.exiting_host() {
            self.running_since = Some(now);
            self.stalled_since.get_or_insert(now);
        }
    }

    /// Counts time that the guest spent in a busy loop or a calculation, though it passed in the host.
    pub fn charge(&mut self, time: Duration) {
        self.spent += time;
    }

    /// The guest has shown that it is getting on.
    pub fn reset(&mut self) {
        self.spent = Duration::ZERO;
        self.stalled_since = None;
    }

    pub fn check(&self, now: Instant) -> Result<(), Ending> {
        let since = |start: Option<Instant>| start.map_or(Duration::ZERO, |start| now - start);
        let longest_stall = self.limit.saturating_mul(STALL_FACTOR).max(LEAST_STALL);
        let what = if self.spent + since(self.running_since) > self.limit {
            format!("passed the watchdog's limit of {:?}", self.limit)
        } else if since(self.stalled_since) > longest_stall {
            format!("kept the host busy for {longest_stall:?}")
        } else {
            return Ok(());
        };
        Err(Ending::Limit(format!(
            "the guest {what} without presenting, waiting or reading input; {advice}",
            advice = Limit::WATCHDOG.advice()
        )))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_in_the_host_counts_only_against_a_far_longer_limit() {
        let mut watchdog = Watchdog::new(Duration::from_secs(20));
        let after = |seconds| Instant::now() + Duration::from_secs(seconds);
        watchdog.cross(CallHook::CallingWasm);
        assert!(watchdog.check(after(19)).is_ok() && watchdog.check(after(21)).is_err());
        watchdog.cross(CallHook::CallingHost);
        assert!(watchdog.check(after(1190)).is_ok() && watchdog.check(after(1210)).is_err());
        watchdog.reset();
        assert!(watchdog.check(after(1210)).is_ok());
    }
}
