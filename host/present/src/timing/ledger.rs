//! A window's record of its frames, and the arithmetic of deadlines and misses. Nothing here touches Vulkan.

use std::collections::VecDeque;
use std::time::Duration;

use onset_core::internal::ensure;

use super::Rhythm;
use super::outlook::Coming;
use crate::{Counters, FrameResult, Result, Source, Status, Time, When};

/// Results that can be asked for.
pub(crate) const HISTORY: u64 = 4096;

/// A source's word that a frame was shown.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sighting {
    pub onset: Time,
    pub uncertainty: Duration,
    /// How much earlier this one frame may really have been, apart from any error that all frames share.
    pub slack: Duration,
    pub refresh: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fate {
    Shown(Sighting),
    Discarded,
    Unknown,
}

/// What later frames count from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    frame: u64,
    time: Time,
    seen: Option<Sighting>,
}

/// A [`When`] that has been checked. It carries its anchor if that was known, since the history moves on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Due {
    Asap,
    At(Time),
    /// A probe's frame, which is handed over at this very time to see what the display makes of it.
    Trial(Time),
    After {
        frame: u64,
        refreshes: u32,
        anchor: Option<Anchor>,
    },
}

/// A frame's times on its way to the display.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Journey {
    pub due: Due,
    pub queued: Time,
    pub not_before: Time,
    pub handed: Time,
}

pub(crate) struct Ledger {
    pub source: Source,
    pub rhythm: Rhythm,
    pub counters: Counters,
    pub(super) coming: VecDeque<Coming>,
    history: VecDeque<(FrameResult, Anchor)>,
    settled: u64,
    /// The anchor last counted from, so that a whole run can count from its first frame.
    pinned: Option<Anchor>,
}

impl Ledger {
    pub fn new(source: Source, rhythm: Rhythm) -> Self {
        let history = VecDeque::with_capacity(HISTORY as usize);
        let coming = VecDeque::with_capacity(64);
        Self { source, rhythm, counters: Counters::default(), coming, history, settled: 0, pinned: None }
    }

    pub fn note_presented(&mut self, due: Due) {
        self.counters.presented += 1;
        self.coming.push_back(Coming { due, handed: None });
    }

    pub fn note_handed(&mut self, frame: u64, time: Time) {
        if let Some(coming) = frame.checked_sub(self.settled).and_then(|place| self.coming.get_mut(place as usize)) {
            coming.handed = Some(time);
        }
    }

    pub fn unsettled(&self) -> u64 {
        self.counters.presented - self.settled
    }

    fn entry(&self, frame: u64) -> Option<&(FrameResult, Anchor)> {
        self.history.get(usize::try_from(frame.checked_sub(self.settled - self.history.len() as u64)?).ok()?)
    }

    /// A presented frame's result, if it is known yet.
    pub fn result(&self, frame: u64) -> Result<Option<FrameResult>> {
        let presented = self.counters.presented;
        ensure!(frame < presented, NotFound, "frame {frame} has not been presented; the next will be {presented}");
        ensure!(presented - frame <= HISTORY, NotFound, "frame {frame} is older than the {HISTORY} that are kept");
        Ok(self.entry(frame).map(|entry| entry.0))
    }

    /// Checks when the next frame is due.
    pub fn due(&mut self, when: When) -> Result<Due> {
        Ok(match (when, self.counters.presented) {
            (When::Asap | When::At(Time(0)), _) | (When::Next, 0) => Due::Asap,
            (When::At(time), _) => Due::At(time),
            (When::Next, next) => Due::After { frame: next - 1, refreshes: 1, anchor: None },
            (When::After { frame, refreshes }, _) => {
                ensure!(refreshes > 0, InvalidArgument, "a frame comes at least one refresh after another");
                if self.pinned.is_none_or(|pinned| pinned.frame != frame) {
                    self.result(frame)?;
                    self.pinned = self.entry(frame).map(|entry| entry.1);
                }
                Due::After { frame, refreshes, anchor: self.pinned }
            }
        })
    }

    fn anchor(&self, due: Due) -> Option<(Anchor, f64)> {
        let Due::After { frame, refreshes, anchor } = due else { return None };
        Some((anchor.or_else(|| Some(self.entry(frame)?.1))?, refreshes.into()))
    }

    /// The time before which a frame must not appear. None while that hangs on a result that is not in.
    pub fn not_before(&self, id: u64, due: Due) -> Option<Time> {
        match (due, self.anchor(due)) {
            (Due::Asap, _) => Some(Time(0)),
            (Due::At(time) | Due::Trial(time), _) => Some(time),
            // On a grid, half a refresh early picks the right refresh whichever way the anchor is out.
            (_, Some((anchor, refreshes))) => {
                let early = if self.rhythm.has_grid() { 0.5 } else { 0.0 };
                Some(anchor.time.plus_ns((refreshes - early) * self.rhythm.interval()))
            }
            // The frames in between take a refresh each, so the queue alone keeps this one back.
            (Due::After { frame, refreshes, .. }, None) => {
                (self.rhythm.locked && id - frame >= refreshes.into()).then_some(Time(0))
            }
        }
    }

    /// When to hand a frame to a driver that takes no target, so that it is neither early nor late.
    pub fn release_time(&self, id: u64, journey: &Journey) -> Time {
        match (journey.due, self.anchor(journey.due)) {
            _ if !self.rhythm.locked => journey.not_before,
            (Due::At(time), _) => self.rhythm.release_at(time),
            // The display's own queue keeps a frame from the refresh of the one before.
            (_, Some((Anchor { frame, seen: Some(_), .. }, 1.0))) if id - frame == 1 => Time(0),
            (_, Some((Anchor { time, seen: Some(_), .. }, refreshes))) => self.rhythm.release_after(time, refreshes),
            _ => journey.not_before,
        }
    }

    /// Enters the fate of the oldest frame that has none.
    pub fn settle(&mut self, journey: Journey, fate: Fate) -> FrameResult {
        let frame = self.settled;
        let (status, seen) = match fate {
            Fate::Shown(seen) => (Status::Shown, Some(seen)),
            Fate::Discarded => (Status::Discarded, None),
            Fate::Unknown => (Status::Unknown, None),
        };
        let mut requested = journey.not_before;
        if let Some((Anchor { seen: Some(earlier), .. }, _)) = self.anchor(journey.due) {
            // The frame that it counts from may have come well before it was seen, and the refresh that is meant with it.
            if requested == Time(0) {
                requested = self.not_before(frame, journey.due).unwrap_or_default() - earlier.slack;
            } else if self.rhythm.has_grid() {
                requested = requested - earlier.slack;
            }
        }
        let mut missed = 0;
        // A frame that was not seen counts as having come when it was due.
        let early = self.rhythm.has_grid() && matches!(journey.due, Due::After { .. }) && requested > Time(0);
        let mut time = journey.handed.max(requested.plus_ns(if early { self.rhythm.interval() / 2.0 } else { 0.0 }));
        if let Some(seen) = seen {
            self.rhythm.observe(seen, journey.handed);
            missed = self.missed(&journey, seen).max(0.0) as u32;
            if let Some(is_early) = self.came_early(frame, &journey, seen) {
                self.rhythm.note_held_frame(is_early);
            }
            if let Due::At(time) = journey.due {
                self.rhythm.has_preceded_a_time |= seen.onset < time;
            }
            // With no refresh to count from, the plan is the anchor for as long as it is kept. So delays don't add up.
            let on_plan = !self.rhythm.locked && requested > Time(0) && missed == 0;
            time = if on_plan { requested } else { seen.onset };
        }
        let Sighting { uncertainty, refresh, .. } = seen.unwrap_or_default();
        let onset = seen.map(|seen| seen.onset);
        let result = FrameResult { frame, status, requested, onset, source: self.source, uncertainty, refresh, missed };
        if self.history.len() == HISTORY as usize {
            self.history.pop_front();
        }
        self.history.push_back((result, Anchor { frame, time, seen }));
        self.coming.pop_front();
        self.settled += 1;
        self.counters.add(&result);
        result
    }

    /// Whether a frame that was held back for some refreshes is known to have come before the last. None for others.
    fn came_early(&self, id: u64, journey: &Journey, seen: Sighting) -> Option<bool> {
        let (anchor, refreshes) = self.anchor(journey.due).filter(|_| self.rhythm.has_grid())?;
        let earlier = anchor.seen.filter(|_| refreshes > (id - anchor.frame) as f64)?;
        let by_time = (seen.onset.ns_from(earlier.onset - earlier.slack) / self.rhythm.interval()).round();
        Some(self.rhythm.counted(earlier, seen).unwrap_or(by_time) < refreshes)
    }

    /// Refreshes that the frame is known to have been late by. Doubt counts in its favour.
    fn missed(&self, journey: &Journey, seen: Sighting) -> f64 {
        let interval = self.rhythm.interval();
        let since = |time: Time| (seen.onset - seen.slack).ns_from(time) / interval;
        // A refresh that falls a hair after a time is not one that could have been met.
        let past = |time: Time| (since(time) - if self.rhythm.locked { 0.02 } else { 0.0 }).floor();
        let after = |earlier: Sighting, refreshes: f64| match self.rhythm.counted(earlier, seen) {
            Some(count) => count - refreshes,
            None => (since(earlier.onset) - refreshes).round(),
        };
        match (journey.due, self.anchor(journey.due)) {
            (Due::Asap, _) if !self.rhythm.locked => 0.0,
            (_, Some((Anchor { seen: Some(earlier), .. }, refreshes))) if self.rhythm.locked => {
                after(earlier, refreshes)
            }
            (Due::Asap, _) => {
                // It could not have come before the refresh after its predecessor, nor faster than any frame has.
                let by_queue = past(journey.queued.plus_ns(self.rhythm.lead.shortest.unwrap_or(0.0)));
                let previous = self
                    .history
                    .back()
                    .map(|(_, anchor)| anchor.seen.unwrap_or(Sighting { onset: anchor.time, ..Default::default() }));
                previous.map_or(by_queue, |previous| by_queue.min(after(previous, 1.0)))
            }
            _ if journey.not_before == Time(0) => 0.0,
            _ => past(journey.not_before),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: u64 = 1_000_000;

    /// A 100 Hz display.
    fn ledger(locked: bool) -> Ledger {
        Ledger::new(Source::Wayland, Rhythm::new(Some(1e7), locked, false))
    }

    fn show(ledger: &mut Ledger, when: When, queued_ms: u64, onset_ms: u64, slack_ms: u64) -> FrameResult {
        let due = ledger.due(when).unwrap();
        let not_before = ledger.not_before(ledger.counters.presented, due).unwrap();
        ledger.counters.presented += 1;
        let queued = Time(queued_ms * MS);
        let seen =
            Sighting { onset: Time(onset_ms * MS), slack: Duration::from_millis(slack_ms), ..Default::default() };
        ledger.settle(Journey { due, queued, not_before, handed: queued.max(not_before) }, Fate::Shown(seen))
    }

    #[test]
    fn a_pause_is_no_miss_but_a_slow_animation_is() {
        let ledger = &mut ledger(true);
        show(ledger, When::Asap, 8, 10, 0);
        assert_eq!(show(ledger, When::Asap, 3001, 3010, 0).missed, 0);
        assert_eq!(show(ledger, When::Next, 3025, 3030, 0).missed, 1);
        assert_eq!(show(ledger, When::Asap, 3026, 3060, 0).missed, 2);
        assert_eq!(show(ledger, When::At(Time(3071 * MS)), 3061, 3080, 0).missed, 0);
        assert_eq!(show(ledger, When::At(Time(3089 * MS)), 3081, 3100, 0).missed, 1);
    }

    #[test]
    fn a_late_wake_up_invents_no_miss() {
        let ledger = &mut ledger(true);
        show(ledger, When::Asap, 8, 10, 0);
        assert_eq!(show(ledger, When::Next, 11, 38, 19).missed, 0);
        // That one came at 20 ms, so the next is on time at 30.
        assert!(show(ledger, When::Next, 12, 39, 10).requested <= Time(30 * MS));
    }

    #[test]
    fn without_a_grid_delays_do_not_add_up() {
        let ledger = &mut ledger(false);
        show(ledger, When::Asap, 10, 10, 0);
        for frame in 1..100 {
            let result = show(ledger, When::Next, 0, 10 + frame * 10 + 3, 0);
            assert_eq!((result.requested, result.missed), (Time((10 + frame * 10) * MS), 0));
        }
    }

    #[test]
    fn a_whole_run_can_count_from_its_first_frame() {
        let ledger = &mut ledger(true);
        show(ledger, When::Asap, 8, 10, 0);
        for n in 1..5000 {
            let result = show(ledger, When::After { frame: 0, refreshes: n as u32 }, 0, 10 + n * 10, 0);
            assert_eq!((result.requested, result.missed), (Time((5 + n * 10) * MS), 0));
        }
        assert!(ledger.result(0).is_err() && ledger.result(4999).is_ok() && ledger.result(5000).is_err());
    }

    /// Plays a 100 Hz display that closes each refresh `latch` ms ahead, and gives a frame's result.
    fn schedule(ledger: &mut Ledger, when: When, latch: f64) -> FrameResult {
        let (id, due) = (ledger.counters.presented, ledger.due(when).unwrap());
        let queued = ledger.rhythm.last.map_or(Time(0), |last| last.onset);
        let mut journey = Journey { due, queued, not_before: ledger.not_before(id, due).unwrap(), handed: queued };
        journey.handed = ledger.release_time(id, &journey).max(queued);
        let refresh = ((journey.handed.0 as f64 / 1e6 + latch) / 10.0).floor() as u64 + 1;
        ledger.counters.presented += 1;
        ledger.settle(journey, Fate::Shown(Sighting { onset: Time(refresh * 10 * MS), ..Default::default() }))
    }

    proptest::proptest! {
        #![proptest_config(onset_test_inputs::seeded())]
        #[test]
        fn a_held_frame_gets_its_refresh_whatever_the_deadline(
            latch in 0.0..25.0f64,
            slop in 0.0..2.5f64,
            holds in proptest::collection::vec((4..40u64, 0.15..0.85f64), 20),
        ) {
            let ledger = &mut ledger(true);
            let mut onset = schedule(ledger, When::Asap, latch).onset.unwrap().0;
            // What a probe leaves: two leads, a quarter of a refresh apart, with the deadline between them.
            ledger.rhythm.lead.shortest = Some((latch + slop) * 1e6);
            ledger.rhythm.lead.too_short = (latch + slop - 2.5).max(0.0) * 1e6;
            for (refreshes, phase) in holds {
                let frame = ledger.counters.presented - 1;
                let held = schedule(ledger, When::After { frame, refreshes: refreshes as u32 }, latch);
                onset += refreshes * 10 * MS;
                proptest::prop_assert_eq!((held.onset, held.missed), (Some(Time(onset)), 0));
                onset += refreshes * 10 * MS;
                let timed = schedule(ledger, When::At(Time(onset).minus_ns(phase * 1e7)), latch);
                proptest::prop_assert_eq!((timed.onset, timed.missed), (Some(Time(onset)), 0));
            }
        }
    }

    #[test]
    fn a_display_that_gets_quicker_has_one_early_frame_and_no_more() {
        let ledger = &mut ledger(true);
        schedule(ledger, When::Asap, 20.0);
        (ledger.rhythm.lead.shortest, ledger.rhythm.lead.too_short) = (Some(21e6), 19e6);
        let onsets = [0, 1, 2].map(|frame| schedule(ledger, When::After { frame, refreshes: 5 }, 3.0).onset.unwrap().0);
        assert_eq!(onsets.map(|onset| onset / MS), [60, 110, 160]);
    }

    #[test]
    fn after_one_frame_has_preceded_its_time_none_is_handed_over_ahead_of_it() {
        let ledger = &mut ledger(true);
        schedule(ledger, When::Asap, 1.0);
        let release = |ledger: &Ledger, time| ledger.rhythm.release_at(Time(time * MS));
        assert!(release(ledger, 57) < Time(57 * MS));
        show(ledger, When::At(Time(57 * MS)), 11, 51, 0);
        assert_eq!(release(ledger, 107), Time(107 * MS));
    }

    #[test]
    fn the_measured_interval_replaces_a_rounded_claim() {
        let mut rhythm = Rhythm::new(Some(1e9 / 60.0), true, false);
        let real = 1e9 / 59.94;
        for n in 0..600 {
            rhythm.observe(Sighting { onset: Time(0).plus_ns(f64::from(n) * real), ..Default::default() }, Time(0));
        }
        assert!((rhythm.interval() - real).abs() < 0.01);
    }
}
