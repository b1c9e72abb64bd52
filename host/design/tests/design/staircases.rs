use super::*;

#[test]
fn a_staircase_follows_its_rule() {
    let settings =
        StaircaseSettings { down: 2, least: 3.0, reversals: Some(5), ..staircase_settings(10.0, &[4.0, 2.0, 1.0]) };
    let mut staircase = staircase(settings, None);
    assert_eq!(play(&mut staircase, "111110011011"), [10.0, 10.0, 6.0, 6.0, 3.0, 3.0, 5.0, 7.0, 7.0, 6.0, 7.0, 7.0]);
    assert!(!staircase.is_finished());
    play(&mut staircase, "110");
    assert!(staircase.is_finished());
    assert_eq!(staircase.reversal_levels(), [3.0, 7.0, 6.0, 7.0, 5.0]);
    assert_eq!(staircase.threshold(), Ok(Some(6.0)));
}

/// Levitt (1971): three down and one up settles where the cube of the chance is a half.
#[test]
fn a_staircase_settles_where_its_rule_says() {
    let settings = StaircaseSettings { scale: Scale::Db, ..staircase_settings(0.5, &[6.0, 3.0, 1.0]) };
    let chance = |contrast: f64| 1.0 - 0.5 * (-(contrast / 0.1).powf(3.5)).exp();
    assert_near(chance(recovered(|| staircase(settings.clone(), Some(400)), chance)), 0.5f64.cbrt(), 0.02);
}

#[test]
fn a_geometric_mean_of_a_level_of_zero_is_refused() {
    let mut staircase =
        staircase(StaircaseSettings { scale: Scale::Log, down: 1, ..staircase_settings(0.1, &[1.0]) }, None);
    [1, 0, 1, 0].into_iter().for_each(|outcome| answer(&mut staircase, 0.0, outcome));
    assert!(staircase.threshold().unwrap_err().message.contains("set least above 0"));
}
