//! What all of Onset's crates share: one clock, cues, errors, warnings, geometry and the queue of input events.
//!
//! None of it needs a GPU or a window system, so a program that only plays sounds or sends triggers can use it alone.
//! `onset-present` re-exports all of it.
//!
//! ```
//! use onset_core::{Clock, Time};
//!
//! let clock = Clock::simulated();
//! clock.wait_until(Time(5_000_000))?;
//! assert_eq!(clock.peek(), Time(5_000_000));
//! # Ok::<(), onset_core::Error>(())
//! ```

mod budget;
#[cfg(feature = "internal-child-process")]
mod child_process;
mod clock;
mod cue;
mod damage;
mod error;
mod events;
mod file_window;
mod form;
mod geometry;
mod limit;
mod named_enum;
mod priority;
mod waiting;
mod warning;

pub use clock::{Clock, Time};
pub use cue::{Cue, Forecast, When};
pub use error::{Error, ErrorCode, Result};
pub use events::{Button, Event, EventKind, EventQueue, Key, TimeSource};
pub use geometry::{Point, Rect, Size};
pub use priority::ask_for_realtime;
pub use warning::Warning;

/// What only Onset's own crates use. It is no part of the public interface, and can change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::budget::{Budget, Charge};
    #[cfg(feature = "internal-child-process")]
    pub use crate::child_process::BoundChild;
    #[cfg(unix)]
    pub use crate::clock::read_clock;
    pub use crate::clock::{ClockControl, system_ns};
    pub use crate::cue::{FrameSchedule, frame_cue};
    pub use crate::damage::{Damage, has_run_of_zeros};
    pub use crate::error::{ensure, error, listed, stopped};
    pub use crate::events::{
        AxisReading, ButtonPress, DIGITS, DeviceQueue, EventTime, GAMEPAD_AXES, GAMEPAD_BUTTONS, GamepadChange,
        GamepadEvent, Input, InputProblem, InputSource, KeyPress, KeySet, LONGEST_POLL, MOST_GAMEPADS, OperatorQueue,
        PUNCTUATION, PointerState, Responses, ScriptedQueue, Search, Stamp, axis_of_name, code_of_name, gamepad_code,
        gamepad_of_code, scripted_event, set_mirror_focus,
    };
    pub use crate::file_window::FileWindow;
    pub use crate::form::{FieldKind, Form, FormField, FormPart, Reply, check_id};
    pub use crate::geometry::{RectMath, SizeMath};
    pub use crate::limit::Limit;
    pub use crate::named_enum::named_enum;
    pub use crate::priority::{ask_for_realtime_without_waiting, realtime_was_lost};
    pub use crate::waiting::{SPIN, wait_at_most};
}
