//! Calibrations, and their reduction to the one form that the shader applies.

use onset_core::Result;
use onset_core::internal::{ensure, error};
use serde::{Deserialize, Serialize};

use crate::Primaries;
use crate::gamut::PrimariesMath;
use crate::hdr::pq_to_nits;

/// Entries in a table that is made from readings. Its straight pieces are far shorter than the gaps between readings.
const INVERSE_LENGTH: usize = 4096;
/// A fall of more than this share of the range, plus twice this share of the reading, is no photometer's noise.
const NOISE_TOLERANCE: f64 = 0.005;

/// A photometer's reading.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    /// The code value, as a fraction of full range.
    pub level: f32,
    /// The luminance in cd/m².
    pub luminance: f32,
}

/// A correction for one display: `calibration` of `wit/color.wit`. Each list has one entry, or one for each channel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Calibration {
    /// No correction: the display is taken to follow its standard transfer function.
    Standard,
    /// The display's gamma. The signal that is sent is the input to the power of 1 / gamma.
    Gamma(Vec<f32>),
    /// A look-up table of signals from 0 to 1, at two or more evenly spaced inputs from 0 to 1. It is interpolated
    /// linearly.
    Table(Vec<Vec<f32>>),
    /// Three or more photometer readings whose luminance rises with the level. Onset inverts the curve through them.
    Readings(Vec<Vec<Reading>>),
}

/// For each channel, the signal is `table(x ^ exponent)`. An empty table changes nothing.
#[derive(Debug)]
pub struct Curves {
    /// The exponents of red, green and blue.
    pub exponents: [f32; 3],
    /// Their tables, whose entries are evenly spaced from 0 to 1.
    pub tables: [Vec<f32>; 3],
}

fn per_channel<T>(items: &[T]) -> Result<[&T; 3]> {
    match items {
        [grey] => Ok([grey; 3]),
        [red, green, blue] => Ok([red, green, blue]),
        _ => Err(error!(
            InvalidArgument,
            "a calibration must have one entry for all channels, or three for red, green and blue, not {}",
            items.len()
        )),
    }
}

impl Curves {
    /// Reduces a calibration to curves. The standard transfer function needs none.
    pub fn of(calibration: &Calibration, hdr: bool) -> Result<Option<Self>> {
        let mut curves = Curves { exponents: [1.0; 3], tables: Default::default() };
        match calibration {
            Calibration::Standard => return Ok(None),
            Calibration::Gamma(gammas) => {
                for (exponent, &gamma) in curves.exponents.iter_mut().zip(per_channel(gammas)?) {
                    ensure!(
                        (0.1..=10.0).contains(&gamma),
                        InvalidArgument,
                        "a gamma must be from 0.1 to 10, not {gamma}"
                    );
                    *exponent = 1.0 / gamma;
                }
            }
            Calibration::Table(tables) => {
                for (slot, table) in curves.tables.iter_mut().zip(per_channel(tables)?) {
                    ensure!(
                        (2..=1 << 20).contains(&table.len()),
                        InvalidArgument,
                        "a calibration table must have 2 to 1048576 entries"
                    );
                    let signals = table.iter().all(|signal| (0.0..=1.0).contains(signal));
                    ensure!(signals, InvalidArgument, "a table's entries must be from 0 to 1");
                    slot.clone_from(table);
                }
            }
            Calibration::Readings(channels) => {
                for (channel, readings) in per_channel(channels)?.into_iter().enumerate() {
                    let response =
                        Response::new(readings).map_err(|(_, problem)| error!(InvalidArgument, "{problem}"))?;
                    // A lone primary gives only its share of the luminance that grey gives at the same signal.
                    let share = if channels.len() == 3 { Primaries::Bt2020.luminances()[channel] } else { 1.0 };
                    (curves.exponents[channel], curves.tables[channel]) =
                        if hdr { (1.0, response.hdr_table(share)) } else { response.sdr_table()? };
                }
            }
        }
        Ok(Some(curves))
    }

    /// Whether no light is sent as code 0.
    pub fn keeps_black(&self) -> bool {
        self.tables.iter().all(|table| table.first().is_none_or(|&signal| signal == 0.0))
    }
}

/// One channel's readings, rising strictly in both level and luminance.
pub(crate) struct Response {
    levels: Vec<f64>,
    luminances: Vec<f64>,
    /// The lowest and the highest level that was read.
    span: [f64; 2],
}

impl Response {
    /// On failure, also gives the index of the reading at fault.
    pub fn new(readings: &[Reading]) -> Result<Self, (Option<usize>, String)> {
        let mut points: Vec<_> = readings
            .iter()
            .enumerate()
            .map(|(i, reading)| (f64::from(reading.level), f64::from(reading.luminance), i))
            .collect();
        for &(level, luminance, index) in &points {
            if !(0.0..=1.0).contains(&level) || !(-1.0..=1e6).contains(&luminance) {
                return Err((
                    Some(index),
                    format!(
                        "level {level} with luminance {luminance} is not a valid reading; the level must be from \
                         black to full range, and the luminance from -1 to 1000000 cd/m²"
                    ),
                ));
            }
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let peak = points.iter().map(|point| point.1).fold(0.0, f64::max);
        let noise = |luminance: f64| NOISE_TOLERANCE * (peak + 2.0 * luminance.abs());

        // Repeats of a level are averaged. Then neighbours that noise has put out of order are pooled, which gives
        // the rising sequence that is nearest to the readings.
        let mut pools: Vec<[f64; 3]> = Vec::new();
        let mut brightest = -1.0;
        for repeats in points.chunk_by(|a, b| a.0 == b.0) {
            let ((level, low, index), (_, high, last)) = (repeats[0], repeats[repeats.len() - 1]);
            if high - low > 4.0 * noise(high) {
                let problem =
                    format!("one level was read as both {} and {}; keep the right one", low as f32, high as f32);
                return Err((Some(index.max(last)), problem));
            }
            let luminance = repeats.iter().map(|point| point.1).sum::<f64>() / repeats.len() as f64;
            if brightest - luminance > noise(brightest) {
                let (from, to) = (brightest as f32, luminance as f32);
                let problem =
                    format!("luminance falls from {from} to {to} as the level rises; measure those two again");
                return Err((Some(index), problem));
            }
            brightest = brightest.max(luminance);
            let mut pool = [level, luminance, 1.0];
            while let Some(before) = pools.pop_if(|before| before[1] >= pool[1]) {
                let weight = before[2] + pool[2];
                let mean = (before[1] * before[2] + pool[1] * pool[2]) / weight;
                // A flat foot or shoulder counts from its inner end, where the display begins to respond.
                pool = [if pools.is_empty() { pool[0] } else { before[0] }, mean, weight];
            }
            pools.push(pool);
        }
        if pools.len() < 3 {
            return Err((None, "a calibration needs three or more levels whose luminance rises".into()));
        }
        let (levels, luminances) = pools.iter().map(|pool| (pool[0], pool[1])).unzip();
        Ok(Self { levels, luminances, span: [points[0].0, points[points.len() - 1].0] })
    }

    /// Luminance above black as a fraction of the range, raised to the power that makes it nearly straight in level.
    fn linearized(&self) -> (f64, Spline) {
        let last = self.levels.len() - 1;
        let fraction = |values: &[f64], i: usize| (values[i] - values[0]) / (values[last] - values[0]);
        // Least squares in log-log, weighted by luminance because the darkest readings are mostly noise.
        let (mut across, mut along) = (0.0, 0.0);
        for i in 1..last {
            let (light, level) = (fraction(&self.luminances, i), fraction(&self.levels, i));
            across += light * light.ln() * level.ln();
            along += light * level.ln() * level.ln();
        }
        let gamma = if along > 0.0 { (across / along).clamp(0.25, 8.0) } else { 1.0 };
        let exponent = f64::from((1.0 / gamma) as f32);
        let inputs = (0..=last).map(|i| fraction(&self.luminances, i).powf(exponent)).collect();
        (exponent, Spline::new(inputs, self.levels.clone()))
    }

    fn sdr_table(&self) -> Result<(f32, Vec<f32>)> {
        let [lowest, highest] = self.span;
        ensure!(
            lowest == 0.0 && highest == 1.0,
            InvalidArgument,
            "the calibration's levels run from {lowest:.3} to {highest:.3} of full range; \
             an SDR window needs readings at black and at full range"
        );
        let (exponent, spline) = self.linearized();
        Ok((exponent as f32, tabulate(|input| spline.at(input))))
    }

    fn hdr_table(&self, share: f64) -> Vec<f32> {
        let (exponent, spline) = self.linearized();
        let (black, peak) = (self.luminances[0], self.luminances[self.luminances.len() - 1]);
        tabulate(|signal| {
            // Each lone channel's readings hold the whole of the display's black.
            let wanted = (pq_to_nits(signal) - black) * share;
            spline.at((wanted / (peak - black)).clamp(0.0, 1.0).powf(exponent))
        })
    }
}

fn tabulate(function: impl Fn(f64) -> f64) -> Vec<f32> {
    (0..INVERSE_LENGTH).map(|i| function(i as f64 / (INVERSE_LENGTH - 1) as f64) as f32).collect()
}

/// A cubic through rising points that never turns back (Fritsch and Butland, 1984).
struct Spline {
    inputs: Vec<f64>,
    outputs: Vec<f64>,
    slopes: Vec<f64>,
}

impl Spline {
    fn new(inputs: Vec<f64>, outputs: Vec<f64>) -> Self {
        let last = inputs.len() - 1;
        let width = |i: usize| (inputs[i + 1] - inputs[i]).max(f64::MIN_POSITIVE.sqrt());
        let chord = |i: usize| (outputs[i + 1] - outputs[i]) / width(i);
        let slope = |i: usize| match i {
            0 => chord(0),
            _ if i == last => chord(last - 1),
            _ => {
                let (before, after) = (2.0 * width(i) + width(i - 1), width(i) + 2.0 * width(i - 1));
                (before + after) / (before / chord(i - 1) + after / chord(i))
            }
        };
        let slopes = (0..=last).map(slope).collect();
        Self { inputs, outputs, slopes }
    }

    fn at(&self, input: f64) -> f64 {
        let i = self.inputs.partition_point(|&knot| knot <= input).clamp(1, self.inputs.len() - 1) - 1;
        let width = self.inputs[i + 1] - self.inputs[i];
        let t = if width > 0.0 { ((input - self.inputs[i]) / width).clamp(0.0, 1.0) } else { 1.0 };
        let (low, high) = (self.outputs[i], self.outputs[i + 1]);
        let bend = width * t * (1.0 - t) * (self.slopes[i] * (1.0 - t) - self.slopes[i + 1] * t);
        (low + (high - low) * t * t * (3.0 - 2.0 * t) + bend).clamp(low, high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signal(curves: &Curves, x: f64) -> f64 {
        let table = &curves.tables[0];
        let place = x.powf(curves.exponents[0].into()) * (table.len() - 1) as f64;
        let i = (place as usize).min(table.len() - 2);
        f64::from(table[i]) + f64::from(table[i + 1] - table[i]) * (place - i as f64)
    }

    fn measured(count: u32, display: impl Fn(f64) -> f64) -> Calibration {
        let levels = (0..count).map(|i| f64::from(i) / f64::from(count - 1));
        Calibration::Readings(vec![levels.map(|v| Reading { level: v as f32, luminance: display(v) as f32 }).collect()])
    }

    #[test]
    fn nine_readings_of_a_gamma_display_give_its_exact_inverse() {
        let curves = Curves::of(&measured(9, |level| 0.4 + 120.0 * level.powf(2.4)), false).unwrap().unwrap();
        for i in 0..=1000 {
            let x = f64::from(i) / 1000.0;
            assert!((signal(&curves, x) - x.powf(1.0 / 2.4)).abs() < 1e-5, "at {x}");
        }
    }

    #[test]
    fn a_small_contrast_survives_on_a_display_that_is_no_power_law() {
        let display = |v: f64| 100.0 * if v <= 0.04045 { v / 12.92 } else { ((v + 0.055) / 1.055).powf(2.4) };
        let curves = Curves::of(&measured(17, display), false).unwrap().unwrap();
        let [low, high] = [0.499, 0.501].map(|x| display(signal(&curves, x)));
        assert!(((high - low) / (high + low) / 0.002 - 1.0).abs() < 0.002);
    }

    #[test]
    fn hdr_readings_are_absolute() {
        // This display gives 80% of what PQ asks for. 100 nits then needs the signal for 125.
        let curves = Curves::of(&measured(33, |level| 0.8 * pq_to_nits(level)), true).unwrap().unwrap();
        assert!((pq_to_nits(signal(&curves, 0.508_078_421_5)) - 125.0).abs() < 0.2);
    }

    #[test]
    fn noise_is_pooled_and_a_real_fall_is_refused() {
        let of = |values: [f64; 5]| Curves::of(&measured(5, |level| values[(level * 4.0) as usize]), false);
        let table = &of([0.52, 0.5, 20.0, 50.0, 100.0]).unwrap().unwrap().tables[0];
        assert!(table.is_sorted() && table[0] == 0.25 && table[table.len() - 1] == 1.0);
        assert!(of([0.5, 30.0, 20.0, 50.0, 100.0]).unwrap_err().message.contains("falls from 30 to 20"));
    }
}
