//! Sharing a chain's memory with OpenGL, or with another Vulkan device.

mod client;
mod client_copy;
mod client_exchange;
mod client_queue;
#[cfg(feature = "opengl")]
mod gl;
#[cfg_attr(windows, path = "handles_win32.rs")]
mod handles;
mod shared;

pub use client::{ClientChain, GpuId, VulkanClient};
#[cfg(feature = "opengl")]
pub use gl::{GlChain, GlClient, GlRenderer, GlShader, Uniform};
pub use shared::{ExportedImage, ExportedSemaphores, SharedChain};

onset_core::internal::named_enum! {
    /// How pixels pass between a client and the presenter, best first: `sharing` of `wit/gl.wit`.
    Sharing {
        /// The two sides share memory, and shared semaphores order their work.
        Semaphores = "semaphores",
        /// The two sides share memory, and each waits for the other to finish.
        Fences = "fences",
        /// The pixels are copied through the CPU.
        Copy = "copy",
    }
}
