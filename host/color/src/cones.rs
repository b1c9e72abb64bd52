//! Cone excitations and DKL, from a display's measured primaries.

use glam::{DMat3, DVec3};
use onset_core::Result;
use onset_core::internal::ensure;
use serde::{Deserialize, Serialize};

use crate::Rgba;

/// How far rounding may take a channel past the display's range.
const ROUNDING_TOLERANCE: f64 = 1e-6;

/// How much light the three kinds of cone take in: `cones` of `wit/color.wit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cones {
    /// The excitation of the long-wavelength cones, scaled so that `l + m` is the luminance.
    pub l: f64,
    /// The excitation of the middle-wavelength cones, on the same scale.
    pub m: f64,
    /// The excitation of the short-wavelength cones.
    pub s: f64,
}

/// A step from a background, in pooled cone contrast: `dkl` of `wit/color.wit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dkl {
    /// The step along the luminance axis, on which all three cone excitations rise in proportion.
    pub luminance: f64,
    /// The step along the L − M axis, on which L rises by as much as M falls.
    pub red_green: f64,
    /// The step along the S axis, on which only S changes. Positive is towards violet.
    pub blue_yellow: f64,
}

/// What a display's light does to the cones. Each array is L, M and S.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MeasuredPrimaries {
    /// Whose cone fundamentals these are by.
    observer: String,
    /// What each adds to black, at full range.
    red: [f64; 3],
    green: [f64; 3],
    blue: [f64; 3],
    black: [f64; 3],
}

impl MeasuredPrimaries {
    /// Each of `lights` was measured with `black` in it.
    pub(crate) fn new(observer: &str, lights: [DVec3; 3], black: DVec3) -> Result<Self> {
        let added = lights.map(|light| light - black);
        let [red, green, blue] = added.map(|light| light.to_array());
        let is_lit = added.iter().all(|light| light.is_finite() && light.x + light.y > 0.0);
        ensure!(is_lit, BadData, "red, green and blue must each be brighter than black");
        let [red_l, green_l, blue_l] = [red, green, blue].map(|[l, m, _]| l / (l + m));
        let [red_s, green_s, blue_s] = [red, green, blue].map(|[l, m, s]| s / (l + m));
        let is_in_order = red_l > green_l.max(blue_l) && blue_s > red_s.max(green_s);
        ensure!(
            is_in_order,
            BadData,
            "these are not the colours of red, green and blue; check that they are named rightly, and that none are \
             swapped"
        );
        let [one, two, three] = added.map(DVec3::normalize);
        ensure!(
            one.dot(two.cross(three)).abs() > 1e-6,
            BadData,
            "one of the primaries is a mixture of the other two; measure red, green and blue again, each by itself"
        );
        Ok(Self { observer: observer.into(), red, green, blue, black: black.to_array() })
    }

    fn matrix(&self) -> DMat3 {
        DMat3::from_cols_array_2d(&[self.red, self.green, self.blue])
    }

    /// What a colour does to the cones.
    pub fn to_cones(&self, color: Rgba) -> Result<Cones> {
        let light = [color.r, color.g, color.b].map(f64::from);
        require_in_gamut(light)?;
        let [l, m, s] = (self.matrix() * DVec3::from(light) + DVec3::from(self.black)).to_array();
        Ok(Cones { l, m, s })
    }

    /// The colour that does this to them. One that the display can't make is an error.
    pub fn color_of(&self, Cones { l, m, s }: Cones) -> Result<Rgba> {
        let light = (self.matrix().inverse() * (DVec3::new(l, m, s) - DVec3::from(self.black))).to_array();
        require_in_gamut(light)?;
        let [r, g, b] = light.map(|channel| channel.clamp(0.0, 1.0) as f32);
        Ok(Rgba { r, g, b, a: 1.0 })
    }

    /// The colour that is this step from a background, with the axes scaled as by Brainard (1996).
    pub fn color_at(&self, background: Rgba, step: Dkl) -> Result<Rgba> {
        let Cones { l, m, s } = self.to_cones(background)?;
        ensure!(
            l.min(m).min(s) > 0.0,
            InvalidArgument,
            "there is no contrast against black, since cone contrast is relative to the background; use a grey \
             background"
        );
        let gain = 1.0 + step.luminance / 3f64.sqrt();
        let exchange = step.red_green * l * m / l.hypot(m);
        self.color_of(Cones { l: l * gain + exchange, m: m * gain - exchange, s: s * (gain + step.blue_yellow) })
    }
}

fn require_in_gamut(light: [f64; 3]) -> Result<()> {
    ensure!(
        light.iter().all(|channel| (-ROUNDING_TOLERANCE..=1.0 + ROUNDING_TOLERANCE).contains(channel)),
        InvalidArgument,
        "the display can't make this colour: its red, green and blue would be {light:.3?}, and each runs from 0 to 1; \
         take a lower contrast"
    );
    Ok(())
}
