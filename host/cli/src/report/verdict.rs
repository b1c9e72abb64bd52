//! Whether a window's times can be relied on, in plain words: the grade of its onsets, and how its frames fared.

use onset_present::{Grade, Granted, Source, Trust};
use serde::Serialize;

use super::Figures;

#[derive(Serialize)]
pub struct Verdict {
    pub grade: Grade,
    /// The photodiode's measurement that the grade rests on, if it does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rests_on: Option<String>,
    /// Onsets have the best grade, most frames were seen, and none was early.
    pub synchronised: bool,
    /// That, and every frame was seen on time.
    pub flawless: bool,
    pub summary: String,
    pub advice: Vec<String>,
}

/// A sentence on the frames that were not as they should be, if there are any.
fn lapses(figures: &Figures, grade: Grade) -> Option<String> {
    let below_grade = if grade == Grade::Millisecond { figures.over_a_millisecond } else { 0 };
    let kinds = [
        (figures.late, "came late"),
        (figures.early, "came early"),
        (
            figures.frames - figures.shown,
            if figures.crossed > 0 { "were not seen by the left eye" } else { "were not seen" },
        ),
        (below_grade, "have onsets that are only good to the refresh"),
        (
            figures.off_the_measured_path as usize,
            "came after the window had left the path to the display that the photodiode measured (its size, refresh \
             rate or exclusive mode changed)",
        ),
    ];
    let parts: Vec<_> = kinds.iter().filter(|kind| kind.0 > 0).map(|(count, what)| format!("{count} {what}")).collect();
    let frames = (!parts.is_empty()).then(|| format!("Of {} frames, {}.", figures.frames, parts.join(", and ")));
    let crossed = (figures.crossed > 0).then(|| format!("{} refreshes went to the wrong eye.", figures.crossed));
    [frames, crossed].into_iter().flatten().reduce(|one, other| format!("{one} {other}"))
}

impl Verdict {
    pub fn of(figures: &Figures, granted: &Granted) -> Self {
        let Trust { grade, reason, advice: for_the_grade, rests_on, .. } = Trust::judge(granted, &figures.evidence());
        let lapses = lapses(figures, grade);
        let synchronised = grade == Grade::Millisecond && figures.shown * 2 > figures.frames && figures.early == 0;
        let is_contradicted = granted.measurement.as_ref().is_some_and(|found| found.contradicts_onsets());
        let flawless = synchronised && lapses.is_none() && !is_contradicted;
        let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
        let frames = lapses.unwrap_or_else(|| match grade {
            Grade::NotMeasured => "No frame is known to have been late.".into(),
            _ => "Every frame was shown on time.".into(),
        });
        let basis = rests_on.as_ref().map(|measurement| format!(" That rests on {measurement}.")).unwrap_or_default();
        let summary = format!("Onsets are {}{reason}.{basis} {frames}", grade.meaning());

        let for_publishing = match grade {
            Grade::Millisecond | Grade::Refresh if is_contradicted => {
                "The changes of light that the photodiode measured disagree with the reported onsets. Find the cause \
                 before you publish times."
            }
            Grade::Millisecond if granted.measurement.is_some() => {
                "Onsets do not include the lag that the photodiode measured. Subtract it from reaction times, or \
                 state it in your methods."
            }
            Grade::Millisecond => {
                "Only a photodiode shows the panel's own lag. Check it once for this rig, with `onset diagnose \
                 --photodiode`."
            }
            Grade::Refresh => "Durations can be published. For reaction times, measure the offset with a photodiode.",
            Grade::NotMeasured => "Do not publish durations or reaction times from these onsets.",
        };
        let is_real = figures.source != Source::Simulated;
        let has_late = is_real && figures.late > 0;
        let for_the_frames = [
            (is_real && figures.shown < figures.frames, "Keep the window in sight, and turn off the screen saver."),
            (has_late && !granted.fullscreen, "Use --fullscreen."),
            (
                has_late,
                "Close other programs, draw less in each frame, and leave out --capture: a replay can capture later.",
            ),
            (
                has_late && !granted.realtime,
                "Allow real-time priority: on Linux, install rtkit, or raise `rtprio` in /etc/security/limits.conf.",
            ),
            (
                figures.early > 0,
                "A frame should never be early. Report it as a bug in Onset, with the folder of `onset diagnose \
                 --out`.",
            ),
        ];
        let mut advice = vec![for_publishing.to_owned()];
        advice.extend(for_the_grade);
        advice.extend(granted.warnings.iter().map(|warning| format!("Note that {}.", warning.message)));
        for (applies, line) in for_the_frames {
            if applies && !advice.iter().any(|said| said == line) {
                advice.push(line.into());
            }
        }
        Self { grade, rests_on, synchronised, flawless, summary, advice }
    }
}
