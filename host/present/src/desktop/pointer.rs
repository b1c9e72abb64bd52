//! Shows and places the pointer. In fullscreen it would lie among the stimuli, so it is hidden until the mouse moves.

use onset_core::internal::error;
use winit::dpi::PhysicalPosition;
use winit::window::CursorGrabMode;

use crate::{Point, Result, Viewport};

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

    pub(crate) fn place_pointer(&self, place: Point) -> Result<()> {
        let Some(window) = self.window() else {
            return Err(error!(Unsupported, "this display has no pointer that Onset can move; use a desktop's window"));
        };
        let pixel = Point { x: place.x.floor(), y: place.y.floor() };
        self.update(|state| state.placed_pointer = Some(pixel));
        let warp = || window.set_cursor_position(PhysicalPosition::new(pixel.x, pixel.y));
        let warp_while_locked = || {
            // Wayland moves only a pointer that is locked, as the lock ends.
            window.set_cursor_grab(CursorGrabMode::Locked)?;
            warp().and(window.set_cursor_grab(CursorGrabMode::None))
        };
        let moved = warp().or_else(|_| warp_while_locked());
        moved
            .map_err(|_| error!(Unsupported, "this desktop does not let a window move the pointer; use an X11 session"))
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
            was_waiting = state.pointer == Visibility::HiddenUntilMoved && state.placed_pointer != Some(place);
            state.pointer = if was_waiting { Visibility::Shown } else { state.pointer };
        });
        if was_waiting {
            viewport.apply_pointer();
        }
    }
}
