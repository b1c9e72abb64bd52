//! Frame-sequential stereo: a thread that gives a plain window one eye's view on every refresh.
//!
//! The eye follows the display's count of refreshes, and not the count of frames. After a miss, the frames that were
//! already on their way go to the wrong eye. Those are reported, and the next is right again.

use std::collections::VecDeque;
use std::time::Duration;

use onset_core::internal::FrameSchedule;
use onset_timing::internal::{Kind, Outcome, Timestamp};

use super::Window;
use crate::compose::Frame;
use crate::display::Slots;
use crate::{Apparatus, Eye, FrameResult, Result, Status, Time, When};

/// Frames on their way to the display. Fewer would starve a compositor, and more would go to the wrong eye after a miss.
const IN_FLIGHT: usize = 3;

/// One of the screen's frames.
#[derive(Clone, Copy)]
struct Sent {
    id: u64,
    /// 0 if it is meant for an even refresh.
    turn: u64,
    /// The frame of the stereo window's that it shows a view of.
    pair: Option<u64>,
}

#[derive(Clone, Copy)]
struct Seen {
    sent: Sent,
    onset: Time,
    refresh: u64,
}

pub(super) struct Alternation {
    screen: Window,
    apparatus: Apparatus,
    /// What is being shown.
    pair: Option<Frame>,
    in_flight: VecDeque<Sent>,
    last_seen: Option<Seen>,
    /// When each eye first had its view of the oldest frame that has no outcome, on a refresh of its own.
    firsts: [Option<Timestamp>; 2],
    /// Whether any of that frame may have been on the display.
    may_have_shown: bool,
}

impl Alternation {
    pub fn new(screen: Window, apparatus: Apparatus) -> Self {
        let in_flight = VecDeque::with_capacity(IN_FLIGHT);
        Self { screen, apparatus, pair: None, in_flight, last_seen: None, firsts: [None; 2], may_have_shown: false }
    }

    pub fn serve(mut self, slots: &mut Slots) -> Result<()> {
        // A frame has an outcome only when its eyes' refreshes are known, so the first waits for a black one's.
        self.send(slots, false)?;
        self.hear(slots)?;
        while slots.goes_on()? {
            self.send(slots, true)?;
            if self.in_flight.len() == IN_FLIGHT {
                self.hear(slots)?;
            }
        }
        Ok(())
    }

    fn period(&self) -> f64 {
        self.screen.link.model().period()
    }

    fn is_measured(&self) -> bool {
        self.screen.link.model().kind() != Kind::Unsynchronized
    }

    fn send(&mut self, slots: &mut Slots, takes_frames: bool) -> Result<()> {
        let id = self.screen.link.next_frame(When::Next)?;
        let onset = self.screen.expect_onset(None);
        let refresh = self.last_seen.map_or(id, |seen| seen.refresh + self.refreshes_from(seen, id, onset));
        // After a stall the forecast can be too late. All that is sure is that each frame in flight takes a refresh.
        let earliest =
            self.last_seen.map_or(onset, |seen| seen.onset.plus_ns((id - seen.sent.id) as f64 * self.period()));
        let turn = refresh % 2;
        // A frame begins with the left eye, whichever refreshes are its own.
        if self.apparatus.eye_in(turn as usize) == Eye::Left
            && takes_frames
            && let Some(mut pair) = slots.take(refresh / 2, onset, earliest)
        {
            if pair.is_watched() {
                pair.record_offscreen(&mut self.screen.gpu()?.record()?)?;
                pair.mirrors = Default::default();
                slots.link.deliver(&mut pair);
            }
            self.pair = Some(pair);
        }
        let frame = match self.pair.as_ref().and_then(|pair| Some((pair, pair.views.as_ref()?))) {
            Some((pair, views)) => {
                let alone = self.apparatus.alone(turn as usize, views.arrangement.places[0].area.size());
                let mut frame = Frame::of_views(id, pair.format, &pair.color, views.rearranged(alone));
                frame.corner = pair.corner;
                frame
            }
            None => Frame::new(
                id,
                self.screen.size(),
                self.screen.plan.format,
                onset_color::internal::ColorSettings::new(self.screen.plan.space),
            ),
        };
        self.screen.enqueue(frame, When::Next)?;
        self.in_flight.push_back(Sent { id, turn, pair: self.pair.as_ref().map(|pair| pair.id) });
        Ok(())
    }

    /// Waits for the outcome of the screen's oldest frame.
    fn hear(&mut self, slots: &mut Slots) -> Result<()> {
        let Some(sent) = self.in_flight.pop_front() else { return Ok(()) };
        let result = self.screen.wait_result(sent.id)?;
        if slots.oldest().zip(sent.pair).is_some_and(|(oldest, pair)| oldest < pair) {
            self.settle(slots);
        }
        let is_oldest = sent.pair.is_some() && sent.pair == slots.oldest();
        self.may_have_shown |= is_oldest && result.status != Status::Discarded;
        let Some(onset) = result.onset else {
            // A hidden window shows nothing more of this frame, and its caller must not wait for ever.
            if is_oldest && self.apparatus.eye_in(sent.turn as usize) == Eye::Right {
                self.settle(slots);
            }
            return Ok(());
        };
        let seen = Seen { sent, onset, refresh: self.refresh_of(sent, onset, &result) };
        if let Some(last) = self.last_seen.replace(seen).filter(|last| last.sent.pair.is_some()) {
            self.report_crossing(slots, last, seen);
        }
        if is_oldest && seen.refresh % 2 == sent.turn {
            let eye = self.apparatus.eye_in(sent.turn as usize);
            let (error_ns, counter) = (result.uncertainty.as_nanos() as u64, Some(seen.refresh));
            self.firsts[eye as usize].get_or_insert(Timestamp { error_ns, counter, ..Timestamp::at(onset) });
            if self.firsts.iter().all(Option::is_some) {
                self.settle(slots);
            }
        }
        Ok(())
    }

    /// The display's own count of refreshes if it has one, or else ours.
    fn refresh_of(&self, sent: Sent, onset: Time, result: &FrameResult) -> u64 {
        let ours = self.last_seen.map_or(sent.id, |last| last.refresh + self.refreshes_from(last, sent.id, onset));
        result.refresh.filter(|_| self.is_measured()).unwrap_or(ours)
    }

    /// The refreshes from a frame that was seen to a later one. Estimates say nothing of them, so each frame counts as one.
    fn refreshes_from(&self, earlier: Seen, id: u64, onset: Time) -> u64 {
        let by_time = (onset.ns_from(earlier.onset) / self.period()).round() as u64;
        if self.is_measured() { by_time.max(1) } else { id - earlier.sent.id }
    }

    /// `last` was on the display from its refresh until `next`'s, unless frames between them went unreported.
    fn report_crossing(&self, slots: &Slots, last: Seen, next: Seen) {
        let is_wrong = u64::from(last.refresh % 2 != last.sent.turn);
        let stayed = next.refresh.saturating_sub(last.refresh).saturating_sub(next.sent.id - last.sent.id - 1).max(1);
        let crossed = (stayed + is_wrong) / 2;
        if crossed > 0 {
            let first = last.onset.plus_ns((1 - is_wrong) as f64 * self.period());
            slots.link.state.lock().crossed_refreshes += crossed;
            slots.link.observer.eyes_crossed(slots.link.window, first, crossed);
        }
    }

    /// An eye that never had its view on a refresh of its own gets no onset.
    fn settle(&mut self, slots: &mut Slots) {
        let unseen = if std::mem::take(&mut self.may_have_shown) { Outcome::Unknown } else { Outcome::Discarded };
        let [left, right] = std::mem::take(&mut self.firsts);
        let is_measured = self.is_measured();
        let in_pairs = |stamp: Timestamp| stamp.counter.filter(|_| is_measured).map(|refresh| refresh / 2);
        let outcome = left.map_or(unseen, |left| Outcome::Shown(Timestamp { counter: in_pairs(left), ..left }));
        slots.settle_with(outcome, |mut result| {
            result.status = match (right, unseen) {
                (Some(_), _) => Status::Shown,
                (None, Outcome::Discarded) => Status::Discarded,
                (None, _) => Status::Unknown,
            };
            // The right eye's view is due one refresh after the left eye's.
            let after_left =
                left.zip(right).and_then(|(left, right)| Some(right.counter? as i64 - left.counter? as i64));
            result.missed = after_left.map_or(0, |after| (i64::from(result.missed) + (after - 1) / 2).max(0) as u32);
            (result.onset, result.refresh) = (right.map(|right| right.onset), right.and_then(in_pairs));
            result.uncertainty = Duration::from_nanos(right.map_or(0, |right| right.error_ns));
            Some(result)
        });
    }
}
