//! Procedures that choose each trial's level from the answers so far. A higher level is an easier one.
//!
//! Each is made from its settings, which have usual values. Settings that make no sense are a panic that says why.
//! The host does the work. For a table of likelihoods, or to get errors in place of panics, use [`design::Procedure`].

mod quest;
mod quest_plus;
mod staircase;

pub use quest::{Quest, QuestSettings};
pub use quest_plus::{Observer, QuestPlus, QuestPlusSettings};
pub use staircase::{Staircase, StaircaseSettings};

pub use crate::design::Scale;
use crate::orders::Random;
use crate::{design, granted};

/// Show [`level`](Self::level), and pass the answer to [`update`](Self::update). For a trial with no answer, don't.
pub trait Procedure {
    /// The level to show next.
    fn level(&self) -> f64;

    /// Takes the answer to a trial at `level`, which may be not quite the one that was asked for.
    fn update_at(&mut self, level: f64, correct: bool);

    /// The estimate so far.
    fn threshold(&self) -> Option<f64>;

    /// Whether it has had all the answers that it was to have.
    fn is_finished(&self) -> bool;

    /// Takes the answer to a trial at the level that it asked for.
    fn update(&mut self, correct: bool) {
        self.update_at(self.level(), correct);
    }
}

/// Takes procedures in rounds. Each round has one trial of each that is not finished, in a shuffled order.
#[derive(Clone, Debug, Default)]
pub struct Interleaving {
    round: Vec<usize>,
}

impl Interleaving {
    /// The index of the one whose turn it is. None once all are finished.
    pub fn next(&mut self, procedures: &[impl Procedure], random: &mut Random) -> Option<usize> {
        if self.round.is_empty() {
            self.round.extend((0..procedures.len()).filter(|&index| !procedures[index].is_finished()));
            random.shuffle(&mut self.round);
        }
        self.round.pop()
    }
}

// These are never inlined, so that each has one address, by which a `QuestPlus` knows that the host has it too.

/// The Weibull function, for levels that are base-10 logarithms. It is 1 − 1/e at the threshold.
#[inline(never)]
pub fn weibull_log(level: f64, threshold: f64, slope: f64) -> f64 {
    -(-(10f64.powf(slope * (level - threshold)))).exp_m1()
}

/// The same for levels in decibels, 20 to a factor of ten.
#[inline(never)]
pub fn weibull_db(level: f64, threshold: f64, slope: f64) -> f64 {
    weibull_log(level / 20.0, threshold / 20.0, slope)
}

/// The same for levels as they are, such as contrasts.
#[inline(never)]
pub fn weibull(level: f64, threshold: f64, slope: f64) -> f64 {
    assert!(level >= 0.0 && threshold > 0.0, "`weibull` is for levels above 0; use `weibull_log` or `weibull_db`");
    weibull_log(level.log10(), threshold.log10(), slope)
}

impl Procedure for design::Procedure {
    fn level(&self) -> f64 {
        Self::level(self)
    }

    fn update_at(&mut self, level: f64, correct: bool) {
        granted(Self::update(self, design::Answer { level, outcome: correct.into() }));
    }

    fn threshold(&self) -> Option<f64> {
        granted(Self::threshold(self))
    }

    fn is_finished(&self) -> bool {
        self.finished()
    }
}

impl Clone for design::Procedure {
    fn clone(&self) -> Self {
        granted(Self::restore(&granted(self.save()), None))
    }
}

/// Gives a type with a `procedure` of this kind, and with `holding` and `learn`, what all procedures have.
macro_rules! hosted {
    ($type:ty, $kind:literal) => {
        impl $type {
            /// Its settings and its state as text, for [`Self::restore`] in a later session.
            pub fn save(&self) -> String {
                granted(self.procedure.save())
            }

            /// The procedure that [`Self::save`] gave this text for, which goes on just as that one would have.
            pub fn restore(saved: &str) -> Result<Self, crate::Error> {
                design::Procedure::restore(saved, Some($kind)).map(Self::holding)
            }

            /// Changes the number of answers at which it ends.
            pub fn set_trials(&mut self, trials: Option<usize>) {
                self.procedure.set_trials(super::count(trials));
            }
        }

        impl Procedure for $type {
            fn level(&self) -> f64 {
                self.procedure.level()
            }

            fn update_at(&mut self, level: f64, correct: bool) {
                // The logarithm of a contrast of 0 is a level too, but the host takes only finite ones.
                self.learn(level.clamp(f64::MIN, f64::MAX), correct);
            }

            fn threshold(&self) -> Option<f64> {
                granted(self.procedure.threshold())
            }

            fn is_finished(&self) -> bool {
                self.procedure.finished()
            }
        }
    };
}
use hosted;

fn count(count: Option<usize>) -> Option<u32> {
    count.map(|count| count.try_into().unwrap_or(u32::MAX))
}
