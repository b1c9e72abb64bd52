//! Starts a presenter. A few black frames first find the best source that really answers, and the refresh interval.

use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::presenter::Presenter;
use super::swapchain::Swapchain;
use super::{Link, Plan, Queued, Surface};
use crate::clock::ask_for_realtime;
use crate::color::Settings;
use crate::compose::Frame;
use crate::error::{Result, ensure, error};
use crate::timing::source::candidates;
use crate::timing::{Ledger, Rhythm};
use crate::vulkan::Gpu;
use crate::{ErrorCode, FrameResult, PresentMode, Request, Source, When};

/// How long a trial frame's result is waited for.
const PATIENCE: Duration = Duration::from_millis(500);

/// What came of starting.
pub(crate) struct Started {
    pub realtime: bool,
    pub exclusive: bool,
}

/// Returns once the presenter is ready for `link`'s frames, with the source and the rhythm in its ledger.
pub(crate) fn start(gpu: Arc<Gpu>, surface: Surface, plan: Plan, request: Request, link: Arc<Link>) -> Result<Started> {
    let (sender, answer) = mpsc::channel();
    let patience = 4 * gpu.device.limits.gpu_timeout.max(Duration::from_secs(3));
    let present = move || {
        let realtime = ask_for_realtime();
        match probe(Swapchain::new(gpu, surface, plan), &request, &link) {
            Ok(mut presenter) => {
                let trial = std::mem::replace(&mut presenter.link, link.clone());
                let mut state = link.state.lock();
                state.ledger = Ledger::new(presenter.feedback.source(), trial.state.lock().ledger.rhythm.clone());
                drop(trial);
                state.pulse = Some(Instant::now());
                let exclusive = presenter.swapchain.exclusive || presenter.swapchain.surface.lease.is_some();
                state.closing = sender.send(Ok(Started { realtime, exclusive })).is_err();
                drop(state);
                presenter.run();
            }
            Err(cause) => _ = sender.send(Err(cause)),
        }
    };
    let thread = std::thread::Builder::new().name("presenter".into()).spawn(present);
    thread.map_err(|cause| error!(Other, "the presenter could not start: {cause}"))?;
    answer.recv_timeout(patience).map_err(|_| error!(SurfaceLost, "the display's driver does not answer"))?
}

fn probe(swapchain: Swapchain, request: &Request, link: &Link) -> Result<Presenter> {
    let (clock, mode) = (&link.clock, swapchain.plan.mode);
    let claimed = swapchain.surface.viewport.state().refresh_hz.map(|hz| 1e9 / hz);
    let trial = |source| {
        let locked = source != Source::Estimate && mode == PresentMode::Fifo;
        let ledger = Ledger::new(source, Rhythm::new(claimed, locked, false));
        Link::new(link.window, clock.clone(), Arc::new(()), ledger, Duration::MAX)
    };
    let mut sources = candidates(&swapchain.gpu, &swapchain.surface, mode, clock).into_iter();
    let first = sources.next().expect("the estimate is always there");
    let link = trial(first.source());
    let mut presenter = Presenter::new(swapchain, first, link);
    while !answers(&mut presenter)? {
        presenter.feedback = sources.next().expect("the estimate always answers");
        presenter.link = trial(presenter.feedback.source());
        presenter.swapchain.mark_stale();
    }
    ensure!(
        !request.require_measured || presenter.feedback.source() != Source::Estimate,
        Unsupported,
        "measured onsets are required, but here they could only be estimated; `onset diagnose` has advice"
    );
    if presenter.link.state.lock().ledger.rhythm.locked {
        let told = presenter.feedback.refresh();
        if told.interval.is_none() {
            measure_interval(&mut presenter)?;
        }
        if told.variable.is_none() || (request.variable_refresh && told.variable == Some(false)) {
            seek_variable_refresh(&mut presenter)?;
        }
    }
    let variable = presenter.link.state.lock().ledger.rhythm.variable;
    ensure!(variable || !request.variable_refresh, Unsupported, "the display shows no sign of variable refresh");
    Ok(presenter)
}

/// Shows black frames back to back, and gives the results of those that were seen.
fn show(presenter: &mut Presenter, count: u64, when: When, patience: Duration) -> Result<Vec<FrameResult>> {
    let link = presenter.link.clone();
    let first = link.state.lock().ledger.counters.presented;
    for id in first..first + count {
        let due = link.state.lock().ledger.due(when)?;
        link.state.lock().ledger.counters.presented += 1;
        let (Plan { format, space, .. }, size) =
            (presenter.swapchain.plan, presenter.swapchain.surface.viewport.state().size);
        presenter.show(Queued {
            frame: Frame::new(id, size, format, Settings::new(space)),
            due,
            at: link.clock.peek(),
        })?;
    }
    presenter.drain(patience)?;
    presenter.give_up_on_pending();
    let ledger = &link.state.lock().ledger;
    Ok((first..first + count)
        .filter_map(|id| ledger.result(id).ok()?.filter(|result| result.onset.is_some()))
        .collect())
}

fn answers(presenter: &mut Presenter) -> Result<bool> {
    let (source, viewport) = (presenter.feedback.source(), presenter.swapchain.surface.viewport.clone());
    // A driver's first frame may wait for a modeset, and some give no time for it.
    let patience = Duration::from_millis(if source == Source::X11Present { 100 } else { 500 });
    let (start, mut silences) = (Instant::now(), 0);
    while silences < 2 {
        let before = viewport.state();
        match show(presenter, 1, When::Asap, patience) {
            // A compositor that offers the protocol is bound to answer, though not while the window is hidden.
            Ok(seen) if !seen.is_empty() || matches!(source, Source::Wayland | Source::Estimate) => return Ok(true),
            Ok(_) if before.is_visible() && before.hidings == viewport.state().hidings => silences += 1,
            Ok(_) => ensure!(
                start.elapsed().as_secs() < 2,
                Unsupported,
                "the window is hidden, so its timing can't be tried"
            ),
            Err(cause) if cause.code == ErrorCode::Unsupported && source != Source::Estimate => break,
            Err(cause) => return Err(cause),
        }
    }
    Ok(false)
}

/// The desktop's figure for the rate may be rounded, for another screen, or missing.
fn measure_interval(presenter: &mut Presenter) -> Result<()> {
    let seen = show(presenter, 16, When::Asap, PATIENCE)?;
    let gap = |pair: &[FrameResult]| {
        let counted = pair[1].refresh.zip(pair[0].refresh).and_then(|(now, then)| now.checked_sub(then));
        Some(pair[1].onset?.ns_from(pair[0].onset?) / counted.unwrap_or(pair[1].frame - pair[0].frame).max(1) as f64)
    };
    let mut gaps: Vec<_> = seen.windows(2).filter_map(gap).collect();
    gaps.sort_by(f64::total_cmp);
    let Some(&median) = gaps.get(gaps.len() / 2).filter(|&&median| median > 1e5) else { return Ok(()) };
    gaps.retain(|gap| (gap / median - 1.0).abs() < 0.25);
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    let doubt = (gaps[gaps.len() - 1] - gaps[0]) / (gaps.len() as f64 * mean);
    let rhythm = &mut presenter.link.state.lock().ledger.rhythm;
    rhythm.probed =
        Some(mean).filter(|mean| rhythm.nominal.is_none_or(|claim| (mean / claim - 1.0).abs() > 0.005 + doubt));
    Ok(())
}

/// Frames that are asked for halfway between two refreshes appear there only if there is no grid. Taking variable
/// refresh for a grid would bring scheduled frames forward.
fn seek_variable_refresh(presenter: &mut Presenter) -> Result<()> {
    let (link, mut on_grid, mut off_grid) = (presenter.link.clone(), 0, 0);
    while on_grid < 2 && off_grid < 6 {
        let rhythm = link.state.lock().ledger.rhythm.clone();
        let (Some(last), interval) = (rhythm.last, rhythm.interval()) else { break };
        let skipped = (link.clock.peek().ns_from(last.onset) / interval).ceil() + (2e6 / interval).floor();
        let seen = show(presenter, 1, When::At(last.onset.plus_ns((skipped + 0.4) * interval)), PATIENCE)?;
        let phase =
            seen.first().and_then(|result| result.onset).map(|onset| (onset.ns_from(last.onset) / interval).fract());
        *if phase.is_some_and(|phase| (0.25..0.75).contains(&phase)) { &mut off_grid } else { &mut on_grid } += 1;
    }
    link.state.lock().ledger.rhythm.variable = off_grid == 6;
    Ok(())
}
