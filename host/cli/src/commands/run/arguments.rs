//! The flags of `onset run`.

use std::path::PathBuf;

use crate::flags::{LimitFlags, Place, WindowFlags};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Grant {
    /// Hand the guest's GLSL to the driver's compiler
    Gl,
    /// The same, and copy pixels where OpenGL can't share them
    GlCopy,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// A .wasm or .wat component, or a project's folder
    pub(super) guest: PathBuf,
    /// The guest's own arguments
    #[arg(last = true)]
    pub(super) args: Vec<String>,
    /// Keep the run's data and its recording in this folder, which must be new or empty
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// Save every frame's code values in the run folder
    #[arg(long, requires = "out")]
    pub(super) capture: bool,
    /// End after this many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(super) frames: Option<u64>,
    /// A folder that the guest can read as /assets [default: a project's assets folder]
    #[arg(long, value_name = "DIR")]
    pub(super) assets: Option<PathBuf>,
    /// Seed the guest's random numbers
    #[arg(long, value_name = "N")]
    pub(super) seed: Option<u64>,
    /// Feed in timed events from a CSV file with the columns time,kind,value
    #[arg(long, value_name = "SCRIPT")]
    pub(super) input: Option<PathBuf>,
    /// Correct for a photometer's readings, in a CSV file with the columns level,luminance
    #[arg(long, value_name = "FILE")]
    pub(super) calibration: Option<PathBuf>,
    /// Dither light, with the seed of --seed
    #[arg(long)]
    pub(super) dither: bool,
    /// Grant the guest something that is outside the sandbox
    #[arg(long, value_name = "GRANT", value_delimiter = ',')]
    pub(super) allow: Vec<Grant>,
    /// Open a second window for the experimenter
    #[arg(long, conflicts_with = "display")]
    pub(super) mirror: bool,
    /// Start again when the guest or its source changes
    #[arg(long, conflicts_with = "out")]
    pub(super) watch: bool,
    #[command(flatten)]
    pub(super) place: Place,
    #[command(flatten)]
    pub(super) window: WindowFlags,
    #[command(flatten)]
    pub(super) limits: LimitFlags,
}
