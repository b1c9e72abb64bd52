//! Starts a presenter. Black calibration frames first find the best source of timestamps that really answers, and then
//! the scheduler asks for as many more as it needs to learn the display's ways.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use onset_color::internal::ColorSettings;
use onset_core::internal::{ensure, error};
use onset_timing::internal::{Input, Kind};

use super::presenter::Presenter;
use super::source::candidates;
use super::swapchain::Swapchain;
use super::{Link, Plan, Surface};
use crate::compose::Frame;
use crate::vulkan::Gpu;
use crate::{ErrorCode, FrameResult, HeadsetInfo, Request, Result, Source, Spacing, When, ask_for_realtime};

/// How long a calibration frame's result is waited for.
const FEEDBACK_TIMEOUT: Duration = Duration::from_millis(500);
/// The calibration frames whose uncertainty is taken for the window's: the last, since a desktop takes a moment to get
/// out of a fullscreen window's way.
const JUDGED: usize = 3;

/// What came of starting.
#[derive(Default)]
pub(crate) struct Started {
    pub realtime: bool,
    pub exclusive: bool,
    /// Exclusive mode was asked for, and not given.
    pub lacks_exclusive: bool,
    pub reads_scan_line: bool,
    pub variable_refresh: bool,
    /// That of the calibration frames, if any was seen.
    pub uncertainty: Option<Duration>,
    /// Theirs too, if a grade is required.
    pub jitter: Option<Duration>,
    pub headset: Option<HeadsetInfo>,
}

/// Returns once the presenter is ready for `link`'s frames, and its scheduler is calibrated.
pub(crate) fn start(gpu: Arc<Gpu>, surface: Surface, plan: Plan, request: Request, link: Arc<Link>) -> Result<Started> {
    let (sender, answer) = mpsc::channel();
    let timeout = 4 * gpu.device.limits.gpu_timeout.max(Duration::from_secs(3));
    let present = move || {
        let realtime = ask_for_realtime();
        link.state.lock().is_calibrating = true;
        match calibrate(Swapchain::new(gpu, surface, plan), &request, &link) {
            Ok((presenter, started)) => {
                link.input(Input::Start);
                link.gpu_time.store(0, Relaxed);
                let mut state = link.state.lock();
                (state.is_calibrating, state.cpu_time, state.pulse) = (false, Duration::ZERO, Some(Instant::now()));
                let surface = &presenter.swapchain.surface;
                let exclusive = presenter.swapchain.exclusive.is_held() || surface.lease.is_some();
                let lacks_exclusive = surface.wants_exclusive() && !exclusive;
                let reads_scan_line = presenter.feedback.reads_scan_line();
                let started = Started { realtime, exclusive, lacks_exclusive, reads_scan_line, ..started };
                state.closing = sender.send(Ok(started)).is_err();
                drop(state);
                presenter.run();
            }
            Err(cause) => _ = sender.send(Err(cause)),
        }
    };
    let thread = std::thread::Builder::new().name("presenter".into()).spawn(present);
    thread.map_err(|cause| error!(Other, "the thread that presents frames could not start: {cause}"))?;
    answer.recv_timeout(timeout).map_err(|_| error!(SurfaceLost, "the display's driver does not answer"))?
}

fn calibrate(swapchain: Swapchain, request: &Request, link: &Arc<Link>) -> Result<(Presenter, Started)> {
    let sources = candidates(&swapchain.gpu, &swapchain.surface, swapchain.plan.mode, &link.clock);
    let mut presenter = Presenter::new(swapchain, sources, link.clone());
    let mut seen = loop {
        link.input(Input::Open(presenter.setup()));
        if let Some(seen) = first_answer(&mut presenter)? {
            break seen;
        }
        presenter.take_next_source();
    };
    link.input(Input::Calibrate);
    while link.state.lock().scheduler.in_flight() > 0 {
        seen.extend(show_queued(&mut presenter, FEEDBACK_TIMEOUT)?);
        link.input(Input::Calibrate);
    }

    let model = link.model();
    let variable_refresh = match model.kind() {
        Kind::Variable => true,
        Kind::Timer if request.variable_refresh => paints_when_asked(&mut presenter, model.period())?,
        _ => false,
    };
    ensure!(
        variable_refresh || !request.variable_refresh,
        Unsupported,
        "the display shows no sign of variable refresh; turn on FreeSync or G-Sync in the monitor and the driver, or \
         leave out --variable-refresh"
    );
    let mut spacing = Spacing::new(Duration::from_nanos(model.period() as u64));
    if request.required_grade.is_some() && matches!(model.kind(), Kind::Fixed | Kind::Undecided) {
        (0..24).for_each(|_| link.input(Input::Queued(When::Asap)));
        seen = show_queued(&mut presenter, FEEDBACK_TIMEOUT)?;
        let onsets: Vec<_> = seen.iter().filter_map(|result| result.onset).collect();
        onsets.windows(2).for_each(|pair| spacing.add(pair[1].since(pair[0])));
    }
    let mut uncertainties: Vec<_> = seen.iter().rev().take(JUDGED).map(|result| result.uncertainty).collect();
    uncertainties.sort();
    let uncertainty = uncertainties.get(uncertainties.len().saturating_sub(1) / 2).copied();
    Ok((presenter, Started { variable_refresh, uncertainty, jitter: spacing.jitter(), ..Default::default() }))
}

/// Whether a compositor that paints by a timer will do for variable refresh. One quick frame does not show that: Mutter
/// paints at once in the first half of its period, and holds a frame back in the second. So every phase is tried.
fn paints_when_asked(presenter: &mut Presenter, period: f64) -> Result<bool> {
    const PHASES: u32 = 8;
    let link = presenter.link.clone();
    let mut is_prompt_at = |phase: f64| -> Result<bool> {
        link.input(Input::Queued(When::Asap));
        let Some(start) = show_queued(presenter, FEEDBACK_TIMEOUT)?.first().and_then(|result| result.onset) else {
            return Ok(false);
        };
        let due = start.plus_ns((1.0 + phase) * period);
        link.input(Input::Queued(When::At(due)));
        let onset = show_queued(presenter, FEEDBACK_TIMEOUT)?.first().and_then(|result| result.onset);
        Ok(onset.is_some_and(|onset| onset.ns_from(due) < period / 4.0))
    };
    for step in 0..PHASES {
        let phase = (f64::from(step) + 0.5) / f64::from(PHASES);
        // A stall can only make a frame late, so a phase that fails gets a second frame.
        if !is_prompt_at(phase)? && !is_prompt_at(phase)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Shows black for each frame that the scheduler has queued, and gives the results of those that were seen.
fn show_queued(presenter: &mut Presenter, timeout: Duration) -> Result<Vec<FrameResult>> {
    let link = presenter.link.clone();
    let ids = link.state.lock().scheduler.ids_in_flight();
    for id in ids.clone() {
        let Plan { format, space, .. } = presenter.swapchain.plan;
        let size = presenter.swapchain.surface.viewport.state().size;
        presenter.show(Frame::new(id, size, format, ColorSettings::new(space)))?;
    }
    presenter.drain(timeout)?;
    presenter.give_up_on_pending();
    let scheduler = &link.state.lock().scheduler;
    Ok(ids.filter_map(|id| scheduler.result(id).ok()?.filter(|result| result.onset.is_some())).collect())
}

/// The results of the first frames, or none if the presenter's source of timestamps does not answer.
fn first_answer(presenter: &mut Presenter) -> Result<Option<Vec<FrameResult>>> {
    let (source, viewport) = (presenter.feedback.source(), presenter.swapchain.surface.viewport.clone());
    // A driver's first frame may wait for a modeset, and some give no time for it.
    let timeout = if source == Source::X11Present { FEEDBACK_TIMEOUT / 5 } else { FEEDBACK_TIMEOUT };
    let (start, mut silences) = (Instant::now(), 0);
    while silences < 2 {
        let before = viewport.state();
        presenter.link.input(Input::Queued(When::Asap));
        match show_queued(presenter, timeout) {
            // A compositor that offers the protocol is bound to answer, though not while the window is hidden.
            Ok(seen) if !seen.is_empty() || matches!(source, Source::Wayland | Source::Estimate) => {
                return Ok(Some(seen));
            }
            Ok(_) if before.is_visible() && before.hidings == viewport.state().hidings => silences += 1,
            Ok(_) => ensure!(
                start.elapsed().as_secs() < 2,
                Unsupported,
                "the window is hidden, so its timing can't be measured; keep it uncovered and not minimised as it \
                 opens"
            ),
            Err(cause) if cause.code == ErrorCode::Unsupported && source != Source::Estimate => {
                presenter.give_up_on_pending();
                break;
            }
            Err(cause) => return Err(cause),
        }
    }
    Ok(None)
}
