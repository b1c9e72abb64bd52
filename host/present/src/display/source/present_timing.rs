//! `VK_EXT_present_timing`: the driver reports when the first pixel went out or became visible, on a clock of its choice.

use std::sync::Arc;
use std::time::Duration;

use ash::vk;
use onset_core::internal::{ClockControl, error, system_ns};
use onset_timing::internal::{Claim, Outcome, Timestamp};

use super::{Feedback, Handover, Present, Report, carry_over, unless_outdated};
use crate::display::Surface;
use crate::vulkan::present_timing::{self as ext, Functions};
use crate::vulkan::{Device, Doing};
use crate::{Clock, PresentMode, Result, Source, Time};

/// Results that the driver holds for us. They are collected after every frame, so this is never near full.
const QUEUE: u32 = 64;

/// Clocks that count nanoseconds, best first. On Linux the first is ours. Windows's counter is left out, since it counts
/// ticks, and a driver has a clock of its own to compare with it.
const DOMAINS: [vk::TimeDomainKHR; 4] = [
    vk::TimeDomainKHR::CLOCK_MONOTONIC,
    ext::DOMAIN_SWAPCHAIN_LOCAL,
    ext::DOMAIN_STAGE_LOCAL,
    vk::TimeDomainKHR::CLOCK_MONOTONIC_RAW,
];

fn readable_domains() -> impl Iterator<Item = vk::TimeDomainKHR> {
    DOMAINS.into_iter().skip(usize::from(!cfg!(target_os = "linux")))
}

pub(super) struct PresentTiming {
    api: Functions,
    swapchain: vk::SwapchainKHR,
    stage: u32,
    takes_target: bool,
    domain: (vk::TimeDomainKHR, u64),
    /// The driver's counts of changes to the refresh and to the clocks, when each was last read.
    changes: [u64; 2],
    claim: Claim,
    clock: Clock,
    device: Arc<Device>,
}

impl PresentTiming {
    pub fn new(device: &Arc<Device>, surface: &Surface, mode: PresentMode, clock: &Clock) -> Option<Self> {
        let targets = device.physical.present_timing.filter(|_| device.has(ext::EXTENSIONS[0]))?;
        let (mut timing, mut ids) = (ext::SurfaceCapabilities::default(), ext::Id2Capabilities::default());
        let mut query = vk::SurfaceCapabilities2KHR::default().push_next(&mut timing).push_next(&mut ids);
        surface.extended_capabilities(&device.physical, &mut query).ok()?;
        // The earlier stages say nothing of the display.
        let stages = [ext::STAGE_FIRST_PIXEL_VISIBLE, ext::STAGE_FIRST_PIXEL_OUT];
        let stage = stages.into_iter().find(|stage| timing.stage_queries & stage != 0)?;
        (timing.supported != 0 && ids.supported != 0).then_some(Self {
            api: Functions::load(device)?,
            swapchain: vk::SwapchainKHR::null(),
            stage,
            takes_target: targets && timing.absolute_time != 0 && mode == PresentMode::Fifo,
            domain: (DOMAINS[0], 0),
            changes: [0; 2],
            claim: Claim::default(),
            clock: clock.clone(),
            device: device.clone(),
        })
    }

    fn read_refresh(&mut self) -> Result<()> {
        let mut found = ext::TimingProperties::default();
        // SAFETY: the swapchain is alive and this thread's, and the pointers are to live values.
        let result = unsafe {
            (self.api.timing_properties)(self.device.raw.handle(), self.swapchain, &mut found, &mut self.changes[0])
        };
        if unless_outdated(result)? {
            let period = (found.refresh_duration > 0).then_some(found.refresh_duration as f64);
            self.claim = Claim { period, is_variable: found.refresh_interval == u64::MAX, is_timer: false };
        }
        Ok(())
    }

    fn choose_domain(&mut self) -> Result<()> {
        let (mut domains, mut ids) = ([vk::TimeDomainKHR::DEVICE; 16], [0; 16]);
        let mut list =
            ext::TimeDomains { count: 16, domains: domains.as_mut_ptr(), ids: ids.as_mut_ptr(), ..Default::default() };
        // SAFETY: as above, and both arrays have room for `count`.
        unless_outdated(unsafe {
            (self.api.time_domains)(self.device.raw.handle(), self.swapchain, &mut list, &mut self.changes[1])
        })?;
        let offered = || domains.into_iter().zip(ids).take(list.count as usize);
        let best = readable_domains().find_map(|domain| offered().find(|offer| offer.0 == domain));
        self.domain = best
            .ok_or_else(|| error!(Unsupported, "the driver's frame timestamps are on a clock that Onset can't read"))?;
        Ok(())
    }

    /// A reading of the driver's clock, one of ours, and how far apart they may have been taken.
    fn readings(&self, (domain, time_domain_id): (vk::TimeDomainKHR, u64)) -> Option<([u64; 2], u64)> {
        let stage = if domain == ext::DOMAIN_STAGE_LOCAL { self.stage } else { 0 };
        let local =
            ext::CalibratedTimestampInfo { swapchain: self.swapchain, stage, time_domain_id, ..Default::default() };
        let mut infos =
            [domain, DOMAINS[0]].map(|domain| vk::CalibratedTimestampInfoKHR::default().time_domain(domain));
        if [ext::DOMAIN_STAGE_LOCAL, ext::DOMAIN_SWAPCHAIN_LOCAL].contains(&domain) {
            infos[0].p_next = std::ptr::from_ref(&local).cast();
        }
        // On Linux the driver reads our clock in the same call. Elsewhere we read it on both sides of the call.
        let paired = cfg!(target_os = "linux");
        let (mut times, mut deviation, before) = ([0; 2], 0, system_ns());
        // SAFETY: the domains are ones that the driver offers, and there is room for each one's time.
        unsafe {
            (self.api.calibrate)(
                self.device.raw.handle(),
                1 + u32::from(paired),
                infos.as_ptr(),
                times.as_mut_ptr(),
                &mut deviation,
            )
        }
        .result()
        .ok()?;
        let after = system_ns();
        let unpaired = || ([times[0], before.midpoint(after)], deviation.saturating_add((after - before) / 2));
        // A driver gives 0 for a clock that it no longer has.
        (times[0] != 0).then(|| if paired { (times, deviation) } else { unpaired() })
    }

    fn timestamp(&self, past: &ext::Past, time: u64) -> Option<Timestamp> {
        let (onset, error) = match past.time_domain {
            // A time of 0 means that the driver has none.
            _ if time == 0 || past.stage_count == 0 => return None,
            vk::TimeDomainKHR::CLOCK_MONOTONIC if cfg!(target_os = "linux") => {
                (self.clock.time_of(time)?, Duration::ZERO)
            }
            domain => {
                let (pair, error) =
                    self.readings((readable_domains().find(|&known| known == domain)?, past.time_domain_id))?;
                carry_over(&self.clock, time, pair, error)?
            }
        };
        Some(Timestamp { error_ns: error.as_nanos() as u64, ..Timestamp::at(onset) })
    }

    /// One of our times on the driver's clock, erring late.
    fn target(&self, time: Time) -> Option<u64> {
        let time = self.clock.system_ns_of(time);
        if self.domain.0 == DOMAINS[0] {
            return Some(time);
        }
        let ([theirs, ours], error) = self.readings(self.domain)?;
        Some((time.saturating_add(theirs) + error).saturating_sub(ours))
    }
}

impl Feedback for PresentTiming {
    fn source(&self) -> Source {
        Source::PresentTiming
    }

    fn swapchain_flags(&self) -> vk::SwapchainCreateFlagsKHR {
        ext::SWAPCHAIN_FLAGS
    }

    fn attach(&mut self, swapchain: vk::SwapchainKHR, _: u64) -> Result<()> {
        self.swapchain = swapchain;
        // SAFETY: the swapchain is alive and this thread's, and was made with the extension's flag.
        unsafe { (self.api.set_queue_size)(self.device.raw.handle(), swapchain, QUEUE) }
            .result()
            .doing("asking for frame times")?;
        self.choose_domain()?;
        self.read_refresh()
    }

    fn takes_target(&self) -> bool {
        self.takes_target
    }

    fn present(&mut self, frame: Handover, present: Present<'_>) -> Result<bool, vk::Result> {
        let mut timing =
            ext::TimingInfo { time_domain_id: self.domain.1, stage_queries: self.stage, ..Default::default() };
        if self.takes_target && frame.not_before > self.clock.peek() {
            match self.target(frame.not_before) {
                Some(target) => timing.target_time = target,
                None => _ = self.clock.wait_until(frame.not_before),
            }
        }
        if self.domain.0 == ext::DOMAIN_STAGE_LOCAL {
            timing.target_stage = self.stage;
        }
        let mut timings = ext::TimingsInfo { swapchain_count: 1, infos: &timing, ..Default::default() };
        let mut id = ext::Id2 { swapchain_count: 1, ids: &frame.ticket, ..Default::default() };
        match present(vk::PresentInfoKHR::default().push_next(&mut timings).push_next(&mut id)) {
            // The driver has stopped answering. A new swapchain has an empty queue.
            Err(ext::ERROR_QUEUE_FULL) => Err(vk::Result::ERROR_OUT_OF_DATE_KHR),
            other => other,
        }
    }

    fn poll(&mut self, _: Duration, report: Report<'_>) -> Result<()> {
        let mut stages = [ext::StageTime::default(); 16];
        let mut past = stages.each_mut().map(|stage| ext::Past { stage_count: 1, stages: stage, ..Default::default() });
        let mut list =
            ext::PastProperties { count: past.len() as u32, timings: past.as_mut_ptr(), ..Default::default() };
        let query = ext::PastInfo { swapchain: self.swapchain, ..Default::default() };
        // SAFETY: the swapchain is alive and this thread's. Each result has room for the one stage that was asked for.
        if !unless_outdated(unsafe { (self.api.past)(self.device.raw.handle(), &query, &mut list) })? {
            return Ok(());
        }
        for (past, stage) in past.iter().zip(stages).take(list.count as usize).filter(|(past, _)| past.complete != 0) {
            report(past.present_id, self.timestamp(past, stage.time).map_or(Outcome::Unknown, Outcome::Shown));
        }
        if list.timing_properties_counter != self.changes[0] || (self.claim.period.is_none() && list.count > 0) {
            self.read_refresh()?;
        }
        if list.time_domains_counter != self.changes[1] {
            self.choose_domain()?;
        }
        Ok(())
    }

    fn claim(&self) -> Claim {
        self.claim
    }
}
