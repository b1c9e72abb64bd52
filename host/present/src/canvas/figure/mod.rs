//! Stimuli that are put together from patterns, masks and pictures: `wit/figures.wit`.

mod field;
mod plan;
mod shrink;

pub use field::{Channel, Field};
pub(crate) use plan::FigurePlan;
pub(super) use plan::figure_program;

use crate::{Blend, Chain, Filter, Point, Rgba};

/// A patterned, masked rectangle or picture: `figure` of `wit/figures.wit`.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Figure<'a> {
    /// The rectangle's centre, in pixels from the target's top left corner.
    pub center: Point,
    /// The extent along the figure's own x axis, in pixels. A negative width mirrors the picture.
    pub width: f32,
    /// The extent along the figure's own y axis, in pixels. A negative height mirrors the picture.
    pub height: f32,
    /// The rotation about the centre, in degrees clockwise.
    pub angle: f32,
    /// The figure's colour, the amplitude of its pattern or the tint of its picture, in linear light.
    pub color: Rgba,
    /// The field by which the colour is multiplied. `None` is 1 everywhere.
    pub pattern: Option<&'a Field>,
    /// The field by which the opacity is multiplied, clamped to 0 to 1. `None` is 1 everywhere.
    pub mask: Option<&'a Field>,
    /// A flat chain, whose latest committed image is stretched over the rectangle.
    pub picture: Option<&'a Chain>,
    /// The blend mode: `Over`, `Add`, or `Premultiplied` for a picture that has been drawn into.
    pub blend: Blend,
    /// How its picture is read along an axis in which it is not shrunk.
    pub enlargement: Filter,
    /// A factor for how far its picture's light is from `mean`.
    pub contrast: f32,
    /// The light that `contrast` leaves as it is. Its alpha is not used.
    pub mean: Rgba,
}

impl Figure<'_> {
    /// An upright white rectangle, laid over what is there.
    pub fn new(center: Point, width: f32, height: f32) -> Self {
        let color = Rgba { r: 1.0, g: 1.0, b: 1.0, a: 1.0 };
        Self {
            center,
            width,
            height,
            angle: 0.0,
            color,
            pattern: None,
            mask: None,
            picture: None,
            blend: Blend::Over,
            enlargement: Filter::Linear,
            contrast: 1.0,
            mean: Rgba { r: 0.0, g: 0.0, b: 0.0, a: 1.0 },
        }
    }

    /// The cycles per pixel of one of its gratings that is too fine to be shown, if there is one.
    #[doc(hidden)]
    pub fn aliased_frequency(&self) -> Option<f32> {
        [self.pattern, self.mask].into_iter().flatten().find_map(|field| field.aliased_frequency(self))
    }

    pub(crate) fn is_signed(&self) -> bool {
        let has_floats = self.picture.is_some_and(|chain| chain.description().format.max_code().is_none());
        let is_negative = [self.color.r, self.color.g, self.color.b].iter().any(|&channel| channel < 0.0);
        // What a black pixel of the picture becomes.
        let darkest = [self.mean.r, self.mean.g, self.mean.b].map(|mean| mean * (1.0 - self.contrast));
        let may_go_below_zero =
            self.picture.is_some() && (self.contrast < 0.0 || darkest.iter().any(|&channel| channel < 0.0));
        self.blend == Blend::Add && (self.pattern.is_some() || has_floats || is_negative || may_go_below_zero)
    }

    pub(crate) fn chains(&self) -> impl Iterator<Item = &Chain> {
        [self.pattern, self.mask].into_iter().flatten().flat_map(Field::chains).chain(self.picture)
    }
}
