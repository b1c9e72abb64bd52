//! A ring of textures: fill the current one, commit it, and show the latest.

use std::sync::{Arc, OnceLock};

use onset_color::internal::ColorSettings;
use onset_core::internal::{ensure, error};
use parking_lot::Mutex;

use super::{DownscaledCopies, RenderAttachments, Role, Texture};
use crate::vulkan::{Gpu, Layout};
use crate::{Clock, Description, Format, Rect, Region, Result};

/// One to fill while two wait to be shown.
const LENGTH: usize = 3;

/// A ring of images on one GPU: `chain` of `wit/textures.wit`. Clones are the same chain.
#[derive(Clone)]
pub struct Chain(Arc<Shared>);

struct Shared {
    textures: Vec<Arc<Texture>>,
    description: Description,
    ring: Mutex<Ring>,
    attachments: Mutex<RenderAttachments>,
    downscaled: OnceLock<Arc<Mutex<DownscaledCopies>>>,
    /// The settings of its window when it was made, which say whether linear values are nits.
    color: ColorSettings,
    clock: Clock,
    gpu: Arc<Gpu>,
}

/// What is known of a chain's values, beyond what its format says.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Contents {
    #[default]
    Unknown,
    /// Floats that are all from 0 to 1.
    UnitFloats,
    FilteredNoise,
    /// Normally distributed noise has been drawn into it since it was last cleared.
    DrawnNoise,
}

/// Which image is which.
#[derive(Default)]
struct Ring {
    current: usize,
    latest: Option<usize>,
    /// Commits since the chain was last used.
    unused: usize,
    is_mirror: bool,
    contents: Contents,
}

/// Whether these are 32-bit floats whose colours are all from 0 to 1.
fn has_unit_floats(format: Format, data: &[u8]) -> bool {
    let is_unit = |bytes: &[u8; 4]| (0.0..=1.0).contains(&f32::from_le_bytes(*bytes));
    let values = data.as_chunks().0;
    match format {
        Format::Gray32f => values.iter().all(is_unit),
        Format::Rgba32f => values.chunks_exact(4).all(|pixel| pixel[..3].iter().all(is_unit)),
        _ => false,
    }
}

impl Chain {
    /// Makes another on the same GPU, with the same unit of light.
    pub(crate) fn sibling(&self, description: Description) -> Result<Self> {
        let Shared { gpu, color, clock, .. } = &*self.0;
        Self::assemble(gpu, color, clock, description, || Texture::new(gpu, description, Role::Sampled))
    }

    pub(crate) fn assemble(
        gpu: &Arc<Gpu>,
        color: &ColorSettings,
        clock: &Clock,
        description: Description,
        mut texture: impl FnMut() -> Result<Arc<Texture>>,
    ) -> Result<Self> {
        description.validate()?;
        let length = if description.is_static { 1 } else { LENGTH };
        Ok(Self(Arc::new(Shared {
            textures: (0..length).map(|_| texture()).collect::<Result<_>>()?,
            description,
            ring: Mutex::default(),
            attachments: Mutex::new(RenderAttachments::new(gpu, description)?),
            downscaled: OnceLock::new(),
            color: color.clone(),
            clock: clock.clone(),
            gpu: gpu.clone(),
        })))
    }

    /// Counts a static chain's one image as committed, although the presenter goes on changing it.
    pub(crate) fn into_mirror(self) -> Self {
        *self.0.ring.lock() = Ring { latest: Some(0), is_mirror: true, ..Default::default() };
        self
    }

    pub(crate) fn set_contents(&self, contents: Contents) {
        self.0.ring.lock().contents = contents;
    }

    pub(crate) fn contents(&self) -> Contents {
        self.0.ring.lock().contents
    }

    pub(crate) fn has_normal_noise(&self) -> bool {
        matches!(self.contents(), Contents::FilteredNoise | Contents::DrawnNoise)
    }

    /// What it was made with.
    pub fn description(&self) -> Description {
        self.0.description
    }

    /// How many images it has.
    pub fn length(&self) -> u32 {
        self.0.textures.len() as u32
    }

    /// Which image is current, from 0.
    pub fn current_index(&self) -> u32 {
        self.0.ring.lock().current as u32
    }

    /// Copies pixels into the current image: all of its first picture, or a region. A `stride` of 0 means no padding.
    pub fn write(&self, data: &[u8], stride: u32, region: Option<Region>) -> Result<()> {
        let description = &self.0.description;
        let region = region.unwrap_or(Rect::from(description.size).into());
        let stride = description.check_write(data.len(), stride, region)?;
        let _sole_use = self.0.attachments.lock();
        let texture = self.current()?;
        texture.write(&self.0.gpu, data, stride, region)?;
        let Description { size, format, is_static, .. } = *description;
        let is_whole =
            description.is_plain() && region.rect == size.into() && stride == size.width as usize * format.bytes();
        if is_static && texture.role == Role::Sampled && is_whole && has_unit_floats(format, data) {
            self.set_contents(Contents::UnitFloats);
        } else {
            self.forget_range();
        }
        Ok(())
    }

    /// Says that its values may no longer all be from 0 to 1.
    pub(crate) fn forget_range(&self) {
        let contents = &mut self.0.ring.lock().contents;
        if *contents == Contents::UnitFloats {
            *contents = Contents::Unknown;
        }
    }

    /// Fills the current image's levels from level 0.
    pub fn generate_mipmaps(&self) -> Result<()> {
        let Shared { description, gpu, .. } = &*self.0;
        let mut attachments = self.0.attachments.lock();
        let texture = self.current()?;
        ensure!(
            texture.can_scale(&gpu.device),
            Unsupported,
            "this GPU can't filter textures of the format {}, so it can't make their mipmaps; use another format",
            description.format
        );
        attachments.resolve(gpu, texture)?;
        texture.with(&mut gpu.record()?, Layout::GENERAL, |recording| {
            for level in 1..description.levels {
                let [from, to] = [level - 1, level].map(|level| texture.level(level, Layout::GENERAL));
                recording.scale(from, to, description.layers());
            }
        });
        Ok(())
    }

    /// Hands over the current image, and makes the next one current.
    pub fn commit(&self) -> Result<()> {
        let Shared { textures, gpu, .. } = &*self.0;
        let mut attachments = self.0.attachments.lock();
        let current = self.current_unwaited()?;
        ensure!(
            textures.len() == 1 || self.0.ring.lock().unused < textures.len() - 1,
            ChainFull,
            "the chain has been committed {} times without being used; present it first",
            textures.len() - 1
        );
        attachments.finish(gpu, current)?;
        if self.0.description.is_static && current.role == Role::Sampled {
            current.release_staging(gpu)?;
        }
        let mut ring = self.0.ring.lock();
        let next = (ring.current + 1) % textures.len();
        *ring = Ring { current: next, latest: Some(ring.current), unused: ring.unused + 1, ..*ring };
        Ok(())
    }

    pub(crate) fn gpu(&self) -> &Arc<Gpu> {
        &self.0.gpu
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.0.clock
    }

    pub(crate) fn color(&self) -> &ColorSettings {
        &self.0.color
    }

    pub(crate) fn textures(&self) -> &[Arc<Texture>] {
        &self.0.textures
    }

    /// What drawing needs beside the images. Holding it keeps other threads from changing the current image.
    pub(crate) fn attachments(&self) -> parking_lot::MutexGuard<'_, RenderAttachments> {
        self.0.attachments.lock()
    }

    /// Smaller copies of a constant image, which are given up when memory is short.
    pub(crate) fn downscaled(&self) -> &Mutex<DownscaledCopies> {
        self.0.downscaled.get_or_init(|| self.0.gpu.device.budget.cache())
    }

    fn current_unwaited(&self) -> Result<&Arc<Texture>> {
        self.0.gpu.device.check()?;
        let ring = self.0.ring.lock();
        let open = !self.0.description.is_static || ring.latest.is_none();
        ensure!(open, ReadOnly, "a mirror, or a static chain that has been committed, can't be changed");
        Ok(&self.0.textures[ring.current])
    }

    /// The current image, once no queued frame shows it.
    pub(crate) fn current(&self) -> Result<&Arc<Texture>> {
        let texture = self.current_unwaited()?;
        texture.wait_for_frames(false, &self.0.clock)?;
        Ok(texture)
    }

    /// The latest committed image, for use on `gpu`. For a mirror, once every queued frame is in it.
    pub(crate) fn latest(&self, gpu: &Gpu) -> Result<&Arc<Texture>> {
        self.0.gpu.require_same(gpu, "the chain")?;
        let latest = self.0.ring.lock().latest;
        let latest = latest.ok_or_else(|| error!(ChainUncommitted, "the chain has no image yet; commit it first"))?;
        self.0.textures[latest].wait_for_frames(true, &self.0.clock)?;
        Ok(&self.0.textures[latest])
    }

    /// Whether an image that it has committed stays as it is for ever.
    pub(crate) fn is_constant(&self) -> bool {
        self.0.description.is_static && self.0.textures[0].role == Role::Sampled && !self.0.ring.lock().is_mirror
    }

    /// Makes room for more commits.
    pub(crate) fn note_use(&self) {
        self.0.ring.lock().unused = 0;
    }

    pub(crate) fn downgrade(&self) -> std::sync::Weak<dyn Send + Sync> {
        Arc::downgrade(&self.0) as _
    }
}
