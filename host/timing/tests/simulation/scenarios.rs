//! Particular kinds of trouble, each on many seeds.

use fastrand::Rng;
use onset_core::When;
use onset_timing::internal::Kind;

use crate::display::{Display, Refresh, Stamps};
use crate::properties::Judged;
use crate::rig::{Rig, time};
use crate::stalls::Stalls;

/// Runs a scenario on 300 seeds, and says on how many it fails.
#[track_caller]
fn on_every_seed(display: Display, stalls: Stalls, holds: impl Fn(&mut Rig) -> bool) {
    let fails = |seed: &u64| !holds(&mut Rig::open(display, stalls.clone(), Rng::with_seed(*seed)));
    let failures: Vec<_> = (0..300).filter(fails).collect();
    assert!(failures.is_empty(), "{} of 300 fail, the first with seed {}", failures.len(), failures[0]);
}

fn animate(rig: &mut Rig, frames: u32) {
    (0..frames).for_each(|_| _ = rig.present(When::Next));
    rig.finish();
}

/// Holds the latest frame, and gives the true refreshes that it lasted.
fn hold(rig: &mut Rig, refreshes: u32) -> f64 {
    let id = rig.present(When::After { frame: rig.frames.len() as u64 - 1, refreshes }) as usize;
    rig.finish();
    (rig.frames[id].flip.onset - rig.frames[id - 1].flip.onset) / rig.display.period
}

fn holds_are_exact(rig: &mut Rig) -> bool {
    [12, 30, 3, 12].into_iter().all(|refreshes| hold(rig, refreshes).round() == f64::from(refreshes))
}

fn is_safe(rig: &Rig) -> bool {
    (0..rig.frames.len()).all(|id| Judged { frames: &rig.frames, id }.is_safe().is_ok())
}

fn variable() -> Display {
    Display { refresh: Refresh::Variable, claims_variable: true, ..Display::plain() }
}

#[test]
fn a_process_that_is_stopped_as_its_window_opens_has_exact_holds_afterwards() {
    let xorg = Display { stamps: Stamps::Xorg, has_counter: true, latency: 1e9 / 120.0, ..Display::plain() };
    for display in [Display { stamps: Stamps::WakeUp, ..Display::plain() }, xorg] {
        on_every_seed(display, Stalls::BAD_OPENING, |rig| {
            animate(rig, 150);
            holds_are_exact(rig) && is_safe(rig)
        });
    }
}

#[test]
fn delays_at_opening_do_not_make_variable_refresh_pass_for_fixed() {
    on_every_seed(variable(), Stalls { frames: 0..1, delay_chance: 0.5, ..Stalls::NONE }, |rig| {
        animate(rig, 3);
        (0..10).all(|_| hold(rig, 5) > 4.999)
    });
}

#[test]
fn a_slow_opening_does_not_bring_frames_forward_under_variable_refresh() {
    let steady = Stalls { frames: 0..1, delay_chance: 1.0, delay: (7e6, 7.2e6), ..Stalls::NONE };
    on_every_seed(variable(), steady, |rig| {
        rig.present(When::Asap);
        (0..10).all(|_| hold(rig, 5) > 4.999)
    });
}

#[test]
fn the_forecast_counts_a_hold_that_is_queued() {
    on_every_seed(Display::plain(), Stalls::NONE, |rig| {
        animate(rig, 3);
        rig.present(When::After { frame: 2, refreshes: 27 });
        let next = rig.present(When::Asap) as usize;
        rig.finish();
        (rig.frames[next].forecast - rig.frames[next].flip.onset).abs() < 1e3
    });
}

#[test]
fn when_the_driver_says_that_variable_refresh_has_set_in_no_frame_is_early() {
    on_every_seed(Display::plain(), Stalls::NONE, |rig| {
        animate(rig, 20);
        rig.display = variable();
        rig.announce();
        (0..20).all(|_| hold(rig, 5) > 4.999) && rig.scheduler.model().kind() == Kind::Variable
    });
}

#[test]
fn when_variable_refresh_sets_in_unannounced_the_one_early_frame_is_flagged() {
    for depth in [0.05, 0.3, 0.45, 0.6] {
        on_every_seed(Display::plain(), Stalls::NONE, |rig| {
            animate(rig, 20);
            rig.display = Display { claims_variable: false, latency: depth * rig.display.period, ..variable() };
            let is_first_early = hold(rig, 5) < 4.75;
            let first = rig.frames[20].result.unwrap();
            let is_flagged = first.requested.ns_from(first.onset.unwrap()) > rig.display.period / 4.0;
            is_first_early && is_flagged && (0..20).all(|_| hold(rig, 5) > 4.999)
        });
    }
}

#[test]
fn a_display_that_was_variable_for_a_while_gets_exact_holds_again() {
    on_every_seed(Display::plain(), Stalls::NONE, |rig| {
        animate(rig, 20);
        rig.display = Display { claims_variable: false, ..variable() };
        (0..20).for_each(|_| _ = hold(rig, 5));
        rig.display = Display::plain();
        (0..30).for_each(|_| _ = hold(rig, 5));
        holds_are_exact(rig)
    });
}

#[test]
fn on_xorg_missed_agrees_with_the_counter_however_the_stamps_stray() {
    let xorg = Display { stamps: Stamps::Xorg, has_counter: true, latency: 1e9 / 120.0, ..Display::plain() };
    on_every_seed(xorg, Stalls { frames: 5..100, delay_chance: 0.3, ..Stalls::NONE }, |rig| {
        animate(rig, 5);
        for _ in 0..30 {
            hold(rig, 4);
            let before = xorg.vblanks_at(rig.machine.now).round() + 3.0;
            let id = rig.present(When::At(time(xorg.phase + (before + 0.3) * xorg.period))) as usize;
            rig.finish();
            let late = xorg.vblanks_at(rig.frames[id].flip.onset).round() - before - 1.0;
            if rig.frames[id].kind == Kind::Fixed && f64::from(rig.frames[id].result.unwrap().missed) != late {
                return false;
            }
        }
        is_safe(rig)
    });
}

#[test]
fn a_driver_that_stops_claiming_variable_refresh_does_not_undo_what_was_seen() {
    on_every_seed(Display::plain(), Stalls::NONE, |rig| {
        animate(rig, 20);
        rig.display = variable();
        rig.announce();
        (0..3).for_each(|_| _ = hold(rig, 5));
        rig.display.claims_variable = false;
        rig.announce();
        (0..10).all(|_| hold(rig, 5) > 4.999)
    });
}

#[test]
fn a_wrong_claim_gives_way_to_the_measured_period() {
    for hz in [30.0, 120.0, 144.0] {
        let display = Display { period: 1e9 / hz, stamps: Stamps::WakeUp, ..Display::plain() };
        on_every_seed(display, Stalls::NONE, |rig| {
            rig.present(When::Asap);
            (rig.scheduler.model().period() / display.period - 1.0).abs() < 0.002 && holds_are_exact(rig)
        });
    }
}

#[test]
fn a_guest_that_misses_every_other_refresh_is_told_so_for_as_long_as_it_does() {
    on_every_seed(Display::plain(), Stalls::NONE, |rig| {
        animate(rig, 1);
        for _ in 0..200 {
            rig.pause(1.2 * rig.display.period);
            animate(rig, 1);
        }
        rig.frames[1..].iter().all(|frame| frame.result.unwrap().missed == 1)
    });
}

#[test]
fn a_compositor_that_steps_aside_costs_one_early_frame_and_no_more() {
    on_every_seed(Display { latency: 25e6, ..Display::plain() }, Stalls::NONE, |rig| {
        animate(rig, 1);
        let were_exact = holds_are_exact(rig);
        rig.display = Display::plain();
        let lasted: Vec<_> = (0..20).map(|_| hold(rig, 5).round()).collect();
        were_exact && lasted[0] == 4.0 && lasted[1..].iter().all(|&lasted| lasted >= 5.0) && holds_are_exact(rig)
    });
}

/// The claim is rounded, and the clock is slewed against the display's crystal halfway through.
#[test]
fn a_whole_run_can_count_from_its_first_frame() {
    let display = Display { period: 1e9 / 59.94, stamps: Stamps::WakeUp, ..Display::plain() };
    let rig = &mut Rig::open(display, Stalls::NONE, Rng::with_seed(0));
    animate(rig, 1);
    for frame in 1..20_000 {
        if frame == 10_000 {
            rig.finish();
            let (now, period) = (rig.machine.now, display.period * 1.0001);
            rig.display = Display { period, phase: now - display.vblanks_at(now) * period, ..display };
        }
        rig.present(When::After { frame: 0, refreshes: 3 * frame });
    }
    rig.finish();
    let lasted = |frame: usize| rig.frames[frame].flip.counter - rig.frames[0].flip.counter;
    assert_eq!((1..20_000).find(|&frame| lasted(frame) != 3 * frame as u64), None);
    assert!(rig.scheduler.result(0).is_err() && rig.scheduler.counters().missed == 0);
}
