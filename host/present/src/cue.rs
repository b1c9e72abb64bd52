//! What other devices keep time with: a frame, a sound or a plain time.

use std::sync::Arc;
use std::time::Duration;

use crate::Time;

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

    /// One whose forecast comes from a function.
    pub fn new(forecast: impl Fn() -> Forecast + Send + Sync + 'static) -> Self {
        Self { forecast: Arc::new(forecast), frame: None }
    }

    /// A plain time.
    pub fn at(time: Time) -> Self {
        Self::new(move || Forecast::Known(time, Duration::ZERO))
    }

    pub(crate) fn of_frame(self, window: u32, frame: u64) -> Self {
        Self { frame: Some((window, frame)), ..self }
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
