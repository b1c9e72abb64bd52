//! One file for each WIT interface. They convert types and pass calls on; `onset_present` does the work.

mod color;
mod convert;
mod devices;
mod draw;
mod frames;
#[cfg_attr(not(target_os = "linux"), path = "gl_absent.rs")]
mod gl;
mod images;
mod input;
mod log;
mod stimuli;
mod textures;
mod timing;
mod window;

pub(crate) use gl::Gl;
pub use gl::GlShader;
pub(crate) use log::Trials;
pub use textures::GuestChain;
pub(crate) use textures::add_uncopied_to_linker;
pub(crate) use window::OpenWindow;
pub use window::{WindowKey, Wish};

/// Writes the `drop` of a resource that needs nothing but to leave the table.
macro_rules! dropped {
    ($resource:ty) => {
        fn drop(&mut self, resource: wasmtime::component::Resource<$resource>) -> wasmtime::Result<()> {
            Ok(self.table.delete(resource).map(drop)?)
        }
    };
}
use dropped;
