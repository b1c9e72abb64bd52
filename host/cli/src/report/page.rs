//! The report as one HTML page that needs nothing else and runs no script.

use std::fmt::Write;

use onset_present::Grade;

use super::figures::known;
use super::markup::escape;
use super::thumbnails::Gallery;
use super::{Report, WindowReport, charts};

/// Rows in the table of late frames. `--json` has them all.
const MISHAPS: usize = 5000;

fn facts<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let rows: String =
        rows.into_iter().map(|(name, value)| format!("<tr><th>{name}</th><td>{}</td></tr>", escape(&value))).collect();
    format!("<table>{rows}</table>")
}

/// Seconds since 1970 as a date and time.
fn date(seconds: u64) -> String {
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

fn equipment(html: &mut String, report: &Report) {
    fn counted(counts: &std::collections::BTreeMap<impl std::fmt::Display, usize>) -> String {
        counts.iter().map(|(name, count)| format!("{count} {name}")).collect::<Vec<_>>().join(", ")
    }
    for (name, series) in report.equipment.series() {
        _ = write!(html, "<h2>Timing of {name}</h2>");
        let errors = [series.median_error_ms, series.worst_error_ms].map(|error| known(error, "ms"));
        let mut rows = vec![
            ("Fates", counted(&series.statuses)),
            ("Error", format!("{} at the median, and {} at worst", errors[0], errors[1])),
        ];
        rows.extend((!series.sources.is_empty()).then(|| ("Timestamp sources", counted(&series.sources))));
        rows.extend((name == "sounds").then(|| ("Dropouts", report.equipment.dropouts.to_string())));
        *html += &facts(rows);
        *html += "<p class=\"note\">Each dot is how much later than its time one came, by the host's clock. Mishaps are red.</p>";
        *html += &charts::errors(series, time_axis(report));
        if series.mishaps().next().is_none() {
            continue;
        }
        *html +=
            r#"<div class="long"><table><tr><th>What</th><th>When</th><th>Fate</th><th>Error</th><th>Cause</th></tr>"#;
        for item in series.mishaps().take(MISHAPS) {
            let time = known(item.time_ns.map(|ns| ns as f64 / 1e9), "s");
            let cells = [&item.name, &time, item.status, &known(item.error_ms, "ms"), &item.cause];
            _ = write!(
                html,
                "<tr><td>{}</td></tr>",
                cells.map(|cell| escape(&format!("{cell:.200}"))).join("</td><td>")
            );
        }
        *html += "</table></div>";
    }
}

fn timing(html: &mut String, report: &Report, window: &WindowReport) {
    let WindowReport { figures, verdict, mishaps, rows, .. } = window;
    let tone = if verdict.flawless {
        "good"
    } else if verdict.grade.meets(Grade::Refresh) {
        "fair"
    } else {
        "bad"
    };
    let advice: String = verdict.advice.iter().map(|line| format!("<li>{}</li>", escape(line))).collect();
    _ = write!(
        html,
        r#"<div class="verdict {tone}"><strong>{}</strong><ul>{advice}</ul></div>"#,
        escape(&verdict.summary)
    );
    let sources: Vec<_> = figures.sources.iter().map(|(source, count)| format!("{source}: {count} frames")).collect();
    *html += &facts([
        (
            "Frames",
            format!(
                "{} shown, {} discarded, {} unknown, over {:.1} s",
                figures.shown, figures.discarded, figures.unknown, figures.duration_s
            ),
        ),
        ("Late", format!("{} frames, by {} refreshes in all", figures.late, figures.missed)),
        ("Onsets", format!("Grade {}: {}", verdict.grade, verdict.grade.meaning())),
        ("Timestamp sources", sources.join("; ")),
        ("Median uncertainty", known(figures.median_uncertainty_ms, "ms")),
        (
            "Refresh rate",
            format!("{} claimed, {} measured", known(figures.nominal_hz, "Hz"), known(figures.measured_hz, "Hz")),
        ),
        ("Jitter", known(figures.jitter_ms, "ms")),
    ]);
    let events: Vec<_> = report.events.iter().filter(|event| event.window == window.window).collect();
    *html += "<h3>Intervals over time</h3><p class=\"note\">Each dot is the time from one frame to the next, and late frames are red. \
              A frame that the guest meant to hold is not late.</p>";
    *html += &charts::timeline(rows, &events, &report.equipment, time_axis(report));
    *html += "<h3>Intervals, counted</h3>";
    *html += &charts::histogram(rows);
    *html += "<h3>Late and unseen frames</h3>";
    if mishaps.is_empty() {
        return *html += "<p>None.</p>";
    }
    *html += r#"<div class="long"><table><tr><th>Frame</th><th>Onset</th><th>What happened</th><th>Belongs to the mark</th></tr>"#;
    for mishap in mishaps.iter().take(MISHAPS) {
        let what = if mishap.missed > 0 { format!("late by {}", mishap.missed) } else { mishap.status.to_string() };
        let (onset, mark) = (
            known(mishap.onset_ns.map(|ns| ns as f64 / 1e9), "s"),
            escape(&format!("{:.200}", mishap.mark.as_deref().unwrap_or(""))),
        );
        _ = write!(html, "<tr><td>{}</td><td>{onset}</td><td>{what}</td><td>{mark}</td></tr>", mishap.frame);
    }
    *html += "</table></div>";
    if mishaps.len() > MISHAPS {
        _ = write!(
            html,
            r#"<p class="note">These are the first {MISHAPS} of {}. <code>onset report --json</code> lists all.</p>"#,
            mishaps.len()
        );
    }
}

fn rig(report: &Report) -> String {
    let summary = &report.summary;
    let settings = &summary.settings;
    let mut rows = vec![("Host", format!("Onset {} on {}", summary.onset_version, summary.system))];
    for WindowReport { window, granted, .. } in &report.windows {
        let (gpu, place) = (
            &granted.gpu,
            if granted.exclusive {
                "exclusive"
            } else if granted.fullscreen {
                "fullscreen"
            } else {
                "windowed"
            },
        );
        let priority = if granted.realtime { "with" } else { "without" };
        rows.push((
            "Display",
            format!(
                "window {window}: {}, {place}, {} pixels, {} mode, {priority} real-time priority",
                granted.system, granted.size, granted.present_mode
            ),
        ));
        match (&granted.headset, granted.stereo) {
            (Some(headset), _) => rows.push(("Headset", format!("{}, through {}", headset.name, headset.runtime))),
            (None, Some(mode)) => rows.push(("Stereo", mode.to_string())),
            (None, None) => {}
        }
        rows.push((
            "Pixels",
            format!(
                "precision {} ({}) in {}, {} samples per pixel",
                granted.precision, granted.format, granted.color_space, granted.samples
            ),
        ));
        rows.push((
            "GPU",
            format!(
                "{} ({}), driver {} {}, Vulkan {}",
                gpu.name, gpu.kind, gpu.driver, gpu.driver_info, gpu.vulkan_version
            ),
        ));
    }
    let inputs =
        summary.sound_input.iter().zip(&settings.microphone).map(|(stream, asked)| ("Microphone", stream, asked));
    for (name, stream, asked) in
        summary.sound_output.iter().map(|stream| ("Sound", stream, &settings.sound)).chain(inputs)
    {
        let unfit =
            stream.unfit.as_ref().map(|reason| format!("; unfit for timing, since {reason}")).unwrap_or_default();
        let layout = format!("{} channels at {} Hz, in blocks of {}", stream.channels, stream.rate, stream.block);
        let bias = asked.bias_ns as f64 / 1e6;
        rows.push((
            name,
            format!("{} through {}, {layout}, with a bias of {bias} ms{unfit}", stream.device, stream.backend),
        ));
    }
    rows.extend(settings.triggers.outputs.iter().map(|output| ("Triggers", output.to_string())));
    rows.extend(settings.triggers.responses.iter().map(|device| ("Responses", device.to_string())));
    for (name, film) in summary.films.iter().take(20) {
        let (color, guess) = (&film.color, |is_guessed| if is_guessed { " (guessed)" } else { "" });
        let (matrix, range) = (guess(color.is_matrix_guessed), guess(color.is_range_guessed));
        let read = format!("matrix {}{matrix}, {} range{range}", color.matrix, color.range);
        rows.push(("Film", format!("{name}: {} pictures of {} in {}, {read}", film.pictures, film.size, color.planes)));
    }
    let operator = |given: bool| if given { "set by the operator" } else { "left to the guest" }.to_owned();
    rows.extend(summary.guest.iter().zip(&summary.guest_sha256).flat_map(|(name, sha256)| {
        [
            ("Calibration", operator(settings.calibration.is_some())),
            ("Dither", operator(settings.dither.is_some())),
            ("Guest", [std::slice::from_ref(name), &settings.args].concat().join(" ")),
            ("Its SHA-256", sha256.clone()),
            ("Seed", settings.seed.to_string()),
        ]
    }));
    facts(rows)
}

pub fn page(report: &Report, gallery: &Gallery) -> String {
    let title = escape(report.summary.guest.as_deref().unwrap_or("Sync test"));
    let mut html = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\
         <title>{title}: Onset report</title><style>{}</style><h1>{title}</h1>\
         <p class=\"note\">Started {}. {} frames, {} marks and {} input events.</p>",
        include_str!("page.css"),
        date(report.summary.started_unix_s),
        report.frames,
        report.marks,
        report.input_events
    );
    let mut warn = |headline: &str, detail: &str| {
        _ = write!(html, r#"<div class="verdict bad"><strong>{headline}</strong> {}</div>"#, escape(detail))
    };
    if report.cut_short {
        warn(
            "This run was cut short.",
            &format!(
                "What follows is up to that point. Why: {}",
                report.ended.to_string().lines().next().unwrap_or_default()
            ),
        );
    }
    for loss in report.summary.losses.iter().take(20) {
        warn(
            if loss.lost == "drawing" { "A frame was drawn wrongly." } else { "The display was lost." },
            &format!("At {:.3} s: {}", loss.time_ns as f64 / 1e9, loss.message),
        );
    }
    for fault in &report.equipment.faults {
        warn("Equipment failed.", fault);
    }
    for window in &report.windows {
        _ = write!(
            html,
            "<h2>Timing{}</h2>",
            if report.windows.len() > 1 { format!(" of window {}", window.window) } else { String::new() }
        );
        timing(&mut html, report, window);
    }
    equipment(&mut html, report);
    if report.marks > 0 {
        _ = write!(
            html,
            r#"<h2>Frames at the marks</h2><p class="note">{}</p><div class="gallery">"#,
            escape(&gallery.note)
        );
        for (caption, png) in &gallery.pictures {
            _ = write!(
                html,
                r#"<figure><img alt="" src="data:image/png;base64,{png}"><figcaption>{}</figcaption></figure>"#,
                escape(caption)
            );
        }
        html += "</div>";
    }
    html + "<h2>The rig, for a methods section</h2>" + &rig(report) + "</html>\n"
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
