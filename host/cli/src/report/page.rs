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
    *html += &charts::timeline(rows, &events);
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
    for window in &report.windows {
        _ = write!(
            html,
            "<h2>Timing{}</h2>",
            if report.windows.len() > 1 { format!(" of window {}", window.window) } else { String::new() }
        );
        timing(&mut html, report, window);
    }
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
