//! The state machine: it takes inputs, and keeps each frame's result.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use onset_core::internal::ensure;
use onset_core::{Result, Time, When};

use crate::input::{Input, Outcome, Setup, Timestamp};
use crate::latency::Latency;
use crate::model::{DisplayModel, Kind, Observation};
use crate::timeline::{Anchor, Planned, Submission, Timeline};
use crate::{Counters, FrameResult, Status, lateness};

/// Results that can be asked for.
pub const HISTORY: u64 = 4096;
/// Calibration gives up after this long, and leaves the rest to be learnt from the guest's frames.
const CALIBRATION_LIMIT: Duration = Duration::from_secs(6);
/// Calibration sends this many frames back to back for the period, and at least this many probes.
const BURST: u32 = 10;
const PROBES: u32 = 8;
/// Nanoseconds that a probe is given to be drawn in, before it is submitted.
const DRAWING: f64 = 5e6;

/// The state machine that decides when to submit each of a window's frames, and keeps their results.
pub struct Scheduler {
    timeline: Timeline,
    history: VecDeque<(FrameResult, Anchor)>,
    /// The anchor last counted from, so that a whole run can count from its first frame.
    pinned: Option<Anchor>,
    counters: Counters,
    calibration_start: Option<Time>,
    bursts: u32,
}

impl Default for Scheduler {
    fn default() -> Self {
        Self::new(DisplayModel::new(Setup::default()))
    }
}

impl Scheduler {
    fn new(model: DisplayModel) -> Self {
        let (pinned, counters, calibration_start, bursts) = Default::default();
        let history = VecDeque::with_capacity(HISTORY as usize);
        Self { timeline: Timeline::new(model), history, pinned, counters, calibration_start, bursts }
    }

    /// Takes an input at the time `now`. An outcome gives its frame's result.
    pub fn handle(&mut self, now: Time, input: Input) -> Option<FrameResult> {
        let (oldest, timeline) = (self.ids_in_flight().start, &mut self.timeline);
        match input {
            Input::Open(setup) => *self = Self::new(DisplayModel::new(setup)),
            Input::Calibrate => self.calibrate(now),
            Input::Start => {
                (timeline.model.numbered_from, timeline.model.counted_from) = (0, 0);
                *self = Self::new(timeline.model);
            }
            Input::ChangeSource(setup) => {
                timeline.model = DisplayModel::new(setup);
                (timeline.model.numbered_from, timeline.model.counted_from) = (oldest, oldest);
            }
            Input::Claim(claim) => timeline.model.set_claim(claim, oldest),
            Input::Slot { onset, counter, latency } => {
                timeline.model.add_known_vblank(timeline.next_id, Timestamp { counter, ..Timestamp::at(onset) });
                (timeline.model.latency, timeline.slot) = (Latency::exactly(latency), Some(onset));
            }
            Input::Queued(when) => self.queue(when, now, false),
            Input::Submitting(frame) => {
                let index = timeline.index_of(frame)?;
                let planned = timeline.frames[index];
                let submission = timeline.submission(&planned).unwrap_or_default();
                let due = timeline.due(&planned).filter(|_| planned.is_held());
                timeline.frames[index] =
                    Planned { due, submission, call: Some((now, now)), slot: timeline.slot, ..planned };
                timeline.probes += u32::from(submission.is_probe);
            }
            Input::Submitted(frame) => {
                let index = timeline.index_of(frame)?;
                timeline.frames[index].call.as_mut()?.1 = now;
            }
            Input::Outcome(outcome) => return self.settle(outcome, now),
        }
        None
    }

    /// The model of the display, as it has been learnt so far.
    pub fn model(&self) -> &DisplayModel {
        &self.timeline.model
    }

    /// The frames that are queued, with the model that plans them.
    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    /// The totals. The two of time are not the scheduler's to keep.
    pub fn counters(&self) -> Counters {
        Counters { presented: self.timeline.next_id, ..self.counters }
    }

    /// The number that the next frame to be queued will get.
    pub fn next_id(&self) -> u64 {
        self.timeline.next_id
    }

    /// How many frames have been queued and have no result.
    pub fn in_flight(&self) -> u64 {
        self.timeline.frames.len() as u64
    }

    /// The ids of those frames.
    pub fn ids_in_flight(&self) -> Range<u64> {
        self.next_id() - self.in_flight()..self.next_id()
    }

    /// How to submit a queued frame, as things stand. None while it waits for the result of the one that it counts from.
    pub fn submission(&self, frame: u64) -> Option<Submission> {
        self.timeline.submission(&self.timeline.frames[self.timeline.index_of(frame)?])
    }

    /// When a frame that is queued now is expected to appear.
    pub fn expect(&self, when: When, now: Time) -> Time {
        self.timeline.last_onset(self.timeline.frames.iter().copied().chain([self.plan(when, now)]), now)
    }

    /// A frame's result, if it is known yet.
    pub fn result(&self, frame: u64) -> Result<Option<FrameResult>> {
        let next = self.next_id();
        ensure!(frame < next, NotFound, "frame {frame} has not been presented; the next will be {next}");
        ensure!(
            next - frame <= HISTORY,
            NotFound,
            "frame {frame} is too old: only the results of the latest {HISTORY} frames are kept"
        );
        Ok(self.entry(frame).map(|entry| entry.0))
    }

    /// Fails if the next frame can't be due at `when`.
    pub fn check(&self, when: When) -> Result<()> {
        if let When::After { frame, refreshes } = when {
            ensure!(
                refreshes > 0,
                InvalidArgument,
                "a frame must be due at least one refresh after the frame that it is timed from"
            );
            if self.pinned.is_none_or(|pinned| pinned.frame != frame) {
                self.result(frame)?;
            }
        }
        Ok(())
    }

    fn entry(&self, frame: u64) -> Option<&(FrameResult, Anchor)> {
        self.history.get(usize::try_from(frame.checked_sub(self.history.front()?.0.frame)?).ok()?)
    }

    fn plan(&self, when: When, now: Time) -> Planned {
        let id = self.next_id();
        let when = match when {
            When::Next if id > 0 => When::After { frame: id - 1, refreshes: 1 },
            When::After { frame, .. } if frame < id => when,
            When::At(time) if time > Time(0) => when,
            _ => When::Asap,
        };
        let anchor = match when {
            When::After { frame, .. } => {
                self.entry(frame).map(|entry| entry.1).or(self.pinned.filter(|pinned| pinned.frame == frame))
            }
            _ => None,
        };
        Planned { anchor, ..Planned::new(id, when, now) }
    }

    fn queue(&mut self, when: When, now: Time, is_calibration: bool) {
        let planned = Planned { is_calibration, ..self.plan(when, now) };
        if matches!(when, When::After { .. }) {
            self.pinned = planned.anchor;
        }
        self.timeline.frames.push_back(planned);
        self.timeline.next_id += 1;
    }

    fn calibrate(&mut self, now: Time) {
        let (model, probes) = (*self.model(), self.timeline.probes);
        let is_overdue = now.since(*self.calibration_start.get_or_insert(now)) > CALIBRATION_LIMIT;
        let is_hidden = self.history.iter().rev().take(3).all(|(result, _)| result.onset.is_none());
        let Some(last) = model.last.filter(|_| !is_overdue && !is_hidden) else { return };
        let (needs_period, needs_probe) = match model.kind() {
            Kind::Unsynchronized => (false, false),
            // The first frame's latency has the mapping of the window in it, so a timer gets a few more.
            Kind::Timer => (model.claim().period.is_none() && self.bursts == 0, probes < 2),
            Kind::Variable => (!model.is_measured(), !model.is_measured()),
            Kind::Undecided => (true, true),
            Kind::Fixed => {
                let knows_latency = model.gives_targets() || model.latency.is_settled(model.period());
                (false, probes < PROBES || !knows_latency || !model.is_precise())
            }
        };
        if needs_period && probes >= PROBES * self.bursts * if model.is_measured() { 4 } else { 1 } {
            self.bursts += 1;
            (0..BURST).for_each(|_| self.queue(When::Asap, now, true));
        } else if needs_probe {
            let (period, phase) = (model.probe_period(), self.timeline.probe_phase());
            let skipped = ((now.ns_from(last.onset) + DRAWING) / period - phase).ceil().max(1.0);
            self.queue(When::At(last.onset.plus_ns((skipped + phase) * period)), now, true);
        }
    }

    fn settle(&mut self, outcome: Outcome, now: Time) -> Option<FrameResult> {
        let mut planned = *self.timeline.frames.front()?;
        planned.due = planned.due.or_else(|| self.timeline.due(&planned));
        let (frame, source, due) = (planned.id, self.model().source(), planned.due.unwrap_or_default());
        let (status, requested, uncertainty) = (Status::Unknown, due.not_before, Duration::ZERO);
        let unseen =
            FrameResult { frame, status, requested, onset: None, source, uncertainty, refresh: None, missed: 0 };
        // Later frames count from when a frame that was not seen would have come.
        let is_on_its_way = planned.call.is_some() && self.model().kind() != Kind::Unsynchronized;
        let expected = || self.timeline.last_onset(self.timeline.frames.iter().take(1).copied(), now);
        let assumed = || Anchor::assumed(frame, if is_on_its_way { expected() } else { now.max(due.onset) });
        let (result, anchor) = match outcome {
            Outcome::Unknown => (unseen, assumed()),
            Outcome::Discarded => (FrameResult { status: Status::Discarded, ..unseen }, assumed()),
            Outcome::Shown(stamp) => self.settle_shown(&planned, stamp, unseen),
        };
        self.timeline.frames.pop_front();
        for follower in &mut self.timeline.frames {
            if matches!(follower.when, When::After { frame: earlier, .. } if earlier == frame) {
                follower.anchor = Some(anchor);
            }
        }
        if self.history.len() == HISTORY as usize {
            self.history.pop_front();
        }
        self.history.push_back((result, anchor));
        self.counters.add(&result);
        Some(result)
    }

    /// Judges a frame by the model as it stood, and then lets the model learn from it.
    fn settle_shown(&mut self, planned: &Planned, mut stamp: Timestamp, unseen: FrameResult) -> (FrameResult, Anchor) {
        let (frame, model) = (planned.id, &mut self.timeline.model);
        model.vet_counter(frame, &mut stamp);
        let missed = lateness::missed(model, planned, &stamp, self.history.back().map(|(_, previous)| previous));
        let meant_for = lateness::came_before(model, planned, &stamp);
        let requested = match meant_for {
            Some(time) => time.max(unseen.requested),
            // A frame that has only waited its turn can't be early, however short its timestamps make the wait.
            None if model.is_learnt() && !planned.is_held() => {
                unseen.requested.min(stamp.earliest().minus_ns(stamp.error_ns as f64))
            }
            None => unseen.requested,
        };
        model.observe(&Observation {
            frame,
            stamp,
            call: planned.call.unwrap_or((stamp.onset, stamp.onset)),
            is_back_to_back: !planned.is_held() && model.last.is_some_and(|last| planned.queued < last.onset),
            is_probe: planned.submission.is_probe,
            has_target: planned.submission.target.is_some(),
            is_early: meant_for.is_some(),
        });
        let (status, onset, uncertainty) = (Status::Shown, Some(stamp.onset), model.uncertainty(&stamp));
        let result = FrameResult { status, requested, onset, uncertainty, refresh: stamp.counter, missed, ..unseen };
        // With no refresh to count from, the plan is the anchor for as long as it is kept. So delays don't add up.
        if model.kind() == Kind::Unsynchronized && planned.due.is_some() && missed == 0 {
            stamp = Timestamp::at(requested);
        }
        (result, Anchor { frame, stamp, is_seen: true, vblank: model.bounds(&stamp) })
    }
}
