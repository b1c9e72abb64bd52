//! The flags of `onset run`.

use std::path::PathBuf;

use super::equipment::EquipmentFlags;
use super::stereo::StereoFlags;
use super::study::StudyFlags;
use crate::flags::{Needs, WindowFlags};
use crate::place::Place;
use crate::rig::RigFlag;

fn centimetres(text: &str) -> anyhow::Result<f64> {
    let length = text.parse()?;
    anyhow::ensure!((0.1..=1e5).contains(&length), "give a number of centimetres, such as 52.7");
    Ok(length)
}

fn name_and_value(text: &str) -> anyhow::Result<(String, String)> {
    let (name, value) = text.split_once('=').ok_or_else(|| anyhow::anyhow!("write NAME=VALUE, such as radius=0.5"))?;
    Ok((name.into(), value.into()))
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The experiment or plug-in to run: a Python script, a .wasm or .wat file, or a project's folder
    pub(super) guest: PathBuf,
    #[command(flatten)]
    pub(super) flags: RunFlags,
}

#[derive(clap::Args)]
pub struct RunFlags {
    /// Arguments for the experiment itself, which go after `--`. A Python script finds them in sys.argv
    #[arg(last = true)]
    pub(super) args: Vec<String>,
    /// Save the run's trial rows, frame times, events and recording in this folder, which must be new or empty
    #[arg(long, value_name = "DIR", group = "folder")]
    pub(super) out: Option<PathBuf>,
    /// Save every frame as an image in the run folder, with the exact pixel values that were sent to the display. A
    /// virtual sound output is saved as sound.wav. Capturing can make frames late
    #[arg(long, requires = "folder")]
    pub(super) capture: bool,
    /// End the run after this many frames [default: no limit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(super) frames: Option<u64>,
    /// End the run at its first warning, with the exit status 4
    #[arg(long)]
    pub(super) strict: bool,
    /// The folder of images, sounds and other files that the experiment can read as /assets
    /// [default: the folder `assets` beside its source, or the files packed with it]
    #[arg(long, value_name = "DIR")]
    pub(super) assets: Option<PathBuf>,
    #[command(flatten)]
    pub(super) libraries: crate::python::Libraries,
    /// Set one of a plug-in's parameters, or name the file for one of its input images. `onset inspect` lists them.
    /// Repeat the flag for several
    #[arg(long = "parameter", visible_alias = "param", value_name = "NAME=VALUE", value_parser = name_and_value)]
    pub(super) parameters: Vec<(String, String)>,
    /// The seed of the experiment's random numbers. The same seed gives the same numbers
    /// [default: a new seed, which is saved in run.json]
    #[arg(long, value_name = "N")]
    pub(super) seed: Option<u64>,
    /// Simulate key presses, clicks and other input from a CSV file with the columns time,kind,value. Times are in
    /// seconds from the start of the run
    #[arg(long, value_name = "SCRIPT")]
    pub(super) input: Option<PathBuf>,
    /// Linearise the display (gamma correction) from a photometer's readings, in a CSV file with the columns
    /// level,luminance
    #[arg(long, value_name = "FILE")]
    pub(super) calibration: Option<PathBuf>,
    /// A file of the display's measured red, green and blue primaries, as spectra or as x,y,luminance. An experiment
    /// needs it for colours in DKL or LMS
    #[arg(long, value_name = "FILE")]
    pub(super) primaries: Option<PathBuf>,
    /// Dither the picture: a luminance that lies between two pixel values is shown as either, at random, so that its
    /// mean is exact. The noise is seeded by --seed
    #[arg(long)]
    pub(super) dither: bool,
    /// Open a second window for the experimenter, which shows the participant's picture and the run's progress
    #[arg(long)]
    pub(super) mirror: bool,
    /// Restart the experiment whenever its file, its source code or its assets change
    #[arg(long, conflicts_with = "out")]
    pub(super) watch: bool,
    /// The width of the whole screen's picture, in centimetres. An experiment needs this and --distance-cm to work in
    /// degrees of visual angle
    #[arg(long, value_name = "CM", value_parser = centimetres, requires = "distance_cm")]
    pub(super) screen_width_cm: Option<f64>,
    /// The viewing distance from the eye to the screen, in centimetres
    #[arg(long, value_name = "CM", value_parser = centimetres, requires = "screen_width_cm")]
    pub(super) distance_cm: Option<f64>,
    #[command(flatten)]
    rig: RigFlag,
    #[command(flatten)]
    pub(super) study: StudyFlags,
    #[command(flatten)]
    pub(super) needs: Needs,
    #[command(flatten)]
    pub(super) place: Place,
    #[command(flatten)]
    pub(super) window: WindowFlags,
    #[command(flatten)]
    pub(super) stereo: StereoFlags,
    #[command(flatten)]
    pub(super) equipment: EquipmentFlags,
}
