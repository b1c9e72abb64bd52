//! What the recording holds of a window. It is encoded by position, so it can't grow as the public type does.

use std::time::Duration;

use onset_present::{ColorSpace, Format, GpuInfo, Precision, PresentMode, Size, Source};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Granted {
    pub gpu: GpuInfo,
    system: String,
    pub size: Size,
    pub format: Format,
    pub precision: Precision,
    pub color_space: ColorSpace,
    pub samples: u32,
    pub present_mode: PresentMode,
    pub fullscreen: bool,
    exclusive: bool,
    pub source: Source,
    nominal_interval: Option<Duration>,
    pub variable_refresh: bool,
    pub realtime: bool,
    extensions: Vec<String>,
}

impl From<&onset_present::Granted> for Granted {
    fn from(granted: &onset_present::Granted) -> Self {
        Self {
            gpu: granted.gpu.clone(),
            system: granted.system.clone(),
            size: granted.size,
            format: granted.format,
            precision: granted.precision,
            color_space: granted.color_space,
            samples: granted.samples,
            present_mode: granted.present_mode,
            fullscreen: granted.fullscreen,
            exclusive: granted.exclusive,
            source: granted.source,
            nominal_interval: granted.nominal_interval,
            variable_refresh: granted.variable_refresh,
            realtime: granted.realtime,
            extensions: granted.extensions.clone(),
        }
    }
}
