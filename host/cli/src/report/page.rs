//! The report as one HTML page that needs nothing else and runs no script.
//!
//! A guest or a stranger may have written anything in a run folder. maud escapes every value that goes into its templates.

use std::collections::BTreeMap;
use std::fmt::Display;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use onset_present::{Grade, Warning};
use onset_runtime::Settings;

use super::equipment::Series;
use super::figures::known;
use super::methods::rig_facts;
use super::thumbnails::Gallery;
use super::{Mishap, Pause, Report, WindowReport, charts};
use crate::wording::count;

/// Rows in a table of mishaps. `--json` has them all.
const MAX_MISHAP_ROWS: usize = 5000;
const MAX_LOSSES: usize = 20;

/// Text in which what is between backticks is code, as it is in messages.
pub(super) fn prose(text: &str) -> Markup {
    let are_paired = text.matches('`').count().is_multiple_of(2);
    html! {
        @for (index, piece) in text.split(|character| character == '`' && are_paired).enumerate() {
            @if index % 2 == 1 { code { (piece) } } @else { (piece) }
        }
    }
}

/// A whole page, with its title as its heading.
pub(super) fn document(title: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE) "\n"
        html lang="en" {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width";
            meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'";
            title { (title) ": Onset report" }
            style { (PreEscaped(include_str!("page.css"))) }
            h1 { (title) }
            (body)
        }
        "\n"
    };
    // Escaping leaves control characters alone, and HTML allows none.
    onset_runtime::printable(&page.into_string())
}

pub(super) fn facts<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> Markup {
    html! {
        table {
            @for (name, value) in rows {
                tr { th { (name) } td { (value) } }
            }
        }
    }
}

/// A table that scrolls, with each cell cut to 200 characters.
pub(super) fn long_table<const COLUMNS: usize>(
    headings: [&str; COLUMNS],
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> Markup {
    html! {
        div.long {
            table {
                tr { @for heading in headings { th { (heading) } } }
                @for row in rows.take(MAX_MISHAP_ROWS) {
                    tr { @for cell in row { td { (format!("{cell:.200}")) } } }
                }
            }
        }
    }
}

fn seconds(time_ns: Option<u64>) -> String {
    known(time_ns.map(|ns| ns as f64 / 1e9), "s")
}

/// Seconds since 1970 as a date and time.
pub fn date(seconds: u64) -> String {
    match i64::try_from(seconds).ok().and_then(|seconds| jiff::Timestamp::from_second(seconds).ok()) {
        Some(time) => time.strftime("%Y-%m-%d %H:%M UTC").to_string(),
        None => "at an unknown time".into(),
    }
}

fn time_axis(report: &Report) -> charts::TimeAxis {
    let frames = report.windows.iter().flat_map(|window| &window.rows).filter_map(|row| row.onset_ns);
    // One that was cancelled may have been due long after the run.
    let others =
        report.equipment.series().flat_map(|(_, series)| &series.items).filter(|item| item.status != "cancelled");
    charts::TimeAxis::through(
        frames
            .chain(report.events.iter().filter_map(|event| event.time_ns))
            .chain(others.filter_map(|item| item.time_ns)),
    )
}

fn counted(counts: &BTreeMap<impl Display, usize>) -> String {
    counts.iter().map(|(name, count)| format!("{count} {name}")).collect::<Vec<_>>().join(", ")
}

/// The section on sounds, or on triggers.
fn equipment(report: &Report, name: &str, series: &Series) -> Markup {
    let [median, worst] = [series.median_error_ms, series.worst_error_ms].map(|error| known(error, "ms"));
    let mut rows = vec![
        ("Outcomes", counted(&series.statuses)),
        ("Error", format!("{median} at the median, and {worst} at worst")),
    ];
    rows.extend((!series.sources.is_empty()).then(|| ("Timestamp sources", counted(&series.sources))));
    rows.extend((name == "sounds").then(|| ("Dropouts", report.equipment.dropouts.to_string())));
    let mishaps = series.mishaps().map(|item| {
        [item.name.clone(), seconds(item.time_ns), item.status.into(), known(item.error_ms, "ms"), item.cause.clone()]
    });
    html! {
        h2 { "Timing of " (name) }
        (facts(rows))
        p.note { "Each dot shows how long after its requested time an event happened, by Onset's clock. Events that \
                  did not go as planned are red." }
        (charts::errors(series, time_axis(report)))
        @if series.mishaps().next().is_some() {
            (long_table(["What", "When", "Outcome", "Error", "Cause"], mishaps))
        }
    }
}

fn timing_facts(WindowReport { figures, verdict, .. }: &WindowReport) -> Markup {
    let sources: Vec<_> = figures.sources.iter().map(|(source, count)| format!("{source}: {count} frames")).collect();
    facts([
        (
            "Frames",
            format!(
                "{} shown, {} discarded, {} unknown, over {:.1} s",
                figures.shown, figures.discarded, figures.unknown, figures.duration_s
            ),
        ),
        ("Late", format!("{} frames, by {} refreshes in all", figures.late, figures.missed)),
        ("Grade of the onsets", verdict.grade.to_string()),
        ("Timestamp sources", sources.join("; ")),
        ("Median uncertainty", known(figures.median_uncertainty_ms, "ms")),
        (
            "Refresh rate",
            format!("{} nominal, {} measured", known(figures.nominal_hz, "Hz"), known(figures.measured_hz, "Hz")),
        ),
        ("Jitter", known(figures.jitter_ms, "ms")),
    ])
}

fn late_frames(mishaps: &[Mishap]) -> Markup {
    let rows = mishaps.iter().map(|mishap| {
        let what = if mishap.missed > 0 { format!("late by {}", mishap.missed) } else { mishap.status.to_string() };
        [mishap.frame.to_string(), seconds(mishap.onset_ns), what, mishap.mark.clone().unwrap_or_default()]
    });
    html! {
        @if mishaps.is_empty() {
            p { "None." }
        } @else {
            (long_table(["Frame", "Onset", "What happened", "Belongs to the mark"], rows))
        }
        @if mishaps.len() > MAX_MISHAP_ROWS {
            p.note {
                "These are the first " (MAX_MISHAP_ROWS) " of " (mishaps.len()) ". "
                code { "onset report --json" } " lists all."
            }
        }
    }
}

/// The section on one window's frames.
fn timing(report: &Report, window: &WindowReport) -> Markup {
    let WindowReport { verdict, mishaps, rows, .. } = window;
    let tone = if verdict.flawless {
        "good"
    } else if verdict.grade.meets(Grade::Refresh) {
        "fair"
    } else {
        "bad"
    };
    let events: Vec<_> = report.events.iter().filter(|event| event.window == window.window).collect();
    html! {
        h2 { "Timing" @if report.windows.len() > 1 { " of window " (window.window) } }
        div.verdict.(tone) {
            strong { (prose(&verdict.summary)) }
            ul { @for line in &verdict.advice { li { (prose(line)) } } }
        }
        (timing_facts(window))
        h3 { "Intervals over time" }
        p.note {
            "Each dot is the time from one frame to the next, and late frames are red. "
            "A long interval does not count as late if the experiment asked for it."
        }
        (charts::timeline(rows, &events, &report.equipment, time_axis(report)))
        h3 { "Histogram of intervals" }
        (charts::histogram(rows))
        h3 { "Late and unseen frames" }
        (late_frames(mishaps))
    }
}

/// What went wrong with the run as a whole, each as a headline and its detail.
fn alarms(report: &Report) -> Vec<(&'static str, String)> {
    let mut alarms = Vec::new();
    if report.cut_short {
        let ending = report.ended.to_string();
        let reason = ending.lines().next().unwrap_or_default();
        alarms.push((
            "This run was cut short.",
            format!("The report covers the run up to that point. The reason was: {reason}"),
        ));
    }
    for loss in report.summary.losses.iter().take(MAX_LOSSES) {
        let headline = if loss.lost == "drawing" { "A frame was drawn wrongly." } else { "The display was lost." };
        alarms.push((headline, format!("At {:.3} s: {}", loss.time_ns as f64 / 1e9, loss.message)));
    }
    alarms.extend(report.equipment.faults.iter().map(|fault| ("Equipment failed.", fault.clone())));
    alarms
}

fn warning_box(warning: &Warning) -> Markup {
    let start = match (warning.frame, warning.window, warning.time_ns) {
        (Some(frame), Some(window @ 1..), _) => format!(", first at frame {frame} of window {window}"),
        (Some(frame), _, _) => format!(", first at frame {frame}"),
        (None, _, Some(time_ns)) => format!(", first at {}", seconds(Some(time_ns))),
        (None, _, None) => String::new(),
    };
    html! {
        div.verdict.fair {
            strong { "Warning: " } (prose(warning.message.trim_end_matches('.'))) "."
            div.note {
                code { (warning.code) } ", "
                @if warning.count == 1 { "once" } @else { (warning.count) " times" }
                (start)
            }
        }
    }
}

/// Who the run was of.
fn session_facts(settings: &Settings) -> Vec<(&str, String)> {
    let run = settings.run.map(|number| number.to_string());
    let own = [("Participant", settings.participant.clone()), ("Session", settings.session.clone()), ("Run", run)];
    let others = settings.facts.iter().map(|(name, value)| (name.as_str(), value.clone()));
    own.into_iter().filter_map(|(name, value)| Some((name, value?))).chain(others).collect()
}

fn pause_cells(pause: &Pause) -> [String; 3] {
    let end = pause.end_ns.map_or("the end of the run".into(), |end| seconds(Some(end)));
    [seconds(Some(pause.start_ns)), end, pause.note.clone()]
}

pub fn page(report: &Report, gallery: &Gallery) -> String {
    let title = report.summary.guest.as_deref().unwrap_or("Sync test");
    let body = html! {
        p.note {
            "Started " (date(report.summary.started_unix_s)) ". "
            (count(report.frames, "frame")) ", " (count(report.marks, "mark")) " and "
            (count(report.input_events, "input event")) "."
        }
        (facts(session_facts(&report.summary.settings)))
        @for (headline, detail) in alarms(report) {
            div.verdict.bad { strong { (headline) } " " (prose(&detail)) }
        }
        @for warning in report.warnings.iter().take(MAX_MISHAP_ROWS) {
            (warning_box(warning))
        }
        @if !report.pauses.is_empty() {
            h2 { "Pauses" }
            (long_table(["From", "Until", "The operator's note"], report.pauses.iter().map(pause_cells)))
        }
        @for window in &report.windows {
            (timing(report, window))
        }
        @for (name, series) in report.equipment.series() {
            (equipment(report, name, series))
        }
        @if report.marks > 0 {
            h2 { "Frames at the marks" }
            p.note { (gallery.note) }
            div.gallery {
                @for (caption, png) in &gallery.pictures {
                    figure tabindex="0" { img alt="" src={ "data:image/png;base64," (png) }; figcaption { (caption) } }
                }
            }
        }
        h2 { "The rig, for a methods section" }
        (facts(rig_facts(report)))
    };
    document(title, body)
}

#[cfg(test)]
mod tests {
    #[test]
    fn dates_agree_with_gnu_date() {
        assert_eq!(super::date(0), "1970-01-01 00:00 UTC");
        assert_eq!(super::date(951_825_600), "2000-02-29 12:00 UTC");
        assert_eq!(super::date(1_798_761_540), "2026-12-31 23:59 UTC");
        assert_eq!(super::date(u64::MAX), "at an unknown time");
    }
}
