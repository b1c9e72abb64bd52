//! The fuzzer's calls for procedures, orders and moving dots.

use onset::design::*;

use super::{Dice, Pools};

fn number(dice: &Dice, usual: f64) -> f64 {
    let extremes = [0.0, -1.0, 5e-324, 1e300, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN];
    if dice.below(30) == 0 { dice.of(&extremes) } else { usual }
}

/// Usually `count` numbers, which rise by `step`.
fn numbers(dice: &Dice, count: usize, step: f64) -> Vec<f64> {
    (1..=dice.mostly(count, &[0, 1, 7])).map(|place| number(dice, place as f64 * step)).collect()
}

fn make(dice: &Dice, pools: &Pools) -> Option<Result<Procedure, Error>> {
    let (trials, levels) = (dice.maybe(dice.count(40)), numbers(dice, 2, 1.0));
    let prior = if dice.below(2) == 0 { Vec::new() } else { numbers(dice, 4, 1.0) };
    let nuisance = Vec::from_iter(dice.maybe(dice.mostly("slope", &["threshold", ""]).to_owned()));
    let [start, least, most] = [1.0, 0.1, 9.0].map(|usual| number(dice, usual));
    Some(match dice.below(5) {
        0 => {
            let (steps, scale) = (numbers(dice, 2, 0.5), dice.of(&[Scale::Linear, Scale::Log, Scale::Db]));
            let (down, up, up_ratio, reversals) =
                (dice.count(4), dice.count(4), number(dice, 1.0), dice.maybe(dice.count(9)));
            Procedure::staircase(
                &StaircaseSettings { start, steps, scale, down, up, up_ratio, least, most, reversals },
                trials,
            )
        }
        1 => {
            let [sd, performance, slope, guess, lapse, grain, span] =
                [1.0, 0.8, 3.0, 0.5, 0.01, 0.1, 4.0].map(|usual| number(dice, usual));
            Procedure::quest(
                QuestSettings { start, sd, performance, slope, guess, lapse, least, most, grain, span },
                trials,
            )
        }
        2 => {
            let name = dice.of(&["weibull", "weibull-log", "weibull-db", "normal", "é"]);
            let curve = dice.of(&[Curve::Named(name.into()), Curve::Values(numbers(dice, 8, 0.1))]);
            let [thresholds, slopes, guesses, lapses] =
                [(2, 1.0), (2, 2.0), (1, 0.5), (1, 0.02)].map(|(count, step)| numbers(dice, count, step));
            let settings = QuestPlusSettings { curve, levels, thresholds, slopes, guesses, lapses, prior, nuisance };
            Procedure::quest_plus(&settings, trials)
        }
        3 => {
            let parameter =
                |name| Parameter { name: dice.mostly(name, &["", "slope"]).into(), values: numbers(dice, 2, 1.0) };
            let (parameters, outcomes) =
                (["bias", "slope"].map(parameter).into(), dice.mostly(2, &[0, 1, 4, u32::MAX]));
            let likelihoods = numbers(dice, 8, 0.1).into_iter().flat_map(|chance| [chance, 1.0 - chance]).collect();
            Procedure::quest_plus_table(
                &TableSettings { levels, parameters, outcomes, likelihoods, prior, nuisance },
                trials,
            )
        }
        _ => dice.pick(&pools.procedures)?.save().and_then(|saved| {
            let length = dice.mostly(saved.len(), &[0, 20, saved.len() / 2]);
            Procedure::restore(&saved[..length], dice.mostly(None, &[Some("quest"), Some("")]))
        }),
    })
}

fn steer(dice: &Dice, procedure: &Procedure) -> Result<(), Error> {
    let outcome = dice.mostly(dice.below(2) as u32, &[2, u32::MAX]);
    let answer = Answer { level: number(dice, procedure.level()), outcome };
    match dice.below(12) {
        0 => procedure.update_with_curve(answer, &numbers(dice, 4, 0.2)),
        1 => Ok(procedure.set_trials(procedure.trials().xor(Some(dice.count(30))))),
        2 => procedure.history().and(procedure.estimates()).map(|_| _ = procedure.finished()),
        3 => procedure.threshold().and(procedure.reversal_levels(dice.count(3))).map(drop),
        4 => procedure.quantile(number(dice, 0.5)).map(drop),
        5 => procedure.set_reversal_levels(&numbers(dice, 3, 1.0)),
        _ => procedure.update(answer),
    }
}

pub fn work(dice: &Dice, pools: &mut Pools) -> Option<Result<(), Error>> {
    let seed = dice.below(1000) as u64;
    Some(match dice.below(16) {
        0..4 => {
            let made = make(dice, pools)?;
            dice.keep(&mut pools.procedures, 4, made)
        }
        4 => {
            let conditions: Vec<_> = (0..dice.below(30)).map(|_| dice.count(3)).collect();
            shuffle(&conditions, dice.maybe(dice.count(4)), seed).map(drop)
        }
        5 => latin_square(dice.count(9), dice.count(99)).map(drop),
        6 => dice.keep(&mut pools.dots, 2, MovingDots::create(number(dice, 50.0), dice.count(40), seed)),
        7 => {
            let copy = dice.pick(&pools.dots)?.copy();
            dice.keep(&mut pools.dots, 2, copy)
        }
        8 | 9 => {
            let [speed, direction, coherence, seconds] = [900.0, 30.0, 0.5, 0.02].map(|usual| number(dice, usual));
            let noise = dice.of(&[NoiseMotion::Direction, NoiseMotion::Walk, NoiseMotion::Position]);
            let (reselect, lifetime) = (dice.below(2) == 0, dice.maybe(dice.count(5)));
            let (dots, motion) =
                (dice.pick(&pools.dots)?, Motion { speed, direction, coherence, noise, reselect, lifetime });
            dots.step(motion, seconds).and(dots.coordinates(dice.point())).map(drop)
        }
        _ => steer(dice, dice.pick(&pools.procedures)?),
    })
}
