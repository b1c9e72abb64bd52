use onset::*;

use super::{Case, case};
use crate::check::*;

fn shown(window: &Window, when: When) -> Check<(FrameResult, u64)> {
    let result = window.result(window.present(&[], when)?)?;
    result.onset.map_or_else(
        || skip(format!("a frame's status was {:?}; keep the window in sight", result.status)),
        |onset| Ok((result, onset)),
    )
}

/// A window whose onsets are on a grid that the display vouches for, and that grid's interval.
fn on_grid() -> Check<(Window, f64)> {
    let window = open()?;
    let (first, _) = shown(&window, When::Asap)?;
    let vouched = |&interval: &u64| {
        first.source != Source::Estimate && first.uncertainty < interval / 2 && !timing::variable_refresh(&window)
    };
    let interval = timing::nominal_interval(&window).or(timing::measured_interval(&window)).filter(vouched);
    interval.map_or_else(
        || skip("this display does not vouch for a grid of refreshes"),
        |interval| Ok((window, interval as f64)),
    )
}

pub const CASES: &[Case] = &[
    case("timing.one-clock", || {
        let (before, start, after) = (timing::now(), std::time::Instant::now(), timing::now());
        std::thread::sleep(std::time::Duration::from_millis(30));
        let (earliest, elapsed, latest) = (timing::now(), start.elapsed().as_nanos() as u64, timing::now());
        check!(elapsed >= 30 * MILLISECOND && (earliest - after..=latest - before).contains(&elapsed));
        timing::wait_until(latest + 20 * MILLISECOND);
        check!((latest + 20 * MILLISECOND..latest + SECOND).contains(&timing::now()));
        Ok(())
    }),
    case("timing.results", || {
        let (window, mut last) = (open()?, 0);
        for frame in 0..5 {
            let before = timing::now();
            let (result, onset) = shown(&window, When::Asap)?;
            same(
                (result.frame, result.status, result.requested, result.source),
                (frame, Status::Shown, 0, timing::onset_source(&window)),
            )?;
            check!(onset > last && onset + result.uncertainty >= before && onset <= timing::now() + 50 * MILLISECOND);
            check!(result.source != Source::Estimate || result.uncertainty > 0);
            same(timing::poll_result(&window, frame)?, Some(result))?;
            last = onset;
        }
        Ok(())
    }),
    case("timing.not-before", || {
        let window = open()?;
        for delay in [5, 21, 38, 54, 103] {
            let time = timing::now() + delay * MILLISECOND;
            let (result, onset) = shown(&window, When::At(time))?;
            check!(result.requested == time && onset >= time && onset < time + SECOND);
        }
        Ok(())
    }),
    case("timing.present-does-not-wait", || {
        let window = open()?;
        let time = timing::now() + 600 * MILLISECOND;
        let frame = window.present(&[], When::At(time))?;
        same((timing::poll_result(&window, frame)?, timing::frames_in_flight(&window)), (None, 1))?;
        check!(timing::now() < time);
        window.result(frame)?;
        check!(timing::now() >= time && timing::frames_in_flight(&window) == 0);
        Ok(())
    }),
    case("timing.after", || {
        let (window, interval) = on_grid()?;
        let (first, start) = shown(&window, When::Asap)?;
        [(When::After((first.frame, 6)), 6), (When::After((first.frame, 13)), 13)].into_iter().try_for_each(
            |(when, refreshes)| {
                let (result, onset) = shown(&window, when)?;
                near(
                    (onset - start) as f64,
                    f64::from(refreshes + result.missed) * interval,
                    0.1 * interval + (first.uncertainty + result.uncertainty) as f64,
                )?;
                same(
                    result
                        .refresh
                        .zip(first.refresh)
                        .map_or(refreshes + result.missed, |(now, then)| (now - then) as u32),
                    refreshes + result.missed,
                )
            },
        )
    }),
    case("timing.refreshes-in", || {
        let (window, interval) = on_grid()?;
        let count = |refreshes: f64| timing::refreshes_in(&window, (refreshes * interval) as u64);
        same([0.0, 0.3, 1.3, 1.7, 12.0].map(count), [1, 1, 1, 2, 12])?;
        same(timing::refreshes_in(&window, u64::MAX), u32::MAX)
    }),
    case("timing.prediction-counts-holds", || {
        let (window, interval) = on_grid()?;
        let (first, start) = shown(&window, When::Asap)?;
        window.present(&[], When::After((first.frame, 27)))?;
        let predicted = timing::predict_onset(&window);
        let (_, onset) = shown(&window, When::Asap)?;
        // The frames may be late, and the prediction may know it.
        check!(predicted as f64 > start as f64 + 27.5 * interval && (predicted as f64) < onset as f64 + 1.5 * interval);
        Ok(())
    }),
    case("timing.misses", || {
        let (window, interval) = on_grid()?;
        let (_, start) = shown(&window, When::Asap)?;
        timing::wait_until(start + (10.3 * interval) as u64);
        let (late, onset) = shown(&window, When::Next)?;
        same(late.missed, ((onset - start) as f64 / interval).round() as u32 - 1)?;
        // A pause that the guest meant is no miss.
        timing::wait_until(onset + 20 * interval as u64);
        check!(late.missed >= 10 && shown(&window, When::Asap)?.0.missed < 10);
        let totals = timing::totals(&window);
        check!(totals.late >= 1 && totals.missed >= late.missed.into());
        Ok(())
    }),
    case("timing.has-waited", || {
        let (window, interval) = on_grid()?;
        let wait = |refreshes: f64| timing::wait_until(timing::now() + (refreshes * interval) as u64);
        // Neither a wait for a frame nor a short sleep is a pause, however long they take.
        let (first, _) = shown(&window, When::Asap)?;
        shown(&window, When::After((first.frame, 3)))?;
        wait(0.3);
        check!(!timing::has_waited(&window));
        wait(20.0);
        check!(timing::has_waited(&window));
        shown(&window, When::Asap)?;
        check!(!timing::has_waited(&window));
        Ok(())
    }),
    case("timing.intervals", || {
        let (window, interval) = on_grid()?;
        (0..20).try_for_each(|_| window.present(&[], When::Next).map(drop))?;
        window.result(20)?;
        near(timing::measured_interval(&window).unwrap_or(0) as f64, interval, 0.02 * interval)?;
        let predicted = timing::predict_onset(&window);
        let (result, onset) = shown(&window, When::Asap)?;
        near(
            onset as f64,
            predicted as f64,
            interval * if result.source == Source::Simulated { 0.001 } else { 1.1 + f64::from(result.missed) },
        )
    }),
    case("timing.estimates-are-named", || {
        let window = open()?;
        let is_estimate = timing::onset_source(&window) == Source::Estimate;
        (0..12).try_for_each(|_| window.present(&[], When::Next).map(drop))?;
        window.result(11)?;
        check!(!is_estimate || timing::measured_interval(&window).is_none());
        match try_open(|request| request.set_require_measured(true)) {
            Ok(_) => same(is_estimate, false),
            other => refused(other, ErrorCode::Unsupported).and(same(is_estimate, true)),
        }
    }),
    case("timing.grades", || {
        let window = open()?;
        let (grade, source) = (window.grade(), timing::onset_source(&window));
        same(grade == Grade::NotMeasured, matches!(source, Source::Estimate | Source::Simulated))?;
        let (result, _) = shown(&window, When::Asap)?;
        check!(grade != Grade::Millisecond || result.uncertainty < 2 * MILLISECOND);
        drop(window);
        let grades = [Grade::Millisecond, Grade::Refresh, Grade::NotMeasured];
        let rank = |grade| grades.iter().position(|&one| one == grade);
        for required in grades {
            match try_open(|request| request.set_required_grade(required)) {
                Ok(window) => {
                    check!(source == Source::Simulated || rank(window.grade()) <= rank(required));
                }
                other => {
                    refused(other, ErrorCode::Unsupported)?;
                    check!(source != Source::Simulated && rank(grade) > rank(required));
                }
            }
        }
        Ok(())
    }),
    case("timing.variable-refresh", || {
        let window = optional(try_open(|request| request.set_variable_refresh(true)))?;
        check!(timing::variable_refresh(&window));
        let interval = timing::nominal_interval(&window).unwrap_or(SECOND / 60);
        let time = shown(&window, When::Asap)?.1 + 7 * interval / 2;
        near(shown(&window, When::At(time))?.1 as f64, time as f64, 0.4 * interval as f64)
    }),
    case("timing.totals", || {
        let window = open()?;
        (0..7).try_for_each(|_| window.present(&[], When::Asap).map(drop))?;
        window.result(6)?;
        let totals = timing::totals(&window);
        same((totals.presented, totals.shown + totals.discarded + totals.unknown), (7, 7))?;
        check!(totals.cpu_time > 0 && totals.late <= totals.missed);
        check!(!timing::realtime(&window) || timing::onset_source(&window) != Source::Simulated);
        Ok(())
    }),
    case("timing.unknown-frames", || {
        let window = open()?;
        refused(window.result(0), ErrorCode::NotFound)?;
        refused(timing::poll_result(&window, u64::MAX), ErrorCode::NotFound)?;
        refused(window.present(&[], When::After((0, 1))), ErrorCode::NotFound)?;
        invalid(window.present(&[], When::After((window.present(&[], When::Next)?, 0))))
    }),
];
