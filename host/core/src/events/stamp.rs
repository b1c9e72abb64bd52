//! An event's time, with where it came from and how far it can be off.

use std::time::Duration;

use super::{Event, EventKind, TimeSource};
use crate::clock::{Clock, ClockControl, Time};

/// What a device's reader knows of when the system got an event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    /// The best estimate, on the system's monotonic clock.
    pub system_ns: u64,
    /// How far that can be off.
    pub uncertainty: Duration,
    /// False if the estimate is the event's arrival, and the system only bounds it.
    pub is_system_time: bool,
}

impl Stamp {
    /// The middle of a span in which the system got the event.
    pub fn between(earliest_ns: u64, latest_ns: u64) -> Self {
        let half = latest_ns.saturating_sub(earliest_ns).div_ceil(2);
        Self { system_ns: latest_ns - half, uncertainty: Duration::from_nanos(half), is_system_time: true }
    }
}

/// The fields of an [`Event`] that are about its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EventTime {
    /// The time of the event, on the same clock as frame onsets.
    pub time: Time,
    /// The source of `time`.
    pub source: TimeSource,
    /// The largest error of `time`, or `None` if nothing bounds it. See [`Event::uncertainty`].
    pub uncertainty: Option<Duration>,
    /// Whether `time` is the window system's or the kernel's, and not Onset's own reading of the clock.
    pub is_system_time: bool,
}

impl EventTime {
    /// The time that an input script gives, which is exact.
    pub fn scripted(time: Time) -> Self {
        Self { time, source: TimeSource::Script, uncertainty: Some(Duration::ZERO), is_system_time: false }
    }

    /// The time of an event.
    pub fn of(event: &Event) -> Self {
        let Event { time, source, uncertainty, is_system_time, .. } = *event;
        Self { time, source, uncertainty, is_system_time }
    }

    /// The time of an event that is arriving now: its stamp's, if it has one that is within the clock's run.
    pub(super) fn arriving(clock: &Clock, stamp: Option<Stamp>) -> Self {
        let arrival =
            Self { time: clock.peek(), source: TimeSource::Arrival, uncertainty: None, is_system_time: false };
        let stamped = stamp.filter(|_| !clock.is_simulated()).and_then(|stamp| {
            let time = clock.time_of(stamp.system_ns).filter(|&time| time <= arrival.time)?;
            Some(Self { time, uncertainty: Some(stamp.uncertainty), is_system_time: stamp.is_system_time, ..arrival })
        });
        stamped.unwrap_or(arrival)
    }

    /// Moves the time on to that of the event before, if its uncertainty allows. A stamp that is only coarse then leaves
    /// the two in their order.
    pub(super) fn following(self, previous: Time) -> Self {
        let shift = previous.since(self.time);
        match self.uncertainty {
            Some(uncertainty) if shift <= uncertainty => {
                Self { time: self.time + shift, uncertainty: Some(uncertainty + shift), ..self }
            }
            _ => self,
        }
    }

    pub(super) fn event(self, window: u32, kind: EventKind) -> Event {
        let Self { time, source, uncertainty, is_system_time } = self;
        Event { time, source, window, kind, uncertainty, is_system_time }
    }
}
