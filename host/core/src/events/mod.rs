//! Input events.

mod device_state;
mod gamepads;
mod key_names;
mod queue;
mod responses;
mod stamp;
mod unread;

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use device_state::PointerState;
pub use gamepads::{
    AxisReading, GAMEPAD_AXES, GAMEPAD_BUTTONS, GamepadChange, GamepadEvent, MOST_GAMEPADS, axis_of_name, gamepad_code,
    gamepad_of_code,
};
pub use key_names::{DIGITS, KeySet, PUNCTUATION, code_of_name};
pub use queue::{
    DeviceQueue, EventQueue, Input, InputProblem, InputSource, OperatorQueue, ScriptedQueue, set_mirror_focus,
};
pub use responses::{ButtonPress, KeyPress, LONGEST_POLL, Responses, Search};
pub use stamp::{EventTime, Stamp};

use crate::named_enum::named_enum;
use crate::{Point, Size, Time};

named_enum! {
    /// Where an event's time came from: its arrival in this computer, or an input script.
    TimeSource {
        /// The time is that of the event's arrival: in the window system or the kernel if that gives a timestamp, and
        /// otherwise in Onset.
        Arrival = "arrival",
        /// The time comes from the operator's input script.
        Script = "script",
    }
}

/// A key: its physical code as the W3C names it, and what it types.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Key {
    /// The physical key, named as in `KeyboardEvent.code`, such as `KeyA`, `Space` or `ArrowLeft`.
    pub code: String,
    /// The text that the key types, which is empty if it types none.
    pub text: String,
    /// Whether the event is an auto-repeat of a key that is held down.
    pub repeat: bool,
}

impl Key {
    /// A byte from a serial port, such as `Byte53`. It types its character, if that is printable ASCII.
    pub fn of_byte(byte: u8) -> Self {
        let text = if byte.is_ascii_graphic() { char::from(byte).into() } else { String::new() };
        Self { code: format!("Byte{byte}"), text, repeat: false }
    }

    /// A button of a Cedrus box, such as `Xid3`, or `Xid3Port2` on any of its ports but the first.
    pub fn of_xid(port: u8, button: u8) -> Self {
        let code = if port == 0 { format!("Xid{button}") } else { format!("Xid{button}Port{port}") };
        Self { code, text: String::new(), repeat: false }
    }
}

/// A pointer button. 1 is left, 2 middle and 3 right.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Button {
    /// The button's number: 1 is left, 2 middle, 3 right, 4 back and 5 forward.
    pub number: u32,
    /// The pointer's position, in pixels from the window's top left corner.
    pub position: Point,
}

/// What happened: `event-kind` of `wit/input.wit`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum EventKind {
    /// A key went down.
    KeyDown(Key),
    /// A key came up, or the window lost the keyboard focus while the key was down.
    KeyUp(Key),
    /// The pointer moved to this position, in pixels from the window's top left corner.
    PointerMove(Point),
    /// A pointer button went down.
    ButtonDown(Button),
    /// A pointer button came up.
    ButtonUp(Button),
    /// The wheel turned by this many notches. Positive is up and left.
    Wheel(Point),
    /// The window gained (`true`) or lost (`false`) the keyboard focus.
    Focus(bool),
    /// The window has this new size, in pixels.
    Resize(Size),
    /// The user is closing the window.
    Close,
    /// The queue was full, and this many events were lost at this point.
    Overflow(u32),
}

/// Something that happened, and when.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// The time of the event, on the same clock as frame onsets.
    pub time: Time,
    /// The source of `time`.
    pub source: TimeSource,
    /// The id of the window that got the event.
    pub window: u32,
    /// The kind of event, with its details.
    pub kind: EventKind,
    /// How far `time` can be from when the window system or the kernel got the event. The device's own delay comes
    /// before that. None if nothing bounds how long the event took to reach Onset.
    #[serde(default)]
    pub uncertainty: Option<Duration>,
    /// Whether `time` is the window system's or the kernel's, and not Onset's own reading of the clock.
    #[doc(hidden)]
    #[serde(default)]
    pub is_system_time: bool,
}

impl Event {
    /// The `window` of an event from a device that belongs to no window.
    pub const NO_WINDOW: u32 = u32::MAX;
}

/// Makes an event of an input script's. Those all go to the first window.
pub fn scripted_event(time: Time, kind: EventKind) -> Event {
    EventTime::scripted(time).event(0, kind)
}
