//! Memory is charged and given back, long work can be stopped, and no argument causes a panic.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use onset_core::{ErrorCode, Result};

use super::*;

/// Its tables take 16 bytes for each of 41 levels and 41,000 combinations, which is 27 MB.
fn large(nuisance: &[&str]) -> QuestPlusSettings {
    quest_plus_settings(&Vec::from_iter((1..=1000).map(f64::from)), &[0.02], nuisance)
}

fn code<T>(result: Result<T>) -> Option<ErrorCode> {
    result.err().map(|refusal| refusal.code)
}

#[test]
fn memory_is_charged_and_given_back() {
    let used = Arc::new(AtomicU64::new(0));
    let (memory, mut never) = (Memory::new(40_000_000, used.clone()), || false);
    let work = &mut Work::new(&memory, &mut never);
    let first = Procedure::quest_plus(large(&[]), Vec::new(), None, work).unwrap();
    let after_first = used.load(Relaxed);
    assert!((16 * 41 * 41_000..28_000_000).contains(&after_first), "{after_first}");
    let refusal = Procedure::quest_plus(large(&[]), Vec::new(), None, work).err().unwrap();
    assert!(refusal.code == ErrorCode::Limit && refusal.message.contains("--max-memory"), "{refusal}");
    assert_eq!(code(MovingDots::new(1.0, u32::MAX, 1, work)), Some(ErrorCode::Limit));
    assert_eq!(used.load(Relaxed), after_first);
    drop(first);
    assert_eq!(used.load(Relaxed), 0);
}

#[test]
fn a_history_can_not_grow_past_the_limit() {
    let (memory, mut never) = (Memory::new(100_000, Arc::default()), || false);
    let work = &mut Work::new(&memory, &mut never);
    let mut staircase = Procedure::staircase(staircase_settings(0.0, &[1.0]), None, work).unwrap();
    let answers = (0..100_000).take_while(|_| staircase.update(Answer { level: 0.0, outcome: 1 }, None, work).is_ok());
    assert!((3000..6250).contains(&answers.count()));
}

#[test]
fn long_work_can_be_stopped() {
    let (mut joint, mut marginal) = (quest_plus(large(&[]), None), quest_plus(large(&["slope"]), None));
    let (saved, answer) = (unlimited(|work| joint.save(work)).unwrap(), Answer { level: -20.0, outcome: 1 });
    let mut dots = unlimited(|work| MovingDots::new(9.0, 300_000, 1, work)).unwrap();
    let (memory, mut asked) = (Memory::new(u64::MAX, Arc::default()), 0);
    let mut at_every_fifth_asking = || {
        asked += 1;
        asked % 5 == 0
    };
    let work = &mut Work::new(&memory, &mut at_every_fifth_asking);
    let codes = [
        code(Procedure::quest_plus(large(&[]), Vec::new(), None, work)),
        code(joint.update(answer, None, work)),
        code(marginal.update(answer, None, work)),
        code(joint.save(work)),
        code(Procedure::restore(&saved, None, work)),
        code(shuffle(&[0, 1].repeat(5000), Some(1), 1, work)),
        code(dots.step(dots::FALLING, 0.1, work)),
    ];
    assert_eq!(codes, [Some(ErrorCode::Stopped); 7]);
    assert_eq!(unlimited(|work| joint.save(work)).unwrap(), saved);
}

#[test]
fn extreme_settings_are_refused_or_give_finite_levels() {
    let extremes =
        [0.0, -1.0, 1.0, 5e-324, 1e-9, 1e300, f64::MAX, f64::MIN, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let (mut random, mut made) = (Random::new(1), 0);
    let mut or = |usual: f64| if random.below(6) == 0 { extremes[random.below(extremes.len())] } else { usual };
    for round in 0..6000 {
        let procedure = unlimited(|work| match round % 3 {
            0 => {
                let (scale, settings) =
                    ([Scale::Linear, Scale::Log][round % 2], staircase_settings(or(1.0), &[or(1.0)]));
                let settings =
                    StaircaseSettings { scale, up_ratio: or(1.0), least: or(0.0), most: or(9.0), ..settings };
                Procedure::staircase(settings, None, work)
            }
            1 => {
                let [start, sd, performance, slope, guess, lapse, least, most, grain, span] =
                    [0.0, 1.0, 0.8, 3.0, 0.5, 0.01, -9.0, 9.0, 0.1, 4.0].map(&mut or);
                let settings = QuestSettings { start, sd, performance, slope, guess, lapse, least, most, grain, span };
                Procedure::quest(settings, None, work)
            }
            _ => {
                let model =
                    Model::Curve([Curve::Weibull, Curve::WeibullLog, Curve::WeibullDb, Curve::Normal][round % 4]);
                let values = [vec![or(0.5), or(1.0)], vec![or(3.0)], vec![or(0.5)], vec![or(0.02)]];
                let (levels, parameters) = (vec![or(0.5), or(2.0)], QuestPlusSettings::curve_parameters(values));
                let settings = QuestPlusSettings { model, levels, parameters, nuisance: Vec::new() };
                Procedure::quest_plus(settings, vec![or(1.0), or(1.0)], None, work)
            }
        });
        let Ok(mut procedure) = procedure else { continue };
        made += 1;
        for outcome in [1, 1, 1, 0, 1, 1, 1, 0, 2] {
            let answer = Answer { level: or(procedure.level()), outcome };
            _ = unlimited(|work| procedure.update(answer, None, work)).and(procedure.threshold());
            assert!(procedure.level().is_finite(), "round {round}");
        }
        let copy = unlimited(|work| Procedure::restore(&procedure.save(work)?, None, work));
        assert_eq!(copy.map(|copy| copy.level()), Ok(procedure.level()), "round {round}");
    }
    assert!(made > 2000, "{made}");
}
