//! X11's Present extension: the server tells every client that asks when a window's pixmap was shown.

use std::time::Duration;

use ash::vk;
use onset_core::internal::{ClockControl, error};
use onset_timing::internal::{Outcome, Timestamp};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::present::{CompleteKind, CompleteMode, ConnectionExt, EventMask};
use x11rb::rust_connection::RustConnection;

use super::{Feedback, Handover, Present, Report};
use crate::vulkan::Device;
use crate::{Clock, GpuKind, Result, Source, Viewport};

pub(super) struct X11Present {
    connection: RustConnection,
    /// Mesa numbers each swapchain's pixmaps from 1. This is the ticket before that.
    base: u64,
    clock: Clock,
}

impl X11Present {
    pub fn new(device: &Device, viewport: &Viewport, clock: &Clock) -> Option<Self> {
        let window = viewport.x11_window()?;
        let (connection, _) = x11rb::connect(None).ok()?;
        // Without DRI3 a software driver sends plain images, so there is no need to wait for events that won't come.
        if device.physical.info.kind == GpuKind::Software {
            x11rb::connection::RequestConnection::extension_information(&connection, "DRI3").ok()??;
        }
        connection.present_query_version(1, 0).ok()?.reply().ok()?;
        connection
            .present_select_input(connection.generate_id().ok()?, window, EventMask::COMPLETE_NOTIFY)
            .ok()?
            .check()
            .ok()?;
        Some(Self { connection, base: 0, clock: clock.clone() })
    }
}

impl Feedback for X11Present {
    fn source(&self) -> Source {
        Source::X11Present
    }

    fn attach(&mut self, _: vk::SwapchainKHR, ticket: u64) -> Result<()> {
        // What is still to be read is of the old swapchain, whose numbers start from 1 as well.
        _ = x11rb::wrapper::ConnectionExt::sync(&self.connection);
        self.base = ticket - 1;
        self.poll(Duration::ZERO, &mut |_, _| {})
    }

    fn present(&mut self, _: Handover, present: Present<'_>) -> Result<bool, vk::Result> {
        present(Default::default())
    }

    fn poll(&mut self, _: Duration, report: Report<'_>) -> Result<()> {
        let gone = |_| error!(SurfaceLost, "the connection to the X server was lost");
        while let Some(event) = self.connection.poll_for_event().map_err(gone)? {
            let Event::PresentCompleteNotify(event) = event else { continue };
            // Only a flip puts the pixmap itself on the display. After a copy, a compositor may still be to come.
            let (error_ns, error_refreshes) = if event.mode == CompleteMode::FLIP { (1000, 0) } else { (0, 1) };
            let counter = (event.msc > 0).then_some(event.msc);
            let outcome = match self.clock.time_of(event.ust.saturating_mul(1000)) {
                _ if event.kind != CompleteKind::PIXMAP => continue,
                _ if event.mode == CompleteMode::SKIP => Outcome::Discarded,
                Some(onset) => Outcome::Shown(Timestamp { onset, width: 0, error_ns, error_refreshes, counter }),
                None => Outcome::Unknown,
            };
            report(self.base + u64::from(event.serial), outcome);
        }
        Ok(())
    }
}
