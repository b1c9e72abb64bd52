//! QUEST+, of Watson (2017), for a psychometric curve or for a caller's own table of likelihoods.

use onset_core::Result;
use onset_core::internal::{ensure, error, listed};
use serde::{Deserialize, Serialize};

use crate::curves::Curve;
use crate::grid::{Grid, MOST_PARAMETERS, Parameter, Posterior, check_values};
use crate::information::{Candidates, Goal, binary_entropy, entropy_term};
use crate::work::{Charge, List, Work};

/// The parameters of a model that has a curve, in their order.
const CURVE_PARAMETERS: [&str; 4] = ["threshold", "slope", "guess", "lapse"];
/// How far from 1 the likelihoods of all outcomes may add up to. It lets through a table of 32-bit floats.
const SUM_TOLERANCE: f64 = 1e-5;

/// How likely each outcome is.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Model {
    /// An answer is right with the chance guess + (1 − guess − lapse) × curve.
    Curve(Curve),
    /// The same, with the curve's value for each level, threshold and slope.
    CurveValues(Vec<f64>),
    /// The probability for each level, combination of the parameters, and outcome.
    Table {
        /// The number of ways in which a trial can turn out, from 2 up.
        outcomes: u32,
        /// The probabilities, with the outcome changing fastest and the level slowest.
        likelihoods: Vec<f64>,
    },
}

/// The settings of QUEST+ (Watson, 2017).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct QuestPlusSettings {
    /// The model that gives the probability of each outcome.
    pub model: Model,
    /// The levels that can be shown.
    pub levels: Vec<f64>,
    /// The model's parameters, each with its grid of values.
    pub parameters: Vec<Parameter>,
    /// The names of the parameters that are marginalised out when a level is chosen.
    pub nuisance: Vec<String>,
}

impl QuestPlusSettings {
    /// The parameters of a model that has a curve, from its thresholds, slopes, guesses and lapses.
    pub fn curve_parameters(values: [Vec<f64>; 4]) -> Vec<Parameter> {
        CURVE_PARAMETERS.into_iter().zip(values).map(|(name, values)| Parameter { name: name.into(), values }).collect()
    }

    pub(crate) fn outcomes(&self) -> usize {
        match self.model {
            Model::Table { outcomes, .. } => outcomes as usize,
            _ => 2,
        }
    }

    fn bytes(&self) -> usize {
        let table = match &self.model {
            Model::Curve(_) => 0,
            Model::CurveValues(values) | Model::Table { likelihoods: values, .. } => values.capacity(),
        };
        let values: usize = self.parameters.iter().map(|parameter| parameter.values.capacity()).sum();
        // Each parameter also has names and some small lists, here and in the grid.
        size_of::<f64>() * (table + values + self.levels.capacity()) + 1024 * self.parameters.len()
    }

    fn check(&self, grid: &Grid, work: &mut Work<'_>) -> Result<()> {
        check_values("levels", &self.levels)?;
        let names = || self.parameters.iter().map(|parameter| parameter.name.as_str());
        ensure!(self.nuisance.len() <= MOST_PARAMETERS, InvalidArgument, "name each nuisance parameter only once");
        for name in &self.nuisance {
            ensure!(
                names().any(|known| known == name),
                InvalidArgument,
                "the nuisance '{name:.40}' is not one of the model's parameters; there are {}",
                listed(names())
            );
        }
        match &self.model {
            Model::Table { outcomes, likelihoods } => self.check_table(*outcomes, likelihoods, grid, work),
            _ => {
                ensure!(
                    names().eq(CURVE_PARAMETERS),
                    InvalidArgument,
                    "a model with a curve must have the parameters {}",
                    listed(CURVE_PARAMETERS)
                );
                self.check_curve()
            }
        }
    }

    fn check_curve(&self) -> Result<()> {
        let [guesses, lapses] = [2, 3].map(|index| &self.parameters[index].values);
        let largest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        ensure!(
            guesses.iter().chain(lapses).all(|&rate| rate >= 0.0) && largest(guesses) + largest(lapses) < 1.0,
            InvalidArgument,
            "guesses and lapses must be 0 or more, and must add up to less than 1"
        );
        if let Model::CurveValues(values) = &self.model {
            let needed = self.levels.len() as u64 * self.curve_values_per_level() as u64;
            ensure!(
                values.len() as u64 == needed,
                InvalidArgument,
                "the curve has {} values, but needs {needed}: one for each level, threshold and slope",
                values.len()
            );
        }
        Ok(())
    }

    fn check_table(&self, outcomes: u32, likelihoods: &[f64], grid: &Grid, work: &mut Work<'_>) -> Result<()> {
        ensure!(outcomes >= 2, InvalidArgument, "a table of likelihoods must have 2 or more outcomes");
        let (levels, size) = (self.levels.len(), grid.size);
        ensure!(
            likelihoods.len() as u128 == levels as u128 * size as u128 * u128::from(outcomes),
            InvalidArgument,
            "the table has {} likelihoods, but needs one for each of {levels} levels × {size} combinations of the \
             parameters × {outcomes} outcomes",
            likelihoods.len()
        );
        for (index, chances) in likelihoods.chunks(outcomes as usize).enumerate() {
            let total: f64 = chances.iter().sum();
            ensure!(
                (total - 1.0).abs() <= SUM_TOLERANCE && chances.iter().all(|&chance| chance >= 0.0),
                InvalidArgument,
                "the likelihoods of the outcomes must be 0 or more and add up to 1, but they do not at the level {} \
                 for combination {}, where they add up to {total}; the outcome is the table's last axis",
                self.levels[index / size],
                index % size
            );
            work.advance(chances.len())?;
        }
        let mut sorted = work.list(levels, |index| self.levels[index])?;
        sorted.sort_unstable_by(f64::total_cmp);
        ensure!(
            sorted.windows(2).all(|pair| pair[0] != pair[1]),
            InvalidArgument,
            "a table's levels must all differ; for stimuli with several dimensions, use their indices as levels"
        );
        Ok(())
    }

    fn curve_values_per_level(&self) -> usize {
        self.parameters[0].values.len() * self.parameters[1].values.len()
    }

    fn index_of(&self, level: f64) -> Result<usize> {
        self.levels.iter().position(|&listed| listed == level).ok_or_else(|| {
            error!(InvalidArgument, "the model is known only at its listed levels, and {level} is not one of them")
        })
    }

    /// A named curve's value at any level, for each threshold and slope.
    fn curve_at(&self, curve: Curve, level: f64, work: &mut Work<'_>) -> Result<List<f64>> {
        let (thresholds, slopes) = (&self.parameters[0].values, &self.parameters[1].values);
        let mut values = work.list(self.curve_values_per_level(), |_| 0.0)?;
        for (&threshold, values) in thresholds.iter().zip(values.chunks_mut(slopes.len())) {
            let distance = curve.distance(level, threshold)?;
            values.iter_mut().zip(slopes).for_each(|(value, &slope)| *value = curve.value(distance, slope));
            work.advance(slopes.len())?;
        }
        Ok(values)
    }

    /// The chance of a right answer under each combination, from the curve's value for each threshold and slope.
    fn chances_from(&self, curve_values: &[f64], work: &mut Work<'_>) -> Result<List<f64>> {
        let (guesses, lapses) = (&self.parameters[2].values, &self.parameters[3].values);
        ensure!(
            curve_values.len() == self.curve_values_per_level(),
            InvalidArgument,
            "the curve needs one value for each threshold and slope"
        );
        let rates = guesses.len() * lapses.len();
        let mut chances = work.list(curve_values.len() * rates, |_| 0.0)?;
        for (&value, chances) in curve_values.iter().zip(chances.chunks_mut(rates)) {
            ensure!(
                (0.0..=1.0).contains(&value),
                InvalidArgument,
                "a curve must give values from 0 to 1, and not {value}"
            );
            for (guess, chances) in guesses.iter().zip(chances.chunks_mut(lapses.len())) {
                for (lapse, chance) in lapses.iter().zip(chances) {
                    *chance = guess + (1.0 - guess - lapse) * value;
                }
            }
            work.advance(rates)?;
        }
        Ok(chances)
    }

    /// The probability of an outcome under each of `size` combinations, at the level with this index.
    fn likelihoods(&self, level: usize, outcome: usize, size: usize, work: &mut Work<'_>) -> Result<List<f64>> {
        let chances = match &self.model {
            Model::Table { likelihoods, .. } => {
                return work.list(size, |index| likelihoods[(level * size + index) * self.outcomes() + outcome]);
            }
            Model::Curve(curve) => self.chances_from(&self.curve_at(*curve, self.levels[level], work)?, work)?,
            Model::CurveValues(values) => {
                let count = self.curve_values_per_level();
                self.chances_from(&values[level * count..][..count], work)?
            }
        };
        Ok(of_outcome(chances, outcome))
    }

    /// Groups the combinations that differ only in nuisance parameters. None if no two do.
    fn marginal_goal(&self, grid: &Grid, work: &mut Work<'_>) -> Result<Option<Goal>> {
        let of_interest = grid.axes.iter().filter(|axis| !self.nuisance.contains(&axis.name) && axis.values.len() > 1);
        let of_interest: Vec<_> = of_interest.map(|axis| (axis.stride, axis.values.len())).collect();
        let groups = of_interest.iter().map(|(_, count)| count).product();
        if groups == grid.size {
            return Ok(None);
        }
        ensure!(groups > 1, InvalidArgument, "every parameter that varies is a nuisance; leave one to be estimated");
        let group = |index: usize| {
            of_interest.iter().fold(0, |group, (stride, count)| group * count + index / stride % count) as u32
        };
        Ok(Some(Goal::Marginal { group_of: work.list(grid.size, group)?, groups }))
    }

    fn candidates(&self, grid: &Grid, work: &mut Work<'_>) -> Result<Candidates> {
        let (outcomes, size) = (self.outcomes(), grid.size);
        let cells = self.levels.len().saturating_mul(size);
        let mut chances = work.reserved(cells.saturating_mul(outcomes - 1))?;
        let mut goal = match self.marginal_goal(grid, work)? {
            Some(goal) => goal,
            None => Goal::Joint { entropies: work.reserved(cells)? },
        };
        for level in 0..self.levels.len() {
            let start = chances.len();
            for outcome in 1..outcomes {
                chances.extend(&self.likelihoods(level, outcome, size, work)?)?;
            }
            if let Goal::Joint { entropies } = &mut goal {
                entropies.extend(&outcome_entropies(&chances[start..], size, work)?)?;
            }
        }
        Ok(Candidates { outcomes, chances, goal })
    }
}

/// Turns the chances of a right answer into those of a wrong one, if the outcome is 0.
fn of_outcome(mut chances: List<f64>, outcome: usize) -> List<f64> {
    if outcome == 0 {
        chances.iter_mut().for_each(|chance| *chance = 1.0 - *chance);
    }
    chances
}

/// The entropy of the outcome under each of `size` combinations, from the chances of each outcome but the first.
fn outcome_entropies(chances: &[f64], size: usize, work: &mut Work<'_>) -> Result<List<f64>> {
    if chances.len() == size {
        // Far from the threshold a curve is flat, so that many chances in a row are the same.
        let mut last = (f64::NAN, 0.0);
        return work.list(size, |index| {
            if chances[index] != last.0 {
                last = (chances[index], binary_entropy(chances[index]));
            }
            last.1
        });
    }
    let mut entropies = work.list(size, |_| 0.0)?;
    for (index, entropy) in entropies.iter_mut().enumerate() {
        let mut left = 1.0;
        for &chance in chances[index..].iter().step_by(size) {
            *entropy += entropy_term(chance);
            left -= chance;
            work.advance(1)?;
        }
        *entropy += entropy_term(left);
    }
    Ok(entropies)
}

/// What a QUEST+ starts from.
pub(crate) enum Weights {
    Prior(Vec<f64>),
    Saved(Vec<f64>),
}

pub(crate) struct QuestPlus {
    pub settings: QuestPlusSettings,
    pub grid: Grid,
    pub posterior: Posterior,
    pub level: f64,
    candidates: Candidates,
    _settings_charge: Charge,
}

impl QuestPlus {
    pub fn new(settings: QuestPlusSettings, weights: Weights, work: &mut Work<'_>) -> Result<Self> {
        let settings_charge = work.charge(settings.bytes())?;
        let grid = Grid::new(&settings.parameters, work)?;
        settings.check(&grid, work)?;
        let posterior = match weights {
            Weights::Prior(weights) => grid.prior(weights, work)?,
            Weights::Saved(weights) => grid.restored(weights, work)?,
        };
        let candidates = settings.candidates(&grid, work)?;
        let level = settings.levels[candidates.best(&posterior.weights, work)?];
        Ok(Self { settings, grid, posterior, level, candidates, _settings_charge: settings_charge })
    }

    /// `curve_values` are for each threshold and slope at this level, and stand in for the model's own curve.
    pub fn learn(
        &mut self,
        level: f64,
        outcome: usize,
        curve_values: Option<&[f64]>,
        work: &mut Work<'_>,
    ) -> Result<()> {
        let settings = &self.settings;
        let likelihoods = match (&settings.model, curve_values) {
            (Model::Table { .. }, Some(_)) => {
                return Err(error!(
                    WrongState,
                    "this procedure was made from a table of likelihoods, so it takes no values of a curve; update it \
                     with the answer alone"
                ));
            }
            (_, Some(values)) => of_outcome(settings.chances_from(values, work)?, outcome),
            (Model::Curve(curve), None) => {
                of_outcome(settings.chances_from(&settings.curve_at(*curve, level, work)?, work)?, outcome)
            }
            (_, None) => settings.likelihoods(settings.index_of(level)?, outcome, self.grid.size, work)?,
        };
        let posterior = self.grid.after_answer(&self.posterior, |index| likelihoods[index], work)?;
        self.level = settings.levels[self.candidates.best(&posterior.weights, work)?];
        self.posterior = posterior;
        Ok(())
    }

    /// The first parameter whose posterior is piled up against an end of its values, and that end. Rates of guesses and
    /// lapses have natural bounds, and a nuisance is not being measured, so those are not judged.
    pub fn edge_reached(&self, share: f64) -> Option<(&str, f64)> {
        self.grid.axes.iter().enumerate().find_map(|(index, axis)| {
            let is_judged =
                !CURVE_PARAMETERS[2..].contains(&&*axis.name) && !self.settings.nuisance.contains(&axis.name);
            let end = self.grid.edge_reached(&self.posterior, index, share).filter(|_| is_judged)?;
            Some((axis.name.as_str(), end))
        })
    }
}
