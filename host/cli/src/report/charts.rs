//! The page's charts, as SVG. Each draws a fixed number of columns, so an hour is as light as a second.

use std::fmt::Write;

use onset_runtime::{EventRow, FrameRow};

use super::figures::intervals;
use super::markup::escape;

const LEFT: f64 = 64.0;
const COLUMNS: usize = 860;
const TOP: f64 = 10.0;
const HEIGHT: f64 = 180.0;
const LANE: f64 = 22.0;

/// Places values on a logarithmic axis, since a held frame lasts many times as long as a moving one.
struct Scale([f64; 2]);

impl Scale {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values.fold((f64::MAX, 0.0f64), |(low, high), value| (low.min(value), high.max(value)));
        Self([(low.min(high) / 1.3).max(0.01), (high * 1.3).max(0.02)].map(f64::ln))
    }

    fn fraction(&self, value: f64) -> f64 {
        ((value.ln() - self.0[0]) / (self.0[1] - self.0[0])).clamp(0.0, 1.0)
    }

    fn ticks(&self) -> Vec<f64> {
        let [low, high] = self.0.map(f64::exp);
        if high / low < 5.0 {
            return round_steps(low, high);
        }
        let digits: &[f64] = if high / low < 500.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        (-2..12)
            .flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
            .filter(|tick| (low..=high).contains(tick))
            .collect()
    }
}

/// Up to eight round numbers between two others.
fn round_steps(low: f64, high: f64) -> Vec<f64> {
    let decade = 10f64.powf(((high - low) / 8.0).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|digit| digit * decade)
        .into_iter()
        .find(|step| (high - low) / step <= 8.0)
        .unwrap_or(decade);
    (0..=8).map(|index| ((low / step).ceil() + f64::from(index)) * step).take_while(|&tick| tick <= high).collect()
}

fn label(svg: &mut String, x: f64, y: f64, anchor: &str, text: impl std::fmt::Display) {
    _ = write!(svg, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{text}</text>"#);
}

fn short(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

fn gridline(svg: &mut String, y: f64, text: impl std::fmt::Display) {
    _ = write!(svg, r#"<path class="grid" d="M{LEFT} {y:.1}h{COLUMNS}"/>"#);
    label(svg, LEFT - 6.0, y + 4.0, "end", text);
}

fn framed(description: &str, height: f64, body: &str) -> String {
    format!(
        r#"<svg viewBox="0 0 {} {height}" role="img" aria-label="{description}">{body}</svg>"#,
        LEFT + COLUMNS as f64 + 20.0
    )
}

/// Intervals over time, with late frames, marks and input in lanes below.
pub fn timeline(rows: &[FrameRow], events: &[&EventRow]) -> String {
    let times = rows.iter().filter_map(|row| row.onset_ns).chain(events.iter().filter_map(|event| event.time_ns));
    let end = times.max().unwrap_or(0).max(1) as f64;
    let column = |time: u64| ((time as f64 / end * COLUMNS as f64) as usize).min(COLUMNS - 1);
    let (scale, mut svg) = (Scale::of(intervals(rows).map(|(_, gap)| gap)), String::new());
    let y = |gap: f64| TOP + HEIGHT * (1.0 - scale.fraction(gap));
    scale.ticks().into_iter().for_each(|tick| gridline(&mut svg, y(tick), format_args!("{} ms", short(tick))));

    let mut cells: Vec<_> = intervals(rows)
        .map(|(row, gap)| (row.missed > 0, column(row.onset_ns.unwrap_or(0)), y(gap).round() as u32))
        .collect();
    cells.sort_unstable();
    cells.dedup();
    for (late, class) in [(false, "frame"), (true, "late")] {
        let dots: String = cells
            .iter()
            .filter(|cell| cell.0 == late)
            .map(|(_, x, y)| format!("M{} {y}h0", LEFT as usize + x))
            .collect();
        _ = write!(svg, r#"<path class="{class}" d="{dots}"/>"#);
    }

    let lanes: [(&str, &[&str]); 3] = [("marks", &["mark"]), ("keys", &["key-down", "button-down"]), ("other", &[])];
    let lane_of = |event: &EventRow| lanes.iter().position(|lane| lane.1.contains(&&*event.kind)).unwrap_or(2);
    for (index, (name, _)) in lanes.iter().enumerate() {
        let top = TOP + HEIGHT + 10.0 + LANE * index as f64;
        label(&mut svg, LEFT - 6.0, top + 12.0, "end", name);
        let mut drawn = [false; COLUMNS];
        for (event, time) in
            events.iter().filter(|event| lane_of(event) == index).filter_map(|event| Some((event, event.time_ns?)))
        {
            if !std::mem::replace(&mut drawn[column(time)], true) {
                let title = escape(&format!("{:.3} s: {} {:.80}", time as f64 / 1e9, event.kind, event.value));
                _ = write!(
                    svg,
                    r#"<path class="{name}" d="M{} {top}v16"><title>{title}</title></path>"#,
                    LEFT as usize + column(time)
                );
            }
        }
    }
    let bottom = TOP + HEIGHT + 3.0 * LANE + 26.0;
    for tick in round_steps(0.0, end / 1e9) {
        label(&mut svg, LEFT + tick * 1e9 / end * COLUMNS as f64, bottom, "middle", format_args!("{} s", short(tick)));
    }
    framed("The interval before each frame, over time", bottom + 8.0, &svg)
}

/// Counts are on a logarithmic axis too, so that one long interval in a million still shows.
pub fn histogram(rows: &[FrameRow]) -> String {
    const BINS: usize = 107;
    let (scale, mut counts, mut svg) = (Scale::of(intervals(rows).map(|(_, gap)| gap)), [0u64; BINS], String::new());
    intervals(rows).for_each(|(_, gap)| counts[((scale.fraction(gap) * BINS as f64) as usize).min(BINS - 1)] += 1);
    let most = counts.into_iter().max().unwrap_or(0).max(10);
    let height = |count: u64| HEIGHT * (2.0 * count as f64).ln() / (2.0 * most as f64).ln();
    (0..=most.ilog10())
        .map(|power| 10u64.pow(power))
        .for_each(|count| gridline(&mut svg, TOP + HEIGHT - height(count), count));
    let width = COLUMNS as f64 / BINS as f64;
    for (bin, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0) {
        let (x, tall) = (LEFT + bin as f64 * width, height(count));
        _ = write!(
            svg,
            r#"<rect x="{x:.1}" y="{:.1}" width="{:.1}" height="{tall:.1}"><title>{count} frames</title></rect>"#,
            TOP + HEIGHT - tall,
            width - 1.0
        );
    }
    for tick in scale.ticks() {
        label(
            &mut svg,
            LEFT + scale.fraction(tick) * COLUMNS as f64,
            TOP + HEIGHT + 18.0,
            "middle",
            format_args!("{} ms", short(tick)),
        );
    }
    framed("How many frames came after each length of interval", TOP + HEIGHT + 26.0, &svg)
}
