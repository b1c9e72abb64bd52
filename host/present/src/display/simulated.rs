//! The virtual display: the same drawing, into an image, on a simulated clock.

use std::collections::VecDeque;
use std::time::Instant;

use onset_core::internal::{ensure, error};
use onset_timing::internal::{Input, Outcome, Pacing, Setup, Timestamp};
use serde::{Deserialize, Serialize};

use super::Link;
use crate::compose::Frame;
use crate::request::Offer;
use crate::vulkan::{Gpu, Semaphores};
use crate::{ColorSpace, Format, Mode, Precision, PresentMode, Request, Result, Screen, Size, Source, Time, When};

/// Frames that can wait for their refresh before `present` waits too.
const QUEUE: usize = 2;

/// A display that is not there. It takes every precision and colour space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VirtualDisplay {
    /// The size of every window. Without one, each has the size that it asks for.
    pub size: Option<Size>,
    /// The rate of every window. Without one, each has the rate that it asks for, or 60 Hz.
    pub refresh_hz: Option<f64>,
}

impl std::str::FromStr for VirtualDisplay {
    type Err = crate::Error;

    /// Reads `virtual`, `virtual:WxH`, `virtual:WxH@HZ` or `virtual:@HZ`.
    fn from_str(text: &str) -> Result<Self> {
        let wrong = || error!(InvalidArgument, "{text:?} is not a display; write virtual or virtual:1920x1080@60");
        let spec = match text.strip_prefix("virtual").ok_or_else(wrong)? {
            "" => return Ok(Self::default()),
            rest => rest.strip_prefix(':').filter(|spec| !spec.is_empty()).ok_or_else(wrong)?,
        };
        let (size, rate) = spec.split_once('@').map_or((spec, None), |(size, rate)| (size, Some(rate)));
        let size = (!size.is_empty()).then(|| size.parse()).transpose()?;
        let refresh_hz = rate.map(|rate| rate.parse().map_err(|_| wrong())).transpose()?;
        Request { size, refresh_hz, ..Default::default() }.validate()?;
        Ok(Self { size, refresh_hz })
    }
}

impl VirtualDisplay {
    pub(crate) fn screen(&self) -> Screen {
        let mode =
            Mode { size: self.size.unwrap_or(Size::new(1920, 1080)), refresh_hz: self.refresh_hz.or(Some(60.0)) };
        let (name, bounds) = ("virtual".into(), mode.size.into());
        Screen { index: 0, name, bounds, scale: 1.0, refresh_hz: mode.refresh_hz, modes: vec![mode] }
    }

    pub(crate) fn offers() -> Vec<Offer> {
        let formats = Format::ALL.iter().filter(|&&format| Precision::of(format).is_some());
        formats.flat_map(|&format| ColorSpace::ALL.iter().map(move |&space| (format, space))).collect()
    }
}

/// One window of a virtual display. A frame's onset is worked out as it is presented, and told when its time comes.
pub(crate) struct Simulation {
    pacing: Pacing,
    last: Timestamp,
    /// Onsets that are still to come.
    ahead: VecDeque<Time>,
}

impl Simulation {
    /// Makes `link`'s scheduler the simulation's.
    pub fn new(request: &Request, link: &Link) -> Result<Self> {
        let mode = request.mode();
        ensure!(
            mode != PresentMode::Mailbox,
            Unsupported,
            "a virtual display has only the present modes fifo and immediate"
        );
        ensure!(request.screen.unwrap_or(0) == 0, Unsupported, "a virtual display has only screen 0");
        let period = 1e9 / request.refresh_hz.unwrap_or(60.0);
        let pacing = match (mode, request.variable_refresh) {
            (PresentMode::Fifo, false) => Pacing::KnownFixed(period),
            (PresentMode::Fifo, true) => Pacing::KnownVariable(period),
            _ => Pacing::Unsynchronized,
        };
        let (source, claimed_period) = (Source::Simulated, Some(period));
        link.input(Input::Open(Setup { source, pacing, claimed_period, takes_targets: true }));
        link.input(Input::Slot { onset: Time(0), counter: None, latency: 0.0 });
        Ok(Self { pacing, last: Timestamp::default(), ahead: VecDeque::with_capacity(QUEUE + 1) })
    }

    pub fn in_flight(&self, now: Time) -> u64 {
        self.ahead.iter().filter(|&&onset| onset > now).count() as u64
    }

    /// Lets time pass until the queue has room, or until it is empty.
    pub fn wait(&mut self, link: &Link, until_empty: bool) -> Result<()> {
        while self.ahead.len() >= if until_empty { 1 } else { QUEUE } {
            link.clock.wait_until(self.ahead[0])?;
            self.ahead.pop_front();
        }
        Ok(())
    }

    pub fn show(&mut self, gpu: &Gpu, link: &Link, mut frame: Frame, when: When) -> Result<()> {
        let (start, now) = (Instant::now(), link.clock.peek());
        let expected = link.state.lock().scheduler.expect(when, now);
        ensure!(
            expected < Time::HORIZON,
            InvalidArgument,
            "a frame is due over 30 years from now, which a virtual display can't wait for; check the time's unit, \
             which is nanoseconds"
        );
        let mut recording = gpu.record()?;
        recording.timed(&link.gpu_time, |recording| {
            frame.record_offscreen(recording).and_then(|()| frame.record_delivery(recording))
        })?;
        recording.submit(Semaphores::default())?;

        let mut state = link.state.lock();
        state.cpu_time += start.elapsed();
        link.handle(&mut state, Input::Queued(when));
        let submission = state.scheduler.submission(frame.id).unwrap_or_default();
        drop(state);
        let soonest = submission.target.unwrap_or(submission.at).max(now.plus_ns(1.0));
        self.last = match self.pacing {
            Pacing::KnownFixed(period) => {
                // Refresh n is at n periods, rounded to the nanosecond.
                let first = ((soonest.0 as f64 - 0.5) / period).ceil() as u64;
                let refresh = first.max(self.last.counter.unwrap_or(0) + 1);
                let onset = Time(0).plus_ns(refresh as f64 * period).max(soonest);
                Timestamp { counter: Some(refresh), ..Timestamp::at(onset) }
            }
            Pacing::KnownVariable(period) => Timestamp::at(soonest.max(self.last.onset.plus_ns(period))),
            _ => Timestamp::at(soonest.max(self.last.onset.plus_ns(1.0))),
        };
        self.ahead.push_back(self.last.onset);
        link.settle(Outcome::Shown(self.last));
        link.deliver(&mut frame);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn each_form_of_the_spec_is_read() {
        let read = |text: &str| text.parse::<VirtualDisplay>().map(|display| (display.size, display.refresh_hz));
        assert_eq!(read("virtual"), Ok((None, None)));
        assert_eq!(read("virtual:33x7@59.94"), Ok((Some(Size::new(33, 7)), Some(59.94))));
        assert_eq!(read("virtual:@144"), Ok((None, Some(144.0))));
        for wrong in ["virtual:", "virtual:0x1", "virtual:8x8@nan", "virtual:8x8@0", "virtually", ":0"] {
            assert!(read(wrong).is_err(), "{wrong}");
        }
    }

    proptest! {
        #![proptest_config(onset_test_inputs::seeded())]
        #[test]
        fn a_damaged_spec_is_refused_or_usable(spec in onset_test_inputs::damaged("virtual:1920x1080@59.94")) {
            if let Ok(display) = String::from_utf8_lossy(&spec).parse::<VirtualDisplay>() {
                prop_assert!(display.size.is_none_or(|size| size.area() > 0));
                prop_assert!(display.refresh_hz.is_none_or(|hz| hz.is_finite() && hz > 0.0));
            }
        }
    }
}
