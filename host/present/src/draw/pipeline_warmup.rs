//! Warming up the stimuli's pipelines with one dummy draw each, so that no frame waits for a shader compiler.
//!
//! Building a pipeline is not enough: a software driver compiles as it first draws, and for each format that it reads.

use crate::canvas::instance::Instance;
use crate::canvas::{Canvas, DrawCall};
use crate::compose::{Frame, Placed};
use crate::vulkan::{Gpu, WarmUp};
use crate::{
    Alignment, Blend, Chain, Description, Encoding, Figure, Filter, Format, Grating, ImageShape, Mask, Outline,
    Pattern, Placement, Point, Result, Rgba, Shape, Size, Stimulus, Target, Text, TextStyle, Waveform,
};

pub(crate) const SIZE: Size = Size::new(4, 4);
const CENTER: Point = Point { x: 2.0, y: 2.0 };
const WHITE: Rgba = Rgba { r: 1.0, g: 1.0, b: 1.0, a: 1.0 };
pub(crate) const BLENDS: [Blend; 6] =
    [Blend::Replace, Blend::Over, Blend::Premultiplied, Blend::Add, Blend::Subtract, Blend::Multiply];

impl Target<'_> {
    /// Gets the driver ready to draw every built-in stimulus into targets like this one, and changes nothing.
    /// A window is ready as it opens, so this is for chains.
    pub fn prepare(self) -> Result<()> {
        let (gpu, stand_in) = (self.gpu()?, self.stand_in()?);
        let Description { format, encoding, samples, .. } = stand_in.description();
        let view = Target::from(&stand_in).light_view()?;
        gpu.warm_up(WarmUp::Stimuli { format: view.format(format)?, samples }, || {
            let target = || Target::from(&stand_in);
            target().clear(WHITE)?;
            for shape in [gabor(), Shape { outline: Outline::Ellipse, ..gabor() }] {
                target().paint(&[Stimulus::Shape(shape)])?;
            }
            if cfg!(feature = "text") {
                let style = TextStyle { font: None, size: 4.0, wrap_width: None, alignment: Alignment::Natural };
                Text::on(gpu.clone(), "M", style)?.paint(target(), CENTER, WHITE)?;
            }
            let image =
                stand_in.blank(Format::Rgba8, if encoding == Encoding::Raw { encoding } else { Encoding::Srgb })?;
            let placement =
                Placement { source: None, center: CENTER, width: 4.0, height: 4.0, angle: 0.0, tint: WHITE };
            for blend in BLENDS {
                target().paint_image(&image, &[placement], Filter::Nearest, blend)?;
                // The driver can then compile this draw while the next pipeline is built.
                gpu.flush()?;
            }
            target().paint_figure(&Figure { picture: Some(&image), ..Figure::new(CENTER, 2.0, 2.0) }, 0.0)?;
            stand_in.commit()
        })
    }

    /// A small chain that takes the same pipelines.
    pub(super) fn stand_in(&self) -> Result<Chain> {
        let small = |like| Description { size: SIZE, shape: ImageShape::Flat, levels: 1, is_static: true, ..like };
        match self {
            Self::Window(window) => Chain::new(window, small(window.canvas_description(SIZE))),
            Self::Chain { chain, .. } => chain.sibling(small(chain.description())),
        }
    }
}

impl Canvas {
    /// Draws by each path that a display list can take to `frame`, and has `compose` put each result through it.
    pub(crate) fn warm_up(gpu: &Gpu, frame: &Frame, mut compose: impl FnMut(Placed) -> Result<()>) -> Result<()> {
        let mut canvas = Self::new(gpu, Self::describe(SIZE, 1), false)?;
        // One shape stands alone, and two overlap.
        for (color, count) in [(WHITE, 1), (Rgba { r: 0.0, ..WHITE }, 1), (WHITE, 2)] {
            for gabors_only in [true, false] {
                let instances = &[Instance::shape(&Shape { color, ..gabor() })?; 2][..count];
                canvas.begin(gpu)?;
                canvas.defer(DrawCall::Shapes { instances, corners: &[[0.0; 2]], seconds: 0.0, gabors_only });
                canvas.layer(gpu, frame)?.map_or(Ok(()), &mut compose)?;
                canvas.end();
            }
        }
        Ok(())
    }
}

impl Chain {
    /// A small committed image of zeros, on the same GPU.
    pub(crate) fn blank(&self, format: Format, encoding: Encoding) -> Result<Self> {
        let blank = self.sibling(Description { is_static: true, ..Description::new(SIZE, format, encoding) })?;
        blank.commit()?;
        Ok(blank)
    }
}

fn gabor() -> Shape {
    Shape {
        center: CENTER,
        width: 4.0,
        height: 4.0,
        angle: 0.0,
        outline: Outline::Rectangle,
        stroke: 0.0,
        color: WHITE,
        pattern: Pattern::Grating(Grating { waveform: Waveform::Sine, frequency: 0.25, phase: 0.0, drift: 0.0 }),
        mask: Mask::Gaussian(1.0),
        additive: false,
    }
}
