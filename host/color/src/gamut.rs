//! Primaries, and the matrices between them.

use glam::{DMat3, DVec3};
use onset_core::Result;
use onset_core::internal::ensure;
use serde::Serialize;

/// A CIE 1931 chromaticity.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, serde::Deserialize)]
pub struct Chromaticity {
    /// The CIE x coordinate.
    pub x: f32,
    /// The CIE y coordinate.
    pub y: f32,
}

/// The corners of a gamut, and its white.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, serde::Deserialize)]
pub struct Gamut {
    /// The chromaticity of the red primary.
    pub red: Chromaticity,
    /// The chromaticity of the green primary.
    pub green: Chromaticity,
    /// The chromaticity of the blue primary.
    pub blue: Chromaticity,
    /// The chromaticity of the white point.
    pub white: Chromaticity,
}

/// The colours that red, green and blue stand for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Primaries {
    /// The primaries of ITU-R BT.709, which sRGB shares.
    Bt709,
    /// The primaries of DCI-P3, with a D65 white.
    DisplayP3,
    /// The primaries of ITU-R BT.2020.
    Bt2020,
    /// Any other primaries. Conversion keeps chromaticities, with no white adaptation.
    Custom(Gamut),
}

/// Makes a gamut from the x and y of red, green, blue and white.
pub fn gamut_from_points(points: [[f32; 2]; 4]) -> Gamut {
    let [red, green, blue, white] = points.map(|[x, y]| Chromaticity { x, y });
    Gamut { red, green, blue, white }
}

/// Lists a gamut's red, green, blue and white.
pub fn gamut_points(gamut: &Gamut) -> [Chromaticity; 4] {
    [gamut.red, gamut.green, gamut.blue, gamut.white]
}

impl Gamut {
    /// From linear RGB to CIE XYZ, with white at Y = 1 (SMPTE RP 177).
    fn to_xyz(self) -> DMat3 {
        let [red, green, blue, white] = gamut_points(&self).map(|point| {
            let (x, y) = (f64::from(point.x), f64::from(point.y));
            DVec3::new(x, y, 1.0 - x - y)
        });
        let corners = DMat3::from_cols(red, green, blue);
        corners * DMat3::from_diagonal(corners.inverse() * (white / white.y))
    }
}

impl Primaries {
    /// Their chromaticities, from ITU-R BT.709, SMPTE EG 432-1 and ITU-R BT.2020.
    pub fn gamut(self) -> Gamut {
        const D65: [f32; 2] = [0.3127, 0.3290];
        match self {
            Self::Bt709 => gamut_from_points([[0.640, 0.330], [0.300, 0.600], [0.150, 0.060], D65]),
            Self::DisplayP3 => gamut_from_points([[0.680, 0.320], [0.265, 0.690], [0.150, 0.060], D65]),
            Self::Bt2020 => gamut_from_points([[0.708, 0.292], [0.170, 0.797], [0.131, 0.046], D65]),
            Self::Custom(gamut) => gamut,
        }
    }
}

/// The linear algebra of primaries.
pub trait PrimariesMath {
    /// Fails for custom primaries that have no usable matrix.
    fn validate(self) -> Result<()>;

    /// The matrix from these primaries to `other`. It is exactly the identity when they are the same.
    fn matrix_to(self, other: Self) -> DMat3;

    /// Each primary's share of white's luminance.
    fn luminances(self) -> DVec3;
}

impl PrimariesMath for Primaries {
    fn validate(self) -> Result<()> {
        let gamut = self.gamut();
        // Imaginary primaries, such as those of ACES, lie a little outside the unit square.
        let near = gamut_points(&gamut).iter().all(|point| point.x.abs() <= 2.0 && point.y.abs() <= 2.0);
        let matrix = gamut.to_xyz();
        ensure!(
            near && gamut.white.y > 0.01 && matrix.is_finite() && (1e-4..1e4).contains(&matrix.determinant().abs()),
            InvalidArgument,
            "custom primaries must be three CIE xy points that make a triangle, with a white that is not on its edge"
        );
        Ok(())
    }

    fn matrix_to(self, other: Self) -> DMat3 {
        let (from, to) = (self.gamut(), other.gamut());
        if from == to { DMat3::IDENTITY } else { to.to_xyz().inverse() * from.to_xyz() }
    }

    fn luminances(self) -> DVec3 {
        self.gamut().to_xyz().row(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_matrix_is_that_of_bt_2087() {
        let published = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]];
        let matrix = Primaries::Bt709.matrix_to(Primaries::Bt2020);
        assert!(matrix.abs_diff_eq(DMat3::from_cols_array_2d(&published).transpose(), 5e-5), "{matrix}");
        assert!(Primaries::Bt2020.luminances().abs_diff_eq(DVec3::new(0.2627, 0.6780, 0.0593), 5e-5));
    }

    #[test]
    fn flat_and_non_finite_gamuts_are_refused() {
        let custom = |points| Primaries::Custom(gamut_from_points(points)).validate();
        assert!(custom([[0.7347, 0.2653], [0.0, 1.0], [0.0001, -0.077], [0.32168, 0.33767]]).is_ok());
        assert!(custom([[0.1, 0.1], [0.2, 0.2], [0.3, 0.3], [0.3, 0.3]]).is_err());
        assert!(custom([[f32::NAN, 0.3], [0.3, 0.6], [0.15, 0.06], [0.3, 0.3]]).is_err());
    }
}
