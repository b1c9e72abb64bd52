//! `wit/stimuli.wit`.

use onset_present::{self as present, Font, Scene, Text, TextStyle};
use wasmtime::Result;
use wasmtime::component::Resource;

use super::convert::{convert, each, maybe};
use super::{GuestChain, WindowKey};
use crate::Host;
use crate::bindings::wit::{draw::Target, stimuli, types};
use crate::host::Call;

convert!(enum stimuli::Waveform [=>] present::Waveform { Sine, Square });
convert!(enum stimuli::Distribution [=>] present::Distribution { Uniform, Binary, Normal });
convert!(enum stimuli::Pattern [=>] present::Pattern { Solid, Grating(grating), Checkerboard(side), Noise(noise) });
convert!(enum stimuli::Mask [=>] present::Mask { Hard, Gaussian(sigma), RaisedCosine(width) });
convert!(enum stimuli::Outline [=>] present::Outline { Rectangle, Ellipse });
convert!(enum stimuli::Alignment [=>] present::Alignment { Natural, Left, Center, Right });
convert!(enum stimuli::Stimulus [=>] present::Stimulus { Shape(shape), Line(line), Polygon(polygon), Dots(dots) });
convert!(record stimuli::Grating [=>] present::Grating { waveform, frequency, phase, drift });
convert!(record stimuli::Noise [=>] present::Noise { seed, cell, distribution });
convert!(record stimuli::Shape [=>] present::Shape { center, width, height, angle, outline, stroke, color, pattern, mask, additive });
convert!(record stimuli::Line [=>] present::Line { start, end, width, color });
convert!(record stimuli::Polygon [=>] present::Polygon { points by each, color });
convert!(record stimuli::Dots [=>] present::Dots { centers by each, diameter, color });
convert!(record stimuli::Placement [=>] present::Placement { source by maybe, center, width, height, angle, tint });

impl stimuli::Host for Host {
    fn paint(&mut self, target: Target, stimuli: Vec<stimuli::Stimulus>) -> Call<()> {
        self.draw_into("paint", &target, |_, target| Ok(target.paint(&each(stimuli))?))
    }

    fn paint_image(
        &mut self,
        target: Target,
        chain: Resource<GuestChain>,
        placements: Vec<stimuli::Placement>,
        filter: types::Filter,
        blend: types::Blend,
    ) -> Call<()> {
        self.draw_into("paint-image", &target, |table, target| {
            Ok(target.paint_image(&table.get(&chain)?.chain, &each(placements), filter.into(), blend.into())?)
        })
    }

    fn prepare(&mut self, target: Target) -> Call<()> {
        self.act_on("stimuli.prepare", &target, |_, target| Ok(target.prepare()?))
    }

    fn photodiode(&mut self, window: Resource<WindowKey>, area: types::Rect, level: f32) -> Call<()> {
        self.act("photodiode", |host| Ok(host.window_mut(&window)?.photodiode(area.into(), level)?))
    }
}

impl stimuli::HostScene for Host {
    fn create(&mut self, window: Resource<WindowKey>, stimuli: Vec<stimuli::Stimulus>) -> Call<Resource<Scene>> {
        self.make("scene.create", |host| Ok(Scene::new(&host.window(&window)?.window, &each(stimuli))?))
    }

    fn paint(&mut self, scene: Resource<Scene>, target: Target, seconds: f64) -> Call<()> {
        self.draw_into("scene.paint", &target, |table, target| Ok(table.get(&scene)?.paint(target, seconds)?))
    }

    super::dropped!(Scene);
}

impl stimuli::HostFont for Host {
    fn load(&mut self, path: String) -> Call<Resource<Font>> {
        let bytes = self.read_asset(&path)?;
        self.make("font.load", |host| Ok(Font::new(&host.session, bytes)?))
    }

    super::dropped!(Font);
}

impl stimuli::HostText for Host {
    fn create(&mut self, window: Resource<WindowKey>, text: String, style: stimuli::TextStyle) -> Call<Resource<Text>> {
        self.make("text.create", |host| {
            let font = style.font.map(|font| host.table.get(&font)).transpose()?;
            let style =
                TextStyle { font, size: style.size, wrap_width: style.wrap_width, alignment: style.alignment.into() };
            Ok(Text::new(&host.window(&window)?.window, &text, style)?)
        })
    }

    fn measure(&mut self, text: Resource<Text>) -> Result<(f32, f32)> {
        // A later shaper may differ in the last bit, and the guest must not.
        Ok(self.ask("text.measure", |host| Ok(host.table.get(&text)?.measure()))?)
    }

    fn paint(&mut self, text: Resource<Text>, target: Target, center: types::Point, color: types::Rgba) -> Call<()> {
        self.draw_into("text.paint", &target, |table, target| {
            Ok(table.get(&text)?.paint(target, center.into(), color.into())?)
        })
    }

    super::dropped!(Text);
}
