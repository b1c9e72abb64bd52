//! Procedures that go wrong are doubted, and sound ones are not.

use super::*;

fn kinds(procedure: &mut Procedure) -> Vec<DoubtKind> {
    procedure.take_doubts().iter().map(|doubt| doubt.kind).collect()
}

/// How many of 200 simulated runs get a doubt.
fn doubted(make: impl Fn() -> Procedure, chance: impl Fn(f64) -> f64 + Copy) -> usize {
    let random = &mut Random::new(1);
    let is_doubted = |_: &u32| {
        let mut procedure = make();
        simulate(&mut procedure, chance, random);
        !kinds(&mut procedure).is_empty()
    };
    (0..200).filter(is_doubted).count()
}

#[test]
fn a_threshold_beyond_the_grid_is_doubted() {
    let in_decibels = |threshold: f64| move |level: f64| observer(threshold / 20.0)(level / 20.0);
    let plus = || quest_plus(quest_plus_settings(&[2.0, 3.5, 5.0], &[0.02], &[]), Some(60));
    let counts = [
        doubted(|| quest(quest_settings(0.0, 2.0), Some(60)), observer(3.2)),
        doubted(|| quest(quest_settings(0.0, 2.0), Some(60)), observer(-3.2)),
        doubted(|| quest(quest_settings(0.0, 2.0), Some(30)), observer(3.2)),
        doubted(plus, in_decibels(10.0)),
        doubted(plus, in_decibels(-50.0)),
    ];
    assert!(counts.iter().all(|&count| count >= 180), "{counts:?}");
}

#[test]
fn a_threshold_well_inside_is_not() {
    let mut counts = Vec::new();
    for trials in [5, 20, 60] {
        let bounded = QuestSettings { most: 0.0, ..quest_settings(-1.0, 1.0) };
        counts.push(doubted(|| quest(bounded.clone(), Some(trials)), observer(-1.3)));
        counts.push(doubted(|| quest(quest_settings(0.0, 2.0), Some(trials)), observer(0.5)));
        // The true slope is the highest of its few values, and the true lapse is the highest of many.
        let settings = quest_plus_settings(&[1.0, 2.0, 3.5], &[0.0, 0.005, 0.01, 0.015, 0.02], &[]);
        counts.push(doubted(|| quest_plus(settings.clone(), Some(trials)), |level| observer(-1.0)(level / 20.0)));
    }
    assert!(counts.iter().all(|&count| count == 0), "{counts:?}");
}

#[test]
fn a_grid_that_cuts_off_the_prior_is_doubted_at_once() {
    assert_eq!(kinds(&mut quest(quest_settings(-20.0, 10.0), None)), [DoubtKind::GridEdge]);
    assert_eq!(kinds(&mut quest(QuestSettings { span: 40.0, ..quest_settings(-20.0, 10.0) }, None)), []);
    assert_eq!(kinds(&mut quest(QuestSettings { least: -2.0, most: 0.0, ..quest_settings(-1.0, 10.0) }, None)), []);
    for (mean, expected) in [(3.0, vec![DoubtKind::GridEdge]), (-12.0, vec![])] {
        let prior = decibels().iter().map(|threshold| (-((threshold - mean) / 5.0).powi(2) / 2.0).exp()).collect();
        let settings = quest_plus_settings(&[3.5], &[0.02], &[]);
        assert_eq!(kinds(&mut unlimited(|work| Procedure::quest_plus(settings, prior, None, work)).unwrap()), expected);
    }
}

/// Every sequence of answers is tried, so the doubt is shown to come exactly when no threshold is possible.
#[test]
fn a_staircase_that_can_have_no_threshold_is_doubted_at_once() {
    for (steps, down, up) in [(2, 1, 1), (3, 2, 1), (4, 1, 2), (5, 1, 1)] {
        for (reversals, trials) in (1..8).map(|end| (Some(end), 9)).chain((1..10).map(|end| (None, end))) {
            let settings = StaircaseSettings { down, up, reversals, ..staircase_settings(0.0, &vec![1.0; steps]) };
            let has_threshold = |answers: u32| {
                let mut staircase = staircase(settings.clone(), Some(trials));
                while !staircase.is_finished() {
                    let outcome = answers >> staircase.history().len() & 1;
                    answer(&mut staircase, 0.0, outcome);
                }
                staircase.threshold().unwrap().is_some()
            };
            let expected = if (0..1 << trials).any(has_threshold) { vec![] } else { vec![DoubtKind::NoThreshold] };
            assert_eq!(kinds(&mut staircase(settings.clone(), Some(trials))), expected, "{settings:?} {trials}");
        }
    }
}

#[test]
fn a_staircase_that_stops_reversing_is_doubted_once() {
    let settings = StaircaseSettings { least: 0.0, most: 9.0, reversals: Some(8), ..staircase_settings(5.0, &[1.0]) };
    let unbounded = StaircaseSettings { least: f64::NEG_INFINITY, ..settings.clone() };
    for (settings, outcome, answers) in [(&settings, "1", 40), (&settings, "0", 30), (&unbounded, "1", 510)] {
        let mut staircase = staircase(settings.clone(), None);
        play(&mut staircase, &outcome.repeat(answers / 2));
        assert_eq!(kinds(&mut staircase), []);
        play(&mut staircase, &outcome.repeat(answers / 2));
        assert_eq!(kinds(&mut staircase), [DoubtKind::StuckStaircase]);
        play(&mut staircase, &outcome.repeat(answers));
        assert_eq!(kinds(&mut staircase), []);
    }
    assert_eq!(doubted(|| staircase(settings.clone(), None), |level| observer(0.3)(level / 10.0)), 0);

    // With a number of trials it ends, and is doubted only when its threshold is wanted.
    let mut ended = staircase(settings, Some(60));
    play(&mut ended, &"1".repeat(60));
    assert_eq!(kinds(&mut ended), []);
    assert_eq!(ended.threshold(), Ok(None));
    assert_eq!(kinds(&mut ended), [DoubtKind::NoThreshold]);
}

#[test]
fn a_threshold_below_the_least_level_is_doubted() {
    let bounded = QuestSettings { least: -2.0, ..quest_settings(-1.0, 1.0) };
    let counts = [-3.2, -1.5].map(|threshold| doubted(|| quest(bounded.clone(), Some(60)), observer(threshold)));
    assert!(counts[0] >= 180 && counts[1] == 0, "{counts:?}");

    // With lapses it turns at its least level and one step above, and without the bound it turns lower.
    for (least, expected) in [(4.0, vec![DoubtKind::GridEdge]), (-99.0, vec![])] {
        let mut staircase = staircase(StaircaseSettings { least, ..staircase_settings(5.0, &[1.0]) }, Some(50));
        play(&mut staircase, &"1111111110".repeat(5));
        assert!(staircase.threshold().unwrap().is_some());
        assert_eq!(kinds(&mut staircase), expected);
    }
}

#[test]
fn a_few_thresholds_have_edges_and_a_falling_prior_of_slopes_has_none() {
    let mut settings = quest_plus_settings(&[3.5], &[0.02], &[]);
    settings.parameters[0].values = vec![-40.0, -35.0, -30.0, -25.0];
    assert!(doubted(|| quest_plus(settings.clone(), Some(60)), |level| observer(-0.5)(level / 20.0)) >= 180);

    let slopes = [1.0, 2.0, 3.0, 4.0, 5.0];
    let prior = decibels().iter().flat_map(|_| slopes.map(|slope: f64| (-slope).exp())).collect();
    let settings = quest_plus_settings(&slopes, &[0.02], &[]);
    assert_eq!(kinds(&mut unlimited(|work| Procedure::quest_plus(settings, prior, None, work)).unwrap()), []);
}
