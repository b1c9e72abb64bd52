//! A photometer's readings, from a CSV file.

use super::calibration::Response;
use crate::error::{Result, ensure, error};
use crate::sheet::Sheet;
use crate::{Calibration, Reading};

const HEADER: &str = "`level,luminance` or `level,red,green,blue`";
const CHANNELS: [[&str; 2]; 3] = [["red", "r"], ["green", "g"], ["blue", "b"]];

fn columns(names: &[String], words: &[&str]) -> Vec<usize> {
    (0..names.len()).filter(|&column| names[column].split(' ').any(|word| words.contains(&word))).collect()
}

impl Calibration {
    /// Reads a CSV file with the columns `level,luminance` or `level,red,green,blue`, in the forms that spreadsheets
    /// save. Levels run from 0 to 1, or are whole code values that reach 255, 1023, 4095 or 65535.
    pub fn from_csv(bytes: &[u8]) -> Result<Self> {
        let luminance_words = ["luminance", "lum", "nits", "grey", "gray"];
        let is_header = |names: &[String]| {
            let others = [columns(names, &luminance_words), columns(names, &CHANNELS.concat())].concat();
            columns(names, &["level"]).iter().any(|level| others.iter().any(|other| other != level))
        };
        let sheet = Sheet::parse(bytes, is_header, HEADER)?;
        let names = &sheet.header.cells;
        let level = columns(names, &["level"]);
        let others =
            |words: &[&str]| columns(names, words).into_iter().filter(|c| !level.contains(c)).collect::<Vec<_>>();
        let channels = CHANNELS.map(|words| others(&words)).to_vec();
        let lights = if channels.iter().all(Vec::is_empty) { vec![others(&luminance_words)] } else { channels };
        if level.len() != 1 || lights.iter().any(|found| found.len() != 1) {
            return Err(sheet.header.fault(format!("it is unclear which columns to read; name them {HEADER}")));
        }
        let rows = sheet.numbers(&[level, lights.concat()].concat())?;
        ensure!(!rows.is_empty(), BadData, "there are no readings under the header");

        let full = full_range(&sheet, &rows)?;
        let channel = |column: usize| {
            let reading = |row: &Vec<f64>| Reading { level: (row[0] / full) as f32, luminance: row[column] as f32 };
            let mut readings: Vec<_> = rows.iter().map(reading).collect();
            Response::new(&readings).map_err(|(index, fault)| match index {
                Some(index) => sheet.rows[index].fault(fault),
                None => error!(BadData, "{fault}"),
            })?;
            readings.sort_by(|a, b| a.level.total_cmp(&b.level).then(a.luminance.total_cmp(&b.luminance)));
            Ok(readings)
        };
        (1..=lights.len()).map(channel).collect::<Result<_>>().map(Self::Readings)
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
        return Err(
            sheet.rows[index].fault(format!("level {level} is no whole code value, yet levels reach {highest}"))
        );
    }
    if [255.0, 1023.0, 4095.0, 65535.0].contains(&highest) {
        return Ok(highest);
    }
    Err(sheet.rows[top].fault(format!(
        "the highest level is {highest}, which leaves the bit depth open; \
         add a reading at full range (255, 1023, 4095 or 65535), or write levels from 0 to 1"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;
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
        let files: [Vec<u8>; 7] = [
            CLEAN.into(),
            format!("\u{feff}{CLEAN}").into(),
            german.into(),
            german.chars().map(|c| c as u8).collect(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            "level\tluminance\r0\t0.5\r51\t3.25\r153\t30\r255\t100.5".into(),
        ];
        for file in files {
            assert_eq!(Calibration::from_csv(&file).as_ref(), Ok(&expected), "{}", String::from_utf8_lossy(&file));
        }
    }

    #[test]
    fn refusals_name_the_line() {
        for (file, start) in [
            ("level,luminance\n0,1\n0.5,60\n0.75,40\n1,100", "line 4: luminance falls"),
            ("level,luminance\n0,1\n50,20\n100,100", "line 4: the highest level is 100"),
            ("level,luminance\n0,1\n0.5,20\n0.5,70\n1,100", "line 4: one level was read as both"),
            ("level,luminance\n0,1\n0.5,\n1,100", "line 3: \"\" under"),
            ("level,red,green\n0,1,1", "line 1: it is unclear"),
        ] {
            let message = Calibration::from_csv(file.as_bytes()).unwrap_err().message;
            assert!(message.starts_with(start), "{message}");
        }
    }

    proptest! {
        #![proptest_config(crate::fuzzing::seeded())]
        #[test]
        fn any_damage_gives_a_refusal_or_a_rising_table(file in crate::fuzzing::damaged(CLEAN), hdr: bool) {
            if let Ok(Some(curves)) = Calibration::from_csv(&file).and_then(|calibration| calibration.curves(hdr)) {
                let table = &curves.tables[0];
                prop_assert!(table.windows(2).all(|pair| pair[1] >= pair[0] - 1e-6 && pair[0] >= 0.0 && pair[1] <= 1.0));
            }
        }
    }
}
