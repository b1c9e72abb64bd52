use super::{Posterior, Procedure, entropy};

/// One that is right with the chance guess + (1 − guess − lapse) × curve(level, threshold, slope).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Observer {
    pub threshold: f64,
    pub slope: f64,
    pub guess: f64,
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

    fn chance(&self, level: f64, observer: &Observer) -> f64 {
        let share = (self.curve)(level, observer.threshold, observer.slope);
        assert!((0.0..=1.0).contains(&share), "a curve gives values from 0 to 1");
        observer.guess + (1.0 - observer.guess - observer.lapse) * share
    }
}

/// A level that can be shown, with each observer's chance of a right answer at it, and that answer's entropy.
#[derive(Clone, Debug)]
struct Candidate {
    level: f64,
    chances: Vec<f64>,
    entropies: Vec<f64>,
}

/// QUEST+, of Watson (2017). It shows the level that is expected to leave the least entropy.
#[derive(Clone, Debug)]
pub struct QuestPlus {
    settings: QuestPlusSettings,
    observers: Vec<Observer>,
    candidates: Vec<Candidate>,
    posterior: Posterior,
    level: f64,
    answers: usize,
}

impl QuestPlus {
    /// With a flat prior.
    pub fn new(settings: QuestPlusSettings) -> Self {
        Self::with_prior(settings, |_| 1.0)
    }

    /// `prior` gives an observer's weight at the start.
    pub fn with_prior(settings: QuestPlusSettings, prior: impl Fn(&Observer) -> f64) -> Self {
        let observers = settings.observers();
        assert!(!observers.is_empty() && !settings.levels.is_empty(), "each list has one or more numbers");
        assert!(
            observers.iter().all(|each| each.guess >= 0.0 && each.lapse >= 0.0 && each.guess + each.lapse < 1.0),
            "guesses and lapses are 0 or more, and add up to less than 1"
        );
        let candidate = |&level: &f64| {
            let chances: Vec<_> = observers.iter().map(|observer| settings.chance(level, observer)).collect();
            Candidate { level, entropies: chances.iter().copied().map(entropy).collect(), chances }
        };
        let candidates = settings.levels.iter().map(candidate).collect();
        let posterior = Posterior::new(observers.iter().map(prior));
        let mut quest = Self { settings, observers, candidates, posterior, level: 0.0, answers: 0 };
        quest.level = quest.most_telling();
        quest
    }

    fn most_telling(&self) -> f64 {
        // The entropy that is left is least where the answer has most information on the observer. That takes two sums.
        let mean = |values: &[f64]| self.posterior.mean(values.iter().copied());
        let (mut best, mut most) = (self.candidates[0].level, f64::NEG_INFINITY);
        for candidate in &self.candidates {
            let information = entropy(mean(&candidate.chances)) - mean(&candidate.entropies);
            if information > most {
                (best, most) = (candidate.level, information);
            }
        }
        best
    }

    /// The posterior's mean of each parameter.
    pub fn estimate(&self) -> Observer {
        let mean = |part: fn(&Observer) -> f64| self.posterior.mean(self.observers.iter().map(part));
        Observer {
            threshold: mean(|each| each.threshold),
            slope: mean(|each| each.slope),
            guess: mean(|each| each.guess),
            lapse: mean(|each| each.lapse),
        }
    }

    /// The posterior's standard deviation of the threshold.
    pub fn sd(&self) -> f64 {
        self.posterior.sd(self.observers.iter().map(|observer| observer.threshold))
    }
}

impl Procedure for QuestPlus {
    fn level(&self) -> f64 {
        self.level
    }

    fn update_at(&mut self, level: f64, correct: bool) {
        self.posterior.learn(self.observers.iter().map(|observer| self.settings.chance(level, observer)), correct);
        self.level = self.most_telling();
        self.answers += 1;
    }

    /// The posterior's mean.
    fn threshold(&self) -> Option<f64> {
        Some(self.estimate().threshold)
    }

    fn is_finished(&self) -> bool {
        self.settings.trials.is_some_and(|trials| self.answers >= trials)
    }
}
