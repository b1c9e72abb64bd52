//! A simulated display. It shares no code with the scheduler, and its times are the truth. Times are nanoseconds.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refresh {
    Fixed,
    Variable,
    /// A compositor that paints by a timer, and says so.
    Timer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stamps {
    Exact,
    /// Present wait: the host learns only that the frame has come since it last looked.
    WakeUp,
    /// Xorg's fake vblank: a coarse timer stamps the moment that it fires, and the counter is rounded to the nearest.
    Xorg,
}

#[derive(Clone, Copy, Debug)]
pub struct Display {
    pub refresh: Refresh,
    pub period: f64,
    /// The time of vblank 0.
    pub phase: f64,
    /// How long before its onset the display needs a frame.
    pub latency: f64,
    pub claimed_period: Option<f64>,
    pub claims_variable: bool,
    pub stamps: Stamps,
    pub has_counter: bool,
    pub takes_targets: bool,
}

/// What a display did with a frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flip {
    pub onset: f64,
    /// The time that the driver reports, unless it gives only a wake-up.
    pub reported: f64,
    pub counter: u64,
}

const RATES: [f64; 12] = [30.0, 50.0, 59.94, 60.0, 75.0, 85.0, 100.0, 119.88, 143.86, 240.0, 360.0, 500.0];

pub fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + random.f64_inclusive() * (high - low)
}

pub fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

impl Display {
    /// A 60 Hz monitor that says what it is, and stamps its frames exactly.
    pub fn plain() -> Self {
        Self {
            refresh: Refresh::Fixed,
            period: 1e9 / 60.0,
            phase: 3e6,
            latency: 1e6,
            claimed_period: Some(1e9 / 60.0),
            claims_variable: false,
            stamps: Stamps::Exact,
            has_counter: false,
            takes_targets: false,
        }
    }

    pub fn random(random: &mut Rng) -> Self {
        let stamps = pick(random, &[Stamps::Exact, Stamps::WakeUp, Stamps::Xorg]);
        let takes_targets = stamps == Stamps::Exact && random.bool();
        let driver = Self { stamps, takes_targets, has_counter: random.bool(), ..Self::plain() };
        driver.with_random_monitor(random)
    }

    /// The same driver, with another monitor or mode.
    pub fn with_random_monitor(self, random: &mut Rng) -> Self {
        let refresh = match self.stamps {
            Stamps::Xorg => Refresh::Fixed,
            Stamps::WakeUp => pick(random, &[Refresh::Fixed, Refresh::Fixed, Refresh::Variable]),
            Stamps::Exact => pick(random, &[Refresh::Fixed, Refresh::Fixed, Refresh::Variable, Refresh::Timer]),
        };
        let hz = pick(random, &RATES);
        let claimed_hz = match random.u8(..if refresh == Refresh::Timer || self.is_xwayland() { 6 } else { 10 }) {
            0..4 => Some(hz),
            4 => Some(hz.round()),
            // Windows cuts a rate to whole hertz.
            5 => Some(hz.floor()),
            6 => None,
            _ => Some(pick(random, &RATES)),
        };
        let depth = match (refresh, self.stamps) {
            (_, Stamps::Xorg) => 0.5,
            (Refresh::Fixed, _) if random.u8(..3) == 0 => between(random, 0.5, 2.3),
            _ => between(random, 0.0, 0.35),
        };
        let period = 1e9 / hz;
        // Only a driver with exact timestamps says what kind of display it has, and it is wrong now and then.
        let claims_variable = self.stamps == Stamps::Exact && (refresh == Refresh::Variable) != (random.u8(..5) == 0);
        let (phase, claimed_period) = (between(random, 0.0, period), claimed_hz.map(|hz| 1e9 / hz));
        Self { refresh, period, phase, latency: depth * period, claimed_period, claims_variable, ..self }
    }

    /// Xwayland has Xorg's timestamps and no counter. Like any compositor's client, it is told the true rate.
    pub fn is_xwayland(&self) -> bool {
        self.stamps == Stamps::Xorg && !self.has_counter
    }

    /// The most that the timer of Xorg's fake vblank fires early by. It counts whole milliseconds.
    pub fn timer_error(&self) -> f64 {
        if self.stamps == Stamps::Xorg { (self.period / 10.0).min(1e6) } else { 0.0 }
    }

    /// The number of vblanks up to `time`, which need not be whole.
    pub fn vblanks_at(&self, time: f64) -> f64 {
        (time - self.phase) / self.period
    }

    /// Shows a frame that reaches the display at `ready`. A `stall` holds up a server that has to show it itself.
    pub fn show(&self, random: &mut Rng, previous: Flip, ready: f64, target: f64, stall: f64) -> Flip {
        if self.refresh != Refresh::Fixed {
            let jitter = if self.refresh == Refresh::Timer { between(random, 0.0, 0.1 * self.period) } else { 0.0 };
            // Under variable refresh Mesa presents a millisecond before a target, and reports the target.
            let onset = (ready + self.latency + jitter).max(target - 1e6).max(previous.onset + self.period);
            return Flip { onset, reported: onset.max(target), counter: previous.counter + 1 };
        }
        let before = self.vblanks_at(previous.onset).round();
        let vblank = self.vblanks_at((ready + self.latency).max(target)).ceil().max(before + 1.0);
        let mut onset = self.phase + vblank * self.period;
        if self.stamps == Stamps::Xorg {
            onset += stall - between(random, 0.0, self.timer_error());
        }
        Flip { onset, reported: onset, counter: previous.counter + (self.vblanks_at(onset).round() - before) as u64 }
    }
}
