//! A presenter that carries out the scheduler's decisions on a simulated display, and keeps the truth of each frame.

use std::collections::VecDeque;

use fastrand::Rng;
use onset_core::{Time, When};
use onset_timing::internal::{Claim, Input, Kind, Outcome, Pacing, Scheduler, Setup, Timestamp};
use onset_timing::{FrameResult, Source};

use crate::display::{Display, Flip, Refresh, Stamps, between};
use crate::stalls::{Machine, Stalls};

/// Frames that can wait to be submitted, and frames that the swapchain can hold.
const QUEUE: u64 = 2;
const IMAGES: usize = 4;
/// How long a present call takes, and how often the presenter looks for a wake-up.
const CALL: f64 = 30e3;
const LOOK: f64 = 100e3;

/// One of the guest's frames.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub when: When,
    pub queued: f64,
    /// What the scheduler expected as the frame was queued.
    pub forecast: f64,
    /// What the scheduler believed as the frame was submitted.
    pub kind: Kind,
    pub period: f64,
    pub is_measured: bool,
    pub submitted: f64,
    pub display: Display,
    pub flip: Flip,
    pub result: Option<FrameResult>,
}

pub struct Rig {
    pub scheduler: Scheduler,
    pub display: Display,
    pub machine: Machine,
    pub frames: Vec<Frame>,
    pub random: Rng,
    /// Frames that have been submitted and not reported, each with the last time at which it was seen not to have come.
    in_flight: VecDeque<(Flip, f64)>,
    last_flip: Flip,
    /// The next frame to submit.
    next: u64,
}

pub fn time(ns: f64) -> Time {
    Time(ns.round() as u64)
}

impl Rig {
    /// Opens a window, and calibrates it.
    pub fn open(display: Display, stalls: Stalls, mut random: Rng) -> Self {
        let machine = Machine::new(stalls, random.fork());
        let (scheduler, frames, in_flight, last_flip) = Default::default();
        let mut rig = Self { scheduler, display, machine, frames, random, in_flight, last_flip, next: 0 };
        let Display { claimed_period, takes_targets, .. } = display;
        rig.handle(Input::Open(Setup {
            source: Source::PresentTiming,
            pacing: Pacing::Learnt,
            claimed_period,
            takes_targets,
        }));
        rig.announce();
        rig.handle(Input::Queued(When::Asap));
        while rig.scheduler.in_flight() > 0 {
            rig.finish();
            rig.handle(Input::Calibrate);
        }
        rig.handle(Input::Start);
        rig.next = 0;
        rig
    }

    fn handle(&mut self, input: Input) -> Option<FrameResult> {
        self.scheduler.handle(time(self.machine.now), input)
    }

    /// Passes on what the driver says of the display.
    pub fn announce(&mut self) {
        let Display { claimed_period, claims_variable, refresh, .. } = self.display;
        let is_timer = refresh == Refresh::Timer;
        self.handle(Input::Claim(Claim { period: claimed_period, is_variable: claims_variable, is_timer }));
    }

    /// Queues a frame as a guest does, once there is room.
    pub fn present(&mut self, when: When) -> u64 {
        let id = self.frames.len() as u64;
        self.machine.is_busy = id > 0 && self.machine.stalls.frames.contains(&id);
        self.run_until(f64::INFINITY, |rig| id - rig.next < QUEUE);
        let (queued, model) = (self.machine.now, *self.scheduler.model());
        self.frames.push(Frame {
            when,
            queued,
            forecast: self.scheduler.expect(when, time(queued)).0 as f64,
            kind: model.kind(),
            period: model.period(),
            is_measured: model.is_measured(),
            submitted: 0.0,
            display: self.display,
            flip: Flip::default(),
            result: None,
        });
        self.handle(Input::Queued(when));
        id
    }

    /// Waits until every frame has its result.
    pub fn finish(&mut self) {
        self.run_until(f64::INFINITY, |rig| rig.scheduler.in_flight() == 0);
    }

    pub fn pause(&mut self, span: f64) {
        self.run_until(self.machine.now + span, |_| false);
    }

    fn run_until(&mut self, end: f64, is_done: impl Fn(&Self) -> bool) {
        loop {
            self.collect_feedback();
            if is_done(self) || self.machine.now >= end {
                return;
            }
            let submission = self.scheduler.submission(self.next).filter(|_| self.in_flight.len() < IMAGES);
            let submit_at = submission.map_or(f64::INFINITY, |submission| submission.at.0 as f64);
            if let Some(submission) = submission.filter(|_| submit_at <= self.machine.now) {
                self.submit(submission.target.map_or(0.0, |target| target.0 as f64));
                continue;
            }
            let onset = self.in_flight.front().map_or(f64::INFINITY, |(flip, _)| flip.onset);
            let wake = end.min(submit_at).min(onset + between(&mut self.random, 0.0, LOOK / 2.0));
            assert!(wake.is_finite(), "the scheduler waits for something that will never come");
            let look = (wake.min(onset) - between(&mut self.random, 0.0, LOOK)).max(self.machine.now);
            let looked = self.machine.sleep_until(look);
            self.in_flight.iter_mut().for_each(|(_, unseen)| *unseen = looked);
            self.machine.sleep_until(wake);
        }
    }

    fn submit(&mut self, target: f64) {
        let (start, model) = (self.machine.now, *self.scheduler.model());
        self.handle(Input::Submitting(self.next));
        self.machine.sleep_until(start + CALL / 2.0);
        let (ready, stall) = (self.machine.now + self.machine.delay(), self.machine.delay());
        self.last_flip = self.display.show(&mut self.random, self.last_flip, ready, target, stall);
        self.machine.sleep_until(self.machine.now + CALL / 2.0);
        self.handle(Input::Submitted(self.next));
        self.in_flight.push_back((self.last_flip, start));
        if let Some(frame) = self.frames.get_mut(self.next as usize) {
            let (kind, period, is_measured) = (model.kind(), model.period(), model.is_measured());
            *frame = Frame {
                kind,
                period,
                is_measured,
                submitted: start,
                display: self.display,
                flip: self.last_flip,
                ..*frame
            };
        }
        self.next += 1;
    }

    fn collect_feedback(&mut self) {
        let now = self.machine.now;
        while let Some((flip, unseen)) = self.in_flight.pop_front_if(|(flip, _)| flip.onset <= now) {
            let mut stamp = match self.display.stamps {
                Stamps::WakeUp => Timestamp { width: time(now).0 - time(unseen).0, ..Timestamp::at(time(now)) },
                Stamps::Exact | Stamps::Xorg => Timestamp::at(time(flip.reported)),
            };
            stamp.counter = self.display.has_counter.then_some(flip.counter);
            let period = self.scheduler.model().period();
            let result = self.handle(Input::Outcome(Outcome::Shown(stamp))).expect("an outcome gives a result");
            if let Some(frame) = self.frames.get_mut(result.frame as usize) {
                (frame.result, frame.period) = (Some(result), frame.period.min(period));
            }
        }
    }
}
