//! A photometer's readings, from a text file or a workbook.

use onset_core::Result;
use onset_core::internal::{ensure, error};
use onset_tables::internal::{Row, Sheet};

use crate::calibration::Response;
use crate::{Calibration, Reading};

const HEADER: &str = "`level,luminance` or `level,red,green,blue`";
const CHANNELS: [[&str; 2]; 3] = [["red", "r"], ["green", "g"], ["blue", "b"]];

pub(crate) fn columns(names: &[String], words: &[&str]) -> Vec<usize> {
    (0..names.len()).filter(|&column| names[column].split(' ').any(|word| words.contains(&word))).collect()
}

impl Calibration {
    /// Reads a CSV file or a workbook with the columns `level,luminance` or `level,red,green,blue`, in the forms that
    /// people save. Levels run from 0 to 1, or are whole code values that reach 255, 1023, 4095 or 65535.
    pub fn from_csv(bytes: &[u8]) -> Result<Self> {
        let luminance_words = ["luminance", "lum", "nits", "grey", "gray"];
        let is_header = |names: &[String]| {
            let others = [columns(names, &luminance_words), columns(names, &CHANNELS.concat())].concat();
            columns(names, &["level"]).iter().any(|level| others.iter().any(|other| other != level))
        };
        let Some(mut sheet) = Sheet::find(bytes, is_header)? else { return from_plain_columns(bytes) };
        let names = &sheet.header.cells;
        let level = columns(names, &["level"]);
        let others =
            |words: &[&str]| columns(names, words).into_iter().filter(|c| !level.contains(c)).collect::<Vec<_>>();
        let channels = CHANNELS.map(|words| others(&words)).to_vec();
        let lights = if channels.iter().all(Vec::is_empty) { vec![others(&luminance_words)] } else { channels };
        if level.len() != 1 || lights.iter().any(|found| found.len() != 1) {
            return Err(sheet.header.error(format!("it is unclear which columns to read; name them {HEADER}")));
        }
        let columns = [level, lights.concat()].concat();
        if sheet.rows.first().is_some_and(|row| is_units(row, &columns)) {
            sheet.rows.remove(0);
        }
        from_columns(&sheet, &columns).map(Self::Readings)
    }
}

/// Whether none of these cells begins as a number does, or as a failed formula. `0-255` is a unit too.
pub(crate) fn is_units(row: &Row, columns: &[usize]) -> bool {
    let is_unit = |cell: &str| {
        let is_range = cell
            .strip_prefix('0')
            .is_some_and(|rest| rest.trim_start().starts_with(['-', '–']) || rest.starts_with(".."));
        is_range || cell == "-" || !cell.starts_with(|c: char| c.is_ascii_digit() || "+-−.,#".contains(c))
    };
    columns.iter().all(|&column| is_unit(row.cell(column)))
}

/// The readings of each channel. The first of `columns` has the levels.
fn from_columns(sheet: &Sheet, columns: &[usize]) -> Result<Vec<Vec<Reading>>> {
    let rows = sheet.numbers(columns)?;
    ensure!(!rows.is_empty(), BadData, "there are no readings under the header");
    let full = full_range(sheet, &rows)?;
    let channel = |column: usize| {
        let reading = |row: &Vec<f64>| Reading { level: (row[0] / full) as f32, luminance: row[column] as f32 };
        let mut readings: Vec<_> = rows.iter().map(reading).collect();
        Response::new(&readings).map_err(|(index, problem)| match index {
            Some(index) => sheet.rows[index].error(problem),
            None => error!(BadData, "{problem}"),
        })?;
        readings.sort_by(|a, b| a.level.total_cmp(&b.level).then(a.luminance.total_cmp(&b.luminance)));
        Ok(readings)
    };
    (1..columns.len()).map(channel).collect()
}

/// Numbers with no header are taken if just one column can be the levels. Three others are red, green and blue only if
/// they are as bright as those are on every display: green most, and blue least.
fn from_plain_columns(bytes: &[u8]) -> Result<Calibration> {
    let is_in_order = |channels: &Vec<Vec<Reading>>| {
        let brightest: Vec<_> = channels.iter().filter_map(|readings| Some(readings.last()?.luminance)).collect();
        !matches!(brightest[..], [red, green, blue] if green <= red || red <= blue)
    };
    let mut possible = Vec::new();
    for sheet in Sheet::without_header(bytes)? {
        let choices: &[&[usize]] = match sheet.header.cells.len() {
            2 => &[&[0, 1], &[1, 0]],
            4 => &[&[0, 1, 2, 3], &[3, 0, 1, 2]],
            _ => &[],
        };
        for columns in choices {
            let Some(channels) = from_columns(&sheet, columns).ok().filter(is_in_order) else { continue };
            // Whole numbers, such as percentages, are likelier to be the levels than fractions beside them are.
            let is_whole =
                |column| sheet.numbers(&[column]).is_ok_and(|rows| rows.iter().all(|row| row[0].fract() == 0.0));
            if !is_whole(columns[0]) && columns[1..].iter().any(|&column| is_whole(column)) {
                continue;
            }
            if !possible.contains(&channels) {
                possible.push(channels);
            }
        }
    }
    match <[_; 1]>::try_from(possible) {
        Ok([channels]) => Ok(Calibration::Readings(channels)),
        Err(_) => Err(error!(BadData, "there is no header row to say which column is which; it should be {HEADER}")),
    }
}

/// The level that stands for full range.
fn full_range(sheet: &Sheet, rows: &[Vec<f64>]) -> Result<f64> {
    let (top, highest) =
        rows.iter().map(|row| row[0]).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    if highest <= 1.0 {
        return Ok(1.0);
    }
    if let Some(index) = rows.iter().position(|row| row[0].fract() != 0.0) {
        let level = rows[index][0];
        return Err(sheet.rows[index].error(format!(
            "level {level} is not a whole number, but the levels reach {highest}, so they are read as code values; \
             write them all as whole code values, or all from 0 to 1"
        )));
    }
    if [255.0, 1023.0, 4095.0, 65535.0].contains(&highest) {
        return Ok(highest);
    }
    Err(sheet.rows[top].error(format!(
        "the highest level is {highest}, so the bit depth can't be told; add a reading at full range (255, 1023, 4095 \
         or 65535), or write levels from 0 to 1"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;
    use onset_test_inputs::workbooks::{ods, xlsx};
    use proptest::prelude::*;

    const CLEAN: &str = "level,luminance\n0,0.5\n0.2,3.25\n0.6,30\n1,100.5\n";

    #[test]
    fn spreadsheet_forms_read_as_the_clean_file() {
        let points = [(0.0, 0.5), (0.2, 3.25), (0.6, 30.0), (1.0, 100.5)];
        let expected =
            Calibration::Readings(vec![points.map(|(level, luminance)| Reading { level, luminance }).into()]);
        let german =
            "Messung, Labor 2;\r\n;\r\nLuminance (cd/m²);Level\r\n100,5;1\r\n\r\n0,5;0\r\n30;0,6\r\n3,25;0,2\r\n";
        let utf16 = |order: fn(u16) -> [u8; 2]| format!("\u{feff}{german}").encode_utf16().flat_map(order).collect();
        let files: [Vec<u8>; 14] = [
            CLEAN.into(),
            format!("\u{feff}{CLEAN}").into(),
            german.into(),
            german.chars().map(|c| c as u8).collect(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            "level\tluminance\r0\t0.5\r51\t3.25\r153\t30\r255\t100.5".into(),
            "  level   luminance (cd/m2)\n  0  0.5\n 51\t 3.25\n153  30\n255  100.5".into(),
            "level;luminance\n0-255;cd/m²\n0;0,5\n51;3,25\n153;30\n255;100,5".into(),
            "# level luminance\n0 0.5\n51 3.25\n153 30\n255 100.5".into(),
            "# from the photometer\n0 0.5\n51 3.25\n153 30\n255 100.5".into(),
            "0,5;0\n3,25;0,2\n30;0,6\n100,5;1".into(),
            xlsx("Booth 2||\nlevel|luminance\n0|0.5|warm\n0.2|3.25\n0.6|30\n1|100.5\n||checked"),
            ods("0|0.5\n51|3.25\n153|30\n255|100.5"),
        ];
        for file in files {
            assert_eq!(Calibration::from_csv(&file).as_ref(), Ok(&expected), "{}", String::from_utf8_lossy(&file));
        }
    }

    #[test]
    fn four_plain_columns_are_levels_and_the_three_channels() {
        let rows = "0,0.1,0.2,0.05\n128,5,16,1.5\n255,21,72,7\n";
        let named = Calibration::from_csv(format!("level,red,green,blue\n{rows}").as_bytes()).unwrap();
        assert_eq!(Calibration::from_csv(rows.as_bytes()), Ok(named));
    }

    #[test]
    fn refusals_name_the_line() {
        for (file, start) in [
            ("level,luminance\n0,1\n0.5,60\n0.75,40\n1,100", "line 4: luminance falls"),
            ("level,luminance\n0,1\n50,20\n100,100", "line 4: the highest level is 100"),
            ("level,luminance\n0,1\n0.5,20\n0.5,70\n1,100", "line 4: one level was read as both"),
            ("level,luminance\n0,1\n0.5,\n1,100", "line 3, column B: \"\" under"),
            ("level,luminance\n0,n/a\n0.5,20\n1,100", "line 2, column B"),
            ("pixel level luminance\n0 1\n255 100", "line 1: it has more words"),
            ("0,0.002\n50,0.2\n100,1", "there is no header row"),
            ("0,0\n0.5,0.2\n1,1", "there is no header row"),
            ("0,1,1,1\n128,2,5,9\n255,7,21,72", "there is no header row"),
            ("level,red,green\n0,1,1", "line 1: it is unclear"),
        ] {
            let message = Calibration::from_csv(file.as_bytes()).unwrap_err().message;
            assert!(message.starts_with(start), "{message}");
        }
    }

    proptest! {
        #![proptest_config(onset_test_inputs::seeded())]
        #[test]
        fn any_damage_gives_a_refusal_or_a_rising_table(file in onset_test_inputs::damaged(CLEAN), hdr: bool) {
            if let Ok(Some(curves)) = Calibration::from_csv(&file).and_then(|calibration| crate::calibration::Curves::of(&calibration, hdr)) {
                let table = &curves.tables[0];
                prop_assert!(table.windows(2).all(|pair| pair[1] >= pair[0] - 1e-6 && pair[0] >= 0.0 && pair[1] <= 1.0));
            }
        }
    }
}
