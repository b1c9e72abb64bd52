//! Stands for `device.rs` in a build without the feature `devices`.

use onset_core::{Clock, Error, ErrorCode, Result};

use crate::stream::{DeviceInfo, Direction, Settings, Stream};
use crate::timeline::Tick;

pub(crate) type Work = Box<dyn FnMut(&mut [f32], Tick) + Send>;

/// The devices that the system offers. This build can't ask.
pub fn devices() -> Result<Vec<DeviceInfo>> {
    Err(Error::new(
        ErrorCode::Unsupported,
        "this host was built with only virtual sound; build it with the cargo feature `sound`",
    ))
}

pub(crate) struct Device {
    pub stream: Stream,
    never: std::convert::Infallible,
}

impl Device {
    pub fn open(_: Direction, _: &Settings, _: &Clock) -> Result<Self> {
        Err(devices().expect_err("there are none"))
    }

    pub fn begin(&self, _: Work) {
        match self.never {}
    }

    pub fn keep(&mut self) -> Result<(), String> {
        match self.never {}
    }
}
