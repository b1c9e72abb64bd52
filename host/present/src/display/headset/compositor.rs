//! The thread that gives a headset's compositor its layers on every refresh, and follows the session's states.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use ash::vk::{self, Handle};
use onset_core::internal::DeviceQueue;
use onset_core::internal::{ensure, error};
use onset_timing::internal::{Input, Outcome, Pacing, Setup, Timestamp};
use openxr as xr;

use super::buttons::Buttons;
use super::queue_user::QueueUser;
use super::runtime::STEREO;
use super::tracker::pose_and_fov;
use super::{Doing, Runtime, Tracker, lost};
use crate::compose::Frame;
use crate::display::{Link, Slots};
use crate::vulkan::{Gpu, VulkanFormat};
use crate::{
    EventKind, EventQueue, Format, Head, HeadsetInfo, Result, Size, Source, Time, Viewport, Views, VirtualScreen,
};

/// How long a runtime may take to start a session.
const PATIENCE: Duration = Duration::from_secs(10);
/// Frames in a row that must give one period. Monado's first few give a placeholder.
const STEADY_FRAMES: u32 = 30;
const IDLE: Duration = Duration::from_millis(10);

struct Compositor {
    swapchain: QueueUser<xr::Swapchain<xr::Vulkan>>,
    images: Vec<vk::Image>,
    waiter: xr::FrameWaiter,
    stream: xr::FrameStream<xr::Vulkan>,
    buttons: Buttons,
    head_space: xr::Space,
    /// The fields above keep the session alive too, so this comes after them, to be the last that is dropped.
    tracker: Tracker,
    is_running: bool,
    is_focused: bool,
    /// Whether the swapchain has an image to show, and for views of the world, where it was drawn from.
    shown: Option<Option<Head>>,
    /// The outcomes of frames that have been taken, each with the time at which it is to be told.
    ahead: VecDeque<(Time, Outcome)>,
    /// The latest refresh that the runtime has predicted, and its number.
    last: Option<(Time, u64)>,
    size: Size,
    views: Option<Views>,
    screen: VirtualScreen,
    viewport: Viewport,
    events: EventQueue,
    link: Arc<Link>,
    gpu: Arc<Gpu>,
}

/// What a window in a headset needs beside its link.
pub(crate) struct Wanted {
    pub format: Format,
    /// For two views, that of both side by side.
    pub size: Size,
    pub views: Option<Views>,
    pub screen: VirtualScreen,
}

/// Returns once the session runs, and `link`'s scheduler has its rate.
pub(crate) fn start(
    runtime: &Runtime,
    gpu: Arc<Gpu>,
    Wanted { format, size, views, screen }: Wanted,
    viewport: Viewport,
    events: EventQueue,
    link: Arc<Link>,
) -> Result<(Tracker, HeadsetInfo)> {
    let (device, most) = (&gpu.device, runtime.largest_image);
    ensure!(
        size.width <= most.width && size.height <= most.height,
        Unsupported,
        "the headset takes views of up to {most} pixels, not {size}"
    );
    let info = xr::vulkan::SessionCreateInfo {
        instance: device.instance.raw.handle().as_raw() as _,
        physical_device: device.physical.raw.as_raw() as _,
        device: device.raw.handle().as_raw() as _,
        queue_family_index: device.family,
        queue_index: 0,
    };
    let queue = device.drawing_queue()?;
    // SAFETY: the runtime made this device, the guard keeps it alive for the session, and its queue is locked for each
    // call in which the runtime may use it.
    let (session, waiter, stream) = unsafe {
        runtime.instance.create_session_with_guard::<xr::Vulkan>(runtime.system, &info, Box::new(gpu.clone()))
    }
    .doing("opening a session")?;
    // The codes are sRGB's, which the runtime must be told by the format.
    let format = format.vulkan_srgb().map(|format| format.as_raw() as u32);
    let offered = session.enumerate_swapchain_formats().doing("listing its formats")?;
    let format = format.filter(|format| offered.contains(format));
    let swapchain = session
        .create_swapchain(&xr::SwapchainCreateInfo {
            create_flags: xr::SwapchainCreateFlags::EMPTY,
            usage_flags: xr::SwapchainUsageFlags::COLOR_ATTACHMENT
                | xr::SwapchainUsageFlags::TRANSFER_DST
                | xr::SwapchainUsageFlags::SAMPLED,
            format: format.ok_or_else(|| {
                error!(Unsupported, "the headset does not take this 8-bit format; try --format bgra8")
            })?,
            sample_count: 1,
            width: size.width,
            height: size.height,
            face_count: 1,
            array_size: 1,
            mip_count: 1,
        })
        .doing("making its images")?;
    let images =
        swapchain.enumerate_images().doing("listing its images")?.into_iter().map(vk::Image::from_raw).collect();
    drop(queue);
    let (session, swapchain) = (Arc::new(QueueUser::new(session, gpu.clone())), QueueUser::new(swapchain, gpu.clone()));
    let space = |kind| session.create_reference_space(kind, xr::Posef::IDENTITY).doing("making a space");
    let (room, head_space) = (Arc::new(space(xr::ReferenceSpaceType::LOCAL)?), space(xr::ReferenceSpaceType::VIEW)?);
    let mut compositor = Compositor {
        swapchain,
        images,
        waiter,
        stream,
        buttons: Buttons::new(&session)?,
        head_space,
        tracker: Tracker { room, session, clock: link.clock.clone() },
        is_running: false,
        is_focused: false,
        shown: None,
        ahead: VecDeque::new(),
        last: None,
        size,
        views,
        screen,
        viewport,
        events,
        link: link.clone(),
        gpu,
    };
    compositor.begin()?;
    let tracker = compositor.tracker.clone();
    Slots::spawn(link, move |slots| compositor.serve(slots))?;
    let screen = (views != Some(Views::World)).then_some(screen);
    Ok((tracker, HeadsetInfo { runtime: runtime.name.clone(), name: runtime.headset.clone(), screen }))
}

impl Compositor {
    /// Waits for the session to run, and gives it empty frames until it would show one and its rate has settled.
    fn begin(&mut self) -> Result<()> {
        let clock = self.link.clock.clone();
        let deadline = clock.peek() + PATIENCE;
        let (mut latest, mut steady_frames) = (None, 0);
        while clock.peek() < deadline {
            ensure!(self.follow_states()?, SurfaceLost, "the OpenXR runtime closed the session as it began");
            if !self.is_running {
                clock.wait_until(clock.peek() + IDLE)?;
                continue;
            }
            let (state, onset, refresh) = self.wait_for_refresh()?;
            self.submit(state)?;
            let period = state.predicted_display_period.as_nanos().max(1) as f64;
            let is_steady = state.should_render && latest.is_some_and(|(before, _)| before == period);
            steady_frames = if is_steady { steady_frames + 1 } else { 0 };
            let latency = onset.ns_from(clock.peek()).max(0.0);
            latest = Some((period, Input::Slot { onset, counter: Some(refresh), latency }));
            if steady_frames == STEADY_FRAMES {
                break;
            }
        }
        let (period, slot) =
            latest.ok_or_else(|| error!(Unsupported, "the headset did not start; wake it, or put it on"))?;
        let (source, pacing) = (Source::Estimate, Pacing::KnownFixed(period));
        self.link.input(Input::Open(Setup { source, pacing, claimed_period: Some(period), takes_targets: true }));
        self.link.input(slot);
        Ok(())
    }

    fn serve(mut self, slots: &mut Slots) -> Result<()> {
        let served = self.show_until_closed(slots);
        // The session's images go with it.
        _ = self.gpu.finish();
        served
    }

    fn show_until_closed(&mut self, slots: &mut Slots) -> Result<()> {
        let mut is_wanted = true;
        while slots.goes_on()? {
            if is_wanted && !self.follow_states()? {
                is_wanted = false;
                self.link.observer.quit(None);
            }
            if self.is_running {
                self.show(slots)?;
            } else {
                self.pass_unseen(slots)?;
            }
            let now = self.link.clock.peek();
            while let Some((_, outcome)) = self.ahead.pop_front_if(|(time, _)| *time <= now) {
                slots.settle(outcome);
            }
        }
        Ok(())
    }

    /// False if the wearer or the runtime has asked the program to end.
    fn follow_states(&mut self) -> Result<bool> {
        let (session, mut buffer) = (self.tracker.session.clone(), xr::EventDataBuffer::new());
        while let Some(event) = session.instance().poll_event(&mut buffer).doing("giving its events")? {
            let state = match event {
                xr::Event::SessionStateChanged(change) if change.session() == session.as_raw() => change.state(),
                xr::Event::InstanceLossPending(_) => return Err(lost()),
                _ => continue,
            };
            match state {
                xr::SessionState::READY => {
                    session.begin(STEREO).doing("beginning the session")?;
                    self.is_running = true;
                }
                xr::SessionState::STOPPING => {
                    session.end().doing("ending the session")?;
                    self.is_running = false;
                }
                xr::SessionState::LOSS_PENDING => return Err(lost()),
                xr::SessionState::EXITING => return Ok(false),
                _ => {}
            }
            let is_focused = state == xr::SessionState::FOCUSED;
            if std::mem::replace(&mut self.is_focused, is_focused) != is_focused {
                self.events.send(self.link.window, EventKind::Focus(is_focused));
            }
        }
        Ok(true)
    }

    /// The next refresh that a frame can have: the runtime's word, that on our clock, and its number.
    fn wait_for_refresh(&mut self) -> Result<(xr::FrameState, Time, u64)> {
        let state = self.waiter.wait().doing("waiting for a refresh")?;
        let onset = self.tracker.our_time(state.predicted_display_time)?;
        let period = state.predicted_display_period.as_nanos().max(1) as f64;
        let number =
            self.last.map_or(0, |(last, number)| number + ((onset.ns_from(last) / period).round() as u64).max(1));
        self.last = Some((onset, number));
        self.viewport.update(|viewport| viewport.covered = !state.should_render);
        let _queue = self.gpu.device.drawing_queue()?;
        self.stream.begin().doing("beginning a frame")?;
        Ok((state, onset, number))
    }

    fn show(&mut self, slots: &mut Slots) -> Result<()> {
        let (state, onset, refresh) = self.wait_for_refresh()?;
        let (events, window) = (&self.events, self.link.window);
        self.buttons.poll(&self.tracker.session, |kind| events.send_from_device(window, kind, None))?;
        let Some(mut frame) = slots.take(refresh, onset, onset) else { return self.submit(state) };
        self.draw(&mut frame)?;
        self.submit(state)?;
        self.link.deliver(&mut frame);
        let stamp = Timestamp { error_refreshes: 1, counter: Some(refresh), ..Timestamp::at(onset) };
        let outcome = match state.should_render {
            false => Outcome::Discarded,
            // What was handed over after its predicted time can't have been shown at that time.
            true if self.link.clock.peek() >= onset => Outcome::Unknown,
            true => Outcome::Shown(stamp),
        };
        self.ahead.push_back((onset, outcome));
        Ok(())
    }

    /// While the session is stopped, frames go by at the headset's pace, so that the run keeps its length.
    fn pass_unseen(&mut self, slots: &mut Slots) -> Result<()> {
        self.viewport.update(|viewport| viewport.covered = true);
        let time = self.link.clock.peek().plus_ns(self.link.model().period());
        let number = self.last.map_or(0, |(_, number)| number + 1);
        self.link.clock.wait_until(time)?;
        self.last = Some((time, number));
        if let Some(mut frame) = slots.take(number, time, time) {
            frame.record_offscreen(&mut self.gpu.record()?)?;
            self.link.deliver(&mut frame);
            self.ahead.push_back((time, Outcome::Discarded));
        }
        Ok(())
    }

    fn draw(&mut self, frame: &mut Frame) -> Result<()> {
        let device = &self.gpu.device;
        let index =
            device.drawing_queue().and_then(|_queue| self.swapchain.acquire_image().doing("lending an image"))?;
        self.swapchain.wait_image(xr::Duration::INFINITE).doing("lending an image")?;
        let mut recording = self.gpu.record()?;
        let image = self.images[index as usize];
        recording.timed(&self.link.gpu_time, |recording| frame.record_for_headset(recording, image, self.size))?;
        recording.submit(Default::default())?;
        device.drawing_queue().and_then(|_queue| self.swapchain.release_image().doing("taking an image back"))?;
        self.shown = Some(frame.head);
        Ok(())
    }

    /// Ends the runtime's frame, with the latest image again if there is no new one.
    fn submit(&mut self, state: xr::FrameState) -> Result<()> {
        let width = if self.views.is_some() { self.size.width / 2 } else { self.size.width };
        let extent = xr::Extent2Di { width: width as i32, height: self.size.height as i32 };
        let part = |eye: i32| {
            let area = xr::Rect2Di { offset: xr::Offset2Di { x: eye * extent.width, y: 0 }, extent };
            xr::SwapchainSubImage::new().swapchain(&self.swapchain).image_rect(area)
        };
        let on_screen = |eye: i32, visibility| {
            let (across, ahead) =
                (self.screen.width() as f32, xr::Vector3f { x: 0.0, y: 0.0, z: -self.screen.metres as f32 });
            xr::CompositionLayerQuad::new()
                .space(if self.screen.is_in_room { &self.tracker.room } else { &self.head_space })
                .eye_visibility(visibility)
                .sub_image(part(eye))
                .pose(xr::Posef { position: ahead, ..xr::Posef::IDENTITY })
                .size(xr::Extent2Df { width: across, height: across * extent.height as f32 / extent.width as f32 })
        };
        let _queue = self.gpu.device.drawing_queue()?;
        let stream = &mut self.stream;
        let mut end = |layers: &[&xr::CompositionLayerBase<'_, xr::Vulkan>]| {
            stream.end(state.predicted_display_time, xr::EnvironmentBlendMode::OPAQUE, layers).doing("showing a frame")
        };
        match (self.shown.filter(|_| state.should_render), self.views) {
            (None, _) => end(&[]),
            (Some(Some(head)), _) => {
                let views = [(0, head.left), (1, head.right)].map(|(eye, view)| {
                    let (pose, fov) = pose_and_fov(&view);
                    xr::CompositionLayerProjectionView::new().pose(pose).fov(fov).sub_image(part(eye))
                });
                end(&[&xr::CompositionLayerProjection::new().space(&self.tracker.room).views(&views)])
            }
            (Some(None), Some(_)) => {
                end(&[&on_screen(0, xr::EyeVisibility::LEFT), &on_screen(1, xr::EyeVisibility::RIGHT)])
            }
            (Some(None), None) => end(&[&on_screen(0, xr::EyeVisibility::BOTH)]),
        }
    }
}
