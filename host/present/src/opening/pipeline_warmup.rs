//! Composing dummy frames as a window opens, so that no real frame waits for a shader compiler.

use std::sync::Arc;

use onset_color::internal::ColorSettings;

use crate::canvas::Canvas;
use crate::compose::{
    Frame, Placed, Workspace, build_light_pipeline, build_output_pipelines, warm_up_dithered_background,
};
use crate::draw::pipeline_warmup::{BLENDS, SIZE};
use crate::texture::Texture;
use crate::vulkan::WarmUp;
use crate::{Chain, ColorSpace, Description, Encoding, Format, Layer, Rect, Result, Target, Window};

impl Window {
    /// Draws each built-in stimulus, and takes each way from a layer to the window's code values.
    pub(super) fn warm_up(&mut self) -> Result<()> {
        let (gpu, format, canvas) = (self.gpu()?.clone(), self.granted().format, self.canvas_description(SIZE));
        gpu.warm_up(WarmUp::Frames { format }, || {
            std::thread::scope(|scope| {
                // A second core works back from the end of the list. What it fails to build is tried again, and reported.
                _ = std::thread::Builder::new().spawn_scoped(scope, || {
                    build_output_pipelines(&gpu, format)?;
                    BLENDS.into_iter().rev().try_for_each(|blend| build_light_pipeline(&gpu, &canvas, blend))
                });
                Canvas::warm_up(&gpu, &self.dummy_frame(None), |drawn| {
                    self.record_dummy(self.dummy_frame(self.dither()), [Ok(drawn)])
                })?;
                Target::Window(self).prepare()
            })?;
            let first = Chain::new(self, Description::new(SIZE, Format::Rgba32f, Encoding::Linear))?;
            let (light, raw) =
                (first.blank(Format::Rgba32f, Encoding::Linear)?, first.blank(Format::Gray8, Encoding::Raw)?);
            for chain in [&light, &raw, &first.blank(Format::Rgba32f, Encoding::Raw)?] {
                self.compose_dummy(&[Layer::new(chain)])?;
                self.compose_dummy(&[scaled(chain)])?;
            }
            // Dither keeps a flat field from being filled.
            let corner = Layer { source: Some(Rect { width: 1, ..SIZE.into() }), ..Layer::new(&light) };
            self.record_dummy(self.dummy_frame(Some(0)), [corner.place(&gpu), corner.place(&gpu)])?;
            warm_up_dithered_background(&gpu, &self.dummy_frame(Some(0)))?;
            self.compose_dummy(&BLENDS.map(|blend| Layer { blend, ..Layer::new(&light) }))?;
            for &format in Format::ALL {
                self.compose_dummy(&[scaled(&first.blank(format, Encoding::Raw)?)])?;
            }
            Ok(())
        })?;
        // A later window may have another number of samples.
        Target::Window(self).prepare()
    }

    /// Scales a black frame into a mirror's texture. A software driver compiles a shader even for that.
    pub(super) fn warm_up_mirror(&self, mirror: &Arc<Texture>) -> Result<()> {
        let mut frame = self.dummy_frame(None);
        // Which shader that is depends on the two sizes.
        (frame.size, frame.mirrors[0]) = (self.granted().frame_size(), Some(mirror.hold(false)));
        self.record_dummy(frame, [])?;
        self.gpu()?.finish()
    }

    /// A frame with the plainest settings, since the others need no pipelines of their own.
    fn dummy_frame(&self, dither: Option<u32>) -> Frame {
        Frame::new(0, SIZE, self.granted().format, ColorSettings { dither, ..ColorSettings::new(ColorSpace::Srgb) })
    }

    pub(super) fn compose_dummy(&self, layers: &[Layer<'_>]) -> Result<()> {
        let gpu = self.gpu()?;
        self.record_dummy(self.dummy_frame(None), layers.iter().map(|layer| layer.place(gpu)))
    }

    fn record_dummy(&self, mut frame: Frame, layers: impl IntoIterator<Item = Result<Placed>>) -> Result<()> {
        let gpu = self.gpu()?;
        for (place, layer) in frame.layers.iter_mut().zip(layers) {
            *place = Some(layer?);
        }
        Workspace::default().equip(gpu, &mut frame, true)?;
        frame.record_offscreen(&mut gpu.record()?)?;
        // The driver can then compile this draw while the next pipeline is built.
        gpu.flush()
    }
}

fn scaled(chain: &Chain) -> Layer<'_> {
    Layer { source: Some(Rect { width: 1, ..SIZE.into() }), destination: Some(SIZE.into()), ..Layer::new(chain) }
}
