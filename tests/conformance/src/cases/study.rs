use onset::study::{FieldKind, FormField, SimulatedAnswer};
use onset::*;

use super::{Case, case};
use crate::check::*;

fn field(name: &str, kind: FieldKind, preset: Option<&str>) -> FormField {
    FormField { name: name.into(), kind, preset: preset.map(Into::into) }
}

fn key(name: &str) -> SimulatedAnswer {
    SimulatedAnswer::Key(name.into())
}

fn in_a_dry_run() -> Check<Window> {
    let window = open()?;
    if timing::onset_source(&window) == Source::Simulated { Ok(window) } else { skip("it needs a virtual display") }
}

pub const CASES: &[Case] = &[
    case("study.outside-of-one", || {
        same((study::participant(), study::session()), (None, None))?;
        check!(study::facts().is_empty() && study::earlier_runs().is_empty());
        refused(study::earlier_rows(0), ErrorCode::NotFound)?;
        refused(study::earlier_file(0, "trials.csv"), ErrorCode::NotFound)?;
        study::claim_escape(true);
        study::show_gaze(Some(Point { x: f32::NAN, y: 0.0 }));
        study::request_clean_up();
        same(study::is_ending(), false)?;
        same(study::read_terminal(), None)
    }),
    case("study.bad-fields", || {
        for name in ["", "two words", "participant", "trial"] {
            invalid(study::ask(&[field(name, FieldKind::Text, Some("a"))]))?;
        }
        invalid(study::ask(&[field("age", FieldKind::WholeNumber, Some("2.5"))]))?;
        invalid(study::ask(&[field("hand", FieldKind::Choice(Vec::new()), None)]))?;
        invalid(study::ask(&[field("a", FieldKind::Text, Some("a")), field("a", FieldKind::Text, Some("b"))]))
    }),
    case("study.presets", || {
        in_a_dry_run()?;
        refused(study::ask(&[field("age", FieldKind::Number, None)]), ErrorCode::NotFound)?;
        let hands = FieldKind::Choice(vec!["left".into(), "right".into()]);
        let answers = study::ask(&[field("hand", hands, Some("right")), field("age", FieldKind::Number, Some("2.5"))])?;
        same(answers, vec!["right".to_owned(), "2.5".into()])?;
        same(study::facts(), vec![("age".to_owned(), "2.5".to_owned()), ("hand".into(), "right".into())])
    }),
    case("study.simulated-answers", || {
        let (window, delay) = (in_a_dry_run()?, 250 * MILLISECOND);
        refused(study::simulate(&window, 0, delay, &key("f"), &[], 1.0), ErrorCode::NotFound)?;
        for (chance, expected) in [(1.0, "f"), (0.0, "j")] {
            let frame = window.present(&[], When::Asap)?;
            invalid(study::simulate(&window, frame, delay, &key("f"), &[], 1.5))?;
            invalid(study::simulate(&window, frame, delay, &key("no such key"), &[], 1.0))?;
            study::simulate(&window, frame, delay, &key("f"), &[key("j")], chance)?;
            let onset = window.result(frame)?.onset.unwrap_or_default();
            same(wait_key(&["f", "j"], onset, Some(onset + SECOND)), Some((expected.into(), onset + delay)))?;
        }
        Ok(())
    }),
];
