//! How long before its refresh a display needs a frame.
//!
//! A server or a compositor closes each refresh some time ahead of it. That deadline is never stated, so it is
//! bracketed: by the shortest lead that a frame has been shown with, and by one that frames have missed with.

/// The part of a refresh that is kept between a hand-over and the deadline of the refresh before the intended one.
const GUARD: f64 = 0.1;
/// The part that is allowed, beyond the shortest lead, for waking up and for the server's work.
const ALLOWANCE: f64 = 0.25;

/// All figures are nanoseconds from handing a frame over to its onset.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lead {
    /// The shortest yet.
    pub shortest: Option<f64>,
    /// One that has been tried several times and was too short. No display shows a frame before it has it, so 0 is.
    pub too_short: f64,
}

impl Lead {
    pub fn observe(&mut self, lead: f64) {
        let lead = lead.max(0.0);
        self.shortest = Some(self.shortest.map_or(lead, |shortest| shortest.min(lead)));
        if lead < self.too_short {
            self.too_short = 0.0;
        }
    }

    /// Whether a frame that is handed over just after one refresh is known to make the next, with time to spare.
    pub fn fits_in_a_refresh(&self, interval: f64) -> bool {
        self.shortest.is_some_and(|shortest| shortest + ALLOWANCE * interval <= (1.0 - GUARD) * interval)
    }

    /// How long before a refresh to hand its frame over, when the time of that refresh may be `doubt` out.
    ///
    /// Just after the refresh before can't be too early on any display. Going further back rests on `too_short`, and
    /// goes no further than the display is known to need, since an early frame is worse than a late one.
    pub fn on_grid(&self, interval: f64, doubt: f64) -> f64 {
        let always_safe = interval - doubt.clamp(GUARD * interval, interval / 2.0);
        let needed = self.shortest.unwrap_or(0.0) + ALLOWANCE * interval;
        needed.clamp(always_safe, always_safe + self.too_short)
    }

    /// The same for a display that shows a frame as soon as it can.
    pub fn off_grid(&self, interval: f64) -> f64 {
        (self.shortest.unwrap_or(0.0) - ALLOWANCE * interval).max(0.0)
    }
}
