//! The warning about text that runs off its window.

use onset_present::{Point, Size, Text};

use super::{Code, Warnings};

/// Text is moved to whole pixels, which may put it this far out.
const ROUNDING: f32 = 1.0;

impl Warnings {
    /// The other arguments are those of [`Text::paint_at`].
    pub fn watch_text(&self, text: &Text, window: Size, position: Point, anchor: Point, angle: f32) {
        let spans = |value: f32, length: u32| (-ROUNDING..=length as f32 + ROUNDING).contains(&value);
        let is_inside = |corner: &Point| spans(corner.x, window.width) && spans(corner.y, window.height);
        if text.corners(position, anchor, angle).is_some_and(|corners| !corners.iter().all(is_inside)) {
            let problem = "runs off the window; make it smaller or shorter, move it, or give it a wrap width";
            self.warn(Code::TextOverflow, &format!("the text {:?}", text.excerpt()), problem);
        }
    }
}
