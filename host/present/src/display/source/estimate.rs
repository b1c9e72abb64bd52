//! No measurement: the clock, read when the frame has been drawn and handed over.

use std::sync::Arc;
use std::time::Duration;

use ash::vk;
use onset_timing::internal::{Outcome, Timestamp};

use super::{Feedback, Handover, Present, Report};
use crate::vulkan::Gpu;
use crate::{Clock, Result, Source};

pub(super) struct Estimate {
    gpu: Arc<Gpu>,
    clock: Clock,
    handed: Option<Handover>,
}

impl Estimate {
    pub fn new(gpu: &Arc<Gpu>, clock: &Clock) -> Self {
        Self { gpu: gpu.clone(), clock: clock.clone(), handed: None }
    }
}

impl Feedback for Estimate {
    fn source(&self) -> Source {
        Source::Estimate
    }

    fn present(&mut self, frame: Handover, present: Present<'_>) -> Result<bool, vk::Result> {
        present(Default::default()).inspect(|_| self.handed = Some(frame))
    }

    fn poll(&mut self, _: Duration, report: Report<'_>) -> Result<()> {
        if let Some(frame) = self.handed.take() {
            self.gpu.wait(frame.serial)?;
            report(frame.ticket, Outcome::Shown(Timestamp::at(self.clock.peek())));
        }
        Ok(())
    }
}
