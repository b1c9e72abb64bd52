//! A plug-in's images as an application's own OpenGL textures.

use std::collections::HashMap;
use std::time::Duration;

use onset_present::{GlChain, GlClient, Result};

use super::Plugin;

/// Passes an application's `GL_TEXTURE_2D` textures to and from one plug-in, by copies on the GPU.
///
/// Load the plug-in with `config.overrides.gpu_uuid` set to [`GlClient::uuid`]. Textures have their bottom row first,
/// as is usual in OpenGL, and only level 0 is used. The context's state is left as it was found.
pub struct GlTextures {
    /// The shared textures that the copies go through: one for each input, and one for frames.
    inputs: HashMap<String, Option<GlChain>>,
    frames: Option<GlChain>,
    client: GlClient,
}

impl GlTextures {
    /// Nothing passes through the CPU, unless the client allows [`Sharing::Copy`](onset_present::Sharing::Copy) and
    /// has no other way.
    pub fn new(client: GlClient) -> Self {
        Self { inputs: HashMap::new(), frames: None, client }
    }

    /// As [`Plugin::set_image`], from a texture of `GL_RGBA8` or `GL_RGBA16F`.
    pub fn set_image(&mut self, plugin: &mut Plugin, name: &str, texture: u32) -> Result<()> {
        let (size, format) = self.client.describe_texture(texture)?;
        plugin.fill_image(name, size, format, |window, image| {
            self.client.copy_from_texture(window, self.inputs.entry(name.into()).or_default(), texture, image)
        })
    }

    /// As [`Plugin::render`], into a texture of `GL_RGBA8`, `GL_RGB10_A2` or `GL_RGBA16`. The frame has its size.
    pub fn render(&mut self, plugin: &mut Plugin, time: Duration, texture: u32) -> Result<()> {
        let (size, format) = self.client.describe_texture(texture)?;
        let frame = plugin.make_frame(time, size, format, false)?;
        self.client.copy_to_texture(&plugin.stage, &mut self.frames, texture, &frame)
    }
}
