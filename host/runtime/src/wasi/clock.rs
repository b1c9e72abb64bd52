//! WASI's clocks and sleeps, on the session's clock.

use std::time::{Duration, SystemTime};

use onset_present::Time;
use wasmtime::Result;
use wasmtime::component::Resource;
use wasmtime_wasi::p2::DynPollable;

use super::bindings::clocks::{monotonic_clock, wall_clock};
use super::bindings::io::poll;
use crate::Host;

/// Stands in the table for a timer. The host does the waiting, so that it can be simulated and stopped.
struct Timer;

#[wasmtime_wasi::async_trait]
impl wasmtime_wasi::p2::Pollable for Timer {
    async fn ready(&mut self) {}
}

impl monotonic_clock::Host for Host {
    fn now(&mut self) -> Result<u64> {
        Ok(Host::now(self)?.0)
    }

    fn resolution(&mut self) -> Result<u64> {
        Ok(1)
    }

    fn subscribe_instant(&mut self, when: u64) -> Result<Resource<DynPollable>> {
        let timer = self.table.push(Timer)?;
        let pollable = wasmtime_wasi::p2::subscribe(&mut self.table, timer)?;
        self.wasi.timers.insert(pollable.rep(), Time(when));
        Ok(pollable)
    }

    fn subscribe_duration(&mut self, span: u64) -> Result<Resource<DynPollable>> {
        let now = Host::now(self)?;
        self.subscribe_instant(now.0.saturating_add(span))
    }
}

impl wall_clock::Host for Host {
    fn now(&mut self) -> Result<wall_clock::Datetime> {
        let since_1970 =
            Host::poll(self, "wall-clock", |_| Ok(SystemTime::UNIX_EPOCH.elapsed().unwrap_or(Duration::ZERO)))?;
        Ok(wall_clock::Datetime { seconds: since_1970.as_secs(), nanoseconds: since_1970.subsec_nanos() })
    }

    fn resolution(&mut self) -> Result<wall_clock::Datetime> {
        Ok(wall_clock::Datetime { seconds: 0, nanoseconds: 1 })
    }
}

impl poll::Host for Host {
    fn poll(&mut self, pollables: Vec<Resource<DynPollable>>) -> Result<Vec<u32>> {
        // All else that a guest can wait for is a file or one of our own streams, and those never have to be.
        let times: Vec<_> = pollables
            .iter()
            .map(|pollable| self.wasi.timers.get(&pollable.rep()).copied().unwrap_or_default())
            .collect();
        let first = *times
            .iter()
            .min()
            .ok_or_else(|| wasmtime::format_err!("it polled an empty list, which would never end"))?;
        let now =
            if first > Time(0) { self.sleep_until(first).and_then(|()| Host::now(self))? } else { self.last_time };
        Ok((0..).zip(times).filter(|&(_, time)| time <= now.max(first)).map(|(index, _)| index).collect())
    }
}

impl poll::HostPollable for Host {
    fn ready(&mut self, pollable: Resource<DynPollable>) -> Result<bool> {
        self.wasi.timers.get(&pollable.rep()).copied().map_or(Ok(true), |time| Ok(Host::now(self)? >= time))
    }

    fn block(&mut self, pollable: Resource<DynPollable>) -> Result<()> {
        self.wasi.timers.get(&pollable.rep()).copied().map_or(Ok(()), |time| Ok(self.sleep_until(time)?))
    }

    fn drop(&mut self, pollable: Resource<DynPollable>) -> Result<()> {
        self.wasi.timers.remove(&pollable.rep());
        poll::HostPollable::drop(&mut self.table, pollable)
    }
}
