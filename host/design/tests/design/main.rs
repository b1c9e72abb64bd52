//! Tests of the procedures, orders and dots. Expected values come from other tools or from formulas, except in `bits`.

mod agreement;
mod bits;
mod dots;
mod doubts;
mod limits;
mod orders;
mod saving;
mod staircases;

use onset_design::internal::*;

const ANSWERS: &str = "1110110111011110101111";

/// Runs a call with no limit on memory or time.
fn unlimited<T>(call: impl FnOnce(&mut Work<'_>) -> T) -> T {
    call(&mut Work::new(&Memory::new(u64::MAX, Default::default()), &mut || false))
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

fn staircase_settings(start: f64, steps: &[f64]) -> StaircaseSettings {
    let (least, most) = (f64::NEG_INFINITY, f64::INFINITY);
    let (steps, scale) = (steps.into(), Scale::Linear);
    StaircaseSettings { start, steps, scale, down: 3, up: 1, up_ratio: 1.0, least, most, reversals: None }
}

fn quest_settings(start: f64, sd: f64) -> QuestSettings {
    let (least, most) = (f64::NEG_INFINITY, f64::INFINITY);
    QuestSettings {
        start,
        sd,
        performance: 0.82,
        slope: 3.5,
        guess: 0.5,
        lapse: 0.01,
        least,
        most,
        grain: 0.01,
        span: 5.0,
    }
}

fn decibels() -> Vec<f64> {
    (-40..=0).map(f64::from).collect()
}

/// Levels and thresholds from −40 to 0 dB, in a choice of two.
fn quest_plus_settings(slopes: &[f64], lapses: &[f64], nuisance: &[&str]) -> QuestPlusSettings {
    QuestPlusSettings {
        model: Model::Curve(Curve::WeibullDb),
        levels: decibels(),
        parameters: QuestPlusSettings::curve_parameters([decibels(), slopes.into(), vec![0.5], lapses.into()]),
        nuisance: nuisance.iter().map(|&name| name.into()).collect(),
    }
}

/// The chances of "less", "the same" and "more", for an observer with a bias and a zone of doubt of some width.
fn three_outcomes(level: f64, bias: f64, width: f64) -> [f64; 3] {
    let logistic = |x: f64| 1.0 / (1.0 + libm::exp(-x));
    let (less, more) = (logistic(bias - width - level), logistic(level - bias - width));
    [less, 1.0 - less - more, more]
}

fn table_settings() -> QuestPlusSettings {
    let levels: Vec<_> = (-6..=6).map(f64::from).collect();
    let (biases, widths) = (Vec::from_iter((-6..=6).map(|step| f64::from(step) / 2.0 + 0.1)), vec![0.5, 1.0, 2.0]);
    let mut likelihoods = Vec::new();
    for &level in &levels {
        for &bias in &biases {
            likelihoods.extend(widths.iter().flat_map(|&width| three_outcomes(level, bias, width)));
        }
    }
    let parameters =
        vec![Parameter { name: "bias".into(), values: biases }, Parameter { name: "width".into(), values: widths }];
    QuestPlusSettings { model: Model::Table { outcomes: 3, likelihoods }, levels, parameters, nuisance: Vec::new() }
}

fn staircase(settings: StaircaseSettings, trials: Option<u32>) -> Procedure {
    unlimited(|work| Procedure::staircase(settings, trials, work)).unwrap()
}

fn quest(settings: QuestSettings, trials: Option<u32>) -> Procedure {
    unlimited(|work| Procedure::quest(settings, trials, work)).unwrap()
}

fn quest_plus(settings: QuestPlusSettings, trials: Option<u32>) -> Procedure {
    unlimited(|work| Procedure::quest_plus(settings, Vec::new(), trials, work)).unwrap()
}

/// One procedure of each kind.
fn every_kind() -> [Procedure; 5] {
    [
        staircase(StaircaseSettings { scale: Scale::Db, down: 2, ..staircase_settings(0.5, &[6.0, 3.0]) }, Some(50)),
        quest(quest_settings(-1.0, 2.0), None),
        quest_plus(quest_plus_settings(&[2.0, 3.5], &[0.02], &[]), None),
        quest_plus(quest_plus_settings(&[2.0, 3.5], &[0.0, 0.04], &["slope", "lapse"]), Some(30)),
        quest_plus(table_settings(), None),
    ]
}

fn answer(procedure: &mut Procedure, level: f64, outcome: u32) {
    unlimited(|work| procedure.update(Answer { level, outcome }, None, work)).unwrap();
}

/// The levels that it asks for, as it gets these outcomes.
fn play(procedure: &mut Procedure, outcomes: &str) -> Vec<f64> {
    let play_one = |outcome: char| {
        let level = procedure.level();
        answer(procedure, level, outcome.to_digit(10).unwrap());
        level
    };
    outcomes.chars().map(play_one).collect()
}

/// Runs it to its end, with an observer who has this chance of a right answer at each level.
fn simulate(procedure: &mut Procedure, chance: impl Fn(f64) -> f64, random: &mut Random) {
    while !procedure.is_finished() {
        let level = procedure.level();
        answer(procedure, level, (random.uniform() < chance(level)).into());
    }
}

/// An observer in a choice of two, with a Weibull function of logarithmic levels.
fn observer(threshold: f64) -> impl Fn(f64) -> f64 + Copy {
    move |level| 0.98 - 0.48 * (-(10f64.powf(3.5 * (level - threshold)))).exp()
}

/// The mean estimate of 30 simulated runs.
fn recovered(make: impl Fn() -> Procedure, chance: impl Fn(f64) -> f64 + Copy) -> f64 {
    let random = &mut Random::new(1);
    let run = |_| {
        let mut procedure = make();
        simulate(&mut procedure, chance, random);
        procedure.threshold().unwrap().unwrap()
    };
    (0..30).map(run).sum::<f64>() / 30.0
}
