//! `wit/timing.wit`.

use onset_present::{self as present, Time};
use wasmtime::Result;
use wasmtime::component::Resource;

use super::WindowKey;
use super::convert::{convert, maybe, nanoseconds};
use crate::Host;
use crate::bindings::wit::timing;
use crate::host::Call;

convert!(enum present::Source [=>] timing::Source { PresentTiming, DisplayTiming, Wayland, X11Present, PresentWait, Estimate, Simulated });
convert!(enum present::Status [=>] timing::Status { Shown, Discarded, Unknown });
convert!(record present::FrameResult [=>] timing::FrameResult {
    frame, status, requested by |time: Time| time.0, onset by |time: Option<Time>| time.map(|time| time.0), source,
    uncertainty by nanoseconds, refresh, missed,
});
convert!(record present::Counters [=>] timing::Counters {
    presented, shown, discarded, unknown, late, missed, cpu_time by nanoseconds,
    gpu_time by |span: Option<_>| span.map(nanoseconds),
});

impl timing::Host for Host {
    fn now(&mut self) -> Result<u64> {
        Ok(Host::now(self)?.0)
    }

    fn wait_until(&mut self, time: u64) -> Result<()> {
        Ok(self.sleep_until(Time(time))?)
    }

    fn wait_result(&mut self, window: Resource<WindowKey>, frame: u64) -> Call<timing::FrameResult> {
        let result = self.ask("wait-result", |host| Ok(host.window(&window)?.window.wait_result(frame)?));
        self.alive(result).map(Into::into)
    }

    fn poll_result(&mut self, window: Resource<WindowKey>, frame: u64) -> Call<Option<timing::FrameResult>> {
        let result = self.poll("poll-result", |host| Ok(host.window(&window)?.window.poll_result(frame)?));
        self.alive(result).map(maybe)
    }

    fn onset_source(&mut self, window: Resource<WindowKey>) -> Result<timing::Source> {
        Ok(self.window(&window)?.granted.source.into())
    }

    fn nominal_interval(&mut self, window: Resource<WindowKey>) -> Result<Option<u64>> {
        Ok(self.ask("nominal-interval", |host| Ok(host.window(&window)?.window.nominal_interval().map(nanoseconds)))?)
    }

    fn measured_interval(&mut self, window: Resource<WindowKey>) -> Result<Option<u64>> {
        Ok(self
            .ask("measured-interval", |host| Ok(host.window(&window)?.window.measured_interval().map(nanoseconds)))?)
    }

    fn variable_refresh(&mut self, window: Resource<WindowKey>) -> Result<bool> {
        Ok(self.window(&window)?.granted.variable_refresh)
    }

    fn predict_onset(&mut self, window: Resource<WindowKey>) -> Result<u64> {
        Ok(self.poll("predict-onset", |host| Ok(host.window(&window)?.window.predict_onset().0))?)
    }

    fn frames_in_flight(&mut self, window: Resource<WindowKey>) -> Result<u32> {
        Ok(self.poll("frames-in-flight", |host| Ok(host.window(&window)?.window.frames_in_flight()))?)
    }

    fn totals(&mut self, window: Resource<WindowKey>) -> Result<timing::Counters> {
        Ok(self.poll("totals", |host| Ok(host.window(&window)?.window.counters()))?.into())
    }

    fn realtime(&mut self, window: Resource<WindowKey>) -> Result<bool> {
        Ok(self.window(&window)?.granted.realtime)
    }
}
