//! `wit/color.wit`.

use onset_present::{self as present, Calibration, Nits};
use wasmtime::Result;
use wasmtime::component::Resource;

use super::types::adapter;
use crate::bindings::wit::{color, types};
use crate::convert::{convert, each, maybe};
use crate::failure::Call;
use crate::resources::WindowKey;
use crate::tape::wire;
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
