//! The page's charts, as SVG. Each draws a fixed number of columns, so an hour is as light as a second.

use maud::{Markup, html};
use onset_runtime::{EventRow, FrameRow};

use super::equipment::{Equipment, Series};
use super::figures::intervals;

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

/// A coordinate, to a tenth of a pixel.
fn tenths(value: f64) -> String {
    format!("{value:.1}")
}

fn label(x: f64, y: f64, anchor: &str, text: &str) -> Markup {
    html! { text x=(tenths(x)) y=(tenths(y)) text-anchor=(anchor) { (text) } }
}

fn short(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

fn milliseconds(value: f64) -> String {
    format!("{} ms", short(value))
}

fn gridline(y: f64, text: &str) -> Markup {
    html! {
        path.grid d=(format!("M{LEFT} {y:.1}h{COLUMNS}")) {}
        (label(LEFT - 6.0, y + 4.0, "end", text))
    }
}

fn framed(description: &str, height: f64, body: Markup) -> Markup {
    let width = LEFT + COLUMNS as f64 + 20.0;
    html! { svg viewBox=(format!("0 0 {width} {height}")) role="img" aria-label=(description) { (body) } }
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

    fn labels(self, y: f64) -> Markup {
        html! {
            @for tick in round_steps(0.0, self.0 / 1e9) {
                (label(LEFT + tick * 1e9 / self.0 * COLUMNS as f64, y, "middle", &format!("{} s", short(tick))))
            }
        }
    }
}

/// Each cell says whether its dot is a mishap, and gives its column and its height.
fn dots(mut cells: Vec<(bool, usize, u32)>) -> Markup {
    cells.sort_unstable();
    cells.dedup();
    let path = |is_late: bool| -> String {
        cells.iter().filter(|cell| cell.0 == is_late).map(|(_, x, y)| format!("M{} {y}h0", LEFT as usize + x)).collect()
    };
    html! {
        path.frame d=(path(false)) {}
        path.late d=(path(true)) {}
    }
}

/// A row of ticks, each with its time, class and title. Of those in one column, the first is drawn.
fn lane<'a>(axis: TimeAxis, top: f64, name: &str, ticks: impl Iterator<Item = (u64, &'a str, String)>) -> Markup {
    let mut is_taken = [false; COLUMNS];
    let ticks = ticks.filter(|&(time, ..)| !std::mem::replace(&mut is_taken[axis.column(time)], true));
    html! {
        (label(LEFT - 6.0, top + 12.0, "end", name))
        @for (time, class, title) in ticks {
            path.(class) d=(format!("M{} {top}v16", LEFT as usize + axis.column(time))) {
                title { (format!("{:.3} s: {title:.120}", time as f64 / 1e9)) }
            }
        }
    }
}

/// Intervals over time, with late frames, and marks, input, sounds and triggers in lanes below.
pub fn timeline(rows: &[FrameRow], events: &[&EventRow], equipment: &Equipment, axis: TimeAxis) -> Markup {
    let scale = Scale::of(intervals(rows).map(|(_, gap)| gap));
    let y = |gap: f64| TOP + HEIGHT * (1.0 - scale.fraction(gap));
    let cell =
        |(row, gap): (&FrameRow, f64)| (row.missed > 0, axis.column(row.onset_ns.unwrap_or(0)), y(gap).round() as u32);

    let kinds: [(&str, &[&str]); 3] = [("marks", &["mark"]), ("keys", &["key-down", "button-down"]), ("other", &[])];
    let lane_of = |event: &EventRow| kinds.iter().position(|lane| lane.1.contains(&&*event.kind)).unwrap_or(2);
    let (mut lanes, top_of) = (Vec::new(), |lane: usize| TOP + HEIGHT + 10.0 + lane as f64 * LANE);
    for (index, &(name, _)) in kinds.iter().enumerate() {
        let own = events.iter().filter(|event| lane_of(event) == index && event.kind != "sound");
        let ticks = own.filter_map(|event| Some((event.time_ns?, name, format!("{} {:.80}", event.kind, event.value))));
        lanes.push(lane(axis, top_of(index), name, ticks));
    }
    for (name, series) in equipment.series() {
        let ticks = series.mishaps().chain(&series.items).filter_map(|item| {
            let error = item.error_ms.map(|error| format!(", {error:+.3} ms")).unwrap_or_default();
            let class = if item.is_as_planned { "planned" } else { "mishap" };
            Some((item.time_ns?, class, format!("{}: {}{error}", item.name, item.status)))
        });
        lanes.push(lane(axis, top_of(lanes.len()), name, ticks));
    }
    let bottom = top_of(lanes.len()) + 16.0;
    let body = html! {
        @for tick in scale.ticks() { (gridline(y(tick), &milliseconds(tick))) }
        (dots(intervals(rows).map(cell).collect()))
        @for lane in lanes { (lane) }
        (axis.labels(bottom))
    };
    framed("The interval before each frame, over time", bottom + 8.0, body)
}

/// How much later than its time each came.
pub fn errors(series: &Series, axis: TimeAxis) -> Markup {
    const TALL: f64 = HEIGHT / 2.0;
    let reach = 1.1 * series.worst_error_ms.unwrap_or(0.0).abs().max(0.5);
    let y = |error: f64| TOP + TALL * (0.5 - error / reach / 2.0);
    let step = round_steps(0.0, reach).into_iter().next_back().unwrap_or(0.0);
    let cells = series
        .items
        .iter()
        .filter_map(|item| Some((!item.is_as_planned, axis.column(item.time_ns?), y(item.error_ms?).round() as u32)));
    let body = html! {
        @for tick in [-step, 0.0, step] { (gridline(y(tick), &milliseconds(tick))) }
        (dots(cells.collect()))
        (axis.labels(TOP + TALL + 18.0))
    };
    framed("The delay of each event after its requested time", TOP + TALL + 26.0, body)
}

/// Counts are on a logarithmic axis too, so that one long interval in a million still shows.
pub fn histogram(rows: &[FrameRow]) -> Markup {
    const BINS: usize = 107;
    let (scale, mut counts) = (Scale::of(intervals(rows).map(|(_, gap)| gap)), [0u64; BINS]);
    intervals(rows).for_each(|(_, gap)| counts[((scale.fraction(gap) * BINS as f64) as usize).min(BINS - 1)] += 1);
    let most = counts.into_iter().max().unwrap_or(0).max(10);
    let height = |count: u64| HEIGHT * (2.0 * count as f64).ln() / (2.0 * most as f64).ln();
    let (width, base) = (COLUMNS as f64 / BINS as f64, TOP + HEIGHT);
    let body = html! {
        @for count in (0..=most.ilog10()).map(|power| 10u64.pow(power)) {
            (gridline(base - height(count), &count.to_string()))
        }
        @for (bin, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0) {
            @let (left, tall) = (LEFT + bin as f64 * width, height(count));
            rect x=(tenths(left)) y=(tenths(base - tall)) width=(tenths(width - 1.0)) height=(tenths(tall)) {
                title { (count) " frames" }
            }
        }
        @for tick in scale.ticks() {
            (label(LEFT + scale.fraction(tick) * COLUMNS as f64, base + 18.0, "middle", &milliseconds(tick)))
        }
    };
    framed("A histogram of the intervals between frames", base + 26.0, body)
}
