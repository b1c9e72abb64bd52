//! A listener for all that a session shows and hears.

use crate::{Error, Event, FrameResult, Granted, Point, Readback, Request, Time};

/// How a line of a [`RunStatus`] is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tone {
    /// The line is a heading.
    Heading,
    /// The line is ordinary text.
    Plain,
    /// The line is a warning.
    Warning,
}

/// What the experimenter's window shows beside its mirror.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RunStatus {
    /// From the top.
    pub lines: Vec<(Tone, String)>,
    /// Where the participant is looking, in the pixels of their window.
    pub gaze: Option<Point>,
}

/// Hears of a session's windows, frames and input. It is called on the threads that present frames and stamp input,
/// so it should pass the news on and return. It must not call back into the session.
#[allow(unused_variables)]
pub trait Observer: Send + Sync {
    /// A window has opened.
    fn opened(&self, window: u32, asked: &Request, granted: &Granted) {}

    /// A frame's fate is known. A window's frames come in order, each once.
    fn frame(&self, window: u32, result: &FrameResult) {}

    /// Whether this frame should be read back for [`Observer::captured`].
    fn wants_capture(&self, window: u32, frame: u64) -> bool {
        false
    }

    /// The code values of a frame.
    fn captured(&self, window: u32, frame: u64, pixels: Readback) {}

    /// Input has arrived, whether or not anything reads it.
    fn input(&self, event: &Event) {}

    /// A gamepad has come or gone, or one of its axes has moved.
    #[doc(hidden)]
    fn gamepad(&self, event: &onset_core::internal::GamepadEvent) {}

    /// A window's GPU or display has failed, or with the code `Limit`, a shader has spoilt what it drew.
    fn lost(&self, window: u32, time: Time, cause: &Error) {}

    /// Where the eyes take turns, this many refreshes from `time` on have shown the other eye's view.
    fn eyes_crossed(&self, window: u32, time: Time, refreshes: u64) {}

    /// The user has asked to end the run, or with a cause, it can't go on.
    fn quit(&self, cause: Option<&Error>) {}

    /// What the experimenter's window is to say now. It is asked on that window's thread, for each of its frames.
    #[doc(hidden)]
    fn status(&self) -> Option<RunStatus> {
        None
    }
}

impl Observer for () {}
