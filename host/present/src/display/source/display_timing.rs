//! `VK_GOOGLE_display_timing`: the driver takes a target and reports the onset, on the system's monotonic clock.

use std::sync::Arc;
use std::time::Duration;

use ash::{google, vk};
use onset_core::internal::ClockControl;
use onset_timing::internal::{Claim, Outcome, Timestamp};

use super::{Feedback, Handover, Present, Report, unless_outdated};
use crate::vulkan::Device;
use crate::{Clock, Result, Source, Time};

pub(super) struct DisplayTiming {
    api: google::display_timing::Device,
    swapchain: vk::SwapchainKHR,
    latest: u64,
    interval: Option<f64>,
    clock: Clock,
    device: Arc<Device>,
}

impl DisplayTiming {
    pub fn new(device: &Arc<Device>, clock: &Clock) -> Option<Self> {
        // The extension does not name its clock on Windows.
        (cfg!(unix) && device.has(google::display_timing::NAME)).then(|| Self {
            api: google::display_timing::Device::new(&device.instance.raw, &device.raw),
            swapchain: vk::SwapchainKHR::null(),
            latest: 0,
            interval: None,
            clock: clock.clone(),
            device: device.clone(),
        })
    }

    fn read_interval(&mut self) {
        // SAFETY: the swapchain is alive, and only this thread uses it.
        let cycle = unsafe { self.api.get_refresh_cycle_duration(self.swapchain) };
        self.interval = cycle.ok().map(|cycle| cycle.refresh_duration as f64).filter(|&interval| interval > 0.0);
    }
}

impl Feedback for DisplayTiming {
    fn source(&self) -> Source {
        Source::DisplayTiming
    }

    fn attach(&mut self, swapchain: vk::SwapchainKHR, _: u64) -> Result<()> {
        self.swapchain = swapchain;
        self.read_interval();
        Ok(())
    }

    fn takes_target(&self) -> bool {
        true
    }

    fn present(&mut self, frame: Handover, present: Present<'_>) -> Result<bool, vk::Result> {
        self.latest = frame.ticket;
        let target = if frame.not_before == Time(0) { 0 } else { self.clock.system_ns_of(frame.not_before) };
        let times = [vk::PresentTimeGOOGLE { present_id: frame.ticket as u32, desired_present_time: target }];
        present(vk::PresentInfoKHR::default().push_next(&mut vk::PresentTimesInfoGOOGLE::default().times(&times)))
    }

    fn poll(&mut self, _: Duration, report: Report<'_>) -> Result<()> {
        let mut past = [vk::PastPresentationTimingGOOGLE::default(); 16];
        let mut count = past.len() as u32;
        let query = self.api.fp().get_past_presentation_timing_google;
        // SAFETY: the swapchain is alive, and there is room for `count` results. ash's wrapper would allocate.
        if !unless_outdated(unsafe { query(self.device.raw.handle(), self.swapchain, &mut count, past.as_mut_ptr()) })?
        {
            return Ok(());
        }
        for frame in past.iter().take(count as usize) {
            let ticket = self.latest.saturating_sub((self.latest as u32).wrapping_sub(frame.present_id).into());
            // When Metal gives MoltenVK no time, releases before 1.2.7 hand back the target as if that were one.
            let echoed =
                self.device.physical.info.is_moltenvk() && frame.actual_present_time == frame.desired_present_time;
            let onset = self.clock.time_of(frame.actual_present_time).filter(|_| !echoed);
            report(ticket, onset.map_or(Outcome::Unknown, |onset| Outcome::Shown(Timestamp::at(onset))));
        }
        if count > 0 {
            self.read_interval();
        }
        Ok(())
    }

    fn claim(&self) -> Claim {
        Claim { period: self.interval, ..Default::default() }
    }
}
