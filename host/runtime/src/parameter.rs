//! What a plug-in declares that it can be given, and the values that suit it.

use std::fmt;

use onset_present::internal::{ensure, error, listed};
use onset_present::{Point, Result, Rgba};
use serde::Serialize;

const LONGEST_NAME: usize = 64;
const LONGEST_DESCRIPTION: usize = 1000;
const LONGEST_TEXT: usize = 1 << 16;
const MOST_OPTIONS: usize = 256;

/// One thing that a plug-in can be given: a value, or an input image.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// The name that it is set by. It has only ASCII letters, digits, `-` and `_`.
    pub name: String,
    /// One line for a person.
    pub description: String,
    /// What it takes.
    #[serde(flatten)]
    pub kind: Kind,
    /// Its value until it is set. An image has none.
    pub initial: Option<Value>,
}

/// What a parameter takes.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// A number in a range.
    #[non_exhaustive]
    Number {
        /// The least that it can be.
        minimum: f64,
        /// The most that it can be.
        maximum: f64,
    },
    /// On or off.
    Switch,
    /// One of some names.
    #[non_exhaustive]
    Choice {
        /// The names, in the plug-in's order.
        options: Vec<String>,
    },
    /// A colour.
    Color,
    /// A place in the frame.
    Point,
    /// Any text.
    Text,
    /// An input image.
    Image,
}

/// A parameter's value. It is displayed in a form that [`Parameter::parse`] reads back exactly.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// For a number.
    Number(f64),
    /// For a switch.
    Switch(bool),
    /// The name of one of a choice's options.
    Choice(String),
    /// Linear light, and an opacity.
    Color(Rgba),
    /// Fractions of the frame, from (0, 0) at its top left to (1, 1) at its bottom right.
    Point(Point),
    /// For a text.
    Text(String),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Switch(is_on) => f.write_str(if *is_on { "on" } else { "off" }),
            Self::Choice(text) | Self::Text(text) => f.write_str(text),
            Self::Color(Rgba { r, g, b, a }) => write!(f, "{r},{g},{b},{a}"),
            Self::Point(Point { x, y }) => write!(f, "{x},{y}"),
        }
    }
}

/// Says what a parameter of this kind takes, as in "a number from 0 to 1".
impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number { minimum, maximum } => write!(f, "a number from {minimum} to {maximum}"),
            Self::Switch => f.write_str("on or off"),
            Self::Choice { options } => write!(f, "one of {}", listed(options)),
            Self::Color => f.write_str("a colour: a CSS name, #rrggbb, or linear light as r,g,b or r,g,b,opacity"),
            Self::Point => f.write_str("a point: x,y in fractions of the frame"),
            Self::Text => f.write_str("a text"),
            Self::Image => f.write_str("an image"),
        }
    }
}

fn check_name(name: &str) -> Result<()> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    ensure!(
        (1..=LONGEST_NAME).contains(&name.len()) && name.bytes().all(is_allowed),
        InvalidArgument,
        "'{name:.80}' can't be the name of a parameter or an option; use 1 to {LONGEST_NAME} ASCII letters, digits, - and _"
    );
    Ok(())
}

/// Numbers with commas or spaces between them. In a filter graph of ffmpeg's a comma would need escaping.
fn numbers(text: &str) -> Option<Vec<f32>> {
    let separator = if text.contains(',') { ',' } else { ' ' };
    text.split(separator).map(|number| number.trim().parse().ok()).collect()
}

impl Parameter {
    /// Checks a guest's declaration.
    pub(crate) fn new(name: String, description: String, kind: Kind, initial: Option<Value>) -> Result<Self> {
        check_name(&name)?;
        ensure!(
            description.len() <= LONGEST_DESCRIPTION && !description.contains(char::is_control),
            InvalidArgument,
            "the description of {name} must be one line of up to {LONGEST_DESCRIPTION} bytes"
        );
        match &kind {
            Kind::Number { minimum, maximum } => ensure!(
                minimum.is_finite() && maximum.is_finite() && minimum <= maximum,
                InvalidArgument,
                "the range of {name} must be finite and have its minimum first, and not be {minimum} to {maximum}"
            ),
            Kind::Choice { options } => {
                let count = options.len();
                ensure!(
                    (1..=MOST_OPTIONS).contains(&count),
                    InvalidArgument,
                    "{name} must have 1 to {MOST_OPTIONS} options, and not {count}"
                );
                for (place, option) in options.iter().enumerate() {
                    check_name(option)?;
                    ensure!(
                        !options[..place].contains(option),
                        InvalidArgument,
                        "{name} has the option {option} twice"
                    );
                }
            }
            _ => {}
        }
        let parameter = Self { name, description, kind, initial };
        parameter.initial.iter().try_for_each(|initial| parameter.check(initial))?;
        Ok(parameter)
    }

    fn refusal(&self, given: &dyn fmt::Display) -> onset_present::Error {
        let given = given.to_string();
        error!(InvalidArgument, "the parameter {} takes {}, and not '{given:.80}'", self.name, self.kind)
    }

    /// Fails, and says what the parameter takes, unless it takes this value. Nothing is ever clamped.
    pub fn check(&self, value: &Value) -> Result<()> {
        let suits = match (&self.kind, value) {
            (Kind::Number { minimum, maximum }, Value::Number(number)) => (minimum..=maximum).contains(&number),
            (Kind::Switch, Value::Switch(_)) => true,
            (Kind::Choice { options }, Value::Choice(option)) => options.contains(option),
            (Kind::Color, Value::Color(color)) => {
                color.to_array().iter().all(|channel| channel.is_finite()) && (0.0..=1.0).contains(&color.a)
            }
            (Kind::Point, Value::Point(point)) => point.x.is_finite() && point.y.is_finite(),
            (Kind::Text, Value::Text(text)) => {
                let (name, is_short) = (&self.name, text.len() <= LONGEST_TEXT);
                ensure!(
                    is_short && !text.contains('\0'),
                    InvalidArgument,
                    "the parameter {name} takes a text of up to {LONGEST_TEXT} bytes, with no NUL in it"
                );
                true
            }
            _ => false,
        };
        if suits { Ok(()) } else { Err(self.refusal(value)) }
    }

    /// Reads a value as `onset run --parameter` takes it, and checks it.
    pub fn parse(&self, text: &str) -> Result<Value> {
        let trimmed = text.trim();
        let value = match (&self.kind, numbers(trimmed).as_deref()) {
            (Kind::Number { .. }, _) => trimmed.parse().ok().map(Value::Number),
            (Kind::Switch, _) => match &*trimmed.to_lowercase() {
                "on" | "true" | "yes" | "1" => Some(Value::Switch(true)),
                "off" | "false" | "no" | "0" => Some(Value::Switch(false)),
                _ => None,
            },
            (Kind::Choice { .. }, _) => Some(Value::Choice(trimmed.into())),
            (Kind::Color, Some(&[r, g, b])) => Some(Value::Color(Rgba { r, g, b, a: 1.0 })),
            (Kind::Color, Some(&[r, g, b, a])) => Some(Value::Color(Rgba { r, g, b, a })),
            (Kind::Color, _) => Rgba::named(trimmed).ok().map(Value::Color),
            (Kind::Point, Some(&[x, y])) => Some(Value::Point(Point { x, y })),
            (Kind::Text, _) => Some(Value::Text(text.into())),
            _ => None,
        };
        let value = value.ok_or_else(|| self.refusal(&text))?;
        self.check(&value).map(|()| value)
    }
}

/// The parameter of this name.
pub(crate) fn find<'a>(declared: &'a [Parameter], name: &str) -> Result<&'a Parameter> {
    declared.iter().find(|parameter| parameter.name == name).ok_or_else(|| {
        let names = listed(declared.iter().map(|parameter| &parameter.name));
        error!(NotFound, "the plug-in has no parameter '{name:.80}'; it has {names}")
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn of(kind: Kind) -> Parameter {
        Parameter::new("p".into(), String::new(), kind, None).unwrap()
    }

    #[test]
    fn each_kind_reads_its_own_forms_and_refuses_the_rest() {
        let choice = Kind::Choice { options: vec!["a".into(), "b".into()] };
        let gray = Rgba { r: 0.5, g: 0.5, b: 0.5, a: 1.0 };
        let cases = [
            (Kind::Number { minimum: -1.0, maximum: 2.0 }, " 2 ", Value::Number(2.0), "2.01|nan|inf|0,5|"),
            (Kind::Switch, "Off", Value::Switch(false), "2|maybe|"),
            (choice, "b", Value::Choice("b".into()), "c|B|0|"),
            (Kind::Color, "0.5 0.5 0.5", Value::Color(gray), "1,1|1,1,1,2|1,,1,1|inf,0,0|reed|#12345"),
            (Kind::Color, "#ff0000", Value::Color(Rgba { r: 1.0, g: 0.0, b: 0.0, a: 1.0 }), "255"),
            (Kind::Point, "-0.25, 3", Value::Point(Point { x: -0.25, y: 3.0 }), "1|1,2,3|0,5 0,5|nan,0"),
            (Kind::Text, " a, b ", Value::Text(" a, b ".into()), "a\0b"),
        ];
        for (kind, text, value, wrong) in cases {
            let parameter = of(kind);
            assert_eq!(parameter.parse(text), Ok(value));
            wrong.split('|').for_each(|text| assert!(parameter.parse(text).is_err(), "{text:?}"));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]
        #[test]
        fn a_displayed_value_is_read_back_exactly(number in -1e300..1e300, x in -1e30f32..1e30, a in 0f32..1.0) {
            let range = Kind::Number { minimum: f64::MIN, maximum: f64::MAX };
            let values = [
                (range, Value::Number(number)),
                (Kind::Point, Value::Point(Point { x, y: a })),
                (Kind::Color, Value::Color(Rgba { r: x, g: a, b: -x, a })),
            ];
            for (kind, value) in values {
                prop_assert_eq!(of(kind).parse(&value.to_string()), Ok(value));
            }
        }
    }
}
