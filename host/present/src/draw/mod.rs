//! Drawing on the GPU: guests' own shaders, and the stimuli that the host draws for them.

mod figure;
mod noise;
mod pass;
pub(crate) mod pipeline_warmup;
mod placement;
mod planes;
mod scene;
mod shader;
mod target;
mod text;

pub use noise::{Band, Spectrum};
pub use pass::{Pass, StorageBuffer};
pub use placement::Placement;
pub use planes::PlanarChain;
pub use scene::Scene;
pub use shader::Shader;
pub use target::Target;
pub use text::Text;
