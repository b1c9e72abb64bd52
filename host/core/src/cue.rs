//! What other devices keep time with: a frame, a sound or a plain time.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::Time;

/// When a frame is due: `when` of `wit/types.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum When {
    /// As soon as possible. The time since the last frame is not counted as missed.
    Asap,
    /// On the refresh after the previous frame.
    Next,
    /// On the first refresh at or after this time.
    At(Time),
    /// Some refreshes after an earlier frame's onset.
    After {
        /// The number of the earlier frame.
        frame: u64,
        /// The number of refreshes after that frame's onset, from 1 up.
        refreshes: u32,
    },
}

/// What is known just now of when something happens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forecast {
    /// Nothing yet: the frame has not been presented.
    Unplanned,
    /// It is expected at this time, but can still be held up.
    Expected(Time),
    /// It is on its way, and comes at this time unless the equipment misses it.
    Committed(Time),
    /// It came at this time, give or take that much. In a simulation the time can still be ahead.
    Known(Time, Duration),
    /// It may have happened, but nothing said so.
    Unknown,
    /// It did not happen, and will not.
    Never,
}

impl Forecast {
    /// Whether it can no longer change.
    pub fn is_final(self) -> bool {
        matches!(self, Self::Known(..) | Self::Unknown | Self::Never)
    }

    /// The best time that there is.
    pub fn time(self) -> Option<Time> {
        match self {
            Self::Expected(time) | Self::Committed(time) | Self::Known(time, _) => Some(time),
            Self::Unplanned | Self::Unknown | Self::Never => None,
        }
    }
}

/// Something to start with, which any thread can ask after.
#[derive(Clone)]
pub struct Cue {
    forecast: Arc<dyn Fn() -> Forecast + Send + Sync>,
    frame: Option<(u32, u64)>,
}

impl Cue {
    /// How far something may be from a frame or a sound, beyond that one's uncertainty, and count as being with it.
    pub const TOLERANCE: Duration = Duration::from_millis(1);

    /// Makes a cue whose forecast comes from a function.
    pub fn new(forecast: impl Fn() -> Forecast + Send + Sync + 'static) -> Self {
        Self { forecast: Arc::new(forecast), frame: None }
    }

    /// A plain time.
    pub fn at(time: Time) -> Self {
        Self::new(move || Forecast::Known(time, Duration::ZERO))
    }

    /// What is known of it now.
    pub fn forecast(&self) -> Forecast {
        (self.forecast)()
    }

    /// Its window's id and its own, if it is a frame.
    pub fn frame(&self) -> Option<(u32, u64)> {
        self.frame
    }
}

/// Makes the cue of a window's frame.
pub fn frame_cue(window: u32, frame: u64, forecast: impl Fn() -> Forecast + Send + Sync + 'static) -> Cue {
    Cue { forecast: Arc::new(forecast), frame: Some((window, frame)) }
}

/// When a window's next frames will appear. A film picks its pictures by this, and knows nothing else of the window.
pub trait FrameSchedule {
    /// When a frame that is presented now is expected to appear: as [`When::Next`], or else at a time.
    fn expect_onset(&self, at: Option<Time>) -> Time;

    /// The refresh period that frames are scheduled by, and whether the refresh rate is fixed.
    fn refresh_grid(&self) -> (Duration, bool);
}

/// Generic arguments get no deref coercion. With this, a `&Box<Window>` is still accepted where a `&Window` is.
impl<T: Deref<Target: FrameSchedule>> FrameSchedule for T {
    fn expect_onset(&self, at: Option<Time>) -> Time {
        self.deref().expect_onset(at)
    }

    fn refresh_grid(&self) -> (Duration, bool) {
        self.deref().refresh_grid()
    }
}
