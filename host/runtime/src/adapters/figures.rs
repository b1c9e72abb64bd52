//! `wit/figures.wit`.

use onset_present::{self as present, Chain, Field, Figure, Session, Spectrum};
use wasmtime::component::{Resource, ResourceTable};

use super::draw::DrawView;
use super::types::{adapter, dropped};
use crate::bindings::wit::{draw::Target, figures, stimuli, types};
use crate::convert::{convert, each, maybe};
use crate::failure::Call;
use crate::resources::{GuestChain, WindowKey};
use crate::windows::Windows;

adapter!(FiguresView { table: ResourceTable, windows: Windows, session: Session });

convert!(enum figures::Channel [=>] present::Channel { Level, Opacity });
convert!(record figures::Band [=>] present::Band { peak, width });

impl FiguresView<'_> {
    /// `adjust` sets what the WIT's record has no field for.
    fn paint_figure(
        &mut self,
        name: &'static str,
        target: Target,
        asked: figures::Figure,
        seconds: f64,
        adjust: impl FnOnce(&mut Figure<'_>),
    ) -> Call<()> {
        let warnings = self.gate.warnings.clone();
        let mut drawing = DrawView { gate: self.gate, table: self.table, windows: self.windows };
        drawing.draw_into(name, &target, |table, target| {
            let mut figure = Figure::new(asked.center.into(), asked.width, asked.height);
            figure.angle = asked.angle;
            figure.color = asked.color.into();
            figure.blend = asked.blend.into();
            figure.pattern = asked.pattern.map(|field| table.get(&field)).transpose()?;
            figure.mask = asked.mask.map(|field| table.get(&field)).transpose()?;
            figure.picture = asked.picture.map(|chain| table.get(&chain)).transpose()?.map(|guests| &guests.chain);
            adjust(&mut figure);
            target.paint_figure(&figure, seconds)?;
            warnings.check_figure(&figure);
            Ok(())
        })
    }
}

impl figures::Host for FiguresView<'_> {
    fn paint(&mut self, target: Target, asked: figures::Figure, seconds: f64) -> Call<()> {
        self.paint_figure("figures.paint", target, asked, seconds, |_| {})
    }

    fn paint_picture(
        &mut self,
        target: Target,
        asked: figures::Figure,
        seconds: f64,
        enlargement: types::Filter,
        contrast: f32,
        mean: types::Rgba,
    ) -> Call<()> {
        self.paint_figure("figures.paint-picture", target, asked, seconds, |figure| {
            (figure.enlargement, figure.contrast, figure.mean) = (enlargement.into(), contrast, mean.into());
        })
    }

    fn filtered_noise(
        &mut self,
        window: Resource<WindowKey>,
        size: types::Size,
        seed: u32,
        asked: figures::Spectrum,
    ) -> Call<Resource<GuestChain>> {
        let mut spectrum = Spectrum::default();
        spectrum.exponent = asked.exponent;
        (spectrum.lowest, spectrum.highest) = (asked.lowest, asked.highest);
        (spectrum.frequency, spectrum.orientation) = (maybe(asked.frequency), maybe(asked.orientation));
        let made = self.gate.act("filtered-noise", || {
            Ok(Chain::filtered_noise(self.windows.window(&window)?, size.into(), seed, &spectrum)?.into())
        })?;
        Ok(self.table.push(made)?)
    }
}

impl FiguresView<'_> {
    fn field(&mut self, make: impl FnOnce(&ResourceTable) -> Call<Field>) -> Call<Resource<Field>> {
        let made = self.gate.act("field", || make(self.table))?;
        Ok(self.table.push(made)?)
    }
}

impl figures::HostField for FiguresView<'_> {
    fn constant(&mut self, value: f32) -> Call<Resource<Field>> {
        self.field(|_| Ok(Field::constant(value)?))
    }

    fn stripes(&mut self, grating: stimuli::Grating) -> Call<Resource<Field>> {
        self.field(|_| Ok(Field::stripes(grating.into())?))
    }

    fn rings(&mut self, grating: stimuli::Grating) -> Call<Resource<Field>> {
        self.field(|_| Ok(Field::rings(grating.into())?))
    }

    fn spokes(&mut self, grating: stimuli::Grating) -> Call<Resource<Field>> {
        self.field(|_| Ok(Field::spokes(grating.into())?))
    }

    fn gaussian(&mut self, sigma: f32) -> Call<Resource<Field>> {
        self.field(|_| Ok(Field::gaussian(sigma)?))
    }

    fn wedge(&mut self, degrees: f32) -> Call<Resource<Field>> {
        self.field(|_| Ok(Field::wedge(degrees)?))
    }

    fn from_stimuli(&mut self, stimuli: Vec<stimuli::Stimulus>, channel: figures::Channel) -> Call<Resource<Field>> {
        let (session, stimuli): (_, Vec<present::Stimulus>) = (self.session.clone(), each(stimuli));
        let field = self.field(|_| Ok(Field::from_stimuli(&session, &stimuli, channel.into())?))?;
        self.gate.warnings.check_stimuli(&stimuli);
        Ok(field)
    }

    fn from_image(
        &mut self,
        chain: Resource<GuestChain>,
        width: f32,
        height: f32,
        channel: figures::Channel,
    ) -> Call<Resource<Field>> {
        self.field(|table| Ok(Field::from_image(&table.get(&chain)?.chain, width, height, channel.into())?))
    }

    fn plus(&mut self, field: Resource<Field>, other: Resource<Field>) -> Call<Resource<Field>> {
        self.field(|table| Ok(table.get(&field)?.plus(table.get(&other)?)?))
    }

    fn times(&mut self, field: Resource<Field>, other: Resource<Field>) -> Call<Resource<Field>> {
        self.field(|table| Ok(table.get(&field)?.times(table.get(&other)?)?))
    }

    fn placed(&mut self, field: Resource<Field>, center: types::Point, angle: f32) -> Call<Resource<Field>> {
        self.field(|table| Ok(table.get(&field)?.placed(center.into(), angle)?))
    }

    dropped!(Field);
}
