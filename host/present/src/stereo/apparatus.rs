//! Where on a display each eye's view goes.

use onset_core::internal::ensure;
use serde::{Deserialize, Serialize};

use super::Eye;
use crate::{Button, Calibration, EventKind, Point, Rect, Result, Size};

/// How a display keeps the eyes' views apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StereoMode {
    /// The left eye has the left half.
    SideBySide,
    /// It has the top half.
    TopBottom,
    /// It has red, and the right eye has green and blue.
    Anaglyph,
    /// It has the even rows, from 0 at the window's top.
    Interleaved,
    /// It has the even refreshes.
    FrameSequential,
    /// It has the first of two windows.
    TwoWindows,
}

impl std::fmt::Display for StereoMode {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(formatter)
    }
}

/// What is done to one eye's view.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EyeSettings {
    /// Takes the place of the session's.
    pub calibration: Option<Calibration>,
    /// Pixels right and down, as the eye sees them. What is moved out of the view is lost.
    pub offset: (i32, i32),
    /// Swaps its left and right, for an eye that sees it in a mirror.
    pub is_mirrored: bool,
}

/// A stereo display, as its operator has set it up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Apparatus {
    /// How it keeps the views apart.
    pub mode: StereoMode,
    /// Gives each eye the other's half, colour, rows, refreshes or window.
    pub is_swapped: bool,
    /// The left eye's, and the right's.
    pub eyes: [EyeSettings; 2],
    /// The screen of the second of two windows. None puts it to the right of the first.
    pub second_screen: Option<u32>,
}

/// Where one view lies in a display's image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    pub eye: Eye,
    pub area: Rect,
    pub offset: (i32, i32),
    pub is_mirrored: bool,
}

/// How two views share an image. These are `views.wgsl`'s numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sharing {
    Areas,
    Channels,
    Rows,
}

/// What a display's image is made of. One that has a single view has it in both places.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Arrangement {
    pub size: Size,
    pub places: [Place; 2],
    pub sharing: Sharing,
}

impl Apparatus {
    /// With nothing swapped, moved or mirrored.
    pub fn new(mode: StereoMode) -> Self {
        Self { mode, is_swapped: false, eyes: Default::default(), second_screen: None }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        for EyeSettings { offset: (x, y), .. } in &self.eyes {
            let fits = i16::try_from(*x).is_ok() && i16::try_from(*y).is_ok();
            ensure!(fits, InvalidArgument, "an eye's view can't be moved by {x},{y}");
        }
        Ok(())
    }

    /// The size of one view in a window. An odd last column or row is left black.
    pub(crate) fn view_size(&self, Size { width, height }: Size) -> Size {
        match self.mode {
            StereoMode::SideBySide => Size::new((width / 2).max(1), height),
            StereoMode::TopBottom => Size::new(width, (height / 2).max(1)),
            _ => Size::new(width, height),
        }
    }

    /// The eye that has the first or the second half, colour, row, refresh or window.
    pub(crate) fn eye_in(&self, slot: usize) -> Eye {
        Eye::BOTH[slot ^ usize::from(self.is_swapped)]
    }

    fn place(&self, slot: usize, area: Rect) -> Place {
        let eye = self.eye_in(slot);
        let EyeSettings { offset, is_mirrored, .. } = self.eyes[eye as usize];
        Place { eye, area, offset, is_mirrored }
    }

    /// An event of a window of this size, as it is in the view that it falls on. Where both eyes' views cover the window,
    /// that is `eye`'s.
    pub(crate) fn in_view(&self, kind: EventKind, window: Size, eye: Eye) -> EventKind {
        let view = self.view_size(window);
        let place = |point: Point| {
            let [first, second] = self.together(view).places;
            let Place { area, offset, is_mirrored, .. } = match self.mode {
                StereoMode::SideBySide if point.x >= view.width as f32 => second,
                StereoMode::TopBottom if point.y >= view.height as f32 => second,
                StereoMode::SideBySide | StereoMode::TopBottom => first,
                _ => self.place(eye as usize ^ usize::from(self.is_swapped), view.into()),
            };
            let (x, y) = (point.x - area.x as f32, point.y - area.y as f32);
            // A pointer's place is the top left corner of the pixel that it is on.
            let x = if is_mirrored { view.width as f32 - 1.0 - x } else { x };
            Point { x: x - offset.0 as f32, y: y - offset.1 as f32 }
        };
        let placed = |button: Button| Button { position: place(button.position), ..button };
        match kind {
            EventKind::PointerMove(point) => EventKind::PointerMove(place(point)),
            EventKind::ButtonDown(button) => EventKind::ButtonDown(placed(button)),
            EventKind::ButtonUp(button) => EventKind::ButtonUp(placed(button)),
            EventKind::Resize(size) => EventKind::Resize(self.view_size(size)),
            other => other,
        }
    }

    /// One eye's view in an image of its own.
    pub(crate) fn alone(&self, slot: usize, view: Size) -> Arrangement {
        Arrangement { size: view, places: [self.place(slot, view.into()); 2], sharing: Sharing::Areas }
    }

    /// Both in one image. Views that are never shown together go side by side, for a capture or a mirror.
    pub(crate) fn together(&self, view: Size) -> Arrangement {
        let ((x, y), sharing) = match self.mode {
            StereoMode::Anaglyph => ((0, 0), Sharing::Channels),
            StereoMode::Interleaved => ((0, 0), Sharing::Rows),
            StereoMode::TopBottom => ((0, view.height), Sharing::Areas),
            _ => ((view.width, 0), Sharing::Areas),
        };
        let second = Rect { x: x as i32, y: y as i32, ..view.into() };
        let size = Size::new(view.width + x, view.height + y);
        Arrangement { size, places: [self.place(0, view.into()), self.place(1, second)], sharing }
    }
}
