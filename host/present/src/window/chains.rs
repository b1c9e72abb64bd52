//! Making chains for a window. A chain takes its GPU, its clock and its unit of light from the window.

use std::sync::Arc;

use super::Window;
use crate::texture::{Role, Texture};
use crate::{Chain, Description, ExchangeImage, Result};

impl Chain {
    /// Makes a chain on the window's GPU. Every value of a new image is zero.
    pub fn new(window: &Window, description: Description) -> Result<Self> {
        let gpu = window.gpu()?;
        Self::build(window, description, || Texture::new(gpu, description, Role::Sampled))
    }

    /// Makes a chain of the textures that a function gives.
    pub(crate) fn build(
        window: &Window,
        description: Description,
        texture: impl FnMut() -> Result<Arc<Texture>>,
    ) -> Result<Self> {
        Self::assemble(window.gpu()?, window.color(), window.clock(), description, texture)
    }

    /// Makes a chain of one image that counts as committed, for the presenter to refresh.
    pub(crate) fn read_only(window: &Window, texture: Arc<Texture>) -> Result<Self> {
        let description = Description { is_static: true, ..texture.description };
        Self::build(window, description, || Ok(texture.clone())).map(Self::into_mirror)
    }
}

impl ExchangeImage {
    /// Makes one on the window's GPU. Every value of it is zero.
    pub fn new(window: &Window, description: Description) -> Result<Self> {
        description.validate()?;
        Chain::read_only(window, Texture::new(window.gpu()?, description, Role::Sampled)?).map(Self::of)
    }

    /// Whether it is on the window's GPU, and has this size, format and encoding.
    pub fn suits(&self, window: &Window, description: Description) -> bool {
        let is_on_gpu = window.gpu().is_ok_and(|gpu| Arc::ptr_eq(gpu, self.gpu()));
        is_on_gpu && self.description() == Description { is_static: true, ..description }
    }
}
