//! Finding light that a frame asks for and the display can't give.

use std::sync::Arc;

use super::{Frame, Interval, LightBounds, Workspace};
use crate::vulkan::{Gpu, Readback};
use crate::{ColorSpace, Format, Pixels, Result};

/// How a frame's light passed the display's range.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clipping {
    pub is_above_white: bool,
    pub is_below_black: bool,
    /// The share of its pixels. None if its background is out of range, and nothing was counted.
    pub share: Option<f64>,
}

/// The light that a display takes, with room for rounding. `out_of_range` of `codes.wgsl` has the same numbers.
fn range_of(space: ColorSpace) -> Interval {
    if space.is_hdr() { Interval { low: -0.05, high: 10_001.0 } } else { Interval { low: -2e-4, high: 1.001 } }
}

/// Reads what the shaders drew: red for light above white, green for light below black, and blue for light far out. Up to
/// `excused` pixels may be a little out of range.
fn read_marks(marks: &Pixels, excused: u64) -> Option<Clipping> {
    const UNMARKED: [u8; 4] = [0, 0, 0, 255];
    let unmarked_run = UNMARKED.repeat(256);
    let (mut count, mut is_far_out, mut clipping) = (0, false, Clipping::default());
    for run in marks.data.chunks(unmarked_run.len()).filter(|&run| run != unmarked_run) {
        for &[red, green, blue, _] in run.as_chunks::<4>().0 {
            count += u64::from(red != 0 || green != 0);
            is_far_out |= blue != 0;
            clipping.is_above_white |= red != 0;
            clipping.is_below_black |= green != 0;
        }
    }
    (count > excused || is_far_out)
        .then(|| Clipping { share: Some(count as f64 / marks.size.area() as f64), ..clipping })
}

impl Frame {
    /// Whether the colour that the window was cleared to is out of range. This costs nothing, so it is always checked.
    pub fn clipped_background(&self, [red, green, blue, _]: [f32; 4]) -> Option<Clipping> {
        // Layers that mix with it may bring it into range.
        let drawn = self.layers[0].as_ref().filter(|_| self.mixed_area().is_none())?;
        let light = self.sampling(drawn).matrix * glam::Vec3::new(red, green, blue).as_dvec3();
        let range = range_of(self.color.space);
        let is_above_white = light.max_element() > range.high.into();
        // In scRGB, negative light is a colour outside of sRGB's gamut.
        let is_below_black = light.min_element() < range.low.into() && self.color.space != ColorSpace::Scrgb;
        (is_above_white || is_below_black).then_some(Clipping { is_above_white, is_below_black, share: None })
    }

    /// `drawn` bounds what has been drawn into the window, if anything has.
    fn may_clip(&self, drawn: Option<&LightBounds>) -> bool {
        let mut sum = LightBounds::default();
        for layer in self.visible(false) {
            let is_drawn = self.layers[0].as_ref().is_some_and(|lowest| std::ptr::eq(lowest, layer));
            let light = match (drawn.filter(|_| is_drawn), &layer.sparse) {
                (Some(drawn), Some(sparse)) if sparse.regions.is_empty() => drawn.if_apart(),
                (Some(drawn), _) => drawn.anywhere(),
                (None, _) => Interval::of_image(&layer.hold.texture.description),
            };
            sum.draw(light.through(self.sampling(layer).matrix), layer.blend);
        }
        !range_of(self.color.space).contains(sum.anywhere())
    }

    /// Composes the frame an extra time, with marks in place of code values, and waits for them. It must not have been
    /// equipped yet.
    pub fn find_clipping(
        &mut self,
        gpu: &Arc<Gpu>,
        drawn: Option<&LightBounds>,
        workspace: &mut Workspace,
    ) -> Result<Option<Clipping>> {
        if !self.may_clip(drawn) {
            return Ok(None);
        }
        let format = std::mem::replace(&mut self.format, Format::Rgba8);
        self.marks_clipping = true;
        let marks = self.compose_marks(gpu, workspace);
        (self.format, self.marks_clipping) = (format, false);
        (self.capture, self.blending, self.offscreen) = (None, None, None);
        let excused = drawn.map_or(0, |drawn| drawn.excused_pixels(range_of(self.color.space)));
        Ok(read_marks(&marks?, excused))
    }

    fn compose_marks(&mut self, gpu: &Arc<Gpu>, workspace: &mut Workspace) -> Result<Pixels> {
        self.capture = Some(Readback::new(gpu, self.size, self.format)?);
        workspace.equip(gpu, self, true)?;
        self.record_offscreen(&mut gpu.record()?)?;
        self.capture.take().expect("it was set above").wait()
    }
}
