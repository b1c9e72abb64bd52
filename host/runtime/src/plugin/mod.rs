//! Plug-ins: guests that an application asks for one frame at a time, with no window.
//!
//! ```no_run
//! use std::time::Duration;
//!
//! use onset_runtime::Engine;
//! use onset_runtime::plugin::{Layout, Plugin, PluginOptions, Value};
//! use onset_runtime::present::{Format, Size};
//!
//! let options = PluginOptions::default();
//! let guest = Engine::new(None)?.load("kaleidoscope.wasm".as_ref(), &options.limits)?;
//! let mut plugin = Plugin::load(&guest, options)?;
//!
//! let layout = Layout::new(Size::new(640, 360), Format::Rgba8);
//! let (picture, mut frame) = (vec![255; 640 * 360 * 4], vec![0; 640 * 360 * 4]);
//! plugin.set("mirrors", Value::Number(8.0))?;
//! plugin.set_image("source", &picture, layout)?;
//! plugin.render(Duration::from_millis(40), &mut frame, layout)?;
//! # Ok::<(), onset_runtime::Error>(())
//! ```

#[cfg(all(feature = "opengl", any(target_os = "linux", windows)))]
mod opengl;
mod options;
#[cfg(any(target_os = "linux", windows))]
mod vulkan;
mod worker;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use onset_present::internal::{ensure, error};
use onset_present::{Delivery, Description, Encoding, ExchangeImage, Format, Result, Size, Time, Warning, Window};

#[cfg(all(feature = "opengl", any(target_os = "linux", windows)))]
pub use self::opengl::GlTextures;
pub use self::options::PluginOptions;
#[cfg(any(target_os = "linux", windows))]
pub use self::vulkan::{VulkanImage, VulkanImages};
use self::worker::{Purpose, Worker, for_application};
use crate::ending::Ending;
use crate::engine::Engine;
use crate::frame_requests::FrameRequest;
use crate::guest::Guest;
use crate::limits::Limits;
use crate::parameter::find;
pub use crate::parameter::{Kind, Parameter, Value};
use crate::parameter_values::describe_input;
use crate::run::STACK_BYTES;
use crate::warnings::Code;

/// A frame's time must be less than this, which is 15 years.
const LATEST_TIME: Duration = Duration::from_secs(15 * 365 * 86_400);

/// How an image lies in memory, with its top row first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// Its columns and rows.
    pub size: Size,
    /// The layout of one pixel.
    pub format: Format,
    /// The bytes from the start of one row to that of the next. 0 means no padding.
    pub stride: usize,
}

impl Layout {
    /// Rows with no padding.
    pub fn new(size: Size, format: Format) -> Self {
        Self { size, format, stride: 0 }
    }
}

/// A loaded plug-in. Any renderer can be one.
///
/// It has a sandbox, a Vulkan device and a hidden thread of its own, and it can be moved between threads. Each call
/// returns when its work is done. If the plug-in traps, breaks a limit, takes too long or loses its device, that call
/// fails, and so does each later frame until [`reload`](Self::reload). Dropping it unloads it.
pub struct Plugin {
    parameters: Vec<Parameter>,
    options: PluginOptions,
    /// The images that were set since the first load, and those of them that must be set again before a frame.
    given_images: BTreeSet<String>,
    lost_images: BTreeSet<String>,
    frame: Option<ExchangeImage>,
    /// The application's images are made with this. The guest's own window is on its thread.
    stage: Window,
    worker: Worker,
    loads: u32,
}

/// Starts a guest, and waits for it to get through `init`.
fn start(guest: &Guest, options: &PluginOptions, load: u32) -> Result<(Worker, Window, Vec<Parameter>)> {
    let mut worker = Worker::start(guest, options, Purpose::Frames(load))?;
    worker.wait()?;
    let (stage, parameters) = (worker.control.session.open_unlisted()?, worker.values.lock().declared.clone());
    Ok((worker, stage, parameters))
}

/// What a renderer declares in its `pre-init`, which is all of it that is run. It fails unless `texts` suit that.
#[doc(hidden)]
pub fn list_parameters(
    guest: &Guest,
    options: &PluginOptions,
    texts: &BTreeMap<String, String>,
) -> Result<Vec<Parameter>> {
    let mut worker = Worker::start(guest, options, Purpose::Parameters(texts))?;
    match (worker.wait(), &worker.ending) {
        (Err(_), Some(Ending::Unable(cause))) => Err(error!(BadData, "{cause}")),
        (Err(cause), ending) if *ending != Some(Ending::Done) => Err(cause),
        _ => Ok(worker.values.lock().declared.clone()),
    }
}

/// Compiles a guest's file for one of Onset's own libraries, with the cache that the `onset` command has.
#[doc(hidden)]
pub fn load_file(path: &Path, limits: &Limits) -> Result<Guest> {
    let load = || Engine::new(crate::cache::users_folder())?.load(path, limits).map_err(for_application);
    // The application's own thread may have too little stack for the compiler.
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, load);
        let thread = thread.map_err(|cause| error!(Other, "the compiler could not start: {cause}"))?;
        thread.join().unwrap_or_else(|_| Err(error!(Other, "the compiler failed on {}", path.display())))
    })
}

impl Plugin {
    /// Starts a guest as a plug-in, and has it declare its parameters and make its shaders.
    pub fn load(guest: &Guest, options: PluginOptions) -> Result<Self> {
        let (worker, stage, parameters) = start(guest, &options, 1)?;
        let (given_images, lost_images) = Default::default();
        Ok(Self { parameters, options, given_images, lost_images, frame: None, stage, worker, loads: 1 })
    }

    /// Starts afresh, with the same guest or a newer one, whether or not the plug-in has failed.
    ///
    /// Values are kept. One that the new guest does not take is dropped, with a warning. Images have to be set again.
    /// If the new guest fails to start, the plug-in stays as it was.
    pub fn reload(&mut self, guest: &Guest) -> Result<()> {
        self.loads += 1;
        let (worker, stage, parameters) = start(guest, &self.options, self.loads)?;
        self.frame = None;
        for (name, value) in std::mem::take(&mut self.worker.values.lock().values) {
            let kept = worker.values.lock().set(&name, value);
            if let Err(cause) = kept {
                worker.control.warn(Code::ResetParameter.name(), &format!("a value is dropped at the reload: {cause}"));
            }
        }
        self.given_images.retain(|name| find(&parameters, name).is_ok_and(|parameter| parameter.kind == Kind::Image));
        self.lost_images = self.given_images.clone();
        (self.worker, self.stage, self.parameters) = (worker, stage, parameters);
        Ok(())
    }

    /// Its parameters and its input images, in the order that it declared them.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The one of this name. The error lists the names that there are.
    pub fn parameter(&self, name: &str) -> Result<&Parameter> {
        find(&self.parameters, name)
    }

    /// Sets a parameter for the frames that follow. A value that it does not take is an error, and changes nothing.
    pub fn set(&mut self, name: &str, value: Value) -> Result<()> {
        self.worker.values.lock().set(name, value)
    }

    /// Copies an input image in, for the frames that follow. It may have any size. `Rgba8` and `Bgra8` hold sRGB's
    /// codes, and `Rgba16f` and `Rgba32f` linear light. Colours are not multiplied by their alpha.
    pub fn set_image(&mut self, name: &str, pixels: &[u8], layout: Layout) -> Result<()> {
        ExchangeImage::check_rows(&describe_input(layout.size, layout.format)?, pixels.len(), layout.stride)?;
        self.fill_image(name, layout.size, layout.format, |_, image| image.write(pixels, layout.stride))
    }

    /// Has the plug-in make its frame for a time, and copies that into `pixels`, which an error leaves as they were.
    ///
    /// Times can come in any order, and the size can change. The format must be that of [`PluginOptions::format`].
    pub fn render(&mut self, time: Duration, pixels: &mut [u8], layout: Layout) -> Result<()> {
        let Layout { size, format, stride } = layout;
        ExchangeImage::check_rows(&Description::new(size, format, Encoding::Raw), pixels.len(), stride)?;
        let frame = self.make_frame(time, size, format, true)?;
        let read = frame.read(pixels, stride);
        // The frame may be an input's own memory, which can be written again only once it is let go.
        frame.forget_frame();
        read
    }

    /// Its warnings since it was last loaded.
    pub fn warnings(&self) -> Vec<Warning> {
        self.worker.control.warnings()
    }

    /// How many messages Vulkan's validation layer has given since then, if `config.validate` is set.
    pub fn validation_messages(&self) -> u64 {
        self.worker.control.session.validation_messages()
    }

    fn fill_image(
        &mut self,
        name: &str,
        size: Size,
        format: Format,
        fill: impl FnOnce(&Window, &ExchangeImage) -> Result<()>,
    ) -> Result<()> {
        self.worker.check()?;
        let description = describe_input(size, format)?;
        ensure!(self.parameter(name)?.kind == Kind::Image, InvalidArgument, "the parameter {name} is no image");
        // If this fails, the image is neither the old one nor the new.
        self.given_images.insert(name.into());
        self.lost_images.insert(name.into());
        let image = self.worker.values.lock().image_to_fill(name, &self.stage, description).map_err(for_application)?;
        fill(&self.stage, &image).map_err(for_application)?;
        self.lost_images.remove(name);
        Ok(())
    }

    fn make_frame(&mut self, time: Duration, size: Size, format: Format, is_for_cpu: bool) -> Result<ExchangeImage> {
        self.worker.check()?;
        let own = self.options.format;
        ensure!(format == own, InvalidArgument, "the plug-in was loaded to make {own} frames, and not {format} ones");
        ensure!(time < LATEST_TIME, InvalidArgument, "a frame's time must be under 15 years, and not {time:?}");
        if let Some(name) = self.lost_images.first() {
            return Err(error!(WrongState, "the input image {name} was lost in a reload or an error; set it again"));
        }
        let description = Description::new(size, format, Encoding::Raw);
        let kept = self.frame.take().filter(|image| image.suits(&self.stage, description));
        let image = kept.map_or_else(|| ExchangeImage::new(&self.stage, description), Ok).map_err(for_application)?;
        let image = self.frame.insert(image).clone();
        image.forget_frame();
        let delivery = Delivery { image: image.clone(), is_for_cpu };
        self.worker.ask(FrameRequest { time: Time(0) + time, delivery });
        let waited = self.worker.wait();
        // A plug-in may make a last frame as it quits.
        if !(self.worker.ending == Some(Ending::Done) && image.has_frame()) {
            waited?;
        }
        // What a spoilt frame was drawn into may be kept for the next, so this is an end too.
        image.finish_frame().map_err(|cause| self.worker.fail(&cause))?;
        Ok(image)
    }
}
