//! Images as stimuli: moved, scaled, turned and tinted.

use glam::DMat3;
use onset_color::internal::PrimariesMath;
use onset_core::internal::{RectMath, ensure, error};
use serde::Serialize;

use crate::canvas::DrawCall;
use crate::canvas::instance::{check_numbers, turn};
use crate::compose::{Quad, Sampling};
use crate::{Blend, Chain, Encoding, Filter, ImageShape, Point, Primaries, Rect, Result, Rgba, Size, Target};

/// A copy of an image: `placement` of `wit/stimuli.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Placement {
    /// The part to draw, in pixels, which must lie within the image. `None` is the whole image.
    pub source: Option<Rect>,
    /// The copy's centre, in pixels from the target's top left corner.
    pub center: Point,
    /// The copy's width, in pixels. A negative width mirrors it.
    pub width: f32,
    /// The copy's height, in pixels. A negative height mirrors it.
    pub height: f32,
    /// The rotation about the centre, in degrees clockwise.
    pub angle: f32,
    /// The factors by which the image's light and opacity are multiplied.
    pub tint: Rgba,
}

impl Placement {
    pub(super) fn quad(&self, image: Size) -> Result<Quad> {
        let Self { center, width, height, angle, tint, .. } = *self;
        let source = self.source.unwrap_or(image.into());
        source.require_within(image, "a placement's source")?;
        check_numbers(&[center.x, center.y, width, height], &[angle, tint.r, tint.g, tint.b, tint.a])?;
        let tint = Rgba { a: tint.a.clamp(0.0, 1.0), ..tint }.to_array();
        Ok(Quad::new(source, [center.x, center.y], [width, height], turn(angle), tint))
    }
}

impl Target<'_> {
    /// Draws copies of a flat chain's latest committed image, as light in this target's gamut.
    pub fn paint_image(self, chain: &Chain, placements: &[Placement], filter: Filter, blend: Blend) -> Result<()> {
        let texture = chain.latest(&*self.gpu()?)?;
        let image = chain.description();
        ensure!(
            image.shape == ImageShape::Flat,
            InvalidArgument,
            "only a flat chain can be painted, and not an array or a cube"
        );
        let matrix = self.matrix_from(image.encoding, image.primaries)?;
        if matches!(blend, Blend::Add | Blend::Subtract) && image.format.max_code().is_none() {
            self.require_signed()?;
        }
        let quads = placements.iter().map(|placement| placement.quad(image.size)).collect::<Result<_>>()?;
        let sampling = Sampling { texture: texture.clone(), matrix, filter, blend, as_coverage: false };
        self.paint_quads(&sampling, quads, chain.is_constant())?;
        chain.note_use();
        Ok(())
    }

    /// What takes an image's decoded values to this target's light.
    pub(super) fn matrix_from(&self, encoding: Encoding, primaries: Primaries) -> Result<DMat3> {
        match (self.light(), encoding == Encoding::Raw) {
            ((Some(gamut), color), false) => Ok(primaries.matrix_to(gamut) * f64::from(color.scale(encoding))),
            ((None, _), true) => Ok(DMat3::IDENTITY),
            _ => Err(error!(
                InvalidArgument,
                "a raw image holds code values, so it can be painted only into a raw target, and any other image only \
                 into a target that is not raw"
            )),
        }
    }

    pub(super) fn paint_quads(self, sampling: &Sampling, mut quads: Vec<Quad>, is_constant: bool) -> Result<()> {
        let gpu = self.gpu()?;
        gpu.device.limits.check_draw(4 * quads.len() as u64)?;
        gpu.device.check_storage(size_of_val(&*quads))?;
        quads.retain(Quad::has_area);
        self.submit(DrawCall::Quads { sampling, quads: &quads }, is_constant)
    }
}
