//! `wit/timing.wit`.

use std::time::Duration;

use onset_present::Time;
use wasmtime::Result;
use wasmtime::component::Resource;

use super::types::adapter;
use crate::bindings::wit::timing;
use crate::convert::{convert, maybe, nanoseconds};
use crate::failure::Call;
use crate::resources::WindowKey;
use crate::tape::wire;
use crate::windows::Windows;

adapter!(TimingView { windows: Windows });

/// The refresh interval of a display that claims none.
const USUAL_INTERVAL: Duration = Duration::from_nanos(1_000_000_000 / 60);

convert!(enum wire::Source [=>] timing::Source { PresentTiming, DisplayTiming, Wayland, X11Present, PresentWait, Estimate, Simulated });
convert!(enum wire::Status [=>] timing::Status { Shown, Discarded, Unknown });
convert!(record wire::FrameResult [=>] timing::FrameResult { frame, status, requested, onset, source, uncertainty, refresh, missed });
convert!(record wire::Counters [=>] timing::Counters {
    presented, shown, discarded, unknown, late, missed, cpu_time, gpu_time by maybe,
});

impl timing::Host for TimingView<'_> {
    fn now(&mut self) -> Result<u64> {
        Ok(self.gate.now()?.0)
    }

    fn wait_until(&mut self, time: u64) -> Result<()> {
        self.gate.warnings.check_time("the time to wait until", time);
        Ok(self.gate.sleep_until(Time(time))?)
    }

    fn wait_result(&mut self, window: Resource<WindowKey>, frame: u64) -> Call<timing::FrameResult> {
        let window = self.windows.window(&window)?;
        self.gate.watchdog.reset();
        let result: wire::FrameResult = self.gate.ask("wait-result", || Ok(window.wait_result(frame)?.into()))?;
        result.onset.into_iter().for_each(|onset| self.gate.warnings.note_event_time(onset));
        Ok(result.into())
    }

    fn poll_result(&mut self, window: Resource<WindowKey>, frame: u64) -> Call<Option<timing::FrameResult>> {
        let window = self.windows.window(&window)?;
        self.gate.watchdog.reset();
        let result: Option<wire::FrameResult> =
            self.gate.poll("poll-result", || Ok(maybe(window.poll_result(frame)?)))?;
        Ok(maybe(result))
    }

    fn onset_source(&mut self, window: Resource<WindowKey>) -> Result<timing::Source> {
        Ok(self.windows.get(&window)?.granted.source.into())
    }

    fn nominal_interval(&mut self, window: Resource<WindowKey>) -> Result<Option<u64>> {
        Ok(self
            .gate
            .ask("nominal-interval", || Ok(self.windows.window(&window)?.nominal_interval().map(nanoseconds)))?)
    }

    fn measured_interval(&mut self, window: Resource<WindowKey>) -> Result<Option<u64>> {
        Ok(self
            .gate
            .ask("measured-interval", || Ok(self.windows.window(&window)?.measured_interval().map(nanoseconds)))?)
    }

    fn refreshes_in(&mut self, window: Resource<WindowKey>, span: u64) -> Result<u32> {
        self.gate.warnings.check_duration("a frame's duration", span);
        let span = Duration::from_nanos(span);
        Ok(self.gate.ask("refreshes-in", || Ok(self.windows.window(&window)?.refreshes_in(span)))?)
    }

    fn variable_refresh(&mut self, window: Resource<WindowKey>) -> Result<bool> {
        Ok(self.windows.get(&window)?.granted.variable_refresh)
    }

    fn predict_onset(&mut self, window: Resource<WindowKey>) -> Result<u64> {
        let open = self.windows.get(&window)?;
        Ok(self.gate.poll("predict-onset", || Ok(open.chosen_time.unwrap_or_else(|| open.window.predict_onset()).0))?)
    }

    fn has_waited(&mut self, window: Resource<WindowKey>) -> Result<bool> {
        let open = self.windows.get(&window)?;
        let waited = self.gate.waits.total().saturating_sub(open.waited_before_latest_frame);
        Ok(self.gate.poll("has-waited", || Ok(waited >= open.window.nominal_interval().unwrap_or(USUAL_INTERVAL)))?)
    }

    fn frames_in_flight(&mut self, window: Resource<WindowKey>) -> Result<u32> {
        Ok(self.gate.poll("frames-in-flight", || Ok(self.windows.window(&window)?.frames_in_flight()))?)
    }

    fn totals(&mut self, window: Resource<WindowKey>) -> Result<timing::Counters> {
        Ok(self.gate.poll("totals", || Ok(wire::Counters::from(self.windows.window(&window)?.counters())))?.into())
    }

    fn realtime(&mut self, window: Resource<WindowKey>) -> Result<bool> {
        Ok(self.windows.get(&window)?.granted.realtime)
    }
}
