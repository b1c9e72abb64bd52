//! QUEST and QUEST+ against other people's, and against simulated observers.

use super::*;

const SLOPES: [f64; 4] = [2.0, 3.0, 4.0, 5.0];
const LAPSES: [f64; 3] = [0.0, 0.02, 0.04];

#[track_caller]
fn assert_plays(procedure: &mut Procedure, outcomes: &str, levels: &[i32], means: &[f64]) {
    assert_eq!(play(procedure, outcomes), levels.iter().map(|&level| f64::from(level)).collect::<Vec<_>>());
    let estimates = procedure.estimates();
    assert_eq!(estimates.len(), means.len());
    estimates.iter().zip(means).for_each(|(estimate, &mean)| assert_near(estimate.mean, mean, 1e-9));
}

/// The figures are those of PsychoPy 2026.2.5's `QuestObject`: its first and last `quantile()`, and then its `mean()`,
/// `sd()` and `quantile(0.05)`. It interpolates its curve, so the last digits differ.
#[test]
fn quest_agrees_with_psychopy() {
    let four_choices =
        QuestSettings { performance: 0.625, slope: 2.0, lapse: 0.03, guess: 0.25, ..quest_settings(0.3, 0.7) };
    for (settings, expected) in [
        (quest_settings(-1.0, 2.0), [-0.647661, -0.107899, -0.110119, 0.688098, -0.864430]),
        (four_choices, [0.385948, 0.225065, 0.203103, 0.178086, -0.021272]),
    ] {
        let mut quest = quest(settings.clone(), None);
        let first = quest.level();
        for (trial, outcome) in (0..).zip(ANSWERS.chars()) {
            answer(&mut quest, settings.start + 0.1 * f64::from(trial % 7 - 3), (outcome == '1').into());
        }
        let Estimate { mean, sd, .. } = quest.estimates()[0];
        let found = [first, quest.level(), mean, sd, quest.quantile(0.05).unwrap()];
        found.into_iter().zip(expected).for_each(|(found, expected)| assert_near(found, expected, 2e-4));
    }
}

/// The figures are those of the package `questplus` 2023.1, with a flat prior and with a normal one.
#[test]
fn quest_plus_agrees_with_questplus() {
    let settings = quest_plus_settings(&SLOPES, &LAPSES, &[]);
    let levels =
        [-18, -22, -25, -28, -18, -20, -22, -15, -16, -18, -19, -14, -15, -16, -17, -17, -14, -15, -11, -12, -13, -13];
    let means = [-15.671805680527154, 3.2506135872247053, 0.5, 0.020913958753230245];
    assert_plays(&mut quest_plus(settings.clone(), None), ANSWERS, &levels, &means);

    let density = |threshold: f64| (-((threshold + 25.0) / 8.0).powi(2) / 2.0).exp();
    let prior = decibels().into_iter().flat_map(|threshold| [density(threshold); 12]).collect();
    let mut quest = unlimited(|work| Procedure::quest_plus(settings, prior, None, work)).unwrap();
    let levels =
        [-24, -25, -27, -28, -22, -23, -24, -20, -21, -21, -22, -19, -20, -20, -21, -21, -19, -19, -17, -17, -18, -18];
    assert_plays(&mut quest, ANSWERS, &levels, &[-20.13789540270168, 3.210010165763586, 0.5, 0.02153690556514786]);
}

/// The figures here and in the next test are from NumPy, by brute force: for each level and outcome it made the whole
/// posterior, summed it over the nuisances, and weighed that marginal's entropy by the outcome's chance.
#[test]
fn marginal_psi_agrees_with_brute_force() {
    let mut quest = quest_plus(quest_plus_settings(&SLOPES, &LAPSES, &["slope", "lapse"]), None);
    let levels =
        [-18, -22, -25, -28, -18, -20, -22, -15, -17, -18, -19, -14, -15, -16, -17, -18, -15, -16, -13, -13, -14, -15];
    assert_plays(&mut quest, ANSWERS, &levels, &[-16.45530584100615, 3.3916981137068403, 0.5, 0.02023489736725067]);

    let mut quest = quest_plus(quest_plus_settings(&SLOPES, &LAPSES, &["threshold", "lapse"]), None);
    let levels =
        [-40, -22, -40, -40, -40, -40, -29, -29, -29, -30, -30, -30, -30, -31, -31, -17, -16, -17, -16, -17, -17, -18];
    assert_plays(&mut quest, ANSWERS, &levels, &[-13.6049231351951, 3.2832026126913805, 0.5, 0.022499979123587435]);
}

#[test]
fn a_table_of_three_outcomes_agrees_with_brute_force() {
    for nuisance in [vec![], vec!["width".into()]] {
        let mut quest = quest_plus(QuestPlusSettings { nuisance, ..table_settings() }, None);
        let means = [-0.07719281332638833, 0.9522875922138381];
        assert_plays(&mut quest, "2011021120", &[0, -1, 0, 0, 0, 1, 0, 0, 0, -1], &means);
    }
}

#[test]
fn each_bayesian_procedure_recovers_an_observers_threshold() {
    let chance = observer(-1.3);
    assert_near(chance(recovered(|| quest(quest_settings(-1.0, 2.0), Some(80)), chance)), 0.82, 0.03);
    for nuisance in [&[][..], &["slope", "lapse"]] {
        let make = || quest_plus(quest_plus_settings(&[2.0, 3.5, 5.0], &LAPSES, nuisance), Some(80));
        assert_near(recovered(make, |decibels| chance(decibels / 20.0)), -26.0, 0.5);
    }

    let (mut table, random) = (quest_plus(table_settings(), None), &mut Random::new(1));
    for _ in 0..400 {
        let (level, draw) = (table.level(), random.uniform());
        let [less, same, _] = three_outcomes(level, 1.6, 1.0);
        answer(&mut table, level, u32::from(draw > less) + u32::from(draw > less + same));
    }
    assert_near(table.threshold().unwrap().unwrap(), 1.6, 0.3);
}

#[test]
fn an_impossible_answer_is_refused_and_changes_nothing() {
    let mut quest = quest_plus(quest_plus_settings(&[3.5], &[0.0], &[]), None);
    let before = unlimited(|work| quest.save(work)).unwrap();
    let refusal = unlimited(|work| quest.update(Answer { level: 100.0, outcome: 0 }, None, work)).unwrap_err();
    assert!(refusal.message.contains("allow for guesses and lapses"), "{refusal}");
    assert_eq!(unlimited(|work| quest.save(work)).unwrap(), before);
}
