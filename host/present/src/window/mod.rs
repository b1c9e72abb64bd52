//! A window: presenting frames to it, and closing it.

mod alternation;
mod chains;
mod clipping;
mod color;
mod measurement;
mod mirror;
mod parts;
#[cfg(test)]
mod reference;
mod stereo;
mod timing;

use std::sync::Arc;

use onset_color::internal::ColorSettings;
use onset_core::internal::{ensure, error};
use onset_timing::internal::Input;
use parking_lot::Mutex;

pub(crate) use mirror::Onlooker;
pub(crate) use parts::Parts;

use crate::canvas::Canvas;
use crate::compose::{Clipping, Delivery, Frame, LAYERS, PATCHES, Patch, Workspace};
use crate::display::headset::Tracker;
use crate::display::{Link, Plan, Simulation};
use crate::text::TextCache;
use crate::vulkan::Gpu;
use crate::{Clock, Description, Eye, Granted, Layer, Pixels, Readback, Rect, Result, Session, Size, Viewport, When};

/// Frames that can wait to be handed to the driver before `present` waits too.
const QUEUE: u32 = 2;

pub(crate) enum Output {
    /// A thread at the other end of the link.
    Presenter,
    /// The same, for a headset.
    Headset(Tracker),
    Simulation(Simulation),
}

/// What a window lets go of when it closes.
struct Open {
    output: Output,
    /// The only view's or the left eye's, and the right eye's.
    canvases: [Option<Canvas>; 2],
    stereo: Option<stereo::Stereo>,
    text_cache: Arc<Mutex<TextCache>>,
    workspace: Workspace,
    clipping_workspace: Arc<Mutex<Workspace>>,
    mirrors: mirror::Mirrors,
    gpu: Arc<Gpu>,
    viewport: Viewport,
    _kept: Box<dyn Send + Sync>,
}

/// A place where frames appear: `window` of `wit/window.wit`. Dropping it closes it.
pub struct Window {
    open: Option<Open>,
    link: Arc<Link>,
    plan: Plan,
    granted: Granted,
    /// That of its viewport as it opened.
    first_state: crate::desktop::ViewportState,
    color: ColorSettings,
    /// The size that the next frame has been said to have.
    size: Size,
    size_is_held: bool,
    /// For each canvas, its patches and how many it has.
    patches: [([Patch; PATCHES], usize); 2],
    corner: Option<[u8; 3]>,
    /// None is both.
    selected: Option<Eye>,
    /// That of the right eye's window, where each has one. Its results outlast it.
    partners_link: Option<Arc<Link>>,
    /// As in [`Frame::is_exhaustive`].
    is_exhaustive: bool,
    clipping: Option<Clipping>,
    delivery: Option<Delivery>,
    session: Session,
}

fn closed() -> crate::Error {
    error!(Closed, "the window is closed")
}

impl Window {
    pub(crate) fn new(session: Session, parts: Parts, _kept: Box<dyn Send + Sync>) -> Result<Self> {
        let Parts { gpu, link, plan, granted, viewport, output, .. } = parts;
        let (size, first_state) = (granted.size, viewport.state());
        let open = Open {
            output,
            canvases: Default::default(),
            stereo: None,
            text_cache: gpu.device.budget.cache(),
            workspace: Workspace::default(),
            clipping_workspace: gpu.device.budget.cache(),
            mirrors: mirror::Mirrors::default(),
            gpu,
            viewport,
            _kept,
        };
        let mut window = Self {
            open: Some(open),
            link,
            plan,
            granted,
            first_state,
            color: ColorSettings::new(plan.space),
            size,
            size_is_held: false,
            patches: Default::default(),
            corner: None,
            selected: None,
            partners_link: None,
            is_exhaustive: false,
            clipping: None,
            delivery: None,
            session,
        };
        window.reset()?;
        if window.granted.samples > 1 {
            // A count that the canvas's format lacks fails the open, and not the first drawing.
            window.canvas()?;
            window.forget_drawing();
        }
        Ok(window)
    }

    /// Its number in the session, from 0.
    pub fn id(&self) -> u32 {
        self.link.window
    }

    /// What it got.
    pub fn granted(&self) -> &Granted {
        &self.granted
    }

    /// The size of the next frame. It follows the user's resizing, but holds from the first drawing into a frame until
    /// that frame is presented.
    pub fn size(&mut self) -> Size {
        if let Some(open) = self.open.as_ref().filter(|open| !open.canvases.iter().flatten().any(Canvas::is_drawn)) {
            (self.size, self.size_is_held) = (self.view_size(open.viewport.state().size), true);
        }
        self.size
    }

    /// The size that the next frame will be presented at: the one last given since the previous frame, if any.
    pub fn frame_size(&mut self) -> Size {
        if self.size_is_held { self.size } else { self.size() }
    }

    /// Makes the next frame this size, whatever the window's. It is then cut or padded to fit.
    pub fn set_frame_size(&mut self, size: Size) {
        if size != self.size && size.area() > 0 {
            self.open.iter_mut().for_each(|open| open.canvases = Default::default());
            self.size = size;
        }
        self.size_is_held = true;
    }

    /// Physical pixels per logical pixel.
    pub fn scale(&self) -> f64 {
        self.open.as_ref().map_or(1.0, |open| open.viewport.state().scale)
    }

    /// The size of the whole screen that it is on, in the pixels that it is drawn with.
    pub fn screen_size(&self) -> Result<Size> {
        let open = self.open.as_ref().ok_or_else(closed)?;
        let size = match &open.output {
            Output::Headset(_) => Some(self.view_size(self.granted.size)),
            _ if self.granted.fullscreen => Some(open.viewport.state().size),
            Output::Simulation(_) => self.session.screens()?.first().map(|screen| screen.bounds.size()),
            Output::Presenter => open.viewport.screen_pixels(false).map(|pixels| pixels.drawn),
        };
        let size = size.filter(|size| size.area() > 0);
        size.ok_or_else(|| {
            error!(Unsupported, "the desktop does not say which screen the window is on; use --fullscreen")
        })
    }

    /// False while it is known to be minimised, wholly covered or closed.
    pub fn is_visible(&self) -> bool {
        self.open.as_ref().is_some_and(|open| open.viewport.state().is_visible())
            && self.partner().is_none_or(Self::is_visible)
    }

    /// Shows or hides the pointer while it is over the window. Until this is called, a fullscreen window hides it until
    /// the mouse moves.
    pub fn set_cursor_visible(&self, visible: bool) {
        use crate::desktop::PointerVisibility::{Hidden, Shown};
        if let Some(open) = &self.open {
            open.viewport.set_pointer(if visible { Shown } else { Hidden });
        }
        self.partner().inspect(|partner| partner.set_cursor_visible(visible));
    }

    /// Moves the pointer to a place in the window. A virtual display has none to move.
    #[doc(hidden)]
    pub fn place_pointer(&self, place: crate::Point) -> Result<()> {
        let open = self.open.as_ref().ok_or_else(closed)?;
        ensure!(
            self.views().is_none(),
            Unsupported,
            "the pointer can't be moved to a position in a stereo window; draw your own marker instead"
        );
        match open.output {
            Output::Simulation(_) => Ok(()),
            _ => open.viewport.place_pointer(place),
        }
    }

    /// Fails if the window is closed, or its GPU or display is lost.
    pub fn check(&self) -> Result<()> {
        let open = self.open.as_ref().ok_or_else(closed)?;
        if let Err(cause) = open.gpu.device.check() {
            self.link.fail(cause);
        }
        self.partner().map_or(Ok(()), Self::check)?;
        self.link.state.lock().failure.clone().map_or(Ok(()), Err)
    }

    /// Puts a rectangle of raw grey, from 0 to 1 of full range, over all else in the next frame.
    pub fn photodiode(&mut self, area: Rect, level: f32) -> Result<()> {
        self.check()?;
        ensure!(
            (0.0..=1.0).contains(&level),
            InvalidArgument,
            "a photodiode patch's level must be from 0 to 1, not {level}"
        );
        let selected = |eye: &Eye| self.selected.is_none_or(|selected| selected == *eye);
        let is_full = Eye::BOTH.into_iter().filter(selected).any(|eye| self.patches[eye as usize].1 == PATCHES);
        ensure!(!is_full, InvalidArgument, "a frame can have at most {PATCHES} photodiode patches");
        self.for_selected(|window| {
            let (patches, count) = &mut window.patches[window.canvas_index()];
            patches[*count] = Patch { area, level };
            *count += 1;
            Ok(())
        })
    }

    /// Gives the display's top left pixel these red, green and blue bytes in every frame from now on, over all else and
    /// untouched by calibration, dither or stereo. A grab does not have it.
    pub fn set_corner(&mut self, bytes: Option<[u8; 3]>) {
        self.corner = bytes;
    }

    /// Has a virtual display put every frame from now on into an application's image.
    #[doc(hidden)]
    pub fn deliver_to(&mut self, delivery: Delivery) {
        self.delivery = Some(delivery);
    }

    /// Queues a frame and returns its id without waiting for the display, though it waits while the queue is full.
    pub fn present<'a>(&mut self, layers: impl IntoIterator<Item = &'a Layer<'a>> + Clone, when: When) -> Result<u64> {
        self.check()?;
        if self.stereo().is_some() {
            return self.present_views([layers.clone(), layers], when);
        }
        let id = self.link.next_frame(when)?;
        let frame = self.frame_to_show(id, Eye::Left, layers.clone())?;
        self.enqueue(frame, when)?;
        Ok(self.end_frame(id, layers))
    }

    fn enqueue(&mut self, frame: Frame, when: When) -> Result<()> {
        let frame = self.prepare(frame)?;
        self.send(frame, when)
    }

    /// Gives a frame all that showing it will need.
    fn prepare(&mut self, mut frame: Frame) -> Result<Frame> {
        self.check()?;
        let is_captured = self.link.observer.wants_capture(self.link.window, frame.id);
        let Open { output, gpu, mirrors, workspace, .. } = self.open.as_mut().ok_or_else(closed)?;
        frame.capture = is_captured.then(|| Readback::new(gpu, frame.size, frame.format)).transpose()?;
        frame.mirrors = mirrors.holds();
        frame.corner = frame.corner.or(self.corner);
        if let Some(Delivery { image, .. }) = &self.delivery {
            let Description { size, format, .. } = image.description();
            gpu.require_same(image.gpu(), "the application's image")?;
            let is_alike = (size, format) == (frame.size, frame.format);
            ensure!(is_alike, InvalidArgument, "the application's image is not the frame's size and format");
        }
        frame.delivery = self.delivery.clone();
        let needs_own_image = !matches!(output, Output::Presenter) && frame.delivery.is_none();
        workspace.equip(gpu, &mut frame, needs_own_image)?;
        Ok(frame)
    }

    fn send(&mut self, frame: Frame, when: When) -> Result<()> {
        let (Open { output, gpu, .. }, link) = (self.open.as_mut().ok_or_else(closed)?, &self.link);
        if let Output::Simulation(simulation) = output {
            simulation.wait(link, false)?;
            return simulation.show(gpu, link, frame, when);
        }
        gpu.flush()?;
        let mut frame = Some(frame);
        link.wait(|state| {
            if state.closing {
                return Err(state.failure.clone().unwrap_or_else(onset_core::internal::stopped));
            }
            let Some(frame) = frame.take_if(|_| state.unsent < QUEUE) else { return Ok(None) };
            state.queue.push_back(frame);
            state.unsent += 1;
            link.handle(state, Input::Queued(when));
            Ok(Some(()))
        })?;
        link.work.notify_all();
        Ok(())
    }

    fn end_frame<'a>(&mut self, id: u64, layers: impl IntoIterator<Item = &'a Layer<'a>>) -> u64 {
        layers.into_iter().for_each(|layer| layer.chain.note_use());
        self.forget_drawing();
        self.session.catch_up_input();
        id
    }

    /// The code values that `present` would send now. Nothing is shown, and what was drawn stays. Of two views, it is
    /// the selected eye's, or the left's.
    pub fn grab<'a>(&mut self, layers: impl IntoIterator<Item = &'a Layer<'a>> + Clone) -> Result<Pixels> {
        self.check()?;
        let id = self.link.state.lock().scheduler.next_id();
        let mut frame = self.frame(id, self.selected.unwrap_or(Eye::Left), layers.clone())?;
        let Open { gpu, workspace, .. } = self.open.as_mut().ok_or_else(closed)?;
        frame.capture = Some(Readback::new(gpu, frame.size, frame.format)?);
        workspace.equip(gpu, &mut frame, true)?;
        frame.record_offscreen(&mut gpu.record()?)?;
        let pixels = frame.capture.take().ok_or_else(closed)?.wait()?;
        self.check_overrun()?;
        layers.into_iter().for_each(|layer| layer.chain.note_use());
        Ok(pixels)
    }

    /// Lets the frames already presented appear, then closes. Their results can still be asked for.
    pub fn close(&mut self) {
        let Some(mut open) = self.open.take() else { return };
        if let Output::Simulation(simulation) = &mut open.output {
            _ = simulation.wait(&self.link, true);
        }
        self.link.close();
        // Finished batches hold on to what they used until someone looks.
        if let (Ok(()), Err(cause), false) =
            (open.gpu.finish(), open.gpu.check_overrun(), self.session.config().ignore_overruns)
        {
            // No later call is left to give this error.
            self.link.observer.lost(self.id(), self.clock().peek(), &cause);
            self.link.observer.quit(Some(&cause));
        }
    }

    fn check_overrun(&mut self) -> Result<()> {
        match self.gpu()?.check_overrun() {
            Err(cause) if !self.session.config().ignore_overruns => {
                self.link.observer.lost(self.id(), self.clock().peek(), &cause);
                self.forget_drawing();
                Err(cause)
            }
            _ => Ok(()),
        }
    }

    fn canvas_of(&self, eye: Eye) -> usize {
        if self.views().is_some() { eye as usize } else { 0 }
    }

    /// The same as [`Self::frame`], for one that will be presented and not just grabbed.
    fn frame_to_show<'a>(
        &mut self,
        id: u64,
        eye: Eye,
        layers: impl IntoIterator<Item = &'a Layer<'a>>,
    ) -> Result<Frame> {
        let mut frame = self.frame(id, eye, layers)?;
        self.watch_for_clipping(&mut frame, self.canvas_of(eye));
        Ok(frame)
    }

    /// What one eye is to see. A window of one view has that for the left.
    fn frame<'a>(&mut self, id: u64, eye: Eye, layers: impl IntoIterator<Item = &'a Layer<'a>>) -> Result<Frame> {
        self.check_overrun()?;
        let own = self.canvas_of(eye);
        let mut frame = Frame::new(id, self.frame_size(), self.plan.format, self.color_for(eye));
        (frame.patches, frame.is_exhaustive) = (self.patches[own].0, self.is_exhaustive);
        let Open { gpu, canvases, .. } = self.open.as_mut().ok_or_else(closed)?;
        for (index, layer) in layers.into_iter().enumerate() {
            ensure!(index < LAYERS, InvalidArgument, "a frame can have at most {LAYERS} layers");
            frame.layers[index + 1] = Some(layer.place(gpu)?);
        }
        if let Some(canvas) = &mut canvases[own] {
            frame.layers[0] = canvas.layer(gpu, &frame)?;
        }
        Ok(frame)
    }

    /// Drops what has been drawn for the next frame.
    pub fn forget_drawing(&mut self) {
        (self.patches, self.selected, self.size_is_held) = Default::default();
        self.open.iter_mut().flat_map(|open| &mut open.canvases).flatten().for_each(Canvas::end);
    }

    fn canvas_index(&self) -> usize {
        self.selected.map_or(0, |eye| eye as usize)
    }

    /// The selected eye's, or the only one, with a frame begun.
    pub(crate) fn canvas(&mut self) -> Result<&mut Canvas> {
        let (size, index) = (self.frame_size(), self.canvas_index());
        let description = self.canvas_description(size);
        let Open { gpu, canvases, .. } = self.open.as_mut().ok_or_else(closed)?;
        let canvas = &mut canvases[index];
        canvas.take_if(|canvas| canvas.description().size != size);
        let canvas = match canvas {
            Some(canvas) => canvas,
            None => canvas.insert(Canvas::new(gpu, description, self.is_exhaustive)?),
        };
        canvas.begin(gpu)?;
        Ok(canvas)
    }

    pub(crate) fn text_cache(&self) -> Result<&Mutex<TextCache>> {
        self.open.as_ref().map(|open| &*open.text_cache).ok_or_else(closed)
    }

    pub(crate) fn canvas_description(&self, size: Size) -> Description {
        Canvas::describe(size, self.granted.samples)
    }

    pub(crate) fn gpu(&self) -> Result<&Arc<Gpu>> {
        self.check()?;
        self.open.as_ref().map(|open| &open.gpu).ok_or_else(closed)
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.link.clock
    }

    pub(crate) fn session(&self) -> &Session {
        &self.session
    }

    pub(crate) fn shader_helper(&self) -> &[std::ffi::OsString] {
        &self.session.config().shader_helper
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        self.close();
    }
}
