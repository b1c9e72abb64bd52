use super::{Procedure, count, hosted};
use crate::{design, granted};

/// What a [`Quest`] is made from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QuestSettings {
    /// The mean of the prior, which is normal.
    pub start: f64,
    /// Its standard deviation.
    pub sd: f64,
    /// The share of right answers at the threshold. Usually 0.82.
    pub performance: f64,
    /// The Weibull function's. Usually 3.5.
    pub slope: f64,
    /// The chance that a blind guess is right. Usually 0.5.
    pub guess: f64,
    /// The share of trials that are answered with a blind guess at any level. Usually 0.01.
    pub lapse: f64,
    /// It asks for no lower level.
    pub least: f64,
    /// It asks for no higher level.
    pub most: f64,
    /// How far apart the thresholds that it weighs are. Levels are rounded to this. Usually 0.01.
    pub grain: f64,
    /// The range of those thresholds, about the start. Usually 5.
    pub span: f64,
    /// It ends at this many answers.
    pub trials: Option<usize>,
}

impl QuestSettings {
    /// For a choice of two, with no bounds and no end.
    pub fn new(start: f64, sd: f64) -> Self {
        Self {
            start,
            sd,
            performance: 0.82,
            slope: 3.5,
            guess: 0.5,
            lapse: 0.01,
            least: f64::NEG_INFINITY,
            most: f64::INFINITY,
            grain: 0.01,
            span: 5.0,
            trials: None,
        }
    }
}

/// QUEST, of Watson and Pelli (1983). Levels are base-10 logarithms, such as log contrast. Its threshold is the
/// posterior's mean.
#[derive(Clone, Debug)]
pub struct Quest {
    procedure: design::Procedure,
}

hosted!(Quest, "quest");

impl Quest {
    /// One that has had no answer.
    pub fn new(settings: QuestSettings) -> Self {
        let QuestSettings { start, sd, performance, slope, guess, lapse, least, most, grain, span, trials } = settings;
        let settings = design::QuestSettings { start, sd, performance, slope, guess, lapse, least, most, grain, span };
        Self::holding(granted(design::Procedure::quest(settings, count(trials))))
    }

    fn holding(procedure: design::Procedure) -> Self {
        Self { procedure }
    }

    fn learn(&mut self, level: f64, correct: bool) {
        self.procedure.update_at(level, correct);
    }

    /// The value that the threshold lies below with this probability.
    pub fn quantile(&self, share: f64) -> f64 {
        granted(self.procedure.quantile(share.clamp(0.0, 1.0)))
    }

    /// The posterior's standard deviation.
    pub fn sd(&self) -> f64 {
        granted(self.procedure.estimates())[0].sd
    }
}
