//! What a plug-in is loaded with.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use onset_present::internal::ensure;
use onset_present::{ColorSpace, Config, Format, PresentMode, Result};

use crate::limits::Limits;
use crate::options::Options;
use crate::run::Run;

/// An application's settings for a plug-in. The defaults are safe for one that is not trusted.
#[derive(Clone)]
#[non_exhaustive]
#[allow(clippy::type_complexity)]
pub struct PluginOptions {
    /// The format of its frames, which hold sRGB's codes: `Rgba8`, which is the default, `Bgra8`, `Rgb10a2`, `Bgr10a2`
    /// or `Rgba16`.
    pub format: Format,
    /// How long it may take to start, or to make a frame, before it is ended. The GPU then has as long again to finish
    /// the frame. The default is 10 seconds, and it takes the place of the limits `watchdog` and `gpu_timeout`.
    pub timeout: Duration,
    /// What it may use.
    pub limits: Limits,
    /// The GPU's limits, and which GPU it gets: set `config.overrides.gpu_uuid` to share textures with it.
    ///
    /// Its shaders are always translated in another process. Except on Linux, that is the program `onset`, which is
    /// looked for on the path, unless `config.shader_helper` names another.
    pub config: Config,
    /// A folder that it can read as `/assets`.
    pub assets: Option<PathBuf>,
    /// Its arguments, after its name.
    pub args: Vec<String>,
    /// Seeds all of its random numbers. The default is 0, so that it gives the same frames at each load.
    pub seed: u64,
    /// A new run folder, to record it in with its values and its images. After each reload there is another, whose name
    /// ends in `-2`, `-3` and so on.
    pub out: Option<PathBuf>,
    /// Takes all that it prints, and its warnings. Without this they go to standard error.
    pub print: Option<Arc<dyn Fn(&[u8]) + Send + Sync>>,
    /// Is called before it starts, and again at each reload, to add the application's own imports and their data.
    pub prepare: Option<Arc<dyn Fn(&mut Run) -> wasmtime::Result<()> + Send + Sync>>,
}

impl Default for PluginOptions {
    fn default() -> Self {
        Self {
            format: Format::Rgba8,
            timeout: Duration::from_secs(10),
            limits: Limits::default(),
            config: Config::default(),
            assets: None,
            args: Vec::new(),
            seed: 0,
            out: None,
            print: None,
            prepare: None,
        }
    }
}

struct Printer(Arc<Print>);

type Print = dyn Fn(&[u8]) + Send + Sync;

impl Write for Printer {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl PluginOptions {
    /// The application's standard output may be carrying video, so nothing of a plug-in's goes there.
    fn printer(&self) -> Box<dyn Write + Send> {
        match &self.print {
            Some(print) => Box::new(Printer(print.clone())),
            None => Box::new(std::io::stderr()),
        }
    }

    /// The options of the plug-in's run. `load` counts from 1.
    pub(super) fn for_run(&self, load: u32) -> Result<Options> {
        let format = self.format;
        ensure!(
            format.max_code().is_some() && !format.is_gray(),
            InvalidArgument,
            "a plug-in's frames are rgba8, bgra8, rgb10a2, bgr10a2 or rgba16, and not {format}"
        );
        let mut config = self.config.clone();
        let window = &mut config.overrides;
        (window.formats, window.precision) = (vec![format], None);
        (window.color_space, window.hdr) = (Some(ColorSpace::Srgb), false);
        window.present_mode = Some(PresentMode::Immediate);
        if config.shader_helper.is_empty() && !cfg!(target_os = "linux") {
            config.shader_helper = vec!["onset".into(), "translate-shader".into()];
        }
        let mut limits = self.limits.clone();
        (limits.watchdog, config.limits.gpu_timeout) = (self.timeout, self.timeout);
        let numbered = |first: &PathBuf| {
            let mut name = first.components().as_path().as_os_str().to_owned();
            name.push(if load > 1 { format!("-{load}") } else { String::new() });
            PathBuf::from(name)
        };
        Ok(Options {
            args: self.args.clone(),
            seed: Some(self.seed),
            assets: self.assets.clone(),
            limits,
            config,
            out: self.out.as_ref().map(numbered),
            stdout: Some(self.printer()),
            stderr: Some(self.printer()),
            ..Default::default()
        })
    }
}
