use super::Procedure;

/// What a staircase's step does to its level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scale {
    /// It is added.
    Linear,
    /// It multiplies the level by 10 to its power.
    Log,
    /// It multiplies the level by 10 to a twentieth of its power.
    Db,
}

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

/// An up-down staircase.
#[derive(Clone, Debug)]
pub struct Staircase {
    settings: StaircaseSettings,
    level: f64,
    answers: usize,
    /// The answers in a row since the last step, and whether they were right.
    streak: (u32, bool),
    last_went_down: Option<bool>,
    reversal_levels: Vec<f64>,
}

impl Staircase {
    /// One that has had no answer.
    pub fn new(settings: StaircaseSettings) -> Self {
        let StaircaseSettings { start, ref steps, up_ratio, .. } = settings;
        let is_step = |step: &f64| step.is_finite() && *step > 0.0;
        assert!(!steps.is_empty() && steps.iter().chain([&up_ratio]).all(is_step), "steps and up_ratio are above 0");
        assert!(
            settings.scale == Scale::Linear || start > 0.0,
            "on this scale a level is multiplied, so start above 0"
        );
        assert!(
            start.is_finite() && (settings.least..=settings.most).contains(&start),
            "start lies from least to most"
        );
        assert!(settings.down >= 1 && settings.up >= 1, "down and up are 1 or more");
        Self {
            settings,
            level: start,
            answers: 0,
            streak: (0, true),
            last_went_down: None,
            reversal_levels: Vec::new(),
        }
    }

    /// The levels at which it turned.
    pub fn reversal_levels(&self) -> &[f64] {
        &self.reversal_levels
    }
}

impl Procedure for Staircase {
    fn level(&self) -> f64 {
        self.level
    }

    fn update_at(&mut self, level: f64, correct: bool) {
        let settings = &self.settings;
        self.answers += 1;
        let in_a_row = if self.streak.1 == correct { self.streak.0 + 1 } else { 1 };
        if in_a_row < if correct { settings.down } else { settings.up } {
            self.streak = (in_a_row, correct);
            return;
        }
        self.streak = (0, correct);
        if self.last_went_down.replace(correct) == Some(!correct) {
            self.reversal_levels.push(level);
        }
        let size = settings.steps[self.reversal_levels.len().min(settings.steps.len() - 1)];
        let step = if correct { -size } else { size * settings.up_ratio };
        // It steps from its own level. From one that a display had rounded, a small step could be lost for ever.
        let next = match settings.scale {
            Scale::Linear => self.level + step,
            Scale::Log => self.level * 10f64.powf(step),
            Scale::Db => self.level * 10f64.powf(step / 20.0),
        };
        self.level = next.clamp(settings.least, settings.most);
    }

    /// The mean, on its scale, of an even number of the latest reversals: those that the last of the steps led to, but
    /// never the first. None until there are two.
    fn threshold(&self) -> Option<f64> {
        let usable = self.reversal_levels.get((self.settings.steps.len() - 1).max(1)..)?;
        let usable = &usable[usable.len() % 2..];
        let count = usable.len() as f64;
        (!usable.is_empty()).then(|| match self.settings.scale {
            Scale::Linear => usable.iter().sum::<f64>() / count,
            Scale::Log | Scale::Db => (usable.iter().map(|level| level.ln()).sum::<f64>() / count).exp(),
        })
    }

    fn is_finished(&self) -> bool {
        self.settings.trials.is_some_and(|trials| self.answers >= trials)
            || self.settings.reversals.is_some_and(|reversals| self.reversal_levels.len() >= reversals)
    }
}
