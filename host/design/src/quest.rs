//! QUEST, of Watson and Pelli (1983).

use onset_core::Result;
use onset_core::internal::ensure;
use serde::{Deserialize, Serialize};

use crate::curves::Curve;
use crate::doubts::{Doubt, DoubtKind};
use crate::grid::{Grid, MOST_VALUES, Parameter, Posterior};
use crate::information::binary_entropy;
use crate::procedure::largest_finite;
use crate::work::Work;

/// Half of a normal distribution lies within this many standard deviations of its mean.
const QUARTILE: f64 = 0.6745;

/// The settings of QUEST (Watson and Pelli, 1983). Levels are base-10 logarithms, such as log contrast.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct QuestSettings {
    /// The mean of the normal prior, in log units.
    pub start: f64,
    /// The prior's standard deviation, in log units.
    pub sd: f64,
    /// The share of right answers at the threshold, from 0 to 1.
    pub performance: f64,
    /// The slope of the Weibull function.
    pub slope: f64,
    /// The chance that a blind guess is right, from 0 to 1.
    pub guess: f64,
    /// The share of trials that are answered with a blind guess at any level, from 0 to 1.
    pub lapse: f64,
    /// The lowest level that is asked for, in log units. It may be infinite.
    pub least: f64,
    /// The highest level that is asked for, in log units. It may be infinite.
    pub most: f64,
    /// The spacing of the grid of thresholds, in log units. The level of an answer is rounded to it.
    pub grain: f64,
    /// The range of the grid of thresholds about `start`, in log units.
    pub span: f64,
}

impl QuestSettings {
    /// The chance of a right answer at the easiest level. As in the paper, a lapse is a blind guess, which may be right.
    fn ceiling(&self) -> f64 {
        1.0 - self.lapse * (1.0 - self.guess)
    }

    fn check(&self) -> Result<()> {
        let Self { start, sd, performance, slope, guess, least, most, grain, span, .. } = *self;
        let ceiling = self.ceiling();
        ensure!(
            start.is_finite() && least <= most,
            InvalidArgument,
            "`start` must be finite, and `least` must not be above `most`"
        );
        ensure!(
            sd > 0.0 && slope > 0.0 && grain > 0.0 && span > grain,
            InvalidArgument,
            "`sd`, `slope` and `grain` must be above 0, and `span` must be above `grain`"
        );
        ensure!(
            0.0 <= guess && guess < performance && performance < ceiling && ceiling <= 1.0,
            InvalidArgument,
            "`performance` is out of range: a possible performance lies between `guess` and {ceiling}"
        );
        ensure!(
            span / grain < (MOST_VALUES - 2) as f64,
            InvalidArgument,
            "`span` can be at most about a million times `grain`; raise `grain`, or lower `span`"
        );
        Ok(())
    }

    /// Whether the grid leaves out most of the prior, on a side where levels can be shown. A flat prior is meant so.
    pub(crate) fn doubt(&self) -> Option<Doubt> {
        let Self { start, sd, least, most, span, .. } = *self;
        let holds_all_levels = start - span / 2.0 <= least && most <= start + span / 2.0;
        (span / 2.0 < QUARTILE * sd && sd < f64::MAX && !holds_all_levels).then(|| Doubt {
            kind: DoubtKind::GridEdge,
            subject: format!("a QUEST with an sd of {sd} and a span of {span}"),
            problem: "has a grid that covers less than half of its prior, and can't find a threshold outside that \
                      grid; raise `span` to four times `sd`, or lower `sd`",
        })
    }
}

pub(crate) struct Quest {
    pub settings: QuestSettings,
    pub grid: Grid,
    pub posterior: Posterior,
    pub level: f64,
}

impl Quest {
    /// Starts from the prior, or from a posterior that was saved.
    pub fn new(mut settings: QuestSettings, saved: Option<Vec<f64>>, work: &mut Work<'_>) -> Result<Self> {
        settings.check()?;
        for number in [&mut settings.sd, &mut settings.slope, &mut settings.least, &mut settings.most] {
            *number = largest_finite(*number);
        }
        let QuestSettings { start, sd, grain, span, .. } = settings;
        let half = (span / grain / 2.0).ceil();
        let values = work.list(2 * half as usize + 1, |index| start + grain * (index as f64 - half))?.into_vec();
        let grid = Grid::new(&[Parameter { name: "threshold".into(), values }], work)?;
        let posterior = match saved {
            Some(weights) => grid.restored(weights, work)?,
            None => {
                let density = |index: usize| {
                    let deviations = (grid.axes[0].values[index] - start) / sd;
                    libm::exp(-deviations * deviations / 2.0)
                };
                grid.prior(work.list(grid.size, density)?.into_vec(), work)?
            }
        };
        let mut quest = Self { settings, grid, posterior, level: start };
        quest.choose_level();
        Ok(quest)
    }

    /// The value that the threshold lies below with this probability.
    pub fn quantile(&self, share: f64) -> f64 {
        let (thresholds, weights) = (&self.grid.axes[0].values, &self.posterior.weights);
        let (wanted, mut sum) = (share * weights.iter().sum::<f64>(), 0.0);
        for (index, weight) in weights.iter().enumerate() {
            let below = sum;
            sum += weight;
            if sum >= wanted {
                let overshoot = if index == 0 { 0.0 } else { (sum - wanted) / (sum - below) };
                return thresholds[index] - self.settings.grain * overshoot;
            }
        }
        thresholds[thresholds.len() - 1]
    }

    /// Takes the quantile at which an answer would tell most, if the curve were a step (Pelli, 1987).
    fn choose_level(&mut self) {
        let (guess, ceiling) = (self.settings.guess, self.settings.ceiling());
        let range = ceiling - guess;
        let best_chance = 1.0 / (1.0 + libm::exp((binary_entropy(ceiling) - binary_entropy(guess)) / range));
        self.level = self.quantile((best_chance - guess) / range).max(self.settings.least).min(self.settings.most);
    }

    pub fn learn(&mut self, level: f64, is_correct: bool, work: &mut Work<'_>) -> Result<()> {
        let QuestSettings { start, performance, slope, guess, grain, .. } = self.settings;
        let range = self.settings.ceiling() - guess;
        // This shifts the curve so that it has the wanted performance at the threshold.
        let offset = libm::log10(-libm::log1p(-(performance - guess) / range)) / slope;
        let level = start + grain * ((level - start) / grain).round_ties_even() + offset;
        let likelihood = |index: usize| {
            let chance = guess + range * Curve::WeibullLog.value(level - self.grid.axes[0].values[index], slope);
            if is_correct { chance } else { 1.0 - chance }
        };
        self.posterior = self.grid.after_answer(&self.posterior, likelihood, work)?;
        self.choose_level();
        Ok(())
    }
}
