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
    /// A Python script, a .wasm or .wat component, or a project's folder
    pub(super) guest: PathBuf,
    #[command(flatten)]
    pub(super) flags: RunFlags,
}

#[derive(clap::Args)]
pub struct RunFlags {
    /// The guest's own arguments
    #[arg(last = true)]
    pub(super) args: Vec<String>,
    /// Keep the run's data and its recording in this folder, which must be new or empty
    #[arg(long, value_name = "DIR", group = "folder")]
    pub(super) out: Option<PathBuf>,
    /// Save every frame's code values in the run folder, and the mix of virtual sound
    #[arg(long, requires = "folder")]
    pub(super) capture: bool,
    /// End after this many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(super) frames: Option<u64>,
    /// End at the first warning, with the exit status 4
    #[arg(long)]
    pub(super) strict: bool,
    /// A folder that the guest can read as /assets [default: the one beside its source, or what is packed with it]
    #[arg(long, value_name = "DIR")]
    pub(super) assets: Option<PathBuf>,
    #[command(flatten)]
    pub(super) libraries: crate::python::Libraries,
    /// Set a plug-in's parameter, or give an input image a file; `onset inspect` lists them
    #[arg(long = "parameter", visible_alias = "param", value_name = "NAME=VALUE", value_parser = name_and_value)]
    pub(super) parameters: Vec<(String, String)>,
    /// Seed the guest's random numbers
    #[arg(long, value_name = "N")]
    pub(super) seed: Option<u64>,
    /// Feed in timed events from a CSV file with the columns time,kind,value
    #[arg(long, value_name = "SCRIPT")]
    pub(super) input: Option<PathBuf>,
    /// Correct for a photometer's readings, in a CSV file with the columns level,luminance
    #[arg(long, value_name = "FILE")]
    pub(super) calibration: Option<PathBuf>,
    /// The display's measured primaries, as spectra or as x,y,luminance, for a guest that works in DKL or LMS
    #[arg(long, value_name = "FILE")]
    pub(super) primaries: Option<PathBuf>,
    /// Dither light, with the seed of --seed
    #[arg(long)]
    pub(super) dither: bool,
    /// Open a window for the experimenter, with the picture and the run's progress
    #[arg(long)]
    pub(super) mirror: bool,
    /// Start again when the guest, its source or its assets change
    #[arg(long, conflicts_with = "out")]
    pub(super) watch: bool,
    /// The width of the whole screen's picture, for a guest that works in degrees
    #[arg(long, value_name = "CM", value_parser = centimetres, requires = "distance_cm")]
    pub(super) screen_width_cm: Option<f64>,
    /// From the eye to the screen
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
