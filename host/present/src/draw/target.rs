//! Where drawing goes, and the multisampled and depth images that stand behind it.

use std::sync::Arc;

use ash::vk;

use crate::color::Settings;
use crate::error::{Result, ensure, error};
use crate::texture::{Role, Texture};
use crate::vulkan::{Attachments, Gpu, Image, ImageSpec, Layout, Owned, PipelineKey, Program, Recording};
use crate::{Chain, Description, Encoding, Format, PassState, Primaries, Rgba, Size, View, Window};

/// Where drawing goes: `target` of `wit/draw.wit`.
pub enum Target<'a> {
    /// The window's next frame, as linear light.
    Window(&'a mut Window),
    /// A picture in a chain's current image.
    #[allow(missing_docs)]
    Chain { chain: &'a Chain, layer: u32, level: u32 },
}

impl<'a> From<&'a mut Window> for Target<'a> {
    fn from(window: &'a mut Window) -> Self {
        Self::Window(window)
    }
}

impl<'a> From<&'a Chain> for Target<'a> {
    fn from(chain: &'a Chain) -> Self {
        Self::Chain { chain, layer: 0, level: 0 }
    }
}

impl Target<'_> {
    /// Fills it with a colour, and resets its depth and stencil.
    pub fn clear(mut self, color: Rgba) -> Result<()> {
        ensure!(color.array().iter().all(|value| value.is_finite()), InvalidArgument, "a colour must be finite");
        let view = self.light_view()?;
        // What drawing leaves is multiplied by its alpha.
        let alpha = color.a.clamp(0.0, 1.0);
        let color = [color.r * alpha, color.g * alpha, color.b * alpha, alpha];
        self.open(view, |gpu, scaffold, picture| scaffold.clear(gpu, picture, color))
    }

    pub(super) fn gpu(&self) -> Result<Arc<Gpu>> {
        match self {
            Self::Window(window) => window.gpu().cloned(),
            Self::Chain { chain, .. } => Ok(chain.gpu().clone()),
        }
    }

    /// The view through which the host's stimuli write light.
    pub(super) fn light_view(&self) -> Result<View> {
        let Self::Chain { chain, .. } = self else { return Ok(View::Stored) };
        let Description { encoding, format, .. } = chain.description();
        match encoding {
            Encoding::Raw | Encoding::Linear => Ok(View::Stored),
            Encoding::Srgb if format.vulkan_srgb().is_some() => Ok(View::Srgb),
            _ => Err(error!(InvalidArgument, "light can't be drawn into {encoding} {format}; use a linear chain")),
        }
    }

    /// Blending into whole code values cuts off what is negative, which would take the dark lobes from a Gabor.
    pub(super) fn require_signed(&self) -> Result<()> {
        let format = if let Self::Chain { chain, .. } = self { chain.description().format } else { Format::Rgba32f };
        let advice = "use the window, or a linear chain of floats";
        ensure!(format.max_code().is_none(), InvalidArgument, "signed light can't be blended into {format}; {advice}");
        Ok(())
    }

    /// Its gamut, if it holds light, and the settings that give its unit of light.
    pub(super) fn light(&self) -> (Option<Primaries>, &Settings) {
        match self {
            Self::Window(window) => (Some(window.color().drawing_primaries), window.color()),
            Self::Chain { chain, .. } => {
                let Description { encoding, primaries, .. } = chain.description();
                ((encoding != Encoding::Raw).then_some(primaries), chain.color())
            }
        }
    }

    /// Records `commands` with the target's attachments ready.
    pub(super) fn draw(
        &mut self,
        view: View,
        program: &Program,
        state: PassState,
        commands: impl FnOnce(&mut Recording<'_>, Attachments) -> Result<()>,
    ) -> Result<()> {
        self.open(view, |gpu, scaffold, chosen| {
            // A compile within the recording would hold up every presenter on this GPU.
            let Description { format, samples, .. } = scaffold.description;
            gpu.pipeline(program, PipelineKey::new(chosen.view.format(format)?, samples, state))?;
            scaffold.draw(gpu, chosen, state.needs_depth(), commands)
        })
    }

    fn open(&mut self, view: View, work: impl FnOnce(&Gpu, &mut Scaffold, Chosen<'_>) -> Result<()>) -> Result<()> {
        let gpu = self.gpu()?;
        match self {
            Self::Window(window) => {
                let (texture, scaffold) = window.canvas()?;
                work(&gpu, scaffold, Chosen { texture, layer: 0, level: 0, view: View::Stored })
            }
            &mut Self::Chain { chain, layer, level } => {
                let description = chain.description();
                description.require_picture(layer, level)?;
                let resolvable = description.samples == 1 || level == 0;
                ensure!(resolvable, InvalidArgument, "only level 0 of a multisampled chain can be drawn into");
                let mut scaffold = chain.scaffold();
                let texture = chain.current()?;
                ensure!(!texture.is_bottom_up(), InvalidArgument, "only OpenGL can draw into a chain that it shares");
                work(&gpu, &mut scaffold, Chosen { texture, layer, level, view })
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Chosen<'a> {
    texture: &'a Arc<Texture>,
    layer: u32,
    level: u32,
    view: View,
}

struct DepthBuffer {
    view: Owned<vk::ImageView>,
    image: Image,
}

/// What drawing into a chain or a window needs beside its images.
pub(crate) struct Scaffold {
    description: Description,
    /// Takes the drawing in the image's place, until it is resolved.
    multisampled: Option<Arc<Texture>>,
    unresolved: bool,
    depth: Option<Arc<DepthBuffer>>,
    /// The layer and level whose depths the buffer holds.
    depth_of: Option<(u32, u32)>,
}

impl Scaffold {
    pub fn new(gpu: &Gpu, description: Description) -> Result<Self> {
        let multisampled = (description.samples != 1)
            .then(|| Texture::new(gpu, Description { levels: 1, ..description }, Role::Attachment))
            .transpose()?;
        Ok(Self { description, multisampled, unresolved: false, depth: None, depth_of: None })
    }

    fn clear(&mut self, gpu: &Gpu, chosen: Chosen<'_>, color: [f32; 4]) -> Result<()> {
        self.depth_of = None;
        let texture = self.multisampled.as_ref().unwrap_or(chosen.texture);
        if texture.description.levels == 1 && texture.description.layers() == 1 {
            texture.refill(color);
            self.unresolved = true;
            return Ok(());
        }
        self.draw(gpu, chosen, false, |recording, into| recording.fill(into, into.color.size.into(), Some(color)))
    }

    fn draw(
        &mut self,
        gpu: &Gpu,
        Chosen { texture, layer, level, view }: Chosen<'_>,
        depth: bool,
        commands: impl FnOnce(&mut Recording<'_>, Attachments) -> Result<()>,
    ) -> Result<()> {
        let depth = depth.then(|| self.depth_buffer(gpu)).transpose()?;
        let texture = self.multisampled.as_ref().unwrap_or(texture);
        let into =
            Attachments { color: texture.picture(layer, level, view)?, depth: depth.as_ref().map(|d| d.view.raw) };
        self.unresolved = true;
        texture.with(&mut gpu.record()?, Layout::COLOR_ATTACHMENT_OPTIMAL, |recording| {
            if let Some(depth) = &depth {
                recording.keep(depth);
                if self.depth_of != Some((layer, level)) {
                    let layouts = [Layout::UNDEFINED, Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL];
                    recording.hand_over(
                        depth.image.raw(),
                        depth.image.spec.aspect(),
                        layouts,
                        [vk::QUEUE_FAMILY_IGNORED; 2],
                    );
                    recording.fill(into, into.color.size.into(), None)?;
                    self.depth_of = Some((layer, level));
                }
            }
            commands(recording, into)
        })
    }

    fn depth_buffer(&mut self, gpu: &Gpu) -> Result<Arc<DepthBuffer>> {
        if let Some(depth) = &self.depth {
            return Ok(depth.clone());
        }
        let (format, usage) = (gpu.device.depth_format()?, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        let spec =
            ImageSpec { samples: self.description.samples, ..ImageSpec::new(self.description.size, format, usage) };
        let image = gpu.with_room(|| Image::new(&gpu.device, spec))?;
        let view = image.view(image.one_picture(0, 0), format)?;
        Ok(self.depth.insert(Arc::new(DepthBuffer { view, image })).clone())
    }

    /// Brings `texture` up to date with what was drawn for it.
    pub fn resolve(&mut self, gpu: &Gpu, texture: &Arc<Texture>) -> Result<()> {
        if let Some(multisampled) = self.multisampled.as_ref().filter(|_| self.unresolved) {
            let samples = multisampled.picture(0, 0, View::Stored)?;
            multisampled.with(&mut gpu.record()?, Layout::TRANSFER_SRC_OPTIMAL, |recording| {
                texture.with(recording, Layout::TRANSFER_DST_OPTIMAL, |recording| {
                    recording.resolve(samples, texture.image.raw());
                });
            });
        }
        self.unresolved = false;
        Ok(())
    }

    /// Resolves `texture`, and starts afresh for the next image.
    pub fn finish(&mut self, gpu: &Gpu, texture: &Arc<Texture>) -> Result<()> {
        self.resolve(gpu, texture)?;
        self.restart();
        Ok(())
    }

    fn restart(&mut self) {
        (self.depth_of, self.unresolved) = (None, false);
        if let Some(multisampled) = &self.multisampled {
            multisampled.refill([0.0; 4]);
        }
    }
}

/// The float images that take what is drawn into a window.
pub(crate) struct Canvas {
    /// As many as are in the queue at once, and no more: each is large.
    textures: Vec<Arc<Texture>>,
    scaffold: Scaffold,
    drawing: Option<usize>,
}

impl Canvas {
    pub fn describe(size: Size, samples: u32) -> Description {
        Description { samples, ..Description::new(size, Format::Rgba32f, Encoding::Linear) }
    }

    pub fn new(gpu: &Gpu, description: Description) -> Result<Self> {
        Ok(Self { textures: Vec::new(), scaffold: Scaffold::new(gpu, description)?, drawing: None })
    }

    pub fn size(&self) -> Size {
        self.scaffold.description.size
    }

    pub fn is_drawn(&self) -> bool {
        self.drawing.is_some()
    }

    /// The image of the frame in the making, which starts black.
    pub fn begin(&mut self, gpu: &Gpu) -> Result<(&Arc<Texture>, &mut Scaffold)> {
        let index = match self.drawing {
            Some(index) => index,
            None => {
                let index = self.textures.iter().position(|texture| !texture.is_held()).unwrap_or(self.textures.len());
                if index == self.textures.len() {
                    self.textures.push(Texture::new(gpu, self.scaffold.description, Role::Sampled)?);
                }
                self.textures[index].refill([0.0; 4]);
                *self.drawing.insert(index)
            }
        };
        Ok((&self.textures[index], &mut self.scaffold))
    }

    /// What has been drawn for this frame, if anything.
    pub fn drawn(&mut self, gpu: &Gpu) -> Result<Option<&Arc<Texture>>> {
        let Some(texture) = self.drawing.map(|index| &self.textures[index]) else { return Ok(None) };
        self.scaffold.resolve(gpu, texture)?;
        Ok(Some(texture))
    }

    pub fn end(&mut self) {
        if self.drawing.take().is_some() {
            self.scaffold.restart();
        }
    }
}
