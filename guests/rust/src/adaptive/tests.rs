use super::*;

const ANSWERS: &str = "1110110111";

/// The levels that it asks for, as it gets these answers.
fn play(procedure: &mut impl Procedure, answers: &str) -> Vec<f64> {
    let mut levels = Vec::new();
    for answer in answers.chars() {
        levels.push(procedure.level());
        procedure.update(answer == '1');
    }
    levels
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() < tolerance, "{value} is not {expected}");
}

fn decibels() -> Vec<f64> {
    (-40..=0).map(f64::from).collect()
}

/// The mean estimate of 30 runs, of an observer with this chance of a right answer at each level.
fn recovered<P: Procedure>(make: impl Fn() -> P, chance: impl Fn(f64) -> f64) -> f64 {
    let (mut random, mut sum) = (Random::new(1), 0.0);
    for _ in 0..30 {
        let mut procedure = make();
        while !procedure.is_finished() {
            procedure.update(random.uniform() < chance(procedure.level()));
        }
        sum += procedure.threshold().unwrap();
    }
    sum / 30.0
}

#[test]
fn a_staircase_follows_its_rule() {
    let mut settings = StaircaseSettings::new(10.0, &[4.0, 2.0, 1.0]);
    (settings.down, settings.least, settings.reversals) = (2, 3.0, Some(5));
    let mut staircase = Staircase::new(settings);
    assert_eq!(play(&mut staircase, "111110011011"), [10.0, 10.0, 6.0, 6.0, 3.0, 3.0, 5.0, 7.0, 7.0, 6.0, 7.0, 7.0]);
    assert!(!staircase.is_finished());
    play(&mut staircase, "110");
    assert!(staircase.is_finished());
    assert_eq!((staircase.reversal_levels(), staircase.threshold()), (&[3.0, 7.0, 6.0, 7.0, 5.0][..], Some(6.0)));
}

/// Levitt (1971): three down and one up settles where the cube of the chance is a half.
#[test]
fn a_staircase_settles_where_its_rule_says() {
    let mut settings = StaircaseSettings::new(0.5, &[6.0, 3.0, 1.0]);
    (settings.scale, settings.trials) = (Scale::Db, Some(400));
    let chance = |contrast: f64| 1.0 - 0.5 * (-(contrast / 0.1).powf(3.5)).exp();
    assert_near(chance(recovered(|| Staircase::new(settings.clone()), chance)), 0.5f64.cbrt(), 0.02);
}

/// The figures are those of PsychoPy 2026.2.5's `QuestObject(-1, 2, 0.82, 3.5, 0.01, 0.5)`.
#[test]
fn quest_agrees_with_psychopy() {
    let mut quest = Quest::new(QuestSettings::new(-1.0, 2.0));
    assert_near(play(&mut quest, ANSWERS)[0], -0.6477, 1e-4);
    assert_near(quest.threshold().unwrap(), -1.140095, 1e-4);
    assert_near(quest.sd(), 0.438270, 1e-4);
}

/// The figures are those of the package `questplus` 2023.1.
#[test]
fn quest_plus_agrees_with_questplus() {
    let mut quest = QuestPlus::new(QuestPlusSettings::new(weibull_db, &decibels(), &decibels()));
    assert_eq!(play(&mut quest, ANSWERS), [-18, -22, -25, -28, -19, -20, -22, -16, -17, -18].map(f64::from));
    assert_near(quest.threshold().unwrap(), -20.513465, 1e-6);
}

#[test]
fn both_quests_recover_an_observers_threshold() {
    let chance = |log: f64| 0.98 - 0.48 * (-(10f64.powf(3.5 * (log + 1.3)))).exp();
    let mut quest = QuestSettings::new(-1.0, 2.0);
    quest.trials = Some(80);
    assert_near(chance(recovered(|| Quest::new(quest.clone()), chance)), 0.82, 0.03);
    let mut plus = QuestPlusSettings::new(weibull_db, &decibels(), &decibels());
    (plus.slopes, plus.trials) = (vec![2.0, 3.5, 5.0], Some(80));
    assert_near(recovered(|| QuestPlus::new(plus.clone()), |db| chance(db / 20.0)), -26.0, 0.5);
}

#[test]
fn interleaving_gives_each_a_trial_in_each_round() {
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
    assert!(turns[..30].chunks(3).any(|round| round != &turns[..3]));
    turns[..30].chunks_mut(3).for_each(<[_]>::sort);
    turns[30..].chunks_mut(2).for_each(<[_]>::sort);
    assert_eq!(turns, [[0, 1, 2].repeat(10), [0, 1].repeat(10)].concat());
}
