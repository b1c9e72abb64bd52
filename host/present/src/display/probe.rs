//! Starts a presenter. A few black frames first find the best source that really answers, the refresh interval,
//! whether there is a grid of refreshes, and how early the display needs a frame.

use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use onset_color::internal::ColorSettings;
use onset_core::internal::{ensure, error};

use super::presenter::Presenter;
use super::source::candidates;
use super::swapchain::Swapchain;
use super::{Link, Plan, Queued, Surface};
use crate::compose::Frame;
use crate::timing::{Due, Ledger, Rhythm};
use crate::vulkan::Gpu;
use crate::{
    ErrorCode, FrameResult, HeadsetInfo, PresentMode, Request, Result, Source, Spacing, Time, ask_for_realtime,
};

/// How long a trial frame's result is waited for.
const PATIENCE: Duration = Duration::from_millis(500);
/// Nanoseconds that a trial frame is given to be drawn in, before it is handed over.
const DRAWING: f64 = 5e6;
/// The trial frames whose uncertainty is taken for the window's: the last, since a desktop takes a moment to get out
/// of a fullscreen window's way.
const JUDGED: u64 = 3;

/// What came of starting.
#[derive(Default)]
pub(crate) struct Started {
    pub realtime: bool,
    pub exclusive: bool,
    /// That of the trial frames, if any was seen.
    pub uncertainty: Option<Duration>,
    /// Theirs too, if a grade is required.
    pub jitter: Option<Duration>,
    pub headset: Option<HeadsetInfo>,
}

/// Returns once the presenter is ready for `link`'s frames, with the source and the rhythm in its ledger.
pub(crate) fn start(gpu: Arc<Gpu>, surface: Surface, plan: Plan, request: Request, link: Arc<Link>) -> Result<Started> {
    let (sender, answer) = mpsc::channel();
    let patience = 4 * gpu.device.limits.gpu_timeout.max(Duration::from_secs(3));
    let present = move || {
        let realtime = ask_for_realtime();
        match probe(Swapchain::new(gpu, surface, plan), &request, &link) {
            Ok((mut presenter, jitter)) => {
                let (uncertainty, rhythm) = (median_uncertainty(&presenter.link), rhythm(&presenter));
                presenter.link = link.clone();
                let mut state = link.state.lock();
                state.ledger = Ledger::new(presenter.feedback.source(), rhythm);
                state.pulse = Some(Instant::now());
                let exclusive = presenter.swapchain.exclusive || presenter.swapchain.surface.lease.is_some();
                state.closing =
                    sender.send(Ok(Started { realtime, exclusive, uncertainty, jitter, headset: None })).is_err();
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

/// Gives the jitter as well, if a grade hangs on it.
fn probe(swapchain: Swapchain, request: &Request, link: &Link) -> Result<(Presenter, Option<Duration>)> {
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
    if rhythm(&presenter).locked {
        survey(&mut presenter, request)?;
    }
    // A display that takes over half a refresh to show a frame does not show it when it is due.
    let found = rhythm(&presenter);
    let is_prompt = found.lead.shortest.is_some_and(|lead| lead < found.interval() / 2.0 || !found.free_running);
    ensure!(
        !request.variable_refresh || (found.variable && is_prompt),
        Unsupported,
        "the display shows no sign of variable refresh"
    );
    let jitter =
        if request.required_grade.is_some() && found.has_grid() { measure_jitter(&mut presenter)? } else { None };
    Ok((presenter, jitter))
}

fn measure_jitter(presenter: &mut Presenter) -> Result<Option<Duration>> {
    let mut spacing = Spacing::new(Duration::from_nanos(rhythm(presenter).interval() as u64));
    let onsets: Vec<_> = show(presenter, 24, Due::Asap, PATIENCE)?.iter().filter_map(|result| result.onset).collect();
    onsets.windows(2).for_each(|pair| spacing.add(pair[1].since(pair[0])));
    Ok(spacing.jitter())
}

fn survey(presenter: &mut Presenter, request: &Request) -> Result<()> {
    let told = presenter.feedback.refresh();
    if told.interval.is_none() {
        measure_interval(presenter)?;
    }
    if request.variable_refresh || (told.variable != Some(false) && !told.free_running) {
        seek_variable_refresh(presenter)?;
    }
    let found = rhythm(presenter);
    if found.has_grid() && !presenter.gives_targets(&found) {
        seek_deadline(presenter)?;
    } else if found.free_running {
        // The first frame's lead has the mapping of the window in it.
        for _ in 0..2 {
            show_at_phase(presenter, 0.25, 0.0)?;
        }
    }
    Ok(())
}

fn rhythm(presenter: &Presenter) -> Rhythm {
    presenter.link.state.lock().ledger.rhythm.clone()
}

fn median_uncertainty(trial: &Link) -> Option<Duration> {
    let ledger = &trial.state.lock().ledger;
    let results = (0..ledger.counters.presented).rev().filter_map(|id| ledger.result(id).ok()?);
    let shown = results.filter(|result| result.onset.is_some()).take(JUDGED as usize);
    let mut uncertainties: Vec<_> = shown.map(|result| result.uncertainty).collect();
    uncertainties.sort();
    uncertainties.get(uncertainties.len().checked_sub(1)? / 2).copied()
}

/// Shows black frames back to back, and gives the results of those that were seen.
fn show(presenter: &mut Presenter, count: u64, due: Due, patience: Duration) -> Result<Vec<FrameResult>> {
    let link = presenter.link.clone();
    let first = link.state.lock().ledger.counters.presented;
    for id in first..first + count {
        link.state.lock().ledger.counters.presented += 1;
        let Plan { format, space, .. } = presenter.swapchain.plan;
        let size = presenter.swapchain.surface.viewport.state().size;
        let frame = Frame::new(id, size, format, ColorSettings::new(space));
        presenter.show(Queued { frame, due, at: link.clock.peek() })?;
    }
    presenter.drain(patience)?;
    presenter.give_up_on_pending();
    let ledger = &link.state.lock().ledger;
    Ok((first..first + count)
        .filter_map(|id| ledger.result(id).ok()?.filter(|result| result.onset.is_some()))
        .collect())
}

/// What came of handing a frame over at a chosen point between two refreshes.
struct Trial {
    /// The onset that the refreshes were counted from.
    origin: Time,
    /// When the call that handed it over began, and when it returned.
    handed: Time,
    returned: Time,
    onset: Time,
}

/// Hands one frame over `phase` of a refresh after one that is at least `least_skipped` on from the last onset.
/// None if it was not seen.
fn show_at_phase(presenter: &mut Presenter, phase: f64, least_skipped: f64) -> Result<Option<Trial>> {
    let found = rhythm(presenter);
    let (Some(last), interval) = (found.last, found.interval()) else { return Ok(None) };
    let phase = phase.rem_euclid(1.0);
    let skipped =
        ((presenter.link.clock.peek().ns_from(last.onset) + DRAWING) / interval - phase).ceil().max(least_skipped);
    let due = Due::Trial(last.onset.plus_ns((skipped + phase) * interval));
    let onset = show(presenter, 1, due, PATIENCE)?.first().and_then(|result| result.onset);
    let (handed, returned) = presenter.last_call;
    Ok(onset.map(|onset| Trial { origin: last.onset, handed, returned, onset }))
}

fn answers(presenter: &mut Presenter) -> Result<bool> {
    let (source, viewport) = (presenter.feedback.source(), presenter.swapchain.surface.viewport.clone());
    // A driver's first frame may wait for a modeset, and some give no time for it.
    let patience = Duration::from_millis(if source == Source::X11Present { 100 } else { 500 });
    let (start, mut silences) = (Instant::now(), 0);
    while silences < 2 {
        let before = viewport.state();
        match show(presenter, 1, Due::Asap, patience) {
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
    let seen = show(presenter, 16, Due::Asap, PATIENCE)?;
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

/// Frames that are aimed halfway between two refreshes appear there only if there is no grid. Taking variable refresh
/// for a grid would bring scheduled frames forward, and the reverse would make each a refresh late.
fn seek_variable_refresh(presenter: &mut Presenter) -> Result<()> {
    let interval = rhythm(presenter).interval();
    let (mut on_grid, mut off_grid) = (0, 0);
    // In refreshes. A display with no grid takes about as long over every frame, so the aim allows for that.
    let mut shortest_lead: Option<f64> = None;
    while on_grid < 3 && off_grid < 6 {
        // Even with no grid, a frame has to wait for the one before to have had its refresh.
        let Some(trial) = show_at_phase(presenter, 0.4 - shortest_lead.unwrap_or(0.0), 1.0)? else {
            on_grid += 1;
            continue;
        };
        let lead = trial.onset.ns_from(trial.handed) / interval;
        shortest_lead = Some(shortest_lead.map_or(lead, |shortest| shortest.min(lead)));
        if (0.25..0.75).contains(&(trial.onset.ns_from(trial.origin) / interval).fract()) {
            off_grid += 1;
        } else {
            on_grid += 1;
        }
    }
    presenter.link.state.lock().ledger.rhythm.find_variable(off_grid == 6);
    Ok(())
}

/// Hands frames over later and later, until they miss their refresh or are known to need less than one.
fn seek_deadline(presenter: &mut Presenter) -> Result<()> {
    const STEP: f64 = 0.25;
    const MISSES: usize = 3;
    const MOST_TRIALS: u32 = 16;
    // The leads of the latest trials that missed, one after another.
    let mut missed_with = Vec::new();
    for _ in 0..MOST_TRIALS {
        let found = rhythm(presenter);
        let interval = found.interval();
        let Some(shortest) = found.lead.shortest.filter(|_| !found.lead.fits_in_a_refresh(interval)) else { break };
        let Some(trial) = show_at_phase(presenter, STEP - shortest / interval, 0.0)? else { break };
        if trial.onset.ns_from(trial.handed) < shortest - STEP * interval / 2.0 {
            missed_with.clear();
            continue;
        }
        // Counting from the call's return leaves out any time that this machine lost on the way.
        missed_with.push((trial.onset.ns_from(trial.returned) - interval).min(shortest - STEP * interval));
        if missed_with.len() == MISSES {
            let too_short = missed_with.into_iter().fold(f64::INFINITY, f64::min);
            presenter.link.state.lock().ledger.rhythm.lead.too_short = too_short.max(0.0);
            break;
        }
    }
    Ok(())
}
