//! Adaptive procedures, orders of trials and moving dots, which a replay works out again.

use onset::design::*;
use onset::{Point, Result, Rgba, Window, bytes, stimuli};

use crate::notes::refused;
use crate::{joined, or_none, show};

/// One procedure of each kind.
pub fn procedures() -> Result<[Procedure; 4]> {
    let staircase = StaircaseSettings {
        start: 0.5,
        steps: vec![4.0, 2.0],
        scale: Scale::Db,
        down: 2,
        up: 1,
        up_ratio: 1.0,
        least: 0.001,
        most: 1.0,
        reversals: None,
    };
    let quest = QuestSettings {
        start: -1.0,
        sd: 1.0,
        performance: 0.82,
        slope: 3.5,
        guess: 0.5,
        lapse: 0.01,
        least: -3.0,
        most: 0.0,
        grain: 0.1,
        span: 4.0,
    };
    let quest_plus = QuestPlusSettings {
        curve: Curve::Named("weibull-log".into()),
        levels: vec![-2.0, -1.5, -1.0, -0.5],
        thresholds: vec![-1.8, -1.2, -0.7],
        slopes: vec![2.0, 3.5],
        guesses: vec![0.5],
        lapses: vec![0.02],
        prior: Vec::new(),
        nuisance: Vec::new(),
    };
    let table = TableSettings {
        levels: vec![1.0, 2.0],
        parameters: vec![Parameter { name: "threshold".into(), values: vec![1.0, 2.0] }],
        outcomes: 2,
        likelihoods: vec![0.3, 0.7, 0.45, 0.55, 0.1, 0.9, 0.35, 0.65],
        prior: Vec::new(),
        nuisance: Vec::new(),
    };
    Ok([
        Procedure::staircase(&staircase, Some(40))?,
        Procedure::quest(quest, None)?,
        Procedure::quest_plus(&quest_plus, Some(40))?,
        Procedure::quest_plus_table(&table, None)?,
    ])
}

/// Gives a procedure six answers, and notes the levels that it chooses.
pub fn run_trials(procedure: &Procedure) -> Result {
    for outcome in [1, 1, 0, 1, 1, 0] {
        procedure.update(Answer { level: procedure.level(), outcome })?;
    }
    note!("levels", joined(procedure.history()?.iter().map(|answer| answer.level)), or_none(procedure.threshold()?));
    Ok(())
}

pub fn all(window: &Window) -> Result {
    let procedures = procedures()?;
    procedures.iter().try_for_each(run_trials)?;
    let [staircase, quest, quest_plus, _] = &procedures;
    note!("reversals", joined(staircase.reversal_levels(0)?));
    staircase.set_reversal_levels(&[0.2, 0.4])?;
    note!("quantile", quest.quantile(0.25)?);
    for estimate in quest_plus.estimates()? {
        note!("estimate", estimate.name, estimate.mean, estimate.sd);
    }
    refused(quest.quantile(2.0));
    note!("orders", joined(shuffle(&[0, 0, 1, 1, 2, 2], Some(1), 7)?), joined(latin_square(4, 2)?));

    let dots = MovingDots::create(7.0, 12, 5)?;
    for noise in [NoiseMotion::Direction, NoiseMotion::Walk, NoiseMotion::Position] {
        let motion = Motion { speed: 60.0, direction: 30.0, coherence: 0.5, noise, reselect: true, lifetime: Some(2) };
        dots.step(motion, 1.0 / 60.0)?;
        let coordinates = dots.copy()?.coordinates(Point::new(16.0, 8.0))?;
        window.clear(Rgba::gray(0.37))?;
        stimuli::paint_dots(&window.target(), bytes(&coordinates), 1.5, Rgba::gray(1.0))?;
        show(window)?;
    }
    Ok(())
}
