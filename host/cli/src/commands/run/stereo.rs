//! The flags of a stereo display.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use onset_present::{Apparatus, Calibration, Config, HeadScript, StereoMode};

use crate::flags::{position, read_table};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mode {
    /// The left eye sees the left half of the window
    SideBySide,
    /// The left eye sees the top half of the window
    TopBottom,
    /// The left eye sees the red channel, and the right eye sees green and blue
    Anaglyph,
    /// The left eye sees the even rows of pixels
    Interleaved,
    /// The left eye sees the even refreshes, as with shutter glasses
    FrameSequential,
    /// The left eye sees the first of two windows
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
    /// The way in which your stereo display shows a separate view to each eye
    #[arg(long, value_name = "MODE")]
    stereo: Option<Mode>,
    /// Swap the two eyes' views, so that each eye gets the other's half, colour, rows, refreshes or window
    #[arg(long, requires = "stereo")]
    swap_eyes: bool,
    /// Flip the view of these eyes from left to right, for a mirror stereoscope
    #[arg(long, value_name = "EYES", requires = "stereo")]
    mirror_eyes: Option<Eyes>,
    /// Shift the left eye's view by X pixels to the right and Y pixels down, as that eye sees it [default: 0,0]
    #[arg(long, value_name = "X,Y", value_parser = position, allow_hyphen_values = true, requires = "stereo")]
    left_offset: Option<(i32, i32)>,
    /// Shift the right eye's view by X pixels to the right and Y pixels down, as that eye sees it [default: 0,0]
    #[arg(long, value_name = "X,Y", value_parser = position, allow_hyphen_values = true, requires = "stereo")]
    right_offset: Option<(i32, i32)>,
    /// A luminance calibration for the left eye's view, which is used in place of --calibration
    #[arg(long, value_name = "FILE", requires = "stereo")]
    left_calibration: Option<PathBuf>,
    /// A luminance calibration for the right eye's view, which is used in place of --calibration
    #[arg(long, value_name = "FILE", requires = "stereo")]
    right_calibration: Option<PathBuf>,
    /// With --stereo two-windows, open the second window on the screen that has this number in `onset devices`
    /// [default: beside the first window]
    #[arg(long, value_name = "N", requires = "stereo")]
    second_screen: Option<u32>,
    /// The interpupillary distance, in millimetres, unless a headset reports its own [default: 63]
    #[arg(long, value_name = "MM", value_parser = millimetres)]
    eye_separation_mm: Option<f64>,
    /// On a virtual display, simulate head movements from a CSV file with the columns time,x,y,z,yaw,pitch,roll
    #[arg(long, value_name = "SCRIPT")]
    head: Option<PathBuf>,
}

impl StereoFlags {
    pub fn apply(&self, config: &mut Config, is_virtual: bool) -> Result<()> {
        ensure!(
            is_virtual || self.head.is_none(),
            "--head simulates head movements, which needs a virtual display; add --display virtual"
        );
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
