use super::{Posterior, Procedure, entropy, weibull_log};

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

    /// The chance of a right answer at the easiest level.
    fn ceiling(&self) -> f64 {
        1.0 - self.lapse * (1.0 - self.guess)
    }
}

/// QUEST, of Watson and Pelli (1983). Levels are base-10 logarithms, such as log contrast.
#[derive(Clone, Debug)]
pub struct Quest {
    settings: QuestSettings,
    thresholds: Vec<f64>,
    posterior: Posterior,
    answers: usize,
}

impl Quest {
    /// One that has had no answer.
    pub fn new(settings: QuestSettings) -> Self {
        let QuestSettings { start, sd, performance, slope, guess, grain, span, .. } = settings;
        let ceiling = settings.ceiling();
        assert!(start.is_finite() && settings.least <= settings.most, "start is finite, and least is not above most");
        assert!(
            sd > 0.0 && slope > 0.0 && grain > 0.0 && span > grain,
            "sd, slope and grain are above 0, and span above grain"
        );
        assert!(
            0.0 <= guess && guess < performance && performance < ceiling && ceiling <= 1.0,
            "performance lies between guess and {ceiling}"
        );
        let half = (span / grain / 2.0).ceil() as i32;
        let thresholds: Vec<_> = (-half..=half).map(|place| start + grain * f64::from(place)).collect();
        let posterior = Posterior::new(thresholds.iter().map(|each| (-((each - start) / sd).powi(2) / 2.0).exp()));
        Self { settings, thresholds, posterior, answers: 0 }
    }

    /// The value that the threshold lies below with this probability.
    pub fn quantile(&self, share: f64) -> f64 {
        let mut sum = 0.0;
        for (threshold, chance) in self.thresholds.iter().zip(&self.posterior.0) {
            sum += chance;
            if sum >= share && *chance > 0.0 {
                return (threshold - self.settings.grain * (sum - share) / chance).max(self.thresholds[0]);
            }
        }
        self.thresholds[self.thresholds.len() - 1]
    }

    /// The posterior's standard deviation.
    pub fn sd(&self) -> f64 {
        self.posterior.sd(self.thresholds.iter().copied())
    }
}

impl Procedure for Quest {
    /// The quantile at which an answer would tell most, if the curve were a step (Pelli, 1987).
    fn level(&self) -> f64 {
        let (guess, ceiling) = (self.settings.guess, self.settings.ceiling());
        let best_chance = 1.0 / (1.0 + ((entropy(ceiling) - entropy(guess)) / (ceiling - guess)).exp());
        self.quantile((best_chance - guess) / (ceiling - guess)).clamp(self.settings.least, self.settings.most)
    }

    fn update_at(&mut self, level: f64, correct: bool) {
        let QuestSettings { start, performance, slope, guess, grain, .. } = self.settings;
        let range = self.settings.ceiling() - guess;
        let offset = (-(-(performance - guess) / range).ln_1p()).log10() / slope;
        let level = start + grain * ((level - start) / grain).round_ties_even() + offset;
        let chances = self.thresholds.iter().map(|&threshold| guess + range * weibull_log(level, threshold, slope));
        self.posterior.learn(chances, correct);
        self.answers += 1;
    }

    /// The posterior's mean.
    fn threshold(&self) -> Option<f64> {
        Some(self.posterior.mean(self.thresholds.iter().copied()))
    }

    fn is_finished(&self) -> bool {
        self.settings.trials.is_some_and(|trials| self.answers >= trials)
    }
}
