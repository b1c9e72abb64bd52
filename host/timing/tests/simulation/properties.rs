//! What must hold of every frame, judged by the simulated display's own times.

use onset_core::When;
use onset_timing::internal::Kind;

use crate::display::{Refresh, Stamps};
use crate::rig::Frame;

/// Nanoseconds that times may differ by through rounding.
const ROUNDING: f64 = 50.0;

pub type Verdict = Result<(), &'static str>;

fn require(holds: bool, complaint: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(complaint) }
}

/// One frame, with those before it.
pub struct Judged<'a> {
    pub frames: &'a [Frame],
    pub id: usize,
}

impl Judged<'_> {
    fn frame(&self) -> &Frame {
        &self.frames[self.id]
    }

    /// The frame that this one counts from, and the refreshes that it asked for.
    pub fn anchor(&self) -> Option<(&Frame, f64)> {
        match self.frame().when {
            When::Next if self.id > 0 => Some((&self.frames[self.id - 1], 1.0)),
            When::After { frame, refreshes } => Some((&self.frames[frame as usize], refreshes.into())),
            _ => None,
        }
    }

    fn is_held(&self) -> bool {
        matches!(self.frame().when, When::After { frame, refreshes } if u64::from(refreshes) > self.id as u64 - frame)
    }

    /// Whether refreshes are vblanks. If not, they are spans of the period that the scheduler gives to guests. That is so
    /// with no grid, and while a wrong claim has not been measured.
    fn counts_vblanks(&self) -> bool {
        let Frame { display, period, is_measured, .. } = *self.frame();
        display.refresh == Refresh::Fixed && (is_measured || (period / display.period - 1.0).abs() < 0.02)
    }

    /// The fewest and the most refreshes that the frame can be said to be late by.
    pub fn lateness(&self) -> (f64, f64) {
        let Frame { when, display, flip, period, queued, .. } = *self.frame();
        let vblank = display.vblanks_at(flip.onset).round();
        let (by_count, by_time) = match (self.anchor(), when) {
            (Some((anchor, refreshes)), _) => {
                let period = if self.counts_vblanks() { display.period } else { period };
                let by_time = ((flip.onset - anchor.flip.onset) / period).round();
                (vblank - display.vblanks_at(anchor.flip.onset).round() - refreshes, by_time - refreshes)
            }
            (None, When::At(time)) => {
                let by_time = ((flip.onset - time.0 as f64) / period.min(display.period)).floor();
                (vblank - display.vblanks_at(time.0 as f64).ceil(), by_time)
            }
            _ => {
                // A latency that grows in mid-run is not followed, and is reported as misses.
                let latency = display.latency.min(self.frames[0].display.latency);
                let late = (flip.onset - queued - latency + display.timer_error()) / period.min(display.period);
                (vblank - display.vblanks_at(queued + latency).ceil(), late.floor())
            }
        };
        match (display.refresh, self.counts_vblanks()) {
            (Refresh::Fixed, true) if display.has_counter && self.anchor().is_some() => (by_count, by_count),
            (Refresh::Fixed, true) => (by_count.min(by_time), by_count.max(by_time)),
            (Refresh::Fixed, false) => (by_time, by_count.max(by_time)),
            _ => (by_time, by_time),
        }
    }

    /// Whether the frame came early in time, by more than this part of the scheduler's period.
    pub fn is_early_by(&self, part: f64) -> bool {
        let Frame { when, flip, period, .. } = *self.frame();
        match (when, self.anchor()) {
            (When::At(time), _) => flip.onset + ROUNDING < time.0 as f64,
            (_, Some((anchor, refreshes))) if self.is_held() => {
                flip.onset + ROUNDING < anchor.flip.onset + (refreshes - part) * period
            }
            _ => false,
        }
    }

    /// What holds however busy the machine is, so long as the display keeps its ways.
    pub fn is_safe(&self) -> Verdict {
        let Frame { when, display, flip, result, kind, .. } = *self.frame();
        let result = result.ok_or("the frame has no result")?;
        let (reported, missed) = (result.onset.ok_or("the frame has no onset")?.0 as f64, f64::from(result.missed));
        require((reported - flip.onset).abs() <= result.uncertainty.as_nanos() as f64 + 1.0, "a false onset")?;

        let is_early = match (self.anchor(), self.counts_vblanks()) {
            (Some((anchor, refreshes)), true) => ((flip.counter - anchor.flip.counter) as f64) < refreshes,
            _ => self.is_early_by(match display.refresh {
                Refresh::Fixed => 0.5,
                Refresh::Timer => 0.25,
                Refresh::Variable => 0.0,
            }),
        };
        require(!is_early, "an early frame")?;
        require(result.requested.0 as f64 <= flip.onset + ROUNDING, "an onset before the requested time")?;

        let (fewest, most) = self.lateness();
        require(missed <= most.max(0.0), "an invented miss")?;
        if display.has_counter && display.refresh == Refresh::Fixed && kind != Kind::Variable {
            if let Some((anchor, refreshes)) = self.anchor() {
                let counted = result.refresh.zip(anchor.result.and_then(|result| result.refresh));
                let counted = counted.map(|(own, anchors)| ((own - anchors) as f64 - refreshes).max(0.0));
                require(counted == Some(missed), "`missed` disagrees with `refresh`")?;
            } else if matches!(when, When::At(_)) && kind == Kind::Fixed {
                // A time that is near a vblank may fall on either side of it, and stalls blur all of Xorg's vblanks.
                let is_blurred = !self.is_clear_of_vblanks() || display.stamps == Stamps::Xorg;
                require(missed >= fewest - f64::from(is_blurred), "an untold miss")?;
            }
        }
        Ok(())
    }

    /// What holds while the scheduler is still finding out that the display has changed.
    pub fn is_honest_about_a_change(&self) -> Verdict {
        let Frame { result, kind, period, flip, .. } = *self.frame();
        let result = result.ok_or("the frame has no result")?;
        let has_its_refreshes =
            self.anchor().is_some_and(|(anchor, count)| (flip.counter - anchor.flip.counter) as f64 >= count);
        let is_early = self.is_early_by(1.0 + result.uncertainty.as_nanos() as f64 / period) && !has_its_refreshes;
        require(!is_early || kind == Kind::Fixed, "an early frame while the kind of display is in doubt")?;
        // Mesa reports its target when it has come a millisecond before it, and nothing can tell.
        let is_flagged = result.onset < Some(result.requested + result.uncertainty) || flip.reported > flip.onset;
        require(!is_early || is_flagged, "an early frame that is not flagged")
    }

    /// Whether the frame's time, if it has one, is far enough before a vblank for any source to tell.
    fn is_clear_of_vblanks(&self) -> bool {
        let Frame { when, display, .. } = *self.frame();
        let When::At(time) = when else { return true };
        let margin = match display.stamps {
            Stamps::Exact => 0.1,
            Stamps::WakeUp => 0.4,
            Stamps::Xorg => 0.5,
        };
        display.refresh != Refresh::Fixed || (0.12..1.0 - margin).contains(&display.vblanks_at(time.0 as f64).fract())
    }

    /// Whether a quiet machine can be sure to meet the request.
    fn can_be_met(&self) -> bool {
        let Frame { when, display, queued, submitted, flip, .. } = *self.frame();
        match (when, self.anchor()) {
            // A hold needs the result of the frame that it counts from before it can be submitted.
            (_, Some((_, refreshes))) => {
                !self.is_held() || refreshes * display.period > display.latency + display.period
            }
            (When::At(time), _) => {
                time.0 as f64 > queued + display.latency + display.period && self.is_clear_of_vblanks()
            }
            _ => {
                let spare = (flip.onset - submitted - display.latency) / display.period;
                display.refresh != Refresh::Fixed || (0.25..0.75).contains(&spare)
            }
        }
    }

    /// What holds on a quiet machine.
    pub fn is_punctual(&self) -> Verdict {
        let Frame { display, period, flip, when, .. } = *self.frame();
        require((period / display.period - 1.0).abs() < 0.025, "a wrong period")?;
        let is_exact = match self.anchor() {
            Some((anchor, refreshes)) if display.refresh != Refresh::Fixed => {
                flip.onset - anchor.flip.onset < refreshes * period + display.latency + 0.125 * period + 200e3
            }
            _ => self.lateness().0 <= 0.0,
        };
        require(is_exact || !self.can_be_met() || !(self.is_held() || matches!(when, When::At(_))), "an inexact hold")
    }

    pub fn is_forecast_rightly(&self) -> Verdict {
        let Frame { display, forecast, flip, .. } = *self.frame();
        // With no grid, the error of each frame that is waiting adds to the next one's.
        let allowed = if display.refresh == Refresh::Fixed { 0.25 } else { 0.5 } * display.period;
        let follows_a_doubtful_frame = (self.id.saturating_sub(6)..self.id)
            .any(|id| self.frames[id].flip.onset > self.frame().queued && !Self { id, ..*self }.can_be_met());
        let is_right = (forecast - flip.onset).abs() < allowed;
        require(is_right || !self.can_be_met() || follows_a_doubtful_frame, "a wrong forecast")
    }
}
