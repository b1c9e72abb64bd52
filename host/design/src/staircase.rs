//! An up-down staircase.

use onset_core::Result;
use onset_core::internal::ensure;
use serde::{Deserialize, Serialize};

use crate::doubts::{Doubt, DoubtKind};
use crate::grid::{MOST_VALUES, check_values};
use crate::procedure::largest_finite;
use crate::work::{Charge, List, Work};

/// A staircase is stuck once a bound has held back this many steps in a row, which took this many answers.
const STUCK_STEPS: u64 = 5;
const STUCK_ANSWERS: u64 = 20;
/// One with no bound in its way is running off once it has gone one way for this many answers.
const RUNAWAY_ANSWERS: u64 = 500;

/// The effect of a staircase's step on its level: `scale` of `wit/design.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scale {
    /// The step is added to the level.
    Linear,
    /// The step is in log units: the level is multiplied by 10 to the power of the step.
    Log,
    /// The step is in decibels: the level is multiplied by 10 to the power of a twentieth of the step.
    Db,
}

/// The settings of an up-down staircase: `staircase-settings` of `wit/design.wit`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StaircaseSettings {
    /// The first level.
    pub start: f64,
    /// The step sizes, above 0 and in the unit of `scale`. Each reversal moves on to the next, and the last is kept.
    pub steps: Vec<f64>,
    /// The effect of a step on the level.
    pub scale: Scale,
    /// The number of right answers in a row that take the level down.
    pub down: u32,
    /// The number of wrong answers in a row that take the level up.
    pub up: u32,
    /// The size of a step up, divided by the size of a step down.
    pub up_ratio: f64,
    /// The lowest level, which may be infinite.
    pub least: f64,
    /// The highest level, which may be infinite.
    pub most: f64,
    /// The number of reversals at which the staircase ends, if it has not ended before.
    pub reversals: Option<u32>,
}

impl StaircaseSettings {
    fn check(&self) -> Result<()> {
        let Self { start, scale, down, up, up_ratio, least, most, .. } = *self;
        check_values("steps", &self.steps)?;
        ensure!(
            up_ratio > 0.0 && self.steps.iter().all(|&step| step > 0.0),
            InvalidArgument,
            "`steps` and `up_ratio` must be above 0"
        );
        ensure!(
            scale == Scale::Linear || start > 0.0,
            InvalidArgument,
            "on a log or dB scale each step multiplies the level, so start above 0"
        );
        ensure!(
            start.is_finite() && (least..=most).contains(&start),
            InvalidArgument,
            "`start` must lie from `least` to `most`"
        );
        ensure!(down >= 1 && up >= 1, InvalidArgument, "`down` and `up` must be 1 or more");
        Ok(())
    }

    /// How many reversals are left out of the threshold: those before the last step is in use, and always the first.
    fn unused_reversals(&self) -> usize {
        (self.steps.len() - 1).max(1)
    }

    /// Whether it must end before it can have a threshold, whatever the answers are.
    pub(crate) fn doubt(&self, trials: Option<u32>) -> Option<Doubt> {
        let needed = self.unused_reversals() as u64 + 2;
        // The quickest way there is a step each way in turn, starting with the kind that takes fewer answers.
        let (fewer, more) = (u64::from(self.down.min(self.up)), u64::from(self.down.max(self.up)));
        let fewest_trials = (needed + 1).div_ceil(2) * fewer + needed.div_ceil(2) * more;
        let end = match (self.reversals, trials) {
            (Some(reversals), _) if u64::from(reversals) < needed => format!("{reversals} reversals"),
            // With a single step, so few trials are plainly for practice, or for a dry run.
            (_, Some(trials)) if u64::from(trials) < fewest_trials && self.steps.len() > 1 => {
                format!("{trials} trials")
            }
            _ => return None,
        };
        Some(Doubt {
            kind: DoubtKind::NoThreshold,
            subject: format!("a staircase that needs {needed} reversals for a threshold, but ends at {end},"),
            problem: "can never have one; let it run for longer, or give it fewer steps",
        })
    }
}

/// Where a staircase has got to.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Progress {
    pub level: f64,
    /// The right answers in a row since the last step, or the wrong ones as a negative number.
    streak: i64,
    /// Whether the last step was down. None before the first.
    went_down: Option<bool>,
    /// The steps in a row that went that way, and those of them in a row that a bound held back.
    steps_one_way: u32,
    steps_held: u32,
}

pub(crate) struct Staircase {
    pub settings: StaircaseSettings,
    pub progress: Progress,
    pub reversal_levels: List<f64>,
    _settings_charge: Charge,
}

impl Staircase {
    pub fn new(mut settings: StaircaseSettings, work: &Work<'_>) -> Result<Self> {
        settings.check()?;
        for number in [&mut settings.up_ratio, &mut settings.least, &mut settings.most] {
            *number = largest_finite(*number);
        }
        Ok(Self {
            progress: Progress { level: settings.start, streak: 0, went_down: None, steps_one_way: 0, steps_held: 0 },
            reversal_levels: work.reserved(0)?,
            _settings_charge: work.charge(settings.steps.capacity() * size_of::<f64>())?,
            settings,
        })
    }

    pub fn set_progress(&mut self, progress: Progress) -> Result<()> {
        let StaircaseSettings { least, most, down, up, .. } = self.settings;
        ensure!(
            (least..=most).contains(&progress.level) && (1 - i64::from(up)..down.into()).contains(&progress.streak),
            InvalidArgument,
            "the staircase's level or its count of answers in a row is outside what its settings allow"
        );
        self.progress = progress;
        Ok(())
    }

    pub fn set_reversal_levels(&mut self, levels: Vec<f64>, work: &Work<'_>) -> Result<()> {
        if !levels.is_empty() {
            check_values("reversal levels", &levels)?;
        }
        self.reversal_levels = work.adopt(levels)?;
        Ok(())
    }

    pub fn learn(&mut self, shown: f64, is_correct: bool) -> Result<()> {
        let (settings, before) = (&self.settings, self.progress);
        let streak = if is_correct { before.streak.max(0) + 1 } else { before.streak.min(0) - 1 };
        if -i64::from(settings.up) < streak && streak < settings.down.into() {
            self.progress.streak = streak;
            return Ok(());
        }
        let is_reversal = before.went_down == Some(!is_correct);
        if is_reversal {
            let has_room = self.reversal_levels.len() < MOST_VALUES;
            ensure!(has_room, Limit, "a staircase can have at most {MOST_VALUES} reversals; start another");
            self.reversal_levels.extend(&[shown])?;
        }
        let size = settings.steps[self.reversal_levels.len().min(settings.steps.len() - 1)];
        let step = if is_correct { -size } else { size * settings.up_ratio };
        // It steps from its own level. From one that a display had rounded, a small step could be lost for ever.
        let unbounded = match settings.scale {
            Scale::Linear => before.level + step,
            Scale::Log => before.level * libm::pow(10.0, step),
            Scale::Db => before.level * libm::pow(10.0, step / 20.0),
        };
        let level = unbounded.max(settings.least).min(settings.most);
        self.progress = Progress {
            level,
            streak: 0,
            went_down: Some(is_correct),
            steps_one_way: if is_reversal { 1 } else { before.steps_one_way.saturating_add(1) },
            steps_held: if level == before.level && !is_reversal { before.steps_held.saturating_add(1) } else { 0 },
        };
        Ok(())
    }

    pub fn has_all_reversals(&self) -> bool {
        self.settings.reversals.is_some_and(|reversals| self.reversal_levels.len() >= reversals as usize)
    }

    /// An even number of the latest reversals, which make the threshold.
    fn usable_reversals(&self) -> &[f64] {
        let usable = self.reversal_levels.get(self.settings.unused_reversals()..).unwrap_or_default();
        &usable[usable.len() % 2..]
    }

    /// Whether nearly all of the lower reversals, which are half of them, lie on the least level.
    pub fn turns_at_least_level(&self) -> bool {
        let usable = self.usable_reversals();
        let on_bound = usable.iter().filter(|&&level| level <= self.settings.least).count();
        on_bound > 0 && 5 * on_bound >= 2 * usable.len()
    }

    /// The mean, on its scale, of the usable reversals.
    pub fn threshold(&self) -> Result<Option<f64>> {
        let usable = self.usable_reversals();
        let count = usable.len() as f64;
        if usable.is_empty() {
            return Ok(None);
        }
        if self.settings.scale == Scale::Linear {
            return Ok(Some(usable.iter().sum::<f64>() / count));
        }
        ensure!(
            usable.iter().all(|&level| level > 0.0),
            InvalidArgument,
            "on this scale the threshold is a geometric mean, but a level of 0 or below was shown; set least above 0, and \
             pass levels with no sign"
        );
        Ok(Some(libm::exp(usable.iter().map(|&level| libm::log(level)).sum::<f64>() / count)))
    }

    /// Whether it has stopped reversing. That matters if only its reversals can end it.
    pub fn stuck_doubt(&self) -> Option<Doubt> {
        let Progress { level, went_down, steps_one_way, steps_held, .. } = self.progress;
        let (answers_per_step, bound) =
            if went_down? { (self.settings.down, "least") } else { (self.settings.up, "most") };
        let answers = |steps: u32| u64::from(steps) * u64::from(answers_per_step);
        let subject = if u64::from(steps_held) >= STUCK_STEPS && answers(steps_held) >= STUCK_ANSWERS {
            format!("a staircase that has sat at its {bound} level, {level}, for {} answers", answers(steps_held))
        } else if answers(steps_one_way) >= RUNAWAY_ANSWERS {
            format!("a staircase that has gone one way for {} answers", answers(steps_one_way))
        } else {
            return None;
        };
        Some(Doubt {
            kind: DoubtKind::StuckStaircase,
            subject,
            problem: "may never end, since it waits for reversals; give it a number of trials too, and check that the \
                      threshold lies between `least` and `most`",
        })
    }
}
