//! What a run is started with.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc::Sender;

use onset_present::internal::FormField;
use onset_present::{Config, MeasuredPrimaries};

use crate::capture::Capture;
use crate::folder::{Settings, Viewing};
use crate::frame_requests::FrameRequests;
use crate::limits::Limits;
use crate::tape::Replay;

/// The operator's settings for a run. By default the guest gets no files, and its output goes to this process's.
#[derive(Default)]
#[non_exhaustive]
pub struct Options {
    /// The guest's arguments, after its name.
    pub args: Vec<String>,
    /// Values for a plug-in's parameters, by name, as [`Parameter::parse`](crate::plugin::Parameter::parse) reads them.
    /// An input image takes the path of a file.
    pub parameters: BTreeMap<String, String>,
    /// Seeds all of its random numbers. None picks a seed.
    pub seed: Option<u64>,
    /// A folder that it can read as `/assets`.
    pub assets: Option<PathBuf>,
    /// Lets a replay go on past an asset that the run ended too soon to hash. The guest can then read any file of
    /// `assets`, so set this only if the folder is not one that the run folder named.
    pub allow_unhashed_assets: bool,
    /// What it may use.
    pub limits: Limits,
    /// The display's settings, and the GPU's limits.
    pub config: Config,
    /// How the screen is seen, for a guest that works in degrees.
    pub viewing: Option<Viewing>,
    /// The display's primaries, for a guest that works in cones.
    pub primaries: Option<MeasuredPrimaries>,
    /// Ends the run after this many frames.
    pub frames: Option<u64>,
    /// Ends the run at its first warning, as [`Ending::Warned`](crate::Ending::Warned).
    pub strict: bool,
    /// Lets it hand GLSL to the driver's compiler.
    pub allow_gl: bool,
    /// Lets OpenGL's pixels be copied where they can't be shared.
    pub allow_gl_copy: bool,
    /// Opens an experimenter's window beside its first.
    pub mirror: bool,
    /// The output that it gets, if it plays a sound.
    pub sound: onset_sound::Settings,
    /// Lets it listen, to this microphone.
    pub microphone: Option<onset_sound::Settings>,
    /// Where its triggers go, and where responses come from.
    pub triggers: onset_triggers::Settings,
    /// The run folder, which must be empty or not yet there. A run that ends as [`Ending::Unable`](crate::Ending::Unable)
    /// before it has any frame or data leaves it empty.
    pub out: Option<PathBuf>,
    /// Frames to read back.
    pub capture: Option<Capture>,
    /// A new WAV file for the mix of a virtual output or of a replay, with sample 0 at time 0.
    pub capture_sound: Option<PathBuf>,
    /// Keeps only this stretch of the mix, with sample 0 at its start.
    #[doc(hidden)]
    pub capture_sound_span: Option<std::ops::Range<onset_present::Time>>,
    /// Takes its standard output.
    pub stdout: Option<Box<dyn std::io::Write + Send>>,
    /// Takes its standard error.
    pub stderr: Option<Box<dyn std::io::Write + Send>>,
    /// Who the run is of, and what goes with that.
    #[doc(hidden)]
    pub study: StudyOptions,
    pub(crate) replay: Option<Replay>,
    pub(crate) frame_requests: Option<FrameRequests>,
}

/// What the `onset` command says of a run's place in a study.
#[derive(Clone, Default)]
pub struct StudyOptions {
    /// The participant's id.
    pub participant: Option<String>,
    /// The name of their session.
    pub session: Option<String>,
    /// The run's number in that session. Only a run of a study has one, and only such a run can be paused.
    pub run: Option<u32>,
    /// What else the operator has said of the session.
    pub facts: BTreeMap<String, String>,
    /// The folders of the participant's earlier runs, oldest first, whose data the guest may read.
    pub earlier_runs: Vec<PathBuf>,
    /// Where to keep the trial rows of a run that has no folder. It is made with the first row.
    pub spare_folder: Option<PathBuf>,
    /// Lets the guest read what is typed at this process's terminal.
    pub may_read_terminal: bool,
    /// Is sent the fields of the guest's first form, with which the run ends.
    pub wants_fields: Option<Sender<Vec<FormField>>>,
}

impl Replay {
    /// The options that replay it, with no folder to write to. A run folder may be anyone's, so it grants no OpenGL
    /// and lifts no limit but that on a shader's steps, which shapes its pixels.
    pub fn into_options(self) -> Options {
        let Settings {
            args, seed, assets, gpu_limits, calibration, dither, frames, viewing, primaries, overrides, ..
        } = self.summary.settings.clone();
        let mut config = Config::default();
        (config.limits.shader_steps, config.calibration, config.dither) =
            (gpu_limits.shader_steps, calibration, dither);
        // The second window goes beside the first, on whatever machine this is.
        config.overrides.apparatus = overrides.apparatus.map(|mut apparatus| {
            apparatus.second_screen = None;
            apparatus
        });
        // On Windows a look at a stranger's share would send it the user's credentials, so the operator must name one.
        let assets = assets.filter(|folder| !crate::file_names::may_be_remote(folder));
        // A folder that has gone is missed only if something was read from it.
        let assets = assets.filter(|folder| folder.is_dir() || !self.summary.asset_sha256.is_empty());
        let assets = self.kept_assets().or(assets);
        // The pixel is part of what was shown. No other output is opened.
        let mut triggers = onset_triggers::Settings::default();
        triggers.outputs = self.summary.settings.triggers.outputs.clone();
        triggers.outputs.retain(|output| *output == onset_triggers::Address::Pixel);
        Options {
            triggers,
            args,
            seed: Some(seed),
            assets,
            config,
            frames,
            viewing,
            primaries,
            replay: Some(self),
            ..Default::default()
        }
    }
}
