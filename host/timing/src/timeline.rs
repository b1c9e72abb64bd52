//! The frames that are on their way: when each is due, when to submit it, and when it will appear.

use std::collections::VecDeque;

use onset_core::{Forecast, Time, When};

use crate::Source;
use crate::grid::TOLERANCE;
use crate::input::Timestamp;
use crate::model::{DisplayModel, Kind};

/// How long before its target a frame goes to a driver that holds it back, beyond the display's latency.
const TARGET_LEAD: f64 = 50e6;

/// A frame that later frames count from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    pub frame: u64,
    /// For a frame that was not seen, this is when it was due.
    pub stamp: Timestamp,
    pub is_seen: bool,
    /// The lowest and the highest number that its vblank can have.
    pub vblank: Option<(f64, f64)>,
}

impl Anchor {
    pub fn assumed(frame: u64, onset: Time) -> Self {
        Self { frame, stamp: Timestamp::at(onset), is_seen: false, vblank: None }
    }
}

/// When a frame is due. Its submission, its forecast and its `requested` all come from this.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Due {
    /// The intended onset, and how far out that may be.
    pub onset: Time,
    pub doubt: f64,
    /// An onset before this time is early.
    pub not_before: Time,
    /// The intended onset is a vblank, which the frame may be submitted ahead of.
    pub is_on_grid: bool,
}

/// How to submit a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Submission {
    /// When to make the present call. It may be in the past.
    pub at: Time,
    /// The time until which the driver is to hold the frame back.
    pub target: Option<Time>,
    /// The frame measures the display, so its drawing should be finished before the call.
    pub is_probe: bool,
}

/// A frame that has been queued and has no result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Planned {
    pub id: u64,
    /// Never [`When::Next`], which is [`When::After`] the frame before.
    pub when: When,
    pub queued: Time,
    pub is_calibration: bool,
    /// What it counts from, once that has its result.
    pub anchor: Option<Anchor>,
    /// These are set as the frame is submitted, and stay as they are when the model changes.
    pub due: Option<Due>,
    pub submission: Submission,
    pub call: Option<(Time, Time)>,
    pub slot: Option<Time>,
}

impl Planned {
    pub fn new(id: u64, when: When, queued: Time) -> Self {
        let (is_calibration, anchor, due, submission, call, slot) = Default::default();
        Self { id, when, queued, is_calibration, anchor, due, submission, call, slot }
    }

    /// Whether the frame would come too soon if it only waited its turn, with a refresh for each frame before it.
    pub fn is_held(&self) -> bool {
        match self.when {
            When::After { frame, refreshes } => u64::from(refreshes) > self.id - frame,
            When::At(_) => true,
            When::Asap | When::Next => false,
        }
    }
}

/// All that a forecast needs. It is small, so other threads can be given a copy.
#[derive(Clone, Debug)]
pub struct Timeline {
    pub(crate) model: DisplayModel,
    pub(crate) frames: VecDeque<Planned>,
    /// The id of the next frame.
    pub(crate) next_id: u64,
    /// The latest refresh that the display has offered.
    pub(crate) slot: Option<Time>,
    pub(crate) probes: u32,
}

impl Timeline {
    pub(crate) fn new(model: DisplayModel) -> Self {
        Self { model, frames: VecDeque::with_capacity(16), next_id: 0, slot: None, probes: 0 }
    }

    /// Becomes a copy of `other`, and allocates nothing unless it has to grow.
    pub fn copy_from(&mut self, other: &Self) {
        self.frames.clone_from(&other.frames);
        (self.model, self.next_id, self.slot, self.probes) = (other.model, other.next_id, other.slot, other.probes);
    }

    pub(crate) fn index_of(&self, frame: u64) -> Option<usize> {
        let index = frame.checked_sub(self.frames.front()?.id)?;
        usize::try_from(index).ok().filter(|&index| index < self.frames.len())
    }

    /// The phase of the next probe, from 0 to 1. Steps of the golden ratio spread any run of them evenly.
    pub(crate) fn probe_phase(&self) -> f64 {
        (f64::from(self.probes) * 0.618_033_988_75).fract()
    }

    /// None for a frame that is to come as soon as it can, and for one whose anchor has no result yet.
    pub(crate) fn due(&self, planned: &Planned) -> Option<Due> {
        let (model, period) = (&self.model, self.model.period());
        let (frame, refreshes) = match (planned.when, model.grid()) {
            (When::Asap | When::Next, _) => return None,
            (When::At(time), None) => return Some(Due { onset: time, not_before: time, ..Default::default() }),
            (When::At(time), Some(grid)) => {
                let doubt = model.doubt(grid.first_from(time) + 1.0);
                return Some(Due {
                    onset: grid.time_of(grid.first_from(time.plus_ns(doubt))),
                    doubt,
                    not_before: time,
                    is_on_grid: true,
                });
            }
            (When::After { frame, refreshes }, _) => (frame, f64::from(refreshes)),
        };
        let in_its_slot = || Some(Anchor::assumed(frame, self.frames[self.index_of(frame)?].slot?));
        // A frame can miss its slot. So a hold waits for its anchor's result, unless that too is only an estimate.
        let can_assume = !planned.is_held() || model.source() == Source::Estimate;
        let anchor = planned.anchor.or_else(|| in_its_slot().filter(|_| can_assume))?;
        // A frame that is held counts from the latest that its anchor can have come. Any other may follow the earliest.
        let start = if planned.is_held() { anchor.stamp.onset } else { anchor.stamp.earliest() };
        let Some(grid) = model.grid() else {
            let is_in_doubt = planned.is_held() && model.kind() == Kind::Undecided;
            let onset = start.plus_ns(refreshes * if is_in_doubt { model.longest_period() } else { period });
            // A timer takes a good part of a refresh to paint, and its onsets are a whole refresh in doubt. So a quarter
            // is allowed for that, which can't shorten a hold by a refresh however quick the timer proves to be.
            let lead = (self.latency() - period / 4.0).clamp(0.0, period / 4.0);
            let is_ahead = model.kind() == Kind::Timer && !model.gives_targets();
            return Some(Due {
                onset,
                not_before: onset.minus_ns(if is_ahead { lead } else { 0.0 }),
                ..Default::default()
            });
        };
        let by_time = start.plus_ns(refreshes * period);
        let number = match anchor.vblank.filter(|_| frame >= model.numbered_from) {
            Some((first, last)) => refreshes + if planned.is_held() { last } else { first },
            None if planned.is_held() && anchor.is_seen => grid.first_from(by_time.minus_ns(TOLERANCE * period)),
            None => grid.number_at(by_time).round(),
        };
        // While no frame is seen the doubt grows without end, and a hidden run must keep its pace.
        let most_doubt = if anchor.is_seen { f64::INFINITY } else { period / 2.0 };
        let (onset, doubt) = (grid.time_of(number), model.doubt(number).min(most_doubt));
        // Half a period early picks the right vblank whichever way the grid is out. Where the anchor's own timestamp
        // agrees with the grid, counting from it rounds only once.
        let not_before = match onset.ns_from(by_time).abs() < 1e3 {
            true => start.plus_ns((refreshes - 0.5) * period),
            false => onset.minus_ns(period / 2.0),
        };
        let beyond_half = if planned.is_held() { doubt - period / 2.0 } else { 0.0 };
        Some(Due { onset, doubt, not_before: not_before.plus_ns(beyond_half), is_on_grid: true })
    }

    /// None while the frame has to wait for the result of the one that it counts from.
    pub(crate) fn submission(&self, planned: &Planned) -> Option<Submission> {
        let (model, period) = (&self.model, self.model.period());
        let waits_its_turn = !planned.is_held() && model.kind() != Kind::Unsynchronized;
        let Some(due) = self.due(planned) else {
            return (waits_its_turn || planned.when == When::Asap).then(Submission::default);
        };
        let follows_its_anchor = planned.anchor.is_some_and(|anchor| anchor.is_seen && anchor.frame + 1 == planned.id);
        let at = match (model.kind(), planned.when) {
            (_, When::At(at)) if planned.is_calibration => {
                return Some(Submission { at, target: None, is_probe: true });
            }
            _ if model.gives_targets() => {
                let at = due.not_before.minus_ns(TARGET_LEAD + self.latency());
                return Some(Submission { at, target: Some(due.not_before), is_probe: false });
            }
            _ if waits_its_turn && follows_its_anchor => Time(0),
            (Kind::Fixed, When::At(time)) => time.min(due.onset.minus_ns(model.latency.lead(period, due.doubt))),
            (Kind::Fixed, _) => {
                let lead = model.latency.lead(period, due.doubt);
                due.onset.minus_ns(lead).plus_ns(-lead)
            }
            (Kind::Undecided, _) if planned.is_held() => {
                let at = due.onset.plus_ns(self.probe_phase() * model.probe_period() / 2.0);
                return Some(Submission { at, target: None, is_probe: planned.queued < at });
            }
            _ => due.not_before,
        };
        Some(Submission { at, ..Default::default() })
    }

    /// The time that a frame is expected to take from its submission to the display.
    fn latency(&self) -> f64 {
        let (model, period) = (&self.model, self.model.period());
        // The deadline for a vblank lies a little nearer to it than any frame that has met it.
        let margin = if model.is_learnt() && model.kind() == Kind::Fixed { period / 16.0 } else { 0.0 };
        (model.latency.upper.unwrap_or(0.0) - margin).clamp(0.0, 4.0 * period)
    }

    /// What is known of a frame's onset. None if the frame has its result.
    pub fn forecast(&self, frame: u64, now: Time) -> Option<Forecast> {
        if frame >= self.next_id {
            return Some(Forecast::Unplanned);
        }
        let index = self.index_of(frame)?;
        let onset = self.last_onset(self.frames.iter().take(index + 1).copied(), now);
        // With no grid, nothing says how long the display will take over a frame.
        let is_committed = self.frames[index].call.is_some() && self.model.likely_grid().is_some();
        Some(if is_committed { Forecast::Committed(onset) } else { Forecast::Expected(onset) })
    }

    /// The expected onset of the last of `frames`, which follow those that have their results.
    pub(crate) fn last_onset(&self, frames: impl Iterator<Item = Planned>, now: Time) -> Time {
        let (model, period) = (&self.model, self.model.period());
        let mut previous = model.last.map(|last| last.earliest()).max(self.slot);
        // The times that later frames count from, by frame. A swapchain has fewer frames in flight than this.
        let mut anchors = [now; 16];
        let place = |frame: u64| (frame % 16) as usize;
        let mut onset = now;
        for mut planned in frames {
            if let (When::After { frame, .. }, None) = (planned.when, planned.anchor) {
                planned.anchor = Some(Anchor { is_seen: true, ..Anchor::assumed(frame, anchors[place(frame)]) });
            }
            let due = planned.due.or_else(|| self.due(&planned));
            let intended = || now.max(self.submission(&planned).unwrap_or_default().at);
            let submitted = planned.call.map_or_else(intended, |(start, _)| start);
            let ready = submitted.plus_ns(self.latency() + 1.0).max(due.unwrap_or_default().not_before);
            let after_previous =
                |periods: f64| ready.max(previous.map_or(ready, |time| time.plus_ns(periods * period)));
            onset = match (planned.slot, model.likely_grid(), model.kind()) {
                (Some(slot), _, _) => slot,
                (_, Some(grid), _) => grid.time_of(grid.first_from(after_previous(0.5))),
                (_, None, Kind::Unsynchronized) => after_previous(0.0),
                (_, None, _) => after_previous(1.0),
            };
            let plan = due.filter(|_| model.kind() == Kind::Unsynchronized).map(|due| due.onset);
            anchors[place(planned.id)] = plan.filter(|&plan| onset.ns_from(plan) < period).unwrap_or(onset);
            previous = Some(onset).max(self.slot);
        }
        onset
    }
}
