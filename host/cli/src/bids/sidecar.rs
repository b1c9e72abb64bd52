//! The JSON files that say what the events mean.

use onset_present::StereoMode;
use serde_json::{Value, json};

use super::events::Events;
use super::{Choices, Lasting, Recorded};

fn presentation(run: &Recorded) -> Value {
    let summary = &run.summary;
    let mut about = json!({
        "SoftwareName": "Onset",
        "SoftwareVersion": summary.onset_version,
        "OperatingSystem": summary.system,
    });
    if let Some(granted) = summary.windows.first().map(|window| &window.granted) {
        if let Some(interval) = granted.nominal_interval.filter(|interval| !interval.is_zero()) {
            let turns = if granted.stereo == Some(StereoMode::FrameSequential) { 2.0 } else { 1.0 };
            about["ScreenRefreshRate"] = ((turns * 1e3 / interval.as_secs_f64()).round() / 1e3).into();
        }
        match (&granted.headset, granted.stereo) {
            (Some(headset), _) => about["Headset"] = headset.name.as_str().into(),
            (None, Some(mode)) => about["Stereo"] = mode.to_string().into(),
            (None, None) => {}
        }
        if granted.fullscreen {
            about["ScreenResolution"] = json!([granted.size.width, granted.size.height]);
        }
    }
    if let Some(viewing) = summary.settings.viewing {
        about["ScreenDistance"] = (viewing.distance_cm / 100.0).into();
    }
    about
}

pub fn sidecar(run: &Recorded, events: &Events, choices: &Choices, task: &str) -> Value {
    let zero = choices.zero.as_ref().map_or("the first frame".into(), |name| format!("the first mark or key {name:?}"));
    let end = match choices.lasting {
        Lasting::NextFrame => "the next frame",
        Lasting::NextMark => "the next frame with a mark",
    };
    let mut sidecar = json!({
        "TaskName": task,
        "onset": {
            "Description": format!("When a marked frame or a trial's first frame appeared, a press arrived, a sound began, a trigger was sent or a pause began, from {zero}. A frame that is not known to have been seen has none."),
            "Units": "s",
        },
        "duration": {
            "Description": format!("For a mark, the time until {end} appeared. For a press, how long it was held. For a trial, the time until its row was logged. For a sound or a pause, its length."),
            "Units": "s",
        },
        "trial_type": { "Description": "A mark's text, or its trial row's own trial_type; or key, button, sound, trigger, pause or trial." },
        "value": { "Description": "A mark's text, a key's code as the W3C names it, a trigger's code, or the number of a button, a sound or a trial." },
        "source": { "Description": "Where the time came from. An estimate, a simulation and a script are not measurements." },
        "uncertainty": { "Description": "How far the onset of a frame or a sound may be out, less the panel's or the speaker's own lag.", "Units": "s" },
        "missed": { "Description": "The refreshes by which a frame is known to have been late." },
        "StimulusPresentation": presentation(run),
        "OnsetRun": {
            "TimeZeroNanoseconds": events.zero_ns,
            "Seed": run.summary.settings.seed.to_string(),
            "GuestSHA256": run.summary.guest_sha256,
            "Grades": run.verdicts().iter().map(|verdict| verdict.grade).collect::<Vec<_>>(),
            "Facts": run.summary.settings.facts,
            "Warnings": run.doubts(),
        },
    });
    for column in &events.trial_columns {
        if column == "response_time" {
            sidecar[column] = json!({ "Description": "From the experiment's trial rows.", "Units": "s" });
        } else if sidecar.get(column).is_none() {
            sidecar[column] = json!({ "Description": "From the experiment's trial rows." });
        }
    }
    sidecar
}

/// The least that a new dataset needs.
pub fn description(name: &str) -> Value {
    json!({
        "Name": name,
        "BIDSVersion": "1.10.0",
        "DatasetType": "raw",
        "GeneratedBy": [{ "Name": "Onset", "Version": env!("CARGO_PKG_VERSION") }],
    })
}
