//! The fuzzer's calls about a study.

use onset::study::{FieldKind, FormField, SimulatedAnswer};
use onset::*;

use super::{Dice, Pools};

const WORDS: [&str; 9] = ["age", "hand", "2.5", "f", "", " a", "run", "../x", "\0"];

fn field(dice: &Dice) -> FormField {
    let choices = (0..dice.below(3)).map(|_| dice.of(&WORDS).into()).collect();
    let kinds = [FieldKind::Text, FieldKind::Number, FieldKind::WholeNumber, FieldKind::Choice(choices)];
    let preset = dice.maybe(dice.of(&WORDS)).map(Into::into);
    FormField { name: dice.of(&WORDS).into(), kind: kinds[dice.below(4)].clone(), preset }
}

fn point(dice: &Dice) -> Point {
    Point { x: dice.float(50.0), y: dice.float(50.0) }
}

fn answer(dice: &Dice) -> SimulatedAnswer {
    if dice.below(2) == 0 { SimulatedAnswer::Key(dice.of(&WORDS).into()) } else { SimulatedAnswer::Click(point(dice)) }
}

pub fn work(dice: &Dice, pools: &mut Pools) -> Option<Result<(), Error>> {
    Some(match dice.below(8) {
        0 => study::ask(&(0..dice.of(&[0, 1, 2, 13])).map(|_| field(dice)).collect::<Vec<_>>()).map(drop),
        1 => study::earlier_rows(dice.count(2)).map(drop),
        2 => study::earlier_file(dice.count(2), dice.of(&WORDS)).map(drop),
        3 => {
            _ = (study::participant(), study::session(), study::facts(), study::earlier_runs(), study::read_terminal());
            study::claim_escape(study::is_ending());
            study::show_gaze(dice.maybe(point(dice)));
            study::request_clean_up();
            Ok(())
        }
        _ => {
            let (frame, delay) = (dice.count(20).into(), dice.mostly(MILLISECOND, &[0, 1, 1 << 62, u64::MAX]));
            let wrong: Vec<_> = (0..dice.below(3)).map(|_| answer(dice)).collect();
            study::simulate(dice.pick(&pools.windows)?, frame, delay, &answer(dice), &wrong, dice.float(1.0).into())
        }
    })
}
