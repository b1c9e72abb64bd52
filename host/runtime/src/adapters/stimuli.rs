//! `wit/stimuli.wit`.

use onset_present::{self as present, Font, Point, Scene, Session, Span, Text, TextStyle};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::draw::DrawView;
use super::packed::rows_of_floats;
use super::types::{adapter, dropped};
use crate::assets::Assets;
use crate::bindings::wit::{draw::Target, stimuli, types};
use crate::convert::{convert, each, maybe};
use crate::failure::Call;
use crate::resources::{GuestChain, WindowKey};
use crate::windows::Windows;

adapter!(StimuliView { table: ResourceTable, windows: Windows, session: Session, assets: Assets });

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

impl StimuliView<'_> {
    fn drawing(&mut self) -> DrawView<'_> {
        DrawView { gate: self.gate, table: self.table, windows: self.windows }
    }
}

fn with_wave(pattern: present::Pattern, frequency: f32, phase: f32) -> present::Pattern {
    match pattern {
        present::Pattern::Grating(grating) => {
            present::Pattern::Grating(present::Grating { frequency, phase, ..grating })
        }
        other => other,
    }
}

fn with_size(mask: present::Mask, size: f32) -> present::Mask {
    match mask {
        present::Mask::Hard => present::Mask::Hard,
        present::Mask::Gaussian(_) => present::Mask::Gaussian(size),
        present::Mask::RaisedCosine(_) => present::Mask::RaisedCosine(size),
    }
}

impl stimuli::Host for StimuliView<'_> {
    fn paint(&mut self, target: Target, stimuli: Vec<stimuli::Stimulus>) -> Call<()> {
        let stimuli: Vec<present::Stimulus> = each(stimuli);
        self.drawing().draw_into("paint", &target, |_, target| Ok(target.paint(&stimuli)?))?;
        self.gate.warnings.check_stimuli(&stimuli);
        self.gate.warnings.check_seams(&stimuli);
        Ok(())
    }

    fn paint_without_antialiasing(&mut self, target: Target, stimuli: Vec<stimuli::Stimulus>) -> Call<()> {
        let stimuli: Vec<present::Stimulus> = each(stimuli);
        self.drawing().draw_into("paint-without-antialiasing", &target, |_, target| {
            Ok(target.paint_without_antialiasing(&stimuli)?)
        })?;
        self.gate.warnings.check_stimuli(&stimuli);
        Ok(())
    }

    fn paint_dots(&mut self, target: Target, centers: Vec<u8>, diameter: f32, color: types::Rgba) -> Call<()> {
        self.drawing().draw_into("paint-dots", &target, |_, target| {
            let centers = rows_of_floats(&centers, "a dot's centre")?.map(|[x, y]| Point { x, y }).collect();
            Ok(target.paint(&[present::Stimulus::Dots(present::Dots { centers, diameter, color: color.into() })])?)
        })?;
        self.gate.warnings.check_opacity(color.into());
        Ok(())
    }

    fn paint_shapes(
        &mut self,
        target: Target,
        rows: Vec<u8>,
        outline: stimuli::Outline,
        stroke: f32,
        pattern: stimuli::Pattern,
        mask: stimuli::Mask,
        additive: bool,
        antialias: bool,
    ) -> Call<()> {
        let (outline, pattern, mask) = (outline.into(), pattern.into(), mask.into());
        let shape = |[x, y, width, height, angle, r, g, b, a, frequency, phase, mask_size]: [f32; 12]| {
            let (center, color) = (Point { x, y }, present::Rgba { r, g, b, a });
            let (pattern, mask) = (with_wave(pattern, frequency, phase), with_size(mask, mask_size));
            present::Shape { center, width, height, angle, outline, stroke, color, pattern, mask, additive }
        };
        let mut shapes = Vec::new();
        self.drawing().draw_into("paint-shapes", &target, |_, target| {
            shapes.extend(rows_of_floats(&rows, "a shape's row")?.map(shape).map(present::Stimulus::Shape));
            Ok(if antialias { target.paint(&shapes) } else { target.paint_without_antialiasing(&shapes) }?)
        })?;
        self.gate.warnings.check_stimuli(&shapes);
        Ok(())
    }

    fn paint_image(
        &mut self,
        target: Target,
        chain: Resource<GuestChain>,
        placements: Vec<stimuli::Placement>,
        filter: types::Filter,
        blend: types::Blend,
    ) -> Call<()> {
        let placements: Vec<present::Placement> = each(placements);
        self.drawing().draw_into("paint-image", &target, |table, target| {
            Ok(target.paint_image(&table.get(&chain)?.chain, &placements, filter.into(), blend.into())?)
        })?;
        placements.iter().for_each(|placement| self.gate.warnings.check_opacity(placement.tint));
        Ok(())
    }

    fn contains(&mut self, stimulus: stimuli::Stimulus, point: types::Point) -> Result<bool> {
        Ok(present::is_hit(&stimulus.into(), point.into()))
    }

    fn prepare(&mut self, target: Target) -> Call<()> {
        self.drawing().act_on("stimuli.prepare", &target, |_, target| Ok(target.prepare()?))
    }

    fn photodiode(&mut self, window: Resource<WindowKey>, area: types::Rect, level: f32) -> Call<()> {
        self.gate.act("photodiode", || Ok(self.windows.window_mut(&window)?.photodiode(area.into(), level)?))
    }
}

impl stimuli::HostScene for StimuliView<'_> {
    fn create(&mut self, window: Resource<WindowKey>, stimuli: Vec<stimuli::Stimulus>) -> Call<Resource<Scene>> {
        let stimuli: Vec<present::Stimulus> = each(stimuli);
        let made = self.gate.act("scene.create", || Ok(Scene::new(self.windows.window(&window)?, &stimuli)?))?;
        self.gate.warnings.check_stimuli(&stimuli);
        self.gate.warnings.check_seams(&stimuli);
        Ok(self.table.push(made)?)
    }

    fn paint(&mut self, scene: Resource<Scene>, target: Target, seconds: f64) -> Call<()> {
        self.drawing()
            .draw_into("scene.paint", &target, |table, target| Ok(table.get(&scene)?.paint(target, seconds)?))
    }

    dropped!(Scene);
}

impl stimuli::HostFont for StimuliView<'_> {
    fn load(&mut self, path: String) -> Call<Resource<Font>> {
        let bytes = self.assets.read(self.gate, &path)?;
        let made = self.gate.act("font.load", || Ok(Font::new(self.session, bytes)?))?;
        Ok(self.table.push(made)?)
    }

    dropped!(Font);
}

fn text_style<'a>(table: &'a ResourceTable, style: &stimuli::TextStyle) -> Call<TextStyle<'a>> {
    let font = style.font.as_ref().map(|font| table.get(font)).transpose()?;
    Ok(TextStyle { font, size: style.size, wrap_width: style.wrap_width, alignment: style.alignment.into() })
}

fn span<'a>(table: &'a ResourceTable, asked: &'a stimuli::Span) -> Call<Span<'a>> {
    let mut span = Span::new(&asked.text);
    span.font = asked.font.as_ref().map(|font| table.get(font)).transpose()?;
    (span.size, span.color) = (asked.size, maybe(asked.color));
    (span.bold, span.italic) = (asked.bold, asked.italic);
    Ok(span)
}

impl StimuliView<'_> {
    fn paint_text(
        &mut self,
        name: &'static str,
        text: &Resource<Text>,
        target: &Target,
        (position, anchor, angle): (Point, Point, f32),
        color: types::Rgba,
    ) -> Call<()> {
        self.drawing().draw_into(name, target, |table, target| {
            Ok(table.get(text)?.paint_at(target, position, anchor, angle, color.into())?)
        })?;
        self.gate.warnings.check_opacity(color.into());
        // A chain may well be meant to show only a part.
        if let Target::Window(window) = target {
            let size = self.windows.window_mut(window)?.frame_size();
            let open = self.windows.get(window)?;
            self.gate.warnings.watch_text((open.id, open.frames), size, self.table.get(text)?, position, anchor, angle);
        }
        Ok(())
    }
}

impl stimuli::HostText for StimuliView<'_> {
    fn create(&mut self, window: Resource<WindowKey>, text: String, style: stimuli::TextStyle) -> Call<Resource<Text>> {
        let format = self.gate.format();
        let made = self.gate.act("text.create", || {
            Ok(Text::new_in_format(format, self.windows.window(&window)?, &text, text_style(self.table, &style)?)?)
        })?;
        Ok(self.table.push(made)?)
    }

    fn compose(
        &mut self,
        window: Resource<WindowKey>,
        spans: Vec<stimuli::Span>,
        style: stimuli::TextStyle,
        fonts: Vec<Resource<Font>>,
    ) -> Call<Resource<Text>> {
        let format = self.gate.format();
        let made = self.gate.act("text.compose", || {
            let spans = spans.iter().map(|asked| span(self.table, asked)).collect::<Call<Vec<_>>>()?;
            let fonts = fonts.iter().map(|font| Ok(self.table.get(font)?)).collect::<Call<Vec<_>>>()?;
            let (window, style) = (self.windows.window(&window)?, text_style(self.table, &style)?);
            Ok(Text::compose_in_format(format, window, &spans, style, &fonts)?)
        })?;
        Ok(self.table.push(made)?)
    }

    fn baseline(&mut self, text: Resource<Text>) -> Result<f32> {
        Ok(self.gate.ask("text.baseline", || Ok(self.table.get(&text)?.baseline()))?)
    }

    fn paint_at(
        &mut self,
        text: Resource<Text>,
        target: Target,
        position: types::Point,
        anchor: types::Point,
        angle: f32,
        color: types::Rgba,
    ) -> Call<()> {
        self.paint_text("text.paint-at", &text, &target, (position.into(), anchor.into(), angle), color)
    }

    fn measure(&mut self, text: Resource<Text>) -> Result<(f32, f32)> {
        // A later shaper may differ in the last bit, and the guest must not.
        Ok(self.gate.ask("text.measure", || Ok(self.table.get(&text)?.measure()))?)
    }

    fn paint(&mut self, text: Resource<Text>, target: Target, center: types::Point, color: types::Rgba) -> Call<()> {
        self.paint_text("text.paint", &text, &target, (center.into(), Point { x: 0.5, y: 0.5 }, 0.0), color)
    }

    dropped!(Text);
}
