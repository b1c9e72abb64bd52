//! A display's primaries, as a spectroradiometer or a colorimeter gives them.

use glam::DVec3;
use onset_core::Result;
use onset_core::internal::{ensure, error};
use onset_tables::internal::{Sheet, normalize_name};

use crate::MeasuredPrimaries;
use crate::readings::{columns, is_units};

const HEADERS: &str = "`wavelength,red,green,blue` or `primary,x,y,luminance`";
const WAVELENGTH: [&str; 4] = ["wavelength", "wavelengths", "lambda", "nm"];
const LIGHTS: [&[&str]; 4] =
    [&["red", "r"], &["green", "g"], &["blue", "b"], &["black", "k", "ambient", "dark", "background", "off"]];
const WHITE: [&str; 2] = ["white", "w"];
/// How far white may be from the sum of the primaries, which the arithmetic takes it to be.
const MAX_NONADDITIVE: f64 = 0.1;

/// Stockman and Sharpe's (2000) for 2°, by energy and with peaks of 1. CIE 170-1 has the same.
const FUNDAMENTALS: &str = include_str!("cone_fundamentals.csv");
/// CIE 170-2: with these, L + M is the luminous efficiency, and S / (L + M) peaks at 1.
const CONE_WEIGHTS: DVec3 = DVec3::new(0.68990272, 0.34832189, 0.0371597);
const LUMENS_PER_WATT: f64 = 683.0;

impl MeasuredPrimaries {
    /// Reads a CSV file or a workbook: spectra as `wavelength,red,green,blue`, or a row for each primary as
    /// `primary,x,y,luminance`. Either may have `black` too.
    pub fn from_table(bytes: &[u8]) -> Result<Self> {
        let has = |names: &[String], words: &[&str]| !columns(names, words).is_empty();
        if let Some(sheet) =
            Sheet::find(bytes, |names| has(names, &WAVELENGTH) && has(names, LIGHTS[0]) && names.len() > 3)?
        {
            return from_spectra(sheet);
        }
        let sheet = Sheet::find(bytes, |names| has(names, &["x"]) && has(names, &["y"]) && names.len() > 3)?;
        from_chromaticities(sheet.ok_or_else(|| error!(BadData, "there is no header row; it should be {HEADERS}"))?)
    }
}

fn unclear(sheet: &Sheet) -> onset_core::Error {
    sheet.header.error(format!("it is unclear which columns to read; name them {HEADERS}"))
}

fn numbers_below_units(sheet: &mut Sheet, columns: &[usize]) -> Result<Vec<Vec<f64>>> {
    if sheet.rows.first().is_some_and(|row| is_units(row, columns)) {
        sheet.rows.remove(0);
    }
    sheet.numbers(columns)
}

fn from_spectra(mut sheet: Sheet) -> Result<MeasuredPrimaries> {
    let [red, green, blue, black] = LIGHTS.map(|words| columns(&sheet.header.cells, words));
    // A radiance's unit has `nm` in it too.
    let mut wavelength = columns(&sheet.header.cells, &WAVELENGTH);
    wavelength.retain(|column| [&red, &green, &blue, &black].iter().all(|light| !light.contains(column)));
    if [&wavelength, &red, &green, &blue].iter().any(|found| found.len() != 1) || black.len() > 1 {
        return Err(unclear(&sheet));
    }
    let read = [wavelength, red, green, blue, black].concat();
    let known = [&read[..], &columns(&sheet.header.cells, &WHITE)].concat();
    let is_unknown = |column: &usize| !known.contains(column) && !sheet.header.cell(*column).is_empty();
    if let Some(column) = (0..sheet.header.cells.len()).find(is_unknown) {
        return Err(sheet
            .header
            .error_at(column, "it is not red, green, blue, black or white; name it so, or take it out"));
    }
    let rows = numbers_below_units(&mut sheet, &read)?;
    let mut rows: Vec<_> = rows.into_iter().zip(&sheet.rows).collect();
    rows.sort_by(|(one, _), (other, _)| one[0].total_cmp(&other[0]));
    let spans = rows.first().zip(rows.last()).is_some_and(|(first, last)| first.0[0] <= 400.0 && last.0[0] >= 700.0);
    ensure!(spans, BadData, "the spectra must reach from 400 to 700 nm at least, with wavelengths in nanometres");
    for [(before, _), (after, row)] in rows.array_windows() {
        if before[0] == after[0] || after[0] - before[0] > 10.0 {
            let problem =
                format!("{} nm follows {}; give each wavelength once, at most 10 nm apart", after[0], before[0]);
            return Err(row.error(problem));
        }
    }
    let mut lights = [DVec3::ZERO; 4];
    for (nanometres, cones) in fundamentals() {
        let next = rows.partition_point(|(row, _)| row[0] < nanometres).clamp(1, rows.len() - 1);
        let (before, after) = (&rows[next - 1].0, &rows[next].0);
        let along = (nanometres - before[0]) / (after[0] - before[0]);
        if (0.0..=1.0).contains(&along) {
            for (light, (before, after)) in lights.iter_mut().zip(before[1..].iter().zip(&after[1..])) {
                *light += LUMENS_PER_WATT * CONE_WEIGHTS * cones * (before + along * (after - before));
            }
        }
    }
    let [red, green, blue, black] = lights;
    MeasuredPrimaries::new("stockman-sharpe-2", [red, green, blue], black)
}

/// One for each nanometre.
fn fundamentals() -> impl Iterator<Item = (f64, DVec3)> {
    FUNDAMENTALS.lines().skip(1).map(|line| {
        let numbers: Vec<f64> = line.split(',').map(|cell| cell.parse().expect("the table is sound")).collect();
        (numbers[0], DVec3::from_slice(&numbers[1..]))
    })
}

fn from_chromaticities(mut sheet: Sheet) -> Result<MeasuredPrimaries> {
    let names = &sheet.header.cells;
    let luminance = columns(names, &["luminance", "lum", "nits", "lv"]);
    let mut ys = columns(names, &["y"]);
    ys.retain(|column| !luminance.contains(column));
    let (x, y, luminance) = match (&columns(names, &["x"])[..], &ys[..], &luminance[..]) {
        (&[x], &[y], &[luminance]) => (x, y, luminance),
        // `x,y,Y` or `Y,x,y`, whose case has been lost.
        (&[x], &[y, luminance] | &[luminance, y], []) if y == x + 1 => (x, y, luminance),
        _ => return Err(unclear(&sheet)),
    };
    let (mut lights, mut white) = ([None; 4], None);
    for (numbers, row) in numbers_below_units(&mut sheet, &[x, y, luminance])?.into_iter().zip(&sheet.rows) {
        let is_named = |names: &[&str]| {
            row.cells.iter().any(|cell| normalize_name(cell).split(' ').any(|word| names.contains(&word)))
        };
        let (x, y, luminance) = (numbers[0], numbers[1], numbers[2]);
        let light = match Vec::from_iter((0..LIGHTS.len()).filter(|&light| is_named(LIGHTS[light])))[..] {
            [light] => light,
            [] if is_named(&WHITE) => {
                white = Some((luminance, row));
                continue;
            }
            _ => {
                return Err(row.error("it is not one of red, green, blue, black and white; name it so, or take it out"));
            }
        };
        let is_unlit = luminance == 0.0;
        if !(is_unlit || (x >= 0.0 && y > 0.0 && x + y <= 1.001 && luminance > 0.0)) {
            return Err(row.error(format!(
                "({x}, {y}) at {luminance} cd/m² is not a possible reading; x and y must be CIE 1931 chromaticities \
                 from 0 to 1, and the luminance can't be negative"
            )));
        }
        let cones = if is_unlit { DVec3::ZERO } else { smith_pokorny(DVec3::new(x, y, 1.0 - x - y) * luminance / y) };
        if lights[light].replace(cones).is_some() {
            return Err(row.error(format!("this is a second row for {}; keep the one at full range", LIGHTS[light][0])));
        }
    }
    let light = |index: usize| lights[index].ok_or_else(|| error!(BadData, "no row is named {}", LIGHTS[index][0]));
    let (primaries, black) = ([light(0)?, light(1)?, light(2)?], lights[3].unwrap_or(DVec3::ZERO));
    let sum = (primaries.iter().sum::<DVec3>() - 2.0 * black).truncate().element_sum();
    if let Some((white, row)) = white.filter(|(white, _)| (sum / white - 1.0).abs() > MAX_NONADDITIVE) {
        let advice = "check the readings, and turn off what dims or boosts the display's white";
        return Err(row.error(format!("white is {white} cd/m², but the primaries add up to {sum:.1}; {advice}")));
    }
    MeasuredPrimaries::new("smith-pokorny", primaries, black)
}

/// Smith and Pokorny (1975). It is meant for Judd's XYZ, which differs from CIE 1931's in the blue.
fn smith_pokorny(xyz: DVec3) -> DVec3 {
    let l = xyz.dot(DVec3::new(0.15514, 0.54312, -0.03286));
    DVec3::new(l, xyz.dot(DVec3::new(-0.15514, 0.45684, 0.03286)), 0.01608 * xyz.z)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Rgba;
    use onset_test_inputs::{damaged, seeded};

    const METER: &str = "primary,x,y,luminance\nred,0.64,0.33,21.26\ngreen,0.3,0.6,71.52\nblue,0.15,0.06,7.22\n";

    fn read(text: &str) -> Result<MeasuredPrimaries> {
        MeasuredPrimaries::from_table(text.as_bytes())
    }

    fn spectra(step: usize) -> String {
        let line =
            |nm: usize| format!("{nm},{},{},{}\n", u8::from(nm == 600), u8::from(nm == 555), u8::from(nm == 450));
        (380..=780).step_by(step).map(line).fold("wavelength,red,green,blue\n".into(), |all, line| all + &line)
    }

    /// CIE 170-2's 2° luminous efficiency is 0.99946 at 555 nm, and 0.69186 at 600.
    #[test]
    fn a_watt_of_one_wavelength_has_its_luminance() {
        let primaries = read(&spectra(1)).unwrap();
        for (r, g, efficiency) in [(0.0, 1.0, 0.99946), (1.0, 0.0, 0.69186)] {
            let cones = primaries.to_cones(Rgba { r, g, b: 0.0, a: 1.0 }).unwrap();
            assert!(((cones.l + cones.m) / 683.0 - efficiency).abs() < 1e-5, "{cones:?}");
        }
    }

    #[test]
    fn a_meters_columns_may_be_named_and_ordered_in_the_usual_ways() {
        for text in [
            "Gun;x;y;Y\n;;;cd/m2\nR;0,64;0,33;21,26\nG;0,3;0,6;71,52\nB;0,15;0,06;7,22\nWhite;0,31;0,33;100",
            "Y,x,y,colour\n7.22,0.15,0.06,Blue\n21.26,0.64,0.33,Red\n71.52,0.3,0.6,Green\n0,0,0,Black",
        ] {
            assert_eq!(read(text).unwrap(), read(METER).unwrap(), "{text}");
        }
    }

    #[test]
    fn what_is_not_three_primaries_is_refused() {
        for (text, words) in [
            (METER.replace("blue,0.15,0.06,7.22", ""), "no row is named blue"),
            (METER.replace("blue,", "cyan,"), "line 4: it is not one of red"),
            (METER.replace("7.22", "72.2\nwhite,0.31,0.33,100"), "line 5: white is 100"),
            (spectra(5).replace("blue", "blue,flare"), "column E"),
            (METER.replace("blue,", "red,"), "line 4: this is a second row for red"),
            (METER.replace("0.64", "64"), "line 2: (64, 0.33)"),
            (METER.replace("red", "_").replace("green", "red").replace('_', "green"), "named rightly"),
            (METER.replace("luminance", "Z"), "unclear which columns"),
            (spectra(25), "at most 10 nm apart"),
            (spectra(5).lines().take(40).collect::<Vec<_>>().join("\n"), "from 400 to 700"),
        ] {
            let refusal = read(&text).unwrap_err();
            assert!(refusal.message.contains(words), "{refusal}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn what_is_read_can_make_a_grey(
            file in prop_oneof![damaged(METER), onset_test_inputs::damaged_bytes(spectra(5).into())]
        ) {
            if let Ok(primaries) = MeasuredPrimaries::from_table(&file) {
                let cones = primaries.to_cones(Rgba { r: 0.5, g: 0.5, b: 0.5, a: 1.0 }).unwrap();
                prop_assert!(cones.l.is_finite() && cones.m.is_finite() && cones.s.is_finite());
            }
        }
    }
}
