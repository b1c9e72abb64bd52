//! Where frames go: a swapchain with a thread to present it, a headset, or a simulation.

pub(crate) mod direct;
#[cfg_attr(not(feature = "openxr"), path = "headset_absent.rs")]
pub(crate) mod headset;
mod link;
mod observer;
mod presenter;
mod probe;
mod simulated;
mod slots;
mod source;
mod surface;
mod swapchain;
mod vetting;

pub(crate) use link::{Link, Queued};
pub use observer::Observer;
pub(crate) use probe::{Started, start};
pub(crate) use simulated::Simulation;
pub use simulated::VirtualDisplay;
pub(crate) use slots::Slots;
pub(crate) use surface::{Exclusive, Plan, Surface};
