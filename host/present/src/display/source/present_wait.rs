//! `VK_KHR_present_wait`: a wake-up with no time. The onset lies between the last look that found the frame not yet
//! shown and the first that found it shown.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use ash::{khr, vk};
use onset_timing::internal::{Outcome, Timestamp};

use super::{Feedback, Handover, Present, Report, unless_outdated};
use crate::vulkan::Device;
use crate::{Clock, Result, Source, Time};

pub(super) struct PresentWait {
    api: khr::present_wait::Device,
    swapchain: vk::SwapchainKHR,
    /// Each frame's ticket, and the last time at which it is known not to have been shown.
    waiting: VecDeque<(u64, Time)>,
    clock: Clock,
    _device: Arc<Device>,
}

impl PresentWait {
    pub fn new(device: &Arc<Device>, clock: &Clock) -> Option<Self> {
        let gpu = &device.physical.info;
        // MoltenVK ends the wait when the GPU is done, which can be several refreshes before the frame is shown.
        let usable = device.has(khr::present_wait::NAME) && gpu.supports_wait && !gpu.is_moltenvk();
        usable.then(|| Self {
            api: khr::present_wait::Device::new(&device.instance.raw, &device.raw),
            swapchain: vk::SwapchainKHR::null(),
            waiting: VecDeque::with_capacity(16),
            clock: clock.clone(),
            _device: device.clone(),
        })
    }
}

impl Feedback for PresentWait {
    fn source(&self) -> Source {
        Source::PresentWait
    }

    fn attach(&mut self, swapchain: vk::SwapchainKHR, _: u64) -> Result<()> {
        self.swapchain = swapchain;
        self.waiting.clear();
        Ok(())
    }

    fn needs_watching(&self) -> bool {
        !self.waiting.is_empty()
    }

    fn present(&mut self, frame: Handover, present: Present<'_>) -> Result<bool, vk::Result> {
        let (ids, before) = ([frame.ticket], self.clock.peek());
        let mut id = vk::PresentIdKHR::default().present_ids(&ids);
        present(vk::PresentInfoKHR::default().push_next(&mut id))
            .inspect(|_| self.waiting.push_back((frame.ticket, before)))
    }

    fn poll(&mut self, mut allowed: Duration, report: Report<'_>) -> Result<()> {
        while let Some(&(ticket, unseen)) = self.waiting.front() {
            let start = self.clock.peek();
            // SAFETY: the swapchain is alive and not retired, and only this thread uses it.
            let waited = unsafe { self.api.wait_for_present(self.swapchain, ticket, allowed.as_nanos() as u64) };
            let onset = self.clock.peek();
            let waited = waited.err().unwrap_or(vk::Result::SUCCESS);
            if waited == vk::Result::TIMEOUT {
                self.waiting.iter_mut().for_each(|frame| frame.1 = start);
                // A driver that counts in milliseconds has not waited, and Windows demotes a thread that spins.
                if cfg!(windows) && onset.since(start) < allowed {
                    std::thread::sleep(allowed);
                }
                break;
            }
            let stamp = Timestamp { width: onset.0.saturating_sub(unseen.0), ..Timestamp::at(onset) };
            report(ticket, if unless_outdated(waited)? { Outcome::Shown(stamp) } else { Outcome::Unknown });
            self.waiting.pop_front();
            allowed = Duration::ZERO;
        }
        Ok(())
    }
}
