//! What is drawn into a window, and how much of a float image that takes.
//!
//! Stimuli are kept in a display list until the frame is whole. Then the background, and each shape where it meets nothing else, go
//! straight to code values. Only the rest is blended in the float image.

mod display_list;
mod draw_call;
mod figure;
mod hit_test;
pub(crate) mod instance;
pub(crate) mod layout;
mod overlap_tiles;
mod stimuli;

use std::sync::Arc;

use ash::vk::FormatFeatureFlags;
use onset_core::internal::RectMath;
use parking_lot::Mutex;

use self::display_list::DisplayList;
use self::instance::{Instance, lone_program, margin};
use self::overlap_tiles::OverlapTiles;
use crate::compose::{Frame, LightBounds, Placed, Quad, ShapeRun, Sparse};
use crate::texture::{RenderAttachments, Role, Texture};
use crate::vulkan::{DRAWS_IN_A_RECORDING, Gpu, Layout, Picture, Recording, VulkanFormat};
use crate::{Description, Encoding, Format, Rect, Result, Size, View};

pub(crate) use draw_call::DrawCall;
pub(crate) use figure::FigurePlan;
pub use figure::{Channel, Field, Figure};
pub use hit_test::is_hit;
pub use stimuli::{
    Distribution, Dots, Grating, Line, Mask, Noise, Outline, Pattern, Polygon, Shape, Stimulus, Waveform,
};

/// With more than this share of a frame to blend, it is quicker to blend it all.
const MAX_OVERLAPPING: f64 = 0.5;
/// Things whose bounds add up to this many frames are not worth sorting out.
const MAX_COVERED: u64 = 4;
/// The images that wait in the display list may take as much memory as the canvas's own, or this much in a small window.
const LEAST_WAITING_BYTES: u64 = 4 << 20;

pub(crate) struct Canvas {
    /// As many as are in the queue at once, and no more: each is large.
    textures: Vec<Arc<Texture>>,
    /// The same with one channel, for frames that are full of grey shapes.
    gray_textures: Arc<Mutex<Vec<Arc<Texture>>>>,
    sparse: Vec<Arc<Sparse>>,
    attachments: RenderAttachments,
    /// Whether all is drawn at once, over the whole image.
    is_exhaustive: bool,
    drawing: Option<Drawing>,
    display_list: DisplayList,
    /// Bounds on the light of the frame in the making. They are kept only if frames are searched for clipping.
    pub light: LightBounds,
    /// The colour that the frame in the making was last cleared to.
    pub cleared_to: [f32; 4],
    // These are kept only so that a steady frame allocates nothing.
    overlaps: OverlapTiles,
    regions: Vec<Rect>,
    overlapping_shapes: Vec<Instance>,
}

/// The frame in the making, apart from its display list.
struct Drawing {
    texture: Arc<Texture>,
    background: [f32; 4],
    /// Whether the whole image holds the background, under what has had to be drawn at once.
    is_filled: bool,
    /// Where that is.
    painted: Option<Rect>,
}

/// One of `textures` that no queued frame shows, or else a new one.
fn free_texture(textures: &mut Vec<Arc<Texture>>, gpu: &Gpu, description: Description) -> Result<Arc<Texture>> {
    if let Some(free) = textures.iter().find(|texture| !texture.is_held()) {
        return Ok(free.clone());
    }
    Ok(textures.push_mut(Texture::new(gpu, description, Role::Sampled)?).clone())
}

fn draw_into(
    gpu: &Gpu,
    texture: &Arc<Texture>,
    commands: impl FnOnce(&mut Recording<'_>, Picture) -> Result<()>,
) -> Result<()> {
    let picture = texture.picture(0, 0, View::Stored)?;
    texture.with(&mut gpu.record()?, Layout::COLOR_ATTACHMENT_OPTIMAL, |recording| commands(recording, picture))
}

/// Draws each of `calls` into a texture with `record`, in as few render passes as can be.
fn draw_each<'a>(
    gpu: &Gpu,
    texture: &Arc<Texture>,
    calls: impl Iterator<Item = DrawCall<'a>>,
    mut record: impl FnMut(DrawCall<'a>, &mut Recording<'_>, Picture) -> Result<()>,
) -> Result<()> {
    let mut calls = calls.peekable();
    while calls.peek().is_some() {
        draw_into(gpu, texture, |recording, into| {
            calls.by_ref().take(DRAWS_IN_A_RECORDING).try_for_each(|call| record(call, recording, into))
        })?;
    }
    Ok(())
}

fn union(areas: [Option<Rect>; 2]) -> Option<Rect> {
    areas.into_iter().flatten().reduce(Rect::union)
}

impl Canvas {
    pub fn describe(size: Size, samples: u32) -> Description {
        Description { samples, ..Description::new(size, Format::Rgba32f, Encoding::Linear) }
    }

    /// A multisampled one is always exhaustive.
    pub fn new(gpu: &Gpu, description: Description, is_exhaustive: bool) -> Result<Self> {
        Ok(Self {
            textures: Vec::new(),
            gray_textures: gpu.device.budget.cache(),
            sparse: Vec::new(),
            attachments: RenderAttachments::new(gpu, description)?,
            is_exhaustive: is_exhaustive || description.samples > 1,
            drawing: None,
            display_list: DisplayList::default(),
            light: LightBounds::default(),
            cleared_to: [0.0; 4],
            overlaps: OverlapTiles::default(),
            regions: Vec::new(),
            overlapping_shapes: Vec::new(),
        })
    }

    pub fn description(&self) -> Description {
        self.attachments.description
    }

    pub fn is_drawn(&self) -> bool {
        self.drawing.is_some()
    }

    /// Starts a frame, black, unless one is in the making.
    pub fn begin(&mut self, gpu: &Gpu) -> Result<()> {
        if self.drawing.is_none() {
            let texture = free_texture(&mut self.textures, gpu, self.attachments.description)?;
            texture.refill([0.0; 4]);
            self.drawing =
                Some(Drawing { texture, background: [0.0; 4], is_filled: self.is_exhaustive, painted: None });
        }
        Ok(())
    }

    pub fn end(&mut self) {
        (self.light, self.cleared_to) = Default::default();
        self.display_list.clear();
        if self.drawing.take().is_some() {
            self.attachments.restart();
        }
    }

    /// False if it has to be done at once instead.
    pub fn defer_clear(&mut self, background: [f32; 4]) -> bool {
        let Some(drawing) = self.drawing.as_mut().filter(|_| !self.is_exhaustive) else { return false };
        (drawing.background, drawing.is_filled, drawing.painted) = (background, false, None);
        self.display_list.clear();
        self.attachments.restart();
        true
    }

    /// False if it has to be done at once instead.
    pub fn defer(&mut self, call: DrawCall<'_>) -> bool {
        !self.is_exhaustive && self.display_list.push(call, self.description().bytes_before(1).max(LEAST_WAITING_BYTES))
    }

    /// The image with all that has been asked for in it, for a draw that stays within `reach`.
    pub fn open(&mut self, gpu: &Gpu, reach: Option<Rect>) -> Result<(&Arc<Texture>, &mut RenderAttachments)> {
        let size = self.description().size;
        let drawing = self.drawing.as_mut().expect("a window begins its canvas before it lends it");
        if !std::mem::replace(&mut drawing.is_filled, true) {
            drawing.texture.refill(drawing.background);
        }
        draw_each(gpu, &drawing.texture, self.display_list.calls(), |call, recording, into| {
            drawing.painted = union([drawing.painted, call.bounds(size)]);
            call.record(recording, into, None)
        })?;
        self.display_list.clear();
        drawing.painted = union([drawing.painted, reach.unwrap_or(size.into()).clipped(size)]);
        Ok((&drawing.texture, &mut self.attachments))
    }

    /// What has been drawn, if anything, as the lowest layer of a frame that has its others. More can still be drawn.
    pub fn layer(&mut self, gpu: &Gpu, frame: &Frame) -> Result<Option<Placed>> {
        let Some(drawing) = &self.drawing else { return Ok(None) };
        let (texture, background, is_filled) = (drawing.texture.clone(), drawing.background, drawing.is_filled);
        let whole =
            |texture: &Arc<Texture>| Placed::in_place(texture, frame.color.drawing_primaries, frame.size.into());
        if self.is_exhaustive {
            self.attachments.resolve(gpu, &texture)?;
            return Ok(Some(whole(&texture)));
        }
        if !is_filled && !self.find_overlaps(frame.mixed_area()) {
            return Ok(Some(whole(&self.blend_all(gpu, texture, background)?)));
        }
        let free = self.sparse.iter().position(|sparse| Arc::strong_count(sparse) == 1);
        let mut sparse = free.map(|index| self.sparse.swap_remove(index)).unwrap_or_default();
        let parts = Arc::get_mut(&mut sparse).expect("no frame has it");
        parts.reset(background);
        self.regions.clear();
        if is_filled {
            self.open(gpu, Some(frame.mixed_area().unwrap_or_default()))?;
            self.regions.extend(self.drawing.as_ref().and_then(|drawing| drawing.painted));
        } else {
            self.add_lone_shapes(gpu, parts, frame.takes_plain_drawing())?;
            self.blend_overlaps(gpu, &texture, background)?;
        }
        if self.regions == [frame.size.into()] {
            return Ok(Some(whole(&texture)));
        }
        parts.regions.extend(self.regions.iter().map(|&region| Quad::upright(region, region)));
        self.sparse.push(sparse.clone());
        Ok(Some(Placed { sparse: Some(sparse), ..whole(&texture) }))
    }

    /// Finds where the display list needs the float image, which is also where layers are `mixed` with it. False if that
    /// is most of the frame.
    fn find_overlaps(&mut self, mixed: Option<Rect>) -> bool {
        let size = self.description().size;
        let shapes =
            self.display_list.instances().iter().filter_map(|shape| Some((shape.bounds(size)?, !shape.is_polygon())));
        let others = self.display_list.other_bounds(size).chain(mixed);
        let mut covered = 0;
        self.overlaps.reset(size);
        for (area, can_be_alone) in shapes.chain(others.map(|area| (area, false))) {
            covered += area.size().area();
            if covered > MAX_COVERED * size.area() {
                return false;
            }
            if can_be_alone {
                self.overlaps.add(area);
            } else {
                self.overlaps.mark_overlapping(area);
            }
        }
        self.overlaps.share() <= MAX_OVERLAPPING
    }

    /// Lists the shapes that have some part to themselves.
    fn add_lone_shapes(&self, gpu: &Gpu, sparse: &mut Sparse, is_plain: bool) -> Result<()> {
        let is_plain_gray = is_plain && self.display_list.has_gray_shapes(sparse.background);
        let size = self.description().size;
        let is_lone =
            |shape: &&Instance| shape.bounds(size).is_some_and(|area| !self.overlaps.is_all_overlapping(area));
        for gabors in [true, false] {
            let start = sparse.shapes.len();
            for call in self.display_list.calls() {
                if let DrawCall::Shapes { instances, gabors_only, .. } = call
                    && gabors_only == gabors
                {
                    sparse.shapes.extend(instances.iter().filter(is_lone).flat_map(bytemuck::bytes_of));
                }
            }
            let bytes = start..sparse.shapes.len();
            if !bytes.is_empty() {
                let (program, count) = (lone_program(gpu, gabors, is_plain_gray)?, bytes.len() / size_of::<Instance>());
                sparse.runs.push(ShapeRun { program, bytes, count: count as u32, margin: margin(1) });
            }
        }
        Ok(())
    }

    /// Gives the overlapping regions of the image their light, and leaves the rest undefined.
    fn blend_overlaps(&mut self, gpu: &Gpu, texture: &Arc<Texture>, background: [f32; 4]) -> Result<()> {
        let size = self.description().size;
        self.overlaps.list_regions(&mut self.regions);
        if self.regions.is_empty() {
            return Ok(());
        }
        texture.discard();
        draw_into(gpu, texture, |recording, into| recording.fill(into.into(), &self.regions, Some(background)))?;
        draw_each(gpu, texture, self.display_list.calls(), |call, recording, into| {
            let (call, scissor) = match call {
                DrawCall::Quads { .. } | DrawCall::Figure(_) => (call, call.bounds(size)),
                DrawCall::Shapes { instances, corners, seconds, gabors_only } => {
                    let mut scissor = None;
                    self.overlapping_shapes.clear();
                    for shape in instances {
                        let part = shape.bounds(size).and_then(|area| self.overlaps.overlapping_part(area));
                        self.overlapping_shapes.extend(part.map(|_| shape));
                        scissor = union([scissor, part]);
                    }
                    (DrawCall::Shapes { instances: &self.overlapping_shapes, corners, seconds, gabors_only }, scissor)
                }
            };
            if scissor.is_some() { call.record(recording, into, scissor) } else { Ok(()) }
        })
    }

    /// Gives an image with the whole frame's light: `texture`, or a grey one if that will do and can be had.
    fn blend_all(&mut self, gpu: &Gpu, mut texture: Arc<Texture>, background: [f32; 4]) -> Result<Arc<Texture>> {
        let gray = Description { format: Format::Gray32f, ..self.description() };
        let features = gpu.device.format_features(gray.format.vulkan()).optimal_tiling_features;
        if self.display_list.has_only_shapes()
            && self.display_list.has_gray_shapes(background)
            && features.contains(FormatFeatureFlags::COLOR_ATTACHMENT_BLEND)
        {
            texture = free_texture(&mut self.gray_textures.lock(), gpu, gray).unwrap_or(texture);
        }
        texture.refill(background);
        draw_each(gpu, &texture, self.display_list.calls(), |call, recording, into| {
            call.record(recording, into, None)
        })?;
        Ok(texture)
    }
}
