//! A window's colour settings. Each applies from the next frame.

use std::sync::Arc;

use onset_color::internal::{ColorSettings, Curves, PrimariesMath, validate_hdr_metadata};
use onset_core::internal::ensure;

use super::Window;
use crate::{Calibration, Eye, HdrMetadata, HdrProperties, Nits, Primaries, Result};

impl Window {
    /// Puts the colour settings back as they were when it opened, and forgets what has been drawn.
    pub fn reset(&mut self) -> Result<()> {
        let (config, space) = (self.session.config(), self.plan.space);
        let curves =
            config.calibration.as_ref().map(|calibration| Curves::of(calibration, space.is_hdr())).transpose()?;
        self.color = ColorSettings {
            calibration: curves.flatten().map(Arc::new),
            dither: config.dither,
            ..ColorSettings::new(space)
        };
        self.forget_drawing();
        Ok(())
    }

    /// What the display says of itself.
    pub fn hdr_properties(&self) -> HdrProperties {
        self.plan.hdr
    }

    /// The metadata last set.
    pub fn hdr_metadata(&self) -> Option<HdrMetadata> {
        self.color.metadata
    }

    /// Sets all of the metadata or none of it.
    pub fn set_hdr_metadata(&mut self, metadata: HdrMetadata) -> Result<()> {
        let sends = self.gpu()?.device.has(ash::ext::hdr_metadata::NAME) || self.clock().is_simulated();
        ensure!(self.plan.space.is_hdr(), WrongState, "an SDR window takes no HDR metadata; open it with HDR");
        validate_hdr_metadata(&metadata)?;
        ensure!(sends, Unsupported, "this driver can't send HDR metadata: it lacks VK_EXT_hdr_metadata");
        self.color.metadata = Some(metadata);
        Ok(())
    }

    /// Turns the backlight's local dimming on or off.
    pub fn set_local_dimming(&mut self, enabled: bool) -> Result<()> {
        self.check()?;
        ensure!(self.plan.hdr.local_dimming, Unsupported, "this driver and display have no control of local dimming");
        self.color.local_dimming = Some(enabled);
        Ok(())
    }

    /// The luminance of SDR white in an HDR window, and the reverse.
    pub fn set_reference_white(&mut self, white: Nits) -> Result<()> {
        self.check()?;
        ensure!(
            (0.01..=10_000.0).contains(&white.0),
            InvalidArgument,
            "a reference white must be from 0.01 to 10000 nits, not {}",
            white.0
        );
        self.color.reference_white = white;
        Ok(())
    }

    /// The gamut of what is drawn into the window.
    pub fn set_drawing_primaries(&mut self, primaries: Primaries) -> Result<()> {
        self.check()?;
        primaries.validate()?;
        self.color.drawing_primaries = primaries;
        Ok(())
    }

    /// That gamut.
    pub fn drawing_primaries(&self) -> Primaries {
        self.color.drawing_primaries
    }

    /// Fails unless the red, green and blue that are drawn are fractions of the display's own, as cones need.
    pub fn require_own_primaries(&self) -> Result<()> {
        self.check()?;
        let space = self.plan.space;
        ensure!(
            !space.is_hdr(),
            WrongState,
            "an HDR display mixes its own primaries, so colours in cone or DKL space need an SDR window"
        );
        let is_own = self.color.drawing_primaries == space.primaries();
        ensure!(
            is_own,
            WrongState,
            "colours in cone or DKL space need the drawing primaries to be those of the window's colour space, \
             {space}; set the drawing primaries to match"
        );
        Ok(())
    }

    /// Sets the calibration, unless the session has one.
    pub fn set_calibration(&mut self, calibration: &Calibration) -> Result<()> {
        self.check()?;
        ensure!(
            self.session.config().calibration.is_none() && !self.has_eye_calibration(),
            Denied,
            "the operator has set the calibration with --calibration, so the experiment can't change it"
        );
        self.color.calibration = Curves::of(calibration, self.plan.space.is_hdr())?.map(Arc::new);
        Ok(())
    }

    /// Whether a calibration is in use.
    pub fn is_calibrated(&self) -> bool {
        Eye::BOTH.into_iter().all(|eye| self.color_for(eye).calibration.is_some())
    }

    /// Turns dither on with a seed, or off, unless the session has it on.
    pub fn set_dither(&mut self, seed: Option<u32>) {
        self.color.dither = self.session.config().dither.or(seed);
    }

    /// The dither's seed, if it is on.
    pub fn dither(&self) -> Option<u32> {
        self.color.dither
    }

    /// Takes even the operator's calibration away, for a window on another monitor than the participant's.
    pub(crate) fn remove_calibration(&mut self) {
        self.color.calibration = None;
    }

    pub(crate) fn color(&self) -> &ColorSettings {
        &self.color
    }
}
