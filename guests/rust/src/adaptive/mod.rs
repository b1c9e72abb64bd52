//! Procedures that choose each trial's level from the answers so far. A higher level is an easier one.
//!
//! Each is made from its settings, which have usual values. Settings that make no sense are a panic that says why.

mod quest;
mod quest_plus;
mod staircase;
#[cfg(test)]
mod tests;

pub use quest::{Quest, QuestSettings};
pub use quest_plus::{Observer, QuestPlus, QuestPlusSettings};
pub use staircase::{Scale, Staircase, StaircaseSettings};

use crate::orders::Random;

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

/// The Weibull function, for levels that are base-10 logarithms. It is 1 − 1/e at the threshold.
pub fn weibull_log(level: f64, threshold: f64, slope: f64) -> f64 {
    -(-(10f64.powf(slope * (level - threshold)))).exp_m1()
}

/// The same for levels in decibels, 20 to a factor of ten.
pub fn weibull_db(level: f64, threshold: f64, slope: f64) -> f64 {
    weibull_log(level / 20.0, threshold / 20.0, slope)
}

/// The same for levels as they are, such as contrasts.
pub fn weibull(level: f64, threshold: f64, slope: f64) -> f64 {
    assert!(level >= 0.0 && threshold > 0.0, "`weibull` is for levels above 0; use `weibull_log` or `weibull_db`");
    weibull_log(level.log10(), threshold.log10(), slope)
}

fn dot(left: impl IntoIterator<Item = f64>, right: &[f64]) -> f64 {
    left.into_iter().zip(right).map(|(left, right)| left * right).sum()
}

/// Of an answer that is right with this chance, in nats.
fn entropy(chance: f64) -> f64 {
    [chance, 1.0 - chance].into_iter().filter(|&each| each > 0.0).map(|each| -each * each.ln()).sum()
}

/// The probability of each of a list of hypotheses.
#[derive(Clone, Debug)]
struct Posterior(Vec<f64>);

impl Posterior {
    fn new(weights: impl Iterator<Item = f64>) -> Self {
        let weights: Vec<_> = weights.collect();
        let total: f64 = weights.iter().sum();
        assert!(
            total > 0.0 && total.is_finite() && weights.iter().all(|&weight| weight >= 0.0),
            "no hypothesis is left with any weight; check the prior, and allow for guesses and lapses"
        );
        Self(weights.iter().map(|weight| weight / total).collect())
    }

    /// `chances` are each hypothesis's of a right answer.
    fn learn(&mut self, chances: impl Iterator<Item = f64>, correct: bool) {
        let likelihoods = chances.map(|chance| if correct { chance } else { 1.0 - chance });
        *self = Self::new(likelihoods.zip(&self.0).map(|(likelihood, weight)| likelihood * weight));
    }

    fn mean(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        dot(values, &self.0)
    }

    fn sd(&self, values: impl Iterator<Item = f64> + Clone) -> f64 {
        let mean = self.mean(values.clone());
        self.mean(values.map(|value| (value - mean).powi(2))).sqrt()
    }
}
