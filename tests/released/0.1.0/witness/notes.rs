//! Logs each answer as a trial row, which a replay must then come to as well.
//!
//! Nothing here goes through `Debug` or the standard library's files, since a later compiler may change those.

use onset::*;

/// In the order of `error-code`.
const ERRORS: &str = "invalid-argument unsupported limit denied not-found bad-data compile wrong-state chain-full \
                      chain-uncommitted read-only closed device-lost surface-lost other";

macro_rules! note {
    ($what:expr $(, $answer:expr)*) => {{
        let answers: Vec<String> = vec![$($answer.to_string()),*];
        onset::trial!(what = $what, answer = answers.join("|")).expect("a row can be logged")
    }};
}

pub fn or_none(value: Option<impl ToString>) -> String {
    value.map_or("none".into(), |value| value.to_string())
}

pub fn note_error(cause: &Error) {
    note!("error", or_none(ERRORS.split_whitespace().nth(cause.code as usize)));
}

pub fn note_event(event: &Event) {
    let (name, details) = match &event.kind {
        EventKind::KeyDown(key) => ("key-down", format!("{} {} {}", key.code, key.text, key.repeat)),
        EventKind::KeyUp(key) => ("key-up", key.code.clone()),
        EventKind::PointerMove(to) => ("pointer-move", format!("{} {}", to.x, to.y)),
        EventKind::ButtonDown(button) => ("button-down", format!("{} {}", button.number, button.position.x)),
        EventKind::ButtonUp(button) => ("button-up", format!("{} {}", button.number, button.position.y)),
        EventKind::Wheel(by) => ("wheel", format!("{} {}", by.x, by.y)),
        EventKind::Focus(gained) => ("focus", gained.to_string()),
        EventKind::Resize(size) => ("resize", format!("{} {}", size.width, size.height)),
        EventKind::Close => ("close", String::new()),
        EventKind::Overflow(lost) => ("overflow", lost.to_string()),
    };
    note!(name, event.time, event.source as u8, event.window, details);
}
