//! Textures, and the chains that guests see them as.

mod attachments;
mod chain;
mod description;
mod downscaled;
mod exchange;
mod image;

pub(crate) use attachments::{RenderAttachments, Subresource};
pub use chain::Chain;
pub(crate) use chain::Contents;
pub use description::{Description, ImageShape};
pub(crate) use downscaled::{DownscaleKey, DownscaledCopies};
pub use exchange::ExchangeImage;
pub(crate) use exchange::PresentedFrame;
pub(crate) use image::{Hold, Role, Texture, WrittenPixels};
