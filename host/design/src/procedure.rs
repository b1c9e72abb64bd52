//! What all adaptive procedures have in common: a level, a history, an end, and doubts.

use onset_core::internal::{ensure, error};
use onset_core::{Error, Result};

use crate::doubts::{Doubt, DoubtKind};
use crate::grid::Estimate;
use crate::quest::{Quest, QuestSettings};
use crate::quest_plus::{Model, QuestPlus, QuestPlusSettings, Weights};
use crate::staircase::{Staircase, StaircaseSettings};
use crate::work::{Charge, List, Work};

/// What a procedure costs beside its lists, here and in the host's tables of handles.
const OVERHEAD_BYTES: usize = 2048;

/// Early on, a few lapses or lucky guesses can drive a posterior to an edge for a while. So it is judged only after some
/// answers, and until the end only if nearly all of it lies there. Each pair is those answers, and that share.
const EDGE_WHILE_RUNNING: (usize, f64) = (30, 0.97);
const EDGE_AT_THE_END: (usize, f64) = (20, 0.8);
/// The share of a prior that must lie in an edge for the grid to be said to cut it.
const EDGE_OF_A_PRIOR: f64 = 0.6;
/// A staircase that ends with no threshold before this many answers is taken for practice.
const FEWEST_ANSWERS_FOR_A_THRESHOLD: usize = 20;
const BELOW_LEAST: &str = "lies at or below the lowest level that may be shown, so the true threshold may be far \
                           lower; give `least` a lower value";

/// An infinite setting means no bound. The largest finite number does the same, and can be saved as JSON.
pub(crate) fn largest_finite(number: f64) -> f64 {
    number.clamp(f64::MIN, f64::MAX)
}

/// The result of one trial: `answer` of `wit/design.wit`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Answer {
    /// The level that was shown, which may differ from the level that was asked for.
    pub level: f64,
    /// The outcome: 0 for a wrong answer and 1 for a right one, or for a table of likelihoods the outcome's index.
    pub outcome: u32,
}

pub(crate) enum Method {
    Staircase(Staircase),
    Quest(Quest),
    QuestPlus(QuestPlus),
}

/// An adaptive procedure, which chooses each trial's level from the answers so far. A call that fails has changed
/// nothing.
pub struct Procedure {
    pub(crate) method: Method,
    pub(crate) history: List<Answer>,
    /// It ends at this many answers.
    pub trials: Option<u32>,
    /// Every doubt so far, each only once, and how many of them have been taken.
    doubts: Vec<Doubt>,
    doubts_taken: usize,
    _overhead: Charge,
}

fn not_a(kind: &str) -> Error {
    error!(WrongState, "only {kind} can do this, and this procedure is of another kind")
}

impl Procedure {
    pub(crate) fn new(method: Method, trials: Option<u32>, work: &Work<'_>) -> Result<Self> {
        let (history, overhead) = (work.reserved(0)?, work.charge(OVERHEAD_BYTES)?);
        Ok(Self { method, history, trials, doubts: Vec::new(), doubts_taken: 0, _overhead: overhead })
    }

    /// An up-down staircase. With `trials`, it ends at that many answers.
    pub fn staircase(settings: StaircaseSettings, trials: Option<u32>, work: &mut Work<'_>) -> Result<Self> {
        let staircase = Staircase::new(settings, work)?;
        let doubt = staircase.settings.doubt(trials);
        Ok(Self { doubts: Vec::from_iter(doubt), ..Self::new(Method::Staircase(staircase), trials, work)? })
    }

    /// A QUEST procedure. With `trials`, it ends at that many answers.
    pub fn quest(settings: QuestSettings, trials: Option<u32>, work: &mut Work<'_>) -> Result<Self> {
        let quest = Quest::new(settings, None, work)?;
        let doubt = quest.settings.doubt();
        Ok(Self { doubts: Vec::from_iter(doubt), ..Self::new(Method::Quest(quest), trials, work)? })
    }

    /// `prior` has a weight for each combination of the parameters. An empty one is flat.
    pub fn quest_plus(
        settings: QuestPlusSettings,
        prior: Vec<f64>,
        trials: Option<u32>,
        work: &mut Work<'_>,
    ) -> Result<Self> {
        let quest = QuestPlus::new(settings, Weights::Prior(prior), work)?;
        // A prior that falls from the lowest slope is a usual one.
        let doubt = quest.edge_reached(EDGE_OF_A_PRIOR).filter(|(name, _)| *name != "slope").map(|(name, end)| Doubt {
            kind: DoubtKind::GridEdge,
            subject: format!("a QUEST+ whose values of the {name} end at {end}"),
            problem: "cuts its prior off there, which can bias the estimate; add values beyond that end",
        });
        Ok(Self { doubts: Vec::from_iter(doubt), ..Self::new(Method::QuestPlus(quest), trials, work)? })
    }

    /// The name of the function in `wit/design.wit` that makes its kind.
    pub(crate) fn kind(&self) -> &'static str {
        match &self.method {
            Method::Staircase(_) => "staircase",
            Method::Quest(_) => "quest",
            Method::QuestPlus(quest) if matches!(quest.settings.model, Model::Table { .. }) => "quest-plus-table",
            Method::QuestPlus(_) => "quest-plus",
        }
    }

    /// The level to show next.
    pub fn level(&self) -> f64 {
        match &self.method {
            Method::Staircase(staircase) => staircase.progress.level,
            Method::Quest(quest) => quest.level,
            Method::QuestPlus(quest) => quest.level,
        }
    }

    /// Whether the procedure has had all of its trials or all of its reversals.
    pub fn is_finished(&self) -> bool {
        self.trials.is_some_and(|trials| self.history.len() >= trials as usize)
            || matches!(&self.method, Method::Staircase(staircase) if staircase.has_all_reversals())
    }

    /// Every answer so far, oldest first.
    pub fn history(&self) -> &[Answer] {
        &self.history
    }

    pub(crate) fn check_answer(&self, Answer { level, outcome }: Answer) -> Result<()> {
        let outcomes = if let Method::QuestPlus(quest) = &self.method { quest.settings.outcomes() } else { 2 };
        ensure!(level.is_finite(), InvalidArgument, "a level must be a finite number");
        ensure!(
            (outcome as usize) < outcomes,
            InvalidArgument,
            "an outcome must be from 0 to {}, and not {outcome}",
            outcomes - 1
        );
        Ok(())
    }

    /// Takes an answer. `curve_values` are a QUEST+'s curve at its level, for each threshold and slope.
    pub fn update(&mut self, answer: Answer, curve_values: Option<&[f64]>, work: &mut Work<'_>) -> Result<()> {
        self.check_answer(answer)?;
        self.history.reserve(1)?;
        let Answer { level, outcome } = answer;
        match (&mut self.method, curve_values) {
            (Method::QuestPlus(quest), _) => quest.learn(level, outcome as usize, curve_values, work)?,
            (_, Some(_)) => return Err(not_a("a QUEST+")),
            (Method::Staircase(staircase), None) => staircase.learn(level, outcome == 1)?,
            (Method::Quest(quest), None) => quest.learn(level, outcome == 1, work)?,
        }
        self.history.extend(&[answer])?;
        self.note(self.doubt_after_answer());
        Ok(())
    }

    fn doubt_after_answer(&self) -> Option<Doubt> {
        let (fewest_answers, share) = if self.is_finished() { EDGE_AT_THE_END } else { EDGE_WHILE_RUNNING };
        let (subject, problem) = match &self.method {
            Method::Staircase(staircase) => {
                let waits_for_reversals = self.trials.is_none() && staircase.settings.reversals.is_some();
                return staircase.stuck_doubt().filter(|_| waits_for_reversals && !self.is_finished());
            }
            _ if self.history.len() < fewest_answers => return None,
            // Only `least` is judged. A dry run's scripted keys are guesses, and drive every procedure to `most`.
            Method::Quest(quest) if self.is_finished() && quest.quantile(share) < quest.settings.least => {
                ("a QUEST's threshold".into(), BELOW_LEAST)
            }
            Method::Quest(quest) => (
                format!("a QUEST's threshold, near {:.3},", quest.grid.edge_reached(&quest.posterior, 0, share)?),
                "lies at the edge of its grid of possible thresholds, so the true threshold may be far beyond; move \
                 `start` towards it, or raise `span`",
            ),
            Method::QuestPlus(quest) => {
                let (name, end) = quest.edge_reached(share)?;
                (
                    format!("a QUEST+'s {name}, near {end},"),
                    "lies at the edge of its grid of possible values, so the true value may be far beyond; add values \
                     beyond that end",
                )
            }
        };
        Some(Doubt { kind: DoubtKind::GridEdge, subject, problem })
    }

    fn note(&mut self, doubt: Option<Doubt>) {
        let is_new = |doubt: &Doubt| self.doubts.iter().all(|known| known.problem != doubt.problem);
        if let Some(doubt) = doubt.filter(is_new) {
            self.doubts.push(doubt);
        }
    }

    /// The doubts that this has not given before.
    pub fn take_doubts(&mut self) -> Vec<Doubt> {
        let first = std::mem::replace(&mut self.doubts_taken, self.doubts.len());
        self.doubts[first..].to_vec()
    }

    /// The estimate so far. A finished staircase that is asked for one, and has none or a bounded one, gets a doubt.
    pub fn threshold(&mut self) -> Result<Option<f64>> {
        let Method::Staircase(staircase) = &self.method else {
            let estimates = self.estimates();
            let named = estimates.iter().find(|estimate| estimate.name == "threshold");
            return Ok(named.or(estimates.first()).map(|estimate| estimate.mean));
        };
        let (threshold, answers) = (staircase.threshold()?, self.history.len());
        let was_told = self.doubts.iter().any(|doubt| doubt.kind == DoubtKind::NoThreshold);
        if threshold.is_none() && self.is_finished() && answers >= FEWEST_ANSWERS_FOR_A_THRESHOLD && !was_told {
            let reversals = staircase.reversal_levels.len();
            self.doubts.push(Doubt {
                kind: DoubtKind::NoThreshold,
                subject: format!("a staircase that ended with {reversals} reversals in {answers} trials"),
                problem: "has no threshold; give it more trials or larger steps, and check that the threshold lies \
                          between `least` and `most`",
            });
        }
        if self.is_finished() && answers >= FEWEST_ANSWERS_FOR_A_THRESHOLD && staircase.turns_at_least_level() {
            let subject = "a staircase's threshold".into();
            self.note(Some(Doubt { kind: DoubtKind::GridEdge, subject, problem: BELOW_LEAST }));
        }
        Ok(threshold)
    }

    /// An estimate for each parameter. A staircase has none.
    pub fn estimates(&self) -> Vec<Estimate> {
        match &self.method {
            Method::Staircase(_) => Vec::new(),
            Method::Quest(quest) => quest.grid.estimates(&quest.posterior),
            Method::QuestPlus(quest) => quest.grid.estimates(&quest.posterior),
        }
    }

    /// The value that a QUEST's threshold lies below with the probability `share`. It is an error for another kind.
    pub fn quantile(&self, share: f64) -> Result<f64> {
        let Method::Quest(quest) = &self.method else { return Err(not_a("a QUEST")) };
        ensure!((0.0..=1.0).contains(&share), InvalidArgument, "a quantile must be from 0 to 1");
        Ok(quest.quantile(share))
    }

    /// The levels at which a staircase turned. The other kinds have none.
    pub fn reversal_levels(&self) -> &[f64] {
        if let Method::Staircase(staircase) = &self.method { &staircase.reversal_levels } else { &[] }
    }

    /// Replaces the levels at which a staircase has reversed, whose number picks the step. It is an error for another
    /// kind.
    pub fn set_reversal_levels(&mut self, levels: Vec<f64>, work: &mut Work<'_>) -> Result<()> {
        let Method::Staircase(staircase) = &mut self.method else { return Err(not_a("a staircase")) };
        staircase.set_reversal_levels(levels, work)
    }
}
