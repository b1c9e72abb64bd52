//! `wit/window.wit`.

use onset_present::{self as present, Request, Size, Uuid, Window};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTableError};

use super::convert::{convert, each};
use crate::bindings::wit::{types, window};
use crate::host::Call;
use crate::wire::Granted;
use crate::{Ending, Error, ErrorCode, Host};

convert!(enum window::Precision [<=>] present::Precision { Unorm8, Unorm10, Float16, Unorm16, BestUnorm, Best, BestHdr });
convert!(enum window::ColorSpace [<=>] present::ColorSpace { Srgb, DisplayP3, Hdr10, Scrgb, PassThrough });
convert!(enum window::PresentMode [<=>] present::PresentMode { Fifo, Mailbox, Immediate });

convert!(enum window::Grade [<=>] present::Grade { Millisecond, Refresh, NotMeasured });

/// A guest's `request`.
#[derive(Clone, Default)]
pub struct Wish {
    request: Request,
    opengl: bool,
    has_bad_uuid: bool,
}

/// A guest's handle on an entry of `Host::windows`.
pub struct WindowKey;

pub(crate) struct OpenWindow {
    pub window: Window,
    /// What the guest was told, which in a replay is not what this window got.
    pub granted: Granted,
    pub id: u32,
    pub opengl: bool,
    pub frames: u64,
    /// Whether the size of the frame in the making has been recorded.
    size_is_settled: bool,
}

impl OpenWindow {
    /// The next frame starts from nothing.
    pub fn abandon_frame(&mut self) {
        self.window.forget_drawing();
        self.size_is_settled = false;
    }

    /// After a present or a grab. A replay does not repeat one that failed, so what failure does is done here.
    pub fn end_attempt<T>(&mut self, result: &Call<T>) {
        if matches!(result, Err(crate::host::Failure::Error(cause)) if cause.code == ErrorCode::Limit) {
            self.window.forget_drawing();
        }
        self.size_is_settled = false;
    }
}

impl Host {
    pub(crate) fn open_window_at(&mut self, key: u32) -> Call<&mut OpenWindow> {
        Ok(self.windows.get_mut(&key).ok_or(ResourceTableError::NotPresent)?)
    }

    pub(crate) fn window(&self, key: &Resource<WindowKey>) -> Call<&OpenWindow> {
        Ok(self.windows.get(&key.rep()).ok_or(ResourceTableError::NotPresent)?)
    }

    pub(crate) fn window_mut(&mut self, key: &Resource<WindowKey>) -> Call<&mut Window> {
        Ok(&mut self.open_window_at(key.rep())?.window)
    }

    pub(crate) fn keep_window(&mut self, open: OpenWindow) -> Call<Resource<WindowKey>> {
        let key = self.table.push(WindowKey)?;
        self.windows.insert(key.rep(), open);
        Ok(key)
    }

    pub(crate) fn drop_window(&mut self, key: Resource<WindowKey>) -> Result<()> {
        self.windows.remove(&key.rep());
        let dropped = self.table.delete(key).map(drop);
        Ok(self.alive(dropped)?)
    }

    pub(crate) fn open_window(&mut self, wish: &Wish) -> Call<Resource<WindowKey>> {
        let mut opened = None;
        let (id, granted): (u32, Granted) = self.ask("window.open", |host| {
            if wish.has_bad_uuid {
                return Err(Error::new(ErrorCode::InvalidArgument, "a UUID is 16 bytes").into());
            }
            let window = opened.insert(host.open_native(wish.request.clone(), wish.opengl)?);
            Ok((window.id(), window.granted().into()))
        })?;
        let window = match opened {
            Some(window) => window,
            None => {
                // A replay asks for exactly what the original got, of whatever GPU this machine has.
                let mut request = Request::default();
                (request.title, request.size, request.samples) =
                    (Some("Onset replay".into()), Some(granted.size), Some(granted.samples));
                (request.precision, request.color_space) = (Some(granted.precision), Some(granted.color_space));
                request.formats = [&[granted.format], SIBLINGS].concat();
                self.open_native(request, wish.opengl).map_err(|failure| self.unexpected("window.open", failure))?
            }
        };
        self.last_error = None;
        let kept = self.keep_window(OpenWindow {
            window,
            granted,
            id,
            opengl: wish.opengl,
            frames: 0,
            size_is_settled: false,
        });
        self.alive(kept)
    }

    fn open_native(&mut self, mut request: Request, opengl: bool) -> Call<Window> {
        if opengl {
            request.gpu_uuid = self.start_gl(&request)?.or(request.gpu_uuid);
        }
        let mut window = self.session.open(&request)?;
        if self.grants.mirror && self.windows.is_empty() {
            window.open_mirror_window().map_err(|cause| Ending::Unable(format!("--mirror: {cause}")))?;
        }
        Ok(window)
    }

    /// Fixes the size of the frame in the making, so that a replay gives it the same.
    pub(crate) fn settle_size(&mut self, key: u32) -> Call<()> {
        if !self.open_window_at(key)?.size_is_settled {
            self.size_of(key, Window::frame_size)?;
        }
        Ok(())
    }

    fn size_of(&mut self, key: u32, read: fn(&mut Window) -> Size) -> Call<Size> {
        // A renderer's size changes only between `surface-released` and `surface-ready`.
        let pinned = self.renderer.as_ref().filter(|state| state.window == Some(key)).and_then(|state| state.surface);
        let size = match pinned {
            Some(size) => size,
            None => {
                let first = self.open_window_at(key)?.granted.size;
                let changed = self.ask("window.size", |host| {
                    Ok(Some(read(&mut host.open_window_at(key)?.window)).filter(|&size| size != first))
                })?;
                changed.unwrap_or(first)
            }
        };
        let open = self.open_window_at(key)?;
        open.window.set_frame_size(size);
        open.size_is_settled = true;
        Ok(size)
    }
}

/// Formats that hold the same code values as another, in another order.
const SIBLINGS: &[present::Format] =
    &[present::Format::Rgba8, present::Format::Bgra8, present::Format::Rgb10a2, present::Format::Bgr10a2];

impl window::Host for Host {}

macro_rules! setters {
    ($($method:ident($($argument:ident: $type:ty),+) $($field:ident).+ = $value:expr;)+) => {$(
        fn $method(&mut self, wish: Resource<Wish>, $($argument: $type),+) -> Result<()> {
            self.table.get_mut(&wish)?.$($field).+ = $value;
            Ok(())
        }
    )+};
}

/// Each format once, so that a request can't be used to hold memory.
fn distinct(formats: Vec<present::Format>) -> Vec<present::Format> {
    formats.into_iter().fold(Vec::new(), |mut seen, format| {
        seen.extend((!seen.contains(&format)).then_some(format));
        seen
    })
}

impl window::HostRequest for Host {
    fn new(&mut self) -> Result<Resource<Wish>> {
        Ok(self.table.push(Wish::default())?)
    }

    setters! {
        set_title(title: String) request.title = Some(title.chars().take(200).collect());
        set_size(size: types::Size) request.size = Some(size.into());
        set_position(x: i32, y: i32) request.position = Some((x, y));
        set_screen(index: u32) request.screen = Some(index);
        set_fullscreen(fullscreen: bool) request.fullscreen = fullscreen;
        set_refresh_hz(hz: f64) request.refresh_hz = Some(hz);
        set_gpu(index: u32) request.gpu = Some(index);
        set_precision(precision: window::Precision) request.precision = Some(precision.into());
        set_hdr(hdr: bool) request.hdr = hdr;
        set_color_space(space: window::ColorSpace) request.color_space = Some(space.into());
        set_formats(formats: Vec<types::Format>) request.formats = distinct(each(formats));
        set_samples(count: u32) request.samples = Some(count);
        set_present_mode(mode: window::PresentMode) request.present_mode = Some(mode.into());
        set_require_measured(required: bool) request.require_measured = required;
        set_required_grade(grade: window::Grade) request.required_grade = Some(grade.into());
        set_variable_refresh(variable: bool) request.variable_refresh = variable;
        set_opengl(opengl: bool) opengl = opengl;
    }

    fn set_gpu_uuid(&mut self, wish: Resource<Wish>, uuid: Vec<u8>) -> Result<()> {
        let wish = self.table.get_mut(&wish)?;
        wish.request.gpu_uuid = uuid.try_into().ok().map(Uuid);
        wish.has_bad_uuid = wish.request.gpu_uuid.is_none();
        Ok(())
    }

    super::dropped!(Wish);
}

macro_rules! granted {
    ($($method:ident: $type:ty = $($field:ident).+),+ $(,)?) => {$(
        fn $method(&mut self, window: Resource<WindowKey>) -> Result<$type> {
            Ok(self.window(&window)?.$($field).+.into())
        }
    )+};
}

impl window::HostWindow for Host {
    fn open(&mut self, wish: Resource<Wish>) -> Call<Resource<WindowKey>> {
        let wish = self.table.get(&wish)?.clone();
        self.open_window(&wish)
    }

    granted! {
        id: u32 = id,
        gpu: u32 = granted.gpu.index,
        format: types::Format = granted.format,
        precision: window::Precision = granted.precision,
        color_space: window::ColorSpace = granted.color_space,
        samples: u32 = granted.samples,
        present_mode: window::PresentMode = granted.present_mode,
        fullscreen: bool = granted.fullscreen,
    }

    fn size(&mut self, window: Resource<WindowKey>) -> Result<types::Size> {
        Ok(self.size_of(window.rep(), Window::size)?.into())
    }

    fn scale(&mut self, window: Resource<WindowKey>) -> Result<f64> {
        Ok(self.ask("window.scale", |host| Ok(host.window(&window)?.window.scale()))?)
    }

    fn grade(&mut self, window: Resource<WindowKey>) -> Result<window::Grade> {
        let grade = self.ask("window.grade", |host| {
            let trust = &host.window(&window)?.window.granted().trust;
            Ok(trust.as_ref().map_or(present::Grade::NotMeasured, |trust| trust.grade))
        })?;
        Ok(grade.into())
    }

    fn visible(&mut self, window: Resource<WindowKey>) -> Result<bool> {
        Ok(self.poll("window.visible", |host| Ok(host.window(&window)?.window.is_visible()))?)
    }

    fn set_cursor_visible(&mut self, window: Resource<WindowKey>, visible: bool) -> Result<()> {
        self.window(&window)?.window.set_cursor_visible(visible);
        Ok(())
    }

    fn close(&mut self, window: Resource<WindowKey>) -> Result<()> {
        self.window_mut(&window)?.close();
        self.alive(Ok(()))
    }

    fn drop(&mut self, window: Resource<WindowKey>) -> Result<()> {
        self.drop_window(window)
    }
}
