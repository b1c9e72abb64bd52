//! Copies on the GPU between an OpenGL client's own textures and a plug-in's images, by way of a shared texture.
//!
//! Every call into OpenGL here is sound because a `GlClient` promises that its context is current, and none takes a
//! pointer but to a live value.

use onset_core::internal::{ensure, error};

use super::external::integer;
use crate::interop::client_exchange::{can_go_between, go_between};
use crate::{ExchangeImage, Format, GlChain, GlClient, Result, Sharing, Size, Window};

/// What would cut a copy short or change its values.
const SWITCHES: [u32; 3] = [gl::SCISSOR_TEST, gl::FRAMEBUFFER_SRGB, gl::RASTERIZER_DISCARD];

/// How pixels lie in memory for a copy through the CPU, each with the value that such a copy needs.
const PIXEL_STORE: [(u32, i32); 10] = [
    (gl::PACK_ROW_LENGTH, 0),
    (gl::PACK_SKIP_ROWS, 0),
    (gl::PACK_SKIP_PIXELS, 0),
    (gl::PACK_ALIGNMENT, 4),
    (gl::PACK_SWAP_BYTES, 0),
    (gl::UNPACK_ROW_LENGTH, 0),
    (gl::UNPACK_SKIP_ROWS, 0),
    (gl::UNPACK_SKIP_PIXELS, 0),
    (gl::UNPACK_ALIGNMENT, 4),
    (gl::UNPACK_SWAP_BYTES, 0),
];
/// Each target, and the name of its binding. With a buffer bound, a pointer would be taken for an offset into it.
const PIXEL_BUFFERS: [(u32, u32); 2] = [
    (gl::PIXEL_PACK_BUFFER, gl::PIXEL_PACK_BUFFER_BINDING),
    (gl::PIXEL_UNPACK_BUFFER, gl::PIXEL_UNPACK_BUFFER_BINDING),
];

/// The application's state, as far as a copy or the making of a chain changes it. Dropping this puts it back.
struct SavedState {
    framebuffers: [i32; 2],
    texture: i32,
    viewport: [i32; 4],
    scissor: [i32; 4],
    color_mask: [u8; 4],
    switches: [bool; 3],
    pixel_store: [i32; PIXEL_STORE.len()],
    pixel_buffers: [i32; 2],
}

impl SavedState {
    /// Leaves the state fit for a copy.
    fn take(_: &GlClient) -> Self {
        // SAFETY: see the module's note.
        unsafe {
            let mut saved = Self {
                framebuffers: [gl::READ_FRAMEBUFFER_BINDING, gl::DRAW_FRAMEBUFFER_BINDING].map(|name| integer(name)),
                texture: integer(gl::TEXTURE_BINDING_2D),
                viewport: [0; 4],
                scissor: [0; 4],
                color_mask: [0; 4],
                switches: SWITCHES.map(|switch| gl::IsEnabled(switch) == gl::TRUE),
                pixel_store: PIXEL_STORE.map(|(name, _)| integer(name)),
                pixel_buffers: PIXEL_BUFFERS.map(|(_, binding)| integer(binding)),
            };
            PIXEL_STORE.into_iter().for_each(|(name, plain)| gl::PixelStorei(name, plain));
            PIXEL_BUFFERS.into_iter().for_each(|(target, _)| gl::BindBuffer(target, 0));
            gl::GetIntegerv(gl::VIEWPORT, saved.viewport.as_mut_ptr());
            gl::GetIntegerv(gl::SCISSOR_BOX, saved.scissor.as_mut_ptr());
            gl::GetBooleanv(gl::COLOR_WRITEMASK, saved.color_mask.as_mut_ptr());
            SWITCHES.into_iter().for_each(|switch| gl::Disable(switch));
            gl::ColorMaski(0, gl::TRUE, gl::TRUE, gl::TRUE, gl::TRUE);
            saved
        }
    }
}

impl Drop for SavedState {
    fn drop(&mut self) {
        // SAFETY: see the module's note.
        unsafe {
            gl::BindFramebuffer(gl::READ_FRAMEBUFFER, self.framebuffers[0] as u32);
            gl::BindFramebuffer(gl::DRAW_FRAMEBUFFER, self.framebuffers[1] as u32);
            gl::BindTexture(gl::TEXTURE_2D, self.texture as u32);
            let [[x, y, width, height], [left, bottom, across, up]] = [self.viewport, self.scissor];
            gl::Viewport(x, y, width, height);
            gl::Scissor(left, bottom, across, up);
            let [red, green, blue, alpha] = self.color_mask;
            gl::ColorMaski(0, red, green, blue, alpha);
            for ((name, _), value) in PIXEL_STORE.into_iter().zip(self.pixel_store) {
                gl::PixelStorei(name, value);
            }
            for ((target, _), buffer) in PIXEL_BUFFERS.into_iter().zip(self.pixel_buffers) {
                gl::BindBuffer(target, buffer as u32);
            }
            for (switch, _) in SWITCHES.into_iter().zip(self.switches).filter(|(_, was_on)| *was_on) {
                gl::Enable(switch);
            }
        }
    }
}

/// Copies between the framebuffer that is bound and a texture. `side` says whether the texture is read or drawn into.
fn blit(_: &GlClient, chain: &GlChain, texture: u32, side: u32) -> Result<()> {
    let Size { width, height } = chain.chain().description().size;
    let (width, height) = (width as i32, height as i32);
    // A plug-in's images have their top row first. A chain that goes through the CPU is turned over there.
    let (bottom, top) = if chain.sharing() == Sharing::Copy { (0, height) } else { (height, 0) };
    // SAFETY: see the module's note.
    let status = unsafe {
        let mut framebuffer = 0;
        gl::GenFramebuffers(1, &mut framebuffer);
        gl::BindFramebuffer(side, framebuffer);
        gl::FramebufferTexture2D(side, gl::COLOR_ATTACHMENT0, gl::TEXTURE_2D, texture, 0);
        let status = gl::CheckFramebufferStatus(side);
        if status == gl::FRAMEBUFFER_COMPLETE {
            gl::BlitFramebuffer(0, 0, width, height, 0, bottom, width, top, gl::COLOR_BUFFER_BIT, gl::NEAREST);
        }
        gl::DeleteFramebuffers(1, &framebuffer);
        status
    };
    ensure!(status == gl::FRAMEBUFFER_COMPLETE, Unsupported, "OpenGL can't copy the texture {texture} ({status:#x})");
    Ok(())
}

#[doc(hidden)]
impl GlClient {
    /// The size and the format of level 0 of one of the client's textures.
    pub fn describe_texture(&self, texture: u32) -> Result<(Size, Format)> {
        let _saved = SavedState::take(self);
        // SAFETY: see the module's note.
        let [bound, width, height, internal] = unsafe {
            ensure!(gl::IsTexture(texture) == gl::TRUE, InvalidArgument, "{texture} is no texture of this context");
            gl::BindTexture(gl::TEXTURE_2D, texture);
            let ask = |name| {
                let mut value = 0;
                gl::GetTexLevelParameteriv(gl::TEXTURE_2D, 0, name, &mut value);
                value
            };
            let bound = integer(gl::TEXTURE_BINDING_2D);
            [bound, ask(gl::TEXTURE_WIDTH), ask(gl::TEXTURE_HEIGHT), ask(gl::TEXTURE_INTERNAL_FORMAT)].map(|x| x as u32)
        };
        ensure!(bound == texture, InvalidArgument, "the texture {texture} is no GL_TEXTURE_2D");
        let format = match internal {
            gl::RGBA8 | gl::RGBA => Format::Rgba8,
            gl::RGB10_A2 => Format::Rgb10a2,
            gl::RGBA16 => Format::Rgba16,
            gl::RGBA16F => Format::Rgba16f,
            _ => {
                let known = "GL_RGBA8, GL_RGB10_A2, GL_RGBA16 or GL_RGBA16F";
                return Err(error!(InvalidArgument, "the texture {texture} has the format {internal:#x}; use {known}"));
            }
        };
        Ok((Size::new(width, height), format))
    }

    /// Copies a texture into a plug-in's image of the same size and format. `kept` holds the shared texture from one
    /// call to the next.
    pub fn copy_from_texture(
        &self,
        window: &Window,
        kept: &mut Option<GlChain>,
        texture: u32,
        image: &ExchangeImage,
    ) -> Result<()> {
        let _saved = SavedState::take(self);
        let chain = self.go_between(window, kept, image)?;
        self.draw(chain, || blit(self, chain, texture, gl::READ_FRAMEBUFFER))??;
        image.copy_from(chain.chain().current()?)
    }

    /// The same the other way.
    pub fn copy_to_texture(
        &self,
        window: &Window,
        kept: &mut Option<GlChain>,
        texture: u32,
        image: &ExchangeImage,
    ) -> Result<()> {
        let _saved = SavedState::take(self);
        let chain = self.go_between(window, kept, image)?;
        image.copy_into(chain.chain().current()?)?;
        self.draw(chain, || blit(self, chain, texture, gl::DRAW_FRAMEBUFFER))?
    }

    fn go_between<'a>(
        &self,
        window: &Window,
        kept: &'a mut Option<GlChain>,
        image: &ExchangeImage,
    ) -> Result<&'a GlChain> {
        match kept.take().filter(|chain| can_go_between(chain.chain(), image)) {
            Some(chain) => Ok(kept.insert(chain)),
            None => Ok(kept.insert(self.create_chain(window, go_between(image))?)),
        }
    }
}
