//! `wit/color.wit`.

use onset_present::{self as present, Calibration, Error, ErrorCode, MeasuredPrimaries, Nits, Rgba};
use wasmtime::Result;
use wasmtime::component::Resource;

use super::types::adapter;
use crate::bindings::wit::{color, types};
use crate::convert::{convert, each, maybe};
use crate::failure::Call;
use crate::resources::WindowKey;
use crate::tape::{Gate, wire};
use crate::windows::Windows;

adapter!(ColorView { windows: Windows });

fn number(nits: Nits) -> f32 {
    nits.0
}

convert!(record wire::HdrProperties [=>] color::HdrProperties {
    min_luminance, max_luminance, max_frame_average, gamut by maybe, local_dimming,
});
convert!(record color::HdrMetadata [=>] present::HdrMetadata {
    gamut, min_luminance by Nits, max_luminance by Nits, max_content_light by Nits, max_frame_average by Nits,
});
convert!(record present::HdrMetadata [=>] color::HdrMetadata {
    gamut, min_luminance by number, max_luminance by number, max_content_light by number, max_frame_average by number,
});
convert!(record color::Reading [=>] present::Reading { level, luminance });

convert!(record color::Cones [=>] present::Cones { l, m, s });
convert!(record color::Dkl [=>] present::Dkl { luminance, red_green, blue_yellow });

fn measured<'a>(windows: &'a Windows, window: &Resource<WindowKey>) -> Call<&'a MeasuredPrimaries> {
    windows.window(window)?.require_own_primaries()?;
    let not_given = "the display's primaries have not been given; measure them, and name the file with --primaries";
    Ok(windows.primaries.as_ref().ok_or_else(|| Error::new(ErrorCode::NotFound, not_given))?)
}

/// The answer is recorded, so that a replay needs no file of primaries, and no later arithmetic can change it.
fn ask_color(gate: &mut Gate, name: &'static str, work: impl FnOnce() -> Call<Rgba>) -> Call<types::Rgba> {
    let [r, g, b] = gate.ask(name, || work().map(|color| [color.r, color.g, color.b]))?;
    Ok(types::Rgba { r, g, b, a: 1.0 })
}

impl color::Host for ColorView<'_> {
    fn display_properties(&mut self, window: Resource<WindowKey>) -> Result<color::HdrProperties> {
        let window = self.windows.window(&window)?;
        Ok(self.gate.ask("display-properties", || Ok(wire::HdrProperties::from(window.hdr_properties())))?.into())
    }

    fn metadata(&mut self, window: Resource<WindowKey>) -> Result<Option<color::HdrMetadata>> {
        Ok(maybe(self.windows.window(&window)?.hdr_metadata()))
    }

    fn set_metadata(&mut self, window: Resource<WindowKey>, metadata: color::HdrMetadata) -> Call<()> {
        self.gate.act("set-metadata", || Ok(self.windows.window_mut(&window)?.set_hdr_metadata(metadata.into())?))
    }

    fn set_local_dimming(&mut self, window: Resource<WindowKey>, enabled: bool) -> Call<()> {
        let window = self.windows.window_mut(&window)?;
        let mut send = |enabled| Ok(window.set_local_dimming(enabled)?);
        // It changes no code value, so a replay's display need not have it.
        match self.gate.format() {
            1 => self.gate.ask("set-local-dimming", || send(enabled)),
            _ => self.gate.emit("set-local-dimming", enabled, send),
        }
    }

    fn set_reference_white(&mut self, window: Resource<WindowKey>, nits: f32) -> Call<()> {
        self.gate
            .act("set-reference-white", || Ok(self.windows.window_mut(&window)?.set_reference_white(Nits(nits))?))
    }

    fn set_drawing_primaries(&mut self, window: Resource<WindowKey>, primaries: types::Primaries) -> Call<()> {
        self.gate.act("set-drawing-primaries", || {
            Ok(self.windows.window_mut(&window)?.set_drawing_primaries(primaries.into())?)
        })
    }

    fn drawing_primaries(&mut self, window: Resource<WindowKey>) -> Result<types::Primaries> {
        Ok(self.windows.window(&window)?.drawing_primaries().into())
    }

    fn named(&mut self, name: String) -> Call<types::Rgba> {
        ask_color(self.gate, "color.named", || Ok(Rgba::named(&name)?))
    }

    fn to_cones(&mut self, window: Resource<WindowKey>, color: types::Rgba) -> Call<color::Cones> {
        let [l, m, s] = self.gate.ask("to-cones", || {
            let cones = measured(self.windows, &window)?.to_cones(color.into())?;
            Ok([cones.l, cones.m, cones.s])
        })?;
        Ok(color::Cones { l, m, s })
    }

    fn from_cones(&mut self, window: Resource<WindowKey>, cones: color::Cones) -> Call<types::Rgba> {
        ask_color(self.gate, "from-cones", || Ok(measured(self.windows, &window)?.color_of(cones.into())?))
    }

    fn from_dkl(
        &mut self,
        window: Resource<WindowKey>,
        background: types::Rgba,
        step: color::Dkl,
    ) -> Call<types::Rgba> {
        ask_color(self.gate, "from-dkl", || {
            Ok(measured(self.windows, &window)?.color_at(background.into(), step.into())?)
        })
    }

    fn set_calibration(&mut self, window: Resource<WindowKey>, calibration: color::Calibration) -> Call<()> {
        let calibration = match calibration {
            color::Calibration::Standard => Calibration::Standard,
            color::Calibration::Gamma(gammas) => Calibration::Gamma(gammas),
            color::Calibration::Table(tables) => Calibration::Table(tables),
            color::Calibration::Readings(channels) => Calibration::Readings(channels.into_iter().map(each).collect()),
        };
        self.gate.act("set-calibration", || Ok(self.windows.window_mut(&window)?.set_calibration(&calibration)?))
    }

    fn calibrated(&mut self, window: Resource<WindowKey>) -> Result<bool> {
        Ok(self.windows.window(&window)?.is_calibrated())
    }

    fn set_dither(&mut self, window: Resource<WindowKey>, seed: Option<u32>) -> Result<()> {
        self.windows.window_mut(&window)?.set_dither(seed);
        Ok(())
    }

    fn dither(&mut self, window: Resource<WindowKey>) -> Result<Option<u32>> {
        Ok(self.windows.window(&window)?.dither())
    }

    fn measure_light_levels(&mut self, picture: types::Pixels, encoding: types::Encoding) -> Call<color::LightLevels> {
        let measure = || {
            let levels = present::LightLevels::measure(&picture.into(), encoding.into())?;
            Ok((levels.max_content_light.0, levels.max_frame_average.0))
        };
        // Another system's powers may differ in the last bit, and the guest must not. Format 1 left that to chance.
        let (max_content_light, max_frame_average) = match self.gate.format() {
            1 => measure(),
            _ => self.gate.ask("light-levels", measure),
        }?;
        Ok(color::LightLevels { max_content_light, max_frame_average })
    }
}
