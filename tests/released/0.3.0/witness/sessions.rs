//! A participant's responses, and a study's runs.

use onset::bindings::onset::present::responses::{self, KeyPress, TimeLimit};
use onset::design::Procedure;
use onset::study::{FieldKind, FormField, SimulatedAnswer};
use onset::*;

use crate::notes::refused;
use crate::{designs, files, joined, or_none, show};

fn note_press(press: &KeyPress) {
    let KeyPress { name, code, text, window, time, source, uncertainty } = press;
    note!("press", name, code, text, window, time, *source as u8, or_none(*uncertainty));
}

/// The input script is `answers.csv`, beside this file.
pub fn responses(window: &Window) -> Result {
    let response = responses::wait_response(window, show(window)?, Some(&["f".into()]), Some(5 * SECOND))?;
    note!("response", or_none(response.onset), or_none(response.response_time));
    let press = response.press.ok_or("there was no response")?;
    note_press(&press);
    note!("is-down", responses::is_down(None)?);
    note!("release", or_none(responses::wait_release(&press.code, press.time, TimeLimit::Unlimited)?));
    responses::wait_press(None, Some(press.time + 1), TimeLimit::Timeout(SECOND))?.iter().for_each(note_press);

    let target = Shape::rectangle(Point::new(20.0, 10.0), 6.0, 6.0, Rgba::gray(1.0));
    let click =
        responses::wait_click(Some(&[target.into()]), None, TimeLimit::Unlimited).ok_or("there was no click")?;
    note!("click", click.button, click.position.x, click.time, or_none(click.uncertainty), or_none(click.target));
    responses::place_pointer(window, Point::new(3.0, 4.0))?;
    let pointer = responses::pointer();
    note!("pointer", or_none(pointer.position.map(|at| at.y)), pointer.window, joined(pointer.buttons));

    timing::wait_until(3 * SECOND);
    responses::take_presses(None)?.iter().for_each(note_press);
    note!("gamepads", joined(responses::gamepads()?.iter().map(|gamepad| gamepad.number)));
    note!("axis", or_none(responses::axis("GamepadLeftX")?.map(|axis| format!("{} {}", axis.position, axis.time))));
    note!("event", or_none(responses::wait_event(TimeLimit::Timeout(SECOND)).map(|event| event.time)));
    note!("events", joined(responses::take_events().iter().map(|event| event.time)));
    responses::discard_passed_events();
    refused(responses::wait_press(Some(&["no such key".into()]), None, TimeLimit::Timeout(0)));
    show(window).map(drop)
}

/// Each run goes on with the procedures that the run before it saved.
pub fn study(window: &Window) -> Result {
    let field =
        |name: &str, kind, preset: Option<&str>| FormField { name: name.into(), kind, preset: preset.map(Into::into) };
    let hands = FieldKind::Choice(vec!["left".into(), "right".into()]);
    let answers = study::ask(&[field("age", FieldKind::WholeNumber, None), field("hand", hands, Some("right"))])?;
    note!("who", or_none(study::participant()), or_none(study::session()), joined(answers));
    note!("facts", joined(study::facts().iter().map(|(name, value)| format!("{name}={value}"))));
    note!("terminal", or_none(study::read_terminal()));

    let (earlier, mut procedures) = (study::earlier_runs(), designs::procedures()?);
    if let Some((index, run)) = (0..).zip(&earlier).last() {
        note!("earlier", run.session, run.run, run.is_finished, study::earlier_rows(index)?.len());
        for (number, procedure) in procedures.iter_mut().enumerate() {
            let saved = study::earlier_file(index, &format!("procedure-{number}.json"))?.ok_or("nothing was saved")?;
            *procedure = Procedure::restore(&String::from_utf8(saved)?, None)?;
        }
    }
    for (number, procedure) in procedures.iter().enumerate() {
        designs::run_trials(procedure)?;
        files::write_to_data(&format!("procedure-{number}.json"), procedure.save()?.as_bytes())?;
    }

    window.clear(Rgba::gray(0.3))?;
    let frame = show(window)?;
    log::mark(window, frame, "target")?;
    study::simulate(window, frame, 400 * MILLISECOND, &SimulatedAnswer::Key("j".into()), &[], 1.0)?;
    note!("simulated", or_none(responses::wait_response(window, frame, None, None)?.response_time));
    Ok(())
}

/// The input script closes the window while the guest waits, and the guest then has its time to clean up.
pub fn ended_by_operator(window: &Window) -> Result {
    study::request_clean_up();
    show(window)?;
    refused(responses::wait_press(Some(&["q".into()]), None, TimeLimit::Unlimited));
    note!("is-ending", study::is_ending());
    Ok(())
}
