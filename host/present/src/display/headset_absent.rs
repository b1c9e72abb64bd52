//! What stands in for a headset when the feature `openxr` is off. No runtime connects, so nothing else is reached.

use std::sync::Arc;

use onset_core::internal::error;

use super::Link;
use crate::vulkan::{Gpu, Maker};
use crate::{EventQueue, Format, Head, HeadsetInfo, Result, Size, Time, Viewport, Views, VirtualScreen};

pub(crate) enum Runtime {}

impl Runtime {
    pub fn connect() -> Result<Self> {
        Err(error!(Unsupported, "this host was built without the cargo feature `openxr`, so it can't use a headset"))
    }

    pub fn view_size(&self) -> Size {
        match *self {}
    }

    pub fn into_maker(self: Arc<Self>) -> Arc<dyn Maker> {
        match *self {}
    }
}

pub(crate) enum Tracker {}

impl Tracker {
    pub fn locate(&self, _: Time) -> Result<Head> {
        match *self {}
    }
}

pub(crate) struct Wanted {
    pub format: Format,
    pub size: Size,
    pub views: Option<Views>,
    pub screen: VirtualScreen,
}

pub(crate) fn start(
    runtime: &Runtime,
    _: Arc<Gpu>,
    _: Wanted,
    _: Viewport,
    _: EventQueue,
    _: Arc<Link>,
) -> Result<(Tracker, HeadsetInfo)> {
    match *runtime {}
}
