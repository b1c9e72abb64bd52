//! A figure as `figure.wgsl` takes it.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::DMat3;
use onset_core::internal::ensure;

use super::field::{Along, Part, Step};
use super::shrink::{Reading, Source};
use super::{Channel, Field, Figure};
use crate::canvas::instance::{Instance, STIMULI_WGSL, check_numbers, drifted_phase, margin, turn};
use crate::compose::{Interval, LIGHT_WGSL, SHAPE_VERTICES, triangles};
use crate::shader::host_program;
use crate::texture::Contents;
use crate::vulkan::{Gpu, Inputs, Layout, Picture, Program, Recording, Slot};
use crate::{Blend, Chain, Encoding, Filter, Mask, Outline, Pattern, Point, Rect, Result, Shape, Size, Waveform};

/// Images that a figure's fields may hold. Its picture is one more.
const MAX_IMAGES: usize = 4;

/// The shader's constants of the same names.
#[derive(Clone, Copy)]
enum Kind {
    Add,
    Multiply,
    Constant,
    Stripes,
    Rings,
    Spokes,
    Bell,
    Wedge,
    Shapes,
    Image,
    Picture,
}

/// `Step` of the shader, which says what each kind makes of the rest.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Instruction {
    origin: [f32; 2],
    turn: [f32; 2],
    values: [f32; 4],
    kind: u32,
    first: u32,
    count: u32,
    choice: u32,
}

impl Instruction {
    fn new(kind: Kind, values: [f32; 4]) -> Self {
        Self { kind: kind as u32, values, turn: [1.0, 0.0], ..Default::default() }
    }
}

/// `Settings` of the shader.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Uniforms {
    matrix: [[f32; 4]; 3],
    pedestal: [f32; 4],
    readings: [Reading; MAX_IMAGES + 1],
    target_size: [f32; 2],
    margin: f32,
    steps: u32,
}

#[derive(Default)]
pub(crate) struct FigurePlan {
    uniforms: Uniforms,
    steps: Vec<Instruction>,
    /// The figure's own rectangle, and then the shapes of its fields.
    instances: Vec<Instance>,
    corners: Vec<[f32; 2]>,
    images: Vec<Source>,
    /// Bounds on its colour times its pattern and its picture.
    pub light: Interval,
    pub has_normal_noise: bool,
    pub blend: Blend,
}

/// Whether an image of this size, in the middle of a figure, has its edges on whole pixels.
fn lies_on_whole_pixels(figure: &Figure<'_>, [width, height]: [f32; 2]) -> bool {
    let [across, down] = if figure.angle % 180.0 == 0.0 { [width, height] } else { [height, width] };
    let numbers = [across, down, figure.center.x - across / 2.0, figure.center.y - down / 2.0];
    figure.angle % 90.0 == 0.0 && numbers.iter().all(|number| number.fract() == 0.0)
}

pub(in crate::canvas) fn figure_program(gpu: &Gpu) -> Result<Arc<Program>> {
    let switches = [("GABORS_ONLY", false), ("POLYGONS", true)];
    host_program(gpu, "figure", &switches, &[LIGHT_WGSL, STIMULI_WGSL, include_str!("figure.wgsl")])
}

impl FigurePlan {
    /// `matrix` takes the decoded values of the figure's picture, if it has one, to the target's light.
    pub fn new(gpu: &Gpu, figure: &Figure<'_>, matrix: DMat3, seconds: f64) -> Result<Self> {
        let &Figure { center, width, height, angle, color, blend, contrast, mean, .. } = figure;
        let rectangle = Instance::shape(&Shape {
            center,
            width: width.abs(),
            height: height.abs(),
            angle,
            outline: Outline::Rectangle,
            stroke: 0.0,
            color,
            pattern: Pattern::Solid,
            mask: Mask::Hard,
            additive: blend == Blend::Add,
        })?;
        check_numbers(&[], &[contrast, mean.r, mean.g, mean.b])?;
        let (matrix, pedestal) = (matrix * f64::from(contrast), mean.to_array().map(|light| light * (1.0 - contrast)));
        let images = [figure.pattern, figure.mask].into_iter().flatten().flat_map(Field::chains).count();
        ensure!(images <= MAX_IMAGES, Limit, "a figure's fields are over the limit of {MAX_IMAGES} images");
        // A buffer can't be empty.
        let mut plan = Self { instances: vec![rectangle], corners: vec![[0.0; 2]], blend, ..Default::default() };
        plan.light = Interval::of_color(color.to_array()) * figure.pattern.map_or(Interval::of(1.0), Field::values);
        plan.has_normal_noise =
            figure.pattern.is_some_and(Field::has_normal_noise) || figure.picture.is_some_and(Chain::has_normal_noise);
        for step in [figure.pattern, figure.mask].into_iter().flatten().flat_map(|field| field.steps.iter()) {
            plan.add(gpu, figure, step, seconds)?;
        }
        // The shader reads the mask from the top of its stack, and the pattern from under it. Both start as 1, so only
        // a pattern with no mask needs a 1 put over it.
        if figure.pattern.is_some() && figure.mask.is_none() {
            plan.steps.push(Instruction::new(Kind::Constant, [1.0; 4]));
        }
        if let Some(chain) = figure.picture {
            let image = chain.description();
            let size = [width.abs(), height.abs()].map(|side| side.max(1e-6));
            let (is_aligned, is_premultiplied) = (lies_on_whole_pixels(figure, size), blend == Blend::Premultiplied);
            let mut source = Source::for_size(gpu, chain, size, is_aligned, image.encoding, is_premultiplied)?;
            if figure.enlargement == Filter::Nearest {
                source.read_nearest([size[0] >= image.size.width as f32, size[1] >= image.size.height as f32]);
            }
            plan.light = plan.light * (Interval::of_image(&image).through(matrix) + Interval::of_color(pedestal));
            let step = plan.add_image(Kind::Picture, source, [size[0].copysign(width), size[1].copysign(height)]);
            plan.steps.push(step);
        }
        plan.uniforms.matrix = matrix.to_cols_array_2d().map(|[x, y, z]| [x as f32, y as f32, z as f32, 0.0]);
        plan.uniforms.pedestal = pedestal;
        plan.uniforms.steps = plan.steps.len() as u32;
        if plan.steps.is_empty() {
            // A buffer can't be empty.
            plan.steps.push(Instruction::default());
        }
        Ok(plan)
    }

    fn add(&mut self, gpu: &Gpu, figure: &Figure<'_>, step: &Step, seconds: f64) -> Result<()> {
        let instruction = match step {
            Step::Add => Instruction::new(Kind::Add, [0.0; 4]),
            Step::Multiply => Instruction::new(Kind::Multiply, [0.0; 4]),
            &Step::Push { ref part, origin, angle } => {
                let instruction = self.add_part(gpu, figure, part, (origin, angle), seconds)?;
                Instruction { origin: [origin.x, origin.y], turn: turn(angle), ..instruction }
            }
        };
        self.steps.push(instruction);
        Ok(())
    }

    fn add_field_image(
        &mut self,
        gpu: &Gpu,
        figure: &Figure<'_>,
        chain: &Chain,
        size: [f32; 2],
        (origin, angle): (Point, f32),
    ) -> Result<Instruction> {
        let own = chain.description().size;
        let is_unscaled = size == [own.width as f32, own.height as f32];
        if chain.contents() == Contents::FilteredNoise && is_unscaled && !gpu.switches.draws_as_0_2 {
            // Noise that has been moved within a larger figure is a patch of it, and may have others beside it.
            let is_larger = figure.width.abs() > size[0] + 1.0 || figure.height.abs() > size[1] + 1.0;
            let is_patch = is_larger && origin.x.abs().max(origin.y.abs()) >= 1.0;
            let noise = self.add_image(Kind::Image, Source::of_noise(gpu, chain)?, size);
            return Ok(Instruction { count: u32::from(!is_patch), ..noise });
        }
        let is_unmoved = origin.x.fract() == 0.0 && origin.y.fract() == 0.0 && angle % 180.0 == 0.0;
        let is_aligned = is_unmoved && lies_on_whole_pixels(figure, size);
        Ok(self.add_image(Kind::Image, Source::for_size(gpu, chain, size, is_aligned, Encoding::Raw, false)?, size))
    }

    /// `pose` is the part's origin and angle in the figure.
    fn add_part(
        &mut self,
        gpu: &Gpu,
        figure: &Figure<'_>,
        part: &Part,
        pose: (Point, f32),
        seconds: f64,
    ) -> Result<Instruction> {
        let choice = |channel: &Channel| u32::from(*channel == Channel::Opacity);
        Ok(match part {
            &Part::Constant(value) => Instruction::new(Kind::Constant, [value; 4]),
            &Part::Gaussian(factor) => Instruction::new(Kind::Bell, [factor; 4]),
            &Part::Wedge([cosine, sine]) => Instruction::new(Kind::Wedge, [cosine, sine, 0.0, 0.0]),
            Part::Wave(along, grating) => {
                let kind = match along {
                    Along::X => Kind::Stripes,
                    Along::Radius => Kind::Rings,
                    Along::Turns => Kind::Spokes,
                };
                let values = [grating.frequency, drifted_phase(grating.phase, grating.drift, seconds), 0.0, 0.0];
                Instruction { choice: (grating.waveform == Waveform::Square).into(), ..Instruction::new(kind, values) }
            }
            Part::Shapes(shapes, channel) => {
                let (instances, corners) = (&shapes.instances, &shapes.corners);
                let (first, count, before) = (self.instances.len() as u32, instances.len() as u32, self.corners.len());
                self.instances.extend(instances.iter().map(|shape| shape.drifted(seconds).behind_corners(before)));
                self.corners.extend(corners.iter());
                Instruction { first, count, choice: choice(channel), ..Instruction::new(Kind::Shapes, [0.0; 4]) }
            }
            Part::Image { chain, size, channel } => {
                Instruction { choice: choice(channel), ..self.add_field_image(gpu, figure, chain, *size, pose)? }
            }
        })
    }

    fn add_image(&mut self, kind: Kind, source: Source, [width, height]: [f32; 2]) -> Instruction {
        let (first, [across, down]) = (self.images.len(), source.span());
        self.uniforms.readings[first] = source.reading;
        self.images.push(source);
        // A GPU's division is not exact, and these have to be exactly 1 for an unscaled image.
        let values = [width / 2.0, height / 2.0, across / width, down / height];
        Instruction { first: first as u32, ..Instruction::new(kind, values) }
    }

    /// The pixels that it can touch, in a target of this size and one sample.
    pub fn bounds(&self, target: Size) -> Option<Rect> {
        self.instances[0].bounds(target)
    }

    pub fn items(&self) -> usize {
        self.steps.len() + self.instances.len() + self.corners.len()
    }

    pub fn image_bytes(&self) -> u64 {
        let images = self.images.iter().map(|image| &image.texture.description);
        images.map(|image| image.bytes_before(image.levels)).sum()
    }

    pub fn record(&self, recording: &mut Recording<'_>, into: Picture, scissor: Option<Rect>) -> Result<()> {
        let target_size = [into.size.width as f32, into.size.height as f32];
        let uniforms = Uniforms { target_size, margin: margin(into.samples), ..self.uniforms };
        let mut inputs = Inputs::default();
        inputs.buffer(Slot::Uniforms, recording.scratch(bytemuck::bytes_of(&uniforms))?);
        inputs.buffer(Slot::Buffer(0), recording.scratch(bytemuck::cast_slice(&self.instances))?);
        inputs.buffer(Slot::Buffer(1), recording.scratch(bytemuck::cast_slice(&self.corners))?);
        inputs.buffer(Slot::Buffer(2), recording.scratch(bytemuck::cast_slice(&self.steps))?);
        let sampler = &recording.gpu.texel_sampler;
        recording.keep(sampler);
        inputs.sampler(0, sampler.raw);
        let mut textures = Vec::new();
        for slot in 0..=MAX_IMAGES {
            let Some(Source { texture, .. }) = self.images.get(slot) else {
                inputs.texture(slot, recording.gpu.filler(recording)?);
                continue;
            };
            inputs.texture(slot, texture.first_picture()?);
            if !textures.iter().any(|other| Arc::ptr_eq(other, texture)) {
                textures.push(texture.clone());
            }
        }
        let program = figure_program(recording.gpu)?;
        textures.iter().for_each(|texture| texture.enter(recording, Layout::SHADER_READ_ONLY_OPTIMAL));
        let drawn = recording.draw(
            into.into(),
            &program,
            triangles(Blend::Premultiplied, scissor),
            &inputs,
            [SHAPE_VERTICES, 1],
        );
        textures.iter().for_each(|texture| texture.leave(recording, Layout::SHADER_READ_ONLY_OPTIMAL));
        drawn
    }
}
