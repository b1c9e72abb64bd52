use super::{Procedure, count, hosted, weibull, weibull_db, weibull_log};
use crate::{design, granted};

/// A model observer, who is right with the chance guess + (1 − guess − lapse) × curve(level, threshold, slope).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observer {
    /// The threshold of the psychometric function, in the unit of the levels.
    pub threshold: f64,
    /// The slope of the psychometric function.
    pub slope: f64,
    /// The guess rate: the chance, from 0 to 1, that a blind guess is right.
    pub guess: f64,
    /// The lapse rate: the chance, from 0 to 1, of a wrong answer at the easiest level.
    pub lapse: f64,
}

/// What a [`QuestPlus`] is made from. It weighs every [`Observer`] that the four lists make.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QuestPlusSettings {
    /// From 0 to 1, for a level, a threshold and a slope. [`weibull_db`](super::weibull_db) is one.
    pub curve: fn(f64, f64, f64) -> f64,
    /// Those that can be shown.
    pub levels: Vec<f64>,
    /// On the levels' scale.
    pub thresholds: Vec<f64>,
    /// Usually just 3.5.
    pub slopes: Vec<f64>,
    /// Usually just 0.5.
    pub guesses: Vec<f64>,
    /// Usually just 0.02.
    pub lapses: Vec<f64>,
    /// Parameters, such as `"slope"` and `"lapse"`, for whose sake no level is chosen (Prins, 2013). Usually none.
    pub nuisance: Vec<String>,
    /// It ends at this many answers.
    pub trials: Option<usize>,
}

impl QuestPlusSettings {
    /// For the threshold alone in a choice of two, with no end.
    pub fn new(curve: fn(f64, f64, f64) -> f64, levels: &[f64], thresholds: &[f64]) -> Self {
        Self {
            curve,
            levels: levels.into(),
            thresholds: thresholds.into(),
            slopes: vec![3.5],
            guesses: vec![0.5],
            lapses: vec![0.02],
            nuisance: Vec::new(),
            trials: None,
        }
    }

    fn observers(&self) -> Vec<Observer> {
        let mut observers = Vec::new();
        for &threshold in &self.thresholds {
            for &slope in &self.slopes {
                for &guess in &self.guesses {
                    observers.extend(self.lapses.iter().map(|&lapse| Observer { threshold, slope, guess, lapse }));
                }
            }
        }
        observers
    }

    /// The host's name for the curve, if it has the same one.
    fn curve_name(&self) -> Option<&'static str> {
        let curves: [fn(f64, f64, f64) -> f64; 3] = [weibull, weibull_log, weibull_db];
        let index = curves.into_iter().position(|known| std::ptr::fn_addr_eq(known, self.curve))?;
        Some(["weibull", "weibull-log", "weibull-db"][index])
    }

    /// The curve's value at a level, for each threshold and slope.
    fn curve_at(&self, level: f64) -> Vec<f64> {
        let at = |&threshold| self.slopes.iter().map(move |&slope| (self.curve)(level, threshold, slope));
        self.thresholds.iter().flat_map(at).collect()
    }
}

/// QUEST+, of Watson (2017). It shows the level that is expected to leave the least entropy. Its threshold is the
/// posterior's mean.
#[derive(Clone, Debug)]
pub struct QuestPlus {
    procedure: design::Procedure,
    /// The settings, if their curve is one that the host doesn't have.
    own_curve: Option<QuestPlusSettings>,
}

hosted!(QuestPlus, "quest-plus");

impl QuestPlus {
    /// With a flat prior.
    pub fn new(settings: QuestPlusSettings) -> Self {
        Self::with_prior(settings, |_| 1.0)
    }

    /// `prior` gives an observer's weight at the start.
    pub fn with_prior(settings: QuestPlusSettings, prior: impl Fn(&Observer) -> f64) -> Self {
        let QuestPlusSettings { levels, thresholds, slopes, guesses, lapses, nuisance, trials, .. } = settings.clone();
        // The logarithm of a contrast of 0 is a level too, but the host takes only finite ones.
        let levels: Vec<_> = levels.iter().map(|level| level.clamp(f64::MIN, f64::MAX)).collect();
        let curve = match settings.curve_name() {
            Some(name) => design::Curve::Named(name.into()),
            None => design::Curve::Values(levels.iter().flat_map(|&level| settings.curve_at(level)).collect()),
        };
        let prior = settings.observers().iter().map(prior).collect();
        let asked = design::QuestPlusSettings { curve, levels, thresholds, slopes, guesses, lapses, prior, nuisance };
        let procedure = granted(design::Procedure::quest_plus(&asked, count(trials)));
        Self { procedure, own_curve: settings.curve_name().is_none().then_some(settings) }
    }

    fn holding(procedure: design::Procedure) -> Self {
        Self { procedure, own_curve: None }
    }

    fn learn(&mut self, level: f64, correct: bool) {
        let answer = design::Answer { level, outcome: correct.into() };
        granted(match &self.own_curve {
            Some(settings) => self.procedure.update_with_curve(answer, &settings.curve_at(level)),
            None => design::Procedure::update(&self.procedure, answer),
        });
    }

    /// The posterior's mean of each parameter.
    pub fn estimate(&self) -> Observer {
        let estimates = granted(self.procedure.estimates());
        let [threshold, slope, guess, lapse] = std::array::from_fn(|index| estimates[index].mean);
        Observer { threshold, slope, guess, lapse }
    }

    /// The posterior's standard deviation of the threshold.
    pub fn sd(&self) -> f64 {
        granted(self.procedure.estimates())[0].sd
    }
}
