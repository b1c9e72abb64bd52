//! Input events.

mod queue;
mod script;
mod us_keyboard;

use serde::{Deserialize, Serialize};

pub use queue::EventQueue;
pub use script::Script;

use crate::names::named_enum;
use crate::{Point, Size, Time};

named_enum! {
    /// Where an event's time came from.
    TimeSource { Arrival = "arrival", Script = "script" }
}

/// A key: its physical code as the W3C names it, and what it types.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Key {
    pub code: String,
    pub text: String,
    pub repeat: bool,
}

/// A pointer button. 1 is left, 2 middle and 3 right.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Button {
    pub number: u32,
    pub position: Point,
}

/// What happened: `event-kind` of `wit/input.wit`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum EventKind {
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

/// Something that happened, and when.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Event {
    pub time: Time,
    pub source: TimeSource,
    pub window: u32,
    pub kind: EventKind,
}

impl Event {
    /// The `window` of an event from a device that belongs to no window.
    pub const NO_WINDOW: u32 = u32::MAX;
}
