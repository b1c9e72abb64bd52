//! Frame-sequential stereo: a thread that gives a plain window one eye's view on every refresh.
//!
//! The eye follows the display's count of refreshes, and not the count of frames. After a miss, the frames that were
//! already on their way go to the wrong eye. Those are reported, and the next is right again.

use std::collections::VecDeque;

use super::Window;
use crate::compose::Frame;
use crate::display::Slots;
use crate::timing::{Fate, Sighting};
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
    /// When each eye first had its view of the oldest frame that has no fate, on a refresh of its own.
    firsts: [Option<Sighting>; 2],
    /// Whether any of that frame may have been on the display.
    may_have_shown: bool,
}

impl Alternation {
    pub fn new(screen: Window, apparatus: Apparatus) -> Self {
        let in_flight = VecDeque::with_capacity(IN_FLIGHT);
        Self { screen, apparatus, pair: None, in_flight, last_seen: None, firsts: [None; 2], may_have_shown: false }
    }

    pub fn serve(mut self, slots: &mut Slots) -> Result<()> {
        // A frame has a fate only when its eyes' refreshes are known, so the first waits for a black one's.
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

    fn interval(&self) -> f64 {
        self.screen.link.state.lock().ledger.rhythm.interval()
    }

    fn send(&mut self, slots: &mut Slots, takes_frames: bool) -> Result<()> {
        let id = self.screen.link.state.lock().ledger.counters.presented;
        let (refresh, onset) = match self.last_seen {
            Some(seen) => {
                (seen.refresh + id - seen.sent.id, seen.onset.plus_ns((id - seen.sent.id) as f64 * self.interval()))
            }
            None => (id, self.screen.predict_onset()),
        };
        let turn = refresh % 2;
        // A frame begins with the left eye, whichever refreshes are its own.
        if self.apparatus.eye_in(turn as usize) == Eye::Left
            && takes_frames
            && let Some(mut pair) = slots.take(refresh / 2, onset)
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
        let due = self.screen.link.state.lock().ledger.due(When::Next)?;
        self.screen.enqueue(frame, due)?;
        self.in_flight.push_back(Sent { id, turn, pair: self.pair.as_ref().map(|pair| pair.id) });
        Ok(())
    }

    /// Waits for the fate of the screen's oldest frame.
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
            let sighting =
                Sighting { onset, uncertainty: result.uncertainty, refresh: Some(seen.refresh), ..Default::default() };
            self.firsts[eye as usize].get_or_insert(sighting);
            if self.firsts.iter().all(Option::is_some) {
                self.settle(slots);
            }
        }
        Ok(())
    }

    /// The display's own count if it has one, or else a count of intervals. Estimates say nothing of refreshes.
    fn refresh_of(&self, sent: Sent, onset: Time, result: &FrameResult) -> u64 {
        let is_measured = self.screen.link.state.lock().ledger.rhythm.locked;
        match (result.refresh.filter(|_| is_measured), self.last_seen) {
            (Some(refresh), _) => refresh,
            (None, Some(last)) if is_measured => {
                last.refresh + ((onset.ns_from(last.onset) / self.interval()).round() as u64).max(1)
            }
            (None, Some(last)) => last.refresh + sent.id - last.sent.id,
            (None, None) => sent.id,
        }
    }

    /// `last` was on the display from its refresh until `next`'s, unless frames between them went unreported.
    fn report_crossing(&self, slots: &Slots, last: Seen, next: Seen) {
        let is_wrong = u64::from(last.refresh % 2 != last.sent.turn);
        let stayed = next.refresh.saturating_sub(last.refresh).saturating_sub(next.sent.id - last.sent.id - 1).max(1);
        let crossed = (stayed + is_wrong) / 2;
        if crossed > 0 {
            let first = last.onset.plus_ns((1 - is_wrong) as f64 * self.interval());
            slots.link.state.lock().crossed_refreshes += crossed;
            slots.link.observer.eyes_crossed(slots.link.window, first, crossed);
        }
    }

    /// An eye that never had its view on a refresh of its own gets no onset.
    fn settle(&mut self, slots: &mut Slots) {
        let unseen = if std::mem::take(&mut self.may_have_shown) { Fate::Unknown } else { Fate::Discarded };
        let in_pairs = |seen: Sighting| Sighting { refresh: seen.refresh.map(|refresh| refresh / 2), ..seen };
        let [left, right] = std::mem::take(&mut self.firsts);
        let is_measured = self.screen.link.state.lock().ledger.rhythm.locked;
        let counted = |seen: Sighting| if is_measured { in_pairs(seen) } else { Sighting { refresh: None, ..seen } };
        slots.settle_with(left.map_or(unseen, |seen| Fate::Shown(counted(seen))), |left_result| {
            let status = match (right, unseen) {
                (Some(_), _) => Status::Shown,
                (None, Fate::Discarded) => Status::Discarded,
                (None, _) => Status::Unknown,
            };
            // It is due one refresh after the left eye's.
            let after_left =
                left.zip(right).and_then(|(left, right)| Some(right.refresh? as i64 - left.refresh? as i64));
            let missed = after_left.map_or(0, |after| (i64::from(left_result.missed) + (after - 1) / 2).max(0) as u32);
            let Sighting { uncertainty, refresh, .. } = right.map(counted).unwrap_or_default();
            Some(FrameResult {
                status,
                onset: right.map(|seen| seen.onset),
                uncertainty,
                refresh,
                missed,
                ..left_result
            })
        });
    }
}
