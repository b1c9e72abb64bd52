//! From the participant's eye, and from OpenGL's conventions, to pixels.

/// Multiply an OpenGL projection by this, on the left, to get Onset's clip space. It is in columns, as WGSL has them.
pub const CLIP_CORRECTION: [[f32; 4]; 4] =
    [[1.0, 0.0, 0.0, 0.0], [0.0, -1.0, 0.0, 0.0], [0.0, 0.0, 0.5, 0.0], [0.0, 0.0, 0.5, 1.0]];

/// A flat screen that is seen square on.
#[derive(Clone, Copy, Debug)]
pub struct Viewing {
    /// From the eye to the screen.
    pub distance_cm: f64,
    /// The screen's width in pixels over its width in centimetres.
    pub pixels_per_cm: f64,
}

impl Viewing {
    /// The rig's own, if the operator has given it.
    pub fn of(window: &crate::Window) -> Result<Self, crate::Error> {
        let geometry = window.viewing()?;
        Ok(Self { distance_cm: geometry.distance_cm, pixels_per_cm: geometry.pixels_per_cm })
    }

    /// The pixels across something that is centred on the line of sight and subtends this angle.
    pub fn size(&self, degrees: f64) -> f32 {
        2.0 * self.eccentricity(degrees / 2.0)
    }

    /// The pixels from the line of sight to a point at this angle from it.
    pub fn eccentricity(&self, degrees: f64) -> f32 {
        (self.distance_cm * self.pixels_per_cm * degrees.to_radians().tan()) as f32
    }

    /// Cycles per degree as cycles per pixel, at the line of sight.
    pub fn frequency(&self, cycles_per_degree: f64) -> f32 {
        (cycles_per_degree / (self.distance_cm * self.pixels_per_cm * 1f64.to_radians())) as f32
    }
}

#[test]
fn angles_follow_the_tangent() {
    let viewing = Viewing { distance_cm: 100.0, pixels_per_cm: 10.0 };
    assert_eq!([viewing.eccentricity(45.0), viewing.size(90.0)], [1000.0, 2000.0]);
    // A degree is 1.7453 cm at a metre.
    assert!((viewing.frequency(1.0) * 17.453 - 1.0).abs() < 1e-4);
}
