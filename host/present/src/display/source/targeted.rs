//! A driver that holds each frame until its time, with a compositor's own word of what became of it.
//!
//! Mesa's present timing on Wayland is the compositor's feedback, less the flags that say how good a time is and the
//! count of refreshes, and it can't tell a frame that was discarded from one whose time is not known.

use std::time::Duration;

use ash::vk;
use onset_timing::internal::Claim;

use super::{Feedback, Handover, Present, Report};
use crate::{Result, Source};

pub(super) struct Targeted<D, C> {
    pub driver: D,
    pub compositor: C,
}

impl<D: Feedback, C: Feedback> Feedback for Targeted<D, C> {
    fn source(&self) -> Source {
        self.compositor.source()
    }

    fn swapchain_flags(&self) -> vk::SwapchainCreateFlagsKHR {
        self.driver.swapchain_flags()
    }

    fn attach(&mut self, swapchain: vk::SwapchainKHR, ticket: u64) -> Result<()> {
        self.driver.attach(swapchain, ticket)?;
        self.compositor.attach(swapchain, ticket)
    }

    fn takes_target(&self) -> bool {
        self.driver.takes_target()
    }

    fn present(&mut self, frame: Handover, present: Present<'_>) -> Result<bool, vk::Result> {
        self.compositor.present(frame, &mut |_| self.driver.present(frame, present))
    }

    fn poll(&mut self, allowed: Duration, report: Report<'_>) -> Result<()> {
        // Mesa 26.1.0 takes no target without a request for times, and its queue of them must not fill up.
        self.driver.poll(Duration::ZERO, &mut |_, _| {})?;
        self.compositor.poll(allowed, report)
    }

    fn claim(&self) -> Claim {
        self.compositor.claim()
    }
}
