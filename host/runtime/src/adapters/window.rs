//! `wit/window.wit`.

use onset_present::{self as present, Apparatus, Error, ErrorCode, Request, Session, StereoMode, Uuid, Views, Window};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::gl::Gl;
use super::types::{adapter, dropped};
use crate::bindings::wit::{types, window};
use crate::convert::{convert, each};
use crate::ending::Ending;
use crate::failure::Call;
use crate::folder::Viewing;
use crate::resources::{WindowKey, WindowRequest};
use crate::tape::wire;
use crate::windows::{OpenWindow, Windows};

adapter!(WindowView { table: ResourceTable, windows: Windows, session: Session, gl: Gl });

convert!(enum window::Precision [=>] present::Precision { Unorm8, Unorm10, Float16, Unorm16, BestUnorm, Best, BestHdr });
convert!(enum wire::Precision [=>] window::Precision { Unorm8, Unorm10, Float16, Unorm16, BestUnorm, Best, BestHdr });
convert!(enum window::ColorSpace [=>] present::ColorSpace { Srgb, DisplayP3, Hdr10, Scrgb, PassThrough });
convert!(enum wire::ColorSpace [=>] window::ColorSpace { Srgb, DisplayP3, Hdr10, Scrgb, PassThrough });
convert!(enum window::PresentMode [=>] present::PresentMode { Fifo, Mailbox, Immediate });
convert!(enum wire::PresentMode [=>] window::PresentMode { Fifo, Mailbox, Immediate });
convert!(enum window::Grade [=>] present::Grade { Millisecond, Refresh, NotMeasured });
convert!(enum wire::Grade [=>] window::Grade { Millisecond, Refresh, NotMeasured });

fn open_native(session: &Session, windows: &Windows, gl: &mut Gl, mut request: Request, opengl: bool) -> Call<Window> {
    if opengl {
        request.gpu_uuid = gl.start(session, &request)?.or(request.gpu_uuid);
    }
    let mut window = session.open(&request)?;
    if windows.mirror && windows.is_empty() {
        window.open_mirror_window().map_err(|cause| Ending::Unable(format!("--mirror: {cause}")))?;
    }
    Ok(window)
}

/// A replay asks for exactly what the original got, of whatever GPU this machine has.
fn replayed_request(granted: &wire::Granted, views: Option<Views>) -> Request {
    let mut request = Request::default();
    // So a virtual display and a headset had them. An apparatus that the operator named overrides it.
    (request.views, request.apparatus) = (views, views.map(|_| Apparatus::new(StereoMode::SideBySide)));
    request.title = Some("Onset replay".into());
    request.size = Some(granted.size.into());
    request.samples = Some(granted.samples);
    request.precision = Some(granted.precision.into());
    request.color_space = Some(granted.color_space.into());
    request.formats = [&[granted.format.into()], SIBLINGS].concat();
    request
}

impl WindowView<'_> {
    pub fn open_window(&mut self, asked: &WindowRequest) -> Call<Resource<WindowKey>> {
        let mut open = |request| open_native(self.session, self.windows, self.gl, request, asked.opengl);
        let mut opened = None;
        let (id, granted): (u32, wire::Granted) = self.gate.ask("window.open", || {
            if asked.has_bad_uuid {
                return Err(Error::new(ErrorCode::InvalidArgument, "a UUID is 16 bytes").into());
            }
            let window = opened.insert(open(asked.request.clone())?);
            Ok((window.id(), window.granted().clone().into()))
        })?;
        let window = match opened {
            Some(window) => window,
            None => open(replayed_request(&granted, asked.request.views))
                .map_err(|failure| self.gate.unexpected("window.open", failure))?,
        };
        self.gate.last_error = None;
        self.gate.watchdog.reset();
        self.windows.insert(self.table, OpenWindow::new(window, id, granted, asked.opengl))
    }
}

/// Formats that hold the same code values as another, in another order.
const SIBLINGS: &[present::Format] =
    &[present::Format::Rgba8, present::Format::Bgra8, present::Format::Rgb10a2, present::Format::Bgr10a2];

impl window::Host for WindowView<'_> {}

macro_rules! setters {
    ($($method:ident($($argument:ident: $type:ty),+) $($field:ident).+ = $value:expr;)+) => {$(
        fn $method(&mut self, asked: Resource<WindowRequest>, $($argument: $type),+) -> Result<()> {
            self.table.get_mut(&asked)?.$($field).+ = $value;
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

impl window::HostRequest for WindowView<'_> {
    fn new(&mut self) -> Result<Resource<WindowRequest>> {
        Ok(self.table.push(WindowRequest::default())?)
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

    fn set_gpu_uuid(&mut self, asked: Resource<WindowRequest>, uuid: Vec<u8>) -> Result<()> {
        let asked = self.table.get_mut(&asked)?;
        asked.request.gpu_uuid = uuid.try_into().ok().map(Uuid);
        asked.has_bad_uuid = asked.request.gpu_uuid.is_none();
        Ok(())
    }

    dropped!(WindowRequest);
}

macro_rules! granted {
    ($($method:ident: $type:ty = $($field:ident).+),+ $(,)?) => {$(
        fn $method(&mut self, window: Resource<WindowKey>) -> Result<$type> {
            Ok(self.windows.get(&window)?.$($field).+.into())
        }
    )+};
}

impl window::HostWindow for WindowView<'_> {
    fn open(&mut self, asked: Resource<WindowRequest>) -> Call<Resource<WindowKey>> {
        let asked = self.table.get(&asked)?.clone();
        self.open_window(&asked)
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
        Ok(self.windows.get_mut(&window)?.read_size(self.gate, Window::size)?.into())
    }

    fn scale(&mut self, window: Resource<WindowKey>) -> Result<f64> {
        Ok(self.gate.ask("window.scale", || Ok(self.windows.window(&window)?.scale()))?)
    }

    fn grade(&mut self, window: Resource<WindowKey>) -> Result<window::Grade> {
        let grade = self.gate.ask("window.grade", || {
            let trust = &self.windows.window(&window)?.granted().trust;
            Ok(trust.as_ref().map_or(wire::Grade::NotMeasured, |trust| trust.grade.into()))
        })?;
        Ok(grade.into())
    }

    fn viewing(&mut self, window: Resource<WindowKey>) -> Call<window::ViewingGeometry> {
        let (distance_cm, pixels_per_cm) = self.gate.ask("window.viewing", || {
            let not_given = "the rig's geometry is not known, so degrees can't be converted to pixels; \
                             give --screen-width-cm and --distance-cm, or a --rig that has them";
            let window = self.windows.window(&window)?;
            let viewing = match window.granted().headset.as_ref().map(|headset| headset.screen) {
                Some(Some(screen)) => Viewing::new(100.0 * screen.width(), 100.0 * screen.metres),
                Some(None) => {
                    return Err(Error::new(ErrorCode::Unsupported, "3D views have no fixed viewing distance").into());
                }
                None => self.windows.viewing.ok_or_else(|| Error::new(ErrorCode::NotFound, not_given))?,
            };
            let pixels = window.screen_size()?.width;
            Ok((viewing.distance_cm, f64::from(pixels) / viewing.screen_width_cm))
        })?;
        Ok(window::ViewingGeometry { distance_cm, pixels_per_cm })
    }

    fn visible(&mut self, window: Resource<WindowKey>) -> Result<bool> {
        Ok(self.gate.poll("window.visible", || Ok(self.windows.window(&window)?.is_visible()))?)
    }

    fn set_cursor_visible(&mut self, window: Resource<WindowKey>, visible: bool) -> Result<()> {
        self.windows.window(&window)?.set_cursor_visible(visible);
        Ok(())
    }

    fn close(&mut self, window: Resource<WindowKey>) -> Result<()> {
        self.windows.window_mut(&window)?.close();
        self.gate.watchdog.reset();
        Ok(())
    }

    fn drop(&mut self, window: Resource<WindowKey>) -> Result<()> {
        self.windows.remove(self.table, window)?;
        self.gate.watchdog.reset();
        Ok(())
    }
}
