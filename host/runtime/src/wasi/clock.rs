//! WASI's clocks and sleeps, on the session's clock.

use std::collections::HashMap;
use std::time::{Duration, SystemTime};

use onset_present::Time;
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};
use wasmtime_wasi::p2::DynPollable;

use super::bindings::clocks::{monotonic_clock, wall_clock};
use super::bindings::io::poll;
use crate::tape::Gate;
use crate::tape::wire::Span;
use crate::view::declare_view;

/// The pollables that are timers, by handle. All else that a guest can wait for is one of our own streams, which are
/// always ready.
pub(crate) type Timers = HashMap<u32, Time>;

declare_view!(ClockView { gate: Gate, table: ResourceTable, timers: Timers });

/// Stands in the table for a timer. The host does the waiting, so that it can be simulated and stopped.
struct Timer;

#[wasmtime_wasi::async_trait]
impl wasmtime_wasi::p2::Pollable for Timer {
    async fn ready(&mut self) {}
}

impl monotonic_clock::Host for ClockView<'_> {
    fn now(&mut self) -> Result<u64> {
        Ok(self.gate.now()?.0)
    }

    fn resolution(&mut self) -> Result<u64> {
        Ok(1)
    }

    fn subscribe_instant(&mut self, when: u64) -> Result<Resource<DynPollable>> {
        let timer = self.table.push(Timer)?;
        let pollable = wasmtime_wasi::p2::subscribe(self.table, timer)?;
        self.timers.insert(pollable.rep(), Time(when));
        Ok(pollable)
    }

    fn subscribe_duration(&mut self, span: u64) -> Result<Resource<DynPollable>> {
        let now = self.gate.now()?;
        self.subscribe_instant(now.0.saturating_add(span))
    }
}

impl wall_clock::Host for ClockView<'_> {
    fn now(&mut self) -> Result<wall_clock::Datetime> {
        let since_1970 = || Ok(SystemTime::UNIX_EPOCH.elapsed().unwrap_or(Duration::ZERO).into());
        let Span { seconds, nanoseconds } = self.gate.poll("wall-clock", since_1970)?;
        Ok(wall_clock::Datetime { seconds, nanoseconds })
    }

    fn resolution(&mut self) -> Result<wall_clock::Datetime> {
        Ok(wall_clock::Datetime { seconds: 0, nanoseconds: 1 })
    }
}

impl poll::Host for ClockView<'_> {
    fn poll(&mut self, pollables: Vec<Resource<DynPollable>>) -> Result<Vec<u32>> {
        let timers: Vec<_> = pollables.iter().map(|pollable| self.timers.get(&pollable.rep()).copied()).collect();
        let first = timers.iter().map(|timer| timer.unwrap_or_default()).min();
        let first = first.ok_or_else(|| wasmtime::format_err!("it polled an empty list, which would never end"))?;
        if first > Time(0) {
            self.gate.sleep_until(first)?;
        }
        // In format 1, a timer that was polled beside a stream was held against the last time that had been read.
        let reads_clock = first > Time(0) || (self.gate.format() > 1 && timers.iter().any(Option::is_some));
        let now = if reads_clock { self.gate.now()? } else { self.gate.last_time() };
        let ready = (0..).zip(timers).filter(|(_, timer)| timer.is_none_or(|time| time <= now.max(first)));
        Ok(ready.map(|(index, _)| index).collect())
    }
}

impl poll::HostPollable for ClockView<'_> {
    fn ready(&mut self, pollable: Resource<DynPollable>) -> Result<bool> {
        self.timers.get(&pollable.rep()).copied().map_or(Ok(true), |time| Ok(self.gate.now()? >= time))
    }

    fn block(&mut self, pollable: Resource<DynPollable>) -> Result<()> {
        self.timers.get(&pollable.rep()).copied().map_or(Ok(()), |time| Ok(self.gate.sleep_until(time)?))
    }

    fn drop(&mut self, pollable: Resource<DynPollable>) -> Result<()> {
        self.timers.remove(&pollable.rep());
        poll::HostPollable::drop(self.table, pollable)
    }
}
