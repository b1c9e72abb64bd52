//! Chains as OpenGL textures.
//!
//! Every call into OpenGL here is sound because a `GlClient` promises that its context is current.

use std::ffi::{CStr, c_void};
use std::sync::{Arc, Once};

use ash::vk;
use onset_core::internal::{Limit, ensure, error};
use parking_lot::Mutex;

use super::external::{self as ext, integer};
use crate::interop::handles::{Handle, for_gl};
use crate::{Chain, Description, Encoding, ErrorCode, Format, Result, SharedChain, Sharing, Size, Uuid, Window};

/// OpenGL objects that nothing uses any more. They are deleted when the context is next known to be current.
#[derive(Default)]
pub(super) struct Names {
    pub textures: Vec<u32>,
    pub framebuffers: Vec<u32>,
    pub memories: Vec<u32>,
    pub semaphores: Vec<u32>,
    pub programs: Vec<u32>,
    /// What the memories and the semaphores were imported from, where OpenGL does not take that over.
    pub handles: Vec<Handle>,
}

pub(super) type Bin = Arc<Mutex<Vec<Names>>>;

/// The link to a program's own OpenGL 3.3 context.
pub struct GlClient {
    memory: Option<ext::Memory>,
    semaphore: Option<ext::Semaphore>,
    /// The device's UUID and the driver's.
    uuids: Option<[Uuid; 2]>,
    allowed: Vec<Sharing>,
    pub(super) bin: Bin,
    _one_thread: std::marker::PhantomData<*const ()>,
}

/// A chain that OpenGL can draw into and read.
pub struct GlChain {
    chain: Chain,
    shared: Option<SharedChain>,
    names: Names,
    bin: Bin,
}

/// The internal format and the pixel type.
fn gl_format(format: Format) -> Result<(u32, u32)> {
    match format {
        Format::Rgba8 => Ok((gl::RGBA8, gl::UNSIGNED_BYTE)),
        Format::Rgb10a2 => Ok((gl::RGB10_A2, gl::UNSIGNED_INT_2_10_10_10_REV)),
        Format::Rgba16f => Ok((gl::RGBA16F, gl::HALF_FLOAT)),
        Format::Rgba16 => Ok((gl::RGBA16, gl::UNSIGNED_SHORT)),
        _ => Err(error!(InvalidArgument, "OpenGL shares rgba8, rgb10a2, rgba16f and rgba16, not {format}")),
    }
}

fn flipped(pixels: &[u8], size: Size) -> Vec<u8> {
    pixels.chunks_exact(pixels.len() / size.height as usize).rev().collect::<Vec<_>>().concat()
}

impl GlClient {
    /// Links to the context that is current. Chains use the first of `allowed` that passes a test pattern, so leave
    /// out [`Sharing::Copy`] for a failure to share to be an error.
    ///
    /// # Safety
    /// `loader` must give the context's functions. The context must be current on this thread whenever a method of this
    /// is called and when it is dropped, with the default pixel store state and no pixel buffer bound.
    pub unsafe fn new(loader: impl Fn(&CStr) -> *const c_void, allowed: &[Sharing]) -> Self {
        static LOADED: Once = Once::new();
        LOADED.call_once(|| {
            gl::load_with(|name| std::ffi::CString::new(name).map_or(std::ptr::null(), |name| loader(&name)))
        });
        // SAFETY: the caller's promise. Each UUID is 16 bytes.
        unsafe {
            let memory = ext::Memory::load(&loader);
            let uuids = memory.filter(|_| integer(ext::NUM_DEVICE_UUIDS) > 0).map(|api| {
                let mut uuids = [Uuid::default(); 2];
                (api.indexed_bytes)(ext::DEVICE_UUID, 0, uuids[0].0.as_mut_ptr());
                (api.bytes)(ext::DRIVER_UUID, uuids[1].0.as_mut_ptr());
                uuids
            });
            let (bin, _one_thread) = Default::default();
            Self {
                memory,
                semaphore: ext::Semaphore::load(&loader),
                uuids,
                allowed: allowed.to_vec(),
                bin,
                _one_thread,
            }
        }
    }

    /// The UUID of the context's GPU, for [`Request::gpu_uuid`](crate::Request::gpu_uuid). None if it can't share.
    pub fn uuid(&self) -> Option<Uuid> {
        self.uuids.map(|uuids| uuids[0])
    }

    /// Makes a flat chain of one level and one sample. This changes the texture and framebuffer bindings.
    pub fn create_chain(&self, window: &Window, description: Description) -> Result<GlChain> {
        self.empty_bin();
        description.validate()?;
        gl_format(description.format)?;
        ensure!(
            description.is_plain(),
            InvalidArgument,
            "an OpenGL chain must be flat, with one mip level and one sample"
        );
        let mut reason = String::from("no way of sharing is allowed");
        for &way in &self.allowed {
            let tilings = [vk::ImageTiling::OPTIMAL, vk::ImageTiling::LINEAR];
            for tiling in tilings.into_iter().take(if way == Sharing::Copy { 1 } else { 2 }) {
                match self.build(window, description, way, tiling).and_then(|chain| self.test(chain)) {
                    Err(cause) if cause.code == ErrorCode::Unsupported => reason = cause.message,
                    other => return other,
                }
            }
        }
        Err(error!(
            Unsupported,
            "OpenGL can't share memory with Vulkan: {reason}; add --allow gl-copy to copy the pixels instead, which \
             is slower"
        ))
    }

    /// Calls `commands` with the chain's current image bound as the framebuffer, and the viewport set to it.
    pub fn draw<T>(&self, target: &GlChain, commands: impl FnOnce() -> T) -> Result<T> {
        let Description { size, format, .. } = target.chain.description();
        let index = self.borrow(target, true)?;
        // SAFETY: see the module's note.
        let bind = || unsafe {
            gl::BindFramebuffer(gl::FRAMEBUFFER, target.names.framebuffers[index]);
            gl::Viewport(0, 0, size.width as i32, size.height as i32);
        };
        bind();
        let result = commands();
        self.give_back(target, index, true)?;
        if target.shared.is_none() {
            let mut pixels = vec![0u8; size.area() as usize * format.bytes()];
            bind();
            // SAFETY: see the module's note. There is room for every pixel, and rows are a multiple of 4 bytes.
            unsafe {
                gl::ReadPixels(
                    0,
                    0,
                    size.width as i32,
                    size.height as i32,
                    gl::RGBA,
                    gl_format(format)?.1,
                    pixels.as_mut_ptr().cast(),
                )
            };
            target.chain.write(&flipped(&pixels, size), 0, None)?;
        }
        Ok(result)
    }

    /// Calls `commands` with the name of the texture that holds the chain's latest committed image.
    pub fn read<T>(&self, source: &GlChain, commands: impl FnOnce(u32) -> T) -> Result<T> {
        let index = self.borrow(source, false)?;
        let result = commands(source.names.textures[index]);
        self.give_back(source, index, false).map(|()| result)
    }

    fn borrow(&self, chain: &GlChain, to_draw: bool) -> Result<usize> {
        ensure!(Arc::ptr_eq(&self.bin, &chain.bin), InvalidArgument, "the chain belongs to another OpenGL context");
        let Some(shared) = &chain.shared else { return chain.copy_in(to_draw) };
        let index = shared.lend(to_draw)? as usize;
        if let Some((api, &lent)) = self.semaphore.zip(chain.names.semaphores.get(2 * usize::from(to_draw))) {
            // SAFETY: see the module's note. Vulkan has submitted the signal.
            unsafe { (api.wait)(lent, 0, std::ptr::null(), 1, &chain.names.textures[index], &ext::LAYOUT_GENERAL) };
        }
        Ok(index)
    }

    fn give_back(&self, chain: &GlChain, index: usize, to_draw: bool) -> Result<()> {
        let patience = chain.chain.gpu().device.limits.gpu_timeout;
        // SAFETY: see the module's note.
        let finished = unsafe {
            if let Some((api, &returned)) = self.semaphore.zip(chain.names.semaphores.get(2 * usize::from(to_draw) + 1))
            {
                (api.signal)(returned, 0, std::ptr::null(), 1, &chain.names.textures[index], &ext::LAYOUT_GENERAL);
                gl::Flush();
                true
            } else {
                // This is glFinish with a time limit.
                let fence = gl::FenceSync(gl::SYNC_GPU_COMMANDS_COMPLETE, 0);
                let waited = gl::ClientWaitSync(fence, gl::SYNC_FLUSH_COMMANDS_BIT, patience.as_nanos() as u64);
                gl::DeleteSync(fence);
                matches!(waited, gl::ALREADY_SIGNALED | gl::CONDITION_SATISFIED)
            }
        };
        ensure!(
            finished,
            DeviceLost,
            "OpenGL did not finish within the limit of {patience:?}; {advice}",
            advice = Limit::GPU_TIMEOUT.advice()
        );
        chain.shared.as_ref().map_or(Ok(()), |shared| shared.take_back(to_draw))
    }

    fn build(
        &self,
        window: &Window,
        description: Description,
        way: Sharing,
        tiling: vk::ImageTiling,
    ) -> Result<GlChain> {
        let gpu = &window.granted().gpu;
        let (internal, kind) = gl_format(description.format)?;
        let (width, height) = (description.size.width as i32, description.size.height as i32);
        let (names, bin) = (Names::default(), self.bin.clone());
        // SAFETY: see the module's note.
        unsafe { while !matches!(gl::GetError(), gl::NO_ERROR | gl::CONTEXT_LOST) {} }
        if way == Sharing::Copy {
            let mut chain = GlChain { chain: Chain::new(window, description)?, shared: None, names, bin };
            // One to draw into and one to read.
            for _ in 0..2 {
                // SAFETY: see the module's note. No pixels are given.
                chain.add_texture(|| unsafe {
                    gl::TexImage2D(
                        gl::TEXTURE_2D,
                        0,
                        internal as i32,
                        width,
                        height,
                        0,
                        gl::RGBA,
                        kind,
                        std::ptr::null(),
                    )
                })?;
            }
            return Ok(chain);
        }
        let lacks = |extension: &CStr| error!(Unsupported, "its driver lacks {}", extension.to_string_lossy());
        let api = self.memory.ok_or_else(|| lacks(ext::MEMORY))?;
        let uuid = self.uuid().unwrap_or_default();
        let same = self.uuids == Some([gpu.uuid, gpu.driver_uuid]);
        ensure!(
            same,
            Unsupported,
            "its device ({uuid}) is not the window's {gpu} ({}) under the same driver",
            gpu.uuid
        );
        let semaphores = self.semaphore.filter(|_| way == Sharing::Semaphores);
        if way == Sharing::Semaphores && semaphores.is_none() {
            return Err(lacks(ext::SEMAPHORE));
        }
        let mut shared = SharedChain::for_gl(window, description, tiling)?;
        let mut chain = GlChain { chain: shared.chain().clone(), shared: None, names, bin };
        if let Some(api) = semaphores {
            let pairs =
                shared.export_semaphores()?.ok_or_else(|| error!(Unsupported, "Vulkan can't share semaphores"))?;
            for handle in pairs.into_iter().flat_map(|pair| [pair.lent, pair.returned]) {
                let name = chain.names.semaphores.push_mut(0);
                // SAFETY: see the module's note.
                unsafe {
                    (api.create)(1, name);
                    (api.import)(*name, ext::HANDLE_TYPE, for_gl(handle, &mut chain.names.handles));
                }
            }
        }
        for image in shared.export()? {
            let (mut memory, handle) = (0, for_gl(image.memory, &mut chain.names.handles));
            let tiling = if tiling == vk::ImageTiling::LINEAR { ext::LINEAR_TILING } else { ext::OPTIMAL_TILING };
            // SAFETY: see the module's note. The memory is described as Vulkan made it, on the same device and driver.
            // Both parameters have to be set before the call that they affect.
            let added = chain.add_texture(|| unsafe {
                (api.create)(1, &mut memory);
                (api.parameter)(memory, ext::DEDICATED_MEMORY_OBJECT, &i32::from(image.dedicated));
                (api.import)(memory, image.bytes, ext::HANDLE_TYPE, handle);
                gl::TexParameteri(gl::TEXTURE_2D, ext::TEXTURE_TILING, tiling);
                (api.storage)(gl::TEXTURE_2D, 1, internal, width, height, memory, 0);
            });
            chain.names.memories.push(memory);
            added?;
        }
        chain.shared = Some(shared);
        Ok(chain)
    }

    /// Has OpenGL fill three uneven parts with three colours and Vulkan read them. Two drivers can disagree on a
    /// layout at one size and not at another, so each chain is tried.
    fn test(&self, chain: GlChain) -> Result<GlChain> {
        let Description { size, format, .. } = chain.chain.description();
        let (split_x, split_y) = (size.width / 3, size.height / 4);
        let parts = [[0, 0, size.width, size.height], [0, 0, split_x, size.height], [0, 0, size.width, split_y]];
        // SAFETY: see the module's note.
        self.draw(&chain, || unsafe {
            gl::Enable(gl::SCISSOR_TEST);
            for (channel, [x, y, width, height]) in parts.into_iter().enumerate() {
                gl::Scissor(x as i32, y as i32, width as i32, height as i32);
                gl::ClearBufferfv(gl::COLOR, 0, [0, 1, 2, channel].map(|i| f32::from(i == channel)).as_ptr());
            }
            gl::Disable(gl::SCISSOR_TEST);
        })?;
        let texture = chain.chain.current()?;
        let (pixels, full) = (texture.read(chain.chain.gpu())?, format.max_code().unwrap_or(1) as f32);
        let intact = pixels.values().zip(0u64..).all(|(value, index)| {
            let (x, row) = ((index % u64::from(size.width)) as u32, (index / u64::from(size.width)) as u32);
            let y = if texture.is_bottom_up() { row } else { size.height - 1 - row };
            let channel = if y < split_y { 2 } else { usize::from(x < split_x) };
            value == [0, 1, 2].map(|i| f32::from(i == channel) * full)
        });
        ensure!(intact, Unsupported, "a test pattern did not arrive as it was drawn");
        texture.refill([0.0; 4]);
        Ok(chain)
    }

    /// Which way chains for this window will go.
    pub fn sharing(&self, window: &Window) -> Result<Sharing> {
        Ok(self.create_chain(window, Description::new(Size::new(37, 11), Format::Rgba8, Encoding::Raw))?.sharing())
    }

    pub(super) fn empty_bin(&self) {
        for names in self.bin.lock().drain(..) {
            // SAFETY: see the module's note. A texture goes before its memory, which some drivers unmap at once.
            unsafe {
                gl::DeleteFramebuffers(names.framebuffers.len() as i32, names.framebuffers.as_ptr());
                gl::DeleteTextures(names.textures.len() as i32, names.textures.as_ptr());
                self.memory.inspect(|api| (api.delete)(names.memories.len() as i32, names.memories.as_ptr()));
                self.semaphore.inspect(|api| (api.delete)(names.semaphores.len() as i32, names.semaphores.as_ptr()));
                names.programs.iter().for_each(|&program| gl::DeleteProgram(program));
            }
        }
    }
}

impl Drop for GlClient {
    fn drop(&mut self) {
        self.empty_bin();
    }
}

impl GlChain {
    /// The chain, to commit and present. Its picture is the right way up when drawn in OpenGL's usual way.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// How its pixels pass.
    pub fn sharing(&self) -> Sharing {
        match (&self.shared, self.names.semaphores.len()) {
            (None, _) => Sharing::Copy,
            (_, 0) => Sharing::Fences,
            _ => Sharing::Semaphores,
        }
    }

    /// Copies the current or the latest image to the texture that stands in for it, and gives that one's index.
    fn copy_in(&self, to_draw: bool) -> Result<usize> {
        let gpu = self.chain.gpu();
        let pixels = if to_draw { self.chain.current()? } else { self.chain.latest(gpu)? }.read(gpu)?;
        let (rows, kind, index) =
            (flipped(&pixels.data, pixels.size), gl_format(pixels.format)?.1, usize::from(!to_draw));
        let (width, height) = (pixels.size.width as i32, pixels.size.height as i32);
        // SAFETY: see the module's note. The rows fill the texture exactly.
        unsafe {
            gl::BindTexture(gl::TEXTURE_2D, self.names.textures[index]);
            gl::TexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, width, height, gl::RGBA, kind, rows.as_ptr().cast());
        }
        if !to_draw {
            self.chain.note_use();
        }
        Ok(index)
    }

    /// Adds a texture, whose storage `store` makes while it is bound, and a framebuffer on it.
    fn add_texture(&mut self, store: impl FnOnce()) -> Result<()> {
        let (texture, framebuffer) = (self.names.textures.push_mut(0), self.names.framebuffers.push_mut(0));
        // SAFETY: see the module's note.
        let (status, fault) = unsafe {
            gl::GenTextures(1, texture);
            gl::BindTexture(gl::TEXTURE_2D, *texture);
            store();
            gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::LINEAR as i32);
            gl::GenFramebuffers(1, framebuffer);
            gl::BindFramebuffer(gl::FRAMEBUFFER, *framebuffer);
            gl::FramebufferTexture2D(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::TEXTURE_2D, *texture, 0);
            (gl::CheckFramebufferStatus(gl::FRAMEBUFFER), gl::GetError())
        };
        ensure!(
            (status, fault) == (gl::FRAMEBUFFER_COMPLETE, gl::NO_ERROR),
            Unsupported,
            "it refused the image ({status:#x}, {fault:#x})"
        );
        Ok(())
    }
}

impl Drop for GlChain {
    fn drop(&mut self) {
        self.bin.lock().push(std::mem::take(&mut self.names));
    }
}
