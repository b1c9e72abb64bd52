//! Short ways to make figures and their fields. Change one with `Figure { mask: Some(&mask), ..Figure::pattern(…) }`.

use crate::figures::{self, Channel, Field, Figure, Spectrum};
use crate::*;

impl<'a> Figure<'a> {
    /// A pattern that is added to what is there. Its amplitude is its contrast times the background's luminance.
    pub const fn pattern(pattern: &'a Field, center: Point, width: f32, height: f32, amplitude: Rgba) -> Self {
        let (pattern, blend) = (Some(pattern), Blend::Add);
        Self { center, width, height, angle: 0.0, color: amplitude, pattern, mask: None, picture: None, blend }
    }

    /// A chain's image, at this size and without aliasing.
    pub const fn picture(chain: &'a Chain, center: Point, width: f32, height: f32) -> Self {
        let (color, picture) = (Rgba::gray(1.0), Some(chain));
        Self { center, width, height, angle: 0.0, color, pattern: None, mask: None, picture, blend: Blend::Over }
    }

    /// Draws it, with each grating drifted for `seconds`.
    pub fn paint(&self, target: &Target<'_>, seconds: f64) -> Result<(), Error> {
        figures::paint(target, self, seconds)
    }
}

impl Field {
    /// The same, turned about its origin.
    pub fn turned(&self, angle: f32) -> Result<Self, Error> {
        self.placed(Point::new(0.0, 0.0), angle)
    }

    /// `offset + factor × self`. An envelope of depth `m` is `scaled(m, 1.0)`, and a mask's inverse `scaled(-1.0, 1.0)`.
    pub fn scaled(&self, factor: f32, offset: f32) -> Result<Self, Error> {
        self.times(&Self::constant(factor)?)?.plus(&Self::constant(offset)?)
    }

    /// 1 between two radii. With an `inner` of 0 it is a disc.
    pub fn annulus(inner: f32, outer: f32) -> Result<Self, Error> {
        if !(0.0..outer).contains(&inner) {
            let message = format!(
                "an annulus needs an inner radius of 0 or more first, and then a larger outer radius, and not {inner} \
                 and {outer}"
            );
            return Err(Error { code: ErrorCode::InvalidArgument, message });
        }
        let disc = Shape::ellipse(Point::new(0.0, 0.0), 2.0 * outer, 2.0 * outer, Rgba::gray(1.0));
        let stroke = if inner > 0.0 { outer - inner } else { 0.0 };
        Self::from_stimuli(&[Shape { stroke, ..disc }.into()], Channel::Opacity)
    }
}

impl Spectrum {
    /// The same amplitude at every frequency.
    pub const WHITE: Self = Self { exponent: 0.0, lowest: None, highest: None, frequency: None, orientation: None };
}

impl Window {
    /// Shows what `draw` puts into a target only through a mask, whose origin is the window's centre. `sheet` comes from
    /// [`Self::sheet`].
    pub fn through(
        &self,
        sheet: &Chain,
        mask: &Field,
        draw: impl FnOnce(&Target<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        draw::clear(&sheet.target(), Rgba { a: 0.0, ..Rgba::gray(0.0) })?;
        draw(&sheet.target())?;
        sheet.commit()?;
        let size = sheet.description().size;
        let whole = Figure::picture(sheet, size.center(), size.width as f32, size.height as f32);
        Figure { mask: Some(mask), blend: Blend::Premultiplied, ..whole }.paint(&self.target(), 0.0)
    }

    /// A chain of its size that holds light as it does, ready to draw into.
    pub fn sheet(&self) -> Result<Chain, Error> {
        let floats = Description::new(self.size(), Format::Rgba32f, Encoding::Linear);
        let sheet = Chain::create(self, Description { primaries: color::drawing_primaries(self), ..floats })?;
        stimuli::prepare(&sheet.target())?;
        Ok(sheet)
    }
}
