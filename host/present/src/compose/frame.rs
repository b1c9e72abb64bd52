//! One frame's contents, and the commands that turn them into code values.

use std::sync::Arc;

use ash::vk;
use glam::DMat3;
use onset_color::internal::{ColorSettings, PrimariesMath};
use onset_core::internal::RectMath;

use super::output::{Output, is_plain};
use super::{Delivery, EyeImages, Quad, Sampling, Sparse};
use crate::texture::{Hold, Texture, WrittenPixels};
use crate::vulkan::{Buffer, Layout, Level, Picture, Readback, Recording};
use crate::{Blend, Encoding, Filter, Format, GpuKind, Head, Primaries, Rect, Result, Size, View};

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
    /// For what was drawn into the window, if its image holds only a part of that.
    pub sparse: Option<Arc<Sparse>>,
}

impl Placed {
    /// An image of light, with a part of it left where it is.
    pub fn in_place(texture: &Arc<Texture>, primaries: Primaries, area: Rect) -> Self {
        Self {
            hold: texture.hold(false),
            primaries,
            source: area,
            destination: area,
            filter: Filter::Nearest,
            blend: Blend::Replace,
            gain: 1.0,
            sparse: None,
        }
    }

    fn texture(&self) -> &Arc<Texture> {
        &self.hold.texture
    }

    fn quad(&self) -> Quad {
        Quad::upright(self.source, self.destination)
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
    pub color: ColorSettings,
    /// What was drawn into the window, then the caller's layers.
    pub layers: [Option<Placed>; LAYERS + 1],
    pub patches: [Patch; PATCHES],
    /// A trigger's bytes, for the display's top left pixel.
    pub corner: Option<[u8; 3]>,
    /// In place of layers and patches, for a stereo display.
    pub views: Option<EyeImages>,
    /// Where those were drawn from, if a headset is to be told.
    pub head: Option<Head>,
    /// The guest's mirror and the operator's.
    pub mirrors: [Option<Hold>; 2],
    pub capture: Option<Readback>,
    /// Where it goes in place of a display, if an application has asked for it.
    pub delivery: Option<Delivery>,
    /// Sums and encodes every pixel. This is the reference that the tests hold the usual way to.
    pub is_exhaustive: bool,
    /// Has the shaders mark where light is out of range, in place of its code values.
    pub(super) marks_clipping: bool,
    pub(super) blending: Option<Arc<Texture>>,
    pub(super) offscreen: Option<Arc<Texture>>,
    pub(super) tables: Option<Arc<Buffer>>,
    /// The code values of [`Self::background`], if the CPU has worked them out.
    pub(super) dithered_background: Option<Arc<Buffer>>,
}

/// The image that a frame is going into, and the layout that it is in just now.
struct Destination {
    picture: Picture,
    layout: Layout,
    takes_copies: bool,
}

impl Destination {
    fn ready(&mut self, recording: &mut Recording<'_>, layout: Layout) -> Picture {
        // Draws are in order as they are, and with no barrier between them they can share a render pass.
        if [self.layout, layout] != [Layout::COLOR_ATTACHMENT_OPTIMAL; 2] {
            recording.transition(self.picture.image, std::mem::replace(&mut self.layout, layout), layout);
        }
        self.picture
    }
}

impl Frame {
    pub fn new(id: u64, size: Size, format: Format, color: ColorSettings) -> Self {
        Self {
            id,
            size,
            format,
            color,
            layers: Default::default(),
            patches: Default::default(),
            corner: None,
            views: None,
            head: None,
            mirrors: Default::default(),
            capture: None,
            delivery: None,
            is_exhaustive: false,
            marks_clipping: false,
            blending: None,
            offscreen: None,
            tables: None,
            dithered_background: None,
        }
    }

    /// `color` is still needed for what it tells the display.
    pub fn of_views(id: u64, format: Format, color: &ColorSettings, views: EyeImages) -> Self {
        let (size, color) = (views.arrangement.size, ColorSettings { calibration: None, ..color.clone() });
        Self { views: Some(views), ..Self::new(id, size, format, color) }
    }

    /// The raw layers or the others, from the topmost that hides all below it.
    pub(super) fn visible(&self, raw: bool) -> impl Iterator<Item = &Placed> + Clone {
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

    /// Whether there is at most one layer of light, over plain black, so that it can be encoded as it is read.
    fn is_simple(&self) -> bool {
        let black_is_zero = self.color.calibration.as_ref().is_none_or(|curves| curves.keeps_black());
        let mut lights = self.visible(false);
        match (lights.next(), lights.next()) {
            (None, _) => black_is_zero,
            (Some(only), None) => {
                (black_is_zero || only.covers(self.size)) && !matches!(only.blend, Blend::Subtract | Blend::Multiply)
            }
            _ => false,
        }
    }

    /// The frame's code values, if it is nothing but one whole image that the CPU has written in its own format.
    pub(super) fn written_pixels(&self) -> Option<WrittenPixels> {
        let mut visible = self.visible(true).chain(self.visible(false).filter(|_| !self.is_all_raw()));
        let (Some(layer), None) = (visible.next(), visible.next()) else { return None };
        let (description, whole) = (layer.texture().description, Rect::from(self.size));
        let is_alike = (description.size, description.format) == (self.size, self.format)
            && (layer.source, layer.destination) == (whole, whole);
        let has_more = self.corner.is_some() || self.patches.iter().any(|patch| patch.area.size().area() > 0);
        (is_alike && !has_more && self.keeps_bits(layer)).then(|| layer.texture().written_pixels())?
    }

    /// Where layers mix with what is under them, if anywhere.
    pub fn mixed_area(&self) -> Option<Rect> {
        let mixing = self.visible(false).filter(|layer| layer.blend != Blend::Replace);
        let area = mixing.filter_map(|layer| layer.destination.clipped(self.size)).reduce(Rect::union)?;
        // Beyond this, working on the rest apart costs more than it saves.
        Some(if 2 * area.size().area() > self.size.area() { self.size.into() } else { area })
    }

    /// Whether what is drawn into the window needs only sRGB's curve and rounding.
    pub fn takes_plain_drawing(&self) -> bool {
        is_plain(&self.color, self.format, self.color.drawing_primaries.matrix_to(self.color.space.primaries()))
    }

    /// The flat light that shows wherever nothing was drawn, if any does, and what takes it to the display's gamut.
    pub(super) fn background(&self) -> Option<([f32; 4], DMat3)> {
        let lowest = self.visible(false).next().filter(|_| !self.is_all_raw())?;
        Some((lowest.sparse.as_ref()?.background, self.sampling(lowest).matrix))
    }

    /// Where light has to be summed in a float image.
    pub(super) fn blended_area(&self) -> Option<Rect> {
        if self.is_all_raw() || self.is_simple() {
            return None;
        }
        if self.is_exhaustive { Some(self.size.into()) } else { self.mixed_area() }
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
        self.compose_offscreen(recording).map(drop)
    }

    /// The same, and copies it into an image of OpenXR's, whose layout is `COLOR_ATTACHMENT_OPTIMAL` before and after.
    pub fn record_for_headset(&mut self, recording: &mut Recording<'_>, image: vk::Image, size: Size) -> Result<()> {
        let Some(mut from) = self.compose_offscreen(recording)? else { return Ok(()) };
        let Some(area) = Rect::from(self.size).clipped(size) else { return Ok(()) };
        let picture = from.ready(recording, Layout::TRANSFER_SRC_OPTIMAL);
        recording.transition(image, Layout::UNDEFINED, Layout::TRANSFER_DST_OPTIMAL);
        recording.copy_image(picture.image, area, image, area);
        recording.transition(image, Layout::TRANSFER_DST_OPTIMAL, Layout::COLOR_ATTACHMENT_OPTIMAL);
        Ok(())
    }

    /// Records the frame into a texture of its own size and format.
    pub fn record_into(&self, recording: &mut Recording<'_>, texture: &Arc<Texture>) -> Result<()> {
        let (picture, layout) = (texture.picture(0, 0, View::Stored)?, Layout::COLOR_ATTACHMENT_OPTIMAL);
        texture.discard();
        texture.with(recording, layout, |recording| {
            let mut into = Destination { picture, layout, takes_copies: true };
            let composed = self.compose(recording, &mut into);
            into.ready(recording, layout);
            composed
        })
    }

    fn compose_offscreen(&mut self, recording: &mut Recording<'_>) -> Result<Option<Destination>> {
        let Some(texture) = self.offscreen.clone() else { return Ok(None) };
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
        Ok(Some(into))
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
        self.compose_picture(recording, into)?;
        let Some([red, green, blue]) = self.corner.map(|bytes| bytes.map(|byte| f32::from(byte) / 255.0)) else {
            return Ok(());
        };
        let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
        recording.fill(picture.into(), &[Size::new(1, 1).into()], Some([red, green, blue, 1.0]))
    }

    fn compose_picture(&self, recording: &mut Recording<'_>, into: &mut Destination) -> Result<()> {
        match &self.views {
            Some(views) if into.takes_copies && views.can_be_copied(into.picture) => {
                let picture = into.ready(recording, Layout::TRANSFER_DST_OPTIMAL);
                views.copy(recording, picture);
                Ok(())
            }
            Some(views) => {
                let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
                views.draw(recording, picture)
            }
            None => self.compose_layers(recording, into),
        }
    }

    fn compose_layers(&self, recording: &mut Recording<'_>, into: &mut Destination) -> Result<()> {
        let size = into.picture.size;
        let is_covered = self.visible(false).next().is_some_and(|lowest| lowest.covers(self.size));
        if size != self.size || (self.is_simple() && !is_covered && !self.is_all_raw()) {
            let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
            recording.fill(picture.into(), &[size.into()], Some([0.0, 0.0, 0.0, 1.0]))?;
        }
        match (self.is_all_raw(), self.is_simple()) {
            (true, _) => {}
            (false, true) => self.visible(false).try_for_each(|only| self.place(recording, into, only))?,
            (false, false) => self.stack_lights(recording, into, is_covered)?,
        }
        for layer in self.visible(true) {
            self.place(recording, into, layer)?;
        }
        for patch in self.patches.iter().filter(|patch| patch.area.clipped(size).is_some()) {
            let level =
                self.format.max_code().map_or(patch.level, |max| (patch.level * max as f32).round() / max as f32);
            let level = if self.marks_clipping { 0.0 } else { level };
            let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
            recording.fill(picture.into(), &[patch.area], Some([level, level, level, 1.0]))?;
        }
        Ok(())
    }

    /// Encodes the layers that hide what is under them, each in its place, and then the sum of all where they mix.
    fn stack_lights(&self, recording: &mut Recording<'_>, into: &mut Destination, is_covered: bool) -> Result<()> {
        let (whole, blended) = (Rect::from(self.size), self.blended_area());
        let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
        if blended != Some(whole) {
            if !is_covered {
                self.output().flat(recording, picture, whole, [0.0; 4], DMat3::IDENTITY)?;
            }
            for layer in self.visible(false).filter(|layer| layer.blend == Blend::Replace) {
                self.encode(recording, into, layer)?;
            }
        }
        let Some((area, sum)) = blended.zip(self.blending.as_ref()) else { return Ok(()) };
        let summed = sum.picture(0, 0, View::Stored)?;
        sum.discard();
        sum.with(recording, Layout::COLOR_ATTACHMENT_OPTIMAL, |recording| {
            recording.fill(summed.into(), &[area], Some([0.0; 4]))?;
            self.visible(false).try_for_each(|layer| {
                let Some(part) = layer.destination.within(area) else { return Ok(()) };
                self.sampling(layer).draw(recording, summed, &[layer.quad()], Some(part), None)
            })
        })?;
        self.encode(recording, into, &Placed::in_place(sum, self.color.space.primaries(), area))
    }

    /// Puts a layer into the display's image as code values, by a plain copy if that will do.
    fn place(&self, recording: &mut Recording<'_>, into: &mut Destination, layer: &Placed) -> Result<()> {
        let texture = layer.texture();
        if self.marks_clipping && self.keeps_bits(layer) {
            let Some(area) = self.clip(layer, into.picture) else { return Ok(()) };
            let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
            return recording.fill(picture.into(), &[area], Some([0.0, 0.0, 0.0, 1.0]));
        }
        // To turn an image over takes a copy for each row. Only in software is that quicker than a shader.
        let is_quick = !texture.is_bottom_up() || recording.gpu.device.physical.info.kind == GpuKind::Software;
        let is_alike = layer.source.size() == layer.destination.size() && texture.description.format == self.format;
        if into.takes_copies && is_quick && is_alike && self.keeps_bits(layer) {
            let Some(part) = self.clip(layer, into.picture) else { return Ok(()) };
            let (x, y) = (part.x - layer.destination.x, part.y - layer.destination.y);
            let source = Rect { x: layer.source.x + x, y: layer.source.y + y, ..part };
            let picture = into.ready(recording, Layout::TRANSFER_DST_OPTIMAL);
            texture.copy_to(recording, source, picture.image, part);
            return Ok(());
        }
        self.encode(recording, into, layer)
    }

    /// Whether the layer's values are already the code values that encoding it would give.
    fn keeps_bits(&self, layer: &Placed) -> bool {
        let ColorSettings { space, calibration, .. } = &self.color;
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

    pub(super) fn output(&self) -> Output<'_> {
        let Self { ref color, format, id, marks_clipping, .. } = *self;
        Output { color, format, frame: id, tables: self.tables.as_ref(), marks_clipping }
    }

    pub(super) fn sampling(&self, layer: &Placed) -> Sampling {
        let scale = f64::from(layer.gain) * f64::from(self.color.scale(layer.texture().description.encoding));
        Sampling {
            texture: layer.texture().clone(),
            matrix: layer.primaries.matrix_to(self.color.space.primaries()) * scale,
            filter: layer.filter,
            blend: layer.blend,
            as_coverage: false,
        }
    }

    fn encode(&self, recording: &mut Recording<'_>, into: &mut Destination, layer: &Placed) -> Result<()> {
        let Some(area) = self.clip(layer, into.picture) else { return Ok(()) };
        let (sampling, output) = (self.sampling(layer), self.output());
        let Some(sparse) = &layer.sparse else {
            let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
            return sampling.draw(recording, picture, &[layer.quad()], Some(area), Some(output));
        };
        if let Some(codes) = self.dithered_background.as_ref().filter(|_| into.takes_copies) {
            let picture = into.ready(recording, Layout::TRANSFER_DST_OPTIMAL);
            recording.keep(codes);
            recording.upload(codes.raw(), 0, self.size.width, picture.image, area.into());
        } else {
            let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
            output.flat(recording, picture, area, sparse.background, sampling.matrix)?;
        }
        let picture = into.ready(recording, Layout::COLOR_ATTACHMENT_OPTIMAL);
        sparse.draw(recording, picture, area, &sampling, output)
    }
}
