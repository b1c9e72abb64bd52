//! QUEST+'s choice of a level: the one whose outcome is expected to leave the least entropy.
//!
//! That is the level whose outcome has the most mutual information with the parameters, which takes two sums over the
//! posterior and no logarithm for each combination.

use onset_core::Result;

use crate::work::{List, Work};

/// One outcome's part of an entropy, in nats.
pub(crate) fn entropy_term(chance: f64) -> f64 {
    if chance > 0.0 { -chance * libm::log(chance) } else { 0.0 }
}

/// The entropy of an answer that is right with this chance.
pub(crate) fn binary_entropy(chance: f64) -> f64 {
    entropy_term(chance) + entropy_term(1.0 - chance)
}

/// The sum of products. Eight running sums let the compiler use vectors without changing the order of any addition.
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (left, right) in left.iter().zip(right) {
        for (sum, (left, right)) in sums.iter_mut().zip(left.iter().zip(right)) {
            *sum += left * right;
        }
    }
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
}

/// Levels whose information differs by less than this many nats are equal, as mirrored ones are on a symmetric grid.
const ROUNDING_ERROR: f64 = 1e-13;

/// What the entropy is taken over.
pub(crate) enum Goal {
    /// All the parameters. This has the entropy of the outcome, for each level and combination.
    Joint { entropies: List<f64> },
    /// Those that are no nuisance (Prins, 2013). Combinations that differ only in nuisances are in one group.
    Marginal { group_of: List<u32>, groups: usize },
}

/// What each level can tell.
pub(crate) struct Candidates {
    pub outcomes: usize,
    /// The probability for each level, each outcome but the first, and each combination. The first has what is left.
    pub chances: List<f64>,
    pub goal: Goal,
}

impl Candidates {
    /// The index of the most informative level. Of several that are equal, it is the first.
    pub fn best(&self, posterior: &[f64], work: &mut Work<'_>) -> Result<usize> {
        let size = posterior.len();
        let levels = self.chances.chunks(size * (self.outcomes - 1));
        let (mut best, mut most) = (0, f64::NEG_INFINITY);
        let mut consider = |level, information| {
            if information > most + ROUNDING_ERROR {
                (best, most) = (level, information);
            }
        };
        match &self.goal {
            Goal::Joint { entropies } => {
                for (level, (chances, entropies)) in levels.zip(entropies.chunks(size)).enumerate() {
                    consider(level, outcome_entropy(chances, posterior, work)? - dot(entropies, posterior));
                }
            }
            Goal::Marginal { group_of, groups } => {
                let mut marginal = work.list(*groups, |_| 0.0)?;
                for (&group, weight) in group_of.iter().zip(posterior) {
                    marginal[group as usize] += weight;
                }
                for (level, chances) in levels.enumerate() {
                    // The marginal's own entropy would be added to this, but it is the same for every level.
                    let joint = joint_entropy(chances, posterior, group_of, &marginal, work)?;
                    consider(level, outcome_entropy(chances, posterior, work)? - joint);
                }
            }
        }
        Ok(best)
    }
}

/// The entropy of the outcome at one level, as the posterior predicts it.
fn outcome_entropy(chances: &[f64], posterior: &[f64], work: &mut Work<'_>) -> Result<f64> {
    let (mut entropy, mut left) = (0.0, 1.0);
    for chances in chances.chunks(posterior.len()) {
        let chance = dot(chances, posterior);
        entropy += entropy_term(chance);
        left -= chance;
        work.advance(posterior.len())?;
    }
    Ok(entropy + entropy_term(left))
}

/// The entropy of the outcome at one level and the group together.
fn joint_entropy(
    chances: &[f64],
    posterior: &[f64],
    group_of: &[u32],
    marginal: &[f64],
    work: &mut Work<'_>,
) -> Result<f64> {
    let (mut entropy, mut left) = (0.0, work.list(marginal.len(), |group| marginal[group])?);
    for chances in chances.chunks(posterior.len()) {
        let mut joint = work.list(marginal.len(), |_| 0.0)?;
        for ((chance, weight), &group) in chances.iter().zip(posterior).zip(group_of) {
            joint[group as usize] += chance * weight;
        }
        work.advance(posterior.len())?;
        for (left, &joint) in left.iter_mut().zip(joint.iter()) {
            entropy += entropy_term(joint);
            *left -= joint;
            work.advance(1)?;
        }
    }
    for &left in left.iter() {
        entropy += entropy_term(left);
        work.advance(1)?;
    }
    Ok(entropy)
}
