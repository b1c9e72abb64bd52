//! What a Wayland compositor says of the surface that Vulkan presents to.
//!
//! The driver commits the surface inside the present call, so a request made just before belongs to that frame.

use std::os::fd::AsRawFd;
use std::time::Duration;

use ash::vk;
use onset_core::internal::error;
use onset_timing::internal::{Claim, Outcome, Timestamp};
use wayland_backend::client::WaylandError;
use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_callback::WlCallback;
use wayland_client::protocol::wl_registry::WlRegistry;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle};
use wayland_protocols::wp::presentation_time::client::wp_presentation::{self, WpPresentation};
use wayland_protocols::wp::presentation_time::client::wp_presentation_feedback::{self, Kind, WpPresentationFeedback};

use super::{Feedback, Handover, Present, Report, convert};
use crate::{Clock, Result, Source, Viewport};

#[derive(Default)]
struct News {
    clock_id: Option<u32>,
    feedback: Vec<(u64, wp_presentation_feedback::Event)>,
    frames_done: u64,
}

/// An event queue of our own on the window's connection.
struct Channel {
    queue: EventQueue<News>,
    news: News,
    surface: WlSurface,
    connection: Connection,
    _viewport: Viewport,
}

impl Channel {
    fn new(viewport: &Viewport) -> Option<Self> {
        // SAFETY: the viewport keeps the window alive, and is dropped last.
        let (connection, surface) = unsafe { crate::desktop::wayland::join(viewport.handles()?)? };
        Some(Self {
            queue: connection.new_event_queue(),
            news: News::default(),
            surface,
            connection,
            _viewport: viewport.clone(),
        })
    }

    fn read(&mut self) -> Result<()> {
        let gone = || error!(SurfaceLost, "the connection to the Wayland compositor was lost");
        if let Some(reader) = self.queue.prepare_read() {
            let mut socket = libc::pollfd { fd: reader.connection_fd().as_raw_fd(), events: libc::POLLIN, revents: 0 };
            // Reading waits for the other threads that are about to read, and they wake only if there is something.
            // SAFETY: the pointer is to one live pollfd.
            if unsafe { libc::poll(&mut socket, 1, 0) } > 0 {
                match reader.read() {
                    Err(WaylandError::Io(cause)) if cause.kind() == std::io::ErrorKind::WouldBlock => {}
                    other => _ = other.map_err(|_| gone())?,
                }
            }
        }
        self.queue.dispatch_pending(&mut self.news).map(drop).map_err(|_| gone())
    }
}

/// Says whether a FIFO present would return.
///
/// A driver waits in the present call for the compositor to ask for another frame, which for a hidden window is never,
/// and it holds the queue while it waits. We ask for the same callback, and present only when it has come.
pub(crate) struct Gate {
    channel: Channel,
    asked: u64,
}

impl Gate {
    pub fn new(viewport: &Viewport) -> Option<Self> {
        Some(Self { channel: Channel::new(viewport)?, asked: 0 })
    }

    pub fn is_open(&mut self) -> Result<bool> {
        self.channel.read()?;
        Ok(self.channel.news.frames_done >= self.asked)
    }

    /// Wraps a present call. One that fails commits nothing, so its callback is not waited for.
    pub fn pass<T, E>(&mut self, present: impl FnOnce() -> Result<T, E>, ticket: u64) -> Result<T, E> {
        self.channel.surface.frame(&self.channel.queue.handle(), ticket);
        present().inspect(|_| self.asked = ticket)
    }
}

/// `wp_presentation`.
pub(super) struct Presentation {
    global: WpPresentation,
    channel: Channel,
    claim: Claim,
    clock: Clock,
}

impl Presentation {
    pub fn new(viewport: &Viewport, clock: &Clock) -> Option<Self> {
        let mut channel = Channel::new(viewport)?;
        let globals;
        (globals, channel.queue) = registry_queue_init(&channel.connection).ok()?;
        let global = globals.bind(&channel.queue.handle(), 1..=1, ()).ok()?;
        channel.queue.roundtrip(&mut channel.news).ok()?;
        channel.news.clock_id?;
        Some(Self { global, channel, claim: Claim::default(), clock: clock.clone() })
    }
}

impl Drop for Presentation {
    fn drop(&mut self) {
        self.global.destroy();
    }
}

impl Feedback for Presentation {
    fn source(&self) -> Source {
        Source::Wayland
    }

    fn present(&mut self, frame: Handover, present: Present<'_>) -> Result<bool, vk::Result> {
        self.global.feedback(&self.channel.surface, &self.channel.queue.handle(), frame.ticket);
        present(Default::default())
    }

    fn poll(&mut self, _: Duration, report: Report<'_>) -> Result<()> {
        self.channel.read()?;
        let News { clock_id, feedback, .. } = &mut self.channel.news;
        for (ticket, event) in feedback.drain(..) {
            let wp_presentation_feedback::Event::Presented {
                tv_sec_hi,
                tv_sec_lo,
                tv_nsec,
                refresh,
                seq_hi,
                seq_lo,
                flags,
            } = event
            else {
                report(ticket, Outcome::Discarded);
                continue;
            };
            let join = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
            let time = join(tv_sec_hi, tv_sec_lo).saturating_mul(1_000_000_000).saturating_add(tv_nsec.into());
            let flags = Kind::from_bits_truncate(flags.into());
            self.claim = Claim {
                period: (refresh > 0).then_some(refresh.into()),
                // Version 1 of the protocol gives 0 for a rate that is not constant, or that it can't predict.
                is_variable: refresh == 0,
                is_timer: !flags.contains(Kind::Vsync),
            };
            let converted = clock_id.and_then(|id| convert(&self.clock, id as libc::clockid_t, time));
            let stamp = converted.map(|(onset, error)| {
                let (error_ns, error_refreshes) = match flags {
                    _ if flags.contains(Kind::Vsync | Kind::HwClock) => (error.as_nanos() as u64, 0),
                    // The display said when, but the compositor read its own clock on hearing it.
                    _ if flags.contains(Kind::Vsync | Kind::HwCompletion) => (error.as_nanos() as u64 + 1_000_000, 0),
                    _ => (0, 1),
                };
                let counter = Some(join(seq_hi, seq_lo)).filter(|&count| count > 0 && flags.contains(Kind::Vsync));
                Timestamp { onset, width: 0, error_ns, error_refreshes, counter }
            });
            report(ticket, stamp.map_or(Outcome::Unknown, Outcome::Shown));
        }
        Ok(())
    }

    fn claim(&self) -> Claim {
        self.claim
    }
}

macro_rules! on_event {
    ($proxy:ty, $data:ty, |$news:pat_param, $event:pat_param, $value:pat_param| $body:expr) => {
        impl Dispatch<$proxy, $data> for News {
            fn event(
                $news: &mut Self,
                _: &$proxy,
                $event: <$proxy as Proxy>::Event,
                $value: &$data,
                _: &Connection,
                _: &QueueHandle<Self>,
            ) {
                $body
            }
        }
    };
}

on_event!(WlRegistry, GlobalListContents, |_, _, _| ());
on_event!(WlCallback, u64, |news, _, &ticket| news.frames_done = news.frames_done.max(ticket));
on_event!(WpPresentation, (), |news, event, _| if let wp_presentation::Event::ClockId { clk_id } = event {
    news.clock_id = Some(clk_id);
});
on_event!(WpPresentationFeedback, u64, |news, event, &ticket| {
    if !matches!(event, wp_presentation_feedback::Event::SyncOutput { .. }) {
        news.feedback.push((ticket, event));
    }
});
