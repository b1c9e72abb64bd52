//! Textures, and the chains that guests see them as.

mod chain;
mod description;
mod image;

pub use chain::Chain;
pub use description::{Description, ImageShape, Region};
pub(crate) use image::{Hold, Role, Texture};
