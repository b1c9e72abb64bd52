//! `wit/color.wit`.

use onset_present::{self as present, Calibration, Nits};
use wasmtime::Result;
use wasmtime::component::Resource;

use super::WindowKey;
use super::convert::{convert, each, maybe};
use crate::Host;
use crate::bindings::wit::{color, types};
use crate::host::Call;

fn number(nits: Nits) -> f32 {
    nits.0
}

fn known(nits: Option<Nits>) -> Option<f32> {
    nits.map(number)
}

convert!(record present::HdrProperties [=>] color::HdrProperties {
    min_luminance by known, max_luminance by known, max_frame_average by known, gamut by maybe, local_dimming,
});
convert!(record color::HdrMetadata [=>] present::HdrMetadata {
    gamut, min_luminance by Nits, max_luminance by Nits, max_content_light by Nits, max_frame_average by Nits,
});
convert!(record present::HdrMetadata [=>] color::HdrMetadata {
    gamut, min_luminance by number, max_luminance by number, max_content_light by number, max_frame_average by number,
});
convert!(record present::LightLevels [=>] color::LightLevels { max_content_light by number, max_frame_average by number });
convert!(record color::Reading [=>] present::Reading { level, luminance });

impl color::Host for Host {
    fn display_properties(&mut self, window: Resource<WindowKey>) -> Result<color::HdrProperties> {
        Ok(self.ask("display-properties", |host| Ok(host.window(&window)?.window.hdr_properties()))?.into())
    }

    fn metadata(&mut self, window: Resource<WindowKey>) -> Result<Option<color::HdrMetadata>> {
        Ok(maybe(self.window(&window)?.window.hdr_metadata()))
    }

    fn set_metadata(&mut self, window: Resource<WindowKey>, metadata: color::HdrMetadata) -> Call<()> {
        self.act("set-metadata", |host| Ok(host.window_mut(&window)?.set_hdr_metadata(metadata.into())?))
    }

    fn set_local_dimming(&mut self, window: Resource<WindowKey>, enabled: bool) -> Call<()> {
        // It changes no code value, so a replay's display need not have it.
        self.ask("set-local-dimming", |host| Ok(host.window_mut(&window)?.set_local_dimming(enabled)?))
    }

    fn set_reference_white(&mut self, window: Resource<WindowKey>, nits: f32) -> Call<()> {
        self.act("set-reference-white", |host| Ok(host.window_mut(&window)?.set_reference_white(Nits(nits))?))
    }

    fn set_drawing_primaries(&mut self, window: Resource<WindowKey>, primaries: types::Primaries) -> Call<()> {
        self.act("set-drawing-primaries", |host| {
            Ok(host.window_mut(&window)?.set_drawing_primaries(primaries.into())?)
        })
    }

    fn set_calibration(&mut self, window: Resource<WindowKey>, calibration: color::Calibration) -> Call<()> {
        let calibration = match calibration {
            color::Calibration::Standard => Calibration::Standard,
            color::Calibration::Gamma(gammas) => Calibration::Gamma(gammas),
            color::Calibration::Table(tables) => Calibration::Table(tables),
            color::Calibration::Readings(channels) => Calibration::Readings(channels.into_iter().map(each).collect()),
        };
        self.act("set-calibration", |host| Ok(host.window_mut(&window)?.set_calibration(&calibration)?))
    }

    fn calibrated(&mut self, window: Resource<WindowKey>) -> Result<bool> {
        Ok(self.window(&window)?.window.is_calibrated())
    }

    fn set_dither(&mut self, window: Resource<WindowKey>, seed: Option<u32>) -> Result<()> {
        self.window_mut(&window)?.set_dither(seed);
        Ok(())
    }

    fn dither(&mut self, window: Resource<WindowKey>) -> Result<Option<u32>> {
        Ok(self.window(&window)?.window.dither())
    }

    fn measure_light_levels(&mut self, picture: types::Pixels, encoding: types::Encoding) -> Call<color::LightLevels> {
        Ok(present::LightLevels::measure(&picture.into(), encoding.into())?.into())
    }
}
