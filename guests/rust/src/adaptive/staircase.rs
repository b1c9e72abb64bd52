use super::{Procedure, Scale, count, hosted};
use crate::{design, granted};

/// What a [`Staircase`] is made from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StaircaseSettings {
    /// The first level.
    pub start: f64,
    /// Each reversal moves on to the next of these, and the last is kept.
    pub steps: Vec<f64>,
    /// Usually linear.
    pub scale: Scale,
    /// The right answers in a row that take it down. Usually 3.
    pub down: u32,
    /// The wrong answers in a row that take it up. Usually 1.
    pub up: u32,
    /// A step up, over a step down. Usually 1.
    pub up_ratio: f64,
    /// It goes no lower.
    pub least: f64,
    /// It goes no higher.
    pub most: f64,
    /// It ends at this many reversals, if not before.
    pub reversals: Option<usize>,
    /// It ends at this many answers, if not before.
    pub trials: Option<usize>,
}

impl StaircaseSettings {
    /// With no bounds and no end.
    pub fn new(start: f64, steps: &[f64]) -> Self {
        Self {
            start,
            steps: steps.into(),
            scale: Scale::Linear,
            down: 3,
            up: 1,
            up_ratio: 1.0,
            least: f64::NEG_INFINITY,
            most: f64::INFINITY,
            reversals: None,
            trials: None,
        }
    }
}

/// An up-down staircase. Its threshold is the mean, on its scale, of an even number of the latest reversals: those that
/// the last of the steps led to, but never the first. It has none until there are two.
#[derive(Clone, Debug)]
pub struct Staircase {
    procedure: design::Procedure,
    reversal_levels: Vec<f64>,
}

hosted!(Staircase, "staircase");

impl Staircase {
    /// One that has had no answer.
    pub fn new(settings: StaircaseSettings) -> Self {
        let StaircaseSettings { start, steps, scale, down, up, up_ratio, least, most, reversals, trials } = settings;
        let reversals = count(reversals);
        let settings = design::StaircaseSettings { start, steps, scale, down, up, up_ratio, least, most, reversals };
        Self::holding(granted(design::Procedure::staircase(&settings, count(trials))))
    }

    fn holding(procedure: design::Procedure) -> Self {
        Self { reversal_levels: granted(procedure.reversal_levels(0)), procedure }
    }

    fn learn(&mut self, level: f64, correct: bool) {
        self.procedure.update_at(level, correct);
        self.reversal_levels.extend(granted(self.procedure.reversal_levels(self.reversal_levels.len() as u32)));
    }

    /// The levels at which it turned.
    pub fn reversal_levels(&self) -> &[f64] {
        &self.reversal_levels
    }
}
