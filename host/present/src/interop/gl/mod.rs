//! OpenGL draws, and Vulkan presents the same memory.

mod chain;
#[cfg_attr(windows, path = "wgl.rs")]
#[cfg_attr(not(windows), path = "egl.rs")]
mod context;
mod exchange;
mod external;
mod renderer;
mod shader;

pub use chain::{GlChain, GlClient};
pub use renderer::GlRenderer;
pub use shader::{GlShader, Uniform};
