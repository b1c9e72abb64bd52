//! The warning about text that runs off its window.
//!
//! Text may move in or out on purpose. So each is judged only after the next frame, which shows whether it has moved.

use std::collections::BTreeMap;

use onset_present::{Point, Size, Text, Warning};

use super::{Code, Warnings};

/// Text is moved to whole pixels, which may put it this far out.
const ROUNDING: f32 = 1.0;
/// Text that goes further than this part of the window's width in a frame has not moved, but is shown anew.
const LONGEST_STEP: f32 = 0.1;
/// No more than this many texts of a frame are remembered that fit, and as many again that overflow.
const MAX_TEXTS: usize = 128;
const PROBLEM: &str = "runs off the window; make it smaller or shorter, move it, or give it a wrap width";

/// One drawing of a text.
struct Drawn {
    excerpt: String,
    corner: Point,
    frame: u64,
    overflows: bool,
    has_moved: bool,
}

/// The texts of a window's last frame, and of the one that is being made.
#[derive(Default)]
struct Frames {
    last: Vec<Drawn>,
    next: Vec<Drawn>,
}

/// The recent texts of each window.
#[derive(Default)]
pub(super) struct TextWatch(BTreeMap<u32, Frames>);

impl Frames {
    fn add(&mut self, mut drawn: Drawn, longest_step: f32) {
        if self.next.len() >= if drawn.overflows { 2 * MAX_TEXTS } else { MAX_TEXTS } {
            return;
        }
        let corner = drawn.corner;
        let step = |before: &Drawn| (before.corner.x - corner.x).hypot(before.corner.y - corner.y);
        let same = self.last.iter_mut().filter(|before| before.excerpt == drawn.excerpt);
        let nearest = same.min_by(|one, other| step(one).total_cmp(&step(other)));
        if let Some(before) = nearest.filter(|before| step(before) <= longest_step) {
            before.has_moved |= step(before) > 0.0;
            drawn.has_moved = before.has_moved;
        }
        self.next.push(drawn);
    }
}

impl Warnings {
    /// Notes a text in a frame of a window. The last three arguments are those of [`Text::paint_at`].
    pub fn watch_text(
        &self,
        (window, frame): (u32, u64),
        size: Size,
        text: &Text,
        position: Point,
        anchor: Point,
        angle: f32,
    ) {
        let Some(corners) = text.corners(position, anchor, angle) else { return };
        let spans = |value: f32, length: u32| (-ROUNDING..=length as f32 + ROUNDING).contains(&value);
        let overflows = !corners.iter().all(|corner| spans(corner.x, size.width) && spans(corner.y, size.height));
        let drawn = Drawn { excerpt: text.excerpt().into(), corner: corners[0], frame, overflows, has_moved: false };
        self.0.texts.lock().0.entry(window).or_default().add(drawn, LONGEST_STEP * size.width as f32);
    }

    /// Judges the texts of the frame before the one that this window has just presented.
    pub fn judge_earlier_texts(&self, window: u32) {
        let advance = |frames: &mut Frames| std::mem::replace(&mut frames.last, std::mem::take(&mut frames.next));
        let earlier = self.0.texts.lock().0.get_mut(&window).map(advance);
        if self.judge_texts(window, earlier.unwrap_or_default()) {
            self.print();
        }
    }

    /// Judges all that are left, as the run ends.
    pub fn judge_last_texts(&self) {
        let windows = std::mem::take(&mut self.0.texts.lock().0);
        for (window, Frames { last, next }) in windows {
            self.judge_texts(window, last);
            self.judge_texts(window, next);
        }
    }

    /// Gives true if there is a warning, which has not been printed.
    fn judge_texts(&self, window: u32, mut texts: Vec<Drawn>) -> bool {
        texts.retain(|text| text.overflows && !text.has_moved);
        for text in &texts {
            let mut warning = Warning::new(Code::TextOverflow.name(), format!("the text {:?} {PROBLEM}", text.excerpt));
            (warning.window, warning.frame) = (Some(window), Some(text.frame));
            warning.time_ns = self.0.clock.get().map(|clock| clock.peek().0);
            self.add_unprinted(PROBLEM, warning);
        }
        !texts.is_empty()
    }
}
