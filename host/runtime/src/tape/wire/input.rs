//! Input events and responses.

use std::time::Duration;

use onset_present::{self as present, Time};

use super::{Size, wire};
use crate::convert::{convert, maybe, nanoseconds};

wire! {
    struct Point { pub x: f32, pub y: f32 }
    struct Key { pub code: String, pub text: String, pub repeat: bool }
    struct Button { pub number: u32, pub position: Point }
    enum TimeSource { Arrival, Script }
    enum EventKind {
        KeyDown(Key),
        KeyUp(Key),
        PointerMove(Point),
        ButtonDown(Button),
        ButtonUp(Button),
        Wheel(Point),
        Focus(bool),
        Resize(Size),
        Close,
        Overflow(u32),
    }
    struct Event { pub time: u64, pub source: TimeSource, pub window: u32, pub kind: EventKind }
    struct KeyPress {
        pub name: String,
        pub code: String,
        pub text: String,
        pub window: u32,
        pub time: u64,
        pub source: TimeSource,
        pub uncertainty: Option<u64>,
    }
    struct ButtonPress {
        pub button: u32,
        pub position: Point,
        pub window: u32,
        pub time: u64,
        pub source: TimeSource,
        pub uncertainty: Option<u64>,
        pub target: Option<u32>,
    }
    #[derive(Default)]
    struct PointerState { pub position: Option<Point>, pub window: u32, pub buttons: Vec<u32> }
    struct AxisReading { pub position: f32, pub time: u64, pub uncertainty: Option<u64> }
}

fn known_nanoseconds(span: Option<Duration>) -> Option<u64> {
    span.map(nanoseconds)
}

convert!(record present::Point [=>] Point { x, y });
convert!(record present::Key [=>] Key { code, text, repeat });
convert!(record present::Button [=>] Button { number, position });
convert!(enum present::TimeSource [=>] TimeSource { Arrival, Script });
convert!(enum present::EventKind [=>] EventKind {
    KeyDown(key), KeyUp(key), PointerMove(to), ButtonDown(button), ButtonUp(button), Wheel(by), Focus(gained),
    Resize(size), Close, Overflow(lost),
});
convert!(record present::Event [=>] Event { time by |time: Time| time.0, source, window, kind });
convert!(record present::internal::KeyPress [=>] KeyPress {
    name, code, text, window, time by |time: Time| time.0, source, uncertainty by known_nanoseconds,
});
convert!(record present::internal::AxisReading [=>] AxisReading {
    position, time by |time: Time| time.0, uncertainty by known_nanoseconds,
});
convert!(record present::internal::PointerState [=>] PointerState { position by maybe, window, buttons by Vec::from_iter });
