//! The thread that makes a window's blocking calls: it takes frames from the queue, hands each to the driver at its
//! time, and listens for their fates all the while.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use onset_core::internal::{SPIN, wait_at_most};

#[cfg(target_os = "linux")]
use super::source::wayland::Gate;
use super::source::{Feedback, Handover};
use super::swapchain::{Acquire, Swapchain};
use super::vetting::Circumstances;
use super::{Link, Queued};
use crate::compose::Frame;
use crate::timing::{Due, Fate, Journey, Rhythm};
use crate::{Clock, Error, ErrorCode, Result, Source, Time};

/// How long before it is handed over a frame is drawn.
const HEAD_START: Duration = Duration::from_millis(50);
/// How long a display may keep us waiting for an image, or for word of a frame, past the frame's time.
const PATIENCE: Duration = Duration::from_secs(1);
/// A compositor that asks for no frame in this time is not showing the window.
const STARVED: Duration = Duration::from_millis(400);
/// How often to listen when the source gives the time, and when the time is that of listening.
const POLL: Duration = Duration::from_micros(500);
const WATCH: Duration = Duration::from_micros(100);
/// Swapchains that one frame may go through while a window is being resized.
const ATTEMPTS: u32 = 8;
/// With more reports than this off the grid, one after another, it is the grid that has moved.
const STAND_INS: u32 = 30;

/// A frame that has left the queue, and whose fate has not been entered.
struct Pending {
    ticket: u64,
    journey: Journey,
    /// The viewport's count of hidings when it was handed over.
    hidings: u64,
    fate: Option<Fate>,
}

pub(super) struct Presenter {
    /// Dropped before the swapchain that it refers to.
    pub feedback: Box<dyn Feedback>,
    #[cfg(target_os = "linux")]
    gate: Option<Gate>,
    pub swapchain: Swapchain,
    pub link: Arc<Link>,
    pending: VecDeque<Pending>,
    tickets: u64,
    /// When the latest present call began, and when it returned.
    pub last_call: (Time, Time),
    /// How many of the latest reports have looked like stand-ins.
    stand_ins: u32,
    last_handed: Time,
    last_discarded: Time,
    clock: Clock,
}

impl Presenter {
    pub fn new(swapchain: Swapchain, feedback: Box<dyn Feedback>, link: Arc<Link>) -> Self {
        Self {
            feedback,
            #[cfg(target_os = "linux")]
            gate: Gate::new(&swapchain.surface.viewport).filter(|_| swapchain.plan.mode == crate::PresentMode::Fifo),
            swapchain,
            clock: link.clock.clone(),
            link,
            pending: VecDeque::with_capacity(64),
            tickets: 0,
            last_call: (Time(0), Time(0)),
            stand_ins: 0,
            last_handed: Time(0),
            last_discarded: Time(0),
        }
    }

    /// Presents until the window closes or fails, and leaves no frame without a fate.
    pub fn run(mut self) {
        match self.serve() {
            Ok(()) => {}
            Err(cause) if cause.code == ErrorCode::Stopped => _ = self.drain(Duration::from_millis(150)),
            Err(cause) if cause.is_loss() => self.link.fail(cause),
            Err(cause) => self.link.fail(Error::new(ErrorCode::SurfaceLost, cause.message)),
        }
        self.give_up_on_pending();
        let link = self.link.clone();
        link.abandon_queue();
        drop(self);
        link.state.lock().pulse = None;
        link.news.notify_all();
    }

    fn serve(&mut self) -> Result<()> {
        let link = self.link.clone();
        loop {
            self.clock.check()?;
            let mut state = link.state.lock();
            if let Some(queued) = state.queue.pop_front() {
                drop(state);
                self.show(queued)?;
                link.state.lock().unsent -= 1;
                link.news.notify_all();
            } else if !self.pending.is_empty() {
                drop(state);
                self.listen(true)?;
            } else if state.closing {
                return Ok(());
            } else {
                state.pulse = Some(Instant::now());
                link.work.wait_for(&mut state, Duration::from_millis(20));
                drop(state);
                self.is_wanted()?;
            }
        }
    }

    /// Takes one frame to the display, or finds that it can't be shown.
    pub fn show(&mut self, Queued { mut frame, due, at }: Queued) -> Result<()> {
        let mut journey = Journey { due, queued: at, not_before: Time(0), handed: at };
        let sent = self.send(&mut frame, &mut journey);
        if !matches!(sent, Ok(true)) {
            journey.handed = self.clock.peek();
            self.pending.push_back(Pending { ticket: 0, journey, hidings: 0, fate: Some(Fate::Discarded) });
        }
        if !sent? && frame.capture.is_some() {
            frame.mirrors = Default::default();
            frame.record_offscreen(&mut self.swapchain.gpu.record()?)?;
        }
        self.collect(Duration::ZERO)?;
        self.link.deliver(&mut frame);
        Ok(())
    }

    fn send(&mut self, frame: &mut Frame, journey: &mut Journey) -> Result<bool> {
        journey.not_before = loop {
            let time = self.link.state.lock().ledger.not_before(frame.id, journey.due);
            match time {
                Some(time) => break time,
                None => self.listen(false)?,
            }
        };
        let release = self.link.state.lock().ledger.release_time(frame.id, journey);
        self.wait_until(release - HEAD_START)?;
        for _ in 0..ATTEMPTS {
            let hidings = self.swapchain.surface.viewport.state().hidings;
            let index = match self.acquire()? {
                Acquire::Image(index) => index,
                Acquire::Outdated => continue,
                Acquire::NotYet => break,
            };
            let start = Instant::now();
            let serial = self.swapchain.draw(index, frame, &self.link.gpu_time)?;
            self.link.state.lock().ledger.counters.cpu_time += start.elapsed();
            if matches!(journey.due, Due::Trial(_)) {
                // The display's lead is being measured, and the GPU's work is no part of it.
                self.swapchain.gpu.wait(serial)?;
            }
            let target = self.hold_back(frame.id, journey)?;
            self.swapchain.send_settings(&frame.color);
            self.tickets += 1;
            journey.handed = self.clock.peek();
            self.link.state.lock().ledger.note_handed(frame.id, journey.handed);
            let presented = self.present(index, Handover { ticket: self.tickets, not_before: target, serial });
            self.last_call = (journey.handed, self.clock.peek());
            match presented {
                Ok(suboptimal) => {
                    if suboptimal {
                        self.swapchain.mark_stale();
                    }
                    self.last_handed = journey.handed.max(journey.not_before);
                    self.pending.push_back(Pending { ticket: self.tickets, journey: *journey, hidings, fate: None });
                    return Ok(true);
                }
                Err(code) => self.swapchain.outdated(code, "presenting")?,
            }
        }
        // Frames that no one sees still go by at the display's pace, so that a hidden run keeps its length.
        let interval = self.link.state.lock().ledger.rhythm.interval();
        self.wait_until(journey.not_before.max(self.last_discarded.plus_ns(interval)))?;
        self.last_discarded = self.clock.peek();
        Ok(false)
    }

    /// Whether the driver is left to hold frames back until their times. Under variable refresh Mesa presents a
    /// millisecond before a target and reports the target as the onset, unless a compositor does both.
    pub fn gives_targets(&self, rhythm: &Rhythm) -> bool {
        self.feedback.takes_target() && (rhythm.is_surely_fixed() || self.feedback.source() == Source::Wayland)
    }

    /// Waits until a frame is to be handed over, and gives the target for the driver, or 0.
    fn hold_back(&mut self, id: u64, journey: &Journey) -> Result<Time> {
        let state = self.link.state.lock();
        if self.gives_targets(&state.ledger.rhythm) && !matches!(journey.due, Due::Trial(_)) {
            return Ok(journey.not_before);
        }
        let release = state.ledger.release_time(id, journey);
        drop(state);
        self.wait_until(release)?;
        Ok(Time(0))
    }

    fn present(&mut self, index: u32, frame: Handover) -> Result<bool, ash::vk::Result> {
        let mut present = || self.feedback.present(frame, &mut |extras| self.swapchain.present(index, extras));
        #[cfg(target_os = "linux")]
        if let Some(gate) = &mut self.gate {
            return gate.pass(present, frame.ticket);
        }
        present()
    }

    /// Whether the compositor has asked for another frame. The viewport is told if it has stopped asking.
    fn is_wanted(&mut self) -> Result<bool> {
        #[cfg(target_os = "linux")]
        let wanted = self.gate.as_mut().map_or(Ok(true), Gate::is_open)?;
        #[cfg(not(target_os = "linux"))]
        let wanted = true;
        let starved = !wanted && self.clock.peek() > self.last_handed + STARVED;
        self.swapchain.surface.viewport.update(|state| state.starved = starved);
        Ok(wanted)
    }

    /// `NotYet` means that the window can't be drawn just now.
    fn acquire(&mut self) -> Result<Acquire> {
        while !self.is_wanted()? && self.swapchain.surface.viewport.state().is_visible() {
            self.listen(false)?;
        }
        if !self.swapchain.surface.viewport.state().is_visible() || (self.swapchain.is_stale() && !self.rebuild()?) {
            return Ok(Acquire::NotYet);
        }
        let deadline = self.clock.peek().max(self.last_handed) + PATIENCE;
        loop {
            self.clock.check()?;
            let watching = self.feedback.needs_watching();
            match self.swapchain.acquire(if watching { Duration::ZERO } else { 2 * POLL })? {
                // Some drivers do not wait, whatever they are asked, so the pause is made here as well.
                Acquire::NotYet if self.clock.peek() < deadline => self.pause(WATCH, false)?,
                other => return Ok(other),
            }
        }
    }

    fn rebuild(&mut self) -> Result<bool> {
        // A retired swapchain tells no more, so its frames are heard out first.
        self.drain(Duration::from_millis(250))?;
        self.give_up_on_pending();
        let built = self.swapchain.rebuild(self.feedback.swapchain_flags())?;
        if built {
            self.feedback.attach(self.swapchain.raw, self.tickets + 1)?;
        }
        Ok(built)
    }

    /// Listens until every frame has a fate, or for this long past the last one's time.
    pub fn drain(&mut self, patience: Duration) -> Result<()> {
        let deadline = self.clock.peek().max(self.last_handed) + patience;
        while !self.pending.is_empty() && self.clock.peek() < deadline {
            self.pause(POLL, false)?;
        }
        Ok(())
    }

    pub fn give_up_on_pending(&mut self) {
        for frame in self.pending.drain(..) {
            self.link.settle(frame.journey, frame.fate.unwrap_or(Fate::Unknown));
        }
    }

    fn wait_until(&mut self, time: Time) -> Result<()> {
        while !self.pending.is_empty() && time.since(self.clock.peek()) > SPIN + WATCH {
            self.clock.check()?;
            self.pause((time - SPIN).since(self.clock.peek()).min(POLL), false)?;
        }
        while time.since(self.clock.peek()) > PATIENCE {
            self.link.state.lock().pulse = Some(Instant::now());
            self.clock.wait_until(self.clock.peek() + PATIENCE / 2)?;
        }
        self.clock.wait_until(time)
    }

    fn listen(&mut self, for_work: bool) -> Result<()> {
        self.clock.check()?;
        self.pause(POLL, for_work)
    }

    /// Lets a moment pass, unless `for_work` and a frame is queued, and enters what has become known.
    fn pause(&mut self, moment: Duration, for_work: bool) -> Result<()> {
        if self.feedback.needs_watching() {
            return self.collect(WATCH);
        }
        let mut state = self.link.state.lock();
        if !for_work || state.queue.is_empty() {
            wait_at_most(&self.link.work, &mut state, moment);
        }
        drop(state);
        self.collect(Duration::ZERO)
    }

    fn collect(&mut self, allowed: Duration) -> Result<()> {
        let interval = {
            let state = &mut *self.link.state.lock();
            state.pulse = Some(Instant::now());
            Duration::from_nanos(state.ledger.rhythm.interval() as u64)
        };
        if self.feedback.needs_watching() || self.pending.iter().any(|frame| frame.fate.is_none()) {
            self.hear(allowed)?;
        }
        let now = self.clock.peek();
        while let Some(frame) = self.pending.front() {
            let overdue = now > frame.journey.handed.max(frame.journey.not_before) + PATIENCE + 8 * interval;
            let Some(fate) = frame.fate.or(overdue.then_some(Fate::Unknown)) else { break };
            self.link.settle(frame.journey, fate);
            self.pending.pop_front();
        }
        Ok(())
    }

    /// Takes the source's reports, and believes those that can be true.
    fn hear(&mut self, allowed: Duration) -> Result<()> {
        let Self { feedback, pending, swapchain, clock, link, stand_ins, .. } = self;
        let (source, viewport) = (feedback.source(), &swapchain.surface.viewport);
        let heard = feedback.poll(allowed, &mut |ticket, fate| {
            let Some(place) = pending.iter().position(|frame| frame.ticket == ticket && frame.fate.is_none()) else {
                return;
            };
            let Fate::Shown(seen) = fate else {
                pending[place].fate = Some(fate);
                return;
            };
            let circumstances = Circumstances {
                source,
                system: swapchain.surface.system,
                gpu: &swapchain.gpu.device.physical.info,
                screen: viewport.state(),
                rhythm: &link.state.lock().ledger.rhythm,
                images: swapchain.length(),
                now: clock.peek(),
            };
            let Pending { journey, hidings, .. } = pending[place];
            // A probe is there to find whether onsets leave the grid.
            let is_suspect = !matches!(journey.due, Due::Trial(_)) && circumstances.is_stand_in(seen);
            *stand_ins = if is_suspect { stand_ins.saturating_add(1) } else { 0 };
            let is_believed = !(1..=STAND_INS).contains(stand_ins);
            let vetted = circumstances.vet(seen, journey.handed, hidings).filter(|_| is_believed);
            pending[place].fate = Some(vetted.map_or(Fate::Unknown, Fate::Shown));
            if vetted.is_some() {
                // Frames are shown in order, so nothing more will be said of those before this one.
                pending.iter_mut().take(place).for_each(|earlier| _ = earlier.fate.get_or_insert(Fate::Unknown));
            }
        });
        let (refresh, screen) = (feedback.refresh(), viewport.state());
        let rhythm = &mut link.state.lock().ledger.rhythm;
        rhythm.claim_variable(refresh.variable == Some(true));
        rhythm.free_running = refresh.free_running;
        if let Some(interval) = refresh
            .interval
            .or(screen.refresh_hz.map(|hz| 1e9 / hz))
            .filter(|&interval| rhythm.nominal != Some(interval))
        {
            rhythm.claim(interval);
        }
        swapchain.gpu.device.watch(heard)
    }
}
