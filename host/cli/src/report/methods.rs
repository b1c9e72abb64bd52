//! What the methods section of a paper needs to say of the rig.

use onset_present::Measurement;

use super::{Report, Verdict, WindowReport};
use crate::wording::count;

fn photodiode_facts(measurement: &Measurement, verdict: &Verdict) -> String {
    let Measurement { date, sensor, patch, light, .. } = measurement;
    let falls = light.falls.map(|falls| format!(" Falls: {falls}.")).unwrap_or_default();
    let grade = match verdict.rests_on {
        Some(_) => format!(" The grade, {}, rests on this measurement.", verdict.grade),
        None => String::new(),
    };
    format!(
        "Measured on {date} through {sensor}, on a patch of {patch}. Rises: {}.{falls} {} of {} holds were wrong. A \
         rise is a change from black to white, and a fall is the reverse. A hold is the period between two changes, \
         and is wrong if the light disagrees with the reported onsets. Onsets do not include the lag.{grade}",
        light.rises, light.wrong_holds, light.holds
    )
}

/// Lists the rig's facts, each with its name.
pub fn rig_facts(report: &Report) -> Vec<(&'static str, String)> {
    let summary = &report.summary;
    let settings = &summary.settings;
    let mut rows = vec![("Host", format!("Onset {} on {}", summary.onset_version, summary.system))];
    for WindowReport { window, granted, verdict, .. } in &report.windows {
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
        rows.extend(granted.scan_line.then(|| ("Refreshes", "timed by Windows's scan line".into())));
        rows.extend(granted.monitor.iter().map(|monitor| ("Monitor", monitor.identity.clone())));
        rows.extend(granted.measurement.iter().map(|found| ("Photodiode", photodiode_facts(found, verdict))));
        match (&granted.headset, granted.stereo) {
            (Some(headset), _) => rows.push(("Headset", format!("{}, through {}", headset.name, headset.runtime))),
            (None, Some(mode)) => rows.push(("Stereo", mode.to_string())),
            (None, None) => {}
        }
        rows.push((
            "Pixels",
            format!(
                "precision {} ({}) in {}, {} per pixel",
                granted.precision,
                granted.format,
                granted.color_space,
                count(granted.samples as usize, "sample")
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
    rows.extend(settings.viewing.map(|viewing| {
        let (distance, width) = (viewing.distance_cm, viewing.screen_width_cm);
        ("Viewing", format!("from {distance} cm, of a screen that is {width} cm wide"))
    }));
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
    let operator =
        |given: bool| if given { "set by the operator" } else { "none, unless the experiment set its own" }.to_owned();
    rows.extend(summary.guest.iter().zip(&summary.guest_sha256).flat_map(|(name, sha256)| {
        [
            ("Calibration", operator(settings.calibration.is_some())),
            ("Dither", operator(settings.dither.is_some())),
            ("Guest", [std::slice::from_ref(name), &settings.args].concat().join(" ")),
            ("Its SHA-256", sha256.clone()),
            ("Seed", settings.seed.to_string()),
        ]
    }));
    rows
}
