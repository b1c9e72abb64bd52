//! Whether the pointer is shown. In fullscreen it would lie among the stimuli, so it is hidden until the mouse moves.

use crate::{Point, Viewport};

/// When the pointer is shown over a window.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Visibility {
    #[default]
    Shown,
    Hidden,
    HiddenUntilMoved,
}

impl Viewport {
    pub(crate) fn set_pointer(&self, visibility: Visibility) {
        self.update(|state| state.pointer = visibility);
        self.apply_pointer();
    }

    /// The state's lock can't be held meanwhile, since some systems wait for the event loop's thread. So this looks
    /// again afterwards, in case another thread has changed the state.
    fn apply_pointer(&self) {
        let Some(window) = self.window() else { return };
        let mut applied = None;
        while let Some(wanted) = Some(self.state().pointer).filter(|&wanted| Some(wanted) != applied) {
            window.set_cursor_visible(wanted == Visibility::Shown);
            applied = Some(wanted);
        }
    }
}

/// Tells the mouse's own movements from the reports of its place that come as it enters a window, or with the focus.
#[derive(Default)]
pub(super) struct MovementWatch {
    /// None while such a report is expected.
    place: Option<Point>,
}

impl MovementWatch {
    pub fn expect_report(&mut self) {
        self.place = None;
    }

    pub fn pointer_is_at(&mut self, place: Point, viewport: &Viewport) {
        if self.place.replace(place).is_none_or(|before| before == place) {
            return;
        }
        let mut was_waiting = false;
        viewport.update(|state| {
            was_waiting = state.pointer == Visibility::HiddenUntilMoved;
            state.pointer = if was_waiting { Visibility::Shown } else { state.pointer };
        });
        if was_waiting {
            viewport.apply_pointer();
        }
    }
}
