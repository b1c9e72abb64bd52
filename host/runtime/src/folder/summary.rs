//! `run.json`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use onset_present::{Calibration, Error, ErrorCode, Granted, MeasuredPrimaries, Request, Result, Size, Warning};
use serde::{Deserialize, Serialize};

use crate::ending::Ending;
use crate::limits::Limits;

pub(super) const FILE: &str = "run.json";
/// The version of the run folder and of its recording.
pub(crate) const FORMAT: u32 = 3;

/// The viewing geometry of a rig, which converts degrees of visual angle to pixels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Viewing {
    /// The width of the whole screen's picture, in centimetres.
    pub screen_width_cm: f64,
    /// The viewing distance from the eye to the screen, in centimetres.
    pub distance_cm: f64,
}

impl Viewing {
    /// A flat screen that is seen square on.
    pub fn new(screen_width_cm: f64, distance_cm: f64) -> Self {
        Self { screen_width_cm, distance_cm }
    }
}

/// The settings that the operator gave a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// The guest's own command-line arguments, without its name.
    pub args: Vec<String>,
    /// The seed of the guest's random numbers, whether the operator gave it or the host picked it.
    pub seed: u64,
    /// The participant's id, if the run has one.
    #[serde(default)]
    pub participant: Option<String>,
    /// The name of the participant's session, if the run has one.
    #[serde(default)]
    pub session: Option<String>,
    /// The run's number within its session, from 1. Only a run of a study has a number.
    #[serde(default)]
    pub run: Option<u32>,
    /// The other facts about the session, by name, which came from `--set` or from a form.
    #[serde(default)]
    pub facts: BTreeMap<String, String>,
    /// The values that were given to a plug-in's parameters, by name, as text.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, String>,
    /// The folder that the guest could read as `/assets`, if one was given.
    pub assets: Option<PathBuf>,
    /// The number of frames after which the run was to end, if there was such a limit.
    pub frames: Option<u64>,
    /// Whether the guest was allowed to draw with OpenGL.
    pub allow_gl: bool,
    /// The window settings that overrode those that the guest asked for.
    pub overrides: Request,
    /// The luminance calibration (gamma correction) that the operator gave, if any.
    pub calibration: Option<Calibration>,
    /// The seed of the dither, or `None` if the operator did not turn dithering on.
    pub dither: Option<u32>,
    /// The screen's width and the viewing distance, if they were given.
    #[serde(default)]
    pub viewing: Option<Viewing>,
    /// The display's measured primaries, if they were given.
    #[serde(default)]
    pub primaries: Option<MeasuredPrimaries>,
    /// The settings that were asked of the sound output.
    #[serde(default)]
    pub sound: onset_sound::Settings,
    /// The settings that were asked of the microphone, or `None` if the guest was not allowed to listen.
    #[serde(default)]
    pub microphone: Option<onset_sound::Settings>,
    /// The trigger outputs and the response devices, with their settings.
    #[serde(default)]
    pub triggers: onset_triggers::Settings,
    /// The limits on the guest's time, memory, files and other resources.
    pub limits: Limits,
    /// The limits on the guest's use of the GPU.
    pub gpu_limits: onset_present::Limits,
}

/// The settings that were asked for one window, and those that it was given.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WindowSummary {
    /// The window's number, from 0.
    pub window: u32,
    /// The settings that were asked for.
    pub asked: Request,
    /// The settings that the window had when it opened, with the timing grade of its onsets.
    pub granted: Granted,
}

/// A film that was opened.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FilmSummary {
    /// The width and height of the film's pictures, in pixels.
    pub size: Size,
    /// The number of pictures in the film.
    pub pictures: u64,
    /// The film's duration, in nanoseconds.
    pub length_ns: u64,
    /// The film's colour encoding, which includes its matrix, its range and whether those were guessed.
    #[serde(flatten)]
    pub color: onset_films::Color,
}

/// A failure of a window: its GPU or its surface was lost, or a frame was drawn wrongly.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Loss {
    /// The window's number, from 0.
    pub window: u32,
    /// The time at which the loss was noticed, in nanoseconds on the run's clock.
    pub time_ns: u64,
    /// The kind of loss: `device`, `surface` or `drawing`.
    pub lost: String,
    /// The error message that describes the loss.
    pub message: String,
}

/// A run folder's `run.json`. `docs/run-folder.md` describes each field.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the run folder's format. Release 0.1.0 wrote 1, release 0.2.0 wrote 2, and this one writes 3.
    pub format_version: u32,
    /// The version of Onset that made the run, such as `0.2.0`.
    pub onset_version: String,
    /// The operating system and the processor architecture, such as `linux x86_64`.
    pub system: String,
    /// The date and time at which the run started, in seconds since the Unix epoch.
    pub started_unix_s: u64,
    /// The reading of the system's monotonic clock at the run's time 0, in nanoseconds, if it is known. Use it to align
    /// other recordings that were made on the same machine.
    pub clock_origin_ns: Option<u64>,
    /// The way in which the run ended. This is [`Ending::CutShort`] until the folder has been closed.
    pub ended: Ending,
    /// The run's warnings, each with its code, its count and its first frame.
    #[serde(default)]
    pub warnings: Vec<Warning>,
    /// The name of the guest that ran. The folder of `onset diagnose` has none.
    pub guest: Option<String>,
    /// The SHA-256 hash of the guest's file, in hexadecimal.
    pub guest_sha256: Option<String>,
    /// The length of `recording.bin`, in bytes, once that file has been closed.
    pub recording_bytes: Option<u64>,
    /// Whether this folder was written by a replay, and not by an original run.
    pub is_replay: bool,
    /// The name of the first window's GPU, or `None` if no window opened.
    pub device: Option<String>,
    /// The name and version of that GPU's driver, or `None` if no window opened.
    pub driver: Option<String>,
    /// The settings that the operator gave. In `run.json` their fields are at the top level.
    #[serde(flatten)]
    pub settings: Settings,
    /// The SHA-256 hash, in hexadecimal, of each asset that the guest opened, by a path that has no link in it.
    pub asset_sha256: BTreeMap<String, String>,
    /// The way in which OpenGL's pixels reached Vulkan: `semaphores`, `fences` or `copy`. It is `None` if the guest did
    /// not use OpenGL.
    pub gl_sharing: Option<String>,
    /// The devices and surfaces that were lost, and the frames that were drawn wrongly.
    pub losses: Vec<Loss>,
    /// The windows that opened, each with what was asked for and what was granted.
    pub windows: Vec<WindowSummary>,
    /// The sound output stream that opened, if any, with its latency and any reason that it is unfit for timing.
    #[serde(default)]
    pub sound_output: Option<onset_sound::Stream>,
    /// The microphone's stream, if one opened, described as `sound_output` is.
    #[serde(default)]
    pub sound_input: Option<onset_sound::Stream>,
    /// The films that were opened, by the names of their files.
    #[serde(default)]
    pub films: BTreeMap<String, FilmSummary>,
    /// The notes on each table of conditions, which say what was left out or guessed, such as its encoding.
    #[doc(hidden)]
    #[serde(default)]
    pub tables: BTreeMap<String, Vec<String>>,
    /// The original sample rate, in Hz, of each sound file and film whose sound was resampled to the output's rate, by
    /// the name of its file.
    #[serde(default)]
    pub resampled_from_hz: BTreeMap<String, u32>,
    /// Becomes `ended` once all else is on the disk.
    #[serde(skip)]
    pub(super) closing_as: Option<Ending>,
}

impl Summary {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            format_version: FORMAT,
            onset_version: env!("CARGO_PKG_VERSION").into(),
            system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            started_unix_s: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs(),
            ended: Ending::CutShort,
            warnings: Vec::new(),
            recording_bytes: None,
            settings,
            clock_origin_ns: None,
            guest: None,
            guest_sha256: None,
            is_replay: false,
            device: None,
            driver: None,
            asset_sha256: BTreeMap::new(),
            gl_sharing: None,
            losses: Vec::new(),
            windows: Vec::new(),
            sound_output: None,
            sound_input: None,
            films: BTreeMap::new(),
            tables: BTreeMap::new(),
            resampled_from_hz: BTreeMap::new(),
            closing_as: None,
        }
    }

    /// Reads a run folder's `run.json`.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let bad = |problem: String| Error::new(ErrorCode::BadData, format!("{}: {problem}", path.display()));
        let bytes = std::fs::read(&path)
            .map_err(|cause| bad(format!("{cause}; a run folder is what `onset run --out` makes")))?;
        let value: serde_json::Value =
            serde_json::from_slice(&bytes).map_err(|cause| bad(format!("it is damaged: {cause}")))?;
        if value["format_version"].as_u64().is_some_and(|version| version > FORMAT.into()) {
            return Err(bad("it is from a later version of Onset; update this one".into()));
        }
        serde_json::from_value(value).map_err(|cause| bad(format!("it is damaged: {cause}")))
    }

    pub(super) fn write(&self, folder: &Path, sync: bool) -> std::io::Result<()> {
        let partial = folder.join(".run.json");
        let mut file = std::fs::File::create(&partial)?;
        std::io::Write::write_all(&mut file, (serde_json::to_string_pretty(self)? + "\n").as_bytes())?;
        if sync {
            file.sync_all()?;
        }
        drop(file);
        crate::replacing::replace(&partial, &folder.join(FILE))
    }
}
