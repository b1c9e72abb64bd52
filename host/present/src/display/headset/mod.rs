//! A headset, through OpenXR. Its loader is looked for only when one is asked for.

mod buttons;
mod compositor;
mod runtime;
mod tracker;

use serde::{Deserialize, Serialize};

pub(crate) use compositor::{Wanted, start};
pub(crate) use runtime::Runtime;
pub(crate) use tracker::Tracker;

use crate::error::{Error, Result, ensure, error};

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
            "a virtual screen is 1 to 160 degrees, not {degrees}"
        );
        ensure!(
            (0.1..=1000.0).contains(metres),
            InvalidArgument,
            "a virtual screen is 0.1 to 1000 m away, not {metres}"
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

/// Says what an OpenXR call was for, if it failed.
trait Doing<T> {
    fn doing(self, task: &str) -> Result<T>;
}

impl<T> Doing<T> for openxr::Result<T> {
    fn doing(self, task: &str) -> Result<T> {
        use openxr::sys::Result as Code;
        self.map_err(|code| match code {
            Code::ERROR_INSTANCE_LOST | Code::ERROR_SESSION_LOST => lost(),
            _ => error!(SurfaceLost, "the OpenXR runtime failed at {task}: {code}"),
        })
    }
}

fn lost() -> Error {
    error!(SurfaceLost, "the OpenXR runtime has ended, or has lost its headset; start it again, and then the run")
}
