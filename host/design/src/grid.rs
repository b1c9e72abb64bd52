//! The combinations of parameters that a Bayesian procedure weighs, and their posterior probabilities.

use onset_core::Result;
use onset_core::internal::ensure;
use serde::{Deserialize, Serialize};

use crate::work::{List, Work};

/// These keep each plain pass over a list to some tens of milliseconds.
pub(crate) const MOST_VALUES: usize = 1 << 20;
const MOST_COMBINATIONS: usize = 1 << 24;
pub(crate) const MOST_PARAMETERS: usize = 32;
const MOST_NAME_BYTES: usize = 100;

/// With fewer values than this, a parameter is a choice among a few cases, and an end is as good an answer as another.
const FEWEST_VALUES_WITH_EDGES: usize = 5;
/// A threshold is always a measurement, so its ends are edges as soon as it has a middle.
const FEWEST_THRESHOLDS_WITH_EDGES: usize = 3;
/// The share of a parameter's values, at each end, that counts as its edge.
const EDGE_WIDTH: f64 = 0.15;

/// A parameter of a model of the observer: `parameter` of `wit/design.wit`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameter {
    /// The parameter's name, which no other parameter of the model has.
    pub name: String,
    /// The values at which the posterior is evaluated.
    pub values: Vec<f64>,
}

/// The posterior's mean and standard deviation of one parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// The parameter's name.
    pub name: String,
    /// The posterior's mean, in the parameter's own unit.
    pub mean: f64,
    /// The posterior's standard deviation, in the parameter's own unit.
    pub sd: f64,
}

pub(crate) struct Axis {
    pub name: String,
    pub values: List<f64>,
    /// How many combinations in a row have the same value of it.
    pub stride: usize,
    /// The indices of its values, from the lowest value to the highest.
    ascending: List<u32>,
}

/// Every combination of some parameters' values. The last parameter changes fastest.
pub(crate) struct Grid {
    pub axes: Vec<Axis>,
    pub size: usize,
}

pub(crate) struct Posterior {
    /// The probability of each combination.
    pub weights: List<f64>,
    /// For each axis, the probability of each of its values.
    marginals: Vec<List<f64>>,
}

/// Fails unless a list has a usable number of values, which are all finite.
pub(crate) fn check_values(name: &str, values: &[f64]) -> Result<()> {
    ensure!(values.len() <= MOST_VALUES, InvalidArgument, "{name} can be at most {MOST_VALUES} numbers");
    ensure!(
        !values.is_empty() && values.iter().all(|value| value.is_finite()),
        InvalidArgument,
        "{name} must be one or more finite numbers"
    );
    Ok(())
}

impl Grid {
    pub fn new(parameters: &[Parameter], work: &mut Work<'_>) -> Result<Self> {
        let count = parameters.len();
        ensure!(
            (1..=MOST_PARAMETERS).contains(&count),
            InvalidArgument,
            "a model must have 1 to {MOST_PARAMETERS} parameters"
        );
        let (mut axes, mut size) = (Vec::<Axis>::with_capacity(count), 1usize);
        for Parameter { name, values } in parameters.iter().rev() {
            ensure!(
                (1..=MOST_NAME_BYTES).contains(&name.len()) && axes.iter().all(|axis| axis.name != *name),
                InvalidArgument,
                "each parameter needs a name of its own, of at most {MOST_NAME_BYTES} bytes"
            );
            check_values(&format!("the values of the {name}"), values)?;
            let stride = size;
            size = size.saturating_mul(values.len());
            ensure!(
                size <= MOST_COMBINATIONS,
                InvalidArgument,
                "the parameters make more than {MOST_COMBINATIONS} combinations; give them fewer values"
            );
            let mut ascending = work.list(values.len(), |index| index as u32)?;
            ascending.sort_unstable_by(|&a, &b| values[a as usize].total_cmp(&values[b as usize]).then(a.cmp(&b)));
            let values = work.list(values.len(), |index| values[index])?;
            axes.insert(0, Axis { name: name.clone(), values, stride, ascending });
        }
        Ok(Self { axes, size })
    }

    /// The posterior before any answer. An empty prior is flat.
    pub fn prior(&self, prior: Vec<f64>, work: &mut Work<'_>) -> Result<Posterior> {
        let weights = if prior.is_empty() { work.list(self.size, |_| 1.0)? } else { work.adopt(prior)? };
        let total = self.total_of(&weights)?;
        self.normalized(weights, total, work)
    }

    /// A posterior that was saved. It is not normalised again, which could change its last bits.
    pub fn restored(&self, weights: Vec<f64>, work: &mut Work<'_>) -> Result<Posterior> {
        let total = self.total_of(&weights)?;
        ensure!((total - 1.0).abs() < 1e-6, InvalidArgument, "the posterior does not add up to 1");
        self.normalized(work.adopt(weights)?, 1.0, work)
    }

    fn total_of(&self, weights: &[f64]) -> Result<f64> {
        ensure!(
            weights.len() == self.size,
            InvalidArgument,
            "the prior has {} weights, but needs one for each of the {} combinations of the parameters",
            weights.len(),
            self.size
        );
        let total: f64 = weights.iter().sum();
        ensure!(
            total > 0.0 && total.is_finite() && weights.iter().all(|&weight| weight >= 0.0),
            InvalidArgument,
            "a prior's weights must be 0 or more, and not all 0"
        );
        Ok(total)
    }

    /// Applies Bayes's rule. `likelihood` gives the answer's probability under the combination with that index.
    pub fn after_answer(
        &self,
        before: &Posterior,
        likelihood: impl Fn(usize) -> f64,
        work: &mut Work<'_>,
    ) -> Result<Posterior> {
        let weights = work.list(self.size, |index| before.weights[index] * likelihood(index))?;
        let total: f64 = weights.iter().sum();
        ensure!(
            total > 0.0,
            InvalidArgument,
            "the model gives this answer a probability of 0 at this level; allow for guesses and lapses, with rates \
             above 0"
        );
        self.normalized(weights, total, work)
    }

    fn normalized(&self, mut weights: List<f64>, total: f64, work: &mut Work<'_>) -> Result<Posterior> {
        weights.iter_mut().for_each(|weight| *weight /= total);
        let mut marginals = Vec::with_capacity(self.axes.len());
        for axis in &self.axes {
            let mut marginal = work.list(axis.values.len(), |_| 0.0)?;
            for cycle in weights.chunks(axis.stride * axis.values.len()) {
                for (sum, same_value) in marginal.iter_mut().zip(cycle.chunks(axis.stride)) {
                    *sum += same_value.iter().sum::<f64>();
                }
                work.advance(cycle.len())?;
            }
            marginals.push(marginal);
        }
        Ok(Posterior { weights, marginals })
    }

    pub fn estimates(&self, posterior: &Posterior) -> Vec<Estimate> {
        let estimate = |(axis, marginal): (&Axis, &List<f64>)| {
            let pairs = || axis.values.iter().zip(marginal.iter());
            // The marginal's sum may be a little off 1, but a fixed parameter must come out as it was given.
            let mean = match *axis.values {
                [only] => only,
                _ => pairs().map(|(value, chance)| value * chance).sum(),
            };
            let variance: f64 = pairs().map(|(value, chance)| (value - mean) * (value - mean) * chance).sum();
            Estimate { name: axis.name.clone(), mean, sd: variance.sqrt() }
        };
        self.axes.iter().zip(&posterior.marginals).map(estimate).collect()
    }

    /// The lowest or highest value of an axis, if the posterior is piled up against it: at least `share` of it lies in
    /// that edge, and at the very end it is still half as high as at its peak.
    pub fn edge_reached(&self, posterior: &Posterior, axis: usize, share: f64) -> Option<f64> {
        let (Axis { name, values, ascending, .. }, marginal) = (&self.axes[axis], &posterior.marginals[axis]);
        let count = values.len();
        if count < if name == "threshold" { FEWEST_THRESHOLDS_WITH_EDGES } else { FEWEST_VALUES_WITH_EDGES } {
            return None;
        }
        let width = (count as f64 * EDGE_WIDTH).ceil() as usize;
        let peak = marginal.iter().copied().fold(0.0, f64::max);
        let edges = [(&ascending[..width], ascending[0]), (&ascending[count - width..], ascending[count - 1])];
        edges.into_iter().find_map(|(edge, end)| {
            let within: f64 = edge.iter().map(|&index| marginal[index as usize]).sum();
            (within >= share && marginal[end as usize] >= peak / 2.0).then(|| values[end as usize])
        })
    }
}
