use onset::*;

use super::{Case, case};
use crate::check::*;

pub const CASES: &[Case] = &[
    case("log.seed", || same(log::seed(), 7)),
    case("log.marks", || {
        let window = open()?;
        refused(log::mark(&window, 0, "too soon"), ErrorCode::NotFound)?;
        let frame = window.present(&[], When::Asap)?;
        log::mark(&window, frame, "first")?;
        invalid(log::mark(&window, frame, &"x".repeat(4097)))
    }),
    case("log.new-columns", || {
        invalid(log::add_row(&[])).and(invalid(add_row!(a = 1, a = 2)))?;
        add_row!(a = 1)?;
        add_row!(b = "text", a = 2)?;
        trial!(b = "known by now")?;
        invalid(trial!(c = 3))
    }),
    case("log.warnings", || {
        invalid(log::warn("", "no code")).and(invalid(log::warn("Two Words", "a bad code")))?;
        (0..32).try_for_each(|number| log::warn(&format!("case-{number}"), "the suite tries a warning"))?;
        log::warn("case-0", "a code can be used again")?;
        refused(log::warn("case-32", "one too many"), ErrorCode::Limit).map(drop)
    }),
    case("log.trials", || {
        invalid(log::trial(&[])).and(invalid(trial!(a = 1, a = 2)))?;
        trial!(a = 1, b = -0.5, c = "text", d = None::<f64>)?;
        trial!(c = "=1+1", a = 2)?;
        invalid(trial!(e = 1))
    }),
];
