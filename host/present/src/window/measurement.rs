//! A window's path to the display, which a photodiode's measurement holds for only while it stays the same.

use super::Window;
use crate::DisplayPath;
use crate::request::is_same_rate;

impl Window {
    /// Its path to the display as it opened.
    #[doc(hidden)]
    pub fn display_path(&self) -> DisplayPath {
        DisplayPath::of(&self.granted, self.first_state.can_flip)
    }

    /// What has happened to that path since, to follow "the window". Some of these changes show in no timestamp.
    #[doc(hidden)]
    pub fn change_of_path(&self) -> Option<&'static str> {
        let (first, now) = (self.first_state, self.open.as_ref()?.viewport.state());
        let intervals = self.granted.nominal_interval.zip(self.nominal_interval());
        if now.flip_changes != first.flip_changes {
            Some(match first.can_flip {
                true => "has lost exclusive mode, or a compositor has come between it and the display",
                false => "has begun to bypass the compositor",
            })
        } else if now.size != first.size {
            Some("has changed its size")
        } else if intervals.is_some_and(|(first, now)| !is_same_rate(first.as_secs_f64(), now.as_secs_f64())) {
            Some("has changed its refresh rate")
        } else {
            None
        }
    }
}
