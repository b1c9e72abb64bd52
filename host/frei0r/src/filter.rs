//! One instance of the filter: its settings, and the plug-in that they name.
//!
//! frei0r has no way to return an error. So one is printed once, and the frames that it spoils can't be taken for good ones.

use std::ffi::{CStr, CString};
use std::io::Write;
use std::time::Duration;

use onset_runtime::internal::load_file;
use onset_runtime::plugin::{Kind, Layout, Plugin, PluginOptions};
use onset_runtime::present::internal::{ensure, error};
use onset_runtime::present::{Format, Size};
use onset_runtime::{Result, printable};

use crate::ffmpeg::{TimeUnit, warn_of_width};

/// Each one's name and explanation. Projects that editors have saved rely on their order.
pub const SETTINGS: [(&CStr, &CStr); 4] = [
    (c"Plug-in", c"The path of the plug-in's .wasm file"),
    (c"Parameters", c"Its values, such as radius:0.5&shape:square"),
    (c"Timeout", c"The seconds that it may take over a frame, which are 10 if this is empty"),
    (c"Time unit", c"What the application counts time in: s, ms, or empty to find that out"),
];
const PATH: usize = 0;
const PARAMETERS: usize = 1;
const TIMEOUT: usize = 2;
const TIME_UNIT: usize = 3;

pub fn say(message: &str) {
    _ = writeln!(std::io::stderr(), "onset: {}", printable(message));
}

/// Fills a frame with magenta and black squares.
pub fn fill_with_failure(frame: &mut [u8], size: Size) {
    const SQUARE: usize = 16;
    for (index, pixel) in frame.chunks_exact_mut(4).enumerate() {
        let (column, row) = (index % size.width as usize / SQUARE, index / size.width as usize / SQUARE);
        pixel.copy_from_slice(if (column + row) % 2 == 0 { &[255, 0, 255, 255] } else { &[0, 0, 0, 255] });
    }
}

pub struct Filter {
    layout: Layout,
    settings: [CString; SETTINGS.len()],
    plugin: Option<Plugin>,
    time_unit: Option<TimeUnit>,
    has_new_values: bool,
    /// Nothing is tried again until a setting changes, since a plug-in that hangs would cost its timeout for each frame.
    has_failed: bool,
}

/// Gives every parameter the value that the text has for it, or else its initial one.
fn set_values(plugin: &mut Plugin, text: &str) -> Result<()> {
    for parameter in plugin.parameters().to_vec() {
        parameter.initial.into_iter().try_for_each(|initial| plugin.set(&parameter.name, initial))?;
    }
    for pair in text.split('&').filter(|pair| !pair.trim().is_empty()) {
        let wrong = || {
            error!(
                InvalidArgument,
                "'{pair:.80}' is not NAME=VALUE; put & between parameters, and in an editor write NAME:VALUE"
            )
        };
        // MLT takes what comes before an equals sign for the time of a keyframe.
        let (name, value) = pair.split_once(['=', ':']).ok_or_else(wrong)?;
        let value = percent_encoding::percent_decode_str(value).decode_utf8().map_err(|_| wrong())?;
        let value = plugin.parameter(name.trim())?.parse(&value)?;
        plugin.set(name.trim(), value)?;
    }
    Ok(())
}

impl Filter {
    pub fn new(size: Size) -> Self {
        let (layout, settings) = (Layout::new(size, Format::Rgba8), Default::default());
        Self { layout, settings, plugin: None, time_unit: None, has_new_values: true, has_failed: false }
    }

    pub fn size(&self) -> Size {
        self.layout.size
    }

    pub fn get(&self, index: usize) -> &CStr {
        self.settings.get(index).map_or(c"", CString::as_c_str)
    }

    /// Editors set every setting before every frame, so only a change counts.
    pub fn set(&mut self, index: usize, value: &CStr) {
        let Some(setting) = self.settings.get_mut(index).filter(|setting| setting.as_c_str() != value) else { return };
        *setting = value.into();
        match index {
            PATH | TIMEOUT => self.plugin = None,
            TIME_UNIT => self.time_unit = None,
            _ => {}
        }
        (self.has_new_values, self.has_failed) = (true, false);
    }

    fn text(&self, index: usize) -> Result<&str> {
        self.settings[index].to_str().map_err(|_| error!(InvalidArgument, "{:?} is not UTF-8", self.settings[index]))
    }

    fn load(&self) -> Result<Plugin> {
        let (path, timeout, mut options) = (self.text(PATH)?, self.text(TIMEOUT)?.trim(), PluginOptions::default());
        ensure!(!path.is_empty(), InvalidArgument, "the filter's first parameter must be the path of a plug-in");
        if !timeout.is_empty() {
            let seconds = timeout.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
            let parsed = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
            let advice = "a plug-in's own parameters all go in the second, with & between them";
            options.timeout = parsed.ok_or_else(|| {
                error!(
                    InvalidArgument,
                    "the filter's third parameter is a timeout in seconds, and not '{timeout:.80}'; {advice}"
                )
            })?;
        }
        warn_of_width(self.layout.size.width);
        Plugin::load(&load_file(path.as_ref(), &options.limits)?, options)
    }

    /// Runs one step of a frame, and says whether it has worked.
    fn attempt(&mut self, step: impl FnOnce(&mut Self, &mut Plugin) -> Result<()>) -> bool {
        // It stays failed if the step panics.
        if std::mem::replace(&mut self.has_failed, true) {
            return false;
        }
        let loaded = self.plugin.take().map_or_else(|| self.load(), Ok);
        match loaded.and_then(|mut plugin| step(self, &mut plugin).map(|()| plugin)) {
            Ok(plugin) => (self.plugin, self.has_failed) = (Some(plugin), false),
            Err(cause) => {
                let path = self.settings[PATH].to_string_lossy();
                say(&format!(
                    "error: {cause}\nonset: the plug-in {path} has failed, so its frames are magenta and black from here on"
                ));
            }
        }
        !self.has_failed
    }

    /// Gives the frame to the plug-in's first input image, if it has any.
    pub fn take_input(&mut self, input: Option<&[u8]>) -> bool {
        self.attempt(|filter, plugin| {
            if std::mem::take(&mut filter.has_new_values) {
                set_values(plugin, filter.text(PARAMETERS)?)?;
            }
            let first = plugin.parameters().iter().find(|parameter| parameter.kind == Kind::Image);
            let given = first.map(|parameter| parameter.name.clone()).zip(input);
            given.map_or(Ok(()), |(name, input)| plugin.set_image(&name, input, filter.layout))
        })
    }

    pub fn render(&mut self, time: f64, output: &mut [u8]) -> bool {
        self.attempt(|filter, plugin| {
            let unit = match filter.time_unit.take() {
                Some(unit) => filter.time_unit.insert(unit),
                None => filter.time_unit.insert(TimeUnit::named(filter.text(TIME_UNIT)?.trim())?),
            };
            plugin.render(unit.duration_of(time), output, filter.layout)
        })
    }
}
