//! Where frames go: a swapchain with a thread to present it, a headset, or a simulation.

mod calibration;
pub(crate) mod direct;
mod exclusive;
mod forecasts;
#[cfg_attr(not(feature = "openxr"), path = "headset_absent.rs")]
pub(crate) mod headset;
mod link;
mod observer;
mod presenter;
mod simulated;
mod slots;
mod source;
mod suboptimal;
mod surface;
mod swapchain;
mod vetting;

pub(crate) use calibration::{Started, start};
pub(crate) use link::Link;
pub use link::SchedulerLog;
pub use observer::{Observer, RunStatus, Tone};
pub(crate) use simulated::Simulation;
pub use simulated::VirtualDisplay;
pub(crate) use slots::Slots;
pub(crate) use surface::{Plan, Surface};
