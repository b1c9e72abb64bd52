//! What is known of a headset, and where it shows what is flat.

use onset_core::internal::ensure;
use serde::{Deserialize, Serialize};

use crate::Result;

/// Where a headset shows what is flat.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VirtualScreen {
    /// The angle across its width, from between the eyes.
    pub degrees: f64,
    /// How far ahead it is.
    pub metres: f64,
    /// Whether it stays in the room. If not, it goes with the head.
    pub is_in_room: bool,
}

impl Default for VirtualScreen {
    fn default() -> Self {
        Self { degrees: 60.0, metres: 2.0, is_in_room: false }
    }
}

impl VirtualScreen {
    /// Its width in metres.
    pub fn width(&self) -> f64 {
        2.0 * self.metres * (self.degrees / 2.0).to_radians().tan()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let Self { degrees, metres, .. } = self;
        ensure!(
            (1.0..=160.0).contains(degrees),
            InvalidArgument,
            "a virtual screen must be 1 to 160 degrees wide, not {degrees}"
        );
        ensure!(
            (0.1..=1000.0).contains(metres),
            InvalidArgument,
            "a virtual screen must be 0.1 to 1000 m away, not {metres}"
        );
        Ok(())
    }
}

/// The headset that a window is in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeadsetInfo {
    /// The OpenXR runtime's name and version.
    pub runtime: String,
    /// Its name for the headset.
    pub name: String,
    /// None for views of the world.
    pub screen: Option<VirtualScreen>,
}
