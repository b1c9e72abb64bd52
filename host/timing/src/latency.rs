//! How long before its vblank a display needs a frame.
//!
//! A server or a compositor closes each refresh some time ahead of it. That latency is never stated, so it is kept
//! between two bounds. One frame that was shown quickly proves the upper bound. A frame that missed a vblank proves
//! nothing, since a stall may have held it up, so the lower bound takes many frames that agree.

use crate::evidence::Recent;

/// The part of a period that is kept between a submission and the deadline of the vblank before the intended one.
const GUARD: f64 = 0.1;
/// The part of a period that is allowed, beyond the upper bound, for waking up and for the server's work.
const ALLOWANCE: f64 = 0.25;
/// The frames that must agree on a lower bound.
const WITNESSES: usize = 32;

/// All figures are nanoseconds before a vblank.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Latency {
    pub upper: Option<f64>,
    lower: f64,
    /// For each recent frame, how long before the vblank that it just missed it had been submitted.
    too_late: Recent<WITNESSES>,
}

impl Latency {
    pub fn exactly(latency: f64) -> Self {
        Self { upper: Some(latency), ..Default::default() }
    }

    /// Takes note that a frame was shown no more than `lead` after it was submitted.
    pub fn add_hit(&mut self, lead: f64) {
        self.upper = Some(self.upper.unwrap_or(f64::INFINITY).min(lead.max(0.0)));
        if lead < self.lower {
            self.lower = 0.0;
        }
    }

    /// Takes note that a frame missed a free vblank, though it was submitted at least `lead` before it.
    pub fn add_miss(&mut self, lead: f64, period: f64) {
        self.too_late.push(lead);
        let Some(upper) = self.upper.filter(|_| self.too_late.is_full() && !self.is_settled(period)) else { return };
        // Stalls scatter these leads. A deadline keeps all but the odd one under the upper bound.
        let leads = self.too_late.sorted();
        if leads[WITNESSES - 3] < upper + GUARD * period {
            self.lower = self.lower.max(leads[WITNESSES * 3 / 4].min(upper - ALLOWANCE * period));
        }
    }

    /// Whether [`Self::lead`] is known to be enough.
    pub fn is_settled(&self, period: f64) -> bool {
        self.upper.is_some_and(|upper| upper + ALLOWANCE * period <= self.lower + (1.0 - GUARD) * period)
    }

    /// How long before a vblank to submit its frame, when the time of that vblank may be `doubt` out.
    ///
    /// Just after the vblank before can't be too early on any fixed-rate display. Going further back rests on the lower
    /// bound, and goes no further than the display is known to need.
    pub fn lead(&self, period: f64, doubt: f64) -> f64 {
        // A latency that is only just met would make frames late now and then, but too seldom to prove a lower bound.
        let is_marginal = !self.is_settled(period)
            && self.upper.is_some_and(|upper| upper < self.lower + (1.0 - GUARD / 2.0) * period);
        let always_safe = period - doubt.max(if is_marginal { GUARD / 5.0 } else { GUARD } * period);
        let needed = self.upper.unwrap_or(0.0) + ALLOWANCE * period;
        needed.clamp(always_safe, always_safe + self.lower)
    }
}
