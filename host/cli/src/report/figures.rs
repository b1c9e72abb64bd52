//! Statistics of one window's frames.

use std::collections::BTreeMap;

use onset_present::{Granted, Source, Status};
use onset_runtime::FrameRow;
use serde::Serialize;

#[derive(Serialize)]
pub struct Figures {
    pub source: Source,
    /// How many frames each source timed.
    pub sources: BTreeMap<&'static str, usize>,
    pub frames: usize,
    pub shown: usize,
    pub discarded: usize,
    pub unknown: usize,
    pub late: usize,
    pub missed: u64,
    pub duration_s: f64,
    pub nominal_hz: Option<f64>,
    /// The rate that the onsets themselves show.
    pub measured_hz: Option<f64>,
    /// The root mean square of each interval's distance from a whole number of refreshes.
    pub jitter_ms: Option<f64>,
    pub median_interval_ms: Option<f64>,
    pub longest_interval_ms: Option<f64>,
    pub median_uncertainty_ms: Option<f64>,
}

/// Each shown frame after the first, with the milliseconds since the one before.
pub fn intervals(rows: &[FrameRow]) -> impl Iterator<Item = (&FrameRow, f64)> + Clone {
    let shown = rows.iter().filter_map(|row| Some((row, row.onset_ns?)));
    shown.clone().zip(shown.skip(1)).map(|((_, before), (row, onset))| (row, onset.saturating_sub(before) as f64 / 1e6))
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

impl Figures {
    /// `back_to_back` says that each frame was meant for the refresh after the last. The usual interval is then the
    /// refresh, whatever the system claims; otherwise frames may have been held, and the claim is needed to count.
    pub fn of(rows: &[FrameRow], granted: &Granted, back_to_back: bool) -> Self {
        let gaps = intervals(rows).map(|(_, gap)| gap);
        let nominal =
            granted.nominal_interval.map(|interval| interval.as_secs_f64() * 1e3).filter(|&interval| interval > 0.0);
        let usual = median(gaps.clone());
        let has_grid = back_to_back || !(granted.variable_refresh || granted.source == Source::Estimate);
        let unit = if back_to_back { usual } else { nominal }.filter(|&unit| unit > 0.0 && has_grid);
        // Over a long hold the count of refreshes is in doubt.
        let counted = gaps
            .clone()
            .filter_map(|gap| Some((gap, (gap / unit?).round().max(1.0))))
            .filter(|&(_, count)| count <= 120.0);
        let (time, refreshes, samples) =
            counted.clone().fold((0.0, 0.0, 0.0), |sums, (gap, count)| (sums.0 + gap, sums.1 + count, sums.2 + 1.0));
        let refresh = (time > 0.0).then(|| time / refreshes);
        let squares = |refresh: f64| counted.map(|(gap, count)| (gap - count * refresh).powi(2)).sum::<f64>();

        let count = |status| rows.iter().filter(|row| row.status == status).count();
        let mut sources = BTreeMap::new();
        rows.iter().for_each(|row| *sources.entry(row.source.name()).or_default() += 1);
        Self {
            source: granted.source,
            sources,
            frames: rows.len(),
            shown: count(Status::Shown),
            discarded: count(Status::Discarded),
            unknown: count(Status::Unknown),
            late: rows.iter().filter(|row| row.missed > 0).count(),
            missed: rows.iter().map(|row| u64::from(row.missed)).sum(),
            duration_s: gaps.clone().fold(0.0, |sum, gap| sum + gap) / 1e3,
            nominal_hz: nominal.map(|interval| 1e3 / interval),
            measured_hz: refresh.map(|interval| 1e3 / interval),
            jitter_ms: refresh.map(|refresh| (squares(refresh) / samples).sqrt()),
            median_interval_ms: usual,
            longest_interval_ms: gaps.max_by(f64::total_cmp),
            median_uncertainty_ms: median(
                rows.iter().filter(|row| row.onset_ns.is_some()).map(|row| row.uncertainty_ns as f64 / 1e6),
            ),
        }
    }
}
