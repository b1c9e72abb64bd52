//! The calls about procedures, orders and moving dots.

use onset::adaptive::*;
use onset::motion::{MovingDots, NoiseMotion};
use onset::{Error, Point, Rgba, design, orders};

const LIKELIHOODS: [[f64; 3]; 4] = [[0.2, 0.3, 0.5], [0.2, 0.3, 0.5], [0.7, 0.2, 0.1], [0.1, 0.3, 0.6]];

fn number(word: &str) -> f64 {
    word.parse().unwrap_or(f64::NAN)
}

fn thousandths(numbers: impl IntoIterator<Item = f64>) -> String {
    numbers.into_iter().map(|number| format!("{:.0}", 1000.0 * number)).collect::<Vec<_>>().join(" ")
}

/// Gives it the answers until it is finished. At a `/` it is saved and restored.
fn played<P: Procedure>(mut procedure: P, answers: &str, again: fn(&P) -> Result<P, Error>) -> Result<P, Error> {
    for answer in answers.chars() {
        if answer == '/' {
            procedure = again(&procedure)?;
        } else if !procedure.is_finished() {
            procedure.update(answer == '1');
        }
    }
    Ok(procedure)
}

fn quest_plus(curve: &str, nuisance: &str, answers: &str) -> Result<String, Error> {
    let decibels: Vec<_> = (-40..=0).map(f64::from).collect();
    let own = |level: f64, threshold: f64, slope: f64| 1.0 - (-10f64.powf(slope * (level - threshold) / 20.0)).exp();
    let mut settings = QuestPlusSettings::new(if curve == "own" { own } else { weibull_db }, &decibels, &decibels);
    (settings.slopes, settings.lapses) = (vec![2.0, 3.0, 4.0, 5.0], vec![0.0, 0.02, 0.04]);
    settings.nuisance = nuisance.split('|').filter(|&name| name != "none").map(String::from).collect();
    let quest = played(QuestPlus::new(settings), answers, |quest| QuestPlus::restore(&quest.save()))?;
    Ok(thousandths([quest.estimate().threshold, quest.estimate().slope]))
}

fn table(outcome: &str) -> Result<String, Error> {
    let settings = design::TableSettings {
        levels: vec![0.0, 1.0],
        parameters: vec![design::Parameter { name: "bias".into(), values: vec![10.0, 20.0] }],
        outcomes: 3,
        likelihoods: LIKELIHOODS.concat(),
        prior: vec![3.0, 1.0],
        nuisance: Vec::new(),
    };
    let quest = design::Procedure::quest_plus_table(&settings, None)?;
    quest.update(design::Answer { level: quest.level(), outcome: number(outcome) as u32 })?;
    Ok(thousandths(quest.threshold()?))
}

fn dots(noise: &str, lifetime: &str, seed: u64) -> String {
    let mut dots = MovingDots::seeded(Point::new(100.0, 50.0), 40.0, 20, 300.0, seed);
    (dots.direction, dots.coherence, dots.reselect, dots.lifetime) =
        (30.0, 0.4, noise == "walk", lifetime.parse().ok());
    dots.noise = if noise == "walk" { NoiseMotion::Walk } else { NoiseMotion::Direction };
    (0..50).for_each(|_| dots.step(0.02));
    let last = dots.dots(1.0, Rgba::gray(1.0)).centers[19];
    thousandths([last.x.into(), last.y.into()])
}

/// None if the call is not one of these.
pub fn answer(words: &[&str]) -> Result<Option<String>, Error> {
    let letters = |word: &str| word.chars().collect::<Vec<_>>();
    let seed_of = |word: &str| word.parse().unwrap_or(0);
    Ok(Some(match *words {
        ["staircase", start, steps, scale, reversals, answers] => {
            let mut settings = StaircaseSettings::new(number(start), &Vec::from_iter(steps.split('|').map(number)));
            (settings.down, settings.reversals) = (2, reversals.parse().ok());
            settings.scale = if scale == "db" { Scale::Db } else { Scale::Linear };
            let staircase =
                played(Staircase::new(settings), answers, |staircase| Staircase::restore(&staircase.save()))?;
            thousandths([staircase.level()].into_iter().chain(staircase.threshold()))
        }
        ["quest", start, sd, trials, answers] => {
            let mut settings = QuestSettings::new(number(start), number(sd));
            settings.trials = trials.parse().ok();
            let quest = played(Quest::new(settings), answers, |quest| Quest::restore(&quest.save()))?;
            thousandths(quest.threshold().into_iter().chain([quest.sd()]))
        }
        ["quest_plus", curve, nuisance, answers] => quest_plus(curve, nuisance, answers)?,
        ["table", outcome] => table(outcome)?,
        ["shuffle", conditions, repeats, longest_run, seed] => {
            let (conditions, repeats, seed) = (letters(conditions), number(repeats) as usize, seed_of(seed));
            String::from_iter(match longest_run.parse() {
                Ok(longest) => orders::shuffled_with_longest_run(&conditions, repeats, longest, seed, |&each| each)?,
                Err(_) => orders::shuffled(&conditions, repeats, &mut orders::Random::new(seed)),
            })
        }
        ["latin", conditions, participant] => {
            String::from_iter(orders::latin_square(&letters(conditions), number(participant) as u32)?)
        }
        ["dots", noise, lifetime, seed] => dots(noise, lifetime, seed_of(seed)),
        _ => return Ok(None),
    }))
}
