//! One frame's contents, and the commands that turn them into code values.

use std::sync::Arc;

use super::quad::{Output, Quad, Sampling};
use crate::color::Settings;
use crate::texture::{Hold, Texture};
use crate::vulkan::{Buffer, Layout, Level, Picture, Readback, Recording};
use crate::{Blend, Encoding, Filter, Format, Primaries, Rect, Result, Size, View};

/// Layers that a caller can present.
pub(crate) const LAYERS: usize = 16;
/// Photodiode patches in a frame.
pub(crate) const PATCHES: usize = 16;

/// A layer that has been checked.
pub(crate) struct Placed {
    pub hold: Hold,
    pub primaries: Primaries,
    pub source: Rect,
    pub destination: Rect,
    pub filter: Filter,
    pub blend: Blend,
    pub gain: f32,
}

impl Placed {
    fn texture(&self) -> &Arc<Texture> {
        &self.hold.texture
    }

    fn covers(&self, size: Size) -> bool {
        self.blend == Blend::Replace && self.destination.clipped(size) == Some(size.into())
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Patch {
    pub area: Rect,
    pub level: f32,
}

/// Fixed in size, so that queueing one allocates nothing.
pub(crate) struct Frame {
    pub id: u64,
    pub size: Size,
    pub format: Format,
    pub color: Settings,
    /// What was drawn into the window, then the caller's layers.
    pub layers: [Option<Placed>; LAYERS + 1],
    pub patches: [Patch; PATCHES],
    /// The guest's mirror and the operator's.
    pub mirrors: [Option<Hold>; 2],
    pub capture: Option<Readback>,
    pub(super) blending: Option<Arc<Texture>>,
    pub(super) offscreen: Option<Arc<Texture>>,
    pub(super) tables: Option<Arc<Buffer>>,
}

/// The image that a frame is going into, and the layout that it is in just now.
struct Destination {
    picture: Picture,
    layout: Layout,
    takes_copies: bool,
}

impl Destination {
    fn ready(&mut self, recording: &mut Recording<'_>, layout: Layout) -> Picture {
        recording.transition(self.picture.image, std::mem::replace(&mut self.layout, layout), layout);
        self.picture
    }
}

impl Frame {
    pub fn new(id: u64, size: Size, format: Format, color: Settings) -> Self {
        let (layers, patches, mirrors) = Default::default();
        Self {
            id,
            size,
            format,
            color,
            layers,
            patches,
            mirrors,
            capture: None,
            blending: None,
            offscreen: None,
            tables: None,
        }
    }

    /// The raw layers or the others, from the topmost that hides all below it.
    fn visible(&self, raw: bool) -> impl Iterator<Item = &Placed> + Clone {
        let all = self.layers.iter().flatten().filter(move |layer| {
            (layer.texture().description.encoding == Encoding::Raw) == raw
                && layer.destination.clipped(self.size).is_some()
        });
        let hidden = all.clone().enumerate().filter(|(_, layer)| layer.covers(self.size)).last();
        all.skip(hidden.map_or(0, |(index, _)| index))
    }

    fn is_all_raw(&self) -> bool {
        self.visible(true).next().is_some_and(|layer| layer.covers(self.size))
    }

    /// Whether light has to be summed in a float image. One layer over plain black can be encoded as it is read.
    pub(super) fn needs_blending(&self) -> bool {
        let black_is_zero = self.color.calibration.as_ref().is_none_or(|curves| curves.keeps_black());
        let mut lights = self.visible(false);
        let direct = match (lights.next(), lights.next()) {
            (None, _) => black_is_zero,
            (Some(only), None) => {
                (black_is_zero || only.covers(self.size)) && !matches!(only.blend, Blend::Subtract | Blend::Multiply)
            }
            _ => false,
        };
        !direct && !self.is_all_raw()
    }

    /// Records the frame into a swapchain's image, and leaves that ready to present. `readable` says that the image
    /// can be copied from and to.
    pub fn record(&mut self, recording: &mut Recording<'_>, picture: Picture, readable: bool) -> Result<()> {
        let mut into = Destination { picture, layout: Layout::UNDEFINED, takes_copies: readable };
        self.compose(recording, &mut into)?;
        // While a window is being resized its image can be of another size, and the frame is cut or padded.
        let faithful = readable && picture.size == self.size;
        if faithful && self.is_watched() {
            into.ready(recording, Layout::TRANSFER_SRC_OPTIMAL);
            self.pass_on(recording, picture);
        }
        into.ready(recording, Layout::PRESENT_SRC_KHR);
        if !faithful && self.is_watched() {
            self.record_offscreen(recording)?;
        }
        Ok(())
    }

    /// Records the frame into its own image, which `Workspace::equip` must have given it.
    pub fn record_offscreen(&mut self, recording: &mut Recording<'_>) -> Result<()> {
        let Some(texture) = self.offscreen.clone() else { return Ok(()) };
        recording.keep(&texture);
        let mut into = Destination {
            picture: texture.picture(0, 0, View::Stored)?,
            layout: Layout::UNDEFINED,
            takes_copies: true,
        };
        self.compose(recording, &mut into)?;
        if self.is_watched() {
            let picture = into.ready(recording, Layout::TRANSFER_SRC_OPTIMAL);
            self.pass_on(recording, picture);
        }
        Ok(())
    }

    pub fn is_watched(&self) -> bool {
        self.capture.is_some() || self.mirrors.iter().any(Option::is_some)
    }

    fn pass_on(&mut self, recording: &mut Recording<'_>, Picture { image, size, .. }: Picture) {
        if let Some(capture) = &mut self.capture {
            capture.copy(recording, image);
        }
        let shown = Level { image, layout: Layout::TRANSFER_SRC_OPTIMAL, level: 0, size };
        for Hold { texture, .. } in self.mirrors.iter().flatten() {
            let layout = Layout::TRANSFER_DST_OPTIMAL;
            texture.with(recording, layout, |recording| recording.scale(shown, texture.level(0, layout), 1));
        }
    }

    fn compose(&self, recording: &mut Recording<'_>, into: &mut Destination) -> Result<()> {
        let size = into.picture.size;
        let light = self.visible(false).next().filter(|_| !self.is_all_raw());
        let covered = self.is_all_raw() || self.blending.is_some() || light.is_some_and(|only| only.covers(self.size));
        if !covered || size != self.size {
            let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
            recording.fill(picture.into(), size.into(), Some([0.0, 0.0, 0.0, 1.0]))?;
        }
        if let Some(blending) = &self.blending {
            let whole = Rect::from(self.size);
            let sum = self.blend_lights(recording, blending, whole)?;
            self.place(recording, into, &sum)?;
        } else if let Some(only) = light {
            self.place(recording, into, only)?;
        }
        for layer in self.visible(true) {
            self.place(recording, into, layer)?;
        }
        for patch in self.patches.iter().filter(|patch| patch.area.clipped(size).is_some()) {
            let level =
                self.format.max_code().map_or(patch.level, |max| (patch.level * max as f32).round() / max as f32);
            let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
            recording.fill(picture.into(), patch.area, Some([level, level, level, 1.0]))?;
        }
        Ok(())
    }

    /// Sums the layers of light in the window's gamut, and gives the sum as one layer.
    fn blend_lights(&self, recording: &mut Recording<'_>, sum: &Arc<Texture>, whole: Rect) -> Result<Placed> {
        let picture = sum.picture(0, 0, View::Stored)?;
        sum.refill([0.0; 4]);
        sum.with(recording, Layout::COLOR_ATTACHMENT_OPTIMAL, |recording| {
            self.visible(false).try_for_each(|layer| self.draw(recording, picture, layer, None))
        })?;
        let (primaries, filter, blend) = (self.color.space.primaries(), Filter::Nearest, Blend::Replace);
        Ok(Placed { hold: sum.hold(false), primaries, source: whole, destination: whole, filter, blend, gain: 1.0 })
    }

    /// Puts a layer into the display's image as code values.
    fn place(&self, recording: &mut Recording<'_>, into: &mut Destination, layer: &Placed) -> Result<()> {
        let texture = layer.texture();
        let unscaled = layer.source.size() == layer.destination.size() && !texture.is_bottom_up();
        if into.takes_copies && unscaled && texture.description.format == self.format && self.keeps_bits(layer) {
            let Some(part) = self.clip(layer, into.picture) else { return Ok(()) };
            let (x, y) = (part.x - layer.destination.x, part.y - layer.destination.y);
            let source = Rect { x: layer.source.x + x, y: layer.source.y + y, ..part };
            let picture = into.ready(recording, Layout::TRANSFER_DST_OPTIMAL);
            texture.copy_to(recording, source, picture.image, part);
            return Ok(());
        }
        let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
        let output = Output { color: &self.color, format: self.format, frame: self.id, tables: self.tables.as_ref() };
        self.draw(recording, picture, layer, Some(output))
    }

    /// Whether the layer's values are already the code values that encoding it would give.
    fn keeps_bits(&self, layer: &Placed) -> bool {
        let Settings { space, calibration, .. } = &self.color;
        match layer.texture().description.encoding {
            Encoding::Raw => true,
            Encoding::Srgb => {
                let untouched = (layer.blend, layer.gain) == (Blend::Replace, 1.0) && self.format.max_code().is_some();
                untouched && !space.is_hdr() && calibration.is_none() && layer.primaries == space.primaries()
            }
            _ => false,
        }
    }

    fn clip(&self, layer: &Placed, picture: Picture) -> Option<Rect> {
        layer.destination.clipped(self.size)?.clipped(picture.size)
    }

    fn draw(
        &self,
        recording: &mut Recording<'_>,
        into: Picture,
        layer: &Placed,
        output: Option<Output<'_>>,
    ) -> Result<()> {
        let Some(scissor) = self.clip(layer, into) else { return Ok(()) };
        let texture = layer.texture();
        let scale = f64::from(layer.gain) * f64::from(self.color.scale(texture.description.encoding));
        let sampling = Sampling {
            texture,
            matrix: layer.primaries.to(self.color.space.primaries()) * scale,
            filter: layer.filter,
            blend: layer.blend,
            as_coverage: false,
        };
        sampling.draw(recording, into, &[Quad::upright(layer.source, layer.destination)], Some(scissor), output)
    }
}
