//! Vulkan objects, each owned by a type that destroys it.

mod commands;
mod device;
mod gpu;
mod instance;
mod memory;
mod physical;
pub(crate) mod present_timing;
mod program;
mod readback;
mod work;

pub(crate) use commands::{Attachments, Inputs, Layout, Level, Picture, whole_image};
pub(crate) use device::{Device, Owned};
pub(crate) use gpu::{Gpu, Rehearsal};
pub(crate) use instance::Instance;
pub(crate) use memory::{Buffer, Image, ImageSpec};
pub(crate) use physical::Physical;
pub use physical::{GpuInfo, GpuKind, Uuid};
pub(crate) use program::{BUFFERS, PipelineKey, Program, Slot, TEXTURES};
pub use readback::Readback;
pub(crate) use work::{Recording, Semaphores, Serial};
