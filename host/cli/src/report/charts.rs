//! The page's charts, as SVG. Each draws a fixed number of columns, so an hour is as light as a second.

use std::fmt::Write;

use onset_runtime::{EventRow, FrameRow};

use super::equipment::{Equipment, Series};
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

/// The run's time, across every chart that has it.
#[derive(Clone, Copy)]
pub struct TimeAxis(f64);

impl TimeAxis {
    pub fn through(times: impl Iterator<Item = u64>) -> Self {
        Self(times.max().unwrap_or(0).max(1) as f64)
    }

    fn column(self, time: u64) -> usize {
        ((time as f64 / self.0 * COLUMNS as f64) as usize).min(COLUMNS - 1)
    }

    fn draw(self, svg: &mut String, y: f64) {
        for tick in round_steps(0.0, self.0 / 1e9) {
            label(svg, LEFT + tick * 1e9 / self.0 * COLUMNS as f64, y, "middle", format_args!("{} s", short(tick)));
        }
    }
}

/// Each is whether it is a mishap, its column and its height.
fn dots(svg: &mut String, mut cells: Vec<(bool, usize, u32)>) {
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
}

/// A row of ticks, each with its time, class and title. Of those in one column, the first is drawn.
fn lane<'a>(
    svg: &mut String,
    axis: TimeAxis,
    top: f64,
    name: &str,
    ticks: impl Iterator<Item = (u64, &'a str, String)>,
) {
    label(svg, LEFT - 6.0, top + 12.0, "end", name);
    let mut drawn = [false; COLUMNS];
    for (time, class, title) in ticks {
        if !std::mem::replace(&mut drawn[axis.column(time)], true) {
            let (x, title) =
                (LEFT as usize + axis.column(time), escape(&format!("{:.3} s: {title:.120}", time as f64 / 1e9)));
            _ = write!(svg, r#"<path class="{class}" d="M{x} {top}v16"><title>{title}</title></path>"#);
        }
    }
}

/// Intervals over time, with late frames, and marks, input, sounds and triggers in lanes below.
pub fn timeline(rows: &[FrameRow], events: &[&EventRow], equipment: &Equipment, axis: TimeAxis) -> String {
    let (scale, mut svg) = (Scale::of(intervals(rows).map(|(_, gap)| gap)), String::new());
    let y = |gap: f64| TOP + HEIGHT * (1.0 - scale.fraction(gap));
    scale.ticks().into_iter().for_each(|tick| gridline(&mut svg, y(tick), format_args!("{} ms", short(tick))));

    let cell =
        |(row, gap): (&FrameRow, f64)| (row.missed > 0, axis.column(row.onset_ns.unwrap_or(0)), y(gap).round() as u32);
    dots(&mut svg, intervals(rows).map(cell).collect());

    let lanes: [(&str, &[&str]); 3] = [("marks", &["mark"]), ("keys", &["key-down", "button-down"]), ("other", &[])];
    let lane_of = |event: &EventRow| lanes.iter().position(|lane| lane.1.contains(&&*event.kind)).unwrap_or(2);
    let mut top = TOP + HEIGHT + 10.0;
    for (index, &(name, _)) in lanes.iter().enumerate() {
        let own = events.iter().filter(|event| lane_of(event) == index && event.kind != "sound");
        lane(
            &mut svg,
            axis,
            top,
            name,
            own.filter_map(|event| Some((event.time_ns?, name, format!("{} {:.80}", event.kind, event.value)))),
        );
        top += LANE;
    }
    for (name, series) in equipment.series() {
        let ticks = series.mishaps().chain(&series.items).filter_map(|item| {
            let error = item.error_ms.map(|error| format!(", {error:+.3} ms")).unwrap_or_default();
            Some((
                item.time_ns?,
                if item.is_as_planned { "planned" } else { "mishap" },
                format!("{}: {}{error}", item.name, item.status),
            ))
        });
        lane(&mut svg, axis, top, name, ticks);
        top += LANE;
    }
    let bottom = top + 16.0;
    axis.draw(&mut svg, bottom);
    framed("The interval before each frame, over time", bottom + 8.0, &svg)
}

/// How much later than its time each came.
pub fn errors(series: &Series, axis: TimeAxis) -> String {
    const TALL: f64 = HEIGHT / 2.0;
    let (reach, mut svg) = (1.1 * series.worst_error_ms.unwrap_or(0.0).abs().max(0.5), String::new());
    let y = |error: f64| TOP + TALL * (0.5 - error / reach / 2.0);
    let step = round_steps(0.0, reach).into_iter().next_back().unwrap_or(0.0);
    for tick in [-step, 0.0, step] {
        gridline(&mut svg, y(tick), format_args!("{} ms", short(tick)));
    }
    let cells = series
        .items
        .iter()
        .filter_map(|item| Some((!item.is_as_planned, axis.column(item.time_ns?), y(item.error_ms?).round() as u32)));
    dots(&mut svg, cells.collect());
    axis.draw(&mut svg, TOP + TALL + 18.0);
    framed("How much later than its time each came", TOP + TALL + 26.0, &svg)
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
