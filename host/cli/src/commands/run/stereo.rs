//! The flags of a stereo display.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use onset_present::{Apparatus, Calibration, Config, HeadScript, StereoMode};

use crate::flags::{position, read_table};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mode {
    /// The left eye has the left half
    SideBySide,
    /// It has the top half
    TopBottom,
    /// It has red, and the right eye has green and blue
    Anaglyph,
    /// It has the even rows
    Interleaved,
    /// It has the even refreshes
    FrameSequential,
    /// It has the first of two windows
    TwoWindows,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Eyes {
    Left,
    Right,
    Both,
}

fn millimetres(text: &str) -> Result<f64> {
    let length = text.parse()?;
    ensure!(length == 0.0 || (1.0..=1000.0).contains(&length), "give a number of millimetres, such as 63");
    Ok(length)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Stereo")]
pub struct StereoFlags {
    /// How the display keeps the eyes' views apart
    #[arg(long, value_name = "MODE")]
    stereo: Option<Mode>,
    /// Give each eye the other's half, colour, rows, refreshes or window
    #[arg(long, requires = "stereo")]
    swap_eyes: bool,
    /// Turn these eyes' views left to right, for a stereoscope's mirrors
    #[arg(long, value_name = "EYES", requires = "stereo")]
    mirror_eyes: Option<Eyes>,
    /// Move the left eye's view by these pixels, right and down as it sees them
    #[arg(long, value_name = "X,Y", value_parser = position, allow_hyphen_values = true, requires = "stereo")]
    left_offset: Option<(i32, i32)>,
    /// The same for the right eye
    #[arg(long, value_name = "X,Y", value_parser = position, allow_hyphen_values = true, requires = "stereo")]
    right_offset: Option<(i32, i32)>,
    /// A calibration for the left eye, in place of --calibration
    #[arg(long, value_name = "FILE", requires = "stereo")]
    left_calibration: Option<PathBuf>,
    /// The same for the right eye
    #[arg(long, value_name = "FILE", requires = "stereo")]
    right_calibration: Option<PathBuf>,
    /// The screen of the second of two windows [default: beside the first]
    #[arg(long, value_name = "N", requires = "stereo")]
    second_screen: Option<u32>,
    /// Between the pupils, where no headset says [default: 63]
    #[arg(long, value_name = "MM", value_parser = millimetres)]
    eye_separation_mm: Option<f64>,
    /// Move a virtual display's head by a CSV file with the columns time,x,y,z,yaw,pitch,roll
    #[arg(long, value_name = "SCRIPT")]
    head: Option<PathBuf>,
}

impl StereoFlags {
    pub fn apply(&self, config: &mut Config, is_virtual: bool) -> Result<()> {
        ensure!(is_virtual || self.head.is_none(), "--head moves a head that is not there; add --display virtual");
        let participant = &mut config.participant;
        participant.script = self.head.as_deref().map(|path| read_table(path, HeadScript::from_table)).transpose()?;
        participant.eye_separation_mm = self.eye_separation_mm.unwrap_or(participant.eye_separation_mm);
        let Some(mode) = self.stereo else { return Ok(()) };
        let has_two = matches!(mode, Mode::TwoWindows);
        ensure!(has_two || self.second_screen.is_none(), "--second-screen is for --stereo two-windows");
        let mut apparatus = Apparatus::new(match mode {
            Mode::SideBySide => StereoMode::SideBySide,
            Mode::TopBottom => StereoMode::TopBottom,
            Mode::Anaglyph => StereoMode::Anaglyph,
            Mode::Interleaved => StereoMode::Interleaved,
            Mode::FrameSequential => StereoMode::FrameSequential,
            Mode::TwoWindows => StereoMode::TwoWindows,
        });
        (apparatus.is_swapped, apparatus.second_screen) = (self.swap_eyes, self.second_screen);
        let given = [
            (Eyes::Left, self.left_offset, &self.left_calibration),
            (Eyes::Right, self.right_offset, &self.right_calibration),
        ];
        for (settings, (eye, offset, calibration)) in apparatus.eyes.iter_mut().zip(given) {
            settings.is_mirrored = self.mirror_eyes.is_some_and(|mirrored| mirrored == eye || mirrored == Eyes::Both);
            settings.offset = offset.unwrap_or_default();
            settings.calibration =
                calibration.as_deref().map(|path| read_table(path, Calibration::from_csv)).transpose()?;
        }
        config.overrides.apparatus = Some(apparatus);
        Ok(())
    }
}
