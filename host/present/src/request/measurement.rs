//! A photodiode's measurement of a rig: what it found, what it was made on, and when it earns a window a grade.

use std::time::Duration;

use onset_core::internal::{ensure, error};
use onset_timing::internal::Comparison;
use serde::{Deserialize, Serialize};

use crate::{ColorSpace, Format, Grade, Granted, PresentMode, Rect, Result, Size, Source};

/// With this standard deviation, 19 edges in 20 are within a millisecond of the lag.
const MOST_SCATTER_MS: f64 = 0.5;
/// Fewer flashes than this say too little of faults that are rare.
const FEWEST_FLASHES: u32 = 50;
/// An onset may be this much more doubtful than those that were measured, as a wake-up's is from time to time.
const UNCERTAINTY_ALLOWANCE_MS: f64 = 1.0;
/// Rates that differ by more than this part are of different modes. 59.94 and 60 Hz differ by twice as much.
const RATE_TOLERANCE: f64 = 5e-4;

/// The monitor that a window is on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Monitor {
    /// Its connector, and whatever else the system has that tells it from another.
    pub identity: String,
    /// The size of its mode.
    pub size: Size,
    /// How many other monitors the desktop has.
    pub others: u32,
}

/// All that is known to bear on when a window's frames become light.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DisplayPath {
    gpu: String,
    driver: String,
    system: String,
    monitor: Option<Monitor>,
    refresh_hz: Option<f64>,
    variable_refresh: bool,
    size: Size,
    fullscreen: bool,
    exclusive: bool,
    /// Whether frames are known to go past the desktop's compositor.
    bypasses_compositor: bool,
    source: Source,
    scan_line: bool,
    format: Format,
    color_space: ColorSpace,
    present_mode: PresentMode,
}

/// Whether two refresh rates, or two intervals, are those of one mode.
pub(crate) fn is_same_rate(one: f64, other: f64) -> bool {
    (one / other - 1.0).abs() <= RATE_TOLERANCE
}

impl DisplayPath {
    pub(crate) fn of(granted: &Granted, bypasses_compositor: bool) -> Self {
        let gpu = &granted.gpu;
        Self {
            gpu: format!("{} ({:04x}:{:04x})", gpu.name, gpu.vendor_id, gpu.device_id),
            driver: format!("{} {} ({})", gpu.driver, gpu.driver_info, gpu.driver_version),
            system: if granted.xwayland { "xwayland".into() } else { granted.system.clone() },
            monitor: granted.monitor.clone(),
            refresh_hz: granted.nominal_interval.map(|interval| (1e3 / interval.as_secs_f64()).round() / 1e3),
            variable_refresh: granted.variable_refresh,
            size: granted.size,
            fullscreen: granted.fullscreen,
            exclusive: granted.exclusive,
            bypasses_compositor,
            source: granted.source,
            scan_line: granted.scan_line,
            format: granted.format,
            color_space: granted.color_space,
            present_mode: granted.present_mode,
        }
    }

    /// Each part's name, and its value for a person.
    fn parts(&self) -> [(&'static str, String); 17] {
        let switch = |is_on: bool| if is_on { "on" } else { "off" }.to_owned();
        let known = |value: Option<String>| value.unwrap_or("unknown".into());
        let monitor = self.monitor.as_ref();
        [
            ("the GPU", self.gpu.clone()),
            ("the driver", self.driver.clone()),
            ("the window system", self.system.clone()),
            ("the monitor", known(monitor.map(|monitor| monitor.identity.clone()))),
            ("the monitor's mode", known(monitor.map(|monitor| monitor.size.to_string()))),
            ("the number of other monitors", known(monitor.map(|monitor| monitor.others.to_string()))),
            ("the refresh rate", known(self.refresh_hz.map(|hz| format!("{hz} Hz")))),
            ("variable refresh", switch(self.variable_refresh)),
            ("the window's size", self.size.to_string()),
            ("fullscreen", switch(self.fullscreen)),
            ("exclusive mode", switch(self.exclusive)),
            ("the bypass of the compositor", switch(self.bypasses_compositor)),
            ("the source of onsets", self.source.to_string()),
            ("the use of the scan line", switch(self.scan_line)),
            ("the format", self.format.to_string()),
            ("the colour space", self.color_space.to_string()),
            ("the present mode", self.present_mode.to_string()),
        ]
    }

    /// A clause for each way in which this path is not the one that was `measured`.
    fn differences(&self, measured: &Self) -> Vec<String> {
        let mut present = self.clone();
        if self.refresh_hz.zip(measured.refresh_hz).is_some_and(|(now, then)| is_same_rate(now, then)) {
            present.refresh_hz = measured.refresh_hz;
        }
        let pairs = present.parts().into_iter().zip(measured.parts()).filter(|(now, then)| now != then);
        pairs.map(|((name, now), (_, then))| format!("{name} was {then}, and is now {now}")).collect()
    }
}

/// What `onset diagnose --photodiode` saves. `docs/photodiode.md` describes each field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    /// The version of the file's format.
    pub format_version: u32,
    /// The release of Onset that made the measurement.
    pub onset_version: String,
    /// The date of the measurement.
    pub date: String,
    /// The input that the photodiode was on, as `--photodiode` named it.
    pub sensor: String,
    /// Whether a sound card's input was clipped, so that edges were found before their halfway points.
    pub is_clipped: bool,
    /// The flashing patch's place in the window, in pixels.
    pub patch: Rect,
    /// The comparison of the light's rises and falls with the reported onsets.
    pub light: Comparison,
    /// The median uncertainty of the onsets that were measured, in milliseconds.
    pub uncertainty_ms: f64,
    /// The set-up that was measured. The measurement holds only for a window with the same set-up.
    pub path: DisplayPath,
}

impl Measurement {
    /// The version of the file's layout that this release writes.
    pub const FORMAT: u32 = 1;

    /// Reads a saved one.
    pub fn from_json(bytes: &[u8]) -> Result<Self> {
        let advice = "`onset diagnose --photodiode` makes one";
        let damaged =
            |cause: serde_json::Error| error!(BadData, "it is no photodiode's measurement ({cause}); {advice}");
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let value: serde_json::Value = serde_json::from_slice(bytes).map_err(damaged)?;
        let is_newer = value["light"].is_object() && value["format_version"].as_u64() > Some(Self::FORMAT.into());
        ensure!(!is_newer, BadData, "it is from a later version of Onset; update this one");
        let measurement: Self = serde_json::from_value(value).map_err(damaged)?;
        let is_possible = measurement.scatters_ms().chain([measurement.uncertainty_ms]).all(|ms| ms >= 0.0);
        ensure!(is_possible, BadData, "it has a scatter or an uncertainty below 0; {advice}");
        Ok(measurement)
    }

    fn scatters_ms(&self) -> impl Iterator<Item = f64> {
        std::iter::once(self.light.rises).chain(self.light.falls).map(|lag| lag.scatter_ms)
    }

    /// Whether the light scattered too much for the grade `millisecond`.
    pub fn scatters_too_much(&self) -> bool {
        self.scatters_ms().any(|scatter| scatter > MOST_SCATTER_MS)
    }

    /// Whether the light did not keep to the onsets, whatever their source vouches for.
    pub fn contradicts_onsets(&self) -> bool {
        self.light.wrong_holds > 0 || self.scatters_too_much()
    }

    /// Why it can't earn a window the grade `millisecond`, if it can't.
    pub fn shortfall(&self) -> Option<String> {
        let Comparison { rises, holds, wrong_holds, .. } = self.light;
        let problem = if wrong_holds > 0 {
            format!(
                "{wrong_holds} of {holds} holds were wrong (the patch did not stay white or black for as long as was \
                 asked and reported)"
            )
        } else if self.scatters_too_much() {
            let scatter = self.scatters_ms().fold(0.0, f64::max);
            format!("the lag from onset to light scattered by {scatter:.2} ms, and the limit is {MOST_SCATTER_MS} ms")
        } else if rises.edges < FEWEST_FLASHES {
            format!("only {} flashes were timed, and it takes {FEWEST_FLASHES} or more", rises.edges)
        } else {
            return None;
        };
        Some(format!("photodiode's measurement of {} does not confirm the timing: {problem}", self.date))
    }

    /// Whether it shows that an onset with this uncertainty is good to a millisecond, apart from the lag.
    fn vouches_for(&self, uncertainty: Duration) -> bool {
        // If the source vouched for the onsets that were measured, one that it does not vouch for is of another kind.
        let was_unvouched = self.uncertainty_ms > 1.0;
        let is_alike = uncertainty.as_secs_f64() * 1e3 <= self.uncertainty_ms + UNCERTAINTY_ALLOWANCE_MS;
        was_unvouched && is_alike && self.shortfall().is_none()
    }

    /// Gives the measurement that was made on this path, or else says how the nearest differs.
    pub(crate) fn choose<'a>(measurements: &'a [Self], path: &DisplayPath) -> Option<Result<&'a Self, String>> {
        let compared = measurements.iter().map(|measurement| (measurement, path.differences(&measurement.path)));
        let (nearest, differences) = compared.min_by_key(|(_, differences)| differences.len())?;
        if differences.is_empty() {
            return Some(Ok(nearest));
        }
        Some(Err(format!(
            "the photodiode's measurement of {} was made with a different set-up: {}; undo that change, or measure \
             again with `onset diagnose --photodiode`",
            nearest.date,
            differences.join("; ")
        )))
    }
}

impl std::fmt::Display for Measurement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rises = self.light.rises;
        write!(
            f,
            "a photodiode's measurement of {}, in which the light rose {:.1} ms after the onsets, with a scatter of {:.2} ms",
            self.date, rises.lag_ms, rises.scatter_ms
        )
    }
}

impl Granted {
    /// The measurement that shows an onset of this window to be good to a millisecond, if there is one.
    pub(crate) fn measurement_vouching_for(&self, uncertainty: Duration) -> Option<&Measurement> {
        self.measurement.as_deref().filter(|measurement| measurement.vouches_for(uncertainty))
    }

    /// The best grade that one of this window's onsets can have.
    #[doc(hidden)]
    pub fn grade_of_onset(&self, source: Source, uncertainty: Duration) -> Grade {
        match Grade::of_onset(source, uncertainty) {
            Grade::Refresh if source == self.source && self.measurement_vouching_for(uncertainty).is_some() => {
                Grade::Millisecond
            }
            grade => grade,
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{Evidence, Trust};

    /// A fullscreen window on Windows, and a good measurement whose onsets had an uncertainty of 17 ms.
    fn measured_window(source: Source, scan_line: bool) -> Granted {
        let run = include_str!("../../../../tests/released/0.2.0/runs/wine/run.json");
        let run: serde_json::Value = serde_json::from_str(run).unwrap();
        let released = serde_json::from_value(run["windows"][0]["granted"].clone()).unwrap();
        let granted = Granted { source, scan_line, fullscreen: true, ..released };
        let lag = json!({ "edges": 100, "lag_ms": 21.5, "scatter_ms": 0.2, "least_ms": 21, "most_ms": 22 });
        let file = json!({
            "format_version": 1, "onset_version": "0.3.0", "date": "today", "sensor": "sound:default",
            "is_clipped": false, "patch": Rect::from(granted.size), "uncertainty_ms": 17.0,
            "light": { "rises": lag, "falls": lag, "holds": 199, "late_holds": 0, "wrong_holds": 0 },
            "path": DisplayPath::of(&granted, false),
        });
        Granted { measurement: Some(Box::new(Measurement::from_json(file.to_string().as_bytes()).unwrap())), ..granted }
    }

    #[test]
    fn a_measurement_earns_one_grade_and_only_for_onsets_like_those_that_it_saw() {
        for (source, scan_line, uncertainty_ms, grade, is_earned) in [
            (Source::PresentWait, true, 17, Grade::Millisecond, true),
            (Source::PresentWait, false, 17, Grade::Millisecond, true),
            (Source::PresentWait, true, 29, Grade::Refresh, false),
            (Source::Estimate, true, 17, Grade::Refresh, true),
            (Source::Estimate, true, 34, Grade::NotMeasured, false),
            (Source::Estimate, false, 17, Grade::NotMeasured, false),
        ] {
            let (granted, uncertainty) = (measured_window(source, scan_line), Duration::from_millis(uncertainty_ms));
            let trust = Trust::judge(&granted, &Evidence { uncertainty: Some(uncertainty), ..Default::default() });
            assert_eq!(
                (trust.grade, trust.rests_on.is_some()),
                (grade, is_earned),
                "{source} {scan_line} {uncertainty_ms}"
            );
            assert_eq!(granted.grade_of_onset(source, uncertainty) == Grade::Millisecond, grade == Grade::Millisecond);
            assert!(grade == Grade::Millisecond || !trust.advice.is_empty());
        }
    }
}
