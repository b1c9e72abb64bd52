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

/// How a rig's screen is seen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Viewing {
    /// The width of the whole screen's picture.
    pub screen_width_cm: f64,
    /// From the eye to the screen.
    pub distance_cm: f64,
}

impl Viewing {
    /// A flat screen that is seen square on.
    pub fn new(screen_width_cm: f64, distance_cm: f64) -> Self {
        Self { screen_width_cm, distance_cm }
    }
}

/// What the operator gave a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Settings {
    pub args: Vec<String>,
    pub seed: u64,
    #[serde(default)]
    pub participant: Option<String>,
    #[serde(default)]
    pub session: Option<String>,
    #[serde(default)]
    pub run: Option<u32>,
    #[serde(default)]
    pub facts: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, String>,
    pub assets: Option<PathBuf>,
    pub frames: Option<u64>,
    pub allow_gl: bool,
    pub overrides: Request,
    pub calibration: Option<Calibration>,
    pub dither: Option<u32>,
    #[serde(default)]
    pub viewing: Option<Viewing>,
    #[serde(default)]
    pub primaries: Option<MeasuredPrimaries>,
    #[serde(default)]
    pub sound: onset_sound::Settings,
    #[serde(default)]
    pub microphone: Option<onset_sound::Settings>,
    #[serde(default)]
    pub triggers: onset_triggers::Settings,
    pub limits: Limits,
    pub gpu_limits: onset_present::Limits,
}

/// What one window asked for and got.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct WindowSummary {
    pub window: u32,
    pub asked: Request,
    pub granted: Granted,
}

/// A film that was opened.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct FilmSummary {
    pub size: Size,
    pub pictures: u64,
    pub length_ns: u64,
    #[serde(flatten)]
    pub color: onset_films::Color,
}

/// A window's `device`, `surface` or `drawing` that was lost.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Loss {
    pub window: u32,
    pub time_ns: u64,
    pub lost: String,
    pub message: String,
}

/// A run folder's `run.json`. `docs/run-folder.md` describes each field.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Summary {
    pub format_version: u32,
    pub onset_version: String,
    pub system: String,
    pub started_unix_s: u64,
    pub clock_origin_ns: Option<u64>,
    pub ended: Ending,
    #[serde(default)]
    pub warnings: Vec<Warning>,
    pub guest: Option<String>,
    pub guest_sha256: Option<String>,
    pub recording_bytes: Option<u64>,
    pub is_replay: bool,
    pub device: Option<String>,
    pub driver: Option<String>,
    #[serde(flatten)]
    pub settings: Settings,
    pub asset_sha256: BTreeMap<String, String>,
    pub gl_sharing: Option<String>,
    pub losses: Vec<Loss>,
    pub windows: Vec<WindowSummary>,
    #[serde(default)]
    pub sound_output: Option<onset_sound::Stream>,
    #[serde(default)]
    pub sound_input: Option<onset_sound::Stream>,
    #[serde(default)]
    pub films: BTreeMap<String, FilmSummary>,
    /// For each table of conditions, what was left out or guessed.
    #[doc(hidden)]
    #[serde(default)]
    pub tables: BTreeMap<String, Vec<String>>,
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

    /// Reads a run folder's.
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
