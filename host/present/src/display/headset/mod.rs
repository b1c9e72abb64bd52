//! A headset, through OpenXR. Its loader is looked for only when one is asked for.

mod buttons;
mod compositor;
mod loader;
mod queue_user;
mod runtime;
mod tracker;

use onset_core::internal::error;

pub(crate) use compositor::{Wanted, start};
pub(crate) use runtime::Runtime;
pub(crate) use tracker::Tracker;

use crate::{Error, Result};

/// Says what an OpenXR call was for, if it failed.
trait Doing<T> {
    fn doing(self, task: &str) -> Result<T>;
}

impl<T> Doing<T> for openxr::Result<T> {
    fn doing(self, task: &str) -> Result<T> {
        use openxr::sys::Result as Code;
        self.map_err(|code| match code {
            Code::ERROR_INSTANCE_LOST | Code::ERROR_SESSION_LOST => lost(),
            _ => error!(SurfaceLost, "the OpenXR runtime failed while {task}: {code}"),
        })
    }
}

fn lost() -> Error {
    error!(SurfaceLost, "the OpenXR runtime has ended, or has lost its headset; start it again, and then the run")
}
