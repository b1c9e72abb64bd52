//! How late or early a frame was.

use onset_core::{Time, When};

use crate::grid::TOLERANCE;
use crate::input::Timestamp;
use crate::model::{DisplayModel, Kind};
use crate::timeline::{Anchor, Planned};

/// A vblank that falls within this part of a period after a time is not one that could have been met.
const HAIR: f64 = 0.02;

/// The refreshes from an anchor to a timestamp by the display's counter. With variable refresh it counts only frames.
fn counted(model: &DisplayModel, anchor: &Anchor, stamp: &Timestamp) -> Option<f64> {
    let holds = matches!(model.kind(), Kind::Fixed | Kind::Undecided) && anchor.frame >= model.counted_from;
    stamp.counted_since(&anchor.stamp).filter(|_| holds)
}

/// The time that a frame was meant for, if it was submitted ahead of it on the strength of a grid, and came before it.
pub(crate) fn came_before(model: &DisplayModel, planned: &Planned, stamp: &Timestamp) -> Option<Time> {
    let due = planned.due.filter(|due| due.is_on_grid && planned.is_held())?;
    let (When::After { refreshes, .. }, Some(anchor)) = (planned.when, planned.anchor) else {
        return Some(due.not_before).filter(|&time| stamp.onset < time);
    };
    // The anchor's own timestamp has a say, since the grid may be what has failed.
    let by_time = anchor.stamp.earliest().plus_ns((f64::from(refreshes) - 0.5) * model.period());
    let meant_for = due.onset.max(by_time).minus_ns(due.doubt);
    let is_early = match counted(model, &anchor, stamp) {
        Some(count) => count < f64::from(refreshes),
        None => meant_for.ns_from(stamp.onset) > TOLERANCE * model.period(),
    };
    is_early.then_some(meant_for)
}

/// The fewest refreshes that a frame can have been late by.
pub(crate) fn missed(model: &DisplayModel, planned: &Planned, stamp: &Timestamp, previous: Option<&Anchor>) -> u32 {
    let period = model.longest_period();
    let vblank = model.grid().zip(model.bounds(stamp)).map(|(grid, (first, _))| (grid, first));
    let refreshes_since = |anchor: &Anchor| {
        let by_time = stamp.earliest().ns_from(anchor.stamp.onset) / period;
        let by_grid = vblank.zip(anchor.vblank).filter(|_| anchor.frame >= model.numbered_from);
        match (counted(model, anchor, stamp), by_grid) {
            (Some(count), _) => count,
            // Timestamps that stray from the grid can be given numbers that are further apart than they are.
            (None, Some(((_, own), (_, anchors)))) => (own - anchors).min(by_time.round()),
            (None, None) => (by_time - if model.kind() == Kind::Undecided { HAIR } else { 0.0 }).round(),
        }
    };
    let refreshes_past = |time: Time| match vblank {
        Some((grid, number)) => (number - grid.number_at(time) - (model.doubt(number) / period).max(HAIR)).floor(),
        None if model.kind() == Kind::Unsynchronized => (stamp.earliest().ns_from(time) / period).floor(),
        None => (stamp.earliest().ns_from(time) / period - HAIR).floor(),
    };
    let missed = match (planned.when, planned.anchor, planned.due) {
        (_, _, due) if model.kind() == Kind::Unsynchronized => due.map_or(0.0, |due| refreshes_past(due.not_before)),
        (When::After { refreshes, .. }, Some(anchor), _) if anchor.is_seen => {
            refreshes_since(&anchor) - f64::from(refreshes)
        }
        // Nothing says when the frame before it came.
        (When::After { .. }, _, _) if !planned.is_held() => 0.0,
        (_, _, Some(due)) => refreshes_past(due.not_before),
        (_, _, None) => {
            // It could not have come faster than any frame has, nor before the refresh after the frame before.
            let by_queue = model.latency.upper.map_or(0.0, |latency| refreshes_past(planned.queued.plus_ns(latency)));
            previous.map_or(by_queue, |previous| by_queue.min(refreshes_since(previous) - 1.0))
        }
    };
    missed.max(0.0) as u32
}
