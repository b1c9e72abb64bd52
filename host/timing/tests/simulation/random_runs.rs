//! Seeded runs of random guests on random displays and machines.

use std::collections::BTreeMap;

use fastrand::Rng;
use onset_core::When;
use onset_timing::internal::Kind;

use crate::display::{Display, Refresh, between};
use crate::properties::Judged;
use crate::rig::{Rig, time};
use crate::stalls::Stalls;

/// Holds are exact again within this many frames of the last stall, or of a change of display.
const RECOVERY: u64 = 120;
/// The frames that are judged after that.
const AFTERWARDS: u64 = 30;

/// Presents one trial of an experiment: a few screens, and then a short animation.
fn present_a_trial(rig: &mut Rig) {
    for _ in 0..rig.random.u8(8..12) {
        let (period, last) = (rig.scheduler.model().period(), rig.frames.len() as u64 - 1);
        let when = match rig.random.u8(..12) {
            0 => {
                rig.finish();
                let pause = between(&mut rig.random, 0.0, 20.0 * period);
                rig.pause(pause);
                When::Asap
            }
            1..4 => {
                rig.finish();
                When::At(time(rig.machine.now + between(&mut rig.random, 0.0, 12.0 * period)))
            }
            _ => When::After { frame: last, refreshes: rig.random.u32(2..=30) },
        };
        rig.present(when);
    }
    (0..rig.random.u8(4..12)).for_each(|_| _ = rig.present(When::Next));
}

/// A display of another rate or kind, and whether the driver says so.
fn random_change(old: Display, random: &mut Rng) -> Display {
    loop {
        let mut new = old.with_random_monitor(random);
        if random.u8(..3) == 0 && new.refresh != Refresh::Timer && !new.is_xwayland() {
            (new.claimed_period, new.claims_variable) = (old.claimed_period, old.claims_variable);
        }
        let ratio = new.period / old.period;
        let is_announced = new
            .claimed_period
            .zip(old.claimed_period.or(Some(0.0)))
            .is_some_and(|(new, before)| (new / before - 1.0).abs() > 0.1 && (new / old.period - 1.0).abs() > 0.1);
        let is_noticeable = new.refresh != old.refresh || (ratio - 1.0).abs() > 0.1;
        // Unless the driver says so, these look just like a slow GPU, and are reported as misses.
        let is_slower_unseen = ratio > 1.02
            && !is_announced
            && (new.refresh != Refresh::Fixed || (!new.has_counter && (ratio / ratio.round() - 1.0).abs() < 0.05));
        if is_noticeable && !is_slower_unseen {
            return new;
        }
    }
}

/// Gives the first complaint, with the frame that it is about.
fn run(seed: u64) -> Result<(), (&'static str, String)> {
    let mut random = Rng::with_seed(seed);
    let (display, stalls) = (Display::random(&mut random), Stalls::random(&mut random));
    let change = (random.u8(..4) == 0).then(|| (random.u64(10..60), random_change(display, &mut random)));
    let mut rig = Rig::open(display, stalls.clone(), random);
    rig.present(When::Asap);
    let (mut changed_at, mut can_be_punctual) = (None, true);
    if let Some((frame, new)) = change {
        while (rig.frames.len() as u64) < frame {
            present_a_trial(&mut rig);
        }
        rig.finish();
        // A latency that grows is not followed unless the display is seen to change, which takes a known kind.
        can_be_punctual = rig.scheduler.model().kind() != Kind::Undecided || new.latency <= display.latency;
        (rig.display, changed_at) = (new, Some(rig.frames.len() as u64));
        rig.announce();
    }
    let is_quiet = stalls.frames.is_empty() && change.is_none();
    let recovered = if is_quiet { 0 } else { stalls.frames.end.max(changed_at.unwrap_or(0)) + RECOVERY };
    while (rig.frames.len() as u64) < recovered.max(RECOVERY) + AFTERWARDS {
        present_a_trial(&mut rig);
    }
    rig.finish();

    for (id, frame) in rig.frames.iter().enumerate() {
        let judged = Judged { frames: &rig.frames, id };
        let is_changing = changed_at.is_some_and(|start| (start..recovered).contains(&(id as u64)));
        let mut verdict = if is_changing { judged.is_honest_about_a_change() } else { judged.is_safe() };
        if id as u64 >= recovered && can_be_punctual {
            verdict = verdict.and(judged.is_punctual());
        }
        if is_quiet {
            verdict = verdict.and(judged.is_forecast_rightly());
        }
        verdict.map_err(|complaint| {
            let anchor = judged.anchor().map(|(anchor, _)| (anchor.flip, anchor.result));
            (complaint, format!("seed {seed}, frame {id}: {frame:?}\nafter {anchor:?}\nfrom {display:?}, changed at {changed_at:?}\n{stalls:?}"))
        })?;
    }
    Ok(())
}

/// `ONSET_SIMULATED_RUNS=1000000` makes this longer, and `ONSET_FIRST_SEED` picks where it starts.
#[test]
fn every_seeded_run_is_safe_and_recovers() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse::<u64>().expect(name));
    let (first, runs) = (number("ONSET_FIRST_SEED", 0), number("ONSET_SIMULATED_RUNS", 10_000));
    let mut failures = BTreeMap::new();
    for (complaint, details) in (first..first + runs).filter_map(|seed| run(seed).err()) {
        failures.entry(complaint).or_insert((0, details)).0 += 1;
    }
    for (complaint, (count, details)) in &failures {
        println!("{count} of {runs} runs have {complaint}. The first is {details}\n");
    }
    assert!(failures.is_empty());
}
