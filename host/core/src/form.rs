//! A form that the operator fills in: its fields, its buttons, and what each key does to it. It draws nothing.

use crate::Key;

/// A value is cut to this many characters.
const MOST_CHARACTERS: usize = 500;
const LONGEST_ID: usize = 64;
/// pandas or R would read each of these as a missing value.
const READ_AS_MISSING: [&str; 6] = ["NA", "NaN", "nan", "None", "NULL", "null"];

/// Checks the name of a participant or of a session, which has to serve in a folder's name and in a table on any system.
pub fn check_id(id: &str) -> Result<(), String> {
    let is_allowed = |character: char| character.is_ascii_alphanumeric() || "-_".contains(character);
    if !id.starts_with(|first: char| first.is_ascii_alphanumeric()) || !id.chars().all(is_allowed) {
        Err("use only the letters A to Z, digits, - and _, and begin with a letter or a digit".into())
    } else if id.len() > LONGEST_ID {
        Err(format!("use no more than {LONGEST_ID} characters"))
    } else if READ_AS_MISSING.contains(&id) {
        Err(format!("pandas or R would read {id} as a missing value; add a digit to it"))
    } else {
        Ok(())
    }
}

/// What a field takes.
#[derive(Clone, Debug, PartialEq)]
pub enum FieldKind {
    /// Any text but none.
    Text,
    /// Any text, or none.
    Note,
    /// What [`check_id`] accepts.
    Id,
    /// A finite number.
    Number,
    /// A number with no fraction.
    WholeNumber,
    /// One of these.
    Choice(Vec<String>),
}

/// One line of a form.
#[derive(Clone, Debug, PartialEq)]
pub struct FormField {
    /// What it is called.
    pub name: String,
    /// What it takes.
    pub kind: FieldKind,
    /// What it holds so far.
    pub value: String,
}

impl FormField {
    /// Says what is wrong with its value, if anything is.
    pub fn check(&self) -> Result<(), String> {
        let value = self.value.as_str();
        let (is_good, advice) = match &self.kind {
            FieldKind::Note => return Ok(()),
            FieldKind::Choice(choices) => {
                (choices.contains(&self.value), format!("choose one of {}", choices.join(", ")))
            }
            _ if value.is_empty() => (false, "give it a value".into()),
            FieldKind::Text => return Ok(()),
            FieldKind::Id => return check_id(value).map_err(|advice| format!("{}: {advice}", self.name)),
            FieldKind::Number => (value.parse().is_ok_and(f64::is_finite), "give a number, such as 2.5".into()),
            FieldKind::WholeNumber => (value.parse::<i64>().is_ok(), "give a whole number".into()),
        };
        if is_good { Ok(()) } else { Err(format!("{}: {advice}", self.name)) }
    }

    /// Takes the next of its choices, or the one before. False if it has none.
    fn step_choice(&mut self, is_forward: bool) -> bool {
        let FieldKind::Choice(choices) = &self.kind else { return false };
        let index = match choices.iter().position(|choice| *choice == self.value) {
            Some(index) if is_forward => index + 1,
            Some(index) => index + choices.len() - 1,
            None => 0,
        };
        self.value = choices.get(index % choices.len().max(1)).cloned().unwrap_or_default();
        true
    }
}

/// Which of a form's two buttons was pressed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reply {
    /// The first, which needs every field to be right.
    Accept,
    /// The second.
    Decline,
}

/// A part of a form that can be clicked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FormPart {
    /// A field, by its index.
    Field(usize),
    /// A button.
    Button(Reply),
}

/// A form, as it stands.
#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    /// What it is for.
    pub title: String,
    /// Its fields, from the top.
    pub fields: Vec<FormField>,
    /// The words on the buttons for [`Reply::Accept`] and for [`Reply::Decline`].
    pub buttons: [&'static str; 2],
    /// The index of the field that takes what is typed.
    pub focus: usize,
    /// The button that Enter presses.
    pub selected: Reply,
    /// Why it was not accepted.
    pub problem: Option<String>,
    /// Once it has one, nothing changes it.
    pub reply: Option<Reply>,
}

impl Form {
    /// A form whose first field has the focus.
    pub fn new(title: impl Into<String>, fields: Vec<FormField>, buttons: [&'static str; 2]) -> Self {
        Self { title: title.into(), fields, buttons, focus: 0, selected: Reply::Accept, problem: None, reply: None }
    }

    /// Takes a key that has gone down.
    pub fn press(&mut self, key: &Key) {
        if self.reply.is_some() {
            return;
        }
        let count = self.fields.len().max(1);
        let field = self.fields.get_mut(self.focus);
        match key.code.as_str() {
            "Enter" | "NumpadEnter" if key.repeat => {}
            "Enter" | "NumpadEnter" if self.selected == Reply::Accept && self.focus + 1 < count => self.focus += 1,
            "Enter" | "NumpadEnter" => self.click(FormPart::Button(self.selected)),
            "Tab" | "ArrowDown" => self.focus = (self.focus + 1) % count,
            "ArrowUp" => self.focus = (self.focus + count - 1) % count,
            code @ ("ArrowLeft" | "ArrowRight") => {
                let is_right = code == "ArrowRight";
                if !field.is_some_and(|field| field.step_choice(is_right)) {
                    self.selected = if is_right { Reply::Decline } else { Reply::Accept };
                }
            }
            code => match field {
                Some(FormField { kind: FieldKind::Choice(_), .. }) | None => {}
                Some(field) if code == "Backspace" => _ = field.value.pop(),
                Some(field) if field.value.chars().count() < MOST_CHARACTERS => field.value += &key.text,
                Some(_) => {}
            },
        }
    }

    /// Takes a click on one of its parts.
    pub fn click(&mut self, part: FormPart) {
        match part {
            _ if self.reply.is_some() => {}
            FormPart::Field(index) if index < self.fields.len() => {
                self.focus = index;
                self.fields[index].step_choice(true);
            }
            FormPart::Field(_) => {}
            FormPart::Button(reply) => {
                self.fields.iter_mut().for_each(|field| field.value = field.value.trim().into());
                let mut checked = self.fields.iter().map(FormField::check).enumerate();
                match checked.find_map(|(index, checked)| Some((index, checked.err()?))) {
                    Some((index, problem)) if reply == Reply::Accept => {
                        (self.focus, self.problem) = (index, Some(problem))
                    }
                    _ => self.reply = Some(reply),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A word of one character types it, and any other is a key's code.
    fn type_into(form: &mut Form, keys: &str) {
        for word in keys.split(' ') {
            let text = if word.chars().count() == 1 { word } else { "" };
            form.press(&Key { code: word.into(), text: text.into(), repeat: false });
        }
    }

    fn form() -> Form {
        let field = |name: &str, kind| FormField { name: name.into(), kind, value: String::new() };
        let hands = FieldKind::Choice(vec!["left".into(), "right".into()]);
        let fields = vec![field("id", FieldKind::Id), field("age", FieldKind::WholeNumber), field("hand", hands)];
        Form::new("", fields, ["Start", "Cancel"])
    }

    #[test]
    fn a_form_is_accepted_only_when_every_field_is_right() {
        let mut form = form();
        type_into(&mut form, "p / Enter 2 . 5 Enter x Enter");
        assert!(form.focus == 0 && form.problem.as_ref().unwrap().starts_with("id: use only"));
        type_into(&mut form, "Backspace 1 ArrowUp Enter");
        assert_eq!((form.focus, form.problem.as_deref()), (1, Some("age: give a whole number")));
        type_into(&mut form, "Backspace Backspace 5 Tab Enter");
        assert_eq!((form.reply, form.problem.as_deref()), (None, Some("hand: choose one of left, right")));
        type_into(&mut form, "ArrowRight ArrowLeft Enter ArrowUp 9");
        assert_eq!(form.reply, Some(Reply::Accept));
        assert!(form.fields.iter().map(|field| &field.value).eq(["p1", "25", "right"]));
    }

    #[test]
    fn a_form_can_be_declined_whatever_it_holds() {
        let mut form = form();
        type_into(&mut form, "ArrowRight Enter");
        assert_eq!(form.reply, Some(Reply::Decline));
    }

    #[test]
    fn an_id_is_safe_in_a_path_and_in_a_table() {
        for id in ["", "a/b", "a\\b", "..", "p.1", "é", "=1", "-1", "+1", "@a", "_a", "a b", "NA", &"a".repeat(65)] {
            assert!(check_id(id).is_err(), "{id}");
        }
        assert!(["007", "P-01", "pilot_2", "NA1"].iter().all(|id| check_id(id).is_ok()));
    }
}
