//! Flags that several subcommands share.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use onset_present::{ColorSpace, Config, Format, Grade, Measurement, Precision, PresentMode, Request, Size, Uuid};
use onset_runtime::{Engine, Limits};

fn one_of<T>(all: &[T]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: FromStr<Err = onset_present::Error> + ToString + Clone + Send + Sync + 'static,
{
    let names = all.iter().map(|value| &*value.to_string().leak());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

pub fn position(text: &str) -> Result<(i32, i32)> {
    let (x, y) = text.split_once(',').context("write it as X,Y")?;
    Ok((x.trim().parse()?, y.trim().parse()?))
}

fn window_id(text: &str) -> Result<u32> {
    Ok(text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u32::from_str_radix(hex, 16))?)
}

fn seconds(text: &str) -> Result<Duration> {
    let seconds: f64 = text.parse()?;
    ensure!((1e-3..=1e9).contains(&seconds), "give a number of seconds above 0");
    Ok(Duration::from_secs_f64(seconds))
}

fn bytes(text: &str) -> Result<u64> {
    let lower = text.to_lowercase();
    let (number, unit) = lower.split_at(lower.find(|c: char| c.is_alphabetic()).unwrap_or(lower.len()));
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|&prefix| ["", "b", "ib"].iter().any(|suffix| unit == format!("{prefix}{suffix}")));
    let size = number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024f64.powi(power as i32));
    Ok(size.filter(|size| (1.0..1e18).contains(size)).context("write a size such as 65536, 64K, 512M or 2G")? as u64)
}

/// The flags that override the window settings that a guest asks for.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Window (these override what the experiment asks for)")]
pub struct WindowFlags {
    /// Use the GPU that has this number in `onset devices`. With 0, Onset chooses a GPU, as it does by default
    #[arg(long, value_name = "N")]
    gpu: Option<u32>,
    /// Use the GPU that has this UUID, which `onset devices` lists. A UUID of all zeros matches any GPU
    #[arg(long, value_name = "U")]
    gpu_uuid: Option<Uuid>,
    /// Open the window on the screen that has this number in `onset devices`, counting from 0
    #[arg(long, value_name = "N")]
    screen: Option<u32>,
    /// Make the window cover the whole screen
    #[arg(long)]
    fullscreen: bool,
    /// The window's width and height in pixels, such as 800x600. With --fullscreen, this is the resolution that the
    /// screen is switched to
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// The position of the window's top left corner, in pixels right and down from that of the screen. Wayland ignores
    /// it
    #[arg(long, value_name = "X,Y", value_parser = position, allow_hyphen_values = true)]
    position: Option<(i32, i32)>,
    /// The refresh rate to switch the screen to in fullscreen, in Hz. The screen must have a mode within 0.5 Hz of it
    #[arg(long, value_name = "HZ")]
    refresh: Option<f64>,
    /// On Linux, draw inside another program's X11 window, which has this id
    #[arg(long, value_name = "ID", value_parser = window_id, conflicts_with_all = ["display", "output", "fullscreen"])]
    parent_window: Option<u32>,
    /// The bits per colour channel, where 16f is half float. `best-unorm` takes the first that the display has of 16
    /// and 10; `best` of 16, 16f and 10; and `best-hdr` of 16f and 10
    /// [default: what the experiment asks for, or else 8]
    #[arg(long, value_name = "P", value_parser = one_of(Precision::ALL))]
    precision: Option<Precision>,
    /// Use high dynamic range (HDR), with 10 or more bits per channel
    #[arg(long, value_name = "MODE", value_parser = ["hdr10"])]
    hdr: Option<String>,
    /// The colour space in which the display interprets pixel values
    #[arg(long, value_name = "S", value_parser = one_of(ColorSpace::ALL))]
    color_space: Option<ColorSpace>,
    /// The pixel format of the frames. You can list several, separated by commas, and the first that the display offers
    /// is used
    #[arg(long, value_name = "F", value_delimiter = ',', value_parser = one_of(&Format::ALL[..6]))]
    format: Vec<Format>,
    /// The number of samples per pixel, for multisample antialiasing [default: what the experiment asks for, or else 1]
    #[arg(long, value_name = "N")]
    samples: Option<u32>,
    /// How frames are synchronised with the refresh. `fifo` shows every frame in order (vsync), `mailbox` shows the
    /// newest and discards the others, and `immediate` does not wait and may tear
    /// [default: what the experiment asks for, or else fifo]
    #[arg(long, value_name = "MODE", value_parser = one_of(PresentMode::ALL))]
    present_mode: Option<PresentMode>,
    /// On Windows, don't take exclusive control of the screen in fullscreen
    #[arg(long)]
    no_exclusive: bool,
    /// Refuse to open the window if the times at which frames appear (their onsets) could only be estimated, and not
    /// measured
    #[arg(long)]
    require_measured: bool,
    /// Refuse to open the window unless frame onsets have this timing grade or a better one: accurate to a millisecond,
    /// or to one refresh. `onset diagnose` tells you your rig's grade
    #[arg(long, value_name = "GRADE", value_parser = one_of(&Grade::ALL[..2]))]
    require_grade: Option<Grade>,
    /// The file of a photodiode measurement. `onset diagnose --photodiode` writes it, and a run reads it to grade its
    /// timing. Repeat the flag for several screens
    #[arg(long, value_name = "FILE")]
    pub measurement: Vec<PathBuf>,
    /// Refuse to open the window unless a --measurement was made with this GPU, driver, monitor and display mode
    #[arg(long)]
    require_photodiode: bool,
    /// Refuse to open the window unless the display has a variable refresh rate (VRR, such as FreeSync or G-Sync). A
    /// virtual display then simulates one
    #[arg(long)]
    variable_refresh: bool,
    /// Enable this Vulkan device extension if the GPU supports it. Repeat the flag for several extensions
    #[arg(long, value_name = "NAME")]
    device_extension: Vec<String>,
    /// Turn on Vulkan's validation layer, to debug Onset or a driver. Any message from the layer makes the exit status
    /// 1
    #[arg(long)]
    validate: bool,
}

fn read_measurement(path: &Path) -> Result<Measurement> {
    let advice = "make it with `onset diagnose --photodiode sound` and the same rig, or leave it out";
    ensure!(path.exists(), "the measurement {} is not there; {advice}", path.display());
    read_table(path, Measurement::from_json)
}

impl WindowFlags {
    pub fn config(&self) -> Result<Config> {
        let mut config = self.config_for_measuring();
        config.measurements = self.measurement.iter().map(|path| read_measurement(path)).collect::<Result<_>>()?;
        let request = &mut config.overrides;
        (request.required_grade, request.require_photodiode) = (self.require_grade, self.require_photodiode);
        Ok(config)
    }

    /// The same without the measurements, and without the demands that only a measurement may be able to meet.
    pub fn config_for_measuring(&self) -> Config {
        let mut request = Request::default();
        (request.gpu, request.gpu_uuid, request.screen) = (self.gpu, self.gpu_uuid, self.screen);
        (request.fullscreen, request.size, request.position) = (self.fullscreen, self.size, self.position);
        (request.refresh_hz, request.parent_window, request.precision) =
            (self.refresh, self.parent_window, self.precision);
        (request.hdr, request.color_space, request.formats) =
            (self.hdr.is_some(), self.color_space, self.format.clone());
        (request.samples, request.present_mode, request.no_exclusive) =
            (self.samples, self.present_mode, self.no_exclusive);
        (request.require_measured, request.variable_refresh) = (self.require_measured, self.variable_refresh);
        let mut config = Config::default();
        (config.overrides, config.device_extensions) = (request, self.device_extension.clone());
        prepare(&mut config, self.validate);
        config
    }
}

/// What every session of this program has.
pub fn prepare(config: &mut Config, validate: bool) {
    config.validate = validate;
    // This name still works if the program is replaced while it runs.
    let program = if cfg!(target_os = "linux") { Ok("/proc/self/exe".into()) } else { std::env::current_exe() };
    config.shader_helper = program.map_or(Vec::new(), |program| vec![program.into(), "translate-shader".into()]);
}

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// End the run if the experiment computes for this many seconds without presenting a frame, waiting or reading
    /// input [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    watchdog: Option<Duration>,
    /// The most memory that the experiment may use. A SIZE is in bytes, or has a suffix as in 64K, 512M or 2G, where 1K
    /// is 1024 bytes [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    max_memory: Option<u64>,
    /// The most memory that textures, buffers, images and fonts may use together [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    max_gpu_memory: Option<u64>,
    /// The largest size of the experiment's .wasm file, not counting the files that are packed in it [default: 64M]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    max_module_size: Option<u64>,
    /// The most that a run may write, counting its files, printed output, logs and recording [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    max_written: Option<u64>,
    /// The most objects, such as images, sounds and textures, that the experiment may hold at once [default: 10000]
    #[arg(long, value_name = "N")]
    max_handles: Option<u32>,
    /// The most windows that may be open at once [default: 8]
    #[arg(long, value_name = "N")]
    max_windows: Option<u32>,
    /// The largest size of one shader's source code [default: 64K]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    max_shader_size: Option<u64>,
    /// The most loop iterations that a shader may make for one pixel, vertex or other invocation [default: 16384]
    #[arg(long, value_name = "N")]
    max_shader_steps: Option<u32>,
    /// The most vertices in one draw call, counted as vertices times instances [default: 8388608]
    #[arg(long, value_name = "N")]
    max_vertices: Option<u64>,
    /// The most memory that the samples of all sounds may use together [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    max_sound_memory: Option<u64>,
    /// The most films (video files) that may be open at once [default: 8]
    #[arg(long, value_name = "N")]
    max_films: Option<u32>,
    /// End the run if the GPU has not finished its work after this many seconds [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    gpu_timeout: Option<Duration>,
}

impl LimitFlags {
    pub fn limits(&self) -> (Limits, onset_present::Limits) {
        let (mut guest, mut gpu) = Default::default();
        self.apply(&mut guest, &mut gpu);
        (guest, gpu)
    }

    pub fn apply(&self, guest: &mut Limits, gpu: &mut onset_present::Limits) {
        macro_rules! set {
            ($($limit:expr => $flag:ident),+ $(,)?) => { $($limit = self.$flag.unwrap_or($limit);)+ };
        }
        set! {
            guest.watchdog => watchdog,
            guest.memory_bytes => max_memory,
            guest.module_bytes => max_module_size,
            guest.written_bytes => max_written,
            guest.handles => max_handles,
            guest.sound_bytes => max_sound_memory,
            guest.films => max_films,
            gpu.gpu_bytes => max_gpu_memory,
            gpu.windows => max_windows,
            gpu.shader_bytes => max_shader_size,
            gpu.shader_steps => max_shader_steps,
            gpu.draw_vertices => max_vertices,
            gpu.gpu_timeout => gpu_timeout,
        }
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Grant {
    /// Let the experiment draw with OpenGL, which passes its GLSL shaders to the graphics driver unchecked
    Gl,
    /// Allow OpenGL as `gl` does, and copy pixels through the CPU where OpenGL can't share them with Vulkan
    GlCopy,
    /// Let the experiment record from the microphone. The recording is kept in the run folder
    Microphone,
}

/// What a guest may need beyond the usual.
#[derive(clap::Args, Clone)]
pub struct Needs {
    /// Allow the experiment something that the sandbox forbids by default. Separate several with commas
    #[arg(long, value_name = "GRANT", value_delimiter = ',')]
    pub allow: Vec<Grant>,
    #[command(flatten)]
    pub limits: LimitFlags,
}

impl Needs {
    /// As they would be typed.
    pub fn as_flags(&self) -> Vec<String> {
        let limits = &self.limits;
        let seconds = |span: Option<Duration>| span.map(|span| span.as_secs_f64().to_string());
        let count = |count: Option<u32>| count.map(|count| count.to_string());
        let size = |bytes: Option<u64>| {
            let (bytes, units) = (bytes?, [(30, "G"), (20, "M"), (10, "K"), (0, "")]);
            let (shift, unit) = units.into_iter().find(|(shift, _)| bytes.is_multiple_of(1 << shift))?;
            Some(format!("{}{unit}", bytes >> shift))
        };
        let grant = |grant, name: &str| self.allow.contains(&grant).then(|| name.to_owned());
        let flags = [
            ("allow", grant(Grant::GlCopy, "gl-copy").or(grant(Grant::Gl, "gl"))),
            ("allow", grant(Grant::Microphone, "microphone")),
            ("watchdog", seconds(limits.watchdog)),
            ("max-memory", size(limits.max_memory)),
            ("max-gpu-memory", size(limits.max_gpu_memory)),
            ("max-module-size", size(limits.max_module_size)),
            ("max-written", size(limits.max_written)),
            ("max-handles", count(limits.max_handles)),
            ("max-windows", count(limits.max_windows)),
            ("max-shader-size", size(limits.max_shader_size)),
            ("max-shader-steps", count(limits.max_shader_steps)),
            ("max-vertices", limits.max_vertices.map(|count| count.to_string())),
            ("max-sound-memory", size(limits.max_sound_memory)),
            ("max-films", count(limits.max_films)),
            ("gpu-timeout", seconds(limits.gpu_timeout)),
        ];
        flags.into_iter().filter_map(|(name, value)| Some(format!("--{name} {}", value?))).collect()
    }
}

/// An engine with the user's cache.
pub fn engine() -> Result<Engine> {
    Ok(Engine::new(crate::places::cache())?)
}

/// Reads one of the user's tables.
pub fn read_table<T>(path: &Path, parse: impl FnOnce(&[u8]) -> onset_present::Result<T>) -> Result<T> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| std::io::Read::read_to_end(&mut std::io::Read::take(file, 256 << 20), &mut bytes));
    read.with_context(|| format!("{} can't be read", path.display()))?;
    ensure!(bytes.len() < 256 << 20, "{} is over 256 MiB", path.display());
    parse(&bytes).with_context(|| path.display().to_string())
}
