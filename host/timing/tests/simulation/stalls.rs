//! A busy machine. It freezes the host's process, which the host can see by its clock, and delays frames after they
//! have been submitted, which it can't.

use fastrand::Rng;

use crate::display::{between, pick};

#[derive(Clone, Debug)]
pub struct Stalls {
    /// The frames during which the machine is busy. Calibration counts as frame 0.
    pub frames: std::ops::Range<u64>,
    /// The least and the most nanoseconds that the process is frozen for, and that it then runs for.
    pub frozen: (f64, f64),
    pub running: (f64, f64),
    /// The chance that a frame is delayed, and the least and the most that it is delayed by.
    pub delay_chance: f64,
    pub delay: (f64, f64),
}

impl Stalls {
    pub const NONE: Self =
        Self { frames: 0..0, frozen: (0.0, 0.0), running: (1e9, 1e9), delay_chance: 0.0, delay: (1e6, 12e6) };

    /// As when a process is stopped and continued over and over until its window is open.
    pub const BAD_OPENING: Self = Self { frames: 0..1, frozen: (24e6, 31e6), running: (4e6, 6e6), ..Self::NONE };

    pub fn random(random: &mut Rng) -> Self {
        let start = random.u64(1..60);
        let frames =
            [0..0, 0..1, 0..1, 0..random.u64(2..60), start..start + random.u64(1..40)][random.usize(..5)].clone();
        let freezes = [Self::NONE, Self::BAD_OPENING, Self { frozen: (2e6, 25e6), running: (1e6, 60e6), ..Self::NONE }];
        let delay_chance = pick(random, &[0.0, 0.0, 0.3, 0.8]);
        Self { frames, delay_chance, ..freezes[random.usize(..3)].clone() }
    }
}

/// The host's clock on such a machine.
pub struct Machine {
    pub stalls: Stalls,
    pub is_busy: bool,
    pub now: f64,
    /// When the next freeze begins.
    freeze: f64,
    random: Rng,
}

impl Machine {
    pub fn new(stalls: Stalls, random: Rng) -> Self {
        Self { is_busy: stalls.frames.contains(&0), stalls, now: 1e8, freeze: 1e8, random }
    }

    /// Sleeps until `time`, or until a freeze ends. Gives the last moment up to `time` at which the process was running.
    pub fn sleep_until(&mut self, time: f64) -> f64 {
        let time = time.max(self.now);
        if !self.is_busy {
            (self.now, self.freeze) = (time, time);
            return time;
        }
        while self.freeze <= time {
            let (start, Stalls { frozen, running, .. }) = (self.freeze, &self.stalls);
            let end = start + between(&mut self.random, frozen.0, frozen.1);
            self.freeze = end + between(&mut self.random, running.0, running.1);
            if end > time {
                self.now = end;
                return start;
            }
        }
        self.now = time;
        time
    }

    /// How long the server or the GPU is held up for just now.
    pub fn delay(&mut self) -> f64 {
        let is_delayed = self.is_busy && self.random.f64_inclusive() < self.stalls.delay_chance;
        if is_delayed { between(&mut self.random, self.stalls.delay.0, self.stalls.delay.1) } else { 0.0 }
    }
}
