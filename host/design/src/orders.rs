//! Orders of trials: shuffles, with or without a limit on runs of one condition, and balanced Latin squares.

use std::collections::BTreeMap;

use onset_core::Result;
use onset_core::internal::ensure;

use crate::grid::MOST_VALUES;
use crate::random::Random;
use crate::work::{List, Work};

/// How many trials may be dealt in plain shuffles, in the hope that one keeps to the limit, and how many shuffles.
const MOST_DEALT: usize = 1 << 20;
const MOST_SHUFFLES: usize = 200;
/// How many changes are tried on an order that had to be built: so many for each trial, and some more.
const CHANGES_PER_TRIAL: usize = 100;
const EXTRA_CHANGES: usize = 2000;
/// The longest stretch that one change reverses, which keeps the time in proportion to the number of trials.
const LONGEST_REVERSAL: usize = 512;
/// What an entry of a `BTreeMap` may take.
const MAP_ENTRY_BYTES: usize = 64;

#[derive(Clone, Copy)]
struct Trial {
    index: u32,
    condition: u32,
}

/// Shuffles trials, each of which has the number of its condition, and gives their indices in the new order.
pub fn shuffle(conditions: &[u32], longest_run: Option<u32>, seed: u64, work: &mut Work<'_>) -> Result<Vec<u32>> {
    let count = conditions.len();
    ensure!(count <= MOST_VALUES, InvalidArgument, "at most {MOST_VALUES} trials can be shuffled at once");
    ensure!(longest_run != Some(0), InvalidArgument, "the longest run must be 1 trial or more");
    let random = &mut Random::new(seed);
    let mut trials = work.list(count, |index| Trial { index: index as u32, condition: conditions[index] })?;
    random.shuffle(&mut trials, work)?;
    if let Some(longest_run) = longest_run.filter(|_| count > 0) {
        limit_runs(&mut trials, longest_run as usize, random, work)?;
    }
    Ok(work.list(count, |place| trials[place].index)?.into_vec())
}

/// Shuffling until an order keeps to the limit makes all such orders equally likely, but for a long list it would take
/// for ever. Then one is built and changed at random, by changes that are as likely as their opposites. That tends to
/// the same distribution, where dealing the trials one by one would leave the commonest condition heaped at the end.
fn limit_runs(trials: &mut List<Trial>, longest_run: usize, random: &mut Random, work: &mut Work<'_>) -> Result<()> {
    let (grouped, commonest) = by_frequency(trials, work)?;
    let others = trials.len() - commonest;
    ensure!(
        commonest.div_ceil(others + 1) <= longest_run,
        InvalidArgument,
        "no order has runs of at most {longest_run}, since {commonest} of the {} trials are of one condition; allow \
         runs of {}, or add trials of the others",
        trials.len(),
        commonest.div_ceil(others + 1)
    );
    for _ in 0..(MOST_DEALT / trials.len()).min(MOST_SHUFFLES) {
        if trials.chunk_by(|a, b| a.condition == b.condition).all(|run| run.len() <= longest_run) {
            return Ok(());
        }
        random.shuffle(trials, work)?;
    }
    *trials = spread_out(&grouped, commonest, work)?;
    for _ in 0..CHANGES_PER_TRIAL * trials.len() + EXTRA_CHANGES {
        let steps = try_a_change(trials, longest_run, random);
        work.advance(steps)?;
    }
    // Two conditions that must alternate have only two orders, and no small change leads from one to the other.
    if random.below(2) == 0 {
        trials.reverse();
    }
    Ok(())
}

/// The trials with those of each condition together and the commonest condition first, and how many it has. Ties keep
/// the order that they have in `trials`, so the result does not depend on how the conditions are numbered.
fn by_frequency(trials: &[Trial], work: &mut Work<'_>) -> Result<(List<Trial>, usize)> {
    let _maps = work.charge(trials.len() * MAP_ENTRY_BYTES)?;
    let (mut numbers, mut counts) = (BTreeMap::new(), Vec::<usize>::new());
    let mut number_of = work.reserved(trials.len())?;
    for trial in trials {
        let number = *numbers.entry(trial.condition).or_insert(counts.len());
        counts.resize(numbers.len(), 0);
        counts[number] += 1;
        number_of.extend(&[number])?;
        work.advance(1)?;
    }
    let mut ranked = Vec::from_iter(0..counts.len());
    ranked.sort_by_key(|&number| std::cmp::Reverse(counts[number]));
    let (mut next_place, mut start) = (vec![0; counts.len()], 0);
    for &number in &ranked {
        next_place[number] = start;
        start += counts[number];
    }
    let mut grouped = work.list(trials.len(), |place| trials[place])?;
    for (&trial, &number) in trials.iter().zip(number_of.iter()) {
        grouped[next_place[number]] = trial;
        next_place[number] += 1;
    }
    Ok((grouped, counts[ranked[0]]))
}

/// An order with the shortest runs that there can be, from what [`by_frequency`] gives.
fn spread_out(grouped: &[Trial], commonest: usize, work: &mut Work<'_>) -> Result<List<Trial>> {
    let (count, half) = (grouped.len(), grouped.len().div_ceil(2));
    if commonest <= half {
        // Every other place is filled first, and then those between, so no two neighbours are alike.
        return work.list(count, |place| grouped[place / 2 + place % 2 * half]);
    }
    // The other trials part those of the commonest condition into runs that are as equal as can be.
    let (common, others) = grouped.split_at(commonest);
    let run_start = |run: usize| (run as u64 * commonest as u64 / (others.len() as u64 + 1)) as usize;
    let mut order = work.reserved(count)?;
    for run in 0..=others.len() {
        order.extend(&common[run_start(run)..run_start(run + 1)])?;
        order.extend(others.get(run..=run).unwrap_or_default())?;
    }
    Ok(order)
}

/// Swaps two trials or reverses a stretch, and undoes that if a run is then too long. Gives the steps that it took.
fn try_a_change(trials: &mut [Trial], longest_run: usize, random: &mut Random) -> usize {
    let (is_swap, one) = (random.below(2) == 0, random.below(trials.len()));
    let reach = if is_swap { trials.len() } else { trials.len().min(LONGEST_REVERSAL) };
    let other = one + random.below(reach);
    // A swap goes round the end, so that each pair is as likely as another.
    if !is_swap && other >= trials.len() {
        return 1;
    }
    let other = other % trials.len();
    let change = |trials: &mut [Trial]| if is_swap { trials.swap(one, other) } else { trials[one..=other].reverse() };
    change(trials);
    let runs = [one, other].map(|place| run_through(trials, place));
    if runs.iter().any(|&run| run > longest_run) {
        change(trials);
    }
    runs[0] + runs[1]
}

/// The length of the run that a place is in.
fn run_through(trials: &[Trial], place: usize) -> usize {
    let is_alike = |trial: &&Trial| trial.condition == trials[place].condition;
    trials[..place].iter().rev().take_while(is_alike).count() + trials[place..].iter().take_while(is_alike).count()
}

/// A participant's row of a balanced Latin square (Williams, 1949), as indices of `count` conditions.
pub fn latin_square(count: u32, participant: u32, work: &mut Work<'_>) -> Result<Vec<u32>> {
    let (count, participant) = (count as usize, participant as usize);
    ensure!(
        (1..=MOST_VALUES).contains(&count),
        InvalidArgument,
        "a Latin square must have 1 to {MOST_VALUES} conditions"
    );
    // The first row is 0, 1, count − 1, 2, count − 2 and so on, and each next row adds 1.
    let first_row = |place: usize| if place % 2 == 1 { place.div_ceil(2) } else { count - place / 2 };
    let mut row = work.list(count, |place| ((first_row(place) + participant % count) % count) as u32)?;
    // An odd square is balanced only together with its mirror image.
    if count % 2 == 1 && participant / count % 2 == 1 {
        row.reverse();
    }
    Ok(row.into_vec())
}
