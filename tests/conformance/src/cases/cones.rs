use onset::color::{Cones, Dkl};
use onset::*;

use super::{Case, case};
use crate::check::*;
use crate::reference::srgb_light;

const GRAY: Rgba = Rgba::gray(0.5);

/// Smith and Pokorny's, of the lights in `primaries.csv`. Each was measured with black in it.
fn cones_of(color: Rgba) -> [f64; 3] {
    let xyz = |x: f64, y: f64, luminance: f64| [x, y, 1.0 - x - y].map(|share| share * luminance / y);
    let (lights, black) = ([xyz(0.66, 0.33, 25.0), xyz(0.28, 0.65, 80.0), xyz(0.15, 0.07, 10.0)], xyz(0.3, 0.3, 0.5));
    let amounts = [color.r, color.g, color.b].map(f64::from);
    let [x, y, z] = [0, 1, 2].map(|i| black[i] + (0..3).map(|j| amounts[j] * (lights[j][i] - black[i])).sum::<f64>());
    [0.15514 * x + 0.54312 * y - 0.03286 * z, -0.15514 * x + 0.45684 * y + 0.03286 * z, 0.01608 * z]
}

fn step(luminance: f64, red_green: f64, blue_yellow: f64) -> Dkl {
    Dkl { luminance, red_green, blue_yellow }
}

pub const CASES: &[Case] = &[
    case("color.names", || {
        for (name, codes) in [("RebeccaPurple", [102, 51, 153]), ("gray", [128; 3]), ("#0A80ff", [10, 128, 255])] {
            let Rgba { r, g, b, a } = color::named(name)?;
            let expected = codes.map(|code| srgb_light(f64::from(code) / 255.0));
            [r, g, b].into_iter().zip(expected).try_for_each(|(found, expected)| near(found.into(), expected, 1e-7))?;
            same(a, 1.0)?;
        }
        same(color::named("#f80")?, color::named("#ff8800")?)?;
        ["", "rde", "bad", "#12345", "#gg0000", "rgb(1,2,3)"]
            .into_iter()
            .try_for_each(|name| refused(color::named(name), ErrorCode::NotFound).map(drop))
    }),
    case("color.cones", || {
        let (window, color) = (open()?, Rgba::rgb(0.7, 0.2, 0.4));
        let cones = color::to_cones(&window, color)?;
        [cones.l, cones.m, cones.s].into_iter().zip(cones_of(color)).try_for_each(|(a, b)| near(a, b, 1e-9))?;
        let Rgba { r, g, b, .. } = color::from_cones(&window, cones)?;
        [r, g, b]
            .into_iter()
            .zip([0.7, 0.2, 0.4])
            .try_for_each(|(found, expected)| near(found.into(), expected, 1e-6))?;
        invalid(color::from_cones(&window, Cones { m: 0.0, ..cones }))?;
        invalid(color::from_cones(&window, Cones { s: f64::NAN, ..cones }))?;
        invalid(color::to_cones(&window, Rgba::gray(1.5)))
    })
    .needing("primaries"),
    case("color.dkl", || {
        let (window, rest) = (open()?, cones_of(GRAY));
        let contrasts = |step| {
            let cones = cones_of(color::from_dkl(&window, GRAY, step)?);
            Ok::<_, Error>([0, 1, 2].map(|cone| cones[cone] / rest[cone] - 1.0))
        };
        contrasts(step(0.3, 0.0, 0.0))?.into_iter().try_for_each(|contrast| near(contrast, 0.3 / 3f64.sqrt(), 1e-6))?;
        contrasts(step(0.0, 0.0, -0.5))?.into_iter().zip([0.0, 0.0, -0.5]).try_for_each(|(a, b)| near(a, b, 1e-6))?;
        let [l, m, s] = contrasts(step(0.0, 0.1, 0.0))?;
        check!(l > 0.0);
        near(l * rest[0] + m * rest[1], 0.0, 1e-5).and(near(l.hypot(m), 0.1, 1e-6)).and(near(s, 0.0, 1e-6))?;
        invalid(color::from_dkl(&window, GRAY, step(0.0, 0.5, 0.0)))?;
        color::set_drawing_primaries(&window, Primaries::Bt2020)?;
        same(color::drawing_primaries(&window), Primaries::Bt2020)?;
        refused(color::from_dkl(&window, GRAY, step(0.1, 0.0, 0.0)), ErrorCode::WrongState).map(drop)
    })
    .needing("primaries"),
    case("color.cones-unmeasured", || refused(color::to_cones(&open()?, GRAY), ErrorCode::NotFound).map(drop)),
];
