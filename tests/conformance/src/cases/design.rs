use onset::adaptive::{self, Interleaving, Procedure as _, Quest, QuestPlus, QuestPlusSettings, QuestSettings};
use onset::adaptive::{Scale, Staircase, StaircaseSettings};
use onset::design::{Answer, Parameter, TableSettings};
use onset::motion::{MovingDots, NoiseMotion};
use onset::orders::{self, Random};
use onset::*;

use super::{Case, case};
use crate::check::*;

const ANSWERS: &str = "1110110111011110101111";

/// The levels that it asks for, as it gets these answers.
fn play(procedure: &mut impl adaptive::Procedure, answers: &str) -> Vec<f64> {
    let play_one = |answer| {
        let level = procedure.level();
        procedure.update(answer == '1');
        level
    };
    answers.chars().map(play_one).collect()
}

/// After `ANSWERS`, it has this level and this threshold.
#[track_caller]
fn ends_at(mut procedure: impl adaptive::Procedure, level: f64, threshold: f64) -> Check {
    play(&mut procedure, ANSWERS);
    near(procedure.level(), level, 1e-12)?;
    near(procedure.threshold().unwrap_or(f64::NAN), threshold, 1e-12)
}

/// Level 1 tells two hypotheses apart, by three outcomes, and level 0 tells nothing.
fn table() -> TableSettings {
    TableSettings {
        levels: vec![0.0, 1.0],
        parameters: vec![Parameter { name: "bias".into(), values: vec![10.0, 20.0] }],
        outcomes: 3,
        likelihoods: [[0.2, 0.3, 0.5], [0.2, 0.3, 0.5], [0.7, 0.2, 0.1], [0.1, 0.3, 0.6]].concat(),
        prior: vec![3.0, 1.0],
        nuisance: Vec::new(),
    }
}

pub const CASES: &[Case] = &[
    case("design.staircase", || {
        let mut settings = StaircaseSettings::new(10.0, &[4.0, 2.0, 1.0]);
        (settings.down, settings.least, settings.reversals) = (2, 3.0, Some(5));
        let mut staircase = Staircase::new(settings);
        let levels = [10, 10, 6, 6, 3, 3, 5, 7, 7, 6, 7, 7].map(f64::from);
        same((play(&mut staircase, "111110011011"), staircase.is_finished()), (levels.into(), false))?;
        play(&mut staircase, "110");
        same((staircase.reversal_levels(), staircase.threshold()), (&[3.0, 7.0, 6.0, 7.0, 5.0][..], Some(6.0)))?;
        check!(staircase.is_finished());

        let amended = design::Procedure::restore(&staircase.save(), None)?;
        amended.set_reversal_levels(&[9.0, 9.0, 1.0, 2.0])?;
        same((amended.threshold()?, amended.finished(), amended.reversal_levels(3)?), (Some(1.5), false, vec![2.0]))?;
        refused(amended.quantile(0.5), ErrorCode::WrongState)?;
        invalid(amended.set_reversal_levels(&[f64::NAN]))
    }),
    // The figures are those of PsychoPy 2026.2.5's `QuestObject(-1, 2, 0.82, 3.5, 0.01, 0.5)`.
    case("design.quest", || {
        let mut quest = Quest::new(QuestSettings::new(-1.0, 2.0));
        near(quest.quantile(0.5), -1.005, 1e-9)?;
        near(play(&mut quest, &ANSWERS[..10])[0], -0.6477, 1e-4)?;
        near(quest.threshold().unwrap_or(f64::NAN), -1.140095, 1e-4)?;
        near(quest.sd(), 0.438270, 1e-4)
    }),
    // The figures are those of the package `questplus` 2023.1. The second curve is the same, but is not the host's.
    case("design.quest-plus", || {
        let decibels: Vec<_> = (-40..=0).map(f64::from).collect();
        let curves: [fn(f64, f64, f64) -> f64; 2] =
            [adaptive::weibull_db, |level, threshold, slope| adaptive::weibull_db(level - threshold, 0.0, slope)];
        for (curve, is_named) in curves.into_iter().zip([true, false]) {
            let mut quest = QuestPlus::new(QuestPlusSettings::new(curve, &decibels, &decibels));
            let levels = [-18, -22, -25, -28, -19, -20, -22, -16, -17, -18].map(f64::from);
            same(play(&mut quest, &ANSWERS[..10]), levels.into())?;
            near(quest.estimate().threshold, -20.513465, 1e-6)?;
            same(quest.save().contains("weibull-db"), is_named)?;
        }
        Ok(())
    }),
    case("design.table", || {
        let quest = design::Procedure::quest_plus_table(&table(), Some(1))?;
        let answer = Answer { level: quest.level(), outcome: 2 };
        invalid(design::Procedure::update(&quest, Answer { outcome: 3, ..answer }))?;
        invalid(design::Procedure::update(&quest, Answer { level: 0.5, ..answer }))?;
        refused(quest.update_with_curve(answer, &[0.5]), ErrorCode::WrongState)?;
        design::Procedure::update(&quest, answer)?;
        // By Bayes's rule the weights are 3 × 0.1 and 1 × 0.6.
        near(quest.estimates()?[0].mean, (10.0 * 0.3 + 20.0 * 0.6) / 0.9, 1e-12)?;
        same((quest.history()?, quest.finished()), (vec![Answer { level: 1.0, outcome: 2 }], true))?;
        quest.set_trials(Some(2));
        same((quest.trials(), quest.finished()), (Some(2), false))
    }),
    case("design.refusals", || {
        let make = |settings| design::Procedure::quest_plus_table(&settings, None);
        invalid(make(TableSettings { outcomes: 2, ..table() }))?;
        invalid(make(TableSettings { likelihoods: vec![0.5; 12], ..table() }))?;
        invalid(make(TableSettings { levels: vec![1.0, 1.0], ..table() }))?;
        invalid(make(TableSettings { prior: vec![1.0], ..table() }))?;
        invalid(make(TableSettings { nuisance: vec!["slope".into()], ..table() }))?;
        invalid(make(TableSettings { nuisance: vec!["bias".into()], ..table() }))?;
        invalid(design::MovingDots::create(f64::NAN, 1, 1))?;
        refused(design::MovingDots::create(1.0, u32::MAX, 1), ErrorCode::Limit).map(drop)
    }),
    case("design.saving", || {
        let mut quest = Quest::new(QuestSettings::new(-1.0, 1.0));
        play(&mut quest, "1101");
        let (saved, mut clone) = (quest.save(), quest.clone());
        let levels = play(&mut quest, ANSWERS);
        same((&play(&mut Quest::restore(&saved)?, ANSWERS), &play(&mut clone, ANSWERS)), (&levels, &levels))?;
        refused(Quest::restore(&saved.replace("0.82", "0.83")), ErrorCode::BadData)?;
        refused(Staircase::restore(&saved), ErrorCode::BadData).map(drop)
    }),
    case("design.interleaving", || {
        let mut staircases = [20, 20, 10].map(|trials| {
            let mut settings = StaircaseSettings::new(0.0, &[1.0]);
            settings.trials = Some(trials);
            Staircase::new(settings)
        });
        let (mut interleaving, mut random, mut turns) = (Interleaving::default(), Random::new(1), Vec::new());
        while let Some(index) = interleaving.next(&staircases, &mut random) {
            staircases[index].update(true);
            turns.push(index);
        }
        check!(turns[..30].chunks(3).any(|round| round != &turns[..3]));
        turns[..30].chunks_mut(3).for_each(<[_]>::sort);
        turns[30..].chunks_mut(2).for_each(<[_]>::sort);
        same(turns, [[0, 1, 2].repeat(10), [0, 1].repeat(10)].concat())
    }),
    case("design.orders", || {
        same(design::shuffle(&[0; 9], None, 3)?, orders::shuffled(&Vec::from_iter(0..9), 1, &mut Random::new(3)))?;
        let sides = orders::shuffled_with_longest_run(&[10, 11, 20, 21], 30, 2, 3, |condition| condition / 10)?;
        same(sides.chunk_by(|a, b| a / 10 == b / 10).map(<[_]>::len).max(), Some(2))?;
        same(sides.iter().filter(|&&condition| condition == 21).count(), 30)?;
        invalid(design::shuffle(&[0, 0, 0, 1], Some(1), 3))?;
        same(orders::latin_square(&['a', 'b', 'c', 'd'], 1)?, vec!['b', 'c', 'a', 'd'])?;
        invalid(design::latin_square(0, 1))
    }),
    case("design.blocks", || {
        let (conditions, key) = (Vec::from_iter(0..500), |condition: &i32| condition * 7 % 31);
        let random = &mut Random::new(3);
        let mut blocks: Vec<Vec<_>> = (0..31).map(|first| (first..500).step_by(31).collect()).collect();
        random.shuffle(&mut blocks);
        let expected: Vec<_> = blocks.iter().flat_map(|block| orders::shuffled(block, 2, random)).collect();
        same(&orders::blocked_by(&conditions, 2, &mut Random::new(3), key), &expected)?;
        same(&orders::blocked_by_hash(&conditions, 2, &mut Random::new(3), key), &expected)
    }),
    // In this case and the next, the figures are from the Rust SDK of release 0.2.0, which worked them out by itself.
    case("design.released-seeds", || {
        let random = &mut Random::new(7);
        same(orders::shuffled(&[0, 1, 2, 3], 2, random), vec![1, 0, 1, 2, 2, 0, 3, 3])?;
        same(orders::blocked(&[0, 1, 2], 2, random), vec![2, 1, 0, 0, 1, 2])?;
        let blocks = orders::blocked_by(&[10, 20, 11, 21], 2, random, |condition| condition / 10);
        same(blocks, vec![21, 20, 21, 20, 11, 10, 11, 10])?;
        for (noise, reselect, lifetime, expected) in [
            (NoiseMotion::Direction, false, 0, [93.97952, 58.843563, 104.779884, 88.374176]),
            (NoiseMotion::Walk, true, 0, [79.530815, 29.360422, 125.919075, 75.59295]),
            (NoiseMotion::Position, true, 7, [95.51488, 37.443584, 118.60573, 21.61995]),
        ] {
            let mut dots = MovingDots::new(Point::new(100.0, 50.0), 40.0, 20, 300.0, random);
            (dots.direction, dots.coherence, dots.noise, dots.reselect) = (30.0, 0.4, noise, reselect);
            dots.lifetime = std::num::NonZeroU32::new(lifetime);
            (0..25).for_each(|_| dots.step(0.02));
            for mut dots in [dots.clone(), dots] {
                (0..25).for_each(|_| dots.step(0.02));
                let centers = dots.dots(1.0, Rgba::gray(1.0)).centers;
                same([centers[0].x, centers[0].y, centers[19].x, centers[19].y], expected)?;
            }
        }
        Ok(())
    }),
    case("design.released-procedures", || {
        let mut settings = StaircaseSettings::new(0.5, &[6.0, 3.0]);
        (settings.scale, settings.down) = (Scale::Db, 2);
        ends_at(Staircase::new(settings), 0.1774066946167877, 0.2811706625951745)?;
        ends_at(Quest::new(QuestSettings::new(-1.0, 2.0)), -1.1100670584190404, -1.0872531568711183)?;

        let levels: Vec<_> = (1..=20).map(|step| f64::from(step) / 20.0).collect();
        let mut settings = QuestPlusSettings::new(adaptive::weibull, &levels, &levels);
        settings.slopes = vec![2.0, 3.5];
        ends_at(QuestPlus::with_prior(settings, |observer| observer.threshold), 0.95, 0.8406873235618216)?;
        let logistic = |level: f64, threshold: f64, slope: f64| 1.0 / (1.0 + (slope * (threshold - level) * 4.0).exp());
        let mut quest = QuestPlus::new(QuestPlusSettings::new(logistic, &levels, &levels));
        quest.update_at(0.333, true);
        ends_at(quest, 0.55, 0.5090094332986081)
    }),
];
